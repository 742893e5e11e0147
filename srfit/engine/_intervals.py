"""The arithmetic of intervals, and the record in which every estimate is reported."""

import functools
from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar, overload

import numpy as np

from srfit.results._json import finite_or_none
from srfit.results._record import Estimate, PointEstimate

if TYPE_CHECKING:  # A default needs Python 3.13.
    import typing_extensions

    N = typing_extensions.TypeVar("N", bound=float | np.ndarray, default=float | np.ndarray, covariant=True)
else:
    N = TypeVar("N")
Values = TypeVar("Values", bound=float | np.ndarray)


class Interval(NamedTuple, Generic[N]):
    """`Interval[float]` holds numbers, `Interval[np.ndarray]` arrays, and plain `Interval` either.

    An end that the data do not bound is infinite; what is not known is NaN.
    """

    estimate: N
    se: N
    lower: N
    upper: N

    @overload
    def record(self, reason: str | None = None) -> Estimate: ...

    @overload
    def record(self, reason: str | None = None, *, determined: bool) -> PointEstimate: ...

    def record(self, reason: str | None = None, *, determined: bool | None = None) -> Estimate:
        """The interval of one number, as results hold it."""
        estimate, se, lower, upper = map(finite_or_none, self)
        if determined is None:
            return Estimate(estimate=estimate, se=se, lower=lower, upper=upper, reason=reason)
        return PointEstimate(estimate=estimate, se=se, lower=lower, upper=upper, reason=reason, determined=determined)


@functools.cache
def normal_quantile(level: float) -> float:
    """Half the width, in standard errors, of a central interval."""
    return NormalDist().inv_cdf((1 + level) / 2)


def nll_allowance(level: float) -> float:
    """How far the nll may rise within a profile-likelihood interval: 1.92 for 95%."""
    return normal_quantile(level) ** 2 / 2


def wald_interval(
    estimate: Values, se: float | np.ndarray, level: float, *, positive: bool = False
) -> Interval[Values]:
    """The delta method's interval. That of a positive quantity is symmetric on the log scale."""
    reach = normal_quantile(level) * np.asarray(se, float)
    with np.errstate(all="ignore"):
        if positive:
            factor = np.exp(np.where(reach == 0, 0.0, reach / estimate))
            ends = estimate / factor, estimate * factor
        else:
            ends = estimate - reach, estimate + reach
    return Interval._make((estimate, se, *ends))


def quantiles(draws: np.ndarray, probabilities: float | Sequence[float] | np.ndarray) -> np.ndarray:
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


def draw_interval(draws: np.ndarray, level: float) -> Interval[np.ndarray]:
    """The median, standard deviation and central interval of draws along the first axis. They may have no axes left."""
    median, lower, upper = quantiles(draws, [0.5, (1 - level) / 2, (1 + level) / 2])
    with np.errstate(all="ignore"):
        return Interval(median, draws.std(axis=0, ddof=1), lower, upper)
