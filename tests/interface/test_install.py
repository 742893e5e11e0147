"""The wheel, away from the checkout, with only its own dependencies and each at its lowest declared version."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from pytest import approx
from scipy.stats import norm

from tests.conftest import skip_or_fail

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
EXAMPLE = re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(encoding="utf-8"), re.M | re.S)[0]


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = {}
    for requirement in map(Requirement, project["dependencies"]):
        bounds = [each.version for each in requirement.specifier if each.operator == ">="]
        assert len(bounds) == 1, f"{requirement} needs a lower bound."
        lowest[requirement.name] = Version(bounds[0])
    return lowest


@dataclass(frozen=True)
class Installation:
    folder: Path

    def program(self, name):
        return self.folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / name

    def run(self, *arguments, status=0, **settings):
        """As a user would: without the checkout on the path, or the other tests' settings for JAX."""
        own = {name: value for name, value in os.environ.items() if not re.match("PYTHONPATH|JAX_|XLA_", name)}
        done = subprocess.run(
            list(map(str, arguments)), cwd=self.folder, env=own | settings, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def pip(self, *arguments):
        return self.run(sys.executable, "-m", "pip", "--python", self.folder / "venv", *arguments)

    def srfit(self, *arguments):
        return self.run(self.program("srfit"), *arguments)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    Installation(folder).run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    (path,) = folder.glob("*.whl")
    return path


@pytest.fixture(scope="module")
def installed(wheel, shared, tmp_path_factory):
    """A new environment, in a folder that holds herring's `series.csv` and `biology.csv`."""
    place = Installation(tmp_path_factory.mktemp("installed"))
    for name in ("series.csv", "biology.csv"):
        shutil.copy(shared / "data/herring" / name, place.folder)
    venv.create(place.folder / "venv")
    place.pip("install", "--no-compile", wheel, *(f"{name}=={version}" for name, version in lowest_versions().items()))
    yield place
    shutil.rmtree(place.folder / "venv")


def package_files(folder):
    paths = (path for path in folder.glob("srfit/**/*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in paths}


def wheel_files(wheel):
    with ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if name.startswith("srfit/")}


def test_each_dependency_is_at_its_lowest_version(installed, capsys):
    lowest = lowest_versions()
    script = "import sys, importlib.metadata as m; print(*map(m.version, sys.argv[1:]))"
    found = dict(zip(lowest, installed.run(installed.program("python"), "-c", script, *lowest).split(), strict=True))
    with capsys.disabled():
        print("\nInstalled beside the wheel:", ", ".join(f"{name} {version}" for name, version in found.items()))
    assert {name: Version(version) for name, version in found.items()} == lowest


AFTER_THE_EXAMPLE = """
import json, pathlib
import arviz

loaded = srfit.load(srfit.save(posterior, "draws.nc"))
found = {
    "aic": [constant.aic, varying.aic],
    "points": srfit.reference_points(varying, biology, recent=5)["estimate"].to_dict(),
    "f_msy": srfit.reference_point_draws(posterior, biology)["f_msy"].tolist(),
    "log_alpha": posterior.draws.log_alpha.ravel().tolist(),
    "log_beta": posterior.draws.log_beta.ravel().tolist(),
    "tau": posterior.draws.tau.tolist(),
    "tau_in_arviz": posterior.to_arviz().posterior["tau"].values.tolist(),
    "r_hat": float(arviz.rhat(posterior.to_arviz(), var_names="tau")["tau"]),
    "tau_loaded": loaded.draws.tau.tolist(),
    "printed": [repr(posterior), repr(loaded)],
}
pathlib.Path("found.json").write_text(json.dumps(found))
"""


def test_the_readmes_example_and_its_posterior(installed, herring, reference):
    installed.run(installed.program("python"), "-c", EXAMPLE + AFTER_THE_EXAMPLE)
    found, known = json.loads((installed.folder / "found.json").read_text()), reference("herring.json")
    constant, walk = known["fits"][:2]
    assert found["aic"] == approx([constant["aic"], walk["aic"]], abs=2e-6)
    assert found["points"] == approx(walk["reference_points"]["recent_5"], rel=1e-3)
    # The reference centres its priors on 4 and -4.5, so the draws are weighted from the default priors to those.
    log_s, log_r = np.log([herring.pairs.ssb, herring.pairs.recruits]).mean(1)
    weights = norm.pdf(found["log_alpha"], 4, 2) / norm.pdf(found["log_alpha"], np.log(2) + log_r - log_s, 2)
    weights *= norm.pdf(found["log_beta"], -4.5, 2) / norm.pdf(found["log_beta"], -log_s, 2)
    quantiles = known["posterior"]["random-walk"]["recent_1"]["f_msy"]
    shares = [np.average(np.less(found["f_msy"], each), weights=weights) for each in quantiles]
    assert shares == approx(known["posterior"]["quantiles"], abs=0.03)  # The Monte Carlo error is about 0.01.
    assert found["tau"] == found["tau_in_arviz"] == found["tau_loaded"] and found["r_hat"] < 1.01
    assert found["printed"][0] == found["printed"][1]


def test_analyze_and_its_report(installed):
    printed = installed.srfit("analyze", "series.csv", "--biology", "biology.csv", "--lag", 1)
    assert "126.50" in printed and "117.12" in printed
    results = installed.folder / "srfit-results"
    fits = json.loads((results / "results.json").read_text(encoding="utf-8"))["fits"]
    assert [fit["reference_points"]["f_msy"]["estimate"] for fit in fits.values()] == approx([0.419, 0.436], abs=5e-4)
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") >= 14 and "117.1" in page
    assert len(list(results.glob("figures/*.png"))) == page.count("<img")


def test_the_page_needs_the_extra_and_is_in_the_wheel(installed, wheel):
    refusal = installed.run(installed.program("srfit"), "app", "--json", status=2)
    assert 'pip install "srfit[app]"' in json.loads(refusal)["error"]
    assert {name for name in package_files(ROOT) if name.startswith("srfit/app/")} <= wheel_files(wheel)


def test_the_bundled_scenario(installed):
    assert json.loads(installed.srfit("mse", "--example", "--replicates", 10, "--json"))["rows"]


def test_excel_and_r_files(installed, shared, herring):
    (book,) = shared.glob("data/as-found/excel/*.xlsx")
    found = json.loads(installed.srfit("read", book, "--stock", "Middle_Fraser", "--recruits", "Rec_total", "--json"))
    assert [*found["ssb"][::18], *found["recruits"][::18]] == [4851, 13600, 6339, 6502]
    found = json.loads(installed.srfit("read", shared / "data/herring/herring-SSBRecData.rds", "--json"))
    assert [*found["ssb"], *found["recruits"]] == approx([*herring.ssb, *herring.recruits])


def test_a_git_url_installs_the_same_files(installed, wheel, herring, tmp_path):
    if not (ROOT / ".git").exists():
        skip_or_fail("needs a git checkout")
    installed.pip("install", "--no-deps", "--no-compile", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    assert package_files(tmp_path) == wheel_files(wheel)
    printed = installed.run(tmp_path / "bin/srfit", "read", "series.csv", "--json", PYTHONPATH=str(tmp_path))
    assert json.loads(printed)["ssb"] == herring.ssb.tolist()


def test_the_wheel_holds_its_types(wheel):
    stubs = {name for name in package_files(ROOT) if name.endswith(".pyi")}
    assert {"srfit/py.typed", "srfit/__init__.pyi", *stubs} <= wheel_files(wheel)


HEAD = ["import srfit", "series = srfit.read_series('series.csv', lag=1)"]
TYPES = {
    "srfit.fit(series).aic": "float",
    "srfit.fit(series)": "Fit",
    "srfit.fit(series, productivity='random-walk', curve='ricker')": "Fit",
    "srfit.fit(series, method='nuts')": "Posterior",
    "srfit.sample(series, productivity='random-walk', curve='ricker')": "Posterior",
}
# `fit` is overloaded on its method, so mypy may say only that no overload matches.
MISTAKES = {
    "srfit.fitt(series)": {"attr-defined"},
    "srfit.fit(series, productivty='random-walk')": {"call-arg", "call-overload"},
    "srfit.fit(series, curve='rickre')": {"arg-type", "call-overload"},
    "srfit.sample(series, productivty='random-walk')": {"call-arg"},
    "srfit.sample(series, curve='rickre')": {"arg-type"},
}


@pytest.fixture(scope="module")
def mypy(installed):
    """What mypy says of a user's scripts, as {(script, line of code): messages}."""
    scripts = {
        "example.py": EXAMPLE.splitlines(),
        "revealed.py": [*HEAD, *(f"reveal_type({each})" for each in TYPES)],
        "mistakes.py": [*HEAD, *MISTAKES],
    }
    for name, lines in scripts.items():
        (installed.folder / name).write_text("\n".join(lines), encoding="utf-8")
    options = "--config-file=", "--strict", "--output=json", "--python-executable", installed.program("python")
    said = {(name, line): [] for name, lines in scripts.items() for line in lines}
    for each in map(json.loads, installed.run(sys.executable, "-m", "mypy", *options, *scripts, status=1).splitlines()):
        said[each["file"], scripts[each["file"]][each["line"] - 1]].append(each)
    return said


def test_mypy_accepts_the_readmes_example(mypy):
    assert {line: said for (script, line), said in mypy.items() if said and script == "example.py"} == {}


@pytest.mark.parametrize(("expression", "name"), TYPES.items())
def test_mypy_knows_each_results_type(mypy, expression, name):
    (said,) = mypy["revealed.py", f"reveal_type({expression})"]
    assert re.fullmatch(rf'Revealed type is "([\w.]+\.)?{name}"', said["message"])


@pytest.mark.parametrize("line", MISTAKES)
def test_mypy_rejects_each_misspelling(mypy, line):
    codes = {said["code"] for said in mypy["mistakes.py", line] if said["severity"] == "error"}
    assert codes and codes <= MISTAKES[line]
