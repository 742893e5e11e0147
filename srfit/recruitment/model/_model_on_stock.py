"""A model joined to a stock: its pairs, checked against the model and laid out for the kernels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.data._pairs import Pairs
from srfit.data._series import Series, pair_by_year
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._option_forms import LARGEST_SPAWNER_ERROR, SEARCH
from srfit.recruitment.model._scaled_data import TABLE_ROWS, Constants, Inputs, Structure

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.engine.sampling._priors import Prior

_PADDED_LENGTHS = (64, 96, 144, 256, 384, 576, 896, 1344, 2000)
SHORTEST_GIVEN_REGIME = 2
SHORTEST_SEARCHED_REGIME = 5
_LEAST_SPAWNER_VARIANCE = 1e-12
"""It marks a count that is exact as one that is seen."""


@dataclass(frozen=True, eq=False)
class Problem:
    series: Series
    model: RecruitmentModel
    biology: Biology | None
    phi0: float | None
    pairs: Pairs
    breaks: tuple[int, ...]
    structure: Structure
    inputs: Inputs
    steps: np.ndarray
    """Each pair's place among the consecutive brood years."""
    log_ssb_scale: float
    log_recruit_scale: float
    effect_scales: np.ndarray

    @property
    def span(self) -> int:
        return int(self.steps[-1]) + 1

    @property
    def brood_years(self) -> np.ndarray:
        return self.pairs.brood_year[0] + np.arange(self.span)

    @property
    def years_from_anchor(self) -> np.ndarray:
        """From each pair to the year in which a walk equals the parameter log alpha."""
        return self.span - self.steps if self.model.steepness_at == "end" else self.steps + 1

    @property
    def log_alpha_scale(self) -> float:
        return self.log_recruit_scale - self.log_ssb_scale

    @property
    def log_sigma_scale(self) -> float:
        return self.log_recruit_scale if self.model.errors == "normal" else 0.0

    @property
    def effect_names(self) -> list[str]:
        return [f"effect_{name}" for name in self.model.covariates] + [f"shift_{year}" for year in self.breaks]

    @property
    def years_with_alpha(self) -> np.ndarray:
        """A mask of the brood years whose alpha is defined: a gap has no covariates."""
        return np.asarray(self.inputs.table)[0, : self.span] >= bool(self.model.covariates)


def checked_pairs(series: Series, model: RecruitmentModel) -> Pairs:
    """The pairs that the model uses, or the reason that it cannot be fitted to them."""
    if not isinstance(series, Series):
        raise InputError(f"A {type(series).__name__} is not a Series. Make one with srfit.read_series.")

    def refuse(reason: str) -> InputError:
        return InputError(series.message_prefix + reason)

    if series.year is None and (model.walk or model.ar1 or model.regimes or model.spawner_error or any(model.years)):
        raise refuse("there are no years, so only constant models with independent errors apply. Add years.")
    for name in model.covariates:
        if name not in series.covariates:
            raise refuse(f"there is no covariate {name!r}. Read it with --covariate or covariates=[...].")
    if model.known_errors and series.recruits_se is None:
        raise refuse("there are no standard errors of log recruits. Name their column with --recruits-se.")

    columns = [model.spawner_error] if isinstance(model.spawner_error, str) else []
    if columns:
        _check_spawner_errors(series, columns[0])

    if model.errors == "normal" or model.covariates or columns or model.known_errors or model.years != (None, None):
        pairs = pair_by_year(
            series,
            zero_recruits_allowed=model.errors == "normal",
            covariates=[*model.covariates, *columns],
            known_errors=model.known_errors,
            years=model.years,
        )
    else:
        pairs = series.pairs
    needed = max(model.parameter_count + 2, 2 * SHORTEST_SEARCHED_REGIME * (model.regimes == SEARCH))
    if len(pairs) < needed:
        raise refuse(
            f"too few pairs: {len(pairs)} at lag {series.lag}, where this model needs {needed}. Add years,"
            " check the lag, or fit a simpler model." + "".join(f" {note}" for note in pairs.warnings)
        )
    if pairs.ssb[0] == pairs.ssb[-1] and np.ptp(pairs.ssb) == 0 and not (model.flat or model.fixed_alpha):
        raise refuse("SSB is the same in every pair, so no curve can be seen. Use --curve constant.")
    if model.errors == "normal" and pairs.recruits.max() == 0:
        raise refuse("recruits are zero in every pair. Check the column of recruits.")
    return pairs


