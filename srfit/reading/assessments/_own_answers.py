"""Rebuild an assessment's SSB, survival and catch from its biology as read, and compare them with its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from srfit.data._pairs import year_ranges
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.tables._table import Table, listing

TOLERANCE = 0.01
_NEGLIGIBLE = 1e-6
"""A value below this share of the largest is mostly the file's rounding."""


class _Gaps(NamedTuple):
    quantity: str
    years: np.ndarray
    gaps: np.ndarray
    """Each year's largest relative difference from the file, with its sign; NaN where nothing could be compared."""

    def in_words(self) -> str:
        worst = int(np.nanargmax(np.abs(self.gaps)))
        gap, beyond = self.gaps[worst], self.years[np.abs(self.gaps) > TOLERANCE]
        size = "far" if abs(gap) > 10 else f"{abs(gap):.1%}"
        ranges = year_ranges(beyond)
        others = f"{len(beyond)} years from {beyond[0]} to {beyond[-1]}" if ranges.count(",") > 2 else ranges
        extent = f" (over {TOLERANCE:.0%} in {others})" if len(beyond) > 1 else ""
        return f"{self.quantity} {size} too {'high' if gap > 0 else 'low'} in {self.years[worst]}{extent}"


def compare_with_own_answers(assessment: Assessment, table: Table) -> None:
    """Warn of a difference beyond 1%, and note what agrees."""
    with np.errstate(all="ignore"):
        compared = [each for each in _all_gaps(assessment) if not np.isnan(each.gaps).all()]
    differing = [each for each in compared if np.nanmax(np.abs(each.gaps)) > TOLERANCE]
    if differing:
        table.warn(
            "differs_from_assessment",
            f"the biology as read does not give the assessment's own answers: it makes"
            f" {'; '.join(each.in_words() for each in differing)}. The model may have a feature that is not read, so"
            " check the reference points against the assessment's own, or give the biology as a table."
            f" {assessment.caveat}".rstrip(),
        )
    elif assessment.contradictions:
        table.warn(
            "differs_from_assessment",
            f"the file disagrees with itself by more than {TOLERANCE:.0%}: {listing(assessment.contradictions, 3)}."
            " Check the reference points against the assessment's own, or give the biology as a table.",
        )
    agreeing = [each.quantity for each in compared if all(each is not other for other in differing)]
    if checked := _listed([name for name in agreeing if name not in assessment.used_in_reading]):
        table.notes.append(f"The biology as read gives the assessment's own {checked} within {TOLERANCE:.0%}.")
    if used := _listed([name for name in agreeing if name in assessment.used_in_reading]):
        table.notes.append(f"The assessment's own {used} went into reading the biology, and so cannot check it.")
    if not compared:
        table.notes.append("The file holds no SSB, survival or catch against which to check the biology as read.")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _all_gaps(assessment: Assessment) -> Iterator[_Gaps]:
    years, sexes = np.array(assessment.years), assessment.sexes.values()
    if assessment.ssb is not None:
        yield _Gaps("SSB", years, _by_year(assessment.rebuilt_ssb()[..., None], assessment.ssb[..., None]))
    if assessment.follows != "no age" and len(years) > 1:
        rebuilt, own = zip(*(_a_year_older(assessment, sex) for sex in sexes), strict=True)
        gaps = _by_year(np.concatenate(rebuilt, -1), np.concatenate(own, -1))
        yield _Gaps("survival", years[:-1], np.where(np.diff(years) == 1, gaps, np.nan))
    for name, own_total, totals in (
        ("catch", assessment.catch, [sex.catch() for sex in sexes]),
        ("landings", assessment.landings, [sex.landings() for sex in sexes]),
    ):
        if own_total is not None:
            yield _Gaps(name, years, _by_year(np.sum(totals, 0)[..., None], own_total[..., None]))


def _a_year_older(assessment: Assessment, sex: Sex) -> tuple[np.ndarray, np.ndarray]:
    """Each year's survivors, and the file's numbers of the same fish in the next year."""
    survivors = sex.survivors()[..., :-1, :]
    aged, own = survivors[..., :-1].copy(), sex.numbers[..., 1:, 1:]
    if assessment.follows == "true ages" and assessment.plus_group:
        return aged[..., :-1], own[..., :-1]
    if assessment.plus_group:
        aged[..., -1:] += survivors[..., -1:]
    return aged, own


def _by_year(rebuilt: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The largest relative gap in each year, of arrays whose last two axes are years and values."""
    floor = _NEGLIGIBLE * np.nan_to_num(np.abs(own)).max(initial=1e-300)
    gaps = np.moveaxis((rebuilt - own) / np.maximum(np.abs(own), floor), -2, 0)
    gaps = gaps.reshape(len(gaps), -1)
    highest: np.ndarray = np.fmax.reduce(gaps, 1, initial=np.nan)
    lowest: np.ndarray = np.fmin.reduce(gaps, 1, initial=np.nan)
    return np.where(highest >= -lowest, highest, lowest)
