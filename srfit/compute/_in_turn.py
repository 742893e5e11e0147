"""Many small searches in one compiled loop."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp

from srfit.compute._arrays import Array

Row = TypeVar("Row")
Rows = TypeVar("Rows")
Answers = TypeVar("Answers")


def each_in_turn(search: Callable[[Row], Answers], rows: Rows, count: Array | int) -> Answers:
    """The answer for each of the first `count` rows, and zeros for the rest, which are padding. Either may be nested.

    Side by side under `vmap`, every search would take as many steps as the slowest, and longer to compile.
    """
    rows, traced_once = jax.tree.map(jnp.asarray, rows), jax.jit(search)

    def next_row(index: jax.Array, answers: Answers) -> Answers:
        answer = traced_once(jax.tree.map(lambda each: jax.lax.dynamic_index_in_dim(each, index, keepdims=False), rows))
        return jax.tree.map(lambda each, new: jax.lax.dynamic_update_index_in_dim(each, new, index, 0), answers, answer)

    size, shapes = len(jax.tree.leaves(rows)[0]), traced_once.eval_shape(jax.tree.map(lambda each: each[0], rows))
    zeros = jax.tree.map(lambda each: jnp.zeros((size, *each.shape), each.dtype), shapes)
    return jax.lax.fori_loop(0, count, next_row, zeros)
