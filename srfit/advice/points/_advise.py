"""From any source of a curve to its reference points, their basis and their warnings. Every consumer starts here."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from srfit._errors import InputError, Notice
from srfit.advice._biology_checks import biology_notices, extrapolation_notices, ssb_is_weight
from srfit.advice.given_curves._given import given_curve
from srfit.advice.points._evaluate import Evaluated, evaluate
from srfit.data._biology import Biology
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment.results._hand_off import CurveSource, HandOff, ReferenceSettings, distinct
from srfit.recruitment.uncertainty._interval_options import IntervalMethod
from srfit.results._json import Reportable
from srfit.results._record import ByName, Record

Source: TypeAlias = CurveSource | Mapping[str, str | float | None]
"""The mapping is what `convert_curve` returns."""
_INSTEAD = {
    **dict.fromkeys(
        ("ModelFit", "ModelDraws", "ModelPosterior"),
        "Say which of its quantities are alpha and beta, and of which curve, with srfit.model_curve.",
    ),
    "Analysis": "Give one of its fits or posteriors, such as analysis.posteriors[analysis.best].",
    "Batch": "Give one stock's fit, from its fits.",
    "SteepnessComparison": "Give one of its fits.",
    "SpictFit": "A production model has its own reference_points.",
}


def is_a_curve(source: Source | Reportable) -> bool:
    return isinstance(source, CurveSource) or (isinstance(source, Mapping) and "curve" in source)


def hand_off_of(source: Source | Reportable) -> HandOff:
    if isinstance(source, CurveSource):
        return source.hand_off()
    if isinstance(source, Mapping) and {"curve", "alpha", "beta"} <= source.keys():
        if source["alpha"] == math.inf:
            raise InputError(
                "A steepness of 1 has no finite alpha and beta to build on. Give it as"
                " srfit.given_curve(steepness=1, r0=..., biology=...)."
            )
        converted = Record(source)
        return given_curve(curve=converted["curve"], alpha=converted["alpha"], beta=converted["beta"]).hand_off()
    kind = type(source).__name__
    usual = "Give a result of srfit.fit, sample, fit_pooled, average, given_curve or model_curve."
    raise InputError(f"This {kind} is not a stock-recruit curve. {_INSTEAD.get(kind, usual)}")


def biology_of(hand_off: HandOff) -> Biology:
    biology = hand_off.basis.biology
    if hand_off.basis.salmon:
        raise InputError(
            "This needs a biology by age, and a salmon fit has none. Use its benchmarks, benchmarks_by_year or"
            " optimal_yield, or srfit.status."
        )
    require_selectivity(biology)
    assert biology is not None
    return biology


def ready(hand_off: HandOff, asked_interval: IntervalMethod | None = None, *, needs_draws: bool = False) -> HandOff:
    """With its uncertainty in draws, if that must give a probability or meet the draws of the biology."""
    if not (biology_of(hand_off).n_draws or needs_draws):
        return hand_off
    if asked_interval in ("delta", "profile"):
        raise InputError(
            f"This needs draws, which {asked_interval} intervals do not give. Use interval='bootstrap', or NUTS."
        )
    return hand_off.with_draws()


def units_in_words(biology: Biology, ssb_unit: str | None = None, aside: str = "") -> str:
    unit = ssb_unit or "the units of SSB"
    if ssb_is_weight(biology):
        return f"Biomass and yield{aside} are in {unit}."
    return f"Biomass is spawning output, in {unit}. Yield is in the units of recruits times catch weight."


def units_and_biology(biology: Biology) -> str:
    """With discards, the label says what yield is."""
    aside = "" if biology.has_discards else " (the catch in weight)"
    return f"{units_in_words(biology, aside=aside)} Biology: {biology.label}."


def basis_settings(hand_off: HandOff, method: str = "given", whose_alpha: str | None = None) -> ReferenceSettings:
    """The basis as values, and as `basis` in words. `method` is that of the intervals, if there are any."""
    basis, biology = hand_off.basis, biology_of(hand_off)
    intervals = "" if method == "given" else f", with {100 * basis.level:g}% {method} intervals"
    return ReferenceSettings(
        recent=basis.recent,
        bias_correct=basis.bias_correct,
        interval=method,
        level=basis.level,
        f_limit=basis.f_limit,
        biology=biology.label,
        brood_years=list(hand_off.brood_years),
        model=hand_off.label,
        basis=f"Reference points use {whose_alpha or hand_off.whose_alpha} and {hand_off.centre} recruitment"
        f"{intervals}. {units_and_biology(biology)}",
    )


def point_notices(hand_off: HandOff, found: Evaluated) -> Iterator[Notice]:
    yield from found.notices()
    if hand_off.series is not None:
        curves = found.curves
        one = len(curves.models) == 1
        b_msy = [found.point("b_msy").value] if one else curves.centres(found.values["b_msy"])
        for prefix, value in zip(curves.prefixes, b_msy, strict=True):
            yield from (notice.after(prefix) for notice in extrapolation_notices(hand_off.series, value))


class AdviceSettings(ReferenceSettings):
    """The basis of some reference points."""

    outcomes: ByName[int]
    """How many draws end in each outcome of the search for Fmsy."""


class Advice(NamedTuple):
    found: Evaluated
    settings: AdviceSettings
    warnings: tuple[Notice, ...]


def advise(
    hand_off: HandOff, *, full: bool = False, spr: tuple[float, ...] = (), depletion: tuple[float, ...] = ()
) -> Advice:
    """MSY; with `full`, every other equilibrium point; and those at these percentages."""
    hand_off, biology = ready(hand_off), biology_of(hand_off)
    found = evaluate(Request(None, hand_off.basis.f_limit, full, spr, depletion), hand_off.curves(), biology)
    return Advice(
        found,
        AdviceSettings(**basis_settings(hand_off, found.curves.method), outcomes=found.outcomes),
        distinct(hand_off.warnings, biology_notices(hand_off.series, biology), point_notices(hand_off, found)),
    )
