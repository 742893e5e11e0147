import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from srfit.compute._precision import in_float64
from srfit.engine.algebra import _banded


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
