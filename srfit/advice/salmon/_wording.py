"""What is said of any stock, in the words of salmon science."""

import re

from srfit._errors import Notice
from srfit.recruitment.results._hand_off import HandOff

OTHER_WAYS = "Set the benchmarks in another way, as from habitat or from percentiles of past escapement."
# In order: whole phrases go before the words in them.
_PHRASES = {
    r"so Fmsy may be dangerously high\.": "so the benchmarks are no basis for advice.",
    r"an SSB of": "an escapement of",
    r"Use an SPR proxy, or another curve\.": "Try another curve.",
    r"Fmsy is then Fmax, which may be dangerously high\. Use an SPR proxy[^.]*\.": (
        "Smsy then tends to 0 and Umsy to 1, which is no basis for advice. Try the Ricker curve (--curve ricker)."
    ),
    r"Use an SPR proxy[^.]*\.": OTHER_WAYS,
    r"Bmsy, MSY and R0 are undefined, and with delta above 1 Fmsy[^.]*\.": "Smsy, Sgen, Srep and MSY do not exist.",
    r"Bmsy, MSY and R0 are undefined": "Smsy, Sgen, Srep and MSY do not exist",
    r"Bmsy, MSY and R0": "Smsy, Sgen and MSY",
    r"alpha, steepness and Fmsy comes": "alpha and Umsy, and the lower of Smsy and Sgen, come",
    r"has a steepness of 1": "is a flat line",
    r" \(a steepness of 1\)": "",
    r", so Fmsy is only a ceiling": "",
    r"Spawning stock biomass": "Spawners",
    r"each unit of SSB": "each spawner",
    r"reference points": "benchmarks",
    r"\bFmsy\b": "Umsy",
    r"\bBmsy\b": "Smsy",
    r"\bSSB\b": "escapement",
}


def in_salmon_words(text: str) -> str:
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    return text


def reworded(hand_off: HandOff) -> tuple[Notice, ...]:
    """Its warnings. Those about the file quote the user's own names, and so are left as they are."""
    of_the_file = [*(hand_off.series.warnings if hand_off.series else ())]
    return tuple(
        each if each in of_the_file else Notice(each.code, in_salmon_words(each), each.category)
        for each in hand_off.warnings
    )
