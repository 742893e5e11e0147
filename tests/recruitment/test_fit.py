"""Fits against independent optimisers, at limits, and under changes that should change nothing."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from srfit.compute._precision import in_float64
from srfit.recruitment.model._likelihood import laplace_marginal
from srfit.recruitment.model._marginal import marginal
from tests import oracles

SSB = np.geomspace(10, 400, 40)[np.random.default_rng(0).permutation(40)]


def with_gaps(series):
    kept = ~np.isin(series.year, [1980, 1981, 2003])
    return srfit.Series(series.year[kept], series.ssb[kept], series.recruits[kept], 1)


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
@pytest.mark.parametrize("productivity", ["constant", "random-walk"])
def test_agrees_with_dense_algebra_across_gaps(series, curve, productivity):
    fit = srfit.fit(with_gaps(series), curve=curve, productivity=productivity)
    found = oracles.minimum(lambda x: oracles.dense_nll(fit.pairs, *x, curve=curve), [1, -4.5, -1, -2][: fit.k])
    assert fit.nll == approx(found.fun, abs=1e-6)
    assert list(oracles.estimates(fit).values()) == approx(found.x, abs=1e-3)
    assert fit.aicc == approx(2 * found.fun + 2 * fit.k * fit.n / (fit.n - fit.k - 1))


@in_float64
def test_the_general_laplace_path_equals_the_exact_one(series):
    fit = srfit.fit(with_gaps(series), productivity="random-walk")
    problem, weights = fit.problem, np.linspace(0, 1, 64)
    exact = marginal(problem.structure, problem.inputs, fit.central_values, weights)
    general = laplace_marginal(problem.structure, problem.inputs, fit.central_values, weights)
    for own, other in zip(exact, general, strict=True):
        assert_allclose(own, other, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("ssb_unit", "recruit_unit"), [(1e6, 1), (1, 1e6), (1e-6, 1e6)])
def test_units_and_row_order_change_no_conclusion(series, biology, walk, ssb_unit, recruit_unit):
    order = np.random.default_rng(1).permutation(len(series))
    other = srfit.Series(series.year[order], ssb_unit * series.ssb[order], recruit_unit * series.recruits[order], 1)
    fit = srfit.fit(other, productivity="random-walk", biology=biology.replace(recruit_scale=ssb_unit / recruit_unit))
    assert (fit.aic, fit.limits, fit.warnings) == (approx(walk.aic, abs=1e-8), walk.limits, walk.warnings)
    for key in ("estimate", "lower", "upper"):
        assert fit.reference_points.f_msy[key] == approx(walk.reference_points.f_msy[key], rel=1e-4)
        assert fit.reference_points.b_msy[key] == approx(walk.reference_points.b_msy[key] * ssb_unit, rel=1e-4)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_recovers_the_truth_at_its_own_lag(lag):
    stock = srfit.simulate_series(years=40, ssb=SSB, alpha=5, beta=0.02, sigma=0.06, lag=lag)
    fit = srfit.fit(stock)
    assert (fit.derived.alpha.estimate, fit.derived.beta.estimate) == approx((5, 0.02), rel=0.1)
    assert fit.path.recruitment_year[0] - fit.path.brood_year[0] == lag
    assert srfit.fit(replace(stock, lag=lag + 1)).rmse_log > 3 * fit.rmse_log


NOISE = np.exp(0.2 * (-1) ** np.arange(40))
LIMITS = {
    "beta_infinite": (100 * SSB**-0.2 * NOISE, "constant", "log_alpha"),
    "beta_zero": (SSB**1.2 * NOISE, "constant", "log_beta"),
    "tau_zero": (5 * SSB / (1 + 0.02 * SSB) * NOISE, "random-walk", "log_tau"),
    "sigma_zero": (5 * SSB / (1 + 0.02 * SSB) * np.exp(np.sin(np.arange(40) / 5)), "random-walk", "log_sigma"),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_each_limit_is_named_and_explained(limit, biology):
    recruits, productivity, lost = LIMITS[limit]
    with pytest.warns(srfit.LimitWarning):
        fit = srfit.fit(srfit.Series(np.arange(40), SSB, recruits, 0), productivity=productivity, biology=biology)
    assert (fit.limits, fit.converged) == ((limit,), True)
    assert fit.parameters[lost].estimate is None and limit in fit.parameters[lost].reason
    assert "nan" not in repr(fit).lower().split()
    points = fit.reference_points
    if limit == "beta_infinite":
        assert fit.nll == approx(20 * (1 + np.log(2 * np.pi * np.log(recruits).var())), abs=1e-8)
        assert (fit.derived.steepness.estimate, points.f_msy.estimate) == (1, approx(srfit.per_recruit(biology).f_max))
        assert points.f_msy.lower < points.f_msy.estimate
    if limit == "beta_zero":
        assert fit.nll == approx(20 * (1 + np.log(2 * np.pi * np.log(recruits / SSB).var())), abs=1e-8)
        assert (points.b_msy.estimate, points.msy.estimate, fit.derived.r0.estimate) == (None, None, None)
    if limit == "tau_zero":
        assert points.f_msy.estimate == approx(srfit.fit(fit.series, biology=biology).reference_points.f_msy.estimate)
        assert fit.derived.tau.lower == 0 < fit.derived.tau.upper
    for kind in ("curve", "alpha", "yield", "f-msy-by-alpha"):
        assert fit.plot(kind).figure is not None


def test_fixed_steepness(series, biology, constant):
    fit = srfit.fit(series, biology=biology, steepness=0.75)
    log_alpha = np.log(12 / oracles.per_recruit(biology, 0.0)[0])
    assert fit.nll == approx(
        oracles.minimum(lambda x: oracles.dense_nll(fit.pairs, log_alpha, *x), [-4, -1]).fun, abs=1e-6
    )
    assert (fit.k, fit.derived.steepness.estimate) == (2, 0.75)
    assert fit.reference_points.f_msy.lower == approx(fit.reference_points.f_msy.upper)
    assert [warning.code for warning in fit.warnings] == ["steepness_fixed"]
    assert srfit.fit(series, biology=biology, steepness=constant.derived.steepness.estimate).nll == approx(
        constant.nll, abs=1e-7
    )


def test_a_steepness_of_one_is_constant_recruitment(series, biology):
    one, flat = srfit.fit(series, biology=biology, steepness=1), srfit.fit(series, curve="constant")
    assert one.nll == approx(flat.nll) and one.k == flat.k == 2
    assert one.derived.r0.estimate == approx(np.exp(np.log(one.pairs.recruits).mean()))


def test_a_fit_says_whether_its_curve_is_a_median(constant, biology):
    assert "R = alpha S / (1 + beta S) (median recruits)" in repr(constant)
    corrected = srfit.reference_points(constant, bias_correct=True)
    alpha = constant.derived.alpha.estimate * np.exp(constant.derived.sigma.estimate**2 / 2)
    assert corrected.loc["f_msy", "estimate"] == approx(oracles.f_msy(biology, alpha), abs=1e-6)
    assert corrected.attrs["bias_correct"] and not constant.reference_settings.bias_correct


def test_results_are_immutable_and_travel(walk):
    with pytest.raises(AttributeError):
        walk.converged = False
    with pytest.raises(ValueError, match="read-only"):
        walk.path.log_alpha[0] = 0
    assert pickle.loads(pickle.dumps(walk)).to_dict() == walk.to_dict()


def test_pairs_that_cannot_be_used_are_named(series):
    recruits = np.where(series.year == 1990, 0, series.recruits)
    with pytest.warns(srfit.DataWarning, match="brood year 1989: recruits are zero"):
        assert srfit.fit(replace(series, recruits=recruits)).n == 53
    with pytest.warns(srfit.DataWarning, match="only 10 pairs"):
        assert srfit.fit(series, years=(1981, 1990)).pairs.brood_year.tolist() == list(range(1981, 1991))


def test_a_second_stock_compiles_nothing_and_jax_is_left_alone():
    script = """
