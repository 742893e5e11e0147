"""Mean length as a function of mortality, and the global search for the best fit of each model."""

from collections.abc import Callable
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np

from srfit.engine.optimisers._least_squares import central_hessian, least_squares

LEAST_GAP = 3
HIGHEST_Z = 5.0
_MOST_ON_THE_GRID, _POLISHED = 1500, 16


class Growth(NamedTuple):
    linf: float
    k: float
    lc: float
    annual: bool = False


class Observed(NamedTuple):
    year: np.ndarray
    mean_length: np.ndarray
    sample_size: np.ndarray

    def residuals(self, predicted: np.ndarray) -> np.ndarray:
        return np.sqrt(self.sample_size) * (self.mean_length - predicted)

    def nll(self, predicted: np.ndarray) -> np.ndarray:
        """With sigma at its best."""
        variance = np.maximum((self.residuals(predicted) ** 2).mean(-1), 1e-300)
        return (len(self.year) * (np.log(2 * np.pi * variance) + 1) - np.log(self.sample_size).sum()) / 2


class Best(NamedTuple):
    position: np.ndarray
    covariance: np.ndarray
    """NaN for a parameter at a bound or a kink."""
    at_bound: np.ndarray
    nll: float


def equilibrium_z(growth: Growth, mean_length: np.ndarray) -> np.ndarray:
    """Beverton and Holt's estimator, or its form for annual recruitment."""
    ratio = (growth.linf - mean_length) / (mean_length - growth.lc)
    return np.log1p(ratio * -np.expm1(-growth.k)) if growth.annual else growth.k * ratio


def gedamke_hoenig(growth: Growth, years: np.ndarray, z: np.ndarray, change_points: np.ndarray) -> np.ndarray:
    """Mean lengths, with the periods along the last axis of `z` and the years along that of the answer."""
    sums = []
    for extra in (growth.k, 0.0):
        rates = z[..., None] + extra
        per_recruit = 1 / (-np.expm1(-rates) if growth.annual else rates)
        total = per_recruit[..., 0, :] + np.zeros(len(years))
        for period in range(change_points.shape[-1]):
            since = np.maximum(years - change_points[..., period, None], 0)
            if period + 1 < change_points.shape[-1]:
                since = since - np.maximum(years - change_points[..., period + 1, None], 0)
            total = per_recruit[..., period + 1, :] + (total - per_recruit[..., period + 1, :]) * np.exp(
                -rates[..., period + 1, :] * since
            )
        sums.append(total)
    return growth.linf - (growth.linf - growth.lc) * sums[0] / sums[1]


def effort_mean_lengths(growth: Growth, z: np.ndarray, ages: int, seasons: int, season: int) -> np.ndarray:
    """Mean lengths by year. The last axis of `z` is the Z before the first year, then each year's."""
    steps = ages * seasons
    by_step = np.repeat(z / seasons, [steps, *[seasons] * (z.shape[-1] - 1)], axis=-1)
    cumulative = np.cumsum(by_step, -1) - by_step
    now = steps + seasons * np.arange(z.shape[-1] - 1)[:, None] + season - 1
    numbers = np.exp(cumulative[..., now - np.arange(steps)] - cumulative[..., now])
    return growth.linf - (growth.linf - growth.lc) * (
        numbers @ np.exp(-growth.k * np.arange(steps) / seasons)
    ) / numbers.sum(-1)


def _best(
    observed: Observed,
    predict: Callable[[np.ndarray], np.ndarray],
    position: np.ndarray,
    at_bound: np.ndarray,
    held: np.ndarray,
) -> Best:
    free, covariance = ~(at_bound | held), np.full((len(position),) * 2, np.nan)
    if free.any():
        embed = np.eye(len(position))[free]
        hessian = central_hessian(
            lambda moves: observed.nll(predict(position + moves @ embed)), np.zeros(free.sum()), 1e-5
        )
        if np.linalg.eigvalsh(hessian).min() > 0:
            covariance[np.ix_(free, free)] = np.linalg.inv(hessian)
    return Best(position, covariance, at_bound, float(observed.nll(predict(position))))


