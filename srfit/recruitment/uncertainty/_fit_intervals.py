"""A fit's estimates and their intervals, by the delta method, the profile likelihood or a bootstrap."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError, LimitWarning, Notice
from srfit._progress import says
from srfit.engine._intervals import draw_interval, wald_interval
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS
from srfit.equilibrium.curves._curve import ENDLESS_LOG_CROWDING
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._brood_period import Period
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import EXPONENT, GAP
from srfit.recruitment.search._best_fit import Solution
from srfit.recruitment.uncertainty._bootstrap import CurveDraws, bootstrap
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.recruitment.uncertainty._hidden_regions import regions_of
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.recruitment.uncertainty._profiles import SHAPE, Profiles
from srfit.recruitment.uncertainty._quantities import (
    EXPONENTIALS,
    NO_PEAK,
    at_limits,
    curve_intervals,
    curve_of,
    curve_points,
    curve_quantities,
    drawn_quantities,
    in_user_units,
    least_log_beta,
    parameter_names,
    possible_values,
)
from srfit.recruitment.uncertainty._regions import Regions
from srfit.results._json import finite_or_none
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

_NO_ESTIMATE = {
    "beta_infinite": ("log_alpha", "log_beta", "alpha", "beta", "max_recruits"),
    "beta_zero": ("log_beta", "max_recruits", "log_r0", "r0", "log_alpha", "alpha", "depensation_ssb"),
    "sigma_zero": ("log_sigma", "rho"),
    "tau_zero": ("log_tau",),
    "tau_beta_zero": ("log_tau_beta",),
    "tau_ssb_zero": ("log_tau_ssb",),
}


class FitIntervals:
    def __init__(self, problem: Problem, solution: Solution, limits: tuple[str, ...], uncertainty: Uncertainty) -> None:
        self.problem, self.solution, self.limits, self.uncertainty = problem, solution, limits, uncertainty
        self.profiles = Profiles(problem, solution)
        self._bootstraps: dict[str, CurveDraws] = {}
        self._curve_estimates: dict[tuple[Period, Uncertainty], CurveEstimate] = {}

    @cached_property
    def regions(self) -> Regions:
        return regions_of(self.profiles)

    def bootstrap(self, uncertainty: Uncertainty) -> CurveDraws:
        if uncertainty.method not in self._bootstraps:
            self._bootstraps[uncertainty.method] = bootstrap(
                [(self.problem, self.solution)], uncertainty.draws, uncertainty
            )[0]
        return self._bootstraps[uncertainty.method]

    def _delta(self, period: Period) -> CurveEstimate:
        """The curve of a period with its covariance, the walks' own variance included."""
        problem, solution = self.problem, self.solution
        jacobian = np.where(np.isfinite(solution.jacobian), solution.jacobian, 0.0)
        slopes = jacobian[[0, 1, *[EXPONENT] * problem.structure.curve.estimates_exponent]]
        level, of_walks = solution.values[2], np.zeros((len(slopes), len(slopes)))
        if period.steps:
            level = period.mean(solution.level_path)
            slopes[0] += period.weights(solution.level_path) @ solution.level_jacobian - jacobian[2]
            of_walks[:2, :2] = self.regions.walk_covariance(period)
            if problem.model.beta_walks:
                slopes[1] += solution.hidden_jacobian[[*period.steps]].mean(0)
        elif period.high_state:
            level, slopes[0] = level + solution.values[GAP], slopes[0] + jacobian[GAP]
        if period.bias_correct:
            level += solution.parameters.sigma2 / 2
            slopes[0] += solution.parameters.sigma2 * jacobian[3]
        covariance = (slopes @ solution.covariance @ slopes.T + of_walks) * (
            1 if solution.curvature_is_positive else np.nan
        )
        drift = period.drift(problem, solution.hidden_path)
        log_alpha, log_beta = curve_points(problem, level, solution.values, drift)[:2].tolist()
        return CurveEstimate(
            problem.model.family, log_alpha, log_beta, "delta", self.uncertainty.level, covariance, limits=self.limits,
            exponent=float(solution.values[EXPONENT]), least_log_beta=least_log_beta(problem),
            steepness_is_fixed=problem.model.fixed_alpha,
        )  # fmt: skip

    def curve_estimate(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate:
        if (period, uncertainty) not in self._curve_estimates:
            self._curve_estimates[period, uncertainty] = self._new_curve_estimate(period, uncertainty)
        return self._curve_estimates[period, uncertainty]

    def _new_curve_estimate(self, period: Period, uncertainty: Uncertainty) -> CurveEstimate:
        method, level = uncertainty.method, uncertainty.level
        found, open_limits = self._delta(period), self.profiles.open_limits(level)
        points, notices = None, self.notices(uncertainty)
        if method == "profile":
            points = self.regions.points(period, level)
        elif method != "delta":
            points = self.bootstrap(uncertainty).points(self.problem, period)
        # A parameter that is held at a limit is not known, so a standard error that holds it means nothing.
        at_limit = bool(set(self.limits) & set(open_limits))
        if found.curve.estimates_exponent and found.steepness_is_fixed:
            at_limit |= not self.solution.free[self.profiles.axis_of("exponent")]
        usable = found.covariance if method == "delta" or (method == "profile" and not at_limit) else None
        return replace(
            found,
            method=method,
            level=level,
            covariance=usable,
            points=points,
            open_limits=open_limits,
            warnings=notices,
        )

    def notices(self, uncertainty: Uncertainty) -> tuple[Notice, ...]:
        """What is doubtful about intervals made this way."""
        if uncertainty.method == "profile":
            return ()
        near = dict.fromkeys([*self.limits, *self.profiles.open_limits(uncertainty.level)])
        if self.problem.model.flat:
            del near["beta_infinite"]
        if uncertainty.method == "delta":
            doubt = f"The fit is at or near the limit {' and '.join(near)}, where delta-method intervals mislead."
            return (Notice("interval_at_limit", f"{doubt} Use profile intervals.", LimitWarning),) if near else ()
        held = [limit for limit in self.limits if limit in near]
        doubt = f"A bootstrap takes the limit {' and '.join(held)} as the truth, so its intervals may be too narrow."
        remedy = "Use profile intervals, or NUTS for what needs draws."
        notices = (Notice("interval_at_limit", f"{doubt} {remedy}", LimitWarning),) if held else ()
        return notices + self.bootstrap(uncertainty).warnings

    @cached_property
    def shown_curve(self) -> tuple[float, float]:
        """The parameters log alpha and log beta, with infinities in place of the numbers that stand for them."""
        problem, values = self.problem, self.solution.values
        found = curve_of(problem, values[2], values[1], values[EXPONENT])
        if abs(values[1]) > ENDLESS_LOG_CROWDING:
            found = at_limits(problem, *found, values[EXPONENT])
        return float(found[0]), float(found[1])

    @cached_property
    def _moot(self) -> dict[str, str]:
        """The parameters that have no effect at one of the fit's limits, and that limit."""
        curve, model = self.problem.structure.curve, self.problem.model
        moot = {"rho": "sigma_zero", "stay_low": "one_state", "stay_high": "one_state"}
        if not curve.least_crowding:
            moot |= dict.fromkeys(("log_tau_beta", "tau_beta"), "beta_zero")
        if isinstance(curve, CurveWithExponent) and not model.fixed_alpha:
            moot[curve.exponent_name] = curve.limit_without_exponent
        return {name: limit for name, limit in moot.items() if limit in self.limits}

    @cached_property
    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The estimate and the standard error of every parameter."""
        problem, solution = self.problem, self.solution
        known = 1.0 if solution.curvature_is_positive else np.nan
        values = in_user_units(problem, solution.values.tolist())
        errors = in_user_units(problem, (known * solution.standard_errors).tolist(), shift=False)
        values["log_alpha"], values["log_beta"] = self.shown_curve
        if self.limits:
            values |= dict.fromkeys(values.keys() & self._moot.keys(), np.nan)
            held = [name for name, is_free in zip(values, solution.free, strict=True) if not is_free]
            errors |= dict.fromkeys(set(held) - {"log_alpha", "log_beta", "rho"}, np.nan)
        if problem.model.alpha_is_given:
            errors["log_alpha"] = np.nan
        elif "beta_infinite" in self.limits:
            errors["log_alpha"] = errors["log_beta"] = np.nan
        return {name: (value, errors[name] if math.isfinite(value) else np.nan) for name, value in values.items()}

    @cached_property
    @np.errstate(all="ignore")
    def estimates(self) -> dict[str, tuple[float, float]]:
        """The parameters, then what is derived from them."""
        problem = self.problem
        curve = self._delta(Period())
        quantities = curve_quantities(problem, *curve.rows.T)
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
        # A bootstrap keeps to the real series' states and spawners, so it says nothing of how those move.
        if method == "profile" or (method != "delta" and name in ("log_tau_ssb", "stay_low", "stay_high")):
            return in_user_units(self.problem, self.profiles.ends(self._axis(name), level).values.T)[name]
        if method != "delta":
            draws = in_user_units(self.problem, self.bootstrap(self.uncertainty).values.T)[name]
            return np.array(draw_interval(draws, level)[2:])
        estimate, se = self.estimates[name]
        if name == "rho":
            return np.tanh(wald_interval(np.arctanh(estimate), se / (1 - estimate**2), level)[2:])
        possible = possible_values(self.problem).get(name, (-np.inf, np.inf))
        return np.clip(wald_interval(estimate, se, level)[2:], *possible)

    def bound(self, name: str, side: int) -> float | None:
        return finite_or_none(self.bounds(name)[side])

    def no_estimate(self, name: str) -> str | None:
        """Why a quantity has no finite estimate, or is not estimated."""
        model = self.problem.model
        if (model.alpha_is_given and name in ("log_alpha", "alpha")) or (model.fixed_alpha and name == "steepness"):
            return "fixed by the steepness that was given"
        if np.isfinite(self.estimates[name][0]):
            return None
        if name in self._moot:
            return f"it has no effect at the limit {self._moot[name]}"
        if name == "max_recruits" and math.isinf(model.family.given(self.solution.values[EXPONENT]).peak):
            return NO_PEAK
        limit = next((limit for limit in self.limits if name in _NO_ESTIMATE.get(limit, ())), None)
        if name == "collapse_ssb" or (name == "log_r0" and self.estimates[name][0] < 0):
            return "the stock cannot replace itself even with no fishing"
        return f"no finite estimate at the limit {limit or ' and '.join(self.limits)}"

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
        if name == "steepness" and curve.estimates_exponent:
            raise InputError(
                f"The steepness of the {curve.name} curve depends on two parameters, and has an interval but no table."
                " Fit it with steepness fixed at each value."
            )
        on_alpha = name in ("log_alpha", "steepness")
        if (on_alpha and problem.model.steepness) or ((on_alpha or name == "log_beta") and problem.model.flat):
            raise InputError(f"{name} is fixed in this fit, so it has no profile. Fit without fixing it.")
        if on_alpha:
            reach = self.regions.points(Period(), 0.999)[:, 0] - problem.log_alpha_scale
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
        columns = drawn_quantities(problem, found.values)
        rise = found.cost - self.solution.objective
        nll = found.cost + len(problem.pairs) * problem.log_sigma_scale
        table = pd.DataFrame({name: columns[name], "nll": nll, "delta_nll": rise, **columns})
        return printed_whole(table[np.isfinite(nll)].sort_values(name, ignore_index=True))
