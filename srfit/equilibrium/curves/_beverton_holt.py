"""Beverton and Holt's curve: recruitment rises to a plateau."""

import numpy as np

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._curve import INFINITE_CROWDING, KNOTS, Curve, ShapeAxis, SsbSeen


class BevertonHolt(Curve):
    name = "beverton-holt"
    title = "Beverton-Holt"
    equation = "R = alpha S / (1 + beta S)"
    peak = 1.0
    crowding_at_half_peak = 1.0
    highest_steepness = 1.0
    levels_off = True

    def survival(self, crowding: Numeric) -> Numeric:
        return 1 / (1 + crowding)

    def log_survival(self, crowding: Numeric) -> Numeric:
        return -self.library(crowding).quick_log(1 + crowding)

    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        return ratio - 1

    def steepness(self, ratio: Numeric) -> Numeric:
        return ratio / (4 + ratio)

    def compensation_ratio(self, steepness: Numeric) -> Numeric:
        return 4 * steepness / (1 - steepness)

    def shape_axis(self, seen: SsbSeen) -> ShapeAxis:
        if seen.log_overshoot is not None:
            return super().shape_axis(seen)
        unit = 0.3 / seen.highest
        return ShapeAxis(np.linspace(0, 1, KNOTS) * self.library(seen.ssb).log(3 / (seen.lowest * unit)), unit)

    def crowding_at(self, axis: ShapeAxis, shape: Numeric, fixed_alpha: bool) -> Numeric:
        """With alpha free, the last knot is at infinity."""
        xp, rising = self.library(axis, shape), super().crowding_at(axis, shape, fixed_alpha)
        if fixed_alpha:
            return rising
        return rising / (rising / INFINITE_CROWDING - xp.expm1(xp.minimum(shape - axis.knots[-1], 0.0)))


BEVERTON_HOLT = BevertonHolt()
