"""The optimal-yield profile: the probability that each escapement gives at least 90% of MSY."""

import numpy as np

from srfit.advice.salmon._benchmarks import EXISTS, Benchmarks
from srfit.advice.salmon._equations import surplus
from srfit.recruitment.results._salmon_advice import OptimalYield
from srfit.results._record import read_only
from srfit.results._wording import format_number, format_share

SHARE_OF_MSY = 0.9
LIKELY = 0.8
_STEPS = 200


@np.errstate(all="ignore")
def probabilities(found: Benchmarks, escapement: np.ndarray) -> np.ndarray:
    """A draw with no Smsy is counted, as one in which no escapement will do."""
    curves = found.curves
    alpha, beta = np.exp(curves.nodes.T[:2])
    yields = np.empty((len(escapement), len(alpha)))
    for curve, rows in curves.by_family():
        yields[:, rows] = surplus(curve, alpha[rows], escapement[:, None] * beta[rows]) / beta[rows]
    enough = (yields >= SHARE_OF_MSY * found.values["msy"]) & (found.causes["s_msy"] == EXISTS)
    return curves.draws(enough.T).mean(axis=0)


def optimal_yield(found: Benchmarks) -> OptimalYield:
    exists = found.curves.draws(found.causes["s_msy"]) == EXISTS
    s_msy = found.curves.draws(found.values["s_msy"])[exists]
    escapement = probability = np.empty(0)
    if len(s_msy):
        # A long tail of Smsy must not leave the peak between two steps.
        top = min(2 * np.quantile(s_msy, 0.95), 6 * np.median(s_msy))
        escapement = np.linspace(0, top, _STEPS + 1)
        probability = probabilities(found, escapement)
    likely = escapement[probability >= LIKELY]
    return OptimalYield(
        share_of_msy=SHARE_OF_MSY,
        escapement=read_only(escapement),
        probability=read_only(probability),
        best=float(np.median(escapement[probability == probability.max()])) if probability.any() else None,
        highest_probability=float(probability.max(initial=0)),
        lower=float(likely[0]) if len(likely) else None,
        upper=float(likely[-1]) if len(likely) else None,
        without_s_msy=float(1 - exists.mean()),
        interval=found.curves.method,
    )


def _rounded(escapement: float) -> str:
    """The steps of the profile are about 1% of it."""
    return format_number(float(f"{escapement:.3g}"))


def profile_in_words(profile: OptimalYield) -> str:
    if profile.best is None and profile.interval.endswith("bootstrap"):
        return "There is no optimal-yield profile: the curve that its bootstrap starts from has no Smsy. Try NUTS."
    if profile.best is None:
        return "There is no optimal-yield profile, because no draw has an Smsy."
    draws = "bootstrap" if profile.interval.endswith("bootstrap") else profile.interval
    text = f"An escapement of about {_rounded(profile.best)} is the likeliest to give at least"
    chance = format_share(profile.highest_probability)
    chance = "just under " * (profile.lower is None and chance == format_share(LIKELY)) + chance
    text += f" {profile.share_of_msy:.0%} of MSY ({chance} of the {draws} draws)."
    if profile.lower is None or profile.upper is None:
        text += f" None does so with a probability of {LIKELY:.0%}."
    else:
        text += f" Those from {_rounded(profile.lower)} to {_rounded(profile.upper)} do so with a probability of"
        text += f" {LIKELY:.0%} or more."
    if profile.without_s_msy:
        text += f" Draws with no Smsy ({format_share(profile.without_s_msy)}) count against every escapement."
    return text
