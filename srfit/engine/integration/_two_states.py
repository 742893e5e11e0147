"""A hidden Markov chain of two states, low and high, that start equally likely. Its sums are exact."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.integration._kalman import sum_of_logs

# A step's two densities differ by at most this in their logs, so that a block's product cannot underflow. A chain that
# must pass through so unlikely a state is far from any optimum.
_LARGEST_LOG_RATIO = 80.0


class TwoStates(NamedTuple):
    """Probabilities of the high state at each step. Under `jit`, whatever is not used is not computed."""

    nll: Array
    predicted: Array
    """Given the steps before."""
    filtered: Array
    smoothed: Array
    left_out: Array
    """Given all the other steps."""


def two_states(log_low: Array, log_ratio: Array, stay_low: Numeric, stay_high: Numeric) -> TwoStates:
    """From each step's log density in the low state, and what the high state adds to it. Both are 0 in a gap."""
    lesser = jnp.exp(-jnp.minimum(jnp.abs(log_ratio), _LARGEST_LOG_RATIO))
    densities = jnp.where(log_ratio > 0, lesser, 1.0), jnp.where(log_ratio > 0, 1.0, lesser)

    def forwards(prior: tuple[Array, Array], own: tuple[Array, Array]) -> tuple[tuple[Array, Array], tuple[Array, ...]]:
        total = prior[0] * own[0] + prior[1] * own[1]
        scale = 1 / total
        low, high = prior[0] * own[0] * scale, prior[1] * own[1] * scale
        following = low * stay_low + high * (1 - stay_high), low * (1 - stay_low) + high * stay_high
        return following, (total, *prior, high)

    def backwards(
        later: tuple[Array, Array], own: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], tuple[Array, ...]]:
        low, high = later[0] * own[0], later[1] * own[1]
        low, high = low / (low + high), high / (low + high)
        return (stay_low * low + (1 - stay_low) * high, (1 - stay_high) * low + stay_high * high), later

    half = jnp.asarray(0.5, float)
    total, low, high, filtered = jax.lax.scan(forwards, (half, half), densities)[1]
    if_low, if_high = jax.lax.scan(backwards, (half, half), densities, reverse=True)[1]
    nll = -(log_low + jnp.maximum(log_ratio, 0)).sum() - sum_of_logs(total, jnp.ones(len(total), bool))
    others = low * if_low, high * if_high
    smoothed = others[1] * densities[1] / (others[0] * densities[0] + others[1] * densities[1])
    return TwoStates(nll, high, filtered, smoothed, others[1] / (others[0] + others[1]))


def draw_states(filtered: np.ndarray, stay_low: Numeric, stay_high: Numeric, random: np.random.Generator) -> np.ndarray:
    """A path for each row of filtered probabilities, drawn from its last step back. True is the high state."""
    chance, high = random.random(filtered.shape), np.zeros(filtered.shape, bool)
    high[:, -1] = chance[:, -1] < filtered[:, -1]
    for step in range(filtered.shape[1] - 2, -1, -1):
        from_high = filtered[:, step] * np.where(high[:, step + 1], stay_high, 1 - stay_high)
        from_low = (1 - filtered[:, step]) * np.where(high[:, step + 1], 1 - stay_low, stay_low)
        high[:, step] = chance[:, step] * (from_high + from_low) < from_high
    return high


def simulate_states(high: np.ndarray, stay_low: Numeric, stay_high: Numeric, chance: np.ndarray) -> np.ndarray:
    """Paths that start in the states `high`, from uniform numbers with the later steps on the first axis."""
    path = [high]
    for own in chance:
        path.append(np.where(path[-1], own < stay_high, own >= stay_low))
    return np.array(path)
