"""Pair recruits with the spawners that produced them, by year label and never by row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.results._record import read_only

if TYPE_CHECKING:
    from srfit.data._series import Series


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs in order of brood year. Where a series has no years, rows count from 1 instead."""

    brood_year: np.ndarray
    recruitment_year: np.ndarray
    ssb: np.ndarray
    recruits: np.ndarray
    recruits_se: np.ndarray
    covariates: np.ndarray
    """One column for each covariate asked for."""
    warnings: tuple[Notice, ...]

    def __len__(self) -> int:
        return len(self.ssb)


def year_ranges(years: Iterable[int]) -> str:
    """Years as runs: '1970-1973, 1980'."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(f"{first}" if first == last else f"{first}-{last}" for first, last in runs)


def pair_by_year(
    series: Series,
    *,
    zero_recruits_allowed: bool = False,
    covariates: Sequence[str] = (),
    known_errors: bool = False,
    years: tuple[int | None, int | None] = (None, None),
) -> Pairs:
    """Pair the series over the brood `years`, leaving out, with a warning, pairs that cannot be used."""
    assert series.lag is not None
    labels = np.arange(1, len(series) + 1) if series.year is None else series.year
    first = labels[0] if years[0] is None else max(labels[0], years[0])
    last = labels[-1] - series.lag if years[1] is None else min(labels[-1] - series.lag, years[1])
    brood_year = np.arange(first, last + 1)

    def by_year(values: np.ndarray, lag: int = 0) -> np.ndarray:
        every_year = np.full(labels[-1] - labels[0] + 1, np.nan)
        every_year[labels - labels[0]] = values
        return every_year[brood_year + lag - labels[0]]

    ssb, recruits = by_year(series.ssb), by_year(series.recruits, series.lag)
    recruits_se = by_year(series.recruits_se, series.lag) if known_errors else np.zeros(len(ssb))
    drivers = np.array([by_year(series.covariates[name]) for name in covariates])
    drivers = drivers.reshape(len(covariates), len(ssb))

    no_ssb, no_recruits = np.isnan(ssb), np.isnan(recruits)
    faults = {
        "spawners are missing": no_ssb,
        "spawners are zero": ssb == 0,
        "recruits are missing": no_recruits,
        "recruits are zero, which has no log": (recruits == 0) & (not zero_recruits_allowed),
        "the standard error of recruits is missing": np.isnan(recruits_se),
        **{f"{name!r} is missing": np.isnan(row) for name, row in zip(covariates, drivers, strict=True)},
    }
    # A year with neither value is a gap, not a pair that was lost.
    used = ~(no_ssb & no_recruits)
    notices = []
    for cause, affected in faults.items():
        lost = affected & used
        if lost.any():
            unit = ("row" if series.year is None else "brood year") + "s" * int(lost.sum() > 1)
            text = f"Left out {unit} {year_ranges(brood_year[lost])}: {cause}."
            notices.append(Notice("pairs_left_out", text, DataWarning))
            used &= ~lost
    return Pairs(
        brood_year=read_only(brood_year[used], int),
        recruitment_year=read_only(brood_year[used] + series.lag, int),
        ssb=read_only(ssb[used]),
        recruits=read_only(recruits[used]),
        recruits_se=read_only(recruits_se[used]),
        covariates=read_only(drivers.T[used]),
        warnings=tuple(notices),
    )
