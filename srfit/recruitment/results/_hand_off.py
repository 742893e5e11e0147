"""The one door from a fit, or any other source of a curve, to everything that is built on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from srfit._arguments import require_choice, require_level, require_number, require_whole_number
from srfit._errors import InputError, Notice
from srfit.data._biology import Biology
from srfit.data._pairs import Pairs, year_ranges
from srfit.data._series import Series
from srfit.equilibrium._grid import F_LIMIT
from srfit.recruitment.results._hidden_change import HiddenChange
from srfit.recruitment.uncertainty._curve_estimate import Curves
from srfit.recruitment.uncertainty._interval_options import INTERVALS, IntervalMethod
from srfit.results._record import Fields

POINT_CODES = (
    *("not_viable", "f_limit", "collapse", "unreachable", "b_msy_undefined", "b_msy_extrapolated"),
    *("no_s_msy", "s_msy_undefined", "s_msy_extrapolated"),
)
"""The warnings that hold for one basis only."""
BIOLOGY_CODES = ("units_mismatch", "lag_and_first_age", "no_selectivity")
SALMON_CODES = ("units_mismatch", "returns_implausible", "run_below_escapement", "last_brood_low")
NO_BIOLOGY_FOR_SALMON = (
    "Salmon benchmarks take recruits to be returning adults, so they use no biology. Leave out either --salmon or"
    " --biology (salmon= or biology= in Python)."
)


def checked_f_limit(f_limit: float) -> float:
    return require_number("f_limit", f_limit, 0, 100, inclusive=False)


@dataclass(frozen=True)
class Basis:
    """The choices behind reference points. A result made from another starts from that one's."""

    biology: Biology | None = None
    recent: int = 1
    bias_correct: bool = False
    f_limit: float = F_LIMIT
    level: float = 0.95
    interval: IntervalMethod = "auto"
    salmon: bool = False
    """Whether recruits are returning adults in the spawners' units, which gives benchmarks with no biology."""

    def __post_init__(self) -> None:
        if self.biology is not None and not isinstance(self.biology, Biology):
            raise InputError(f"biology is a {type(self.biology).__name__}. Read it with srfit.read_biology.")
        if self.salmon and self.biology is not None:
            raise InputError(NO_BIOLOGY_FOR_SALMON)
        if self.salmon and self.f_limit != F_LIMIT:
            raise InputError("f_limit bounds the search for Fmsy, and salmon benchmarks have none. Leave it out.")
        require_choice("interval", self.interval, INTERVALS)
        vars(self).update(
            recent=require_whole_number("recent", self.recent, 1),
            bias_correct=bool(self.bias_correct),
            f_limit=checked_f_limit(self.f_limit),
            level=require_level(self.level),
            salmon=bool(self.salmon),
        )


class ReferenceSettings(Fields):
    """The basis of some reference points, as it is reported."""

    recent: int
    bias_correct: bool
    interval: str
    level: float
    f_limit: float
    biology: str
    brood_years: list[int]
    model: str
    basis: str
    """All that in words."""


