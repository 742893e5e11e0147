"""A grid of F on which every peak and crossing is bracketed before it is refined."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import Residual, backend
from srfit.equilibrium._per_recruit import ssb_and_yield_per_recruit
from srfit.equilibrium._roots import Parameters, falling_root
from srfit.equilibrium._schedule import Schedule

F_LIMIT = 5.0
NODES = 32


class Grid(NamedTuple):
    """F from 0 to its limit, with phi and YPR there. Nodes run along the first axis."""

    f: Array
    phi: Array
    ypr: Array

    def against(self, other: Numeric) -> Grid:
        """The grid with its other axes lined up to broadcast against those of an array."""
        missing = (1,) * (np.ndim(other) - self.f.ndim + 1)
        return Grid(*(values.reshape(len(values), *missing, *values.shape[1:]) for values in self))


def tabulate(schedule: Schedule, f_limit: Numeric = F_LIMIT, nodes: int = NODES) -> Grid:
    """The nodes are even in log F, down to an F too small to bend any per-recruit curve."""
    xp = backend(schedule, f_limit)
    schedule, f_limit = xp.stop_gradient((schedule, f_limit))

    def add_exposure(total: Array, age: Schedule) -> tuple[Array, None]:
        return total + age.selectivity / xp.where(age.plus_group > 0, xp.minimum(age.m, 1.0), 1.0), None

    small = 0.5 / xp.scan(add_exposure, xp.zeros(schedule.batch_shape), schedule)[0]
    position = np.linspace(0.0, 1.0, nodes).reshape(-1, *(1,) * small.ndim)
    f = xp.where(position < 1, small * xp.expm1(position * xp.log1p(f_limit / small)), f_limit)
    return Grid(f, *ssb_and_yield_per_recruit(schedule, f))


def _node_numbers(like: Array) -> np.ndarray:
    return np.arange(len(like), dtype=np.int32).reshape(-1, *(1,) * (like.ndim - 1))


def first_node(where: Array) -> Array:
    """The first node at which a condition holds; one past the last if there is none."""
    return backend(where).where(where, _node_numbers(where), len(where)).min(axis=0)


def at_node(values: Array, node: Array) -> Array:
    """The values at some nodes, or at the nearest end of the grid."""
    xp = backend(values, node)
    return xp.take_along_axis(values, xp.clip(node, 0, len(values) - 1)[None], axis=0)[0]


def between(low: Array, high: Array, at_low: Array, at_high: Array) -> Array:
    """Where the line through two values is zero."""
    return low + (high - low) * at_low / (at_low - at_high)


def highest_peak(
    height: Callable[[Array, Parameters], Array],
    slope: Residual[Parameters],
    parameters: Parameters,
    f: Array,
    heights: Array,
) -> Array:
    """The F of a function's global maximum: every peak among the nodes is refined, and the best is kept."""
    xp = backend(parameters, f, heights)
    parameters, f, heights = xp.stop_gradient((parameters, f, heights))
    never = xp.zeros(heights[:1].shape, bool)
    # The first node is not refined: it is the best to beat, which only the catch of a fixed F makes hard.
    rising = xp.concatenate([never, ~never, heights[2:] > heights[1:-1]])
    peaks = rising & ~xp.concatenate([rising[1:], never])

    def climb(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        node, best_f, best_height = state
        (f0, f1, f2), (y0, y1, y2) = ([at_node(row, node + k) for k in (-1, 0, 1)] for row in (f, heights))
        vertex = between((f0 + f1) / 2, (f1 + f2) / 2, (y1 - y0) / (f1 - f0), (y2 - y1) / (f2 - f1))
        peak_f = falling_root(slope, parameters, xp.where(f2 > f1, vertex, f1), f0, f2)
        peak_height = height(peak_f, parameters)
        better = (node < len(f)) & ~(peak_height <= best_height)
        following = first_node(peaks & (_node_numbers(peaks) > node))
        return following, xp.where(better, peak_f, best_f), xp.where(better, peak_height, best_height)

    at_zero = xp.where(heights[0] > 0, heights[0] * (1 + 1e-12), -np.inf)
    state = (first_node(peaks), xp.zeros(heights.shape[1:]), at_zero)
    return xp.while_loop(lambda state: (state[0] < len(f)).any(), climb, state)[1]
