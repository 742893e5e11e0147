"""Equilibrium curves: per recruit, yield, and Fmsy by alpha."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit._errors import InputError
from srfit.advice.points import _reference_points
from srfit.advice.points._advise import Source, advise, biology_of, hand_off_of
from srfit.advice.points._by_f import equilibrium_by_f
from srfit.advice.points._evaluate import Evaluated
from srfit.advice.points._point import WHY, Point
from srfit.data._biology import Biology
from srfit.equilibrium.curves._catalogue import curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, CurveName
from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws
from srfit.plots._labels import F_LABEL, alpha_label, ssb_label, with_unit
from srfit.plots._legend import legend_below
from srfit.plots._point_labels import PointUnits, has_points
from srfit.plots._recruitment import curve_label
from srfit.plots._style import (
    INK,
    PENS,
    Pen,
    model_pen,
    model_pens,
    panel,
    panels,
    say,
    styled,
)
from srfit.plots._ticks import amount_axis, log_axis
from srfit.recruitment.results._hand_off import HandOff

if TYPE_CHECKING:
    import pandas as pd

    from srfit.advice.points._per_recruit_result import PerRecruit
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior
    from srfit.results._plot_options import Panels

_SOURCES = ("Fit", "Posterior", "PooledFits", "Average", "GivenCurve")
_REACH = 1.6
_BRIEFLY = {
    "not_viable": "cannot replace itself",
    "not_viable_with_fixed_f": "cannot sustain the fixed F",
    "unreachable": "past its peak at the fixed F",
    "f_limit": "no maximum",
    "beta_zero": "no density dependence",
    "beta_infinite": "Fmsy at its ceiling",
    "power_law": "a power law",
    "power_law_from_zero": "a power law",
    "collapse": "Fmsy at collapse",
}


def _yield_name(biologies: Iterable[Biology]) -> str:
    """With discards an axis says which yield it shows, unless its curves differ in that."""
    kinds = {each.settings.yield_of for each in biologies if each.has_discards}
    return "yield" if len(kinds) != 1 else "landings" if "landings" in kinds else "dead catch"


def _why_not(hand_off: HandOff, point: Point) -> str:
    return f"{hand_off.label}: {_BRIEFLY[point.cause or point.edge]}"


def _f_worth_showing(hand_off: HandOff, found: Evaluated) -> float:
    if (f_msy := found.point("f_msy").value) is None:
        proxy = advise(hand_off, spr=(30.0,)).found.point("f_spr30").estimate
        return 2 * proxy if np.isfinite(proxy) else 0.0
    f_crash = found.point("f_crash").estimate
    return min(f_crash if f_crash > 0 else np.inf, 3 * f_msy)


def _depends_on_alpha_alone(result: Fit | Posterior) -> bool:
    return has_points(result) and not result.family.estimates_exponent


@draws("Fit", "Posterior", kind="f-msy-by-alpha", applies=_depends_on_alpha_alone)
@styled
def f_msy_by_alpha(
    source: Biology | Source, *others: Source, curve: CurveName | Curve = DEFAULT_CURVE, ax: Axes | None = None
) -> Axes:
    """Fmsy against alpha.

    For a given biology Fmsy depends on alpha alone. It is zero until the stock can replace itself. A hollow mark is
    a fit whose Fmsy is not determined.

    Parameters
    ----------
    source
        A biology, or a fit with one, whose own alpha is then marked.
    *others
        More fits of the same kind of curve, to be marked too.
    curve
        The kind of curve, where only a biology is given. By default, the same as that of `srfit.fit`.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.f_msy_by_alpha(biology)
    """
    sources = [hand_off_of(each) for each in (source, *others) if not isinstance(each, Biology)]
    found = [advise(each).found for each in sources]
    families = {model.curve for each in found for model in each.curves.models} or {curve_from(curve)}
    if any(each.estimates_exponent for each in families):
        raise InputError("This curve's Fmsy depends on its exponent as well as on alpha. Draw its yield instead.")
    if len(families) > 1 or any(len(each.curves.models) > 1 for each in found):
        raise InputError("This figure is of one kind of curve, and one alpha for each source. Draw the models apart.")
    biology = source if isinstance(source, Biology) else biology_of(sources[0])
    limit = {"f_limit": sources[0].basis.f_limit} if sources else {}
    ax, table = panel(ax), _reference_points.f_msy_by_alpha(biology, curve=families.pop(), **limit)
    ax.plot(table.index, table["f_msy"], color=INK)
    pens = model_pens([each.label for each in sources])
    for index, (each, points, pen) in enumerate(zip(sources, found, pens, strict=True)):
        alpha, point = float(np.exp(points.curves.models[0].log_alpha)), points.point("f_msy")
        doubtful, on_scale = point.cause or point.edge, min(alpha, table.index[-1])
        ax.plot(
            on_scale,
            table["f_msy"].iloc[-1] if alpha > on_scale else point.estimate,
            ">" if alpha > on_scale else pen.marker,
            label=_why_not(each, point) if doubtful else each.label + " (off the scale)" * (alpha > on_scale),
            color=pen.colour,
            # Models often agree, so each mark is smaller than those that it may lie on.
            markersize=9 if len(sources) == 1 else min(6.5 + 3 * (len(sources) - 1 - index), 13),
            markeredgecolor=pen.colour if doubtful else "white",
            markeredgewidth=1.2 if doubtful else 0.5,
            fillstyle="none" if doubtful else "full",
            clip_on=False,
        )
    series = sources[0].series if sources else None
    ax.set(xlabel=alpha_label(series), ylabel="Fmsy (per year)", ylim=(0, 1.08 * table["f_msy"].max()))
    log_axis(ax.xaxis)
    legend_below(ax)
    return ax


def _over_f(ax: Axes, table: pd.DataFrame, name: str, label: str, marks: dict[str, float], pen: Pen = PENS[0]) -> None:
    pen.line(ax, table.index, table[name])
    for (text, value), dashes in zip(marks.items(), ("--", ":"), strict=False):
        ax.axvline(value, color=INK, linestyle=dashes, linewidth=1.1, label=f"{text} = {value:.3g}")
    bands = [Band(table.index, table[f"{name}_lower"], table[f"{name}_upper"], pen)] if f"{name}_lower" in table else []
    shade(ax, bands, [table[name]], reach=_REACH)
    ax.set(xlabel=F_LABEL, ylabel=label, xlim=(0, table.index[-1]))
    amount_axis(ax.xaxis)
    legend_below(ax)


def _determined(result: PerRecruit, **labels: str) -> dict[str, float]:
    points = {label: result.points[name] for name, label in labels.items() if name in result.points}
    return {label: each.estimate for label, each in points.items() if each.determined and each.estimate is not None}


@draws("PerRecruit", kind="per-recruit", main=True, rows=2)
@styled
def per_recruit_curves(result: PerRecruit, *, ax: Panels | None = None) -> np.ndarray:
    """Yield and spawners per recruit.

    Neither depends on a stock-recruit curve. Where yield per recruit is flat, Fmax is poorly defined.
    """
    axes, table = panels(ax, 2), result.curves()
    scaled = result.biology.recruit_scale != 1
    weight = "weight times the recruit scale" if scaled else result.biology.weight_unit or "units of weight"
    label = with_unit(f"{_yield_name([result.biology]).capitalize()} per recruit", weight)
    _over_f(axes[0], table, "ypr", label, _determined(result, f_01="F0.1", f_max="Fmax"))
    _over_f(axes[1], table, "spr", "SPR (share of unfished)", _determined(result, f_spr40="F40%", f_spr30="F30%"))
    return axes


@draws("PerRecruit", kind="yield", applies=lambda result: "msy" in result.points)
@draws(*_SOURCES, kind="yield", applies=has_points)
@styled
def yield_curve(source: Source, *others: Source, ax: Axes | None = None) -> Axes:
    """Equilibrium yield against F.

    The dot is MSY, where that is determined. A flat top means that a lower F gives nearly the same yield from a larger
    stock. Yields that differ more than eightfold are drawn on a log scale.

    Parameters
    ----------
    source
        A fit, a posterior, pooled fits, an average or a given curve, with biology.
    *others
        More of the same, to be drawn too.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.yield_curve(srfit.fit(series, biology=biology))
    """
    sources = [hand_off_of(each) for each in (source, *others)]
    points = [advise(each).found for each in sources]
    ax, sizes = panel(ax), [each.point("msy") for each in points]
    reach = [
        _f_worth_showing(each, found)
        for each, found, msy in zip(sources, points, sizes, strict=True)
        if msy.cause in ("", "f_limit")
    ]
    if not reach:
        return say(ax, f"There is no yield curve: {' or '.join(dict.fromkeys(WHY[each.cause] for each in sizes))}.")
    f = np.linspace(0, 1.05 * max(reach) or 1, 101)
    pens, bands, peaks = model_pens([each.label for each in sources]), [], []
    for own, found, pen in zip(sources, points, pens, strict=True):
        f_msy, msy = found.point("f_msy"), found.point("msy")
        if msy.cause not in ("", "f_limit"):
            ax.plot([], [], " ", label=_why_not(own, msy))
            continue
        table, doubtful = equilibrium_by_f(f, biology_of(own), found), f_msy.cause or f_msy.edge
        pen.line(ax, f, table["yield"], _why_not(own, f_msy) if doubtful else curve_label(own))
        peaks.append(table["yield"].max())
        if "yield_lower" in table:
            bands.append(Band(f, table["yield_lower"], table["yield_upper"], pen))
        if not doubtful and msy.can_be_quoted("msy"):
            ax.plot(f_msy.estimate, msy.estimate, "o", color=pen.colour, markersize=6)
    if max(peaks) > 8 * min(peaks) > 0:
        shade(ax, bands, [*peaks, min(peaks) / 2], scale="log")
    else:
        shade(ax, bands, peaks, reach=_REACH)
    amount_axis(ax.xaxis)
    what = f"Equilibrium {_yield_name(map(biology_of, sources))}"
    ax.set(xlabel=F_LABEL, xlim=(0, f[-1]), ylabel=with_unit(what, PointUnits.of(sources[0]).of_yield))
    legend_below(ax)
    return ax


@draws("PerRecruit", kind="ssb", applies=lambda result: "b0" in result.points and result.points.b0.determined)
@styled
def equilibrium_ssb(result: PerRecruit, *, ax: Axes | None = None) -> Axes:
    """Equilibrium SSB against F."""
    ax, source = panel(ax), result.hand_off()
    label, marks = ssb_label(source.series, "Equilibrium SSB"), _determined(result, f_msy="Fmsy", f_spr40="F40%")
    _over_f(ax, result.curves(), "ssb", label, marks, model_pen(source.label))
    return ax
