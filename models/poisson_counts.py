"""A state-space model: log abundance x is an AR(1), and is seen through Poisson counts. Simulated data.

    x[0]      ~ Normal(mean, sd / sqrt(1 - rho^2))
    x[t]      ~ Normal(mean + rho (x[t-1] - mean), sd)
    counts[t] ~ Poisson(exp(x[t]))

The first line is the stationary distribution, which needs -1 < rho < 1.
"""

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm, poisson

from srfit.engine import Model


def nll(p, counts):
    x, mean, rho, sd = p.log_abundance, p.mean, jnp.tanh(p.atanh_rho), jnp.exp(p.log_sd)

    nll = -norm.logpdf(x[0], mean, sd / jnp.sqrt(1 - rho**2))
    nll -= norm.logpdf(x[1:], mean + rho * (x[:-1] - mean), sd).sum()
    nll -= poisson.logpmf(counts, jnp.exp(x)).sum()
    return nll, {"rho": rho, "sd": sd}


def simulate(years=500, seed=1):
    random, mean, rho, sd = np.random.default_rng(seed), 2.0, 0.8, 0.3
    x = np.full(years, mean)
    for t in range(1, years):
        x[t] = random.normal(mean + rho * (x[t - 1] - mean), sd)
    return random.poisson(np.exp(x))


def model(counts):
    start = {"mean": 1.0, "atanh_rho": 0.5, "log_sd": -0.5, "log_abundance": np.zeros(len(counts))}
    return Model(nll, start, counts, random="log_abundance")


if __name__ == "__main__":
    fit = model(simulate()).fit()
    print(fit)
    print("The Laplace approximation:", fit.check_laplace())
