"""The unit that a header states, and the factor that honours it."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from srfit.reading.tables._headers import words_of

Dimension: TypeAlias = Literal["log", "fraction", "mass", "length", "count"]
WantedUnit: TypeAlias = Literal["any", "own", "rate", "fraction", "count", "g", "kg", "t", "mm", "cm"]
"""What a column's numbers are to be in.

"any" takes them as they are, even as logs. "own" keeps the header's unit, for an amount whose results are in that
unit too. "rate" allows no unit. The others convert to that unit, and take a header with none to be in it already.
"""

_SIZES: dict[Dimension, dict[str, float]] = {
    "mass": {
        "mg|milligrams?": 1e-6,
        "g|gr|grams?|grammes?|gramos": 1e-3,
        "kg|kgs|kilos?|kilograms?|kilogrammes?": 1.0,
        "lbs?|pounds?": 0.45359237,
        "oz|ounces?": 0.45359237 / 16,
        "kt|kmt|kilotonnes?|kilotons?": 1e6,
        "t|mt|tonnes?|tons?|toneladas": 1e3,
    },
    "length": {
        "mm|millimet(?:re|er)s?": 0.1,
        "cm|centimet(?:re|er)s?": 1.0,
        "met(?:re|er)s?": 100.0,
        "inch(?:es)?": 2.54,
    },
}
_IN_BRACKETS_ONLY = {"m": "metres", "in": "inches"}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_MULTIPLE = re.compile(
    r"(?<![a-z0-9.])(?:x ?)?(?:10 ?(?:\^|\*\*) ?(?P<power>-?\d\d?)|1e\+?(?P<exponent>-?\d\d?)"
    r"|10(?P<raised>[\u00b3\u2076\u2079])|'?1?(?P<zeros>(?:[, ]?000)+)'?s?"
    rf"|(?P<word>{'|'.join(_MULTIPLES)})s?)(?![a-z0-9])"
)
_FRACTIONS = {
    r"\u2030|per[ _]?mille?\b": 1e-3,
    r"(?<!\d)(?<!\d )%|(?<![a-z])(?:per[ _]?cent(?:age)?|pct|perc|porcentaje|pourcentage)(?![a-z])": 1e-2,
}
_LOG = re.compile(r"(?<![a-z])(?:log(?:ged|arithm|10|2|e)?|ln)(?:ssb|rec[a-z]*|[rsmf])?(?![a-z])")
_TARGETS: dict[str, tuple[Dimension, float]] = {
    "fraction": ("fraction", 1.0),
    "count": ("count", 1.0),
    "g": ("mass", 1e-3),
    "kg": ("mass", 1.0),
    "t": ("mass", 1e3),
    "mm": ("length", 0.1),
    "cm": ("length", 1.0),
}


@dataclass(frozen=True)
class Unit:
    text: str
    dimension: Dimension
    size: float
    """In kg, in cm, in ones, or as a fraction of 1."""


@lru_cache(maxsize=4096)
def stated_unit(header: str) -> Unit | None:
    """The unit in a header, if it is one that changes what the numbers mean. One such as kg/hour is not known."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).casefold()
    if log := _LOG.search(text):
        return Unit(log[0], "log", 1.0)
    for pattern, size in _FRACTIONS.items():
        if fraction := re.search(pattern, text):
            return Unit(fraction[0], "fraction", size)
    text = re.sub(r"(?<=[(\[])(m|in)(?=[)\]])", lambda found: _IN_BRACKETS_ONLY[found[0]], text)
    words = words_of(text)
    if "/" in text or "per" in words:
        return None
    multiple = _MULTIPLE.search(text)
    times, prefix = (_multiple(multiple), f"{multiple[0].strip()} ") if multiple else (1.0, "")
    # The first word names the quantity, and a 't' after one short word is a subscript, as in F_t.
    subscript = re.fullmatch(r"[a-z]{1,4}[_.]t", text)
    for word in () if subscript else words[not multiple :]:
        for dimension, sizes in _SIZES.items():
            for pattern, size in sizes.items():
                if re.fullmatch(pattern, word):
                    return Unit(prefix + word, dimension, times * size)
    return Unit(prefix.strip(), "count", times) if multiple else None


def unit_called(text: str) -> Unit | None:
    """The unit that a text such as 'kg' or 'thousands' names by itself, as in a column of units."""
    return stated_unit(f"in ({text})")


def _multiple(found: re.Match[str]) -> float:
    if found["word"]:
        return _MULTIPLES[found["word"]]
    if found["raised"]:
        return 1000.0 ** (1 + "\u00b3\u2076\u2079".index(found["raised"]))
    return 10.0 ** (found["zeros"].count("0") if found["zeros"] else int(found["power"] or found["exponent"]))


def unit_factor(unit: Unit | None, wanted: WantedUnit) -> float | None:
    """What to multiply numbers in `unit` by. None if they cannot be what is wanted."""
    if unit is None or wanted == "any":
        return 1.0
    if wanted == "own":
        return None if unit.dimension == "log" else 1.0
    dimension, size = _TARGETS.get(wanted, (None, 1.0))
    return unit.size / size if unit.dimension == dimension else None


def unit_refusal(unit: Unit, wanted: WantedUnit) -> str:
    """Why numbers in `unit` cannot be what is wanted, and the remedy."""
    if unit.dimension == "log":
        return "holds logs. Convert them back and rename the column, or name another column"
    needed = {"rate": "an instantaneous rate", "fraction": "a proportion", "count": "a number of fish"}.get(wanted)
    needed = needed or f"a {_TARGETS[wanted][0]}"
    return f"is in {unit.text!r}, but {needed} is needed. Convert it and correct the header, or name another column"
