"""Profile likelihoods: intervals for single parameters.

An interval spans every value that the likelihood allows, so with two peaks it spans the dip between them.
"""

from functools import cached_property, partial
from itertools import product

import numpy as np

from srfit._progress import says
from srfit.engine._intervals import nll_allowance
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.search._limits import shape_limits_within
from srfit.recruitment.uncertainty._constrained_fit import Height, Pulled, best_along, joined, pull, take

SHAPE, SIGMA, TAU = 1, 2, 3
_REACHES = np.array([0.7, 1.5, 2.2, 3.5, 8.0, 30.0])
_EXPONENTS = 9
_WALK_SHARES = (0.003, 0.05, 0.4, 0.97)
_RHO_COORDINATES = (-0.5, 0.3, 1.5)


class Profiles:
    """The profiles of one fit. Each is computed when first asked for."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem, solution
        self.pull = partial(pull, problem, solution)
        self._coarse_scans: dict[int, Pulled] = {}
        self._ends: dict[tuple[int, float], Pulled] = {}

    def with_other_noise(self, positions: np.ndarray) -> list[np.ndarray]:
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
        found = self.pull(self.solution.peaks, pinned=True)
        kept = [self.solution.position]
        for index in np.argsort(found.cost):
            distinct = np.abs(np.array(kept) - found.position[index]).max(1).min() > 0.1
            if distinct and found.cost[index] < self.solution.objective + 8:
                kept.append(found.position[index])
        return np.array(kept[:3])

    @cached_property
    def _starts(self) -> np.ndarray:
        starts = np.vstack([self.peaks, *self.with_other_noise(self.peaks[0])])
        if self.problem.structure.hidden:  # The search's first peak is the best fit with nothing hidden.
            return np.vstack([starts, self.solution.peaks[0]])
        return starts

    def _with_other_exponents(self) -> np.ndarray:
        axis, solution = self.axis_of("exponent"), self.solution
        starts = np.tile(solution.position, (3, 1))
        starts[:, axis] = solution.lower[axis], solution.upper[axis], 0.0
        return starts

    def axis_of(self, coordinate: str) -> int:
        return self.problem.structure.coordinate_names.index(coordinate)

    def open_limits(self, level: float) -> tuple[str, ...]:
        """The limits of beta that the likelihood does not rule out at this level."""
        solution = self.solution
        if self.problem.structure.hidden:  # Its search does not visit both ends.
            solution = solution._replace(end_objectives=self.coarse(SHAPE).cost[[0, -1]])
        return shape_limits_within(self.problem, solution, level)

    def scan(self, axis: int, values: np.ndarray, starts: np.ndarray, height: Height | None = None) -> Pulled:
        """The best fit with a coordinate held at each value, from starts (x values) x coordinates."""
        starts = np.array(np.broadcast_to(starts, (len(starts), len(values), starts.shape[-1])))
        starts[..., axis] = values
        found = self.pull(starts, pinned=np.arange(starts.shape[-1]) == axis, height=height)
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
            if self.problem.structure.curve.estimates_exponent:  # Its valleys bend, and may end in a corner of the box.
                starts = np.vstack([starts, self._with_other_exponents()])
                if axis == self.axis_of("exponent"):
                    values.append(np.linspace(*bounds, _EXPONENTS))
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

    def of_log_alpha(self, log_alphas: np.ndarray) -> Pulled:
        """The profile near each value of the parameter log alpha, in the kernels' units."""
        ridge = self.coarse(SHAPE)
        nearest = np.argsort(np.abs(np.nan_to_num(ridge.values[:, :1]) - log_alphas), axis=0)[:2]
        at_optimum = np.broadcast_to(self._starts[:, None], (len(self._starts), *ridge.position[nearest[0]].shape))
        height, softness = Height(np.zeros(len(self.solution.level_path)), at_origin=1.0), 1e-2
        starts = np.concatenate([ridge.position[nearest], at_optimum])
        found = self.pull(starts, height=height, target=log_alphas, softness=softness)
        near = best_along(found, found.cost + np.nan_to_num((log_alphas - found.height) ** 2 / (2 * softness)))
        # That spring finds the valley, but stops well short where alpha is well known. A stiff one goes the rest.
        there = self.pull(near.position[None], height=height, target=log_alphas, softness=softness / 100)
        both = joined(take(near, None), there)
        return best_along(both, np.where(np.isfinite(both.cost), np.abs(log_alphas - both.height), np.inf))
