"""The global optimum of a model with a hidden part, from starts built on the best fits of the models nested in it."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.integration._curved_walk import nll_near
from srfit.engine.optimisers._box_newton import BoxMinimum, minimise_in_box
from srfit.equilibrium.curves._curve import ShapeAxis
from srfit.recruitment.model._hidden_parts import curved_walk, hidden_mode
from srfit.recruitment.model._likelihood import fixed_level, log_level
from srfit.recruitment.model._marginal import steepness_penalty
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import Chart, box, crowding_at, parameters_at, position_of, stretched
from srfit.recruitment.search._global_optimum import (
    Optimum,
    has_closed_forms,
    objective_on,
    onto_limits,
    quick_search,
)
from srfit.recruitment.search._state_starts import state_starts

_MOST_STEPS = 40
_ROUGH_STEPS = 9
"""Most searches end within these, for which a rough curvature serves."""
_BETA_ALONE = 4


class _Start(NamedTuple):
    shape: Numeric
    parameters: Parameters
    held: tuple[str, ...] = ()
    """The coordinates that stay where they start."""


class _Nested(NamedTuple):
    """The best fit of a model with nothing hidden."""

    shape: Array
    parameters: Parameters
    axis: ShapeAxis

    def start(self, *held: str, hidden_tau2: Numeric = 0.0, noise_share: float = 1.0) -> _Start:
        own = self.parameters
        return _Start(self.shape, own._replace(hidden_tau2=hidden_tau2, sigma2=noise_share * own.sigma2), held)


def _at_nearby_points(structure: Structure, inputs: Inputs, chart: Chart, points: Array, steps_taken: Array) -> Array:
    """The objective, with the walk's mode searched for only at the first point."""
    mode = hidden_mode(structure, inputs, parameters_at(structure, inputs, chart, points[0]))

    def near(point: Array) -> Array:
        parameters = parameters_at(structure, inputs, chart, point)
        return nll_near(
            curved_walk(structure, inputs, parameters), mode, 1 + (steps_taken >= _ROUGH_STEPS)
        ) + steepness_penalty(structure, inputs, parameters)

    return jax.vmap(near)(points)


def _in_turn(structure: Structure, inputs: Inputs, chart: Chart, starts: Array, held: np.ndarray) -> BoxMinimum:
    """A search from each start, and a last one, with nothing held, from the best that they found.

    Near a pole of the Laplace approximation a search does not settle, so only those that did can be the best.
    """

    objective, (lower, upper) = objective_on(structure, inputs, chart), box(structure, inputs, chart.axis)
    nearby = partial(_at_nearby_points, structure, inputs, chart) if structure.has_hidden_walk else None

    def search(best: BoxMinimum, lane: tuple[Array, Array, Array]) -> tuple[BoxMinimum, BoxMinimum]:
        start, is_held, is_last = lane
        start = jnp.clip(jnp.where(is_last, best.position, start), lower, upper)
        bounds = jnp.where(is_held, start, lower), jnp.where(is_held, start, upper)
        is_open = ((bounds[0] <= best.position) & (best.position <= bounds[1])).all() & ~is_last
        known = best._replace(converged=best.converged & is_open)
        found = minimise_in_box(objective, start, *bounds, max_steps=_MOST_STEPS, at_nearby_points=nearby, known=known)
        is_better = found.value < best.value
        if structure.is_approximate:
            is_better = jnp.where(found.converged == best.converged, is_better, found.converged)
        return jax.tree.map(lambda new, old: jnp.where(is_better, new, old), found, best), found

    is_last = jnp.arange(len(starts) + 1) == len(starts)
    lanes = jnp.vstack([starts, starts[:1]]), jnp.pad(held, ((0, 1), (0, 0))), is_last
    return jax.lax.scan(search, BoxMinimum(starts[0], jnp.asarray(jnp.inf, float), jnp.array(False)), lanes)[1]


def _all_by_beta(structure: Structure, inputs: Inputs, constant: _Nested) -> _Start:
    """Alpha lies above every year's recruits per spawner, and each year's beta explains most of the shortfall."""
    own, axis, used = constant.parameters, constant.axis, inputs.used
    curve = structure.curve.given(own.exponent)
    log_ratios = inputs.log_recruits - inputs.log_ssb - (log_level(inputs, own) - own.level)
    log_alpha = jnp.where(used, log_ratios, -jnp.inf).max() + 0.1 + jnp.log(curve.least_viable_ratio)
    if structure.fixed_alpha:
        log_alpha = jnp.subtract(fixed_level(structure, inputs, 1.0, own.exponent), curve.log_survival(1.0))
    ratios = jnp.maximum(jnp.exp(log_alpha - log_ratios), 1.1 * curve.least_viable_ratio)
    log_beta = jnp.log(curve.crowding_at_equilibrium(ratios)) - inputs.log_ssb
    both, shapes = (
        used[1:] & used[:-1],
        jnp.interp(np.linspace(0, len(axis.knots) - 1, 64), np.arange(len(axis.knots)), axis.knots),
    )
    tau2 = jnp.where(both, jnp.diff(log_beta) ** 2, 0.0).sum() / jnp.maximum(both.sum(), 1)
    shape = jnp.interp(jnp.exp(log_beta[0]), crowding_at(structure, axis, shapes, own.exponent), shapes)
    level = log_alpha + curve.log_survival(crowding_at(structure, axis, shape, own.exponent))
    return _Start(
        shape, own._replace(level=level, sigma2=own.sigma2 / 8, hidden_tau2=jnp.clip(tau2 / 2, 1e-4, 1.0)), ("tau",)
    )


