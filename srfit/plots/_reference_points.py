"""Equilibrium curves, and the uncertainty of reference points."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from srfit._errors import SrfitWarning
from srfit.advice import _dynamic, _reference_points
from srfit.advice._evaluate import MSY_POINTS
from srfit.advice._per_recruit import per_recruit
from srfit.plots._dispatch import draws
from srfit.plots._style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    LINE_STYLES,
    VERMILION,
    amount_axis,
    finite_band,
    log_axis,
    panel,
    panels,
    say,
    ssb_label,
    styled,
    year_axis,
)

_NAMES = {"f_msy": "Fmsy", "b_msy": "Bmsy", "msy": "MSY"}
F_LABEL = "F (per year)"


@contextmanager
def _quietly() -> Iterator[None]:
    """A result has given its warnings already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrfitWarning)
        yield


def _has_points(result: Any) -> bool:
    return result.reference_points is not None


def _label(name: str, series: Any) -> str:
    return "Fmsy (per year)" if name == "f_msy" else ssb_label(series, _NAMES[name])


@draws("Fit", "Posterior", kind="f-msy-by-alpha", applies=_has_points)
@styled
def f_msy_by_alpha(source: Any, *others: Any, curve: str = "beverton-holt", ax: Axes | None = None) -> Axes:
    """Fmsy against alpha.

    For a given biology Fmsy depends on alpha alone. It is zero until the stock can replace itself.

    `source` is a biology, or a fit with one, whose own alpha is then marked.
    """
    ax, fits = panel(ax), [each for each in (source, *others) if hasattr(each, "fitted")]
    table = _reference_points.f_msy_by_alpha(
        source.biology if fits else source, curve=source._problem.model.family if fits else curve
    )
    ax.plot(table.index, table["f_msy"], color=INK)
    for fit, colour, marker in zip(fits, COLOURS, "osD^v", strict=False):
        settings = fit.reference_settings
        alpha = np.exp(fit._curve_estimate(settings.recent, bias_correct=settings.bias_correct).log_alpha)
        beyond = alpha > table.index[-1]
        place = (table.index[-1], table["f_msy"].iloc[-1]) if beyond else (alpha, fit.reference_points.f_msy.estimate)
        ax.plot(
            *place,
            ">" if beyond else marker,
            color=colour,
            markersize=7,
            label=fit.label + " (off the scale)" * bool(beyond),
        )
        ax.legend()
    ax.set(xlabel="Alpha (recruits per unit of SSB)", ylabel="Fmsy (per year)", ylim=(0, None))
    log_axis(ax.xaxis)
    return ax


def _per_recruit(source: Any) -> Any:
    with _quietly():
        return source if hasattr(source, "curves") else per_recruit(source.biology, source)


def _over_f(ax: Axes, table: Any, name: str, colour: str = BLUE, style: Any = "-", label: str | None = None) -> None:
    ax.plot(table.index, table[name], color=colour, linestyle=style, label=label)
    if f"{name}_lower" in table:
        finite_band(ax, table.index, table[name], table[f"{name}_lower"], table[f"{name}_upper"], colour)
    ax.set(xlabel=F_LABEL, xlim=(0, table.index[-1]))
    amount_axis(ax.yaxis)


def _mark(ax: Axes, result: Any, names: dict[str, str]) -> None:
    for (name, label), colour, style in zip(names.items(), COLOURS[1:], LINE_STYLES[1:], strict=False):
        if (value := getattr(result, name, None)) is not None:
            ax.axvline(value, color=colour, linestyle=style, linewidth=1.2, label=f"{label} = {value:.3g}")
            ax.legend()
    ax.set_ylim(bottom=0)


@draws("PerRecruit", kind="per-recruit", main=True, rows=2)
@styled
def per_recruit_curves(result: Any, *, ax: Any = None) -> np.ndarray:
    """Yield and spawners per recruit.

    Neither depends on a stock-recruit curve. Where yield per recruit is flat, Fmax is poorly defined.
    """
    axes, table = panels(ax, 2), result.curves()
    _over_f(axes[0], table, "ypr")
    _mark(axes[0], result, {"f_01": "F0.1", "f_max": "Fmax"})
    _over_f(axes[1], table, "spr")
    _mark(axes[1], result, {"f_spr40": "F40%", "f_spr30": "F30%"})
    axes[0].set_ylabel("Yield per recruit (weight)")
    axes[1].set_ylabel("SPR (share of unfished)")
    return axes


