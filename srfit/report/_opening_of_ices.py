"""The first screens of the ICES reference points and of the catch options."""

from srfit.report._opening import BASIS, NOT_DETERMINED, POINTS, STATUS, UNKNOWN, quoted_record
from srfit.report._page import Panel, Quoted
from srfit.report._warnings_in_brief import TAKEN_AS_KNOWN, cannot_tell
from srfit.results._wording import format_number, format_risk
from srfit.simulation.forecast._result import Forecast
from srfit.simulation.ices._result import POINT_LABELS, IcesPoints

_MAIN_OPTIONS = ("ices_rule", "leaf_linear", "f_msy", "status_quo", "f_zero")


def _of_points(result: IcesPoints) -> list[Panel]:
    values = {label: result.points[name].estimate for name, label in POINT_LABELS.items()}
    own = result.settings
    return [
        Panel(
            STATUS,
            result.position_in_words,
            ["Below Blim recruitment is impaired. Below MSY Btrigger, advice lowers F."],
        ),
        Panel(
            POINTS,
            columns=["Value"],
            rows={
                name: [NOT_DETERMINED if value is None else Quoted(format_number(value))]
                for name, value in values.items()
            },
            note="They follow the ICES procedure, but ICES has not endorsed srfit.",
        ),
        Panel(
            BASIS,
            items=[
                f"Blim: {result.points['b_lim'].basis}.",
                f"Recruitment: {own.model}.",
                f"Biology: {result.biology.f_meaning}; yield is the {own.yield_of}.",
            ],
        ),
        Panel(UNKNOWN, items=[*cannot_tell(result.warnings), "Blim: it is an expert's choice.", TAKEN_AS_KNOWN]),
    ]


def _of_forecast(result: Forecast) -> list[Panel]:
    own, options = result.settings, [result.options[name] for name in _MAIN_OPTIONS]
    rows = {
        each.label: [quoted_record(each[own.yield_of]), Quoted(format_risk(each.p_below_b_lim))]
        for each in options
        if each.reason is None
    }
    return [
        Panel(STATUS, result.position_in_words),
        Panel(
            f"The main options for {result.year}",
            columns=[f"{own.yield_of.capitalize()} (interval)", "Risk"],
            rows=rows,
            note=f"The risk is that of SSB below Blim in {result.year + 1}, at the option's F.",
        ),
        Panel(BASIS, items=[f"The numbers at age of {own.numbers_year}.", own.recruitment, own.reference_points]),
        Panel(
            UNKNOWN, items=[*cannot_tell(result.warnings), f"What the intervals leave out: {own.uncertainty_left_out}."]
        ),
    ]


def opening_of(result: IcesPoints | Forecast) -> list[Panel]:
    return _of_points(result) if isinstance(result, IcesPoints) else _of_forecast(result)
