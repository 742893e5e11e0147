"""Bootstraps: refit series simulated from a fit. A break year that was searched for is held where it is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srfit._errors import ComputationError, ConvergenceWarning, Notice
from srfit._progress import Activity
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._likelihood import log_level, log_shape
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._one_step_ahead import one_step_ahead
from srfit.recruitment.model._replicates import drawn_states, replicate_inputs, simulate_replicates
from srfit.recruitment.model._scaled_data import EXPONENT, GAP, Parameters
from srfit.recruitment.search._batches import solve_many
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._quantities import curve_points


class CurveDraws(NamedTuple):
    """Draws of a model, from a bootstrap or a posterior, in the kernels' units."""

    values: np.ndarray
    """Draws x the order of `Solution.values`."""
    level_path: np.ndarray
    warnings: tuple[Notice, ...] = ()
    hidden_path: np.ndarray = np.zeros(())
    """The walk in log beta, the true less the given log spawners, or 1 for the high state."""

    def log_shapes(self, problem: Problem) -> np.ndarray:
        """Draws x pairs of log recruits, relative to the level."""
        inputs, values = problem.inputs, self.values[:, None]
        hidden = self.hidden_path[:, problem.steps] if problem.structure.has_hidden_walk else None
        of_pairs = inputs._replace(table=inputs.table[:, problem.steps])
        return np.asarray(log_shape(problem.structure, of_pairs, np.exp(values[..., 1]), values[..., EXPONENT], hidden))

    def points(self, problem: Problem, period: Period) -> np.ndarray:
        """Draws x (log alpha, log beta and any exponent), for a period's mean curve."""
        level = (
            period.mean(self.level_path)
            if period.steps
            else self.values[:, 2] + period.high_state * self.values[:, GAP]
        )
        correction = np.exp(2 * self.values[:, 3]) / 2 if period.bias_correct else 0.0
        return curve_points(problem, level + correction, self.values, period.drift(problem, self.hidden_path))


def _residual_pool(problem: Problem, solution: Solution) -> np.ndarray:
    """The one-step-ahead residuals, centred, as shocks of the model's own error family."""
    residuals = one_step_ahead(problem, solution.parameters).residual
    if not problem.model.df:
        return (residuals - residuals.mean()) / residuals.std()
    from scipy.special import ndtr, stdtrit

    shocks = -np.sign(residuals) * stdtrit(problem.model.df, ndtr(-np.abs(residuals)))
    return shocks - np.median(shocks)


def bootstrap(fits: Sequence[tuple[Problem, Solution]], count: int, uncertainty: Uncertainty) -> list[CurveDraws]:
    """`count` replicates of each fit, all solved together."""
    random = np.random.default_rng(uncertainty.seed)
    noises, tasks = [], []
    for problem, solution in fits:
        pool = _residual_pool(problem, solution) if uncertainty.method == "residual-bootstrap" else None
        noises.append(simulate_replicates(problem, solution.parameters, count, random, pool))
        tasks += [(problem.structure, each) for each in replicate_inputs(problem, solution.parameters, noises[-1])]
    with Activity("Bootstrap", len(tasks)) as advance:
        refits = solve_many(tasks, advance)
    failures = sum(not refit.converged for refit in refits)
    if failures > len(refits) / 2:
        raise ComputationError("Most bootstrap replicates could not be fitted. Use profile intervals or NUTS.")
    text = f"{failures} of {len(refits)} bootstrap replicates did not converge, and are left out."
    notices = (Notice("replicates_left_out", text, ConvergenceWarning),) if failures else ()

    found = []
    for index, ((problem, solution), noise) in enumerate(zip(fits, noises, strict=True)):
        own = refits[index * count : (index + 1) * count]
        kept, paths = (
            np.array([bool(refit.converged) for refit in own]),
            np.array([refit.level_path for refit in own]),
        )
        values, hidden = np.array([refit.values for refit in own])[kept], np.zeros(())
        if problem.structure.has_hidden_walk:
            hidden = (np.array([refit.hidden_path for refit in own]) + solution.hidden_path - noise.hidden)[kept]
        if problem.model.markov:  # Which years were high is a question of the real series.
            hidden = drawn_states(problem, values, random)
            drawn = Parameters.from_values(values)
            paths[kept] = values[:, 2:3] + drawn.effects @ problem.inputs.effects + values[:, GAP, None] * hidden
        if problem.model.alpha_walks:
            # Each replicate has a walk of its own. What carries over to the real one is the error of its estimate.
            paths += solution.level_path - (log_level(problem.inputs, solution.parameters) + noise.walk)
        found.append(CurveDraws(values, paths[kept], notices, hidden))
    return found
