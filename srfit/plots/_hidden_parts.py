"""What a model makes of that which is not seen: capacity, the stock's state, and the true spawners."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from srfit.plots._bands import Band, shade
from srfit.plots._dispatch import draws, present
from srfit.plots._labels import by_year, is_salmon, ssb_label
from srfit.plots._legend import legend_below
from srfit.plots._style import BLUE, INK, VERMILION, model_pen, panel, styled

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_OF = ("Fit", "Posterior")


def _has_capacity(result: Fit | Posterior) -> bool:
    return result.beta_path is not None and bool(np.isfinite(result.beta_path.log_beta).all())


@draws(*_OF, kind="capacity", applies=_has_capacity)
@styled
def capacity(result: Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """Capacity through time.

    The line is 1 / beta, the spawners at which crowding takes hold; a Ricker curve peaks there. Much of the band is
    doubt about its overall level, and the shape of the line is better known.
    """
    ax, curves, pen = panel(ax), result.hand_off().curves_by_year(), model_pen(result.label)
    with np.errstate(over="ignore"):
        yearly = [each.interval(np.exp(-each.nodes[:, 1])) for each in curves.values()]
    years, (estimate, _, lower, upper) = np.array(list(curves)), np.array(yearly).T
    pen.line(ax, years, estimate, result.label + ", NUTS" * (result.method == "nuts"))
    shade(ax, [Band(years, lower, upper, pen)], [estimate], scale="log")
    unit = result.series.ssb_unit
    by_year(ax, "Capacity, 1 / beta" + (f" ({unit})" if unit else ""), "Brood year", result.series)
    legend_below(ax)
    return ax


@draws(*_OF, kind="states", applies=lambda result: result.states is not None and "one_state" not in result.limits)
@styled
def states(result: Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """The probability of each state.

    Each brood year's bar is split between the high and the low state, given all the years. A fit takes its parameters
    as known here, so it is surer than a posterior.
    """
    ax, path = panel(ax), present(result.states)
    ax.bar(path.brood_year, path.high, 1.0, color=BLUE, linewidth=0, label="high state")
    ax.bar(path.brood_year, path.low, 1.0, path.high, color=VERMILION, alpha=0.3, linewidth=0, label="low state")
    ax.axhline(0.5, color=INK, linestyle=":", linewidth=1)
    by_year(ax, "Probability", "Brood year", result.series)
    ax.set(ylim=(0, 1), xlim=(path.brood_year[0] - 0.5, path.brood_year[-1] + 0.5))
    legend_below(ax)
    return ax


@draws(*_OF, kind="true-spawners", applies=lambda result: result.true_spawners is not None)
@styled
def true_spawners(result: Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """The given and the true spawners.

    The model draws each year's value towards those of its neighbours, and towards what its recruits suggest. The larger
    the error that was given, the further they move.
    """
    ax, found, pen = panel(ax), present(result.true_spawners), model_pen(result.label)
    pen.line(ax, found.brood_year, found.estimate, "true, as estimated")
    ax.plot(found.brood_year, found.given, "o", color=INK, markersize=3, label="as given")
    shade(ax, [Band(found.brood_year, found.lower, found.upper, pen)], [found.estimate, found.given])
    by_year(ax, ssb_label(result.series, "Spawners" if is_salmon(result) else "SSB"), "Brood year", result.series)
    legend_below(ax)
    return ax
