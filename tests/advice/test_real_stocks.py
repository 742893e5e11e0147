"""The advice that real stocks get."""

import re

import numpy as np
import pytest
from pytest import approx

import srfit
from tests import oracles
from tests.advice.test_grid import NOT_AN_ESTIMATE
from tests.conftest import REAL_STOCKS

pytestmark = pytest.mark.slow
WALK = {"productivity": "random-walk"}


def codes(warnings):
    return {each.code for each in warnings}


@pytest.fixture(scope="module")
def fit(real_stock):
    return lambda name, **options: srfit.fit(real_stock(name)[0], biology=real_stock(name)[1], **options)


@pytest.fixture(scope="module")
def arguments(shared):
    def of(name, *more):
        folder = shared / "data" / name
        return folder / "series.csv", "--biology", folder / "biology.csv", "--lag", 1, *more

    return of


def test_cod_above_a_given_b_lim_is_never_critical(cli, arguments, fit):
    flags = ("--fbar", "3-5", "--productivity", "random-walk", "--method", "nuts", "--point", "b_lim=ssb_2007")
    found = cli("status", *arguments("cod3m", *flags), "--json").json
    assert (found["ssb"], found["points"]["b_lim"]["estimate"]) == approx((99_175, 14_765), abs=1)
    assert found["zones"]["critical"] == 0 and sum(found["zones"].values()) + found["undetermined"] == approx(1)
    posterior = fit("cod3m", method="nuts", **WALK)
    cannot_replace = np.exp(posterior.path_draws[..., -1]) * oracles.per_recruit(posterior.biology, 0)[0] <= 1
    assert found["undetermined"] == approx(cannot_replace.mean()) and found["undetermined"] == approx(0.64, abs=0.05)


def test_an_infinite_b_msy_gives_no_zone(fit):
    status = srfit.status(fit("nscod_sam"))
    assert (status.zone, status.undetermined, status.zones.critical) == ("undetermined", 1, 0)
    assert "no density dependence" in status.conclusion and "beta_zero" in codes(status.warnings)


def test_herrings_current_curve_prints_beside_its_points(cli, arguments):
    walk = arguments("herring", "--productivity", "random-walk")
    found, text = cli("fit", *walk, "--json").json, cli("fit", *walk).stdout
    assert [found[key]["steepness"]["estimate"] for key in ("derived", "current")] == approx([0.889, 0.740], abs=1e-3)
    assert re.search(r"steepness \(start\) +0.889", text) and re.search(r"steepness \(current\) +0.739", text)

    start, end = (
        cli("fit", *walk, "--steepness", 0.75, *flags, "--json").json for flags in ((), ("--steepness-at", "end"))
    )
    assert start["reference_points"]["f_msy"]["estimate"] == approx(0.320, abs=1e-3)
    assert start["current"]["steepness"]["estimate"] < 0.65 and "--steepness-at end" in " ".join(start["warnings"])
    assert end["derived"]["steepness"]["estimate"] == 0.75 == approx(end["current"]["steepness"]["estimate"], abs=2e-3)


def test_herrings_static_manager_does_not_know_the_truth(fit):
    posterior = fit("herring", method="nuts", **WALK)
    managers = {"managers": ["static", "perfect"]}
    static, perfect = srfit.mse(posterior, rules="constant", replicates=4000, management=managers).rows
    f_msy = srfit.reference_point_draws(posterior)["f_msy"]
    assert static.p_overfishing == approx(np.mean(f_msy < 0.85 * f_msy.median()), abs=1e-3)
    assert static.p_overfishing == approx(0.29, abs=0.04) and perfect.p_overfishing == 0
    assert static.p_below_blim > 2 * perfect.p_below_blim


@pytest.mark.parametrize("stock", ["solKA", "codIS"])
def test_a_few_draws_do_not_own_stochastic_msy(fit, stock):
    posterior = fit(stock, method="nuts", ar1=True)
    runs = [srfit.stochastic_msy(posterior, replicates=2000, seed=seed) for seed in (1, 2, 3)]
    for name in ("msy", "f_msy", "b_msy"):
        values, errors = np.array([[getattr(run, name), getattr(run, f"{name}_se")] for run in runs]).T
        assert values.max() < 1.15 * values.min() and np.ptp(values) < 5 * errors.mean() < 0.5 * values.mean()
    # Lognormal noise raises a replicate's mean yield by about exp(sigma^2 / 2).
    expected = srfit.reference_points(posterior, bias_correct=True).loc["msy", "estimate"]
    assert runs[0].msy == approx(expected, rel=0.2) and "the median" in str(runs[0])
    if stock == "solKA":
        assert "mean_owned_by_few" in codes(srfit.stochastic_msy(posterior, replicates=2000, centre="mean").warnings)


