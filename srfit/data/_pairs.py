"""Recruits beside the spawners that produced them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from srfit._errors import Notice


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


def consecutive_runs(numbers: np.ndarray) -> list[np.ndarray]:
    """Rising years or rows, split wherever one is skipped."""
    return np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1) if len(numbers) else []


def year_ranges(years: Iterable[int]) -> str:
    """Years as runs: '1970-1973, 1980'."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(f"{first}" if first == last else f"{first}-{last}" for first, last in runs)
