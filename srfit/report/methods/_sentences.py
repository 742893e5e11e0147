"""How a stock-recruit result was made, in sentences that are written from its own options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

from srfit.advice.management._frameworks import FRAMEWORKS, POINT_NAMES, parse_definition
from srfit.advice.management._status import Status
from srfit.advice.points._advise import units_in_words
from srfit.data._pairs import year_ranges
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import HandOff
from srfit.recruitment.results._posterior import Posterior
from srfit.report._opening import point_name, unit_of
from srfit.results._wording import format_number, in_a_list

if TYPE_CHECKING:
    from srfit.data._series import Series
    from srfit.recruitment.checks._productivity_test import ProductivityTest
    from srfit.recruitment.results._curve_result import CurveResult

_INTERVALS = {
    "profile": "from the profile likelihood",
    "delta": "from the delta method",
    "bootstrap": "from a parametric bootstrap",
    "residual-bootstrap": "from a bootstrap of the residuals",
    "posterior": "the central ones of the posterior",
    "pooled": "the central ones of the pooled replicates",
}


def file_name(series: Series) -> str | None:
    """Without its folders, which say more of the user's machine than of the stock."""
    return series.source and PureWindowsPath(series.source).name


def curve_in_words(result: CurveResult) -> str:
    if result.curve == "constant":
        return "recruitment that does not depend on spawners"
    family, exponent = result.family, ""
    if isinstance(family, CurveWithExponent) and family.estimates_exponent:
        lowest, highest = family.exponent_range
        exponent = f", with {family.exponent_name} estimated between {lowest:g} and {highest:g}"
    return f"the {family.title or result.curve} curve, {family.equation}{exponent}"


def data_in_words(result: CurveResult) -> str:
    series, name = result.series, file_name(result.series)
    units = [f"{what} in {unit}" for what, unit in (("S", series.ssb_unit), ("R", series.recruit_unit)) if unit]
    text = f"The data were {result.n} pairs of spawning stock biomass (SSB, S) and recruits (R)"
    text += f" from {name}" * bool(name) + (f", with {in_a_list(units)}" if units else "")
    if series.year is None:
        return f"{text}. They have no years."
    whose = f"of year t + {series.lag}" if series.lag else "listed in that same year"
    years = year_ranges(result.pairs.brood_year)
    return f"{text}. The spawners of each brood year t in {years} were paired with the recruits {whose}."


def errors_in_words(result: CurveResult) -> str:
    own = result.settings
    kind = {
        "lognormal": "lognormal errors",
        "normal": "normal errors in R itself",
        "student-t": f"Student-t errors in log R, with {own.df or 0:g} degrees of freedom",
    }[own.errors]
    return kind + ", to which each year's known variance was added" * own.known_errors


def _productivity_in_words(result: CurveResult) -> str:
    own, what = result.settings, "Log mean recruitment" if result.problem.model.flat else "Log alpha (productivity)"
    model = result.problem.model
    parts = ["followed a random walk with yearly standard deviation tau"] * model.alpha_walks
    if model.markov:
        parts.append(
            "switched between a low and a high state, as a hidden Markov chain that started in either with equal"
            " probability"
        )
    elif own.regimes:
        found = ", the best of all the years that were tried" * (own.regimes == "search")
        parts.append(f"shifted in {in_a_list(map(str, result.breaks))}{found}")
    text = (
        f"{what} {in_a_list(parts)}."
        if parts
        else f"{what} was constant{', but for its covariates' * bool(own.covariates)}."
    )
    text += " Log beta (capacity) followed a random walk with yearly standard deviation tau_beta." * model.beta_walks
    if (error := model.spawner_error) is not None:
        known = (
            f"each year's known standard deviation, from the column {error!r}"
            if isinstance(error, str)
            else f"a known standard deviation of {error:g}"
        )
        text += (
            f" The given log spawners were the true ones plus a normal error with {known}, and the true ones followed a"
            " random walk with yearly standard deviation tau_ssb."
        )
    return text + " The errors were autocorrelated, as an AR(1) process." * own.ar1


def covariates_in_words(result: CurveResult) -> str:
    names = result.settings.covariates
    return f"Linear effects of {in_a_list(names)} were added to log alpha." if names else ""


def steepness_in_words(result: CurveResult) -> str:
    model, prior = result.problem.model, result.problem.inputs.steepness_prior
    where = f", taken {model.anchor}," * bool(model.anchor)
    if model.steepness is not None:
        return f"Steepness{where} was fixed at {model.steepness:g}."
    if prior is not None and isinstance(result, Fit):
        return f"Steepness{where} had the prior {prior}, as a penalty on the likelihood."
    return "Steepness was estimated." * (model.has_steepness and result.biology is not None)


def model_in_words(result: CurveResult, *others: CurveResult) -> str:
    """The `others` differ only in their curves."""
    curves = ", or ".join(map(curve_in_words, (result, *others)))
    first = f"The model was {curves}, with {errors_in_words(result)}."
    return sentences(first, _productivity_in_words(result), covariates_in_words(result))


