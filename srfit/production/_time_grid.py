"""Observations laid on SPiCT's time grid, with starting values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.data._observations import Observations
from srfit.engine.algebra._blocks import structure_for
from srfit.engine.algebra._hessian_shape import Banded, Structure
from srfit.engine.integration._marginal import Marginal
from srfit.production._likelihood import STATES, Data, Spict
from srfit.production._pella_tomlinson import STEP, log_growth_rate, season_basis
from srfit.production._priors import SpictPriors, Term, fixed_values, terms_in_force
from srfit.production._running_catch import RunningCatch

MAX_YEARS, MAX_INTERVAL = 300, 10
_FEWEST_RECORDS = 5
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    catch: Observations
    effort: Observations | None
    indices: tuple[Observations, ...]
    model: Spict
    data: Data
    time: np.ndarray
    last_point: int
    management_point: int
    terms: tuple[Term, ...]
    fixed: Mapping[str, float]
    start: np.ndarray
    free: np.ndarray

    @property
    def series(self) -> dict[str, Observations]:
        """In the order of the records."""
        effort = {} if self.effort is None else {"effort": self.effort}
        return {"catch": self.catch, **effort, **dict(zip(self.model.each_index("index"), self.indices, strict=False))}

    def by_series(self, values: np.ndarray) -> dict[str, np.ndarray]:
        return dict(
            zip(self.series, np.split(values, np.cumsum([len(each) for each in self.series.values()])), strict=False)
        )

    def marginal(self, start: np.ndarray | None = None, **changes: np.ndarray) -> Marginal:
        log_m, log_k, log_n = (self.start if start is None else start)[:3]
        states = np.tile([log_k + math.log(0.5), math.log(0.2) + log_growth_rate(log_m, log_k, log_n)], len(self.time))
        return Marginal(self.model, self.hessian_shape(), self.data._replace(**changes), states)

    def hessian_shape(self) -> Structure[Any]:  # Each shape stores its matrices in a type of its own.
        catches, lengths = self.model.catches, np.asarray(self.data.counted).sum(1).astype(int)
        longest = int(np.delete(lengths, np.s_[catches : catches + 2]).max())
        shape = structure_for(max(2 * longest - 1, 3))
        firsts = np.asarray(self.data.covered)[:catches, 0]
        ends = firsts + lengths[:catches]
        # Effort is a second sum, and a closed season would leave too few digits in the catch so far.
        if isinstance(shape, Banded) or self.model.efforts or self.model.seasonal or (ends[:-1] > firsts[1:]).any():
            return shape
        return RunningCatch(len(self.time), tuple(zip(firsts.tolist(), ends.tolist(), strict=True)))


def _first_msy(catch: Observations, indices: Sequence[Observations], seasonal: bool) -> float:
    """From a regression of the index on effort, if it is any good; else the mean catch."""
    if indices and not seasonal:
        _, own, other = np.intersect1d(np.round(catch.time), np.round(indices[0].time), return_indices=True)
        index, effort = indices[0].value[other], catch.value[own] / indices[0].value[other]
        if (
            len(own) > 2
            and np.ptp(effort) > 0
            and np.ptp(index) > 0
            and np.corrcoef(effort, index)[0, 1] < -math.sqrt(0.3)
        ):
            slope, intercept = np.polyfit(effort, index, 1)
            return float(-(intercept**2) / (4 * slope))
    return float(catch.value.mean())


def _start(
    model: Spict, catch: Observations, effort: Observations | None, indices: Sequence[Observations]
) -> dict[str, float]:
    k, m = 4 * catch.value.max(), _first_msy(catch, indices, model.seasonal)
    start = {name: math.log(0.2) if name.startswith("log_sd") else 0.0 for name in model.parameter_names}
    start |= {"log_m": math.log(m), "log_k": math.log(k), "log_n": math.log(2)}
    start |= {
        name: math.log(index.value.max() / k) for name, index in zip(model.each_index("log_q"), indices, strict=False)
    }
    if effort is not None:
        start["log_qf"] = math.log(4 * m / k / effort.value.max())
    return start | ({"logit_pp": math.log(19), "log_robust_excess": math.log(14)} if model.robust else {})


def _grid(sums: Sequence[Observations], indices: Sequence[Observations]) -> tuple[np.ndarray, int]:
    """The times, and the place of the last state that the data inform."""
    every = [*sums, *indices]
    first, last = (
        min(each.time[0] for each in every),
        max(each.time[-1] + each.interval[-1] * (each in sums) for each in every),
    )
    if last - first > MAX_YEARS:
        middle = np.median(np.concatenate([each.time for each in every]))
        each, end = max(
            ((each, end) for each in every for end in (0, -1)), key=lambda pair: abs(pair[0].time[pair[1]] - middle)
        )
        raise InputError(
            f"{each.message_prefix}row {(each.rows or [0])[end]}: time {each.time[end]:g} makes the data span"
            f" {last - first:,.0f} years, and {MAX_YEARS} is the most that can be fitted. Correct it, or leave out"
            " the earliest years."
        )
    time = np.arange(math.floor(first / STEP + _SLACK), round((math.ceil(last - _SLACK) + 1) / STEP) + 1) * STEP
    informed = max([*(each.time[-1] + each.interval[-1] - STEP for each in sums), *(each.time[-1] for each in indices)])
    return time, int(np.searchsorted(time, informed + _SLACK, "right") - 1)


def _spans(each: Observations, time: np.ndarray) -> np.ndarray:
    spans = np.searchsorted(time, np.array([each.time, each.time + each.interval]) - _SLACK).T
    wrong = (spans[:, 1] == spans[:, 0]) | (each.interval > MAX_INTERVAL)
    if wrong.any():
        raise InputError(
            f"{each.message_prefix}row {(each.rows or [0])[wrong.argmax()]}: an interval of"
            f" {each.interval[wrong.argmax()]:.3g} years is outside 1/16 to {MAX_INTERVAL}. Add records up to"
            " quarters or years, or give the column interval."
        )
    return spans


def pose(
    catch: Observations,
    indices: Sequence[Observations],
    effort: Observations | None,
    *,
    seasonal: bool | None,
    robust: Sequence[str],
    prior: SpictPriors,
    fixed: Mapping[str, float] | None,
    start: Mapping[str, float] | None,
    default_priors: bool,
    stabilise: bool,
) -> Problem:
    sums = [catch, *([] if effort is None else [effort])]
    if not indices and effort is None:
        raise InputError(
            "SPiCT needs an index of biomass or effort beside the catch. Add --index FILE or --effort FILE."
        )
    if len(catch) < _FEWEST_RECORDS or sum(map(len, [*sums[1:], *indices])) < _FEWEST_RECORDS:
        raise InputError(
            f"{catch.message_prefix}too few records. SPiCT needs {_FEWEST_RECORDS} of catch, and as many of index or"
            " effort."
        )
    time, last_point = _grid(sums, indices)
    seasonal = bool(catch.interval.min() <= 0.25 + 2e-3 if seasonal is None else seasonal)
    model = Spict(len(catch), len(effort or ()), len(indices), seasonal, bool(robust))
    labels = ["catch", "effort"][: len(sums)] + model.each_index("index")[: len(indices)]
    for name in robust:
        require_choice("A robust series", name, dict.fromkeys([*labels, *["index"] * bool(indices)]))

    year = round(1 / STEP)
    management = len(time) - 1 - year
    end = int(_spans(catch, time)[-1, 1])
    spans = np.vstack(
        [
            _spans(catch, time),
            [max(end - year, 0), end],
            [management, management + year],
            *(_spans(each, time) for each in sums[1:]),
        ]
    )
    covered = spans[:, :1] + np.arange(np.ptp(spans, axis=1).max())
    held = fixed_values(model, fixed)
    terms = terms_in_force(model, prior, held, default_priors, stabilise)
    timed = [term for term in terms if term.time is not None]
    if not all(time[0] <= (term.time or 0) <= time[-1] for term in timed):
        raise InputError(f"A prior's time is outside the years {time[0]:g} to {time[-1]:g}. Give one inside them.")
    names = model.parameter_names + model.derived_names
    places = [
        names.index(term.name)
        if term.time is None
        else len(names) + STATES.index(term.name) * len(timed) + timed.index(term)
        for term in terms
    ]

    def nearest(times: Sequence[float | None]) -> np.ndarray:
        return np.ceil((np.array(times, float) - time[0]) / STEP - 0.5 - _SLACK).astype(int)

    every = [*sums, *indices]
    count = sum(map(len, every))
    data = Data(
        log_value=np.log(np.concatenate([each.value for each in every])),
        sd_factor=np.concatenate([each.sd_factor for each in every]),
        robust=np.repeat(
            [label in robust or label.rstrip("0123456789") in robust for label in labels], list(map(len, every))
        ),
        used=np.ones(count, bool),
        nudged=np.zeros(count),
        covered=np.minimum(covered, spans[:, 1:] - 1),
        counted=(covered < spans[:, 1:]).astype(float),
        index_point=nearest([moment for each in indices for moment in each.time]),
        index_series=np.repeat(np.arange(len(indices)), list(map(len, indices))),
        season_basis=season_basis(time),
        f_shift=np.zeros(len(time) - 1),
        prior_points=nearest([term.time for term in timed]),
        priors=np.array([places, [term.mean for term in terms], [term.sd for term in terms]], float),
    )
    values = _start(model, catch, effort, indices) | fixed_values(model, start) | held
    unused = ["nudge", *["log_qf", "log_sde"] * (effort is None), *["log_sdi"] * (not indices)]
    free = np.array([name not in held and name not in unused for name in model.parameter_names])
    first = np.array([values[name] for name in model.parameter_names])
    return Problem(
        catch, effort, tuple(indices), model, data, time, last_point, management, tuple(terms), held, first, free
    )
