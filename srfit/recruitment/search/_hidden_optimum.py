"""The global optimum of a model with a hidden part, from starts built on the best fits of the models nested in it."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.optimisers._box_newton import BoxMinimum, minimise_in_box
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import box, parameters_at, position_of
from srfit.recruitment.search._global_optimum import (
    Optimum,
    has_closed_forms,
    objective_on,
    onto_limits,
    quick_search,
)
from srfit.recruitment.search._state_starts import state_starts

_MOST_STEPS = 40


class _Start(NamedTuple):
    shape: Numeric
    parameters: Parameters
    held: tuple[str, ...] = ()
    """The coordinates that stay where they start."""


class _Nested(NamedTuple):
    """The best fit of a model with nothing hidden."""

    shape: Array
    parameters: Parameters
    optimum: Optimum

    @classmethod
    def at(cls, structure: Structure, inputs: Inputs, optimum: Optimum, position: Array) -> "_Nested":
        return cls(position[1], parameters_at(structure, inputs, optimum.chart, position), optimum)

    def start(self, *held: str, **changes: Numeric) -> _Start:
        return _Start(self.shape, self.parameters._replace(**changes), held)


def _in_turn(
    objective: Callable[[Array], Array], starts: Array, held: np.ndarray, lower: Array, upper: Array
) -> BoxMinimum:
    """A search from each start, and a last one, with nothing held, from the best that they found.

    Near a pole of the Laplace approximation a search does not settle, so only those that did can be the best.
    """

    def search(best: BoxMinimum, lane: tuple[Array, Array, Array]) -> tuple[BoxMinimum, BoxMinimum]:
        start, is_held, is_last = lane
        start = jnp.clip(jnp.where(is_last, best.position, start), lower, upper)
        bounds = jnp.where(is_held, start, lower), jnp.where(is_held, start, upper)
        found = minimise_in_box(objective, start, *bounds, max_steps=_MOST_STEPS)
        is_better = (found.converged > best.converged) | (
            (found.converged == best.converged) & (found.value < best.value)
        )
        return jax.tree.map(lambda new, old: jnp.where(is_better, new, old), found, best), found

    lanes = jnp.vstack([starts, starts[:1]]), np.pad(held, ((0, 1), (0, 0))), np.arange(len(starts) + 1) == len(starts)
    return jax.lax.scan(search, BoxMinimum(starts[0], jnp.asarray(jnp.inf, float), jnp.array(False)), lanes)[1]


def _beta_walk_starts(structure: Structure, constant: _Nested, walking: _Nested) -> list[_Start]:
    """The first has no walk, and the next have that in beta alone."""
    knots, alone = constant.optimum.chart.axis.knots, ("tau",)
    variance = constant.parameters.sigma2
    # Beta moves recruits only where it crowds them, so a start must have some crowding.
    crowded = jnp.maximum(walking.shape, knots[len(knots) // 3])
    as_beta = walking.parameters._replace(tau2=0.0, hidden_tau2=jnp.clip(walking.parameters.tau2, 0.01, 1.0))
    starts = [
        constant.start("tau", "hidden_tau"),
        _Start(crowded, as_beta, alone),
        constant.start(*alone, hidden_tau2=0.04, sigma2=0.7 * variance),
    ]
    if structure.walk:
        shared = {"tau2": walking.parameters.tau2 / 2 + variance / 100, "hidden_tau2": as_beta.hidden_tau2 / 2}
        starts += [walking.start("hidden_tau"), _Start(crowded, walking.parameters._replace(**shared))]
    return starts


def _spawner_error_starts(structure: Structure, inputs: Inputs, constant: _Nested, best: _Nested) -> list[_Start]:
    """The walk's variance is that of the yearly changes, less their error."""
    both = inputs.used[1:] & inputs.used[:-1]
    changes, errors = jnp.diff(inputs.log_ssb) ** 2, inputs.spawner_variance[1:] + inputs.spawner_variance[:-1]
    changes, errors = ((each * both).sum() / jnp.maximum(both.sum(), 1) for each in (changes, errors))
    tau2 = jnp.maximum(changes - errors, changes / 2) + 1e-4 + 0.05 * (both.sum() == 0)
    knots = best.optimum.chart.axis.knots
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
    best = _Nested.at(plain, inputs, optimum, optimum.position)
    constant = _Nested.at(plain, inputs, optimum, optimum.peaks[-1]) if plain.walk else best
    chart, names = optimum.chart, structure.coordinate_names
    lower, upper = box(structure, inputs, chart.axis)
    objective = objective_on(structure, inputs, chart)

    def placed(start: _Start) -> Array:
        return position_of(structure, inputs, chart, start.shape, start.parameters)

    if structure.hidden == "beta":
        starts = _beta_walk_starts(structure, constant, best)
    elif structure.hidden == "ssb":
        starts = _spawner_error_starts(structure, inputs, constant, best)
    else:
        starts = [best.start("gap", "stay_low", "stay_high")]
        starts += [_Start(*each) for each in state_starts(structure, inputs, chart, best.shape, best.parameters)]
    held = np.array([[name in start.held for name in names] + [False] * structure.effects for start in starts])
    positions, values, converged = _in_turn(objective, jnp.array([placed(each) for each in starts]), held, lower, upper)

    settled = jnp.where(converged, values, jnp.inf)
    # The last search only moves off a held coordinate. If it then runs into a pole, the fit has not converged.
    winner = jnp.where(converged[-1] | ~converged.any(), len(values) - 1, jnp.argmin(settled))
    position, value = onto_limits(structure, objective, positions[winner], lower, upper)
    nested = values[0]
    if structure.hidden == "beta":
        alpha_alone = values[3] if structure.walk else optimum.objective
        if not (structure.walk or has_closed_forms(plain, inputs)):
            alpha_alone = jnp.nan
        nested = jnp.array([values[0], alpha_alone, settled[:3].min() if structure.walk else value])
    is_peak = np.append(~held.any(1), True)
    return Optimum(
        chart, position, lower, upper, value, converged[winner], positions, jnp.where(is_peak, settled, jnp.inf),
        optimum.end_objectives - optimum.objective + value, nested,
    )  # fmt: skip
