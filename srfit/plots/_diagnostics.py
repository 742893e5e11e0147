"""The figures of a model's diagnostics."""

from __future__ import annotations

from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.plots._dispatch import draws, present
from srfit.plots._recruitment import residual_stems
from srfit.plots._style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    amount_axis,
    band,
    log_axis,
    panel,
    panels,
    recruits_label,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from srfit.analysis._diagnostics import Diagnostics
    from srfit.results._plot_options import Panels


def _productivity_axes(ax: Axes, found: Diagnostics) -> Axes:
    ax.set(xlabel="Brood year", ylabel=recruits_label(found.result.series, "Recruits at mean SSB"))
    year_axis(ax.xaxis)
    log_axis(ax.yaxis)
    ax.legend()
    return ax


def normal_quantile_plot(ax: Axes, residuals: np.ndarray) -> None:
    expected = [NormalDist().inv_cdf((rank + 0.5) / len(residuals)) for rank in range(len(residuals))]
    ax.axline((0, 0), slope=1, color=GREY, linestyle=":")
    ax.plot(expected, np.sort(residuals), "o", color=BLUE, markersize=3)
    ax.set(xlabel="Normal quantile", ylabel="Residual (sd)")


@draws("Diagnostics", kind="residuals", main=True, rows=3, applies=lambda found: bool(found.residuals))
@styled
def residual_panels(found: Diagnostics, *, ax: Panels | None = None) -> np.ndarray:
    """One-step-ahead residuals.

    If the model is right they show no pattern by year or by SSB, and lie along the dotted line.
    """
    axes, residuals = panels(ax, 3), present(found.residuals)
    values = residuals.residual
    residual_stems(axes[0], residuals.brood_year, values, "Brood year").set_ylabel("Residual (sd)")
    axes[1].axhline(0, color=INK, linewidth=0.8)
    axes[1].plot(found.result.pairs.ssb, values, "o", color=BLUE, markersize=3)
    axes[1].set(xlabel="SSB", ylabel="Residual (sd)")
    amount_axis(axes[1].xaxis)
    normal_quantile_plot(axes[2], values)
    return axes


@draws("Diagnostics", kind="filtered", applies=lambda found: bool(found.filtered))
@styled
def filtered(found: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """Productivity as it looked at the time, and with hindsight.

    A manager has only the filtered value, which lags behind a real change.
    """
    ax, table = panel(ax), present(found.filtered)
    ax.plot(table.brood_year, np.exp(table.smoothed_log_recruits), color=BLUE, label="smoothed: all years")
    ax.plot(
        table.brood_year, np.exp(table.filtered_log_recruits), "--", color=VERMILION, label="filtered: years so far"
    )
    return _productivity_axes(ax, found)


@draws("Diagnostics", kind="retrospective", applies=lambda found: bool(found.retrospective))
@styled
def retrospective(found: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """Retrospective peels.

    Each thin line is a fit without the last few years. Ends that all lie on one side of the full fit mean that the
    latest estimate tends to be revised in one direction.
    """
    ax, check = panel(ax), present(found.retrospective)
    whole, *peels = check.peels
    for peel in peels:
        ax.plot(peel.brood_year, np.exp(peel.log_recruits), color=VERMILION, linewidth=0.9, marker="o", markevery=[-1])
    ax.plot(
        whole.brood_year,
        np.exp(whole.log_recruits),
        color=INK,
        label=f"all years; Mohn's rho {check.mohn_rho.productivity:.2f}",
    )
    return _productivity_axes(ax, found)


def _against_recruits(ax: Axes, found: Diagnostics) -> Axes:
    ax.plot(found.result.pairs.brood_year, found.result.pairs.recruits, "o", color=INK, markersize=3, label="data")
    ax.set(xlabel="Brood year", ylabel=recruits_label(found.result.series))
    year_axis(ax.xaxis)
    amount_axis(ax.yaxis)
    ax.legend()
    return ax


@draws("Diagnostics", kind="leave-future-out", applies=lambda found: bool(found.leave_future_out))
@styled
def leave_future_out(found: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """Forecasts made without the future.

    Each comes from a fit to the years before it.
    """
    ax, scores = panel(ax), present(found.leave_future_out)
    ax.plot(scores.brood_year, scores.predicted, color=BLUE, label="forecast")
    return _against_recruits(ax, found)


@draws("Diagnostics", kind="predictive", applies=lambda found: bool(found.predictive))
@styled
def predictive(found: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """The posterior predictive check.

    The band holds the recruits that the posterior would simulate. Few points should lie outside it.
    """
    ax, check = panel(ax), present(found.predictive)
    band(ax, found.result.pairs.brood_year, check.lower, check.upper, label="simulated")
    return _against_recruits(ax, found)
