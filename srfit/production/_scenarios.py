"""Next year's catch under each management scenario, with the parameters held."""

import functools
import math
from statistics import NormalDist

import numpy as np

from srfit.engine._intervals import wald_interval
from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.engine.optimisers._quasi_newton import Optimum
from srfit.production._log_estimates import Estimates
from srfit.production._records import Outcome, PositiveEstimate, Scenarios
from srfit.production._time_grid import Problem

_NO_FISHING = 1e-3
_ICES_QUANTILE = NormalDist().inv_cdf(0.35)
_LARGEST_MULTIPLIER = 100.0


def natural_record(
    logged: Linearised, covariance: np.ndarray, level: float, reason: str | None = None
) -> PositiveEstimate:
    """A quantity on its own scale, with an interval that is symmetric in logs."""
    log_se = logged.standard_error(covariance)
    with np.errstate(over="ignore", invalid="ignore"):
        found = wald_interval(np.exp(logged.value), np.exp(logged.value) * log_se, level, positive=True)
    return PositiveEstimate(**found.record(reason), log_se=float(log_se) if np.isfinite(log_se) else None)


def scenarios(problem: Problem, marginal: Marginal, optimum: Optimum, base: Estimates, level: float) -> Scenarios:
    start = problem.management_point

    @functools.cache
    def under(log_multiplier: float) -> Estimates:
        shift = log_multiplier * (np.arange(1, len(problem.time)) == start)
        states = marginal.mode + np.column_stack([0 * problem.time, np.append(0, shift.cumsum())]).ravel()
        return Estimates(
            problem, marginal.with_data(problem.data._replace(f_shift=shift), states), optimum.position, base.kind
        )

    def log_catch(log_multiplier: float) -> float:
        return float(under(log_multiplier).named["log_next_catch"].value)

    def giving(log_target: float) -> float | None:
        from scipy.optimize import brentq

        low = high = log_target - log_catch(0.0)
        while log_catch(low) > log_target:
            low -= 0.5
        while log_catch(high) < log_target:
            if (high := high + 0.5) > math.log(_LARGEST_MULTIPLIER):
                return None
        return low if low == high else brentq(lambda guess: log_catch(guess) - log_target, low, high, xtol=1e-7)

    to_f_msy = -float(base.paths["deseasonalised_f_over_f_msy"].value[start])
    ratio = math.exp(base.paths["b_over_b_msy"].value[start])
    hockey_stick = to_f_msy + math.log(min(1.0, ratio / 0.5))
    advised = under(hockey_stick).named["log_next_catch"]
    multipliers = {
        "current_catch": giving(float(base.named["log_last_catch"].value)),
        "current_f": 0.0,
        "f_msy": to_f_msy,
        "no_f": math.log(_NO_FISHING),
        "reduce_f_25": math.log(0.75),
        "increase_f_25": math.log(1.25),
        "msy_hockey_stick": hockey_stick,
        "ices": math.log(_NO_FISHING)
        if ratio < 0.3
        else giving(float(advised.value + _ICES_QUANTILE * advised.standard_error(optimum.covariance))),
    }
    rows: dict[str, Outcome | None] = dict.fromkeys(multipliers)
    for name, log_multiplier in multipliers.items():
        if log_multiplier is not None:
            found = under(log_multiplier)
            logs = {
                "catch": found.named["log_next_catch"],
                "b_over_b_msy": found.paths["b_over_b_msy"].take(-1),
                "f_over_f_msy": found.paths["deseasonalised_f_over_f_msy"].take(-1),
            }
            records = {key: natural_record(each, optimum.covariance, level) for key, each in logs.items()}
            rows[name] = Outcome(
                **records, f_multiplier=math.exp(log_multiplier), deseasonalised_f_over_f_msy=records["f_over_f_msy"]
            )
    return Scenarios(**rows)
