"""What a stock-recruit curve is. All that differs between curves is on this class."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, Self

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend

INFINITE_CROWDING = 1e13
"""It stands for beta = infinity in a curve that levels off: recruitment is then constant to rounding error."""
ENDLESS_LOG_CROWDING = 25.0
"""Above this, beta stands for infinity."""
KNOTS = 16
_FAR_CROWDING = 1e3


class ShapeAxis(NamedTuple):
    """The coordinate that sets beta, from no density dependence at the first knot to most at the last."""

    knots: Array
    """Between knots the log curve must be nearly linear in the coordinate, or the search can miss a valley."""
    unit: Numeric


class SsbSeen(NamedTuple):
    """The spawners that a curve is fitted to, as multiples of their geometric mean."""

    ssb: Array
    used: Array
    lowest: Array
    highest: Array
    log_overshoot: Array | None
    """Where steepness fixes alpha, the log of alpha over the lowest recruitment. Otherwise None."""
    steepness: Numeric = 0.0
    """That steepness."""


class Curve(ABC):
    """R = alpha S survival(beta S), where beta S is called the crowding.

    To add a curve, give a subclass a `name`, an `equation`, `survival` and `crowding_at_equilibrium`, and pass an
    instance as `curve=`. The formulas get NumPy or JAX arrays, real or complex: use operators, and the functions of
    `self.library(crowding)`. Any further parameter is an attribute of the instance, and is held at that value.
    """

    name: ClassVar[str]
    equation: ClassVar[str]
    title: ClassVar[str | None] = None
    """Its name in a sentence, where that differs."""

    steepness: ClassVar[Callable[[Curve, Numeric], Numeric] | None] = None
    """Steepness as a function of alpha phi0. Define both this and its inverse, or neither."""
    compensation_ratio: ClassVar[Callable[[Curve, Numeric], Numeric] | None] = None
    """Alpha phi0 as a function of steepness."""

    levels_off: ClassVar[bool] = False
    """Whether its search axis ends at constant recruitment, the limit `beta_infinite`."""
    is_flat_at_the_limit: ClassVar[bool] = True
    """False where that limit is some other power of SSB."""
    least_crowding: ClassVar[float] = 0.0
    """It stands for beta = 0 in a curve whose alpha is infinite there."""
    has_threshold: ClassVar[bool] = False
    """Whether a fit reports its threshold of collapse."""
    has_break: ClassVar[bool] = False
    """Whether it has a corner at a crowding of 1. The break is then kept within the SSB seen."""
    log_is_linear_in_beta: ClassVar[bool] = False
    """Whether the likelihood is normal in beta, which NUTS then samples on its own scale."""
    limit_texts: ClassVar[Mapping[str, str]] = {}
    """Its own warnings for `beta_zero` and `beta_infinite`."""

    library = staticmethod(backend)

    @property
    def label(self) -> str:
        """Its name, with the value of any further parameter."""
        return self.name + f"({self._parameters})" * bool(vars(self))

    @property
    def _parameters(self) -> str:
        return ", ".join(f"{key}={value!r}" for key, value in vars(self).items())

    @property
    def highest_steepness(self) -> float:
        """What steepness tends to as alpha grows."""
        return math.inf

    @property
    def estimates_exponent(self) -> bool:
        """Whether a fit estimates a third parameter, as for a `CurveWithExponent`."""
        return False

    def given(self, exponent: Numeric) -> Self:
        """The curve at estimates or draws of its exponent. One that estimates none stays as it is."""
        return self

    @abstractmethod
    def survival(self, crowding: Numeric) -> Numeric:
        """The density-dependent survival."""

    def log_survival(self, crowding: Numeric) -> Numeric:
        """Override it where the survival can underflow."""
        return self.library(crowding).log(self.survival(crowding))

    def log_survival_at(self, crowding: Numeric, ssb: Numeric, log_ssb: Numeric) -> Numeric:
        """At `crowding` x `ssb`, for a search. Override it where the log of SSB saves work."""
        return self.log_survival(crowding * ssb)

    @abstractmethod
    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        """The stable root of `ratio` x survival = 1. The ratio is alpha phi, and at least `least_viable_ratio`."""

    def crowding_at_threshold(self, ratio: Numeric) -> Numeric:
        """The unstable root, below which the stock collapses. Only a depensatory curve has one above 0."""
        return 0.0 * ratio

    @property
    def least_viable_ratio(self) -> Numeric:
        """The least alpha phi with an equilibrium: 1 over the highest survival."""
        return 1.0

    @property
    def crowding_at_best_survival(self) -> Numeric:
        """Below it each spawner does worse as there are fewer, which is called depensation."""
        return 0.0

    @property
    def peak(self) -> Numeric:
        """The most recruits, as a share of alpha / beta; infinite if they rise for ever."""
        return _peak_and_half(self)[0]

    @property
    def crowding_at_half_peak(self) -> Numeric:
        """The least crowding that gives half of them."""
        return _peak_and_half(self)[1]

    def is_endless(self, log_crowding: Numeric) -> np.ndarray:
        """Whether this crowding of the geometric mean SSB stands for an infinite beta."""
        return np.greater(log_crowding, ENDLESS_LOG_CROWDING)

    def is_flat_at(self, steepness: float | None) -> bool:
        """Whether this steepness means constant recruitment."""
        return self.levels_off and steepness == self.highest_steepness

    def can_have(self, steepness: float) -> bool:
        return 0.2 < steepness < self.highest_steepness or self.is_flat_at(steepness)

    @property
    def possible_steepness(self) -> str:
        highest = f" and {'at most' if self.levels_off else 'below'} {self.highest_steepness:g}"
        return "above 0.2" + highest * math.isfinite(self.highest_steepness)

    def shape_axis(self, seen: SsbSeen) -> ShapeAxis:
        """Where to search for beta. This one suits any smooth curve."""
        xp, unit = self.library(seen.ssb), 0.3 / seen.highest
        if seen.log_overshoot is None:
            far = xp.log(_FAR_CROWDING / seen.lowest)
        else:  # Go on until alpha / beta is far below any recruitment seen.
            far = xp.maximum(seen.log_overshoot, 0) + 4
        return ShapeAxis(np.linspace(0, 1, 3 * KNOTS) * (far - xp.log(unit)), unit)

    def crowding_at(self, axis: ShapeAxis, shape: Numeric, fixed_alpha: bool) -> Numeric:
        """The crowding of the geometric mean SSB, at a place on the axis."""
        return axis.unit * self.library(axis, shape).expm1(shape)

    def recruits(self, ssb: Numeric, alpha: Numeric, beta: Numeric) -> Numeric:
        return alpha * ssb * self.survival(beta * ssb)

    def max_recruits(self, alpha: Numeric, beta: Numeric) -> Numeric:
        return self.peak * alpha / beta

    def equilibrium_ssb(self, phi: Numeric, alpha: Numeric, beta: Numeric) -> Array:
        """Stable equilibrium SSB at `phi` spawners per recruit; 0 where the stock cannot replace itself."""
        return self._root(self.crowding_at_equilibrium, phi, alpha, beta)

    def threshold_ssb(self, phi: Numeric, alpha: Numeric, beta: Numeric) -> Array:
        """The SSB below which a stock that has an equilibrium at `phi` collapses all the same."""
        return self._root(self.crowding_at_threshold, phi, alpha, beta)

    def _root(self, crowding: Callable[[Numeric], Numeric], phi: Numeric, alpha: Numeric, beta: Numeric) -> Array:
        least, where = self.least_viable_ratio, self.library(phi, alpha, beta, self.least_viable_ratio).where
        viable = alpha * phi >= least
        return where(viable, crowding(where(viable, alpha * phi, least)) / beta, 0)

    # Compiled code is kept by the curve, so two that differ in a parameter must never be equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), *vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._parameters})"


@functools.cache
@np.errstate(all="ignore")
def _peak_and_half(curve: Curve) -> tuple[float, float]:
    from scipy.optimize import brentq, minimize_scalar

    def height(log_crowding: Numeric) -> np.ndarray:
        return np.nan_to_num(np.exp(log_crowding + curve.log_survival(np.exp(log_crowding))))

    grid = np.linspace(-30, 30, 601)
    heights = height(grid)
    if heights[-1] > heights[-11] * (1 + 1e-6):
        return math.inf, math.inf
    near = grid[heights.argmax()]
    peak = -minimize_scalar(lambda x: -height(x), bounds=(near - 0.1, near + 0.1), options={"xatol": 1e-9}).fun
    above = np.argmax(heights >= peak / 2)
    return float(peak), math.exp(brentq(lambda x: height(x) - peak / 2, grid[above - 1], grid[above]))
