"""Figures of a user's own model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import MaxNLocator

from srfit.plots._diagnostics import normal_quantile_plot
from srfit.plots._dispatch import draws
from srfit.plots._recruitment import residual_stems
from srfit.plots._style import BLUE, panels, styled

if TYPE_CHECKING:
    from srfit.engine.own_models.checks._residuals import EntryResiduals, ModelResiduals
    from srfit.results._plot_options import Panels


def _with_residuals(found: ModelResiduals) -> dict[str, EntryResiduals]:
    return {name: each for name, each in found.entries.items() if np.isfinite(each.residual).any()}


@draws(
    "ModelResiduals",
    kind="residuals",
    main=True,
    rows=lambda found: (len(_with_residuals(found)), 2),
    applies=lambda found: bool(_with_residuals(found)),
)
@styled
def model_residuals(found: ModelResiduals, *, ax: Panels | None = None) -> np.ndarray:
    """One-step-ahead residuals.

    If the model is right they show no runs or trend, about 19 in 20 lie in the grey band, and their quantiles lie along
    the dotted line.
    """
    entries = _with_residuals(found)
    axes = panels(ax, len(entries), 2)
    for (by_time, by_quantile), (name, each) in zip(axes.reshape(-1, 2), entries.items(), strict=True):
        has_one = np.isfinite(each.residual)
        residual_stems(by_time, each.time[has_one], each.residual[has_one])
        by_time.set(title=name, xlabel="Time" if found.has_times else "Row, from 0", ylabel="Residual (sd)")
        by_time.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        normal_quantile_plot(by_quantile, each.residual[has_one], BLUE)
    return axes
