"""The first screen, the methods and the script that repeats a run. No figure is drawn."""

import gc
import re
import weakref
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import srfit
from srfit.report._reports import report_of
from srfit.report._warnings_in_brief import CANNOT_TELL, FAULTS
from srfit.report.methods._catalogue import METHODS
from srfit.results._calls import script_of
from tests.report.pages import part

ROOT = Path(__file__).parents[2]


def words(result, name):
    return part(replace(report_of(result, None), sections=()).html({}), name)


def repeated(result, **given):
    script = script_of(result)
    exec(script, given)
    return given[script.splitlines()[-1].partition(" = ")[0]]


@pytest.fixture(scope="module")
def in_a_line(series):
    """Simulated recruits that rise in step with spawners."""
    noise = np.random.default_rng(1).lognormal(0, 0.2, len(series))
    return replace(series, recruits=np.roll(series.ssb**1.2 * noise, 1))


def test_a_fault_comes_before_every_number(series, biology, walk):
    screen = words(srfit.fit(replace(series, recruits=series.recruits * 1000), biology=biology), "summary")
    assert screen.startswith("Settle this before using any number") and "--recruit-scale" in screen
    assert "Settle this" not in words(walk, "summary")


def test_a_fit_quotes_no_stand_in(in_a_line, biology):
    fit = srfit.fit(in_a_line, biology=biology)
    assert fit.limits == ("beta_zero",)
    screen = words(fit, "summary")
    assert "Bmsy not determined MSY not determined" in screen and "How large the stock could grow" in screen
    assert "zone is not established" in words(srfit.status(fit), "summary")


def test_with_no_msy_an_analysis_leads_with_the_proxy_and_the_points_that_were_given(in_a_line, biology):
    usual = words(found := srfit.analyze(in_a_line, biology, draws=200), "summary")
    assert "zone is not established" in usual and f"needs no curve, is {found.spr_proxy.f:.4g}" in usual
    assert any("not for advice" in text for section in report_of(found, None).sections for text in section.text)
    assert "Blim" not in usual and "with probability" not in usual
    given = words(srfit.analyze(in_a_line, biology, draws=200, points={"b_lim": 70, "b_trigger": 90}), "summary")
    assert "most likely in the critical zone" in given and "Blim 70" in given and "MSY are not determined" in given


def test_a_status_says_what_it_took_as_exact(posterior):
    assert "the last SSB is: it is taken as exact" in words(srfit.status(posterior), "summary")
    uncertain = srfit.status(posterior, framework="dfo", points={"lrp": "0.2*b0", "usr": 150}, ssb_cv=0.25)
    assert "taken as exact" not in words(uncertain, "summary")
    for said in ("DFO", "LRP = 0.2 × B0, USR = 150", "CV of 0.25", "4 chains of 1,000", "seed 1"):
        assert said in words(uncertain, "methods")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"curve": "ricker"}, "the Ricker curve"),
        ({"productivity": "random-walk"}, "followed a random walk"),
        ({"productivity": "random-walk", "recent": 5}, "mean alpha of brood years 2020-2024"),
        (
            {"productivity": "random-walk", "steepness": 0.7, "steepness_at": "end"},
            "after the last pair, was fixed at 0.7",
        ),
        ({"ar1": True}, "AR(1)"),
        ({"years": "1980-2010"}, "in 1980-2010"),
        ({"bias_correct": True}, "corrected for bias"),
        ({"f_limit": 2}, "up to 2,"),
        ({"level": 0.8}, "80% intervals"),
        ({"interval": "bootstrap", "draws": 50}, "parametric bootstrap of 50"),
        ({"prior": "steepness=normal(0.75,0.1)"}, "normal(0.75, 0.1), as a penalty"),
    ],
    ids=lambda each: "+".join(each) if isinstance(each, dict) else "",
)
def test_the_methods_follow_the_options(options, said, series, biology, constant):
    assert said in words(srfit.fit(series, biology=biology, **options), "methods")
    assert said not in words(constant, "methods")


