"""Fit stock-recruit models by maximum likelihood, one stock or many."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import ComputationError, InputError, SrfitError
from srfit.data._series import Series
from srfit.engine.sampling._prior_texts import Priors
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import Problem, candidate_breaks, checked_pairs, pose
from srfit.recruitment.model._option_forms import SEARCH
from srfit.recruitment.model._priors import laplace_steepness_prior
from srfit.recruitment.model._scaled_data import Inputs, Structure
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._warnings import doubts_of, fit_notices
from srfit.recruitment.search._batches import Advance, prepare_search, solve_many, solve_one
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.search._limits import limits_of
from srfit.recruitment.uncertainty._constrained_fit import prepare_pull
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._quantities import in_user_units

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.engine.sampling._priors import Prior


def require_biology_for_steepness(model: RecruitmentModel, biology: Biology | None, has_prior: bool) -> None:
    if biology is not None and not hasattr(biology, "maturity"):
        raise InputError(f"biology is a {type(biology).__name__}. Read it with srfit.read_biology.")
    if biology is None and (model.fixed_alpha or has_prior):
        raise InputError(
            "Steepness means nothing without biology: it depends on the unfished spawners per recruit. Add"
            " --biology FILE (biology=... in Python), or leave steepness out."
        )


def candidates(series: Series, model: RecruitmentModel, biology: Biology | None, prior: Prior | None) -> list[Problem]:
    """The problem to solve, or one for each break year that a search must try."""
    pairs = checked_pairs(series, model)
    if model.regimes != SEARCH:
        return [pose(series, model, pairs, biology, prior)]
    return [pose(series, model, pairs, biology, prior, (year,)) for year in candidate_breaks(pairs.brood_year)]


def best_of(solutions: Sequence[Solution]) -> int:
    return int(np.argmin(np.nan_to_num([solution.objective for solution in solutions], nan=np.inf)))


def fit_from(problem: Problem, solution: Solution, uncertainty: Uncertainty) -> Fit:
    prefix = problem.series.message_prefix
    if solution.is_exact and not problem.model.known_errors:
        named = in_user_units(problem, solution.values)
        flat = "beta_infinite" in limits_of(problem, solution)
        curve = "" if flat else " (alpha {:.6g}, beta {:.6g})".format(*np.exp([named["log_alpha"], named["log_beta"]]))
        raise InputError(
            f"{prefix}the recruits lie exactly on the curve{curve}, so the likelihood has no maximum. They were"
            " computed, not estimated: use a series with recruitment deviations."
        )
    if not math.isfinite(solution.objective):
        raise ComputationError(
            f"{prefix}the likelihood of {problem.model.label} is not finite anywhere that was tried. Check the"
            " series for extreme values, or use lognormal errors."
        )
    doubts = [code for code, holds in doubts_of(problem.model, solution).items() if holds]
    return judged_fit(problem, solution, uncertainty, doubts, limits_of(problem, solution))


def judged_fit(
    problem: Problem, solution: Solution, uncertainty: Uncertainty, doubts: Sequence[str], limits: Sequence[str]
) -> Fit:
    """The fit of a usable solution whose doubts and limits are known."""
    notices = tuple(fit_notices(problem, solution, doubts))
    return Fit(problem, uncertainty, notices, "not_converged" not in doubts, tuple(limits), solution)


def _penalty(model: RecruitmentModel, biology: Biology | None, prior: Priors) -> Prior | None:
    steepness_prior = None if prior is None else laplace_steepness_prior(model, prior)
    require_biology_for_steepness(model, biology, steepness_prior is not None)
    return steepness_prior


@functools.lru_cache(64)
def _prepare_once(structure: Structure, years: int, prior: Prior | None, for_profiles: bool) -> None:
    inputs = Inputs.blank(structure, years, prior)
    prepare_search(structure, inputs)
    if for_profiles:
        prepare_pull(structure, inputs)


def prepare_fit(problem: Problem, uncertainty: Uncertainty) -> None:
    """Start on the search's code and, beside it, on the code that printing the fit will need."""
    inputs = problem.inputs
    _prepare_once(problem.structure, len(inputs.recruits), inputs.steepness_prior, uncertainty.method == "profile")


def fit_curve(
    series: Series,
    model: RecruitmentModel,
    uncertainty: Uncertainty,
    biology: Biology | None = None,
    prior: Priors = None,
) -> Fit:
    steepness_prior = _penalty(model, biology, prior)
    problems = candidates(series, model, biology, steepness_prior)
    prepare_fit(problems[0], uncertainty)
    if len(problems) == 1:
        return fit_from(problems[0], solve_one(problems[0].structure, problems[0].inputs), uncertainty)
    solutions = solve_many([(problem.structure, problem.inputs) for problem in problems])
    best = best_of(solutions)
    return fit_from(problems[best], solutions[best], uncertainty)


def with_exact_spawners(fit: Fit) -> Fit | None:
    """The same model with no error in the spawners, if it can be fitted."""
    model, prior = (
        RecruitmentModel(**fit.problem.model.options() | {"spawner_error": None}),
        fit.problem.inputs.steepness_prior,
    )
    try:
        return fit_curve(fit.series, model, fit.uncertainty, fit.biology, {"steepness": prior} if prior else None)
    except SrfitError:
        return None


def fit_curves(
    stocks: Sequence[Series],
    model: RecruitmentModel,
    uncertainty: Uncertainty,
    biology: Biology | None = None,
    prior: Priors = None,
    advance: Advance = lambda steps: None,
) -> list[Fit | SrfitError]:
    """Fit one model to each series. One that cannot be fitted has its error in place of its fit."""
    steepness_prior = _penalty(model, biology, prior)
    outcomes: dict[int, Fit | SrfitError] = {}
    posed = {}
    for index, series in enumerate(stocks):
        try:
            posed[index] = candidates(series, model, biology, steepness_prior)
        except InputError as error:
            outcomes[index] = error
    tasks = [(problem.structure, problem.inputs) for problems in posed.values() for problem in problems]
    solved = iter(solve_many(tasks, lambda done: advance(done * len(stocks) / len(tasks))))
    for index, problems in posed.items():
        solutions = [next(solved) for _ in problems]
        best = best_of(solutions) if len(solutions) > 1 else 0
        try:
            outcomes[index] = fit_from(problems[best], solutions[best], uncertainty)
        except SrfitError as error:
            outcomes[index] = error
    return [outcomes[index] for index in range(len(stocks))]
