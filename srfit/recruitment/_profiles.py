"""Profile likelihoods: intervals for single parameters, and the region of the curve's two.

An interval spans every value that the likelihood allows, so with two peaks it spans the dip between them.
"""

from functools import cached_property
from typing import Any

import numpy as np

from srfit.engine._intervals import nll_allowance
from srfit.recruitment._period import Period
from srfit.recruitment._problem import Problem
from srfit.recruitment._pull import Height, Pulled, best_along, pull
from srfit.recruitment._quantities import curve_of
from srfit.recruitment._solution import Solution

SHAPE, SIGMA, TAU = 1, 2, 3
_REACHES = np.array([0.7, 1.5, 2.2, 3.5, 8.0, 30.0])
_REGION_SHAPES = 31
_ROOT_TOLERANCE = 2e-3


def _take(pulled: Pulled, index: Any) -> Pulled:
    return Pulled(*(part[index] for part in pulled))


class Profiles:
    """The profiles of one fit. Each is computed when first asked for."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem, solution
        self._coarse_scans: dict[int, Pulled] = {}
        self._ends: dict[tuple[int, float], Pulled] = {}

    def _pull(self, starts: np.ndarray, **options: Any) -> Pulled:
        return pull(self.problem, self.solution, starts, **options)

    def _with_walk_share(self, positions: np.ndarray, share: float) -> np.ndarray:
        chart, moved = self.solution.chart, positions.copy()
        moved[..., SIGMA] = np.log1p((1 - share) * chart.spread**2 / chart.sigma2_unit)
        moved[..., TAU] = np.log1p(share * chart.spread**2 / chart.tau2_unit)
        return moved

    @cached_property
    def peaks(self) -> np.ndarray:
        """The optimum, then up to two rivals that come near it."""
        found = self._pull(self.solution.peaks, pinned=True)
        kept = [self.solution.position]
        for index in np.argsort(found.cost):
            distinct = np.abs(np.array(kept) - found.position[index]).max(1).min() > 0.1
            if distinct and found.cost[index] < self.solution.objective + 8:
                kept.append(found.position[index])
        return np.array(kept[:3])

    @cached_property
    def _starts(self) -> np.ndarray:
        shares = (0.01, 0.5) if self.problem.model.walk else ()
        return np.vstack([self.peaks, *(self._with_walk_share(self.peaks[0], share) for share in shares)])

    def scan(self, axis: int, values: np.ndarray, starts: np.ndarray, height: Height | None = None) -> Pulled:
        """The best fit with a coordinate held at each value, from starts (x values) x coordinates."""
        starts = np.array(np.broadcast_to(starts, (len(starts), len(values), starts.shape[-1])))
        starts[..., axis] = values
        found = self._pull(starts, pinned=np.arange(starts.shape[-1]) == axis, height=height)
        return best_along(found, found.cost)

    def coarse(self, axis: int) -> Pulled:
        """The profile at a few values from bound to bound, in order."""
        if axis not in self._coarse_scans:
            solution = self.solution
            variance = solution.covariance[axis, axis] if solution.curvature_is_positive else 0.0
            reach = _REACHES * (min(np.sqrt(variance), 2.0) if variance > 0 else 0.5)
            centre, bounds = solution.position[axis], (solution.lower[axis], solution.upper[axis])
            values = [centre - reach, centre + reach, bounds, self.peaks[:, axis]]
            starts = self._starts
            if axis == SHAPE:
                values.append(solution.chart.axis.knots)
            else:
                starts = np.vstack([starts, self.ends(SHAPE, 0.95).position])
            values_in_box = np.unique(np.clip(np.concatenate(values), *bounds))
            found = self.scan(axis, values_in_box, starts[:, None])
            at_optimum = values_in_box == centre
            found.cost[at_optimum] = np.minimum(found.cost[at_optimum], solution.objective)
            self._coarse_scans[axis] = found
        return self._coarse_scans[axis]

    def ends(self, axis: int, level: float) -> Pulled:
        """The fits at the lower and the upper end of a coordinate's interval."""
        if (axis, level) not in self._ends:
            self._ends[axis, level] = self._find_ends(axis, self.solution.objective + nll_allowance(level))
        return self._ends[axis, level]

    def _find_ends(self, axis: int, cutoff: float) -> Pulled:
        coarse = self.coarse(axis)
        inside = np.flatnonzero(coarse.cost <= cutoff)[[0, -1]]
        inner = _take(coarse, inside)
        outer = _take(coarse, np.clip(inside + np.array([-1, 1]), 0, len(coarse.cost) - 1))
        for _ in range(2):
            values = np.linspace(inner.position[:, axis], outer.position[:, axis], 10)[1:-1]
            starts = np.tile(np.array([inner.position, outer.position]), (1, len(values), 1))
            found = self.scan(axis, values.ravel(), starts)
            line = Pulled(
                *(
                    np.concatenate([first[None], part.reshape(-1, *first.shape), last[None]])
                    for first, part, last in zip(inner, found, outer, strict=True)
                )
            )
            last = len(line.cost) - 1 - np.argmax(line.cost[::-1] <= cutoff, axis=0)
            inner = _take(line, (last, [0, 1]))
            outer = _take(line, (np.minimum(last + 1, len(line.cost) - 1), [0, 1]))
        with np.errstate(all="ignore"):
            share = np.nan_to_num((cutoff - inner.cost) / (outer.cost - inner.cost), posinf=0.0)[:, None]
            values = inner.values + share * (outer.values - inner.values)
        return inner._replace(
            position=inner.position + share * (outer.position - inner.position),
            values=np.where(np.isfinite(values), values, inner.values),
        )

    def along(self, axis: int, values: np.ndarray, height: Height | None = None) -> Pulled:
        """The profile at any values, started from the coarse one on either side."""
        coarse = self.coarse(axis)
        above = np.searchsorted(coarse.position[:, axis], values)
        neighbours = np.clip([above - 1, above], 0, len(coarse.cost) - 1)
        return self.scan(axis, values, coarse.position[neighbours], height)

    def height_of(self, period: Period) -> Height:
        return Height(period.weights(self.solution.level_path), period.bias_correct)

    def region(self, period: Period, level: float) -> np.ndarray:
        """Points (log alpha, log beta) around the edge of the likelihood region, for a period's mean alpha."""
        solution, height = self.solution, self.height_of(period)
        low, high = self.ends(SHAPE, level).position[:, SHAPE]
        shapes = [low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _REGION_SHAPES))) / 2]
        if self.problem.model.curve == "hockey-stick":
            shapes.append(np.clip(solution.chart.axis.knots, low, high))
        shapes[0][-1] = high
        ridge = self.along(SHAPE, np.unique(np.concatenate([*shapes, solution.position[[SHAPE]]])), height)
        cutoff = solution.objective + nll_allowance(level)
        ridge = _take(ridge, ridge.cost <= max(cutoff + 5e-3, ridge.cost.min()))

        heights = self._heights_at(ridge, height, cutoff)
        if period.steps:  # The mean of alpha lies above the weighted mean of its logs.
            heights += period.mean(solution.level_path) - height.weights @ solution.level_path
        return np.column_stack(curve_of(self.problem, heights.ravel(), np.tile(ridge.values[:, 1], 2)))

    @np.errstate(all="ignore")
    def _heights_at(self, ridge: Pulled, height: Height, cutoff: float) -> np.ndarray:
        """How far below and above the ridge the height can go, by a secant on the signed root's logarithm."""
        sd = np.sqrt(ridge.walk_variance + self.solution.chart.spread**2 / len(self.problem.pairs))
        needed = np.sqrt(2 * np.maximum(cutoff - ridge.cost, 0))
        offset = np.array([[-1], [1]]) * needed * sd
        positions, softness = np.array([ridge.position] * 2), 0.05 * sd**2
        pinned = np.arange(positions.shape[-1]) == SHAPE
        previous = None
        for _ in range(10):
            starts = [positions, *([self._with_walk_share(positions, 0.1)] if self.problem.model.walk else [])]
            target = ridge.height + offset
            found = self._pull(np.array(starts), pinned=pinned, height=height, target=target, softness=softness)
            found = best_along(found, found.cost + np.nan_to_num((target - found.height) ** 2 / (2 * softness)))
            root = np.sqrt(2 * np.maximum(found.cost - ridge.cost, 0))
            moved = np.nan_to_num(found.height - ridge.height)
            # With steepness fixed, the height of a constant model cannot move at all.
            if ((np.abs(root - needed) < _ROOT_TOLERANCE) | (np.abs(moved) < 1e-9)).all():
                break
            power = 1.0 if previous is None else np.log(offset / previous[0]) / np.log(root / previous[1])
            factor = (needed / root) ** np.clip(np.nan_to_num(power, nan=1.0), 0.5, 4)
            previous, positions = (offset, root), found.position
            offset = offset * np.clip(np.nan_to_num(factor, nan=1.0), 0.2, 5)
        return ridge.height + moved * np.clip(np.nan_to_num(needed / root, nan=1.0), 0.2, 1.5)

    def of_log_alpha(self, log_alphas: np.ndarray) -> Pulled:
        """The profile near each value of the parameter log alpha, in the kernels' units."""
        ridge = self.coarse(SHAPE)
        nearest = np.argsort(np.abs(np.nan_to_num(ridge.values[:, :1]) - log_alphas), axis=0)[:2]
        at_optimum = np.broadcast_to(self._starts[:, None], (len(self._starts), *ridge.position[nearest[0]].shape))
        height, softness = Height(np.zeros(len(self.solution.level_path)), at_origin=1.0), 1e-2
        starts = np.concatenate([ridge.position[nearest], at_optimum])
        found = self._pull(starts, height=height, target=log_alphas, softness=softness)
        return best_along(found, found.cost + np.nan_to_num((log_alphas - found.height) ** 2 / (2 * softness)))
