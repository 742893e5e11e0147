"""A fitted curve, its productivity and its residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit._errors import InputError
from srfit.advice.points._advise import Source, hand_off_of
from srfit.data._pairs import year_ranges
from srfit.engine._intervals import Interval, nll_allowance
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.plots._bands import Band, arrowheads, shade
from srfit.plots._dispatch import draws
from srfit.plots._labels import alpha_label, by_year, is_salmon, per_ssb_unit, recruits_label, ssb_label
from srfit.plots._legend import legend_below
from srfit.plots._style import (
    BLUE,
    GREY,
    INK,
    PENS,
    VERMILION,
    Pen,
    model_pen,
    model_pens,
    panel,
    styled,
)
from srfit.plots._ticks import amount_axis, year_axis
from srfit.recruitment.results._hand_off import CurveSource, HandOff

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from srfit.analysis._batch import Batch
    from srfit.analysis._candidates import Comparison
    from srfit.data._pairs import Pairs
    from srfit.data._series import Series
    from srfit.recruitment.checks._productivity_test import ProductivityTest
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_OF = ("Fit", "Posterior")


def scatter_pairs(ax: Axes, series: Series, pairs: Pairs, *, by_year: bool = True) -> np.ndarray:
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
        ylim=(0, 1.05 * pairs.recruits.max()),
        xlabel=ssb_label(series),
        ylabel=recruits_label(series),
    )
    amount_axis(ax.xaxis)
    amount_axis(ax.yaxis)
    return 1.05 * pairs.ssb.max() * np.linspace(0.01, 1, 100) ** 2


def within_reach(recruits: ArrayLike, pairs: Pairs) -> np.ndarray:
    """As much of a curve as can be shown without flattening the points."""
    return np.minimum(recruits, 1.5 * pairs.recruits.max())


def curve_interval(hand_off: HandOff, ssb: np.ndarray) -> Interval:
    curves = hand_off.curves()
    return curves.interval(curves.recruits(ssb))


def curve_label(hand_off: HandOff) -> str:
    """The model, and which of its curves is drawn."""
    years = f", {year_ranges(hand_off.brood_years)}" * hand_off.alpha_varies
    return f"{hand_off.label} ({hand_off.centre}{years})"


def _has_pairs(result: CurveSource) -> bool:
    return result.hand_off().series is not None


@draws(*_OF, "PooledFits", "Average", kind="curve", main=True)
@draws("GivenCurve", kind="curve", main=True, applies=_has_pairs)
@styled
def curve(result: Source, *others: Source, recent: int | None = None, ax: Axes | None = None) -> Axes:
    """The stock-recruit curve.

    The band is the curve's own uncertainty, not that of one year's recruits. Where alpha varies, the curve is the one
    behind the reference points. Points below the replacement line could not replace their parents even with no fishing.

    Parameters
    ----------
    result
        A fit, a posterior, pooled fits, an average or a given curve. Its series gives the points.
    *others
        More of the same, whose curves are drawn too.
    recent
        Use the mean alpha of the last so many brood years. By default, each source's own choice.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.curve(srfit.fit(series))
    """
    sources = [hand_off_of(each).on(recent=recent) for each in (result, *others)]
    series, biology = sources[0].series, sources[0].basis.biology
    if series is None:
        raise InputError(f"The {sources[0].label} has no series to be drawn against. Give it one with series=.")
    ax = panel(ax)
    pairs = sources[0].pairs or series.pairs
    ssb = scatter_pairs(ax, series, pairs)
    bands, shown = [], [pairs.recruits]
    for each, pen in zip(sources, model_pens([each.label for each in sources]), strict=True):
        found = curve_interval(each, ssb)
        pen.line(ax, ssb, found.estimate, curve_label(each))
        bands.append(Band(ssb, found.lower, found.upper, pen))
        shown.append(within_reach(found.estimate, pairs))
    if biology is not None:
        label = "replacement with no fishing at all" if biology.has_fixed_f else "replacement at F = 0"
        Pen(INK, (0, (1, 2.5))).line(ax, ssb, ssb / unfished_ssb_per_recruit(biology), label, width=1.1)
    elif sources[0].basis.salmon:
        Pen(INK, (0, (1, 2.5))).line(ax, ssb, ssb, "replacement (1:1)", width=1.1)
        ax.set_xlabel(ssb_label(series, "Spawners"))
    shade(ax, bands, shown, reach=1.2)
    legend_below(ax)
    return ax


@draws(*_OF, kind="alpha")
@styled
def alpha(result: Fit | Posterior, *others: Fit | Posterior, ax: Axes | None = None) -> Axes:
    """Productivity through time.

    Alpha is the recruits from each unit of SSB when spawners are few. Much of the band is doubt about its overall
    level, which trades off against beta; the shape of the line is better known. A fit's band is the delta method's, so
    it may differ from the profile intervals of the tables. Where alpha is infinite, the recruits expected at the mean
    SSB are shown instead.

    Parameters
    ----------
    result
        A fit or a posterior.
    *others
        More of them, to be drawn too.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.alpha(srfit.fit(series, productivity="random-walk"))
    """
    results = (result, *others)
    if not all(hasattr(each, "path") for each in results):
        raise InputError("Only a fit or a posterior has a path of alpha to draw. Give one, or use plots.curve.")
    ax = panel(ax)
    names, label = ("log_alpha", "lower", "upper"), alpha_label(result.series, salmon=is_salmon(result))
    if not all(np.isfinite(each.path.log_alpha).all() for each in results):
        names = ("log_recruits", "log_recruits_lower", "log_recruits_upper")
        label = recruits_label(result.series, f"Recruits at mean {'escapement' if is_salmon(result) else 'SSB'}")
    bands, shown = [], []
    for each, pen in zip(results, model_pens([each.label for each in results]), strict=True):
        with np.errstate(over="ignore"):
            years, (estimate, lower, upper) = each.path.brood_year, (np.exp(each.path[name]) for name in names)
        pen.line(ax, years, estimate, each.label + ", NUTS" * (each.method == "nuts"))
        bands.append(Band(years, lower, upper, pen))
        shown.append(estimate)
    shade(ax, bands, shown, scale="log")
    by_year(ax, label, "Brood year", result.series)
    legend_below(ax)
    return ax


def residual_guides(ax: Axes) -> None:
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.8)


def residual_stems(ax: Axes, x: ArrayLike, values: ArrayLike, colour: str = BLUE) -> None:
    residual_guides(ax)
    ax.vlines(x, 0, values, color=colour, linewidth=1)
    ax.plot(x, values, "o", color=colour, markersize=3)


@draws(*_OF, kind="residuals")
@styled
def residuals(result: Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """One-step-ahead residuals.

    Each year is predicted from those before it. If the model is right they show no runs or trend, and about 19 in
    20 lie in the grey band.

    Parameters
    ----------
    result
        A fit or a posterior.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.residuals(srfit.fit(series))
    """
    ax = panel(ax)
    residual_stems(ax, result.pairs.brood_year, result.one_step_residuals, model_pen(result.label).colour)
    by_year(ax, "One-step-ahead residual (sd)", "Brood year", result.series)
    ax.set_title(result.label)
    return ax


def cutoff_line(ax: Axes, level: float) -> None:
    ax.axhline(nll_allowance(level), color=GREY, linestyle=":", label=f"{100 * level:g}% limit")
    ax.set(ylabel="Negative log-likelihood above the best", ylim=(0, 4 * nll_allowance(level)))


def _parameter_label(name: str, series: Series) -> str:
    """A covariate's effect keeps the name that the user gave it."""
    return {
        "log_alpha": f"ln(alpha, in {per_ssb_unit(series)})",
        "log_beta": f"ln(beta, per {series.ssb_unit or 'unit of SSB'})",
        "sigma": "Sigma (sd about the curve)",
        "tau": "Tau (yearly sd of log alpha)",
        "rho": "Rho (autocorrelation)",
        "steepness": "Steepness",
    }.get(name, name)


