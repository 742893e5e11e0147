"""SPiCT's figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.plots._advice import kobe_path
from srfit.plots._dispatch import draws, present
from srfit.plots._style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    VERMILION,
    amount_axis,
    finite_band,
    log_axis,
    panel,
    panels,
    styled,
    with_unit,
    year_axis,
)

if TYPE_CHECKING:
    from srfit.production._fit import SpictFit
    from srfit.results._plot_options import Panels

_RATIOS = ("b_over_b_msy", "deseasonalised_f_over_f_msy")


def _ratio_labels(fit: SpictFit, f_kind: str = "Deseasonalised") -> tuple[str, str]:
    return "B / Bmsy", f"{f_kind} F / Fmsy" if fit.settings.seasonal else "F / Fmsy"


def _by_year(ax: Axes, label: str) -> None:
    ax.set(xlabel="Year", ylabel=label)
    year_axis(ax.xaxis)


@draws("SpictFit", kind="status", main=True, rows=2)
@styled
def relative_states(fit: SpictFit, *, ax: Panels | None = None) -> np.ndarray:
    """Biomass and F against their MSY values.

    The ratios are far better known than biomass and F themselves. The line is dotted after the last data.
    """
    axes, paths = panels(ax, 2), fit.paths
    seen = paths.time <= fit.last_state.time
    for own, name, label in zip(axes, _RATIOS, _ratio_labels(fit), strict=True):
        own.axhline(1, color=INK, linewidth=0.8)
        own.plot(paths.time[seen], paths[name][seen], color=BLUE)
        own.plot(paths.time[~seen], paths[name][~seen], ":", color=BLUE)
        finite_band(own, paths.time, paths[name], paths[f"{name}_lower"], paths[f"{name}_upper"])
        own.set_ylim(bottom=0)
        _by_year(own, label)
    axes[0].axhline(0.5, color=VERMILION, linestyle="--", linewidth=1, label="MSY Btrigger")
    axes[0].legend()
    return axes


@draws("SpictFit", kind="fit", rows=2)
@styled
def fitted_data(fit: SpictFit, *, ax: Panels | None = None) -> np.ndarray:
    """The data and the fit.

    Points are observations and lines the model. Indices and effort are divided by their means.
    """
    axes = panels(ax, 2)
    for index, (name, each) in enumerate(fit.fitted.items()):
        own, scale, colour = (axes[min(index, 1)], each.observed.mean() if index else 1, COLOURS[max(index - 1, 0) % 6])
        own.plot(
            each.time,
            each.observed / scale,
            "os^Dv<"[max(index - 1, 0) % 6],
            color=colour,
            markersize=3,
            label=each.name or name,
        )
        own.plot(each.time, each.fitted / scale, color=colour, linewidth=1.2)
    for own, label in zip(axes, (with_unit("Catch", None), "Relative to the mean"), strict=True):
        _by_year(own, label)
        own.set_ylim(bottom=0)
        amount_axis(own.yaxis)
    axes[1].legend()
    return axes


@draws("SpictFit", kind="production")
@styled
def production_curve(fit: SpictFit, *, ax: Axes | None = None) -> Axes:
    """The production curve.

    Points are each year's realised production. MSY is well known only if they lie on both sides of the peak.
    """
    ax, k = panel(ax), fit.carrying_capacity
    share = np.linspace(1e-3, 1, 200)
    ax.plot(share, fit.surplus_production(share * k), color=BLUE)
    ax.plot(fit.production.biomass / k, fit.production.realised, "o-", color=GREY, linewidth=0.6, markersize=3)
    ax.set(xlabel="B / K", ylabel="Production (catch units a year)", xlim=(0, None))
    amount_axis(ax.yaxis)
    return ax


@draws("SpictFit", kind="process-error")
@styled
def process_error(fit: SpictFit, *, ax: Axes | None = None) -> Axes:
    """Production with and without process error.

    Where the two differ much, noise and not the curve is moving the biomass, and the model is a poor basis for advice.
    """
    ax, found = panel(ax), fit.production
    ax.plot(found.year, found.realised, "o-", color=VERMILION, markersize=3, label="with: change in B plus catch")
    ax.plot(found.year, found.expected, "--", color=BLUE, label="without: from the curve")
    _by_year(ax, "Production (catch units a year)")
    amount_axis(ax.yaxis)
    ax.legend()
    return ax


@draws("SpictFit", kind="kobe")
@styled
def production_kobe(fit: SpictFit, *, ax: Axes | None = None) -> Axes:
    """The Kobe plot.

    The lower right is the safe quadrant. The cross shows the intervals of the last state.
    """
    ax, paths = panel(ax), fit.paths
    shown = (paths.time < fit.last_state.time) & (paths.time % 1 == 0) | (paths.time == fit.last_state.time)
    biomass, fishing = (paths[name][shown] for name in _RATIOS)
    kobe_path(ax, np.floor(paths.time[shown]), biomass, fishing, _ratio_labels(fit))
    b, f = (fit.last_state[name] for name in _RATIOS)
    if b.upper and f.upper:
        ax.plot(
            [b.lower, b.upper, np.nan, b.estimate, b.estimate],
            [f.estimate, f.estimate, np.nan, f.lower, f.upper],
            color=INK,
            linewidth=0.9,
        )
    return ax


@draws("SpictFit", kind="residuals", applies=lambda fit: bool(fit.residuals))
@styled
def production_residuals(fit: SpictFit, *, ax: Axes | None = None) -> Axes:
    """One-step-ahead residuals.

    If the model is right they show no runs or trend, and about 19 in 20 lie in the grey band.
    """
    ax = panel(ax)
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.8)
    for index, (name, each) in enumerate(present(fit.residuals).items()):
        ax.plot(each.time, each.residual, "os^Dv<"[index % 6], color=COLOURS[index % 6], label=name)
    _by_year(ax, "Residual (sd)")
    ax.legend()
    return ax


@draws("SpictFit", kind="retrospective", rows=2, applies=lambda fit: bool(fit.retrospective))
@styled
def production_retrospective(fit: SpictFit, *, ax: Panels | None = None) -> np.ndarray:
    """Retrospective peels.

    Each thin line is a fit without the last few years. Ends that all lie on one side of the full fit are a warning.
    """
    axes, seen = panels(ax, 2), fit.paths.time <= fit.last_state.time
    check = present(fit.retrospective)
    for own, label, (name, rho) in zip(axes, _ratio_labels(fit, "Seasonal"), check.mohn_rho.items(), strict=True):
        for peel in check.peels:
            if peel.converged:
                own.plot(peel.time, peel[name], color=VERMILION, linewidth=0.9, marker="o", markevery=[-1])
        own.plot(
            fit.paths.time[seen],
            fit.paths[name][seen],
            color=INK,
            label="all years" + ("" if rho is None else f"; Mohn's rho {rho:.2f}"),
        )
        _by_year(own, label)
        log_axis(own.yaxis)
        own.legend()
    return axes