@draws("PerRecruit", kind="yield", applies=lambda result: "msy" in result.points)
@draws("Fit", "Posterior", kind="yield", applies=_has_points)
@styled
def yield_curve(source: Any, *others: Any, ax: Axes | None = None) -> Axes:
    """Equilibrium yield against F.

    The dot is MSY. A flat top means that a lower F gives nearly the same yield from a larger stock.
    """
    ax, results = panel(ax), [_per_recruit(each) for each in (source, *others)]
    f = np.linspace(0, max(min(each.f_crash or np.inf, 3 * each.f_msy) for each in results) * 1.05 or 1, 101)
    tops = []
    for given, each, colour, style in zip((source, *others), results, COLOURS, LINE_STYLES, strict=False):
        if each.msy is not None:
            _over_f(ax, each.curves(f), "yield", colour, style, getattr(given, "label", each.curve))
            ax.plot(each.f_msy, each.msy, "o", color=colour, markersize=6)
            tops.append(
                min(1.1 * (each.points.msy.upper or 2 * each.msy), 2.5 * each.msy)
                if each.settings.get("interval")
                else 1.15 * each.msy
            )
    if not any(tops):
        return say(
            ax, "There is no yield curve: the fit has no density dependence, or the stock cannot replace itself."
        )
    ax.set(ylabel=ssb_label(getattr(source, "series", None), "Equilibrium yield"), ylim=(0, max(tops)))
    ax.legend()
    return ax


@draws("PerRecruit", kind="ssb", applies=lambda result: "b0" in result.points and result.b0)
@styled
def equilibrium_ssb(result: Any, *, ax: Axes | None = None) -> Axes:
    """Equilibrium SSB against F."""
    ax = panel(ax)
    _over_f(ax, result.curves(), "ssb")
    _mark(ax, result, {"f_msy": "Fmsy", "f_spr40": "F40%"})
    ax.set_ylabel(ssb_label(None, "Equilibrium SSB"))
    return ax


@draws("Posterior", "PooledFits", kind="reference-points", rows=3, applies=_has_points)
@styled
def reference_point_draws(
    source: Any, *others: Any, biology: Any = None, recent: int | None = None, ax: Any = None
) -> np.ndarray:
    """The posteriors of Fmsy, Bmsy and MSY.

    Vertical lines are medians. The highest 2% of the draws lie off the scale.
    """
    axes = panels(ax, 3)
    with _quietly():
        tables = [_reference_points.reference_point_draws(each, biology, recent=recent) for each in (source, *others)]
    for own, name in zip(axes, MSY_POINTS, strict=True):
        values = np.concatenate([table[name] for table in tables])
        bins = np.linspace(0, np.quantile(np.append(values[np.isfinite(values)], 0), 0.98) or 1, 50)
        for each, table, colour, style in zip((source, *others), tables, COLOURS, LINE_STYLES, strict=False):
            shares = np.histogram(table[name], bins)[0] / len(table)
            own.stairs(shares, bins, fill=True, color=colour, alpha=0.3)
            own.axvline(table[name].median(), color=colour, linestyle=style, label=getattr(each, "label", "median"))
        own.set(xlabel=_label(name, source.series), ylabel="Share of draws", xlim=(0, bins[-1]))
        amount_axis(own.xaxis)
    axes[0].legend()
    return axes


@draws(
    "Fit",
    "Posterior",
    kind="reference-points-by-year",
    rows=3,
    applies=lambda result: _has_points(result) and np.ptp(result.path.log_recruits) > 0,
)
@styled
def reference_points_by_year(source: Any, *, ax: Any = None) -> np.ndarray:
    """Reference points with each year's productivity.

    If productivity falls, so does Bmsy: the same SSB then looks healthier, though the stock has not improved.

    `source` is a fit or a posterior with biology, or a table from `srfit.reference_points_by_year`.
    """
    axes = panels(ax, 3)
    with _quietly():
        table = source if hasattr(source, "columns") else _dynamic.reference_points_by_year(source)
    for own, name in zip(axes, MSY_POINTS, strict=True):
        if not np.isfinite(table[name]).any():
            say(own, f"{_NAMES[name]} is undefined with no density dependence.")
            continue
        own.plot(table.index, table[name], color=BLUE)
        finite_band(own, table.index, table[name], table[f"{name}_lower"], table[f"{name}_upper"])
        own.set(
            xlabel="Brood year",
            ylabel=_label(name, getattr(source, "series", None)).replace(" (units", "\n(units"),
            ylim=(0, own.get_ylim()[1]),
        )
        year_axis(own.xaxis)
        amount_axis(own.yaxis)
    return axes


@styled
def dynamic_reference_points(table: Any, name: str = "f_msy", *, ax: Axes | None = None) -> Axes:
    """A point's change since the baseline year, and its two parts, from `srfit.dynamic_reference_points`."""
    ax, parts = panel(ax), [table[f"{name}_due_to_{cause}"] for cause in ("alpha", "biology")]
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(table.index, parts[0] + parts[1], color=INK, label="whole change")
    ax.plot(table.index, parts[0], "--", color=BLUE, label="due to alpha")
    ax.plot(table.index, parts[1], "-.", color=VERMILION, label="due to biology")
    ax.set(xlabel="Brood year", ylabel=f"Change in {_label(name, None)}")
    year_axis(ax.xaxis)
    ax.legend()
    return ax
