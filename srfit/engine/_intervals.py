"""The arithmetic of intervals, and the record in which every estimate is reported."""

import functools
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from srfit.results._json import finite_or_none
from srfit.results._record import Record


class Interval(NamedTuple):
    """Numbers or arrays. An end that the data do not bound is infinite; what is not known is NaN."""

    estimate: Any
    se: Any
    lower: Any
    upper: Any

    def record(self, reason: str | None = None, **more: bool) -> Record:
        return Record({name: finite_or_none(value) for name, value in self._asdict().items()}, reason=reason, **more)


@functools.cache
def normal_quantile(level: float) -> float:
    """Half the width, in standard errors, of a central interval."""
    return NormalDist().inv_cdf((1 + level) / 2)


def nll_allowance(level: float) -> float:
    """How far the nll may rise within a profile-likelihood interval: 1.92 for 95%."""
    return normal_quantile(level) ** 2 / 2


def wald_interval(estimate: Any, se: Any, level: float, *, positive: bool = False) -> Interval:
    """The delta method's interval. That of a positive quantity is symmetric on the log scale."""
    reach = normal_quantile(level) * np.asarray(se, float)
    with np.errstate(all="ignore"):
        if not positive:
            return Interval(estimate, se, estimate - reach, estimate + reach)
        factor = np.exp(np.where(reach == 0, 0.0, reach / estimate))
        return Interval(estimate, se, estimate / factor, estimate * factor)


def quantiles(draws: np.ndarray, probabilities: Any) -> np.ndarray:
    """Quantiles along the first axis, with infinite draws counted.

    Only a quantile next to an infinite draw is the nearest draw. The others are interpolated as usual, so that the
    medians of alpha and of the Fmsy that follows from it lie between the same two draws.
    """
    with np.errstate(invalid="ignore"):
        interpolated = np.quantile(draws, probabilities, axis=0)
    if np.isfinite(interpolated).all():
        return interpolated
    nearest = np.quantile(draws, probabilities, axis=0, method="nearest")
    return np.where(np.isfinite(interpolated), interpolated, nearest)


def draw_interval(draws: np.ndarray, level: float) -> Interval:
    """The median, standard deviation and central interval of draws along the first axis."""
    median, lower, upper = quantiles(draws, [0.5, (1 - level) / 2, (1 + level) / 2])
    with np.errstate(all="ignore"):
        return Interval(median, draws.std(axis=0, ddof=1), lower, upper)
