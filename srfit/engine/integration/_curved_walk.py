"""The Laplace approximation for a walk that is seen through a curve, beside any linear Markov components.

    y[t] = curve(u[t]) + the other components + white noise

Each Newton step is one pass of a Kalman filter and smoother over the joint density's quadratic expansion, in which the
curve's bend is a further observation of u, often of negative precision. The pass holds covariances and no precisions,
so it stays exact where a variance is 0.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.integration._kalman import LOG_2PI, Component, Varying, at_step, sum_of_logs, varying_parts

_Vector: TypeAlias = list[Array]
_Matrix: TypeAlias = list[list[Array]]
_Loading: TypeAlias = list[Numeric | None]
_ARRIVED = 1e-9
_LONGEST_STEP = 1.0
_MOST_STEPS = 40


class CurvedWalk(NamedTuple):
    components: Sequence[Component]
    """The walk u first."""
    white: Numeric
    observed: Array
    residual: Callable[[Array], Array]
    """y less the curve, element by element."""
    sightings: tuple[Array, Array] | None = None
    """Direct observations of u, and their variances, which are 0 where there is none."""


class _Expansion(NamedTuple):
    point: Array
    residual: Array
    slope: Array
    precision: Array


class _Update(NamedTuple):
    """What one observation does to the filter."""

    gain: _Vector
    weight: Array
    pull: Array
    factor: Array


class _Step(NamedTuple):
    mean: _Vector
    covariance: _Matrix
    updates: list[_Update]
    forecast: tuple[_Vector, _Matrix]
    """Just before y is seen."""


class Smoothed(NamedTuple):
    """The components given all the data. Under `jit`, whatever is not used is not computed."""

    nll: Array
    is_minimum: Array
    mean: _Vector
    covariance: _Matrix
    multiplier: Array
    """The noise of each y over its variance."""
    forecast: tuple[_Vector, _Matrix]


def _dot(loading: Sequence[Numeric | None], vector: Sequence[Numeric]) -> Array:
    first, *others = (value if part is None else part * value for part, value in zip(loading, vector, strict=False))
    return jnp.asarray(sum(others, first))


def _loadings(model: CurvedWalk, slope: Array) -> list[_Loading]:
    """Of a step's observations, on the first components. None stands for 1."""
    on_all: _Loading = [slope, *[None] * (len(model.components) - 1)]
    on_walk: _Loading = [None]
    return [*[on_walk] * (model.sightings is not None), on_all, on_walk]


def _filter(model: CurvedWalk, at: _Expansion, forces: _Vector | None) -> tuple[Array, Array, _Step]:
    size = range(len(model.components))

    def step(
        carry: tuple[_Vector, _Matrix, Array, Array],
        row: tuple[_Expansion, Array, Array, tuple[Array, Array] | None, _Vector | None, Varying],
    ) -> tuple[tuple[_Vector, _Matrix, Array, Array], _Step]:
        (mean, covariance, squares, negatives), (own, white, seen, sighting, force, varying) = carry, row
        before = mean, covariance
        updates: list[_Update] = []
        if force is not None:
            mean = [mean[i] + _dot(covariance[i], force) for i in size]
        # Each is a value, and a precision as its numerator and denominator.
        observations = (
            [] if sighting is None else [(sighting[0], 1.0 * (sighting[1] > 0), sighting[1] + (sighting[1] == 0))]
        )
        observations += [(own.residual + own.slope * own.point, 1.0 * seen, jnp.where(seen, white, 1.0))]
        observations += [(own.point, own.precision, jnp.ones(()))]
        for loading, (value, top, bottom) in zip(_loadings(model, own.slope), observations, strict=True):
            if len(updates) == len(observations) - 2:
                forecast = mean, covariance
            gain = [_dot(loading, covariance[i]) for i in size]
            factor, miss = bottom + top * _dot(loading, gain), value - _dot(loading, mean)
            weight = top / factor
            updates.append(_Update(gain, weight, weight * miss, factor))
            mean = [mean[i] + gain[i] * updates[-1].pull for i in size]
            covariance = [[covariance[i][j] - gain[min(i, j)] * gain[max(i, j)] * weight for j in size] for i in size]
            # By Sylvester's law, a negative factor adds a negative eigenvalue to the Hessian, or takes one away.
            squares, negatives = squares + miss * updates[-1].pull, negatives + jnp.where(factor < 0, -jnp.sign(top), 0)
        now = at_step(model.components, varying)
        mean = [mean[i] * now[i].persistence for i in size]
        covariance = [[covariance[i][j] * (now[i].persistence * now[j].persistence) for j in size] for i in size]
        for i in size:
            covariance[i][i] += now[i].step_variance
        return (mean, covariance, squares, negatives), _Step(*before, updates, forecast)

    zero, white = jnp.zeros(()), jnp.broadcast_to(model.white, model.observed.shape)
    first = [[jnp.asarray(model.components[i].first_variance * (i == j), float) for j in size] for i in size]
    rows = (at, white, model.observed, model.sightings, forces, varying_parts(model.components))
    (_, _, squares, negatives), steps = jax.lax.scan(step, ([zero for _ in size], first, zero, zero), rows)
    return squares, negatives, steps


