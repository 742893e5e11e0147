"""The catch options, and where they take the stock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws
from srfit.plots._ices import B_LIM_PEN, TRIGGER_PEN
from srfit.plots._labels import by_year, ssb_label, with_unit
from srfit.plots._legend import legend_below
from srfit.plots._style import GREY, INK, PENS, Pen, panel, styled
from srfit.plots._ticks import amount_axis

if TYPE_CHECKING:
    from srfit.simulation.forecast._result import CatchOption, Forecast

_NAMED = ("ices_rule", "status_quo", "f_zero", "leaf_linear", "f_msy")
_YEARS_OF_HISTORY = 20
_BEYOND_THE_NAMED = 3


def _named(result: Forecast) -> list[tuple[CatchOption, Pen]]:
    return [
        (result.options[name], pen)
        for name, pen in zip(_NAMED, PENS, strict=False)
        if result.options[name].reason is None
    ]


def _mark_limits(ax: Axes, result: Forecast) -> list[float]:
    limits = {"b_lim": ("Blim", B_LIM_PEN), "msy_b_trigger": ("MSY Btrigger", TRIGGER_PEN)}
    limits |= {} if "msy_b_trigger" in result.points else {"b_trigger": ("Btrigger", TRIGGER_PEN)}
    known = {name: each for name, each in limits.items() if name in result.points}
    for name, (label, pen) in known.items():
        ax.axhline(result.points[name], color=pen.colour, linestyle=pen.dashes, linewidth=1.1, label=label)
    return [result.points[name] for name in known]


def _interval_label(result: Forecast) -> str:
    return f"{100 * result.settings.level:g}% interval"


@draws("Forecast", kind="options", main=True)
@styled
def catch_options(result: Forecast, *, ax: Axes | None = None) -> Axes:
    """The catch, and the SSB that it leaves.

    Each dot is an option, up to three times the highest F that is named. The band is the interval of next year's SSB
    when an option's F is held; a catch that is held as a quota has a wider one.
    """
    ax, what = panel(ax), result.settings.yield_of
    highest = _BEYOND_THE_NAMED * max(each.f.estimate or 0 for each, _ in _named(result)) or np.inf
    options = sorted(
        (each for each in result.reached if (each.f.estimate or 0) <= highest), key=lambda each: each.f.estimate or 0
    )
    taken, left = (np.array([each[name].estimate for each in options], float) for name in (what, "next_ssb"))
    ax.plot(taken, left, "o-", color=GREY, linewidth=1, markersize=3)
    for size, (option, pen) in zip((12, 8, 8, 7, 6), _named(result), strict=False):
        point = option[what].estimate, option.next_ssb.estimate or 0
        ax.plot(
            *point,
            pen.marker,
            color=pen.colour,
            markersize=size,
            fillstyle="none",
            markeredgewidth=1.6,
            label=option.label,
        )
    by_f = [each for each in options if each.holds == "f"]
    x, (lower, upper) = (
        [each[what].estimate for each in by_f],
        np.array([[each.next_ssb.lower, each.next_ssb.upper] for each in by_f], float).T,
    )
    shade(ax, [Band(x, lower, upper, Pen(GREY), _interval_label(result))], [left, _mark_limits(ax, result)])
    ax.set(
        xlabel=with_unit(f"{what.capitalize()} in {result.year}", result.settings.yield_unit),
        ylabel=ssb_label(result.series, f"SSB in {result.year + 1}"),
    )
    amount_axis(ax.xaxis)
    legend_below(ax)
    return ax


@draws("Forecast", kind="time")
@styled
def forecast_ssb(result: Forecast, *, ax: Axes | None = None) -> Axes:
    """SSB, past and forecast.

    Where the series has the year of the numbers, the forecast should start on it. The band is the interval of
    the first option that is named.
    """
    ax, series, first = panel(ax), result.series, result.settings.numbers_year
    assert series.year is not None
    past = (series.year > first - _YEARS_OF_HISTORY) & (series.year <= result.year + 1)
    ax.plot(series.year[past], series.ssb[past], "o-", color=INK, markersize=3, label="the series")
    years, shown, bands = np.arange(first, result.year + 2), [series.ssb[past]], list[Band]()
    for option, pen in _named(result)[:3]:
        records = [*(each.ssb for each in result.interim), option.ssb, option.next_ssb]
        estimate, lower, upper = np.array([[each.estimate, each.lower, each.upper] for each in records], float).T
        pen.line(ax, years, estimate, option.label)
        shown.append(estimate)
        bands = bands or [Band(years, lower, upper, pen, _interval_label(result))]
    shade(ax, bands, [*shown, _mark_limits(ax, result)])
    by_year(ax, ssb_label(series))
    legend_below(ax)
    return ax