class RecruitmentNoise(NamedTuple):
    """What moves recruitment about its curve, on the log scale, with one value for each draw."""

    sigma: np.ndarray
    rho: np.ndarray
    tau: np.ndarray
    to_long_term: np.ndarray
    """From the draw's log alpha to that of the mean alpha of all years."""
    curve_is_mean: np.ndarray
    """Whether the curve gives mean recruitment without a bias correction."""
    warnings: tuple[Notice, ...] = ()
    hidden: HiddenChange | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class HandOff(ABC):
    """A source's curves on one basis, with every warning so far. Nothing is computed until it is asked for."""

    label: str
    title: str
    series: Series | None
    basis: Basis
    warnings: tuple[Notice, ...]
    pairs: Pairs | None = None
    """Those that were fitted."""
    errors: str = "lognormal"
    alpha_varies: bool = False
    """Whether the curve differs between years, as it does too where only beta varies."""
    walks: bool = False
    has_states: bool = False
    """Whether alpha switches between hidden states, which counts as walking."""
    varying: str = "alpha"
    """What differs between years: "alpha", "beta" or "alpha and beta"."""

    @property
    @abstractmethod
    def brood_years(self) -> tuple[int, ...]:
        """The years whose alpha the curves have."""

    @abstractmethod
    def curves(self) -> Curves: ...

    @abstractmethod
    def curves_by_year(self) -> dict[int, Curves]:
        """With each brood year's own alpha."""

    def curves_by_state(self) -> dict[str, Curves]:
        """Under regimes, each one's curve by its name, such as "low" or "1984-1995". Otherwise there are none."""
        return {}

    @abstractmethod
    def with_draws(self) -> Self:
        """With its uncertainty in draws, which a probability or a simulation needs."""

    @abstractmethod
    def noise(self) -> RecruitmentNoise:
        """For the draws of `with_draws().curves()`, in their order."""

    @abstractmethod
    def residuals(self) -> np.ndarray:
        """The real shocks, for a simulation to resample."""

    def without_intervals(self) -> Self:
        """The quickest that has the same estimate."""
        return self

    def from_each_series(self, value: Callable[[Series], float | np.ndarray]) -> np.ndarray:
        """A value of the series: one row, or one for each draw where the draws have series of their own."""
        if self.series is None:
            raise InputError(f"The {self.label} has no series. Give it one with series=.")
        return np.array([value(self.series)])

    def on(
        self,
        biology: Biology | None = None,
        *,
        recent: int | None = None,
        bias_correct: bool | None = None,
        f_limit: float | None = None,
        level: float | None = None,
        interval: IntervalMethod | None = None,
        salmon: bool | None = None,
    ) -> Self:
        """With the choices that are given in place of its own, less the warnings that only the old ones caused."""
        old = self.basis
        basis = Basis(
            old.biology if biology is None else biology,
            old.recent if recent is None else recent,
            old.bias_correct if bias_correct is None else bias_correct,
            old.f_limit if f_limit is None else f_limit,
            old.level if level is None else level,
            old.interval if interval is None else interval,
            old.salmon if salmon is None else salmon,
        )
        warnings = self.warnings
        if old.biology is not None and not old.biology.same_as(basis.biology):
            stale = (*POINT_CODES, *BIOLOGY_CODES)
            warnings = tuple(each for each in warnings if each.code not in stale and each not in old.biology.warnings)
        elif old.salmon and not basis.salmon:
            warnings = tuple(each for each in warnings if each.code not in (*POINT_CODES, *SALMON_CODES))
        elif (old.bias_correct, old.f_limit) != (basis.bias_correct, basis.f_limit) or (
            self.alpha_varies and old.recent != basis.recent
        ):
            warnings = tuple(each for each in warnings if each.code not in POINT_CODES)
        return replace(self, basis=basis, warnings=warnings)

    @property
    def centre(self) -> str:
        """Whether the curves give `mean` or `median` recruitment."""
        return "mean" if self.basis.bias_correct or self.errors == "normal" else "median"

    @property
    def period(self) -> str:
        """The brood years, in words."""
        years = self.brood_years
        return f"brood year{'s' * (len(years) > 1)} {year_ranges(years)}"

    @property
    def whose_alpha(self) -> str:
        if not self.alpha_varies:
            return "one alpha for all years"
        return f"the {'mean ' * (len(self.brood_years) > 1)}{self.varying} of {self.period}"


@runtime_checkable
class CurveSource(Protocol):
    """A fit, a posterior, pooled fits, an average, or a curve from `given_curve` or `model_curve`."""

    def hand_off(self) -> HandOff: ...


def distinct(*groups: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each warning once, in order."""
    return tuple(dict.fromkeys(notice for group in groups for notice in group))
