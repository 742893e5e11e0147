"""Find the shape of a Hessian from its products with vectors, without ever holding it whole."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

Multiply = Callable[[np.ndarray], np.ndarray]
"""The Hessian times each row."""
_WIDEST_GUESS = 64
_TOLERANCE = 1e-8
_COLUMNS_AT_ONCE = 64


class Shape(NamedTuple):
    """In `order`, the random effects form a band, except for the last `border` of them."""

    order: np.ndarray
    bandwidth: int
    border: int = 0

    @property
    def is_dense(self) -> bool:
        return self.bandwidth >= len(self.order) - 1 > 1

    def describe(self) -> str:
        band = (
            "dense" if self.is_dense else f"banded, with bandwidth {self.bandwidth}" if self.bandwidth else "diagonal"
        )
        return band + f", and {self.border} effect{'s that touch' if self.border > 1 else ' that touches'} all" * bool(
            self.border
        )


def dense_shape(size: int) -> Shape:
    return Shape(np.arange(size), size - 1)


def measured_bandwidth(multiply: Multiply, shape: Shape) -> int | None:
    """The bandwidth that the shape's band really has, or None if a random product shows entries outside it."""
    inner = shape.order[: len(shape.order) - shape.border]
    size, places = len(inner), np.arange(len(inner))
    count = min(2 * shape.bandwidth + 1, size)

    def product(rows: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(rows), len(shape.order)))
        whole[:, inner] = rows
        return multiply(whole)[:, inner]

    probed = product(places % count == np.arange(count)[:, None])
    scale = np.sqrt(np.abs(probed[places % count, places]))
    scale = np.where(scale > 0, scale, 1.0)
    vector = np.random.default_rng(0).uniform(1, 2, size) / scale
    rebuilt, widest = np.zeros(size), 0
    for offset in range(-min(shape.bandwidth, size - 1), min(shape.bandwidth, size - 1) + 1):
        rows = places[max(-offset, 0) : size - max(offset, 0)]
        entries = probed[(rows + offset) % count, rows]
        rebuilt[rows] += entries * vector[rows + offset]
        widest = max(widest, abs(offset) * bool(entries.any()))
    return widest if (np.abs(product(vector[None])[0] - rebuilt) <= _TOLERANCE * scale).all() else None


def _from_pattern(multiply: Multiply, size: int) -> Shape:
    """Find every entry, a few columns at a time; set aside the effects that touch most others; order the rest."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    starts = range(0, size, _COLUMNS_AT_ONCE)
    pattern = sparse.vstack(
        [sparse.csr_array(multiply(np.eye(min(_COLUMNS_AT_ONCE, size - first), size, first)) != 0) for first in starts]
    )
    pattern = sparse.csr_array(pattern + pattern.T)
    by_degree = np.argsort(np.diff(pattern.indptr), kind="stable")
    shapes = []
    for border in [0, *2 ** np.arange(int(np.log2(size)))]:
        kept = by_degree[: size - border]
        kept = kept[reverse_cuthill_mckee(sparse.csr_array(pattern[kept][:, kept]), symmetric_mode=True)]
        rows, columns = pattern[kept][:, kept].nonzero()
        shapes.append(
            Shape(
                np.concatenate([kept, by_degree[size - border :]]),
                int(np.abs(rows - columns).max(initial=0)),
                int(border),
            )
        )
    best = min(shapes, key=lambda shape: 2 * shape.bandwidth + shape.border)
    return best if 2 * best.bandwidth + best.border < size / 2 else dense_shape(size)


def find_shape(multiply: Multiply, orders: Sequence[np.ndarray]) -> Shape:
    """A narrow band in one of the likely orders takes linear time to find. Anything else takes quadratic, once."""
    size, bandwidth = len(orders[0]), 0
    while bandwidth <= min(_WIDEST_GUESS, max(size // 8, 1)):
        for order in orders:
            if (found := measured_bandwidth(multiply, Shape(order, bandwidth))) is not None:
                return Shape(order, found)
        bandwidth = max(2 * bandwidth, 1)
    return _from_pattern(multiply, size)
