"""The further models, each against an independent implementation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from srfit.recruitment.estimation._maximum_likelihood import fit_curves
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from tests import oracles

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def stock():
    random = np.random.default_rng(4)
    temperature = random.normal(8, 1.5, 50)
    made = srfit.simulate_series(
        years=range(1961, 2011),
        ssb=random.uniform(10, 300, 50),
        alpha=5 * np.exp(0.2 * (temperature - 8)),
        beta=0.008,
        sigma=0.3,
        rho=0.5,
        tau=0.1,
        curve="ricker",
        lag=0,
        seed=5,
    )
    return replace(made, covariates={"temperature": temperature}, recruits_se=random.uniform(0.05, 0.3, 50))


@pytest.mark.filterwarnings("ignore")
def test_ar1_and_covariates_agree_with_statsmodels(stock):
    from statsmodels.tsa.arima.model import ARIMA

    fit = srfit.fit(stock, curve="ricker", ar1=True, covariates="temperature")
    drivers = np.column_stack([-stock.ssb / 100, stock.covariates.temperature - stock.covariates.temperature.mean()])
    peer = ARIMA(np.log(stock.recruits / stock.ssb), drivers, order=(1, 0, 0)).fit(
        method_kwargs={"pgtol": 1e-10, "factr": 10, "maxiter": 500}
    )
    found = oracles.estimates(fit)
    assert fit.nll == approx(-peer.llf, abs=1e-6)
    assert [found["log_alpha"], 100 * np.exp(found["log_beta"]), found["effect_temperature"], found["rho"]] == approx(
        peer.params[:4], abs=1e-3
    )
    assert fit.k == 5


def test_reml_is_the_likelihood_of_contrasts(series):
    fit = srfit.fit(series, productivity="random-walk", reml=True)

    def contrasts(x):
        differences = np.diff(np.eye(fit.n), axis=0)
        matrix = differences @ oracles.covariance(fit.pairs.brood_year, *np.exp(x[1:])) @ differences.T
        return -stats.multivariate_normal.logpdf(differences @ oracles.log_residuals(fit.pairs, 0, x[0]), cov=matrix)

    found = oracles.minimum(contrasts, [-4, -1, -2])
    assert fit.nll == approx(found.fun, abs=1e-6)
    assert list(oracles.estimates(fit).values())[1:] == approx(found.x, abs=1e-3)
    with pytest.raises(srfit.InputError, match="REML"):
        srfit.compare(fit, srfit.fit(series))


def test_the_hockey_stick_finds_the_best_break(series, biology):
    fit = srfit.fit(series, curve="hockey-stick", biology=biology)
    breaks = np.union1d(fit.pairs.ssb, np.geomspace(fit.pairs.ssb.min(), fit.pairs.ssb.max(), 20_000))
    variances = np.log(fit.pairs.recruits / np.minimum(fit.pairs.ssb, breaks[:, None])).var(1)
    nll = fit.n / 2 * (1 + np.log(2 * np.pi * variances))
    assert fit.nll == approx(nll.min(), abs=1e-6)
    inside = breaks[nll < nll.min() + 1.92073]
    assert (1 / fit.derived.beta.upper, 1 / fit.derived.beta.lower) == approx(inside[[0, -1]], rel=2e-3)
    assert "steepness" not in fit.derived


def test_normal_and_student_errors(series, constant):
    normal, student = srfit.fit(series, errors="normal"), srfit.fit(series, errors="student-t")
    pairs = normal.pairs
    squares = oracles.minimum(
        lambda x: np.mean((pairs.recruits - np.exp(x[0]) * pairs.ssb / (1 + np.exp(x[1]) * pairs.ssb)) ** 2), [1, -4]
    )
    assert normal.rmse == approx(np.sqrt(squares.fun)) == approx(normal.derived.sigma.estimate, rel=1e-4)
    assert student.nll == approx(oracles.minimum(lambda x: oracles.student_nll(pairs, *x), [1, -4, -1]).fun, abs=1e-6)
    table = srfit.compare(constant, normal)
    on_recruits = -stats.lognorm.logpdf(pairs.recruits, constant.rmse_log, scale=constant.fitted).sum()
    assert table["nll"].tolist() == approx([on_recruits, normal.nll])
    assert table["weight"].iloc[0] / table["weight"].iloc[1] == approx(np.exp(normal.nll - on_recruits))


def test_known_errors(stock):
    fit = srfit.fit(stock, curve="ricker", known_errors=True)
    found = oracles.minimum(
        lambda x: oracles.dense_nll(fit.pairs, *x, curve="ricker", known=stock.recruits_se), [1, -5, -1]
    )
    assert fit.nll == approx(found.fun, abs=1e-6)


def test_a_break_is_found_and_counted(stock):
    alpha = np.where(stock.year < 1990, 6, 2)
    shifted = srfit.simulate_series(
        years=range(1961, 2011), ssb=stock.ssb, alpha=alpha, beta=0.008, sigma=0.2, curve="ricker", lag=0
    )
    searched, given = (srfit.fit(shifted, curve="ricker", regimes=regimes) for regimes in ("search", [1990]))
    design = np.column_stack([np.ones(50), -stock.ssb, stock.year >= 1990])
    coefficients = np.linalg.lstsq(design, np.log(shifted.recruits / shifted.ssb))[0]
    assert given.parameters.shift_1990.estimate == approx(coefficients[2], abs=1e-6)
    assert (searched.breaks, searched.aic) == ((1990,), approx(given.aic + 2))
    assert_allclose(given.path.log_alpha[[0, -1]], [coefficients[0], coefficients[0] + coefficients[2]], atol=1e-6)


def test_a_prior_on_steepness(series, biology):
    fit = srfit.fit(series, biology=biology, prior={"steepness": "normal(0.6, 0.05)"}, interval="delta")

    def penalised(x):
        ratio = np.exp(x[0]) * fit.phi0
        return oracles.dense_nll(fit.pairs, *x) - stats.norm.logpdf(ratio / (4 + ratio), 0.6, 0.05)

    assert list(oracles.estimates(fit).values()) == approx(oracles.minimum(penalised, [1, -4, -1]).x, abs=1e-3)


@slow
def test_a_walk_with_ar1_and_known_errors(stock):
    fit = srfit.fit(stock, curve="ricker", productivity="random-walk", ar1=True, known_errors=True)
    nll = lambda x: oracles.dense_nll(fit.pairs, *x[:4], np.tanh(x[4]), "ricker", stock.recruits_se)
    assert fit.nll == approx(
        min(oracles.minimum(nll, [1.5, -5, -1, start, 0.2]).fun for start in (-1, -2, -8)), abs=1e-5
    )


@slow
@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize("steepness", [None, 0.7])
@pytest.mark.parametrize("productivity", ["constant", "random-walk"])
@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_laplace_and_nuts_tell_the_same_story(series, biology, curve, productivity, steepness, errors):
    options = {
        "curve": curve,
        "productivity": productivity,
        "steepness": steepness,
        "errors": errors,
        "biology": biology,
    }
    fit, posterior = (srfit.fit(series, interval="delta", **options), srfit.sample(series, draws=500, **options))
    assert fit.converged and posterior.diagnostics.max_r_hat < 1.05
    if not fit.limits:
        for name in ("f_msy", "msy"):
            found = posterior.reference_points[name]
            assert found.lower * (1 - 1e-9) <= fit.reference_points[name].estimate <= found.upper * (1 + 1e-9)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"regimes": [1990], "productivity": "random-walk"}, "rival accounts"),
        ({"reml": True, "errors": "normal"}, "lognormal"),
        ({"curve": "hockey-stick", "steepness": 0.7}, "no steepness"),
        ({"steepness": 0.7}, "biology"),
        ({"steepness": 1.2}, "impossible"),
        ({"curve": "rikker"}, "Did you mean 'ricker'"),
        ({"productivty": "constant"}, "Did you mean 'productivity'"),
        ({"covariates": ["wind"]}, "no covariate"),
        ({"known_errors": True}, "no standard errors"),
        ({"regimes": [1971]}, "regime with fewer"),
        ({"prior": "sigma=halfnormal(1)"}, "nuts"),
        ({"method": "nuts", "prior": "tau=halfnormal(1)"}, "must be one of"),
        ({"method": "nuts", "regimes": "search"}, "break year"),
        ({"years": (2022, 2024)}, "too few pairs"),
        ({"level": 95}, "between 0 and 1"),
        ({"recent": 99}, "at most"),
    ],
)
def test_senseless_requests_are_refused(series, options, reason):
    with pytest.raises(srfit.InputError, match=reason):
        srfit.fit(series, **options)


def test_a_mistyped_year_is_refused():
    with pytest.raises(srfit.InputError, match="19922 may be mistyped"):
        srfit.Series([1990, 1991, 19922], [1, 2, 3], [1, 2, 3], 1)


@pytest.mark.slow
@pytest.mark.parametrize("years", [50, 90])
@pytest.mark.parametrize(
    ("curve", "steepness"),
    [("beverton-holt", None), ("beverton-holt", 0.7), ("ricker", None), ("ricker", 0.7), ("hockey-stick", None)],
)
def test_every_kernel_with_fused_scans_equals_the_batched_one(curve, steepness, years, series, biology):
    ssb = np.resize(series.ssb, years)
    stock = srfit.simulate_series(years=years, ssb=ssb, alpha=4, beta=0.02, sigma=0.3, tau=0.1)
    options = {"curve": curve, "steepness": steepness, "productivity": "random-walk"}
    alone, batched = (
        srfit.fit(stock, biology=steepness and biology, **options),
        fit_curves([stock] * 32, RecruitmentModel(**options), Uncertainty(), steepness and biology)[0],
    )
    assert alone.nll == approx(batched.nll, abs=1e-8)
    assert alone.path.se == approx(batched.path.se, rel=1e-3, nan_ok=True)
