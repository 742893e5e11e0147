"""A fit's estimates and their intervals, by the delta method, the profile likelihood or a bootstrap."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError, LimitWarning, Notice
from srfit._progress import says
from srfit.engine._intervals import draw_interval, wald_interval
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.search._limits import shape_limits_within
from srfit.recruitment.uncertainty._bootstrap import CurveDraws, bootstrap
from srfit.recruitment.uncertainty._constrained_fit import pull
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._profiles import SHAPE, Profiles
from srfit.recruitment.uncertainty._quantities import (
    ENDLESS_LOG_CROWDING,
    EXPONENTIALS,
    NO_PEAK,
    curve_intervals,
    curve_of,
    curve_quantities,
    in_user_units,
    parameter_names,
)
from srfit.results._json import finite_or_none
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

_NO_ESTIMATE = {
    "beta_infinite": ("log_alpha", "log_beta", "alpha", "beta"),
    "beta_zero": ("log_beta", "max_recruits", "log_r0", "r0"),
    "sigma_zero": ("log_sigma", "rho"),
    "tau_zero": ("log_tau",),
}


class FitIntervals:
    def __init__(self, problem: Problem, solution: Solution, limits: tuple[str, ...], uncertainty: Uncertainty) -> None:
        self.problem, self.solution, self.limits, self.uncertainty = problem, solution, limits, uncertainty
        self.profiles = Profiles(problem, solution)
        self._bootstraps: dict[str, CurveDraws] = {}
        self._curve_estimates: dict[tuple[Period, Uncertainty], CurveEstimate] = {}

    def bootstrap(self, uncertainty: Uncertainty) -> CurveDraws:
        if uncertainty.method not in self._bootstraps:
            self._bootstraps[uncertainty.method] = bootstrap(
                [(self.problem, self.solution)], uncertainty.draws, uncertainty
            )[0]
        return self._bootstraps[uncertainty.method]

    def _delta(self, period: Period) -> tuple[float, float, np.ndarray]:
        """Log alpha over a period, log beta, and their covariance, the walk's own variance included."""
        solution = self.solution
        jacobian = np.where(np.isfinite(solution.jacobian), solution.jacobian, 0.0)
        level, slopes, walk_variance = solution.values[2], jacobian[:2].copy(), 0.0
        if period.steps:
            height = self.profiles.height_of(period)
            level = period.mean(solution.level_path)
            slopes[0] += height.weights @ solution.level_jacobian - jacobian[2]
            walk_variance = solution.walk_variance[period.steps[0]]
            if len(period.steps) > 1 and self.problem.model.alpha_walks:
                at_optimum = pull(self.problem, solution, solution.position[None], pinned=True, height=height)
                walk_variance = at_optimum.walk_variance[0]
        if period.bias_correct:
            level += solution.parameters.sigma2 / 2
            slopes[0] += solution.parameters.sigma2 * jacobian[3]
        covariance = slopes @ solution.covariance @ slopes.T + [[walk_variance, 0], [0, 0]]
        log_alpha, log_beta = map(float, curve_of(self.problem, level, solution.values[1]))
        return log_alpha, log_beta, covariance if solution.curvature_is_positive else covariance * np.nan

    def curve_estimate(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate:
        if (period, uncertainty) not in self._curve_estimates:
            self._curve_estimates[period, uncertainty] = self._new_curve_estimate(period, uncertainty)
        return self._curve_estimates[period, uncertainty]

    def _new_curve_estimate(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate:
        method, level = uncertainty.method, uncertainty.level
        log_alpha, log_beta, covariance = self._delta(period)
        open_limits = shape_limits_within(self.problem, self.solution, level)
        points, notices = None, self.notices(uncertainty)
        if method == "profile":
            points = self.profiles.region(period, level)
        elif method != "delta":
            points = self.bootstrap(uncertainty).points(self.problem, period)
        # A parameter that is held at a limit is not known, so a standard error that holds it means nothing.
        at_limit = bool(set(self.limits) & set(open_limits))
        usable = covariance if method == "delta" or (method == "profile" and not at_limit) else None
        family = self.problem.model.family
        return CurveEstimate(
            family, log_alpha, log_beta, method, level, usable, points, self.limits, open_limits, notices
        )

    def notices(self, uncertainty: Uncertainty) -> tuple[Notice, ...]:
        """What is doubtful about intervals made this way."""
        if uncertainty.method == "profile":
            return ()
        near = dict.fromkeys([*self.limits, *shape_limits_within(self.problem, self.solution, uncertainty.level)])
        if self.problem.model.flat:
            del near["beta_infinite"]
        if uncertainty.method == "delta":
            doubt = f"The fit is at or near the limit {' and '.join(near)}, where delta-method intervals mislead."
            return (Notice("interval_at_limit", f"{doubt} Use profile intervals.", LimitWarning),) if near else ()
        held = [limit for limit in self.limits if limit in near]
        doubt = f"A bootstrap takes the limit {' and '.join(held)} as the truth, so its intervals may be too narrow."
        notices = (Notice("interval_at_limit", f"{doubt} Use profile intervals.", LimitWarning),) if held else ()
        return notices + self.bootstrap(uncertainty).warnings

    @cached_property
    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The estimate and the standard error of every parameter."""
        problem, solution = self.problem, self.solution
        known = 1.0 if solution.curvature_is_positive else np.nan
        values = in_user_units(problem, solution.values.tolist())
        errors = in_user_units(problem, (known * solution.standard_errors).tolist(), shift=False)
        values["log_alpha"], values["log_beta"] = map(float, curve_of(problem, *solution.values[[2, 1]]))
        if values["log_beta"] + problem.log_ssb_scale > ENDLESS_LOG_CROWDING:
            values["log_alpha"] = values["log_beta"] = np.inf
        if "sigma_zero" in self.limits and problem.model.ar1:
            values["rho"] = np.nan
        if problem.model.fixed_alpha:
            errors["log_alpha"] = np.nan
        elif "beta_infinite" in self.limits:
            errors["log_alpha"] = errors["log_beta"] = np.nan
        return {name: (value, errors[name] if math.isfinite(value) else np.nan) for name, value in values.items()}

    @cached_property
    @np.errstate(all="ignore")
    def estimates(self) -> dict[str, tuple[float, float]]:
        """The parameters, then what is derived from them."""
        problem = self.problem
        log_alpha, log_beta, covariance = self._delta(Period())
        curve = CurveEstimate(problem.model.family, log_alpha, log_beta, "delta", self.uncertainty.level, covariance)
        quantities = curve_quantities(problem, *curve.nodes.T)
        found = curve.interval(np.array(list(quantities.values())).T, positive=False)
        errors = np.where(np.isfinite(found.estimate), found.se, np.nan)
        named = dict(zip(quantities, zip(found.estimate, errors, strict=True), strict=True)) | self.parameters
        if problem.model.fixed_alpha:
            named["steepness"] = (problem.model.steepness, np.nan)
        elif "beta_infinite" in self.limits and "steepness" in named:
            named["steepness"] = (named["steepness"][0], np.nan)
        logs = {name: named[log] for name, log in EXPONENTIALS.items() if log in named}
        plain = {name: (np.exp(value), np.exp(value) * se) for name, (value, se) in logs.items()}
        return self.parameters | plain | named

    @cached_property
    def _curve_bounds(self) -> dict[str, np.ndarray]:
        found = curve_intervals(self.problem, self.curve_estimate(Period(), self.uncertainty))
        return {name: np.array(interval[2:]) for name, interval in found.items()}

    def _axis(self, name: str) -> int:
        return parameter_names(self.problem).index(name)

    @np.errstate(all="ignore")
    def bounds(self, name: str) -> np.ndarray:
        method, level = self.uncertainty.method, self.uncertainty.level
        if name in EXPONENTIALS:
            return np.exp(self.bounds(EXPONENTIALS[name]))
        if name not in parameter_names(self.problem)[2:]:
            return self._curve_bounds[name]
        if method == "profile":
            return in_user_units(self.problem, self.profiles.ends(self._axis(name), level).values.T)[name]
        if method != "delta":
            draws = in_user_units(self.problem, self.bootstrap(self.uncertainty).values.T)[name]
            return np.array(draw_interval(draws, level)[2:])
        estimate, se = self.estimates[name]
        if name == "rho":
            return np.tanh(wald_interval(np.arctanh(estimate), se / (1 - estimate**2), level)[2:])
        return np.array(wald_interval(estimate, se, level)[2:])

    def bound(self, name: str, side: int) -> float | None:
        return finite_or_none(self.bounds(name)[side])

    def no_estimate(self, name: str) -> str | None:
        """Why a quantity has no finite estimate, or is not estimated."""
        if self.problem.model.fixed_alpha and name in ("log_alpha", "alpha", "steepness"):
            return "fixed by the steepness that was given"
        if np.isfinite(self.estimates[name][0]):
            return None
        if name == "max_recruits" and math.isinf(self.problem.model.family.peak):
            return NO_PEAK
        limit = next((limit for limit in self.limits if name in _NO_ESTIMATE[limit]), None)
        if name == "log_r0" and self.estimates[name][0] < 0:
            return "the stock cannot replace itself even with no fishing"
        return f"no finite estimate at the limit {limit}"

    def reason(self, name: str) -> str | None:
        if reason := self.no_estimate(name):
            return reason
        sides = [side for side, end in zip(("lower", "upper"), self.bounds(name), strict=True) if np.isinf(end)]
        return f"the data set no {' or '.join(sides)} bound" if sides else None

    @says("Profiling the likelihood")
    def profile_table(self, name: str) -> pd.DataFrame:
        import pandas as pd

        problem, curve = self.problem, self.problem.structure.curve
        require_choice("The parameter to profile", name, [*parameter_names(problem), "steepness"])
        if name == "steepness" and "steepness" not in self.estimates:
            raise InputError(f"This fit has no steepness. Fit {' or '.join(WITH_STEEPNESS)} with biology=.")
        on_alpha = name in ("log_alpha", "steepness")
        if (on_alpha and problem.model.steepness) or ((on_alpha or name == "log_beta") and problem.model.flat):
            raise InputError(f"{name} is fixed in this fit, so it has no profile. Fit without fixing it.")
        if on_alpha:
            reach = self.profiles.region(Period(), 0.999)[:, 0] - problem.log_alpha_scale
            log_alphas = np.linspace(reach.min(), min(reach.max(), reach.min() + 8), 64)
            if name == "steepness" and curve.steepness and curve.compensation_ratio:
                log_phi0 = problem.inputs.constants.log_phi0
                top = 0.998 * curve.highest_steepness
                if math.isinf(top):
                    top = max(float(curve.steepness(np.exp(reach.max() + log_phi0))), 1)
                log_alphas = np.log(curve.compensation_ratio(np.linspace(0.21, top, 64))) - log_phi0
            found = self.profiles.of_log_alpha(log_alphas)
        else:
            axis = SHAPE if name == "log_beta" else self._axis(name)
            low, high = self.profiles.ends(axis, 0.999).position[:, axis]
            found = self.profiles.along(axis, np.linspace(low, high, 48))
        columns = in_user_units(problem, found.values.T)
        columns |= curve_quantities(problem, columns["log_alpha"], columns["log_beta"])
        rise = found.cost - self.solution.objective
        nll = found.cost + len(problem.pairs) * problem.log_sigma_scale
        table = pd.DataFrame({name: columns[name], "nll": nll, "delta_nll": rise, **columns})
        return printed_whole(table[np.isfinite(nll)].sort_values(name, ignore_index=True))
