from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from tests import oracles


@pytest.mark.slow
def test_the_cod_papers_tables(cli, shared, reference):
    folder = shared / "data/cod3m"
    flags = [
        "--lag",
        1,
        "--errors",
        "normal",
        "--fbar",
        "3-5",
        "--max-age",
        20,
        "--biology-years",
        "3,median",
        "--json",
    ]
    rows = cli("steepness", folder / "series.csv", "--biology", folder / "biology.csv", *flags).json["rows"]
    rows.sort(key=lambda row: row["curve"])
    for found, known in zip(rows, reference("cod3m.json")["rows"], strict=True):
        assert found["nll"] == approx(known["nll"], abs=1e-4)
        assert {key: found[key] for key in known} == {
            key: approx(value, rel=2e-3) if isinstance(value, float) else value for key, value in known.items()
        }


def test_steepness_table_and_profile(series, biology, constant):
    with pytest.warns(srfit.InferenceWarning, match="makes Fmsy an assumption"):
        found = srfit.steepness(
            series, {"usual": biology, "high m": biology.replace(m=0.4)}, values=[0.6, 0.8], curve="beverton-holt"
        )
    table = found.summary().set_index(["biology", "steepness_fixed"]).sort_index()
    free = table.xs(False, level=1)
    assert free["nll"].tolist() == approx([constant.nll] * 2)  # The same fit, but steepness shifts with the biology.
    assert free.loc["high m", "steepness"] < free.loc["usual", "steepness"] == constant.derived.steepness.estimate
    assert_allclose(table[["b_lim", "b_trigger", "f_target"]], table[["b_msy", "b_msy", "f_msy"]] * [0.3, 0.75, 0.85])
    profile, fixed = found.profiles().query("biology == 'usual'"), table.loc[("usual", True)]
    for name, tolerance in {"nll": 0.05, "f_msy": 1e-3}.items():
        assert_allclose(np.interp([0.6, 0.8], profile["steepness"], profile[name]), fixed[name], atol=tolerance)
    assert len(found.plot("profile")) == 2 and len(found.plot("beverton-holt").lines) == 4


def test_undetermined_steepness_is_announced(biology):
    stock = srfit.simulate_series(years=30, ssb=np.linspace(100, 300, 30), alpha=5, beta=0.02, sigma=0.4, seed=1)
    with pytest.warns(srfit.InferenceWarning, match="do not determine steepness"):
        srfit.steepness(stock, biology, values=[0.7], curve="beverton-holt")


def test_points_use_the_mean_of_recent_alpha_in_every_year(walk, biology):
    alpha = np.exp(walk.path.log_alpha)
    assert srfit.reference_points(walk, recent=5).loc["f_msy", "estimate"] == approx(
        oracles.f_msy(biology, alpha[-5:].mean()), abs=1e-6
    )
    yearly = srfit.reference_points_by_year(walk, interval="delta")
    assert_allclose(yearly["f_msy"].iloc[::10], [oracles.f_msy(biology, value) for value in alpha[::10]], atol=1e-6)
    assert (yearly["f_msy_lower"] < yearly["f_msy"]).all()


def test_dynamic_points_split_their_change(walk, constant, biology):
    table = biology.to_frame()
    changing = srfit.Biology(
        pd.concat([table.assign(year=year, m=0.2 + (year - 1980) / 200) for year in range(1980, 2026)]), biology_years=1
    )
    with pytest.warns(srfit.DataWarning, match="1971-1979"):
        found = srfit.dynamic_reference_points(walk, changing, interval="delta")
    alpha = dict(zip(walk.path.brood_year, np.exp(walk.path.log_alpha), strict=True))
    f = {
        (a, b): oracles.f_msy(biology.replace(m=0.2 + (b - 1980) / 200), alpha[a])
        for a in (1980, 2020)
        for b in (1980, 2020)
    }
    assert found.loc[2020, "f_msy"] == approx(f[2020, 2020], abs=1e-6)
    assert found.loc[2020, "f_msy_due_to_alpha"] == approx(
        (f[2020, 1980] - f[1980, 1980] + f[2020, 2020] - f[1980, 2020]) / 2, abs=1e-5
    )
    assert_allclose(
        found["b_msy_due_to_alpha"] + found["b_msy_due_to_biology"], found["b_msy"] - found["b_msy"].iloc[0], atol=1e-9
    )
    assert_allclose(srfit.dynamic_reference_points(constant, changing)["msy_due_to_alpha"], 0, atol=1e-9)
    assert len(srfit.plots.dynamic_reference_points(found).lines) == 4


