"""The one style of every figure. It holds only while a plot is drawn, so the user's rcParams stay."""

from __future__ import annotations

import functools
import textwrap
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec, TypedDict, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from srfit._errors import InputError
from srfit._progress import Activity

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.typing import LineStyleType
    from numpy.typing import ArrayLike

    from srfit.data._series import Series
    from srfit.results._plot_options import Drawn, Panels

P = ParamSpec("P")
T = TypeVar("T", bound="Drawn")

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#222222", "#767676"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
# For printing in grey.
LINE_STYLES: tuple[LineStyleType, ...] = ("-", "--", "-.", ":", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
YEAR_COLOURS = "cividis"
PANEL_INCHES = (5.2, 3.5)

STYLE: dict[Any, Any] = {  # matplotlib types its settings differently from version to version
    "font.size": 10,
    "text.usetex": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.labelsize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "image.cmap": YEAR_COLOURS,
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}
STYLE_LOCK = threading.RLock()
"""Held while the style is in force. Matplotlib has one set of settings for all threads."""


class LineStyle(TypedDict, total=False):
    """Keywords of `Axes.plot`."""

    color: str
    linestyle: LineStyleType
    marker: str


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Decorate a function that takes `ax=` and returns its axes: it draws in the style, and text is text.

    Titles, axis labels, legends and notes that it adds are never typeset as mathematics, so a stock may be
    named `$x^$`. For tick labels, pass `parse_math=False` to `set_ticks`.
    """

    @functools.wraps(draw)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        theirs = {text: text.get_text() for text in _texts(np.asarray(kwargs.get("ax"), dtype=object))}
        with Activity("Drawing"), STYLE_LOCK, mpl.rc_context(STYLE):
            drawn = draw(*args, **kwargs)
        for text in _texts(np.asarray(drawn, dtype=object)):
            if theirs.get(text) != text.get_text():
                text.set(parse_math=False, usetex=False)
        return drawn

    return wrapped


def _texts(axes: np.ndarray) -> list[Text]:
    figures = {each.figure for each in axes.flat if isinstance(each, Axes)}
    texts: list[Text] = []
    for figure in figures:
        texts += [*figure.texts, *(text for legend in figure.legends for text in legend.findobj(Text))]
        for each in figure.axes:
            texts += [child for child in each.get_children() if isinstance(child, Text)]
            texts += [each.xaxis.label, each.yaxis.label]
            if (legend := each.get_legend()) is not None:
                texts += [legend.get_title(), *legend.get_texts()]
    return texts


def figure_inches(rows: int, columns: int) -> tuple[float, float]:
    width, height = PANEL_INCHES
    return width * columns, height * rows * (0.7 if rows > 1 else 1)


def panels(ax: Panels | None, rows: int, columns: int = 1) -> np.ndarray:
    """The axes that were given, or those of a new figure, as a flat array."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(rows, columns, figsize=figure_inches(rows, columns), layout="constrained")
    found = np.ravel(np.asarray(ax, dtype=object))
    if len(found) != rows * columns or not all(isinstance(each, Axes) for each in found):
        raise InputError(
            f"This plot needs {rows * columns} matplotlib axes. Pass those of plt.subplots({rows}, {columns})"
            " as ax, or leave ax out."
        )
    return found


def panel(ax: Axes | None) -> Axes:
    """The axes that were given, or those of a new figure."""
    return panels(ax, 1)[0]


def with_unit(quantity: str, unit: str | None) -> str:
    """An axis label: 'SSB (t)'. A unit that the data do not state is never guessed."""
    return f"{quantity} ({unit or 'units of the data'})"


def ssb_label(series: Series | None, quantity: str = "SSB") -> str:
    """The label of SSB, or of anything in its units, such as Bmsy and yield."""
    return with_unit(quantity, None if series is None else series.ssb_unit)


def recruits_label(series: Series | None, quantity: str = "Recruits") -> str:
    return with_unit(quantity, None if series is None else series.recruit_unit)


def band(
    ax: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str = BLUE, label: str | None = None
) -> None:
    """Shade an interval. It has a gap where a bound is missing."""
    lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if (np.isfinite(lower) & np.isfinite(upper)).any():
        ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0, label=label)


def _tick_text(value: float, position: int | None = None) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= abs(value) < 1e9 else f"{value:.4g}"


def amount_axis(axis: Axis) -> None:
    """Label ticks in full (250,000), so that no multiplier hides in a corner."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_tick_text))


def log_axis(axis: Axis) -> None:
    """Put an axis on a log scale with plain numbers. Call it after drawing."""
    set_scale = axis.axes.set_xscale if axis is axis.axes.xaxis else axis.axes.set_yscale
    set_scale("log")
    low, high = sorted(axis.get_view_interval())
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(5))
    elif high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(_tick_text))
    axis.set_minor_formatter(NullFormatter())


def year_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))


def legend_above(ax: Axes, highest: float, columns: int = 1) -> None:
    """Put the legend at the top, and extend the y axis until a point at `highest` is clear of it."""
    legend = ax.legend(loc="upper left", ncols=columns)
    share_below = legend.get_window_extent().transformed(ax.transAxes.inverted()).y0 - 0.04
    bottom = ax.get_ylim()[0]
    ax.set_ylim(bottom, bottom + (highest - bottom) / max(share_below, 0.4))


def say(ax: Axes, text: str) -> Axes:
    """Fill axes that have nothing to show with the reason."""
    ax.text(0.5, 0.5, textwrap.fill(text, 48), ha="center", va="center", color=INK, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax


def with_gaps(years: ArrayLike, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Break a line where years are missing, unless every step is that long, as with odd-year salmon."""
    years, values = np.asarray(years, float), np.asarray(values, float)
    gaps = np.flatnonzero(np.diff(years) > np.diff(years).min(initial=np.inf)) + 1
    return np.insert(years, gaps, np.nan), np.insert(values, gaps, np.nan)


def finite_band(
    ax: Axes,
    x: ArrayLike,
    estimate: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    colour: str = BLUE,
    label: str | None = None,
) -> None:
    """Shade an interval that may be open or vast, without letting it flatten the estimate."""
    estimate, upper = np.asarray(estimate, float), np.asarray(upper, float)
    top = 2.5 * estimate[np.isfinite(estimate)].max(initial=0)
    band(ax, x, lower, np.minimum(upper, top), colour, label)
    if top and (upper > top).any():
        ax.set_ylim(top=top)
