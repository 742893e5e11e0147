"""What a user should be told about a fit."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from srfit._errors import ConvergenceWarning, DataWarning, InferenceWarning, LimitWarning, Notice, SrfitWarning
from srfit.data._biology import Biology
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._option_forms import SEARCH
from srfit.recruitment.results._what_data_cannot_tell import cannot_tell
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.search._coordinates import LARGEST_RHO_COORDINATE
from srfit.recruitment.search._limits import Holds, falls_short, limits_held, reaches_the_end_of_the_search
from srfit.recruitment.uncertainty._quantities import in_user_units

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
    "tau_beta_zero": "No change in capacity is seen: the best fit has tau_beta = 0. That is weak evidence that nothing"
    " changed; see tau_beta's interval.",
    "tau_beta_highest": "Tau_beta is at its highest allowed value, 1.5: beta jumps from year to year to follow the"
    " noise, and is no capacity. Do not use this fit; try --walk alpha.",
    "tau_ssb_zero": "The best fit has tau_ssb = 0: the true spawners never change, and all their variation is taken as"
    " error. No curve can then be seen. Check that the spawners' error is not too large.",
    "one_state": "No states are seen: the best fit has no gap between them, and is the constant model.",
    "stay_one": "A state, once it is entered, is never left in this series, so its probability of staying is 1. A"
    " return is not ruled out; see that probability's interval.",
    "stay_zero": "A state never lasts two years running in this series, so its probability of staying is 0.",
}
_NO_ALPHA_WALK = (
    "No change in productivity (alpha) is seen beside any in capacity: the best fit has tau = 0. That is weak evidence"
    " that alpha did not change; see tau's interval."
)
_LEAST_FOR_THE_STEEPNESS = (
    "Gamma is the least that can have the steepness that was fixed, so the curve is a power law with an infinite alpha."
    " The data want a lower gamma, and so a lower steepness. Estimate steepness, or use another curve."
)
_ALL_FROM_SPAWNERS = (
    "The best fit has sigma = 0: error in the spawners explains all the scatter of recruits, which is seldom true."
    " Check that their error is not too large, and that the recruits are not smoothed model output."
)
_DOUBTS: dict[str, tuple[str, type[SrfitWarning]]] = {
    "beta_unbounded": (
        "The data set no upper bound on beta for the {curve} curve: they do not show its rise from the origin. The"
        " upper bounds of alpha and Fmsy come from where the search ends, or from a prior. Use an SPR proxy, or"
        " another curve.",
        LimitWarning,
    ),
    "not_converged": (
        "The search did not reach an optimum, so do not use this fit. Try a simpler model, or NUTS.",
        ConvergenceWarning,
    ),
    "flat_likelihood": (
        "The likelihood is flat in some direction at its best, so there are no standard errors: the data cannot tell"
        " the parameters apart. Use the profile intervals, or a simpler model.",
        ConvergenceWarning,
    ),
    "laplace_pole": (
        "One search found a higher likelihood, but no peak there. That is usually a place where the Laplace"
        " approximation fails, and the best true peak is reported. Check the result with NUTS.",
        ConvergenceWarning,
    ),
    "beta_walk_understated": (
        "A fit by the Laplace approximation tends to understate a walk in beta. In simulation, 95% intervals for"
        " capacity and what follows from it held the truth only about 85 times in 100. For advice, use NUTS (--method"
        " nuts).",
        InferenceWarning,
    ),
    "state_intervals_narrow": (
        "With hidden states, 95% intervals for reference points held the truth only about 90 times in 100 in"
        " simulation. Read them as 90% intervals, or raise --level.",
        InferenceWarning,
    ),
    "rho_at_bound": (
        "The AR(1) correlation rho is at its bound, so the errors are not stationary. Try a random walk.",
        LimitWarning,
    ),
    "too_smooth": (
        "Recruits lie within about {spread:.1%} of the curve. They were probably computed from a curve that the"
        " assessment assumed, and this fit only finds that assumption again.",
        DataWarning,
    ),
    "laplace_approximate": (
        "With {errors} errors the walk is integrated out approximately. Check the result with NUTS.",
        ConvergenceWarning,
    ),
}
_ASSUMED_FLAT = (
    "Recruitment is assumed not to depend on spawners (a steepness of 1). Fmsy is then Fmax, which may be"
    " dangerously high. Use an SPR proxy."
)


def _fixed_steepness_text(model: RecruitmentModel) -> str:
    fixed = f"Steepness is fixed at {model.steepness:g}{f' {model.anchor}' if model.anchor else ''}"
    if model.steepness_at == "start" and (model.alpha_walks or model.has_breaks):
        return (
            f"{fixed}, and changes from there. Reference points belong to the current steepness, not to"
            f" {model.steepness:g}. To fix the end instead, give --steepness-at end."
        )
    return f"{fixed}. That nearly fixes Fmsy, so a narrow interval is an assumption, not precision."


def data_notices(series: Series, pairs: Pairs, biology: Biology | None = None) -> Iterator[Notice]:
    yield from series.warnings
    yield from pairs.warnings
    if biology is not None:
        yield from biology.warnings
    if len(pairs) < FEW_PAIRS:
        text = f"There are only {len(pairs)} pairs. Below {FEW_PAIRS}, estimates and intervals are unreliable."
        yield Notice("few_pairs", text, DataWarning)


def smoothness_notices(sigma: float) -> Iterator[Notice]:
    if sigma < _SMOOTH_SPREAD:
        text, category = _DOUBTS["too_smooth"]
        yield Notice("too_smooth", text.format(spread=sigma), category)


def setting_notices(problem: Problem) -> Iterator[Notice]:
    """Those that follow from the data and the model, however it is fitted."""
    yield from data_notices(problem.series, problem.pairs, problem.biology)
    yield from model_notices(problem.model, problem.breaks)


def model_notices(model: RecruitmentModel, breaks: tuple[int, ...] = ()) -> Iterator[Notice]:
    if model.fixed_alpha:
        yield Notice("steepness_fixed", _fixed_steepness_text(model))
    if model.flat:
        yield Notice("beta_infinite", _ASSUMED_FLAT, LimitWarning)
    if model.regimes == SEARCH:
        yield Notice(
            "break_searched",
            f"The break in {breaks[0]} is the best of many tried. Intervals take that year as known, and"
            " AIC counts it as one parameter, which flatters it: noise alone often shows such a break.",
        )


def doubts_of(model: RecruitmentModel, solution: Solution) -> dict[str, Holds]:
    """Whether a solution calls for each warning, by its code. A batch asks this of all its solutions at once."""
    limits, failed = limits_held(model, solution), falls_short(model, solution)
    has_noise, is_approximate = np.logical_not(limits["sigma_zero"]), model.alpha_walks and model.errors != "lognormal"
    rival_within = _APPROXIMATE_RIVAL_WITHIN if is_approximate else _RIVAL_WITHIN
    return {
        **limits,
        "beta_infinite": not model.flat and limits["beta_infinite"],
        "beta_unbounded": reaches_the_end_of_the_search(model, solution),
        "not_converged": failed,
        "laplace_pole": model.has_hidden_walk and not failed and solution.least_met < solution.objective - 0.01,
        "flat_likelihood": np.logical_not(failed) & (solution.curvature_is_positive == 0),
        "rho_at_bound": model.ar1
        and has_noise & (abs(solution.position.T[3 + model.alpha_walks]) >= LARGEST_RHO_COORDINATE),
        "too_smooth": not model.walk and np.less(solution.chart.spread, _SMOOTH_SPREAD),
        # A curve with a break has a small peak between most pairs of neighbouring SSBs; its intervals span them.
        "rival_peak": not model.family.has_break and solution.rival_objective - solution.objective < rival_within,
        "laplace_approximate": (is_approximate and has_noise & np.logical_not(limits["tau_zero"])),
        "beta_walk_understated": model.beta_walks,
        "state_intervals_narrow": model.markov,
    }


def fit_notices(problem: Problem, solution: Solution, doubts: Iterable[str]) -> Iterator[Notice]:
    yield from setting_notices(problem)
    for code in doubts:
        yield Notice(code, *_text_and_category(code, problem, solution))
    if problem.model.has_further_parameters:
        yield from cannot_tell(problem, solution)


def _text_and_category(code: str, problem: Problem, solution: Solution) -> tuple[str, type[SrfitWarning]]:
    model = problem.model
    texts = {**_AT_LIMIT, **model.family.limit_texts}
    if model.beta_walks:
        texts["tau_zero"] = _NO_ALPHA_WALK
    if model.spawner_error is not None and not model.alpha_walks:
        texts["sigma_zero"] = _ALL_FROM_SPAWNERS
    if code == "gamma_lowest" and solution.parameters.exponent > 0.25 + 1e-6:
        texts[code] = _LEAST_FOR_THE_STEEPNESS
    if code in texts:
        return texts[code], LimitWarning
    if code == "rival_peak":
        return _rival_text(problem, solution), InferenceWarning
    text, category = _DOUBTS[code]
    return text.format(curve=model.curve_name, errors=model.errors, spread=solution.chart.spread), category


def _rival_text(problem: Problem, solution: Solution) -> str:
    _, log_crowding, _, log_sigma, log_tau = solution.rival_values[:5]
    beta = math.exp(log_crowding - problem.log_ssb_scale)
    where = [] if problem.model.flat else ["beta infinite" if log_crowding > 25 else f"beta {beta:.3g}"]
    where.append(f"sigma {math.exp(log_sigma + problem.log_sigma_scale):.4g}")
    where += [f"tau {math.exp(log_tau):.3g}"] * problem.model.alpha_walks
    further = list(in_user_units(problem, solution.rival_values).items())[
        3 + problem.model.alpha_walks + problem.model.ar1 :
    ]
    where += [
        f"{name.removeprefix('log_')} {math.exp(value) if name.startswith('log_') else value:.3g}"
        for name, value in further
        if name not in problem.effect_names
    ]
    return (
        f"The likelihood has a rival peak, only {solution.rival_objective - solution.objective:.3g} worse in nll, at"
        f" {', '.join(where)}. The data tell more than one story, and another optimiser may report that one."
    )
