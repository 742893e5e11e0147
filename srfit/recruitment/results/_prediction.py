"""Recruits at any SSB: the curve's, or those of one new year class."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._errors import InputError, Notice, announce
from srfit.engine._intervals import normal_quantile, quantiles
from srfit.recruitment.model._hidden_forecasts import states_at_one
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Parameters
from srfit.recruitment.results._fitted_hand_off import DrawnHandOff, FittedHandOff
from srfit.recruitment.results._hand_off import BIOLOGY_CODES, POINT_CODES, distinct
from srfit.recruitment.results._hidden_change import HiddenChange
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.results._tables import noted
from srfit.results._wording import format_number

if TYPE_CHECKING:
    import pandas as pd

_SIMULATED = 100_000


def _checked_ssb(ssb: ArrayLike) -> np.ndarray:
    try:
        values = np.array(ssb, float, ndmin=1)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim > 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("ssb must be a number or a list of numbers, none negative or missing, in the series' units.")
    return values


def _walks_on(source: FittedHandOff) -> bool:
    """A walk that is anchored at the end has next year's alpha as its parameter, so it needs no further step."""
    model = source.problems[0].model
    return model.alpha_walks and not (
        model.walk == "alpha" and model.steepness_at == "end" and source.basis.recent == 1
    )


def _next_curves(source: FittedHandOff) -> CurveEstimate:
    """The curve about which a new year class varies: a bias correction gives the mean, and is no part of it."""
    source = source.on(bias_correct=False)
    is_anchored = source.problems[0].model.walk == "alpha" and not _walks_on(source)
    return source.anchor_curves() if is_anchored else source.curves()


def _noise_sizes(problem: Problem, parameters: Parameters, walks_on: bool) -> tuple[np.ndarray, np.ndarray]:
    """Sigma in the user's units, and the walk's next step."""
    return np.sqrt(parameters.sigma2) * np.exp(problem.log_sigma_scale), np.sqrt(parameters.tau2) * walks_on


