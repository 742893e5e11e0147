"""Two centuries of the closed loop at fixed targets of F, for one block of replicates.

Years count from 0 here. Arrays are kinds of yield (or 1) x targets x replicates, as in the closed loop.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import SFC64, Generator

from srfit.advice.management._rules import below_trigger
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.equilibrium._per_recruit import one_year, survivorship
from srfit.equilibrium._schedule import Schedule
from srfit.recruitment.model._replicates import autocorrelate
from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation._dynamics import AgeStructured, Population
from srfit.simulation.ices._windows import Tables

YEARS, KEPT = 200, 50
BLOCK = 200
CLIP_SD = 3.0
_STARTING_AGES = 50


class Chance(NamedTuple):
    """A block's random numbers, as years x replicates: three of standard normals, and two of places in a window."""

    advice: np.ndarray
    ssb: np.ndarray
    recruitment: np.ndarray
    biology_year: np.ndarray
    selection_year: np.ndarray

    @classmethod
    def drawn(cls, seed: int, block: int, lengths: tuple[int, int]) -> Chance:
        """Each has its own stream, so that changing a window leaves the other numbers alone."""
        streams = [Generator(SFC64([seed, block, number])) for number in range(len(cls._fields))]
        size = (YEARS + 1, BLOCK)
        places = (
            each.integers(count, size=size, dtype=np.int16) for each, count in zip(streams[3:], lengths, strict=True)
        )
        return cls(*(each.standard_normal(size) for each in streams[:3]), *places)


class Errors(NamedTuple):
    """Those of advice. `f_cv` is the sd of each year's shock, and not that of the error that it adds up to."""

    f_cv: float = 0.0
    f_phi: float = 0.0
    ssb_cv: float = 0.0


class Start(NamedTuple):
    recruits: float
    years: Array
    """The biology year and the selection year of the first equilibrium, x replicates."""
    spawning_years: Array
    """Those of the SSB that the first step starts from."""
    alpha: Array
    """For the broods that are waiting, x replicates."""


class Yearly(NamedTuple):
    """Steps x replicates, with an axis of 2 between them in the years."""

    years: Array
    next_years: Array
    alpha: Array
    """With the deviation of the year in which the brood recruits."""
    f_error: Array
    ssb_error: Array


class Inputs(NamedTuple):
    curves: tuple[Array, Array, Array]
    start: Start
    yearly: Yearly


def inputs_of(drawn: DrawnCurves, chance: Chance, errors: Errors, lag: int, first_recruits: float) -> Inputs:
    """The first `lag` + 1 years are in equilibrium, and the steps start from the last of them."""
    steps, every_year = np.arange(lag, YEARS), np.ones(len(chance.advice) - 1, int)

    def at(values: np.ndarray, years: np.ndarray) -> np.ndarray:
        return values[np.minimum(years, len(values) - 1)]  # What falls after the last year is never seen.

    deviations = np.clip(autocorrelate(chance.recruitment.T, drawn.rho, every_year).T, -CLIP_SD, CLIP_SD) * drawn.sigma
    alpha = np.exp(drawn.log_alpha - drawn.mean_one * drawn.sigma**2 / 2 + deviations)
    f_error = ssb_error = np.ones(alpha.shape)
    if errors.f_cv:
        f_error = np.exp(
            errors.f_cv / np.sqrt(1 - errors.f_phi**2) * autocorrelate(chance.advice.T, errors.f_phi, every_year).T
        )
    if errors.ssb_cv:
        ssb_error = np.exp(errors.ssb_cv * chance.ssb)
    years = np.stack([chance.biology_year, chance.selection_year], 1).astype(np.int32)
    start = Start(first_recruits, years[0], at(years, np.maximum(np.arange(lag + 1) - 1, 0)), alpha[lag + 1 : 2 * lag])
    yearly = Yearly(
        years[steps], at(years, steps + 1), at(alpha, steps + lag), at(f_error, steps + 1), ssb_error[steps]
    )
    return Inputs((np.exp(drawn.log_beta), drawn.family, drawn.exponent), start, yearly)


def _first_state(dynamics: AgeStructured, tables: Tables, inputs: Inputs, f: Array) -> Population:
    start, schedule = inputs.start, tables.schedule(inputs.start.years)
    schedule = jax.tree.map(lambda field: field[:, :1], schedule)  # One kind of yield is enough here.
    in_plus_group = max(_STARTING_AGES - len(schedule.m) // dynamics.sexes, 0) + 1
    too_old = schedule.plus_group * one_year(schedule, f, 1.0)[0] ** in_plus_group
    numbers = start.recruits * survivorship(schedule, f) * (1 - too_old)

    def ssb_in(years: Array) -> Array:
        return one_year(schedule._replace(spawning_weight=tables.schedule(years).spawning_weight), f, numbers)[1].sum(0)

    ssb = jax.vmap(ssb_in)(start.spawning_years)
    waiting = dynamics.brood(inputs.curves, ssb[1 : dynamics.lag], start.alpha[:, None, None])
    return Population(jnp.concatenate([numbers, jnp.zeros_like(numbers[:1])]), waiting, ssb[-1])


def _as_in_eqsim(schedule: Schedule, following: Schedule) -> tuple[Schedule, Schedule]:
    """The catch is weighed with next year's weights, and next year's spawners die at this year's rates."""
    return (
        schedule._replace(catch_weight=following.catch_weight),
        schedule._replace(spawning_weight=following.spawning_weight),
    )


@kernel(static_argnums=(0, 1), style="wide")
def last_years(
    dynamics: AgeStructured, eqsim: bool, tables: Tables, inputs: Inputs, targets: Array, b_trigger: Array
) -> jax.Array:
    """The kept years, after the one before them, x SSB, catch and any landings x targets x replicates."""
    targets = targets[None, :, None]
    no_process = jnp.zeros((tables.biology.shape[1] // dynamics.sexes, 1))

    def year(
        carry: tuple[Population, jax.Array], own: tuple[Yearly, Array]
    ) -> tuple[tuple[Population, jax.Array], None]:
        (state, kept), (now, row) = carry, own
        schedule, ahead = tables.schedule(now.years), tables.schedule(now.next_years)
        if eqsim:
            schedule, ahead = _as_in_eqsim(schedule, ahead)
        advised = below_trigger(state.ssb * now.ssb_error, b_trigger, targets)
        f, noise = advised * now.f_error, {"alpha": now.alpha, "process": no_process}
        following, ssb, catch, _ = dynamics.advance(schedule, ahead, inputs.curves, state, f, f, noise)
        return (following, jax.lax.dynamic_update_index_in_dim(kept, jnp.concatenate([ssb, catch]), row, 0)), None

    # The years that are not kept all write to the first row, which spares three quarters of the memory.
    rows = np.maximum(np.arange(dynamics.lag, YEARS) - (YEARS - KEPT - 1), 0)
    empty = jnp.zeros((KEPT + 1, 2 + (tables.landed is not None), targets.size, len(inputs.curves[0])))
    return jax.lax.scan(year, (_first_state(dynamics, tables, inputs, targets), empty), (inputs.yearly, rows))[0][1]
