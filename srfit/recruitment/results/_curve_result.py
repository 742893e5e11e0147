"""What a fit and a posterior have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from srfit._errors import Notice
from srfit.engine._intervals import Interval
from srfit.recruitment.model._brood_period import alpha_varies
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._one_step_ahead import one_step_ahead
from srfit.recruitment.model._scaled_data import Parameters
from srfit.recruitment.results._advised_result import AdvisedResult
from srfit.recruitment.results._answers import capacity_answer, shape_answer, state_answer, threshold_answer
from srfit.recruitment.results._fitted_hand_off import FittedFields
from srfit.recruitment.results._hidden_paths import (
    BetaPath,
    StatePath,
    TrueSpawners,
    beta_record,
    spawner_record,
    state_record,
)
from srfit.recruitment.results._records import AlphaPath, FitSettings
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.results._json import Reportable
from srfit.results._record import ByName, Estimate, read_only

if TYPE_CHECKING:
    import pandas as pd

    from srfit.data._biology import Biology
    from srfit.data._pairs import Pairs
    from srfit.data._series import Series
    from srfit.equilibrium.curves._curve import Curve


@dataclass(frozen=True, repr=False, eq=False)
class CurveResult(AdvisedResult):
    method: ClassVar[str]

    problem: Problem
    uncertainty: Uncertainty
    warnings: tuple[Notice, ...]
    converged: bool
    limits: tuple[str, ...]

    @cached_property
    @abstractmethod
    def parameters(self) -> ByName[Estimate]: ...

    @cached_property
    @abstractmethod
    def derived(self) -> ByName[Estimate]: ...

    @cached_property
    @abstractmethod
    def path(self) -> AlphaPath: ...

    @cached_property
    @abstractmethod
    def fitted(self) -> np.ndarray: ...

    @cached_property
    @abstractmethod
    def hidden_path(self) -> np.ndarray:
        """As `Marginal.hidden`. It is for srfit's own modules."""

    @abstractmethod
    def _hidden_interval(self) -> Interval[np.ndarray]:
        """Of log beta by year, or of the true less the given log spawners."""

    @cached_property
    def beta_path(self) -> BetaPath | None:
        """Where beta walks, its log by brood year."""
        return beta_record(self.problem, self._hidden_interval()) if self.problem.model.beta_walks else None

    @cached_property
    def states(self) -> StatePath | None:
        """With hidden states, each brood year's probabilities of the `low` and the `high` one."""
        return state_record(self.problem, self.hidden_path) if self.problem.model.markov else None

    @cached_property
    def true_spawners(self) -> TrueSpawners | None:
        """With error in the spawners, the `estimate` of each pair's true ones."""
        return spawner_record(self.problem, self._hidden_interval()) if self.problem.structure.hidden == "ssb" else None

    def _answers(self) -> Iterator[str]:
        if self.family.estimates_exponent:
            estimates = {**self._estimates, **self._current_rows}
            yield (
                threshold_answer(self.problem, estimates, self.method == "nuts")
                if self.family.has_threshold
                else shape_answer(estimates["gamma"])
            )
        if self.states is not None and (gap := self.parameters["state_gap"].estimate):
            yield state_answer(self.states, self.problem.steps, gap, self.method == "laplace")
        if self.beta_path is not None:
            yield from capacity_answer(self.beta_path)

    @property
    def answers(self) -> list[str]:
        """What a richer model says, in sentences, to the question that it is fitted for."""
        return list(map(str if self.salmon_advice is None else self.salmon_advice.reworded, self._answers()))

    def _footnotes(self) -> list[str]:
        return [*self.answers, *super()._footnotes()]

    @property
    def series(self) -> Series:
        return self.problem.series

    @property
    def pairs(self) -> Pairs:
        """The spawner-recruit pairs that were used."""
        return self.problem.pairs

    @property
    def biology(self) -> Biology | None:
        return self.problem.biology

    @property
    def stock(self) -> str | None:
        return self.series.name

    @property
    def curve(self) -> str:
        return self.problem.model.curve_name

    @property
    def family(self) -> Curve:
        """The curve whose formulas apply."""
        return self.problem.model.family

    @property
    def productivity(self) -> str:
        return self.problem.model.productivity

    @property
    def errors(self) -> str:
        return self.problem.model.errors

    @property
    def label(self) -> str:
        return self.problem.model.label + ", prior on steepness" * (self.problem.inputs.steepness_prior is not None)

    @property
    def equation(self) -> str:
        return self.problem.model.equation

    @property
    def n(self) -> int:
        return len(self.pairs)

    @property
    def level(self) -> float:
        return self.uncertainty.level

    @property
    def seed(self) -> int:
        return self.uncertainty.seed

    @property
    def breaks(self) -> tuple[int, ...]:
        """The first brood year of each regime after the first."""
        return self.problem.breaks

    @property
    def phi0(self) -> float | None:
        return self.problem.phi0

    @property
    def settings(self) -> FitSettings:
        biology = None if self.biology is None else self.biology.label
        model = {field.name: getattr(self.problem.model, field.name) for field in fields(self.problem.model)}
        model["curve"] = self.curve
        return FitSettings(**model, lag=self.series.lag, biology=biology, **vars(self.uncertainty))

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
    def central_values(self) -> Parameters:
        """One set of parameters that stands for the result."""

    @property
    @abstractmethod
    def method_notes(self) -> list[str]:
        """The lines that say how it was estimated."""

    def _heading(self) -> list[str]:
        return [self._title(), self.equation, *self.method_notes]

    @cached_property
    def one_step_residuals(self) -> np.ndarray:
        """Each pair's, given those before it: independent standard normals if the model is right."""
        return read_only(one_step_ahead(self.problem, self.central_values).residual)

    def _central_parameters(self) -> Parameters:
        return self.central_values

    def _log_rmse(self) -> list[float]:
        return [self.rmse_log]

    def _real_shocks(self) -> np.ndarray:
        return self.one_step_residuals if self.errors == "lognormal" else self.residuals

    def _hand_off_fields(self) -> FittedFields:
        """It is given methods and not lambdas, so that a result which keeps a hand-off can be pickled."""
        return FittedFields(
            label=self.label,
            title=self._title(),
            series=self.series,
            pairs=self.pairs,
            basis=replace(self._basis, biology=self.biology, level=self.level, interval=self.uncertainty.interval),
            warnings=self.warnings,
            errors=self.errors,
            alpha_varies=alpha_varies(self.problem),
            walks=bool(self.problem.model.walk or self.problem.model.markov),
            has_states=self.problem.model.markov,
            varying=self.problem.model.varying,
            problems=(self.problem,),
            central=self._central_parameters,
            log_rmse=self._log_rmse,
            real_shocks=self._real_shocks,
        )

    def _path_record(self, log_alpha: Interval[np.ndarray], log_recruits: Interval[np.ndarray]) -> AlphaPath:
        problem = self.problem
        shown = np.flatnonzero(problem.years_with_alpha) if problem.model.covariates else slice(problem.span)
        years = problem.brood_years[shown]
        rows = read_only(np.array([*log_alpha, *log_recruits])[:, shown])
        alpha, recruits = Interval(*rows[:4]), Interval(*rows[4:])
        return AlphaPath(
            brood_year=read_only(years, int),
            recruitment_year=read_only(years + self.series.lag, int),
            log_alpha=alpha.estimate,
            se=alpha.se,
            lower=alpha.lower,
            upper=alpha.upper,
            log_recruits=recruits.estimate,
            log_recruits_se=recruits.se,
            log_recruits_lower=recruits.lower,
            log_recruits_upper=recruits.upper,
        )

    @property
    def _estimates(self) -> Mapping[str, Estimate]:
        return {**self.parameters, **self.derived}

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        names = ("brood_year", "recruitment_year", "ssb", "recruits")
        pairs = pd.DataFrame({**{name: getattr(self.pairs, name) for name in names}, "fitted": self.fitted})
        tables = {"estimates": self.summary(), "pairs": pairs, "path": pd.DataFrame(dict(self.path))}
        hidden = {"beta-path": self.beta_path, "states": self.states, "true-spawners": self.true_spawners}
        tables |= {name: pd.DataFrame(dict(each)) for name, each in hidden.items() if each is not None}
        return tables | self._salmon_files()

    def _title(self) -> str:
        years = self.pairs.brood_year
        span = "" if self.series.year is None else f", brood years {years[0]}-{years[-1]}, lag {self.series.lag}"
        breaks = f", break in {self.breaks[0]}" if self.problem.model.regimes == "search" else ""
        return f"{f'{self.stock}: ' if self.stock else ''}{self.label}{breaks} ({self.n} pairs{span})"

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = (
            "stock method curve productivity errors label equation n rmse rmse_log converged limits breaks phi0"
            " parameters derived derived_at current reference_points reference_settings path level seed settings"
            " beta_path states true_spawners"
        )
        return {name: getattr(self, name) for name in names.split()} | self._salmon_fields()
