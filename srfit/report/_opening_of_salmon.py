"""The first screen of a report on salmon."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from srfit.advice.management._status import UNDETERMINED
from srfit.advice.points._point import Point
from srfit.advice.salmon._advice import SalmonAdvice, units_in_words
from srfit.advice.salmon._benchmarks import BENCHMARKS, WHY
from srfit.advice.salmon._checks import NOT_FOR_ADVICE
from srfit.advice.salmon._optimal_yield import profile_in_words
from srfit.advice.salmon._wording import in_salmon_words
from srfit.analysis._findings import MODELS
from srfit.recruitment.results._advised_result import AdvisedResult
from srfit.report._opening import BASIS, ONE_MODEL, STATUS, UNKNOWN, basis_in_words, has_spawner_error, share_span
from srfit.report._opening_of_analysis import HEADINGS, about_productivity, model_in_brief
from srfit.report._page import Panel, Quoted, Zones
from srfit.report._warnings_in_brief import cannot_tell
from srfit.results._wording import format_number, in_a_list

if TYPE_CHECKING:
    from srfit._errors import Notice
    from srfit.advice.management._salmon_status import SalmonStatus
    from srfit.analysis._salmon_findings import SalmonFindings

_BENCHMARKS = "Benchmarks"
_MEANINGS = (
    "An escapement of Smsy gives the highest catch that can last, MSY, which is the share Umsy of the run. Sgen"
    " recovers to Smsy in one generation with no fishing. Smax gives the most recruits, and Srep just replaces itself."
)


def _taken_as_exact(result: AdvisedResult) -> str:
    return f"How far off the {'spawners and ' * (not has_spawner_error(result))}returns are: they are taken as exact."


def _quoted(point: Point) -> Quoted:
    return Quoted("does not exist") if point.cause else Quoted(format_number(point.estimate), point.range_in_words)


def _rows(columns: Iterable[Mapping[str, Point]]) -> dict[str, list[Quoted]]:
    columns = list(columns)
    return {label: [_quoted(points[name]) for points in columns] for name, label in BENCHMARKS.items()}


def _cannot_tell(warnings: Iterable[Notice]) -> list[str]:
    return [in_salmon_words(text) for text in cannot_tell(warnings)]


def _headline(statuses: Mapping[str, SalmonStatus], *, is_sound: bool) -> str:
    first, zones = next(iter(statuses.values())), {each.zone for each in statuses.values()}
    if UNDETERMINED in zones:
        return "The stock's zone is not established: the most plausible curves give no benchmarks."
    if not is_sound:
        return (
            "The stock's zone is not established. Its benchmarks come from the curve, which these data do not determine"
            " well enough, so the probabilities below are not for advice."
        )
    if len(zones) > 1:
        rivals = in_a_list(f"{each.zone} with {model}" for model, each in statuses.items())
        return f"The data cannot tell the stock's zone. It is most likely {rivals}."
    shares = share_span([each.shares[first.zone] for each in statuses.values()])
    return f"The stock is most likely in the {first.zone} zone ({shares})."


def _judged(status: SalmonStatus) -> str:
    return f"This is for {status.spawners_in_words}. {status.zones_in_words}"


def _last_three_panels(advice: SalmonAdvice, warnings: Iterable[Notice], *unknown: str) -> list[Panel]:
    source, points, own = advice.hand_off, advice.found.points, advice.settings
    intervals = "no uncertainty" if own.interval == "given" else f"{100 * own.level:g}% {own.interval} intervals"
    text = [f"In this model {WHY[cause]}."] if (cause := points["s_msy"].cause) else []
    if not cause and own.interval != "given" and not any(each.code in NOT_FOR_ADVICE for each in warnings):
        text.append(profile_in_words(advice.optimal_yield))
    basis = [f"Model: {source.label}; with {intervals}.", *basis_in_words(source), units_in_words(source.series)]
    return [
        Panel(_BENCHMARKS, text=text, columns=["Estimate (interval)"], rows=_rows([points]), note=_MEANINGS),
        Panel(BASIS, items=basis),
        Panel(UNKNOWN, items=[*_cannot_tell(warnings), *unknown]),
    ]


def fit_panels(result: AdvisedResult) -> list[Panel]:
    advice = SalmonAdvice(result.hand_off())
    return [
        Panel(STATUS, text=["A fit alone does not judge the stock. The commands status and analyze do."]),
        *_last_three_panels(
            advice, result.warnings, ONE_MODEL, *[_taken_as_exact(result)] * (advice.settings.interval != "pooled")
        ),
    ]


def status_panels(status: SalmonStatus) -> list[Panel]:
    is_sound = status.is_for_advice
    unknown = ["How far off the escapement that is judged is: it is taken as exact."] * status.settings.ssb_is_known
    unknown += ["How far off the curve is: it is taken as exact."] * (status.settings.interval == "given")
    unknown += [ONE_MODEL] * isinstance(status.source, AdvisedResult)
    headline = _headline({status.settings.model: status}, is_sound=is_sound)
    return [
        Panel(STATUS, headline, [_judged(status)], zones=[Zones("Probabilities", status.shares, is_sound)]),
        *_last_three_panels(status.salmon_advice, status.warnings, *unknown),
    ]


def _about_benchmarks(found: SalmonFindings) -> Iterator[str]:
    if not found.msy_is_determined:
        yield f"The benchmarks. {found.doubts_in_words or 'The recruits do not seem to be returning adults.'}"
        return
    if ratio := found.msy_ratio:
        yield f"Which model's Smsy is right: they differ by a factor of {ratio:.1f}."
    points = [found.points[model]["s_msy"] for model in found.supported]
    if any(each.open_below for each in points):
        yield "How low Smsy and Sgen could be: recruits may not depend on spawners at all."
    if any(each.open_above for each in points):
        yield "How high Smsy and Sgen could be, so the zones rest partly on the prior."


def salmon_analysis_panels(found: SalmonFindings) -> list[Panel]:
    statuses, lead = found.statuses, found.statuses[found.supported[0]]
    is_sound = found.msy_is_determined or not lead.rests_on_the_curve
    headline = _headline({MODELS[name]: statuses[name] for name in found.supported}, is_sound=is_sound)
    zones = [
        Zones(HEADINGS[name] + " (less support)" * (name not in found.supported), statuses[name].shares, is_sound)
        for name in found.in_order
    ]
    benchmarks = Panel(_BENCHMARKS, "The benchmarks are not determined by these data.", [found.remedy])
    if found.msy_is_determined:
        columns = [f"{HEADINGS[model]} ({100 * found.test.level:g}% interval)" for model in found.supported]
        rows = _rows(found.points[model] for model in found.supported)
        benchmarks = Panel(_BENCHMARKS, columns=columns, rows=rows, note=_MEANINGS)
    drawn = found.fits["random-walk" if "random-walk" in found.supported else found.supported[0]].hand_off()
    (recruitment,) = basis_in_words(drawn)
    if len(found.supported) > 1:
        recruitment = recruitment.replace(", at the productivity", "; the walk has the productivity")
    sources = "Zones come from the posteriors" + "; the benchmarks here from the best fits" * found.msy_is_determined
    warnings = [
        each
        for name in found.supported
        for each in found.fits[name].warnings
        if each.code in ("rival_peak", "sigma_zero")
    ]
    unknown = [*_about_benchmarks(found), *map(in_salmon_words, about_productivity(found)), *_cannot_tell(warnings)]
    return [
        Panel(STATUS, headline, [_judged(lead)], zones=zones),
        benchmarks,
        Panel(BASIS, items=[model_in_brief(found), f"{recruitment} {sources}.", units_in_words(lead.series)]),
        Panel(UNKNOWN, items=[*unknown, _taken_as_exact(found.fits["constant"])]),
    ]
