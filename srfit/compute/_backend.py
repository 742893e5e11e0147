"""Run the same kernel on NumPy arrays or on JAX arrays, whichever it is given.

A fit needs a few hundred solutions, which NumPy finishes long before JAX could compile them. Inside
`jit`, `vmap` or `grad` the arguments are JAX's, and so is everything done with them.
"""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import numpy as np

from srfit.compute._arrays import Array, Numeric

T = TypeVar("T")
Output = TypeVar("Output")
Rows = TypeVar("Rows", bound=tuple[Array | None, ...])
Residual: TypeAlias = Callable[[Array, T], Array]
"""An elementwise function of F and of parameters that falls through zero. It closes over no arrays."""


class Backend(ABC):
    """The functions of `numpy` or of `jax.numpy`, with the loops and the derivatives that the kernels need."""

    def __init__(self, library: ModuleType) -> None:
        self._library = library

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401 (whatever the library has under that name)
        return vars(self).setdefault(name, getattr(self._library, name))

    @abstractmethod
    def scan(
        self, step: Callable[[T, Rows], tuple[T, Output]], carry: T, fields: Rows
    ) -> tuple[T, Output | list[Output]]:
        """Step along the first axis of a named tuple's fields. JAX stacks the outputs, and NumPy lists them."""

    @abstractmethod
    def while_loop(self, unfinished: Callable[[T], bool | np.bool_ | Array], step: Callable[[T], T], state: T) -> T: ...

    def quick_log(self, values: Numeric) -> Array:
        """The logarithm, for where a kernel takes it of many numbers."""
        return self.log(values)

    @abstractmethod
    def may_have_any(self, values: Numeric) -> bool:
        """False only if all are known to be zero, so that NumPy can skip a term. JAX compiles for any values."""

    @abstractmethod
    def slope(self, function: Callable[[Array], Array], f: Array) -> Array:
        """The derivative of an elementwise function."""

    @abstractmethod
    def stop_gradient(self, values: T) -> T: ...

    @abstractmethod
    def differentiable(self, residual: Residual[T], parameters: T, root: Array, is_root: Array) -> Array:
        """Give a root its gradient by the implicit function theorem; none where it is only a bound."""


class _NumpyBackend(Backend):
    def scan(self, step: Callable[[T, Rows], tuple[T, Output]], carry: T, fields: Rows) -> tuple[T, list[Output]]:
        outputs = []
        count = len(next(field for field in fields if field is not None))
        for values in zip(*([None] * count if field is None else field for field in fields), strict=True):
            carry, output = step(carry, type(fields)(*values))
            outputs.append(output)
        return carry, outputs

    def while_loop(self, unfinished: Callable[[T], bool | np.bool_ | Array], step: Callable[[T], T], state: T) -> T:
        while unfinished(state):
            state = step(state)
        return state

    def may_have_any(self, values: Numeric) -> bool:
        return bool(np.count_nonzero(values))

    def slope(self, function: Callable[[Array], Array], f: Array) -> Array:
        # A complex step subtracts nothing, so it is exact to rounding error.
        return function(f + 1e-30j).imag * 1e30

    def stop_gradient(self, values: T) -> T:
        return values

    def differentiable(self, residual: Residual[T], parameters: T, root: Array, is_root: Array) -> Array:
        return root


_NUMPY = _NumpyBackend(np)


def backend(*values: T) -> Backend:
    """The array library for some values or tuples of values: JAX if any of them is JAX's."""
    jax = sys.modules.get("jax")
    if jax is not None and _holds(getattr(jax, "Array", ()), values):
        return import_module("srfit.compute._backend_jax").JAX
    return _NUMPY


def _holds(kind: type | tuple[()], values: tuple[T, ...]) -> bool:
    return any(_holds(kind, value) if isinstance(value, tuple) else isinstance(value, kind) for value in values)
