"""Starts for two hidden states, whose likelihood has many peaks: lasting regimes, a few odd years, or a cycle.

Many guesses at the years of each state are improved side by side by the EM algorithm, and the best are kept.
"""

from operator import itemgetter
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.engine.algebra._stencil import invert_small
from srfit.recruitment.model._hidden_parts import state_probabilities
from srfit.recruitment.model._likelihood import log_shape
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import Chart, crowding_at, shape_bounds

_HEATS = ((4, 10), (10, 3))
"""The rounds of each, and how many guesses go through."""
_SAME_STATES = 0.9
"""Guesses that differ by less than so many years' probabilities are one."""
_LEAST_PROBABILITY = 0.01


class _Guess(NamedTuple):
    shape: Array
    parameters: Parameters
    high: Array
    """Each year's probability of the high state."""
    nll: Array


def _first_guesses(inputs: Inputs, residual: Array) -> Array:
    """Rows of years that may share a state, for residuals in standard deviations."""
    years, used = jnp.arange(len(residual)), inputs.used
    nearby = np.exp(-((np.subtract.outer(*[np.arange(len(residual))] * 2) / 3.0) ** 2))
    trend = (nearby * jnp.where(used, residual, 0.0)).sum(1) / ((nearby * used).sum(1) + 1e-9)
    lowest, highest = jnp.where(used, residual, jnp.inf).min(), jnp.where(used, residual, -jnp.inf).max()
    rows = [residual > cut for cut in (lowest + 1e-6, 0.55 * lowest, 0.0, 0.55 * highest, highest - 1e-6)]
    rows += [trend > cut for cut in (-0.5, 0.0, 0.5)]
    rows += [years > share * inputs.constants.span for share in (0.2, 0.5, 0.8)]
    return 0.01 + 0.98 * jnp.array([*rows, years % 2 == 0])


