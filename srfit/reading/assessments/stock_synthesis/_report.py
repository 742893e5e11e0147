"""The tables and settings in a report's sections, under the column names of recent versions."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._sections import Sections

_RENAMED = {
    "year": "yr",
    "gender": "sex",
    "spawn_bio": "spawnbio",
    "ssb": "spawnbio",
    "int_age": "age",
    "gpattern": "bio_pattern",
    "gp": "bio_pattern",
    "factor": "kind",
    "type": "kind",
    "beg/mid": "kind",
}
_MOST_COLUMNS = 5_000
_SUBHEADING = re.compile(r"[A-Za-z]+_\w+")
# What the compilers write for a number that is not one, and Stock Synthesis for a cell that it leaves empty.
_BLANK = re.compile(r"_|-|NA|[-+]?(?:nan\S*|inf\S*|1\.#\w+)", re.IGNORECASE)


class Row(NamedTuple):
    number: int
    cells: dict[str, str]
    """By the column's name in lower case."""
    at_age: str
    """The columns headed 0, 1, 2 and so on, which are parsed only if they are needed."""
    ages: int

    def value(self, column: str) -> float:
        return self._parsed(self.cells.get(column, "_"))

    def whole(self, column: str) -> int | None:
        cell = self.cells.get(column, "")
        return int(cell) if re.fullmatch(r"-?[0-9]{1,9}", cell) else None

    def values(self) -> list[float]:
        cells = self.at_age.split(None, self.ages + 1)
        if len(cells) != self.ages:
            amount = "only" if len(cells) < self.ages else "at least"
            raise UnreadableError(f"row {self.number} has {amount} {len(cells)} values for {self.ages} ages")
        try:
            return list(map(float, cells))
        except ValueError:
            return list(map(self._parsed, cells))

    def _parsed(self, cell: str) -> float:
        if _BLANK.fullmatch(cell):
            return math.nan
        try:
            return float(cell)
        except ValueError:
            raise UnreadableError(f"row {self.number} has {cell[:40]!r} in place of a number") from None


class Morph(NamedTuple):
    """Fish of one sex that grow alike: a platoon, or those that settle together."""

    sex: int
    number: int | None


class AgeTable:
    """A table with ages across, whose rows are told apart by kind, fleet, sex, morph and year."""

    def __init__(self, rows: Iterator[Row]) -> None:
        self.groups: dict[tuple[str, int | None], dict[Morph, dict[int | None, Row]]] = defaultdict(dict)
        self.by_year = False
        for row in rows:
            year = row.whole("yr")
            if "yr" in row.cells and (year is None or row.cells.get("era", "TIME") != "TIME"):
                continue
            self.by_year |= year is not None
            morphs = self.groups[row.cells.get("kind", ""), row.whole("fleet")]
            own = morphs.setdefault(Morph(row.whole("sex") or 0, row.whole("morph")), {})
            own.setdefault(year, row._replace(cells={}))

    def fleets(self, *kinds: str) -> set[int]:
        return {fleet for kind, fleet in self.groups if kind in kinds and fleet is not None}

    def rows_of(self, kinds: tuple[str, ...], fleet: int | None, morph: Morph) -> dict[int | None, Row]:
        """A morph's rows by year. A table may tell only the sexes apart, or only the morphs."""
        morphs = next((self.groups[kind, fleet] for kind in kinds if (kind, fleet) in self.groups), {})
        own = morphs.get(morph) or morphs.get(Morph(0, morph.number))
        return own or next((rows for other, rows in morphs.items() if other.sex == morph.sex), {})


class Report:
    def __init__(self, sections: Sections) -> None:
        self.sections = sections.by_name
        self.ends_in = sections.last
        self.too_large = sections.too_large
        self.is_before_3_30 = re.search(rb"V3\.[0-2]", sections.opening[:100]) is not None
        self._age_tables: dict[str, AgeTable] = {}

    def heading(self, section: str) -> str:
        return next(self.lines(section), (0, ""))[1]

    def lines(self, section: str) -> Iterator[tuple[int, str]]:
        return self.sections[section].lines() if section in self.sections else iter(())

    def stated(self, section: str, pattern: str) -> list[float]:
        """The numbers in the groups of the first line that matches, or none."""
        search = re.compile(pattern.replace("NUMBER", r"(-?[0-9]{1,9}(?:\.[0-9]*)?(?:e-[0-9]+)?)"), re.IGNORECASE).match
        match = next(filter(None, (search(line) for _, line in self.lines(section))), None)
        return [float(number) for number in match.groups()] if match else []

    def setting(self, name: str) -> float | None:
        return next(iter(self.stated("DEFINITIONS", rf"{name}:?\s+NUMBER")), None)

    def rows(self, section: str, *needed: str) -> Iterator[Row]:
        """The rows under the first header that has these columns, down to the next gap or subheading."""
        lines = self.lines(section)
        for _, line in lines:
            header = [_RENAMED.get(word, word) for word in line.lower().split(None, _MOST_COLUMNS)]
            if set(needed) <= set(header) and not line.startswith("#"):
                break
        else:
            return
        labels = header.index("0") if "0" in header else len(header)
        for number, line in lines:
            if not line or _SUBHEADING.fullmatch(line):
                return
            cells = line.split(None, labels)
            if line.startswith("#") or len(cells) < 2:
                continue
            at_age = cells.pop() if len(cells) > labels else ""
            yield Row(number, dict(zip(header, cells, strict=False)), at_age, len(header) - labels)

    def age_table(self, section: str) -> AgeTable:
        if section not in self._age_tables:
            self._age_tables[section] = AgeTable(self.rows(section, "0", "1"))
        return self._age_tables[section]


def ratio(above: np.ndarray, below: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    """`otherwise` stands where the denominator is zero or blank."""
    return np.where(below > 0, above / np.where(below > 0, below, 1.0), otherwise)
