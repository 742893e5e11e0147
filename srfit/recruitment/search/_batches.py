"""Call the compiled solver on one stock's inputs, or on many in batches."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import in_threads
from srfit.engine.algebra._scan import fusing_scans
from srfit.equilibrium.curves._curve import ShapeAxis
from srfit.recruitment.model._scaled_data import Inputs, Structure
from srfit.recruitment.search._best_fit import Solution, solve
from srfit.recruitment.search._coordinates import Chart
from srfit.recruitment.search._global_optimum import has_closed_forms

Advance = Callable[[float], None]
_BATCH = 32
_SOLUTION = jax.tree.structure(Solution(Chart(ShapeAxis(np.zeros(0), 0), 0, 0, 0), *[0] * (len(Solution._fields) - 1)))


def _packed(structure: Structure, thorough: bool, inputs: Inputs) -> tuple[Array, np.ndarray]:
    """The solution as one vector, and each field's shape padded with zeros: every output costs microseconds."""
    fields = jax.tree.leaves(solve(structure, thorough, inputs))
    shapes = np.array([(*jnp.shape(field), 0, 0)[:2] for field in fields])
    return jnp.concatenate([jnp.ravel(field).astype(float) for field in fields]), shapes


@kernel(static_argnums=(0, 1))
def _solve(structure: Structure, thorough: bool, inputs: Inputs) -> tuple[Array, np.ndarray]:
    extras = structure.ar1 or structure.effects or structure.reml or structure.anchored_at_end
    is_plain_walk = structure.walk and not (thorough or extras)
    with fusing_scans(is_plain_walk and len(inputs.recruits) <= 96):
        return _packed(structure, thorough, inputs)


@kernel(static_argnums=(0, 1))
def _solve_batch(structure: Structure, thorough: bool, inputs: Inputs) -> tuple[Array, np.ndarray]:
    return jax.vmap(functools.partial(_packed, structure, thorough), out_axes=(0, None))(inputs)


@functools.cache
def _layout(shapes: bytes) -> list[tuple[slice | int, tuple[int, ...]]]:
    places, start = [], 0
    for padded in np.frombuffer(shapes, np.int64).reshape(-1, 2).tolist():
        shape = tuple(length for length in padded if length)
        places.append((slice(start, start + math.prod(shape)) if shape else start, shape))
        start += math.prod(shape)
    return places


def _unpacked(vector: np.ndarray, shapes: bytes) -> Solution:
    fields = [vector[at].reshape(shape) if len(shape) > 1 else vector[at] for at, shape in _layout(shapes)]
    return jax.tree.unflatten(_SOLUTION, fields)


def _stacked_fields(vectors: np.ndarray, shapes: bytes) -> list[np.ndarray]:
    return [vectors[:, at].reshape(len(vectors), *shape) for at, shape in _layout(shapes)]


@in_float64
def _solve_alone(structure: Structure, thorough: bool, inputs: Inputs) -> Solution:
    vector, shapes = _solve(structure, thorough, inputs)
    return _unpacked(np.asarray(vector), np.asarray(shapes).tobytes())


def _checked(structure: Structure, inputs: Inputs, quick: Solution) -> Solution:
    """Fall back on the thorough search where the quick one has not shown that it found an optimum."""
    if quick.converged or quick.is_exact:
        return quick
    thorough = _solve_alone(structure, True, inputs)
    return quick if quick.objective < thorough.objective - 1e-6 else thorough


def solve_one(structure: Structure, inputs: Inputs) -> Solution:
    if has_closed_forms(structure, inputs):
        return _checked(structure, inputs, _solve_alone(structure, False, inputs))
    return _solve_alone(structure, True, inputs)


@in_float64
def solve_stacked(structure: Structure, inputs: Inputs) -> Solution:
    """The quick search alone, for series stacked along the first axis. So is every field of the answer."""
    count, parts = len(inputs.recruits), []
    for start in range(0, count, _BATCH):
        rows = np.minimum(np.arange(start, start + _BATCH), count - 1)
        vectors, shapes = _solve_batch(
            structure, False, Inputs(inputs.recruits[rows], inputs.table[rows], inputs.numbers[rows])
        )
        parts.append(np.asarray(vectors))
    whole = np.concatenate(parts)[:count]
    return jax.tree.unflatten(_SOLUTION, _stacked_fields(whole, np.asarray(shapes).tobytes()))


def solve_many(tasks: Sequence[tuple[Structure, Inputs]], advance: Advance = lambda steps: None) -> list[Solution]:
    """Solve each task, batching those that compile alike."""
    alike = defaultdict(list)
    for index, (structure, inputs) in enumerate(tasks):
        alike[structure, len(inputs.recruits), has_closed_forms(structure, inputs)].append(index)
    solutions: dict[int, Solution] = {}

    @in_float64
    def solve_batch(indices: list[int]) -> None:
        structure = tasks[indices[0]][0]
        members = [tasks[index][1] for index in indices]
        if len(indices) == 1:
            solutions[indices[0]] = solve_one(structure, members[0])
        else:
            padded = members + members[-1:] * (_BATCH - len(members))
            recruits, table, numbers = map(np.array, list(zip(*padded, strict=True))[:3])
            stacked = Inputs(recruits, table, numbers)
            vectors, shapes = map(np.asarray, _solve_batch(structure, False, stacked))
            rows = zip(*_stacked_fields(vectors, shapes.tobytes()), strict=True)
            for index, inputs, fields in zip(indices, members, rows, strict=False):
                solutions[index] = _checked(structure, inputs, jax.tree.unflatten(_SOLUTION, fields))
        advance(len(indices))

    for (_, _, quick), indices in alike.items():
        # The thorough search is wide already, and a few fits do not repay compiling a batch.
        size = _BATCH if quick and len(indices) >= _BATCH else 1
        in_threads(solve_batch, [indices[start : start + size] for start in range(0, len(indices), size)])
    return [solutions[index] for index in range(len(tasks))]
