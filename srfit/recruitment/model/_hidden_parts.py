"""The likelihood where more than alpha's walk is not seen: a walk in beta, the true spawners, or the stock's state."""

import jax.numpy as jnp
from jax import Array

from srfit.engine.integration._curved_walk import CurvedWalk, Mode, find_mode
from srfit.engine.integration._kalman import LOG_2PI, Component, random_walk, sum_of_logs
from srfit.engine.integration._two_states import TwoStates, two_states
from srfit.recruitment.model._likelihood import Marginal, gaussian_parts, log_curve
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure


def hidden_offset(structure: Structure, inputs: Inputs) -> Array:
    """The walk less the hidden path. That of the true log spawners is measured from the first that are given."""
    log_ssb = jnp.asarray(inputs.log_ssb)
    return log_ssb - log_ssb[0] if structure.hidden == "ssb" else jnp.zeros_like(log_ssb)


def curved_walk(structure: Structure, inputs: Inputs, parameters: Parameters) -> CurvedWalk:
    others, white = gaussian_parts(structure, inputs, parameters)
    walk, sightings = random_walk(parameters.hidden_tau2), None
    offset = hidden_offset(structure, inputs)
    if structure.hidden == "ssb":  # The first true value has a flat prior, so its own count is all that is known of it.
        variance = jnp.asarray(inputs.spawner_variance)
        walk = Component(1.0, parameters.hidden_tau2, variance[0])
        sightings = offset, jnp.where(jnp.arange(len(variance)) > 0, variance, 0.0)

    def residual(path: Array) -> Array:
        return inputs.log_recruits - log_curve(structure, inputs, parameters, path - offset)

    return CurvedWalk([walk, *others], white, inputs.used, residual, sightings)


def hidden_mode(structure: Structure, inputs: Inputs, parameters: Parameters) -> Mode:
    start = hidden_offset(structure, inputs)
    return find_mode(curved_walk(structure, inputs, parameters), start)


def hidden_walk_marginal(structure: Structure, inputs: Inputs, parameters: Parameters, weights: Array) -> Marginal:
    mode, zeros = hidden_mode(structure, inputs, parameters), jnp.zeros_like(weights)
    found = mode.smoothed
    walk, variance, covariance, with_walk = zeros, zeros, zeros, [zeros, zeros]
    if structure.walk:
        walk, variance, covariance = found.mean[1], found.covariance[1][1], found.covariance[0][1]
        with_walk = mode.covariance_with(1, weights)
    return Marginal(
        found.nll,
        walk,
        jnp.maximum(variance, 0.0),
        weighted_walk=(weights * walk).sum(),
        weighted_variance=jnp.maximum((weights * with_walk[1]).sum(), 0.0),
        hidden=found.mean[0] - hidden_offset(structure, inputs),
        hidden_variance=jnp.maximum(found.covariance[0][0], 0.0),
        hidden_covariance=covariance,
        weighted_hidden_variance=jnp.maximum((weights * mode.covariance_with(0, weights)[0]).sum(), 0.0),
        weighted_covariance=(weights * with_walk[0]).sum(),
    )


def state_probabilities(structure: Structure, inputs: Inputs, parameters: Parameters) -> TwoStates:
    residual, gap = inputs.log_recruits - log_curve(structure, inputs, parameters), parameters.gap
    variance = jnp.add(parameters.sigma2, inputs.known_variance if structure.known_errors else 0.0)
    precision = jnp.where(inputs.used, 1 / variance, 0.0)
    found = two_states(
        -precision * residual**2 / 2, precision * gap * (residual - gap / 2), parameters.stay_low, parameters.stay_high
    )
    logs = sum_of_logs(variance, inputs.used) if structure.known_errors else inputs.pair_count * jnp.log(variance)
    return found._replace(nll=found.nll + (inputs.pair_count * LOG_2PI + logs) / 2)


def state_marginal(structure: Structure, inputs: Inputs, parameters: Parameters) -> Marginal:
    """Its walk is the level of each year's likelier state, with the mean squared error of that choice."""
    found, none = state_probabilities(structure, inputs, parameters), jnp.zeros(())
    high = found.smoothed
    doubt = jnp.minimum(high, 1 - high) * parameters.gap**2
    return Marginal(found.nll, (high > 0.5) * parameters.gap, doubt, none, none, hidden=high)
