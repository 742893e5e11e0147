"""SplitMix64 as a JAX key, for the coin flips inside one NUTS transition.

JAX's default generator takes longer to compile and to run than a small model's gradient, and its stream
depends on the user's settings. Each transition is seeded afresh from NumPy.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.random import define_prng_impl

_GOLDEN_GAMMA = 0x9E3779B97F4A7C15


def _outputs(key: Array, shape: tuple[int, ...], first: int) -> Array:
    """Every second output of the stream that starts at the key: splits and bits use alternate ones."""
    state = (key[0].astype(jnp.uint64) << np.uint64(32)) | key[1].astype(jnp.uint64)
    positions = np.uint64(first) + np.uint64(2) * lax.iota(jnp.uint64, math.prod(shape)).reshape(shape)
    bits = state + positions * np.uint64(_GOLDEN_GAMMA)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def _split(key: Array, shape: tuple[int, ...]) -> Array:
    halves = np.uint64(32) * lax.iota(jnp.uint64, 2)
    return (_outputs(key, shape, 1)[..., None] >> halves).astype(jnp.uint32)


def _unused(*arguments: Array | int) -> Array:
    raise NotImplementedError("These keys are only split and drawn from.")


_SPLITMIX = define_prng_impl(
    key_shape=(2,),
    seed=_unused,
    split=_split,
    random_bits=lambda key, width, shape: _outputs(key, shape, 2).astype(f"uint{width}"),
    fold_in=_unused,
    name="srfit_splitmix64",
    tag="smx",
)


def splitmix_key(words: Array) -> Array:
    """A key from two unsigned 32-bit words."""
    return jax.random.wrap_key_data(words, impl=_SPLITMIX)
