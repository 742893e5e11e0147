"""What is downloaded or copied gives the numbers that the page shows."""

import io
import json
import shlex
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import srfit
from srfit._flags import quoted_for_windows
from srfit.app._answers import sampled
from srfit.app._downloads import DOWNLOADS, Shown
from srfit.app._repeating import commands_for, script_for
from srfit.app._settings import Model, Sampling
from srfit.app._views import fit_view, posterior_view, status_view
from tests import salmon
from tests.app.test_data import LOWESTOFT
from tests.report.pages import part

FIXED = {"steepness_is": "fixed", "steepness": "0.65"}


def model(**texts):
    return Model.of({name: (text,) for name, text in texts.items()})


def unzipped(shown, what):
    with zipfile.ZipFile(io.BytesIO(DOWNLOADS[what](shown).content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def numbers(document):
    """All but the labels, which name the files."""
    keys = ("aic", "rmse", "n", "parameters", "reference_points", "benchmarks", "zones", "points", "warning_codes")
    return {key: document[key] for key in keys if key in document}


def check_repeated(shown, cli, files, folder, monkeypatch):
    """In a folder with the user's own files and those that the page gives."""
    for name, content in (files | unzipped(shown, "data")).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    expected = [numbers(each.to_dict()) for each in shown.results.values()]
    commands = [shlex.split(line) for line in commands_for(shown.answer, shown.sampling).splitlines()]
    assert [numbers(cli(*words[1:], "--json").json) for words in commands] == expected
    printed = []
    exec(script_for(shown.answer, shown.sampling), {"print": printed.append})
    assert [numbers(each.to_dict()) for each in printed] == expected


@pytest.mark.parametrize(
    "texts",
    [
        {},
        {
            **FIXED,
            "last_year": "2015",
            "framework": "dfo",
            "point": "lrp=ssb_2007; usr=0.9*b_msy",
            "bias_correct": "on",
        },
        {**FIXED, "productivity": "random-walk", "steepness_at": "end", "recent": "5", "first_year": "1975"},
        pytest.param({"steepness_is": "prior", "steepness": "0.6", "prior_sd": "0.05"}, marks=pytest.mark.slow),
        pytest.param({"curve": "ricker", "errors": "student-t", **FIXED}, marks=pytest.mark.slow),
        pytest.param({"curve": "hockey-stick", "ar1": "on"}, marks=pytest.mark.slow),
    ],
)
def test_each_choice_of_model_is_repeated(user, cli, texts, tmp_path, monkeypatch):
    answer = user.tab.answer(user.data.fitted, model(**texts))
    assert (answer.estimated is None) == ("steepness" not in texts) and answer.own.status is not None
    check_repeated(Shown(answer), cli, {}, tmp_path / "own", monkeypatch)


def test_each_choice_reaches_the_fit(user, series, biology):
    texts = {**FIXED, "productivity": "random-walk", "steepness_at": "end", "recent": "5", "first_year": "1975"}
    answer = user.tab.answer(user.data.fitted, model(**texts, bias_correct="on", framework="dfo", point="lrp=20"))
    shared = {"productivity": "random-walk", "recent": 5, "years": (1975, None), "bias_correct": True}
    for judged, steepness in (answer.own, 0.65), (answer.estimated, None):
        direct = srfit.fit(series, biology=biology, steepness=steepness, steepness_at="end", **shared)
        assert numbers(judged.result.to_dict()) == numbers(direct.to_dict())
        assert (judged.status.framework, judged.status.points.lrp.estimate) == ("dfo", 20)


@pytest.mark.parametrize("name", ["-", "--lag.csv", "~cod $(x) 'a' \"b\".csv", "cod-ages.csv"])
def test_awkward_names_and_every_option_of_reading_are_repeated(user, cli, other_stock, name, tmp_path, monkeypatch):
    header, *rows = other_stock[0].read_text(encoding="utf-8-sig").splitlines()
    lines = [f"{row},5,{stock},{'data' if row < '2019' else 'guess'}" for stock in ("it's", "B") for row in rows]
    files = {name: "\n".join([header.replace("ssb", "mums") + ",late,stock,kind", *lines]).encode()}
    user.give("series", files)
    user.give("biology", other_stock[1:])
    user.choose(lag=1, stock="it's", ssb="mums", recruits=["recruits", "late"], where="kind!=guess", decimal="point")
    user.choose(fbar="3-5", no_plus_group="yes", recruit_scale=1.1, column_m="m", selectivity="0," + ",".join("1" * 9))
    stock = user.data.fitted
    assert stock.series.year[-1] == 2018 and not stock.biology.settings.plus_group
    own = {other_stock[1].name: other_stock[1].read_bytes()} | files
    check_repeated(Shown(user.tab.answer(stock, Model())), cli, own, tmp_path / "own", monkeypatch)


def test_pasted_cells_and_lowestoft_files_are_repeated(user, cli, other_stock, tmp_path, monkeypatch):
    cells = other_stock[0].read_bytes().replace(b",", b"\t").replace(b".", b",")
    user.give("series", {"pasted-series.txt": cells}, pasted=True)
    user.give("biology", LOWESTOFT)
    stock = user.choose(lag=1, selectivity="0.2,1,1").fitted
    assert stock.series.ssb == approx(srfit.read_series(other_stock[0], lag=1).ssb)
    check_repeated(Shown(user.tab.answer(stock, Model())), cli, {}, tmp_path / "own", monkeypatch)


def test_salmon_have_benchmarks_and_no_biology(user, cli, tmp_path, monkeypatch):
    srfit.write_csv(tmp_path / "broods.csv", salmon.declining().to_frame()[["year", "ssb", "recruits"]])
    user.give("series", [tmp_path / "broods.csv"])
    answer = user.tab.answer(user.choose(lag=0).fitted, model(curve="ricker", salmon="on", **FIXED))
    assert "Sgen" in fit_view(answer) and "most likely" in status_view(answer)
    files = {"broods.csv": (tmp_path / "broods.csv").read_bytes()}
    check_repeated(Shown(answer), cli, files, tmp_path / "own", monkeypatch)


def test_the_posterior_is_repeated_and_is_in_every_download(user, cli, tmp_path, monkeypatch):
    stock, own, sampling = user.data.fitted, model(productivity="random-walk"), Sampling(draws="500", seed="4")
    shown = Shown(user.tab.answer(stock, own), sampled(stock, own, sampling), sampling)
    assert "4 chains of 500 draws, seed 4" in posterior_view(shown.posterior)
    check_repeated(shown, cli, {}, tmp_path / "own", monkeypatch)
    assert json.loads(unzipped(shown, "tables")["posterior/results.json"]) == shown.posterior.result.to_dict()
    methods = part(DOWNLOADS["report"](shown).content.decode(), "methods")
    assert "NUTS" in methods and methods.count("The data were") == 1


def test_the_downloads_hold_both_fits_and_no_path(user, tmp_path):
    shown = Shown(user.tab.answer(user.data.fitted, model(**FIXED)))
    report, figures, tables = DOWNLOADS["report"](shown).content, unzipped(shown, "figures"), unzipped(shown, "tables")
    opening = part(report.decode(), "summary")
    assert shown.answer.own.status_panels[0].lead in opening and "h = 0.65" in opening
    assert "Beside estimated steepness" in report.decode() and "--steepness 0.65" in part(report.decode(), "provenance")
    assert len(figures) == 2 * report.count(b"<img") and any("yield-both" in name for name in figures)
    for name, content in figures.items():
        if name.endswith(".png"):
            assert Image.open(io.BytesIO(content)).info["dpi"] == approx((300, 300), abs=0.1)
        else:
            assert ElementTree.fromstring(content).tag.endswith("svg")
    for folder, steepness in ("fit", 0.65), ("estimated-steepness", None):
        assert json.loads(tables[f"{folder}/results.json"])["settings"]["steepness"] == steepness
        assert b"f_msy" in tables[f"{folder}/estimates.csv"] and b"cautious" in tables[f"{folder}-status/zones.csv"]
    assert not any(str(tmp_path).encode() in content for content in (report, *tables.values()))


def test_a_steepness_that_the_data_rule_out_is_warned_of(user, constant):
    """By the likelihood ratio, which the page does not use."""
    warned = {}
    for steepness in np.round(np.arange(0.5, 1.001, 0.05), 2):
        answer = user.tab.answer(user.data.fitted, model(steepness_is="fixed", steepness=str(steepness)))
        warned[steepness] = "steepness_outside_interval" in [each.code for each in answer.warnings_of_fits]
        assert warned[steepness] == (2 * (answer.own.result.nll - constant.nll) > 3.841)
    assert not warned[0.7] and warned[0.5] and warned[1.0]


def test_a_status_that_fails_leaves_the_fit_standing(user):
    answer = user.tab.answer(user.data.fitted, model(point="b_lim=ssb_1800"))
    assert "Fmsy" in fit_view(answer) and "The series has no SSB in 1800" in status_view(answer)
    assert "status" not in commands_for(answer, None)


@pytest.mark.parametrize(
    ("word", "quoted"),
    [("cod.csv", "cod.csv"), ("my cod", '"my cod"'), ("cod&calc", '"cod&calc"'), ("a(1)\\", '"a(1)\\\\"')],
)
def test_windows_gets_quotes_around_what_its_shell_would_act_on(word, quoted):
    assert quoted_for_windows(word) == quoted
