"""Every kind of figure of every kind of result can be read, and has the units that its data state."""

import re
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pytest

import srfit
from srfit.advice.management._catch_advice_result import advice_on
from srfit.advice.points._through_time_results import dynamic_points, points_by_year
from srfit.analysis._candidates import Comparison
from srfit.data._stock_numbers import StockNumbers
from srfit.plots._dispatch import _KINDS, plots_of
from srfit.report._analysis import analysis_report
from tests import salmon
from tests.conftest import REAL_STOCKS
from tests.plots.legibility import drawn, faults_of, figures_of, label_of, panels_of

slow = partial(pytest.param, marks=pytest.mark.slow)
LIFE = {"linf": 80, "k": 0.2, "m": 0.3}
# What an axis label starts with, and the unit that it must then end with.
UNITS = {
    r"(Change in )?(SSB|Bmsy|MSY)|Equilibrium|Median (yield|catch)|Catch|Yield \(": "kt",
    "Capacity": "kt",
    "Recruits": "millions",
    r"Alpha|ln\(recruits": "millions per kt",
    r"ln\(beta": "per kt",
    "Production": "kt a year",
    "Yield per recruit": "kg",
    "Length|Mean length": "cm",
}
SALMON_UNITS = {"Spawners|Recruits|Escapement|Smsy|Sgen": "fish", "Alpha": "recruits per spawner"}
SALMON_KINDS = {"optimal-yield", "benchmarks-by-year"}
HIDDEN_KINDS = {"capacity": {"walk": "beta"}, "states": {"regimes": "markov"}, "true-spawners": {"spawner_error": 0.2}}


class Simulated:
    """Data that state every unit."""

    def __init__(self):
        self.series, biology = srfit.example()
        self.biology = biology.replace(weight_unit="kg")
        self.stock = {"series": self.series, "biology": self.biology}

    @cached_property
    def constant(self):
        return srfit.fit(**self.stock)

    @cached_property
    def walk(self):
        return srfit.fit(**self.stock, productivity="random-walk", interval="delta")

    @cached_property
    def posterior(self):
        return srfit.sample(**self.stock, productivity="random-walk", seed=1)

    @cached_property
    def lengths(self):
        own = srfit.length_example()
        years, lengths = np.meshgrid(own.year, own.length, indexing="ij")
        return srfit.Lengths(years.ravel(), lengths.ravel(), own.number.ravel(), unit="cm")

    @cached_property
    def spict(self):
        catch, index = srfit.spict_example()
        catch = srfit.Observations(catch.time, catch.value, unit="kt")
        return srfit.spict(catch, index, checks=["residuals", "retrospective"], peels=2)

    @cached_property
    def salmon(self):
        return srfit.fit(salmon.declining("fish"), curve="ricker", salmon=True, regimes=[1990])

    def pooled(self):
        noise = np.random.default_rng(1).lognormal(0, 0.1, (3, len(self.series)))
        draws = [replace(self.series, recruits=self.series.recruits * each) for each in noise]
        return srfit.fit_pooled(draws, biology=self.biology)

    def compared(self):
        fits = (self.constant, self.walk, srfit.fit(**self.stock, curve="ricker"))
        return Comparison(fits, srfit.compare(*fits), None, ())

    @cached_property
    def ices(self):
        return srfit.ices(**self.stock, b_lim="bloss", leave_out=1980, replicates=200)

    def forecast(self):
        numbers = 70 * np.exp(-0.6 * np.arange(len(self.biology.age)))
        return srfit.forecast(**self.stock, numbers=numbers, numbers_year=2026, points=self.ices, recruitment_years=10)

    def advice(self):
        numbers = StockNumbers(150 * np.exp(-0.6 * np.arange(len(self.biology.age)))[None])
        return advice_on(self.biology, numbers, self.constant)


