"""Trace a function as it is now, and never as JAX remembers it."""

import itertools
from collections.abc import Callable
from typing import TypeVar

import jax
from jax.extend.core import ClosedJaxpr

from srfit.engine.taping._fingerprint import inner_user_code

Inputs = TypeVar("Inputs")
Outputs = TypeVar("Outputs")

_CONTEXT, _CONTEXTS = jax.make_user_context(0), itertools.count(1)
_MOST_CONTEXTS = 250


def _trace(function: Callable[[Inputs], Outputs], inputs: Inputs) -> tuple[ClosedJaxpr, Outputs]:
    # A new function each time, or JAX would hand back what it traced before.
    return jax.make_jaxpr(lambda inputs: function(inputs), return_shape=True)(inputs)


def trace(function: Callable[[Inputs], Outputs], inputs: Inputs) -> tuple[ClosedJaxpr, Outputs]:
    """The trace, and the shapes of its outputs."""
    traced = _trace(function, inputs)
    # JAX remembers inner functions too, though a global that they read may have changed. A second trace shows whether
    # it has. In a new context it has forgotten them, but each context leaves about 50 kB in its caches.
    inner = set(inner_user_code(traced[0]))
    if not inner or inner.isdisjoint(inner_user_code(_trace(function, inputs)[0])):
        return traced
    if (context := next(_CONTEXTS)) % _MOST_CONTEXTS == 0:
        jax.clear_caches()
    with _CONTEXT(context):
        return _trace(function, inputs)
