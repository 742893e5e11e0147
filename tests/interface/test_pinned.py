"""What programs and stored files rely on. `python -m tests.interface.test_pinned` pins whatever is new."""

import dataclasses
import inspect
import json
from pathlib import Path

import numpy as np
import pytest
import typer
from pytest import approx

import srfit
from srfit._arguments import refuses_unknown_options
from srfit.advice.management._catch_advice_result import advice_on
from srfit.advice.points._through_time_results import dynamic_points, points_by_year
from srfit.cli._app import build_app, command_names
from srfit.data._stock_numbers import StockNumbers
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from tests import salmon

HERE = Path(__file__).parent
PINNED = HERE / "pinned.json"
_CHECKED = refuses_unknown_options(lambda: None).__code__


def arguments(function):
    found = inspect.signature(function).parameters.values()
    for place, each in enumerate(each for each in found if each.name != "self" and not each.name.startswith("_")):
        if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD):
            place = ""
        shown = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{place}:{'**' if each.kind is each.VAR_KEYWORD else each.name}{shown}"
    # These took `**options` when released. They spell theirs out now, and still answer any other keyword themselves.
    if getattr(function.__init__ if inspect.isclass(function) else function, "__code__", None) is _CHECKED:
        yield ":**"


def python_names():
    for module in (srfit, srfit.engine, srfit.equilibrium, srfit.plots):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value) and not issubclass(value, Exception)
            has_signature = inspect.isfunction(value) or (is_class and name not in ("Fit", "ModelFit", "Posterior"))
            yield full, list(arguments(value)) if has_signature else []
            for member, method in inspect.getmembers(value, inspect.isfunction) if is_class else ():
                if not member.startswith("_"):
                    yield f"{full}.{member}", list(arguments(method))
    fields = (*dataclasses.fields(RecruitmentModel), *dataclasses.fields(Uncertainty))
    yield "the options of fit", [f"{field.name}={field.default!r}" for field in fields]


def flags():
    for name, command in typer.main.get_command(build_app(command_names())).commands.items():
        yield name, [flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)]


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if not isinstance(value, dict):
        return {prefix.rstrip(".")}
    if {"estimate", "se", "lower", "upper", "reason"} <= value.keys():
        return {prefix + "<estimate>"}
    if value.get("format") and "curve" in value and prefix:
        return {prefix + "<fit>"}
    return {path for key, item in value.items() for path in key_paths(item, f"{prefix}{key}.")}


def json_keys():
    series, biology = srfit.example()
    shared, lengths = {"biology": biology, "productivity": "random-walk"}, srfit.length_example()
    fit, life = srfit.fit(series, **shared), {"linf": 80, "k": 0.2, "m": 0.3}
    scenario = {"stock": {"model": "schaefer", "r": 0.4, "k": 100}, "replicates": 10}
    results = {
        "read": srfit.read(series.to_frame(), lag=1),
        "fit": fit,
        "sample": srfit.sample(series, **shared),
        "fit_many": srfit.fit_many([series]),
        "analyze": srfit.analyze(series, biology),
        "average": srfit.average(srfit.fit(series, biology=biology), fit),
        "productivity": srfit.productivity_test(series),
        "diagnose": srfit.diagnose(fit, replicates=10),
        "steepness": srfit.steepness(series, biology, values=[0.75]),
        "per_recruit": srfit.per_recruit(biology, fit),
        "status": srfit.status(fit),
        "salmon fit": (returns := srfit.fit(salmon.declining(), curve="ricker", salmon=True, regimes=[1990])),
        "walk in beta": srfit.fit(series, walk="beta"),
        "hidden states": srfit.fit(series, regimes="markov"),
        "spawner error": srfit.fit(series, biology=biology, curve="depensatory", spawner_error=0.2),
        "salmon status": srfit.status(returns),
        "salmon analyze": srfit.analyze(salmon.declining(), curve="ricker", salmon=True),
        "reference-points-by-year": points_by_year(fit),
        "dynamic-reference-points": dynamic_points(fit),
        "catch-advice": advice_on(biology, StockNumbers(np.full((1, len(biology.age)), 10.0)), fit),
        "ices": (points := srfit.ices(series, biology, replicates=200)),
        "forecast": srfit.forecast(fit, None, np.full(len(biology.age), 10.0), numbers_year=2026, points=points),
        "mse": srfit.mse(scenario),
        "stochastic_msy": srfit.stochastic_msy(scenario),
        "spict": srfit.spict(*srfit.spict_example(), checks=["scenarios"]),
        "f_proxy": srfit.f_proxy(*srfit.spict_example()),
        "lbi": srfit.lbi(lengths, lmat=40, **life),
        "mlz": srfit.mlz(lengths, lmat=40, change_points=1, **life),
        "lbspr": srfit.lbspr(lengths, l50=40, l95=46, **life),
        "own model": (own := srfit.model_example().fit()),
        "own draws": own.draw(),
        "own residuals": own.residuals(),
        "own consistency": own.check_consistency(rounds=20),
        "own study": own.simulation_study(rounds=5),
    }
    for name, result in results.items():
        yield name, sorted(key_paths(result.to_dict()))


