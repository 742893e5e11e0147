"""The main job, installed away from the checkout with only its own dependencies."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from pytest import approx

from tests.conftest import skip_or_fail

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_from_a_wheel_and_from_a_git_url(shared, tmp_path):
    if not (ROOT / ".git").exists():
        skip_or_fail("needs a git checkout")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*arguments):
        done = subprocess.run(list(map(str, arguments)), cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    venv.create(tmp_path / "venv", with_pip=True)
    programs = tmp_path / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    pip, srfit, herring = programs / "pip", programs / "srfit", shared / "data/herring"
    run(pip, "wheel", "--no-deps", ROOT)
    for source in (*tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}"):
        run(pip, "uninstall", "--yes", "srfit")
        run(pip, "install", source)
        printed = run(srfit, "analyze", herring / "series.csv", "--biology", herring / "biology.csv", "--lag", 1)
        assert "126.50" in printed and "117.12" in printed
        fits = json.loads((tmp_path / "srfit-results/results.json").read_text(encoding="utf-8"))["fits"]
        assert [fit["reference_points"]["f_msy"]["estimate"] for fit in fits.values()] == approx(
            [0.419, 0.436], abs=5e-4
        )
        assert json.loads(run(srfit, "mse", "--example", "--replicates", 10, "--json"))["rows"]
