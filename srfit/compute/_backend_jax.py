"""The kernels' loops and derivatives in JAX."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import Backend, Output, Residual, Rows, T
from srfit.compute._quick_log import quick_log

_quick_log = jax.jit(quick_log)  # It is traced once for each shape.


def _slope(function: Callable[[Array], Array], f: Array) -> Array:
    f = jnp.asarray(f)
    return jax.jvp(function, (f,), (jnp.ones_like(f),))[1]


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _differentiable(residual: Residual[T], parameters: T, root: Array, is_root: Array) -> Array:
    return root


@_differentiable.defjvp
def _root_tangent(
    residual: Residual[T], primals: tuple[T, Array, Array], tangents: tuple[T, Array, Array]
) -> tuple[Array, Array]:
    parameters, root, is_root = primals
    root = _differentiable(residual, parameters, root, is_root)
    f = jnp.where(is_root, root, 0.0)
    slope = _slope(lambda f: residual(f, parameters), f)
    shift = jax.jvp(lambda parameters: residual(f, parameters), (parameters,), (tangents[0],))[1]
    return root, jnp.where(is_root, -shift / jnp.where(is_root, slope, 1.0), 0.0)


class _JaxBackend(Backend):
    def scan(self, step: Callable[[T, Rows], tuple[T, Output]], carry: T, fields: Rows) -> tuple[T, Output]:
        return lax.scan(step, carry, fields)

    def while_loop(self, unfinished: Callable[[T], bool | np.bool_ | Array], step: Callable[[T], T], state: T) -> T:
        return lax.while_loop(unfinished, step, state)

    def quick_log(self, values: Numeric) -> Array:
        values = jnp.asarray(values)
        return _quick_log(values) if values.ndim and values.dtype == np.float64 else jnp.log(values)

    def may_have_any(self, values: Numeric) -> bool:
        return True

    def slope(self, function: Callable[[Array], Array], f: Array) -> Array:
        return _slope(function, f)

    def stop_gradient(self, values: T) -> T:
        return lax.stop_gradient(values)

    def differentiable(self, residual: Residual[T], parameters: T, root: Array, is_root: Array) -> Array:
        return _differentiable(residual, parameters, root, is_root)


JAX = _JaxBackend(jnp)
