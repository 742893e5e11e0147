"""Beverton-Holt with a random walk in log alpha: the same model as srfit.fit(productivity="random-walk").

Run it as it is, or on your own file:  python beverton_holt_walk.py series.csv 1
"""

import sys

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

import srfit
from srfit.engine import Model


def nll(p, data):
    steps = jnp.diff(p.log_alpha_t, prepend=p.log_alpha)
    expected = p.log_alpha_t[data["step"]] - jnp.log1p(jnp.exp(p.log_beta) * data["ssb"])
    process = -norm.logpdf(steps, 0, jnp.exp(p.log_tau)).sum()
    observation = -norm.logpdf(data["log_r_per_s"], expected, jnp.exp(p.log_sigma)).sum()
    return process + observation, {"last_alpha": jnp.exp(p.log_alpha_t[-1])}


def model(series):
    pairs = series.pairs
    step = pairs.brood_year - pairs.brood_year[0]  # a missing year still takes a step
    data = {"step": step, "ssb": pairs.ssb, "log_r_per_s": np.log(pairs.recruits / pairs.ssb)}
    level = data["log_r_per_s"].mean() + 1
    start = {
        "log_alpha": level,
        "log_beta": -np.log(pairs.ssb.mean()),
        "log_sigma": -0.5,
        "log_tau": -2.0,
        "log_alpha_t": np.full(step[-1] + 1, level),
    }
    return Model(nll, start, data, random="log_alpha_t")


if __name__ == "__main__":
    series = srfit.read_series(sys.argv[1], lag=int(sys.argv[2])) if sys.argv[1:] else srfit.example()[0]
    print(model(series).fit())
