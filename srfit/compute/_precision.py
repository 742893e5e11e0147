"""Run JAX in float64 without changing the user's own JAX settings."""

import functools
from collections.abc import Callable
from contextlib import ExitStack
from typing import ParamSpec, TypeVar

import jax

P = ParamSpec("P")
T = TypeVar("T")

# Kernels broadcast, mix masks with floats and discard NaN candidates on purpose.
_SETTINGS = (
    (jax.enable_x64, True),
    (jax.numpy_rank_promotion, "allow"),
    (jax.numpy_dtype_promotion, "standard"),
    (jax.debug_nans, False),
    (jax.debug_infs, False),
)


def jax_setting(name: str) -> bool | int | str | None:
    """JAX adds its settings to `jax.config` as it runs, where a type checker cannot see them."""
    return getattr(jax.config, name)


def in_float64(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate an entry point into JAX. It should hand back NumPy arrays, which keep their precision."""

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        with ExitStack() as restoring:
            for setting, value in _SETTINGS:
                if setting.value != value:
                    restoring.enter_context(setting(value))
            return function(*args, **kwargs)

    return wrapped
