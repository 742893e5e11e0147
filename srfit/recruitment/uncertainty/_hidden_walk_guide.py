"""A hidden walk in coordinates that NUTS finds easy: measured from a Gaussian guess at it, in that guess's units.

Any guess gives the right posterior. A good one only makes it quicker to sample.
"""

import jax
import jax.numpy as jnp
from jax import Array

from srfit.engine.algebra import _banded as banded
from srfit.recruitment.model._likelihood import log_curve
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

_TRUST = 0.5
"""The weight of the recruits in the guess at a walk in beta, which takes the curve as straight in it."""


def _of_beta(structure: Structure, inputs: Inputs, parameters: Parameters) -> Array:
    """How precisely each pair tells of the walk."""
    zeros = jnp.zeros(len(inputs.recruits))
    slope = jax.jvp(lambda path: log_curve(structure, inputs, parameters, path), (zeros,), (zeros + 1,))[1]
    variance = parameters.sigma2 + inputs.known_variance + parameters.tau2 * inputs.pair_count
    return jnp.where(inputs.used, _TRUST * jnp.minimum(slope**2, 1.0) / variance, 0.0)


def guided_walk(structure: Structure, inputs: Inputs, parameters: Parameters, free: Array) -> tuple[Array, Array]:
    """The hidden path, and its log density with that of any given spawners, as it is sampled."""
    years, precision, of_ssb = jnp.arange(len(free)), 1 / parameters.hidden_tau2, structure.hidden == "ssb"
    if of_ssb:
        is_seen = inputs.spawner_variance > 0
        weight, given = is_seen / jnp.where(is_seen, inputs.spawner_variance, 1.0), jnp.asarray(inputs.log_ssb)
    else:
        weight, given = _of_beta(structure, inputs, parameters), jnp.zeros(len(free))
    has_last, has_next = (years > 0) | (not of_ssb), years < len(free) - 1
    factor = banded.cholesky(jnp.stack([weight + precision * (1.0 * has_last + has_next), -precision * has_next]))
    path = banded.solve_upper(factor, free + (banded.solve_lower(factor, given * weight) if of_ssb else 0.0))
    squares = precision * (has_last * jnp.diff(path, prepend=0.0) ** 2).sum()
    if of_ssb:
        squares += (weight * (path - given) ** 2).sum()
    return path - given, (has_last.sum() * jnp.log(precision) - squares - banded.log_det(factor)) / 2
