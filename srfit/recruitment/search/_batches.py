"""Call the compiled search on one stock's inputs, or on many."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._in_turn import each_in_turn
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import in_threads
from srfit.equilibrium.curves._curve import ShapeAxis
from srfit.recruitment.model._scaled_data import Constants, Inputs, Structure
from srfit.recruitment.search._best_fit import Solution, solve
from srfit.recruitment.search._coordinates import Chart
from srfit.recruitment.search._global_optimum import has_closed_forms

Advance = Callable[[float], None]
BLOCK = 16
_FIELDS, _SOLUTION = jax.tree.flatten(
    Solution(Chart(ShapeAxis(np.zeros(0), 0), 0, 0, 0), *[0] * (len(Solution._fields) - 1))
)


def _packed(structure: Structure, thorough: bool, inputs: Inputs) -> Array:
    """The solution as one vector, for every output costs microseconds. It ends with two lengths for each field."""
    fields = jax.tree.leaves(solve(structure, thorough, inputs))
    shapes = np.array([(*jnp.shape(field), 0, 0)[:2] for field in fields])
    return jnp.concatenate([jnp.ravel(field).astype(float) for field in (*fields, shapes)])


@kernel(static_argnums=0, style="one-loop")
def _search_thoroughly(structure: Structure, inputs: Inputs) -> Array:
    return _packed(structure, True, inputs)


@kernel(static_argnums=0, style="one-loop")
def _search_block(structure: Structure, block: np.ndarray | Array) -> Array:
    """The quick search for each stock, up to the padding. One stock and ten thousand share this code."""

    def search(rows: Array) -> Array:
        return _packed(structure, False, Inputs(rows[0], rows[2:], rows[1, : len(Constants._fields)]))

    return each_in_turn(search, block, jnp.sum(block[:, 1, Constants._fields.index("span")] > 0))


def _blocks(inputs: Inputs) -> np.ndarray:
    """One stock's inputs or stacked ones, as blocks x stocks x rows x years. The last block is padded."""
    *stacked, rows, years = inputs.table.shape
    count = math.prod(stacked)
    whole = np.zeros((count + -count % BLOCK, 2 + rows, years))
    whole[:count, 0], whole[:count, 2:] = inputs.recruits, inputs.table
    whole[:count, 1, : len(Constants._fields)] = inputs.numbers
    return whole.reshape(-1, BLOCK, 2 + rows, years)


def prepare_search(structure: Structure, inputs: Inputs) -> None:
    if has_closed_forms(structure, inputs):
        _search_block.prepare_ahead(structure, _blocks(inputs)[0])
    else:
        _search_thoroughly.prepare_ahead(structure, inputs)


@functools.cache
def _layout(shapes: bytes) -> list[tuple[slice | int, tuple[int, ...]]]:
    places, start = [], 0
    for padded in np.frombuffer(shapes).astype(int).reshape(-1, 2).tolist():
        shape = tuple(length for length in padded if length)
        places.append((slice(start, start + math.prod(shape)) if shape else start, shape))
        start += math.prod(shape)
    return places


def _layout_of(vector: np.ndarray) -> list[tuple[slice | int, tuple[int, ...]]]:
    return _layout(vector[-2 * len(_FIELDS) :].tobytes())


def _unpacked(vector: np.ndarray) -> Solution:
    fields = [vector[at].reshape(shape) if len(shape) > 1 else vector[at] for at, shape in _layout_of(vector)]
    return jax.tree.unflatten(_SOLUTION, fields)


class QuickSolutions(NamedTuple):
    """What the quick search found for many stocks, a row for each."""

    vectors: np.ndarray

    def of(self, index: int) -> Solution:
        return _unpacked(self.vectors[index].copy())

    def each(self) -> list[Solution]:
        """As `of` for every stock, but quicker, for they share their memory."""
        return [jax.tree.unflatten(_SOLUTION, own) for own in zip(*jax.tree.leaves(self.stacked), strict=True)]

    @property
    def stacked(self) -> Solution:
        """Every field has the stocks on its first axis."""
        count, layout = len(self.vectors), _layout_of(self.vectors[0])
        return jax.tree.unflatten(_SOLUTION, [self.vectors[:, at].reshape(count, *shape) for at, shape in layout])


@in_float64
def _search(structure: Structure, block: np.ndarray) -> np.ndarray:
    return np.asarray(_search_block(structure, block))


@in_float64
def _thorough_solution(structure: Structure, inputs: Inputs) -> Solution:
    return _unpacked(np.asarray(_search_thoroughly(structure, inputs)))


def _checked(structure: Structure, inputs: Inputs, quick: Solution) -> Solution:
    """Fall back on the thorough search where the quick one has not shown that it found an optimum."""
    if quick.converged or quick.is_exact:
        return quick
    thorough = _thorough_solution(structure, inputs)
    return quick if quick.objective < thorough.objective - 1e-6 else thorough


def solve_one(structure: Structure, inputs: Inputs) -> Solution:
    if has_closed_forms(structure, inputs):
        return _checked(structure, inputs, _unpacked(_search(structure, _blocks(inputs)[0])[0].copy()))
    return _thorough_solution(structure, inputs)


def solve_stacked(
    structure: Structure, inputs: Inputs, advance: Advance = lambda steps: None, *, threads: bool = True
) -> QuickSolutions:
    """The quick search alone, for series stacked along the first axis."""
    blocks = _blocks(inputs)

    def search(number: int) -> np.ndarray:
        vectors = _search(structure, blocks[number])[: len(inputs.recruits) - number * BLOCK]
        advance(len(vectors))
        return vectors

    numbers = range(len(blocks))
    parts = in_threads(search, numbers, spare=1) if threads else [search(number) for number in numbers]
    return QuickSolutions(np.concatenate(parts))


def solve_many(tasks: Sequence[tuple[Structure, Inputs]], advance: Advance = lambda steps: None) -> list[Solution]:
    """Solve each task, those that compile alike together."""
    alike = defaultdict(list)
    for index, (structure, inputs) in enumerate(tasks):
        alike[structure, len(inputs.recruits), has_closed_forms(structure, inputs)].append(index)

    def solve_thoroughly(index: int) -> Solution:
        solution = _thorough_solution(*tasks[index])
        advance(1)
        return solution

    solutions: dict[int, Solution] = {}
    for (structure, _, is_quick), indices in alike.items():
        if is_quick:
            recruits, table, numbers = (np.array([tasks[index][1][part] for index in indices]) for part in range(3))
            quick = solve_stacked(structure, Inputs(recruits, table, numbers), advance)
            found = [_checked(*tasks[index], each) for index, each in zip(indices, quick.each(), strict=True)]
        else:
            found = in_threads(solve_thoroughly, indices)
        solutions.update(zip(indices, found, strict=True))
    return [solutions[index] for index in range(len(tasks))]
