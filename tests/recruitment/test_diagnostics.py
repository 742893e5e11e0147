from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from srfit.recruitment.checks._null_likelihoods import SharedDesign
from tests import oracles


def test_one_step_residuals_and_filtered_alpha(walk):
    found, at = srfit.diagnose(walk, checks="residuals,filtered"), oracles.estimates(walk)
    matrix = oracles.covariance(walk.pairs.brood_year, np.exp(at["log_sigma"]), np.exp(at["log_tau"]))
    residuals, root = (oracles.log_residuals(walk.pairs, at["log_alpha"], at["log_beta"]), np.linalg.cholesky(matrix))
    scores = np.linalg.solve(root, residuals)
    assert_allclose(found.residuals.residual, scores, atol=1e-8)
    assert srfit.compare(walk)["RMSE_log_one_step"].iloc[0] == approx(np.sqrt(np.mean((scores * np.diag(root)) ** 2)))
    link = np.exp(2 * at["log_tau"]) * np.arange(1, 21)
    assert found.filtered.filtered_log_alpha[19] == approx(
        at["log_alpha"] + link @ np.linalg.solve(matrix[:20, :20], residuals[:20])
    )
    assert found.filtered.filtered_log_alpha[-1] == approx(found.filtered.smoothed_log_alpha[-1])

    from statsmodels.stats.diagnostic import acorr_ljungbox

    assert found.residuals.p_autocorrelation == approx(acorr_ljungbox(scores, [4])["lb_pvalue"].iloc[0])


def test_peels_and_forecasts_equal_refits_to_shorter_series(series, biology, constant):
    found = srfit.diagnose(constant, checks=["retrospective", "leave_future_out"], peels=2)
    shorter = [srfit.fit(series, biology=biology, years=(None, year)) for year in (2023, 2022)]
    rho = np.mean(
        [fit.reference_points.f_msy.estimate / constant.reference_points.f_msy.estimate - 1 for fit in shorter]
    )
    assert found.retrospective.mohn_rho.f_msy == approx(rho, abs=1e-5)
    alpha, beta, sigma = (shorter[0].derived[name].estimate for name in ("alpha", "beta", "sigma"))
    forecast = alpha * series.ssb[-2] / (1 + beta * series.ssb[-2])
    assert found.leave_future_out.predicted[-1] == approx(forecast, rel=1e-5)
    assert found.leave_future_out.log_score[-1] == approx(
        stats.lognorm.logpdf(series.recruits[-1], sigma, scale=forecast), abs=1e-4
    )
    with pytest.warns(srfit.InferenceWarning, match="autocorrelated"):
        srfit.diagnose(constant, checks="residuals")


def test_peels_keep_the_fits_basis(series, biology):
    options = {"biology": biology, "productivity": "random-walk", "recent": 8, "bias_correct": True}
    whole, *shorter = (srfit.fit(series, years=(None, year), **options) for year in (None, 2023, 2022))
    found = srfit.diagnose(whole, checks="retrospective", peels=2)
    beta, variance = whole.derived.beta.estimate, whole.derived.sigma.estimate**2
    for name in ("f_msy", "msy"):
        errors = []
        for peeled, fit in enumerate(shorter, 1):
            alpha = np.exp(whole.path.log_alpha[-8 - peeled : -peeled] + variance / 2).mean()
            f_msy = oracles.f_msy(biology, alpha)
            with_hindsight = {"f_msy": f_msy, "msy": oracles.equilibrium_yield(biology, f_msy, alpha, beta)}
            errors.append(fit.reference_points[name].estimate / with_hindsight[name] - 1)
        assert found.retrospective.mohn_rho[name] == approx(np.mean(errors), abs=1e-4)
    assert "mean alpha of brood years 2017-2024 and mean recruitment" in " ".join(str(found).split())


def test_a_point_at_the_f_limit_is_not_checked_as_an_estimate(series, biology):
    fit = srfit.fit(series, biology=biology, f_limit=0.05)
    found = srfit.diagnose(fit, checks="retrospective,simulation", peels=2, replicates=4)
    assert not fit.reference_points.f_msy.determined and found.retrospective.mohn_rho.f_msy is None
    assert found.simulation.quantities.keys() == {"productivity", "alpha", "beta", "sigma"}


