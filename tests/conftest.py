import csv
import functools
import gc
import io
import json
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest

import srfit
from srfit.cli._main import run
from srfit.compute._kernels import Kernel
from srfit.compute._xla_options import OPTIONS_ON_JAX_0_10

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ["MPLBACKEND"] = "Agg"
os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# JAX leaves millions of live objects, which the collector would otherwise walk again and again.
gc.set_threshold(100_000, 20, 100)
# XLA cuts a kernel into 32 pieces for idle cores to compile. Here none is idle, and the numbers are the same.
OPTIONS_ON_JAX_0_10["small"]["xla_cpu_parallel_codegen_split_count"] = 1
# Nor is there one to compile what a test may never ask for.
PREPARE_AHEAD, Kernel.prepare_ahead = Kernel.prepare_ahead, lambda *arguments: None


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """Workers and subprocesses share what any of them compiles, and leave the user's own cache alone.

    Runs that name one folder in SRFIT_TEST_CACHE share it too.
    """
    base = tmp_path_factory.getbasetemp()
    own = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
    folder = Path(os.environ.get("SRFIT_TEST_CACHE") or own)
    (folder / "compiled").mkdir(mode=0o700, parents=True, exist_ok=True)
    os.environ["SRFIT_CACHE_DIR"] = str(folder)
    return folder


@pytest.fixture(autouse=True)
def _release_compiled_code():
    """Linux allows a process about 65,000 memory maps, and each executable takes up to hundreds.

    Counting them takes longer than a test that is too quick to have made any.
    """
    started = time.monotonic()
    yield
    maps = Path("/proc/self/maps")
    if time.monotonic() - started > 0.3 and maps.exists() and maps.read_bytes().count(b"\n") > 30_000:
        sys.modules["jax"].clear_caches()
        for each in gc.get_objects():
            if type(each) is Kernel:
                each._executables.clear()
        gc.collect()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


def skip_or_fail(reason):
    """What a fresh machine may lack, CI must have."""
    (pytest.fail if os.environ.get("SRFIT_REQUIRE_ALL") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference answers that lies beside the checkout."""
    if not (SHARED / "reference").is_dir():
        skip_or_fail("needs the real data and reference answers in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def cases():
    """The folder of small made-up files, each in the shape of a real one."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: json.loads((shared / "reference" / name).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def herring(shared):
    return srfit.read_series(shared / "data/herring/series.csv", lag=1)


@pytest.fixture(scope="session")
def herring_biology(shared):
    return srfit.read_biology(shared / "data/herring/biology.csv")


REAL_STOCKS = ("herring", "cod3m", "codIS", "codNS", "saiFO", "solKA", "ple4", "nsher_sam", "nscod_sam")


@pytest.fixture(scope="session")
def real_stock(shared):
    """The series and the biology of a stock in `REAL_STOCKS`."""
    with (shared / "data/ices/meta.csv").open(encoding="utf-8") as file:
        ices = {row["stock"]: row for row in csv.DictReader(file)}

    def read(name):
        folder, lag, options = shared / "data" / name, 1, {"fbar": "3-5"} if name == "cod3m" else {}
        if row := ices.get(name):
            folder, lag = shared / "data/ices" / name, int(row["recruitment_age"])
            options = {"fbar": f"{row['fbar_min']}-{row['fbar_max']}", "plus_group": bool(row["plus_group"])}
        return srfit.read_series(folder / "series.csv", lag=lag), srfit.read_biology(folder / "biology.csv", **options)

    return functools.cache(read)


@pytest.fixture(scope="session")
def series():
    return srfit.example()[0]


@pytest.fixture(scope="session")
def biology():
    return srfit.example()[1]


@pytest.fixture(scope="session")
def constant(series, biology):
    return srfit.fit(series, biology=biology)


@pytest.fixture(scope="session")
def walk(series, biology):
    return srfit.fit(series, biology=biology, productivity="random-walk")


@pytest.fixture(scope="session")
def posterior(series, biology):
    return srfit.sample(series, biology=biology, productivity="random-walk", seed=1)


@pytest.fixture(scope="session")
def files(tmp_path_factory, series, biology):
    """The arguments that name the example's series, biology and lag."""
    folder = tmp_path_factory.mktemp("example")
    srfit.write_csv(folder / "series.csv", series.to_frame())
    srfit.write_csv(folder / "biology.csv", biology.to_frame())
    return folder / "series.csv", "--lag", 1, "--biology", folder / "biology.csv"


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@dataclass(frozen=True)
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        """Standard output, which must be one strict JSON object with a format."""
        document = json.loads(self.stdout, parse_constant=_refuse)
        assert document["format"] == 1
        return document

    @property
    def error(self):
        """The one message of a run that was refused as bad input."""
        assert self.status == 2, self
        assert self.stderr.count("Error: ") == 1, self
        return self.stderr.partition("Error: ")[2].strip()


@pytest.fixture(scope="session")
def cli():
    """Run `srfit` in this process: `cli("fit", path, "--lag", 1)`. An unexpected exception is raised."""

    def call(*arguments):
        stdout, stderr = io.StringIO(), io.StringIO()
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(stdout), redirect_stderr(stderr):
            patch.setenv("SRFIT_TRACEBACK", "1")
            status = run([str(argument) for argument in arguments])
        return Run(status, stdout.getvalue(), stderr.getvalue())

    return call
