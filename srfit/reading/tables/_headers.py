"""What a column's header says: its words, its unit, an age, and whether it is only a bound or a log."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from srfit.reading.tables._cells import Cell, as_text


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These mark a column as something other than the estimate, even inside brackets.
_NOT_THE_ESTIMATE = word_set(
    "low lower lo lwr lw lcl lci lcb ll high higher hi upper upr up ucl uci ucb ul min max minimum maximum ci"
    " cl bound limit conf quantile percentile se sd std stdev stddev sdev stderr cv var variance err error"
    " sigma log ln lg logged dev devs deviation deviations resid residual residuals anomaly lag lagged"
    " previous prev next"
)
_ANOTHER_QUANTITY = word_set(
    "lb ub l u pred predicted fit fitted hat exp expected per ratio over div rel msy bmsy ssbmsy lim pa trigger"
    " target threshold ref unit units description desc type source note notes comment comments flag virgin"
    " unfished zero goal change diff pct percent survival success"
)
_NEUTRAL = word_set("estimate estimated est value mle mean median med mid obs observed in of at the x")
_UNIT = re.compile(
    r"(?<![a-z0-9])(?:x ?)?(?:10 ?\^ ?\d+|1e\+?\d+|'?1?(?:[, ]?000)+'?s?|thousands?|millions?|billions?"
    r"|metric tons?|tonnes?|tons?|kilotonnes?|grams?|(?<=[ _.])(?:kt|mt|t|kg|g|lbs|cm|mm))(?![a-z0-9])",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_AGE = re.compile(r"(?<![a-z])age[\s_.:=-]{0,3}(\d{1,2})(?!\d|\s*(?:\+|plus|[-_.\u2013]\d|to\b))", re.I)
_BRACKETED_AGE = re.compile(r"(?:age)?\W*\d\W?\d?\+?", re.I)
_PERCENTILE = re.compile(r"(?<![\d.])(?:0?2[._]5|97[._]?5|0?\.?025|0?\.?05|0?\.?95|0\.975|5|10|25|75|90)(?!\d)")
_RATIO = re.compile(r"/|[A-Za-z](?:over|per)(?:[A-Z]|ssb|spawner|rec)")
_MEDIAN = re.compile(r"(?: 50%|[ _.][qp]50)$", re.I)
_AXIS_LABEL = re.compile(r"(?:age|a|x|yr|year|y)?[\s_.-]*(\d{1,4}(?:\.\d+)?)\s*(\+|\.|_?plus|\+? ?gp)?", re.I)


def words_of(text: str) -> tuple[str, ...]:
    """Lower-case words and numbers, split at punctuation and at the humps of camelCase, without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(words_of(text))


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    """Without the unit, the age and anything in brackets."""
    unit: str | None
    age: int | None
    is_estimate: bool

    def is_one_of(self, names: Iterable[str]) -> bool:
        """Whether the whole header is one of the names."""
        spellings = {"".join(self.words), "".join(word for word in self.words if word not in _NEUTRAL)}
        return any(name.replace(" ", "") in spellings for name in names)

    def mentions(self, names: Iterable[str]) -> bool:
        """Whether one of the names is among the header's words."""
        count = len(self.words)
        runs = {"".join(self.words[i:j]) for i in range(count) for j in range(i + 1, min(i + 5, count) + 1)}
        return any(name.replace(" ", "") in runs for name in names)

    def slip_of(self, slips: Mapping[str, str]) -> str | None:
        """The name meant, if the whole header or a long word in it is one of the misspellings."""
        spellings = ("".join(self.words), *(word for word in self.words if len(word) > 6))
        return next((slips[text] for text in spellings if text in slips), None)


@lru_cache(maxsize=4096)
def parse_header(name: str) -> Header:
    name = re.sub(r"(?<=[a-z])(?=Age)|(?<=at)(?=age)", " ", name[:200]).rstrip("\u00b9\u00b2\u00b3")
    age = _AGE.search(name)
    rest = _AGE.sub(" ", name)
    asides = [text.strip(" ,;") for text in _BRACKETS.findall(rest)]
    outside = _BRACKETS.sub(" ", rest)
    units = [text for text in asides if set(words_of(text)) - _NEUTRAL or text == "%"]
    units += [" ".join(_UNIT.findall(outside))]
    outside = _UNIT.sub(" ", outside)
    # The median is the estimate, but 'F 50%' is a reference point.
    words = words_of(outside if outside[:2].casefold() == "f " else _MEDIAN.sub("", outside))
    derived = (
        _NOT_THE_ESTIMATE.intersection(words_of(rest))
        or _ANOTHER_QUANTITY.intersection(words)
        or _RATIO.search(outside)
        or re.search(r"\d ?%", rest.replace("50%", ""))
        or (_PERCENTILE.search(outside.replace("_", " ")) and len(words) > 1 and words[0] not in ("r", "f", "fbar"))
    )
    unit = next((text.removeprefix("in ") for text in units if text), None)
    return Header(words, unit, int(age[1]) if age else None, not derived)


def without_unit(name: str) -> str:
    """A header without a unit, whether in brackets or not. An age in brackets stays."""
    return _UNIT.sub("", _BRACKETS.sub(lambda found: found[0] if _BRACKETED_AGE.fullmatch(found[1]) else "", name))


@lru_cache(maxsize=256)
def slips_of(names: tuple[str, ...]) -> dict[str, str]:
    """The names by each spelling of them that lacks one letter. Short names have none: too many words are near them."""
    return {
        (name[: word.start() + i] + name[word.start() + i + 1 :]).replace(" ", ""): name
        for name in reversed(names)
        if len(name) > 4 or name == "year"
        for word in re.finditer(r"[a-z]{4,}", name)
        for i in range(len(word[0]))
    }


def axis_label(cell: Cell) -> float | None:
    """The number in a header such as 3, '9+', 'age 2' or R's 'X1990'."""
    match = _AXIS_LABEL.fullmatch(as_text(cell))
    return float(match[1]) if match else None


def axis_span(cells: Sequence[Cell]) -> range:
    """The longest run of evenly rising labels (ages, years, length classes), if it has three or more."""
    labels = [axis_label(cell) for cell in cells]
    best, start, step = range(0), 0, None
    for position in range(1, len(labels)):
        before, label = labels[position - 1], labels[position]
        rise = None if before is None or label is None or label <= before else round(label - before, 6)
        if rise != step:
            start, step = position - 1, rise
        if rise is not None and position + 1 - start > max(len(best), 2):
            best = range(start, position + 1)
    return best
