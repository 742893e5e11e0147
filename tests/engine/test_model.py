import runpy
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.stats import norm, poisson
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import srfit
from srfit.engine import Model

TEMPLATES = Path(__file__).parents[2] / "models"
Y = np.random.default_rng(0).normal(3, 2, 40)


def template(name):
    return runpy.run_path(str(TEMPLATES / f"{name}.py"))


def gaussian(p, y):
    return -norm.logpdf(y, p.mean, jnp.exp(p.log_sd)).sum(), {"sd": jnp.exp(p.log_sd)}


def test_a_plain_model_has_its_closed_forms():
    model = Model(gaussian, {"mean": 0, "log_sd": 0}, Y)
    fit = model.fit()
    assert (fit.parameters.mean.estimate, fit.parameters.mean.se) == approx((Y.mean(), Y.std() / 40**0.5), rel=1e-4)
    assert (fit.reported.sd.estimate, fit.reported.sd.se) == approx((Y.std(), Y.std() / 80**0.5), rel=1e-4)
    assert fit.profile("mean").attrs["upper"] == approx(Y.mean() + Y.std() * np.expm1(3.841459 / 40) ** 0.5, rel=1e-3)
    draws = model.sample().draws["mean"].ravel()
    assert np.mean(draws < stats.t.ppf(0.9, 39, Y.mean(), stats.sem(Y))) == approx(0.9, abs=0.02)


def test_fixed_shared_and_bounded():
    def groups(p, y):
        return -norm.logpdf(y.reshape(4, 10), p.mean[:, None], p.sd).sum()

    with pytest.warns(srfit.LimitWarning, match="At a bound: sd"):
        fit = Model(
            groups,
            {"mean": [0, 0, 0, 7], "sd": 0.5},
            Y,
            shared={"mean": ["a", "b", "a", None]},
            bounds={"sd": (0.1, 1)},
        ).fit()
    shared = Y.reshape(4, 10)[[0, 2]].mean()
    assert_allclose(fit.parameters.mean.estimate, [shared, Y[10:20].mean(), shared, 7], rtol=1e-6)
    assert (fit.k, fit.parameters.sd.estimate, fit.converged) == (3, 1, True)
    assert Model(gaussian, {"mean": 0, "log_sd": 0}, Y, fixed={"mean": 0}).fit().reported.sd.estimate == approx(
        np.sqrt(np.mean(Y**2))
    )


def linked(size, pairs):
    matrix = np.eye(size)
    for i, j in pairs:
        matrix[i, j] = 0.3
    return matrix


