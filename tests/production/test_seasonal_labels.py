import re

import numpy as np
import pytest
from pytest import approx

import srfit


@pytest.mark.slow
def test_each_f_over_f_msy_of_a_seasonal_fit_says_which_it_is(cases):
    fit = srfit.spict(cases / "quarterly-catch.csv", cases / "quarterly-index.csv", checks="scenarios")
    table, printed = fit.summary()["estimate"], " ".join(repr(fit).split())
    assert table["f_over_f_msy at 2019.94"] == approx(0.460, abs=1e-3)
    assert table["deseasonalised_f_over_f_msy at 2019.94"] == approx(0.771, abs=1e-3)
    (quoted,) = re.findall(r"(\w+) F/Fmsy is ([\d.]+)", printed)
    assert (quoted[0], float(quoted[1])) == ("deseasonalised", approx(0.771, abs=1e-3))
    # The level of F is constant after the data, so there the mean over a year's seasons is the deseasonalised ratio.
    assert np.mean(fit.paths.f_over_f_msy[np.floor(fit.paths.time) == 2020]) == approx(0.771, rel=5e-3)

    scenarios = fit.presentation.tables()["Scenarios"]
    assert "f_over_f_msy" not in scenarios
    assert scenarios.loc["current_f", "deseasonalised_f_over_f_msy"] == approx(0.771, abs=1e-3)
    assert 1 / scenarios.loc["f_msy", "f_multiplier"] == approx(0.771, abs=1e-3)
    found = fit.to_dict()
    assert found["scenarios"]["current_f"]["deseasonalised_f_over_f_msy"]["estimate"] == approx(
        found["prediction"]["deseasonalised_f_over_f_msy"]["estimate"]
    )
    assert fit.plot()[1].get_ylabel() == fit.plot("kobe").get_ylabel() == "Deseasonalised F / Fmsy"
