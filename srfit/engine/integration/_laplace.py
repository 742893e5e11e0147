"""The Laplace approximation: nll = joint(mode) + log det(Hessian) / 2 - n log(2 pi) / 2."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from srfit.engine.algebra._hessian_shape import Stored, Structure

Parameters = TypeVar("Parameters")
_EPSILON = 2.0**-52
# Newton's decrement is the squared distance to the mode in standard deviations, so these suit any units.
# One more step from _ARRIVED squares the error, which leaves only rounding.
_ARRIVED = 1e-13
_NEARBY = 1e-6
_LEAST_DAMPING, _MOST_DAMPING = 1e-12, 1e12


class Laplace(NamedTuple, Generic[Stored]):
    """The marginal nll, the random effects' mode and the Cholesky factor of their Hessian there.

    Unless `converged`, the other fields mean nothing.
    """

    nll: Array
    mode: Array
    factor: Stored
    converged: Array


class _Search(NamedTuple, Generic[Stored]):
    point: Array
    value: Array
    direction: Array
    decrement: Array
    rounding: Array
    damping: Array
    length: Array
    factor: Stored
    converged: Array
    evaluations: Array


def _derivatives(
    joint_nll: Callable[[Array], Array], point: Array, structure: Structure[Stored]
) -> tuple[Array, Array, Stored]:
    (value, gradient), linear = jax.linearize(jax.value_and_grad(joint_nll), point)
    return value, gradient, structure.from_products(lambda vector: linear(vector)[1], point)


def _damped_factor(
    structure: Structure[Stored], hessian: Stored, last_damping: Array, like: Stored, wanted: Array
) -> tuple[Stored, Array]:
    """Factor the Hessian, adding to its diagonal no more than makes it positive definite."""
    diagonal = structure.diagonal(hessian)
    scale = jnp.where(diagonal == 0, 1.0, jnp.abs(diagonal))
    first = jnp.where(last_damping > 0, jnp.maximum(last_damping / 16, _LEAST_DAMPING), 1e-3)

    def attempt(state: tuple[Stored, Array, Array]) -> tuple[Stored, Array, Array]:
        damping = jnp.where(state[1] < 0, 0.0, jnp.where(state[1] == 0, first, 4 * state[1]))
        shift = jnp.where(damping > 0, damping * scale + 2 * jnp.maximum(-diagonal, 0), 0.0)
        factor = structure.cholesky(hessian, shift)
        return factor, damping, ~jnp.isfinite(structure.log_det(factor)) & (damping < _MOST_DAMPING)

    return lax.while_loop(lambda state: state[2], attempt, (like, -jnp.ones(()), wanted))[:2]


def laplace(
    joint_nll: Callable[[Array], Array],
    start: Array | np.ndarray,
    structure: Structure[Stored],
    *,
    max_evaluations: int = 300,
) -> Laplace[Stored]:
    """Integrate out the vector that `joint_nll` takes. Not differentiable: see `differentiable_laplace`.

    `structure` is the Hessian's shape, and is trusted. The line search shares Newton's loop, so that the
    joint and its derivatives are compiled once.
    """

    def advance(search: _Search[Stored]) -> _Search[Stored]:
        point = search.point + search.length * search.direction
        value, gradient, hessian = _derivatives(joint_nll, point, structure)
        diagonal = structure.diagonal(hessian)
        finite = jnp.isfinite(value) & jnp.isfinite(jnp.sum(gradient + diagonal))
        undamped = search.damping == 0
        # Near the mode the gain is lost in the joint's rounding error, but Newton's step is still good.
        nearby = undamped & (search.decrement < _NEARBY + search.rounding)
        slack = jnp.where(nearby, _NEARBY + search.rounding, 0.0) + 8 * _EPSILON * jnp.abs(search.value)
        accepted = finite & (value <= search.value - 1e-4 * search.length * search.decrement + slack)

        factor, damping = _damped_factor(structure, hessian, search.damping, search.factor, accepted)
        direction = -structure.solve(factor, gradient)
        decrement = -jnp.sum(gradient * direction)
        stalled = nearby & (search.decrement < 1e-9) & (decrement >= search.decrement)
        arrived = undamped & (search.decrement < _ARRIVED + search.rounding)
        moved = _Search(
            point=point,
            value=value,
            direction=direction,
            decrement=decrement,
            rounding=16 * jnp.sum(jnp.abs(diagonal) * (_EPSILON * point) ** 2),
            damping=damping,
            length=jnp.minimum(4 * search.length, 1.0),
            factor=factor,
            converged=(damping == 0) & (arrived | stalled | (decrement < _ARRIVED**2)),
            evaluations=search.evaluations + 1,
        )
        # The full step is always tried where the Hessian is positive definite, unless it has just failed.
        moved = moved._replace(length=jnp.where((damping == 0) & (decrement < 1), 1.0, moved.length))
        hopeless = (search.evaluations == 0) | (search.length < 1e-30)
        shortened = search._replace(
            length=search.length * jnp.where(value < search.value + search.decrement, 0.5, 0.125),
            evaluations=jnp.where(hopeless, max_evaluations, search.evaluations + 1),
        )
        return jax.tree.map(lambda new, old: jnp.where(accepted, new, old), moved, shortened)

    start = jnp.asarray(start, float)
    shapes = jax.eval_shape(lambda: structure.cholesky(structure.from_products(lambda v: v, start), start))
    zero, one = jnp.zeros(()), jnp.ones(())
    search = _Search(
        point=start,
        value=jnp.inf * one,
        direction=jnp.zeros_like(start),
        decrement=one,
        rounding=zero,
        damping=zero,
        length=one,
        factor=jax.tree.map(jnp.zeros_like, shapes),
        converged=jnp.array(False),
        evaluations=jnp.zeros((), int),
    )
    search = lax.while_loop(lambda s: ~s.converged & (s.evaluations < max_evaluations), advance, search)
    nll = search.value + (structure.log_det(search.factor) - start.size * math.log(2 * math.pi)) / 2
    # Where a standard deviation is below the spacing of floats, no representable point is near the mode.
    converged = search.converged & jnp.isfinite(nll) & (search.decrement < 1e-6)
    return Laplace(nll, search.point, search.factor, converged)


def factor_at(joint_nll: Callable[[Array], Array], mode: Array, structure: Structure[Stored]) -> Stored:
    """The Cholesky factor of the Hessian at a mode that is already known."""
    return structure.cholesky(_derivatives(joint_nll, mode, structure)[2], jnp.zeros_like(mode))


def _with_log_det(
    joint_nll: Callable[[Array], Array], mode: Array, weights: Stored, structure: Structure[Stored]
) -> tuple[Array, Array]:
    """The joint, and what has the same slopes as the log determinant, given `log_det_gradient` as weights."""
    value, _, hessian = _derivatives(joint_nll, mode, structure)
    pairs = zip(jax.tree.leaves(weights), jax.tree.leaves(hessian), strict=True)
    return value, sum((jnp.sum(weight * entry) for weight, entry in pairs), jnp.zeros(()))


def mean_less_mode(
    joint_nll: Callable[[Array], Array], mode: Array, factor: Stored, structure: Structure[Stored]
) -> Array:
    """How far skewness puts the random effects' mean from their mode, to first order."""
    weights = structure.log_det_gradient(factor)
    return -structure.solve(factor, jax.grad(lambda u: _with_log_det(joint_nll, u, weights, structure)[1])(mode)) / 2


