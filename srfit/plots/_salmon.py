"""A salmon stock's benchmarks, its optimal-yield profile and its status."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.advice.salmon._benchmarks import BENCHMARKS, WHY
from srfit.advice.salmon._optimal_yield import LIKELY
from srfit.plots import _advice
from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws, present
from srfit.plots._labels import by_year, is_salmon, ssb_label
from srfit.plots._legend import legend_below
from srfit.plots._style import GREY, INK, model_pen, model_pens, panel, panels, say, styled
from srfit.plots._through_time import grey_out
from srfit.plots._ticks import amount_axis

if TYPE_CHECKING:
    from srfit.advice.management._salmon_status import SalmonStatus
    from srfit.recruitment.results._advised_result import AdvisedResult
    from srfit.recruitment.results._hand_off import HandOff
    from srfit.results._plot_options import Panels

_OF = ("Fit", "Posterior", "PooledFits", "SalmonStatus")
_BY_YEAR = ("s_msy", "s_gen", "u_msy")


def _hand_off(result: AdvisedResult | SalmonStatus) -> HandOff:
    return result.hand_off_used if hasattr(result, "hand_off_used") else result.hand_off()


@draws("SalmonStatus", kind="status", main=True, applies=lambda status: status.series is not None)
@styled
def salmon_status(status: SalmonStatus, *, ax: Axes | None = None) -> Axes:
    """Spawners against the benchmarks.

    The stock is red below the lower line, green above the upper, and amber between. The bars at the right are the
    benchmarks' intervals. Where productivity changes they are those of recent broods, and need not have held earlier.
    """
    ax = panel(ax)
    if status.years:
        label = "escapement that is judged" if len(status.years) == 1 else "generational mean that is judged"
        ends = [status.years[0], status.years[-1]]
        ax.plot(ends, [status.ssb] * 2, "*-", color=INK, markersize=10, label=label, zorder=4)
    return _advice.status(status, ax=ax)


@draws(
    *_OF,
    kind="optimal-yield",
    applies=lambda result: is_salmon(result) and result.benchmark_settings.interval != "given",
)
@styled
def optimal_yield(result: AdvisedResult | SalmonStatus, *others: AdvisedResult, ax: Axes | None = None) -> Axes:
    """The optimal-yield profile.

    It is the probability that an escapement, kept to year after year, gives at least 90% of MSY. A high, wide peak
    means that a range of goals will do; a low one, that the data cannot say which will. Ticks at the foot are the
    escapements that were fitted.
    """
    ax, results = panel(ax), (result, *others)
    profiles, sources = [present(each.optimal_yield) for each in results], [_hand_off(each) for each in results]
    if all(each.best is None for each in profiles):
        return say(ax, "There is no optimal-yield profile, because no draw has an Smsy.")
    for profile, source, pen in zip(profiles, sources, model_pens([each.label for each in sources]), strict=True):
        pen.line(ax, profile.escapement, profile.probability, f"{source.label} ({profile.interval})")
    ax.axhline(LIKELY, color=GREY, linestyle=":", linewidth=1, label=f"{LIKELY:.0%}")
    right = max(each.escapement.max(initial=0) for each in profiles)
    if (pairs := sources[0].pairs) is not None and len(seen := pairs.ssb[pairs.ssb <= right]):
        ax.plot(seen, np.full(len(seen), 0.02), "|", color=INK, markersize=7, label="escapements fitted")
    ax.set(
        xlim=(0, right),
        ylim=(0, 1.03),
        xlabel=ssb_label(sources[0].series, "Escapement"),
        ylabel="Probability of 90% of MSY or more",
    )
    amount_axis(ax.xaxis)
    legend_below(ax)
    return ax


@draws(
    *_OF, kind="benchmarks-by-year", rows=3, applies=lambda result: is_salmon(result) and result.salmon_advice.varies
)
@styled
def benchmarks_by_year(result: AdvisedResult | SalmonStatus, *, ax: Panels | None = None) -> np.ndarray:
    """Benchmarks with each brood year's curve.

    As productivity falls so do Smsy and Umsy, but Sgen may rise, for each spawner does less towards
    recovery. In grey years the benchmark does not exist.
    """
    axes, table, source = panels(ax, 3), present(result.benchmarks_by_year), _hand_off(result)
    pen, drawn = model_pen(source.label), []
    for own, name in zip(axes, _BY_YEAR, strict=True):
        estimate, lacking = table[name], table[name].isna().to_numpy()
        if lacking.all():
            say(own, f"{BENCHMARKS[name]} does not exist: {WHY[table['not_determined'].iloc[-1]]}.")
            continue
        own.plot(table.index, estimate, color=pen.colour, marker="." if lacking.any() or len(table) == 1 else "")
        grey_out(own, table.index[lacking])
        lower, upper = table[f"{name}_lower"].mask(lacking), table[f"{name}_upper"].fillna(np.inf).mask(lacking)
        shade(own, [Band(table.index, lower, upper, pen)], [estimate])
        label = "Umsy (share of the run)" if name == "u_msy" else ssb_label(source.series, BENCHMARKS[name])
        by_year(own, label, "Brood year", source.series)
        drawn.append(own)
    if drawn:
        legend_below(drawn[-1], of=drawn)
    return axes