def _improved(structure: Structure, inputs: Inputs, chart: Chart, guess: _Guess) -> _Guess:
    """One round. The curve is taken as linear in its shape for the step."""
    old, weight = guess.parameters, 1.0 * inputs.used

    def curve_at(shape: Array) -> Array:
        crowding = crowding_at(structure, chart.axis, shape, old.exponent)
        return jnp.asarray(log_shape(structure, inputs, crowding, old.exponent))

    def least_squares(columns: list[Array], response: Array, free: Array) -> Array:
        information = [[(weight * a * b).sum() for b in columns] for a in columns]
        information[0][0] += doubt
        inverse, _ = invert_small(jnp.array(information), free, 1e-9)
        return (inverse * jnp.array([(weight * column * response).sum() for column in columns])).sum(1)

    doubt = (weight * guess.high * (1 - guess.high)).sum()
    linear = [guess.high, jnp.ones_like(weight), *inputs.effects]
    step = 1e-3 * jnp.where(guess.shape > chart.axis.knots[len(chart.axis.knots) // 2], -1, 1)
    curve = curve_at(guess.shape)
    slope, free = (curve_at(guess.shape + step) - curve) / step, np.ones(len(linear) + 1, bool)
    move = least_squares([*linear, slope], inputs.log_recruits - curve, jnp.asarray(free))[-1]
    shape = jnp.clip(guess.shape + jnp.clip(move, -1, 1), *shape_bounds(chart.axis, inputs))
    response = inputs.log_recruits - curve_at(shape)
    gap, level, *effects = coefficients = least_squares(linear, response, jnp.asarray(free[1:]))
    residual = response - sum(a * column for a, column in zip(coefficients, linear, strict=True))
    parameters = old._replace(
        level=level,
        crowding=crowding_at(structure, chart.axis, shape, old.exponent),
        sigma2=((weight * residual**2).sum() + gap**2 * doubt) / inputs.pair_count,
        effects=jnp.array(effects, float),
        gap=gap,
    )
    found = state_probabilities(structure._replace(known_errors=False), inputs, parameters)

    def stays(probability: Array, filtered: Array, predicted: Array, smoothed: Array) -> Array:
        within = np.arange(1, len(weight)) < inputs.constants.span
        kept = (within * filtered[:-1] * probability * smoothed[1:] / predicted[1:]).sum()
        return jnp.clip(kept / ((within * smoothed[:-1]).sum() + 1e-9), _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)

    high = found.filtered, found.predicted, found.smoothed
    stay_low, stay_high = (
        stays(jnp.asarray(old.stay_low), *(1 - each for each in high)),
        stays(jnp.asarray(old.stay_high), *high),
    )
    return _Guess(shape, parameters._replace(stay_low=stay_low, stay_high=stay_high), found.smoothed, found.nll)


def _in_order(guess: _Guess) -> _Guess:
    """With the states named so that the high one is higher."""
    own = guess.parameters
    swapped = own._replace(level=own.level + own.gap, gap=-own.gap, stay_low=own.stay_high, stay_high=own.stay_low)
    other = guess._replace(parameters=swapped, high=1 - guess.high)
    return jax.tree.map(lambda new, old: jnp.where(own.gap < 0, new, old), other, guess)


def state_starts(
    structure: Structure, inputs: Inputs, chart: Chart, shape: Array, nested: Parameters
) -> list[tuple[Array, Parameters]]:
    """Each start's shape and parameters, from those of the best fit with one state."""
    knots, weight = chart.axis.knots, 1.0 * inputs.used
    # A change of state may pass for density dependence, or hide it.
    places = [len(knots) // 2] if structure.curve.log_is_linear_in_beta else [len(knots) // 2, -2]
    others = jnp.array([0.8 * knots[0] + 0.2 * knots[1], *(knots[place] for place in places)])
    shapes = jnp.clip(jnp.append(others, shape), *shape_bounds(chart.axis, inputs))

    def guesses_at(own: Array, exponent: Array) -> _Guess:
        residual = inputs.log_recruits - log_shape(
            structure, inputs, crowding_at(structure, chart.axis, own, exponent), exponent
        )
        residual -= (weight * residual).sum() / inputs.pair_count
        highs = _first_guesses(inputs, residual / jnp.sqrt((weight * residual**2).sum() / inputs.pair_count))

        def guess(high: Array) -> _Guess:
            def stays(state: Array) -> Array:
                return jnp.clip((weight[1:] * state[1:] * state[:-1]).sum() / (weight[1:] * state[:-1]).sum(), 0.1, 0.9)

            first = nested._replace(exponent=exponent, stay_low=stays(1 - high), stay_high=stays(high))
            return _Guess(own, jax.tree.map(lambda each: jnp.asarray(each, float), first), high, jnp.zeros(()))

        return jax.vmap(guess)(highs)

    guesses = jax.vmap(guesses_at)(shapes, jnp.append(jnp.ones(len(others)), nested.exponent))
    guesses = jax.tree.map(lambda each: each.reshape(each.shape[0] * each.shape[1], *each.shape[2:]), guesses)

    def best_after(rounds: int, count: int, guesses: _Guess) -> _Guess:
        improved = jax.vmap(lambda guess: _improved(structure, inputs, chart, guess))
        guesses = jax.vmap(_in_order)(jax.lax.fori_loop(0, rounds, lambda _, each: improved(each), guesses))

        def next_best(nll: Array, _: None) -> tuple[Array, Array]:
            place = jnp.argmin(nll)
            is_same = (weight * jnp.abs(guesses.high - guesses.high[place])).sum(1) < _SAME_STATES
            return jnp.where(is_same, nll + 1e6, nll), place

        places = jax.lax.scan(next_best, jnp.where(jnp.isnan(guesses.nll), jnp.inf, guesses.nll), length=count)[1]
        return jax.tree.map(itemgetter(places), guesses)

    for rounds, count in _HEATS:
        guesses = best_after(rounds, count, guesses)
    kept = (jax.tree.map(itemgetter(index), guesses) for index in range(len(guesses.nll)))
    return [(each.shape, each.parameters) for each in kept]
