"""Beverton-Holt with a random walk in log alpha: the same model as srfit.fit(productivity="random-walk").

    log alpha[t] ~ Normal(log alpha[t-1], tau),  from log alpha one year before the first
    R_hat[t]     = alpha[t] S[t] / (1 + beta S[t])
    log R[t]     ~ Normal(log R_hat[t], sigma)

S is spawners and R their recruits. The walk takes a step in every brood year t, even one with no data.

Run it as it is, or on your own file:  python beverton_holt_walk.py series.csv 1
"""

import sys

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

import srfit
from srfit.engine import Model


def nll(p, data):
    S, R, t = data["S"], data["R"], data["t"]
    alpha, beta = jnp.exp(p.log_alpha_t), jnp.exp(p.log_beta)
    sigma, tau = jnp.exp(p.log_sigma), jnp.exp(p.log_tau)

    nll = -norm.logpdf(p.log_alpha_t[0], p.log_alpha, tau)
    nll -= norm.logpdf(p.log_alpha_t[1:], p.log_alpha_t[:-1], tau).sum()
    R_hat = alpha[t] * S / (1 + beta * S)
    nll -= norm.logpdf(jnp.log(R), jnp.log(R_hat), sigma).sum()
    return nll, {"last_alpha": alpha[-1]}


def model(series):
    pairs = series.pairs
    S, R, t = pairs.ssb, pairs.recruits, pairs.brood_year - pairs.brood_year[0]
    log_alpha = np.log(R / S).mean() + 1
    start = {
        "log_alpha": log_alpha,
        "log_beta": -np.log(S.mean()),
        "log_sigma": -0.5,
        "log_tau": -2.0,
        "log_alpha_t": np.full(t[-1] + 1, log_alpha),
    }
    return Model(nll, start, {"S": S, "R": R, "t": t}, random="log_alpha_t")


if __name__ == "__main__":
    series = srfit.read_series(sys.argv[1], lag=int(sys.argv[2])) if sys.argv[1:] else srfit.example()[0]
    print(model(series).fit())