def test_draws_of_biology_reach_the_points(constant, biology):
    m = np.exp(np.random.default_rng(0).normal(np.log(0.3), 0.3, (2000, 1)))
    uncertain = biology.replace(m=m)
    given = srfit.per_recruit(uncertain).points.f_spr40
    assert (given.lower, given.upper) == approx(
        [srfit.per_recruit(biology.replace(m=q)).f_spr40 for q in np.quantile(m, [0.025, 0.975])], rel=1e-3
    )
    assert srfit.per_recruit(uncertain, steepness=0.7, r0=9).points.r0.lower == approx(9)
    wide, narrow = (
        srfit.reference_points(constant, each, interval="bootstrap").loc["msy"] for each in (uncertain, biology)
    )
    assert wide["upper"] - wide["lower"] > 2 * (narrow["upper"] - narrow["lower"])
    assert "yield_upper" in srfit.per_recruit(uncertain, constant).curves()


def test_status_counts_the_draws_in_each_zone(posterior, series):
    draws, found = srfit.reference_point_draws(posterior), srfit.status(posterior, framework="dfo")
    ratio = series.ssb[-1] / draws["b_msy"]
    assert list(found.zones.values()) == approx(
        [np.mean(ratio < 0.4), np.mean(ratio.between(0.4, 0.8)), np.mean(ratio > 0.8)], abs=1e-3
    )
    assert found.p_overfishing == approx(np.mean(series.f[-1] > draws["f_msy"]))
    assert srfit.status(posterior, framework="ices").points.msy_b_trigger.estimate == approx(
        draws["b_msy"].median() / 2
    )
    assert found.plot("kobe").get_xlabel() == "SSB / Bmsy"


def test_any_point_can_be_overridden(posterior, series, biology):
    found = srfit.status(posterior, points={"b_lim": "ssb_2007", "f_lim": "f_spr30", "b_trigger": "0.9*b0"})
    points, known = (
        {name: each.estimate for name, each in found.points.items()},
        srfit.per_recruit(biology, posterior),
    )
    assert points == approx(
        {"b_lim": series.ssb[36], "b_trigger": 0.9 * known.b0, "f_lim": known.f_spr30, "f_target": 0.85 * known.f_spr30}
    )
    assert srfit.status(
        posterior, points={"b_lim": series.ssb[-1], "b_trigger": 1e4}, ssb_cv=0.3
    ).zones.critical == approx(0.5, abs=0.03)
    for bad, message in [
        ({"blim": 5}, "b_lim"),
        ({"b_lim": "f_msy"}, "its kind"),
        ({"b_lim": "ssb_1900"}, "no SSB"),
        ({"b_lim": "0.2*bo"}, "b0"),
    ]:
        with pytest.raises(srfit.InputError, match=message):
            srfit.status(posterior, points=bad)


def test_a_stock_that_cannot_replace_itself_is_not_healthy(posterior, biology):
    found = srfit.status(posterior, biology.replace(m=3.0))
    assert (found.undetermined, found.zone, sum(found.zones.values())) == (1, "undetermined", 0)
    assert "not_viable" in [warning.code for warning in found.warnings]


def test_pooling_adds_the_assessments_uncertainty(series, biology, constant):
    same = srfit.fit_pooled([series] * 40, biology=biology).reference_points.msy
    alone = srfit.reference_points(constant, interval="bootstrap").loc["msy"]
    assert (same.lower, same.upper) == approx((alone["lower"], alone["upper"]), rel=0.03)
    scales = np.exp(0.3 * np.random.default_rng(0).standard_normal(100))
    pooled = srfit.fit_pooled(
        [replace(series, ssb=series.ssb * scale, recruits=series.recruits * scale) for scale in scales], biology=biology
    )
    expected = np.hypot(np.log(scales).std(), np.log(srfit.reference_point_draws(constant)["msy"]).std())
    assert np.log(srfit.reference_point_draws(pooled)["msy"]).std() == approx(expected, rel=0.05)
    # SSB and Bmsy scale together in each draw, so status is no less certain.
    assert srfit.status(pooled).zones.healthy == approx(srfit.status(constant).zones.healthy, abs=0.06)


def test_a_b_msy_far_beyond_the_data_is_announced(series, biology, constant):
    depleted = srfit.simulate_series(years=55, ssb=series.ssb, alpha=5, beta=2e-4, sigma=0.01)
    with pytest.warns(srfit.InferenceWarning, match="times the highest SSB seen"):
        fit = srfit.fit(depleted, biology=biology)
    assert fit.reference_points.b_msy.estimate > 2 * series.ssb.max()
    for result, expected in ((srfit.steepness(depleted, biology, values=[0.7]), True), (constant, False)):
        assert ("b_msy_extrapolated" in {warning.code for warning in result.warnings}) == expected
