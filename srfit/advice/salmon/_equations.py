"""The benchmarks of any curve, from their defining equations.

All is in crowding, beta S, in which a benchmark depends on alpha alone. The curve may hold one shape for each alpha,
so the alphas stay whole and on the last axis.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit.equilibrium.curves._curve import Curve

_COMPLEX_STEP = 1e-30
_HALVINGS = 42
_GRID = np.linspace(0, 1, 24)[:, None]
_LOG_CROWDINGS = np.linspace(-30, 30, 121)[:, None]
_FALLING = -1e-12
"""A plateau's slope is zero only to rounding error."""


class Crowdings(NamedTuple):
    """Each benchmark times beta, but for the rate `u_msy`. Where the stock is not `viable` they are 0."""

    viable: np.ndarray
    s_msy: np.ndarray
    u_msy: np.ndarray
    s_gen: np.ndarray
    s_rep: np.ndarray
    msy: np.ndarray


def surplus(curve: Curve, alpha: np.ndarray, crowding: np.ndarray) -> np.ndarray:
    """Recruits less spawners, times beta."""
    return crowding * (alpha * np.asarray(curve.survival(crowding)) - 1)


def _crossing(is_below: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Bisection on the log scale, which also finds a corner such as the hockey stick's."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(low) * np.sqrt(high)
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.sqrt(low) * np.sqrt(high)


def _peak_of(grid: np.ndarray, heights: np.ndarray, rises: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The grid finds the highest peak, and the slope its place, which heights give to only half the digits."""
    grid, best = np.broadcast_to(grid, heights.shape), np.where(np.isnan(heights), -np.inf, heights).argmax(axis=0)
    low, high = (grid[np.clip(best + side, 0, len(grid) - 1), np.arange(len(best))] for side in (-1, 1))
    return _crossing(rises, low, high)


@np.errstate(all="ignore")
def crowding_at_peak(curve: Curve) -> np.ndarray:
    """Smax times beta; infinite where recruits never fall."""

    def slope(crowding: np.ndarray) -> np.ndarray:
        """Of log recruits against log spawners."""
        return 1 + np.asarray(curve.log_survival(crowding * (1 + 1j * _COMPLEX_STEP))).imag / _COMPLEX_STEP

    grid = np.exp(_LOG_CROWDINGS)
    peak = _peak_of(grid, _LOG_CROWDINGS + np.asarray(curve.log_survival(grid)), lambda crowding: slope(crowding) > 0)
    return np.where((slope(grid) < _FALLING).any(axis=0), peak, np.inf)


@np.errstate(all="ignore")
def crowdings(curve: Curve, alpha: np.ndarray) -> Crowdings:
    least = np.asarray(curve.least_viable_ratio)
    viable = alpha > least
    alpha = np.where(viable, alpha, 2 * least)
    replacement = np.asarray(curve.crowding_at_equilibrium(alpha))
    lowest = np.maximum(np.asarray(curve.crowding_at_threshold(alpha)), 1e-4 * np.minimum(replacement, 1))
    grid = lowest * (replacement / lowest) ** _GRID
    best = _peak_of(
        grid,
        surplus(curve, alpha, grid),
        lambda crowding: np.imag(surplus(curve, alpha, crowding * (1 + 1j * _COMPLEX_STEP))) > 0,
    )
    # No spawner leaves more than alpha / least recruits, which bounds Sgen from below.
    recovery = _crossing(
        lambda crowding: alpha * crowding * np.asarray(curve.survival(crowding)) < best, best * least / alpha / 2, best
    )
    catch = surplus(curve, alpha, best)
    found = (best, catch / (catch + best), recovery, replacement, catch)
    return Crowdings(viable, *(np.where(viable, each, 0.0) for each in found))
