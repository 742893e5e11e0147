"""The templates of models/ beside TMB, and SPiCT beside the R package's stated time."""

import runpy
import time
from pathlib import Path

import numpy as np

import srfit
from benchmarks._harness import herring, report, require, run_peer, shared_file, timings, tmb_fits

EMPTY = {"ssb": [], "phi0": [], "stock": []}


def template(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "models" / f"{name}.py"))


def beside_tmb(work, model, data, start, target=None):
    runs = run_peer("templates.R", {"jobs": [{"data": data, "start": start}] * 3}, ["TMB"])
    require(runs is None or abs(runs[0]["nll"] - model.fit().nll) < 1e-6, work)
    report(work, timings(model.fit, 3), runs and [run["seconds"] for run in runs], "TMB", target)


def main():
    albacore = [shared_file(f"reference/spict/albacore/{kind}.csv") for kind in ("catch", "index")]
    start = time.perf_counter()
    srfit.spict(*albacore).summary()
    report("SPiCT on albacore, first use (30 s at most)", [time.perf_counter() - start])
    report(
        "SPiCT on albacore with standard errors",
        timings(lambda: srfit.spict(*albacore).summary(), 5),
        [3.2],
        "R, as stated",
        10,
    )

    poisson = template("poisson_counts")
    for states in (1000, 10_000):
        counts = poisson["simulate"](states)
        start = {"mean": 1, "log_sd": -0.5, "third": 0.5, "log_r0": [], "u": [0] * states}
        beside_tmb(
            f"Poisson counts, {states:,} states", poisson["model"](counts), {**EMPTY, "y": counts.tolist()}, start, 1
        )

    steepness = template("shared_steepness")
    data = steepness["simulate"]()
    columns = {"ssb": data["S"], "y": np.log(data["R"]), "stock": data["stock"], "phi0": data["phi0"]}
    stocks, listed = len(data["phi0"]), {name: values.tolist() for name, values in columns.items()}
    beside_tmb(
        "shared steepness",
        steepness["model"](data),
        listed,
        {"mean": 0, "log_sd": 0, "third": 0, "log_r0": [4.5] * stocks, "u": [0] * stocks},
    )

    series = herring()[0]
    for curve in ("beverton-holt", "ricker"):
        model = template(f"{curve.replace('-', '_')}_walk")["model"](series)
        nll, seconds = tmb_fits([(series, curve, "random-walk")] * 6, standard_errors=True)
        require(nll is None or abs(nll[0] - model.fit().nll) < 1e-6, curve)
        report(f"the {curve} walk template", timings(model.fit, 5), seconds and seconds[1:], "TMB")


if __name__ == "__main__":
    main()
