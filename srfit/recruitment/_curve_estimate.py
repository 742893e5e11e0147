"""What a fit or a posterior hands on: a curve's two parameters and their uncertainty."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from srfit._errors import Notice
from srfit.engine._intervals import Interval, draw_interval, wald_interval

Quantities = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]
"""Named arrays, with one row for each of the given values of log alpha and log beta."""
_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class CurveEstimate:
    """Log alpha and log beta for one period, with their uncertainty in one of these forms.

    - `delta`: `covariance` is their 2 x 2 covariance. A fixed parameter has a row of zeros.
    - `profile`: `points` (m x 2) trace the edge of the likelihood region at `level`. A quantity's
      interval is its range over them.
    - `posterior`, `bootstrap`, `residual-bootstrap`: `points` are draws, and the interval is their
      central share. For a `posterior`, or fits that are `pooled`, the estimate is the median over draws, too.
    - `given`: there is none.

    Limits need no formulas of their own. At `beta_zero` log beta is -inf, so Bmsy is infinite. At
    `beta_infinite` both logs are finite but so large that recruitment is alpha / beta to rounding error.
    """

    curve: str
    log_alpha: float
    log_beta: float
    method: str
    level: float
    covariance: np.ndarray | None = None
    points: np.ndarray | None = None
    limits: tuple[str, ...] = ()
    open_limits: tuple[str, ...] = ()
    """The limits of beta that the data do not rule out."""
    warnings: tuple[Notice, ...] = ()

    @property
    def has_draws(self) -> bool:
        return self.points is not None and self.method != "profile"

    @property
    def nodes(self) -> np.ndarray:
        """Where a quantity must be evaluated: the estimate, four steps from it if need be, then the points."""
        centre = np.array([[self.log_alpha, self.log_beta]])
        steps = [] if self.covariance is None else [centre + _STEP * np.eye(2), centre - _STEP * np.eye(2)]
        return np.concatenate([centre, *steps, *([] if self.points is None else [self.points])])

    @np.errstate(all="ignore")
    def interval(self, values: np.ndarray, *, positive: bool = True) -> Interval:
        """A quantity's estimate and interval, from its values at the nodes."""
        unknown: Any = np.full(values.shape[1:], np.nan)
        se, at_points = unknown, values[1:]
        if self.covariance is not None:
            slopes, at_points = (values[1:3] - values[3:5]) / (2 * _STEP), values[5:]
            se = np.sqrt(np.maximum(np.einsum("i...,ij,j...->...", slopes, self.covariance, slopes), 0))
        if self.method == "delta":
            return wald_interval(values[0], se, self.level, positive=positive)
        if self.method == "profile":
            return Interval(values[0], se, *(end.reduce([values[0], *at_points]) for end in (np.fmin, np.fmax)))
        if self.points is None:
            return Interval(values[0], unknown, unknown, unknown)
        found = draw_interval(at_points, self.level)
        return found if self.method in ("posterior", "pooled") else found._replace(estimate=values[0])

    def intervals(self, quantities: Quantities) -> dict[str, Interval]:
        """The estimate and interval of each quantity. Those not named `log_...` are taken as positive."""
        with np.errstate(all="ignore"):
            named = quantities(*self.nodes.T)
        return {name: self.interval(named[name], positive=not name.startswith("log_")) for name in named}
