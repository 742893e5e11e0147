"""A state-space Schaefer model of biomass B, from catches C and an index I. Simulated data.

    B[0]   ~ LogNormal(log K, tau)
    B[t+1] ~ LogNormal(log(B[t] + r B[t] (1 - B[t] / K) - C[t]), tau)
    I[t]   ~ LogNormal(log(q B[t]), sigma)

It names its distributions, so it also simulates and has residuals. A year with no index has NaN.
"""

import jax.numpy as jnp
import numpy as np
from numpyro.distributions import LogNormal, Normal

from srfit.engine import Model, observe, random_effect


def schaefer(p, data):
    r, K, B = jnp.exp(p.log_r), jnp.exp(p.log_k), jnp.exp(p.log_biomass)
    tau, sigma = jnp.exp(p.log_tau), jnp.exp(p.log_sigma)
    # A simulated stock may be too small for its catch, and its log must exist.
    grown = jnp.maximum(B + r * B * (1 - B / K) - data["catch"], K / 1000)

    random_effect(p.log_biomass[0], Normal(p.log_k, tau))
    random_effect(p.log_biomass[1:], Normal(jnp.log(grown[:-1]), tau))
    observe("index", LogNormal(p.log_q + p.log_biomass, sigma))
    return {"msy": r * K / 4, "tau": tau, "last_depletion": B[-1] / K}


def model(catch, index):
    log_k = np.log(10 * np.mean(catch))
    start = {
        "log_r": -1.0,
        "log_k": log_k,
        "log_q": np.log(np.nanmax(index)) - log_k,
        "log_tau": -2.0,
        "log_sigma": -2.0,
        "log_biomass": np.full(len(catch), log_k - 0.5),
    }
    return Model(schaefer, start, {"catch": catch, "index": index}, random="log_biomass")


def simulate(seed=1):
    """With an MSY of 125. The index that the model is built with only gives the shape."""
    catch = np.interp(np.arange(40), [0, 12, 18, 26, 39], [20, 130, 120, 30, 70])
    truth = {"log_r": np.log(0.5), "log_k": np.log(1000), "log_q": np.log(0.01), "log_tau": -2.5, "log_sigma": -3}
    return model(catch, np.ones(len(catch))).simulate(truth, seed=seed).data


if __name__ == "__main__":
    fit = model(**simulate()).fit()
    print(fit, fit.residuals(), fit.simulation_study(), sep="\n\n")
