"""Profile likelihoods: intervals for single parameters, and the region of the curve's two.

An interval spans every value that the likelihood allows, so with two peaks it spans the dip between them.
"""

from functools import cached_property, partial
from itertools import product

import numpy as np

from srfit._progress import says
from srfit.engine._intervals import nll_allowance
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.uncertainty._constrained_fit import Height, Pulled, best_along, joined, pull, take
from srfit.recruitment.uncertainty._quantities import curve_of
from srfit.recruitment.uncertainty._region_edge import EdgeSearch

SHAPE, SIGMA, TAU = 1, 2, 3
_REACHES = np.array([0.7, 1.5, 2.2, 3.5, 8.0, 30.0])
_REGION_SHAPES = 31
_WALK_SHARES = (0.003, 0.05, 0.4, 0.97)
_RHO_COORDINATES = (-0.5, 0.3, 1.5)
_EVERY = 4
_SAME_COST = 5e-3


class Profiles:
    """The profiles of one fit. Each is computed when first asked for."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem, solution
        self._pull = partial(pull, problem, solution)
        self._coarse_scans: dict[int, Pulled] = {}
        self._ridges: dict[float, np.ndarray] = {}
        self._peaks_between: dict[tuple[float, ...], np.ndarray] = {}
        self._ends: dict[tuple[int, float], Pulled] = {}

    def _with_other_noise(self, positions: np.ndarray) -> list[np.ndarray]:
        """Starts across the walk's share of the variance and the correlation, where rival peaks lie."""
        chart, model, starts = self.solution.chart, self.problem.model, []
        if not model.alpha_walks:
            return []
        for share, rho in product(_WALK_SHARES, _RHO_COORDINATES if model.ar1 else [None]):
            starts.append(moved := positions.copy())
            moved[..., SIGMA] = np.log1p((1 - share) * chart.spread**2 / chart.sigma2_unit)
            moved[..., TAU] = np.log1p(share * chart.spread**2 / chart.tau2_unit)
            if rho is not None:
                moved[..., TAU + 1] = rho
        return starts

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
        return np.vstack([self.peaks, *self._with_other_noise(self.peaks[0])])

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

    @says("Profiling the likelihood")
    def _find_ends(self, axis: int, cutoff: float) -> Pulled:
        coarse = self.coarse(axis)
        inside = np.flatnonzero(coarse.cost <= cutoff)[[0, -1]]
        inner = take(coarse, inside)
        outer = take(coarse, np.clip(inside + np.array([-1, 1]), 0, len(coarse.cost) - 1))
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
            inner = take(line, (last, [0, 1]))
            outer = take(line, (np.minimum(last + 1, len(line.cost) - 1), [0, 1]))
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

    def _peaks_at(self, shapes: np.ndarray, cutoff: float) -> np.ndarray:
        """The position of every peak of the likelihood that is within the cutoff, with the shape held at each value."""
        best = self.along(SHAPE, shapes)
        found = take(best, None)
        if others := self._with_other_noise(best.position):
            found = joined(found, self._pull(np.array(others), pinned=np.arange(others[0].shape[-1]) == SHAPE))
        order = np.argsort(found.cost, axis=0), np.arange(len(shapes))
        cost, positions = found.cost[order], found.position[order]
        with np.errstate(invalid="ignore"):
            distinct = np.diff(cost, axis=0, prepend=-np.inf) > 1e-4
        return positions[distinct & (cost <= cutoff + _SAME_COST)]

    def _ridge(self, level: float) -> np.ndarray:
        """The peaks across the interval of the shape. They serve every period."""
        if level not in self._ridges:
            solution = self.solution
            low, high = self.ends(SHAPE, level).position[:, SHAPE]
            shapes = [low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _REGION_SHAPES))) / 2]
            shapes[0][-1] = high
            if self.problem.model.family.has_break:
                shapes.append(solution.chart.axis.knots)
            within = np.unique(np.clip(np.concatenate([*shapes, self.peaks[:, SHAPE]]), low, high))
            found = self._peaks_at(within, solution.objective + nll_allowance(level))
            self._ridges[level] = found if len(found) else solution.position[None]
        return self._ridges[level]

    @says("Profiling the likelihood")
    def region(self, period: Period, level: float) -> np.ndarray:
        """Points (log alpha, log beta) around the edge of the likelihood region, for a period's mean alpha."""
        cutoff, ridge = self.solution.objective + nll_allowance(level), self._ridge(level)
        edge = self._edge(ridge, period, cutoff)
        # The extremes of alpha may lie between two of the shapes, so look again around each.
        shapes = np.unique(ridge[:, SHAPE])
        extremes = np.searchsorted(shapes, ridge[[edge[0, :, 0].argmin(), edge[1, :, 0].argmax()], SHAPE])
        places = np.clip(extremes[:, None] + np.array([-3, -2, -1, 1, 2, 3]) / 4, 0, len(shapes) - 1)
        between = np.setdiff1d(np.interp(places, np.arange(len(shapes)), shapes), shapes)
        if len(between) and (level, *between) not in self._peaks_between:
            self._peaks_between[level, *between] = self._peaks_at(between, cutoff)
        if len(between) and len(closer := self._peaks_between[level, *between]):
            edge = np.concatenate([edge, self._edge(closer, period, cutoff)], axis=1)
        return edge.reshape(-1, 2)

    def _edge(self, positions: np.ndarray, period: Period, cutoff: float) -> np.ndarray:
        """The lowest and the highest curve with each position's shape, as 2 x positions x (log alpha, log beta)."""
        height, path = self.height_of(period), self.solution.level_path
        peaks = self._pull(positions, pinned=True, height=height)
        heights = self._furthest_heights(peaks, height, cutoff)
        if period.steps:  # The mean of alpha lies above the weighted mean of its logs.
            heights += period.mean(path) - height.weights @ path
        return np.stack(curve_of(self.problem, heights, np.tile(peaks.values[:, 1], (2, 1))), -1)

    def _furthest_heights(self, peaks: Pulled, height: Height, cutoff: float) -> np.ndarray:
        """How far below and above each peak the height can go.

        Each lane follows its own valley to the cutoff. There some are searched for afresh, the furthest among them,
        and if any of those finds a better valley, all are.
        """
        pinned = np.arange(peaks.position.shape[-1]) == SHAPE
        variance = peaks.walk_variance + self.solution.chart.spread**2 / len(self.problem.pairs)
        search = EdgeSearch(partial(self._pull, pinned=pinned, height=height), peaks, variance, cutoff)
        lanes = search.lanes
        search.follow(lanes, lambda positions: [])
        reach = curve_of(self.problem, search.furthest.reshape(2, -1), peaks.values[:, 1])[0]
        sample = np.union1d(lanes[::_EVERY], [reach[0].argmin(), reach.shape[1] + reach[1].argmax()])
        if self.problem.model.alpha_walks and len(search.follow(sample, self._with_other_noise)):
            for _ in range(3):
                lanes = search.follow(lanes, self._with_other_noise)
        return search.furthest.reshape(2, -1)

    def of_log_alpha(self, log_alphas: np.ndarray) -> Pulled:
        """The profile near each value of the parameter log alpha, in the kernels' units."""
        ridge = self.coarse(SHAPE)
        nearest = np.argsort(np.abs(np.nan_to_num(ridge.values[:, :1]) - log_alphas), axis=0)[:2]
        at_optimum = np.broadcast_to(self._starts[:, None], (len(self._starts), *ridge.position[nearest[0]].shape))
        height, softness = Height(np.zeros(len(self.solution.level_path)), at_origin=1.0), 1e-2
        starts = np.concatenate([ridge.position[nearest], at_optimum])
        found = self._pull(starts, height=height, target=log_alphas, softness=softness)
        near = best_along(found, found.cost + np.nan_to_num((log_alphas - found.height) ** 2 / (2 * softness)))
        # That spring finds the valley, but stops well short where alpha is well known. A stiff one goes the rest.
        there = self._pull(near.position[None], height=height, target=log_alphas, softness=softness / 100)
        both = joined(take(near, None), there)
        return best_along(both, np.where(np.isfinite(both.cost), np.abs(log_alphas - both.height), np.inf))
