"""The distributions of reference points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import InputError
from srfit.advice.points._advise import Source, advise, hand_off_of
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NAMES, USABLE
from srfit.data._biology import Biology
from srfit.plots._dispatch import draws
from srfit.plots._legend import legend_below
from srfit.plots._point_labels import PointUnits, has_points
from srfit.plots._style import (
    GREY,
    Pen,
    model_pens,
    panels,
    say,
    styled,
)
from srfit.plots._ticks import amount_axis, log_axis
from srfit.results._wording import format_share

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from srfit.advice.points._evaluate import Evaluated
    from srfit.results._plot_options import Panels

_BINS = 45
_FEWEST = 0.05
_ROUNDING = 1e-6
# As multiples of a median.
_LONG_TAIL, _WIDEST = 6, 100


@draws("Posterior", "PooledFits", kind="reference-points", rows=3, applies=has_points)
@styled
def reference_point_draws(
    source: Source, *others: Source, biology: Biology | None = None, recent: int | None = None, ax: Panels | None = None
) -> np.ndarray:
    """The distributions of Fmsy, Bmsy and MSY.

    Vertical lines are the estimates, where those are determined. Draws with no value are counted in the legend, and
    those off the scale above the panel if they are 1% or more. A long tail is drawn on a log scale.

    Parameters
    ----------
    source
        A posterior, or any other source of a curve that has uncertainty. A fit is bootstrapped.
    *others
        More of the same, to be drawn too.
    biology
        A biology to use in place of each source's own.
    recent
        Use the mean alpha of the last so many brood years. By default, each source's own choice.
    ax
        Three matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns
    -------
    An array of the panels' axes.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> axes = srfit.plots.reference_point_draws(srfit.fit(series, biology=biology))
    """
    sources = [hand_off_of(each).on(biology, recent=recent).with_draws() for each in (source, *others)]
    found = [advise(each).found for each in sources]
    if lacking := [each.label for each, own in zip(sources, found, strict=True) if not own.curves.has_draws]:
        raise InputError(f"The {lacking[0]} has no uncertainty, and so no draws. Use plots.yield_curve.")
    axes, pens = panels(ax, 3), model_pens([each.label for each in sources])
    labels = [source.label + _lacking(each) for source, each in zip(sources, found, strict=True)]
    for own, name in zip(axes, MSY_POINTS, strict=True):
        _histograms(own, name, found, pens, labels, PointUnits.of(sources[0]))
    legend_below(axes[-1], of=axes)
    return axes


def _usable(found: Evaluated, name: str) -> np.ndarray:
    return found.draws(name)[found.curves.draws(found.causes(name)) == USABLE]


def _lacking(found: Evaluated) -> str:
    """Such as ' (12% have no Bmsy or MSY)'."""
    by_share: dict[str, list[str]] = {}
    for name in MSY_POINTS:
        if share := 1 - len(_usable(found, name)) / len(found.draws(name)):
            by_share.setdefault(format_share(share), []).append(NAMES[name])
    parts = [
        f"{share} have {'none' if len(names) == len(MSY_POINTS) else 'no ' + ' or '.join(names)}"
        for share, names in by_share.items()
    ]
    return f" ({'; '.join(parts)})" if parts else ""


def _bins(samples: list[np.ndarray]) -> tuple[np.ndarray, bool]:
    """The edges, and whether they are on a log scale. They hold the middle of every sample, however wide another is."""
    low, middle, high = np.array([np.quantile(each, [0.005, 0.5, 0.98]) for each in samples]).T
    if middle.min() <= 0 or high.max() <= _LONG_TAIL * middle.min():
        spread = high.max() - low.min()  # With steepness fixed, Fmsy differs between draws only by rounding.
        margin = 0.15 * spread if spread > _ROUNDING * high.max() else 0.1 * high.max() or 1
        return np.linspace(max(low.min() - margin, 0), high.max() + margin, _BINS + 1), False
    ends = np.maximum(low / 1.2, middle / _WIDEST).min(), np.minimum(1.2 * high, middle * _WIDEST).max()
    return np.geomspace(*ends, _BINS + 1), True


def _histograms(
    ax: Axes, name: str, found: list[Evaluated], pens: list[Pen], labels: list[str], units: PointUnits
) -> None:
    # A few draws out of thousands would pass for a distribution.
    samples = [own if len(own := _usable(each, name)) >= _FEWEST * len(each.draws(name)) else own[:0] for each in found]
    if not any(map(len, samples)):
        say(ax, f"Fewer than {_FEWEST:.0%} of the draws have a value of {NAMES[name]}.")
        for pen, label in zip(pens, labels, strict=True):
            ax.plot([], [], " ", color=pen.colour, label=label)
        return
    bins, is_log = _bins([each for each in samples if len(each)])
    off_scale = 0.0
    for points, values, pen, label in zip(found, samples, pens, labels, strict=True):
        if not len(values):
            ax.plot([], [], " ", color=pen.colour, label=label)
            continue
        counts, draws = np.histogram(values, bins)[0], len(points.draws(name))
        off_scale = max(off_scale, (len(values) - counts.sum()) / draws)
        ax.fill_between(bins, np.append(counts, 0) / draws, step="post", color=pen.colour, alpha=0.13, linewidth=0)
        outline = np.repeat(bins, 2), np.pad(np.repeat(counts / draws, 2), 1)
        pen.line(ax, *outline, label, width=1.1)
        if (estimate := points.point(name).value) is not None:
            ax.axvline(estimate, color=pen.colour, linestyle=pen.dashes)
    ax.set(xlim=(bins[0], bins[-1]), ylim=(0, None), xlabel=units.label(name), ylabel="Share of draws")
    amount_axis(ax.yaxis)
    (log_axis if is_log else amount_axis)(ax.xaxis)
    if off_scale >= 0.01:
        share = f"{'up to ' * (len(found) > 1)}{format_share(off_scale)}"
        ax.set_title(f"Off the scale: {share}", loc="right", fontsize=8, color=GREY)
