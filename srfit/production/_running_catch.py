"""SPiCT's Hessian as a narrow band.

A year's catch ties together all 32 states of that year, so in log B and log F the band is 31 wide. Measure each change
in log F by the change in the catch so far that year, and the year's catch depends on its last state alone. That is a
linear change of basis, x = P y, taken afresh at each point. P' H P has a band of 4, and H follows from it exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.engine.algebra import _banded
from srfit.engine.algebra._hessian_shape import Banded

_NARROW = Banded(4)
_NEIGHBOURS = 4
"""A state meets only those within this many places of it, but for the catch."""


class InBasis(NamedTuple):
    bands: Array
    """Of P' H P, or of its factor."""
    log_rate: Array
    """Log of F B at each grid point inside a catch's interval, and 0 elsewhere. It sets P."""
    rough_diagonal: Array
    """Of H. It only scales the damping of a search."""


@dataclass(frozen=True)
class RunningCatch:
    """`intervals` are the first grid point of each catch and the one after its last. They must not overlap."""

    points: int
    intervals: tuple[tuple[int, int], ...]

    @property
    def _masks(self) -> np.ndarray:
        """Whether each grid point is inside an interval, and whether the one before is in the same."""
        masks = np.zeros((2, self.points))
        for first, end in self.intervals:
            masks[0, first:end] = masks[1, first + 1 : end] = 1
        return masks

    def _to_states(self, log_rate: Array, vector: Array) -> Array:
        (inside, continues), (log_b, so_far) = self._masks, vector.reshape(-1, 2).T
        log_f = (so_far - continues * jnp.roll(so_far, 1)) * jnp.exp(-log_rate) - inside * log_b
        return jnp.stack([log_b, log_f], 1).ravel()

    def _transposed(self, log_rate: Array, vector: Array) -> Array:
        (inside, continues), (by_b, by_f) = self._masks, vector.reshape(-1, 2).T
        scaled = by_f * jnp.exp(-log_rate)
        return jnp.stack([by_b - inside * by_f, scaled - jnp.roll(continues * scaled, -1)], 1).ravel()

    def _bands(self, log_rate: Array, multiply: Callable[[Array], Array]) -> Array:
        def in_basis(vector: Array) -> Array:
            return self._transposed(log_rate, multiply(self._to_states(log_rate, vector)))

        return _banded.from_products(in_basis, 2 * self.points, _NARROW.bandwidth)

    def from_products(self, multiply: Callable[[Array], Array], point: Array) -> InBasis:
        log_rate = self._masks[0] * point.reshape(-1, 2).sum(1)
        probes = (np.arange(len(point)) % _NEIGHBOURS == np.arange(_NEIGHBOURS)[:, None]).astype(float)
        diagonal = jax.lax.stop_gradient(sum(jax.vmap(multiply)(probes) * probes, jnp.zeros(())))
        return InBasis(self._bands(log_rate, multiply), log_rate, diagonal)

    def diagonal(self, matrix: InBasis) -> Array:
        return matrix.rough_diagonal

    def cholesky(self, matrix: InBasis, shift: Array) -> InBasis:
        damping = self._bands(matrix.log_rate, lambda vector: shift * vector)
        return matrix._replace(bands=_banded.cholesky(matrix.bands + damping))

    def solve(self, factor: InBasis, vector: Array) -> Array:
        return self._to_states(factor.log_rate, _banded.solve(factor.bands, self._transposed(factor.log_rate, vector)))

    def draw(self, factor: InBasis, normals: Array) -> Array:
        return self._to_states(factor.log_rate, _banded.solve_upper(factor.bands, normals))

    def log_det(self, factor: InBasis) -> Array:
        """P is triangular, with 1 / (F B) on its diagonal."""
        return 2 * (jnp.log(factor.bands[0]).reshape(-1, 2).sum(1) + factor.log_rate).sum()

    def log_det_gradient(self, factor: InBasis) -> InBasis:
        return InBasis(_NARROW.log_det_gradient(factor.bands), jnp.full(self.points, 2.0), jnp.zeros(2 * self.points))

    def inverse_diagonal(self, factor: InBasis) -> Array:
        """Log F is a sum of three terms: the catch so far, that one step before, and log B."""
        (inside, continues), scale = self._masks, jnp.exp(-factor.log_rate)
        inverse = _banded.inverse_bands(factor.bands)
        of_b, of_catch, b_with_catch = inverse[0, ::2], inverse[0, 1::2], inverse[1, ::2]
        before, before_with_b, before_with_catch = (continues * jnp.roll(inverse[band, 1::2], 1) for band in range(3))
        of_change, change_with_b = of_catch + before - 2 * before_with_catch, b_with_catch - before_with_b
        of_f = scale**2 * of_change + inside * (of_b - 2 * scale * change_with_b)
        return jnp.stack([of_b, of_f], 1).ravel()
