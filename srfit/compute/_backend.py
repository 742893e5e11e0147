"""Run the same kernel on NumPy arrays or on JAX arrays, whichever it is given.

A fit needs a few hundred solutions, which NumPy finishes long before JAX could compile them. Inside
`jit`, `vmap` or `grad` the arguments are JAX's, and so is everything done with them.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

Residual = Callable[[Any, Any], Any]
"""An elementwise function of F and of parameters that falls through zero. It closes over no arrays."""


class _NumpyBackend:
    """NumPy, with the loops and the derivative that the kernels need."""

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, getattr(np, name))

    def scan(self, step: Callable[[Any, Any], Any], carry: Any, fields: Any) -> tuple[Any, list[Any]]:
        outputs = []
        for values in zip(*fields, strict=True):
            carry, output = step(carry, type(fields)(*values))
            outputs.append(output)
        return carry, outputs

    def while_loop(self, unfinished: Callable[[Any], Any], step: Callable[[Any], Any], state: Any) -> Any:
        while unfinished(state):
            state = step(state)
        return state

    def slope(self, function: Callable[[Any], Any], f: Any) -> Any:
        # A complex step subtracts nothing, so it is exact to rounding error.
        return function(f + 1e-30j).imag * 1e30

    def stop_gradient(self, values: Any) -> Any:
        return values

    def differentiable(self, residual: Residual, parameters: Any, root: Any, is_root: Any) -> Any:
        return root


_NUMPY = _NumpyBackend()


def backend(*values: Any) -> Any:
    """The array library for some values or tuples of values: JAX if any of them is JAX's."""
    jax = sys.modules.get("jax")
    if jax is not None and _holds(getattr(jax, "Array", ()), values):
        return import_module("srfit.compute._backend_jax").JAX
    return _NUMPY


def _holds(kind: Any, values: tuple[Any, ...]) -> bool:
    return any(_holds(kind, value) if isinstance(value, tuple) else isinstance(value, kind) for value in values)