def most_change_points(observed: Observed) -> int:
    return int(min((np.ptp(observed.year) - 2) // LEAST_GAP + 1, (len(observed.year) - 3) // 2))


def _within_cells(cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Change points from their whole years and shares of a year. In cells just far enough apart, a share counts
    from the one before, so that the least gap is a plain bound.
    """
    fractions = shares.copy()
    for later in range(1, cells.shape[-1]):
        floor = (cells[:, later] - cells[:, later - 1] == LEAST_GAP) * fractions[..., later - 1]
        fractions[..., later] = floor + (1 - floor) * shares[..., later]
    return cells + fractions


def fit_change_points(growth: Growth, observed: Observed, count: int, lowest: float) -> Best:
    """The surface has a kink at every whole year. So try whole years, then polish within the cells around the best."""
    years, first, last = observed.year, observed.year[0], observed.year[-1] - 1
    spacing = next(step for step in range(1, 1000) if comb(int(last - first) // step + 1, count) <= _MOST_ON_THE_GRID)
    grid = np.array(
        [
            each
            for each in combinations(np.arange(first, last + 1, spacing), count)
            if (np.diff(each) >= LEAST_GAP).all()
        ],
        float,
    )
    periods = (years[:, None] > grid[:, None] + 1).sum(2)[:, None] == np.arange(count + 1)[:, None]
    means = (periods @ observed.mean_length + 1e-3 * observed.mean_length.mean()) / (periods.sum(2) + 1e-3)
    z, squares = least_squares(
        lambda z: observed.residuals(gedamke_hoenig(growth, years, z, grid)),
        equilibrium_z(growth, means),
        lowest,
        HIGHEST_Z,
        5 if count else 60,
    )

    lower, upper = (np.repeat(ends, [count + 1, count]) for ends in ([lowest, 0], [HIGHEST_Z, 1]))
    leaders = np.argsort(squares)[:_POLISHED]
    centres, tried, best = (
        list(zip(z[leaders], grid[leaders], strict=True)),
        set(),
        (squares[leaders[0]], z[leaders[0]], grid[leaders[0]]),
    )
    while count:
        near = {
            tuple(np.round(centre) + shift): own
            for own, centre in centres[::-1]
            for shift in product((-1, 0), repeat=count)
        }
        near = {
            cell: own
            for cell, own in near.items()
            if cell not in tried and first <= cell[0] and cell[-1] < last and (np.diff(cell) >= LEAST_GAP).all()
        }
        if not near:
            break
        tried |= set(near)
        cells = np.array(list(near))

        def residuals(x: np.ndarray, cells: np.ndarray = cells) -> np.ndarray:
            return observed.residuals(
                gedamke_hoenig(growth, years, x[..., : count + 1], _within_cells(cells, x[..., count + 1 :]))
            )

        found, squares = least_squares(
            residuals, np.hstack([list(near.values()), np.full(cells.shape, 0.5)]), lower, upper, 40
        )
        points, leaders = _within_cells(cells, found[:, count + 1 :]), np.argsort(squares)[:4]
        centres = [(found[i, : count + 1], points[i]) for i in leaders if squares[i] < 1.02 * best[0]]
        if squares[leaders[0]] < best[0]:
            best = squares[leaders[0]], found[leaders[0], : count + 1], points[leaders[0]]
    _, z, points = best
    close = np.diff(points) < LEAST_GAP + 1e-6
    at_bound = np.append(
        (z <= lowest) | (z >= HIGHEST_Z),
        (points <= first) | (points >= last) | (np.append(close, False) | np.append(False, close))[:count],
    )
    at_kink = np.append(np.zeros(count + 1, bool), np.abs(points - np.round(points)) < 1e-4)
    return _best(
        observed,
        lambda x: gedamke_hoenig(growth, years, x[..., : count + 1], x[..., count + 1 :]),
        np.append(z, points),
        at_bound,
        at_kink,
    )


def fit_effort(predict: Callable[[np.ndarray], np.ndarray], observed: Observed, m: float | None) -> Best:
    """The parameters are F at the mean effort, and M."""
    lower, upper = np.array([1e-6, m or 1e-4]), np.array([HIGHEST_Z, m or HIGHEST_Z])
    starts = np.array(list(product((0.02, 0.2, 1.0), [m] if m else (0.05, 0.3, 1.0))))
    found, squares = least_squares(lambda x: observed.residuals(predict(x)), starts, lower, upper, 100)
    position, held = found[squares.argmin()], np.array([False, m is not None])
    return _best(observed, predict, position, ((position <= lower) | (position >= upper)) & ~held, held)