def _smooth(model: CurvedWalk, at: _Expansion, forces: _Vector | None = None) -> Smoothed:
    """The minimum of the expansion, less `forces` times the components."""
    size = range(len(model.components))
    squares, negatives, steps = _filter(model, at, forces)

    def step(
        carry: tuple[_Vector, _Matrix], row: tuple[_Step, Array, _Vector | None, Varying]
    ) -> tuple[tuple[_Vector, _Matrix], tuple[_Vector, _Matrix, Array]]:
        own, slope, force, varying = row
        kept = [jnp.asarray(each.persistence) for each in at_step(model.components, varying)]
        score = [kept[i] * carry[0][i] for i in size]
        information, multipliers = [[kept[i] * kept[j] * carry[1][i][j] for j in size] for i in size], []
        for loading, update in reversed(list(zip(_loadings(model, slope), own.updates, strict=True))):
            on = [jnp.asarray(1.0 if part is None else part) for part in loading] + [zero] * (len(size) - len(loading))
            multipliers.append(update.pull - update.weight * _dot(update.gain, score))
            score = [score[i] + on[i] * multipliers[-1] if i < len(loading) else score[i] for i in size]
            through = [update.weight * _dot(update.gain, information[i]) for i in size]
            direct = update.weight * (1 + _dot(update.gain, through))
            information = [
                [information[i][j] - on[i] * through[j] - on[j] * through[i] + on[i] * on[j] * direct for j in size]
                for i in size
            ]
        if force is not None:
            score = [score[i] + force[i] for i in size]
        mean = [own.mean[i] + _dot(own.covariance[i], score) for i in size]
        shrunk = [[_dot(own.covariance[i], information[j]) for j in size] for i in size]
        covariance = [[own.covariance[i][j] - _dot(shrunk[i], own.covariance[j]) for j in size] for i in size]
        return (score, information), (mean, covariance, multipliers[1])

    zero = jnp.zeros(())
    start = [zero for _ in size], [[zero for _ in size] for _ in size]
    rows = (steps, at.slope, forces, varying_parts(model.components))
    mean, covariance, multiplier = jax.lax.scan(step, start, rows, reverse=True)[1]
    count = model.observed.sum() + (0 if model.sightings is None else (model.sightings[1] > 0).sum())
    every = jnp.ones(len(at.point), bool)
    log_determinant = sum(sum_of_logs(jnp.abs(update.factor), every) for update in steps.updates)
    nll = (count * LOG_2PI + log_determinant + squares) / 2
    return Smoothed(nll, negatives == 0, mean, covariance, multiplier, steps.forecast)


def _expansion(model: CurvedWalk, point: Array, multiplier: Array) -> _Expansion:
    def with_slope(at: Array) -> tuple[Array, Array]:
        return jax.jvp(model.residual, (at,), (jnp.ones_like(at),))

    (residual, slope), (_, bend) = jax.jvp(with_slope, (point,), (jnp.ones_like(point),))
    return _Expansion(point, *(jnp.where(model.observed, each, 0.0) for each in (residual, -slope, multiplier * bend)))


class _Search(NamedTuple):
    point: Array
    multiplier: Array
    is_careful: Array
    """Whether to leave out negative precisions, because the last Hessian was not positive definite."""
    distance: Array
    steps: Array


class Mode(NamedTuple):
    model: CurvedWalk
    expansion: _Expansion
    smoothed: Smoothed
    """Its nll is infinite where no mode was found."""
    multiplier: Array

    def covariance_with(self, component: int, weights: Array) -> _Vector:
        """Each component's covariance, at each step, with a weighted sum of one of them."""
        zeros = [jnp.zeros_like(weights) for _ in self.model.components]
        forces = [weights if index == component else zero for index, zero in enumerate(zeros)]
        return jax.jvp(lambda own: _smooth(self.model, self.expansion, own).mean, (zeros,), (forces,))[1]


def find_mode(model: CurvedWalk, start: Array) -> Mode:
    def advance(search: _Search) -> _Search:
        at = _expansion(model, search.point, search.multiplier)
        at = at._replace(precision=jnp.where(search.is_careful, jnp.maximum(at.precision, 0), at.precision))
        found = _smooth(model, at)
        distance = jnp.abs(found.mean[0] - search.point).max()
        share = jnp.where(found.is_minimum, jnp.minimum(_LONGEST_STEP / distance, 1.0), 0.0)
        is_newton = found.is_minimum & ~search.is_careful & (search.steps > 0)
        return _Search(
            search.point + share * (found.mean[0] - search.point),
            search.multiplier + share * (found.multiplier - search.multiplier),
            ~found.is_minimum,
            jnp.where(is_newton | jnp.isnan(distance), distance, jnp.inf),
            search.steps + 1,
        )

    # Newton's error is about the square of its last step.
    def unfinished(search: _Search) -> Array:
        return (search.distance**2 > _ARRIVED / 100) & (search.steps < _MOST_STEPS)

    first = _Search(start, jnp.zeros_like(start), jnp.array(False), jnp.asarray(jnp.inf, float), jnp.asarray(0))
    last = jax.lax.while_loop(unfinished, advance, first)
    at = _expansion(model, last.point, last.multiplier)
    found = _smooth(model, at)
    converged = (last.distance**2 <= _ARRIVED) & found.is_minimum
    return Mode(model, at, found._replace(nll=jnp.where(converged, found.nll, jnp.inf)), last.multiplier)


def nll_near(model: CurvedWalk, mode: Mode, steps: Array) -> Array:
    """Of a model very like the mode's own. One Newton step makes its slopes right, two its curvature."""

    def step(_: Array, last: tuple[Array, Array]) -> tuple[Array, Array]:
        found = _smooth(model, _expansion(model, *last))
        return found.mean[0], found.multiplier

    found = _smooth(
        model, _expansion(model, *jax.lax.fori_loop(0, steps, step, (mode.expansion.point, mode.multiplier)))
    )
    return jnp.where(found.is_minimum & jnp.isfinite(mode.smoothed.nll), found.nll, jnp.inf)
