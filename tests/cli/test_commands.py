import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import srfit


def srfit_process(*arguments, **environment):
    command = [sys.executable, "-m", "srfit", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env={**os.environ, **environment}
    )


def test_fit_and_compare_match_python(cli, files, walk, constant):
    run = cli("fit", *files, "--productivity", "random-walk", "--json")
    assert run.json["reference_points"] == walk.to_dict()["reference_points"]
    assert "Columns: year = 'year'" in run.stderr and "Lag 1" in run.stderr
    compared = cli("compare", *files, "--curve", "beverton-holt", "--average", "--json").json
    assert [row["aic"] for row in compared["rows"]] == [constant.aic, walk.aic]
    assert sum(compared["average"]["weights"].values()) == approx(1)


def test_nuts_takes_priors_and_can_be_saved(cli, files, tmp_path):
    saved = tmp_path / "draws.nc"
    found = cli(
        "fit", *files, "--method", "nuts", "--prior", "log_alpha=normal(1,0.01)", "--seed", 4, "--save", saved, "--json"
    ).json
    assert (found["parameters"]["log_alpha"]["estimate"], found["seed"]) == (approx(1, abs=0.02), 4)
    assert (
        cli("per-recruit", files[-1], "--fit", saved, "--json").json["points"]["msy"]
        == found["reference_points"]["msy"]
    )


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["productivity", "--replicates", 99], "against AR(1)"),
        (["diagnose", "--checks", "residuals,filtered,retrospective,leave-future-out"], "Mohn's rho"),
        (["status", "--framework", "dfo", "--point", "lrp=0.2*b0"], "0.2*b0"),
        (["steepness", "--values", "0.7", "--curve", "beverton-holt"], "estimated"),
        (["compare"], "RMSE_one_step"),
        (["fit"], "profile intervals"),
    ],
)
def test_each_command_prints_and_reports(cli, files, tmp_path, arguments, shown):
    run = cli(arguments[0], *files, *arguments[1:], "--out", tmp_path)
    assert run.status == 0 and shown in run.stdout
    assert json.loads((tmp_path / "results.json").read_text())["format"] == 1
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_read_needs_no_lag(cli, files, series):
    found = cli("read", files[0], "--json").json
    assert (found["lag"], found["ssb"]) == (None, series.ssb.tolist())


def test_many_stocks_with_one_bad(cli, series, constant, tmp_path):
    table = series.to_frame().iloc[:, :3]
    pd.concat([table.assign(stock="good"), table.assign(stock="bad", ssb=-1), table[:3].assign(stock="short")]).to_csv(
        tmp_path / "all.csv", index=False
    )
    run = cli("fit", tmp_path / "all.csv", "--lag", 1, "--by", "stock", "--json")
    good, bad, short = run.json["rows"]
    assert (run.status, good["stock"], good["nll"]) == (1, "good", approx(constant.nll))
    assert "row 57" in bad["error"] and "too few pairs" in short["error"]
    assert "--lag" in cli("fit", tmp_path / "all.csv", "--by", "stock").error
    pd.concat([table.assign(draw=draw) for draw in range(3)]).to_csv(tmp_path / "draws.csv", index=False)
    assert cli("fit", tmp_path / "draws.csv", "--lag", 1, "--pool", "draw", "--json").json["n_fits"] == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--lag"),
        (["--lag", 1, "--ssb", "biomass"], "no column 'biomass'"),
        (["--lag", 1, "--steepness", 0.7], "--biology"),
        (["--lag", 1, "--steepness", 0.1], "impossible"),
        (["--lag", 53], "too few pairs"),
        (["--lag", "one"], "--help"),
        (["--lag", 1, "--fbar", "3-5"], "--biology"),
        (["--lag", 1, "--biology", "nowhere.csv"], "no such file"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, files, flags, message):
    run = cli("fit", files[0], *flags, "--json")
    assert message in run.error and run.json["error"] == run.error


def test_help_imports_nothing_heavy():
    script = "import sys; from srfit.cli._main import run; run(['--help']); run(['fit', '--lag']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "typer" in modules and not {"jax", "numpy", "pandas"} & set(modules)


def test_a_fit_imports_only_what_it_needs(files):
    script = "import sys; from srfit.cli._main import run; assert not run(sys.argv[1:]); print(*sys.modules)"
    arguments = ["fit", *map(str, files), "--productivity", "random-walk"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    modules, unneeded = (
        set(run.stdout.split()),
        {"pandas", "matplotlib", "numpyro", "arviz", "pydantic", "scipy.special"},
    )
    assert "jax" in modules and not unneeded & modules


@pytest.mark.parametrize(
    "flags",
    [
        *(["--lag", text] for text in ("1", "01", "1.0", "1.5", "+1", " 1", "1_0", "\u0661", "", "1234567890")),
        *(["--lag", "1", "--level", text] for text in ("2", "0.5", "5e-1", ".5", "nan", "0,5")),
        *(["--lag", "1", "--ssb", text] for text in ("ssb", " ssb", "", "\u00e9")),
        *(["--lag", "1", "--decimal", text] for text in (".", "x")),
    ],
    ids=" ".join,
)
def test_plain_values_are_read_as_typer_reads_them(cli, files, flags, monkeypatch):
    quick = cli("fit", files[0], *flags, "--interval", "delta", "--json")
    monkeypatch.setattr("srfit.cli._app.take_plain_values", lambda *arguments: None)
    assert (
        cli("fit", files[0], *flags, "--interval", "delta", "--json") == quick and "No such option" not in quick.stderr
    )


def test_a_change_in_typers_inner_parts_costs_only_the_shortcut(cli, files, monkeypatch):
    usual = cli("fit", *files[:3], "--interval", "delta", "--json")
    monkeypatch.setattr("srfit.cli._plain_values._take_if_plain", lambda parameter: parameter.renamed_in_a_later_typer)
    assert cli("fit", *files[:3], "--interval", "delta", "--json") == usual and usual.status == 0


@pytest.mark.slow
def test_two_runs_share_a_cache_and_survive_its_damage(files, constant, tmp_path):
    def answers(count):
        runs = [
            srfit_process("fit", *files[:3], "--interval", "delta", "--json", SRFIT_CACHE_DIR=str(tmp_path))
            for _ in range(count)
        ]
        return [json.loads(run.communicate()[0])["nll"] for run in runs]

    assert answers(2) == approx([constant.nll] * 2)
    entries = list((tmp_path / "compiled").iterdir())
    assert entries
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:100])
    assert answers(1) == approx([constant.nll])


def test_an_ascii_console(tmp_path):
    (tmp_path / "s.csv").write_text("stock,year,ssb,rec\nÞorskur,1990,1,2\nÞorskur,1991,2,3\n", encoding="utf-8")
    run = srfit_process("read", tmp_path / "s.csv", PYTHONIOENCODING="ascii")
    assert "orskur" in run.communicate()[0] and run.returncode == 0


def test_the_example_is_labelled_simulated():
    assert "simulated" in srfit.example()[0].name.lower()
