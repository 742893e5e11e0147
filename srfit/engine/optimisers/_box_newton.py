"""Newton's method inside a box, for a few parameters, in one compiled loop.

Iterates land exactly on a bound when the optimum is there, so a limit is found and not just approached.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.algebra._stencil import invert_small, stencil_around

_FINISHED_GAIN = 1e-9
_CONVERGED_GAIN = 1e-6
_SMALLEST_CURVATURE = 1e-6
_MOST_STEPS = 100
_NEAR = 0.25


class BoxMinimum(NamedTuple):
    position: Array
    value: Array
    converged: Array


class _Iterate(NamedTuple):
    position: Array
    value: Array
    step: Array
    gain: Array
    """What the quadratic model expects the whole step to gain."""
    radius: Array
    steps: Array


def minimise_in_box(
    objective: Callable[[Array], Array],
    start: Array,
    lower: Numeric,
    upper: Numeric,
    *,
    log_scale: float | Array | None = None,
    max_steps: int | Array = _MOST_STEPS,
    at_nearby_points: Callable[[Array, Array], Array] | None = None,
    known: BoxMinimum | None = None,
) -> BoxMinimum:
    """A local minimum. Parameters should be of order 1; equal bounds fix one; NaN counts as infinity.

    An objective of the form `log_scale * log(g)`, such as a likelihood with its variance concentrated
    out, can be far from quadratic where g is not. Give `log_scale` and the steps are those for g.

    `at_nearby_points` may give the objective more quickly at rows of points that lie close about the first. It is
    also told how many steps have been taken. A search that is plainly bound for the `known` minimum gives that one.
    """

    def trial_point(state: _Iterate) -> Array:
        room = jnp.where(state.step < 0, state.position - lower, upper - state.position)
        shares = jnp.where(state.step == 0, 1.0, jnp.minimum(room, state.radius) / jnp.abs(state.step))
        trial = state.position + jnp.minimum(shares.min(), 1.0) * state.step
        return jnp.where(trial < lower + 1e-12, lower, jnp.where(trial > upper - 1e-12, upper, trial))

    def advance(state: _Iterate) -> _Iterate:
        trial = trial_point(state)
        stencil = stencil_around(trial, lower, upper, precise=False)
        values = (
            at_nearby_points(stencil.points, state.steps) if at_nearby_points else jax.vmap(objective)(stencil.points)
        )
        shape = values if log_scale is None else log_scale * jnp.expm1((values - values[0]) / log_scale)
        step, gain = _newton_step(
            stencil.gradient(shape), stencil.hessian(shape), stencil.movable, trial <= lower, trial >= upper
        )
        distance = jnp.abs(trial - state.position).max()
        # The allowance for rounding lets a negligible move onto a bound go through.
        accepted = jnp.isfinite(values[0]) & (values[0] < state.value + 1e-12)
        moved = _Iterate(trial, values[0], step, gain, jnp.maximum(state.radius, 2 * distance), state.steps)
        kept = state._replace(radius=distance / 4)
        chosen = jax.tree.map(lambda new, old: jnp.where(accepted, new, old), moved, kept)
        return chosen._replace(steps=state.steps + 1)

    def is_bound_for(minimum: BoxMinimum, state: _Iterate) -> Array:
        is_near = jnp.abs(trial_point(state) - minimum.position).max() < _NEAR
        expected = state.value - state.gain - minimum.value
        return minimum.converged & is_near & (state.value > minimum.value) & (jnp.abs(expected) < state.gain / 2)

    def unfinished(state: _Iterate) -> Array:
        going = (state.gain > _FINISHED_GAIN) & (state.radius > 1e-9) & (state.steps < max_steps)
        return going if known is None else going & ~is_bound_for(known, state)

    infinity = jnp.asarray(jnp.inf, float)
    first = _Iterate(
        jnp.clip(start, lower, upper), infinity, jnp.zeros_like(start), infinity, jnp.ones(()), jnp.asarray(0)
    )
    last = jax.lax.while_loop(unfinished, advance, first)
    # A short last step needs no check, and doubles the correct digits of the position.
    safe = (last.gain <= _FINISHED_GAIN) & (jnp.abs(last.step).max() < 1e-2)
    found = BoxMinimum(jnp.where(safe, trial_point(last), last.position), last.value, last.gain < _CONVERGED_GAIN)
    return found if known is None else jax.tree.map(partial(jnp.where, is_bound_for(known, last)), known, found)


def minimise_from_each(
    objective: Callable[[Array], Array], starts: Array, lower: Array, upper: Array, *, log_scale: Array | None = None
) -> BoxMinimum:
    """A local minimum from each start, within that start's bounds.

    They are searched in turn, so that none takes the steps of the slowest, and a repeated one takes none.
    """
    lanes = jnp.stack([starts, lower, upper], 1)
    first_alike = jnp.argmax((lanes[:, None] == lanes).all((2, 3)) | jnp.eye(len(lanes), dtype=bool), 1)
    steps = jnp.where(first_alike == jnp.arange(len(lanes)), _MOST_STEPS, 0)

    def search(lane: tuple[Array, Array]) -> BoxMinimum:
        return minimise_in_box(objective, *lane[0], log_scale=log_scale, max_steps=lane[1])

    return BoxMinimum(*(field[first_alike] for field in jax.lax.map(search, (lanes, steps))))


def _newton_step(
    gradient: Array, hessian: Array, movable: Array, at_lower: Array, at_upper: Array
) -> tuple[Array, Array]:
    """The step over the parameters that no bound holds back, and its expected gain."""

    def leaves_box(direction: Array) -> Array:
        return (at_lower & (direction < 0)) | (at_upper & (direction > 0))

    def solve(free: Array) -> Array:
        inverse, _ = invert_small(hessian, free, _SMALLEST_CURVATURE)
        return -(inverse * jnp.where(free, gradient, 0.0)).sum(1)

    free = movable & ~leaves_box(-gradient)
    free &= ~leaves_box(solve(free))
    step = solve(free)
    step = jnp.where(leaves_box(step), 0.0, step)
    return step, jnp.abs(0.5 * jnp.where(free, gradient * step, 0.0).sum())