def _beta_walk_starts(structure: Structure, inputs: Inputs, constant: _Nested, walking: _Nested) -> list[_Start]:
    """The first has no walk, and up to `_BETA_ALONE` they have that in beta alone."""
    knots, alone = constant.axis.knots, ("tau",)
    variance = constant.parameters.sigma2
    # Beta moves recruits only where it crowds them, so a start must have some crowding.
    crowded = jnp.maximum(walking.shape, knots[len(knots) // 3])
    as_beta = walking.parameters._replace(tau2=0.0, hidden_tau2=jnp.clip(walking.parameters.tau2, 0.01, 1.0))
    starts = [
        constant.start("tau", "hidden_tau"),
        _Start(crowded, as_beta, alone),
        constant.start(*alone, hidden_tau2=0.04, noise_share=0.7),
        _all_by_beta(structure, inputs, constant),
    ]
    if structure.walk:
        tau2 = walking.parameters.tau2 / 2 + variance / 100
        shared = walking.parameters._replace(tau2=tau2, hidden_tau2=as_beta.hidden_tau2 / 2)
        starts += [walking.start("hidden_tau"), _Start(crowded, shared)]
    return starts


def _spawner_error_starts(structure: Structure, inputs: Inputs, constant: _Nested, best: _Nested) -> list[_Start]:
    """The walk's variance is that of the yearly changes, less their error."""
    both = inputs.used[1:] & inputs.used[:-1]
    changes, errors = jnp.diff(inputs.log_ssb) ** 2, inputs.spawner_variance[1:] + inputs.spawner_variance[:-1]
    changes, errors = ((each * both).sum() / jnp.maximum(both.sum(), 1) for each in (changes, errors))
    tau2 = jnp.maximum(changes - errors, changes / 2) + 1e-4 + 0.05 * (both.sum() == 0)
    knots = best.axis.knots
    starts = [best.start(hidden_tau2=tau2)]
    starts.append(
        _Start(
            knots[len(knots) // 3], best.parameters._replace(hidden_tau2=tau2, sigma2=constant.parameters.sigma2 / 3)
        )
    )
    return starts + [constant.start("tau", hidden_tau2=tau2)] * structure.walk


def hidden_search(structure: Structure, inputs: Inputs) -> Optimum:
    plain = structure._replace(hidden=None, walk=structure.walk or structure.hidden == "beta")
    optimum = quick_search(plain, inputs)[0]
    own_shape, names = stretched if structure.hidden == "beta" else jnp.asarray, structure.coordinate_names
    chart = optimum.chart._replace(axis=optimum.chart.axis._replace(knots=own_shape(optimum.chart.axis.knots)))
    best, constant = (
        _Nested(own_shape(position[1]), parameters_at(plain, inputs, optimum.chart, position), chart.axis)
        for position in (optimum.position, optimum.peaks[-1] if plain.walk else optimum.position)
    )
    lower, upper = box(structure, inputs, chart.axis)
    objective = objective_on(structure, inputs, chart)

    def placed(start: _Start) -> Array:
        return position_of(structure, inputs, chart, start.shape, start.parameters)

    if structure.hidden == "beta":
        starts = _beta_walk_starts(structure, inputs, constant, best)
    elif structure.hidden == "ssb":
        starts = _spawner_error_starts(structure, inputs, constant, best)
    else:
        starts = [best.start("gap", "stay_low", "stay_high")]
        starts += [_Start(*each) for each in state_starts(structure, inputs, chart, best.shape, best.parameters)]
    held = np.array([[name in start.held for name in names] + [False] * structure.effects for start in starts])
    positions, values, converged = _in_turn(
        structure, inputs, chart, jnp.array([placed(each) for each in starts]), held
    )

    settled = jnp.where(converged, values, jnp.inf)
    # The last search only moves off a held coordinate. If it then runs into a pole, the fit has not converged.
    winner = jnp.where(
        converged[-1] | ~converged.any() | (not structure.is_approximate), len(values) - 1, jnp.argmin(settled)
    )
    position, value = onto_limits(structure, objective, positions[winner], lower, upper)
    nested = values[0]
    if structure.hidden == "beta":
        alpha_alone = values[_BETA_ALONE] if structure.walk else optimum.objective
        if not (structure.walk or has_closed_forms(plain, inputs)):
            alpha_alone = jnp.asarray(jnp.nan)
        nested = jnp.array([values[0], alpha_alone, settled[:_BETA_ALONE].min() if structure.walk else value])
    is_peak = np.append(~held.any(1), True)
    return Optimum(
        chart, position, lower, upper, value, converged[winner], positions, jnp.where(is_peak, settled, jnp.inf),
        optimum.end_objectives - optimum.objective + value, nested, values.min(),
    )  # fmt: skip
