"""The years whose productivity a curve stands for."""

from typing import NamedTuple

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import InputError
from srfit.recruitment.model._model_on_stock import Problem


class Period(NamedTuple):
    """The arithmetic mean of alpha over some steps, and the geometric mean of any beta that walks.

    With no steps it is the parameter `log_alpha` itself, or that of the high state.
    """

    steps: tuple[int, ...] = ()
    bias_correct: bool = False
    high_state: bool = False

    def mean(self, log_path: np.ndarray) -> np.ndarray:
        """The log of the mean over the period, of paths with years on the last axis."""
        return np.logaddexp.reduce(log_path[..., self.steps], axis=-1) - np.log(len(self.steps))

    def drift(self, problem: Problem, hidden_path: np.ndarray) -> np.ndarray:
        """What a walk in beta adds to log beta, from paths with years on the last axis."""
        if not (problem.model.beta_walks and self.steps):
            return np.zeros(())
        return hidden_path[..., self.steps].mean(-1)

    def weights(self, log_path: np.ndarray) -> np.ndarray:
        """The derivative of `mean`."""
        weights = np.zeros(len(log_path))
        if self.steps:
            weights[[*self.steps]] = np.exp(log_path[[*self.steps]] - self.mean(log_path)) / len(self.steps)
        return weights


def _checked_correction(problem: Problem, bias_correct: bool) -> bool:
    reasons = {
        "normal": "with normal errors the curve is the mean already",
        "student-t": "with Student-t errors in log recruits, mean recruitment is infinite",
    }
    if bias_correct and problem.model.errors in reasons:
        raise InputError(f"bias_correct needs lognormal errors: {reasons[problem.model.errors]}. Leave it out.")
    return bool(bias_correct)


def alpha_varies(problem: Problem) -> bool:
    """Whether the curve differs between years, as it does too where only beta walks."""
    return bool(problem.model.walk or problem.model.markov or problem.structure.effects)


def period_ending_at(problem: Problem, last: int, recent: int, bias_correct: bool) -> Period:
    """The `recent` brood years up to the step `last`, or as many as there are."""
    steps = [step for step in range(max(last + 1 - recent, 0), last + 1) if problem.years_with_alpha[step]]
    return Period(tuple(steps), bias_correct)


def recent_period(problem: Problem, recent: int, bias_correct: bool) -> Period:
    """The last `recent` brood years."""
    recent = require_whole_number("recent", recent, 1)
    if recent > problem.span:
        raise InputError(f"recent is {recent}, but the fit spans {problem.span} brood years. Give at most that.")
    period = period_ending_at(problem, problem.span - 1, recent, _checked_correction(problem, bias_correct))
    return period if alpha_varies(problem) else period._replace(steps=())


def yearly_periods(problem: Problem, bias_correct: bool) -> dict[int, Period]:
    """Each brood year's period. Years in one regime share theirs, so that it is computed once."""
    corrected = _checked_correction(problem, bias_correct)
    steps = np.flatnonzero(problem.years_with_alpha)
    years = problem.brood_years[steps].tolist()
    if not (problem.model.walk or problem.model.markov or problem.model.covariates):
        starts = np.array([years[0], *problem.breaks])
        steps = starts[np.searchsorted(starts, years, "right") - 1] - years[0]
    varies = alpha_varies(problem)
    return {year: Period((step,) * varies, corrected) for year, step in zip(years, steps.tolist(), strict=True)}


def state_periods(problem: Problem, bias_correct: bool) -> dict[str, Period]:
    """Each regime's period, by its name."""
    corrected, first = _checked_correction(problem, bias_correct), int(problem.brood_years[0])
    if problem.model.markov:
        return {"low": Period((), corrected), "high": Period((), corrected, high_state=True)}
    if not problem.breaks:
        return {}
    regimes = np.split(np.arange(problem.span), np.array(problem.breaks) - first)
    # Covariates move alpha within a regime, so it then has the mean of its years.
    own = [steps[problem.years_with_alpha[steps]] if problem.model.covariates else steps[:1] for steps in regimes]
    return {
        f"{first + steps[0]}-{first + steps[-1]}": Period(tuple(used.tolist()), corrected)
        for steps, used in zip(regimes, own, strict=True)
    }
