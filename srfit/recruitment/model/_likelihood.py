"""The likelihood of every stock-recruit model, put together from its parts.

    log R[t] = level + log shape(S[t]) + effects . x[t] + walk[t] + error[t]

Lognormal errors make this linear and Gaussian, so the Kalman filter is exact. Under other errors the walk
is integrated out by the Laplace approximation. So is a hidden walk in beta or in the true spawners, which acts
through the shape. Hidden states are summed over exactly.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from srfit.compute import _arrays
from srfit.compute._arrays import Numeric
from srfit.compute._backend import backend
from srfit.engine.algebra import _banded as banded
from srfit.engine.algebra._hessian_shape import Banded
from srfit.engine.algebra._stencil import invert_small
from srfit.engine.integration._kalman import (
    LOG_2PI,
    Component,
    Filtered,
    gaussian_nll,
    kalman_filter,
    random_walk,
    random_walk_to_zero,
    smooth_first_component,
    stationary_ar1,
)
from srfit.engine.integration._laplace import laplace
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

# The Laplace approximation needs a precision. This variance gives the likelihood at zero to about 1e-10.
_NEGLIGIBLE_VARIANCE = 1e-15


class Marginal(NamedTuple):
    """The nll, and the walk given the data. Under `jit`, whatever is not used is not computed."""

    nll: Array
    walk: Array
    walk_variance: Array
    weighted_walk: Array
    """The mean of `weights . walk`."""
    weighted_variance: Array
    hidden: Numeric = 0.0
    """By year: the walk in log beta, the true less the given log spawners, or the probability of the high state."""
    hidden_variance: Numeric = 0.0
    hidden_covariance: Numeric = 0.0
    """With the walk in alpha."""
    weighted_hidden_variance: Numeric = 0.0
    weighted_covariance: Numeric = 0.0


def log_shape(
    structure: Structure, inputs: Inputs, crowding: Numeric, exponent: Numeric, hidden: Numeric | None = None
) -> _arrays.Array:
    """Log recruits in each year, relative to those at the geometric mean SSB. `hidden` is the path of a hidden walk."""
    curve, ssb, log_ssb = structure.curve.given(exponent), inputs.ssb, inputs.log_ssb
    if hidden is not None and structure.has_hidden_walk:
        ssb, log_ssb = ssb * backend(hidden).exp(hidden), log_ssb + hidden
    spawners = inputs.log_ssb if structure.hidden == "beta" else log_ssb
    return spawners + curve.log_survival_at(crowding, ssb, log_ssb) - curve.log_survival(crowding)


def beta_effect(structure: Structure, crowding: Numeric, exponent: Numeric, hidden: Numeric) -> Numeric:
    """What a walk in beta adds to the log recruits at the geometric mean SSB."""
    if structure.hidden != "beta":
        return 0.0
    survival = structure.curve.given(exponent).log_survival
    return survival(crowding * backend(hidden).exp(hidden)) - survival(crowding)


def log_alpha_of(structure: Structure, parameters: Parameters) -> Numeric:
    return parameters.level - structure.curve.given(parameters.exponent).log_survival(parameters.crowding)


def fixed_level(structure: Structure, inputs: Inputs, crowding: Numeric, exponent: Numeric) -> Numeric:
    curve, log_alpha = structure.curve.given(exponent), inputs.constants.fixed_log_alpha
    if isinstance(curve, CurveWithExponent) and curve.compensation_ratio:
        ratio = curve.compensation_ratio(inputs.constants.steepness)
        log_alpha = log_alpha + backend(ratio).log(ratio)
    return log_alpha + curve.log_survival(crowding)


def log_level(inputs: Inputs, parameters: Parameters) -> _arrays.Array:
    """The level in each year, with its effects but without the walk."""
    return parameters.level + (parameters.effects[:, None] * inputs.effects).sum(0)


def log_curve(
    structure: Structure, inputs: Inputs, parameters: Parameters, hidden: Numeric | None = None
) -> _arrays.Array:
    shape = log_shape(structure, inputs, parameters.crowding, parameters.exponent, hidden)
    return log_level(inputs, parameters) + shape


def walk_component(structure: Structure, inputs: Inputs, tau2: Numeric) -> Component:
    return random_walk_to_zero(tau2, inputs.steps_left) if structure.anchored_at_end else random_walk(tau2)


def _walk_covariance_times(structure: Structure, inputs: Inputs, weights: Array) -> Array:
    """For a walk with steps of variance 1."""
    if structure.anchored_at_end:
        return jnp.cumsum(jnp.where(inputs.steps_left > 0, jnp.cumsum(weights), 0.0)[::-1])[::-1]
    return jnp.cumsum(jnp.cumsum(weights[::-1])[::-1])


def gaussian_parts(structure: Structure, inputs: Inputs, noise: Parameters) -> tuple[list[Component], Numeric]:
    """The Kalman filter's components, the walk first, and its white noise."""
    components = [walk_component(structure, inputs, noise.tau2)] if structure.walk else []
    white = inputs.known_variance if structure.known_errors else 0.0
    if structure.ar1:
        return [*components, stationary_ar1(noise.rho, noise.sigma2)], white
    return components, white + noise.sigma2


