"""The region of a period's curve where beta walks, or where the stock has hidden states.

As with a walk in alpha, moving what is hidden from its likeliest value costs its share of the allowance.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._progress import says
from srfit.compute._in_turn import each_in_turn
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import in_threads
from srfit.engine._intervals import nll_allowance, normal_quantile
from srfit.engine.algebra._stencil import invert_small, stencil_around
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._hidden_forecasts import states_at
from srfit.recruitment.model._likelihood import log_level, log_shape
from srfit.recruitment.model._marginal import marginal, steepness_penalty
from srfit.recruitment.model._scaled_data import EXPONENT, GAP, Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import Chart, parameters_at
from srfit.recruitment.uncertainty._constrained_fit import Height, Pulled, joined, take
from srfit.recruitment.uncertainty._profiles import Profiles
from srfit.recruitment.uncertainty._quantities import curve_points
from srfit.recruitment.uncertainty._regions import SAME_COST, Regions

_LANES = 32
_ANGLES = np.linspace(0, 2 * np.pi, 20, endpoint=False)[:, None]
_ROOM = 0.25
"""In log recruits, for the curve's bend across an ellipse."""
_SHARES_OF_ALLOWANCE = (0.3, 0.65, 1.0)


class _Moments(NamedTuple):
    """Of the level and the walk in log beta, each as a weighted sum over years. Positions are on the first axis."""

    mean: np.ndarray
    of_walks: np.ndarray
    """Their covariance given the parameters."""
    of_level: np.ndarray
    """What the uncertainty of the level, sigma and the effects adds to it."""


@kernel(static_argnums=0, style="one-loop")
def _moments(
    structure: Structure, inputs: Inputs, chart: Chart, weights: np.ndarray, positions: np.ndarray, count: np.ndarray
) -> tuple[Array, Array, Array]:
    further = len(structure.coordinate_names)

    def at(position: Array) -> tuple[Array, Array, Array]:
        def evaluate(moved: Array) -> tuple[Array, Array, Array]:
            parameters = parameters_at(
                structure,
                inputs,
                chart,
                jnp.concatenate([moved[:1], position[1:2], moved[1:2], position[3:further], moved[2:]]),
            )
            found = marginal(structure, inputs, parameters, weights)
            mean = jnp.array(
                [(weights * each).sum() for each in (log_level(inputs, parameters) + found.walk, found.hidden)]
            )
            shared = found.weighted_covariance
            covariance = jnp.array([[found.weighted_variance, shared], [shared, found.weighted_hidden_variance]])
            return found.nll + steepness_penalty(structure, inputs, parameters), mean, covariance

        centre = jnp.concatenate([position[:1], position[2:3], position[further:]])
        is_sigma = np.arange(len(centre)) == 1
        stencil = stencil_around(centre, jnp.where(is_sigma, 0.0, centre - 1), centre + 1, precise=False)
        objectives, means, covariances = jax.vmap(evaluate)(stencil.points)
        # Near 0, sigma's likelihood is far from normal.
        free = jnp.where(is_sigma, centre > 1, (np.arange(len(centre)) > 0) | (not structure.fixed_alpha))
        inverse, slopes = invert_small(stencil.hessian(objectives), free, 1e-9)[0], stencil.gradient(means)
        return means[0], covariances[0], (slopes[:, None, :, None] * inverse * slopes[None, :, None, :]).sum((2, 3))

    return each_in_turn(at, jnp.asarray(positions), count)


