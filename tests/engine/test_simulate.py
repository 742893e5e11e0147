"""Simulation from a model's own function, against closed forms."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from jax.scipy.stats import norm
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import srfit
from srfit.engine import Model, observe, random_effect
from tests.engine.named_models import YEARS, estimates, smoothed, walk, walk_covariance, walk_fit, walk_model


def whitened(rows, mean, covariance):
    return np.linalg.solve(np.linalg.cholesky(covariance), (rows - mean).T)


def assert_standard_normal(columns):
    """Each row is of one variable, and all are independent."""
    count = columns.shape[1]
    assert stats.kstest(columns.ravel(), "norm").pvalue > 1e-3
    assert_allclose(columns @ columns.T / count, np.eye(len(columns)), atol=5.5 / count**0.5)


def test_named_distributions_give_the_exact_likelihood():
    fit, y = walk_fit(), walk_model().data["y"]
    (first, log_tau, log_sigma), seen = estimates(fit), np.isfinite(y)
    covariance = (walk_covariance(log_tau) + np.exp(2 * log_sigma) * np.eye(YEARS))[np.ix_(seen, seen)]
    assert fit.nll == approx(-stats.multivariate_normal.logpdf(y[seen] - first, cov=covariance), abs=1e-9)
    assert_allclose(fit.random.x.estimate, smoothed(y, first, log_tau, log_sigma)[0], atol=1e-8)


def test_states_and_observations_have_the_models_distribution():
    model, seen = walk_model(), np.isfinite(walk_model().data["y"])
    found = [model.simulate({"first": 2, "log_tau": 0.5}, seed=seed) for seed in range(600)]
    x, y = np.array([each.random.x for each in found]), np.array([each.data["y"] for each in found])
    assert np.isnan(y[:, ~seen]).all() and not any(each.warnings for each in found)
    assert_standard_normal(np.vstack([whitened(x, 2, walk_covariance(0.5)), (y - x)[:, seen].T / np.exp(-1)]))
    assert_allclose([each.reported.last for each in found], x[:, -1])


def test_a_conditional_simulation_keeps_the_fitted_states():
    fit = walk_fit()
    found = [fit.simulate(conditional=True, seed=seed) for seed in range(400)]
    assert all(np.array_equal(each.random.x, fit.random.x.estimate) for each in found)
    errors = np.array([each.data["y"] for each in found]) - fit.random.x.estimate
    assert_standard_normal(errors[:, np.isfinite(errors[0])].T / np.exp(fit.parameters.log_sigma.estimate))


def test_a_seed_repeats_a_simulation_and_no_seed_does_not():
    fit = walk_fit()
    first, second = fit.simulate(), fit.simulate()
    assert first.data["y"][0] != second.data["y"][0]
    assert_array_equal(fit.simulate(seed=first.seed).data["y"], first.data["y"])
    with pytest.raises(srfit.InputError, match="Give its data"):
        walk_model().with_data(first)


def test_counts_that_depend_on_earlier_counts_are_drawn_in_order():
    def branching(p, data):
        observe("n", dist.Poisson(p.rate + 0.5 * data["n"][:-1]), at=slice(1, None))

    model = Model(branching, {"rate": 10.0}, {"n": np.full(6, 100), "note": "kept"})
    found = [model.simulate(seed=seed).data for seed in range(1500)]
    n = np.array([each["n"] for each in found])
    assert n.dtype.kind == "i" and (n[:, 0] == 100).all() and found[0]["note"] == "kept"
    rate = 10 + 0.5 * n[:, :-1]
    uniform = stats.poisson.cdf(n[:, 1:] - 1, rate)
    uniform += np.random.default_rng(0).random(rate.shape) * stats.poisson.pmf(n[:, 1:], rate)
    assert_standard_normal(stats.norm.ppf(uniform).T)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "exact"),
    [
        (lambda m: dist.Poisson(3 * m), stats.poisson(3)),
        (lambda m: dist.Poisson(1e9 * m), stats.poisson(1e9)),
        (lambda m: dist.NegativeBinomial2(40 * m, 2.0), stats.nbinom(2, 2 / 42)),
        (lambda m: dist.Binomial(10**7, 0.3 * m), stats.binom(10**7, 0.3)),
        (lambda m: dist.Gamma(0.7 * m, 2.0), stats.gamma(0.7, scale=0.5)),
        (lambda m: dist.StudentT(4.0, m, 2.0), stats.t(4, 1, 2)),
    ],
    ids=["poisson", "poisson of a billion", "negative binomial", "binomial", "gamma", "t"],
)
def test_each_family_is_drawn_as_scipy_has_it(family, exact):
    model = Model(lambda p, data: observe("y", family(p.m)), {"m": 1.0}, {"y": np.full(40_000, exact.ppf(0.6))})
    y, cuts = model.simulate(seed=1).data["y"], exact.ppf([0.02, 0.2, 0.5, 0.8, 0.98])
    assert_allclose((y[:, None] <= cuts).mean(0), exact.cdf(cuts), atol=0.008)


@pytest.mark.slow
def test_vectors_of_states_and_compositions_are_drawn():
    covariance, y = np.array([[1.0, 0.6], [0.6, 0.5]]), np.array([[5, 3, 2], [40, 0, 10], [1, 1, 1], [0, 9, 0]])

    def function(p, data):
        random_effect(p.x, dist.MultivariateNormal(jnp.vstack([jnp.full(2, p.first), p.x[:-1]]), covariance))
        observe("y", dist.Multinomial(data["y"].sum(1), logits=jnp.log(np.array([0.5, 0.3, 0.2]))))

    model = Model(function, {"first": 1.0, "x": np.zeros((3, 2))}, {"y": y}, random="x")
    found = [model.simulate(seed=seed) for seed in range(1500)]
    steps = np.diff([each.random.x for each in found], axis=1, prepend=1).reshape(1500, 6)
    assert_standard_normal(whitened(steps, 0, np.kron(np.eye(3), covariance)))
    drawn = np.array([each.data["y"] for each in found])
    assert (drawn.sum(2) == y.sum(1)).all()
    assert_allclose(drawn.sum((0, 1)) / drawn.sum(), [0.5, 0.3, 0.2], atol=0.006)


def test_what_is_not_simulated_is_said():
    def function(p, data):
        random_effect(p.x[1:], dist.Normal(p.x[:-1]))
        observe("y", dist.Normal(jnp.log(p.x), p.sd))
        return -norm.logpdf(p.sd)

    model = Model(function, {"sd": 1.0, "x": np.full(30, 0.01)}, {"y": np.zeros(30)}, random="x")
    found = model.simulate(seed=0)
    assert found.random.x[0] == 0.01 and np.isinf(found.data["y"]).any()
    held, prior, infinite = found.warnings
    assert "x[0]" in held and "such as a prior" in prior and infinite.code == "simulation_not_finite"


def in_a_circle(p, data):
    random_effect(p.x, dist.Normal(0.4 * jnp.roll(p.x, 1) + p.first, jnp.exp(p.log_tau)))
    observe("y", dist.Normal(p.x, jnp.exp(p.log_sigma)))


def states_by_hand(p, data):
    observe("y", dist.Normal(p.x, jnp.exp(p.log_sigma)))
    return -norm.logpdf(jnp.diff(p.x, prepend=p.first), 0, jnp.exp(p.log_tau)).sum()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (in_a_circle, "depend on themselves"),
        (states_by_hand, "random_effect, or keep the fitted ones with conditional=True"),
        (lambda p, data: (data["y"][0] * p.first, walk(p, data)), "uses y, which it also observes"),
        (lambda p, data: p.x @ p.x + p.first + p.log_tau + p.log_sigma, 'as in observe\\("y"'),
    ],
    ids=["circle", "states by hand", "data by hand", "no observations"],
)
def test_what_cannot_be_simulated_is_refused(function, message):
    with pytest.raises(srfit.InputError, match=message):
        walk_model(function=function).simulate()


def test_a_truth_is_never_overruled():
    def groups(p, data):
        observe("y", dist.Normal(p.mean, 1e-6))

    model = Model(groups, {"mean": np.zeros(3)}, {"y": np.zeros(3)}, shared={"mean": ["a", "a", None]})
    assert model.simulate({"mean": [2, 2, 0]}).data["y"] == approx([2, 2, 0], abs=1e-4)
    for truth, element in (([1, 2, 0], 0), ([2, 2, 5], 2)):
        with pytest.raises(srfit.InputError, match=rf"mean\[{element}\] is fixed or shared"):
            model.simulate({"mean": truth})
    with pytest.raises(srfit.InputError, match=r"value of mean must be .* of shape \(3,\)"):
        model.simulate({"mean": [1, 2]})
