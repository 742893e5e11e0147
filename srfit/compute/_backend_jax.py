"""The kernels' loops and derivatives in JAX."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from srfit.compute._backend import Residual


def _slope(function: Callable[[Array], Array], f: Any) -> Array:
    f = jnp.asarray(f)
    return jax.jvp(function, (f,), (jnp.ones_like(f),))[1]


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _differentiable(residual: Residual, parameters: Any, root: Array, is_root: Array) -> Array:
    """Give a root its gradient by the implicit function theorem; none where it is only a bound."""
    return root


@_differentiable.defjvp
def _root_tangent(residual: Residual, primals: Any, tangents: Any) -> tuple[Array, Array]:
    parameters, root, is_root = primals
    root = _differentiable(residual, parameters, root, is_root)
    f = jnp.where(is_root, root, 0.0)
    slope = _slope(lambda f: residual(f, parameters), f)
    shift = jax.jvp(lambda parameters: residual(f, parameters), (parameters,), (tangents[0],))[1]
    return root, jnp.where(is_root, -shift / jnp.where(is_root, slope, 1.0), 0.0)


class _JaxBackend:
    scan = staticmethod(lax.scan)
    while_loop = staticmethod(lax.while_loop)
    stop_gradient = staticmethod(lax.stop_gradient)
    slope = staticmethod(_slope)
    differentiable = staticmethod(_differentiable)

    def __getattr__(self, name: str) -> Any:
        return getattr(jnp, name)


JAX = _JaxBackend()