class _BetaWalkRegions(Regions):
    """About each point of the ridge, the level and the walk in beta are taken as normal, and give an ellipse."""

    def __init__(self, profiles: Profiles) -> None:
        super().__init__(profiles)
        self._on_ridge: dict[float, tuple[Pulled, int]] = {}

    def _moments(self, positions: np.ndarray, period: Period) -> _Moments:
        problem, weights = self.problem, period.weights(self.solution.level_path)

        @in_float64
        def run(start: int) -> list[np.ndarray]:
            own = positions[start : start + _LANES]
            padded = np.resize(own, (_LANES, own.shape[1]))
            found = _moments(
                problem.structure, problem.inputs, self.solution.chart, weights, padded, np.array(len(own))
            )
            return [np.asarray(each)[: len(own)] for each in found]

        return _Moments(*map(np.concatenate, zip(*in_threads(run, range(0, len(positions), _LANES)), strict=True)))

    def walk_covariance(self, period: Period) -> np.ndarray:
        return self._moments(self.solution.position[None], period).of_walks[0]

    def _ridge_and_its_edge(self, level: float) -> tuple[Pulled, int]:
        """And how many lie on the ridge. The level's profile is skewed, and goes further one way than the ellipses."""
        cutoff, pull, alpha_walks = (
            self.solution.objective + nll_allowance(level),
            self.profiles.pull,
            self.problem.model.alpha_walks,
        )
        slices = [self._slices(name, level) for name in ("hidden_tau", *["tau"] * alpha_walks)]
        ridge = pull(np.vstack([self.ridge(level), *slices]), pinned=True)
        if alpha_walks:  # The walk's own variance then far outweighs the skew.
            return ridge, len(ridge.cost)
        height = self.height_of(Period())
        edge = self._search_heights(pull(self.ridge(level), pinned=True, height=height), height, cutoff)
        found = pull(edge.positions, pinned=True)
        return joined(ridge, take(found, found.cost <= cutoff + 2 * SAME_COST)), len(ridge.cost)

    @says("Profiling the likelihood")
    def points(self, period: Period, level: float) -> np.ndarray:
        if not period.steps:
            return super().points(period, level)
        problem, solution = self.problem, self.solution
        if level not in self._on_ridge:
            self._on_ridge[level] = self._ridge_and_its_edge(level)
        (ridge, on_ridge), count = self._on_ridge[level], len(problem.pairs)
        weights = period.weights(solution.level_path)
        found = self._moments(ridge.position, period)
        found.of_level[on_ridge:] = 0  # At the edge the level has already moved.
        left = np.maximum(solution.objective + nll_allowance(level) - ridge.cost, 0)
        # The variances grow a little to meet a curve that is moved.
        radius = np.sqrt(count * np.expm1(2 * left / count))
        (of_level, shared), (_, of_drift) = np.moveaxis(found.of_walks + found.of_level, 0, -1)
        along = shared / np.sqrt(np.maximum(of_drift, 1e-300))
        across = np.sqrt(np.maximum(of_level - along**2, 0))
        heights = found.mean[:, 0] + radius * (along * np.cos(_ANGLES) + across * np.sin(_ANGLES))
        drift = found.mean[:, 1] + radius * np.sqrt(of_drift) * np.cos(_ANGLES)
        heights += period.mean(solution.level_path) - weights @ solution.level_path
        drift += period.drift(problem, solution.hidden_path) - weights @ solution.hidden_path
        usable = np.isfinite(heights + drift) & self._fits_own_pairs(period, level, ridge.values, heights, drift)
        heights += period.bias_correct * np.exp(2 * ridge.values[:, 3]) / 2
        return curve_points(problem, heights, ridge.values, drift)[usable]

    @np.errstate(all="ignore")
    def _fits_own_pairs(
        self, period: Period, level: float, values: np.ndarray, heights: np.ndarray, drift: np.ndarray
    ) -> np.ndarray | bool:
        """Whether a curve leaves room for the period's recruits.

        A small beta is told only that it is small. Its normal is then very wide, and reaches values that would have
        left no recruits.
        """
        problem, solution = self.problem, self.solution
        if not len(steps := np.intersect1d(period.steps, problem.steps)):
            return True
        own = problem.inputs._replace(table=problem.inputs.table[:, steps])
        crowding, exponent = np.exp(values[:, 1:2]), values[:, EXPONENT, None]
        expected = heights + np.mean(log_shape(problem.structure, own, crowding, exponent, drift[..., None]), -1)
        lowest = min(np.log(problem.inputs.recruits[steps]).mean(), solution.log_fitted[steps].mean())
        sd = np.sqrt(np.exp(2 * values[:, 3]) + own.known_variance.mean())
        return expected > lowest - (normal_quantile(level) + 1) * sd - _ROOM * len(steps) ** 0.5


class _Cloud(NamedTuple):
    """Fits throughout the region."""

    values: np.ndarray
    left: np.ndarray
    """What each has left of the allowance."""
    score: np.ndarray
    """By year, the standard normal quantile of the high state's probability. Half its square is the other's cost."""


class _StateRegions(Regions):
    """Each fit within the region has its own likelier state in each year, and may afford the other."""

    def __init__(self, profiles: Profiles) -> None:
        super().__init__(profiles)
        self._clouds: dict[float, _Cloud] = {}

    def walk_covariance(self, period: Period) -> np.ndarray:
        """Neighbouring years mostly share their state, and so the error in it."""
        solution = self.solution
        return np.diag([(period.weights(solution.level_path) @ np.sqrt(solution.walk_variance)) ** 2, 0.0])

    def _cloud(self, level: float) -> _Cloud:
        from scipy.special import ndtri

        solution, profiles, allowance = self.solution, self.profiles, nll_allowance(level)
        ridge = self.ridge(level)
        positions = [ridge, solution.position[None], profiles.ends(profiles.axis_of("gap"), level).position]
        for high_state in (0.0, 1.0):
            height = Height(np.zeros(len(solution.level_path)), high_state=high_state)
            peaks = profiles.pull(ridge, pinned=True, height=height)
            for cutoff in solution.objective + allowance * np.array(_SHARES_OF_ALLOWANCE):
                if (inside := peaks.cost < cutoff).any():
                    positions.append(self._search_heights(take(peaks, inside), height, cutoff).positions)
        found = profiles.pull(np.vstack(positions), pinned=True)
        found = take(found, found.cost <= solution.objective + allowance + 2 * SAME_COST)
        high = np.clip(states_at(self.problem, Parameters.from_values(found.values)).smoothed, 1e-15, 1 - 1e-15)
        return _Cloud(found.values, np.maximum(solution.objective + allowance - found.cost, 0), ndtri(high))

    @says("Profiling the likelihood")
    def points(self, period: Period, level: float) -> np.ndarray:
        if level not in self._clouds:
            self._clouds[level] = self._cloud(level)
        (values, left, score), problem = self._clouds[level], self.problem
        lows = values[:, 2] + period.bias_correct * np.exp(2 * values[:, 3]) / 2
        if period.steps:
            by_year = lows[:, None] + Parameters.from_values(values).effects @ problem.inputs.effects
            is_high = score > np.outer([1, -1], np.sqrt(2 * left))[:, :, None]
            points = curve_points(problem, period.mean(by_year + values[:, GAP, None] * is_high), values)
            return points.reshape(-1, points.shape[-1])
        # A fit that puts no year in a state says nothing of it.
        is_seen = ((score[:, problem.steps] > 0) == period.high_state).any(1) | (values[:, GAP] == 0)
        return curve_points(problem, lows + period.high_state * values[:, GAP], values)[is_seen]


def regions_of(profiles: Profiles) -> Regions:
    kinds: dict[str | None, type[Regions]] = {"beta": _BetaWalkRegions, "state": _StateRegions}
    return kinds.get(profiles.problem.structure.hidden, Regions)(profiles)
