"""The hand-off of a fit, a posterior or pooled fits."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypedDict

import numpy as np

from srfit._errors import InputError, Notice
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.recruitment.model._brood_period import Period, recent_period, state_periods, yearly_periods
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Parameters
from srfit.recruitment.results._hand_off import Basis, HandOff, RecruitmentNoise
from srfit.recruitment.results._hidden_change import HiddenChange
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate, Curves
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._quantities import least_log_beta

_NOT_LOGNORMAL = Notice(
    "noise_is_lognormal",
    "Simulated recruitment errors are on the log scale, with the size of the fit's log residuals.",
)


def _hidden_change(problem: Problem, draws: CurveDraws, period: Period, whole: Period) -> np.ndarray:
    drawn, change = Parameters.from_values(draws.values), HiddenChange.none(len(draws.values))
    if problem.model.beta_walks:
        to_long_term = whole.drift(problem, draws.hidden_path) - period.drift(problem, draws.hidden_path)
        change = change._replace(tau_beta=np.sqrt(drawn.hidden_tau2), beta_to_long_term=to_long_term)
    if problem.model.markov:
        last = problem.span - 1
        high, levels = draws.hidden_path[:, last], draws.level_path
        to_low = levels[:, last] - high * drawn.gap - period.mean(levels)
        change = HiddenChange(*change[:2], high, to_low, *map(np.asarray, (drawn.gap, drawn.stay_low, drawn.stay_high)))
    return np.array(change)


class FittedFields(TypedDict):
    """What a fit and a posterior both tell their hand-off."""

    label: str
    title: str
    series: Series
    pairs: Pairs
    basis: Basis
    warnings: tuple[Notice, ...]
    errors: str
    alpha_varies: bool
    walks: bool
    has_states: bool
    varying: str
    problems: tuple[Problem, ...]
    central: Callable[[], Parameters]
    log_rmse: Callable[[], Sequence[float]]
    real_shocks: Callable[[], np.ndarray]


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedHandOff(HandOff):
    """One model, fitted to one series or to each draw of it."""

    problems: tuple[Problem, ...]
    central: Callable[[], Parameters]
    """One set of parameters that stands for the fit to `series`."""
    log_rmse: Callable[[], Sequence[float]]
    real_shocks: Callable[[], np.ndarray]
    converged: bool = True

    @abstractmethod
    def _draws(self) -> Sequence[CurveDraws]: ...

    def _periods(self) -> list[Period]:
        return [recent_period(problem, self.basis.recent, self.basis.bias_correct) for problem in self.problems]

    @abstractmethod
    def _estimate(self, periods: Sequence[Period]) -> CurveEstimate: ...

    @property
    def brood_years(self) -> tuple[int, ...]:
        problem, steps = self.problems[0], self._periods()[0].steps
        if problem.series.year is None:
            return ()
        return tuple((problem.brood_years[list(steps)] if steps else problem.pairs.brood_year).tolist())

    @property
    def whose_alpha(self) -> str:
        if not self.has_states:
            return super().whose_alpha
        years = len(self.brood_years)
        state = "each draw's own state" if self.has_drawn_states else "the likelier state"
        return f"the {'mean ' * (years > 1)}alpha of {state} in {self.period}"

    @property
    def has_drawn_states(self) -> bool:
        return False

    def curves(self) -> CurveEstimate:
        return self._estimate(self._periods())

    def anchor_curves(self) -> CurveEstimate:
        """With the parameter log alpha in place of the recent one."""
        return self._estimate([Period()] * len(self.problems))

    def curves_by_year(self) -> dict[int, Curves]:
        if self.problems[0].series.year is None:
            raise InputError("The series has no years, so it has no points by year. Use srfit.reference_points.")
        yearly = [yearly_periods(problem, self.basis.bias_correct) for problem in self.problems]
        shared = [year for year in yearly[0] if all(year in periods for periods in yearly)]
        return {year: self._estimate([periods[year] for periods in yearly]) for year in shared}

    def curves_by_state(self) -> dict[str, Curves]:
        states = [state_periods(problem, self.basis.bias_correct) for problem in self.problems]
        shared = [name for name in states[0] if all(name in periods for periods in states)]
        return {name: self._estimate([periods[name] for periods in states]) for name in shared}

    def noise(self) -> RecruitmentNoise:
        if not self.converged:
            raise InputError("The fit did not converge, so no stock can be conditioned on it. Try NUTS.")
        parts, hidden, all_draws = [], [], self._draws()
        for problem, period, draws, rmse in zip(
            self.problems, self._periods(), all_draws, self.log_rmse(), strict=True
        ):
            drawn, whole = (
                Parameters.from_values(draws.values),
                recent_period(problem, problem.span, period.bias_correct),
            )
            sigma = np.sqrt(drawn.sigma2) if self.errors == "lognormal" else np.full(len(draws.values), rmse)
            change = draws.points(problem, whole)[:, 0] - draws.points(problem, period)[:, 0]
            parts.append(np.array([sigma, drawn.rho, np.sqrt(drawn.tau2), change]))
            hidden.append(_hidden_change(problem, draws, period, whole))
        sigma, rho, tau, change = np.concatenate(parts, axis=1)
        is_mean = np.full(len(sigma), self.errors == "normal")
        notices = (_NOT_LOGNORMAL,) * (self.errors != "lognormal")
        return RecruitmentNoise(
            sigma, rho, tau, change, is_mean, notices, HiddenChange(*np.concatenate(hidden, axis=1))
        )

    def residuals(self) -> np.ndarray:
        return self.real_shocks()


@dataclass(frozen=True, eq=False, kw_only=True)
class LikelihoodHandOff(FittedHandOff):
    """Of a fit, whose intervals can be made in any way."""

    uncertainty: Uncertainty
    draws_for: Callable[[Uncertainty], Sequence[CurveDraws]]
    estimate_for: Callable[[Period, Uncertainty], CurveEstimate]

    def _draws(self) -> Sequence[CurveDraws]:
        return self.draws_for(self.uncertainty.replacing(None, self.with_draws().basis.interval))

    def _estimate(self, periods: Sequence[Period]) -> CurveEstimate:
        return self.estimate_for(periods[0], self.uncertainty.replacing(self.basis.level, self.basis.interval))

    def with_draws(self) -> Self:
        return self if self.basis.interval.endswith("bootstrap") else self.on(interval="bootstrap")

    def without_intervals(self) -> Self:
        return self.on(interval="delta")


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnHandOff(FittedHandOff):
    """Of a posterior or of pooled fits, which are their draws."""

    method: str
    draws: tuple[CurveDraws, ...]
    limits: tuple[str, ...] = ()

    def _draws(self) -> Sequence[CurveDraws]:
        return self.draws

    @property
    def has_drawn_states(self) -> bool:
        return True

    def _estimate(self, periods: Sequence[Period]) -> CurveEstimate:
        if self.basis.interval != "auto":
            raise InputError(f"The intervals of {self.method} draws come from those draws. Leave out interval.")
        each = zip(self.draws, self.problems, periods, strict=True)
        points = np.concatenate([draws.points(problem, period) for draws, problem, period in each])
        model, least = self.problems[0].model, max(map(least_log_beta, self.problems))
        found = CurveEstimate.from_draws(model.family, points, self.method, self.basis.level, self.limits)
        return replace(found, least_log_beta=least, steepness_is_fixed=model.fixed_alpha)

    def with_draws(self) -> Self:
        return self

    def from_each_series(self, value: Callable[[Series], float | np.ndarray]) -> np.ndarray:
        values = np.array([value(problem.series) for problem in self.problems])
        counts = [len(draws.values) for draws in self.draws]
        return values if len(values) == 1 else np.repeat(values, counts, axis=0)
