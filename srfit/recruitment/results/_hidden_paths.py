"""What a result reports by year of a model's hidden part: beta, the stock's state, or the true spawners."""

import numpy as np

from srfit.engine._intervals import Interval
from srfit.recruitment.model._likelihood import beta_effect
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution
from srfit.results._record import Fields, read_only


class BetaPath(Fields):
    """Log beta by brood year. Capacity is proportional to 1 / beta."""

    brood_year: np.ndarray
    log_beta: np.ndarray
    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class StatePath(Fields):
    """The probability of each hidden state by brood year, given all the years, and the `likeliest` state."""

    brood_year: np.ndarray
    low: np.ndarray
    high: np.ndarray
    likeliest: tuple[str, ...]


class TrueSpawners(Fields):
    """Each pair's spawners: as they were `given`, and the `estimate` of the true ones."""

    brood_year: np.ndarray
    given: np.ndarray
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def beta_record(problem: Problem, log_beta: Interval[np.ndarray]) -> BetaPath:
    estimate, se, lower, upper = read_only(np.array(log_beta)[:, : problem.span])
    return BetaPath(brood_year=read_only(problem.brood_years, int), log_beta=estimate, se=se, lower=lower, upper=upper)


def state_record(problem: Problem, high: np.ndarray) -> StatePath:
    high = read_only(high[: problem.span])
    likeliest = tuple("high" if each > 0.5 else "low" for each in high)
    return StatePath(
        brood_year=read_only(problem.brood_years, int), low=read_only(1 - high), high=high, likeliest=likeliest
    )


def spawner_record(problem: Problem, log_ratio: Interval[np.ndarray]) -> TrueSpawners:
    """From the true less the given log spawners."""
    pairs = problem.pairs
    estimate, _, lower, upper = read_only(pairs.ssb * np.exp(np.array(log_ratio)[:, problem.steps]))
    return TrueSpawners(brood_year=pairs.brood_year, given=pairs.ssb, estimate=estimate, lower=lower, upper=upper)


def log_recruits_path(problem: Problem, solution: Solution) -> np.ndarray:
    """Each year's at the geometric mean SSB, in the kernels' units."""
    if not problem.model.beta_walks:
        return solution.level_path
    own = solution.parameters
    return solution.level_path + np.asarray(
        beta_effect(problem.structure, own.crowding, own.exponent, solution.hidden_path)
    )