def _check_spawner_errors(series: Series, column: str) -> None:
    if column not in series.covariates:
        raise InputError(
            f"{series.message_prefix}spawner_error names the column {column!r}, which was not read. Read it with"
            f" covariates=[{column!r}], or give one sd, such as 0.2."
        )
    assert series.year is not None
    errors = series.covariates[column]
    if (wrong := (errors < 0) | (errors > LARGEST_SPAWNER_ERROR)).any():
        raise InputError(
            f"{series.message_prefix}{column!r} is {errors[wrong][0]:g} in {series.year[wrong][0]}, but the sd of log"
            f" spawners is about their CV, from 0 to {LARGEST_SPAWNER_ERROR:g}. Divide a standard error by the"
            " spawners, or a percentage by 100."
        )


def padded_length(years: int) -> int:
    return next(length for length in _PADDED_LENGTHS if length >= years)


def candidate_breaks(brood_year: np.ndarray) -> list[int]:
    """The years in which a search may start a second regime."""
    return brood_year[SHORTEST_SEARCHED_REGIME : len(brood_year) - SHORTEST_SEARCHED_REGIME + 1].tolist()


class LaidOut(NamedTuple):
    """Stocks of one padded length, each on the first axis. The rows of the effects are still zero."""

    inputs: Inputs
    log_ssb_scale: np.ndarray
    log_recruit_scale: np.ndarray


def lay_out(stocks: Sequence[Pairs], model: RecruitmentModel, phi0: float | None = None, effects: int = 0) -> LaidOut:
    """A stock gets the very same numbers alone as among others."""
    spans = [int(pairs.brood_year[-1] - pairs.brood_year[0]) + 1 for pairs in stocks]
    years = padded_length(spans[0])
    table, data = np.zeros((len(stocks), TABLE_ROWS + effects, years)), np.zeros((2, len(stocks), years))
    for index, (pairs, span) in enumerate(zip(stocks, spans, strict=True)):
        # A slice is quicker, and most series have no gaps.
        at = slice(span) if span == len(pairs) else pairs.brood_year - pairs.brood_year[0]
        data[0, index, at], data[1, index, at] = pairs.ssb, pairs.recruits
        if model.known_errors:
            table[index, 3, at] = pairs.recruits_se**2
        if model.ar1:
            table[index, 4, at] = np.diff(pairs.brood_year, prepend=pairs.brood_year[0])
        if model.spawner_error is not None:
            sd = pairs.covariates[:, -1] if isinstance(model.spawner_error, str) else model.spawner_error
            table[index, 5, at] = np.maximum(np.square(sd), _LEAST_SPAWNER_VARIANCE)
    positive, logs = data > 0, np.zeros(data.shape)
    log_scales = np.log(data, out=logs, where=positive).sum(2, keepdims=True) / positive.sum(2, keepdims=True)
    table[:, 0] = used = positive[0]
    np.exp(np.subtract(logs[0], log_scales[0], out=table[:, 2], where=used), out=table[:, 1])
    recruits = np.where(used, data[1] / np.exp(log_scales[1]), 1.0)
    log_ssb_scale, log_recruit_scale = log_scales[0, :, 0], log_scales[1, :, 0]

    log_phi0 = math.log(phi0) + log_recruit_scale - log_ssb_scale if phi0 else 0.0
    fixed_log_alpha: float | np.ndarray = 0.0
    if model.steepness and model.fixed_alpha and (compensation_ratio := model.family.compensation_ratio):
        ratio = 1.0 if isinstance(model.family, CurveWithExponent) else compensation_ratio(model.steepness)
        fixed_log_alpha = math.log(ratio) - log_phi0
    smallest = recruits.min(1, where=positive[1], initial=np.inf) / 2
    numbers = np.empty((len(stocks), len(Constants._fields)))
    constants = Constants(
        fixed_log_alpha, model.flat, model.df or 0, log_phi0, smallest, np.array(spans), model.steepness or 0
    )
    for column, value in enumerate(constants):
        numbers[:, column] = value
    return LaidOut(Inputs(recruits, table, numbers), log_ssb_scale, log_recruit_scale)


