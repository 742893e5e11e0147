"""Axis labels, with the user's units. A unit that the data do not state is never guessed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.plots._ticks import year_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from srfit.data._series import Series
    from srfit.plots._dispatch import Drawable

F_LABEL = "F (per year)"


def is_salmon(source: Drawable) -> bool:
    return getattr(source, "salmon_advice", None) is not None


def spawners_name(source: Drawable) -> str:
    return "Spawners" if is_salmon(source) else "SSB"


def with_unit(quantity: str, unit: str | None) -> str:
    """'SSB (t)'."""
    return f"{quantity} ({unit or 'units of the data'})"


def ssb_label(series: Series | None, quantity: str = "SSB") -> str:
    """The label of SSB, or of anything in its units, such as Bmsy."""
    return with_unit(quantity, None if series is None else series.ssb_unit)


def recruits_label(series: Series | None, quantity: str = "Recruits") -> str:
    return with_unit(quantity, None if series is None else series.recruit_unit)


def per_ssb_unit(series: Series | None) -> str:
    """The unit of alpha, and of any recruits over SSB."""
    recruits, ssb = (None, None) if series is None else (series.recruit_unit, series.ssb_unit)
    if ssb is None:
        return f"{recruits or 'recruits'} per unit of SSB"
    return f"{recruits or 'units of recruits'} per {ssb}"


def alpha_label(series: Series | None, *, salmon: bool = False) -> str:
    return with_unit("Alpha", "recruits per spawner" if salmon else per_ssb_unit(series))


def by_year(ax: Axes, label: str, years: str = "Year", series: Series | None = None) -> None:
    """Label a plot through time. A series that has no years goes by its rows."""
    ax.set(xlabel="Row" if series is not None and series.year is None else years, ylabel=label)
    year_axis(ax.xaxis)
