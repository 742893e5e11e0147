"""Hessians too wide for `Banded`: block-tridiagonal (dense is one block), and any shape with a dense border."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.linalg import solve_triangular

from srfit.engine.algebra._hessian_shape import Banded, Stored, Structure

_WIDEST_FOR_SCALARS = 7
_Pair: TypeAlias = tuple[Array, Array]
_InBlocks: TypeAlias = tuple[Array, Array, Array]
"""The blocks on the diagonal, those to their left, and zeros as many as the matrix has rows."""


def _inverse_root(matrix: Array) -> Array:
    """The inverse of the Cholesky factor, which turns every later solve into a product."""
    return solve_triangular(lax.linalg.cholesky(matrix, symmetrize_input=False), jnp.eye(len(matrix)), lower=True)


@dataclass(frozen=True)
class Blocks:
    """A wide band, held as the blocks on the diagonal and those to their left. Padding is the identity."""

    bandwidth: int

    def _in_blocks(self, vector: Array) -> Array:
        side = min(self.bandwidth + 1, len(vector))
        return jnp.pad(vector, (0, -len(vector) % side)).reshape(-1, side)

    def from_products(self, multiply: Callable[[Array], Array], point: Array) -> _InBlocks:
        """One probe for each column of two blocks. In a row's other block, the band parts left from right."""
        size = len(point)
        side = min(self.bandwidth + 1, size)
        halves = 1 + (size > side)
        probes = (jnp.arange(size) % (halves * side) == jnp.arange(halves * side)[:, None]).astype(float)
        products = jax.vmap(lambda vector: self._in_blocks(multiply(vector)), out_axes=-1)(probes)
        rows = jnp.arange(len(products) * side).reshape(-1, side, 1)
        is_even, columns = rows // side % 2 == 0, rows.transpose(0, 2, 1)
        first, second = products[..., :side], products[..., -side:]
        own = jnp.where((rows < size) & (columns < size), jnp.where(is_even, first, second), rows == columns)
        in_band = (rows < columns) & (rows < size) & (rows >= side)
        return own, jnp.where(in_band, jnp.where(is_even, second, first), 0.0), jnp.zeros(size)

    def diagonal(self, matrix: _InBlocks) -> Array:
        return jnp.diagonal(matrix[0], axis1=1, axis2=2).ravel()[: len(matrix[2])]

    def cholesky(self, matrix: _InBlocks, shift: Array) -> _InBlocks:
        own, left, sized = matrix

        def step(previous: Array, row: _Pair) -> tuple[Array, _Pair]:
            coupling = row[1] @ previous.T
            root = _inverse_root(row[0] - coupling @ coupling.T)
            return root, (root, coupling)

        shifted = own + self._in_blocks(shift)[..., None] * np.eye(own.shape[1])
        return *lax.scan(step, jnp.zeros_like(own[0]), (shifted, left))[1], sized

    def solve(self, factor: _InBlocks, vector: Array) -> Array:
        def step(previous: Array, row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
            value = row[0] @ (row[2] - row[1] @ previous)
            return value, value

        blocks = self._in_blocks(vector)
        return self.draw(
            factor, lax.scan(step, jnp.zeros_like(blocks[0]), (*factor[:2], blocks))[1].ravel()[: len(vector)]
        )

    def draw(self, factor: _InBlocks, normals: Array) -> Array:
        def step(removed: Array, row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
            value = (row[2] - removed) @ row[0]
            return value @ row[1], value

        blocks = self._in_blocks(normals)
        return lax.scan(step, jnp.zeros_like(blocks[0]), (*factor[:2], blocks), reverse=True)[1].ravel()[: len(normals)]

    def log_det(self, factor: _InBlocks) -> Array:
        return -2 * jnp.log(jnp.diagonal(factor[0], axis1=1, axis2=2)).sum()

    def log_det_gradient(self, factor: _InBlocks) -> _InBlocks:
        def step(later: _Pair, row: _Pair) -> tuple[_Pair, _Pair]:
            (inverse, coupling), root = later, row[0]
            slope = coupling @ root
            below = -inverse @ slope
            own = root.T @ root - slope.T @ below
            return (own, row[1]), (own, below)

        zero = jnp.zeros_like(factor[0][0])
        own, below = lax.scan(step, (zero, zero), factor[:2], reverse=True)[1]
        return own, 2 * jnp.roll(below, 1, axis=0), factor[2]

    def entries_of_product(self, rows: Array) -> _InBlocks:
        blocks = jax.vmap(self._in_blocks)(rows)
        own, left = (jnp.einsum("kbi,kbj->bij", blocks, jnp.roll(blocks, shift, axis=1)) for shift in (0, 1))
        return own, 2 * left, jnp.zeros(rows.shape[1])

    def inverse_diagonal(self, factor: _InBlocks) -> Array:
        return self.diagonal(self.log_det_gradient(factor))


class _Inner(Structure[Stored], Protocol[Stored]):
    def entries_of_product(self, rows: Array) -> Stored: ...


@dataclass(frozen=True)
class Bordered(Generic[Stored]):
    """The last `border` random effects meet all the others, which have the `inner` shape among themselves."""

    inner: _Inner[Stored]
    border: int

    def from_products(self, multiply: Callable[[Array], Array], point: Array) -> tuple[Stored, Array, Array]:
        size, count = len(point), len(point) - self.border
        inner = self.inner.from_products(
            lambda vector: multiply(jnp.pad(vector, (0, self.border)))[:count], point[:count]
        )
        rows = jax.vmap(multiply)(jnp.eye(self.border, size, count))
        return inner, rows[:, :count], rows[:, count:]

    def diagonal(self, matrix: tuple[Stored, Array, Array]) -> Array:
        return jnp.concatenate([self.inner.diagonal(matrix[0]), jnp.diag(matrix[2])])

    def cholesky(self, matrix: tuple[Stored, Array, Array], shift: Array) -> tuple[Stored, Array, Array]:
        inner = self.inner.cholesky(matrix[0], shift[: -self.border])
        slopes = jax.vmap(lambda row: self.inner.solve(inner, row))(matrix[1])
        return (inner, slopes, _inverse_root(matrix[2] + jnp.diag(shift[-self.border :]) - slopes @ matrix[1].T))

    def solve(self, factor: tuple[Stored, Array, Array], vector: Array) -> Array:
        inner, slopes, root = factor
        last = root.T @ (root @ (vector[-self.border :] - slopes @ vector[: -self.border]))
        return jnp.concatenate([self.inner.solve(inner, vector[: -self.border]) - last @ slopes, last])

    def draw(self, factor: tuple[Stored, Array, Array], normals: Array) -> Array:
        last = normals[-self.border :] @ factor[2]
        return jnp.concatenate([self.inner.draw(factor[0], normals[: -self.border]) - last @ factor[1], last])

    def log_det(self, factor: tuple[Stored, Array, Array]) -> Array:
        return self.inner.log_det(factor[0]) - 2 * jnp.log(jnp.diag(factor[2])).sum()

    def log_det_gradient(self, factor: tuple[Stored, Array, Array]) -> tuple[Stored, Array, Array]:
        inner, slopes, root = factor
        spread = root @ slopes
        outer = self.inner.entries_of_product(spread)
        return (jax.tree.map(jnp.add, self.inner.log_det_gradient(inner), outer), -2 * root.T @ spread, root.T @ root)

    def inverse_diagonal(self, factor: tuple[Stored, Array, Array]) -> Array:
        inner, slopes, root = factor
        return jnp.concatenate([self.inner.inverse_diagonal(inner) + ((root @ slopes) ** 2).sum(0), (root**2).sum(0)])


def structure_for(bandwidth: int, border: int = 0) -> Structure[Any]:
    """What it stores is a pytree for only its own methods to read."""
    if bandwidth <= _WIDEST_FOR_SCALARS:
        return Bordered(Banded(bandwidth), border) if border else Banded(bandwidth)
    return Bordered(Blocks(bandwidth), border) if border else Blocks(bandwidth)
