"""The priors of a stock-recruit model: defaults that are the same in any units, and the user's own."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.engine.sampling._prior_texts import Priors, prior_texts
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._definition import TWO_STEEPNESSES, RecruitmentModel
from srfit.recruitment.model._model_on_stock import Problem

if TYPE_CHECKING:
    from srfit.engine.sampling._priors import Prior

_ALTERNATIVES = {
    "log_alpha": ("alpha", "steepness"),
    "log_beta": ("beta",),
    "log_max_recruits": ("max_recruits",),
    "sigma": ("log_sigma",),
    "tau": ("log_tau",),
    "tau_beta": ("log_tau_beta",),
    "tau_ssb": ("log_tau_ssb",),
}
_SMOOTH_FAMILIES = ("normal", "beta", "lognormal")


def _steepness_prior(model: RecruitmentModel, text: str | Prior) -> Prior:
    from srfit.engine.sampling._priors import parse_prior

    if not model.has_steepness or model.steepness is not None:
        curves = " or ".join(WITH_STEEPNESS)
        raise InputError(f"A prior on steepness needs a {curves} curve whose steepness is not fixed.")
    if model.markov:
        raise InputError(TWO_STEEPNESSES)
    prior = parse_prior(text, "steepness")
    if prior.quantile(0.999) <= 0.2 or prior.quantile(0.001) >= model.family.highest_steepness:
        raise InputError(f"The prior {prior} lies outside the possible steepness. Try normal(0.75, 0.1).")
    return prior


def laplace_steepness_prior(model: RecruitmentModel, prior: Priors) -> Prior | None:
    """The one prior that a fit by maximum likelihood can take, as a penalty."""
    texts = prior_texts(prior)
    if others := [name for name in texts if name != "steepness"]:
        raise InputError(f"A prior on {others[0]} needs --method nuts. A Laplace fit takes one on steepness only.")
    if not texts:
        return None
    found = _steepness_prior(model, texts["steepness"])
    if found.family not in _SMOOTH_FAMILIES or (found.family == "beta" and min(found.numbers) < 1):
        raise InputError(
            f"The prior {found} has no smooth peak for a Laplace fit to find. Use normal, lognormal, or beta with"
            " both numbers at least 1; or use --method nuts."
        )
    return found


def default_priors(problem: Problem) -> dict[str, Prior]:
    """Centred on the curve that is at half its height at the geometric mean SSB, and a factor of 50 wide."""
    from srfit.engine.sampling._priors import Prior

    model, priors = problem.model, {}
    if model.flat:
        priors["log_max_recruits"] = Prior("normal", (problem.log_recruit_scale, 2.0))
    else:
        if not model.fixed_alpha:
            priors["log_alpha"] = Prior("normal", (math.log(2) + problem.log_alpha_scale, 2.0))
        priors["log_beta"] = Prior("normal", (-problem.log_ssb_scale, 2.0))
    size = float(np.sqrt(np.mean(problem.pairs.recruits**2))) if model.errors == "normal" else 1.0
    priors["sigma"] = Prior("halfnormal", (size,))
    if model.alpha_walks:
        priors["tau"] = Prior("halfnormal", (0.5,))
    if model.ar1:
        priors["rho"] = Prior("uniform", (-1.0, 1.0))
    if isinstance(curve := model.family, CurveWithExponent) and curve.estimates_exponent:
        priors[curve.exponent_name] = Prior("lognormal", (0.0, 1.0))  # It is cut to the exponent's range.
    if model.beta_walks:
        priors["tau_beta"] = Prior("halfnormal", (0.3,))
    if model.spawner_error is not None:
        priors["tau_ssb"] = Prior("halfnormal", (1.0,))
    if model.markov:
        priors["state_gap"] = Prior("halfnormal", (1.0,))
        priors["stay_low"] = priors["stay_high"] = Prior("uniform", (0.0, 1.0))
    for name, scale in zip(problem.effect_names, problem.effect_scales, strict=True):
        priors[name] = Prior("normal", (0.0, 1 / float(scale)))
    return priors


def chosen_priors(problem: Problem, prior: Priors) -> dict[str, Prior]:
    """The defaults, with the user's in place of any. Each is keyed by the quantity that it is a density of."""
    from srfit.engine.sampling._priors import parse_prior

    texts, defaults = prior_texts(prior), default_priors(problem)
    if "steepness" in texts:
        texts["steepness"] = _steepness_prior(problem.model, texts["steepness"])
    names = {usual: (usual, *_ALTERNATIVES.get(usual, ())) for usual in defaults}
    for name in texts:
        require_choice("The parameter of a prior", name, [each for group in names.values() for each in group])
    priors = {}
    for usual, group in names.items():
        given = [name for name in group if name in texts]
        if len(given) > 1:
            raise InputError(f"The priors on {' and '.join(given)} are on the same parameter. Give one.")
        name = given[0] if given else usual
        priors[name] = parse_prior(texts[name], name) if given else defaults[usual]
    return priors
