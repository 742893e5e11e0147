"""What the Laplace approximation needs to know of a Hessian's shape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import jax.numpy as jnp
from jax import Array

from srfit.engine.algebra import _banded

Stored = TypeVar("Stored")
"""The pytree in which a structure stores a matrix or its factor."""


class Structure(Protocol[Stored]):
    """Linear algebra on the symmetric matrices of one shape."""

    def from_products(self, multiply: Callable[[Array], Array], point: Array) -> Stored:
        """The Hessian at a point, from its products with vectors."""

    def diagonal(self, matrix: Stored) -> Array: ...

    def cholesky(self, matrix: Stored, shift: Array) -> Stored:
        """The factor of the matrix with `shift` added to its diagonal."""

    def solve(self, factor: Stored, vector: Array) -> Array: ...

    def draw(self, factor: Stored, normals: Array) -> Array:
        """Standard normals turned into a draw whose precision is the matrix."""

    def log_det(self, factor: Stored) -> Array:
        """Not finite unless the matrix is positive definite."""

    def log_det_gradient(self, factor: Stored) -> Stored:
        """The derivative of the log determinant with respect to each stored entry of the matrix."""

    def inverse_diagonal(self, factor: Stored) -> Array: ...


@dataclass(frozen=True)
class Banded:
    """Each random effect meets only those within `bandwidth` places of it."""

    bandwidth: int

    def from_products(self, multiply: Callable[[Array], Array], point: Array) -> Array:
        return _banded.from_products(multiply, len(point), self.bandwidth)

    def diagonal(self, matrix: Array) -> Array:
        return matrix[0]

    def cholesky(self, matrix: Array, shift: Array) -> Array:
        return _banded.cholesky(jnp.concatenate([matrix[:1] + shift, matrix[1:]]))

    def log_det_gradient(self, factor: Array) -> Array:
        inverse = _banded.inverse_bands(factor)
        return jnp.concatenate([inverse[:1], 2 * inverse[1:]])

    def entries_of_product(self, rows: Array) -> Array:
        """The stored entries of rows' rows, each counted as often as it stands in the matrix."""
        bands = [(rows * jnp.roll(rows, -k, axis=1)).sum(0) * (2 if k else 1) for k in range(self.bandwidth + 1)]
        return jnp.array(bands)

    draw = staticmethod(_banded.solve_upper)
    solve = staticmethod(_banded.solve)
    log_det = staticmethod(_banded.log_det)
    inverse_diagonal = staticmethod(_banded.inverse_diagonal)
