"""Ricker with a random walk in log alpha. Beta is on its own scale, and bounded, so that it may reach zero."""

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

import srfit
from srfit.engine import Model


def nll(p, data):
    steps = jnp.diff(p.log_alpha_t, prepend=p.log_alpha)
    expected = p.log_alpha_t[data["step"]] - p.crowding * data["ssb"] / data["ssb"].mean()
    process = -norm.logpdf(steps, 0, jnp.exp(p.log_tau)).sum()
    observation = -norm.logpdf(data["log_r_per_s"], expected, jnp.exp(p.log_sigma)).sum()
    return process + observation, {"beta": p.crowding / data["ssb"].mean()}


def model(series):
    pairs = series.pairs
    step = pairs.brood_year - pairs.brood_year[0]
    data = {"step": step, "ssb": pairs.ssb, "log_r_per_s": np.log(pairs.recruits / pairs.ssb)}
    level = data["log_r_per_s"].mean() + 0.5
    # Beta times the mean SSB is of order 1 in any units, which suits the optimiser.
    start = {
        "log_alpha": level,
        "crowding": 0.5,
        "log_sigma": -0.5,
        "log_tau": -2.0,
        "log_alpha_t": np.full(step[-1] + 1, level),
    }
    return Model(nll, start, data, random="log_alpha_t", bounds={"crowding": (0, None)})


if __name__ == "__main__":
    fit = model(srfit.example()[0]).fit()
    print(fit)
    print("Profile interval of log_tau:", fit.profile("log_tau").attrs)
