"""The checks of a fitted model that need its biology, or more than one of its parts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import SrfitError
from srfit._progress import Activity
from srfit.advice.points._evaluate import MSY_POINTS, evaluate
from srfit.advice.points._point import Point
from srfit.analysis._check_records import FilteredPath, Peel, Recovery, Residuals, Retrospective, SimulationCheck
from srfit.engine._intervals import Interval
from srfit.engine._residual_tests import residual_tests
from srfit.equilibrium._per_recruit import one_year, survivorship
from srfit.equilibrium._points import Request
from srfit.equilibrium._proxies import f_at_ssb_per_recruit
from srfit.equilibrium._schedule import Schedule
from srfit.recruitment.checks._retrospective import fewest_pairs, refits
from srfit.recruitment.estimation._maximum_likelihood import fit_from
from srfit.recruitment.model._brood_period import Period, period_ending_at
from srfit.recruitment.model._likelihood import beta_effect, log_level
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._one_step_ahead import filtered_at, one_step_ahead
from srfit.recruitment.model._replicates import replicate_inputs, simulate_replicates
from srfit.recruitment.model._scaled_data import Parameters
from srfit.recruitment.results._curve_result import CurveResult
from srfit.recruitment.results._fitted_hand_off import FittedHandOff
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.results._hidden_paths import log_recruits_path
from srfit.recruitment.search._batches import solve_many
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate, Curves
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._quantities import curve_of, least_log_beta
from srfit.results._json import finite_or_none
from srfit.results._record import ByName, read_only

if TYPE_CHECKING:
    from srfit.recruitment.results._posterior import Posterior


def _curve_intervals(problem: Problem, curves: Curves) -> dict[str, Interval[np.ndarray]]:
    """What is checked of a curve. `productivity` is its recruits at the mean SSB, which is finite at every limit."""
    curve, mean_ssb = problem.structure.curve, np.exp(problem.log_ssb_scale)
    return curves.intervals(
        lambda log_alpha, log_beta, exponent: {
            "productivity": np.asarray(curve.given(exponent).recruits(mean_ssb, np.exp(log_alpha), np.exp(log_beta))),
            **({} if problem.model.flat else {"alpha": np.exp(log_alpha), "beta": np.exp(log_beta)}),
        }
    )


def _msy_points(basis: Basis, curves: Curves) -> dict[str, Point]:
    if basis.biology is None or basis.biology.selectivity is None:
        return {}
    found = evaluate(Request(None, basis.f_limit), curves, basis.biology, central=True)
    return {name: found.point(name) for name in MSY_POINTS}


def _estimates(result: CurveResult, basis: Basis) -> dict[str, Point]:
    """The last year's median curve, the MSY points on the basis, and the noise."""
    source = result.hand_off().on(recent=1, bias_correct=False)
    curve = _curve_intervals(source.problems[0], source.curves())
    advised = source.on(recent=basis.recent, bias_correct=basis.bias_correct)
    found = {name: Point.of(each) for name, each in curve.items()} | _msy_points(basis, advised.curves())
    for name in ("sigma", "tau", "tau_beta"):
        if (record := result.derived.get(name)) is not None:
            lower = np.nan if record.lower is None else record.lower
            found[name] = Point(record.estimate, lower=lower, upper=np.inf if record.upper is None else record.upper)
    return found


