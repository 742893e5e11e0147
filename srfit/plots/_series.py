"""The data, year by year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.data._series import Series
from srfit.plots._dispatch import draws
from srfit.plots._labels import by_year, is_salmon, per_ssb_unit, recruits_label, spawners_name, ssb_label
from srfit.plots._legend import legend_below
from srfit.plots._style import (
    BLUE,
    INK,
    model_pens,
    panel,
    panels,
    styled,
    with_gaps,
)
from srfit.plots._ticks import amount_axis

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior
    from srfit.results._plot_options import Panels

_OF = ("Series", "Fit", "Posterior")


def _series_of(source: Series | Fit | Posterior) -> Series:
    return source if isinstance(source, Series) else source.series


def _line(ax: Axes | None, data: Series, values: np.ndarray, label: str, year_name: str) -> Axes:
    ax = panel(ax)
    ax.plot(
        *with_gaps(np.arange(1, len(values) + 1) if data.year is None else data.year, values),
        "o-",
        color=BLUE,
        markersize=3,
    )
    ax.set_ylim(0, 1.05 * np.nanmax(values))
    by_year(ax, label, year_name, data)
    amount_axis(ax.yaxis)
    return ax


@draws(*_OF, kind="ssb", in_report=False)
@styled
def ssb(source: Series | Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """Spawning stock biomass.

    A curve can be seen only where SSB has been both low and high.

    Parameters
    ----------
    source
        A series, or a fit or posterior, whose series is then drawn.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.ssb(series)
    """
    data = _series_of(source)
    return _line(ax, data, data.ssb, ssb_label(data, spawners_name(source)), "Year")


@draws(*_OF, kind="recruits", in_report=False)
@styled
def recruits(source: Series | Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """Recruits.

    The last few values are usually the least certain.

    Parameters
    ----------
    source
        A series, or a fit or posterior, whose series is then drawn.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.recruits(series)
    """
    data = _series_of(source)
    years = "Brood year" if is_salmon(source) and data.lag == 0 else "Recruitment year"
    return _line(ax, data, data.recruits, recruits_label(data), years)


@draws(*_OF, kind="recruits-per-spawner")
@styled
def recruits_per_spawner(source: Series | Fit | Posterior, *others: Fit | Posterior, ax: Axes | None = None) -> Axes:
    """Log recruits per spawner.

    Points are the data and lines the fits. Long runs of points on one side of a line mean that productivity was
    not what that model says.

    Parameters
    ----------
    source
        A series, or a fit or posterior, whose line is then drawn too.
    *others
        More fits or posteriors of the same series.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.recruits_per_spawner(srfit.fit(series))
    """
    ax, data = panel(ax), _series_of(source)
    pairs = data.pairs
    ax.plot(pairs.brood_year, np.log(pairs.recruits / pairs.ssb), "o", color=INK, markersize=3, label="data")
    fits = [each for each in (source, *others) if not isinstance(each, Series)]
    for fit, pen in zip(fits, model_pens([each.label for each in fits]), strict=True):
        pen.line(ax, *with_gaps(fit.pairs.brood_year, np.log(fit.fitted / fit.pairs.ssb)), fit.label)
    units = f", in {per_ssb_unit(data)}" if data.ssb_unit or data.recruit_unit else ""
    by_year(ax, "ln(recruits / spawners)" if is_salmon(source) else f"ln(recruits / SSB{units})", "Brood year", data)
    if fits:
        legend_below(ax)
    return ax


@draws("Series", kind="series", main=True, rows=3)
@draws("Fit", "Posterior", kind="series", rows=3, in_report=False)
@styled
def series(source: Series | Fit | Posterior, *, ax: Panels | None = None) -> np.ndarray:
    """SSB, recruits, and log recruits per spawner.

    Parameters
    ----------
    source
        A series, or a fit or posterior, whose series is then drawn.
    ax
        Three matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns
    -------
    An array of the panels' axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> axes = srfit.plots.series(series)
    """
    axes = panels(ax, 3)
    ssb(source, ax=axes[0])
    recruits(source, ax=axes[1])
    recruits_per_spawner(source, ax=axes[2])
    axes[0].set_title(_series_of(source).name or "")
    return axes
