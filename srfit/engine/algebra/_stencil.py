"""Derivatives in a few dimensions from one vectorised evaluation at nearby points.

A likelihood that scans over time is quickest, to compile and to run, when every step works on a wide
vector. Finite differences give it one, and they can stay inside bounds where it is not defined beyond.
"""

from itertools import combinations
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric

_STEP = 2e-4
_NARROWEST_BOX = 1e-7


class Stencil(NamedTuple):
    """A centre, then two points along each axis, then one or two for each pair of axes."""

    points: Array
    near: Array
    far: Array
    movable: Array

    def gradient(self, values: Array) -> Array:
        """The derivative along each axis, on a new last axis. `values` has the points first."""
        near_slope, far_slope = self._slopes(values)
        return (near_slope * self.far - far_slope * self.near) / (self.far - self.near)

    def hessian(self, values: Array) -> Array:
        size = len(self.near)
        near_slope, far_slope = self._slopes(values)
        diagonal = jnp.diag(2 * (far_slope - near_slope) / (self.far - self.near))
        if size == 1:
            return diagonal
        pair = np.zeros((size, size), int)
        pair[np.triu_indices(size, 1)] = np.arange(size * (size - 1) // 2)
        corners = (values[1 + 2 * size :] - values[0]).reshape(-1, size * (size - 1) // 2)
        sides = ((self.near, near_slope * self.near), (self.far, far_slope * self.far))
        mixed = [
            (corner[pair + pair.T] - rise[:, None] - rise) / jnp.outer(offset, offset)
            for corner, (offset, rise) in zip(corners, sides, strict=False)
        ]
        return jnp.where(np.eye(size, dtype=bool), diagonal, sum(mixed) / len(mixed))

    def _slopes(self, values: Array) -> tuple[Array, Array]:
        size = len(self.near)
        rise = jnp.moveaxis(values[1 : 1 + 2 * size] - values[0], 0, -1)
        return rise[..., :size] / self.near, rise[..., size:] / self.far


def stencil_around(centre: Array, lower: Numeric, upper: Numeric, *, precise: bool) -> Stencil:
    """Points inside the box, one-sided near a bound. `precise` makes mixed derivatives second order."""
    size = len(centre)
    movable = jnp.asarray(upper - lower > _NARROWEST_BOX)
    step = jnp.where(movable, jnp.minimum(_STEP, (upper - lower) / 4), _STEP)
    at_lower, at_upper = centre - step < lower, centre + step > upper
    near = jnp.where(at_upper, -step, step)
    far = jnp.where(at_lower | at_upper, 2 * near, -near)

    axes = np.eye(size)
    pairs = np.array([axes[i] + axes[j] for i, j in combinations(range(size), 2)]).reshape(-1, size)
    second_pairs = pairs if precise else pairs[:0]
    uses_near = np.vstack([np.zeros(size), axes, 0 * axes, pairs, 0 * second_pairs])
    uses_far = np.vstack([np.zeros(size), 0 * axes, axes, 0 * pairs, second_pairs])
    return Stencil(centre + (uses_near * near + uses_far * far) * movable, near, far, movable)


def invert_small(matrix: Array, free: Array | None = None, floor: float = 0.0) -> tuple[Array, Array]:
    """The inverse of a small symmetric matrix on its `free` rows (0 elsewhere), and the pivots met.

    A pivot is replaced by its size, at least `floor`, so the inverse is positive definite even where
    the matrix is not. Unlike a LAPACK call, this vectorises under `vmap`.
    """
    size = len(matrix)
    identity = np.eye(size, dtype=bool)
    both_free = True if free is None else free[:, None] & free
    matrix = jnp.where(both_free, matrix, identity)
    pivots = []
    for axis in range(size):
        row, on_axis = matrix[axis], identity[axis]
        pivots.append(row[axis])
        pivot = jnp.maximum(jnp.abs(row[axis]), floor)
        swept = jnp.where(on_axis, -1.0, row)
        matrix = jnp.where(on_axis | on_axis[:, None], 0.0, matrix) - jnp.outer(swept, swept) / pivot
    return jnp.where(both_free, -matrix, 0.0), jnp.array(pivots)
