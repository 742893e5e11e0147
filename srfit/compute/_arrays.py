"""The types of arrays. JAX is slow to import, so only a type checker imports it for these."""

from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

if TYPE_CHECKING:
    import jax

Array: TypeAlias = Union[np.ndarray, "jax.Array"]
"""NumPy's or JAX's, for code that runs on either."""
Numeric: TypeAlias = float | Array
"""A number, or an array of them."""
