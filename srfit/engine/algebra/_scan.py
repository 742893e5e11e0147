"""A `lax.scan` that JAX 0.10 can be told to compile as one kernel.

That version schedules each operation of each step, which takes longer than tiny steps do. It fuses such loops only
under a flag of the whole process, which a library must not set, so they are marked here as the flag would mark them.
The mark can abort the compiler, so ask for it only in the few kernels that a test compiles in every form.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import jax
from jax.experimental.xla_metadata import set_xla_metadata

from srfit.compute._kernels import is_jax_0_10

Carry = TypeVar("Carry")
Rows = TypeVar("Rows")
Output = TypeVar("Output")
_fusing = ContextVar("fusing", default=False)


@contextmanager
def fusing_scans(wanted: bool) -> Iterator[None]:
    token = _fusing.set(wanted and is_jax_0_10() and not os.environ.get("XLA_FLAGS"))
    try:
        yield
    finally:
        _fusing.reset(token)


def scan(
    step: Callable[[Carry, Rows], tuple[Carry, Output]], start: Carry, rows: Rows, *, reverse: bool = False
) -> tuple[Carry, Output]:
    if not _fusing.get():
        return jax.lax.scan(step, start, rows, reverse=reverse)

    def loop(start: Carry, rows: Rows) -> tuple[Carry, Output]:
        with set_xla_metadata(xla_cpu_small_call="false", inlineable="true"):
            return jax.lax.scan(step, start, rows, reverse=reverse)

    with set_xla_metadata(xla_cpu_small_call="true", inlineable="false"):
        return jax.jit(loop)(start, rows)