_order = np.random.default_rng(0).permutation(90)
SHAPES = {
    "diagonal": linked(90, []),
    "banded, with bandwidth 1": linked(90, [(_order[i], _order[i + 1]) for i in range(89)]),
    "banded, with bandwidth 9": linked(90, [(i, j) for i in range(90) for j in range(max(i - 9, 0), i)]),
    "banded, with bandwidth 1, and 1 effect that touches all": linked(
        90, [(i, j) for i in range(1, 90) for j in (0, i - 1)]
    ),
    "banded, with bandwidth 9, and 1 effect that touches all": linked(
        90, [(i, j) for i in range(1, 90) for j in (0, *range(i // 10 * 10, i))]
    ),
    "dense": np.eye(90) + np.random.default_rng(1).normal(0, 0.05, (90, 90)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_found_and_is_exact(shape):
    design, y = SHAPES[shape], np.random.default_rng(2).normal(1, 2, 90)

    def nll(p, data):
        return -norm.logpdf(p.u, p.mean, jnp.exp(p.log_sd)).sum() - norm.logpdf(y, design @ p.u).sum(), {
            "total": p.u.sum()
        }

    def exact(mean, log_sd):
        return -stats.multivariate_normal.logpdf(
            y, design.sum(1) * mean, np.exp(2 * log_sd) * design @ design.T + np.eye(90)
        )

    model = Model(nll, {"mean": 0.3, "log_sd": 0.2, "u": np.zeros(90)}, random="u", fixed=["mean"])
    at_start, fit = model.nll(), model.fit()
    assert fit.structure == shape
    assert (at_start.value, at_start.gradient.log_sd) == approx(
        (exact(0.3, 0.2), (exact(0.3, 0.2 + 1e-5) - exact(0.3, 0.2 - 1e-5)) / 2e-5), rel=1e-7
    )

    def given(log_sd):
        inverse = np.linalg.inv(design.T @ design + np.exp(-2 * log_sd) * np.eye(90))
        return inverse @ (design.T @ y + 0.3 * np.exp(-2 * log_sd)), inverse

    best = fit.parameters.log_sd
    (mode, inverse), slope = (
        given(best.estimate),
        (given(best.estimate + 1e-5)[0] - given(best.estimate - 1e-5)[0]) / 2e-5,
    )
    assert_allclose(
        [fit.random.u.estimate, fit.random.u.se], [mode, np.sqrt(np.diag(inverse) + (slope * best.se) ** 2)], atol=1e-7
    )
    assert fit.reported.total.se == approx(np.sqrt(inverse.sum() + (slope.sum() * best.se) ** 2))
    assert fit.check_laplace(draws=100).nll_error == approx(0, abs=1e-8)


def test_a_link_that_appears_only_at_the_optimum_is_not_missed():
    def nll(p, y):
        link = jnp.maximum(p.mean - 2, 0)
        return -norm.logpdf(p.u).sum() - norm.logpdf(y, p.mean + p.u + link * p.u[::-1]).sum()

    fit = Model(nll, {"mean": 0.0, "u": np.zeros(40)}, Y, random="u").fit()
    mean = fit.parameters.mean.estimate
    design = np.eye(40) + (mean - 2) * np.eye(40)[::-1]
    assert mean > 2 and fit.nll == approx(
        -stats.multivariate_normal.logpdf(Y - mean, cov=design @ design.T + np.eye(40))
    )


@pytest.mark.parametrize(
    ("nll", "start", "random", "error", "message"),
    [
        (
            lambda p, y: -norm.logpdf(y, p.mean, p.sd).sum(),
            {"mean": 0, "sd": 0},
            (),
            srfit.InputError,
            "finite if sd starts at 1",
        ),
        (
            gaussian,
            {"mean": 0, "log_sd": 0, "spare": [1, 2]},
            (),
            srfit.InputError,
            r"does not depend on spare\[0\], spare\[1\]",
        ),
        (
            lambda p, y: p.a**2 - jnp.sum(p.u**2 + p.u),
            {"a": 1, "u": [0, 0]},
            "u",
            srfit.ComputationError,
            r"no best value.*u\[",
        ),
        (lambda p, y: np.exp(p.a), {"a": 1}, (), srfit.InputError, "jax.numpy"),
        (lambda p, y: p.a * y, {"a": 1}, (), srfit.InputError, "one number"),
        (gaussian, {"mean": 0, "log_sd": 0}, "meen", srfit.InputError, "Did you mean 'mean'"),
    ],
)
def test_errors_name_the_parameter(nll, start, random, error, message):
    with pytest.raises(error, match=message):
        Model(nll, start, Y, random=random).fit()


def test_the_check_measures_the_approximations_error():
    counts = np.random.default_rng(0).poisson(np.random.default_rng(1).lognormal(-0.5, 1, 30))
    nll = lambda p, y: -norm.logpdf(p.u, p.mean).sum() - poisson.logpmf(y, jnp.exp(p.u)).sum()
    fit = Model(nll, {"mean": 0.0, "u": np.zeros(30)}, counts, random="u").fit()
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    exact = -np.log(
        stats.poisson.pmf(counts[:, None], np.exp(fit.parameters.mean.estimate + nodes)) @ weights / weights.sum()
    ).sum()
    found = fit.check_laplace(draws=40_000)
    assert (
        found.nll_error == approx(fit.nll - exact, abs=4 * found.nll_error_se)
        and abs(found.nll_error) > 4 * found.nll_error_se
    )


@pytest.mark.parametrize(
    ("name", "curve"),
    [("beverton_holt_walk", "beverton-holt"), pytest.param("ricker_walk", "ricker", marks=pytest.mark.slow)],
)
def test_the_walk_templates_equal_the_built_in_model(series, name, curve):
    own, built_in = (template(name)["model"](series).fit(), srfit.fit(series, curve=curve, productivity="random-walk"))
    assert own.nll == approx(built_in.nll, abs=1e-8) and own.aic == approx(built_in.aic)
    assert_allclose(
        [own.random.log_alpha_t.estimate, own.random.log_alpha_t.se],
        [built_in.path.log_alpha, built_in.path.se],
        rtol=1e-3,
    )


def test_the_walk_template_matches_tmb_on_herring(herring, reference):
    assert template("beverton_holt_walk")["model"](herring).fit().nll == approx(
        reference("herring.json")["fits"][1]["nll"], abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "truth"), [("shared_steepness", {"typical_steepness": 0.752}), ("poisson_counts", {"rho": 0.8, "sd": 0.3})]
)
def test_the_other_templates_recover_their_truth(name, truth):
    module = template(name)
    fit = module["model"](module["simulate"]()).fit()
    assert fit.converged and all(
        abs(fit.reported[key].estimate - value) < 2.5 * fit.reported[key].se for key, value in truth.items()
    )


@pytest.mark.slow
def test_nuts_agrees_with_and_without_integration():
    module = template("poisson_counts")
    model = module["model"](module["simulate"](300))
    joint, integrated = model.sample(draws=600), model.sample(integrate=True, draws=400, warmup=200)
    for name in ("sd", "mean"):
        assert joint.estimates[name].estimate == approx(
            integrated.estimates[name].estimate, abs=0.25 * joint.estimates[name].se
        )
    assert_allclose(joint.estimates.log_abundance.se, integrated.estimates.log_abundance.se, rtol=0.2)
    assert integrated.to_arviz().posterior["log_abundance"].shape == (4, 400, 300)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(TEMPLATES.glob("*.py")), ids=lambda path: path.stem)
def test_each_template_runs(path, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert "Model fit\n" in capsys.readouterr().out
