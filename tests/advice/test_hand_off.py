"""What a result passes on, on the simulated stock."""

import json
import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.stats import norm
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from tests import oracles


def codes(warnings):
    return {each.code for each in warnings}


@pytest.fixture(scope="module")
def line(biology):
    """A fit at beta_zero."""
    ssb = np.geomspace(5, 50, 30)
    recruits = 3 * ssb**1.1 * np.exp(0.3 * np.random.default_rng(1).standard_normal(30))
    fit = srfit.fit(
        srfit.Series(np.arange(1990, 2021), [*ssb, 20], [np.nan, *recruits], lag=1), biology=biology, draws=200
    )
    assert fit.limits == ("beta_zero",)
    return fit


def test_the_current_curve_is_the_one_behind_the_points(series, biology):
    fit = srfit.fit(series, biology=biology, productivity="random-walk", recent=4, bias_correct=True)
    alpha = np.exp(fit.path.log_alpha[-4:]).mean() * np.exp(fit.derived.sigma.estimate**2 / 2)
    beta, phi0 = fit.derived.beta.estimate, oracles.per_recruit(biology, 0)[0]
    expected = {
        "alpha": alpha,
        "steepness": alpha * phi0 / (4 + alpha * phi0),
        "r0": (alpha * phi0 - 1) / beta / phi0,
        "max_recruits": alpha / beta,
    }
    document = fit.to_dict()
    assert {name: document["current"][name]["estimate"] for name in expected} == approx(expected)
    assert (document["current"]["brood_years"], document["derived_at"]) == ([2021, 2022, 2023, 2024], "start")
    assert fit.reference_points.f_msy.lower == approx(oracles.f_msy(biology, fit.current.alpha.lower), abs=1e-6)
    assert fit.summary().loc["current_steepness", "estimate"] == approx(expected["steepness"])
    beside = str(fit).split("\n\n")[2]
    assert "steepness (current)" in beside and "f_msy" in beside and "(start)" not in beside


def test_a_constant_fit_has_one_curve(constant):
    for name in ("alpha", "steepness", "r0", "max_recruits"):
        for key in ("estimate", "se", "lower", "upper"):
            assert constant.current[name][key] == approx(constant.derived[name][key], rel=1e-4)
    assert constant.derived_at is None and "(current)" not in str(constant)


def test_a_basis_outlives_the_lack_of_biology_and_a_saved_file(series, biology, tmp_path):
    options = {"recent": 5, "bias_correct": True, "f_limit": 3.0}
    bare = srfit.fit(series, productivity="random-walk", **options)
    assert bare.current.steepness.reason == "it needs biology"
    whole = srfit.fit(series, biology=biology, productivity="random-walk", **options).reference_points.msy.estimate
    for source in (bare, srfit.load(srfit.save(bare, tmp_path / "fit.json"))):
        table = srfit.reference_points(source, biology)
        assert table.loc["msy", "estimate"] == approx(whole) and {key: table.attrs[key] for key in options} == options
    assert srfit.reference_points(bare, biology, bias_correct=False).loc["msy", "estimate"] < 0.95 * whole


def test_a_warning_goes_when_its_cause_does(series, biology):
    wrong = srfit.fit(series, biology=biology.replace(recruit_scale=1e-3), years="2010-2020")
    assert {"units_mismatch", "not_viable", "few_pairs"} <= codes(srfit.status(wrong).warnings)
    mended = codes(srfit.reference_points(wrong, biology).attrs["warnings"])
    assert "few_pairs" in mended and not {"units_mismatch", "not_viable"} & mended


def test_an_average_asks_where_the_bases_differ(series, biology, constant, walk):
    recent = srfit.fit(series, biology=biology, productivity="random-walk", recent=5)
    assert srfit.average(constant, recent).reference_settings.recent == 5  # The constant model has no opinion.
    others = {
        "recent=1 or recent=5": (recent, {"recent": 5}),
        "bias_correct=False or bias_correct=True": (srfit.fit(series, bias_correct=True), {"bias_correct": True}),
        "with biology=": (srfit.fit(series, biology=biology.replace(m=0.4)), {"biology": biology}),
    }
    for remedy, (other, choice) in others.items():
        with pytest.raises(srfit.InputError, match=remedy):
            srfit.average(walk, other)
        mean = srfit.average(walk, other, **choice)
        own = [
            srfit.reference_points(each, **{"biology": biology, **choice}).loc["msy", "estimate"]
            for each in (walk, other)
        ]
        assert mean.reference_points.msy.estimate == approx(np.dot(list(mean.weights.values()), own))


