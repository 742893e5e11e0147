import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from srfit.compute._precision import in_float64
from srfit.equilibrium import BEVERTON_HOLT, RICKER, Schedule, f_01, f_at_spr, f_max, msy, ssb_and_yield_per_recruit
from tests import oracles

# The DFO slides' example (DFO 2021).
HADDOCK = srfit.Biology(
    age=range(1, 10),
    weight=[0.528688, 0.917438, 1.2655, 1.635396, 1.943729, 2.215542, 2.518042, 2.795604, 3.155688],
    maturity=[0.189883, 0.51526, 0.830718, 0.940038, 0.975651, 0.989041, 0.994701, 0.9973, 0.99857],
    selectivity=[0.004044, 0.048547, 0.354896, 0.724669, 0.908942, 0.97144, 0.989727, 0.996591, 0.998065],
    m=0.2,
)


def random_biology(random):
    age = np.arange(1, random.integers(4, 30))
    peaks = random.uniform(1, len(age), 2)
    selectivity = np.exp(-(((age - peaks[0]) / random.uniform(0.5, 8)) ** 2)) + 10 ** random.uniform(-2.5, 0) * np.exp(
        -((age - peaks[1]) ** 2)
    )
    weight = (1 - np.exp(-random.uniform(0.05, 0.5) * age)) ** 3
    return srfit.Biology(
        age=age,
        stock_weight=weight,
        catch_weight=weight * random.uniform(0.8, 1.5, len(age)),
        selectivity=selectivity + 1e-4,
        maturity=1 / (1 + np.exp(random.uniform(1, len(age)) - age)),
        m=random.uniform(0.03, 0.6, len(age)),
        f_before_spawning=random.uniform(),
        m_before_spawning=random.uniform(),
        fecundity=random.uniform(0.5, 2, len(age)),
        plus_group=random.random() < 0.5,
    )


def two_fisheries(random):
    """Old fish are fully selected and some young ones barely, so yield can peak for each."""
    age = np.arange(1, 26)
    young, old = random.integers(4, 8), random.integers(9, 13)
    selectivity = random.uniform(2, 8) * ((age >= old) + random.uniform(0.005, 0.04) * (age == young))
    return srfit.Biology(
        age=age,
        stock_weight=age**1.5,
        catch_weight=age**1.5 * np.where(age == young, random.uniform(1, 4), 1),
        selectivity=selectivity,
        maturity=age >= 2,
        m=random.uniform(0.03, 0.08),
    )


def test_the_dfo_slides():
    found = srfit.per_recruit(HADDOCK, steepness=0.65, r0=4.275858)
    printed = {
        "phi0": 8.645726,
        "alpha": 0.859219,
        "beta": 0.173896,
        "b0": 36.9679,
        "max_recruits": 4.940991,
        "ssb_half_max_recruits": 5.750562,
    }
    assert {name: getattr(found, name) for name in printed} == approx(printed, rel=1e-5)
    curves = found.curves([0.1, 0.34])
    printed = {"phi": 5.92523, "spr": 0.685336, "ypr": 0.41864, "recruits": 3.97047, "ssb": 23.52595, "yield": 1.662199}
    assert curves.loc[0.1, list(printed)].to_dict() == approx(printed, rel=1e-5)
    assert curves.loc[0.34, ["yield", "ssb"]].tolist() == approx([2.320329, 12.14738], rel=1e-5)
    assert (round(found.f_msy, 2), round(found.f_spr40, 2), round(curves.loc[0.1, "harvest_rate"], 3)) == (
        0.34,
        0.37,
        0.095,
    )
    assert found.survivorship(0.1).loc[9].tolist() == approx([1.113794, 0.472789], rel=1e-5)
    assert srfit.per_recruit(HADDOCK, r0=4.275858).b_spr40 == approx(0.4 * 36.9679, rel=1e-5)


def test_nine_real_biologies(cli, shared, reference):
    for name, known in reference("per_recruit.json").items():
        flags = ["--fbar", "{}-{}".format(*known["fbar"])] if "fbar" in known else []
        flags += ["--no-plus-group"] * (known.get("plus_group") is False)
        flags += ["--alpha", known["alpha"], "--beta", known["beta"]] if "alpha" in known else []
        found = cli("per-recruit", shared / "data" / name / "biology.csv", *flags, "--json").json
        assert {key: found[key] for key in known} == {
            key: approx(value, rel=1e-5) if isinstance(value, float) else value for key, value in known.items()
        }


def test_f_msy_is_the_global_maximum():
    random, grid, two_peaked = np.random.default_rng(0), np.linspace(0, 5, 5001), 0
    for case in range(400):
        biology, curve = (
            (random_biology if case < 250 else two_fisheries)(random),
            ("beverton-holt", "ricker")[case % 2],
        )
        alpha = 10 ** random.uniform(0.05, 2.5) / oracles.per_recruit(biology, 0.0)[0]
        found, yields = (
            srfit.msy(biology, alpha=alpha, beta=0.5, curve=curve).iloc[0],
            oracles.equilibrium_yield(biology, grid, alpha, 0.5, curve),
        )
        assert found["msy"] >= yields.max() * (1 - 1e-12)
        assert found["msy"] == approx(oracles.equilibrium_yield(biology, found["f_msy"], alpha, 0.5, curve), rel=1e-9)
        assert found["f_msy"] == approx(oracles.f_msy(biology, alpha, curve), abs=2e-6)
        two_peaked += (np.diff(np.sign(np.diff(np.append(yields, -1)))) == -2).sum() > 1
    assert two_peaked >= 5


