"""Every consumer on every kind of source: what must hold whatever the stock."""

import ast
import functools
import html
import re
from dataclasses import replace
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.stats import norm
from pytest import approx

import srfit
from srfit.plots._dispatch import plots_of
from tests import oracles
from tests.conftest import REAL_STOCKS

POINTS = ["f_msy", "b_msy", "msy"]
# Each differs from its default, so that a consumer which decides again is caught.
BASIS = {"recent": 3, "bias_correct": True, "f_limit": 4.0, "level": 0.9}
WALK = {"productivity": "random-walk", **BASIS}
KINDS = ("fit", "bootstrap", "posterior", "pooled", "average", "own model", "by hand")
RICHER = {
    "shepherd": {"curve": "shepherd", "productivity": "random-walk"},
    "depensatory": {"curve": "depensatory", "productivity": "random-walk", "method": "nuts", "warmup": 250},
    "walk in beta": {"walk": "beta"},
    "hidden states": {"regimes": "markov"},
}
NOT_AN_ESTIMATE = re.compile(r"\b(Fmsy|Bmsy|MSY)( is| of)? (0|4|5|inf|nan|None|-)(?!\w|[.,]\d)")


def make(kind, series, biology):
    if kind in RICHER:
        return srfit.fit(series, biology=biology, draws=200, **BASIS, **RICHER[kind])
    if kind == "pooled":
        noise = np.random.default_rng(0).lognormal(0, 0.05, (4, 2, len(series)))
        draws = [replace(series, ssb=series.ssb * a, recruits=series.recruits * b) for a, b in noise]
        return srfit.fit_pooled(draws, biology=biology, draws=200, **WALK)
    if kind == "average":
        models = ({"curve": "ricker"}, {}, {"productivity": "random-walk"})
        return srfit.average([srfit.fit(series, biology=biology, draws=200, **BASIS, **each) for each in models])
    shared = {"biology": biology, "series": series, "bias_correct": True}
    if kind == "own model":
        names = {name: name for name in ("log_alpha", "log_beta", "log_sigma")}
        return srfit.model_curve(own_fit(series), curve="ricker", **names, **shared)
    if kind == "by hand":
        return srfit.given_curve(steepness=0.7, r0=np.nanmedian(series.recruits), sigma=0.5, **shared)
    options = {
        "fit": {"draws": 200},
        "bootstrap": {"interval": "bootstrap", "draws": 200},
        "posterior": {"method": "nuts", "draws": 250, "warmup": 250},
    }
    return srfit.fit(series, biology=biology, **WALK, **options[kind])


def own_fit(series):
    """A Ricker curve whose prior keeps beta off its limit on every stock."""

    def nll(p, data):
        residuals = data["y"] - p.log_alpha + jnp.exp(p.log_beta) * data["ssb"]
        prior = norm.logpdf(p.log_beta, -np.log(data["ssb"].mean()), 1.0)
        return -norm.logpdf(residuals, 0, jnp.exp(p.log_sigma)).sum() - prior

    data = {"ssb": series.pairs.ssb, "y": np.log(series.pairs.recruits / series.pairs.ssb)}
    start = {"log_alpha": data["y"].mean(), "log_beta": -np.log(data["ssb"].mean()), "log_sigma": 0.0}
    return srfit.engine.Model(nll, start, data).fit()


class Case:
    def __init__(self, kind, series, biology):
        self.kind, self.series, self.biology = kind, series, biology
        self.source = make(kind, series, biology)
        self.is_fitted = kind not in ("own model", "by hand")
        self.basis = BASIS if self.is_fitted else {"recent": 1, "bias_correct": True, "f_limit": 5.0, "level": 0.95}
        self.points = srfit.reference_points(self.source)
        self.records = srfit.per_recruit(biology, self.source).points
        self.determined = self.records.f_msy.determined and self.records.b_msy.determined
        self.last_ssb = series.ssb[~np.isnan(series.ssb)][-1]

    @functools.cached_property
    def status(self):
        return srfit.status(self.source)

    def keeps(self, settings, warnings, text, names=("recent", "bias_correct", "f_limit", "level")):
        """That nothing of the source's was lost, and that it is all printed."""
        assert {name: settings[name] for name in names} == {name: self.basis[name] for name in names}
        assert set(self.source.warnings) <= set(warnings)
        printed = " ".join(html.unescape(text).split())
        assert "mean recruitment" in printed and self.biology.f_meaning in printed
        assert all(" ".join(each.split()) in printed for each in warnings)
        assert not NOT_AN_ESTIMATE.search(printed)


QUICK = [("example", kind) for kind in ("bootstrap", "by hand")]
CASES = [
    pytest.param((stock, kind), id=f"{stock}-{kind}", marks=[pytest.mark.slow] * ((stock, kind) not in QUICK))
    for stock in ("example", *REAL_STOCKS)
    for kind in (*KINDS, *(RICHER if stock in ("example", "cod3m") else ()))
]


@pytest.fixture(scope="module", params=CASES)
def case(request):
    stock, kind = request.param
    return Case(kind, *(srfit.example() if stock == "example" else request.getfixturevalue("real_stock")(stock)))


