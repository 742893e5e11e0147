"""One-step-ahead residuals, against the Kalman filter, a filter on a grid, and distribution functions."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from srfit.engine import Model, observe, random_effect
from srfit.engine.integration._tails import tails
from tests.engine.named_models import counts_fit, estimates, filtered_on_a_grid, kalman_residuals, walk_fit, walk_model


def uniforms(count, seed=0):
    return np.random.default_rng(seed).random(count)


@pytest.mark.parametrize("share", [1e-7, 0.03, 0.4, 0.9, 1 - 1e-7])
@pytest.mark.parametrize(
    "exact",
    [
        *(stats.norm(3e6, 1e-2), stats.norm(0, 1e8), stats.t(2.5, 1, 3), stats.gumbel_r(), stats.laplace(0.3)),
        *(stats.lognorm(2), stats.gamma(0.4), stats.gamma(300), stats.beta(0.5, 3), stats.weibull_max(2)),
        *(stats.poisson(0.2), stats.poisson(30), stats.poisson(1e6), stats.nbinom(0.5, 1e-3), stats.binom(12, 0.8)),
        stats.bernoulli(0.3),
    ],
    ids=lambda exact: f"{exact.dist.name}{exact.args}",
)
def test_tails_are_those_of_the_distribution_function(exact, share):
    is_count, value = hasattr(exact.dist, "pmf"), float(exact.ppf(share))
    log_density = exact.dist.logpmf if is_count else exact.dist.logpdf
    found = tails(lambda x: 7 - log_density(x, *exact.args), value, *map(float, exact.support()), is_count=is_count)
    assert np.exp([found.below, found.above]) == approx([exact.cdf(value - is_count), exact.sf(value)], rel=5e-4, abs=0)


def test_inflated_zeros_are_not_lost_beyond_a_valley():
    found = tails(lambda x: -np.log(0.3 * (x == 0) + 0.7 * stats.poisson.pmf(x, 200)), 190, 0, np.inf, is_count=True)
    assert np.exp(found.below) == approx(0.3 + 0.7 * stats.poisson.cdf(189, 200), rel=1e-4)


def test_a_density_with_no_integral_gives_none():
    assert tails(lambda x: 0.0, 1.0, -np.inf, np.inf, is_count=False) is None
    assert tails(lambda x: x**2 if x < 1.2 else np.inf, 1.0, -np.inf, np.inf, is_count=False) is None


def test_normal_residuals_are_the_kalman_filters():
    fit, y = walk_fit(), walk_model().data["y"]
    first, *logs = estimates(fit)
    found, exact = fit.residuals(), kalman_residuals(y[:, None], first, np.exp(logs[0]), np.exp(logs[1:]))[:, 0]
    assert_allclose(found.entries.y.residual, exact, atol=1e-7)
    assert found.entries.y.tests.p_normality == approx(stats.shapiro(exact[np.isfinite(exact)]).pvalue)
    assert found.seed is None and found.summary().time.tolist() == np.flatnonzero(np.isfinite(y)).tolist()


def test_an_outlier_has_its_exact_residual_and_is_warned_of():
    y = walk_model().data["y"] + 60 * (np.arange(30) == 20)
    fit = walk_model().with_data({"y": y}).fit()
    first, *logs = estimates(fit)
    with pytest.warns(srfit.InferenceWarning, match="residuals of y are .*not normal"):
        found = fit.residuals().entries.y.residual
    assert_allclose(found, kalman_residuals(y[:, None], first, np.exp(logs[0]), np.exp(logs[1:]))[:, 0], atol=1e-6)


def test_counts_match_an_exact_filter():
    fit = counts_fit()
    found = fit.residuals(seed=3).entries.y
    below, up_to = filtered_on_a_grid(found.observed, fit.parameters.first.estimate)[0].T
    # What is left is the error of the Laplace approximation.
    assert_allclose(found.residual, stats.norm.ppf(below + uniforms(12, 3) * (up_to - below)), atol=0.005)


@pytest.mark.slow
def test_two_series_are_taken_in_order_of_time_and_a_state_with_no_distribution_has_no_first_residual():
    rows = np.cumsum(np.random.default_rng(1).normal(0, 0.4, (12, 1)), 0) + np.random.default_rng(2).normal(
        0, 0.3, (12, 2)
    )
    rows[1::2, 1] = np.nan

    def function(p, data):
        random_effect(p.x[1:], dist.Normal(p.x[:-1], 0.4))
        observe("survey", dist.Normal(p.x, jnp.exp(p.log_sigma)))
        observe("catch", dist.LogNormal(p.x[::2], 0.2))

    data = {"survey": rows[:, 0], "catch": np.exp(rows[::2, 1])}
    fit = Model(function, {"log_sigma": -1, "x": np.zeros(12)}, data, random="x").fit()
    with pytest.warns(srfit.ConvergenceWarning, match=r"no residual for data\['survey'\]\[0\], whose"):
        found = fit.residuals(times={"survey": np.arange(2000, 2012), "catch": np.arange(2000, 2012, 2)}).entries
    exact = kalman_residuals(rows, 0, 0.4, [np.exp(fit.parameters.log_sigma.estimate), 0.2], variance=1e9)
    assert_allclose(found.survey.residual, [np.nan, *exact[1:, 0]], atol=1e-5)
    assert_allclose(found.catch.residual, exact[::2, 1], atol=1e-5)
    with pytest.raises(srfit.InputError, match=r"each of the 6 rows of data\['catch'\]"):
        fit.residuals(times={"survey": np.arange(12)})


def test_multivariate_observations_are_taken_one_value_at_a_time():
    covariance, shares = np.array([[1.0, 0.6], [0.6, 0.5]]), np.array([0.5, 0.3, 0.2])
    data = {"pairs": np.array([[0.3, 1.0], [2.0, 0.1]]), "ages": np.array([[5, 3, 2], [40, 0, 10]])}
    data |= {"diet": np.array([[0.2, 0.8], [0.6, 0.4]]), "lengths": data["ages"]}

    def function(p, data):
        observe("pairs", dist.MultivariateNormal(jnp.full(2, p.mean), covariance))
        observe("ages", dist.Multinomial(data["ages"].sum(1), shares))
        observe("diet", dist.Dirichlet(np.ones(2)))
        observe("lengths", dist.DirichletMultinomial(10 * shares, np.array([10, 50])))

    fit = Model(function, {"mean": 0.0}, data).fit()
    with pytest.warns(srfit.InferenceWarning, match="diet has no residuals"):
        found = fit.residuals().entries
    exact = np.linalg.solve(np.linalg.cholesky(covariance), (data["pairs"] - fit.parameters.mean.estimate).T).T
    assert_allclose(found.pairs.residual, exact, atol=1e-7)
    counts, left, chance = data["ages"][:, :2], [[10, 5], [50, 10]], uniforms(20).reshape(2, 10)
    for name, first, share in (
        ("ages", 2, stats.binom(left, [0.5, 0.6])),
        ("lengths", 7, stats.betabinom(left, [5, 3], [5, 2])),
    ):
        exact = stats.norm.ppf(share.cdf(counts - 1) + chance[:, first : first + 2] * share.pmf(counts))
        assert_allclose(found[name].residual, np.column_stack([exact, [np.nan] * 2]), atol=1e-4)


def test_an_observation_may_depend_on_earlier_ones_but_not_on_later():
    y = np.random.default_rng(0).normal(size=8)

    def function(p, data):
        observe("y", dist.Normal(p.rho * data["y"][:-1]), at=slice(1, None))

    fit = Model(function, {"rho": 0.0}, {"y": y}).fit()
    assert_allclose(fit.residuals().entries.y.residual[1:], y[1:] - fit.parameters.rho.estimate * y[:-1], atol=1e-7)
    with pytest.raises(srfit.InputError, match=r"data\['y'\]\[7\] depends on data\['y'\]\[6\], which comes after"):
        fit.residuals(times={"y": -np.arange(8)})


@pytest.mark.slow
def test_the_walk_on_herring_has_the_built_in_models_residuals(herring):
    pairs = herring.pairs
    data = {"ssb": pairs.ssb, "recruits": pairs.recruits}
    fit = srfit.model_example().with_data(data, {"a": np.ones(len(pairs)), "log_beta": -np.log(pairs.ssb.mean())}).fit()
    first, log_beta, log_sigma, log_tau = estimates(fit)
    y = np.log(pairs.recruits / pairs.ssb) + np.log1p(np.exp(log_beta) * pairs.ssb)
    assert fit.nll - np.log(pairs.recruits).sum() == approx(
        srfit.fit(herring, productivity="random-walk").nll, abs=1e-6
    )
    exact = kalman_residuals(y[:, None], first, np.exp(log_tau), [np.exp(log_sigma)])[:, 0]
    assert_allclose(fit.residuals().entries.recruits.residual, exact, atol=1e-7)