def test_herrings_basis_is_inherited(fit):
    corrected = fit("herring", bias_correct=True)
    tables = srfit.reference_points_by_year(corrected), srfit.dynamic_reference_points(corrected)
    mean = srfit.average(corrected)
    found = [*(table["msy"].iloc[-1] for table in tables), mean.reference_points.msy.estimate]
    assert found == approx([116.8] * 3, abs=0.05)
    assert all("mean recruitment" in " ".join(str(each).split()) for each in (*tables, mean))
    recent = srfit.average(fit("herring", recent=5, **WALK))
    assert recent.reference_points.f_msy.estimate == approx(0.4156, abs=1e-4) and "2016-2020" in recent.basis


@pytest.mark.parametrize(
    ("stock", "code"), [("codIS", "b_msy_extrapolated"), ("codNS", "b_msy_extrapolated"), ("solKA", "f_limit")]
)
def test_warnings_travel_through_an_average_into_files(real_stock, fit, stock, code, tmp_path):
    series, biology = real_stock(stock)
    mean = srfit.average(fit(stock), fit(stock, **WALK))
    late = srfit.average(srfit.fit(series), srfit.fit(series, **WALK), biology=biology)
    advice = srfit.catch_advice(biology, np.ones(len(biology.age)), mean)
    assert code in codes(mean.warnings) & codes(late.warnings) & codes(advice.attrs["warnings"])
    srfit.write_csv(tmp_path / "advice.csv", advice)
    text = next(each for each in mean.warnings if each.code == code)
    for path in (*mean.write(tmp_path), tmp_path / "advice.csv"):
        assert text[:60] in path.read_text(encoding="utf-8")
    assert "median recruitment" in " ".join(str(advice).split()) and "Warning" in advice._repr_html_()


def test_cods_findings_lead_with_what_can_be_defended(cli, arguments, tmp_path):
    found = cli("analyze", *arguments("cod3m", "--fbar", "3-5"), "--out", tmp_path, "--json").json
    first = found["findings"][0]
    assert "F40%SPR" in first and "0.1078" in first and "MSY is not determined" in first
    assert "cannot replace itself" in first and re.search(r"AR\(1\) noise \(p = 0.2\d\)", first)
    assert not found["msy_is_determined"] and not NOT_AN_ESTIMATE.search(" ".join(found["findings"]))


def test_herrings_findings_say_that_the_models_disagree(real_stock):
    analysis = srfit.analyze(*real_stock("herring"))
    critical = {name: each["zones"]["critical"] for name, each in analysis.to_dict()["status_by_model"].items()}
    assert critical == approx({"constant": 0.85, "ar1": 0.83, "random-walk": 0.22}, abs=0.04)
    (finding,) = (each for each in analysis.findings if "disagree" in each)
    assert f"constant productivity, critical {critical['constant']:.0%}" in finding
    assert analysis.msy_is_determined and analysis.status is analysis.status_by_model["random-walk"]


@pytest.mark.parametrize("stock", REAL_STOCKS)
def test_no_analysis_offers_a_limit_as_an_estimate(real_stock, stock, tmp_path):
    analysis = srfit.analyze(*real_stock(stock))
    text = " ".join(analysis.findings)
    assert not NOT_AN_ESTIMATE.search(text) and not re.search(r"\b(inf|nan|None)\b|at least 0\)|\(0 to", text)
    for fit in analysis.all_fits.values():
        if "beta_infinite" in fit.limits:
            assert f"Fmsy {fit.reference_points.f_msy.estimate:.4g}" not in text
    shown = analysis.shown_reference_points()["estimate"].dropna()
    assert ((shown > 0) & np.isfinite(shown)).all() and (shown["f_msy"] < 5).all()
    assert analysis.zones().sum(axis=1).tolist() == approx([1, 1, 1])
    assert analysis.msy_is_determined == (stock in ("herring", "ple4", "nsher_sam", "nscod_sam"))
    assert ("Advice should show each" in text) == (stock == "nsher_sam")
    assert ("the prior on beta helps to decide the zone" in text) == (stock == "nscod_sam")
    assert ("Bmsy and MSY are those at that F" in text) == (stock in ("codIS", "saiFO"))
    parts = (*analysis.all_fits.values(), *analysis.status_by_model.values())
    assert all(any(each.endswith(own) for each in analysis.warnings) for part in parts for own in part.warnings)
    assert (tmp_path / "status-by-model.csv") in analysis.write(tmp_path)
