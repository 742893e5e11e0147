"""What curves share whose third parameter, an exponent on the crowding, is estimated."""

import math
from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from srfit._errors import InputError
from srfit.compute._arrays import Numeric
from srfit.compute._backend import backend
from srfit.equilibrium.curves._curve import INFINITE_CROWDING, Curve, ShapeAxis, SsbSeen

_KNOTS = 18
_AXIS_LENGTH = 10.0
_LARGEST_B0 = 100.0
"""As a multiple of the highest SSB. Beyond it the axis of a fixed steepness is linear."""


def power(base: Numeric, exponent: Numeric) -> Numeric:
    """With a slope of 0, and not NaN, at a base of 0."""
    xp = backend(base, exponent)
    positive = xp.real(base) > 0
    return xp.where(positive, xp.exp(exponent * xp.log(xp.where(positive, base, 1.0))), 0.0)


class CurveWithExponent(Curve):
    """Recruits depend on (beta S)^exponent as Beverton and Holt's do on beta S, and are theirs at an exponent of 1.

    A fit estimates the exponent. `with_exponent` gives the curve at one value, or at an array of them that broadcasts
    against the last axis of whatever its formulas are given.
    """

    exponent_name: ClassVar[str]
    exponent_range: ClassVar[tuple[float, float]]
    limit_without_exponent: ClassVar[str]
    """The limit of beta at which every exponent gives the same curve."""
    levels_off = True
    _exponent: Numeric

    @property
    def exponent(self) -> Numeric:
        if self.estimates_exponent:
            raise InputError(
                f"The {self.name} curve has a third parameter, {self.exponent_name}, which only a fit estimates. Fit it"
                f" and pass on the fit, or in Python give curve=srfit.equilibrium.{self.name.upper()}.with_exponent(2)."
            )
        return self._exponent

    @property
    def estimates_exponent(self) -> bool:
        return "_exponent" not in vars(self)

    @property
    def _parameters(self) -> str:
        return "" if self.estimates_exponent else f"{self.exponent_name}={np.round(self.exponent, 6)}"

    def with_exponent(self, exponent: Numeric) -> Self:
        """The curve with its exponent held at a value."""
        lowest, highest = self.exponent_range
        if type(exponent) in (int, float) and not lowest <= exponent <= highest:
            raise InputError(
                f"{self.exponent_name} is {exponent:g}. For the {self.name} curve give {lowest:g} to {highest:g}."
            )
        held = type(self)()
        vars(held).update(_exponent=exponent)
        return held

    def given(self, exponent: Numeric) -> Self:
        if not self.estimates_exponent:
            return self
        # Draws of several kinds of curve share one array of exponents, and steps for a slope may cross a bound.
        xp, (lowest, highest) = self.library(exponent), self.exponent_range
        return self.with_exponent(xp.minimum(xp.maximum(exponent, lowest), highest))

    @abstractmethod
    def unfished_crowding(self, steepness: Numeric) -> Numeric:
        """Beta times B0."""

    def steepness_ceiling(self) -> Numeric:
        """`highest_steepness` at this exponent."""
        return self.highest_steepness

    def lowest_exponent(self, steepness: Numeric) -> Numeric:
        """The least that can have a steepness, which is 0 where none is fixed."""
        return self.exponent_range[0]

    def is_flat_at(self, steepness: float | None) -> bool:
        return False

    def _log_saturation(self, crowding: Numeric, log_ssb: Numeric = 0.0) -> Numeric:
        """log(1 + (crowding x ssb)^exponent), with a search's powers of SSB taken once for all values of beta."""
        xp = self.library(crowding, log_ssb, self.exponent)
        return xp.quick_log(1 + power(crowding, self.exponent) * xp.exp(self.exponent * log_ssb))

    @property
    def _log_infinite_crowding(self) -> Numeric:
        return math.log(INFINITE_CROWDING) / self.library(self.exponent).minimum(self.exponent, 1.0)

    def is_endless(self, log_crowding: Numeric) -> np.ndarray:
        return super().is_endless(np.minimum(self.exponent, 1.0) * log_crowding)

    def shape_axis(self, seen: SsbSeen) -> ShapeAxis:
        """One length for every exponent, so that the search has a box. The unit holds what stretches it."""
        xp = self.library(seen.ssb)
        overshoot = 0.0 if seen.log_overshoot is None else xp.maximum(seen.log_overshoot, 0)
        unit = xp.array([xp.log(seen.lowest), xp.log(seen.highest), overshoot, seen.steepness])
        return ShapeAxis(xp.linspace(0, _AXIS_LENGTH, _KNOTS), unit)

    def crowding_at(self, axis: ShapeAxis, shape: Numeric, fixed_alpha: bool) -> Numeric:
        """Beverton and Holt's axis, for SSB to the exponent. A fixed steepness has one for B0, which stays finite."""
        xp, exponent, along = self.library(axis, shape, self.exponent), self.exponent, shape / axis.knots[-1]
        log_lowest, log_highest, overshoot, steepness = xp.asarray(axis.unit)
        if fixed_alpha:
            log_unit = -exponent * (log_highest + math.log(_LARGEST_B0))
            length = (1 + exponent) * (overshoot + 4) - log_unit
            depletion = power(xp.exp(log_unit) * xp.expm1(along * length), 1 / exponent)
            return xp.maximum(self.unfished_crowding(steepness) * depletion, self.least_crowding)
        length = math.log(10) + exponent * (log_highest - log_lowest)
        rising = 0.3 * xp.exp(-exponent * log_highest) * xp.expm1(along * length)
        room = rising * xp.exp(-exponent * self._log_infinite_crowding) - xp.expm1(xp.minimum(along - 1, 0.0) * length)
        return xp.maximum(power(rising / room, 1 / exponent), self.least_crowding)
