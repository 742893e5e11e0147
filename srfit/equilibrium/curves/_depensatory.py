"""The depensatory curve: with delta above 1 each spawner does worse when there are few, and a stock can collapse."""

from collections.abc import Mapping
from typing import ClassVar

from srfit.compute._arrays import Numeric
from srfit.compute._backend import backend
from srfit.equilibrium.curves._curve import INFINITE_CROWDING
from srfit.equilibrium.curves._with_exponent import CurveWithExponent, power

_ROOT_STEPS = 9
_TINY = 1e-30


def _upper_root(order: Numeric, total: Numeric) -> Numeric:
    """Of x + x^-order = total. Each step solves the local quadratic, which stays quick where the two roots meet."""
    xp = backend(order, total)
    lowest, x = power(order, 1 / (1 + order)), total
    for _ in range(_ROOT_STEPS):
        tail = power(x, -order)
        excess, slope, bend = x + tail - total, 1 - order * tail / x, order * (order + 1) * tail / x / x
        x = x - 2 * excess / xp.maximum(slope + xp.sqrt(xp.maximum(slope**2 - 2 * excess * bend, _TINY)), 1e-8)
        x = xp.maximum(x, lowest + _TINY)
    return x


class Depensatory(CurveWithExponent):
    name = "depensatory"
    equation = "R = (alpha / beta) (beta S)^delta / (1 + (beta S)^delta)"
    exponent_name = "delta"
    exponent_range = (1.0, 8.0)
    limit_without_exponent = "beta_infinite"
    has_threshold = True
    least_crowding = 1 / INFINITE_CROWDING
    peak = 1.0
    crowding_at_half_peak = 1.0
    highest_steepness = 1.0
    limit_texts: ClassVar[Mapping[str, str]] = {
        "beta_zero": "No ceiling on recruitment is seen: the best fit is the power law R = c S^delta, with beta = 0."
        " Bmsy, MSY and R0 are undefined, and with delta above 1 Fmsy is that of an endless stock, which is dangerously"
        " high. Use an SPR proxy.",
        "delta_lowest": "No depensation is seen: the best fit has delta = 1, and is the beverton-holt curve, with no"
        " threshold of collapse. That is weak evidence that there is none; see the intervals.",
        "delta_highest": "Delta is at its highest allowed value, 8: the curve is nearly a step, which often rests on a"
        " few years, or on a change of productivity while the stock was small. Check those years, and compare with a"
        " random walk.",
    }

    def survival(self, crowding: Numeric) -> Numeric:
        xp = self.library(crowding, self.exponent)
        return power(xp.maximum(crowding, _TINY), self.exponent - 1) / (1 + power(crowding, self.exponent))

    def log_survival(self, crowding: Numeric) -> Numeric:
        return self.log_survival_at(crowding, 1.0, 0.0)

    def log_survival_at(self, crowding: Numeric, ssb: Numeric, log_ssb: Numeric) -> Numeric:
        xp = self.library(crowding, log_ssb, self.exponent)
        log_crowding = xp.log(xp.maximum(crowding, _TINY)) + log_ssb
        return (self.exponent - 1) * log_crowding - self._log_saturation(crowding, log_ssb)

    @property
    def crowding_at_best_survival(self) -> Numeric:
        return power(self.exponent - 1, 1 / self.exponent)

    @property
    def least_viable_ratio(self) -> Numeric:
        xp = self.library(self.exponent)
        return self.exponent * power(xp.maximum(self.exponent - 1, _TINY), 1 / self.exponent - 1)

    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        return _upper_root(
            self.exponent - 1, self.library(ratio, self.exponent).maximum(ratio, self.least_viable_ratio)
        )

    def crowding_at_threshold(self, ratio: Numeric) -> Numeric:
        """The same equation as the upper root's holds for crowding^(1 - delta)."""
        xp = self.library(ratio, self.exponent)
        order = 1 / xp.maximum(self.exponent - 1, 1e-9)
        root = _upper_root(order, xp.maximum(ratio, self.least_viable_ratio))
        return xp.where(self.exponent > 1, power(root, -order), 0.0)

    def steepness(self, ratio: Numeric) -> Numeric:
        """A stock that cannot replace itself has none; its value falls smoothly to 0, as Beverton and Holt's does."""
        xp, fifth = self.library(ratio, self.exponent), 0.2**self.exponent
        shortfall = xp.minimum(ratio / self.least_viable_ratio, 1.0)
        share = 1 / (1 + power(self.crowding_at_equilibrium(ratio), self.exponent))
        return fifth / (share + fifth * (1 - share)) * 5 * shortfall / (4 + shortfall)

    def unfished_crowding(self, steepness: Numeric) -> Numeric:
        fifth = 0.2**self.exponent
        return power((steepness - fifth) / (fifth * (1 - steepness)), 1 / self.exponent)

    def compensation_ratio(self, steepness: Numeric) -> Numeric:
        return 1 / self.survival(self.unfished_crowding(steepness))

    @property
    def possible_steepness(self) -> str:
        return "above 0.2 and below 1"


DEPENSATORY = Depensatory()
