"""Intervals as bands. The estimates and the data set the scale, and arrowheads show where a band leaves the plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.markers import CARETDOWN, CARETRIGHT, CARETUP, MarkerStyle

from srfit.data._pairs import consecutive_runs
from srfit.plots._legend import once
from srfit.plots._style import GREY, PENS, Pen
from srfit.plots._ticks import amount_axis, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

BEYOND = "interval goes on beyond the plot"
_ARROWHEADS = 8


class Band(NamedTuple):
    """A bound may be infinite. Where one is NaN the band has a gap."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    pen: Pen = PENS[0]
    label: str | None = None


def _joined(parts: Sequence[ArrayLike]) -> np.ndarray:
    return np.concatenate([[], *(np.ravel(np.asarray(part, float)) for part in parts)])


def shade(
    ax: Axes,
    bands: Sequence[Band],
    shown: Sequence[ArrayLike],
    *,
    scale: Literal["from zero", "free", "log"] = "from zero",
    reach: float = 2,
) -> None:
    """Draw the bands, and scale the y axis to hold all that is `shown` and as much of them as does not flatten it.

    An axis from zero ends at `reach` times the highest value, unless half as much again shows the bands whole. Call
    this after drawing the lines.
    """
    values, bounds = _joined(shown), _joined([bound for band in bands for bound in (band.lower, band.upper)])
    if scale == "log":
        with np.errstate(divide="ignore"):
            low, high = np.exp(_limits_around(np.log(values), np.log(bounds), least_reach=np.log(5)))
    elif scale == "free":
        low, high = _limits_around(values, bounds, 0.2 * np.abs(values[np.isfinite(values)]).max(initial=0))
    else:
        highest = values[np.isfinite(values)].max(initial=0)
        wanted = bounds[~np.isnan(bounds)].max(initial=highest)
        low, high = 0, 1.05 * ((wanted if wanted <= 1.5 * reach * highest else reach * highest) or 1)
    ax.set_ylim(low, high)
    (log_axis if scale == "log" else amount_axis)(ax.yaxis)
    drawn = [band for band in bands if not np.isnan(_joined([band.upper])).all()]
    for index, band in enumerate(drawn):
        _draw(ax, band, index, len(drawn))


def _limits_around(values: np.ndarray, bounds: np.ndarray, least_reach: float) -> np.ndarray:
    """A band is shown whole if it adds no more than the values' range on a side, and is else cut at half of that."""
    values, bounds = values[np.isfinite(values)], bounds[~np.isnan(bounds)]
    low, high = (values.min(), values.max()) if values.size else (0, 0)
    is_level = high - low <= 1e-6 * least_reach  # Then there is nothing to flatten.
    reach = 2.5 * least_reach if is_level else max(high - low, least_reach)
    below, above = low - bounds.min(initial=low), bounds.max(initial=high) - high
    low, high = low - (below if below <= reach else reach / 2), high + (above if above <= reach else reach / 2)
    margin = max(0.05 * (high - low), 0.15 * least_reach - (high - low) / 2) or 1
    return np.array([low - margin, high + margin])


def _draw(ax: Axes, band: Band, index: int, count: int) -> None:
    x, lower, upper = (np.asarray(each, float) for each in band[:3])
    (low, high), colour = ax.get_ylim(), band.pen.colour
    above, below = upper > high, lower < low
    # Far enough out that an edge leaves the plot at about its true slope.
    outside = (low / 100, high * 100) if ax.get_yscale() == "log" else (low - 9 * (high - low), 10 * high - 9 * low)
    lower, upper = np.clip(lower, *outside), np.clip(upper, *outside)
    is_vast = above.mean() > 0.3
    opacity = 0.07 / count if is_vast else 0.18 if count == 1 else 0.11
    ax.fill_between(x, lower, upper, color=colour, alpha=opacity, linewidth=0, label=band.label)
    if count > 1 or is_vast:  # Edges in the line's own dashes say whose band it is where colour cannot.
        edges = [np.column_stack([x, bound]) for bound in (lower, upper)]
        lines = LineCollection(edges, colors=colour, linestyles=[band.pen.dashes], linewidths=0.7, zorder=1.5)
        ax.add_collection(lines, autolim=False)
    known = ~np.isnan(lower + upper)
    alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    if alone.any():
        ax.vlines(x[alone], lower[alone], upper[alone], color=colour, alpha=0.3, linewidth=4)
    for side, beyond in (("top", above), ("bottom", below)):
        if beyond.any():
            arrowheads(ax, _spread(x, beyond, index, count), side, colour)


def _spread(x: np.ndarray, beyond: np.ndarray, index: int, count: int) -> np.ndarray:
    """Places along each stretch that is `beyond`, and at least one. The `count` bands take even places in turn."""
    places = max(_ARROWHEADS // count, 4)
    even = x.min() + np.ptp(x) * (np.arange(places) + (index + 0.5) / count) / places
    stretches = [x[rows] for rows in consecutive_runs(np.flatnonzero(beyond))]
    within = [even[(each[0] <= even) & (even <= each[-1])] for each in stretches]
    return np.concatenate([own if len(own) else [each.mean()] for own, each in zip(within, stretches, strict=True)])


def arrowheads(ax: Axes, places: ArrayLike, side: str, colour: str) -> None:
    """Show at these places along the "top", "bottom" or "right" edge that an interval goes on beyond it."""
    places = np.ravel(places)
    edge = np.full(len(places), 0.0 if side == "bottom" else 1.0)
    x, y, transform = (
        (edge, places, ax.get_yaxis_transform()) if side == "right" else (places, edge, ax.get_xaxis_transform())
    )
    marker = {"top": CARETUP, "bottom": CARETDOWN, "right": CARETRIGHT}[side]
    ax.scatter(x, y, s=45, marker=MarkerStyle(marker), color=colour, linewidths=0, transform=transform)
    if once(ax, BEYOND):
        ax.scatter([], [], s=30, marker="^", color=GREY, linewidths=0, label=BEYOND)
