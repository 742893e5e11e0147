"""One compiled call from a stock's inputs to its estimates, standard errors and path."""

from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.algebra._stencil import invert_small, stencil_around
from srfit.recruitment.model._likelihood import Marginal, beta_effect, log_alpha_of, log_level, log_shape
from srfit.recruitment.model._marginal import marginal, steepness_penalty
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import Chart, box, is_moot, parameters_at
from srfit.recruitment.search._global_optimum import Optimum, quick_search, thorough_search
from srfit.recruitment.search._hidden_optimum import hidden_search

_SAME_PEAK = 1e-3
_OPTIMAL_GAIN = 1e-5
_EXACT_SPREAD = 1e-6


if TYPE_CHECKING:  # A default needs Python 3.13.
    import typing_extensions

    A = typing_extensions.TypeVar("A", np.ndarray, Array, default=np.ndarray)
else:
    A = TypeVar("A")


class Solution(NamedTuple, Generic[A]):
    """A fit in the kernels' units. Jacobians are with respect to the position. Only a kernel holds JAX's arrays."""

    chart: Chart
    position: A
    lower: A
    upper: A
    nll: A
    objective: A
    converged: A
    free: A
    """Which coordinates are not held by a bound."""
    curvature_is_positive: A
    covariance: A
    values: A
    standard_errors: A
    jacobian: A
    log_fitted: A
    level_path: A
    """Without the effect of any walk in beta, which `level_se` has."""
    level_se: A
    log_alpha_se: A
    level_jacobian: A
    walk_variance: A
    peaks: A
    rival_objective: A
    rival_values: A
    end_objectives: A
    nested_objectives: A
    least_met: A
    hidden_path: A
    """As `Marginal.hidden`."""
    hidden_se: A
    """Where beta walks, that of log beta itself."""
    hidden_jacobian: A

    @property
    def is_exact(self) -> np.bool_ | np.ndarray:
        """Whether the data lie on the curve, so that the likelihood has no maximum."""
        return np.less(self.chart.spread, _EXACT_SPREAD)

    @property
    def parameters(self) -> Parameters:
        return Parameters.from_values(np.asarray(self.values))


def reported_values(structure: Structure, parameters: Parameters) -> Array:
    values = [
        log_alpha_of(structure, parameters),
        jnp.log(parameters.crowding),
        parameters.level,
        0.5 * jnp.log(parameters.sigma2),
        0.5 * jnp.log(parameters.tau2),
        parameters.rho,
        parameters.exponent,
        0.5 * jnp.log(parameters.hidden_tau2),
        parameters.gap,
        parameters.stay_low,
        parameters.stay_high,
    ]
    return jnp.concatenate([jnp.array(values), parameters.effects])


def search(structure: Structure, thorough: bool, inputs: Inputs) -> Optimum:
    if structure.hidden:
        return hidden_search(structure, inputs)
    return thorough_search(structure, inputs) if thorough else quick_search(structure, inputs)[0]


def solve(structure: Structure, thorough: bool, inputs: Inputs) -> Solution[Array]:
    optimum = search(structure, thorough, inputs)
    chart, position = optimum.chart, optimum.position

    def evaluate(point: Array) -> tuple[Array, Marginal, Parameters]:
        parameters = parameters_at(structure, inputs, chart, point)
        found = marginal(structure, inputs, parameters)
        return found.nll + steepness_penalty(structure, inputs, parameters), found, parameters

    def values_at(point: Array) -> Array:
        return reported_values(structure, parameters_at(structure, inputs, chart, point))

    stencil = stencil_around(position, optimum.lower, optimum.upper, precise=True)
    objectives, around, parameters_around = jax.vmap(evaluate)(stencil.points)
    found, parameters = jax.tree.map(lambda each: each[0], (around, parameters_around))
    # Each year keeps its likelier state throughout the stencil.
    walks = jnp.outer(parameters_around.gap, found.hidden > 0.5) if structure.hidden == "state" else around.walk
    levels = walks + jax.vmap(log_level, (None, 0))(inputs, parameters_around)
    gradient, hessian = stencil.gradient(objectives), stencil.hessian(objectives)
    lower, upper = box(structure, inputs, chart.axis)
    movable = stencil.movable & ~is_moot(structure, position, lower, upper)
    free = movable & (position > optimum.lower) & (position < optimum.upper)
    covariance, pivots = invert_small(hessian, free, 1e-12)

    # An independent check of the search: no coordinate may promise a gain, into the box or within it.
    can_move = movable & jnp.where(gradient < 0, position < optimum.upper, position > optimum.lower)
    gain = jnp.where(can_move, gradient**2 / (2 * jnp.abs(jnp.diag(hessian)) + 2 * jnp.abs(gradient)), 0.0)
    optimal = ~(gain > _OPTIMAL_GAIN).any()

    def standard_error(jacobian: Array, extra_variance: Numeric = 0.0) -> Array:
        return jnp.sqrt((jacobian[:, :, None] * covariance * jacobian[:, None, :]).sum((1, 2)) + extra_variance)

    jacobian = jnp.where(free, jax.jacfwd(values_at)(position), 0.0)
    level_jacobian = jnp.where(free, stencil.gradient(levels), 0.0)
    rivals = jnp.where(optimum.peak_objectives > objectives[0] + _SAME_PEAK, optimum.peak_objectives, jnp.inf)
    level_se = standard_error(level_jacobian, found.walk_variance)
    hidden_jacobian = hidden_se = jnp.zeros(())
    if structure.has_hidden_walk:
        hidden_jacobian = jnp.where(free, stencil.gradient(jnp.asarray(around.hidden)), 0.0)
        of_beta = jacobian[1] if structure.hidden == "beta" else 0.0
        hidden_se = standard_error(hidden_jacobian + of_beta, found.hidden_variance)
    if structure.hidden == "beta":

        def effect(own: Parameters, hidden: Numeric) -> Numeric:
            return beta_effect(structure, own.crowding, own.exponent, hidden)

        slope = jax.jvp(lambda path: effect(parameters, path), (found.hidden,), (jnp.ones_like(found.hidden),))[1]
        variance = found.walk_variance + slope * (2 * found.hidden_covariance + slope * found.hidden_variance)
        moved = jnp.where(free, stencil.gradient(levels + jax.vmap(effect)(parameters_around, around.hidden)), 0.0)
        level_se = standard_error(moved, jnp.maximum(variance, 0.0))
    return Solution(
        chart,
        position,
        lower,
        upper,
        nll=found.nll,
        objective=objectives[0],
        converged=optimum.converged & optimal & jnp.isfinite(objectives[0]),
        free=free,
        curvature_is_positive=(pivots > 0).all(),
        covariance=covariance,
        values=values_at(position),
        standard_errors=standard_error(jacobian),
        jacobian=jacobian,
        log_fitted=levels[0] + log_shape(structure, inputs, parameters.crowding, parameters.exponent, found.hidden),
        level_path=levels[0],
        level_se=level_se,
        log_alpha_se=standard_error(level_jacobian + jacobian[0] - jacobian[2], found.walk_variance),
        level_jacobian=level_jacobian,
        walk_variance=found.walk_variance,
        peaks=optimum.peaks,
        rival_objective=rivals.min(),
        rival_values=values_at(optimum.peaks[jnp.argmin(rivals)]),
        end_objectives=optimum.end_objectives,
        nested_objectives=jnp.asarray(optimum.nested_objectives),
        least_met=jnp.asarray(optimum.least_met),
        hidden_path=jnp.asarray(found.hidden),
        hidden_se=hidden_se,
        hidden_jacobian=hidden_jacobian,
    )