def test_each_point_meets_its_definition():
    biology = random_biology(np.random.default_rng(3)).replace(fbar="2-3")
    found = srfit.per_recruit(HADDOCK, curve="ricker", steepness=0.9, r0=7, spr=[22.5], depletion=[35])
    alpha, beta, phi = found.alpha, found.beta, lambda f: oracles.per_recruit(HADDOCK, f)[0]
    assert phi(found.points["f_spr22.5"].estimate) == approx(0.225 * found.phi0)
    assert alpha * phi(found.f_crash) == approx(1)
    assert np.log(alpha * phi(found.f_b35)) / beta == approx(0.35 * found.b0)
    assert found.f_msy_lower < found.f_msy < found.f_msy_upper
    for f in (found.f_msy_lower, found.f_msy_upper):
        assert oracles.equilibrium_yield(HADDOCK, f, alpha, beta, "ricker") == approx(0.95 * found.msy)
    half = found.ssb_half_max_recruits
    assert alpha * half * np.exp(-beta * half) == approx(found.max_recruits / 2)
    slope = lambda f: (oracles.per_recruit(HADDOCK, f + 1e-6)[1] - oracles.per_recruit(HADDOCK, f - 1e-6)[1]) / 2e-6
    assert (slope(found.f_01), slope(found.f_max)) == approx((slope(0) / 10, 0), abs=1e-6)
    assert biology.selectivity[1:3].mean() == approx(1) and "mean F over ages 2-3" in repr(srfit.per_recruit(biology))


@pytest.mark.parametrize(
    ("curve", "alpha", "f_limit", "outcome"),
    [
        ("beverton-holt", 0.1, 5, "not_viable"),
        ("beverton-holt", 1, 0.2, "f_limit"),
        ("hockey-stick", 0.4, 5, "collapse"),
    ],
)
def test_outcomes_have_names(curve, alpha, f_limit, outcome):
    with pytest.warns(srfit.LimitWarning):
        found = srfit.per_recruit(HADDOCK, curve=curve, alpha=alpha, beta=0.1, f_limit=f_limit)
    assert found.points.f_msy.reason == outcome
    assert found.f_msy == {"not_viable": 0, "f_limit": 0.2, "collapse": found.f_crash}[outcome]
    assert found.r0 >= 0 and not found.curves().isna().any().any()


@pytest.mark.slow
@in_float64
def test_gradients_match_finite_differences():
    schedule = Schedule.of(HADDOCK.replace(f_before_spawning=0.3, m_before_spawning=0.5))

    def points(x):
        own = schedule._replace(m=schedule.m * x[2], selectivity=schedule.selectivity ** x[3])
        best = [msy(curve, own, x[0], x[1])[:3] for curve in (BEVERTON_HOLT, RICKER)]
        return [*best[0], *best[1], f_max(own), f_01(own), f_at_spr(own, 0.4), *ssb_and_yield_per_recruit(own, x[4])]

    at = np.array([0.86, 0.17, 1.0, 1.0, 0.0])
    slopes = jax.jit(jax.jacfwd(lambda x: jnp.array(points(x))))(at)
    differences = [(np.array(points(at + step)) - np.array(points(at - step))) / 2e-5 for step in 1e-5 * np.eye(5)]
    assert_allclose(slopes, np.transpose(differences), rtol=1e-4, atol=1e-6)
    many = jax.vmap(jax.grad(lambda alpha: msy(BEVERTON_HOLT, schedule, alpha, 0.17).f_msy))(jnp.array([0.01, 0.86]))
    assert_allclose(many, [0, slopes[0, 0]])


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick"])
def test_many_draws_equal_few(curve):
    alpha = np.exp(np.random.default_rng(0).normal(-0.5, 1.5, 50_000))
    many = srfit.msy(HADDOCK, alpha=alpha, beta=0.2, curve=curve)
    few = pd.concat(
        [srfit.msy(HADDOCK, alpha=part, beta=0.2, curve=curve) for part in np.split(alpha, 10)], ignore_index=True
    )
    pd.testing.assert_frame_equal(many, few, rtol=1e-8, atol=1e-10)
    assert many["outcome"].nunique() > 1


def test_compiled_draws_of_biology_equal_one_at_a_time():
    m = np.random.default_rng(0).uniform(0.1, 0.4, (20_001, 1))
    found = srfit.msy(HADDOCK.replace(m=m), alpha=np.full(len(m), 0.9), beta=0.2)
    for draw in (0, 255, 256, 20_000):
        assert found["f_msy"][draw] == approx(oracles.f_msy(HADDOCK.replace(m=m[draw, 0]), 0.9), abs=1e-6)


def test_curves_convert_both_ways():
    found = srfit.convert_curve(max_recruits=100, half_ssb=20, biology=HADDOCK)
    assert found.alpha * 7 / (1 + found.beta * 7) == approx(100 * 7 / (20 + 7))
    b0 = found.r0 * oracles.per_recruit(HADDOCK, 0.0)[0]
    assert 100 * 0.2 * b0 / (20 + 0.2 * b0) == approx(found.steepness * found.r0)
    assert srfit.convert_curve(steepness=found.steepness, r0=found.r0, biology=HADDOCK).half_ssb == approx(20)
    assert "ages 1-9" in found.biology
    assert srfit.convert_curve(steepness=1, r0=5, biology=HADDOCK).max_recruits == approx(5)