def marginal_gradient(
    joint_nll: Callable[[Array, Parameters], Array],
    parameters: Parameters,
    found: Laplace[Stored],
    structure: Structure[Stored],
) -> Parameters:
    """The exact gradient of the marginal nll with respect to `parameters`, given the mode found for them."""
    weights = structure.log_det_gradient(found.factor)

    def expansion(mode: Array, parameters: Parameters) -> Array:
        value, log_det = _with_log_det(lambda u: joint_nll(u, parameters), mode, weights, structure)
        return value + log_det / 2

    by_mode, direct = jax.grad(expansion, argnums=(0, 1))(found.mode, parameters)
    # The mode moves with the parameters so as to keep the joint's gradient at zero.
    pull = structure.solve(found.factor, by_mode)
    through_mode = jax.grad(lambda p: jax.jvp(lambda u: joint_nll(u, p), (found.mode,), (pull,))[1])
    return jax.tree.map(jnp.subtract, direct, through_mode(parameters))


def differentiable_laplace(
    joint_nll: Callable[[Array, Parameters], Array],
    parameters: Parameters,
    start: Array | np.ndarray,
    structure: Structure[Stored],
) -> Laplace[Stored]:
    """As `laplace`, for `joint_nll(u, parameters)`, with an exact first derivative of `nll` alone.

    Everything to be differentiated must be in the pytree `parameters`. For second derivatives, take finite
    differences of the gradient.
    """
    held = lax.stop_gradient(parameters)
    found = laplace(lambda u: joint_nll(u, held), lax.stop_gradient(start), structure)
    gradient = marginal_gradient(joint_nll, held, found, structure)
    return found._replace(nll=_with_gradient(found.nll, parameters, gradient))


@jax.custom_jvp
def _with_gradient(value: Array, parameters: Parameters, gradient: Parameters) -> Array:
    return value


@_with_gradient.defjvp
def _with_gradient_jvp(
    primals: tuple[Array, Parameters, Parameters], tangents: tuple[Array, Parameters, Parameters]
) -> tuple[Array, Array]:
    value, _, gradient = primals
    pairs = zip(jax.tree.leaves(gradient), jax.tree.leaves(tangents[1]), strict=True)
    return value, sum((jnp.sum(slope * change) for slope, change in pairs), jnp.zeros(()))
