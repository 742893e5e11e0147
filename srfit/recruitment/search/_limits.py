"""Name the limits at which a fit lies, or from which its data cannot tell it."""

from typing import TypeAlias

import numpy as np

from srfit.engine._intervals import nll_allowance
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution

Holds: TypeAlias = bool | np.bool_ | np.ndarray
"""One truth for one solution. For stacked solutions there is one for each, unless the model decides for all."""


def shape_end_is_a_limit(model: RecruitmentModel) -> bool:
    """Whether the far end of the shape axis is `beta_infinite`, and not merely far beyond any data."""
    return model.family.levels_off and not model.fixed_alpha


def limits_held(model: RecruitmentModel, solution: Solution) -> dict[str, Holds]:
    position, lower, upper = solution.position.T, solution.lower.T, solution.upper.T
    return {
        "tau_zero": model.alpha_walks and position[3] <= 0,
        "sigma_zero": position[2] <= 0,
        "beta_zero": not model.flat and position[1] <= lower[1],
        "beta_infinite": shape_end_is_a_limit(model) and position[1] >= upper[1],
        **(_further_limits(model, position <= lower, position >= upper) if model.has_further_parameters else {}),
    }


def _further_limits(model: RecruitmentModel, at_lower: np.ndarray, at_upper: np.ndarray) -> dict[str, Holds]:
    """Those of an exponent and of a hidden part, whose coordinates follow the noise's."""
    curve, axis = model.family, 3 + model.alpha_walks + model.ar1
    held: dict[str, Holds] = {}
    if isinstance(curve, CurveWithExponent) and curve.estimates_exponent:
        at_limit = (at_upper if curve.limit_without_exponent == "beta_infinite" else at_lower)[1]
        matters = model.fixed_alpha | ~at_limit
        held = {
            f"{curve.exponent_name}_{end}": at[axis] & matters
            for end, at in (("lowest", at_lower), ("highest", at_upper))
        }
        axis += 1
    if model.beta_walks:
        held |= {"tau_beta_zero": at_lower[axis] & ~at_lower[1], "tau_beta_highest": at_upper[axis]}
    elif model.spawner_error is not None:
        held["tau_ssb_zero"] = at_lower[axis]
    elif model.markov:
        stays = slice(axis + 1, axis + 3)
        held |= {"one_state": at_lower[axis], "stay_one": at_upper[stays].any(0), "stay_zero": at_lower[stays].any(0)}
    return held


def limits_of(problem: Problem, solution: Solution) -> tuple[str, ...]:
    return tuple(name for name, held in limits_held(problem.model, solution).items() if held)


def shape_limits_within(problem: Problem, solution: Solution, level: float) -> tuple[str, ...]:
    """The limits of beta that the likelihood does not rule out at this level."""
    if problem.model.flat:
        return ()
    at_zero, at_infinity = solution.end_objectives < solution.objective + nll_allowance(level)
    within = {"beta_zero": at_zero, "beta_infinite": at_infinity and shape_end_is_a_limit(problem.model)}
    return tuple(name for name, held in within.items() if held)


def reaches_the_end_of_the_search(model: RecruitmentModel, solution: Solution) -> Holds:
    """Whether a curve with no limit at an infinite beta fits about as well at the largest beta that is searched."""
    has_no_limit = not (model.family.levels_off or model.fixed_alpha)
    return has_no_limit and solution.end_objectives.T[1] < solution.objective + nll_allowance(0.95)


def falls_short(model: RecruitmentModel, solution: Solution) -> Holds:
    """Whether the search found no optimum, or ran to an end of the shape axis that is no limit."""
    ran_off = not shape_end_is_a_limit(model) and solution.position.T[1] >= solution.upper.T[1]
    return (solution.converged == 0) | ran_off
