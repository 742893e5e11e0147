"""The curves that a hand-off gives: their two parameters, and the uncertainty of those."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srfit._errors import Notice
from srfit.engine._intervals import Interval, draw_interval, wald_interval
from srfit.equilibrium.curves._curve import Curve

Quantities = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]
"""Named arrays, with one row for each of the given values of log alpha and log beta."""
_STEP = 1e-4


class Curves(ABC):
    """Evaluate a quantity at the `nodes`, and `interval` turns those values into its estimate and interval.

    The first nodes are the centres: the estimate of each model, of which only an average has several. Any draws
    follow them.
    """

    method: str
    level: float
    warnings: tuple[Notice, ...]

    @property
    @abstractmethod
    def models(self) -> tuple["CurveEstimate", ...]: ...

    @property
    @abstractmethod
    def prefixes(self) -> tuple[str, ...]:
        """What goes before a warning about each model."""

    @property
    @abstractmethod
    def weights(self) -> np.ndarray: ...

    @property
    @abstractmethod
    def has_draws(self) -> bool: ...

    @property
    @abstractmethod
    def nodes(self) -> np.ndarray:
        """Rows of log alpha and log beta."""

    @property
    @abstractmethod
    def model_of_node(self) -> np.ndarray: ...

    @abstractmethod
    def interval(self, values: np.ndarray, *, positive: bool = True) -> Interval[np.ndarray]: ...

    @abstractmethod
    def spoilers(self, values: np.ndarray, unusable: np.ndarray) -> np.ndarray:
        """The unusable nodes on which the estimate rests. It stands if there are none."""

    @abstractmethod
    def redrawn(self, rows: np.ndarray) -> Self:
        """With these of its draws."""

    def centres(self, values: np.ndarray) -> np.ndarray:
        return values[: len(self.models)]

    def draws(self, values: np.ndarray) -> np.ndarray:
        """The values in every draw; the estimate's alone where there are no draws."""
        return values[len(self.models) :] if self.has_draws else self.centres(values)

    @property
    def unbounded(self) -> np.ndarray:
        """The nodes with no density dependence.

        The bootstrap of a fit at `beta_zero` simulates from a line, so any that a replicate shows is only noise.
        """
        from_a_line = np.array([self.has_draws and "beta_zero" in model.limits for model in self.models])
        return np.isneginf(self.nodes[:, 1]) | from_a_line[self.model_of_node]

    def by_family(self) -> Iterator[tuple[Curve, np.ndarray]]:
        """Each kind of curve, and the nodes that are of it."""
        for curve in dict.fromkeys(model.curve for model in self.models):
            is_of_it = np.array([model.curve == curve for model in self.models])
            yield curve, np.flatnonzero(is_of_it[self.model_of_node])

    @np.errstate(all="ignore")
    def recruits(self, ssb: np.ndarray) -> np.ndarray:
        """Nodes x the values of SSB."""
        alpha, beta = np.exp(self.nodes.T[..., None])
        found = np.empty((len(alpha), len(ssb)))
        for curve, rows in self.by_family():
            found[rows] = curve.recruits(ssb, alpha[rows], beta[rows])
        return found

    def intervals(self, quantities: Quantities) -> dict[str, Interval[np.ndarray]]:
        """The estimate and interval of each quantity. Those not named `log_...` are taken as positive."""
        with np.errstate(all="ignore"):
            named = quantities(*self.nodes.T)
        return {name: self.interval(named[name], positive=not name.startswith("log_")) for name in named}


@dataclass(frozen=True, eq=False)
class CurveEstimate(Curves):
    """One model's log alpha and log beta for one period, with their uncertainty in one of these forms.

    - `delta`: `covariance` is their 2 x 2 covariance. A fixed parameter has a row of zeros.
    - `profile`: `points` (m x 2) trace the edge of the likelihood region at `level`. A quantity's
      interval is its range over them.
    - `posterior`, `bootstrap`, `residual-bootstrap`, `normal-approximation`: `points` are draws, and the interval is
      their central share. For a `posterior`, or fits that are `pooled`, the estimate is the median over draws, too.
    - `given`: there is none.

    Limits need no formulas of their own. At `beta_zero` log beta is -inf, so Bmsy is infinite. At
    `beta_infinite` both logs are finite but so large that recruitment is alpha / beta to rounding error.
    """

    curve: Curve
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

    @classmethod
    def from_draws(
        cls, curve: Curve, points: np.ndarray, method: str, level: float, limits: tuple[str, ...] = ()
    ) -> "CurveEstimate":
        log_alpha, log_beta = np.median(points, axis=0)
        return cls(curve, log_alpha, log_beta, method, level, None, points, limits)

    @property
    def models(self) -> tuple["CurveEstimate", ...]:
        return (self,)

    @property
    def prefixes(self) -> tuple[str, ...]:
        return ("",)

    @property
    def weights(self) -> np.ndarray:
        return np.ones(1)

    @property
    def has_draws(self) -> bool:
        return self.points is not None and self.method != "profile"

    @property
    def is_median(self) -> bool:
        return self.method in ("posterior", "pooled")

    @property
    def nodes(self) -> np.ndarray:
        """The estimate, four steps from it if need be, then the points."""
        centre = np.array([[self.log_alpha, self.log_beta]])
        steps = [] if self.covariance is None else [centre + _STEP * np.eye(2), centre - _STEP * np.eye(2)]
        return np.concatenate([centre, *steps, *([] if self.points is None else [self.points])])

    @property
    def model_of_node(self) -> np.ndarray:
        return np.zeros(len(self.nodes), int)

    @np.errstate(all="ignore")
    def interval(self, values: np.ndarray, *, positive: bool = True) -> Interval[np.ndarray]:
        unknown = np.full(values.shape[1:], np.nan)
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
        return found if self.is_median else found._replace(estimate=values[0])

    def spoilers(self, values: np.ndarray, unusable: np.ndarray) -> np.ndarray:
        if not self.is_median:
            return np.flatnonzero(unusable[:1])
        return 1 + np.flatnonzero(unusable[1:] & (unusable[1:].mean() >= 0.5))

    def redrawn(self, rows: np.ndarray) -> Self:
        return replace(self, covariance=None, points=self.draws(self.nodes)[rows])