def _known_values(
    source: FittedHandOff, parameters: Parameters, level_path: np.ndarray, hidden_path: np.ndarray, last: int
) -> dict[str, float]:
    """The curve and points of `_estimates` for a series that ends at step `last`; NaN where one is not determined."""
    problem, basis, exponent = source.problems[0], source.basis, float(parameters.exponent)
    with np.errstate(divide="ignore"):
        log_crowding = np.log(parameters.crowding)

    def curve_of_period(period: Period) -> CurveEstimate:
        level = period.mean(level_path) + period.bias_correct * parameters.sigma2 / 2
        log_alpha, log_beta = map(float, curve_of(problem, level, log_crowding, exponent))
        log_beta += float(period.drift(problem, hidden_path))
        return CurveEstimate(
            problem.model.family, log_alpha, log_beta, "given", basis.level,
            exponent=exponent, least_log_beta=least_log_beta(problem), steepness_is_fixed=problem.model.fixed_alpha,
        )  # fmt: skip

    curve = _curve_intervals(problem, curve_of_period(Period((last,))))
    values = {name: float(each.estimate) for name, each in curve.items()}
    if problem.model.family.given(exponent).is_endless(log_crowding):
        values |= dict.fromkeys({"alpha", "beta"} & values.keys(), np.inf)
    points = _msy_points(basis, curve_of_period(period_ending_at(problem, last, basis.recent, basis.bias_correct)))
    return values | {name: np.nan if each.cause else each.estimate for name, each in points.items()}


def residuals_check(result: CurveResult) -> Residuals:
    source = result.hand_off()
    found = one_step_ahead(source.problems[0], source.central())
    return Residuals(
        **residual_tests(found.residual),
        brood_year=result.pairs.brood_year,
        residual=read_only(found.residual),
        predicted=read_only(found.predicted * np.exp(source.problems[0].log_recruit_scale)),
    )


def filtered_check(result: CurveResult) -> FilteredPath:
    source = result.hand_off()
    problem, parameters, path = source.problems[0], source.central(), result.path
    steps = np.flatnonzero(problem.years_with_alpha)
    level, of_beta, smoothed_level = log_level(problem.inputs, parameters)[steps], np.zeros(()), path.log_recruits
    if problem.model.walk or problem.model.markov:
        found, curve = filtered_at(problem, parameters, steps), (parameters.crowding, parameters.exponent)
        level, of_beta = level + found.walk, np.asarray(beta_effect(problem.structure, *curve, found.hidden))
        if problem.model.beta_walks:
            smoothed_level = smoothed_level - beta_effect(problem.structure, *curve, result.hidden_path[steps])
    level = level + problem.log_recruit_scale
    return FilteredPath(
        brood_year=path.brood_year,
        filtered_log_alpha=read_only(path.log_alpha + level - smoothed_level),
        smoothed_log_alpha=path.log_alpha,
        filtered_log_recruits=read_only(level + of_beta),
        smoothed_log_recruits=path.log_recruits,
    )


def retrospective_check(source: FittedHandOff, peels: int) -> Retrospective | None:
    problem = source.problems[0]
    counts = [
        count
        for count in range(len(problem.pairs), len(problem.pairs) - peels - 1, -1)
        if count >= fewest_pairs(problem)
    ]
    solved = [
        (problem.steps[count - 1], each)
        for count, (_, each) in zip(counts, refits(problem, counts), strict=True)
        if each.converged
    ]
    if len(solved) < 2 or solved[0][0] != problem.steps[-1]:
        return None
    errors = []
    for last, solution in solved[1:]:
        peeled, whole = (
            _known_values(source, each.parameters, each.level_path, each.hidden_path, last)
            for each in (solution, solved[0][1])
        )
        with np.errstate(all="ignore"):
            errors.append(
                {
                    name: np.divide(peeled[name], whole[name]) - 1 if np.isfinite(whole[name]) else np.nan
                    for name in whole
                }
            )
    paths = [
        Peel(
            brood_year=problem.pairs.brood_year[problem.steps <= last],
            log_recruits=read_only(
                log_recruits_path(problem, each)[problem.steps[problem.steps <= last]] + problem.log_recruit_scale
            ),
        )
        for last, each in solved
    ]
    return Retrospective(
        mohn_rho=ByName({name: finite_or_none(np.mean([each[name] for each in errors])) for name in errors[0]}),
        peels=tuple(paths),
    )


