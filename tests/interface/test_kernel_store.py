import jax
import numpy as np
import pytest

from srfit.compute._kernel_store import load_or_compile


def test_a_kept_kernels_result_can_start_a_new_loop(tmp_path):
    def doubled():
        return jax.jit(lambda values: 2 * values).lower(np.ones(3, np.float32))

    load_or_compile(tmp_path, "doubled", doubled)
    kept = load_or_compile(tmp_path, "doubled", lambda: pytest.fail("It was compiled again."))
    count = jax.jit(lambda start: jax.lax.scan(lambda total, _: (total + 1, None), start, length=4)[0])
    assert count(kept(np.ones(3, np.float32))).tolist() == [6, 6, 6]
