"""The quantities that results report, in the user's units, from parameters in the kernels' units."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from srfit.engine._intervals import Interval
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate

V = TypeVar("V", float, np.ndarray)
EXPONENTIALS = {"alpha": "log_alpha", "beta": "log_beta", "sigma": "log_sigma", "tau": "log_tau", "r0": "log_r0"}
NO_PEAK = "this curve rises for ever"
ENDLESS_LOG_CROWDING = 25.0
"""Above this, beta stands for infinity."""


def parameter_names(problem: Problem) -> list[str]:
    model = problem.model
    return [
        "log_alpha",
        "log_beta",
        "log_sigma",
        *["log_tau"] * model.alpha_walks,
        *["rho"] * model.ar1,
        *problem.effect_names,
    ]


def in_user_units(problem: Problem, values: Iterable[V], *, shift: bool = True) -> dict[str, V]:
    """The parameters by name, from values in the order of `REPORTED` followed by the effects.

    Standard errors scale but do not shift.
    """
    log_alpha, log_beta, _, log_sigma, log_tau, rho, *effects = values
    named = {
        "log_alpha": log_alpha + shift * problem.log_alpha_scale,
        "log_beta": log_beta - shift * problem.log_ssb_scale,
        "log_sigma": log_sigma + shift * problem.log_sigma_scale,
        "log_tau": log_tau,
        "rho": rho,
    }
    for name, effect, scale in zip(problem.effect_names, effects, problem.effect_scales, strict=True):
        named[name] = effect / scale
    return {name: named[name] for name in parameter_names(problem)}


def curve_of(
    problem: Problem, level: float | np.ndarray, log_crowding: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log alpha and log beta in the user's units, from log recruits at the mean SSB."""
    log_alpha = level - problem.structure.curve.log_survival(np.exp(log_crowding)) + problem.log_alpha_scale
    if problem.model.family.has_break:
        # A break at the highest SSB stands for one anywhere beyond the data.
        edge = -problem.inputs.table[2, problem.inputs.table[0] > 0].max()
        log_crowding = np.where(log_crowding <= edge + 1e-9, -np.inf, log_crowding)
    return np.asarray(log_alpha), np.asarray(log_crowding - problem.log_ssb_scale)


@np.errstate(all="ignore")
def curve_quantities(problem: Problem, log_alpha: np.ndarray, log_beta: np.ndarray) -> dict[str, np.ndarray]:
    """A curve's two parameters and what follows from them. R0 is 0 where the stock cannot persist."""
    curve = problem.structure.curve
    endless = log_beta + problem.log_ssb_scale > ENDLESS_LOG_CROWDING
    quantities = {
        "log_alpha": np.where(endless, np.inf, log_alpha),
        "log_beta": np.where(endless, np.inf, log_beta),
        "max_recruits": np.asarray(curve.max_recruits(np.exp(log_alpha), np.exp(log_beta))),
    }
    if problem.phi0:
        alpha = np.exp(log_alpha)
        if curve.steepness is not None:
            quantities["steepness"] = np.where(endless, 1.0, curve.steepness(alpha * problem.phi0))
        unit_ssb = curve.equilibrium_ssb(problem.phi0, alpha, 1.0)
        quantities["log_r0"] = np.where(unit_ssb > 0, np.log(unit_ssb / problem.phi0) - log_beta, -np.inf)
    return quantities


@np.errstate(all="ignore")
def curve_intervals(problem: Problem, curves: CurveEstimate) -> dict[str, Interval[np.ndarray]]:
    """The intervals of `curve_quantities`, and of alpha and R0 themselves."""

    def quantities(log_alpha: np.ndarray, log_beta: np.ndarray) -> dict[str, np.ndarray]:
        named = curve_quantities(problem, log_alpha, log_beta)
        return named | {name: np.exp(named[f"log_{name}"]) for name in ("alpha", "r0") if f"log_{name}" in named}

    found = curves.intervals(quantities)
    if curves.method == "delta" and "steepness" in found:
        # Steepness is bounded, so its interval is that of log alpha carried over.
        lower, upper = quantities(np.array(found["log_alpha"][2:]), np.array(curves.log_beta))["steepness"]
        found["steepness"] = found["steepness"]._replace(lower=lower, upper=upper)
    return found
