"""The quantities that results report, in the user's units, from parameters in the kernels' units."""

import functools
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from srfit.engine._intervals import Interval
from srfit.equilibrium.curves._curve import ENDLESS_LOG_CROWDING
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import EXPONENT, GAP, REPORTED, Structure
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate

V = TypeVar("V", float, np.ndarray)
EXPONENTIALS = {name: f"log_{name}" for name in ("alpha", "beta", "sigma", "tau", "tau_beta", "tau_ssb", "r0")}
_STEEP = 1 + 1e-9
NO_PEAK = "this curve rises for ever"


@functools.cache
def _places(structure: Structure) -> dict[str, int]:
    """Each parameter's name, but for the effects, and its place in `REPORTED`. They are in the coordinates' order."""
    names = ["log_alpha", "log_beta", "log_sigma", *["log_tau"] * structure.walk, *["rho"] * structure.ar1]
    named = dict(zip(names, names, strict=True))
    if isinstance(structure.curve, CurveWithExponent) and structure.curve.estimates_exponent:
        named[structure.curve.exponent_name] = "exponent"
    if structure.has_hidden_walk:
        named[f"log_tau_{structure.hidden}"] = "log_hidden_tau"
    named |= {name: name for name in REPORTED[GAP:] if structure.hidden == "state"}
    return {name: REPORTED.index(reported) for name, reported in named.items()}


def parameter_names(problem: Problem) -> list[str]:
    return [*_places(problem.structure), *problem.effect_names]


def possible_values(problem: Problem) -> dict[str, tuple[float, float]]:
    """The range of each parameter that has one on the scale on which it is reported, but for rho."""
    possible, curve = (
        {"state_gap": (0.0, np.inf), "stay_low": (0.0, 1.0), "stay_high": (0.0, 1.0)},
        problem.model.family,
    )
    if isinstance(curve, CurveWithExponent):
        possible[curve.exponent_name] = (
            float(curve.lowest_exponent(problem.model.steepness or 0.0)),
            curve.exponent_range[1],
        )
    return possible


def in_user_units(problem: Problem, values: Iterable[V], *, shift: bool = True) -> dict[str, V]:
    """The parameters by name, from values in the order of `REPORTED` followed by the effects.

    Standard errors scale but do not shift.
    """
    listed = list(values)
    named = {name: listed[place] for name, place in _places(problem.structure).items()}
    named["log_alpha"] = named["log_alpha"] + shift * problem.log_alpha_scale
    named["log_beta"] = named["log_beta"] - shift * problem.log_ssb_scale
    named["log_sigma"] = named["log_sigma"] + shift * problem.log_sigma_scale
    for name, effect, scale in zip(problem.effect_names, listed[len(REPORTED) :], problem.effect_scales, strict=True):
        named[name] = effect / scale
    return named


