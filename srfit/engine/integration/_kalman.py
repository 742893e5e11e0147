"""The exact linear-Gaussian path: a Kalman filter and smoother for a sum of Markov components.

An observation is the sum of independent zero-mean components, each x[t] = persistence x[t-1] + noise,
plus white noise. A random walk has persistence 1; a stationary AR(1) has less. Steps with no observation
are stepped through. The cost is linear in the number of steps.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from srfit.compute._arrays import Numeric

LOG_2PI = math.log(2 * math.pi)
_VARIANCES_PER_LOG = 8

Columns = TypeVar("Columns")
Products = TypeVar("Products")
_Matrix: TypeAlias = list[list[Array]]
Varying: TypeAlias = list[list[Numeric | None]]
_squares = functools.partial(jax.tree.map, jnp.square)


class Component(NamedTuple):
    """`persistence` and `step_variance` lead from a step to the next. Each is one number, or one for each step."""

    persistence: Numeric
    step_variance: Numeric
    first_variance: Numeric


def random_walk(step_variance: Numeric) -> Component:
    """A walk that is 0 one step before the first."""
    return Component(1.0, step_variance, step_variance)


def random_walk_to_zero(step_variance: Numeric, steps_left: Array) -> Component:
    """A walk that is 0 where no steps are left. Run forwards, it is drawn in towards that end."""
    kept = jnp.maximum(steps_left - 1, 0) / jnp.maximum(steps_left, 1)
    return Component(kept, step_variance * kept, step_variance * steps_left[0])


def varying_parts(components: Sequence[Component]) -> Varying:
    return [[part if jnp.ndim(part) else None for part in component] for component in components]


def at_step(components: Sequence[Component], varying: Varying) -> list[Component]:
    return [
        Component(*(usual if own is None else own for usual, own in zip(component, parts, strict=True)))
        for component, parts in zip(components, varying, strict=True)
    ]


def stationary_ar1(correlation: Numeric, variance: Numeric) -> Component:
    return Component(correlation, variance * (1 - correlation**2), variance)


class Filtered(NamedTuple, Generic[Columns, Products]):
    """The filter's output. Whatever a caller does not use is never computed under `jit`."""

    products: Products
    """Sum over steps of `products(innovations)` over the innovation variance: x' V^-1 y for two columns."""
    log_determinant: Array
    innovations: Columns
    variance: Array
    """Of each step's innovation."""
    predicted_mean: list[Columns]
    """Of each component, given the steps before."""
    predicted_covariance: _Matrix


def kalman_filter(
    components: Sequence[Component],
    noise_variance: Numeric,
    observed: Array,
    columns: Columns,
    products: Callable[[Columns], Products] = _squares,
) -> Filtered[Columns, Products]:
    """Filter `columns`, a pytree of arrays with time first that share one covariance V and are finite."""
    white = jnp.broadcast_to(noise_variance, observed.shape)
    if not components:
        weight = jnp.where(observed, 1 / white, 0.0)
        terms = jax.vmap(lambda row, w: jax.tree.map(lambda p: p * w, products(row)))(columns, weight)
        totals = jax.tree.map(lambda term: term.sum(0), terms)
        return Filtered(totals, sum_of_logs(white, observed), columns, white, [], [])

    def step(
        carry: tuple[list[Columns], _Matrix, Products], row: tuple[Columns, Array, Array, Varying]
    ) -> tuple[tuple[list[Columns], _Matrix, Products], tuple[Columns, Array, list[Columns], _Matrix]]:
        means, covariance, totals = carry
        values, noise, seen, varying = row
        now = at_step(components, varying)
        with_observation = [sum(entries) for entries in covariance]
        variance = sum(with_observation) + noise
        weight = jnp.where(seen, 1 / variance, 0.0)
        innovations = jax.tree.map(lambda value, *parts: value - sum(parts), values, *means)
        totals = jax.tree.map(lambda total, term: total + weight * term, totals, products(innovations))

        def advance(i: int) -> Columns:
            gain = with_observation[i] * weight
            return jax.tree.map(lambda m, v: now[i].persistence * (m + gain * v), means[i], innovations)

        next_covariance = [
            [
                jnp.asarray(
                    a.persistence
                    * b.persistence
                    * (covariance[i][j] - with_observation[i] * with_observation[j] * weight)
                    + (a.step_variance if i == j else 0.0)
                )
                for j, b in enumerate(now)
            ]
            for i, a in enumerate(now)
        ]
        next_means = [advance(i) for i in range(len(components))]
        return (next_means, next_covariance, totals), (innovations, variance, means, covariance)

    # Components are held in lists, not on an array axis, so that `vmap` gives each step flat vectors.
    zeros = jax.tree.map(lambda column: jnp.zeros(column.shape[1:]), columns)
    size = range(len(components))
    first = [[jnp.asarray(components[i].first_variance * (i == j), float) for j in size] for i in size]
    start = ([zeros for _ in size], first, products(zeros))
    rows = (columns, white, observed, varying_parts(components))
    (_, _, totals), by_step = jax.lax.scan(step, start, rows)
    innovations, variance, means, covariance = by_step
    return Filtered(totals, sum_of_logs(variance, observed), innovations, variance, means, covariance)


