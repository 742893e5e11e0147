"""Beverton-Holt steepness shared across stocks: each stock's is drawn from one distribution. Simulated data."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

from srfit.engine import Model


def steepness(logit):
    return 0.2 + 0.8 * jax.nn.sigmoid(logit)


def log_recruits(ssb, h, r0, phi0):
    return jnp.log(4 * h * r0 * ssb / ((1 - h) * r0 * phi0 + (5 * h - 1) * ssb))


def nll(p, data):
    stock, h = data["stock"], steepness(p.logit_h)
    expected = log_recruits(data["ssb"], h[stock], jnp.exp(p.log_r0)[stock], data["phi0"][stock])
    between = -norm.logpdf(p.logit_h, p.mean_logit_h, jnp.exp(p.log_sd_h)).sum()
    within = -norm.logpdf(data["log_recruits"], expected, jnp.exp(p.log_sigma)[stock]).sum()
    return between + within, {"steepness": h, "typical_steepness": steepness(p.mean_logit_h)}


def simulate(stocks=20, years=40, seed=1):
    random = np.random.default_rng(seed)
    stock, phi0 = np.repeat(np.arange(stocks), years), random.uniform(1, 5, stocks)
    h, r0 = 0.2 + 0.8 / (1 + np.exp(-random.normal(0.8, 0.7, stocks))), random.uniform(50, 200, stocks)
    ssb = (r0 * phi0)[stock] * random.uniform(0.01, 0.6, len(stock))
    mean = np.asarray(log_recruits(ssb, h[stock], r0[stock], phi0[stock]), float)
    return {"stock": stock, "ssb": ssb, "phi0": phi0, "log_recruits": random.normal(mean, 0.4).round(3)}


def model(data):
    stocks = len(data["phi0"])
    start = {
        "mean_logit_h": 0.0,
        "log_sd_h": 0.0,
        "log_r0": [data["log_recruits"][data["stock"] == each].mean() for each in range(stocks)],
        "log_sigma": np.zeros(stocks),
        "logit_h": np.zeros(stocks),
    }
    # Leave out `shared` to give each stock its own sigma.
    return Model(nll, start, data, random="logit_h", shared="log_sigma")


if __name__ == "__main__":
    print(model(simulate()).fit())
