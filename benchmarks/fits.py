"""Fits by maximum likelihood, beside a TMB template. They take turns, because a shared machine's speed drifts."""

from collections import defaultdict

import numpy as np
import pandas as pd

import srfit
from benchmarks._harness import herring, report, require, shared_file, timings, tmb_fits

WALK = {"productivity": "random-walk"}
MODEL = ("beverton-holt", "random-walk")


def whole_fit(series):
    fit = srfit.fit(series, **WALK)
    return fit.nll, fit.parameters.log_alpha.se, fit.path.se


def scores(batches):
    return [fit.nll for batch in batches for fit in batch.fits.values()]


def no_worse(ours, theirs, what):
    require(all(peer is None or own <= peer + 1e-4 for own, peer in zip(ours, theirs or ours, strict=True)), what)


def simulated(series, count):
    pairs = series.pairs
    options = {"years": len(pairs), "ssb": pairs.ssb, "alpha": 156, "beta": 0.032, "sigma": 0.56, "tau": 0.16, "lag": 0}
    return [srfit.simulate_series(**options, seed=seed) for seed in range(count)]


def one_fit(series):
    ours, peer = [], []
    for _ in range(9):
        nll, seconds = tmb_fits([(series, *MODEL)] * 21, standard_errors=True)
        require(nll is None or abs(nll[0] - whole_fit(series)[0]) < 1e-6, "herring")
        ours.append(np.median(timings(lambda: whole_fit(series), 500)))
        peer += [np.median(seconds[1:])] if seconds else []
    report("walk fit with standard errors and path", ours, peer or None, "TMB", 60)

    long = srfit.simulate_series(
        years=560, ssb=np.tile(series.pairs.ssb, 10), alpha=156, beta=0.032, sigma=0.56, tau=0.05, lag=0
    )
    repr(srfit.fit(long, **WALK))  # or the profiles' code would be compiled beside the timing
    report(
        "56 years against 560 (the ratio should be at most 15)",
        ours,
        timings(lambda: whole_fit(long), 500),
        "560 years",
    )


def simulated_fits(series):
    stocks, times, each_in_tmb = simulated(series, 10_000), defaultdict(list), []
    works = {
        "10,000 simulated series": (lambda: srfit.fit_many(stocks, **WALK), 10_000, 300),
        "the same, reading every nll": (lambda: scores([srfit.fit_many(stocks, **WALK)]), 10_000, None),
        "productivity test, 1,000 replicates": (lambda: srfit.productivity_test(series), 1000, 200),
    }
    for start in range(0, 1000, 200):
        part = stocks[start : start + 200]
        nll, seconds = tmb_fits([(each, *MODEL) for each in part[:1] + part], standard_errors=False)
        no_worse(scores([srfit.fit_many(part, **WALK)]), nll and nll[1:], "simulated series")
        each_in_tmb += [np.mean(seconds[1:])] if seconds else []  # The first fit loads R's packages.
        for name, (work, _, _) in works.items():
            times[name] += timings(work, 2)
    for name, (_, count, target) in works.items():
        report(name, times[name], [count * each for each in each_in_tmb] or None, "TMB, from 1,000 fits", target)


def real_fits():
    real, rows = (
        srfit.read_stocks(shared_file("data/ram/stocks.csv"), lag=0),
        pd.read_csv(shared_file("reference/ram.csv")),
    )
    groups = {model: [real[name] for name in own["stock"]] for model, own in rows.groupby(["curve", "productivity"])}

    def fit_all():
        return [srfit.fit_many(own, curve=curve, productivity=kind) for (curve, kind), own in groups.items()]

    def standard_errors():
        return [fit.parameters.log_alpha.se for batch in fit_all() for fit in batch.fits.values()]

    ours, with_errors, peer = [], [], []
    for (model, own), batch in zip(groups.items(), fit_all(), strict=True):
        nll, seconds = tmb_fits([(each, *model) for each in own[:1] + own], standard_errors=True)
        no_worse(scores([batch]), nll and nll[1:], "real stocks")
        peer += seconds[1:] if seconds else []
        ours += timings(lambda: scores(fit_all()), 5)
        with_errors += timings(standard_errors, 5)
    total = [sum(peer)] if peer else None
    report("the 1,308 real fits, reading every nll", ours, total, "TMB with sdreport", 200)
    report("the same, reading their standard errors", with_errors, total, "TMB with sdreport")


if __name__ == "__main__":
    one_fit(herring()[0])
    simulated_fits(herring()[0])
    real_fits()