def _after_hidden_step(
    curves: CurveEstimate, change: HiddenChange | None, ssb: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Draws x SSB of the curve's recruits, after the next step of beta or of the state."""
    assert change is not None
    rows = curves.draws(curves.rows).copy()
    to_alpha, to_beta = change.ahead(2, random)
    rows[:, :2] += np.column_stack([to_alpha[1], to_beta[1]])
    moved = replace(curves, points=rows)
    return moved.draws(moved.recruits(ssb))


def _reach_of_hidden_step(source: FittedHandOff, curves: CurveEstimate, ssb: np.ndarray) -> np.ndarray:
    """How far down and up, in log recruits, next year's beta or state may take the curve."""
    own, model, z = source.central(), source.problems[0].model, normal_quantile(curves.level)
    if model.markov:
        last = source.problems[0].span - 1
        high = float(states_at_one(source.problems[0], own).smoothed[last])
        chance = float(high * own.stay_high + (1 - high) * (1 - own.stay_low))
        may_change = (1 - chance if high > 0.5 else chance) > (1 - curves.level) / 2
        return float(own.gap) * may_change * np.array([[high > 0.5], [high <= 0.5]])
    crowding = np.exp(curves.log_beta + np.array([[z], [0], [-z]]) * np.sqrt(own.hidden_tau2) * model.beta_walks) * ssb
    return np.abs(np.diff(curves.central_curve.log_survival(crowding), axis=0))


def _from_draws(source: DrawnHandOff, ssb: np.ndarray, seed: int) -> np.ndarray:
    """The central share of year classes simulated from every draw."""
    curves, model, random = _next_curves(source), source.problems[0].model, np.random.default_rng(seed)
    sizes = [
        _noise_sizes(problem, Parameters.from_values(draws.values), _walks_on(source))
        for problem, draws in zip(source.problems, source.draws, strict=True)
    ]
    sigma, tau = np.concatenate(sizes, axis=1)
    shape = (-(-_SIMULATED // len(sigma)), len(sigma))
    error = sigma * (random.standard_t(model.df, shape) if model.df else random.standard_normal(shape))
    step = tau * random.standard_normal(shape)
    factor, shift = (np.exp(step), error) if model.errors == "normal" else (np.exp(np.minimum(step + error, 300)), 0)
    recruits = curves.draws(curves.recruits(ssb))
    if model.beta_walks or model.markov:
        recruits = _after_hidden_step(curves, source.noise().hidden, ssb, random)
    tails = [(1 - curves.level) / 2, (1 + curves.level) / 2]
    return np.array([quantiles((each * factor + shift).ravel(), tails) for each in recruits.T])


@np.errstate(all="ignore")
def _from_the_estimate(source: FittedHandOff, ssb: np.ndarray) -> np.ndarray:
    """The distance to each bound of the curve and that of the noise, added in squares.

    Both are widened for sigma's own error, as in a regression's prediction interval.
    """
    from scipy.special import stdtrit

    curves, problem = _next_curves(source), source.problems[0]
    model, count, z = problem.model, len(problem.pairs), normal_quantile(curves.level)
    found = curves.interval(curves.recruits(ssb))
    centre, bounds, side = found.estimate, np.array([found.lower, found.upper]), np.array([[-1.0], [1.0]])
    sigma, tau = _noise_sizes(problem, source.central(), _walks_on(source))
    error = sigma * (stdtrit(model.df, (1 + curves.level) / 2) if model.df else z)
    freedom = count - model.parameter_count + 1
    widening = stdtrit(freedom, (1 + curves.level) / 2) / z * (1 if model.reml else np.sqrt(count / freedom))
    if model.errors == "normal":
        squares = (bounds - centre) ** 2 + error**2 + (centre * np.expm1(side * z * tau)) ** 2
        return (centre + side * widening * np.sqrt(squares)).T
    squares = np.log(bounds / centre) ** 2 + error**2 + (z * tau) ** 2
    if model.beta_walks or model.markov:
        squares += _reach_of_hidden_step(source, curves, ssb) ** 2
    return np.where(centre == 0, 0.0, centre * np.exp(side * widening * np.sqrt(squares))).T


def _extrapolation(source: FittedHandOff, ssb: np.ndarray) -> Iterator[Notice]:
    seen = np.concatenate([problem.pairs.ssb for problem in source.problems])
    if outside := ssb[(ssb > 0) & (ssb < seen.min()) | (ssb > seen.max())].tolist():
        which = (
            f"An SSB of {format_number(outside[0])} lies" if len(outside) == 1 else f"{len(outside)} values of SSB lie"
        )
        yield Notice(
            "ssb_extrapolated",
            f"{which} outside those that were fitted, {format_number(seen.min())} to"
            f" {format_number(seen.max())}. There the recruits and their interval rest on the form of the curve, which"
            " the data cannot check.",
        )


def predicted_recruits(source: FittedHandOff, ssb: ArrayLike, new_year_class: bool, seed: int) -> pd.DataFrame:
    import pandas as pd

    values, curves = _checked_ssb(ssb), source.curves()
    found = curves.interval(curves.recruits(values))
    bounds = np.column_stack([found.lower, found.upper])
    held = f"{curves.method} intervals are of the curve alone, and a year class varies far more"
    if new_year_class:
        bounds = (
            _from_draws(source, values, seed)
            if isinstance(source, DrawnHandOff)
            else _from_the_estimate(source, values)
        )
        noise = (
            "the yearly noise"
            + (" and a change of state" if source.has_states else " and the walk's next step") * source.walks
        )
        held = f"intervals are for one new year class: they add {noise} to the curve's {curves.method} uncertainty"
    table = pd.DataFrame(
        {"estimate": found.estimate, "lower": np.maximum(bounds[:, 0], 0), "upper": bounds[:, 1]},
        index=pd.Index(values, name="ssb"),
    )
    basis = f"{source.centre.capitalize()} recruits, with {source.whose_alpha}. The {100 * curves.level:g}% {held}."
    inherited = (notice for notice in source.warnings if notice.code not in (*POINT_CODES, *BIOLOGY_CODES))
    own = distinct(curves.warnings, _extrapolation(source, values))
    announce(notices := distinct(inherited, own))
    return noted(table, basis, notices)