@draws("Fit", kind="profile", in_report=False)
@styled
def profile(fit: Fit, name: str = "log_beta", *, ax: Axes | None = None) -> Axes:
    """A profile likelihood.

    The interval holds every value at which the line is below the dotted limit.

    Parameters
    ----------
    fit
        A fit by maximum likelihood.
    name
        One of its parameters ("log_beta" by default), or "steepness" if it has biology.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.profile(srfit.fit(series), "log_alpha")
    """
    ax, table = panel(ax), fit.profile(name)
    shown = name.removeprefix("log_") if name in ("log_tau", "log_sigma") else name
    model_pen(fit.label).line(ax, table[name] if shown == name else np.exp(table[name]), table["delta_nll"])
    cutoff_line(ax, fit.level)
    label = _parameter_label(shown, fit.series)
    ax.set_xlabel(label.replace("unit of SSB", "spawner") if is_salmon(fit) else label)
    legend_below(ax)
    return ax


@draws("ProductivityTest", kind="power", main=True)
@styled
def power(test: ProductivityTest, *, ax: Axes | None = None) -> Axes:
    """The test's power.

    How often a series like this one would show a walk of each size. Where that is low, seeing no change says little.
    """
    ax = panel(ax)
    ax.plot(
        [0, *(row.tau for row in test.power)],
        [0.05, *(row.power for row in test.power)],
        "o-",
        color=INK,
        label="power",
    )
    right = 1.05 * max(row.tau for row in test.power)
    if test.tau.lower is not None:
        lower, upper = test.tau.lower, np.inf if test.tau.upper is None else test.tau.upper
        right = max(right, min(1.05 * upper, 2 * right))
        label = f"interval of tau, {lower:.2g} " + (f"to {upper:.2g}" if upper < np.inf else "or more")
        ax.axvspan(lower, min(upper, max(lower, right)), color=VERMILION, alpha=0.15, linewidth=0, label=label)
        if upper > right:
            arrowheads(ax, [0.25, 0.5, 0.75], "right", VERMILION)
    amount_axis(ax.xaxis)
    ax.set(
        xlabel="True tau (yearly sd of log alpha)",
        ylabel="Probability of seeing the change",
        ylim=(0, 1.03),
        xlim=(0, right),
    )
    legend_below(ax)
    return ax


