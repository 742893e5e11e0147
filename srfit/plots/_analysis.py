"""The main figure of the whole job."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from srfit.plots._dispatch import draws
from srfit.plots._recruitment import alpha, curve
from srfit.plots._style import panels, styled

if TYPE_CHECKING:
    from srfit.analysis._analysis_result import Analysis
    from srfit.results._plot_options import Panels


@draws("Analysis", "SalmonAnalysis", kind="overview", main=True, rows=lambda analysis: (1, 2))
@styled
def overview(analysis: Analysis, *, ax: Panels | None = None) -> np.ndarray:
    """The two curves, and productivity through time."""
    axes, fits = panels(ax, 1, 2), list(analysis.fits.values())
    curve(*fits, ax=axes[0])
    alpha(*fits, ax=axes[1])
    return axes
