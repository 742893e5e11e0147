"""One reference point: its estimate and interval, whether those mean anything, and how to say so."""

from typing import NamedTuple, Self

import numpy as np

from srfit.engine._intervals import Interval
from srfit.results._json import finite_or_none
from srfit.results._record import PointEstimate
from srfit.results._wording import format_number

CAUSES = ("", "not_viable", "f_limit", "beta_zero", "not_viable_with_fixed_f", "unreachable")
"""Why a point has no usable value, after the empty name of those that have one."""
USABLE, NOT_VIABLE, AT_F_LIMIT, NO_DENSITY_DEPENDENCE, NOT_VIABLE_WITH_FIXED_F, OUT_OF_REACH = range(len(CAUSES))
WHY = {
    "not_viable": "the stock cannot replace itself even with no fishing",
    "f_limit": "yield still rises at the highest F that is searched",
    "beta_zero": "no density dependence is seen, so nothing limits the stock's size",
    "not_viable_with_fixed_f": "the stock cannot replace itself even with no fishing but the fixed F",
    "unreachable": "the fixed F alone is more fishing than the point calls for",
    "beta_infinite": "recruitment is independent of spawners, which puts Fmsy at its ceiling, Fmax",
    "power_law": "the curve is a power law, so that the stock could not be fished to collapse",
    "power_law_from_zero": "the curve is a power law with no ceiling, which puts Fmsy at Fmax",
    "collapse": "yield rises until the stock collapses, so Fmsy is Fcrash",
}
NAMES = {"f_msy": "Fmsy", "b_msy": "Bmsy", "msy": "MSY", "f_01": "F0.1", "f_spr40": "F40%SPR", "f_max": "Fmax"}


def cause_of_outcome(outcome: str, has_fixed_f: bool) -> str:
    """With a fixed F the search for Fmsy starts from that, and not from no fishing."""
    return CAUSES[NOT_VIABLE_WITH_FIXED_F] if has_fixed_f and outcome == "not_viable" else outcome


class Point(NamedTuple):
    """Where there is a `cause`, the estimate is only a stand-in: zero, the F limit or infinity.

    An `edge` is a limit that the estimate lies at, though it can be used. `open_below` and `open_above` name what the
    data do not rule out, where that and not the data sets the bound.
    """

    estimate: float
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    cause: str = ""
    edge: str = ""
    open_below: str = ""
    open_above: str = ""

    @classmethod
    def of(cls, found: Interval) -> Self:
        return cls(float(found.estimate), float(found.se), float(found.lower), float(found.upper))

    @property
    def value(self) -> float | None:
        """The estimate, if there is one."""
        return None if self.cause else self.estimate

    def times(self, factor: float) -> Self:
        return self._replace(**{key: factor * getattr(self, key) for key in ("estimate", "se", "lower", "upper")})

    def record(self, reason: str | None) -> PointEstimate:
        return PointEstimate(
            estimate=finite_or_none(self.estimate),
            se=finite_or_none(self.se),
            lower=finite_or_none(self.lower),
            upper=finite_or_none(self.upper),
            reason=reason,
            determined=not self.cause,
        )

    @property
    def range_in_words(self) -> str:
        """The interval, with only those bounds that the data set. Empty if they set neither."""
        lower, upper = (
            None if limit or np.isnan(bound) else format_number(float(bound))
            for bound, limit in ((self.lower, self.open_below), (self.upper, self.open_above))
        )
        if lower and upper:
            return f"{lower} to {upper}" if lower != upper else "by assumption"
        return f"at least {lower}" if lower else f"at most {upper}" if upper else ""

    def can_be_quoted(self, name: str) -> bool:
        """Whether it may be called an estimate: it lies at no limit, and the data bound it on some side."""
        return not (self.cause or (self.edge and name == "f_msy") or (self.open_below and self.open_above))

    def in_words(self, name: str) -> str:
        bounds, label = self.range_in_words, NAMES.get(name, name)
        if not self.can_be_quoted(name):
            one_sided = bounds.startswith("at ") and not self.cause
            return f"{label} is not determined{f' (it is {bounds})' * one_sided}"
        return f"{label} {format_number(self.estimate)}{f' ({bounds})' * bool(bounds)}"
