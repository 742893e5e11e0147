"""Name the limits at which a fit lies, or from which its data cannot tell it."""

from srfit.engine._intervals import nll_allowance
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution


def shape_end_is_a_limit(problem: Problem) -> bool:
    """Whether the far end of the shape axis is `beta_infinite`, and not merely far beyond any data."""
    return problem.model.family.levels_off and not problem.model.fixed_alpha


def limits_of(problem: Problem, solution: Solution) -> tuple[str, ...]:
    position, lower, upper = solution.position, solution.lower, solution.upper
    holds = {
        "tau_zero": problem.model.walk and position[3] <= 0,
        "sigma_zero": position[2] <= 0,
        "beta_zero": position[1] <= lower[1] and not problem.model.flat,
        "beta_infinite": position[1] >= upper[1] and shape_end_is_a_limit(problem),
    }
    return tuple(name for name, held in holds.items() if held)


def shape_limits_within(problem: Problem, solution: Solution, level: float) -> tuple[str, ...]:
    """The limits of beta that the likelihood does not rule out at this level."""
    if problem.model.flat:
        return ()
    at_zero, at_infinity = solution.end_objectives < solution.objective + nll_allowance(level)
    within = {"beta_zero": at_zero, "beta_infinite": at_infinity and shape_end_is_a_limit(problem)}
    return tuple(name for name, held in within.items() if held)


def reaches_the_end_of_the_search(problem: Problem, solution: Solution) -> bool:
    """Whether a curve with no limit at an infinite beta fits about as well at the largest beta that is searched."""
    has_no_limit = not (problem.model.family.levels_off or problem.model.fixed_alpha)
    return has_no_limit and bool(solution.end_objectives[1] < solution.objective + nll_allowance(0.95))