def linear_columns(structure: Structure, inputs: Inputs) -> Array:
    """Years by the coefficients that enter log recruits linearly: the level unless fixed, and the effects."""
    ones = jnp.ones((0 if structure.fixed_alpha else 1, len(inputs.ssb)))
    return jnp.concatenate([ones, inputs.effects]).T


def reml_term(information_pivots: Array) -> Array:
    """What integrating out the linear coefficients adds to the nll at their best values."""
    return 0.5 * (jnp.log(information_pivots) - LOG_2PI).sum()


def filter_residuals(
    structure: Structure, inputs: Inputs, parameters: Parameters, *more: Array
) -> Filtered[tuple[Array, ...], list[list[Array]]]:
    """Filter the log residuals and `more` columns. The products are every column times every column."""
    components, white = gaussian_parts(structure, inputs, parameters)
    columns = (inputs.log_recruits - log_curve(structure, inputs, parameters), *more)

    def products(row: tuple[Array, ...]) -> list[list[Array]]:
        return [[jnp.tensordot(a, b, 0) if a.ndim else a * b for b in row] for a in row]

    return kalman_filter(components, white, inputs.used, columns, products)


def gaussian_marginal(structure: Structure, inputs: Inputs, parameters: Parameters, weights: Array) -> Marginal:
    walk_covariance = _walk_covariance_times(structure, inputs, weights) * parameters.tau2
    filtered = filter_residuals(structure, inputs, parameters, walk_covariance, linear_columns(structure, inputs))
    products = filtered.products
    nll = gaussian_nll(filtered, products[0][0], inputs.pair_count)
    if structure.reml:
        nll += reml_term(invert_small(products[2][2])[1])
    if not structure.walk:
        return without_walk(nll, weights)
    components, _ = gaussian_parts(structure, inputs, parameters)
    walk, variance = smooth_first_component(components, inputs.used, filtered, 0)
    weighted_variance = jnp.maximum((weights * walk_covariance).sum() - products[1][1], 0.0)
    return Marginal(nll, walk, variance, products[0][1], weighted_variance)


def without_walk(nll: Array, weights: Array) -> Marginal:
    return Marginal(nll, jnp.zeros_like(weights), jnp.zeros_like(weights), jnp.zeros(()), jnp.zeros(()))


def carry_over(inputs: Inputs, rho: Numeric) -> Array:
    """The share of the previous pair's error that an AR(1) expects in each year."""
    gap = inputs.years_since_last
    return jnp.where(gap > 0, rho ** jnp.maximum(gap, 1), 0.0)


