"""Many small searches in one compiled loop."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from srfit.compute._arrays import Array


def each_in_turn(search: Callable[[jax.Array], jax.Array], rows: Array, count: Array | int) -> jax.Array:
    """The answer for each of the first `count` rows, and zeros for the rest, which are padding.

    Side by side under `vmap`, every search would take as many steps as the slowest, and longer to compile.
    """
    rows, traced_once = jnp.asarray(rows), jax.jit(search)

    def next_row(index: jax.Array, answers: jax.Array) -> jax.Array:
        answer = traced_once(jax.lax.dynamic_index_in_dim(rows, index, keepdims=False))
        return jax.lax.dynamic_update_index_in_dim(answers, answer, index, 0)

    return jax.lax.fori_loop(0, count, next_row, jnp.zeros((len(rows), *traced_once.eval_shape(rows[0]).shape)))
