"""A user's model after its fit, beside TMB: simulation studies, residuals and checks. Then many models in a row."""

import time
import warnings

import jax.numpy as jnp
import numpy as np
from numpyro.distributions import Normal, Poisson
from scipy import stats

import srfit
from benchmarks._harness import peak_megabytes, report, require, run_peer, timings
from srfit.engine import Model, observe, random_effect

ROUNDS = 1000


def counts(p, data):
    rho, sd = jnp.tanh(p.atanh_rho), jnp.exp(p.log_sd)
    random_effect(p.u[0], Normal(p.mean, sd / jnp.sqrt(1 - rho**2)))
    random_effect(p.u[1:], Normal(p.mean + rho * (p.u[:-1] - p.mean), sd))
    observe("y", Poisson(jnp.exp(p.u)))
    return {"rho": rho, "sd": sd, "total": jnp.exp(p.u).sum()}


def counts_model(y):
    return Model(counts, {"mean": 2.0, "atanh_rho": 1.0, "log_sd": -1.0, "u": np.ones(len(y))}, {"y": y}, random="u")


def agree(what, difference, tolerance):
    largest = np.abs(difference).max()
    print(f"  {what}: differs from TMB's by {largest:.2g} at most")
    require(largest < tolerance, what)


def compare_residuals(found, tmb):
    (residual,) = (each.residual for each in found.entries.values())
    if "px" not in tmb:
        return agree("a residual", residual - tmb["residual"], 1e-5)
    # A count's residual is random, so TMB's probabilities are given the same random numbers.
    uniform = np.random.default_rng(found.seed).random(len(residual))
    return agree("a residual", residual - stats.norm.ppf(tmb["Fx"] - (1 - uniform) * tmb["px"]), 1e-3)


def compare(fit, tmb):
    """What is random is compared in Monte Carlo errors."""
    compare_residuals(fit.residuals(), tmb["residuals"])
    agree("a corrected value, as a share", fit.bias_corrected().corrected.to_numpy() / tmb["corrected"] - 1, 1e-5)

    names, draws = [*fit.parameters, *fit.random], fit.draw(draws=40_000).draws
    root = np.linalg.cholesky(tmb["covariance"])
    standard = np.cov(np.linalg.solve(root, np.column_stack([draws[name] for name in names]).T))
    agree("the draws' covariance, in errors", (standard - np.eye(len(root))) * 200 / (1 + np.eye(len(root))) ** 0.5, 5)

    check = fit.check_consistency(rounds=ROUNDS).summary()
    agree("the score's bias, in errors", (check.bias - tmb["consistency"]["bias"]) / check.bias_se / 2**0.5, 4)
    ours = fit.simulation_study(rounds=ROUNDS).estimates.pivot(index="round", columns="name", values="estimate")
    # Where a standard deviation goes to zero, each search stops its log somewhere else.
    tests = stats.mannwhitneyu(np.maximum(ours[list(fit.parameters)], -5), np.maximum(tmb["study"]["estimates"], -5))
    agree("the refits' ranks, in errors", stats.norm.isf(tests.pvalue / 2), 4)


def beside_tmb(name, model, job):
    fit, found = model.fit(), run_peer("workflow.R", {"jobs": [job | {"rounds": ROUNDS}]}, ["TMB"])
    for work, call, part, target in (
        (f"{ROUNDS:,} rounds of simulating and refitting", fit.simulation_study, "study", 20),
        ("residuals", fit.residuals, "residuals", None),
        (f"the score in {ROUNDS:,} rounds", fit.check_consistency, "consistency", None),
    ):
        report(f"{name}, {work}", timings(call, 3), found and [found[0][part]["seconds"]], "TMB", target)
    if found:
        compare(fit, found[0])


def many_models(count=2000):
    seconds, random = [], np.random.default_rng(0)
    for number in range(count):
        y = random.poisson(np.exp(2 + 0.5 * np.sin(np.arange(60) / 3) + random.normal(0, 0.2, 60)))
        start = time.perf_counter()
        counts_model(y).fit()
        seconds.append(time.perf_counter() - start)
        if number in (10, count - 1):
            print(f"peak after {number + 1:,} models: {peak_megabytes():,.0f} MB")
    report("a new model and its fit", seconds[1:], seconds[:1], "the first", 20)


def main():
    warnings.simplefilter("ignore", srfit.SrfitWarning)
    many_models()
    y = counts_model(np.ones(100, int)).simulate({"log_sd": -1.2}, seed=1).data["y"]
    start = {"theta": [2, 1, -1], "u": [1] * len(y)}
    beside_tmb("100 counts", counts_model(y), {"data": {"y": y.tolist(), "ssb": []}, "start": start, "most": 100})
    walk = srfit.model_example()
    data = {"y": np.log(walk.data["recruits"]).tolist(), "ssb": walk.data["ssb"].tolist()}
    beside_tmb("the walk", walk, {"data": data, "start": {"theta": [1, -4, -1, -2], "u": [1] * len(data["y"])}})


if __name__ == "__main__":
    main()
