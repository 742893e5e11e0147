"""What a user should be told about a fit."""

import math
from collections.abc import Iterator

from srfit._errors import ConvergenceWarning, DataWarning, LimitWarning, Notice
from srfit.recruitment.model._definition import SEARCH, RecruitmentModel
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.search._coordinates import LARGEST_RHO_COORDINATE
from srfit.recruitment.search._limits import reaches_the_end_of_the_search

FEW_PAIRS = 15
_RIVAL_WITHIN = 2.0
_APPROXIMATE_RIVAL_WITHIN = 10.0
_SMOOTH_SPREAD = 0.05

_AT_LIMIT = {
    "tau_zero": "No change in productivity is seen: the best fit has tau = 0, and is the constant model. That"
    " is weak evidence that nothing changed; see tau's interval, and the power of the productivity test.",
    "sigma_zero": "The best fit has sigma = 0: nothing is left as yearly noise, which often means that the"
    " recruits are smoothed model output. A walk then follows every year's recruitment, so use a mean of"
    " several recent years for reference points.",
    "beta_zero": "No density dependence is seen: the best fit has beta = 0, a line through the origin. Bmsy,"
    " MSY and R0 are undefined. Use an SPR proxy, or fix steepness.",
    "beta_infinite": "Recruitment does not depend on spawners: the best fit has a steepness of 1, and only"
    " alpha / beta is estimated. Fmsy is then Fmax, which may be dangerously high. Use an SPR proxy, or a"
    " prior on steepness.",
}
_ASSUMED_FLAT = (
    "Recruitment is assumed not to depend on spawners (a steepness of 1). Fmsy is then Fmax, which may be"
    " dangerously high. Use an SPR proxy."
)


def _fixed_steepness_text(model: RecruitmentModel) -> str:
    fixed = f"Steepness is fixed at {model.steepness:g}{f' {model.anchor}' if model.anchor else ''}"
    if model.steepness_at == "start" and (model.walk or model.regimes):
        return (
            f"{fixed}, and changes from there. Reference points belong to the current steepness, not to"
            f" {model.steepness:g}. To fix the end instead, give --steepness-at end."
        )
    return f"{fixed}. That nearly fixes Fmsy, so a narrow interval is an assumption, not precision."


def setting_notices(problem: Problem) -> Iterator[Notice]:
    """Those that follow from the data and the model, however it is fitted."""
    model, pairs = problem.model, problem.pairs
    yield from problem.series.warnings
    yield from pairs.warnings
    if problem.biology is not None:
        yield from problem.biology.warnings
    if len(pairs) < FEW_PAIRS:
        text = f"There are only {len(pairs)} pairs. Below {FEW_PAIRS}, estimates and intervals are unreliable."
        yield Notice("few_pairs", text, DataWarning)
    if model.fixed_alpha:
        yield Notice("steepness_fixed", _fixed_steepness_text(model))
    if model.flat:
        yield Notice("beta_infinite", _ASSUMED_FLAT, LimitWarning)
    if model.regimes == SEARCH:
        yield Notice(
            "break_searched",
            f"The break in {problem.breaks[0]} is the best of many tried. Intervals take that year as known, and"
            " AIC counts it as one parameter, which flatters it: noise alone often shows such a break.",
        )


def fit_notices(problem: Problem, solution: Solution, limits: tuple[str, ...], converged: bool) -> Iterator[Notice]:
    model = problem.model
    yield from setting_notices(problem)
    for limit in limits:
        if not (model.flat and limit == "beta_infinite"):
            yield Notice(limit, model.family.limit_texts.get(limit, _AT_LIMIT[limit]), LimitWarning)
    if reaches_the_end_of_the_search(problem, solution):
        yield Notice(
            "beta_unbounded",
            f"The data set no upper bound on beta for the {model.curve_name} curve: they do not show its rise from the"
            " origin. The upper bounds of alpha and Fmsy come from where the search ends, or from a prior. Use an SPR"
            " proxy, or another curve.",
            LimitWarning,
        )
    if not converged:
        text = "The search did not reach an optimum, so do not use this fit. Try a simpler model, or NUTS."
        yield Notice("not_converged", text, ConvergenceWarning)
    elif not solution.curvature_is_positive:
        yield Notice(
            "flat_likelihood",
            "The likelihood is flat in some direction at its best, so there are no standard errors: the data"
            " cannot tell the parameters apart. Use the profile intervals, or a simpler model.",
            ConvergenceWarning,
        )
    if model.ar1 and "sigma_zero" not in limits:
        rho = solution.position[problem.structure.coordinate_names.index("rho")]
        if abs(rho) >= LARGEST_RHO_COORDINATE:
            text = "The AR(1) correlation rho is at its bound, so the errors are not stationary. Try a random walk."
            yield Notice("rho_at_bound", text, LimitWarning)
    if solution.chart.spread < _SMOOTH_SPREAD and not model.walk:
        yield Notice(
            "too_smooth",
            f"Recruits lie within about {solution.chart.spread:.1%} of the curve. They were probably computed from"
            " a curve that the assessment assumed, and this fit only finds that assumption again.",
            DataWarning,
        )
    yield from _peak_notices(problem, solution, limits)


def _peak_notices(problem: Problem, solution: Solution, limits: tuple[str, ...]) -> Iterator[Notice]:
    model = problem.model
    approximate = model.walk and model.errors != "lognormal"
    gap = solution.rival_objective - solution.objective
    # A curve with a break has a small peak between most pairs of neighbouring SSBs; its intervals span them.
    if gap < (_APPROXIMATE_RIVAL_WITHIN if approximate else _RIVAL_WITHIN) and not model.family.has_break:
        _, log_crowding, _, log_sigma, log_tau = solution.rival_values[:5]
        beta = math.exp(log_crowding - problem.log_ssb_scale)
        where = [] if model.flat else ["beta infinite" if log_crowding > 25 else f"beta {beta:.3g}"]
        where.append(f"sigma {math.exp(log_sigma + problem.log_sigma_scale):.4g}")
        where += [f"tau {math.exp(log_tau):.3g}"] * model.walk
        yield Notice(
            "rival_peak",
            f"The likelihood has a rival peak, only {gap:.3g} worse in nll, at {', '.join(where)}. The data tell"
            " more than one story, and another optimiser may report that one.",
        )
    if approximate and not {"tau_zero", "sigma_zero"} & set(limits):
        yield Notice(
            "laplace_approximate",
            f"With {model.errors} errors the walk is integrated out approximately. Check the result with NUTS.",
            ConvergenceWarning,
        )
