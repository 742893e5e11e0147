"""The ICES procedure's curves, and its long-run yield, SSB and risk against F."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws
from srfit.plots._labels import F_LABEL, ssb_label, with_unit
from srfit.plots._legend import legend_below
from srfit.plots._recruitment import scatter_pairs, within_reach
from srfit.plots._style import BLUE, GREEN, GREY, INK, PENS, VERMILION, Pen, panel, styled
from srfit.results._wording import format_share
from srfit.simulation.ices._procedure import BEYOND_THE_POINTS

if TYPE_CHECKING:
    from srfit.simulation.ices._result import IcesPoints, LongRunCurves

_F_PENS = {"f_msy": ("Fmsy", Pen(INK)), "f_pa": ("Fpa", Pen(VERMILION, "--")), "f_lim": ("Flim", Pen(GREEN, ":"))}
B_LIM_PEN, TRIGGER_PEN = Pen(INK, "-."), Pen(GREY, (0, (6, 2)))
_SPREAD = "90% of the years"


def _mark_f(ax: Axes, result: IcesPoints, names: tuple[str, ...], end: float) -> None:
    for name in names:
        (label, pen), f = _F_PENS[name], getattr(result, name)
        if f is not None and f <= end:
            ax.axvline(f, color=pen.colour, linestyle=pen.dashes, linewidth=1.3, label=f"{label} {f:.3g}")
    ax.set(xlabel=F_LABEL, xlim=(0, end))


def _highest_f(result: IcesPoints, *names: str) -> float:
    """Far enough to show these points. With none, all that was run."""
    last = float(result.curves.no_trigger.f[-1])
    known = [each for name in names if (each := result.points[name].estimate) is not None]
    return min(BEYOND_THE_POINTS * max(known), last) if known else last


def _up_to(curves: LongRunCurves, end: float) -> slice:
    return slice(int(np.searchsorted(curves.f, end)) + 1)


def _yield_range(result: IcesPoints) -> float:
    last, peak = float(result.curves.no_trigger.f[-1]), result.points["f_msy_uncapped"].estimate
    if peak is not None and result.points["f_msy_upper_uncapped"].estimate is None:
        return min(3 * peak, last)
    return _highest_f(result, "f_msy_upper_uncapped")


@draws("IcesPoints", kind="yield", main=True)
@styled
def long_run_yield(result: IcesPoints, *, ax: Axes | None = None) -> Axes:
    """Long-run yield against F.

    The runs have advice error and no rule. Fmsy is the peak of the median, and its range gives 95% of that, unless Fpa
    caps them. Where the top is flat, the range matters more than the peak.
    """
    ax, curves, end = panel(ax), result.curves.no_trigger, _yield_range(result)
    shown, name = _up_to(curves, end), result.settings.yield_of
    f, median = curves.f[shown], curves[name][shown]
    PENS[0].line(ax, f, median, f"median {name}")
    others = [median]
    if not np.array_equal(curves.catch, curves.landings):
        other = "catch" if name == "landings" else "landings"
        others.append(curves[other][shown])
        Pen(BLUE, ":").line(ax, f, others[-1], f"median {other}")
    shade(ax, [Band(f, curves.yield_p05[shown], curves.yield_p95[shown], label=_SPREAD)], others)
    if result.f_msy is not None:
        ends = result.f_msy_lower or 0, result.f_msy_upper or end
        ax.axvspan(*ends, color=GREY, alpha=0.18, linewidth=0, label="range of Fmsy")
    if (peak := result.points["f_msy_uncapped"].estimate) not in (None, result.f_msy):
        ax.plot(peak, np.interp(peak or 0, f, median), "o", color=BLUE, markersize=6, label="Fmsy without the cap")
    _mark_f(ax, result, ("f_msy", "f_pa"), end)
    ax.set_ylabel(with_unit("Yield", result.settings.yield_unit))
    legend_below(ax)
    return ax


@draws("IcesPoints", kind="curves")
@styled
def curves_with_shares(result: IcesPoints, *, ax: Axes | None = None) -> Axes:
    """The stock-recruit curves, with their shares.

    Each line is one kind of curve, fitted to all the pairs; its share is that of the replicates that have it. The band
    holds 90% of the replicates' curves. Judge Blim against where the recruits start to fall.
    """
    ax, series, curves = panel(ax), result.series, result.hand_off_used.curves()
    ssb = np.sort(np.append(scatter_pairs(ax, series, result.pairs), result.break_point))
    recruits = curves.recruits(ssb)
    for index, (model, line) in enumerate(zip(curves.models, curves.centres(recruits), strict=True)):
        share = format_share(result.curve_shares[model.curve.name])
        PENS[index % len(PENS)].line(ax, ssb, line, f"{model.curve.name} ({share})")
    every = series.pairs
    if (left_out := ~np.isin(every.brood_year, result.pairs.brood_year)).any():
        ax.plot(every.ssb[left_out], every.recruits[left_out], "x", color=GREY, label="not fitted")
    lower, upper = np.quantile(curves.draws(recruits), [0.05, 0.95], axis=0)
    shown = [every.recruits, within_reach(curves.centres(recruits), every)]
    shade(ax, [Band(ssb, lower, upper, Pen(GREY), "90% of the curves")], shown, reach=1)
    for label, value, pen in (("Blim", result.b_lim, B_LIM_PEN), ("MSY Btrigger", result.msy_b_trigger, TRIGGER_PEN)):
        ax.axvline(value, color=pen.colour, linestyle=pen.dashes, linewidth=1.1, label=label)
    ax.set_xlim(0, 1.05 * max(every.ssb.max(), min(result.msy_b_trigger, 2 * every.ssb.max())))
    legend_below(ax)
    return ax


@draws("IcesPoints", kind="ssb")
@styled
def long_run_ssb(result: IcesPoints, *, ax: Axes | None = None) -> Axes:
    """Long-run SSB against F.

    The runs have advice error and no rule, and the scale is logarithmic. SSB far above the highest that was seen
    rests on the curves' shape, and on growth that does not slow.
    """
    ax, curves = panel(ax), result.curves.no_trigger
    end = max(_yield_range(result), min(_highest_f(result, "f_pa"), 2 * _yield_range(result)))
    shown, highest = _up_to(curves, end), float(np.nanmax(result.series.ssb))
    f, median = curves.f[shown], np.maximum(curves.ssb[shown], 1e-300)
    PENS[0].line(ax, f, median, "median")
    levels = {
        "Blim": (result.b_lim, B_LIM_PEN),
        "MSY Btrigger": (result.msy_b_trigger, TRIGGER_PEN),
        "highest SSB seen": (highest, Pen(GREEN, ":")),
    }
    for label, (value, pen) in levels.items():
        ax.axhline(value, color=pen.colour, linestyle=pen.dashes, linewidth=1.1, label=label)
    band = Band(f, np.maximum(curves.ssb_p05[shown], 1e-300), np.maximum(curves.ssb_p95[shown], 1e-300), label=_SPREAD)
    shade(ax, [band], [np.maximum(median, result.b_lim / 5), [value for value, _ in levels.values()]], scale="log")
    _mark_f(ax, result, ("f_msy",), end)
    ax.set_ylabel(ssb_label(result.series))
    legend_below(ax)
    return ax


@draws("IcesPoints", kind="risk")
@styled
def long_run_risk(result: IcesPoints, *, ax: Axes | None = None) -> Axes:
    """The long-run risk of SSB at or below Blim.

    Fpa is where the run with the rule reaches 5%. Flim is where the run with a hockey stick that breaks at Blim, and
    with neither error nor rule, reaches 50%.
    """
    ax, end = panel(ax), _highest_f(result, "f_pa", "f_lim", "f_msy")
    runs = {
        "no rule": (result.curves.no_trigger, PENS[0]),
        "with the rule": (result.curves.with_trigger, _F_PENS["f_pa"][1]),
        "hockey stick at Blim": (result.curves.fixed_break, _F_PENS["f_lim"][1]),
    }
    for label, (curves, pen) in runs.items():
        pen.line(ax, curves.f[_up_to(curves, end)], curves.risk[_up_to(curves, end)], label)
    for level in (0.05, 0.5):
        ax.axhline(level, color=GREY, linewidth=0.6)
    _mark_f(ax, result, tuple(_F_PENS), end)
    ax.set(ylabel="Risk", ylim=(0, 1.02), yticks=[0.05, 0.25, 0.5, 0.75, 1])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(ax)
    return ax
