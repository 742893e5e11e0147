"""A report's first screen: the status, the reference points, what they rest on, and what the data cannot tell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeGuard

from srfit.advice.management._frameworks import FRAMEWORKS, POINT_NAMES, origins
from srfit.advice.management._status import UNDETERMINED, Status
from srfit.advice.points._advise import advise, units_in_words
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NAMES, WHY, Point
from srfit.recruitment.results._advised_result import AdvisedResult
from srfit.recruitment.results._hand_off import HandOff
from srfit.report._page import Panel, Quoted, Zones
from srfit.report._warnings_in_brief import TAKEN_AS_KNOWN, cannot_tell
from srfit.results._record import Estimate
from srfit.results._result import Result
from srfit.results._wording import format_number, format_share, in_a_list

if TYPE_CHECKING:
    from srfit.data._series import Series
    from srfit.production._fit import SpictFit

STATUS, POINTS, BASIS, UNKNOWN = "Status", "Reference points", "What they rest on", "What the data cannot tell"
MSY_MEANS = "MSY is the highest catch that can last. Fishing at Fmsy gives it, and leaves an SSB of Bmsy."
NOT_DETERMINED = Quoted("not determined")
ONE_MODEL = "Whether another model would say otherwise: only this one was fitted."
_MSY_IS_UNSOUND = ("b_msy_extrapolated", "beta_zero", "beta_infinite")


def unit_of(series: Series | None) -> str | None:
    return None if series is None else series.ssb_unit


def has_spawner_error(result: AdvisedResult) -> bool:
    return result.hand_off().problems[0].model.spawner_error is not None


def taken_as_known(result: AdvisedResult) -> str:
    return TAKEN_AS_KNOWN.replace("SSB and ", "") if has_spawner_error(result) else TAKEN_AS_KNOWN


def quoted_point(name: str, point: Point) -> Quoted:
    if point.can_be_quoted(name):
        return Quoted(format_number(point.estimate), point.range_in_words)
    one_sided = point.range_in_words.startswith("at ") and not point.cause
    return NOT_DETERMINED._replace(interval=point.range_in_words * one_sided)


def quoted_record(record: Estimate) -> Quoted:
    if record.estimate is None:
        return NOT_DETERMINED
    lower, upper = (None if end is None else format_number(end) for end in (record.lower, record.upper))
    bounds = f"{lower} to {upper}" if lower and upper else f"at least {lower}" if lower else f"at most {upper}"
    if record.lower == 0 and upper is None:
        bounds = "no bound either way"
    return Quoted(format_number(record.estimate), "" if lower == upper else bounds)


def point_name(name: str) -> str:
    """As the field writes it."""
    if match := re.fullmatch(r"([fb])_(spr|b)([\d.]+)", name):
        return f"{match[1].upper()}{match[3]}%{'SPR' if match[2] == 'spr' else 'B0'}"
    known = {**POINT_NAMES, **NAMES, "f_proxy": "Fproxy", "removal_reference": "Removal reference"}
    return known.get(name, name.capitalize().replace("_", "", 1).replace("_", " "))


def rests_on_the_curve(status: Status, name: str) -> bool:
    """Whether a point is found from the curve, and not given or found from the biology alone."""
    base = origins(status.definitions)[name][1]
    return base is not None and base.startswith(("b", "f_msy", "f_b", "f_crash", "ssb_half"))


def zones_rest_on_the_curve(status: Status) -> bool:
    return any(rests_on_the_curve(status, name) for name in FRAMEWORKS[status.framework].thresholds)


def zone_in_words(zone: str) -> str:
    return zone.replace("_", " the ") if zone.endswith("trigger") else f"in the {zone} zone"


def share_span(shares: list[float]) -> str:
    return " to ".join(dict.fromkeys(format_share(end(shares)) for end in (min, max)))


def status_headline(statuses: Mapping[str, Status], *, msy_is_sound: bool) -> str:
    """Of one stock, under each of the models that the data cannot choose between."""
    first, zones = next(iter(statuses.values())), {each.zone for each in statuses.values()}
    framework = first.framework.upper()
    if not msy_is_sound and zones_rest_on_the_curve(first):
        return (
            f"The stock's zone is not established. {framework}'s limits come from the curve, which these data do not"
            " determine well enough, so the probabilities below are not for advice."
        )
    if UNDETERMINED in zones:
        return f"The stock's zone is not established: the most plausible curves give no {framework} limits."
    if len(zones) > 1:
        rivals = in_a_list(f"{zone_in_words(each.zone)} with {model}" for model, each in statuses.items())
        return f"The data cannot tell the stock's {framework} zone. It is most likely {rivals}."
    shares = share_span([each.shares[first.zone] for each in statuses.values()])
    return f"The stock is most likely {zone_in_words(first.zone)} of the {framework} framework ({shares})."


def state_in_words(statuses: Mapping[str, Status], *, msy_is_sound: bool) -> str:
    first = next(iter(statuses.values()))
    when, reference = "" if first.year is None else f" in {first.year}", FRAMEWORKS[first.framework].f_reference
    text = f"The spawning stock (SSB){when} is {format_number(first.ssb)} {unit_of(first.series) or ''}".rstrip() + "."
    if first.f is None:
        return f"{text} Its fishing mortality (F) was not given, so overfishing is not judged."
    text += f" Fishing mortality (F) is {format_number(first.f)}"
    is_unsound = not msy_is_sound and rests_on_the_curve(first, reference)
    if is_unsound or not all(each.f_can_be_judged for each in statuses.values()):
        return f"{text}."
    risk = share_span([each.p_overfishing or 0.0 for each in statuses.values()])
    return f"{text}, above {POINT_NAMES[reference]} with probability {risk}."


def zones_in_words(status: Status) -> str:
    rules = FRAMEWORKS[status.framework]
    if len(rules.thresholds) == 1:
        return f"Below {POINT_NAMES[rules.thresholds[0]]}, advice lowers F."
    low, high = (POINT_NAMES[name] for name in rules.thresholds)
    return f"The stock is critical below {low}, and healthy from {high} up."


def basis_in_words(hand_off: HandOff) -> list[str]:
    """Which recruitment, biology and units."""
    whose = (
        f", at the {'productivity' if hand_off.varying == 'alpha' else 'curve'} of {hand_off.period}"
        * hand_off.alpha_varies
    )
    text = f"{hand_off.centre.capitalize()} recruitment{whose}."
    if (biology := hand_off.basis.biology) is None:
        return [text]
    return [f"{text} {units_in_words(biology, unit_of(hand_off.series))}", f"Biology: {biology.label}."]


def _last_two_panels(result: Result, hand_off: HandOff, intervals: str, *unknown: str) -> list[Panel]:
    return [
        Panel(BASIS, items=[f"Model: {hand_off.label}; with {intervals}.", *basis_in_words(hand_off)]),
        Panel(UNKNOWN, items=[*cannot_tell(result.warnings), *unknown]),
    ]


def _intervals(level: float, method: str) -> str:
    return "no uncertainty" if method == "given" else f"{100 * level:g}% {method} intervals"


def _of_status(status: Status) -> list[Panel]:
    own = {status.settings.model: status}
    sound = not any(each.code in _MSY_IS_UNSOUND for each in status.warnings)
    rows = {point_name(name): [quoted_record(record)] for name, record in status.points.items()}
    intervals = _intervals(status.settings.level, status.settings.interval)
    unknown = ["How far off the last SSB is: it is taken as exact."] * status.settings.ssb_is_known
    unknown += ["How far off the curve is: it is taken as exact."] * (status.settings.interval == "given")
    unknown += [ONE_MODEL] * isinstance(status.source, AdvisedResult)
    return [
        Panel(
            STATUS,
            status_headline(own, msy_is_sound=sound),
            [state_in_words(own, msy_is_sound=sound)],
            zones=[Zones("Probabilities", status.shares, sound or not zones_rest_on_the_curve(status))],
        ),
        Panel(POINTS, columns=["Estimate (interval)"], rows=rows, note=zones_in_words(status)),
        *_last_two_panels(status, status.hand_off_used, intervals, *unknown),
    ]


def _of_those_without_bounds(points: Mapping[str, Point]) -> list[str]:
    names = [
        NAMES[name]
        for name, each in points.items()
        if each.open_below and each.open_above and not (each.cause or each.edge)
    ]
    if not names:
        return []
    return [f"The best fit has a value of {in_a_list(names)}, but the data set no bound on either side."]


def _of_fit(result: AdvisedResult) -> list[Panel]:
    hand_off = result.hand_off()
    found, settings, _ = advise(hand_off)
    points = {name: found.point(name) for name in MSY_POINTS}
    causes = dict.fromkeys(cause for each in points.values() if (cause := each.cause or each.edge))
    return [
        Panel(STATUS, text=["A fit alone does not judge the stock. The commands status and analyze do."]),
        Panel(
            POINTS,
            text=[*(f"In this model {WHY[cause]}." for cause in causes), *_of_those_without_bounds(points)],
            columns=["Estimate (interval)"],
            rows={NAMES[name]: [quoted_point(name, point)] for name, point in points.items()},
            note=MSY_MEANS,
        ),
        *_last_two_panels(
            result,
            hand_off,
            _intervals(settings.level, settings.interval),
            ONE_MODEL,
            *[taken_as_known(result)] * (settings.interval != "pooled"),
        ),
    ]


def estimate_rows(result: AdvisedResult) -> dict[str, list[Quoted]]:
    """The model's estimates and the current curve's, without the log of any that is also given plainly."""
    model, current = result.shown_estimates()
    records = model | current
    return {
        name: [quoted_record(each)]
        for name, each in records.items()
        if name.removeprefix("log_") not in records.keys() - {name}
    }


def _of_curve_alone(result: AdvisedResult) -> list[Panel]:
    hand_off, rows = result.hand_off(), estimate_rows(result)
    method = getattr(result, "interval", "pooled")
    no_points = "There are no reference points and no status, because no biology with selectivity was given."
    return [
        Panel("The curve", text=result.presentation.heading()[1:2], note=no_points),
        Panel("Estimates", columns=["Estimate (interval)"], rows=rows),
        *_last_two_panels(result, hand_off, _intervals(hand_off.basis.level, method), ONE_MODEL),
    ]


def _of_spict(fit: SpictFit) -> list[Panel]:
    points = {NAMES[name]: fit.reference_points[fit.relative_to][name] for name in MSY_POINTS}
    points["MSY Btrigger"] = fit.reference_points.msy_b_trigger
    model = f"SPiCT's {fit.relative_to} points, with {_intervals(fit.level, 'delta-method')}."
    return [
        Panel(STATUS, fit.conclusion),
        Panel(POINTS, columns=["Estimate (interval)"], rows={k: [quoted_record(each)] for k, each in points.items()}),
        Panel(
            BASIS, items=[model, "Biomass and MSY are in the units of the catch.", fit.presentation.assumptions()[0]]
        ),
        Panel(
            UNKNOWN,
            items=[
                *cannot_tell(fit.warnings),
                "Biomass and F themselves: they are usually far less certain than their ratios to Bmsy and Fmsy.",
            ],
        ),
    ]


def _is_spict(result: Result) -> TypeGuard[SpictFit]:
    return type(result).__name__ == "SpictFit"


def panels_of(result: Result) -> list[Panel]:
    """Any other kind of result has none, and opens with its findings."""
    if isinstance(result, Status):
        return _of_status(result)
    if isinstance(result, AdvisedResult):
        return _of_curve_alone(result) if result.reference_points is None else _of_fit(result)
    return _of_spict(result) if _is_spict(result) and result.converged else []
