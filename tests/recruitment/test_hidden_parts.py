"""A walk in beta, hidden states and error in the spawners, against dense matrices and sums over every path."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import norm

import srfit
from srfit.recruitment.model._one_step_ahead import one_step_ahead
from srfit.recruitment.uncertainty._leave_one_out import left_out
from srfit.simulation._conditioned import FUTURE_DEFAULTS, fitted_stock
from tests.recruitment.plain_likelihoods import dense_laplace, markov_by_paths

slow = pytest.mark.slow
MODELS = {
    "beta": {"walk": "beta"},
    "both": {"walk": "both"},
    "spawners": {"spawner_error": 0.2},
    "spawners and alpha": {"spawner_error": 0.2, "walk": "alpha"},
    "markov": {"regimes": "markov"},
}
WALKS = ["beta", pytest.param("both", marks=slow), "spawners", pytest.param("spawners and alpha", marks=slow)]
QUICK = ["beta", "spawners", "markov"]


def simulated(years=40, seed=5, tau=0.1, tau_beta=0.15, gap=0.0, sigma=0.25, missing=(7, 20, 21)):
    """Beverton-Holt. With a gap, the middle years are high."""
    random, steps = np.random.default_rng(seed), np.arange(years)
    ssb = 100 * np.exp(1.1 * np.sin(steps / 2.5) + 0.2 * random.standard_normal(years))
    to_alpha, to_beta = (sd * random.standard_normal(years).cumsum() for sd in (tau, tau_beta))
    to_alpha += gap * (abs(steps - 0.45 * years) < years / 4)
    recruits = 6 * np.exp(to_alpha + sigma * random.standard_normal(years)) * ssb / (1 + 0.015 * np.exp(to_beta) * ssb)
    kept = ~np.isin(steps, missing)
    return srfit.Series(year=1980 + steps[kept], ssb=ssb[kept], recruits=recruits[kept], lag=0)


STOCK, SWITCHING = simulated(), simulated(tau=0, tau_beta=0, gap=1.0)
SHORT = simulated(12, seed=1, tau=0, tau_beta=0, gap=1.0, sigma=0.3, missing=(4,))


def stock_for(name):
    return SWITCHING if name == "markov" else STOCK


def data_of(series):
    return "beverton-holt", series.ssb, series.recruits, series.year - series.year[0]


def walk_parameters(fit):
    sds = {
        name: max(fit.derived[name].estimate, 1e-6)
        for name in ("sigma", "tau", "tau_beta", "tau_ssb")
        if name in fit.derived
    }
    return {name: fit.parameters[name].estimate for name in ("log_alpha", "log_beta")} | sds


def laplace_at(fit, **changes):
    return dense_laplace(
        *data_of(fit.series), **walk_parameters(fit) | changes, spawner_error=fit.settings.spawner_error
    )


def by_paths(series, log_alpha, log_beta, log_sigma, state_gap, stay_low, stay_high):
    return markov_by_paths(
        *data_of(series),
        log_alphas=[log_alpha, log_alpha + state_gap],
        log_beta=log_beta,
        sigma=np.exp(log_sigma),
        transition=[[stay_low, 1 - stay_low], [1 - stay_high, stay_high]],
    )


def by_matrices(series, log_alpha, log_beta, log_sigma, state_gap, stay_low, stay_high):
    """The nll of a series that has too many paths."""
    low = log_alpha + np.log(series.ssb / (1 + np.exp(log_beta) * series.ssb))
    densities = norm.pdf(np.log(series.recruits)[:, None], low[:, None] + [0, state_gap], np.exp(log_sigma))
    chances, transition = np.full(2, 0.5), np.array([[stay_low, 1 - stay_low], [1 - stay_high, stay_high]])
    for own, years in zip(densities, np.diff(series.year, prepend=series.year[0]), strict=True):
        chances = chances @ np.linalg.matrix_power(transition, years) * own
    return -np.log(chances.sum() + 1e-300)


def estimates_of(fit):
    return {name: each.estimate for name, each in fit.parameters.items()}


def codes(result):
    return {each.code for each in result.warnings}


@pytest.mark.parametrize("name", WALKS)
def test_the_fit_is_the_optimum_of_a_dense_laplace_approximation(name):
    fit = srfit.fit(STOCK, **MODELS[name])
    own, plain = walk_parameters(fit), laplace_at(fit)
    assert (fit.nll, fit.k, fit.converged) == (approx(plain.nll, abs=1e-6), len(own), True)

    def nll(at):
        return laplace_at(fit, **dict(zip(own, [*at[:2], *np.exp(at[2:])], strict=True))).nll

    start = [np.log(6), np.log(0.015), *[np.log(0.2)] * (len(own) - 2)]
    assert (
        minimize(nll, start, method="L-BFGS-B", bounds=[(None, None)] * 2 + [(-6, 1)] * (len(own) - 2)).fun
        > fit.nll - 1e-5
    )
    assert fit.path.log_alpha == approx(own["log_alpha"] + plain.mode.get("alpha", np.zeros(40)), abs=1e-5)
    if fit.beta_path is not None:
        assert fit.beta_path.log_beta == approx(own["log_beta"] + plain.mode["beta"], abs=1e-5)
    else:
        assert np.log(fit.true_spawners.estimate) == approx(plain.mode["ssb"][data_of(STOCK)[3]], abs=1e-5)


@pytest.mark.parametrize("name", ["beta", pytest.param("both", marks=slow)])
def test_betas_standard_errors_hold_the_walks_and_the_parameters_uncertainty(name, biology):
    fit = srfit.fit(STOCK, **MODELS[name], biology=biology, interval="delta", recent=4)
    own = walk_parameters(fit)
    steps = 1e-3 * np.array([1, 1, *list(own.values())[2:]])
    assert not fit.limits

    def at(*moves):
        return laplace_at(fit, **dict(zip(own, list(own.values()) + steps * sum(moves), strict=True)))

    axes = np.eye(len(own))
    hessian = [[sum(a * b * at(a * i, b * j).nll for a in (1, -1) for b in (1, -1)) / 4 for j in axes] for i in axes]
    slopes = np.array([(at(i).mode["beta"] - at(-i).mode["beta"]) / 2 + 1e-3 * i[1] for i in axes]).T
    covariance = slopes @ np.linalg.inv(hessian) @ slopes.T + at().covariance[-40:, -40:]
    assert fit.beta_path.se == approx(np.sqrt(np.diag(covariance)), rel=2e-3)
    beta = fit.current.beta
    assert beta.estimate == approx(np.exp(fit.beta_path.log_beta[-4:].mean()))
    assert beta.se / beta.estimate == approx(np.sqrt(covariance[-4:, -4:].mean()), rel=1e-2)


def test_the_interval_of_the_last_years_beta_is_near_its_profile():
    """Its region is drawn with ellipses, so each end is held to a tenth of its distance, and their mean far closer."""
    fit = srfit.fit(STOCK, walk="beta")
    own = walk_parameters(fit)

    def cost(at, log_beta):
        found = laplace_at(fit, **dict(zip(own, [*at[:2], *np.exp(at[2:])], strict=True)))
        return found.nll + (at[1] + found.mode["beta"][-1] - log_beta) ** 2 / found.covariance[-1, -1] / 2

    start = [own["log_alpha"], own["log_beta"], np.log(own["sigma"]), np.log(own["tau_beta"])]
    ends = np.log([fit.current.beta.lower, fit.current.beta.upper])
    scores = np.sqrt([2 * (minimize(cost, start, args=(end,), method="L-BFGS-B").fun - fit.nll) for end in ends])
    assert scores == approx(1.96, rel=0.1) and scores.mean() == approx(1.96, rel=0.02)


def test_a_beta_that_is_barely_seen_is_not_let_grow_beyond_what_the_recruits_allow():
    weak = replace(
        STOCK, recruits=3 * STOCK.ssb / (1 + 0.001 * STOCK.ssb) * np.random.default_rng(0).lognormal(0, 0.6, 37)
    )
    fit = srfit.fit(weak, walk="beta")
    assert fit.derived.tau_beta.upper > 0.5
    assert fit.predict(weak.ssb[-1])["lower"].item() > min(weak.recruits[-1], fit.fitted[-1]) / 15


def test_hidden_states_are_the_sum_over_every_path():
    fit = srfit.fit(SHORT, regimes="markov")
    nll, probabilities = by_paths(SHORT, **estimates_of(fit))
    assert (fit.nll, fit.k) == (approx(nll, abs=1e-9), 6)
    assert np.column_stack([fit.states.low, fit.states.high]) == approx(probabilities, abs=1e-9)
    assert fit.states.likeliest == tuple(np.array(["low", "high"])[probabilities.argmax(1)])
    random, bounds = np.random.default_rng(0), [(-3, 8), (-12, 3), (-4, 1), (0, 4), (1e-9, 1 - 1e-9), (1e-9, 1 - 1e-9)]
    starts = random.uniform([0.5, -5, -2, 0.3, 0.1, 0.1], [2.5, -3, -0.5, 1.5, 0.9, 0.9], (5, 6))
    assert (
        min(minimize(lambda at: by_paths(SHORT, *at)[0], start, bounds=bounds).fun for start in starts) > fit.nll - 1e-5
    )


def test_the_states_residuals_and_forecasts_are_those_of_the_sums():
    fit = srfit.fit(SHORT, regimes="markov")
    own, last = estimates_of(fit), SHORT.recruits[-1]

    def nll(recruits):
        return by_paths(replace(SHORT, recruits=np.append(SHORT.recruits[:-1], recruits)), **own)[0]

    logs = np.log(last) + np.linspace(-4, 4, 401)
    density = np.exp([-nll(np.exp(each)) for each in logs])
    below = np.cumsum(density)[200] - density[200] / 2
    assert fit.one_step_residuals[-1] == approx(norm.ppf(below / density.sum()), abs=2e-3)
    log_density = one_step_ahead(fit.problem, fit.central_values).log_density
    assert log_density.sum() == approx(-fit.nll, abs=1e-9)


@pytest.mark.parametrize("name", ["beta", "spawners"])
def test_a_residual_uses_no_later_year_and_is_standard_normal(name):
    fit = srfit.fit(STOCK, **MODELS[name])
    problem, residuals = fit.problem, fit.one_step_residuals
    changed = problem.inputs._replace(recruits=problem.inputs.recruits * np.where(np.arange(64) > 30, 1.5, 1))
    others = one_step_ahead(replace(problem, inputs=changed), fit.central_values).residual
    early = problem.steps <= 30
    assert others[early] == approx(residuals[early], abs=1e-7) and others[~early][0] > residuals[~early][0] + 0.5
    assert abs(residuals.mean()) < 0.4 and residuals.std() == approx(1, abs=0.1)


def test_states_are_found_and_each_has_its_own_curve():
    fit = srfit.fit(SWITCHING, regimes="markov", salmon=True)
    truly_high = abs(np.arange(40) - 18) < 10
    assert np.mean((fit.states.high > 0.5) == truly_high) >= 0.95
    gap, states = fit.parameters.state_gap, fit.benchmarks_by_state
    assert gap.lower < 1.0 < gap.upper and not codes(fit) & {"states_not_shown", "states_do_not_last"}
    alphas = fit.derived.alpha.estimate * np.exp([0, gap.estimate])
    assert [states[name].u_msy.estimate for name in ("low", "high")] == approx(1 - alphas**-0.5)
    by_year = fit.benchmarks_by_year["u_msy"].to_numpy()
    assert by_year == approx([states[name].u_msy.estimate for name in fit.states.likeliest])
    assert fit.benchmarks.u_msy.estimate == approx(states.low.u_msy.estimate)


def test_the_states_are_named_only_for_the_years_that_have_a_brood():
    odd_years = replace(SWITCHING, year=2 * SWITCHING.year - 1979)
    said = " ".join(str(srfit.fit(odd_years, regimes="markov")).split())
    assert "the high one in 1999-2035, and the low one in 1981-1997, 2037-2059." in said


def test_states_in_noise_are_said_not_to_be_shown():
    assert "states_not_shown" in codes(srfit.fit(simulated(tau=0, tau_beta=0), regimes="markov"))


def test_it_is_said_when_the_two_walks_cannot_be_told_apart():
    close_together = replace(STOCK, ssb=STOCK.ssb**0.1 * 300, recruits=STOCK.recruits / STOCK.ssb**0.4)
    assert "walks_not_told_apart" in codes(srfit.fit(close_together, walk="beta"))
    capacity_only = simulated(60, seed=1, tau=0, tau_beta=0.3, sigma=0.08)
    assert not codes(srfit.fit(capacity_only, walk="beta")) & {"walks_not_told_apart", "alpha_walk_fits_better"}


def test_no_change_in_beta_is_a_named_limit_and_the_constant_model():
    stock = simulated(tau=0, tau_beta=0)
    fit = srfit.fit(stock, walk="beta")
    assert fit.limits == ("tau_beta_zero",) and "tau_beta_zero" in codes(fit)
    assert fit.nll == approx(srfit.fit(stock).nll, abs=1e-8)


def test_a_tiny_error_in_spawners_gives_the_plain_fit_and_their_own_walk():
    fit, plain = srfit.fit(STOCK, spawner_error=1e-5), srfit.fit(STOCK)
    gaps = np.diff(STOCK.year)
    steps = np.diff(np.log(STOCK.ssb)) / np.sqrt(gaps)
    tau = np.sqrt(np.mean(steps**2))
    assert fit.derived.tau_ssb.estimate == approx(tau, rel=1e-4)
    assert fit.nll == approx(plain.nll - norm.logpdf(steps, 0, tau).sum() + np.log(gaps).sum() / 2, abs=1e-5)


def test_the_effect_of_error_in_spawners_is_beside_the_fit(biology):
    fit, plain = (srfit.fit(STOCK, biology=biology, spawner_error=each) for each in (0.2, None))
    effect = fit.spawner_error_effect
    assert (effect.msy.exact, effect.msy.with_error) == approx(
        [each.reference_points.msy.estimate for each in (plain, fit)]
    )
    assert effect.steepness.exact == approx(plain.derived.steepness.estimate) and "their error moves" in str(fit)
    with pytest.raises(srfit.InputError, match="covers the spawners too"):
        srfit.compare(fit, plain)


def test_a_column_gives_each_years_error(cli, tmp_path):
    errors = np.where(STOCK.year < 2000, 0.3, 0.1)
    table = pd.DataFrame({"year": STOCK.year, "ssb": STOCK.ssb, "recruits": STOCK.recruits, "count_cv": errors})
    table.to_csv(path := tmp_path / "stock.csv", index=False)
    fit = srfit.fit(path, lag=0, spawner_error="count_cv")
    assert fit.nll == approx(dense_laplace(*data_of(STOCK), **walk_parameters(fit), spawner_error=errors).nll, abs=1e-6)
    run = cli("fit", path, "--lag", 0, "--spawner-error", "count_cv", "--json")
    assert (run.json["nll"], run.json["k"]) == (approx(fit.nll), 4)
    table.assign(count_cv=100 * errors).to_csv(path, index=False)
    assert "is 30 in 1980" in cli("fit", path, "--lag", 0, "--spawner-error", "count_cv").error
    with pytest.raises(srfit.InputError, match="covariates="):
        srfit.fit(STOCK, spawner_error="count_cv")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"walk": "beta", "curve": "hockey-stick"}, "has a corner"),
        ({"walk": "both", "curve": "constant"}, "no beta to walk"),
        ({"walk": "beta", "spawner_error": 0.2}, "cannot tell them apart"),
        ({"walk": "beta", "regimes": "markov"}, "rival accounts"),
        ({"walk": "beta", "errors": "normal"}, "lognormal errors only"),
        ({"walk": "gamma"}, "alpha"),
        ({"regimes": "markov", "ar1": True}, "rival accounts"),
        ({"regimes": "markov", "steepness": 0.7}, "a steepness of its own"),
        ({"regimes": "markov", "prior": {"steepness": "normal(0.7, 0.1)"}}, "a steepness of its own"),
        ({"regimes": "markov", "spawner_error": 0.2}, "Fit each alone"),
        ({"spawner_error": 0.2, "reml": True}, "REML"),
        ({"spawner_error": 20}, "about their CV"),
        ({"spawner_error": "20%"}, "plain number"),
        ({"spawner_error": 0}, "above 0"),
    ],
)
def test_a_senseless_combination_is_refused_with_the_reason(biology, options, reason):
    with pytest.raises(srfit.InputError, match=reason):
        srfit.fit(STOCK, biology=biology, **options)


@pytest.mark.parametrize("name", QUICK)
def test_units_do_not_matter_and_a_batch_gives_the_same(name):
    stock = stock_for(name)
    fit, scaled = srfit.fit(stock, **MODELS[name]), replace(stock, ssb=stock.ssb * 1e5, recruits=stock.recruits / 1e2)
    same, other = srfit.fit_many([stock, scaled], **MODELS[name]).fits.values()
    assert same.nll == fit.nll == approx(other.nll, abs=1e-7)
    assert other.fitted == approx(fit.fitted / 1e2, rel=1e-4)


def test_compare_takes_each_kind_of_change(cli, tmp_path):
    SWITCHING.to_frame().to_csv(path := tmp_path / "stock.csv", index=False)
    flags = ("--lag", 0, "--curve", "beverton-holt", "--walk", "alpha,beta", "--regimes", "markov", "--salmon")
    rows = cli("compare", path, *flags, "--json").json["rows"]
    assert [row["k"] for row in rows] == [3, 4, 4, 6] and min(rows, key=lambda row: row["aic"]) is rows[-1]
    assert all(row["benchmarks"]["s_rep"]["estimate"] > 0 for row in rows)


@slow
@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_on_real_stocks_a_richer_model_is_never_worse(shared, curve):
    stocks = list(srfit.read_stocks(shared / "data/ram/stocks.csv", lag=0).values())[::3]
    models = {"none": {}, "alpha": {"walk": "alpha"}} | {name: MODELS[name] for name in ("beta", "both", "markov")}
    fits = {name: srfit.fit_many(stocks, curve=curve, **options).fits for name, options in models.items()}
    for richer, nested in [("beta", "none"), ("both", "alpha"), ("both", "beta"), ("markov", "none")]:
        assert len(fits[richer]) > 100
        assert [key for key, fit in fits[richer].items() if fit.nll > fits[nested][key].nll + 1e-5] == []
        assert np.mean([fit.converged for fit in fits[richer].values()]) > 0.97


@slow
@pytest.mark.parametrize(("curve", "name"), [("depensatory", "beta"), ("shepherd", "markov")])
def test_on_real_stocks_an_exponent_is_never_worse_beside_a_hidden_part(shared, curve, name):
    stocks = srfit.read_stocks(shared / "data/ram/stocks.csv", lag=0)
    chosen = [stocks[key] for key in ("CODGB", "GHALBSAI", "HADROCK", "LINGVa", "PAUAPAU7", "HERR30")]
    richer, nested = (srfit.fit_many(chosen, curve=each, **MODELS[name]).fits for each in (curve, "beverton-holt"))
    assert [key for key, fit in richer.items() if fit.nll > nested[key].nll + 1e-4] == []


@pytest.mark.parametrize("name", ["beta", pytest.param("both", marks=slow), pytest.param("spawners", marks=slow)])
def test_a_fixed_steepness_holds(name, biology):
    fit = srfit.fit(STOCK, biology=biology, steepness=0.7, interval="delta", **MODELS[name])
    assert fit.derived.alpha.estimate * fit.phi0 == approx(4 * 0.7 / 0.3)
    assert fit.nll == approx(laplace_at(fit).nll, abs=1e-5) and fit.converged
    assert all(
        laplace_at(fit, log_beta=fit.parameters.log_beta.estimate + move).nll > fit.nll for move in (-0.02, 0.02)
    )


@pytest.fixture(scope="module", params=["beta", pytest.param("spawners and alpha", marks=slow), "markov"])
def posterior(request, biology):
    return srfit.sample(stock_for(request.param), biology=biology, seed=2, **MODELS[request.param])


def test_the_posterior_is_that_of_the_plain_likelihood(posterior):
    """By importance sampling from a Student-t about the draws. For a walk the plain likelihood is approximate."""
    from scipy.special import expit, logit
    from scipy.stats import multivariate_t

    def free(name, values):
        return logit(values) if name.startswith("stay") else np.log(values) if name == "state_gap" else values

    names, series = list(posterior.parameters), posterior.series
    drawn = np.column_stack([free(name, posterior.draws[name].ravel()) for name in names])
    proposal = multivariate_t(drawn.mean(0), np.cov(drawn.T), df=5, seed=0)
    points, log_weights = proposal.rvs(1200), []
    scales = {"log_sigma": 1.0, "log_tau": 0.5, "log_tau_beta": 0.3, "log_tau_ssb": 1.0, "state_gap": 1.0}
    centres = {"log_alpha": np.log(2 * series.recruits / series.ssb).mean(), "log_beta": -np.log(series.ssb).mean()}
    for point in points:
        at = dict(zip(names, point, strict=True))
        log_prior = sum(norm.logpdf(at[name], centre, 2) for name, centre in centres.items())
        log_prior += sum(at[name] - (np.exp(at[name]) / scale) ** 2 / 2 for name, scale in scales.items() if name in at)
        if posterior.states is None:
            sds = {name.removeprefix("log_"): np.exp(at[name]) for name in names[2:]}
            curve = {name: at[name] for name in centres}
            nll = dense_laplace(*data_of(series), **curve, **sds, spawner_error=posterior.settings.spawner_error).nll
        else:
            stays = expit(point[4:])
            log_prior += np.log(stays * (1 - stays)).sum()
            nll = by_matrices(series, *point[:3], np.exp(point[3]), *stays)
        log_weights.append(log_prior - nll - proposal.logpdf(point))
    weights = np.exp(log_weights - np.max(log_weights))
    assert weights.sum() ** 2 / (weights**2).sum() > 300
    assert (np.abs(np.average(points, 0, weights) - drawn.mean(0)) < 0.25 * drawn.std(0)).all()
    assert posterior.converged


def test_a_posterior_is_saved_whole_and_has_leave_one_out_terms(posterior, tmp_path):
    loaded = srfit.load(srfit.save(posterior, tmp_path / "posterior.nc"))
    assert loaded.to_dict() == posterior.to_dict()
    assert srfit.reference_points_by_year(loaded).equals(srfit.reference_points_by_year(posterior))
    terms = left_out(posterior.problem, posterior.curve_draws, seed=0)
    inside = (np.quantile(terms.recruits, [0.025, 0.975], 0) > posterior.pairs.recruits).sum(0) == 1
    assert np.isfinite(terms.log_likelihood).all() and inside.mean() > 0.85


def test_a_states_leave_one_out_term_is_a_ratio_of_sums():
    posterior = srfit.sample(SHORT, regimes="markov", draws=50, warmup=50)
    own = {name: posterior.draws[name][0, 0] for name in posterior.parameters}
    others = np.arange(len(SHORT)) != 6
    without = srfit.Series(year=SHORT.year[others], ssb=SHORT.ssb[others], recruits=SHORT.recruits[others], lag=0)
    expected = by_paths(without, **own)[0] - by_paths(SHORT, **own)[0] - np.log(SHORT.recruits[6])
    assert left_out(posterior.problem, posterior.curve_draws, seed=0).log_likelihood[0, 6] == approx(expected)


@pytest.mark.parametrize("name", QUICK)
def test_a_fit_is_saved_whole(name, biology, tmp_path):
    fit = srfit.fit(stock_for(name), biology=biology, **MODELS[name])
    assert srfit.load(srfit.save(fit, tmp_path / "fit.json")).to_dict() == fit.to_dict()


@pytest.mark.parametrize("name", QUICK)
def test_a_bootstrap_agrees_with_the_profile(name, biology):
    profile, bootstrap = (
        srfit.fit(stock_for(name), biology=biology, interval=each, draws=150, **MODELS[name]).reference_points.msy
        for each in ("profile", "bootstrap")
    )
    assert bootstrap.lower < profile.estimate == approx(bootstrap.estimate) and profile.estimate < bootstrap.upper
    assert np.log(bootstrap.upper / bootstrap.lower) == approx(np.log(profile.upper / profile.lower), rel=0.4)


def test_a_walk_through_every_year_still_gives_draws_that_differ(biology):
    fit = srfit.fit(
        simulated(seed=4, tau=0, tau_beta=0.3, sigma=0.0), walk="beta", biology=biology, interval="bootstrap", draws=60
    )
    assert "sigma_zero" in fit.limits
    assert fit.reference_points.f_msy.lower < 0.97 * fit.reference_points.f_msy.upper


def at_lag_one(series):
    """As the biology has it."""
    table = series.to_frame().set_index("year").reindex(range(1980, 2021))
    return srfit.Series(year=table.index, ssb=table["ssb"], recruits=table["recruits"].shift(), lag=1)


def future_of(posterior, future, years=30):
    stock, rows = fitted_stock(posterior.hand_off(), FUTURE_DEFAULTS | {"future": future}, False).stock, np.arange(2000)
    return stock, stock.drawn(rows, years, np.random.default_rng(0))


def test_in_a_simulation_beta_walks_on_or_returns(biology):
    posterior = srfit.sample(at_lag_one(STOCK), walk="beta", biology=biology, draws=500)
    (stock, walking), (_, held), (_, reverting) = (future_of(posterior, each) for each in ("walk", "hold", "revert"))
    tau_beta, path = posterior.draws["tau_beta"].ravel(), posterior.curve_draws.hidden_path
    assert stock.log_beta == approx(posterior.draws["log_beta"].ravel() + path[:, -1]) and "beta" not in held.noise
    assert (np.log(walking.noise["beta"][25]) / tau_beta).std() == approx(5, rel=0.05)
    assert walking.known["b_msy"][25] * walking.noise["beta"][25] == approx(held.known["b_msy"][0])
    assert np.corrcoef(np.log(reverting.noise["beta"][-1]), path.mean(1) - path[:, -1])[0, 1] == approx(1)


def test_in_a_simulation_the_state_goes_on_switching(biology):
    posterior = srfit.sample(at_lag_one(SWITCHING), regimes="markov", biology=biology, draws=500)
    _, drawn = future_of(posterior, "walk", years=2)
    was_high = posterior.curve_draws.hidden_path[:, -1] > 0
    leaves = 1 - np.where(was_high, posterior.draws["stay_high"].ravel(), posterior.draws["stay_low"].ravel())
    held = fitted_stock(posterior.hand_off(), FUTURE_DEFAULTS, False)
    assert "state_held" in codes(held)
    assert np.mean(~np.isclose(*drawn.known["f_msy"])) == approx(leaves.mean(), abs=0.02)
