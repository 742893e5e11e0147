"""Harvest rules, and how they did in simulation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from srfit.advice.management._catch_advice import rule_points
from srfit.advice.management._rules import Width, rule_grid
from srfit.advice.management._status import Status
from srfit.advice.points._advise import Source, hand_off_of, is_a_curve
from srfit.plots._advice import steepness_label
from srfit.plots._dispatch import draws
from srfit.plots._style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    LINE_STYLES,
    VERMILION,
    LineStyle,
    amount_axis,
    band,
    panel,
    panels,
    say,
    ssb_label,
    styled,
    year_axis,
)
from srfit.results._wording import format_share

if TYPE_CHECKING:
    from srfit.advice._steepness import SteepnessComparison, SteepnessRow
    from srfit.data._series import Series
    from srfit.results._plot_options import Panels
    from srfit.simulation._result import RuleComparison, RuleRow
    from srfit.simulation._stochastic_msy import StochasticMsy

_CATCH_LABELS = {
    "catch_over_msy": "Catch / MSY",
    "median_catch_over_msy": "Median catch / MSY",
    "median_catch": "Median catch",
}


def _position(series: Series) -> tuple[float, float | None]:
    """The last SSB, and that year's F if it is known."""
    last = np.flatnonzero(~np.isnan(series.ssb))[-1]
    return series.ssb[last], None if series.f is None or np.isnan(series.f[last]) else series.f[last]


