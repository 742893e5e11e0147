"""The hockey stick: recruitment is proportional to spawners up to a break, and constant above it."""

from collections.abc import Mapping
from typing import ClassVar

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._curve import Curve, ShapeAxis, SsbSeen


class HockeyStick(Curve):
    name = "hockey-stick"
    equation = "R = alpha min(S, 1 / beta)"
    peak = 1.0
    crowding_at_half_peak = 0.5
    levels_off = True
    has_break = True
    limit_texts: ClassVar[Mapping[str, str]] = {
        "beta_zero": "No density dependence is seen: the hockey stick's break is at or beyond the highest SSB."
        " Bmsy, MSY and R0 are undefined. Use an SPR proxy.",
        "beta_infinite": "Recruitment does not depend on spawners: the hockey stick's break is at or below the"
        " lowest SSB. It is put there, so alpha is the least that the data allow. Use an SPR proxy.",
    }

    def survival(self, crowding: Numeric) -> Numeric:
        return 1 / self.library(crowding).maximum(crowding, 1.0)

    def log_survival(self, crowding: Numeric) -> Numeric:
        xp = self.library(crowding)
        return -xp.log(xp.maximum(crowding, 1.0))

    def crowding_at_equilibrium(self, ratio: Numeric) -> Numeric:
        return ratio

    def shape_axis(self, seen: SsbSeen) -> ShapeAxis:
        """Log beta, with a knot wherever the break meets an SSB."""
        xp = self.library(seen.ssb)
        return ShapeAxis(xp.sort(-xp.log(xp.where(seen.used, seen.ssb, seen.lowest))), xp.ones(()))

    def crowding_at(self, axis: ShapeAxis, shape: Numeric, fixed_alpha: bool) -> Numeric:
        return self.library(axis, shape).exp(shape)


HOCKEY_STICK = HockeyStick()
