import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from tests import oracles


def test_the_leaf_equals_the_reports_equations(reference):
    known = reference("harvest.json")["leaf"]
    for x50, expected in known["f_by_x50"].items():
        assert_allclose(
            srfit.leaf(np.array(known["biomass"]), known["b_lim"], known["b_trigger"], known["f_target"], float(x50)),
            expected,
            atol=1e-10,
        )


def test_catch_advice(biology):
    numbers = 10 * np.exp(-0.6 * np.arange(10))
    ssb = numbers @ (biology.stock_weight * biology.maturity)
    found = srfit.catch_advice(biology, numbers, {"b_msy": ssb / 0.4125, "f_msy": 0.4}, widths=[0.25]).droplevel(
        "width"
    )
    # A quarter of the way from Blim to Btrigger.
    assert found["f"].to_dict() == approx(
        {"upper": 0.17, "linear": 0.085, "lower": 0.034, "constant": 0.34, "ices": 0.33, "dfo": 0.0125}
    )
    z = 0.3 + 0.17 * biology.selectivity
    assert found.loc["upper", "catch"] == approx(numbers @ (biology.catch_weight * (z - 0.3) / z * (1 - np.exp(-z))))
    own = srfit.catch_advice(
        biology,
        numbers,
        {"b_lim": 1, "b_trigger": 2, "f_target": 0.2},
        rules={"half": lambda b, points: points.f_target / 2},
    )
    assert own["f"].tolist() == [0.1]
    with pytest.raises(srfit.InputError, match="at or above Btrigger"):
        srfit.catch_advice(biology, numbers, {"b_lim": 2, "b_trigger": 2, "f_target": 0.2})


@pytest.mark.parametrize(("curve", "lag"), [(curve, lag) for curve in ("beverton-holt", "ricker") for lag in (0, 1, 3)])
def test_fishing_at_f_msy_settles_at_b_msy_and_msy(curve, lag):
    stock = {
        "model": "age-structured",
        "preset": "cod",
        "curve": curve,
        "lag": lag,
        "f_before_spawning": 0.4,
        "m_before_spawning": 0.6,
    }
    found = srfit.mse(
        stock=stock,
        rules="constant",
        points={"f_target": "f_msy"},
        starts="depleted",
        years=400,
        replicates=2,
        trajectories=1,
    )
    last, made = found.trajectories().iloc[-1], found.plan.stock
    assert last[["b_over_b_msy", "f_over_f_msy", "catch_over_msy"]].tolist() == approx([1, 1, 1], abs=1e-6)
    assert last["catch"] == approx(
        oracles.equilibrium_yield(made.biology, last["f"], *np.exp([made.log_alpha[0], made.log_beta[0]]), curve),
        rel=1e-6,
    )
