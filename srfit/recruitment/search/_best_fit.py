"""One compiled call from a stock's inputs to its estimates, standard errors and path."""

from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.algebra._stencil import invert_small, stencil_around
from srfit.recruitment.model._likelihood import log_alpha_of, log_level, log_shape, marginal, steepness_penalty
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import Chart, box, parameters_at
from srfit.recruitment.search._global_optimum import Optimum, quick_search, thorough_search

REPORTED = ("log_alpha", "log_beta", "log_recruits", "log_sigma", "log_tau", "rho")
"""The order of `Solution.values`, before the effects."""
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
    level_se: A
    log_alpha_se: A
    level_jacobian: A
    walk_variance: A
    peaks: A
    rival_objective: A
    rival_values: A
    end_objectives: A

    @property
    def is_exact(self) -> np.bool_ | np.ndarray:
        """Whether the data lie on the curve, so that the likelihood has no maximum."""
        return np.less(self.chart.spread, _EXACT_SPREAD)

    @property
    def parameters(self) -> Parameters:
        return Parameters.from_values(np.asarray(self.values))


def reported_values(structure: Structure, parameters: Parameters) -> Array:
    values = [
        log_alpha_of(structure, parameters.level, parameters.crowding),
        jnp.log(parameters.crowding),
        parameters.level,
        0.5 * jnp.log(parameters.sigma2),
        0.5 * jnp.log(parameters.tau2),
        parameters.rho,
    ]
    return jnp.concatenate([jnp.array(values), parameters.effects])


def search(structure: Structure, thorough: bool, inputs: Inputs) -> Optimum:
    return thorough_search(structure, inputs) if thorough else quick_search(structure, inputs)[0]


def solve(structure: Structure, thorough: bool, inputs: Inputs) -> Solution[Array]:
    optimum = search(structure, thorough, inputs)
    chart, position = optimum.chart, optimum.position

    def evaluate(point: Array) -> tuple[Array, ...]:
        parameters = parameters_at(structure, inputs, chart, point)
        found = marginal(structure, inputs, parameters)
        objective = found.nll + steepness_penalty(structure, inputs, parameters)
        return objective, found.nll, found.walk + log_level(inputs, parameters), found.walk_variance

    def values_at(point: Array) -> Array:
        return reported_values(structure, parameters_at(structure, inputs, chart, point))

    stencil = stencil_around(position, optimum.lower, optimum.upper, precise=True)
    objectives, nll, levels, walk_variances = jax.vmap(evaluate)(stencil.points)
    gradient, hessian = stencil.gradient(objectives), stencil.hessian(objectives)
    movable = stencil.movable
    if structure.ar1:  # Errors of size zero have no correlation.
        movable &= (np.arange(len(position)) != structure.coordinate_names.index("rho")) | (position[2] > 0)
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
    crowding = parameters_at(structure, inputs, chart, position).crowding
    return Solution(
        chart,
        position,
        *box(structure, inputs, chart.axis),
        nll=nll[0],
        objective=objectives[0],
        converged=optimum.converged & optimal & jnp.isfinite(objectives[0]),
        free=free,
        curvature_is_positive=(pivots > 0).all(),
        covariance=covariance,
        values=values_at(position),
        standard_errors=standard_error(jacobian),
        jacobian=jacobian,
        log_fitted=levels[0] + log_shape(structure, inputs, crowding),
        level_path=levels[0],
        level_se=standard_error(level_jacobian, walk_variances[0]),
        log_alpha_se=standard_error(level_jacobian + jacobian[0] - jacobian[2], walk_variances[0]),
        level_jacobian=level_jacobian,
        walk_variance=walk_variances[0],
        peaks=optimum.peaks,
        rival_objective=rivals.min(),
        rival_values=values_at(optimum.peaks[jnp.argmin(rivals)]),
        end_objectives=optimum.end_objectives,
    )
