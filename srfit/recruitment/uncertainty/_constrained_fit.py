"""The kernel behind every profile: the best fit with coordinates pinned, or with the curve's height pulled.

The height in a recent year includes the walk, which is not a parameter. Moving the walk's weighted mean by d
from its best value, given the parameters, costs d^2 / 2v, where v is its variance. That is added to the nll.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._in_turn import each_in_turn
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import core_count, in_threads
from srfit.engine.optimisers._box_newton import minimise_in_box
from srfit.equilibrium.curves._curve import ShapeAxis, SsbSeen
from srfit.recruitment.model._marginal import marginal, steepness_penalty
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Inputs, Structure
from srfit.recruitment.search._best_fit import Solution, reported_values
from srfit.recruitment.search._coordinates import Chart, parameters_at

_LANES = 32
_WORTH_A_THREAD = 8
_PADDING = -1.0  # No spring has a negative variance.
NO_PULL = 1e100


class Height(NamedTuple):
    """The level, plus `weights` times the yearly effects and walk, plus some optional terms."""

    weights: np.ndarray
    bias_correct: float | np.ndarray = 0.0
    at_origin: float | np.ndarray = 0.0
    """1 for log alpha, 0 for log recruits at the geometric mean SSB."""
    high_state: float | np.ndarray = 0.0


class Pulled(NamedTuple):
    position: np.ndarray
    cost: np.ndarray
    """The objective there; infinite where none was found."""
    height: np.ndarray
    walk_variance: np.ndarray
    values: np.ndarray
    """As `Solution.values`."""


@kernel(static_argnums=0, style="one-loop")
def _pull(structure: Structure, inputs: Inputs, chart: Chart, height: Height, lanes: np.ndarray | Array) -> Array:
    """The lanes end with any padding, which is all `_PADDING`."""

    def one_lane(lane: Array) -> Array:
        (start, lower, upper), (target, softness) = lane[:-2].reshape(3, -1), lane[-2:]

        def parts(position: Array) -> tuple[Array, Array]:
            parameters = parameters_at(structure, inputs, chart, position)
            found = marginal(structure, inputs, parameters, height.weights)
            best = (
                parameters.level
                + (parameters.effects * (inputs.effects * height.weights).sum(1)).sum()
                + found.weighted_walk
                + height.bias_correct * parameters.sigma2 / 2
                + height.high_state * parameters.gap
                - height.at_origin * structure.curve.given(parameters.exponent).log_survival(parameters.crowding)
            )
            objective = found.nll + steepness_penalty(structure, inputs, parameters)
            variance = found.weighted_variance
            force = (target - best) / (variance + softness)
            reached = jnp.array([objective + variance * force**2 / 2, best + variance * force, variance])
            return objective + force * (target - best) / 2, reached

        found = minimise_in_box(lambda position: parts(position)[0], start, lower, upper, max_steps=40)
        values = reported_values(structure, parameters_at(structure, inputs, chart, found.position))
        # A pole of the Laplace approximation shows as a search that does not settle.
        trusted = found.converged | (not structure.is_approximate)
        return jnp.concatenate([found.position, jnp.where(trusted, parts(found.position)[1], jnp.nan), values])

    return each_in_turn(one_lane, lanes, jnp.sum(lanes[:, -1] != _PADDING))


def prepare_pull(structure: Structure, inputs: Inputs) -> None:
    """Only the arguments' shapes matter."""
    ssb, one = np.linspace(1, 2, len(inputs.recruits)), np.ones(())
    axis = structure.curve.shape_axis(SsbSeen(ssb, ssb > 0, one, 2 * one, one if structure.fixed_alpha else None))
    chart = Chart(ShapeAxis(np.zeros(len(axis.knots)), np.ones(np.shape(axis.unit))), one, one, one)
    lanes = np.zeros((_LANES, 3 * (len(structure.coordinate_names) + structure.effects) + 2))
    _pull.prepare_ahead(structure, inputs, chart, Height(ssb, one, one, one), lanes)


def pull(
    problem: Problem,
    solution: Solution,
    starts: np.ndarray,
    *,
    pinned: bool | np.ndarray = False,
    height: Height | None = None,
    target: float | np.ndarray = 0.0,
    softness: float | np.ndarray = NO_PULL,
) -> Pulled:
    """Minimise from each start (coordinates on the last axis), holding the `pinned` coordinates.

    A spring of variance `softness` draws the height towards `target`. Wherever it comes to rest is exactly on
    the height's profile.
    """
    *shape, size = starts.shape
    starts = np.clip(starts, solution.lower, solution.upper)
    bounds = [np.where(pinned, starts, bound) for bound in (solution.lower, solution.upper)]
    springs = [np.broadcast_to(value, shape)[..., None] for value in (target, softness)]
    lanes: np.ndarray = np.concatenate([starts, *bounds, *springs], -1).reshape(-1, 3 * size + 2)
    height = height or Height(np.zeros(len(problem.inputs.recruits)))
    height = Height(*(np.asarray(part, float) for part in height))

    @in_float64
    def run(batch: np.ndarray) -> np.ndarray:
        padded = np.full((_LANES, batch.shape[1]), _PADDING)
        padded[: len(batch)] = batch
        return np.asarray(_pull(problem.structure, problem.inputs, solution.chart, height, padded))[: len(batch)]

    parts = max(math.ceil(len(lanes) / _LANES), min(core_count(), len(lanes) // _WORTH_A_THREAD))
    rows = np.concatenate(in_threads(run, np.array_split(lanes, parts))).reshape(*shape, -1)
    cost, reached, variance = np.moveaxis(rows[..., size : size + 3], -1, 0)
    return Pulled(rows[..., :size], np.where(np.isnan(cost), np.inf, cost), reached, variance, rows[..., size + 3 :])


def take(pulled: Pulled, index: np.ndarray | tuple[np.ndarray, list[int]] | None) -> Pulled:
    return Pulled(*(part[index] for part in pulled))


def joined(*parts: Pulled) -> Pulled:
    return Pulled(*map(np.concatenate, zip(*parts, strict=True)))


def best_along(pulled: Pulled, score: np.ndarray) -> Pulled:
    """The lanes with the least score along the first axis."""
    best = np.argmin(score, 0)[None]
    return Pulled(
        *(np.take_along_axis(part, best.reshape(best.shape + (1,) * (part.ndim - best.ndim)), 0)[0] for part in pulled)
    )
