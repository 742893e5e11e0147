"""The likelihood of any model's parameters, with all that is not seen integrated out, and the prior on steepness."""

import jax.numpy as jnp

from srfit.compute._arrays import Array, Numeric
from srfit.recruitment.model._hidden_parts import hidden_walk_marginal, state_marginal
from srfit.recruitment.model._likelihood import (
    Marginal,
    gaussian_marginal,
    laplace_marginal,
    log_alpha_of,
    observation_nll,
    without_walk,
)
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure


def marginal(structure: Structure, inputs: Inputs, parameters: Parameters, weights: Array | None = None) -> Marginal:
    """The likelihood of the parameters, for recruits in units of their geometric mean."""
    weights = jnp.zeros(len(inputs.ssb)) if weights is None else jnp.asarray(weights)
    if structure.has_hidden_walk:
        return hidden_walk_marginal(structure, inputs, parameters, weights)
    if structure.hidden == "state":
        return state_marginal(structure, inputs, parameters)
    if structure.errors == "lognormal":
        return gaussian_marginal(structure, inputs, parameters, weights)
    if structure.walk:
        return laplace_marginal(structure, inputs, parameters, weights)
    return without_walk(observation_nll(structure, inputs, parameters, 0.0).sum(), weights)


def steepness_of(structure: Structure, inputs: Inputs, log_alpha: Numeric, exponent: Numeric) -> Numeric:
    steepness = structure.curve.given(exponent).steepness
    assert steepness is not None
    return steepness(jnp.exp(log_alpha + inputs.constants.log_phi0))


def steepness_penalty(structure: Structure, inputs: Inputs, parameters: Parameters) -> Numeric:
    """Minus the log density of the prior on steepness, if there is one."""
    if inputs.steepness_prior is None:
        return 0.0
    steepness = steepness_of(structure, inputs, log_alpha_of(structure, parameters), parameters.exponent)
    return -inputs.steepness_prior.log_density(steepness)
