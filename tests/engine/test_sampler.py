"""The parts of the sampler that stand in for a library which is slow to import."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from srfit.engine.sampling._mixing import _normal_scores
from srfit.engine.sampling._nuts import warm_up_windows


def test_the_windows_of_warm_up_are_numpyros():
    from numpyro.infer.hmc_util import build_adaptation_schedule

    for count in range(1, 2100):
        assert warm_up_windows(count) == [each.end + 1 - each.start for each in build_adaptation_schedule(count)], count


def test_normal_scores_with_ties_are_scipys():
    draws = np.random.default_rng(0).normal(size=(4, 50)).round(1)
    ranks = stats.rankdata(draws).reshape(draws.shape)
    assert_allclose(_normal_scores(draws), stats.norm.ppf((ranks - 3 / 8) / (draws.size + 1 / 4)), atol=1e-13)