def test_simulation_keeps_the_fits_basis(series, biology):
    """Truth and refits must both be corrected: either alone would shift MSY by about exp(sigma^2 / 2)."""
    noisy = replace(series, recruits=series.recruits * np.random.default_rng(0).lognormal(0, 0.8, len(series)))
    median, mean = (
        srfit.diagnose(
            srfit.fit(noisy, biology=biology, interval="delta", bias_correct=each), checks="simulation", replicates=64
        ).simulation.quantities
        for each in (False, True)
    )
    assert mean.productivity == median.productivity and mean.msy != median.msy
    assert abs(mean.msy.median_relative_bias) < 0.15


def test_simulation_finds_little_bias_in_a_sound_model(constant):
    found = srfit.diagnose(constant, checks="simulation", replicates=64).simulation
    assert found.ssb_feedback and found.replicates == 64
    assert abs(found.quantities.productivity.median_relative_bias) < 0.04
    assert found.quantities.f_msy.coverage > 0.85


def test_checks_of_a_posterior(series, biology):
    posterior = srfit.sample(series, biology=biology, prior={"log_beta": "normal(-2, 0.2)"})
    with pytest.warns(srfit.InferenceWarning, match="wider prior log_beta"):
        found = srfit.diagnose(posterior, checks="predictive,prior_sensitivity")
    assert found.prior_sensitivity["sigma ~ halfnormal(2)"].f_msy < 0.2
    # Productivity declines, and this model does not know it.
    assert found.predictive.p_values.residual_autocorrelation < 0.01 < found.predictive.p_values.residual_sd


MODELS = [
    {"productivity": "random-walk"},
    {"curve": "hockey-stick"},
    {"curve": "constant"},
    {"steepness": 0.7, "productivity": "random-walk"},
    {"errors": "normal", "ar1": True},
    {"errors": "student-t", "productivity": "random-walk"},
    {"covariates": "true_log_alpha", "ar1": True},
    {"regimes": "search"},
    {"regimes": [2022]},
    {"productivity": "random-walk", "reml": True},
    {"known_errors": True},
    {"method": "nuts", "ar1": True, "draws": 300},
    {"method": "nuts", "curve": "constant", "productivity": "random-walk", "draws": 300},
]


@pytest.mark.slow
@pytest.mark.parametrize("options", MODELS, ids=str)
def test_every_diagnostic_on_every_model(series, biology, options, tmp_path):
    fit = srfit.fit(replace(series, recruits_se=np.full(len(series), 0.1)), biology=biology, **options)
    found = srfit.diagnose(fit, replicates=4, peels=2)
    assert found.residuals.residual.std() == approx(1, abs=0.25)
    assert len(found.leave_future_out.log_score) >= 28 and np.isfinite(found.leave_future_out.log_score).all()
    assert abs(found.retrospective.mohn_rho.productivity) < 1 and found.simulation.replicates >= 3
    assert (found.predictive is not None) == (fit.method == "nuts")
    assert found.write(tmp_path)[0].read_text(encoding="utf-8").count("<img") >= 4
    assert srfit.load(srfit.save(fit, tmp_path / "saved")).to_dict() == fit.to_dict()


def test_the_tests_grid_agrees_with_the_full_search(series, constant, walk):
    design, recruits = (
        SharedDesign(constant),
        np.log(constant.problem.inputs.recruits[constant.problem.steps, None]),
    )
    flat, walking = design.constant_and_walk(recruits)
    assert flat - walking == approx(constant.nll - walk.nll, abs=0.03)
    assert flat - design.ar1(recruits) == approx(constant.nll - srfit.fit(series, ar1=True).nll, abs=0.06)


def test_a_decline_is_seen_and_a_steady_stock_is_not_accused(series):
    changed = srfit.productivity_test(series)
    assert changed.p_value < 0.01 and changed.tau.lower > 0
    assert changed.against_constant.cutoff < 1.5  # far below a chi-squared's 2.71
    assert [row.power for row in changed.power] == sorted(row.power for row in changed.power)
    steady = [
        srfit.simulate_series(years=55, ssb=series.ssb, alpha=4, beta=0.02, sigma=0.5, seed=seed) for seed in range(20)
    ]
    tests = [srfit.productivity_test(each, replicates=99) for each in steady]
    assert sum(test.p_value <= 0.05 for test in tests) <= 3
    assert "weak evidence" in max(tests, key=lambda test: test.p_value).conclusion
