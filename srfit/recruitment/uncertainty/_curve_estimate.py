"""The curves that a hand-off gives: their parameters, and the uncertainty of those."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from srfit._errors import Notice
from srfit.engine._intervals import Interval, draw_interval, wald_interval
from srfit.equilibrium.curves._curve import Curve

Quantities = Callable[[np.ndarray, np.ndarray, np.ndarray], Mapping[str, np.ndarray]]
"""Named arrays, with one row for each of the given values of log alpha, log beta and the exponent."""
_STEP = 1e-4


def with_exponents(points: np.ndarray) -> np.ndarray:
    """Rows of log alpha and log beta, with an exponent of 1 unless they have their own."""
    return points if points.shape[1] > 2 else np.column_stack([points, np.ones(len(points))])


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
    def rows(self) -> np.ndarray:
        """Each node's log alpha, log beta and exponent, which is 1 for a curve that estimates none."""

    @property
    def nodes(self) -> np.ndarray:
        """Rows of log alpha and log beta."""
        return self.rows[:, :2]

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
        return np.isneginf(self.log_beta_of_size) | from_a_line[self.model_of_node]

    @property
    def log_beta_of_size(self) -> np.ndarray:
        """Each node's log beta as it scales the stock's size: -inf also where a tiny beta stands for 0."""
        log_beta, least = self.nodes[:, 1], np.array([model.least_log_beta for model in self.models])
        return np.where(log_beta <= least[self.model_of_node], -np.inf, log_beta)

    @property
    def power_laws(self) -> np.ndarray:
        """The nodes whose tiny beta stands for 0, and whose alpha then stands for infinity."""
        is_free = np.array([not model.steepness_is_fixed for model in self.models])[self.model_of_node]
        return is_free & np.isfinite(self.nodes[:, 1]) & np.isneginf(self.log_beta_of_size) & (self.rows[:, 2] > 1)

    def by_family(self) -> Iterator[tuple[Curve, np.ndarray]]:
        """Each kind of curve and the nodes that are of it, whose exponents it holds on its last axis."""
        exponent = self.rows[:, 2]
        return ((curve.given(exponent[rows]), rows) for curve, rows in self.families())

    def families(self) -> Iterator[tuple[Curve, np.ndarray]]:
        """Each kind of curve, and the nodes that are of it."""
        for curve in dict.fromkeys(model.curve for model in self.models):
            is_of_it = np.array([model.curve == curve for model in self.models])
            yield curve, np.flatnonzero(is_of_it[self.model_of_node])

    @np.errstate(all="ignore")
    def recruits(self, ssb: np.ndarray) -> np.ndarray:
        """Nodes x the values of SSB."""
        alpha, beta = np.exp(self.nodes.T)
        found = np.empty((len(alpha), len(ssb)))
        for curve, rows in self.by_family():
            found[rows] = np.transpose(curve.recruits(np.asarray(ssb)[:, None], alpha[rows], beta[rows]))
        return found

    def intervals(self, quantities: Quantities) -> dict[str, Interval[np.ndarray]]:
        """The estimate and interval of each quantity. Those not named `log_...` are taken as positive."""
        with np.errstate(all="ignore"):
            named = quantities(*self.rows.T)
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

    For a curve that estimates an exponent, that is a third row and column of `covariance`, and column of `points`.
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
    exponent: float = 1.0
    least_log_beta: float = -np.inf
    """At or below it beta stands for 0, in a curve whose alpha is infinite there unless `steepness_is_fixed`."""
    steepness_is_fixed: bool = False

    @classmethod
    def from_draws(
        cls, curve: Curve, points: np.ndarray, method: str, level: float, limits: tuple[str, ...] = ()
    ) -> "CurveEstimate":
        log_alpha, log_beta, exponent = np.median(with_exponents(points), axis=0)
        return cls(curve, log_alpha, log_beta, method, level, None, points, limits, exponent=exponent)

    @property
    def central_curve(self) -> Curve:
        """The curve, with any exponent held at its estimate."""
        return self.curve.given(float(self.exponent))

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

    @cached_property
    def rows(self) -> np.ndarray:
        """The estimate, a step each way in each parameter if need be, then the points."""
        centre = np.array([[self.log_alpha, self.log_beta, self.exponent]])
        steps = _STEP * np.eye(0 if self.covariance is None else len(self.covariance), 3)
        points = [] if self.points is None else [with_exponents(self.points)]
        return np.concatenate([centre, centre + steps, centre - steps, *points])

    @property
    def model_of_node(self) -> np.ndarray:
        return np.zeros(len(self.nodes), int)

    @np.errstate(all="ignore")
    def interval(self, values: np.ndarray, *, positive: bool = True) -> Interval[np.ndarray]:
        unknown = np.full(values.shape[1:], np.nan)
        se, at_points = unknown, values[1:]
        if self.covariance is not None:
            _, above, below, at_points = np.split(values, 1 + len(self.covariance) * np.arange(3))
            slopes = (above - below) / (2 * _STEP)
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
        return replace(self, covariance=None, points=self.draws(self.rows)[rows])