@draws(
    "Status",
    kind="leaf",
    applies=lambda status: (
        status.framework == "nafo"
        and all(status.points[name].determined for name in ("b_lim", "b_trigger", "f_target"))
        and status.points.b_lim.estimate < status.points.b_trigger.estimate
    ),
)
@styled
def leaf(
    source: Status | Source | Mapping[str, float],
    *,
    width: Width = "mid",
    ssb: float | None = None,
    f: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The leaf harvest rule.

    Between Blim and Btrigger, F may lie anywhere in the leaf. The stock's last position is marked.

    Parameters
    ----------
    source
        A NAFO status, any source of a curve with biology, or a dict of points, such as `b_msy` and `f_msy`.
    width
        "wide", "mid" (the default) or "narrow"; or the share of the way from Blim to Btrigger, at most 0.5, at which
        the upper edge gives half of Ftarget.
    ssb
        The SSB to mark. By default, the source's last, with that year's F.
    f
        The F to mark with `ssb`, per year.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.leaf(srfit.fit(series, biology=biology))
    """
    points, series = (
        rule_points(source).points,
        hand_off_of(source).series if is_a_curve(source) else getattr(source, "series", None),
    )
    ax = panel(ax)
    if ssb is None and isinstance(source, Status):
        ssb, f = source.ssb, source.f
    elif ssb is None and series is not None:
        ssb, f = _position(series)
    biomass = np.union1d(
        np.linspace(points.b_lim, points.b_trigger, 100), [0, max(1.6 * points.b_trigger, 1.1 * (ssb or 0))]
    )
    upper, midrib, lower = (rule(biomass, points) for rule in rule_grid(("upper", "linear", "lower"), [width]).values())
    ax.fill_between(biomass, lower, upper, color=GREEN, alpha=0.25, linewidth=0)
    for edge, style in ((upper, "-"), (lower, "-"), (midrib, ":")):
        ax.plot(biomass, edge, style, color=GREEN)
    ax.axvline(float(points.b_lim), color=VERMILION, linestyle="--", linewidth=1, label="Blim")
    ax.axvline(float(points.b_trigger), color=GREY, linestyle="-.", linewidth=1, label="Btrigger")
    if ssb is not None and f is not None:
        ax.plot(ssb, f, "*", color=INK, markersize=11, label="stock")
    elif ssb is not None:
        ax.axvline(ssb, color=INK, linewidth=1.2, label="stock")
    ax.set(
        xlabel=ssb_label(series),
        ylabel="F (per year)",
        xlim=(0, biomass[-1]),
        ylim=(0, 1.2 * max(points.f_target, f or 0)),
    )
    amount_axis(ax.xaxis)
    ax.legend(loc="lower right")
    return ax


def _by_curve(result: SteepnessComparison, biology: str | None = None) -> dict[str, list[SteepnessRow]]:
    rows = [row for row in result.rows if row.biology == (biology or result.rows[0].biology)]
    return {curve: [row for row in rows if row.curve == curve] for curve in dict.fromkeys(row.curve for row in rows)}


def _grid_shape(result: SteepnessComparison) -> tuple[int, int]:
    return max(map(len, _by_curve(result).values())), len(_by_curve(result))


@draws("SteepnessComparison", kind="leaf", rows=_grid_shape)
@styled
def leaf_grid(
    result: SteepnessComparison, *, biology: str | None = None, width: Width = "mid", ax: Panels | None = None
) -> np.ndarray:
    """The leaf rule by curve and steepness.

    The same stock can lie in different zones, depending on what is assumed about recruitment.
    """
    axes = panels(ax, *_grid_shape(result)).reshape(_grid_shape(result))
    ssb, f = _position(result.fits[0].series)
    for own in axes.flat:
        own.set_visible(False)
    for column, rows in zip(axes.T, _by_curve(result, biology).values(), strict=True):
        for own, row in zip(column, rows, strict=False):
            own.set_visible(True)
            if not row.not_determined:
                leaf({"b_msy": row.b_msy, "f_msy": row.f_msy}, width=width, ax=own, ssb=ssb, f=f)
                own.get_legend().set_visible(own is axes[0, 0])
            else:
                say(own, "Bmsy is not determined.")
            own.set_title(f"{row.curve}, {steepness_label(result, row)}")
    return axes


class _Variant(NamedTuple):
    label: str
    style: LineStyle
    row: RuleRow
    cell: tuple[int, ...]


def _variants(result: RuleComparison, start: str) -> list[_Variant]:
    """Each distinct rule from one start."""
    plan = result.plan
    found: dict[tuple[int, ...], _Variant] = {}
    names, widths = (list(dict.fromkeys(label[i] for label in plan.grid)) for i in (0, 1))
    for row, cell in zip(result.rows, result.cells.values(), strict=True):
        if row.start == start and cell not in found:
            has_width = len(set(widths) - {None}) > 1 and row.width and row.rule != "linear"
            label = ", ".join(
                [row.rule, *[str(row.width)] * bool(has_width), *[row.manager] * (len(plan.managers) > 1)]
            )
            kind = (
                plan.managers.index(row.manager)
                if len(plan.managers) > 1
                else widths.index(row.width) * bool(has_width)
            )
            found[cell] = _Variant(
                label,
                {
                    "color": COLOURS[names.index(row.rule) % 6],
                    "linestyle": LINE_STYLES[kind % 6],
                    "marker": "osD^v<>"[(kind + names.index(row.rule)) % 7],
                },
                row,
                cell,
            )
    return list(found.values())


def _per_start(columns: int) -> Callable[[RuleComparison], tuple[int, int]]:
    return lambda result: (len(result.plan.starts), columns)


@draws("RuleComparison", kind="trade-off", main=True, rows=_per_start(2))
@styled
def trade_off(result: RuleComparison, *, ax: Panels | None = None) -> np.ndarray:
    """Catch against risk, and against steadiness.

    A better rule lies higher and further left. Bars are two Monte Carlo errors; differences between rules are known
    better than that, for they share their random numbers.
    """
    axes = panels(ax, len(result.plan.starts), 2).reshape(-1, 2)
    labels = {"p_below_blim": "Share of years below Blim", "catch_variation": "Yearly change in catch"}
    catch = result.catch_statistic
    if share := result.rows[0].p_undetermined:
        labels["p_below_blim"] += f" (a further {format_share(share)} have no Blim)"
    for pair, start in zip(axes, result.plan.starts, strict=True):
        for own, (name, label) in zip(pair, labels.items(), strict=True):
            for text, style, row, _ in _variants(result, start):
                errors = {"xerr": 2 * row[f"{name}_se"], "yerr": 2 * row[f"{catch}_se"]}
                own.errorbar(
                    row[name],
                    row[catch],
                    **errors,
                    label=text,
                    markersize=6,
                    elinewidth=0.7,
                    **style | {"linestyle": ""},
                )
            own.set(xlabel=label, ylabel=_CATCH_LABELS[catch], title=f"{start} start")
            own.set_xlim(left=max(own.get_xlim()[0], -0.02 * own.get_xlim()[1]))
            amount_axis(own.xaxis)
    axes[0, 1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5)
    return axes


@draws("RuleComparison", kind="time", rows=_per_start(2))
@styled
def through_time(result: RuleComparison, *, ax: Panels | None = None) -> np.ndarray:
    """Biomass and catch through time.

    Lines are means over the replicates. If trajectories were kept, the band holds 90% of the first rule's.
    """
    plan = result.plan
    axes, years = panels(ax, len(plan.starts), 2).reshape(-1, 2), np.arange(1, plan.years + 1)
    for pair, start in zip(axes, plan.starts, strict=True):
        for own, row, kept, label in zip(pair, (1, 2), (4, 6), ("B / Bmsy", "Catch / MSY"), strict=True):
            for index, (text, style, _, cell) in enumerate(_variants(result, start)):
                own.plot(
                    years,
                    result.yearly_means[cell][row],
                    label=text,
                    linewidth=1.3,
                    **style | {"marker": ""},
                )
                if plan.trajectories and not index and result.rows[0].catch_over_msy is not None:
                    lower, upper = np.nanquantile(
                        result.kept_trajectories[cell][kept, plan.history :], [0.05, 0.95], axis=1
                    )
                    band(own, years, lower, upper, style["color"])
            own.axhline(1, color=GREY, linewidth=0.8)
            own.set(xlabel="Year under the rule", ylabel=label, title=f"{start} start", ylim=(0, None))
            year_axis(own.xaxis)
    axes[0, 1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5)
    return axes


@draws("StochasticMsy", kind="yield", main=True, rows=2)
@styled
def stochastic_yield(result: StochasticMsy, *, ax: Panels | None = None) -> np.ndarray:
    """Long-run yield and risk against F.

    The shaded range gives 95% of MSY. Only the part of it to the left of the dashed line keeps the risk under 5%.
    """
    axes, curves = panels(ax, 2), result.curves
    axes[0].plot(curves.f, curves["yield"], color=BLUE)
    if result.reason is None:
        axes[0].plot(result.f_msy, result.msy, "o", color=BLUE, markersize=6)
        ends = result.f_msy_lower or curves.f[0], result.f_msy_upper or curves.f[-1]
        axes[0].axvspan(*ends, color=BLUE, alpha=0.12, linewidth=0)
    else:
        axes[0].set_title("MSY is not determined")
    if curves.p_undetermined.any():
        axes[1].plot(curves.f, curves.p_below_blim + curves.p_undetermined, ":", color=BLUE, label="or with no Blim")
        axes[1].legend()
    axes[1].plot(curves.f, curves.p_below_blim, color=BLUE)
    axes[1].axhline(0.05, color=GREY, linestyle=":")
    for own, label in zip(
        axes,
        (ssb_label(None, f"{result.settings.centre.capitalize()} yield"), "Share of years below Blim"),
        strict=True,
    ):
        if result.f_p05 is not None:
            own.axvline(result.f_p05, color=VERMILION, linestyle="--")
        own.set(xlabel="F (per year)", ylabel=label, ylim=(0, None))
        amount_axis(own.yaxis)
    return axes
