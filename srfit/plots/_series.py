"""The data, year by year."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from srfit.plots._dispatch import draws
from srfit.plots._style import (
    BLUE,
    COLOURS,
    INK,
    LINE_STYLES,
    amount_axis,
    legend_above,
    panel,
    panels,
    recruits_label,
    ssb_label,
    styled,
    with_gaps,
    year_axis,
)

_OF = ("Series", "Fit", "Posterior")


def _series_of(source: Any) -> Any:
    return source.series if hasattr(source, "fitted") else source


def _by_year(ax: Axes | None, data: Any, values: np.ndarray, label: str, year_name: str) -> Axes:
    ax = panel(ax)
    ax.plot(
        *with_gaps(np.arange(1, len(values) + 1) if data.year is None else data.year, values),
        "o-",
        color=BLUE,
        markersize=3,
    )
    ax.set(xlabel="Row" if data.year is None else year_name, ylabel=label, ylim=(0, None))
    year_axis(ax.xaxis)
    amount_axis(ax.yaxis)
    return ax


@draws(*_OF, kind="ssb", in_report=False)
@styled
def ssb(source: Any, *, ax: Axes | None = None) -> Axes:
    """Spawning stock biomass.

    A curve can be seen only where SSB has been both low and high.
    """
    data = _series_of(source)
    return _by_year(ax, data, data.ssb, ssb_label(data), "Year")


@draws(*_OF, kind="recruits", in_report=False)
@styled
def recruits(source: Any, *, ax: Axes | None = None) -> Axes:
    """Recruits.

    The last few values are usually the least certain.
    """
    data = _series_of(source)
    return _by_year(ax, data, data.recruits, recruits_label(data), "Recruitment year")


@draws(*_OF, kind="recruits-per-spawner")
@styled
def recruits_per_spawner(source: Any, *others: Any, ax: Axes | None = None) -> Axes:
    """Log recruits per spawner.

    Points are the data and lines the fits. Long runs of points on one side of a line mean that productivity was
    not what that model says.
    """
    ax, pairs = panel(ax), _series_of(source).pairs
    ax.plot(pairs.brood_year, np.log(pairs.recruits / pairs.ssb), "o", color=INK, markersize=3, label="data")
    fits = [each for each in (source, *others) if hasattr(each, "fitted")]
    for fit, colour, style in zip(fits, COLOURS, LINE_STYLES, strict=False):
        ax.plot(
            *with_gaps(fit.pairs.brood_year, np.log(fit.fitted / fit.pairs.ssb)),
            color=colour,
            linestyle=style,
            label=fit.label,
        )
    ax.set(xlabel="Row" if _series_of(source).year is None else "Brood year", ylabel="ln(recruits / SSB)")
    year_axis(ax.xaxis)
    if fits:
        legend_above(ax, ax.dataLim.y1)
    return ax


@draws("Series", kind="series", main=True, rows=3)
@draws("Fit", "Posterior", kind="series", rows=3, in_report=False)
@styled
def series(source: Any, *, ax: Any = None) -> np.ndarray:
    """SSB, recruits, and log recruits per spawner."""
    axes = panels(ax, 3)
    ssb(source, ax=axes[0])
    recruits(source, ax=axes[1])
    recruits_per_spawner(source, ax=axes[2])
    axes[0].set_title(_series_of(source).name or "")
    return axes
