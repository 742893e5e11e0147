"""A fitted curve, its productivity and its residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from srfit.data._pairs import year_ranges
from srfit.engine._intervals import nll_allowance
from srfit.equilibrium._curves import CURVES
from srfit.plots._dispatch import draws
from srfit.plots._style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    LINE_STYLES,
    VERMILION,
    amount_axis,
    band,
    log_axis,
    panel,
    recruits_label,
    ssb_label,
    styled,
    year_axis,
)

_OF = ("Fit", "Posterior")


def scatter_pairs(ax: Axes, series: Any, pairs: Any, *, by_year: bool = True) -> np.ndarray:
    """Draw the pairs, fix the axes around them, and return a grid of SSB for curves."""
    if by_year and series.year is not None:
        points = ax.scatter(
            pairs.ssb, pairs.recruits, c=pairs.brood_year, s=18, edgecolors=INK, linewidths=0.3, zorder=3
        )
        year_axis(ax.figure.colorbar(points, ax=ax, label="Brood year", aspect=30, pad=0.02).ax.yaxis)
    else:
        ax.plot(pairs.ssb, pairs.recruits, "o", color=INK, markersize=3, zorder=3)
    ax.set(
        xlim=(0, 1.05 * pairs.ssb.max()),
        ylim=(0, 1.25 * pairs.recruits.max()),
        xlabel=ssb_label(series),
        ylabel=recruits_label(series),
    )
    amount_axis(ax.xaxis)
    amount_axis(ax.yaxis)
    return 1.05 * pairs.ssb.max() * np.linspace(0.01, 1, 100) ** 2


def curve_interval(estimate: Any, ssb: np.ndarray) -> Any:
    alpha, beta = np.exp(estimate.nodes.T[..., None])
    return estimate.interval(CURVES[estimate.curve].recruits(ssb, alpha, beta))


@draws(*_OF, kind="curve", main=True)
@styled
def curve(result: Any, *others: Any, recent: int | None = None, ax: Axes | None = None) -> Axes:
    """The stock-recruit curve.

    The band is the curve's own uncertainty, not that of one year's recruits. Where alpha varies, the curve has its
    recent value. Points below the replacement line could not replace their parents even with no fishing.
    """
    ax = panel(ax)
    ssb = scatter_pairs(ax, result.series, result.pairs)
    for each, colour, style in zip((result, *others), COLOURS, LINE_STYLES, strict=False):
        years = recent or (each.reference_settings or {}).get("recent", 1)
        found = curve_interval(each._curve_estimate(years), ssb)
        band(ax, ssb, found.lower, found.upper, colour)
        basis = "mean" if each.errors == "normal" else "median"
        if each._problem.model.walk or each._problem.structure.effects:
            basis += f", {year_ranges(each.path.brood_year[-years:])}"
        ax.plot(ssb, found.estimate, color=colour, linestyle=style, label=f"{each.label} ({basis})")
    if result.phi0:
        ax.plot(ssb, ssb / result.phi0, color=GREY, linestyle=":", label="replacement at F = 0")
    ax.legend(loc="upper left")
    return ax


@draws(*_OF, kind="alpha")
@styled
def alpha(result: Any, *others: Any, ax: Axes | None = None) -> Axes:
    """Productivity through time.

    Alpha is the recruits from each unit of SSB when spawners are few. Much of the band is doubt about its overall
    level, which trades off against beta; the shape of the line is better known. Where alpha is infinite, the
    recruits expected at the mean SSB are shown instead.
    """
    ax, results = panel(ax), (result, *others)
    names, label = ("log_alpha", "lower", "upper"), "Alpha (recruits per unit of SSB)"
    if not all(np.isfinite(each.path.log_alpha).all() for each in results):
        names = ("log_recruits", "log_recruits_lower", "log_recruits_upper")
        label = recruits_label(result.series, "Recruits at mean SSB")
    for each, colour, style in zip(results, COLOURS, LINE_STYLES, strict=False):
        years, (estimate, lower, upper) = each.path.brood_year, (each.path[name] for name in names)
        band(ax, years, np.exp(np.maximum(lower, estimate - 7)), np.exp(np.minimum(upper, estimate + 7)), colour)
        ax.plot(
            years,
            np.exp(estimate),
            color=colour,
            linestyle=style,
            label=each.label + ", NUTS" * (each.method == "nuts"),
        )
    ax.set(xlabel="Brood year", ylabel=label)
    year_axis(ax.xaxis)
    log_axis(ax.yaxis)
    ax.legend()
    return ax


def residual_stems(ax: Axes, x: Any, values: Any, xlabel: str) -> Axes:
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.vlines(x, 0, values, color=BLUE, linewidth=1)
    ax.plot(x, values, "o", color=BLUE, markersize=3)
    ax.set(xlabel=xlabel, ylabel="One-step-ahead residual (sd)")
    year_axis(ax.xaxis)
    return ax


@draws(*_OF, kind="residuals")
@styled
def residuals(result: Any, *, ax: Axes | None = None) -> Axes:
    """One-step-ahead residuals.

    Each year is predicted from those before it. If the model is right they show no runs or trend, and about 19 in
    20 lie in the grey band.
    """
    from srfit.recruitment._one_step import one_step_ahead

    ax = residual_stems(
        panel(ax), result.pairs.brood_year, one_step_ahead(result._problem, result._central).residual, "Brood year"
    )
    ax.set_title(result.label)
    return ax


def cutoff_line(ax: Axes, level: float) -> None:
    ax.axhline(nll_allowance(level), color=GREY, linestyle=":", label=f"{100 * level:g}% limit")
    ax.set(ylabel="nll above the best", ylim=(0, 4 * nll_allowance(level)))


@draws("Fit", kind="profile", in_report=False)
@styled
def profile(fit: Any, name: str = "log_beta", *, ax: Axes | None = None) -> Axes:
    """A profile likelihood.

    The interval holds every value at which the line is below the dotted limit.
    """
    ax, table = panel(ax), fit.profile(name)
    shown = name.removeprefix("log_") if name in ("log_tau", "log_sigma") else name
    ax.plot(table[name] if shown == name else np.exp(table[name]), table["delta_nll"], color=BLUE)
    cutoff_line(ax, fit.level)
    ax.set_xlabel(shown)
    ax.legend()
    return ax


@draws("ProductivityTest", kind="power", main=True)
@styled
def power(test: Any, *, ax: Axes | None = None) -> Axes:
    """The test's power.

    How often a series like this one would show a walk of each size. Where that is low, seeing no change says little.
    """
    ax = panel(ax)
    ax.axvspan(test.tau.lower, test.tau.upper, color=VERMILION, alpha=0.15, linewidth=0, label="interval of tau")
    ax.plot([0, *(row.tau for row in test.power)], [0.05, *(row.power for row in test.power)], "o-", label="power")
    ax.set(
        xlabel="True tau (yearly sd of log alpha)",
        ylabel="Probability of seeing the change",
        ylim=(0, 1),
        xlim=(0, None),
    )
    ax.legend()
    return ax


@draws("Average", kind="curve", main=True)
@styled
def average_curve(average: Any, *, ax: Axes | None = None) -> Axes:
    """The model-averaged curve.

    The band includes the disagreement between the models.
    """
    ax = panel(ax)
    scatter_pairs(ax, average.series, average.series.pairs)
    band(ax, average.curve.ssb, average.curve.lower, average.curve.upper)
    ax.plot(average.curve.ssb, average.curve.recruits, color=BLUE)
    return ax


@draws("PooledFits", kind="curve", main=True)
@styled
def pooled_curve(pooled: Any, *, ax: Axes | None = None) -> Axes:
    """The pooled curve.

    The points are the first draw of the series. The band includes the spread between the draws.
    """
    ax = panel(ax)
    ssb = scatter_pairs(ax, pooled.series, pooled.fits[0].pairs)
    found = curve_interval(pooled._curve_estimate(), ssb)
    band(ax, ssb, found.lower, found.upper)
    ax.plot(ssb, found.estimate, color=BLUE)
    return ax


@draws("Comparison", kind="curves", main=True)
@styled
def compared_curves(comparison: Any, *, ax: Axes | None = None) -> Axes:
    """The six best models' curves.

    Where alpha varies, the curve has its last value.
    """
    ax, fits = panel(ax), [comparison.fits[index] for index in np.argsort(comparison.table["AIC"].to_numpy())]
    ssb = scatter_pairs(ax, fits[0].series, fits[0].pairs, by_year=False)
    for fit, colour, style in zip(fits, COLOURS, LINE_STYLES, strict=False):
        ax.plot(
            ssb,
            curve_interval(fit._curve_estimate(interval="delta"), ssb).estimate,
            color=colour,
            linestyle=style,
            label=fit.label,
        )
    ax.legend()
    return ax


@draws("Batch", kind="limits", main=True)
@styled
def batch_limits(batch: Any, *, ax: Axes | None = None) -> Axes:
    """How many stocks lie at each limit."""
    ax = panel(ax)
    counts = batch.summary()["limits"].replace("", "none").value_counts()
    ax.barh(counts.index, counts.to_numpy(), color=BLUE)
    ax.set_xlabel("Stocks")
    return ax
