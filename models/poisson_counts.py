"""A state-space model: log abundance is an AR(1), and is seen through Poisson counts. Simulated data."""

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm, poisson

from srfit.engine import Model


def nll(p, counts):
    rho, sd, deviation = jnp.tanh(p.atanh_rho), jnp.exp(p.log_sd), p.log_abundance - p.mean
    first = norm.logpdf(deviation[0], 0, sd / jnp.sqrt(1 - rho**2))
    rest = norm.logpdf(deviation[1:], rho * deviation[:-1], sd).sum()
    return -(first + rest + poisson.logpmf(counts, jnp.exp(p.log_abundance)).sum()), {"rho": rho, "sd": sd}


def simulate(years=500, seed=1):
    random, deviation = np.random.default_rng(seed), np.zeros(years)
    for year in range(1, years):
        deviation[year] = random.normal(0.8 * deviation[year - 1], 0.3)
    return random.poisson(np.exp(2 + deviation))


def model(counts):
    start = {"mean": 1.0, "atanh_rho": 0.5, "log_sd": -0.5, "log_abundance": np.zeros(len(counts))}
    return Model(nll, start, counts, random="log_abundance")


if __name__ == "__main__":
    fit = model(simulate()).fit()
    print(fit)
    print("The Laplace approximation:", fit.check_laplace())
