"""Beverton-Holt steepness shared across stocks: each stock's is drawn from one distribution. Simulated data.

    logit_h[i] ~ Normal(mean_logit_h, sd_h)
    h[i]       = 0.2 + 0.8 / (1 + exp(-logit_h[i]))
    alpha[i]   = 4 h[i] / ((1 - h[i]) phi0[i])
    beta[i]    = (5 h[i] - 1) / ((1 - h[i]) phi0[i] R0[i])
    R_hat      = alpha[i] S / (1 + beta[i] S)
    log R      ~ Normal(log R_hat, sigma[i])

Each row of the data has spawners S, their recruits R, and its stock i. A stock has steepness h, unfished recruits R0,
and known unfished spawners per recruit phi0.
"""

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

from srfit.engine import Model


def nll(p, data):
    S, R, i, phi0 = data["S"], data["R"], data["stock"], data["phi0"]
    R0, sigma, sd_h = jnp.exp(p.log_r0), jnp.exp(p.log_sigma), jnp.exp(p.log_sd_h)

    nll = -norm.logpdf(p.logit_h, p.mean_logit_h, sd_h).sum()
    h = 0.2 + 0.8 / (1 + jnp.exp(-p.logit_h))
    alpha = 4 * h / ((1 - h) * phi0)
    beta = (5 * h - 1) / ((1 - h) * phi0 * R0)
    R_hat = alpha[i] * S / (1 + beta[i] * S)
    nll -= norm.logpdf(jnp.log(R), jnp.log(R_hat), sigma[i]).sum()
    return nll, {"steepness": h, "typical_steepness": 0.2 + 0.8 / (1 + jnp.exp(-p.mean_logit_h))}


def simulate(stocks=20, years=40, seed=1):
    random = np.random.default_rng(seed)
    i, phi0 = np.repeat(np.arange(stocks), years), random.uniform(1, 5, stocks)
    h = 0.2 + 0.8 / (1 + np.exp(-random.normal(0.8, 0.7, stocks)))
    R0 = random.uniform(50, 200, stocks)
    alpha = 4 * h / ((1 - h) * phi0)
    beta = (5 * h - 1) / ((1 - h) * phi0 * R0)
    S = R0[i] * phi0[i] * random.uniform(0.01, 0.6, len(i))
    R_hat = alpha[i] * S / (1 + beta[i] * S)
    log_R = random.normal(np.log(R_hat), 0.4).round(3)
    return {"S": S, "R": np.exp(log_R), "stock": i, "phi0": phi0}


def model(data):
    stocks = len(data["phi0"])
    start = {
        "mean_logit_h": 0.0,
        "log_sd_h": 0.0,
        "log_r0": [np.log(data["R"][data["stock"] == i]).mean() for i in range(stocks)],
        "log_sigma": np.zeros(stocks),
        "logit_h": np.zeros(stocks),
    }
    # Leave out `shared` to give each stock its own sigma.
    return Model(nll, start, data, random="logit_h", shared="log_sigma")


if __name__ == "__main__":
    print(model(simulate()).fit())
