"""Points read from curves against F. Each function takes rows of curves, and gives NaN where the grid ends first."""

from typing import NamedTuple

import numpy as np

from srfit.compute._blas import one_blas_thread

SHARE_OF_PEAK = 0.95
NEAR_THE_PEAK = 0.99
_HIGH = 0.9
_SPAN, _FEWEST_NEIGHBOURS, _FINE = 0.2, 5, 1000


def risk_crossing(f: np.ndarray, risk: np.ndarray, level: float) -> np.ndarray:
    """From the last F whose risk is below the level, linearly towards the next."""
    last = len(f) - 1 - np.argmax(risk[:, ::-1] < level, 1)
    following, rows = np.minimum(last + 1, len(f) - 1), np.arange(len(risk))
    low, high = risk[rows, last], risk[rows, following]
    with np.errstate(all="ignore"):
        found = f[last] + (f[following] - f[last]) * (level - low) / (high - low)
    return np.where(last < following, found, np.nan)


def smoother(f: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The matrix that gives a local quadratic regression at each of `at`, with tricube weights."""
    offsets = f - at[:, None]
    neighbours = max(int(_SPAN * len(f) + 1e-9), _FEWEST_NEIGHBOURS)
    scaled = offsets / np.sort(np.abs(offsets))[:, neighbours - 1, None]
    weights = np.maximum(1 - np.abs(scaled * scaled * scaled), 0)
    weights *= weights * weights
    design = np.stack([np.ones(scaled.shape), scaled, scaled * scaled], 1)
    weighted = design * weights[:, None]
    return np.linalg.solve(weighted @ design.transpose(0, 2, 1), weighted)[:, 0]


class Peak(NamedTuple):
    f: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    near: tuple[float, float]
    """The values of F between which the first row's smooth is within 1% of its peak."""
    misfit: float
    """How far that smooth strays from the highest yields, as a share of the peak."""
    high_count: int
    """How many values of F give 90% of the peak."""


@one_blas_thread()
def peak_and_range(f: np.ndarray, yields: np.ndarray) -> Peak:
    """The peak of the smooth, and the outermost F at which that reaches 95% of the highest unsmoothed yield."""
    fine = np.linspace(f[0], f[-1], _FINE)
    smooth = yields @ smoother(f, fine).T
    top = smooth.max(1, keepdims=True)
    # At a cliff the smooth may stay below 95% of a single high value. The range is then the peak alone.
    enough = smooth >= np.minimum(SHARE_OF_PEAK * yields.max(1, keepdims=True), top)
    places = smooth.argmax(1), enough.argmax(1), _FINE - 1 - enough[:, ::-1].argmax(1)
    peak, lower, upper = (np.where((place > 0) & (place < _FINE - 1), fine[place], np.nan) for place in places)
    near = fine[smooth[0] >= min(NEAR_THE_PEAK * top[0, 0], top[0, 0])]
    high = yields[0] >= _HIGH * yields[0].max()
    misfit = np.abs(np.interp(f, fine, smooth[0]) - yields[0])[high].max() / max(yields[0].max(), 1e-300)
    return Peak(peak, lower, upper, (float(near[0]), float(near[-1])), float(misfit), int(high.sum()))


def values_at(f: np.ndarray, rows: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Each row at its own F."""
    return np.array([np.interp(own, f, row) for own, row in zip(at, rows, strict=True)])


def lowest_f_giving(f: np.ndarray, yields: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each row first reaches its own wanted yield."""
    first, rows = np.argmax(yields >= wanted[:, None], 1), np.arange(len(yields))
    low, high = yields[rows, first - 1], yields[rows, first]
    with np.errstate(all="ignore"):
        return np.where(first > 0, f[first - 1] + (f[first] - f[first - 1]) * (wanted - low) / (high - low), np.nan)
