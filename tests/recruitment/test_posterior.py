from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import srfit
from tests import oracles


def grid_quantiles(values, log_density):
    order = np.argsort(values.ravel())
    weights = np.exp(log_density - log_density.max()).ravel()[order]
    return np.interp([0.1, 0.5, 0.9], (np.cumsum(weights) - weights / 2) / weights.sum(), values.ravel()[order])


@pytest.mark.parametrize(
    ("curve", "errors", "on_steepness"),
    [
        ("beverton-holt", "lognormal", False),
        ("beverton-holt", "lognormal", True),
        ("ricker", "lognormal", False),
        pytest.param("hockey-stick", "lognormal", False, marks=pytest.mark.slow),
        pytest.param("beverton-holt", "student-t", False, marks=pytest.mark.slow),
    ],
)
def test_agrees_with_quadrature(series, biology, curve, errors, on_steepness):
    first = {"steepness": "uniform(0.55, 0.8)"} if on_steepness else {"alpha": "gamma(4, 1)"}
    prior = {**first, "log_beta": "normal(-4.5, 0.7)", "sigma": "uniform(0.3, 0.6)"}
    found = srfit.sample(series, biology=biology, curve=curve, errors=errors, prior=prior, years="-1995", draws=3000)
    random = np.random.default_rng(0)
    log_beta, sigma = random.normal(-4.5, 0.7, 600_000), random.uniform(0.3, 0.6, 600_000)
    steepness = random.uniform(0.55, 0.8, 600_000)
    log_alpha = np.log(4 * steepness / (1 - steepness) / found.phi0 if on_steepness else random.gamma(4, 1, 600_000))
    residuals = oracles.log_residuals(found.pairs, log_alpha[:, None], log_beta[:, None], curve)
    density = (stats.t(4) if errors == "student-t" else stats.norm).logpdf(residuals / sigma[:, None]).sum(
        1
    ) - found.n * np.log(sigma)
    if curve == "hockey-stick":
        density[(np.exp(-log_beta) < found.pairs.ssb.min()) | (np.exp(-log_beta) > found.pairs.ssb.max())] = -np.inf
    for name, values in {"log_alpha": log_alpha, "log_beta": log_beta, "sigma": sigma}.items():
        assert_allclose(
            [np.mean(found.draws[name] <= q) for q in grid_quantiles(values, density)], [0.1, 0.5, 0.9], atol=0.025
        )


def test_paths_have_their_conditional_distribution(posterior):
    draws, pairs, scores = posterior.draws, posterior.pairs, []
    for index in np.ndindex(4, 250):
        link = draws.tau[index] ** 2 * np.arange(1, posterior.n + 1)
        weights = np.linalg.solve(oracles.covariance(pairs.brood_year, draws.sigma[index], draws.tau[index]), link)
        mean = draws.log_alpha[index] + weights @ oracles.log_residuals(
            pairs, draws.log_alpha[index], draws.log_beta[index]
        )
        scores.append((posterior.path_draws[index][-1] - mean) / np.sqrt(link[-1] - weights @ link))
    assert stats.kstest(scores, "norm").pvalue > 0.01


@pytest.mark.slow
def test_a_sampled_walk_matches_an_integrated_one(series):
    # Rounding sends a seeded chain elsewhere on another CPU, so each tolerance is over four Monte Carlo errors.
    options = {"productivity": "random-walk", "draws": 10_000}
    integrated = srfit.sample(series, seed=1, **options)
    nearly_normal = srfit.sample(series, errors="student-t", df=1000, **options)
    for name in ("log_beta", "sigma", "tau"):
        assert np.mean(nearly_normal.draws[name] < np.median(integrated.draws[name])) == approx(0.5, abs=0.025)
    assert_allclose(nearly_normal.path.log_alpha, integrated.path.log_alpha, atol=0.02)


def test_a_seed_reproduces_the_run_in_any_units(series, posterior):
    assert_array_equal(srfit.sample(series, productivity="random-walk", seed=1).draws.tau, posterior.draws.tau)
    other = srfit.sample(replace(series, ssb=series.ssb * 1e6), productivity="random-walk", seed=2)
    assert not np.array_equal(other.draws.tau, posterior.draws.tau)
    assert np.mean(other.draws.alpha * 1e6 < posterior.derived.alpha.estimate) == approx(0.5, abs=0.04)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_agree_with_arviz(posterior):
    import arviz

    data, own = posterior.to_arviz(), posterior.diagnostics.parameters.log_tau
    assert data.posterior["log_alpha_by_brood_year"].shape == (4, 1000, posterior.n)
    assert own.r_hat == approx(float(arviz.rhat(data, var_names=["log_tau"])["log_tau"]), abs=1e-4)
    assert own.ess_bulk == approx(float(arviz.ess(data, var_names=["log_tau"])["log_tau"]), rel=0.02)
    assert "tau ~ halfnormal(0.5)" in " ".join(repr(posterior).split())


def test_poor_sampling_and_tails_from_the_prior_are_announced(series):
    with pytest.warns(srfit.ConvergenceWarning):
        srfit.sample(series, productivity="random-walk", draws=20, warmup=20)
    flat = srfit.simulate_series(years=30, ssb=np.linspace(100, 300, 30), alpha=5, beta=0.02, sigma=0.4, seed=1)
    with pytest.warns(srfit.LimitWarning, match="Fmsy comes from the prior"):
        srfit.sample(flat)


def test_an_ar1_posterior_equals_a_grid_over_the_dense_likelihood(series):
    pairs = series.pairs
    gapped = srfit.Series(
        *(np.delete(each, [9, 30, 31]) for each in (pairs.brood_year, pairs.ssb, pairs.recruits)), lag=0
    )
    narrow = {"log_alpha": "normal(1.6, 0.001)", "log_beta": "normal(-4, 0.001)"}
    found = srfit.sample(gapped, ar1=True, prior=narrow, draws=2000)
    sigma, rho = np.meshgrid(np.linspace(0.2, 1.6, 70), np.linspace(-0.5, 0.98, 75))
    nll = np.vectorize(lambda s, r: oracles.dense_nll(gapped.pairs, 1.6, -4, np.log(s), rho=r))(sigma, rho)
    weights = np.exp(nll.min() - nll - sigma**2 / 2)
    for name, values in {"sigma": sigma, "rho": rho}.items():
        assert found.draws[name].mean() == approx(np.average(values, weights=weights), abs=0.01)
