"""The richer models beside other options: linked errors, covariates, priors, predictions and scenarios."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import norm

import srfit
from srfit.recruitment.uncertainty._leave_one_out import left_out
from tests.recruitment.plain_likelihoods import dense_laplace
from tests.recruitment.test_exponent_curves import (
    EXPONENT,
    FORMULAS,
    SSB,
    estimates_of,
    noise,
    plain_nll,
    plain_steepness,
    series_of,
)
from tests.recruitment.test_hidden_parts import (
    MODELS,
    STOCK,
    SWITCHING,
    at_lag_one,
    by_matrices,
    data_of,
    walk_parameters,
)

pytestmark = pytest.mark.slow
BOUNDS = ["lower", "upper"]


def assert_is_the_minimum(nll, at, fit):
    assert nll(np.array(at)) == approx(fit.nll, abs=1e-5)
    assert minimize(nll, at, method="Nelder-Mead", options={"maxfev": 400}).fun > fit.nll - 1e-4


def with_temperature(stock):
    temperature = np.random.default_rng(8).normal(9, 1.5, len(stock))
    warmed = replace(
        stock, recruits=stock.recruits * np.exp(0.2 * temperature), covariates={"temperature": temperature}
    )
    return warmed, temperature - temperature.mean()


@pytest.mark.parametrize("name", ["beta", "spawners"])
def test_a_hidden_walk_beside_ar1_known_errors_and_a_covariate(name):
    stock, centred = with_temperature(replace(STOCK, recruits_se=np.linspace(0.05, 0.15, len(STOCK))))
    fit = srfit.fit(stock, **MODELS[name], ar1=True, known_errors=True, covariates=["temperature"], interval="delta")
    own = walk_parameters(fit)

    def nll(at):
        *walk, rho, effect = at
        return dense_laplace(
            *data_of(replace(stock, recruits=stock.recruits / np.exp(effect * centred))),
            **dict(zip(own, walk, strict=True)),
            spawner_error=fit.settings.spawner_error,
            rho=rho,
            recruits_se=stock.recruits_se,
        ).nll

    effect = fit.parameters.effect_temperature
    assert_is_the_minimum(nll, [*own.values(), fit.parameters.rho.estimate, effect.estimate], fit)
    assert effect.lower < 0.2 < effect.upper


def test_states_beside_a_covariate():
    stock, centred = with_temperature(SWITCHING)
    fit = srfit.fit(stock, regimes="markov", covariates=["temperature"], interval="delta")
    names = ("log_alpha", "log_beta", "log_sigma", "state_gap", "stay_low", "stay_high", "effect_temperature")

    def nll(at):
        adjusted = replace(stock, recruits=stock.recruits / np.exp(at[-1] * centred))
        return by_matrices(adjusted, *at[:4], *np.clip(at[4:6], 0, 1))

    assert_is_the_minimum(nll, [fit.parameters[name].estimate for name in names], fit)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_prior_on_steepness_is_a_penalty_beside_an_exponent(name, biology):
    stock = series_of(FORMULAS[name](SSB, 8.0, 0.02, 2.0) * noise(0.3))
    fit = srfit.fit(stock, curve=name, biology=biology, prior={"steepness": "normal(0.6, 0.05)"}, interval="delta")

    def penalised(at):
        return plain_nll(name, stock, *np.exp(at)) - norm.logpdf(
            plain_steepness(name, fit.phi0, *np.exp(at)), 0.6, 0.05
        )

    found = minimize(penalised, np.log([8.0, 0.02, 2.0]), method="Nelder-Mead", options={"xatol": 1e-5})
    assert np.log(estimates_of(fit)) == approx(found.x, abs=2e-3)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_posterior_with_a_prior_on_steepness_is_that_of_a_grid(name, biology):
    stock = series_of(FORMULAS[name](SSB, 8.0, 0.02, 2.0) * noise(0.3))
    prior = {"steepness": "normal(0.7, 0.1)", "log_sigma": "normal(0, 100)"}
    posterior = srfit.sample(stock, curve=name, biology=biology, prior=prior, seed=1)
    drawn = np.log([posterior.draws[each].ravel() for each in ("alpha", "beta", EXPONENT[name])])
    grid = np.meshgrid(*(each.mean() + each.std() * np.linspace(-5, 5, 41) for each in drawn), indexing="ij")
    steepness = plain_steepness(name, posterior.phi0, *np.exp(grid))
    log_prior = norm.logpdf(steepness, 0.7, 0.1) + norm.logpdf(grid[1], -np.log(SSB).mean(), 2) + norm.logpdf(grid[2])
    log_weight = log_prior - plain_nll(name, stock, *np.exp(grid))
    weight = np.exp(log_weight - log_weight.max()) * np.abs(np.gradient(steepness, axis=0))
    for values, own in zip(grid, drawn, strict=True):
        mean = np.average(values, weights=weight)
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weight))
        assert (own.mean(), own.std()) == approx((mean, sd), abs=0.12 * sd)


@pytest.fixture(scope="module")
def walking():
    return srfit.sample(STOCK, walk="beta", seed=2)


def test_a_new_year_class_takes_betas_next_step(walking):
    draws = {name: values.ravel() for name, values in walking.draws.items()}
    steps = norm.ppf((np.arange(200)[:, None] + 0.5) / 200) * draws["tau_beta"]
    beta = np.exp(draws["log_beta"] + walking.curve_draws.hidden_path[:, -1] + steps)
    median = np.exp(draws["log_alpha"]) * 300 / (1 + 300 * beta)
    ends = walking.predict(300, new_year_class=True).loc[300, BOUNDS].to_numpy(float)
    assert [norm.cdf(np.log(end / median) / draws["sigma"]).mean() for end in ends] == approx([0.025, 0.975], abs=0.003)
    of_the_fit = srfit.fit(STOCK, walk="beta").predict(300, new_year_class=True).loc[300, BOUNDS].to_numpy(float)
    assert of_the_fit == approx(ends, rel=0.1)


def test_a_new_year_class_may_be_in_the_other_state():
    posterior = srfit.sample(SWITCHING, regimes="markov", seed=2)
    draws = {name: values.ravel() for name, values in posterior.draws.items()}
    high = np.where(posterior.curve_draws.hidden_path[:, -1] > 0, draws["stay_high"], 1 - draws["stay_low"])
    low = draws["log_alpha"] + np.log(100 / (1 + 100 * np.exp(draws["log_beta"])))

    def share_below(end):
        below = [norm.cdf(np.log(end), low + shift, draws["sigma"]) for shift in (0, draws["state_gap"])]
        return np.mean((1 - high) * below[0] + high * below[1])

    ends = posterior.predict(100, new_year_class=True).loc[100, BOUNDS]
    assert [share_below(end) for end in ends] == approx([0.025, 0.975], abs=0.005)
    lower, upper = srfit.fit(SWITCHING, regimes="markov").predict(100, new_year_class=True).loc[100, BOUNDS]
    assert 0.93 < share_below(upper) - share_below(lower) < 0.99


def test_a_leave_one_out_term_holds_beta_at_the_draws_own(walking):
    draws = {name: values.reshape(-1, 1) for name, values in walking.draws.items()}
    beta = np.exp(draws["log_beta"] + walking.curve_draws.hidden_path[:, data_of(STOCK)[3]])
    median = draws["log_alpha"] + np.log(STOCK.ssb / (1 + beta * STOCK.ssb))
    expected = norm.logpdf(np.log(STOCK.recruits), median, draws["sigma"]) - np.log(STOCK.recruits)
    assert left_out(walking.problem, walking.curve_draws, seed=0).log_likelihood == approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "options", [{"walk": "beta"}, {"spawner_error": 0.2}, {"spawner_error": "count_cv"}, {"regimes": "markov"}], ids=str
)
def test_a_scenario_fits_the_model_that_it_names(options, biology, tmp_path):
    at_lag_one(STOCK).to_frame().assign(count_cv=0.2).to_csv(series := tmp_path / "series.csv", index=False)
    srfit.write_csv(tmp_path / "biology.csv", biology.to_frame())
    fitting = {"lag": 1, "draws": 40, **options}
    stock = {"model": "fit", "series": series, "biology": tmp_path / "biology.csv", "method": "laplace", **fitting}
    named = srfit.mse({"stock": stock}, replicates=40, years=5, seed=0)
    given = srfit.mse(srfit.fit(series, biology=biology, recent=5, seed=0, **fitting), replicates=40, years=5, seed=0)
    assert named.to_dict()["rows"] == given.to_dict()["rows"]


def test_a_walk_that_adds_nothing_is_not_called_about_as_good(cli, shared):
    kenai = shared / "data/as-found/salmon/Kenai_Brood_Table_2025.csv"
    printed = cli("compare", kenai, "--curve", "ricker", "--walk", "alpha,beta").stdout
    assert "tau_beta_zero" in printed and "about as good" not in printed
