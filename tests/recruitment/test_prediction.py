import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

import srfit
from tests import oracles

SSB = np.array([30.0, 100.0, 250.0])
BOUNDS = ["lower", "upper"]


def test_herring_at_an_ssb_of_100(herring, reference):
    tmb = reference("herring.json")["fits"][0]["parameters"]
    alpha, beta = np.exp([tmb[name]["estimate"] for name in ("log_alpha", "log_beta")])
    table = srfit.fit(herring).predict(100)
    assert list(table.columns) == ["estimate", *BOUNDS] and table.index.tolist() == [100]
    assert table.loc[100, "lower"] < table.loc[100, "estimate"] == approx(alpha * 100 / (1 + beta * 100), rel=1e-5)


def test_a_curves_interval_is_that_of_its_profile_likelihood(constant):
    pairs = constant.pairs

    def profile(log_recruits, ssb):
        def nll(log_beta):
            residuals = oracles.log_residuals(
                pairs, log_recruits - np.log(ssb / (1 + np.exp(log_beta) * ssb)), log_beta
            )
            return len(pairs) / 2 * (np.log(2 * np.pi * np.mean(residuals**2)) + 1)

        return optimize.minimize_scalar(nll, bounds=(-15, 10)).fun - constant.nll - 1.920729

    for ssb, row in constant.predict(SSB).iterrows():
        centre = np.log(row["estimate"])
        expected = [optimize.brentq(profile, centre, centre + side, (ssb,)) for side in (-2, 2)]
        assert np.log(row[BOUNDS].to_numpy(float)) == approx(expected, abs=2e-3)


def test_a_new_ricker_year_class_has_a_regressions_prediction_interval(series):
    pairs = series.pairs
    line = sm.OLS(np.log(pairs.recruits / pairs.ssb), sm.add_constant(pairs.ssb)).fit()
    expected = SSB[:, None] * np.exp(line.get_prediction(sm.add_constant(SSB)).conf_int(obs=True, alpha=0.2))
    table = srfit.fit(series, curve="ricker").predict(SSB, new_year_class=True, level=0.8, interval="delta")
    assert table[BOUNDS].to_numpy() == approx(expected, rel=1e-5)


def test_a_posteriors_new_year_class_holds_its_level_of_the_draws(posterior):
    draws = {name: values.ravel() for name, values in posterior.draws.items()}
    median = np.exp(posterior.path_draws[..., -1].ravel()) * 100 / (1 + draws["beta"] * 100)
    curve, new = posterior.predict(100).loc[100], posterior.predict(100, new_year_class=True).loc[100]
    assert curve.tolist() == approx(np.quantile(median, [0.5, 0.025, 0.975])) and new["estimate"] == curve["estimate"]
    spread = np.hypot(draws["sigma"], draws["tau"])
    shares = [stats.norm.cdf(np.log(new[end] / median) / spread).mean() for end in BOUNDS]
    assert shares == approx([0.025, 0.975], abs=0.0015)


def test_it_is_on_the_current_curve_and_says_so(walk):
    table, current = walk.predict(1e-9), walk.current.alpha
    assert (table.iloc[0] / 1e-9).tolist() == approx([current.estimate, current.lower, current.upper])
    assert f"Median recruits, with the alpha of brood year {walk.pairs.brood_year[-1]}" in table.attrs["basis"]


def test_a_bias_correction_moves_the_estimate_and_not_the_year_classes(constant):
    median, mean = (constant.predict(SSB, new_year_class=True, bias_correct=each) for each in (False, True))
    assert mean["estimate"].to_numpy() == approx(median["estimate"] * np.exp(constant.derived.sigma.estimate**2 / 2))
    assert mean[BOUNDS].to_numpy() == approx(median[BOUNDS].to_numpy()) and "Mean recruits" in mean.attrs["basis"]