QUICK = {
    "Series": lambda data: data.series,
    "Fit": lambda data: data.walk,
    "Posterior": lambda data: data.posterior,
    "PooledFits": Simulated.pooled,
    "Average": lambda data: srfit.average(data.constant, data.walk),
    "GivenCurve": lambda data: srfit.given_curve(steepness=0.7, r0=250, **data.stock),
    "Comparison": Simulated.compared,
    "Batch": lambda data: srfit.fit_many([data.series]),
    "ProductivityTest": lambda data: srfit.productivity_test(data.series),
    "PerRecruit": lambda data: srfit.per_recruit(data.biology, data.walk),
    "SteepnessComparison": lambda data: srfit.steepness(**data.stock, values=[0.9]),
    "Status": lambda data: srfit.status(data.constant),
    "SalmonStatus": lambda data: srfit.status(data.salmon, generation=4),
    "PointsByYear": lambda data: points_by_year(data.walk),
    "DynamicPoints": lambda data: dynamic_points(data.walk),
    "CatchAdvice": Simulated.advice,
    "IcesPoints": lambda data: data.ices,
    "Forecast": Simulated.forecast,
    "Lengths": lambda data: data.lengths,
    "Indicators": lambda data: srfit.lbi(data.lengths, lmat=40, **LIFE),
    "MeanLengthFit": lambda data: srfit.mlz(data.lengths, lmat=40, change_points=1, **LIFE),
}
SLOW = {
    "ModelResiduals": lambda data: (
        srfit.model_example().fit().residuals(times={"recruits": data.series.pairs.brood_year})
    ),
    "Analysis": lambda data: srfit.analyze(**data.stock),
    "SalmonAnalysis": lambda data: srfit.analyze(data.salmon.series, curve="ricker", salmon=True),
    "Diagnostics": lambda data: srfit.diagnose(data.posterior),
    "RuleComparison": lambda data: srfit.mse(
        data.constant,
        rules=["upper", "linear", "lower", "constant", "ices", "dfo"],
        widths=["wide", "mid", "narrow"],
        management={"managers": ["static", "perfect"]},
        replicates=250,
        trajectories=50,
    ),
    "StochasticMsy": lambda data: srfit.stochastic_msy(data.constant, replicates=250, years=30),
    "SpictFit": lambda data: data.spict,
    "LbsprFit": lambda data: srfit.lbspr(data.lengths, l50=40, l95=46, **LIFE),
}


@pytest.fixture(scope="module")
def data():
    return Simulated()


def without_units(figures, units):
    labels = {label_of(axis) for _, figure in figures for ax in panels_of(figure) for axis in (ax.xaxis, ax.yaxis)}
    amounts = [label for label in labels if not re.fullmatch(r"[\w ]+ / \w+", label)]
    return [
        label
        for label in sorted(amounts)
        for start, unit in units.items()
        if re.match(start, label) and not label.endswith(f"{unit})")
    ]


def test_no_kind_of_result_is_left_out(series):
    plots_of(series)
    assert {*QUICK, *SLOW} == set(_KINDS) - {"DataLimited"}  # Its one figure is another result's.


@pytest.mark.parametrize("name", [*QUICK, *map(slow, SLOW)])
def test_every_figure_can_be_read_and_has_its_units(data, name):
    result = (QUICK | SLOW)[name](data)
    figures = list(figures_of(result))
    of_salmon = name.startswith("Salmon")
    assert {kind for kind, _ in figures} == set(_KINDS[name]) - set(HIDDEN_KINDS) - (
        set() if of_salmon else SALMON_KINDS
    )
    assert faults_of(figures) + without_units(figures, SALMON_UNITS if of_salmon else UNITS) == []


def test_the_figures_of_salmon_can_be_read_and_are_in_its_words(data):
    figures = dict(figures_of(data.salmon))
    assert figures.keys() >= SALMON_KINDS
    assert faults_of(figures.items()) + without_units(figures.items(), SALMON_UNITS) == []
    labels = [label_of(axis) for each in figures.values() for ax in panels_of(each) for axis in (ax.xaxis, ax.yaxis)]
    assert not [label for label in labels if "SSB" in label]
    (line,) = (each for each in figures["curve"].axes[0].lines if each.get_label() == "replacement (1:1)")
    assert np.array_equal(*line.get_data())