def sum_of_logs(variance: Array, observed: Array) -> Array:
    """Logs cost more than the rest of the filter, so take one for each short block."""
    factors = jnp.pad(jnp.where(observed, variance, 1.0), (0, -len(variance) % _VARIANCES_PER_LOG), constant_values=1)
    return jnp.log(math.prod(factors.reshape(_VARIANCES_PER_LOG, -1))).sum()


def gaussian_nll(filtered: Filtered[Columns, Products], weighted_squares: Array, count: float | Array) -> Array:
    """The negative log likelihood of `count` observations, constants included."""
    return 0.5 * (count * LOG_2PI + filtered.log_determinant + weighted_squares)


def smooth_first_component(
    components: Sequence[Component], observed: Array, filtered: Filtered[tuple[Array, ...], Products], column: int
) -> tuple[Array, Array]:
    """Mean and variance of the first component given all of one column (a backward pass, with no inverse)."""
    size = range(len(components))

    def step(
        carry: tuple[list[Array], _Matrix], row: tuple[Array, Array, Array, Array, _Matrix, Varying]
    ) -> tuple[tuple[list[Array], _Matrix], tuple[Array, Array]]:
        score, information = carry
        innovation, variance, seen, mean, covariance, varying = row
        now = at_step(components, varying)
        weight = jnp.where(seen, 1 / variance, 0.0)
        carried = [[now[i].persistence * ((i == j) - sum(covariance[i]) * weight) for j in size] for i in size]
        score = [innovation * weight + sum(carried[i][j] * score[i] for i in size) for j in size]

        def sandwich(left: Sequence[Array], matrix: _Matrix, right: Sequence[Array]) -> Numeric:
            return sum(left[i] * matrix[i][j] * right[j] for i in size for j in size)

        columns = list(zip(*carried, strict=True))
        information = [[weight + sandwich(left, information, right) for right in columns] for left in columns]
        first = covariance[0]
        smoothed_mean = mean + sum(first[j] * score[j] for j in size)
        return (score, information), (smoothed_mean, first[0] - sandwich(first, information, first))

    zero = jnp.zeros(())
    rows = (
        filtered.innovations[column],
        filtered.variance,
        observed,
        filtered.predicted_mean[0][column],
        filtered.predicted_covariance,
        varying_parts(components),
    )
    start = ([zero for _ in size], [[zero for _ in size] for _ in size])
    mean, variance = jax.lax.scan(step, start, rows, reverse=True)[1]
    return mean, jnp.maximum(variance, 0.0)