@pytest.mark.slow
def test_an_average_mixes_each_models_draws_and_curve(series, biology):
    fits = [srfit.fit(series, curve=name, biology=biology, years="1995-") for name in ("beverton-holt", "ricker")]
    mean = srfit.average(fits)
    weights = list(mean.weights.values())
    assert min(weights) > 0.1
    own = [list(srfit.status(each).zones.values()) for each in fits]
    assert list(srfit.status(mean).zones.values()) == approx(np.dot(weights, own), abs=0.04)
    # Fished at its own Fmsy, a replicate yields its own MSY only if it is run with its own kind of curve.
    options = {"rules": "constant", "points": {"f_target": "f_msy"}, "management": {"managers": "perfect"}}
    options |= {"stock": {"bias_correct": True}, "years": 100, "replicates": 1000}
    mixed, *apart = (srfit.mse(each, **options).rows[0] for each in (mean, *fits))
    assert mixed.catch_over_msy == approx(1, abs=0.02)
    assert mixed.mean_biomass == approx(np.dot(weights, [row.mean_biomass for row in apart]), rel=0.02)


def test_points_that_lack_a_value_are_counted_and_not_offered(line, constant, biology):
    status = srfit.status(line)
    assert dict(status.undetermined_by_cause) == {"beta_zero": 1} and "density dependence" in status.conclusion
    assert status.points.f_lim.determined and status.points.b_lim.estimate is None
    given = srfit.status(line, points={"b_lim": 10, "b_trigger": 30})
    assert (given.zones.cautious, given.undetermined) == (1, 0)
    assert srfit.catch_advice(biology, np.ones(10), given).index.get_level_values("rule").tolist() == [
        "upper",
        "linear",
        "lower",
        "constant",
    ]
    result = srfit.mse(line, rules="constant", replicates=50)
    assert (result.rows[0].p_undetermined, result.rows[0].p_below_blim, result.rows[0].catch_over_msy) == (1, 0, None)
    assert "is not determined" in str(result) and result.plot().size == 2
    assert srfit.stochastic_msy(line, replicates=50, years=20).msy is None

    capped = srfit.fit(constant.series, biology=biology, f_limit=0.1)
    assert not any(each.determined for each in capped.reference_points.values())
    assert dict(srfit.status(capped).undetermined_by_cause) == {"f_limit": 1}
    assert [row.split()[1] for row in str(capped).splitlines() if row.startswith("f_msy ")] == ["-"]


def test_results_that_keep_a_hand_off_can_be_pickled(constant, walk, posterior, biology):
    for result in (srfit.average(constant, walk), srfit.per_recruit(biology, posterior)):
        table, again = (srfit.reference_points(each) for each in (result, pickle.loads(pickle.dumps(result))))
        assert repr(pickle.loads(pickle.dumps(again))) == repr(table)


def test_catch_advice_warns_of_another_biology(constant, biology):
    with pytest.warns(srfit.DataWarning, match="another biology"):
        srfit.catch_advice(biology.replace(fbar="1-3"), np.ones(10), constant)
    assert not srfit.catch_advice(biology.replace(name="a copy"), np.ones(10), constant).attrs["warnings"]


def test_a_curve_given_by_hand(series, biology):
    given = srfit.given_curve(curve="ricker", alpha=4, beta=0.01, sigma=0.6, biology=biology, series=series)
    f_msy = oracles.f_msy(biology, 4 * np.exp(0.18), "ricker")
    points = srfit.reference_points(given, bias_correct=True)["estimate"]
    assert points["msy"] == approx(oracles.equilibrium_yield(biology, f_msy, 4 * np.exp(0.18), 0.01, "ricker"))
    converted = srfit.convert_curve(curve="ricker", alpha=4, beta=0.01)
    b_msy = srfit.reference_points(converted, biology).loc["b_msy", "estimate"]
    status = srfit.status(converted, biology, ssb=0.3 * b_msy, ssb_cv=0.2)
    assert status.zones.critical == approx(0.5, abs=0.03) and "taken as exact" in str(status)
    assert json.dumps(given.to_dict(), allow_nan=False) and given.parameters.sigma.estimate == 0.6
    flat = {"steepness": 1, "r0": 5, "biology": biology}
    f_max = srfit.per_recruit(biology).f_max
    assert srfit.reference_points(srfit.given_curve(**flat)).loc["f_msy", "estimate"] == approx(f_max)
    for refused, reason in [
        (lambda: srfit.status(converted, biology), "Give ssb"),
        (lambda: srfit.reference_points(srfit.convert_curve(**flat), biology), r"given_curve\(steepness=1"),
        (lambda: srfit.reference_points(converted, biology, bias_correct=True), "Give it sigma"),
        (lambda: srfit.reference_points(given, recent=5), "one alpha"),
        (lambda: srfit.reference_point_draws(given), "no draws"),
        (lambda: srfit.mse(converted, biology), "no series"),
        (lambda: srfit.mse(given, stock={"noise": "residuals"}), "no residuals"),
        (lambda: srfit.status(series, biology), "not a stock-recruit curve"),
        (lambda: srfit.status(srfit.per_recruit(biology)), "no stock-recruit curve"),
    ]:
        with pytest.raises(srfit.InputError, match=reason):
            refused()


