"""A model's years, ages, morphs and fleets, and its tables as arrays of morphs x years x ages."""

import re
from collections import defaultdict, deque
from functools import cached_property
from itertools import islice

import numpy as np

from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._report import Morph, Report, Row
from srfit.reading.assessments.stock_synthesis._series import Brood
from srfit.reading.formats._files import MAX_CELLS

BYCATCH, PREDATOR = 2, 4
_DIVISIONS = (
    ("N_areas", "area", "areas"),
    ("N_seasons", "seas", "seasons"),
    ("N_bio_patterns", "bio_pattern", "growth patterns"),
)
_START_OF_YEAR = ("B", "")
_EVERY_YEAR = ("NUMBERS_AT_AGE", "F_AT_AGE", "CATCH_AT_AGE", "DISCARD_AT_AGE", "Natural_Mortality")
_MOST_YEARS = 2000
_MOST_GROUPS = 1000


class Model:
    """The years run from the model's first to its last, with no forecast."""

    def __init__(self, report: Report, broods: list[Brood]) -> None:
        self.report = report
        _require_one_population(report)
        if report.too_large:
            raise UnreadableError(report.too_large)
        _require_whole(report)
        groups = report.age_table("NUMBERS_AT_AGE").groups
        by_morph = next((groups[kind, None] for kind in _START_OF_YEAR if (kind, None) in groups), {})
        end = report.setting("End_year") or max((each.year for each in broods if each.era != "forecast"), default=0)
        listed = {year for rows in by_morph.values() for year in rows}
        own = [brood for brood in broods if brood.year <= end and brood.year in listed]
        if not own:
            raise missing("NUMBERS_AT_AGE")
        if len(own) > _MOST_YEARS:
            raise UnreadableError(f"it has more than {_MOST_YEARS:,} years")
        self.years = [brood.year for brood in own]
        self.ssb = np.array([brood.ssb for brood in own])
        self.recruits = np.array([brood.recruits for brood in own])
        self.morphs = sorted(by_morph, key=lambda morph: morph.sex)
        self.female = np.array([morph.sex != 2 for morph in self.morphs])
        self.shape = (len(self.morphs), len(own), next(iter(by_morph[self.morphs[0]].values())).ages)
        self.require_room(1)
        self.numbers = self._numbers()

    def require_room(self, fleets: int) -> None:
        if fleets * self.shape[0] > _MOST_GROUPS or fleets * np.prod(self.shape, dtype=float) > MAX_CELLS / 10:
            raise UnreadableError(
                f"it has more than {_MOST_GROUPS:,} fleets x morphs, or more than {MAX_CELLS // 10:,} values of F by"
                " fleet, morph, year and age"
            )

    def _numbers(self) -> np.ndarray:
        numbers = self.at_age("NUMBERS_AT_AGE", *_START_OF_YEAR, every_year=True)
        if numbers is None or not (numbers >= 0).all():
            raise UnreadableError("NUMBERS_AT_AGE lacks some years, or has numbers that are blank or negative")
        return numbers

    def at_age(
        self, section: str, *kinds: str, fleet: int | None = None, every_year: bool = False, females_only: bool = False
    ) -> np.ndarray | None:
        """None if a morph has no rows. A year that is not listed is like the last that is, or blank if `every_year`."""
        table, values = self.report.age_table(section), np.full(self.shape, np.nan)
        for morph, own in zip(self.morphs, values, strict=True):
            if females_only and morph.sex == 2:
                continue
            rows = table.rows_of(kinds or ("",), fleet, morph)
            if not rows:
                return None
            listed = sorted(year for year in rows if year is not None)
            latest = np.maximum(np.searchsorted(listed, self.years, "right") - 1, 0)
            for position, year in enumerate(self.years):
                if year in rows or not every_year:
                    own[position] = self._values(rows[listed[latest[position]] if listed else None], section)
        return np.where(np.isinf(values), np.nan, values)

    def _values(self, row: Row, section: str) -> list[float]:
        if row.ages != self.shape[2]:
            raise UnreadableError(f"{section} has {row.ages} ages, and NUMBERS_AT_AGE has {self.shape[2]}")
        return row.values()

    def in_last_year(self, column: str) -> np.ndarray | None:
        """A column of the table of the last year's biology, for every year."""
        values = []
        for morph in self.morphs:
            rows = self._last_year.get(morph) or self._last_year.get(Morph(morph.sex, None), [])
            if len(rows) != self.shape[2] or column not in rows[0].cells:
                return None
            values.append([[row.value(column) for row in rows]])
        return np.broadcast_to(values, self.shape)

    @cached_property
    def _last_year(self) -> dict[Morph, list[Row]]:
        rows = defaultdict(list)
        for row in islice(self.report.rows("Biology_at_age_in_endyr", "sex", "m"), _MOST_GROUPS * 10):
            rows[Morph(row.whole("sex") or 0, row.whole("morph"))].append(row)
        return rows

    @cached_property
    def time_series(self) -> dict[int | None, Row]:
        years = set(self.years)
        return {year: row for row in self.report.rows("TIME_SERIES", "yr", "era") if (year := row.whole("yr")) in years}

    def total(self, quantity: str, fleet: int) -> np.ndarray:
        """A fleet's column of `TIME_SERIES`, such as "dead(b)", by year. It is blank where the report has none."""
        rows = (self.time_series.get(year) for year in self.years)
        return np.array([row.value(f"{quantity}:_{fleet}") if row else np.nan for row in rows])

    @cached_property
    def fleet_types(self) -> dict[int, int]:
        """Version 3.24 has no types, and marks a bycatch fleet only by how its catch is fitted."""
        types = {row.whole("fleet"): row.whole("fleet_type") for row in self.report.rows("DEFINITIONS", "fleet_type")}
        for _, line in self.report.lines("DEFINITIONS"):
            if early := re.match(r"([0-9])\s[^#]*# Fleet:_([0-9]{1,4})_", line):
                types[int(early[2])] = int(early[1])
        return {fleet: kind for fleet, kind in types.items() if fleet and kind}

    @cached_property
    def harvest_fractions(self) -> bool:
        """Whether the catch is taken at mid-year, as under `F_Method` 1."""
        return "pope" in self.report.heading("TIME_SERIES").lower() or self.report.stated(
            "EXPLOITATION", r".{0,20}F_Method:[=\s]*NUMBER"
        ) == [1]

    @cached_property
    def changes_sex(self) -> bool:
        return any(re.match(r"[0-9]+\s+Herm", line) for _, line in self.report.lines("PARAMETERS"))


