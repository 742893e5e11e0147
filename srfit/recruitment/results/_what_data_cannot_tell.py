"""Warnings of what a series cannot tell about a threshold of collapse, a walk in beta, or hidden states."""

from collections.abc import Iterator

import numpy as np

from srfit._errors import InferenceWarning, Notice
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.results._answers import SURE_OF_A_STATE
from srfit.recruitment.search._best_fit import Solution
from srfit.results._wording import format_number

_LOW_SSB = 0.2
"""As a share of the highest that was seen."""
_FEWEST_LOW_PAIRS = 3
_CLEAR_DIFFERENCE = 2.0
_CLEAR_STATES = 4.5
"""In nll. With one state, 2% of simulated series of 56 years gain more, and 7% of those of 30."""
_FEWEST_YEARS_OF_A_STATE = 4
_LASTING = 1.3
"""Of the sum of the two probabilities of staying, which is 1 where a year's state says nothing of the next."""


def _of_threshold(problem: Problem, solution: Solution) -> Iterator[Notice]:
    ssb, own = problem.pairs.ssb, solution.parameters
    count, lowest = int((ssb <= _LOW_SSB * ssb.max()).sum()), format_number(float(ssb.min()))
    if count < _FEWEST_LOW_PAIRS:
        seen = f"{['no pair is', 'only one pair is', 'only two pairs are'][count]} below a fifth of the highest"
    elif own.crowding * ssb.min() / np.exp(problem.log_ssb_scale) > 1:
        seen = "on this curve even the lowest gives over half of the most recruits"
    else:
        return
    yield Notice(
        "no_low_ssb",
        f"{'Little' if 0 < count < _FEWEST_LOW_PAIRS else 'No'} low SSB was seen: {seen}, and the lowest is {lowest}."
        " So the data cannot tell whether there is a threshold of collapse, or where. Its estimate and interval rest on"
        " the form of the curve, and a threshold of 0 is no evidence of safety.",
        InferenceWarning,
    )


def _of_walks(solution: Solution) -> Iterator[Notice]:
    none, alpha, beta = solution.nested_objectives
    if not np.isfinite(alpha):
        text = "A change of capacity (beta) and one of productivity (alpha) often fit alike. Compare with --walk alpha."
        yield Notice("walks_not_told_apart", text, InferenceWarning)
    elif abs(alpha - beta) < _CLEAR_DIFFERENCE and none - min(alpha, beta) > 1e-3:
        yield Notice(
            "walks_not_told_apart",
            "The data cannot tell a change of capacity (beta) from one of productivity (alpha): a walk in either alone"
            f" fits within {abs(alpha - beta):.2f} of the other in nll. They give different advice, for only alpha"
            " moves the best harvest rate. Report both.",
            InferenceWarning,
        )
    elif alpha < solution.objective - _CLEAR_DIFFERENCE:
        yield Notice(
            "alpha_walk_fits_better",
            f"A walk in alpha fits better than this one in beta, by {solution.objective - alpha:.2f} in nll: it seems"
            " that productivity changed, and not capacity. Use --walk alpha, or --walk both.",
            InferenceWarning,
        )


def _of_states(problem: Problem, solution: Solution) -> Iterator[Notice]:
    own, gain = solution.parameters, float(solution.nested_objectives - solution.objective)
    if own.gap == 0:
        return
    if gain < _CLEAR_STATES:
        yield Notice(
            "states_not_shown",
            f"Two states lower the nll by only {gain:.2f}, as noise alone often does. The data do not show that the"
            " stock has states, so do not read the years or the states' own values as findings.",
            InferenceWarning,
        )
    high = solution.hidden_path[problem.steps]
    fewest = int(min((high > 0.5).sum(), (high <= 0.5).sum()))
    if fewest < _FEWEST_YEARS_OF_A_STATE or own.stay_low + own.stay_high < _LASTING:
        why = (
            f"one holds only {fewest} of the pairs"
            if fewest < _FEWEST_YEARS_OF_A_STATE
            else "they change almost at random, or in turn"
        )
        yield Notice(
            "states_do_not_last",
            f"The states are no lasting regimes: {why}. They describe odd years or a cycle, and the last year's state"
            " is no basis for advice. Use a constant model, perhaps with Student-t errors.",
            InferenceWarning,
        )
    yield from last_state_notices(float(high[-1]))


def last_state_notices(high: float) -> Iterator[Notice]:
    if max(high, 1 - high) < SURE_OF_A_STATE:
        yield Notice(
            "state_uncertain",
            f"The last year's state is in doubt: the high one has a probability of {high:.2f}. Advice would differ in"
            " the other state.",
            InferenceWarning,
        )


def cannot_tell(problem: Problem, solution: Solution) -> Iterator[Notice]:
    if problem.model.family.has_threshold:
        yield from _of_threshold(problem, solution)
    if problem.model.beta_walks:
        yield from _of_walks(solution)
    if problem.model.markov:
        yield from _of_states(problem, solution)
