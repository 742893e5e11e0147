"""Shepherd's curve: recruitment rises for ever, levels off or is domed, as gamma is below, at or above 1."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._with_exponent import CurveWithExponent, power


class Shepherd(CurveWithExponent):
    name = "shepherd"
    title = "Shepherd"
    equation = "R = alpha S / (1 + (beta S)^gamma)"
    exponent_name = "gamma"
    exponent_range = (0.25, 8.0)
    limit_without_exponent = "beta_zero"
    is_flat_at_the_limit = False
    limit_texts: ClassVar[Mapping[str, str]] = {
        "beta_infinite": "The data do not show the curve's rise from the origin: the best fit is the power law R = c"
        " S^(1 - gamma), with alpha and beta infinite. Such a stock could not be fished to collapse, and with gamma"
        " above 1 its recruits would grow without limit as spawners vanish, so Fmsy may be dangerously high. Use an SPR"
        " proxy, or another curve.",
        "gamma_lowest": "Gamma is at its lowest allowed value: recruits rise with spawners with no sign of a top."
        " Bmsy and MSY then rest on that bound and not on the data. Use an SPR proxy.",
        "gamma_highest": "Gamma is at its highest allowed value, 8: recruits fall off a cliff at high SSB, which often"
        " rests on a few years. Check those years, and compare with the ricker curve.",
    }

    def survival(self, crowding: Numeric) -> Numeric:
        return 1 / (1 + power(crowding, self.exponent))

    def log_survival(self, crowding: Numeric) -> Numeric:
        return -self._log_saturation(crowding)

    def log_survival_at(self, crowding: Numeric, ssb: Numeric, log_ssb: Numeric) -> Numeric:
        return -self._log_saturation(crowding, log_ssb)

    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        return power(ratio - 1, 1 / self.exponent)

    def steepness(self, ratio: Numeric) -> Numeric:
        return 0.2 * ratio / (1 + 0.2**self.exponent * (ratio - 1))

    def compensation_ratio(self, steepness: Numeric) -> Numeric:
        return steepness * (1 - 0.2**self.exponent) / (0.2 - steepness * 0.2**self.exponent)

    def unfished_crowding(self, steepness: Numeric) -> Numeric:
        return self.crowding_at_equilibrium(self.compensation_ratio(steepness))

    @property
    def highest_steepness(self) -> float:
        return 0.2 ** (1 - (self.exponent_range[1] if self.estimates_exponent else float(self.exponent)))

    def steepness_ceiling(self) -> Numeric:
        return 0.2 ** (1 - self.exponent)

    def lowest_exponent(self, steepness: Numeric) -> Numeric:
        """Where alpha would have to be infinite to give this steepness."""
        xp = self.library(steepness)
        return xp.maximum(xp.log(5 * xp.maximum(steepness, 0.2)) / math.log(5) + 1e-12, self.exponent_range[0])

    @property
    def peak(self) -> Numeric:
        above = np.maximum(np.asarray(self.exponent) - 1, 0)
        return np.where(np.less(self.exponent, 1), np.inf, above ** (above / self.exponent) / self.exponent)[()]

    @property
    @np.errstate(all="ignore")
    def crowding_at_half_peak(self) -> Numeric:
        """The iteration rises to the lower root, and at least halves its error at each step."""
        half = crowding = self.peak / 2
        for _ in range(50):
            crowding = half * (1 + crowding**self.exponent)
        return crowding


SHEPHERD = Shepherd()
