"""The ICES procedure beside EqSim's stated times, which were measured with the reference answers on another machine."""

import json
import sys
import tempfile

import numpy as np
import pandas as pd

import srfit
from benchmarks._harness import report, require, shared_file, timings
from benchmarks._processes import peak_memory, timed_run
from srfit.simulation.ices._curves import Paired, Resampled, chosen_curves, drawn_from
from srfit.simulation.ices._long_run import LongRun, Replicates
from srfit.simulation.ices._paths import Errors
from srfit.simulation.ices._readings import peak_and_range, risk_crossing
from srfit.simulation.ices._windows import windows_of

STOCKS = ("saiFO", "codNS", "solKA", "codIS")
QUICKEST_STATED = 22.0
"""Seconds. It stands in for a stock none of whose runs was timed with EqSim as it is distributed."""


def stock(name):
    expected = json.loads(shared_file(f"reference/ices/{name}/expected.json").read_text(encoding="utf-8"))
    runs = [*expected["runs"].values(), *expected.get("second_seed", {}).values()]
    stated = min((run["cpu_seconds"] for run in runs if not run["cpu_with_faster_sums"]), default=QUICKEST_STATED)
    table = pd.read_csv(shared_file(f"data/ices/{name}/biology.csv"))
    return expected, stated, table.merge(pd.read_csv(shared_file(f"reference/ices/{name}/landings.csv")))


def one_run(name):
    """With advice error and the rule: its random numbers, 31 values of F, the points and their Monte Carlo errors."""
    expected, stated, table = stock(name)
    settings, run = expected["settings"], expected["runs"]["error_trigger"]
    series = srfit.read_series(shared_file(f"data/ices/{name}/series.csv"), lag=settings["lag"])
    biology = srfit.read_biology(table, fbar=settings["fbar_ages"])
    windows, count = windows_of(biology, biology_years=settings["biology_years"], eqsim=True), settings["draws"]
    resampled = Resampled(Paired.of(series, None, (), True), count, 1)
    drawn, f = drawn_from(resampled.hand_off(chosen_curves(None)), count, 1, True), np.array(run["f"], float)

    def work():
        replicates = Replicates(
            windows=windows,
            lag=series.lag,
            first_recruits=settings["initial_recruits"],
            count=count,
            seed=1,
            eqsim=True,
        )
        errors = Errors(run["f_cv"], run["f_phi"])
        found = LongRun(replicates, drawn, expected["b_lim"], errors, run["b_trigger"]).at(f)
        return peak_and_range(f, found.yields), risk_crossing(f, found.risk, 0.05)

    require(abs(work()[1][0] / run["f_p05"] - 1) < 0.1, f"Fp05 of {name}")
    report(f"{name}, one run", timings(work, 15), [stated], "EqSim (stated)", 200)


def from_the_shell(name, folder):
    expected, stated, table = stock(name)
    table.to_csv(f"{folder}/biology.csv", index=False)
    settings, series = expected["settings"], shared_file(f"data/ices/{name}/series.csv")
    command = [sys.executable, "-m", "srfit", "ices", series, "--biology", "biology.csv", "--b-lim", "bloss"]
    command += ["--lag", settings["lag"], "--fbar", "{}-{}".format(*settings["fbar_ages"])]
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (timed_run(command, folder, SRFIT_CACHE_DIR=cache)[0] for _ in range(6))
        report(f"{name}, the procedure from the shell ({first:.1f} s at first)", later, [stated], "EqSim (stated)", 4)
        if sys.platform == "linux":
            peak = peak_memory([*command, "--replicates", 10_000], folder, SRFIT_CACHE_DIR=cache)[0]
            print(
                f"{name}, 10,000 replicates: peak {peak:,.0f} MB (target 1,000: {'met' if peak < 1000 else 'MISSED'})"
            )


if __name__ == "__main__":
    for each in STOCKS:
        one_run(each)
    with tempfile.TemporaryDirectory() as temporary:
        for each in STOCKS:
            from_the_shell(each, temporary)
