"""JAX answers an index past the end with the last element, where NumPy and R refuse it."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.core import JaxprEqn

from srfit.compute._arrays import Array
from srfit.engine.taping._fingerprint import type_of


def may_clamp(operation: JaxprEqn) -> bool:
    """Not where the user chose what happens, with a `mode`."""
    name = operation.primitive.name
    is_plain_gather = name == "gather" and operation.params["mode"] == lax.GatherScatterMode.PROMISE_IN_BOUNDS
    return is_plain_gather or name == "dynamic_slice"


def is_clamped(operation: JaxprEqn, indices: Sequence[Array]) -> Array:
    last = np.subtract(type_of(operation.invars[0]).shape, operation.params["slice_sizes"])
    if operation.primitive.name == "gather":
        starts, last = indices[0], last[list(operation.params["dimension_numbers"].start_index_map)]
    else:
        starts = jnp.array(indices)
    return jnp.any((starts < 0) | (starts > last))
