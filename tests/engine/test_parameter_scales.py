"""Estimates and standard errors do not depend on the units of a parameter."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpyro.distributions import LogNormal, Normal
from pytest import approx

from srfit.engine import Model, observe
from srfit.engine.optimisers._scaling import measured_scale

RANDOM = np.random.default_rng(0)
SSB = RANDOM.uniform(0.1, 1, 30)
Y = 1 - 0.8 * SSB + RANDOM.normal(0, 0.4, 30)


def ricker(p, data):
    observe("y", Normal(p.log_alpha - p.beta * data["ssb"], jnp.exp(p.log_sigma)))


def ricker_model(ssb, y, beta, **options):
    return Model(ricker, {"log_alpha": 1.0, "beta": beta, "log_sigma": 0.0}, {"ssb": ssb, "y": y}, **options)


def assert_least_squares(fit, ssb, y):
    (slope, _), covariance = np.polyfit(ssb / ssb.max(), y, 1, cov="unscaled")
    sigma = np.std(y - slope * ssb / ssb.max())
    errors = [*(sigma * np.sqrt(np.diag(covariance)) / [ssb.max(), 1])[::-1], (2 * len(y)) ** -0.5]
    assert fit.converged and not fit.warnings
    assert fit.parameters.beta.estimate == approx(-slope / ssb.max(), abs=1e-3 * errors[1])
    assert fit.summary().se.tolist() == approx(errors, rel=1e-3, abs=0)


@pytest.mark.parametrize("bounds", [None, {"beta": (0, None)}], ids=["free", "bounded"])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("unit", [1e-4, 1, 1e2, 1e4, 1e6, 1e10])
def test_a_slope_in_any_units_is_that_of_least_squares(unit, start, bounds):
    assert_least_squares(ricker_model(unit * SSB, Y, start / unit, bounds=bounds).fit(), unit * SSB, Y)


@pytest.mark.parametrize("q", [1e-2, 2e-4, 2e-5, 2e-6, 1e-9])
def test_a_small_catchability_has_its_exact_error(q):
    def index(p, data):
        observe("index", LogNormal(jnp.log(p.q), jnp.exp(p.log_sigma)))

    found = Model(index, {"q": q, "log_sigma": 0.0}, {"index": q * np.exp(Y)}).fit().parameters.q
    exact = q * np.exp(Y.mean())
    assert (found.estimate, found.se) == approx((exact, exact * Y.std() / 30**0.5), rel=1e-3, abs=0)


def test_a_profile_and_a_study_do_not_depend_on_the_units():
    fits = [ricker_model(unit * SSB, Y, 1 / unit).fit() for unit in (1, 1e7)]
    assert fits[1].profile("beta").attrs["upper"] * 1e7 == approx(fits[0].profile("beta").attrs["upper"], rel=1e-4)
    one, other = (fit.simulation_study(rounds=30).estimates for fit in fits)
    other.loc[other.name == "beta", ["truth", "estimate", "se"]] *= 1e7
    pd.testing.assert_frame_equal(one, other, rtol=1e-3, atol=1e-4)


@pytest.mark.slow
def test_real_stocks_in_their_own_units_give_least_squares(shared):
    stocks = pd.read_csv(shared / "data/ram/stocks.csv").query("ssb > 0 and recruits > 0").groupby("stock")
    long_enough = [rows.tail(30) for _, rows in stocks if len(rows) >= 30]
    assert len(long_enough) > 250
    for rows in long_enough:
        ssb, y = rows.ssb.to_numpy(float), np.log(rows.recruits / rows.ssb).to_numpy()
        assert_least_squares(ricker_model(ssb, y, 1 / ssb.max()).fit(), ssb, y)


def test_rounding_in_a_gradient_is_not_taken_for_a_small_parameter():
    random = np.random.default_rng(0)
    noisy = lambda x: (float(x @ x), 2 * x + random.normal(0, 1, 1))
    assert measured_scale(noisy, np.zeros(1), np.ones(1), np.full(1, np.inf)) == 1
