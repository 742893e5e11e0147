import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from srfit.compute._precision import in_float64
from srfit.equilibrium import BEVERTON_HOLT, Schedule
from srfit.simulation._dynamics import AgeStructured, Population
from srfit.simulation._exponential import quick_exp


def test_the_quick_exponential_is_exact_to_rounding():
    x = np.r_[0, np.linspace(-700, 700, 10_001), np.random.default_rng(0).normal(0, 2, 100_000)]
    found = np.asarray(in_float64(quick_exp)(x))
    assert found[0] == 1 and (np.abs(found / np.exp(x) - 1) < (2 + np.abs(x)) * 2e-16).all()
    lowest, unknown = np.asarray(in_float64(quick_exp)(np.array([-np.inf, np.nan])))
    assert 0 <= lowest < 1e-300 and np.isnan(unknown)


@pytest.mark.parametrize(
    ("ages", "plus_group", "lag", "early"),
    [(6, 1, 1, 0.0), (6, 0, 3, 0.4), (6, 1, 0, 0.4), (2, 1, 1, 0.4), (1, 1, 1, 0.0), (1, 0, 2, 0.0)],
)
def test_a_year_at_age_is_baranovs(ages, plus_group, lag, early):
    random = np.random.default_rng(ages + lag)
    m, selectivity, spawning_weight, catch_weight, numbers, noise = random.uniform(0.1, 1, (6, ages, 4))
    spawning_weight[0] *= lag > 0
    (f, target), waiting = random.uniform(0, 2, (2, 4)), random.random((max(lag - 1, 0), 4))
    share, plus = np.full((ages, 4), early), np.outer(np.arange(ages) == ages - 1, np.full(4, plus_group))
    schedule = Schedule(m, selectivity, spawning_weight, catch_weight, share, share, plus)

    def as_cell(values):
        return values[..., None, None, :]

    state = Population(
        *(in_float64(jnp.asarray)(as_cell(each)) for each in Population.of(schedule, f, numbers, waiting))
    )
    following, ssb, catch, at_target = in_float64(AgeStructured(BEVERTON_HOLT, lag, early > 0).step)(
        (as_cell(np.array(schedule)), 0.3, 0, 1.0), state, as_cell(f), target, {"process": noise, "alpha": 2.0}
    )

    z = m + f * selectivity
    spawning = spawning_weight * np.exp(-early * z)
    spawners = (spawning * numbers).sum(0)
    brood = 2 * spawners / (1 + 0.3 * spawners) * np.exp(noise[0])
    numbers[0] = numbers[0] if lag else brood
    survivors, queue = numbers * np.exp(-z), np.vstack([waiting, brood])
    expected = np.vstack([queue[0], survivors[:-1] * np.exp(noise[1:])])
    expected[-1] += plus_group * survivors[-1] * np.exp(noise[-1])
    for found, own in ((catch, f * selectivity), (at_target, target * selectivity)):
        assert_allclose(np.ravel(found), (catch_weight * numbers * own / (m + own) * -np.expm1(-m - own)).sum(0), 1e-12)
    assert_allclose(np.ravel(ssb), spawners, 1e-12)
    assert_allclose(np.asarray(following.numbers)[:-1, 0, 0], expected, 1e-12)
    assert_allclose(np.asarray(following.waiting)[:, 0, 0], queue[1:], 1e-12)
    assert_allclose(np.ravel(following.ssb), (spawning * expected).sum(0), 1e-12)
