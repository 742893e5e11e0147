"""The likelihood region of a period's curve, as points around its edge. A quantity's interval is its range there."""

from functools import partial

import numpy as np

from srfit._progress import says
from srfit.engine._intervals import nll_allowance
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.uncertainty._constrained_fit import Height, Pulled, joined, take
from srfit.recruitment.uncertainty._profiles import SHAPE, Profiles
from srfit.recruitment.uncertainty._quantities import curve_points
from srfit.recruitment.uncertainty._region_edge import EdgeSearch

SAME_COST = 5e-3
_REGION_SHAPES = 31
_SLICES = 15
_SLICE_SHAPES = 9
_EVERY = 4


def _closer_at_the_ends(low: float | np.ndarray, high: float | np.ndarray, count: int) -> np.ndarray:
    shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    values = low + np.multiply.outer(shares, np.subtract(high, low))
    values[-1] = high
    return values


class Regions:
    """Those of one fit. Each follows the ridge of the likelihood across the curve's shapes, and any exponent."""

    def __init__(self, profiles: Profiles) -> None:
        self.profiles, self.problem, self.solution = profiles, profiles.problem, profiles.solution
        self._ridges: dict[float, np.ndarray] = {}
        self._peaks_between: dict[tuple[float, ...], np.ndarray] = {}

    def _mask(self, *coordinates: str) -> np.ndarray:
        return np.isin(np.arange(len(self.solution.position)), [self.profiles.axis_of(name) for name in coordinates])

    def height_of(self, period: Period) -> Height:
        return Height(period.weights(self.solution.level_path), period.bias_correct)

    def walk_covariance(self, period: Period) -> np.ndarray:
        """Of a period's log alpha and log beta, given the parameters."""
        solution = self.solution
        variance = solution.walk_variance[period.steps[0]]
        if len(period.steps) > 1 and self.problem.model.alpha_walks:
            variance = self.profiles.pull(
                solution.position[None], pinned=True, height=self.height_of(period)
            ).walk_variance[0]
        return np.diag([variance, 0.0])

    def _peaks_at(self, shapes: np.ndarray, cutoff: float) -> np.ndarray:
        """The position of every peak of the likelihood that is within the cutoff, with the shape held at each value."""
        best = self.profiles.along(SHAPE, shapes)
        found = take(best, None)
        if others := self.profiles.with_other_noise(best.position):
            found = joined(found, self.profiles.pull(np.array(others), pinned=self._mask("shape")))
        order = np.argsort(found.cost, axis=0), np.arange(len(shapes))
        cost, positions = found.cost[order], found.position[order]
        with np.errstate(invalid="ignore"):
            distinct = np.diff(cost, axis=0, prepend=-np.inf) > 1e-4
        return positions[distinct & (cost <= cutoff + SAME_COST)]

    def _slices(self, coordinate: str, level: float) -> np.ndarray:
        """The ridge across the shapes again, with another coordinate held at values across its own interval."""
        profiles, cutoff = self.profiles, self.solution.objective + nll_allowance(level)
        axis, pinned = profiles.axis_of(coordinate), self._mask("shape", coordinate)
        low, high = profiles.ends(axis, level).position[:, axis]
        values = np.unique([*_closer_at_the_ends(low, high, _SLICES), self.solution.position[axis]])
        spine, columns = profiles.along(axis, values).position, np.arange(len(values))

        def at(shapes: np.ndarray) -> Pulled:
            starts = np.tile(spine, (len(shapes), 1, 1))
            starts[..., SHAPE] = shapes
            return profiles.pull(starts, pinned=pinned)

        low, high = profiles.ends(SHAPE, level).position[:, SHAPE]
        across = np.linspace(low, high, _SLICE_SHAPES)
        shapes = np.sort(np.vstack([np.tile(across[:, None], len(spine)), spine[:, SHAPE]]), 0)
        inside = (grid := at(shapes)).cost <= cutoff + SAME_COST
        places = np.array([inside.argmax(0), len(shapes) - 1 - inside[::-1].argmax(0)])
        inner, outer = (
            shapes[places, columns],
            shapes[np.clip(places + np.array([[-1], [1]]), 0, len(shapes) - 1), columns],
        )
        for _ in range(6):
            middle = (inner + outer) / 2
            is_inside = at(middle).cost <= cutoff
            inner, outer = np.where(is_inside, middle, inner), np.where(is_inside, outer, middle)
        found = joined(grid, at(_closer_at_the_ends(inner[0], inner[1], _SLICE_SHAPES)))
        return np.unique(found.position[found.cost <= cutoff + SAME_COST], axis=0)

    def ridge(self, level: float) -> np.ndarray:
        """The peaks across the interval of the shape. They serve every period."""
        if level not in self._ridges:
            solution, profiles = self.solution, self.profiles
            low, high = profiles.ends(SHAPE, level).position[:, SHAPE]
            shapes = [_closer_at_the_ends(low, high, _REGION_SHAPES)]
            if self.problem.model.family.has_break:
                shapes.append(np.asarray(solution.chart.axis.knots))
            within = np.unique(np.clip(np.concatenate([*shapes, profiles.peaks[:, SHAPE]]), low, high))
            found = self._peaks_at(within, solution.objective + nll_allowance(level))
            if self.problem.structure.curve.estimates_exponent:
                found = np.vstack([found, self._slices("exponent", level)])
            self._ridges[level] = found if len(found) else solution.position[None]
        return self._ridges[level]

    @says("Profiling the likelihood")
    def points(self, period: Period, level: float) -> np.ndarray:
        """Rows of log alpha, log beta and any exponent."""
        cutoff, ridge = self.solution.objective + nll_allowance(level), self.ridge(level)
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
        return edge.reshape(-1, edge.shape[-1])

    def _edge(self, positions: np.ndarray, period: Period, cutoff: float) -> np.ndarray:
        """The lowest and the highest curve with each position's shape, as 2 x positions x the curve's parameters."""
        height, path = self.height_of(period), self.solution.level_path
        peaks = self.profiles.pull(positions, pinned=True, height=height)
        heights = self._search_heights(peaks, height, cutoff).furthest.reshape(2, -1)
        if period.steps:  # The mean of alpha lies above the weighted mean of its logs.
            heights += period.mean(path) - height.weights @ path
        return curve_points(self.problem, heights, peaks.values)

    def _search_heights(self, peaks: Pulled, height: Height, cutoff: float) -> EdgeSearch:
        """How far below and above each peak the height can go.

        Each lane follows its own valley to the cutoff. There some are searched for afresh, the furthest among them,
        and if any of those finds a better valley, all are.
        """
        pinned = self._mask("shape", *["exponent"] * self.problem.structure.curve.estimates_exponent)
        variance = peaks.walk_variance + self.solution.chart.spread**2 / len(self.problem.pairs)
        search = EdgeSearch(partial(self.profiles.pull, pinned=pinned, height=height), peaks, variance, cutoff)
        lanes, other_noise = search.lanes, self.profiles.with_other_noise
        search.follow(lanes, lambda positions: [])
        reach = curve_points(self.problem, search.furthest.reshape(2, -1), peaks.values)[..., 0]
        sample = np.union1d(lanes[::_EVERY], [reach[0].argmin(), reach.shape[1] + reach[1].argmax()])
        if self.problem.model.alpha_walks and len(search.follow(sample, other_noise)):
            for _ in range(3):
                lanes = search.follow(lanes, other_noise)
        return search