def structure_of(model: RecruitmentModel, effects: int = 0, longest_gap: int = 1) -> Structure:
    links_years = model.ar1 and model.alpha_walks and model.errors != "lognormal"
    return Structure(
        model.family,
        model.alpha_walks,
        model.errors,
        model.ar1,
        effects,
        model.fixed_alpha,
        model.reml,
        model.known_errors,
        bandwidth=longest_gap if links_years else 1,
        anchored_at_end=model.alpha_walks and model.steepness_at == "end",
        hidden="beta" if model.beta_walks else "state" if model.markov else "ssb" if model.spawner_error else None,
    )


def pose(
    series: Series,
    model: RecruitmentModel,
    pairs: Pairs,
    biology: Biology | None = None,
    steepness_prior: Prior | None = None,
    breaks: tuple[int, ...] | None = None,
    laid_out: tuple[LaidOut, int] | None = None,
) -> Problem:
    """Lay out checked pairs, unless they are already a row of others.

    `breaks` gives the break years where the model searches for them.
    """
    if breaks is None:
        breaks = () if isinstance(model.regimes, str) else model.regimes
    phi0 = None if biology is None else unfished_ssb_per_recruit(biology)
    steps, effects = pairs.brood_year - pairs.brood_year[0], len(model.covariates) + len(breaks)
    (stacked, log_ssb_scale, log_recruit_scale), row = laid_out or (lay_out([pairs], model, phi0, effects), 0)
    table = np.array(stacked.table[row])
    effect_scales = _lay_out_effects(series, model, pairs, breaks, steps, table[TABLE_ROWS:]) if effects else np.ones(0)
    structure = structure_of(model, effects, int(table[4].max()) if model.ar1 else 1)
    inputs = Inputs(stacked.recruits[row].copy(), table, stacked.numbers[row].copy(), steepness_prior)
    return Problem(
        series, model, biology, phi0, pairs, breaks, structure, inputs, steps,
        log_ssb_scale.item(row), log_recruit_scale.item(row), effect_scales,
    )  # fmt: skip


def _lay_out_effects(
    series: Series, model: RecruitmentModel, pairs: Pairs, breaks: tuple[int, ...], steps: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Fill `rows` with standardised covariates and regime indicators, and return the scale of each."""
    count = len(model.covariates)
    covariates = pairs.covariates[:, :count]  # Any errors of the spawners follow them.
    for name, values in zip(model.covariates, covariates.T, strict=True):
        if values.min() == values.max():
            raise InputError(f"{series.message_prefix}the covariate {name!r} never varies. Leave it out.")
    scales = covariates.std(axis=0)
    rows[:count, steps] = ((covariates - covariates.mean(axis=0)) / scales).T

    if np.bincount(np.searchsorted(breaks, pairs.brood_year, "right"), minlength=len(breaks) + 1).min() < (
        SHORTEST_GIVEN_REGIME
    ):
        raise InputError(
            f"{series.message_prefix}breaks at {', '.join(map(str, breaks))} leave a regime with fewer than"
            f" {SHORTEST_GIVEN_REGIME} pairs. The brood years run from {pairs.brood_year[0]} to"
            f" {pairs.brood_year[-1]}; give each new regime's first brood year, well inside them."
        )
    rows[count:] = pairs.brood_year[0] + np.arange(rows.shape[1]) >= np.array(breaks)[:, None]
    if model.steepness_at == "end":  # Log alpha is then the last regime's, and each shift keeps its sign.
        rows[count:] -= 1
    if count and np.linalg.cond(np.vstack([np.ones(len(steps)), rows[:, steps]])) > 1e5:
        raise InputError(
            f"{series.message_prefix}the covariates ({', '.join(model.covariates)}) repeat one another or a regime,"
            " so their effects cannot be told apart. Leave one out."
        )
    return np.concatenate([scales, np.ones(len(breaks))])
