"""The methods of salmon benchmarks and status."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.advice.salmon._advice import units_in_words
from srfit.report.methods._sentences import sentences

if TYPE_CHECKING:
    from srfit.advice.management._salmon_status import SalmonStatus
    from srfit.recruitment.results._hand_off import HandOff


def of_returns(text: str) -> str:
    """A description of the data, with the names that salmon have for them."""
    return text.replace(
        "spawning stock biomass (SSB, S) and recruits (R)",
        "spawners (the escapement, S) and the adults that returned from them (recruits, R)",
    )


def benchmarks_in_words(hand_off: HandOff, whose_alpha: str | None = None) -> str:
    corrected = " (the median, corrected for bias)" * (hand_off.basis.bias_correct and hand_off.errors != "normal")
    return (
        "Smsy is the escapement with the greatest surplus, R - S; MSY is that surplus, and Umsy its share of R. Sgen is"
        " the escapement below Smsy whose recruits equal Smsy, Smax that with the most recruits, and Srep that which"
        f" just replaces itself. They were solved for numerically, with {hand_off.centre} recruitment{corrected} and"
        f" {whose_alpha or hand_off.whose_alpha}. {units_in_words(hand_off.series)} The optimal-yield profile is the"
        " share of the posterior's draws, or of a fit's bootstrap replicates, in which an escapement gives a surplus of"
        " at least 90% of that draw's MSY. A draw with no Smsy was counted as giving it nowhere."
    )


def salmon_status_in_words(status: SalmonStatus) -> str:
    own = status.settings
    draws = "the posterior's draws" if own.interval == "posterior" else "the draws"
    if own.interval.endswith("bootstrap"):
        draws = f"{sum(own.outcomes.values()):,} bootstrap replicates"
    doubt = f"had a lognormal error with a CV of {own.ssb_cv:g}" if own.ssb_cv else "had draws of its own"
    return sentences(
        status.zones_in_words,
        f"A zone's probability is the share of {draws} in which {status.spawners_in_words} lies in it.",
        f"That escapement {'was taken as known' if own.ssb_is_known else doubt}.",
    )
