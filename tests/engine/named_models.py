"""Models that name their distributions, and their exact answers."""

import functools

import jax.numpy as jnp
import numpy as np
from numpyro.distributions import Normal, Poisson
from scipy import stats

from srfit.engine import Model, observe, random_effect

YEARS = 30
COUNTS = np.array([3, 5, 2, 0, 4, 9, 7, 12, 6, 15, 8, 3])


def walk(p, data):
    random_effect(p.x[0], Normal(p.first, jnp.exp(p.log_tau)))
    random_effect(p.x[1:], Normal(p.x[:-1], jnp.exp(p.log_tau)))
    observe("y", Normal(p.x, jnp.exp(p.log_sigma)))
    return {"tau": jnp.exp(p.log_tau), "last": p.x[-1], "squared_sum": p.x.sum() ** 2, "level": jnp.exp(p.x[-1])}


def walk_model(seed=0, tau=0.4, sigma=0.3, function=walk):
    random = np.random.default_rng(seed)
    y = 1 + np.cumsum(random.normal(0, tau, YEARS)) + random.normal(0, sigma, YEARS)
    y[[4, 17]] = np.nan
    return Model(function, {"first": 0, "log_tau": -1, "log_sigma": -1, "x": np.zeros(YEARS)}, {"y": y}, random="x")


@functools.cache
def walk_fit():
    return walk_model().fit()


def estimates(fit):
    return np.array([each.estimate for each in fit.parameters.values()])


def walk_covariance(log_tau):
    return np.exp(2 * log_tau) * np.minimum.outer(*[np.arange(1, YEARS + 1)] * 2)


def smoothed(y, first, log_tau, log_sigma):
    """The states' mean and covariance, given the observations."""
    prior, seen = walk_covariance(log_tau), np.isfinite(y)
    gain = prior[:, seen] @ np.linalg.inv(prior[np.ix_(seen, seen)] + np.exp(2 * log_sigma) * np.eye(seen.sum()))
    return first + gain @ (y[seen] - first), prior - gain @ prior[seen]


def kalman_residuals(rows, first, tau, sigmas, variance=0.0):
    """Of series that see one walk, with a row for each year."""
    mean, found = first, np.full(rows.shape, np.nan)
    for year, row in enumerate(rows):
        variance += tau**2
        for column in np.flatnonzero(np.isfinite(row)):
            error, spread = row[column] - mean, variance + sigmas[column] ** 2
            found[year, column] = error / spread**0.5
            mean, variance = mean + variance / spread * error, variance * (1 - variance / spread)
    return found


def counts(p, data):
    random_effect(p.x, Normal(jnp.append(p.first, p.x[:-1]), 0.3))
    observe("y", Poisson(jnp.exp(p.x)))
    return {"level": jnp.exp(p.x[-1])}


@functools.cache
def counts_fit():
    return Model(counts, {"first": 1.0, "x": np.ones(len(COUNTS))}, {"y": COUNTS}, random="x").fit()


def filtered_on_a_grid(y, first):
    """Exact for `counts`: the probability of less than each count, and of no more; and the last state's density."""
    grid = np.linspace(-4, 6, 1001)
    step, density, bounds = stats.norm.pdf(grid[:, None], grid, 0.3), None, []
    for count in y:
        density = stats.norm.pdf(grid, first, 0.3) if density is None else step @ density
        density /= density.sum()
        bounds.append([density @ stats.poisson.cdf(each, np.exp(grid)) for each in (count - 1, count)])
        density *= stats.poisson.pmf(count, np.exp(grid))
    return np.array(bounds), grid, density / density.sum()
