import numpy as np
import pandas as pd
import pytest
from pytest import approx

import srfit


@pytest.fixture
def table():
    year, age = np.repeat([2001, 2002, 2003, 2004], 3), np.tile([1, 2, 3], 4)
    return pd.DataFrame(
        {
            "year": year,
            "age": age,
            "weight": age * (year - 2000.0),
            "maturity": (age - 1) / 2,
            "m": 0.2,
            "f": 0.1 * age * (year - 2000),
        }
    )


def test_years_are_reduced_after_scaling(table):
    biology = srfit.Biology(table, fbar="2-3")
    assert biology.stock_weight.tolist() == approx([3, 6, 9])
    assert biology.selectivity.tolist() == approx([0.4, 0.8, 1.2])
    assert biology.replace(biology_years="median").stock_weight[0] == 2.5
    longer = biology.replace(max_age=5)
    assert (longer.stock_weight.tolist(), longer.plus_group) == ([3, 6, 9, 9, 9], False)


def test_a_blank_is_skipped_but_an_empty_age_is_refused(table):
    table.loc[11, "weight"] = np.nan
    assert srfit.Biology(table).stock_weight[-1] == 7.5
    with pytest.raises(srfit.InputError, match="no value at age 3 in 2004"):
        srfit.Biology(table, biology_years=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"maturity": 0}, "no age is mature"),
        ({"maturity": 50}, "age 1.*above 1"),
        ({"f": 0}, "zero or blank at every age"),
        ({"m": 0}, r"m is zero in the plus group \(age 3\)"),
        ({"m": -1}, "negative"),
        ({"fbar": "2-5"}, "outside the ages 1-3"),
        ({"age": [1, 2, 400] * 4}, "more than 300 ages"),
    ],
)
def test_bad_biology_is_refused(table, change, message):
    with pytest.raises(srfit.InputError, match=message):
        srfit.Biology(table, **change)


@pytest.mark.parametrize(("scale", "remedy"), [(1000, "--recruit-scale 0.001"), (1e-6, "--recruit-scale 1e.06")])
def test_mismatched_units_name_the_factor(constant, biology, scale, remedy):
    wrong = biology.replace(weight=biology.stock_weight * scale)
    with pytest.warns(srfit.DataWarning, match=remedy):
        srfit.reference_points(constant, wrong)
    mended = srfit.reference_points(constant, wrong.replace(recruit_scale=1 / scale))
    assert mended.attrs["warnings"] == () and mended.loc["msy", "estimate"] == approx(
        constant.reference_points.msy.estimate
    )


def test_a_first_age_unlike_the_lag_is_flagged(constant, biology):
    with pytest.warns(srfit.DataWarning, match="starts at age 2"):
        srfit.reference_points(constant, biology.replace(age=biology.age + 1))
