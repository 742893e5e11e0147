"""Timing, and running the R peers, for every benchmark."""

import functools
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PEERS = Path(__file__).parent / "peers"
BUILD = Path(__file__).parent / "build"
SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    if not (SHARED / name).exists():
        sys.exit(f"This benchmark needs the real data in ../shared/{name}.")
    return SHARED / name


def timings(work, repeats):
    """Seconds taken by each of several calls, after one that compiles."""
    work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return seconds


@functools.cache
def has_r_package(name):
    if not shutil.which("Rscript"):
        return False
    return subprocess.run(["Rscript", "-e", f"library({name})"], capture_output=True).returncode == 0


def run_peer(script, request, needs=()):
    """Run an R script of `peers/` and return its answer, or None where R or a package is missing.

    The script's arguments are a JSON request, the file to write its JSON answer to, and the folder of the
    peers. It runs in `build/`, where compiled templates are kept.
    """
    for package in ("jsonlite", *needs):
        if not has_r_package(package):
            print(f"Peer missing: {script} needs R with the package {package}.")
            return None
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "request.json"), Path(folder, "answer.json")
        asked.write_text(json.dumps(request), encoding="utf-8")
        command = ["Rscript", *map(str, (PEERS / script, asked, answered, PEERS))]
        run = subprocess.run(command, cwd=BUILD, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"{script} failed:\n{run.stderr[-2000:]}")
        return json.loads(answered.read_text(encoding="utf-8"))


def describe(seconds):
    """The median of some timings, with their range."""
    median = statistics.median(seconds)
    scale, unit = (1, "s") if median >= 1 else (1e3, "ms") if median >= 1e-3 else (1e6, "us")
    return f"{median * scale:.3g} {unit} ({min(seconds) * scale:.3g} to {max(seconds) * scale:.3g})"


def report(work, ours, peer=None, peer_name="peer", target=None):
    """Print one row: both timings and how many times faster srfit is."""
    line = f"{work}: srfit {describe(ours)}"
    if peer is not None:
        ratio = statistics.median(peer) / statistics.median(ours)
        line += f"; {peer_name} {describe(peer)}; ratio {ratio:.3g}"
        if target:
            line += f" (target {target}: {'met' if ratio >= target else 'MISSED'})"
    print(f"{line}; peak {peak_megabytes():,.0f} MB", flush=True)


def peak_megabytes():
    """The most memory that this process has held. Windows does not say."""
    try:
        import resource
    except ImportError:
        return float("nan")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def require(holds, what):
    if not holds:
        sys.exit(f"The answers differ: {what}.")


def herring():
    import srfit

    folder = shared_file("data/herring")
    return srfit.read_series(folder / "series.csv", lag=1), srfit.read_biology(folder / "biology.csv")


def tmb_fits(jobs, *, standard_errors):
    """The nll and the seconds of TMB's fit to each (series, curve, productivity); None twice if it is missing."""
    request = [
        {
            "ssb": series.pairs.ssb.tolist(),
            "recruits": series.pairs.recruits.tolist(),
            "step": (series.pairs.brood_year - series.pairs.brood_year[0]).tolist(),
            "ricker": int(curve == "ricker"),
            "walk": int(productivity == "random-walk"),
        }
        for series, curve, productivity in jobs
    ]
    found = run_peer("recruitment.R", {"jobs": request, "standard_errors": standard_errors}, ["TMB"])
    return ([row["nll"] for row in found], [row["seconds"] for row in found]) if found else (None, None)
