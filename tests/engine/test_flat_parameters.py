"""A parameter that the data do not determine is named, and the others keep their standard errors."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.stats import norm
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from srfit.engine import Model
from tests.engine.named_models import walk_model

Y = np.random.default_rng(0).normal(3, 2, 40)


@pytest.mark.parametrize(
    ("mean", "start"), [(lambda p: p.a + p.b, (0, 0)), (lambda p: p.a * p.b, (1, 2))], ids=["sum", "product"]
)
def test_a_ridge_leaves_what_does_not_change_along_it(mean, start):
    def nll(p, y):
        return -norm.logpdf(y, mean(p), jnp.exp(p.c)).sum(), {"mean": mean(p), "apart": p.a - p.b}

    with pytest.warns(srfit.ConvergenceWarning, match="do not determine a, b, .* nor for apart"):
        fit = Model(nll, dict(zip("abc", (*start, 0), strict=True)), Y).fit()
    assert not fit.converged and fit.flat == ("a", "b")
    assert fit.parameters.a.se is None and fit.reported.apart.se is None and "a, b" in fit.reported.apart.reason
    assert (fit.reported.mean.estimate, fit.reported.mean.se) == approx((Y.mean(), Y.std() / 40**0.5), rel=1e-4)
    assert fit.parameters.c.se == approx(80**-0.5, rel=1e-4)
    assert fit.covariance.isna().to_numpy().tolist() == [[True] * 3, [True] * 3, [True, True, False]]


@pytest.mark.parametrize("log_tau", [0, -3, -12])
def test_a_variance_of_zero_leaves_the_model_without_it(log_tau):
    model = walk_model(seed=3, tau=0.0)
    y = pd.Series(model.data["y"]).dropna()
    with pytest.warns(srfit.ConvergenceWarning, match="do not determine log_tau, .* nor for tau, which depends"):
        fit = model.fit({"log_tau": log_tau})
    assert fit.flat == ("log_tau",) and "with log_tau not determined" in str(fit)
    assert [fit.parameters.log_tau.se, fit.reported.tau.se] == [None, None]
    assert fit.reported.tau.reason == "the data do not determine log_tau" and fit.reported.last.reason is None
    assert fit.nll == approx(-stats.norm.logpdf(y, y.mean(), y.std(ddof=0)).sum(), abs=1e-5)
    assert_allclose([fit.parameters.first.se, fit.reported.last.se, *fit.random.x.se], y.sem(ddof=0), rtol=1e-4)
    assert fit.joint(["last"])[1] == approx(y.sem(ddof=0) ** 2, rel=1e-4)
    with pytest.raises(srfit.InputError, match="tau has no standard error"):
        fit.joint(["last", "tau"])


def test_a_search_that_starts_on_a_plateau_finds_the_way_off_it():
    model = walk_model()
    fit = model.fit({"log_tau": -12})
    assert fit.converged and fit.nll == approx(model.fit().nll, abs=1e-8)


def test_a_parameter_in_small_units_is_not_taken_for_flat():
    fit = Model(lambda p, y: -norm.logpdf(1e4 * y, p.mean, 2e4).sum(), {"mean": 0}, Y).fit()
    assert fit.converged and not fit.warnings
    assert (fit.parameters.mean.estimate, fit.parameters.mean.se) == approx((1e4 * Y.mean(), 2e4 / 40**0.5), rel=1e-3)


def test_a_likelihood_with_no_maximum_is_not_taken_for_flat():
    fit = Model(lambda p, y: -norm.logpdf(y, p.u, jnp.exp(p.c)).sum(), {"u": 0 * Y[:3], "c": 0}, Y[:3]).fit()
    assert "NOT CONVERGED" in str(fit) and np.isnan(fit.parameters.u.se).all()
    with pytest.raises(srfit.InputError, match="did not converge"):
        fit.draw()


def test_schaefer_on_albacore_keeps_the_error_of_msy(shared):
    folder = shared / "reference/spict/albacore"
    catch, index = (
        pd.read_csv(folder / "catch.csv").catch.to_numpy(),
        pd.read_csv(folder / "index.csv").value.to_numpy(),
    )

    def grown(biomass, log_r, log_k, catch):
        return jnp.maximum(biomass + jnp.exp(log_r) * biomass * (1 - biomass / jnp.exp(log_k)) - catch, 1e-3)

    def nll(p, data):
        expected = jnp.append(p.log_k, jnp.log(grown(jnp.exp(p.b), p.log_r, p.log_k, catch))[:-1])
        seen = norm.logpdf(np.log(index), p.log_q + p.b, jnp.exp(p.log_sigma)).sum()
        return -norm.logpdf(p.b, expected, jnp.exp(p.log_tau)).sum() - seen, {"msy": jnp.exp(p.log_r + p.log_k) / 4}

    def without_process_error(own):
        path = jax.lax.scan(lambda b, c: (grown(b, own[0], own[1], c), b), jnp.exp(own[1]), catch)[1]
        return -norm.logpdf(np.log(index), own[2] + jnp.log(path), jnp.exp(own[3])).sum()

    start = {"log_r": -1, "log_k": 5.5, "log_q": -1.3, "log_sigma": -2, "log_tau": -2, "b": np.full(len(index), 5.2)}
    model, random = Model(nll, start, random="b"), np.random.default_rng(0)
    fits = [model.fit({name: start[name] + random.normal(0, 0.3) for name in list(start)[:5]}) for _ in range(6)]
    best, slopes = np.array([each.estimate for each in fits[0].parameters.values()])[:4], np.array([1, 1, 0, 0])
    with jax.enable_x64(True):
        exact = np.asarray(jax.jit(jax.hessian(without_process_error))(best))
        gradient = jax.jit(jax.grad(without_process_error))
        rough = np.array([gradient(best + step) - gradient(best - step) for step in 1e-3 * np.eye(4)]) / 2e-3
    se, rough_se = (19.4525 * np.sqrt(slopes @ np.linalg.solve((h + h.T) / 2, slopes)) for h in (exact, rough))
    # TMB's 1.1599 is that of its Hessian by differences, in steps of 0.001.
    assert rough_se == approx(1.1599, abs=1e-4)
    for fit in fits:
        assert fit.flat == ("log_tau",) and fit.reported.msy.estimate == approx(19.4525, abs=1e-4)
        assert fit.reported.msy.se == approx(se, rel=1e-4)


def test_the_ratio_of_two_variances_of_zero_is_not_known():
    def nll(p, y):
        effects = norm.logpdf(p.u, 0, jnp.exp(p.log_u)).sum() + norm.logpdf(p.v, 0, jnp.exp(p.log_v)).sum()
        return -effects - norm.logpdf(y, p.mean + p.u[:, None] + p.v, 5.0).sum(), {"ratio": jnp.exp(p.log_u - p.log_v)}

    start = {"mean": 0, "log_u": 0, "log_v": 0, "u": np.zeros(8), "v": np.zeros(5)}
    fit = Model(nll, start, Y.reshape(8, 5), random=["u", "v"]).fit()
    assert fit.flat == ("log_u", "log_v") and fit.reported.ratio.se is None
    assert fit.parameters.mean.se == approx(5 / 40**0.5, rel=1e-4)


@pytest.mark.slow
def test_every_real_stocks_walk_has_its_exact_errors_or_none(shared):
    """Most of these fits are at a limit. Where a standard error is given, that of sigma or tau is the exact one."""
    stocks = pd.read_csv(shared / "data/ram/stocks.csv").query("ssb > 0 and recruits > 0").groupby("stock")
    walk, limits = srfit.model_example(), set()
    for name, rows in ((name, rows.tail(24)) for name, rows in stocks if len(rows) >= 24):
        ssb, y = rows.ssb.to_numpy(float), np.log(rows.recruits / rows.ssb).to_numpy()
        start = {"log_alpha": y.mean() + 1, "log_beta": -np.log(ssb.mean()), "a": np.full(24, y.mean() + 1)}
        fit = walk.with_data({"ssb": ssb, "recruits": rows.recruits.to_numpy(float)}, start).fit()
        limits.add(fit.flat)
        assert "NOT CONVERGED" not in fit.presentation.heading()[0], name
        crowding = np.exp(fit.parameters.log_beta.estimate) * ssb
        if "log_beta" in fit.flat:
            assert crowding.max() < 0.01 or (crowding.min() > 100 and "log_alpha" in fit.flat), name
        for gone, left in (("log_tau", "log_sigma"), ("log_sigma", "log_tau")):
            if gone in fit.flat and "log_beta" in fit.flat:
                assert fit.parameters[left].se == approx(48**-0.5, rel=0.01), name
    assert len(limits) > 6