def check_points(case):
    points = case.points
    case.keeps(points.attrs, points.attrs["warnings"], repr(points))
    for name in POINTS:
        for record in [case.records[name], *([case.source.reference_points[name]] if case.is_fitted else [])]:
            found = [np.inf if record[key] is None else record[key] for key in ("estimate", "lower", "upper")]
            assert found == approx(points.loc[name].iloc[:3].fillna(np.inf).tolist(), rel=1e-6)
            if not 0 < found[0] < (case.basis["f_limit"] if name == "f_msy" else np.inf):
                assert not record.determined and record.reason and points.loc[name, "note"]
    is_beverton_holt = hasattr(case.source, "current") and "curve" not in RICHER.get(case.kind, {})
    if is_beverton_holt and case.source.current.alpha.estimate and case.records.f_msy.determined:
        f_msy = oracles.f_msy(case.biology, case.source.current.alpha.estimate)
        assert points.loc["f_msy", "estimate"] == approx(f_msy, abs=1e-3)  # A median may lie between two draws.


def check_points_by_year(case):
    if case.kind == "own model":
        for consumer in (srfit.reference_points_by_year, srfit.dynamic_reference_points):
            with pytest.raises(srfit.InputError, match="cannot know that of other years"):
                consumer(case.source)
        return
    quick = {"interval": "delta"} if case.kind in ("fit", "average") else {}
    yearly = srfit.reference_points_by_year(case.source, **quick)
    last = srfit.reference_points(case.source, recent=1, **quick)["estimate"]
    assert yearly[POINTS].iloc[-1].tolist() == approx(last.tolist(), rel=1e-6)
    assert (yearly["not_determined"][(yearly["b_msy"] == 0) | np.isinf(yearly["b_msy"])] != "").all()
    dynamic = srfit.dynamic_reference_points(case.source, biology_years=3, **quick)
    year = dynamic.index[-1]
    then = case.biology if case.biology.years is None else case.biology.replace(biology_years=(year - 2, year))
    again = srfit.reference_points_by_year(case.source, then, **quick).loc[year, POINTS]
    assert dynamic.loc[year, POINTS].tolist() == approx(again.tolist(), rel=1e-6)
    for table in (yearly, dynamic):
        case.keeps(table.attrs, table.attrs["warnings"], repr(table), ("bias_correct", "f_limit", "level"))


def check_status(case):
    status = case.status
    case.keeps(status.settings, status.warnings, repr(status))
    assert sum(status.zones.values()) + status.undetermined == approx(1, abs=1e-12)
    assert status.b_msy == (approx(case.points.loc["b_msy", "estimate"]) if case.records.b_msy.determined else None)
    assert all(each.estimate > 0 if each.determined else each.estimate is None for each in status.points.values())
    if case.kind == "posterior":
        draws = srfit.reference_point_draws(case.source)
        usable = draws["outcome"] == "maximum"
        assert status.undetermined == approx(1 - usable.mean())
        assert status.zones.critical == approx((usable & (case.last_ssb < 0.3 * draws["b_msy"])).mean())
    above = srfit.status(case.source, points={"b_lim": case.last_ssb / 2})
    assert above.zones.critical == 0 and sum(above.shares.values()) == approx(1, abs=1e-12)
    below = srfit.status(case.source, framework="dfo", points={"lrp": 2 * case.last_ssb})
    assert (below.zones.critical, below.undetermined) == (1, 0)


def check_average(case):
    if not isinstance(case.source, srfit.Fit):
        with pytest.raises(srfit.InputError, match="Laplace method"):
            srfit.average(case.source)
        return
    alone = srfit.average(case.source)
    assert alone.summary()["estimate"].fillna(np.inf).tolist() == approx(case.points["estimate"].tolist())
    assert [each.determined for each in alone.reference_points.values()] == [case.records[n].determined for n in POINTS]
    assert {each.code for each in case.source.warnings} <= {each.code for each in alone.warnings}
    assert {name: alone.reference_settings[name] for name in BASIS} == BASIS


def check_catch_advice(case):
    per_recruit = srfit.per_recruit(case.biology).survivorship(0.3)["fished"].to_numpy()
    advise = functools.partial(srfit.catch_advice, case.biology, np.nanmedian(case.series.recruits) * per_recruit)
    if not case.determined:
        for points in (case.source, case.status):
            with pytest.raises(srfit.InputError, match="not determined, because"):
                advise(points, last_f=0.3)
        return
    table = advise(case.source, last_f=0.3)
    case.keeps(table.attrs, table.attrs["warnings"], repr(table))
    assert table.loc["constant", "f"].item() == approx(0.85 * case.points.loc["f_msy", "estimate"])
    assert advise(case.status, last_f=0.3)["catch"].tolist() == approx(table["catch"].tolist())


