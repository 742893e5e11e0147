"""Each pair's recruits given all the other pairs and a draw's parameters: the terms that leave-one-out needs.

With independent errors that is the pair's own density. A walk or an AR(1) links the years, so the others say something
of the one left out, and its own step of the walk must not be the one that was fitted to it. Hidden states
are summed over. A walk in beta, or the true spawners, are held at the draw's own.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.integration._kalman import LOG_2PI, gaussian_nll
from srfit.recruitment.model._hidden_forecasts import states_at
from srfit.recruitment.model._likelihood import filter_residuals
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._replicates import with_error
from srfit.recruitment.model._scaled_data import GAP, Inputs, Parameters, Structure
from srfit.recruitment.uncertainty._bootstrap import CurveDraws

_CHUNK = 250
_PANEL_EDGES = np.array([1.0, 2.0, 3.5, 6.0, 10.0, 30.0, 100.0, 1000.0])
"""In standard deviations each side of a peak."""


class LeftOut(NamedTuple):
    """Draws x pairs, in the user's units."""

    log_likelihood: np.ndarray
    """The log density of recruits, not of their log, so that all error models compare."""
    recruits: np.ndarray
    """A value drawn from that density."""


class Normal(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray

    def log_density(self, values: np.ndarray) -> np.ndarray:
        return -(((values - self.mean) / self.sd) ** 2 + LOG_2PI) / 2 - np.log(self.sd)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        return random.normal(self.mean, self.sd)


@kernel(static_argnums=0)
def _misses_and_variances(
    structure: Structure, inputs: Inputs, parameters: Parameters, of_hidden: np.ndarray
) -> tuple[Array, Array]:
    """With a covariance C and residuals r, a year misses what the rest expect by g / c, with a variance of 1 / c.

    Here g is C^-1 r and c the diagonal of C^-1. The nll's slope is g in each residual and (c - g^2) / 2 in each year's
    own variance, so one pass back through the Kalman filter gives them all.
    """

    def nll(shift: Array, variance: Array, own: Parameters) -> Array:
        table = jnp.asarray(inputs.table).at[3].add(variance)
        moved = inputs._replace(recruits=inputs.recruits * jnp.exp(shift), table=table)
        filtered = filter_residuals(structure._replace(known_errors=True), moved, own)
        return gaussian_nll(filtered, filtered.products[0][0], inputs.pair_count)

    zero = jnp.zeros(len(inputs.recruits))
    g, slope = jax.vmap(lambda own, moved: jax.grad(nll, (0, 1))(-moved, zero, own))(parameters, of_hidden)
    return g / (2 * slope + g**2), 1 / (2 * slope + g**2)


@in_float64
def _lognormal(problem: Problem, draws: CurveDraws, random: np.random.Generator) -> LeftOut:
    """Exact, with the whole walk in alpha integrated out."""
    values, of_hidden = draws.values, np.zeros((_CHUNK, len(problem.inputs.recruits)))
    padded = Parameters.from_values(np.pad(values, ((0, _CHUNK - len(values)), (0, 0)), mode="edge"))
    if problem.structure.has_hidden_walk:
        without = draws._replace(hidden_path=np.zeros_like(draws.hidden_path))
        of_hidden[: len(values), problem.steps] = draws.log_shapes(problem) - without.log_shapes(problem)
    miss, variance = (
        np.asarray(each)[: len(values), problem.steps]
        for each in _misses_and_variances(problem.structure, problem.inputs, padded, of_hidden)
    )
    observed = np.log(problem.pairs.recruits)
    expected = Normal(observed - miss, np.sqrt(variance))
    return LeftOut(expected.log_density(observed) - observed, np.exp(expected.draw(random)))


def _of_states(problem: Problem, draws: CurveDraws, random: np.random.Generator) -> LeftOut:
    steps, drawn, gap = problem.steps, Parameters.from_values(draws.values), draws.values[:, GAP, None]
    high, observed = states_at(problem, drawn).left_out[:, steps], np.log(problem.pairs.recruits)
    mean = draws.level_path[:, steps] - gap * draws.hidden_path[:, steps] + draws.log_shapes(problem)
    low = Normal(
        mean + problem.log_recruit_scale,
        np.sqrt(np.reshape(drawn.sigma2, (-1, 1)) + problem.inputs.known_variance[steps]),
    )
    with np.errstate(divide="ignore"):
        log_density = np.logaddexp(
            np.log1p(-high) + low.log_density(observed), np.log(high) + low.log_density(observed - gap)
        )
    return LeftOut(log_density - observed, np.exp(low.draw(random) + gap * (random.random(high.shape) < high)))


def _nodes(*peaks: Normal) -> tuple[np.ndarray, np.ndarray]:
    """Quadrature nodes and weights along a new first axis, close together at each peak however narrow it is."""
    offsets = np.concatenate([-_PANEL_EDGES, [0], _PANEL_EDGES])[:, None, None]
    edges = np.sort(np.concatenate([peak.mean + offsets * peak.sd for peak in peaks]), axis=0)
    places, weights = (each[:, None, None, None] for each in np.polynomial.legendre.leggauss(4))
    half, shape = np.diff(edges, axis=0) / 2, (-1, *edges.shape[1:])
    return (edges[:-1] + half * (1 + places)).reshape(shape), (half * weights).reshape(shape)


def _log_integral(log_values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    top = log_values.max(0)
    return top + np.log((weights * np.exp(log_values - top)).sum(0))


def _walk_between_neighbours(problem: Problem, walk: np.ndarray, tau2: np.ndarray) -> Normal:
    """At each pair, given the walk at the pairs beside it, or at its anchor."""
    at_end = problem.structure.anchored_at_end
    pulls = 1 / np.diff(problem.steps, prepend=-np.inf if at_end else -1, append=problem.span if at_end else np.inf)
    padded, total = np.pad(walk, ((0, 0), (1, 1))), pulls[:-1] + pulls[1:]
    return Normal((pulls[:-1] * padded[:, :-2] + pulls[1:] * padded[:, 2:]) / total, np.sqrt(tau2 / total))


class _ErrorBetweenNeighbours:
    """Each pair's error, given those of the pairs beside it."""

    def __init__(self, problem: Problem, errors: np.ndarray, sigma2: np.ndarray, rho: np.ndarray) -> None:
        self.df, self.is_linked = problem.model.df, problem.model.ar1
        shares, padded = np.pad(rho ** np.diff(problem.steps), ((0, 0), (1, 1))), np.pad(errors, ((0, 0), (1, 1)))
        variance = sigma2 + problem.inputs.known_variance[problem.steps]
        self.from_last = Normal(shares[:, :-1] * padded[:, :-2], np.sqrt(variance * (1 - shares[:, :-1] ** 2)))
        self.share, self.next = shares[:, 1:], Normal(padded[:, 2:], np.sqrt(variance * (1 - shares[:, 1:] ** 2)))
        precision = self.from_last.sd**-2 + (self.share / self.next.sd) ** 2
        mean = self.from_last.mean / self.from_last.sd**2 + self.share * self.next.mean / self.next.sd**2
        self.if_normal = Normal(mean / precision, precision**-0.5)

    def _log_t(self, values: np.ndarray, about: Normal) -> np.ndarray:
        assert self.df is not None
        return -(self.df + 1) / 2 * np.log1p(((values - about.mean) / about.sd) ** 2 / self.df)

    def _log_unscaled(self, values: np.ndarray) -> np.ndarray:
        own = self._log_t(values, self.from_last)
        return own + self._log_t(self.share * values, self.next) if self.is_linked else own

    def log_density(self, values: np.ndarray) -> np.ndarray:
        from scipy.special import betaln

        if self.df is None:
            return self.if_normal.log_density(values)
        if not self.is_linked:
            return self._log_unscaled(values) - betaln(self.df / 2, 0.5) - np.log(np.sqrt(self.df) * self.from_last.sd)
        nodes, weights = _nodes(self.from_last, self.if_normal)
        return self._log_unscaled(values) - _log_integral(self._log_unscaled(nodes), weights)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        if self.df is None:
            return self.if_normal.draw(random)
        if not self.is_linked:
            return self.from_last.sd * random.standard_t(self.df, self.from_last.sd.shape)
        nodes, weights = _nodes(self.from_last, self.if_normal)
        mass = np.cumsum(weights * np.exp(self._log_unscaled(nodes)), axis=0)
        chosen = (mass < random.random(mass.shape[1:]) * mass[-1]).sum(0)
        return np.take_along_axis(nodes, chosen[None], axis=0)[0]


@np.errstate(over="ignore", divide="ignore")
def _other_errors(problem: Problem, draws: CurveDraws, random: np.random.Generator) -> LeftOut:
    """Here the walk is sampled, so each pair's own step is integrated out between the draw's other steps."""
    steps, inputs, is_normal = problem.steps, problem.inputs, problem.model.errors == "normal"
    drawn = Parameters.from_values(draws.values)
    level, _, sigma2, tau2, rho = (np.reshape(each, (-1, 1)) for each in drawn[:5])
    level = level + np.asarray(drawn.effects @ inputs.effects[:, steps])
    curve = level + draws.log_shapes(problem)
    walk, recruits = draws.level_path[:, steps] - level, np.asarray(inputs.recruits[steps])

    def error_at(walk: np.ndarray) -> np.ndarray:
        return recruits - np.exp(np.minimum(curve + walk, 300)) if is_normal else np.log(recruits) - curve - walk

    error = _ErrorBetweenNeighbours(problem, error_at(walk), sigma2, rho)
    if problem.model.alpha_walks:
        step, (usual, spread) = _walk_between_neighbours(problem, walk, tau2), error.if_normal
        height = np.maximum(recruits - usual, spread)
        fitted = Normal(np.log(height) - curve, spread / height) if is_normal else Normal(error_at(usual), spread)
        nodes, weights = _nodes(step, fitted)
        log_density = _log_integral(step.log_density(nodes) + error.log_density(error_at(nodes)), weights)
        walk = step.draw(random)
    else:
        log_density = error.log_density(error_at(walk))
    to_recruits = problem.log_recruit_scale if is_normal else np.log(problem.pairs.recruits)
    simulated = with_error(problem, curve + walk, error.draw(random))
    return LeftOut(log_density - to_recruits, simulated * np.exp(problem.log_recruit_scale))


def left_out(problem: Problem, draws: CurveDraws, seed: int) -> LeftOut:
    random, parts = np.random.default_rng(seed), []
    terms_of = (
        _of_states if problem.model.markov else _lognormal if problem.model.errors == "lognormal" else _other_errors
    )
    for start in range(0, len(draws.values), _CHUNK):
        rows = slice(start, start + _CHUNK)
        hidden = draws.hidden_path[rows] if problem.structure.hidden else draws.hidden_path
        parts.append(terms_of(problem, CurveDraws(draws.values[rows], draws.level_path[rows], (), hidden), random))
    return LeftOut(*np.concatenate(parts, axis=1))
