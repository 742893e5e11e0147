"""Reference points through time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit._arguments import require_choice
from srfit._errors import unannounced
from srfit.advice.points import _through_time
from srfit.advice.points._advise import Source, hand_off_of
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NAMES, WHY
from srfit.data._pairs import consecutive_runs
from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws
from srfit.plots._labels import by_year
from srfit.plots._legend import legend_below, once
from srfit.plots._point_labels import PointUnits, has_points
from srfit.plots._style import (
    GREY,
    INK,
    Pen,
    model_pen,
    panel,
    panels,
    say,
    styled,
)
from srfit.plots._ticks import amount_axis
from srfit.recruitment.results._hand_off import HandOff

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from srfit.results._plot_options import Panels


@draws(
    "Fit",
    "Posterior",
    kind="reference-points-by-year",
    rows=3,
    applies=lambda result: has_points(result) and np.ptp(result.path.log_recruits) > 0,
)
@styled
def reference_points_by_year(source: Source | pd.DataFrame, *, ax: Panels | None = None) -> np.ndarray:
    """Reference points with each year's productivity.

    If productivity falls, so does Bmsy: the same SSB then looks healthier, though the stock has not improved. In
    grey years the point is not determined.

    Parameters
    ----------
    source
        A fit or a posterior with biology, or a table from `srfit.reference_points_by_year`.
    ax
        Three matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns
    -------
    An array of the panels' axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology, productivity="random-walk")
    >>> axes = srfit.plots.reference_points_by_year(fit)
    """
    if hasattr(source, "columns"):
        return table_by_year(source, None, ax=ax)
    with unannounced():  # The result has given its warnings already.
        return table_by_year(_through_time.reference_points_by_year(source), hand_off_of(source), ax=ax)


def _look(table: pd.DataFrame, hand_off: HandOff | None) -> tuple[PointUnits, Pen]:
    """From the table's source, or else from what the table remembers of it."""
    if hand_off is not None:
        return PointUnits.of(hand_off), model_pen(hand_off.label)
    known = table.attrs
    return PointUnits(known.get("ssb_unit"), known.get("yield_unit")), model_pen(known.get("model", ""))


def _lacking(table: pd.DataFrame, name: str) -> np.ndarray:
    """The years in which the point is not determined."""
    if "not_determined" not in table:
        return np.zeros(len(table), bool)
    return ~table["not_determined"].fillna("").isin(["", "beta_zero"] if name == "f_msy" else [""]).to_numpy()


def grey_out(ax: Axes, years: ArrayLike) -> None:
    for run in consecutive_runs(np.asarray(years)):
        ax.axvspan(run[0] - 0.5, run[-1] + 0.5, color=GREY, alpha=0.25, linewidth=0, label=once(ax, "not determined"))


@styled
def table_by_year(table: pd.DataFrame, hand_off: HandOff | None, *, ax: Panels | None = None) -> np.ndarray:
    axes, (units, pen) = panels(ax, 3), _look(table, hand_off)
    drawn = []
    for own, name in zip(axes, MSY_POINTS, strict=True):
        lacking = _lacking(table, name)
        if lacking.all():
            say(own, f"{NAMES[name]} is not determined: {WHY[table['not_determined'].iloc[-1]]}.")
            continue
        estimate = table[name].mask(lacking)
        own.plot(table.index, estimate, color=pen.colour, marker="." if lacking.any() or len(table) == 1 else "")
        grey_out(own, table.index[lacking])
        lower, upper = (table[f"{name}_{side}"].mask(lacking) for side in ("lower", "upper"))
        shade(own, [Band(table.index, lower, upper, pen)], [estimate])
        by_year(own, units.label(name), "Brood year", hand_off.series if hand_off else None)
        drawn.append(own)
    if drawn:
        legend_below(drawn[-1], of=drawn)
    return axes


@styled
def dynamic_reference_points(table: pd.DataFrame, name: str = "f_msy", *, ax: Axes | None = None) -> Axes:
    """A point's change since the baseline year, and its two parts, from `srfit.dynamic_reference_points`.

    Parameters
    ----------
    table
        What `srfit.dynamic_reference_points` returned.
    name
        The point: "f_msy" (the default), "b_msy" or "msy".
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology, productivity="random-walk")
    >>> ax = srfit.plots.dynamic_reference_points(srfit.dynamic_reference_points(fit))
    """
    return change_by_year(table, None, name, ax=ax)


@styled
def change_by_year(table: pd.DataFrame, hand_off: HandOff | None, name: str, *, ax: Axes | None = None) -> Axes:
    require_choice("name", name, MSY_POINTS)
    ax, (units, pen) = panel(ax), _look(table, hand_off)
    alpha, biology = (table[f"{name}_due_to_{cause}"] for cause in ("alpha", "biology"))
    lacking = _lacking(table, name)
    alpha, biology = alpha.mask(lacking), biology.mask(lacking)
    if not np.isfinite(alpha + biology).any():
        return say(
            ax, f"There is no change to draw: {NAMES[name]} is not determined in the baseline year or in any other."
        )
    has_gaps = bool((alpha + biology).isna().any())  # A year between two gaps has no line.
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(
        table.index,
        alpha + biology,
        color=GREY,
        alpha=0.55,
        linewidth=4,
        marker="o" * has_gaps,
        markersize=5,
        label="whole change",
    )
    Pen(pen.colour, "--").line(ax, table.index, alpha, f"due to {hand_off.varying if hand_off else 'alpha'}")
    Pen(INK, ":").line(ax, table.index, biology, "due to biology")
    grey_out(ax, table.index[lacking])
    since = f" since {table.attrs['baseline']}" if "baseline" in table.attrs else ""
    by_year(ax, units.label(name, "Change in {}" + since), "Brood year", hand_off.series if hand_off else None)
    amount_axis(ax.yaxis)
    legend_below(ax)
    return ax