def test_units_do_not_matter_and_no_spawners_give_no_recruits(series, walk):
    other = srfit.Series(series.year, series.ssb * 1e3, series.recruits / 1e6, series.lag)
    table = srfit.fit(other, productivity="random-walk").predict([0, *SSB * 1e3], new_year_class=True)
    assert table.iloc[0].tolist() == [0, 0, 0]
    assert table.iloc[1:].to_numpy() * 1e6 == approx(walk.predict(SSB, new_year_class=True).to_numpy(), rel=1e-3)


def test_it_warns_beyond_the_spawners_seen(constant):
    highest = constant.pairs.ssb.max()
    assert "ssb_extrapolated" not in [notice.code for notice in constant.predict(highest).attrs["warnings"]]
    with pytest.warns(srfit.InferenceWarning, match="outside those that were fitted"):
        constant.predict(1.01 * highest)


@pytest.mark.parametrize("ssb", [-1, [1, np.nan], [], "many", None, [[1, 2]]])
def test_an_impossible_ssb_is_refused(constant, ssb):
    with pytest.raises(srfit.InputError, match="ssb must be a number"):
        constant.predict(ssb)


@pytest.mark.slow
@pytest.mark.parametrize(("tau", "productivity"), [(0.0, "constant"), (0.15, "random-walk")])
def test_new_year_classes_fall_inside_as_often_as_promised(series, tau, productivity):
    """Given the last alpha, the true chance that the next year class is inside has a closed form."""
    ssb, chances = series.ssb[:41], []
    for seed in range(60):
        stock = srfit.simulate_series(years=41, ssb=ssb, alpha=5, beta=0.02, sigma=0.4, tau=tau, seed=seed)
        found = srfit.fit(stock, productivity=productivity).predict(100, new_year_class=True).loc[100]
        truth = stats.norm(stock.covariates["true_log_alpha"][39] + np.log(100 / 3), np.hypot(0.4, tau))
        chances.append(np.diff(truth.cdf(np.log(found[BOUNDS].to_numpy(float))))[0])
    assert np.mean(chances) == approx(0.95, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["normal", "student-t"])
def test_with_other_errors_a_new_year_class_has_their_quantiles(series, errors):
    """With 250 years the curve is all but known, so only the errors' own spread is left."""
    ssb, random = np.resize(series.ssb, 250), np.random.default_rng(0)
    shock, curve = (stats.norm(0, 8) if errors == "normal" else stats.t(4, 0, 0.3)), 6 * ssb / (1 + 0.02 * ssb)
    noise = random.permutation(shock.ppf((np.arange(250) + 0.5) / 250))
    stock = srfit.Series(np.arange(250), ssb, curve + noise if errors == "normal" else curve * np.exp(noise), lag=0)
    for result in (srfit.fit(stock, errors=errors), srfit.sample(stock, errors=errors)):
        centre, *ends = result.predict(100, new_year_class=True).loc[100]
        found = np.subtract(ends, centre) if errors == "normal" else np.log(np.divide(ends, centre))
        assert found == approx(shock.ppf([0.025, 0.975]), rel=0.04)


@pytest.mark.slow
def test_a_walk_fixed_at_its_end_has_next_years_alpha_and_takes_no_step(series, biology):
    fit = srfit.fit(series, biology=biology, productivity="random-walk", steepness=0.75, steepness_at="end")
    ends = fit.predict(1e-9, new_year_class=True, interval="delta").iloc[0][BOUNDS].to_numpy(float)
    reach = stats.t(fit.n - 2).ppf(0.975) * fit.derived.sigma.estimate * np.sqrt(fit.n / (fit.n - 2))
    assert np.log(ends / 1e-9) == approx(np.log(12 / fit.phi0) + np.array([-reach, reach]))


@pytest.mark.slow
def test_pooled_copies_of_one_series_predict_as_its_fit_does(series, constant):
    pooled, alone = (each.predict(SSB, new_year_class=True) for each in (srfit.fit_pooled([series] * 2), constant))
    assert np.log(pooled.to_numpy()) == approx(np.log(alone.to_numpy()), abs=0.1)
