"""Steepness, and the stock against its reference points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit._errors import InputError
from srfit.advice.management._frameworks import FRAMEWORKS, POINT_NAMES
from srfit.engine._intervals import nll_allowance
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS
from srfit.plots._bands import arrowheads, shade
from srfit.plots._dispatch import draws
from srfit.plots._labels import by_year, is_salmon, spawners_name, ssb_label
from srfit.plots._legend import legend_below
from srfit.plots._recruitment import curve_interval, cutoff_line, scatter_pairs, within_reach
from srfit.plots._style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    LINE_STYLES,
    ORANGE,
    PENS,
    VERMILION,
    YELLOW,
    Pen,
    panel,
    panels,
    say,
    styled,
    with_gaps,
)
from srfit.plots._ticks import amount_axis, year_axis
from srfit.results._wording import format_number

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from srfit.advice._steepness_comparison import SteepnessComparison, SteepnessRow
    from srfit.advice.management._status import Status
    from srfit.results._plot_options import Panels

_THRESHOLD_PENS = (Pen(VERMILION, "--", "s"), Pen(BLUE, "-.", "D"))


def steepness_label(result: SteepnessComparison, row: SteepnessRow) -> str:
    """The steepness of the curve that is drawn, and how it came about."""
    how = "estimated" if not row.steepness_fixed else f"{row.steepness:g} {result.anchor}" if result.anchor else "fixed"
    return f"h = {row.current_steepness:.3g} ({how})"


def _curves_figure(curve: str) -> None:
    def draw(result: SteepnessComparison, *, biology: str | None = None, ax: Axes | None = None) -> Axes:
        ax, biology = panel(ax), biology or result.rows[0].biology
        ssb = scatter_pairs(ax, result.fits[0].series, result.fits[0].pairs, by_year=False)
        chosen = [
            (row, fit)
            for row, fit in zip(result.rows, result.fits, strict=True)
            if (row.curve, row.biology) == (curve, biology)
        ]
        shown = [result.fits[0].pairs.recruits]
        for index, (row, fit) in enumerate(chosen):
            pen = Pen(COLOURS[index % 6], LINE_STYLES[1 + index % 5]) if row.steepness_fixed else Pen(INK)
            recruits = curve_interval(fit.hand_off().without_intervals(), ssb).estimate
            pen.line(ax, ssb, recruits, steepness_label(result, row))
            shown.append(within_reach(recruits, fit.pairs))
        source = result.fits[0].hand_off()
        parts = [curve, *[biology] * (len({row.biology for row in result.rows}) > 1), source.centre]
        ax.set_title("; ".join([*parts, *[source.period] * source.alpha_varies]))
        shade(ax, [], shown)
        legend_below(ax)
        return ax

    draw.__doc__ = (
        f"The {curve} curve at each steepness.\n\nCurves that fit the data alike can differ greatly near the origin,"
        " which is what sets Fmsy."
    )

    def applies(result: SteepnessComparison) -> bool:
        return any(row.curve == curve for row in result.rows)

    draws("SteepnessComparison", kind=curve, applies=applies)(styled(draw))


for _name in WITH_STEEPNESS:
    _curves_figure(_name)


@draws("SteepnessComparison", kind="profile", rows=2)
@styled
def steepness_profile(result: SteepnessComparison, *, ax: Panels | None = None) -> np.ndarray:
    """The profile likelihood of steepness, and Fmsy.

    The data allow every steepness at which a line is below the dotted limit. The lower panel shows the range of
    Fmsy that this leaves open.
    """
    axes, table = panels(ax, 2), result.profiles()
    for index, ((biology, curve), rows) in enumerate(table.groupby(["biology", "curve"], sort=False)):
        pen = PENS[index % len(PENS)]
        label = f"{curve}; {biology}" if table["biology"].nunique() > 1 else curve
        pen.line(axes[0], rows["steepness"], rows["delta_nll"], label)
        pen.line(axes[1], rows["steepness"], rows["f_msy"].where(rows["determined"]))
    cutoff_line(axes[0], result.fits[0].level)
    allowed = table["steepness"][table["delta_nll"] < nll_allowance(result.fits[0].level)]
    axes[0].set_xlim(0.2, min(1.2 * allowed.to_numpy().max(initial=1 / 1.2), table["steepness"].max()) * 1.02)
    if allowed.empty:
        axes[0].set_title("The data allow none of these steepnesses")
        axes[0].set_ylim(0, 1.05 * table["delta_nll"][np.isfinite(table["delta_nll"])].to_numpy().max(initial=4))
    axes[1].set(
        xlabel=f"Steepness {result.anchor or ''}".rstrip(),
        ylabel=f"{'Current ' * bool(result.anchor)}Fmsy (per year)",
        ylim=(0, None),
        xlim=axes[0].get_xlim(),
    )
    axes[0].set_xlabel(axes[1].get_xlabel())
    legend_below(axes[1], of=axes)
    return axes


@draws("Status", kind="status", main=True, applies=lambda result: result.series is not None)
@styled
def status(result: Status, *, ax: Axes | None = None) -> Axes:
    """SSB against the framework's points.

    The bars at the right are the points' intervals. The points are those of recent productivity and biology, and need
    not have held in earlier years.

    Parameters
    ----------
    result
        What `srfit.status` returned. Its curve must have a series.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology)
    >>> ax = srfit.plots.status(srfit.status(fit))
    """
    if (series := result.series) is None:
        raise InputError("This status has no series to draw. Give its curve one with series=.")
    ax, points, spawners = panel(ax), result.limits_by_label, spawners_name(result)
    years = np.arange(1, len(series) + 1) if series.year is None else series.year
    highest = np.nanmax(series.ssb)
    estimates = {name: each.estimate for name, each in points.items() if each.determined and each.estimate is not None}
    shown = max([highest, *(each for each in estimates.values() if each < 2.5 * highest)])
    bounds = [each.upper or 0 for name, each in points.items() if name in estimates]
    top = 1.1 * max([shown, *(each for each in bounds if each < 1.3 * shown)])
    span = max(years[-1] - years[0], 1)
    ax.plot(
        *with_gaps(years, series.ssb),
        "o-",
        color=INK,
        markersize=2.5,
        label="spawners" if is_salmon(result) else spawners,
        zorder=3,
    )
    ax.set(xlim=(years[0] - 0.03 * span, years[-1] + 0.12 * span), ylim=(0, top), title=result.settings.model)
    beyond = []
    for index, ((name, point), pen) in enumerate(zip(points.items(), _THRESHOLD_PENS, strict=False)):
        if (estimate := estimates.get(name)) is None:
            ax.plot([], [], " ", label=f"{name} is not determined")
            continue
        off_scale = f" ({format_number(estimate)}, off the scale)" * bool(estimate > top)
        ax.axhline(estimate, color=pen.colour, linestyle=pen.dashes, linewidth=1.3, label=name + off_scale)
        if point.lower is not None:
            place, upper = years[-1] + (0.05 + 0.04 * index) * span, np.inf if point.upper is None else point.upper
            ax.vlines(
                place, point.lower, min(upper, max(0.97 * top, point.lower)), color=pen.colour, alpha=0.5, linewidth=4
            )
            ax.plot(place, estimate, pen.marker, color=pen.colour, markersize=6)
            beyond += [(place, pen.colour)] * bool(upper > top)
    for place, colour in beyond:
        arrowheads(ax, place, "top", colour)
    by_year(ax, ssb_label(series, spawners), series=series)
    # The bars are no forecast, so the axis of years stops short of them.
    year_axis(ax.xaxis, last=years[-1])
    if not ax.spines.right.get_visible():
        ax.spines.bottom.set_bounds(ax.get_xlim()[0], years[-1] + 0.01 * span)
    amount_axis(ax.yaxis)
    legend_below(ax)
    return ax


def kobe_path(
    ax: Axes,
    years: ArrayLike,
    biomass: np.ndarray,
    fishing: np.ndarray,
    names: tuple[str, str],
    last_intervals: tuple[tuple[float, float], tuple[float, float]] | None = None,
) -> Axes:
    """Ratios to their reference points through time, over the four quadrants, with the intervals of the last two."""
    known = np.isfinite(biomass + fishing)
    years, biomass, fishing = np.asarray(years)[known], biomass[known], fishing[known]
    right, top = max(1.1 * biomass.max(), 2), max(1.1 * fishing.max(), 2)
    if last_intervals is not None:
        right, top = (
            max(end, min(1.05 * bounds[1], 1.5 * end)) for end, bounds in zip((right, top), last_intervals, strict=True)
        )
    # The worse a quadrant, the darker it is.
    for x, y, colour, opacity in (
        ((0, 1), (1, top), VERMILION, 0.36),
        ((1, right), (0, 1), GREEN, 0.1),
        ((0, 1), (0, 1), YELLOW, 0.4),
        ((1, right), (1, top), ORANGE, 0.3),
    ):
        ax.fill_between(x, *y, color=colour, alpha=opacity, linewidth=0)
    ax.axvline(1, color=INK, linewidth=0.8)
    ax.axhline(1, color=INK, linewidth=0.8)
    ax.plot(biomass, fishing, "o-", color=GREY, linewidth=0.9, markersize=2.5)
    for index, marker in ((0, "s"), (-1, "*")):
        ax.plot(
            biomass[index], fishing[index], marker, color=INK, markersize=7 - 5 * index, label=f"{years[index]:.0f}"
        )
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=names[0], ylabel=names[1])
    if last_intervals is not None:
        across, up = last_intervals
        ax.hlines(fishing[-1], across[0], min(across[1], right), color=INK, linewidth=1.2)
        ax.vlines(biomass[-1], up[0], min(up[1], top), color=INK, linewidth=1.2)
        if across[1] > right:
            arrowheads(ax, fishing[-1], "right", INK)
        if up[1] > top:
            arrowheads(ax, biomass[-1], "top", INK)
    legend_below(ax)
    return ax


def _has_f_by_year(result: Status) -> bool:
    return result.series is not None and result.series.f is not None and result.series.year is not None


@draws("Status", kind="kobe", applies=_has_f_by_year)
@styled
def kobe(result: Status, *, ax: Axes | None = None) -> Axes:
    """The Kobe plot.

    The lower right is the safe quadrant. It takes the series' F to be averaged over the same ages as the biology's.

    Parameters
    ----------
    result
        What `srfit.status` returned. Its series must have F by year.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology)
    >>> ax = srfit.plots.kobe(srfit.status(fit))
    """
    if result.framework == "salmon":
        raise InputError("Salmon status has no F, and so no Kobe plot. Use plots.status.")
    ax, series, rules = panel(ax), result.series, FRAMEWORKS[result.framework]
    f_point = result.points[rules.f_reference].estimate
    if (
        not (result.b_msy and f_point)
        or series is None
        or series.f is None
        or series.year is None
        or not np.isfinite(series.ssb + series.f).any()
    ):
        return say(ax, "There is no Kobe plot: it needs F by year, and an Fmsy and a Bmsy that are determined.")
    return kobe_path(
        ax,
        series.year,
        series.ssb / result.b_msy,
        series.f / f_point,
        ("SSB / Bmsy", f"F / {POINT_NAMES[rules.f_reference].removeprefix('the ')}"),
    )