@draws("Comparison", kind="curves", main=True)
@styled
def compared_curves(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The six best models' curves.

    Where alpha varies, the curve is the one behind the reference points.
    """
    ax, fits = panel(ax), [comparison.fits[index] for index in np.argsort(comparison.table["AIC"].to_numpy())]
    ssb = scatter_pairs(ax, fits[0].series, fits[0].pairs, by_year=False)
    shown = [fits[0].pairs.recruits]
    for fit, pen in zip(fits, model_pens([each.label for each in fits[: len(PENS)]]), strict=False):
        recruits = curve_interval(fit.hand_off().without_intervals(), ssb).estimate
        pen.line(ax, ssb, recruits, curve_label(fit.hand_off()))
        shown.append(within_reach(recruits, fit.pairs))
    shade(ax, [], shown)
    legend_below(ax)
    return ax


@draws("Batch", kind="limits", main=True)
@styled
def batch_limits(batch: Batch, *, ax: Axes | None = None) -> Axes:
    """How many stocks lie at each limit."""
    ax = panel(ax)
    counts = batch.summary()["limits"].replace("", "none").value_counts()
    ax.barh(counts.index.str.replace(r"[ ,;]+", "\n", regex=True), counts.to_numpy(), color=BLUE)
    ax.set(xlabel="Stocks", ylabel="Limit", ylim=(max(len(counts), 4) - 0.4, -0.6))
    year_axis(ax.xaxis)
    return ax
