"""What a fit and a posterior have in common."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from srfit._errors import Notice
from srfit._results import Record, Result, estimates_table, read_only
from srfit.recruitment._bootstrap import CurveDraws
from srfit.recruitment._curve_estimate import CurveEstimate
from srfit.recruitment._inputs import Parameters
from srfit.recruitment._period import Period, recent_period
from srfit.recruitment._problem import Problem
from srfit.recruitment._uncertainty import Uncertainty

if TYPE_CHECKING:
    import pandas as pd

    from srfit.data._biology import Biology
    from srfit.data._pairs import Pairs
    from srfit.data._series import Series


@dataclass(frozen=True, repr=False, eq=False)
class CurveResult(Result):
    method: ClassVar[str]

    _problem: Problem
    _uncertainty: Uncertainty
    warnings: tuple[Notice, ...]
    converged: bool
    limits: tuple[str, ...]
    reference_points: Record | None = field(default=None, kw_only=True)
    """Fmsy, Bmsy and MSY, where biology was given."""
    reference_settings: Record | None = field(default=None, kw_only=True)

    @cached_property
    @abstractmethod
    def parameters(self) -> Record: ...

    @cached_property
    @abstractmethod
    def derived(self) -> Record: ...

    @cached_property
    @abstractmethod
    def path(self) -> Record: ...

    @cached_property
    @abstractmethod
    def fitted(self) -> np.ndarray: ...

    @property
    def series(self) -> Series:
        return self._problem.series

    @property
    def pairs(self) -> Pairs:
        """The spawner-recruit pairs that were used."""
        return self._problem.pairs

    @property
    def biology(self) -> Biology | None:
        return self._problem.biology

    @property
    def stock(self) -> str | None:
        return self.series.name

    @property
    def curve(self) -> str:
        return self._problem.model.curve

    @property
    def productivity(self) -> str:
        return self._problem.model.productivity

    @property
    def errors(self) -> str:
        return self._problem.model.errors

    @property
    def label(self) -> str:
        return self._problem.model.label + ", prior on steepness" * (self._problem.inputs.steepness_prior is not None)

    @property
    def equation(self) -> str:
        return self._problem.model.equation

    @property
    def n(self) -> int:
        return len(self.pairs)

    @property
    def level(self) -> float:
        return self._uncertainty.level

    @property
    def seed(self) -> int:
        return self._uncertainty.seed

    @property
    def breaks(self) -> tuple[int, ...]:
        """The first brood year of each regime after the first."""
        return self._problem.breaks

    @property
    def phi0(self) -> float | None:
        return self._problem.phi0

    @property
    def settings(self) -> Record:
        biology = None if self.biology is None else self.biology.label
        return Record(self._problem.model.settings(), lag=self.series.lag, biology=biology, **vars(self._uncertainty))

    @property
    def residuals(self) -> np.ndarray:
        """Log recruits less their fitted value; minus infinity for zero recruits."""
        with np.errstate(divide="ignore"):
            return read_only(np.log(self.pairs.recruits / self.fitted))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.pairs.recruits - self.fitted) ** 2)))

    @property
    def rmse_log(self) -> float:
        return float(np.sqrt(np.mean(self.residuals[self.pairs.recruits > 0] ** 2)))

    @property
    @abstractmethod
    def _central(self) -> Parameters:
        """One set of parameters that stands for the result."""

    @abstractmethod
    def _curve_draws(self, uncertainty: Uncertainty) -> CurveDraws: ...

    @abstractmethod
    def _estimate_for(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate: ...

    def _curve_estimate(
        self, recent: int = 1, level: float | None = None, interval: str | None = None, bias_correct: bool = False
    ) -> CurveEstimate:
        """The curve with the mean alpha of the last `recent` brood years."""
        period = recent_period(self._problem, recent, bias_correct)
        return self._estimate_for(period, self._uncertainty.replacing(level, interval))

    def _with_reference_points(self, points: Record | None, settings: Record | None, notices: Iterable[Notice]) -> Self:
        result = copy.copy(self)  # A copy keeps what has been computed.
        warnings = tuple(dict.fromkeys([*self.warnings, *notices]))
        vars(result).pop("_shown_estimates", None)
        vars(result).update(reference_points=points, reference_settings=settings, warnings=warnings)
        return result

    def _path_record(self, log_alpha: Any, log_recruits: Any) -> Record:
        """Intervals of log alpha, and of log recruits at the geometric mean SSB, which is finite at every limit."""
        problem = self._problem
        shown = np.flatnonzero(problem.years_with_alpha) if problem.model.covariates else slice(problem.span)
        years = problem.brood_years[shown]
        columns = dict(zip(("log_alpha", "se", "lower", "upper"), log_alpha, strict=True))
        columns |= {
            f"log_recruits{end}": each for end, each in zip(("", "_se", "_lower", "_upper"), log_recruits, strict=True)
        }
        return Record(
            brood_year=read_only(years, int),
            recruitment_year=read_only(years + self.series.lag, int),
            **{name: read_only(values[shown]) for name, values in columns.items()},
        )

    @cached_property
    def _shown_estimates(self) -> dict[str, Record]:
        hidden = (
            "log_sigma",
            "log_tau",
            "log_r0",
            *["log_alpha", "log_beta", "alpha", "beta"] * self._problem.model.flat,
        )
        named = {**self.parameters, **self.derived, **(self.reference_points or {})}
        return {name: record for name, record in named.items() if name not in hidden}

    def summary(self) -> pd.DataFrame:
        """Every parameter, derived quantity and reference point, with its standard error and interval."""
        return estimates_table({**self.parameters, **self.derived, **(self.reference_points or {})})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": estimates_table(self._shown_estimates)}

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        names = ("brood_year", "recruitment_year", "ssb", "recruits")
        pairs = pd.DataFrame({**{name: getattr(self.pairs, name) for name in names}, "fitted": self.fitted})
        return {"estimates": self.summary(), "pairs": pairs, "path": pd.DataFrame(dict(self.path))}

    def _footnotes(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, record in self._shown_estimates.items():
            if record.reason:
                by_reason.setdefault(record.reason, []).append(name)
        notes = [f"{', '.join(names)}: {reason}." for reason, names in by_reason.items()]
        if self.biology is not None:
            notes.append(f"Biology: {self.biology.label}.")
        if self.reference_settings is not None:
            notes.append(self.reference_settings.basis)
        return notes

    def _title(self) -> str:
        years = self.pairs.brood_year
        span = "" if self.series.year is None else f", brood years {years[0]}-{years[-1]}, lag {self.series.lag}"
        breaks = f", break in {self.breaks[0]}" if self._problem.model.regimes == "search" else ""
        return f"{f'{self.stock}: ' if self.stock else ''}{self.label}{breaks} ({self.n} pairs{span})"

    def _json_fields(self) -> Mapping[str, Any]:
        names = (
            "stock method curve productivity errors label equation n rmse rmse_log converged limits breaks phi0"
            " parameters derived reference_points reference_settings path level seed settings"
        )
        return {name: getattr(self, name) for name in names.split()}