def test_every_kind_of_result_has_its_methods():
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("srfit/**/*.py"))
    results = set(re.findall(r"^class (\w+)\((?:\w*Result|PointsByYear|Status|Analysis)\b", sources, re.M))
    assert results - {"AdvisedResult", "CurveResult", "Reading", "DataLimited"} == set(METHODS)


def test_the_warnings_of_the_first_screen_exist():
    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs/warnings.md").read_text(encoding="utf-8")))
    assert not {*FAULTS, *CANNOT_TELL} - explained


def test_the_script_repeats_the_run(files):
    series, biology = srfit.read_series(files[0], lag=np.int64(1)), srfit.read_biology(files[-1], fbar=(3, 5))
    points = {"b_lim": "ssb_2007"}
    fit = srfit.fit(series, biology=biology, years=range(1975, 2020), draws=50, seed=3)
    status = srfit.status(fit, points=points, ssb=np.array([60.0, 70]))
    points["b_lim"] = 1
    assert repeated(status).to_dict() == status.to_dict()
    assert " ".join(script_of(status).split()) in words(status, "provenance") and "Seed 3" in words(
        status, "provenance"
    )


def test_what_cannot_be_written_out_is_asked_for_and_not_kept(series):
    table = series.to_frame()
    fit, still_there = srfit.fit(table, lag=1), weakref.ref(table)
    assert "# Define series here, as the" in script_of(fit) and repeated(fit, series=table).nll == fit.nll
    del table
    gc.collect()
    assert still_there() is None


def test_a_result_is_not_kept_alive_by_its_call():
    series = srfit.example()[0]
    calls = import_module("srfit.results._calls")._CALLS
    assert series in calls
    gone = weakref.ref(series)
    del series
    gc.collect()
    assert gone() is None


def test_an_f_of_other_ages_than_the_points_is_a_fault(series, biology, tmp_path):
    table = series.to_frame()[["year", "ssb", "recruits", "f"]].rename(columns={"f": "Fbar(2-4)"})
    fit = srfit.fit(srfit.read_series(table, lag=1), biology=biology, draws=50)
    fit = srfit.load(srfit.save(fit, tmp_path / "fit.json"))
    assert "Settle this" in (screen := words(srfit.status(fit), "summary")) and "Give --fbar 2-4" in screen
    for mended in (srfit.status(fit, biology.replace(fbar="2-4")), srfit.status(fit, f=0.3)):
        assert "Settle this" not in words(mended, "summary")


def test_no_probability_is_given_against_a_point_that_is_not_determined(series, biology):
    status = srfit.status(srfit.fit(series, biology=biology, f_limit=0.05, draws=50))
    assert not status.points.f_lim.determined and "F (0.35) cannot be judged" in status.conclusion
    assert "with probability" not in words(status, "summary") + words(status, "findings")


@pytest.mark.slow
def test_an_analysis_owns_up_to_its_covariates(series):
    found = srfit.analyze(series, covariates="true_log_alpha", draws=200)
    assert all("also moves with true_log_alpha" in words(found, name) for name in ("summary", "findings"))
    sizes = [
        min(each.diagnostics.min_ess_bulk, each.diagnostics.min_ess_tail) for each in found.all_posteriors.values()
    ]
    assert f"or the tails) {min(sizes):,.0f}," in words(found, "methods")


def test_models_that_agree_on_the_zone_may_disagree_about_overfishing(series, biology):
    found = srfit.analyze(series, biology, draws=200, points={"b_lim": 1, "b_trigger": 2})
    assert np.ptp([each.p_overfishing for each in found.status_by_model.values()]) > 0.3
    assert any("much the same zone, but disagree about overfishing" in each for each in found.findings)


def test_a_fit_with_no_biology_opens_with_its_estimates(series):
    fit = srfit.fit(series)
    alpha, screen = fit.derived.alpha, words(fit, "summary")
    assert f"alpha {alpha.estimate:.4g} ({alpha.lower:.4g} to {alpha.upper:.4g})" in screen
    assert "no biology" in screen and "log_alpha" not in screen
