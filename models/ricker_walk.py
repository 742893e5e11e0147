"""Ricker with a random walk in log alpha: the same model as srfit.fit(curve="ricker", productivity="random-walk").

    log alpha[t] ~ Normal(log alpha[t-1], tau),  from log alpha one year before the first
    log R_hat[t] = log alpha[t] + log S[t] - beta S[t],  that is, R_hat = alpha S exp(-beta S)
    log R[t]     ~ Normal(log R_hat[t], sigma)

S is spawners and R their recruits. The walk takes a step in every brood year t, even one with no data.
Beta is estimated as crowding = beta x mean S, which is near 1 in any units, and may reach its bound of zero.
"""

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

import srfit
from srfit.engine import Model


def nll(p, data):
    S, R, t = data["S"], data["R"], data["t"]
    beta, sigma, tau = p.crowding / S.mean(), jnp.exp(p.log_sigma), jnp.exp(p.log_tau)

    nll = -norm.logpdf(p.log_alpha_t[0], p.log_alpha, tau)
    nll -= norm.logpdf(p.log_alpha_t[1:], p.log_alpha_t[:-1], tau).sum()
    log_R_hat = p.log_alpha_t[t] + jnp.log(S) - beta * S
    nll -= norm.logpdf(jnp.log(R), log_R_hat, sigma).sum()
    return nll, {"last_alpha": jnp.exp(p.log_alpha_t[-1]), "beta": beta}


def model(series):
    pairs = series.pairs
    S, R, t = pairs.ssb, pairs.recruits, pairs.brood_year - pairs.brood_year[0]
    log_alpha = np.log(R / S).mean() + 0.5
    start = {
        "log_alpha": log_alpha,
        "crowding": 0.5,
        "log_sigma": -0.5,
        "log_tau": -2.0,
        "log_alpha_t": np.full(t[-1] + 1, log_alpha),
    }
    return Model(nll, start, {"S": S, "R": R, "t": t}, random="log_alpha_t", bounds={"crowding": (0, None)})


if __name__ == "__main__":
    fit = model(srfit.example()[0]).fit()
    print(fit)
    print("Profile interval of log_tau:", fit.profile("log_tau").attrs)