import sys, srfit
assert "jax" not in sys.modules
import jax
compiled = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *a, **k: compiled.append("compile" in event))
series = srfit.example()[0]
repr(srfit.fit(series))
assert any(compiled)
compiled.clear()
fit = srfit.fit(srfit.Series(series.year[9:], series.ssb[9:] * 3, series.recruits[9:], 1))
assert repr(fit) and not any(compiled) and fit.path.log_alpha.dtype == "float64" and not jax.config.jax_enable_x64
"""
    no_store = {**os.environ, "SRFIT_CACHE_DIR": "off"}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=no_store)
    assert run.returncode == 0, run.stderr


def test_one_bad_stock_does_not_stop_the_rest():
    stocks = {
        f"s{seed}": srfit.simulate_series(years=40, ssb=SSB, alpha=5, beta=0.02, sigma=0.5, seed=seed)
        for seed in range(40)
    }
    stocks["short"] = srfit.Series([1, 2, 3], [1, 2, 3], [2, 3, 5], 0)
    batch = srfit.fit_many(stocks)
    assert list(batch.errors) == ["short"] and "too few pairs" in batch.rows[-1]["error"]
    assert [fit.nll for fit in batch.fits.values()] == approx(
        [srfit.fit(stocks[name]).nll for name in batch.fits], abs=1e-8
    )
    assert batch.summary().index.tolist() == list(batch.fits)
