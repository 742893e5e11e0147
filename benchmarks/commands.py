"""The wait from the shell, beside R.

R is the time of one Rscript that loads a compiled TMB template and fits herring's constant and walk models with
sdreport. C is the time to compile that template.
"""

import json
import re
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from itertools import count
from pathlib import Path

import pandas as pd

import srfit
from benchmarks._harness import PEERS, describe, has_r_package, herring, require, shared_file
from benchmarks._processes import peak_memory, timed_run

SRFIT = [sys.executable, "-m", "srfit"]
WALK = ["--lag", 1, "--productivity", "random-walk"]
FIT = [*SRFIT, "fit", "series.csv", *WALK]
ANALYZE = [*SRFIT, "analyze", "series.csv", "--lag", 1, "--biology", "biology.csv", "--out", "out"]
EXAMPLE = [sys.executable, "example.py"]
COMPILE = ["Rscript", "-e", "unlink(Sys.glob('recruitment.*o')); TMB::compile('recruitment.cpp', flags = '-O2')"]
STUDENT = ["Rscript", PEERS / "student.R", "pairs.csv", PEERS]

TRUTH = {"alpha": 156, "beta": 0.032, "sigma": 0.56, "tau": 0.16}

# Each has its command, and the most that it should take as a multiple of its peer.
FIRST_RUNS = {
    "the first srfit analyze": (ANALYZE, 0.5),
    "the first srfit fit": (FIT, None),
    "the README's example, first run": (EXAMPLE, None),
}
LATER_RUNS = {
    "the README's example again": (EXAMPLE, 2),
    "srfit fit again": (FIT, 1),
    "srfit fit on a new stock": ([*SRFIT, "fit", "other.csv", *WALK], 1),
    "srfit analyze again": (ANALYZE, 3),
    "srfit --help": ([*SRFIT, "--help"], None),
    "importing jax alone": ([sys.executable, "-c", "import jax"], None),
}


def lay_out(folder):
    for file in (PEERS / "recruitment.cpp", *map(shared_file, ("data/herring/series.csv", "data/herring/biology.csv"))):
        shutil.copyfile(file, folder / file.name)
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    (folder / "example.py").write_text(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], encoding="utf-8")
    pairs = herring()[0].pairs
    columns = {"ssb": pairs.ssb, "recruits": pairs.recruits, "step": pairs.brood_year - pairs.brood_year[0]}
    pd.DataFrame(columns).to_csv(folder / "pairs.csv", index=False)


def report_beside(unit, runs, seconds, peers):
    """Each run is set against the peer's run just before it, because a shared machine's speed drifts."""
    if peers:
        print(f"{unit}: {describe([each for own in peers.values() for each in own])}")
    for work, (_, target) in runs.items():
        line = f"{work}: {describe(seconds[work])}"
        if peers:
            multiples = [own / peer for own, peer in zip(seconds[work], peers[work], strict=True)]
            multiple = statistics.median(multiples)
            line += f"; {multiple:.2f} {unit} ({min(multiples):.2f} to {max(multiples):.2f})"
            line += f" (target {target}: {'met' if multiple <= target else 'MISSED'})" if target else ""
        print(line, flush=True)


def main(folder):
    lay_out(folder)
    if not (has_tmb := has_r_package("TMB")):
        print("Peer missing: these rows need R with the package TMB.")
    kept, empty_caches = folder / "kept", (folder / f"cache-{number}" for number in count())
    for command in (ANALYZE, FIT, EXAMPLE):
        timed_run(command, folder, SRFIT_CACHE_DIR=kept)

    seconds, peers = defaultdict(list), defaultdict(list)
    for _ in range(3):
        if has_tmb:
            compiling = timed_run(COMPILE, folder)[0]
            for work in FIRST_RUNS:
                peers[work].append(compiling)
        for work, (command, _) in FIRST_RUNS.items():
            seconds[work].append(timed_run(command, folder, SRFIT_CACHE_DIR=next(empty_caches))[0])
    report_beside("C", FIRST_RUNS, seconds, peers)

    seconds, peers = defaultdict(list), defaultdict(list)
    for seed in range(9):
        stock = srfit.simulate_series(years=50 - seed, ssb=herring()[0].ssb[: 50 - seed], **TRUTH, seed=seed)
        stock.to_frame()[["year", "ssb", "recruits"]].to_csv(folder / "other.csv", index=False)
        for work, (command, _) in LATER_RUNS.items():
            if has_tmb:
                peers[work].append(timed_run(STUDENT, folder)[0])
            seconds[work].append(timed_run(command, folder, SRFIT_CACHE_DIR=kept)[0])
    report_beside("R", LATER_RUNS, seconds, peers)

    if has_tmb:
        fits = json.loads((folder / "out/results.json").read_text(encoding="utf-8"))["fits"].values()
        theirs = map(float, timed_run(STUDENT, folder)[1].split())
        require(all(abs(fit["nll"] - nll) < 1e-6 for fit, nll in zip(fits, theirs, strict=True)), "herring")
    if sys.platform == "linux":
        for when, cache in {"the first time": next(empty_caches), "again": kept}.items():
            alone, together = peak_memory(ANALYZE, folder, SRFIT_CACHE_DIR=cache)
            print(f"srfit analyze {when} holds {alone:,.0f} MB, and {together:,.0f} MB with the copies that draw")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
