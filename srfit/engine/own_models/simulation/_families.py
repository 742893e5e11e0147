"""What simulation and residuals need of numpyro's distributions, where its own methods fall short."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular
from jax.scipy.special import gammaln
from jax.scipy.stats import binom, norm

from srfit._errors import InputError
from srfit.engine._numpyro import numpyro_module
from srfit.engine.own_models.likelihood._statements import Term

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

_LARGEST_EXACT_RATE = 1e4


def _is(distribution: Distribution, *families: str) -> bool:
    return isinstance(distribution, tuple(getattr(numpyro_module("distributions"), name) for name in families))


def is_multinomial(distribution: Distribution) -> bool:
    return _is(distribution, "MultinomialProbs", "MultinomialLogits", "DirichletMultinomial")


def _poisson(key: Array, rate: Array) -> Array:
    """JAX's works in float32, and its variance is wrong from a rate of a million. A skewed normal takes over."""
    for_small, for_large = jax.random.split(key)
    normal = jax.random.normal(for_large, rate.shape)
    large = jnp.round(rate + jnp.sqrt(rate) * normal + (normal**2 - 1) / 6)
    is_small = rate < _LARGEST_EXACT_RATE
    return jnp.where(is_small, jax.random.poisson(for_small, jnp.where(is_small, rate, 0.0)), large)


def draw(distribution: Distribution, key: Array, shape: tuple[int, ...]) -> Array:
    """Values of this shape, as floats."""
    first, second = jax.random.split(key)
    if _is(distribution, "Poisson"):
        return _poisson(key, jnp.broadcast_to(distribution.rate, shape))
    if _is(distribution, "GammaPoisson"):
        return _poisson(second, jax.random.gamma(first, distribution.concentration, shape) / distribution.rate)
    if _is(distribution, "ZeroInflatedPoisson"):
        is_zero = jax.random.uniform(first, shape) < distribution.gate
        return jnp.where(is_zero, 0.0, _poisson(second, jnp.broadcast_to(distribution.rate, shape)))
    if is_multinomial(distribution):  # Numpyro's needs to know the totals as it compiles.
        totals = jnp.broadcast_to(distribution.total_count, shape[:-1]).astype(float)
        if _is(distribution, "DirichletMultinomial"):
            shares = jax.random.dirichlet(first, distribution.concentration, shape[:-1])
            return jax.random.multinomial(second, totals, shares)
        return jax.random.multinomial(key, totals, jnp.broadcast_to(distribution.probs, shape))
    try:
        return distribution.expand(shape[: len(shape) - distribution.event_dim]).sample(key).astype(float)
    except NotImplementedError:
        raise InputError(f"Numpyro cannot draw from a {type(distribution).__name__}. Choose another.") from None


def signature(distribution: Distribution, probe: Array) -> Array:
    """Numbers for each value that change when its distribution does. `probe` has possible values."""
    log_density = distribution.log_prob(probe.astype(int) if distribution.support.is_discrete else probe)
    parts = [log_density.reshape(log_density.shape + (1,) * distribution.event_dim)]
    with suppress(NotImplementedError):
        parts.append(distribution.mean)
    return jnp.stack([jnp.broadcast_to(part, probe.shape) for part in parts])


def has_residuals(distribution: Distribution) -> bool:
    return not distribution.event_dim or _is(distribution, "MultivariateNormal") or is_multinomial(distribution)


def _class_by_class(term: Term) -> Array:
    """Each class of a multinomial takes a binomial share of what is left, or a beta-binomial one."""
    distribution, left = term.distribution, counts_left(term)
    is_last = jnp.arange(left.shape[-1]) == left.shape[-1] - 1
    is_known = ~((term.values >= 0) & (term.values <= left)) | is_last
    counts, left = (jax.lax.stop_gradient(jnp.where(is_known, 0.0, each)) for each in (term.values, left))
    is_dirichlet = _is(distribution, "DirichletMultinomial")
    own = distribution.concentration if is_dirichlet else distribution.probs
    rest = jnp.where(is_last, 1.0, jnp.roll(jax.lax.cumsum(own, own.ndim - 1, reverse=True), -1, -1))
    if not is_dirichlet:
        return binom.logpmf(counts, left, own / (own + rest))

    def ways(count: Array, weight: Array) -> Array:
        return gammaln(count + weight) - gammaln(count + 1) - gammaln(weight)

    return ways(counts, own) + ways(left - counts, rest) - ways(left, own + rest)


def one_by_one(term: Term) -> Array:
    """The log density of each value, given those before it in its row.

    Where a multivariate distribution cannot be taken apart, the row's is given to its last value.
    """
    distribution, values, is_missing = term.distribution, jnp.nan_to_num(term.values), jnp.isnan(term.values)
    if not distribution.event_dim:
        return term.log_densities
    if _is(distribution, "MultivariateNormal"):
        roots = jnp.broadcast_to(distribution.scale_tril, (*values.shape, values.shape[-1]))
        standard = solve_triangular(roots, (values - distribution.loc)[..., None], lower=True)[..., 0]
        return jnp.where(is_missing, 0.0, norm.logpdf(standard) - jnp.log(jnp.diagonal(roots, axis1=-2, axis2=-1)))
    if is_multinomial(distribution):
        return _class_by_class(term)
    rows = jnp.zeros_like(values).reshape(*term.log_densities.shape, -1)
    return rows.at[..., -1].set(term.log_densities).reshape(values.shape)


def counts_left(term: Term) -> Array:
    """Of a multinomial's total, before each class is counted."""
    return jax.lax.cumsum(jnp.nan_to_num(term.values), term.values.ndim - 1, reverse=True)


def limits(term: Term) -> tuple[Array, Array]:
    """The least and the greatest that each value could be, given those before it in its row."""
    support, shape = term.distribution.support, term.values.shape
    if is_multinomial(term.distribution):
        left = counts_left(term)
        return jnp.zeros(shape).at[..., -1].set(left[..., -1]), left
    is_boolean = type(support).__name__ == "_Boolean"
    lower = getattr(support, "lower_bound", 0 if is_boolean else -jnp.inf)
    upper = getattr(support, "upper_bound", 1 if is_boolean else jnp.inf)
    return jnp.broadcast_to(jnp.asarray(lower, float), shape), jnp.broadcast_to(jnp.asarray(upper, float), shape)
