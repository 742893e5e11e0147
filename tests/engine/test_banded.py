import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from srfit.compute._precision import in_float64
from srfit.engine.algebra import _banded
from srfit.engine.algebra._blocks import Blocks
from srfit.production._running_catch import RunningCatch


@pytest.mark.parametrize(("size", "bandwidth"), [(9, 0), (9, 1), (1, 1), (9, 2), (9, 4), (3, 4)])
@in_float64
def test_banded_algebra_agrees_with_dense(size, bandwidth):
    random = np.random.default_rng(0)
    lower = np.triu(np.tril(random.normal(size=(size, size)), -1), -bandwidth) + 2 * np.eye(size)
    matrix, vector = lower @ lower.T, random.normal(size=size)
    inverse = np.linalg.inv(matrix)

    @jax.jit
    def everything():
        bands = _banded.from_products(lambda v: matrix @ v, size, bandwidth)
        factor = _banded.cholesky(bands)
        slopes = jax.grad(lambda b: _banded.log_det(_banded.cholesky(b)))(bands)
        solves = [solve(factor, vector) for solve in (_banded.solve, _banded.solve_upper)]
        return *solves, _banded.log_det(factor), _banded.inverse_bands(factor), slopes[0]

    solved, drawn, log_det, inverse_bands, slopes = everything()
    assert_allclose(solved, inverse @ vector)
    assert_allclose(drawn, np.linalg.solve(lower.T, vector))
    assert_allclose(log_det, np.linalg.slogdet(matrix)[1])
    assert_allclose(slopes, np.diag(inverse))
    for k in range(min(bandwidth + 1, size)):
        assert_allclose(inverse_bands[k, : size - k], np.diag(inverse, k))


def check_against_dense(structure, nll, point):
    """Every operation of a Hessian's shape, and the slope of the log determinant as the point moves."""
    vector, shift = np.random.default_rng(1).uniform(0.5, 2, (2, len(point)))

    def factor_at(point, shift=0 * shift):
        products = structure.from_products(lambda v: jax.jvp(jax.grad(nll), (point,), (v,))[1], point)
        return structure.cholesky(products, shift)

    @jax.jit
    def everything(point):
        factor, dense = factor_at(point), jax.hessian(nll)(point)
        solves = [structure.solve(each, vector) for each in (factor, factor_at(point, shift))]
        roots = jax.vmap(lambda normals: structure.draw(factor, normals))(np.eye(len(point)))
        _, pull_back = jax.vjp(
            lambda at: structure.from_products(lambda v: jax.jvp(jax.grad(nll), (at,), (v,))[1], at), point
        )
        slopes = pull_back(structure.log_det_gradient(factor))[0]
        exact_slopes = jax.grad(lambda at: jnp.linalg.slogdet(jax.hessian(nll)(at))[1])(point)
        return (
            dense,
            *solves,
            roots,
            structure.log_det(factor),
            structure.inverse_diagonal(factor),
            slopes,
            exact_slopes,
        )

    dense, solved, damped, roots, log_det, variances, slopes, exact_slopes = everything(point)
    inverse = np.linalg.inv(dense)
    assert_allclose(solved, inverse @ vector, rtol=1e-8)
    assert_allclose(damped, np.linalg.solve(dense + np.diag(shift), vector), rtol=1e-8)
    assert_allclose(roots.T @ roots, inverse, atol=1e-10)
    assert_allclose(log_det, np.linalg.slogdet(dense)[1], rtol=1e-10)
    assert_allclose(variances, np.diag(inverse), rtol=1e-8)
    assert_allclose(slopes, exact_slopes, atol=1e-8)


def surplus_production(intervals):
    """A toy with SPiCT's pattern: log B and log F in turn, each tied to the step before, and sums of F B."""

    def nll(states):
        log_b, log_f = states.reshape(-1, 2).T
        growth = log_b[1:] - log_b[:-1] + 0.1 * (jnp.exp(log_f[:-1]) + jnp.exp(log_b[:-1]) - 1)
        catches = [jnp.log(jnp.exp(log_b + log_f)[first:end].mean()) for first, end in intervals]
        return 9 * (growth @ growth + jnp.sum(jnp.diff(log_f) ** 2)) + states @ states + 5 * sum(c**2 for c in catches)

    return nll


@pytest.mark.parametrize("intervals", [((0, 5), (5, 10)), ((2, 6), (8, 9), (9, 13))], ids=["yearly", "with gaps"])
@in_float64
def test_the_running_catch_agrees_with_dense(intervals):
    point = np.random.default_rng(0).normal(0, 0.2, 26)
    check_against_dense(RunningCatch(13, intervals), surplus_production(intervals), point)


@pytest.mark.parametrize("points", [4, 13])
@in_float64
def test_blocks_agree_with_dense(points):
    point, intervals = np.random.default_rng(0).normal(0, 0.2, 2 * points), [(0, 4), (4, 9), (8, 13)][: points // 4]
    check_against_dense(Blocks(9), surplus_production(intervals), point)
