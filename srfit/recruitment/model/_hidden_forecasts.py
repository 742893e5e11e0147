"""What a model with a hidden part expected of each pair's log recruits, as a mixture of normals."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.integration._two_states import TwoStates
from srfit.recruitment.model._hidden_parts import hidden_mode, hidden_offset, state_probabilities
from srfit.recruitment.model._likelihood import gaussian_parts, log_curve
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

_LANES = 64
_NODES = np.linspace(-6, 6, 241)


class Mixtures(NamedTuple):
    """Pairs x the normals of each."""

    weight: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    centre: np.ndarray
    """A typical value for each pair."""


class States(NamedTuple):
    """As `TwoStates`, with sets of parameters x padded years."""

    predicted: np.ndarray
    filtered: np.ndarray
    smoothed: np.ndarray
    left_out: np.ndarray


@kernel(static_argnums=0)
def _states(structure: Structure, inputs: Inputs, parameters: Parameters) -> TwoStates:
    return jax.vmap(lambda own: state_probabilities(structure, inputs, own))(parameters)


@in_float64
def states_at(problem: Problem, parameters: Parameters) -> States:
    """For sets of parameters on the first axis."""
    count = len(parameters.effects)
    lanes = np.minimum(np.arange(count + -count % _LANES), count - 1).reshape(-1, _LANES)
    parts = [
        _states(problem.structure, problem.inputs, Parameters(*(np.asarray(each, float)[rows] for each in parameters)))
        for rows in lanes
    ]
    return States(*np.concatenate([np.array(part[1:]) for part in parts], 1)[:, :count])


def states_at_one(problem: Problem, parameters: Parameters) -> States:
    """For one set of parameters, by year."""
    found = states_at(problem, Parameters(*(np.asarray(each)[None] for each in parameters)))
    return States(*(each[0] for each in found))


@kernel(static_argnums=0)
def _before_recruits(structure: Structure, inputs: Inputs, parameters: Parameters, steps: Array) -> Array:
    """At each step, the hidden path and the sum of the rest, given the earlier pairs and this year's spawners."""

    def one(step: Array) -> Array:
        mean, covariance = hidden_mode(structure, inputs.until(step - 1, step), parameters).smoothed.forecast
        white, zeros = gaussian_parts(structure, inputs, parameters)[1], jnp.zeros(len(inputs.recruits))
        rest = sum((each for row in covariance[1:] for each in row[1:]), zeros + white)
        hidden = mean[0] - hidden_offset(structure, inputs)
        return jnp.array([hidden, sum(mean[1:], zeros), covariance[0][0], sum(covariance[0][1:], zeros), rest])[:, step]

    return jax.vmap(one)(steps)


@kernel(static_argnums=0)
def _mode(structure: Structure, inputs: Inputs, parameters: Parameters) -> Array:
    return hidden_mode(structure, inputs, parameters).smoothed.mean[0] - hidden_offset(structure, inputs)


@in_float64
def likeliest_hidden_path(problem: Problem, parameters: Parameters) -> np.ndarray:
    return np.asarray(_mode(problem.structure, problem.inputs, parameters.as_arrays()))


def _of_states(problem: Problem, parameters: Parameters) -> Mixtures:
    inputs, steps = problem.inputs, problem.steps
    high = states_at_one(problem, parameters).predicted[steps]
    low = np.asarray(log_curve(problem.structure, inputs, parameters))[steps]
    sd = np.sqrt(parameters.sigma2 + inputs.known_variance[steps, None])
    means = np.column_stack([low, low + parameters.gap])
    return Mixtures(np.column_stack([1 - high, high]), means, sd, low + parameters.gap * high)


@in_float64
def forecasts(problem: Problem, parameters: Parameters) -> Mixtures:
    if problem.model.markov:
        return _of_states(problem, parameters)
    structure, inputs, steps = problem.structure, problem.inputs, problem.steps
    lanes = np.pad(steps, (0, -len(steps) % _LANES), mode="edge").reshape(-1, _LANES)
    found = np.concatenate([np.asarray(_before_recruits(structure, inputs, parameters, each)) for each in lanes])
    hidden, rest, variance, covariance, rest_variance = found[: len(steps)].T
    sd = np.sqrt(np.maximum(variance, 1e-300))
    paths = np.zeros((len(_NODES), len(inputs.recruits)))
    paths[:, steps] = hidden + _NODES[:, None] * sd
    means = (
        np.asarray(log_curve(structure, inputs, parameters, paths))[:, steps] + rest + _NODES[:, None] * covariance / sd
    ).T
    # With no other noise, each node must spread as far as the next.
    spread = np.maximum(
        np.sqrt(np.maximum(rest_variance - (covariance / sd) ** 2, 1e-300))[:, None], np.abs(np.gradient(means, axis=1))
    )
    weight = np.exp(-(_NODES**2) / 2)
    return Mixtures(weight / weight.sum(), means, spread, means[:, len(_NODES) // 2])
