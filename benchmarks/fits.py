"""Fits by maximum likelihood, beside a TMB template."""

import numpy as np
import pandas as pd

import srfit
from benchmarks._harness import herring, report, require, shared_file, timings, tmb_fits

WALK = {"productivity": "random-walk"}
MODEL = ("beverton-holt", "random-walk")


def whole_fit(series):
    fit = srfit.fit(series, **WALK)
    return fit.nll, fit.parameters.log_alpha.se, fit.path.se


def no_worse(ours, theirs, what):
    require(all(peer is None or own <= peer + 1e-4 for own, peer in zip(ours, theirs or ours, strict=True)), what)


def in_batches(seconds, size, count):
    """What `count` fits would take, from each run of `size` of them."""
    return seconds and (np.reshape(seconds, (-1, size)).mean(1) * count).tolist()


def simulated(series, count):
    pairs = series.pairs
    options = {"years": len(pairs), "ssb": pairs.ssb, "alpha": 156, "beta": 0.032, "sigma": 0.56, "tau": 0.16, "lag": 0}
    return [srfit.simulate_series(**options, seed=seed) for seed in range(count)]


def main():
    series = herring()[0]
    one, peer = [], []
    for _ in range(9):  # They take turns, because a shared machine's speed drifts.
        nll, seconds = tmb_fits([(series, *MODEL)] * 21, standard_errors=True)
        require(nll is None or abs(nll[0] - whole_fit(series)[0]) < 1e-6, "herring")
        one.append(np.median(timings(lambda: whole_fit(series), 500)))
        peer += [np.median(seconds[1:])] if seconds else []
    report("walk fit with standard errors and path", one, peer or None, "TMB", 60)

    stocks = simulated(series, 10_000)
    nll, seconds = tmb_fits([(each, *MODEL) for each in stocks[:1000]], standard_errors=False)
    no_worse([fit.nll for fit in srfit.fit_many(stocks[:1000], **WALK).fits.values()], nll, "simulated series")
    report(
        "10,000 simulated series",
        timings(lambda: srfit.fit_many(stocks, **WALK), 3),
        in_batches(seconds, 200, 10_000),
        "TMB, from 1,000",
        300,
    )
    test = timings(lambda: srfit.productivity_test(series), 10)
    report("productivity test, 1,000 replicates", test, in_batches(seconds, 200, 1000), "1,000 TMB refits", 200)

    real, rows = (
        srfit.read_stocks(shared_file("data/ram/stocks.csv"), lag=0),
        pd.read_csv(shared_file("reference/ram.csv")),
    )
    groups = {model: [real[name] for name in own["stock"]] for model, own in rows.groupby(["curve", "productivity"])}

    def fit_all():
        batches = [srfit.fit_many(own, curve=curve, productivity=kind) for (curve, kind), own in groups.items()]
        return [fit.nll for batch in batches for fit in batch.fits.values()]

    nll, seconds = tmb_fits([(each, *model) for model, own in groups.items() for each in own], standard_errors=True)
    no_worse(fit_all(), nll, "real stocks")
    report("the 1,308 real fits with standard errors", timings(fit_all, 5), seconds and [sum(seconds)], "TMB", 200)

    long = srfit.simulate_series(
        years=560, ssb=np.tile(series.pairs.ssb, 10), alpha=156, beta=0.032, sigma=0.56, tau=0.05, lag=0
    )
    report(
        "56 years against 560 (the ratio should be at most 15)", one, timings(lambda: whole_fit(long), 100), "560 years"
    )


if __name__ == "__main__":
    main()
