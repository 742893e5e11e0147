"""Ricker's curve: recruitment rises to a peak, and falls beyond it."""

import math

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._curve import Curve, ShapeAxis, SsbSeen


class Ricker(Curve):
    name = "ricker"
    title = "Ricker"
    equation = "R = alpha S exp(-beta S)"
    peak = math.exp(-1)
    crowding_at_half_peak = 0.23196095298653444  # the smaller root of x exp(1 - x) = 1 / 2
    log_is_linear_in_beta = True

    def survival(self, crowding: Numeric) -> Numeric:
        return self.library(crowding).exp(-crowding)

    def log_survival(self, crowding: Numeric) -> Numeric:
        return -crowding

    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        return self.library(ratio).log(ratio)

    def steepness(self, ratio: Numeric) -> Numeric:
        return ratio**0.8 / 5

    def compensation_ratio(self, steepness: Numeric) -> Numeric:
        return (5 * steepness) ** 1.25

    def shape_axis(self, seen: SsbSeen) -> ShapeAxis:
        """The fall in log survival across the SSB seen, or from zero where alpha is fixed."""
        knots = self.library(seen.ssb).asarray([0.0, 1.0, 4.0, 30.0, 1e4])
        return ShapeAxis(knots, 1 / (seen.highest - (seen.lowest if seen.log_overshoot is None else 0)))

    def crowding_at(self, axis: ShapeAxis, shape: Numeric, fixed_alpha: bool) -> Numeric:
        return axis.unit * shape


RICKER = Ricker()