def test_the_curve_of_an_own_model_equals_the_built_in_one(series, biology, walk):
    def nll(p, data):
        steps = norm.logpdf(jnp.diff(p.a, prepend=p.log_alpha), 0, jnp.exp(p.log_tau))
        expected = p.a - jnp.log1p(jnp.exp(p.log_beta) * data["ssb"])
        value = -steps.sum() - norm.logpdf(data["y"], expected, jnp.exp(p.log_sigma)).sum()
        return value, {"last_alpha": jnp.exp(p.a[-1]), "change": p.a[-1] - p.a[-2]}

    pairs = series.pairs
    start = {"log_alpha": 1.0, "log_beta": -4.0, "log_sigma": -1.0, "log_tau": -2.0, "a": np.ones(len(pairs))}
    own = srfit.engine.Model(nll, start, {"ssb": pairs.ssb, "y": np.log(pairs.recruits / pairs.ssb)}, random="a").fit()
    _, covariance = own.joint(["a[53]", "a[52]"])
    assert np.sqrt([1, -1] @ covariance @ [1, -1]) == approx(own.reported.change.se)

    shared = {"curve": "beverton-holt", "log_beta": "log_beta", "biology": biology}
    known = srfit.reference_points(walk, interval="delta")
    for alpha in ({"log_alpha": "a[53]"}, {"alpha": "last_alpha"}):
        curve = srfit.model_curve(own, **alpha, **shared)
        assert_allclose(srfit.reference_points(curve)["estimate"], known["estimate"], rtol=1e-3)
        assert np.log(curve.parameters.alpha.upper) == approx(walk.path.upper[-1], abs=0.03)
        drawn, kalman = curve.hand_off().curves().points, walk.hand_off().without_intervals().curves().covariance
        assert_allclose(np.cov(drawn.T), kalman, rtol=0.08)
    for refused, reason in [
        (lambda: srfit.reference_points(own, biology), "srfit.model_curve"),
        (lambda: srfit.model_curve(own, log_alpha="a", **shared), r"such as 'a\[53\]'"),
        (lambda: srfit.model_curve(own, log_alpha="log_alfa", **shared), "Did you mean 'log_alpha'"),
        (lambda: srfit.model_curve(own, alpha="log_sigma", **shared), "name it as log_alpha"),
        (lambda: srfit.model_curve(own, **shared), "Name the quantity"),
    ]:
        with pytest.raises(srfit.InputError, match=reason):
            refused()


@pytest.mark.slow
def test_the_curve_of_an_own_posterior_has_its_draws(biology):
    def nll(p, data):
        return -norm.logpdf(p.logs, jnp.array([1.5, -4.0]), 0.1).sum()

    drawn = srfit.engine.Model(nll, {"logs": np.array([1.0, -3.0])}).sample(draws=100, warmup=100)
    curve = srfit.model_curve(drawn, curve="ricker", log_alpha="logs[0]", log_beta="logs[1]", biology=biology)
    alpha, beta = np.exp(drawn.draws.logs.reshape(-1, 2).T)
    assert_allclose(
        srfit.reference_point_draws(curve)["msy"], srfit.msy(biology, alpha=alpha, beta=beta, curve="ricker")["msy"]
    )
    assert set(drawn.warnings) <= set(curve.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("where", ["start", "end"])
def test_fixed_and_estimated_steepness_compare_like_with_like(series, biology, where):
    options = {"curve": "beverton-holt", "productivity": "random-walk", "steepness_at": where, "recent": 3}
    found = srfit.steepness(series, biology, values=[0.6, 0.8], **options)
    profile, labels = found.profiles(), [each.get_text() for each in found.plot("beverton-holt").get_legend().texts]
    for row, label in zip(found.rows, labels, strict=True):
        alpha = 4 * row.current_steepness / (1 - row.current_steepness) / row.phi0
        assert row.f_msy == approx(oracles.f_msy(biology, alpha), abs=1e-6)
        assert np.interp(row.steepness, profile["steepness"], profile["f_msy"]) == approx(row.f_msy, abs=2e-3)
        assert label.startswith(f"h = {row.current_steepness:.3g}")
    assert f"h_{where}" in str(found) and "h_current" in str(found)
    assert (abs(found.rows[0].current_steepness - 0.6) < 0.03) == (where == "end")