def observation_nll(structure: Structure, inputs: Inputs, parameters: Parameters, walk: Numeric) -> Array:
    """Each pair's nll given the walk and the pairs before it."""
    expected = log_curve(structure, inputs, parameters) + walk
    log_error = inputs.log_recruits - expected
    error = inputs.recruits - jnp.exp(expected) if structure.errors == "normal" else log_error
    variance = parameters.sigma2 + inputs.known_variance
    if structure.ar1:
        share = carry_over(inputs, parameters.rho)
        error = error - share * error[jnp.arange(len(error)) - inputs.years_since_last]
        variance = variance * (1 - share**2)

    exact = (variance == 0) & structure.walk
    variance = jnp.where(exact | ~inputs.used, 1.0, variance)
    if structure.errors != "student-t":
        nll = 0.5 * (LOG_2PI + jnp.log(variance) + error**2 / variance)
    else:
        df = inputs.constants.df
        constant = gammaln(df / 2) - gammaln((df + 1) / 2) + 0.5 * jnp.log(df * jnp.pi * variance)
        nll = constant + (df + 1) / 2 * jnp.log1p(error**2 / (df * variance))
    if structure.walk:
        # With no error the walk passes through the data whatever the errors' family. A narrow normal
        # gives that limit exactly, which the Laplace approximation of a narrow Student-t does not.
        limit = 0.5 * (LOG_2PI + jnp.log(_NEGLIGIBLE_VARIANCE) + log_error**2 / _NEGLIGIBLE_VARIANCE)
        if structure.errors == "normal":
            limit += jnp.where(inputs.recruits > 0, inputs.log_recruits, jnp.inf)
        nll = jnp.where(exact, limit, nll)
    return jnp.where(inputs.used, nll, 0.0)


def joint_nll(structure: Structure, inputs: Inputs, parameters: Parameters, walk: Array) -> Array:
    variance = parameters.tau2 + _NEGLIGIBLE_VARIANCE
    if structure.anchored_at_end:
        steps = jnp.where(inputs.steps_left > 1, jnp.roll(walk, -1), 0.0) - walk
    else:
        steps = jnp.diff(walk, prepend=0.0)
    walk_nll = 0.5 * ((steps**2).sum() / variance + len(walk) * (LOG_2PI + jnp.log(variance)))
    return observation_nll(structure, inputs, parameters, walk).sum() + walk_nll


def log_scale_variance(structure: Structure, inputs: Inputs, parameters: Parameters) -> Array:
    """Roughly, each error's variance on the log scale."""
    variance = jnp.asarray(inputs.known_variance) + parameters.sigma2 + _NEGLIGIBLE_VARIANCE
    return variance * jnp.exp(-2 * inputs.log_recruits) if structure.errors == "normal" else variance


def gaussian_guide(structure: Structure, inputs: Inputs, parameters: Parameters) -> tuple[Array, Array]:
    """The walk's mean and precision factor if the errors were independent normals on the log scale."""
    weight = jnp.where(inputs.used, 1 / log_scale_variance(structure, inputs, parameters), 0.0)
    if structure.anchored_at_end:
        has_next = inputs.steps_left > 1
        steps_touching = 1 + jnp.roll(has_next, 1)
    else:
        has_next = jnp.arange(len(weight)) < len(weight) - 1
        steps_touching = 1 + has_next
    precision = 1 / (parameters.tau2 + _NEGLIGIBLE_VARIANCE)
    factor = banded.cholesky(jnp.stack([weight + precision * steps_touching, -precision * has_next]))
    return banded.solve(factor, weight * (inputs.log_recruits - log_curve(structure, inputs, parameters))), factor


def laplace_marginal(structure: Structure, inputs: Inputs, parameters: Parameters, weights: Array) -> Marginal:
    start, _ = gaussian_guide(structure, inputs, parameters)
    found = laplace(
        lambda walk: joint_nll(structure, inputs, parameters, walk),
        start,
        Banded(structure.bandwidth),
        max_evaluations=60,
    )
    return Marginal(
        nll=jnp.where(found.converged, found.nll, jnp.inf),
        walk=found.mode,
        walk_variance=banded.inverse_diagonal(found.factor),
        weighted_walk=(weights * found.mode).sum(),
        weighted_variance=(banded.solve_lower(found.factor, weights) ** 2).sum(),
    )
