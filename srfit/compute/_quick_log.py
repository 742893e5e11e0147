"""A logarithm that XLA can vectorise. Its own calls the C library for each number, a quarter of a search's time."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_BITS_OF_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.int64)
_MANTISSA_BITS = 52
_LAST_POWER = 21


@jax.custom_jvp
def quick_log(x: Array) -> Array:
    """Of float64 values, to within two units in the last place."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    doublings = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    near_one = lax.bitcast_convert_type(bits - (doublings << _MANTISSA_BITS), jnp.float64)
    # log((1 + s) / (1 - s)) = 2 (s + s^3 / 3 + s^5 / 5 + ...), and here |s| < 0.18.
    s = (near_one - 1) / (near_one + 1)
    square, series = s * s, jnp.asarray(2 / _LAST_POWER)
    for power in range(_LAST_POWER - 2, 1, -2):
        series = series * square + 2 / power
    value = doublings.astype(jnp.int32) * math.log(2) + (2 * s + s * square * series)
    return jnp.where(x > 0, jnp.where(x < jnp.inf, value, x), jnp.where(x == 0, -jnp.inf, jnp.nan))


quick_log.defjvps(lambda change, value, x: change / x)
