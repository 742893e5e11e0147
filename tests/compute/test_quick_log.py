import jax
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_array_max_ulp

from srfit.compute._precision import in_float64
from srfit.compute._quick_log import quick_log


@in_float64
def test_it_is_the_logarithm_to_two_units_in_the_last_place():
    random = np.random.default_rng(0)
    near_one = 1 + random.choice([-1, 1], 20_000) * 10 ** random.uniform(-16, -0.3, 20_000)
    values = np.concatenate([10 ** random.uniform(-307, 308, 20_000), near_one, 2 ** np.arange(-20, 20, 0.5)])
    assert_array_max_ulp(np.asarray(jax.jit(quick_log)(values)), np.log(values), 2)
    assert_array_equal(quick_log(np.array([0, np.inf, -1, np.nan, 1])), [-np.inf, np.inf, np.nan, np.nan, 0])
    assert_allclose([jax.grad(quick_log)(4.0), jax.grad(jax.grad(quick_log))(4.0)], [1 / 4, -1 / 16], rtol=1e-15)
