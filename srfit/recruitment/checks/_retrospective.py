"""Refit a model without its last years: retrospective peels, and scores of the years left out."""

from collections.abc import Sequence

import numpy as np

from srfit.recruitment.estimation._maximum_likelihood import best_of
from srfit.recruitment.model._model_on_stock import (
    SHORTEST_GIVEN_REGIME,
    SHORTEST_SEARCHED_REGIME,
    Problem,
    candidate_breaks,
    pose,
)
from srfit.recruitment.model._one_step_ahead import filtered_at, one_step_ahead
from srfit.recruitment.model._option_forms import SEARCH
from srfit.recruitment.search._batches import solve_many
from srfit.recruitment.search._best_fit import Solution
from srfit.results._record import Fields, read_only

_FEWEST_TO_PREDICT_FROM = 10
_MOST_SCORED = 30


class FutureScores(Fields):
    """Each later pair, predicted from a fit to those before it. `log_score` is the log density of its recruits."""

    brood_year: np.ndarray
    recruits: np.ndarray
    predicted: np.ndarray
    log_score: np.ndarray
    total_log_score: float
    rmse: float
    rmse_log: float
    years_not_scored: int


def fewest_pairs(problem: Problem) -> int:
    return max(problem.model.parameter_count + 2, 2 * SHORTEST_SEARCHED_REGIME * (problem.model.regimes == SEARCH))


def refits(problem: Problem, counts: Sequence[int]) -> list[tuple[Problem, Solution]]:
    """Fits to the first `count` pairs, each with the whole problem in the same layout.

    A break is searched for afresh, and a given one that has not yet come is dropped.
    """
    years, options = problem.pairs.brood_year, []
    breaks: list[tuple[int, ...]]
    for count in counts:
        if problem.model.regimes == SEARCH:
            breaks = [(year,) for year in candidate_breaks(years[:count])]
        else:
            breaks = [tuple(year for year in problem.breaks if (years[:count] >= year).sum() >= SHORTEST_GIVEN_REGIME)]
        options.append(
            [
                pose(problem.series, problem.model, problem.pairs, problem.biology, problem.inputs.steepness_prior, own)
                for own in breaks
            ]
        )
    tasks = []
    for count, problems in zip(counts, options, strict=True):
        for each in problems:
            tasks.append((each.structure, each.inputs.until(last := problem.steps[count - 1], last)))
    solved, found = iter(solve_many(tasks)), []
    for problems in options:
        solutions = [next(solved) for _ in problems]
        found.append((problems[best_of(solutions)], solutions[best_of(solutions)]))
    return found


def leave_future_out(problem: Problem) -> FutureScores | None:
    pairs, steps = problem.pairs, problem.steps
    counts = range(max(_FEWEST_TO_PREDICT_FROM, fewest_pairs(problem), len(pairs) - _MOST_SCORED), len(pairs))
    rows = []
    for count, (whole, solution) in zip(counts, refits(problem, counts), strict=True):
        before, after = filtered_at(whole, solution.parameters, steps[count - 1 : count + 1]).nll
        ahead = one_step_ahead(whole, solution.parameters, only=count)
        predicted = ahead.predicted[count]
        if ahead.log_density is not None:  # The nll of a model with error in the spawners would score those too.
            after = before - ahead.log_density[count]
        to_recruits = problem.log_recruit_scale if problem.model.errors == "normal" else np.log(pairs.recruits[count])
        if solution.converged and np.isfinite(after):
            rows.append(
                (
                    pairs.brood_year[count],
                    pairs.recruits[count],
                    predicted * np.exp(problem.log_recruit_scale),
                    before - after - to_recruits,
                )
            )
    if not rows:
        return None
    year, recruits, predicted, score = np.array(rows).T
    positive = (recruits > 0) & (predicted > 0)
    return FutureScores(
        brood_year=read_only(year, int),
        recruits=read_only(recruits),
        predicted=read_only(predicted),
        log_score=read_only(score),
        total_log_score=float(score.sum()),
        rmse=float(np.sqrt(np.mean((recruits - predicted) ** 2))),
        rmse_log=float(np.sqrt(np.mean(np.log(recruits[positive] / predicted[positive]) ** 2))),
        years_not_scored=len(counts) - len(rows),
    )
