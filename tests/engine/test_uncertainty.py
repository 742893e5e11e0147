"""Joint draws, the bias correction and the check of the score, against closed forms."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, special, stats

import srfit
from srfit.engine import Model, observe, random_effect
from tests.engine.named_models import (
    COUNTS,
    counts_fit,
    estimates,
    filtered_on_a_grid,
    smoothed,
    walk,
    walk_fit,
    walk_model,
)


def test_draws_have_the_joint_covariance():
    fit, y = walk_fit(), walk_model().data["y"]
    best, covariance, found = estimates(fit), fit.covariance.to_numpy(), fit.draw(draws=20_000, seed=1)
    mean, given = smoothed(y, *best)
    slopes = np.array([smoothed(y, *best + step)[0] - smoothed(y, *best - step)[0] for step in 1e-5 * np.eye(3)]) / 2e-5
    lift = np.hstack([np.eye(3), slopes])
    exact = lift.T @ covariance @ lift
    exact[3:, 3:] += given
    draws = np.column_stack([found.joint(list(fit.parameters)), found.draws.x])
    standard = np.linalg.solve(np.linalg.cholesky(exact), (draws - np.append(best, mean)).T)
    assert_allclose(standard @ standard.T / 20_000, np.eye(33), atol=0.04)
    assert_allclose(found.draws.level, np.exp(found.draws.x[:, -1]))
    assert found.estimates.tau.upper == approx(np.exp(fit.parameters.log_tau.upper), rel=0.02)


def test_draws_give_nothing_for_what_is_flat():
    found = walk_model(seed=3, tau=0.0).fit().draw(draws=200)
    assert np.isnan(found.draws.tau).all() and np.isfinite(found.draws.last).all()
    assert [each.code for each in found.warnings] == ["singular_hessian"]
    with pytest.raises(srfit.InputError, match="tau has no value"):
        found.joint(["tau"])


def test_draws_keep_within_bounds_and_say_so():
    def nll(p, data):
        return (p.a - 1) ** 2 / 2 + (p.b - 1) ** 2 / 2, {"root": jnp.sqrt(p.b)}

    found = Model(nll, {"a": 2, "b": 2, "c": 5}, fixed="c", bounds={"a": (0, None)}).fit().draw()
    assert stats.kstest(found.draws.a, stats.truncnorm(-1, np.inf, 1).cdf).pvalue > 1e-3
    assert [each.code for each in found.warnings] == ["draws_outside_bounds", "draws_not_finite"]
    assert found.estimates.root.estimate is None and (found.joint(["c"]) == 5).all()


def test_draws_go_through_to_reference_points(biology):
    def ricker(p, data):
        observe("recruits", dist.LogNormal(p.log_alpha + np.log(data["ssb"]) - jnp.exp(p.log_beta) * data["ssb"], 0.4))
        return {"alpha": jnp.exp(p.log_alpha)}

    pairs = srfit.example()[0].pairs
    fit = Model(ricker, {"log_alpha": 1.0, "log_beta": -5.0}, {"ssb": pairs.ssb, "recruits": pairs.recruits}).fit()
    draws = fit.draw(draws=41)
    table = srfit.reference_points(
        srfit.model_curve(draws, curve="ricker", alpha="alpha", log_beta="log_beta"), biology
    )

    def f_msy(log_alpha, log_beta):
        curve = srfit.given_curve(curve="ricker", alpha=np.exp(log_alpha), beta=np.exp(log_beta))
        return srfit.reference_points(curve, biology).loc["f_msy", "estimate"]

    each = [f_msy(*row) for row in draws.joint(["log_alpha", "log_beta"])]
    expected = [f_msy(*estimates(fit)), *np.quantile(each, [0.025, 0.975])]
    assert table.loc["f_msy", ["estimate", "lower", "upper"]].tolist() == approx(expected, rel=1e-6)
    with pytest.raises(srfit.InputError, match="model_curve"):
        srfit.reference_points(draws, biology)


def test_the_bias_correction_has_its_closed_forms():
    fit = walk_fit()
    (mean, covariance), table = smoothed(walk_model().data["y"], *estimates(fit)), fit.bias_corrected()
    # The square links every year with every other, which the likelihood does not.
    expected = [fit.reported.tau.estimate, mean[-1], mean.sum() ** 2 + covariance.sum()]
    assert_allclose(table.corrected, [*expected, np.exp(mean[-1]) * (1 + covariance[-1, -1] / 2)], rtol=1e-8)
    assert_allclose(table.estimate, [each.estimate for each in fit.reported.values()])


def test_the_bias_correction_allows_for_skewness():
    fit = counts_fit()
    _, grid, density = filtered_on_a_grid(COUNTS, fit.parameters.first.estimate)
    (estimate, corrected, _), exact = fit.bias_corrected().loc["level"], density @ np.exp(grid)
    assert abs(corrected - exact) < abs(estimate - exact) / 20


def test_an_exact_likelihood_has_a_mean_score_of_zero():
    found = walk_fit().check_consistency()
    assert found.p_value > 0.01 and not found.warnings and found.failed == 0
    assert (abs(found.summary().bias) < 3 * found.summary().bias_se).all()
    assert found.parameters.first.bias_se == approx(walk_fit().parameters.first.se / 1000**0.5, rel=0.15)


@pytest.mark.slow
def test_a_priors_slope_is_not_taken_for_a_bias():
    fit = walk_model(function=lambda p, data: (50 * (p.log_tau + 2) ** 2, walk(p, data))).fit()
    found = fit.check_consistency()
    assert found.p_value > 0.01 and [each.code for each in found.warnings] == ["not_simulated"]


@pytest.mark.slow
def test_the_mean_score_of_binary_data_is_that_of_the_approximation():
    def binary(p, data):
        random_effect(p.u, dist.Normal(p.mean, 3.0))
        observe("y", dist.BernoulliLogits(p.u))

    def laplace(mean, y):
        nll = lambda u: -stats.norm.logpdf(u, mean, 3) + np.logaddexp(0, (1 - 2 * y) * u)
        mode = optimize.brentq(lambda u: (u - mean) / 9 + special.expit(u) - y, -30, 30, xtol=1e-14)
        return -nll(mode) - np.log(1 / 9 + special.expit(mode) * special.expit(-mode)) / 2

    fit = Model(binary, {"mean": 0.0, "u": np.zeros(200)}, {"y": np.arange(200) < 160}, random="u").fit()
    mean, (nodes, weights) = fit.parameters.mean.estimate, np.polynomial.hermite_e.hermegauss(120)
    share = special.expit(mean + 3 * nodes) @ weights / weights.sum()
    scores = [(laplace(mean + 1e-5, y) - laplace(mean - 1e-5, y)) / 2e-5 for y in (0, 1)]
    bias = np.dot([1 - share, share], scores) / (share * (1 - share) * np.diff(scores)[0] ** 2)
    with pytest.warns(srfit.ConvergenceWarning, match="moves mean by"):
        found = fit.check_consistency(rounds=4000)
    assert found.p_value < 1e-9 and found.parameters.mean.bias == approx(bias, rel=0.08)


@pytest.mark.parametrize(
    ("method", "options", "words", "figures"),
    [
        ("draw", {"draws": 300, "seed": 4}, "drawn 300 times, with seed 4", 0),
        ("check_consistency", {"rounds": 40, "seed": 4}, "40 data sets were simulated with seed 4", 0),
        ("simulation_study", {"rounds": 6, "conditional": True}, "the fitted random effects", 0),
        ("residuals", {}, "given all before it", 1),
    ],
)
def test_each_result_has_a_report_that_says_how_it_was_made(method, options, words, figures, tmp_path):
    getattr(walk_fit(), method)(**options).write(tmp_path)
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("figures/*.png"))) == figures


def test_draws_of_standardised_steps_are_warned_of():
    def steps(p, data):
        x = p.first + jnp.exp(p.log_tau) * jnp.cumsum(p.x)
        random_effect(p.x, dist.Normal())
        observe("y", dist.Normal(x, jnp.exp(p.log_sigma)))
        return {"last": x[-1]}

    fit = walk_model(function=steps).fit()
    with pytest.warns(srfit.ConvergenceWarning, match="draws of last are wider"):
        fit.draw()
    assert fit.reported.last.se == approx(walk_fit().reported.last.se, rel=1e-3) and not walk_fit().draw().warnings
