"""By simulation, for the richer models: bias, the coverage of intervals, and how often AIC finds the true change."""

import sys
import warnings

import numpy as np

import srfit
from benchmarks._harness import herring
from srfit.equilibrium import BEVERTON_HOLT, DEPENSATORY, RICKER, SHEPHERD

SIGMA = 0.5
RICKER_STOCK = {"curve": RICKER, "alpha": 40.0, "beta": 0.002}
CHANGES = {
    "none": ({}, {}),
    "walk in alpha": ({"tau": 0.15}, {"walk": "alpha"}),
    "walk in beta": ({"tau_beta": 0.15}, {"walk": "beta"}),
    "walk in both": ({"tau": 0.15, "tau_beta": 0.15}, {"walk": "both"}),
    "two states": ({"state_gap": 1.0}, {"regimes": "markov"}),
}
CASES = {
    "shepherd": ({"curve": SHEPHERD.with_exponent(2.0), "alpha": 30.0, "beta": 0.003}, {}, {"gamma": 2.0}),
    "depensatory": ({"curve": DEPENSATORY.with_exponent(2.0), "alpha": 35.0, "beta": 0.007}, {}, {"delta": 2.0}),
    "beta": (RICKER_STOCK, *CHANGES["walk in beta"][::-1]),
    "both": (RICKER_STOCK, *CHANGES["walk in both"][::-1]),
    "markov": (RICKER_STOCK, *CHANGES["two states"][::-1]),
    "spawner-error": ({"curve": BEVERTON_HOLT, "alpha": 51.0, "beta": 0.011}, {"spawner_error": 0.3}, {}),
}


def simulated(ssb, seed, curve, alpha, beta, tau=0.0, tau_beta=0.0, state_gap=0.0, spawner_error=0.0, **_):
    """A series, and the last year's true alpha and beta. A state lasts for 15 years on average."""
    random, years = np.random.default_rng(seed), len(ssb)
    high = (random.integers(2) + np.cumsum(random.random(years) < 1 / 15)) % 2
    alphas = alpha * np.exp(tau * random.standard_normal(years).cumsum() + state_gap * (high - 0.5))
    betas = beta * np.exp(tau_beta * random.standard_normal(years).cumsum())
    recruits = curve.recruits(ssb, alphas, betas) * np.exp(SIGMA * random.standard_normal(years))
    given = ssb * np.exp(spawner_error * random.standard_normal(years))
    return srfit.Series(year=np.arange(years), ssb=given, recruits=recruits, lag=0), alphas[-1], betas[-1]


def bias_and_coverage(name, count, method="laplace"):
    (series, biology), (stock, options, own) = herring(), CASES[name]
    rows, failed = {}, 0
    for seed in range(count):
        data, alpha, beta = simulated(series.pairs.ssb, seed, **stock, **own, **options)
        true = srfit.msy(biology, alpha=alpha, beta=beta, curve=stock["curve"]).iloc[0]
        fit = srfit.fit(data, curve=stock["curve"].name, biology=biology, method=method, **options)
        failed += not fit.converged
        records = {**fit.parameters, **fit.derived, **fit.reference_points}
        for quantity, truth in {**own, "f_msy": true["f_msy"], "b_msy": true["b_msy"], "msy": true["msy"]}.items():
            found = records[quantity]
            estimate, upper = (np.inf if each is None else each for each in (found.estimate, found.upper))
            if fit.converged and truth > 0:
                rows.setdefault(quantity, []).append((estimate / truth - 1, (found.lower or 0) <= truth <= upper))
    cells = [
        f"{quantity} bias {np.median([row[0] for row in own]):+.0%}, covered {np.mean([row[1] for row in own]):.1%}"
        for quantity, own in rows.items()
    ]
    print(f"{name}, {method}, {count} series, {failed} not converged: {'; '.join(cells)}", flush=True)


def choices(count):
    ssb = herring()[0].pairs.ssb
    for years in (56, 30):
        for truth, (own, _) in CHANGES.items():
            stocks = [simulated(ssb[:years], seed, **RICKER_STOCK, **own)[0] for seed in range(count)]
            batches = [srfit.fit_many(stocks, curve="ricker", **options).fits for _, options in CHANGES.values()]
            aic = np.array([[fit.aic if fit.converged else np.inf for fit in each.values()] for each in batches])
            shares = np.bincount(aic.argmin(0), minlength=len(CHANGES)) / count
            picked = ", ".join(f"{name} {share:.0%}" for name, share in zip(CHANGES, shares, strict=True))
            codes = [{each.code for each in fit.warnings} for fit in batches[-1].values()]
            shown = np.mean([not {"states_not_shown", "one_state"} & each for each in codes])
            print(f"{years} years, truth {truth}: AIC picks {picked}; states are shown in {shown:.0%}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or (*CASES, "choices", "nuts"):
        if part == "choices":
            choices(500)
        elif part == "nuts":
            for case in ("beta", "markov"):
                bias_and_coverage(case, 200, "nuts")
        else:
            bias_and_coverage(part, 200 if part == "both" else 500)