def missing(table: str) -> UnreadableError:
    return UnreadableError(
        f"the report has no {table}; it is cut short, or was written without the detailed output that starter.ss can"
        " ask for"
    )


def _require_one_population(report: Report) -> None:
    counts = {words: int(report.setting(setting) or 0) for setting, _, words in _DIVISIONS}
    if max(counts.values()) <= 1:
        seen: dict[str, set[str | None]] = defaultdict(set)
        for row in report.rows("NUMBERS_AT_AGE", "0", "1"):
            for _, column, words in _DIVISIONS if row.at_age else ():
                seen[words].add(row.cells.get(column))
        counts = {words: len(values) for words, values in seen.items()}
    if several := [f"{count} {words}" for words, count in counts.items() if count > 1]:
        raise UnreadableError(
            f"the model has {' and '.join(several)}, and srfit's biology is that of one population with yearly steps"
        )
    if abs((step := report.setting("Season_Durations") or 1) - 1) > 0.01:
        raise UnreadableError(f"the model's years are seasons, each {step:g} of a year, and srfit's biology is yearly")


def _require_whole(report: Report) -> None:
    """The tables of Z or the profile come last in a whole report, and the biology can do without them."""
    if report.ends_in is None or report.ends_in.startswith(("Z_AT_AGE", "SPR/YPR")):
        return
    for row in deque(report.rows(report.ends_in, "0", "1"), 1):
        year, end = row.whole("yr"), report.setting("End_year")
        stops_early = report.ends_in in _EVERY_YEAR and year is not None and end is not None and year < end
        if stops_early or len(row.at_age.split()) < row.ages:
            raise UnreadableError(f"the report is cut short, at row {row.number} in {report.ends_in}")
