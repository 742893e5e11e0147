"""Symmetric banded matrices, at a cost linear in their size.

A matrix A of size n and bandwidth b is an array of shape (b + 1, n) with `bands[k, j] = A[j + k, j]`, and
zeros where j + k >= n. Its lower Cholesky factor L is stored in the same way.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax


def _shift(window: Array) -> Array:
    """Move a window one step down the diagonal: drop its first entries and append zeros."""
    return lax.pad(window, jnp.zeros((), window.dtype), [(-1, 1, 0)] * window.ndim)


def probes(size: int, bandwidth: int) -> Array:
    """The 2b + 1 vectors whose products with a banded matrix reveal all of it."""
    count = min(2 * bandwidth + 1, size)
    return (jnp.arange(size) % count == jnp.arange(count)[:, None]).astype(float)


def from_products(multiply: Callable[[Array], Array], size: int, bandwidth: int) -> Array:
    """The bands of the symmetric matrix whose product with a vector is `multiply`."""
    vectors = probes(size, bandwidth)
    products = jnp.pad(jax.vmap(multiply)(vectors), ((0, 0), (0, bandwidth)))
    columns = jnp.arange(size)
    return products[columns % len(vectors), columns + jnp.arange(bandwidth + 1)[:, None]]


def cholesky(bands: Array) -> Array:
    """The factor L of A = L L'. Its diagonal holds NaN or zero if A is not positive definite."""
    if len(bands) == 1:
        return jnp.sqrt(bands)
    if len(bands) == 2:

        def next_pivot(previous: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
            pivot = row[0] - row[1] * (row[1] / previous)
            return pivot, pivot

        roots = jnp.sqrt(lax.scan(next_pivot, jnp.ones(()), (bands[0], jnp.roll(bands[1], 1)))[1])
        return jnp.stack([roots, bands[1] / roots])

    def eliminate(removed: Array, column: Array) -> tuple[Array, Array]:
        column = column - removed[0]
        column = column / jnp.sqrt(column[0])
        return _shift(removed + column[:, None] * column), column

    return lax.scan(eliminate, jnp.zeros((len(bands), len(bands))), bands.T)[1].T


def _first_order(weights: Array, inputs: Array, reverse: bool) -> Array:
    """The recursion x = input + weight * (the x before)."""

    def step(previous: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        value = row[1] + row[0] * previous
        return value, value

    return lax.scan(step, jnp.zeros(()), (weights, inputs), reverse=reverse)[1]


def solve_lower(factor: Array, vector: Array) -> Array:
    """x such that L x = vector."""
    if len(factor) == 1:
        return vector / factor[0]
    if len(factor) == 2:
        return _first_order(-jnp.roll(factor[1], 1) / factor[0], vector / factor[0], reverse=False)

    def step(removed: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        column, entry = row
        value = (entry - removed[0]) / column[0]
        return _shift(removed + value * column), value

    return lax.scan(step, jnp.zeros(len(factor)), (factor.T, vector))[1]


def solve_upper(factor: Array, vector: Array) -> Array:
    """x such that L' x = vector. It turns standard normals into a draw whose precision is A."""
    if len(factor) == 1:
        return vector / factor[0]
    if len(factor) == 2:
        return _first_order(-factor[1] / factor[0], vector / factor[0], reverse=True)

    def step(later: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        column, entry = row
        value = (entry - jnp.sum(column[1:] * later)) / column[0]
        return jnp.concatenate([value[None], later[:-1]]), value

    return lax.scan(step, jnp.zeros(len(factor) - 1), (factor.T, vector), reverse=True)[1]


def solve(factor: Array, vector: Array) -> Array:
    """x such that A x = vector."""
    return solve_upper(factor, solve_lower(factor, vector))


def log_det(factor: Array) -> Array:
    """The log determinant of A."""
    return 2 * jnp.sum(jnp.log(factor[0]))


def inverse_bands(factor: Array) -> Array:
    """The entries of the inverse of A that lie within its band, by Takahashi's recursion."""
    own, slopes = factor[0] ** -2, -factor[1:] / factor[0]
    if len(factor) == 1:
        return own[None]
    if len(factor) == 2:
        diagonal = _first_order(slopes[0] ** 2, own, reverse=True)
        return jnp.stack([diagonal, slopes[0] * _shift(diagonal)])

    def step(later: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        below = jnp.sum(later * row[1], axis=1)
        column = jnp.concatenate([(row[0] + jnp.sum(below * row[1]))[None], below])
        rest = jnp.concatenate([below[:-1, None], later[:-1, :-1]], axis=1)
        return jnp.concatenate([column[None, :-1], rest]), column

    return lax.scan(step, jnp.zeros((len(slopes), len(slopes))), (own, slopes.T), reverse=True)[1].T


def inverse_diagonal(factor: Array) -> Array:
    """The diagonal of the inverse of A: the variances, where A is a precision."""
    return inverse_bands(factor)[0]
