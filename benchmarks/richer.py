"""The richer models beside their TMB templates: the time of a fit, and the best likelihood from many starts."""

import sys

import numpy as np

import srfit
from benchmarks._extended_peers import tmb_extended
from benchmarks._harness import herring, report, require, shared_file, timings

STARTS = 10
MODELS = {
    "shepherd": {"curve": "shepherd"},
    "depensatory": {"curve": "depensatory"},
    "walk in beta": {"walk": "beta"},
    "walk in both": {"walk": "both"},
    "hidden states": {"regimes": "markov"},
    "error in spawners": {"spawner_error": 0.2},
}


def whole_fit(series, options):
    fit = srfit.fit(series, **options)
    return fit.nll, fit.parameters.log_alpha.se, fit.path.se


def speed():
    """They take turns, because a shared machine's speed drifts."""
    series = herring()[0]
    for name, options in MODELS.items():
        repr(srfit.fit(series, **options))  # or the profiles' code would be compiled beside the timing
        ours, one, many = [], [], []
        for _ in range(3):
            ours.append(np.median(timings(lambda options=options: whole_fit(series, options), 100)))
            if found := tmb_extended([(series, options)] * 4, STARTS, standard_errors=True):
                require(whole_fit(series, options)[0] < found[0]["nll"] + 1e-4, name)
                one.append(np.median([each["starts"][0]["seconds"] + each["sdreport_seconds"] for each in found[1:]]))
                many.append(np.median([each["seconds"] for each in found[1:]]))
        report(f"{name}, with standard errors", ours, one or None, "TMB from one start", 20)
        report("the same", ours, many or None, f"TMB from {STARTS} starts", 20)


def likelihoods():
    """On every twelfth RAM stock. It takes some minutes."""
    stocks = list(srfit.read_stocks(shared_file("data/ram/stocks.csv"), lag=0).values())[::12]
    for name, own in MODELS.items():
        curves = [own["curve"]] if "curve" in own else ["beverton-holt", "ricker"]
        jobs = [(stock, own | {"curve": curve}) for curve in curves for stock in stocks]
        found = tmb_extended(jobs, STARTS, standard_errors=False) or []
        rows = [
            (srfit.fit(job[0], **job[1]), peer)
            for job, peer in zip(jobs, found, strict=False)
            if peer["nll"] is not None
        ]
        gaps = np.array([fit.nll - peer["nll"] for fit, peer in rows])
        misses = sum(not abs((peer["starts"][0]["nll"] or np.inf) - peer["nll"]) < 1e-3 for _, peer in rows)
        print(
            f"{name}: of {len(rows)} fits, {(abs(gaps) <= 1e-3).sum()} match TMB's best within 0.001 and"
            f" {(gaps < -1e-3).sum()} are better. TMB's first start misses its best in {misses}.",
            flush=True,
        )
        for (fit, _), gap in zip(rows, gaps, strict=True):
            if gap > 1e-3:
                print(
                    f"  worse by {gap:.3f}: {fit.stock}, {fit.label}; warns of {[each.code for each in fit.warnings]}"
                )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "likelihoods"):
        {"speed": speed, "likelihoods": likelihoods}[part]()