def intervals_in_words(level: float, method: str, draws: int | None = None) -> str:
    if method == "given":
        return "The curve was taken as exact, so there are no intervals."
    count = f" of {draws:,} replicates" if draws and method.endswith("bootstrap") else ""
    return f"The {100 * level:g}% intervals are {_INTERVALS.get(method, f'from the {method} draws')}{count}."


def likelihood_in_words(fit: Fit) -> str:
    text = f"Parameters were estimated by {'restricted ' * fit.settings.reml}maximum likelihood, with a global search"
    model = fit.problem.model
    if model.markov:
        text += "; the states were summed over exactly, by the forward algorithm"
    elif model.has_hidden_walk:
        text += f"; the walk{'s were' if model.alpha_walks else ' was'} integrated out by the Laplace approximation"
    elif model.alpha_walks:
        how = "exactly, by a Kalman filter" if fit.errors == "lognormal" else "by the Laplace approximation"
        text += f"; the walk was integrated out {how}"
    return f"{text}."


def sampling_in_words(posteriors: Sequence[Posterior]) -> str:
    """Of one posterior, or of several that were sampled alike."""
    own, checks = posteriors[0].settings, [each.diagnostics for each in posteriors]
    priors = dict.fromkeys(f"{name} ~ {prior}" for each in posteriors for name, prior in each.priors.items())
    r_hats, sizes = (
        [each.max_r_hat for each in checks],
        [min(each.min_ess_bulk or 0, each.min_ess_tail or 0) for each in checks],
    )
    highest = "not defined" if None in r_hats else f"{max(each or 0 for each in r_hats):.3f}"
    return (
        f"{'Each' if len(posteriors) > 1 else 'The'} posterior was sampled by the No-U-Turn Sampler (NUTS), in"
        f" {own.chains} chains of {own.draws:,} draws after {own.warmup:,} of warm-up, with a target acceptance of"
        f" {own.target_accept:g} and seed {own.seed}. The priors were {'; '.join(priors)}. The highest R-hat was"
        f" {highest}, the least effective sample size (in the bulk or the tails) {min(sizes):,.0f}, and the number of"
        f" divergences {sum(each.divergences for each in checks):,}."
    )


def estimation_in_words(result: CurveResult) -> str:
    if isinstance(result, Posterior):
        return sentences(sampling_in_words([result]), "Estimates are posterior medians.")
    assert isinstance(result, Fit)
    limits = f"The best fit lies at the limit {in_a_list(result.limits)}." if result.limits else ""
    return sentences(likelihood_in_words(result), limits)


def test_in_words(test: ProductivityTest) -> str:
    return (
        "A change in productivity was tested by the likelihood ratio of the random walk to constant productivity, with"
        " independent and with AR(1) lognormal errors. The ratio's distribution under each came from"
        f" {test.replicates:,} series simulated on the stock's own spawners, with seed {test.seed}."
    )


def points_in_words(hand_off: HandOff, whose_alpha: str | None = None) -> str:
    if (biology := hand_off.basis.biology) is None or biology.selectivity is None:
        return ""
    corrected = " (the median, corrected for bias)" * (hand_off.basis.bias_correct and hand_off.errors != "normal")
    return (
        f"Fmsy is the F, up to {hand_off.basis.f_limit:g}, with the highest equilibrium yield, found from yield and"
        f" spawners per recruit with {hand_off.centre} recruitment{corrected} and"
        f" {whose_alpha or hand_off.whose_alpha}. Biology: {biology.label}."
        f" {units_in_words(biology, unit_of(hand_off.series))}"
    )


def _definition_in_words(name: str, definition: float | str) -> str:
    factor, base = parse_definition(name, definition)
    if base is None:
        return f"{point_name(name)} = {format_number(factor)}"
    words = f"the SSB of {base[4:]}" if base.startswith("ssb_") and base[4:].isdigit() else point_name(base)
    return f"{point_name(name)} = {f'{factor:g} × ' * (factor != 1)}{words}"


def definitions_in_words(definitions: Mapping[str, float | str]) -> str:
    return in_a_list(_definition_in_words(*each) for each in definitions.items())


def status_in_words(status: Status) -> str:
    own, rules = status.settings, FRAMEWORKS[status.framework]
    text = f"Status follows the {status.framework.upper()} framework, with {definitions_in_words(status.definitions)}."
    draws = "the posterior's draws" if own.interval == "posterior" else "the draws"
    if own.interval.endswith("bootstrap"):
        draws = f"{sum(own.outcomes.values()):,} bootstrap replicates"
    ssb = f"the SSB{f' of {status.year}' * (status.year is not None)} ({format_number(status.ssb)})"
    doubt = f"had a lognormal error with a CV of {own.ssb_cv:g}" if own.ssb_cv else "had draws of its own"
    text += f" A zone's probability is the share of {draws} in which {ssb} lies in it."
    text += f" That SSB {'was taken as known' if own.ssb_is_known else doubt}."
    if status.f is not None:
        error = f", with a CV of {own.f_cv:g}," * bool(own.f_cv)
        text += f" F{error} was set against {POINT_NAMES[rules.f_reference]} in the same way,"
        text += " taking the two to be of the same ages."
    return text


def sentences(*parts: str) -> str:
    return " ".join(part.strip() for part in parts if part)
