"""A walk that is anchored at the end is the walk from the start on the series run backwards."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from tests import oracles

WALK = {"productivity": "random-walk", "steepness": 0.6}


@pytest.fixture(scope="module")
def both_ways(series):
    """The example by brood year with a gap, and its mirror image."""
    pairs = series.pairs
    year, ssb, recruits = (np.delete(each, [20, 21]) for each in (pairs.brood_year, pairs.ssb, pairs.recruits))
    return srfit.Series(year, ssb, recruits, lag=0), srfit.Series((3995 - year)[::-1], ssb[::-1], recruits[::-1], lag=0)


def test_the_likelihood_and_residuals_equal_dense_algebra(both_ways, biology):
    fit = srfit.fit(both_ways[0], biology=biology, steepness_at="end", **WALK)
    at, years = oracles.estimates(fit), fit.pairs.brood_year

    def parts(x):
        matrix = np.exp(2 * x[1]) * np.eye(fit.n) + np.exp(2 * x[2]) * oracles.walk_covariance(years, "end")
        return oracles.log_residuals(fit.pairs, np.log(6 / fit.phi0), x[0]), matrix

    def nll(x):
        residuals, matrix = parts(x)
        return -stats.multivariate_normal.logpdf(residuals, cov=matrix)

    best = oracles.minimum(nll, [at["log_beta"] + 0.3, at["log_sigma"] - 0.3, at["log_tau"] + 0.3])
    assert fit.nll == approx(best.fun, abs=1e-6)
    residuals, matrix = parts(best.x)
    whitened = np.linalg.solve(np.linalg.cholesky(matrix), residuals)
    assert_allclose(srfit.diagnose(fit, checks="residuals").residuals.residual, whitened, atol=1e-3)


@pytest.mark.parametrize(
    "options",
    [{}, *(pytest.param(each, marks=pytest.mark.slow) for each in ({"errors": "student-t"}, {"ar1": True}))],
    ids=str,
)
def test_the_fit_and_its_path_mirror_those_from_the_start(both_ways, biology, options):
    end, start = (
        srfit.fit(each, biology=biology, steepness_at=where, interval="delta", **WALK, **options)
        for each, where in zip(both_ways, ("end", "start"), strict=True)
    )
    assert end.nll == approx(start.nll, abs=1e-6)
    assert_allclose(end.path.log_alpha, start.path.log_alpha[::-1], atol=1e-4)
    assert_allclose(end.path.se, start.path.se[::-1], rtol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["lognormal", "student-t"])
def test_the_posterior_mirrors_that_from_the_start(both_ways, biology, errors):
    end, start = (
        srfit.sample(each, biology=biology, steepness_at=where, errors=errors, **WALK)
        for each, where in zip(both_ways, ("end", "start"), strict=True)
    )
    assert_allclose(end.path.log_alpha, start.path.log_alpha[::-1], atol=0.04)
    assert_allclose(end.path.se, start.path.se[::-1], rtol=0.15)


@pytest.mark.slow
def test_residuals_by_quadrature_approach_the_exact_ones(both_ways, biology):
    exact, nearly = (
        srfit.diagnose(srfit.fit(both_ways[0], biology=biology, steepness_at="end", **WALK, **own), checks="residuals")
        for own in ({}, {"errors": "student-t", "df": 1000})
    )
    assert_allclose(nearly.residuals.residual, exact.residuals.residual, atol=0.02)


@pytest.mark.slow
def test_the_test_of_productivity_mirrors_that_from_the_start(both_ways, biology):
    end, start = (
        srfit.productivity_test(each, biology=biology, steepness=0.6, steepness_at=where, replicates=4000)
        for each, where in zip(both_ways, ("end", "start"), strict=True)
    )
    assert end.against_ar1.likelihood_ratio == approx(start.against_ar1.likelihood_ratio, abs=1e-5)
    assert end.against_ar1.p_value == approx(start.against_ar1.p_value, abs=0.03)
    assert [row.power for row in end.power] == approx([row.power for row in start.power], abs=0.05)


@pytest.mark.slow
def test_regimes_are_fixed_in_the_last(series, biology):
    fit = srfit.fit(series, biology=biology, regimes=[2005], steepness=0.6, steepness_at="end")
    alpha, shift = np.exp(fit.path.log_alpha), fit.parameters.shift_2005.estimate
    assert alpha[-1] * fit.phi0 == approx(6) and np.log(alpha[-1] / alpha[0]) == approx(shift) and shift < 0


def test_an_unknown_anchor_is_refused(series):
    with pytest.raises(srfit.InputError, match="start, end"):
        srfit.fit(series, steepness_at="last")
