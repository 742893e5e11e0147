"""The wait at the command line, beside importing JAX and beside TMB from the shell."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import srfit
from benchmarks._harness import has_r_package, herring, peak_megabytes, report, shared_file, timings, tmb_fits


def main(folder):
    series = herring()[0]
    for package in ("jsonlite", "TMB"):  # Looking for them must not count as TMB's time.
        has_r_package(package)
    other = folder / "other.csv"
    srfit.write_csv(other, srfit.example()[0].to_frame())

    def python(*arguments, cache="kept", status=0):
        environment = {**os.environ, "SRFIT_CACHE_DIR": str(folder / cache)}
        run = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, env=environment)
        assert run.returncode == status, run.stderr

    def seconds(work):
        start = time.perf_counter()
        return work(), time.perf_counter() - start

    def tmb(afresh):
        (found, _), took = seconds(
            lambda: tmb_fits([(series, "beverton-holt", "random-walk")], standard_errors=True, afresh=afresh)
        )
        return found and [took]

    path, fit = (
        shared_file("data/herring/series.csv"),
        ["-m", "srfit", "fit", "--lag", 1, "--productivity", "random-walk"],
    )
    first = [seconds(lambda cache=cache: python(*fit, path, cache=cache))[1] for cache in ("one", "two", "kept")]
    report("first ever srfit fit", first, tmb(True), "compiling and running TMB", 8)
    imports, again = timings(lambda: python("-c", "import jax, pandas"), 7), timings(lambda: python(*fit, other), 7)
    report("srfit fit again, on a new stock", again, imports, "importing jax and pandas", 0.667)
    report("srfit fit again, on a new stock", again, tmb(False), "compiled TMB from the shell")
    analyze = [
        "-m",
        "srfit",
        "analyze",
        path,
        "--lag",
        1,
        "--biology",
        path.with_name("biology.csv"),
        "--out",
        folder / "out",
    ]
    report("srfit analyze again", timings(lambda: python(*analyze), 3), imports, "importing jax and pandas", 0.167)
    report("srfit --help", timings(lambda: python("-m", "srfit", "--help"), 7), imports, "importing jax and pandas", 4)
    report(
        "an error in the arguments",
        timings(lambda: python("-m", "srfit", "fit", "--lag", status=2), 7),
        imports,
        "importing jax and pandas",
        4,
    )
    print(f"The largest of these processes, the peers' too: {peak_megabytes(children=True):,.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