def check_simulation(case):
    options = {"rules": "constant", "replicates": 250, "years": 20, "trajectories": True}
    points = {} if case.records.f_msy.determined else {"f_target": "f_spr40"}
    if not case.determined:
        with pytest.raises(srfit.InputError, match=r"manager has no .* is not determined, because"):
            srfit.mse(case.source, **options | {"rules": "linear"})
    result = srfit.mse(case.source, points=points | {"b_lim": case.last_ssb / 2, "b_trigger": case.last_ssb}, **options)
    case.keeps(result.settings, result.warnings, repr(result), ("recent", "bias_correct", "f_limit"))
    paths, target = (
        result.trajectories(),
        case.records.f_spr40.estimate if points else 0.85 * case.records.f_msy.estimate,
    )
    assert paths["f"].tolist() == approx([target] * len(paths))
    assert (result.rows[0].p_undetermined, result.by_year()["p_below_blim"][0]) == (0, 0)

    long_run = srfit.stochastic_msy(case.source, replicates=250, years=20, f=np.linspace(0, 1.5, 11))
    case.keeps(long_run.settings, long_run.warnings, repr(long_run), ("recent", "bias_correct", "f_limit"))
    assert (long_run.curves.p_below_blim + long_run.curves.p_undetermined <= 1 + 1e-12).all()
    assert long_run.reason if long_run.f_msy is None else 0 < long_run.f_msy < 1.5 and long_run.msy_se > 0


def check_ices_and_forecast(case):
    points = srfit.ices(case.source, b_lim="bloss", replicates=200)
    numbers = (
        np.nanmedian(case.series.recruits) * srfit.per_recruit(case.biology).survivorship(0.3)["fished"].to_numpy()
    )
    year = int(case.series.year[-1])
    options = srfit.forecast(
        case.source, None, numbers, numbers_year=year, interim_f=0.3, points=points, replicates=200
    )
    for result, names in ((points, ("recent", "bias_correct", "f_limit")), (options, ("f_limit", "level"))):
        assert {name: result.settings[name] for name in names} == {name: case.basis[name] for name in names}
        assert set(case.source.warnings) <= set(result.warnings) and "mean recruitment" in result.settings.basis
    assert set(points.warnings) <= set(options.warnings)
    assert options.options.f_msy.f.estimate == points.f_msy
    assert points.f_msy is None or points.f_msy_lower < points.f_msy <= (points.f_pa or np.inf)


def check_plots(case):
    dots = [line.get_xydata() for line in srfit.plots.yield_curve(case.source).lines if line.get_marker() == "o"]
    assert case.determined or not dots
    for dot in dots:
        assert dot[0].tolist() == approx(case.points.loc[["f_msy", "msy"], "estimate"].tolist())
    line = srfit.plots.curve(case.source).lines[0]
    assert "(mean" in line.get_label()
    if isinstance(case.source, srfit.Fit) and case.determined:
        # At equilibrium the curve that is drawn gives the recruits that make Bmsy.
        f_msy, b_msy = case.points["estimate"].iloc[:2]
        ssb, recruits = line.get_data()
        if ssb[20] < b_msy < ssb[-1]:
            assert np.interp(b_msy, ssb, recruits) * oracles.per_recruit(case.biology, f_msy)[0] == approx(
                b_msy, rel=2e-3
            )
    if not case.determined:
        with pytest.raises(srfit.InputError, match="not determined"):
            srfit.plots.leaf(case.source)


def check_report(case, folder):
    # Reports are slow to draw, and a fit's differs from a bootstrap's only in its bands.
    for result in {"fit": [case.status], "bootstrap": [case.source]}.get(case.kind, [case.status, case.source]):
        result.write(folder)
        page = (folder / "report.html").read_text(encoding="utf-8")
        assert page.count("<img") == sum(each.in_report for each in plots_of(result).values()) > 0
        if settings := getattr(result, "reference_settings", None) or getattr(result, "settings", None):
            case.keeps(settings, result.warnings, re.sub("<img[^>]*>", "", page))
            srfit.write_csv(folder / "table.csv", result)
            first = pd.read_csv(folder / "table.csv", keep_default_na=False).iloc[0]
            assert "mean recruitment" in first["basis"] and all(each in first["warnings"] for each in result.warnings)


def test_every_consumer(case, tmp_path):
    checks = (check_points, check_points_by_year, check_status, check_average, check_catch_advice, check_simulation)
    for check in (*checks, check_ices_and_forecast, check_plots):
        check(case)
    check_report(case, tmp_path)


def test_no_consumer_reaches_into_a_source():
    """A fit's workings are for recruitment and saving. Ruff keeps every private member private."""
    package, workings = Path(srfit.__file__).parent, {"problem", "solution", "central_values", "curve_draws"}
    assert workings <= {*dir(srfit.Fit), *srfit.Posterior.__dataclass_fields__}
    consumers = [path for layer in ("advice", "simulation", "analysis") for path in package.glob(f"{layer}/**/*.py")]
    consumers += [*package.glob("report/*.py"), *set(package.glob("plots/*.py")) - {package / "plots/_production.py"}]
    reaches = [
        f"{path.name}: {ast.unparse(node)}"
        for path in consumers
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in workings and ast.unparse(node.value) != "self"
    ]
    assert len(consumers) > 50 and not reaches
