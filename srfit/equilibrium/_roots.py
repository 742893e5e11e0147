"""Find many bracketed roots at once."""

from __future__ import annotations

from typing import TypeAlias, TypeVar

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import Residual, backend
from srfit.equilibrium._schedule import Schedule

# The secant's error is about its last step times the gap between its two points: at most 1e-10 of F.
STEP_TOLERANCE = 1e-7
GAP_TOLERANCE = 1e-3
MAX_STEPS = 100

Parameters = TypeVar("Parameters", bound=tuple[Schedule | Numeric | None, ...])
"""All the arrays that a function of F reads. They are passed to it, so that a root can be given their gradient."""
_Search: TypeAlias = tuple[Array, Array, Array, Array, Array, Array, int]


def falling_root(
    residual: Residual[Parameters], parameters: Parameters, start: Array, low: Array, high: Array
) -> Array:
    """The secant method, kept within a bracket by bisection. The result carries no gradient.

    Started at `high` with a residual that is still positive there, it returns exactly `high`.
    """
    xp = backend(parameters, start, low, high)
    parameters, start, low, high = xp.stop_gradient((parameters, start, low, high))

    def step(state: _Search) -> _Search:
        f, previous, previous_value, low, high, done, count = state
        value = residual(f, parameters)
        low, high = xp.where(value > 0, f, low), xp.where(value > 0, high, f)
        nudged = f * (1 + xp.where(value > 0, 0.5, -0.5) * GAP_TOLERANCE)
        secant = xp.where(count == 0, nudged, f - value * (f - previous) / (value - previous_value))
        # A secant that crawls is given up for bisection, which always finishes.
        usable = (secant >= low) & (secant <= high) & ((count < 20) | (count % 4 == 0))
        close = (xp.abs(secant - f) <= STEP_TOLERANCE * f) & (xp.abs(previous - f) <= GAP_TOLERANCE * f)
        converged = (usable & close) | ~(high - low > 1e-13 * high)
        following = xp.where(done, f, xp.where(usable, secant, (low + high) / 2))
        return following, f, value, low, high, done | converged, count + 1

    start, low, high = xp.broadcast_arrays(start, low, high)
    start = xp.where(xp.isnan(start), (low + high) / 2, xp.clip(start, low, high))
    state = (start, start, start, low, high, xp.zeros(start.shape, bool), 0)
    return xp.while_loop(lambda state: ~state[5].all() & (state[6] < MAX_STEPS), step, state)[0]
