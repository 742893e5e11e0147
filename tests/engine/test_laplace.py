import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.stats import norm, t
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Banded
from srfit.engine.integration._laplace import differentiable_laplace, laplace

SIZE = 40
_random = np.random.default_rng(1)
Y = 5 + np.cumsum(_random.normal(0, 0.2, SIZE)) + 0.5 * _random.standard_t(4, SIZE)
ERRORS = {
    "gaussian": lambda u, sd: norm.logpdf(Y, u, sd),
    "student": lambda u, sd: t.logpdf(Y, 4, u, sd),
    "about_exp": lambda u, sd: norm.logpdf(np.exp(Y), jnp.exp(u), 150 * sd),
}
SDS = np.array([(s, w) for s in (1e-7, 1e-3, 0.1, 0.5, 3) for w in (1e-7, 1e-3, 0.2, 2) if max(s, w) > 0.01])


def joint(errors):
    def nll(u, sds):
        steps = jnp.diff(u, prepend=5.0)
        return -jnp.sum(ERRORS[errors](u, sds[0]) + norm.logpdf(steps, 0, sds[1]))

    return nll


def over_grid(errors):
    return jax.jit(jax.vmap(lambda sds: laplace(lambda u: joint(errors)(u, sds), jnp.full(SIZE, 5.0), Banded(1))))


@in_float64
def test_exact_for_a_gaussian_chain_at_any_variance():
    found = over_grid("gaussian")(SDS)
    shared_steps = np.minimum.outer(*2 * [np.arange(1, SIZE + 1)])
    exact = [-multivariate_normal.logpdf(Y - 5, cov=s**2 * np.eye(SIZE) + w**2 * shared_steps) for s, w in SDS]
    assert found.converged.all()
    assert_allclose(found.nll, exact, rtol=1e-12)


@pytest.mark.parametrize("errors", ["student", "about_exp"])
@in_float64
def test_non_convex_joints_converge_to_a_smooth_marginal(errors):
    marginal = over_grid(errors)
    found = [marginal(SDS * (1 + step * 1e-9)) for step in (-1, 0, 1)]
    assert all(each.converged.all() for each in found)
    roughness = np.abs(found[0].nll - 2 * found[1].nll + found[2].nll)
    assert (roughness < 1e-13 * np.maximum(np.abs(found[1].nll), 100)).all()


@in_float64
def test_gradient_is_that_of_the_value():
    both = jax.jit(jax.value_and_grad(lambda sds: differentiable_laplace(joint("student"), sds, Y, Banded(1)).nll))
    sds = np.array([0.5, 0.2])
    differences = [(both(sds + step)[0] - both(sds - step)[0]) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert_allclose(both(sds)[1], differences, rtol=1e-6)


@pytest.mark.parametrize("nll", [lambda u: -jnp.sum(u**2), lambda u: jnp.sum(jnp.log(u - 1))])
@in_float64
def test_a_joint_without_a_mode_is_flagged(nll):
    assert not laplace(nll, jnp.zeros(3), Banded(0)).converged
