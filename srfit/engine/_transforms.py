"""Maps between an interval and the whole real line."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric


def constrain(free: Numeric, lower: Numeric, upper: Numeric) -> tuple[Array, Array]:
    """The values within the bounds, and the log of each one's derivative. Either bound may be infinite."""
    has_lower, has_upper = jnp.isfinite(lower), jnp.isfinite(upper)
    both, one = has_lower & has_upper, has_lower ^ has_upper
    low, high = jnp.where(has_lower, lower, 0.0), jnp.where(has_upper, upper, 0.0)
    width = jnp.where(both, high - low, 1.0)
    distance = jnp.exp(jnp.where(one, free, 0.0))
    one_sided = jnp.where(has_lower, low + distance, high - distance)
    value = jnp.where(both, low + width * jax.nn.sigmoid(free), jnp.where(one, one_sided, free))
    two_sided_slope = jnp.log(width) + jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)
    return value, jnp.where(both, two_sided_slope, jnp.where(one, free, 0.0))


def squash(value: Array, lower: Numeric, upper: Numeric) -> tuple[Array, Array]:
    """As `constrain`, but nearly the identity well inside the bounds, so a good scaling survives it."""
    sharpness = 10 / jnp.minimum(upper - lower, 1.0)
    above = jnp.where(jnp.isfinite(lower), sharpness * (value - jnp.nan_to_num(lower, neginf=0.0)), 700.0)
    below = jnp.where(jnp.isfinite(upper), sharpness * (jnp.nan_to_num(upper, posinf=0.0) - value), 700.0)
    squashed = value + (jax.nn.softplus(-above) - jax.nn.softplus(-below)) / sharpness
    log_slope = jax.nn.log_sigmoid(above) + jax.nn.log_sigmoid(below)
    return squashed, log_slope + jnp.log1p(-jnp.exp(-sharpness * (upper - lower)))


def unconstrain(value: Numeric, lower: Numeric, upper: Numeric) -> np.ndarray:
    """The inverse of `constrain`, in NumPy."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    with np.errstate(divide="ignore", invalid="ignore"):
        above, below = np.log(np.subtract(value, lower)), np.log(np.subtract(upper, value))
        return np.select([has_lower & has_upper, has_lower, has_upper], [above - below, above, below], value)
