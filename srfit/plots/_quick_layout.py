"""Margins for one panel, worked out from its labels. Matplotlib's own layout takes longer than the drawing does."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.plots._room import figure_size, text_height, text_width, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import YAxis

# In points.
_EDGE, _TICKS, _BEFORE_LABEL, _COLOUR_BAR, _HALF_A_NUMBER = 4, 7, 4, 7, 14
ROOM_AT_FIRST = {"left": 0.16, "right": 0.97, "bottom": 0.12, "top": 0.97}
"""The shares of the figure that the panel is drawn in. Its legend then takes what it needs from the bottom."""


def _depths(axis: YAxis) -> tuple[float, float]:
    """From the axis to the start of its label, and to the end."""
    numbers = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    size = float(axis.majorTicks[0].label1.get_fontsize())
    to_label = _TICKS + max((text_width(text, size) for text in numbers), default=0) + _BEFORE_LABEL
    return to_label, to_label + text_height(axis.label.get_text(), float(axis.label.get_fontsize()))


def lay_out(ax: Axes) -> None:
    """Make room at the sides for the y axis and for any colour bar."""
    (width, height), box = figure_size(ax), ax.get_position()
    bar = next((each.colorbar.ax for each in ax.collections if each.colorbar), None)
    label = ax.yaxis.label
    room = (box.height + 2 * (1 - box.y1)) * height  # The label is centred, and may reach the top.
    label.set_text(wrapped(label.get_text().replace("\n", " "), float(label.get_fontsize()), room))
    to_label, depth = _depths(ax.yaxis)
    left, right = _EDGE + depth, width - _HALF_A_NUMBER
    if bar is not None:
        to_its_label, its_depth = _depths(bar.yaxis)
        right = width - _EDGE - its_depth - 2 * _COLOUR_BAR
        bar.set_box_aspect(None)
        bar.set_position(((right + _COLOUR_BAR) / width, box.y0, _COLOUR_BAR / width, box.height))
        bar.yaxis.set_label_coords(1 + to_its_label / _COLOUR_BAR, 0.5)
    ax.set_position((left / width, box.y0, (right - left) / width, box.height))
    # A label with a place of its own spares matplotlib from measuring every number once more.
    ax.yaxis.set_label_coords(-to_label / (right - left), 0.5)
    below = _TICKS + text_height("0", float(ax.xaxis.majorTicks[0].label1.get_fontsize())) + 2
    ax.xaxis.set_label_coords(0.5, -below / (box.height * height))