def _spawning_shares(problem: Problem) -> np.ndarray | None:
    """A brood's part in the SSB of each later year, at the F that gives the series' mean spawners per recruit."""
    if problem.biology is None or problem.series.year is None:
        return None
    schedule = Schedule.even_without_selectivity(problem.biology)
    with np.errstate(all="ignore"):
        f = (
            min(float(f_at_ssb_per_recruit(schedule, np.exp(-problem.log_alpha_scale))), 1.0)
            if schedule.selectivity.any()
            else 0.0
        )
    by_sex = one_year(schedule, f, survivorship(schedule, f))[1].reshape(-1, len(problem.biology.age))
    return np.pad(by_sex.sum(0), (problem.biology.age[0], 0))


def simulation_check(result: CurveResult, replicates: int, random: np.random.Generator) -> SimulationCheck:
    """Refit series simulated from the result, and compare each refit with the truth behind it."""
    source = result.hand_off()
    problem, truth, basis = source.problems[0], source.central(), source.basis
    # Profiles of an approximate walk, or bootstraps of each refit, would take hours.
    by_delta = basis.interval == "delta" or problem.structure.is_approximate
    uncertainty = Uncertainty(basis.level, "delta" if by_delta else "profile")
    noise, shares = simulate_replicates(problem, truth, replicates, random), _spawning_shares(problem)
    inputs = replicate_inputs(problem, truth, noise, shares)
    level_paths = np.asarray(log_level(problem.inputs, truth) + noise.walk)
    true_noise = {"sigma": np.sqrt(truth.sigma2) * np.exp(problem.log_sigma_scale), "tau": np.sqrt(truth.tau2)}
    true_noise["tau_beta"], hidden_paths = np.sqrt(truth.hidden_tau2), np.broadcast_to(noise.hidden, level_paths.shape)
    rows: dict[str, list[tuple[float, bool]]] = {}
    with Activity("Simulating and refitting", replicates) as advance, np.errstate(all="ignore"):
        for own, solution, *paths in zip(
            inputs, solve_many([(problem.structure, each) for each in inputs]), level_paths, hidden_paths, strict=True
        ):
            advance(1)
            try:
                refit = fit_from(replace(problem, inputs=own), solution, uncertainty)
            except SrfitError:
                continue
            if not refit.converged:
                continue
            true = _known_values(source, truth, paths[0], paths[1], problem.span - 1) | true_noise
            for name, found in _estimates(refit, basis).items():
                if 0 < true[name] < np.inf:
                    covered = found.lower * (1 - 1e-9) <= true[name] <= found.upper * (1 + 1e-9)
                    rows.setdefault(name, []).append((found.estimate / true[name] - 1, covered))
    quantities = {
        name: Recovery(
            median_relative_bias=finite_or_none(np.median([row[0] for row in own])),
            coverage=float(np.mean([row[1] for row in own])),
        )
        for name, own in rows.items()
    }
    return SimulationCheck(
        quantities=ByName(quantities),
        replicates=len(rows.get("productivity", ())),
        interval=uncertainty.method,
        ssb_feedback=shares is not None,
    )


def prior_sensitivity_check(posterior: Posterior) -> ByName[ByName[float | None]]:
    """How far each median and bound moves, in halves of the interval's width on the log scale."""
    from srfit.recruitment.checks._posterior_checks import with_wider_priors

    def log_points(each: Posterior) -> dict[str, np.ndarray]:
        found = _estimates(each, posterior.hand_off().basis)
        values = {name: [own.estimate, own.lower, own.upper] for name, own in found.items()}
        return {name: np.log(np.maximum(own, own[2] * 1e-2 + 1e-300)) for name, own in values.items()}

    base, found = log_points(posterior), {}
    for label, wider in with_wider_priors(posterior):
        moved = log_points(wider)
        shifts = {
            name: 2 * np.abs(moved[name] - own).max() / (own[2] - own[1])
            for name, own in base.items()
            if own[2] - own[1] > 1e-6
        }
        found[label] = ByName({name: finite_or_none(shift) for name, shift in shifts.items()})
    return ByName(found)
