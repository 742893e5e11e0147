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
        nll = nll_near(curved_walk(structure, inputs, parameters), mode, 1 + (steps_taken >= _ROUGH_STEPS))
        return nll + steepness_penalty(structure, inputs, parameters)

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
    both, knots = used[1:] & used[:-1], len(axis.knots)
    shapes = jnp.interp(np.linspace(0, knots - 1, 64), np.arange(knots), axis.knots)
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
    quieter = best.parameters._replace(hidden_tau2=tau2, sigma2=constant.parameters.sigma2 / 3)
    starts = [best.start(hidden_tau2=tau2), _Start(best.axis.knots[len(best.axis.knots) // 3], quieter)]
    return starts + [constant.start("tau", hidden_tau2=tau2)] * structure.walk


def _plain(structure: Structure) -> Structure:
    """With nothing hidden. A walk in alpha stands in for one in beta."""
    return structure._replace(hidden=None, walk=structure.walk or structure.hidden == "beta")


def _starts_from(structure: Structure, inputs: Inputs, optimum: Optimum) -> tuple[Chart, list[_Start]]:
    """From the plain model's optimum. The first start is that of the model nested in this one."""
    plain, own_shape = _plain(structure), stretched if structure.hidden == "beta" else jnp.asarray
    chart = optimum.chart._replace(axis=optimum.chart.axis._replace(knots=own_shape(optimum.chart.axis.knots)))
    best, constant = (
        _Nested(own_shape(position[1]), parameters_at(plain, inputs, optimum.chart, position), chart.axis)
        for position in (optimum.position, optimum.peaks[-1] if plain.walk else optimum.position)
    )
    if structure.hidden == "beta":
        return chart, _beta_walk_starts(structure, inputs, constant, best)
    if structure.hidden == "ssb":
        return chart, _spawner_error_starts(structure, inputs, constant, best)
    with_states = [_Start(*each) for each in state_starts(structure, inputs, chart, best.shape, best.parameters)]
    return chart, [best.start("gap", "stay_low", "stay_high"), *with_states]


def _nested_walks(structure: Structure, inputs: Inputs, of_plain: Array, settled: Array, value: Array) -> Array:
    """As `Optimum.nested_objectives`, from the objective at which each set of starts settled."""
    least = settled.min(0)
    if structure.walk:
        return jnp.array([least[0], least[_BETA_ALONE], least[:_BETA_ALONE].min()])
    return jnp.array([least[0], of_plain if has_closed_forms(_plain(structure), inputs) else jnp.nan, value])


def hidden_search(structure: Structure, inputs: Inputs) -> Optimum:
    optimum, names = quick_search(_plain(structure), inputs)[0], structure.coordinate_names
    chart, starts = _starts_from(structure, inputs, optimum)
    count = len(starts)
    if structure.curve.estimates_exponent:  # The same again at an exponent of 1, so as never to be worse than that.
        at_one = structure._replace(curve=structure.curve.given(1.0))
        nested_starts = _starts_from(at_one, inputs, quick_search(_plain(at_one), inputs)[0])[1]
        starts += [each._replace(held=(*each.held, "exponent")) for each in nested_starts]
    held = np.array([[name in start.held for name in names] + [False] * structure.effects for start in starts])
    placed = jnp.array([position_of(structure, inputs, chart, each.shape, each.parameters) for each in starts])
    positions, values, converged = _in_turn(structure, inputs, chart, placed, held)

    settled, (lower, upper) = jnp.where(converged, values, jnp.inf), box(structure, inputs, chart.axis)
    # The last search only moves off a held coordinate. If it then runs into a pole, the fit has not converged.
    takes_last = converged[-1] | ~converged.any() | (not structure.is_approximate)
    winner = jnp.where(takes_last, len(values) - 1, jnp.argmin(settled))
    position, value = onto_limits(structure, objective_on(structure, inputs, chart), positions[winner], lower, upper)
    # A search with nothing hidden has no pole, and is right even if it did not settle.
    has_no_pole = np.array([bool({"hidden_tau", "gap"} & {*start.held}) for start in starts])
    by_start = jnp.where(has_no_pole, values[:-1], settled[:-1]).reshape(-1, count)
    nested = by_start[:, 0].min()
    if structure.hidden == "beta":
        nested = _nested_walks(structure, inputs, optimum.objective, by_start, value)
    return Optimum(
        chart, position, lower, upper, value, converged[winner], positions,
        peak_objectives=jnp.where(np.append(~held.any(1), True), settled, jnp.inf),
        end_objectives=optimum.end_objectives - optimum.objective + value,
        nested_objectives=nested,
        least_met=values.min(),
    )  # fmt: skip
