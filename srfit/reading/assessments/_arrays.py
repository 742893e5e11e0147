"""Sums over fleets, years and ages that several readers need."""

import numpy as np

from srfit.reading.assessments._assessment import AtAge


def fbar_ages(ages: list[int], first: float, last: float) -> tuple[int, int] | None:
    among = [age for age in ages if first <= age <= last]
    return (among[0], among[-1]) if among else None


def mean_f(f: np.ndarray, ages: list[int], fbar: tuple[int, int] | None) -> np.ndarray | None:
    return None if fbar is None else f[..., ages.index(fbar[0]) : ages.index(fbar[1]) + 1].mean(-1)


def fleet_mean(values: np.ndarray, weights: np.ndarray, otherwise: AtAge) -> np.ndarray:
    """The mean over the first axis, in which a fleet that takes no fish has no say."""
    return ratio_unless_zero(np.where(weights == 0, 0.0, values * weights).sum(0), weights.sum(0), otherwise)


def ratio_unless_zero(above: np.ndarray, below: np.ndarray, otherwise: AtAge) -> np.ndarray:
    """`above / below`, or `otherwise` where that would divide by zero."""
    return np.where(below == 0, otherwise, above / below)


def carried(values: np.ndarray, axis: int) -> np.ndarray:
    """Each blank takes the last value before it along the axis."""
    positions: np.ndarray = np.indices(values.shape, sparse=True)[axis]
    return np.take_along_axis(values, np.maximum.accumulate(np.where(np.isnan(values), 0, positions), axis), axis)
