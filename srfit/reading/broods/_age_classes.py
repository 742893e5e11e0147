"""Recognise an age class in a header or a cell, in the notations of salmon tables."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from srfit.reading.tables._headers import slips_of, squash, without_unit

_OLDEST = 20
_CLASS = re.compile(
    r"(?P<before>[a-z][a-z _.(-]*?)?[\s_.:'(<>=\u2264\u2265-]*"
    r"(?:(?P<fresh>\d)[._,](?P<ocean>\d)|(?P<total>\d)(?:\(|sub)(?P<smolt>\d)\)?|(?P<whole>\d\d?))"
    r"\+?\)?[\s_.-]*(?P<after>[a-z][a-z _.-]*)?"
)
_FILLERS = re.compile(r"age[sd]?|class|years?|yrs?|olds?|total")
_STEMS = re.compile(r"(?:(?P<stem>r|recs?|recruits?|recruitment|ret|returns?|run)|[axn]|num|number|yo)?(?:at|by)?")
_PLAIN = str.maketrans("\u2081\u2082\u2083\u2084\u00e2\u00c2", "1234aa")
_SLIPS = slips_of(("recruits", "returns"))


@dataclass(frozen=True)
class AgeClass:
    age: int
    """In years from spawning to return."""
    family: tuple[str, bool]
    """What the classes of one set share: the word for them, and whether they have two digits, as 1.2 has."""
    gilbert_rich: int | None = None
    """The age if a class such as '3_2' is in that notation, total age first, and not in the European."""


@lru_cache(maxsize=4096)
def age_class(text: str) -> AgeClass | None:
    """The class in '4', 'age4', 'R4' or 'recruits_age4'; in European '1.2' or 'R1.2'; or in Gilbert-Rich '42'."""
    found = _CLASS.fullmatch(without_unit(text[:80]).translate(_PLAIN).strip().casefold())
    if not found:
        return None
    letters = _FILLERS.sub("", squash(f"{found['before'] or ''} {found['after'] or ''}"))
    if not (words := _STEMS.fullmatch(letters) or _STEMS.fullmatch(_SLIPS.get(letters, letters))):
        return None
    stem = words["stem"] or ""
    if found["fresh"]:
        # '4_2' is Gilbert-Rich notation, total age first: no salmon spends four winters in fresh water.
        first, second = int(found["fresh"]), int(found["ocean"])
        either = found[0][found.end("fresh")] == "_" and 0 < second <= first
        return AgeClass(first if either and first > 3 else first + second + 1, (stem, True), first if either else None)
    if found["total"]:
        return AgeClass(int(found["total"]), (stem, True))
    total, smolt = divmod(int(found["whole"]), 10)
    if int(found["whole"]) <= _OLDEST:
        return AgeClass(int(found["whole"]), (stem, False))
    return AgeClass(total, (stem, True)) if 0 < smolt <= total else None


def class_ages(texts: Iterable[str]) -> dict[str, int]:
    """The age of each text that is a class. Beside '4_2', '3_2' is in Gilbert-Rich notation too."""
    classes = {text: found for text in texts if (found := age_class(text))}
    total_first = any(found.age == found.gilbert_rich for found in classes.values())
    return {text: (total_first and found.gilbert_rich) or found.age for text, found in classes.items()}