SURFACES = {surface.__name__: surface for surface in (python_names, flags, json_keys)}


@pytest.mark.parametrize("surface", ["python_names", "flags", pytest.param("json_keys", marks=pytest.mark.slow)])
def test_nothing_is_lost_or_added_by_accident(surface):
    pinned = json.loads(PINNED.read_text(encoding="utf-8"))[surface]
    found = {name: sorted(items) for name, items in SURFACES[surface]()}
    assert found == pinned


@pytest.mark.parametrize("name", ["fit-1.json", "posterior-1.nc", "fit-2.json"])
def test_results_saved_by_each_format_open_whole(name):
    """These were saved from the simulated example. They are never written again."""
    result = srfit.load(HERE / name)
    assert (result.n, result.productivity, len(result.biology.age)) == (54, "random-walk", 10)
    assert len(result.path.log_alpha) == 54 and "beverton-holt" in str(result)
    assert result.reference_points.msy.determined and result.current.steepness.estimate < 0.7
    assert srfit.reference_points(result).loc["f_msy", "estimate"] == approx(result.reference_points.f_msy.estimate)
    if result.method == "laplace":
        again = srfit.fit(result.series, productivity="random-walk", steepness_at=result.derived_at)
        assert result.nll == approx(again.nll, abs=1e-6) and result.derived_at == ("end" if "2" in name else "start")
    else:
        assert np.median(result.draws.log_alpha) == approx(result.parameters.log_alpha.estimate)


@pytest.mark.slow
def test_results_saved_in_format_3_open_whole():
    fit, posterior = srfit.load(HERE / "fit-3.json"), srfit.load(HERE / "posterior-3.nc")
    again = srfit.fit(fit.series, curve="depensatory", regimes="markov", salmon=True)
    assert fit.nll == approx(again.nll, abs=1e-6) and fit.states.likeliest == again.states.likeliest
    assert fit.benchmarks.s_msy.estimate == approx(again.benchmarks.s_msy.estimate, rel=1e-4)
    points = srfit.reference_points(posterior)["estimate"]
    assert points.tolist() == approx([each.estimate for each in posterior.reference_points.values()])
    assert posterior.draws.gamma.std() > 0 and np.ptp(posterior.beta_path.log_beta) > 0


def pin_what_is_new():
    pinned = json.loads(PINNED.read_text(encoding="utf-8"))
    lines = []
    for surface, find in SURFACES.items():
        kept = pinned.get(surface, {})
        for name, items in find():
            kept[name] = sorted({*kept.get(name, ()), *items})
        rows = ",\n".join(f"  {json.dumps(name)}: {json.dumps(items)}" for name, items in kept.items())
        lines.append(f'"{surface}": {{\n{rows}\n}}')
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    pin_what_is_new()