def curve_of(
    problem: Problem, level: float | np.ndarray, log_crowding: float | np.ndarray, exponent: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log alpha and log beta in the user's units, from log recruits at the mean SSB."""
    curve = problem.structure.curve.given(exponent)
    log_alpha = level - curve.log_survival(np.exp(log_crowding)) + problem.log_alpha_scale
    if curve.has_break:
        # A break at the highest SSB stands for one anywhere beyond the data.
        edge = -problem.inputs.table[2, problem.inputs.table[0] > 0].max()
        log_crowding = np.where(log_crowding <= edge + 1e-9, -np.inf, log_crowding)
    return np.asarray(log_alpha), np.asarray(log_crowding - problem.log_ssb_scale)


def curve_points(
    problem: Problem, level: float | np.ndarray, values: np.ndarray, drift: float | np.ndarray = 0.0
) -> np.ndarray:
    """Log alpha, log beta and any exponent, on the last axis as `values` are. `drift` is that of a walk in beta."""
    exponent = values[..., EXPONENT]
    log_alpha, log_beta = curve_of(problem, level, values[..., 1], exponent)
    columns = log_alpha, log_beta + drift, *[exponent] * problem.structure.curve.estimates_exponent
    return np.stack(np.broadcast_arrays(*columns), -1)


def least_log_beta(problem: Problem) -> float:
    """At or below it, beta stands for 0."""
    return -ENDLESS_LOG_CROWDING - problem.log_ssb_scale if problem.structure.curve.least_crowding else -np.inf


def at_limits(
    problem: Problem, log_alpha: np.ndarray, log_beta: np.ndarray, exponent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log alpha and log beta, with infinities in place of the numbers that stand for them."""
    curve = problem.structure.curve.given(exponent)
    endless, boundless = curve.is_endless(log_beta + problem.log_ssb_scale), log_beta <= least_log_beta(problem)
    is_power_law = boundless & (exponent > _STEEP) & bool(curve.least_crowding and not problem.model.fixed_alpha)
    return (
        np.where(endless | is_power_law, np.inf, log_alpha),
        np.where(endless, np.inf, np.where(boundless, -np.inf, log_beta)),
    )


@np.errstate(all="ignore")
def curve_quantities(
    problem: Problem, log_alpha: np.ndarray, log_beta: np.ndarray, exponent: np.ndarray
) -> dict[str, np.ndarray]:
    """A curve's log alpha and log beta, and what follows from them. R0 is 0 where the stock cannot persist."""
    curve, alpha, beta = problem.structure.curve.given(exponent), np.exp(log_alpha), np.exp(log_beta)
    shown_alpha, shown_beta = at_limits(problem, log_alpha, log_beta, exponent)
    endless, boundless, is_steep = np.isposinf(shown_beta), np.isneginf(shown_beta), exponent > _STEEP
    rises_for_ever = boundless | (endless & is_steep & (not curve.is_flat_at_the_limit))
    quantities = {
        "log_alpha": shown_alpha,
        "log_beta": shown_beta,
        "max_recruits": np.where(rises_for_ever, np.inf, curve.max_recruits(alpha, beta)),
    }
    if curve.has_threshold:
        below = np.select([endless | ~is_steep, boundless], [0.0, np.inf], curve.crowding_at_best_survival / beta)
        quantities["depensation_ssb"] = below
    if problem.phi0:
        ratio = alpha * problem.phi0
        if curve.steepness is not None:
            quantities["steepness"] = np.where(
                np.isposinf(shown_alpha) & curve.is_flat_at_the_limit, 1.0, curve.steepness(ratio)
            )
        unit_ssb = curve.equilibrium_ssb(problem.phi0, alpha, 1.0)
        log_size = np.where(boundless, np.inf, -log_beta)
        quantities["log_r0"] = np.where(unit_ssb > 0, np.log(unit_ssb / problem.phi0) + log_size, -np.inf)
        if curve.has_threshold:  # A stock that cannot replace itself collapses from any size.
            threshold = curve.threshold_ssb(problem.phi0, alpha, beta)
            threshold = np.where(endless | (threshold < 1e-9 * np.exp(problem.log_ssb_scale)), 0.0, threshold)
            quantities["collapse_ssb"] = np.where(unit_ssb > 0, threshold, np.inf)
    return quantities


def drawn_quantities(problem: Problem, values: np.ndarray) -> dict[str, np.ndarray]:
    """The parameters and the curve's quantities, from rows of values."""
    named = in_user_units(problem, values.T)
    return named | curve_quantities(problem, named["log_alpha"], named["log_beta"], values[:, EXPONENT])


@np.errstate(all="ignore")
def curve_intervals(problem: Problem, curves: CurveEstimate) -> dict[str, Interval[np.ndarray]]:
    """The intervals of `curve_quantities`, and of alpha and R0 themselves."""

    def quantities(log_alpha: np.ndarray, log_beta: np.ndarray, exponent: np.ndarray) -> dict[str, np.ndarray]:
        named = curve_quantities(problem, log_alpha, log_beta, exponent)
        return named | {name: np.exp(named[f"log_{name}"]) for name in ("alpha", "r0") if f"log_{name}" in named}

    found = curves.intervals(quantities)
    if curves.method == "delta" and "steepness" in found and not curves.curve.estimates_exponent:
        # Steepness is bounded, so its interval is that of log alpha carried over.
        lower, upper = quantities(np.array(found["log_alpha"][2:]), np.array(curves.log_beta), np.ones(()))["steepness"]
        found["steepness"] = found["steepness"]._replace(lower=lower, upper=upper)
    return found
