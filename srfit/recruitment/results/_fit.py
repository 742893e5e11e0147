"""A stock-recruit model fitted by maximum likelihood."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from srfit.engine._intervals import Interval, wald_interval
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._scaled_data import EXPONENT, Parameters
from srfit.recruitment.results._answers import spawner_error_answer, walk_answer
from srfit.recruitment.results._current_curve import current_records
from srfit.recruitment.results._curve_result import CurveResult
from srfit.recruitment.results._fitted_hand_off import LikelihoodHandOff
from srfit.recruitment.results._hidden_paths import log_recruits_path
from srfit.recruitment.results._records import AlphaPath, SpawnerErrorEffect
from srfit.recruitment.search._batches import solve_one
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.recruitment.uncertainty._fit_intervals import FitIntervals
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._quantities import curve_of
from srfit.results._json import Reportable, finite_or_none
from srfit.results._record import ByName, Estimate, LazyEstimate, read_only
from srfit.results._wording import format_number

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Fit(CurveResult):
    """A model at its best likelihood, as `srfit.fit` returns it.

    `parameters` and `derived` map names to records of `estimate`, `se`, `lower`, `upper` and `reason`. A value
    that is not finite is None, and `reason` says why. `path` holds log alpha by brood year. Intervals are
    computed when first looked at. Where alpha varies, `derived` belongs to the place that `derived_at` names, and
    `current` is the curve behind the reference points.
    """

    method: ClassVar[str] = "laplace"
    _solved: Solution | None

    @cached_property
    def solution(self) -> Solution:
        """A fit that was loaded holds its results, and is solved again only for something new."""
        return self._solved or solve_one(self.problem.structure, self.problem.inputs)

    @cached_property
    def _intervals(self) -> FitIntervals:
        return FitIntervals(self.problem, self.solution, self.limits, self.uncertainty)

    @property
    def central_values(self) -> Parameters:
        return self.solution.parameters

    @property
    def k(self) -> int:
        return self.problem.model.parameter_count

    @cached_property
    def nll(self) -> float:
        return float(self.solution.nll) + self.n * self.problem.log_sigma_scale

    @property
    def aic(self) -> float:
        return 2 * self.nll + 2 * self.k

    @property
    def aicc(self) -> float:
        return self.aic + 2 * self.k * (self.k + 1) / (self.n - self.k - 1)

    @property
    def interval(self) -> str:
        """The method behind `lower` and `upper`."""
        return self.uncertainty.method

    def _records(self, estimates: Mapping[str, tuple[float, float]]) -> ByName[Estimate]:
        intervals = self._intervals
        return ByName(
            {
                name: LazyEstimate(
                    estimate=finite_or_none(estimate),
                    se=finite_or_none(se),
                    lower=partial(intervals.bound, name, 0),
                    upper=partial(intervals.bound, name, 1),
                    reason=partial(intervals.reason, name),
                )
                for name, (estimate, se) in estimates.items()
            }
        )

    @cached_property
    def parameters(self) -> ByName[Estimate]:
        return self._records(self._intervals.parameters)

    @cached_property
    def derived(self) -> ByName[Estimate]:
        return self._records(
            {name: both for name, both in self._intervals.estimates.items() if name not in self.parameters}
        )

    @cached_property
    def fitted(self) -> np.ndarray:
        """Each pair's recruits on the curve, with the smoothed alpha."""
        return read_only(np.exp(self.solution.log_fitted[self.problem.steps] + self.problem.log_recruit_scale))

    @cached_property
    def path(self) -> AlphaPath:
        problem, solution = self.problem, self.solution
        log_alpha = curve_of(problem, solution.level_path, solution.values[1], solution.values[EXPONENT])[0]
        known = 1.0 if solution.curvature_is_positive else np.nan
        se = known * solution.log_alpha_se
        if self._intervals.shown_curve[0] == np.inf:
            log_alpha, se = log_alpha + np.inf, se * np.nan
        log_recruits = log_recruits_path(problem, solution) + problem.log_recruit_scale
        return self._path_record(
            wald_interval(log_alpha, se, self.level), wald_interval(log_recruits, known * solution.level_se, self.level)
        )

    @cached_property
    def hidden_path(self) -> np.ndarray:
        return self.solution.hidden_path

    def _hidden_interval(self) -> Interval[np.ndarray]:
        path = self.hidden_path + (self._intervals.shown_curve[1] if self.problem.model.beta_walks else 0.0)
        is_known = np.isfinite(path) & bool(self.solution.curvature_is_positive)
        return wald_interval(path, np.where(is_known, self.solution.hidden_se, np.nan), self.level)

    def _answers(self) -> Iterator[str]:
        yield from super()._answers()
        if self.problem.model.beta_walks:
            yield from walk_answer(*self.solution.nested_objectives)
        if self.spawner_error_effect is not None:
            yield spawner_error_answer(self.spawner_error_effect)

    @cached_property
    def spawner_error_effect(self) -> ByName[SpawnerErrorEffect] | None:
        """With error in the spawners, the main estimates `with_error`, and with the spawners taken as `exact`."""
        if self.problem.model.spawner_error is None:
            return None
        # Reference points are of a later layer, which loads when it is asked for, as for `plot` and `write`.
        return import_module("srfit.analysis._exact_spawners").spawner_error_effect(self)

    def profile(self, name: str) -> pd.DataFrame:
        """The profile likelihood of a parameter.

        Parameters
        ----------
        name
            One of `parameters`, or "steepness".

        Returns
        -------
        A table of the nll across that parameter, with all else at its best, and of the other parameters there.

        Examples
        --------
        >>> table = srfit.fit(srfit.example()[0]).profile("log_alpha")
        """
        return self._intervals.profile_table(name)

    def _draws_for(self, uncertainty: Uncertainty) -> list[CurveDraws]:
        return [self._intervals.bootstrap(uncertainty)]

    def _estimate_for(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate:
        return self._intervals.curve_estimate(period, uncertainty)

    def hand_off(self) -> LikelihoodHandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""
        return LikelihoodHandOff(
            **self._hand_off_fields(),
            converged=self.converged,
            uncertainty=self.uncertainty,
            draws_for=self._draws_for,
            estimate_for=self._estimate_for,
        )

    @property
    def method_notes(self) -> list[str]:
        scores = f"nll {self.nll:.4f}, k {self.k}, AIC {self.aic:.2f}, AICc {self.aicc:.2f}"
        scores += f", RMSE {format_number(self.rmse)} ({self.rmse_log:.3f} in logs)"
        limits = f"; at the limit {' and '.join(self.limits)}" if self.limits else ""
        return [scores + limits, f"{100 * self.level:g}% {self.interval} intervals"]

    def _json_fields(self) -> Mapping[str, Reportable]:
        scores = {name: getattr(self, name) for name in ("k", "nll", "aic", "aicc", "interval", "spawner_error_effect")}
        prior = self.problem.inputs.steepness_prior
        return {**super()._json_fields(), **scores, "priors": {} if prior is None else {"steepness": str(prior)}}

    def to_dict(self, *, intervals: bool = True) -> dict[str, Any]:
        """The fit as strict JSON values. The parameters' `intervals` take far longer than the fit itself."""
        return self._document(self._json_fields() if intervals else self._brief_fields())

    def _brief_fields(self) -> Mapping[str, Reportable]:
        def brief(record: Estimate, reason: str | None) -> dict[str, Reportable]:
            return {"estimate": record.estimate, "se": record.se, "reason": reason}

        fields = dict(self._json_fields())
        for group, records in {"parameters": self.parameters, "derived": self.derived}.items():
            fields[group] = {name: brief(each, self._intervals.no_estimate(name)) for name, each in records.items()}
        current = current_records(self.problem, self.hand_off().without_intervals().curves())
        fields["current"] = {
            "brood_years": self.current.brood_years,
            **{name: brief(each, each.reason) for name, each in current.items()},
        }
        return fields
