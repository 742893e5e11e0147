"""NUTS beside Stan: the time for 1,000 effective draws of the slowest parameter, warm-up included."""

import os
import time

import numpy as np

import srfit
from benchmarks._harness import herring, report, require, run_peer

PRIORS = {"log_alpha": "normal(4, 2)", "log_beta": "normal(-4.5, 2)"}


def main():
    series, ours = herring()[0], []
    for seed in range(6):
        start = time.perf_counter()
        posterior = srfit.sample(series, productivity="random-walk", prior=PRIORS, seed=seed)
        ours.append(1000 * (time.perf_counter() - start) / posterior.diagnostics.min_ess_bulk)
    pairs = series.pairs
    data = {"n": len(pairs), "ssb": pairs.ssb.tolist(), "log_r_per_s": np.log(pairs.recruits / pairs.ssb).tolist()}
    found = run_peer("walk.R", {"data": data, "cores": os.cpu_count()}, ["rstan"]) or [None, None]
    for runs, name, target in zip(found, ("Stan, non-centred", "Stan, walk integrated out"), (30, 3), strict=True):
        require(
            runs is None or abs(np.median([run["tau"] for run in runs]) - posterior.derived.tau.estimate) < 0.01, "tau"
        )
        report(
            "1,000 effective draws",
            ours[1:],
            runs and [1000 * run["seconds"] / run["effective"] for run in runs],
            name,
            target,
        )


if __name__ == "__main__":
    main()
