"""The figures of points by year, dynamic points and catch advice."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.advice.management._rules import RULES, Points
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NAMES
from srfit.plots._dispatch import draws
from srfit.plots._labels import F_LABEL, ssb_label, with_unit
from srfit.plots._legend import legend_below
from srfit.plots._style import COLOURS, GREY, INK, LINE_STYLES, panel, panels, say, styled
from srfit.plots._through_time import change_by_year, table_by_year
from srfit.plots._ticks import amount_axis
from srfit.results._wording import format_number

if TYPE_CHECKING:
    from srfit.advice.management._catch_advice_result import CatchAdvice
    from srfit.advice.points._through_time_results import DynamicPoints, PointsByYear
    from srfit.results._plot_options import Panels

_ORDER: list[str] = [rule for rule in RULES if rule != "random"]
"""A rule's place here gives it its colour and its dashes, whichever others are drawn."""


def _by_year(result: PointsByYear, ax: Panels | None) -> np.ndarray:
    axes = table_by_year(result.summary(), result.hand_off, ax=ax)
    edges = {point.edge for point in result.yearly.points["f_msy"] if not point.cause}
    if any(edges):
        ceiling, when = (
            "Fcrash" if "collapse" in edges else "that of a power law" if "power_law" in edges else "Fmax",
            "In some years the" if "" in edges else "The",
        )
        axes[0].set_title(f"{when} line is only the ceiling of Fmsy, {ceiling}", fontsize=9)
    return axes


@draws("PointsByYear", kind="reference-points-by-year", main=True, rows=3)
@styled
def points_with_each_alpha(result: PointsByYear, *, ax: Panels | None = None) -> np.ndarray:
    """Reference points with each year's productivity.

    The biology is the same in all years. If productivity falls, so does Bmsy: the same SSB then looks healthier,
    though the stock has not improved. In grey years the point is not determined.
    """
    return _by_year(result, ax)


@draws("DynamicPoints", kind="reference-points-by-year", main=True, rows=3)
@styled
def points_with_each_biology(result: DynamicPoints, *, ax: Panels | None = None) -> np.ndarray:
    """Reference points with each year's productivity and biology.

    Each is the equilibrium that the stock would reach if that year's conditions lasted. In grey years the point is
    not determined.
    """
    return _by_year(result, ax)


@draws(
    "DynamicPoints",
    kind="change",
    rows=3,
    applies=lambda result: result.changes().fillna(0).to_numpy().any(),
)
@styled
def parts_of_the_change(result: DynamicPoints, *, ax: Panels | None = None) -> np.ndarray:
    """What moved the reference points.

    Each point's change since the baseline year is the sum of a part due to alpha and a part due to the biology. A line
    has a gap where a point that it needs is not determined.
    """
    axes, changes = panels(ax, 3), result.changes()
    changes.attrs = {"baseline": result.baseline}
    for own, name in zip(axes, MSY_POINTS, strict=True):
        if changes[f"{name}_due_to_alpha"].isna().all():
            say(own, f"The change in {NAMES[name]} is not determined.")
        else:
            change_by_year(changes, result.hand_off, name, ax=own)
    for legend in [legend for own in axes if (legend := own.get_legend())][:-1]:
        legend.remove()
    return axes


@draws("CatchAdvice", kind="catch", main=True)
@styled
def catch_by_rule(result: CatchAdvice, *, ax: Axes | None = None) -> Axes:
    """The catch under each rule.

    The bars differ only by the rule. None shows how uncertain the numbers at age or the reference points are.
    """
    ax, rules = panel(ax), result.distinct_rules()
    rows = result.table.loc[[key for key, _ in rules.values()]]
    colours = [COLOURS[_ORDER.index(name)] for name, _ in rows.index]
    bars = ax.barh(range(len(rows)), rows["catch"], color=colours, height=0.65)
    ax.bar_label(bars, [format_number(catch) for catch in rows["catch"].tolist()], padding=3, fontsize=9)
    ax.set_yticks(range(len(rows)), list(rules))
    when = "" if result.numbers.year is None else f" in {result.numbers.year}"
    ax.set(
        xlabel=with_unit(f"{result.yield_name.capitalize()}{when}", result.units.yield_unit),
        ylabel="Harvest rule",
        xlim=(0, 1.18 * rows["catch"].max() or 1),
        ylim=(len(rows) - 0.4, -0.6),
    )
    amount_axis(ax.xaxis)
    return ax


@draws("CatchAdvice", kind="rules")
@styled
def rules_at_the_stock(result: CatchAdvice, *, ax: Axes | None = None) -> Axes:
    """The harvest rules, and where the stock meets them.

    The solid upright line is the SSB of the numbers at age. Each dot on it is the F that a rule gives.
    """
    ax, seen = panel(ax), result.ssb_seen
    points = Points(**{**dict.fromkeys(Points._fields, np.nan), **result.points})
    b_lim, b_trigger = result.points["b_lim"], result.points["b_trigger"]
    highest = max(1.4 * b_trigger, 1.1 * seen, result.points.get("b_msy", 0))
    biomass = np.union1d(np.linspace(b_lim, b_trigger, 100), np.linspace(0, highest, 300))
    drawn: list[str] = []
    for label, (key, rule) in result.distinct_rules().items():
        place = _ORDER.index(key[0])
        colour, style = COLOURS[place], LINE_STYLES[(place + drawn.count(key[0])) % len(LINE_STYLES)]
        ax.plot(biomass, rule(biomass, points), color=colour, linestyle=style, label=label)
        ax.plot(seen, result.table.loc[key, "f"], "o", color=colour, markersize=6, zorder=4, clip_on=False)
        drawn.append(key[0])
    ax.axvline(seen, color=INK, linewidth=1.2, label="stock")
    ax.axvline(b_lim, color=GREY, linestyle="--", linewidth=1, label="Blim")
    ax.axvline(b_trigger, color=GREY, linestyle=":", linewidth=1, label="Btrigger")
    ax.set(xlabel=ssb_label(result.series), ylabel=F_LABEL, xlim=(0, highest), ylim=(0, None))
    amount_axis(ax.xaxis)
    legend_below(ax)
    return ax
