"""The first screen of the whole job's report. It says nothing that the findings do not."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from srfit.advice.management._frameworks import FRAMEWORKS, origins
from srfit.advice.management._status import UNDETERMINED, Status
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.analysis._findings import MODELS, Findings, Proxy
from srfit.report._opening import (
    BASIS,
    MSY_MEANS,
    NOT_DETERMINED,
    POINTS,
    STATUS,
    UNKNOWN,
    basis_in_words,
    point_name,
    quoted_point,
    quoted_record,
    rests_on_the_curve,
    state_in_words,
    status_headline,
    taken_as_known,
    zone_in_words,
    zones_in_words,
    zones_rest_on_the_curve,
)
from srfit.report._page import Panel, Quoted, Zones
from srfit.report._warnings_in_brief import cannot_tell
from srfit.results._wording import format_share, in_a_list

if TYPE_CHECKING:
    from srfit._errors import Notice

HEADINGS = {"constant": "Constant", "ar1": "AR(1) errors", "random-walk": "Random walk"}
_FOR_A_MANAGER = {
    "constant": "constant productivity",
    "ar1": "constant productivity with runs of good and bad years (AR(1) errors)",
    "random-walk": "productivity that drifts (a random walk)",
}
_GOOD_POWER = 0.8
_NOT_ABOUT_MSY = ("steepness_fixed", "rival_peak", "sigma_zero", "assessment_curve", "recruits_on_curve")


def _status(found: Findings, statuses: Mapping[str, Status]) -> Panel:
    standing, sound = {MODELS[name]: statuses[name] for name in found.supported}, found.msy_is_determined
    text = state_in_words(standing, msy_is_sound=sound)
    said = {UNDETERMINED, *(each.zone for each in standing.values())}
    others = [statuses[name].zone for name in found.in_order if statuses[name].zone not in said]
    for_advice = sound or not zones_rest_on_the_curve(statuses["constant"])
    if others and for_advice:
        who = "Models that the data support less put" if len(others) > 1 else "A model that the data support less puts"
        text += f" {who} the stock {' or '.join(map(zone_in_words, dict.fromkeys(others)))}."
    zones = [
        Zones(HEADINGS[name] + " (less support)" * (name not in found.supported), statuses[name].shares, for_advice)
        for name in found.in_order
    ]
    return Panel(STATUS, status_headline(standing, msy_is_sound=sound), [text], zones=zones)


def _rows(found: Findings, statuses: Mapping[str, Status]) -> dict[str, list[Quoted]]:
    """What is not for advice is left to the findings, so that it is not quoted from here."""
    lead, sound = statuses[found.supported[0]], found.msy_is_determined
    rules, rows = FRAMEWORKS[lead.framework], {}
    for name in MSY_POINTS if sound else ():
        rows[point_name(name)] = [quoted_point(name, found.points[model][name]) for model in found.supported]
    is_f_msy = origins(lead.definitions)[rules.f_reference] == (1, "f_msy")
    for name in (*rules.thresholds, *[rules.f_reference] * (not is_f_msy)):
        cells = [quoted_record(statuses[model].points[name]) for model in found.supported]
        if sound or (not rests_on_the_curve(lead, name) and set(cells) != {NOT_DETERMINED}):
            rows[point_name(name)] = cells
    return rows


def _points(found: Findings, statuses: Mapping[str, Status], proxy: Proxy) -> Panel:
    level, rows = f"{100 * found.test.level:g}%", _rows(found, statuses)
    columns = [f"{HEADINGS[model]} ({level} interval)" for model in found.supported]
    if found.msy_is_determined:
        return Panel(POINTS, columns=columns, rows=rows, note=f"{MSY_MEANS} {zones_in_words(statuses['constant'])}")
    lead = f"Fmsy, Bmsy and MSY are not determined. F40%SPR, which needs no curve, is {found.proxy_f(proxy)}."
    meaning = "It is the F that leaves 40% of the spawners that each recruit would give with no fishing."
    return Panel(POINTS, lead, [meaning, *found.proxy_details], columns=columns, rows=rows)


def model_in_brief(found: Findings) -> str:
    curve = f"The {found.curve_title} curve with {_FOR_A_MANAGER[found.supported[0]]} fits best"
    rivals = [_FOR_A_MANAGER[name] for name in found.supported[1:]]
    text = f"{curve}, but {in_a_list(rivals)} cannot be set aside." if rivals else f"{curve}, of three models."
    fixed = found.fits["constant"].settings.steepness
    text += "" if fixed is None else f" Steepness is fixed at {fixed:g}."
    return f"{text} {found.covariates_in_words}".rstrip()


def _basis(found: Findings) -> Panel:
    drawn = found.fits["random-walk" if "random-walk" in found.supported else found.supported[0]].hand_off()
    recruitment, *biology = basis_in_words(drawn)
    if len(found.supported) > 1:
        recruitment = recruitment.replace(", at the productivity", "; the walk has the productivity")
    sources = "Zones and their limits come from the posteriors"
    sources += "; Fmsy, Bmsy and MSY from the best fits." if found.msy_is_determined else "."
    return Panel(BASIS, items=[model_in_brief(found), f"{recruitment} {sources}" if biology else recruitment, *biology])


def about_productivity(found: Findings) -> Iterator[str]:
    test = found.test
    power = next(row.power for row in test.power if row.tau == 0.1)
    if test.verdict == "changed":
        has = "seems to have" if "ar1" in found.supported else "has"
        yield (
            f"Whether today's productivity will last. It {has} changed: a given SSB now gives"
            f" {found.recent_share:.0%} of the recruits that it gave on average."
        )
    elif test.verdict == "changed_or_autocorrelated":
        yield "Whether productivity has changed for good, or only has runs of good and bad years."
    else:
        yield (
            "Whether productivity has drifted. No change is seen, and random steps of 10% a year would show in"
            f" {'only ' * (power < _GOOD_POWER)}{format_share(power)} of series like this one."
        )


def _about_msy(found: Findings) -> Iterator[str]:
    if not found.msy_is_determined:
        yield f"MSY. {found.doubts_in_words}"
        return
    if ratio := found.msy_ratio:
        yield f"Which model's MSY is right: they differ by a factor of {ratio:.1f}."
    points = [found.points[model] for model in found.supported]
    if any(each["f_msy"].open_above for each in points):
        yield "How high Fmsy could be: recruitment may not depend on spawners at all."
    if any(each["b_msy"].open_above for each in points):
        yield "How large Bmsy and MSY could be, so any limit that is a share of Bmsy rests partly on the prior."


def _unknown(found: Findings) -> Panel:
    warnings: list[Notice] = [each for model in found.supported for each in found.fits[model].warnings]
    items = list(about_productivity(found))
    if found.statuses is not None:
        items = [*_about_msy(found), *items]
        warnings = [each for each in warnings if each.code in _NOT_ABOUT_MSY]
    return Panel(UNKNOWN, items=[*items, *cannot_tell(warnings), taken_as_known(found.fits["constant"])])


def analysis_panels(found: Findings) -> list[Panel]:
    if found.statuses is None or found.proxy is None:
        first = [Panel(STATUS, "There is no status and there are no reference points, because no biology was given.")]
        return [*first, Panel("The model", items=[model_in_brief(found)]), _unknown(found)]
    return [_status(found, found.statuses), _points(found, found.statuses, found.proxy), _basis(found), _unknown(found)]