def at_a_limit(name, biology):
    """A simulated stock in the billions, and its fit."""
    ssb = 1e6 * np.random.default_rng(3).uniform(50, 400, 55)
    alpha, beta, seed = {
        "beta_zero": (1, 1e-14, 2),
        "beta_infinite": (2e4, 1e-4, 4),
        "open_interval": (1, 6e-10, 2),
        "not_viable": (0.3, 2e-8, 1),
        "f_limit": (6, 2e-8, 1),
    }[name]
    if name == "f_limit":
        biology = biology.replace(selectivity=1.0 * (biology.age >= 8))
    series = srfit.simulate_series(years=55, ssb=ssb, alpha=alpha, beta=beta, sigma=0.5, seed=seed)
    return srfit.fit(series, biology=biology)


@pytest.mark.parametrize("name", ["beta_zero", "beta_infinite", "open_interval", "not_viable", "f_limit"])
def test_the_figures_of_a_stock_at_a_limit_can_be_read(name, biology):
    fit = at_a_limit(name, biology)
    b_msy = fit.reference_points.b_msy
    if name == "open_interval":
        assert b_msy.determined and b_msy.upper is None
    else:
        assert name in {*fit.limits, *(notice.code for notice in fit.warnings)}
    figures = [
        *figures_of(fit, kinds=("curve", "alpha", "yield", "f-msy-by-alpha")),
        *figures_of(srfit.status(fit)),
        *figures_of(srfit.per_recruit(fit.biology, fit), kinds=("ssb",)),
        ("draws", drawn(partial(srfit.plots.reference_point_draws, fit), (3, 1))),
    ]
    assert faults_of(figures) == []


@pytest.mark.parametrize(("alpha", "beta", "seed"), [(0.6, 1e-5, 1), (2, 0, 2), (np.geomspace(6, 0.3, 55), 1e-5, 1)])
def test_the_figures_of_salmon_with_no_benchmarks_can_be_read(alpha, beta, seed):
    fit = srfit.fit(salmon.stock(alpha, beta, seed=seed), curve="ricker", salmon=True, regimes=[2005])
    assert fit.benchmarks.s_msy.estimate is None
    assert faults_of(figures_of(srfit.status(fit))) == []


def test_steepness_is_drawn_where_the_data_allow_none(biology):
    series = srfit.simulate_series(years=55, ssb=np.linspace(5, 400, 55), alpha=0.05, beta=1e-3, sigma=0.2, seed=1)
    figures = dict(figures_of(srfit.steepness(series, biology, values=[0.9], curve="beverton-holt")))
    assert figures["profile"].axes[0].get_title("left") == "The data allow none of these steepnesses"
    assert faults_of(figures.items()) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_STOCKS)
def test_the_report_of_a_real_stock_can_be_read(real_stock, name):
    series, biology = real_stock(name)
    report = analysis_report(srfit.analyze(series, biology, draws=400))
    figures = [figure for section in report.sections for figure in section.figures]
    assert len(figures) >= 15
    assert faults_of((each.title, drawn(each.draw, (each.rows, each.columns))) for each in figures) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_STOCKS)
def test_the_ices_figures_of_a_real_stock_can_be_read(real_stock, name):
    assert faults_of(figures_of(srfit.ices(*real_stock(name), replicates=200))) == []


@pytest.mark.parametrize("method", ["laplace", slow("nuts")])
@pytest.mark.parametrize("kind", HIDDEN_KINDS)
def test_the_figure_of_a_hidden_part_can_be_read_and_has_its_units(data, kind, method):
    figures = list(figures_of(srfit.fit(data.series, method=method, **HIDDEN_KINDS[kind]), kinds=HIDDEN_KINDS))
    assert [name for name, _ in figures] == [kind]
    assert faults_of(figures) + without_units(figures, UNITS) == []
