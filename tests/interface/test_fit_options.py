"""The fitting functions spell out the same options, and refuse those that do not apply."""

import inspect
from typing import get_overloads

import pytest

import srfit
from srfit.analysis._fit_options import FitOptions, LaplaceOptions, NutsOptions
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.uncertainty._interval_options import Tuning, Uncertainty


def defaults(function):
    found = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in found if each.default is not each.empty}


@pytest.mark.parametrize(
    ("name", "options"),
    [("fit", FitOptions), ("sample", NutsOptions), ("fit_many", FitOptions), ("fit_pooled", LaplaceOptions)],
)
def test_each_takes_what_callers_may_pass_on(name, options):
    assert defaults(getattr(srfit, name)).keys() >= options.__annotations__.keys()


def test_the_defaults_are_the_real_ones_everywhere():
    usual = defaults(srfit.fit)
    assert usual.keys() == FitOptions.__annotations__.keys()
    for kind in (RecruitmentModel, Uncertainty, Basis):
        assert kind(**{name: usual[name] for name in kind.__dataclass_fields__}) == kind()
    differences = {
        srfit.sample: {"method": "nuts", **vars(Tuning())},
        srfit.fit_many: {"interval": None},
        **{function: {} for function in (srfit.fit_pooled, srfit.analyze, *get_overloads(srfit.fit))},
    }
    for function, own in differences.items():
        assert {name: value for name, value in defaults(function).items() if usual.get(name, value) != value} == own


@pytest.mark.parametrize("option", [{"warmup": 500}, {"target_accept": 0.9}, {"progress": False}])
def test_a_laplace_fit_refuses_the_options_of_nuts(series, option):
    with pytest.raises(srfit.InputError, match=f"{next(iter(option))} is an option of NUTS"):
        srfit.fit(series, **option)


@pytest.mark.parametrize("name", ["fit", "sample", "fit_many", "fit_pooled", "analyze"])
def test_a_misspelt_option_gets_a_suggestion(series, name):
    with pytest.raises(srfit.InputError, match="Did you mean 'steepness'"):
        getattr(srfit, name)(series, stepness=0.7)
