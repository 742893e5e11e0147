"""Survivorship, and spawners and yield per recruit."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import Backend, backend
from srfit.data._biology import Biology
from srfit.equilibrium._schedule import Schedule

_Totals: TypeAlias = tuple[Array, Array, Array]
"""Survivors, spawning biomass and catch."""
_NEARLY_ALL = 1 - 1e-9
"""The highest harvest fraction, which a selectivity above 1 could otherwise pass."""


def one_year(age: Schedule, f: Numeric, numbers: Numeric, exp: Callable[[Array], Array] | None = None) -> _Totals:
    """The survivors, the spawning biomass and the Baranov catch of `numbers` fish over a year at F.

    It is elementwise, so it serves a cohort at one age as well as a whole population in one year. `exp`
    replaces the library's exponential.
    """
    return _one_year(backend(age, f, numbers), age, f, numbers, exp)


def _fishing(xp: Backend, age: Schedule, f: Numeric) -> Array:
    if age.harvest_fractions is None:
        return f * age.selectivity
    taken = xp.minimum(-xp.expm1(-f) * age.selectivity, _NEARLY_ALL)
    return xp.where(age.harvest_fractions > 0, -xp.log1p(-taken), f * age.selectivity)


def _with_fixed(age: Schedule, fishing: Array) -> Array:
    return fishing if age.f_fixed is None else fishing + age.f_fixed


def _mean_survival(xp: Backend, z: Array, survival: Array) -> Array:
    small = z.real < 5e-3
    if not xp.may_have_any(small):
        return (1 - survival) / z
    # Near Z = 0 the quotient and its derivatives lose their digits, so its series stands in.
    series = 1 + z * (-1 / 2 + z * (1 / 6 + z * (-1 / 24 + z * (1 / 120))))
    return xp.where(small, series, (1 - survival) / xp.where(small, 1.0, z))


def _one_year(
    xp: Backend, age: Schedule, f: Numeric, numbers: Numeric, exp: Callable[[Array], Array] | None = None
) -> _Totals:
    exp, fishing = exp or xp.exp, _fishing(xp, age, f)
    all_fishing = _with_fixed(age, fishing)
    z = age.m + all_fishing
    survival = exp(-z)
    mean_survival = _mean_survival(xp, z, survival)
    fished_early = -age.f_before_spawning * all_fishing if xp.may_have_any(age.f_before_spawning) else 0.0
    until_spawning = exp(fished_early - age.m_before_spawning * age.m)
    catch = numbers * fishing * mean_survival * age.catch_weight
    if age.f_fixed is not None and age.fixed_catch_weight is not None:
        catch = catch + numbers * age.f_fixed * mean_survival * age.fixed_catch_weight
    return numbers * survival, numbers * until_spawning * age.spawning_weight, catch


def grow_older(schedule: Schedule, survivors: Array) -> Array:
    """Next year's numbers at age, before its recruits arrive."""
    xp = backend(schedule, survivors)
    moved = xp.concatenate([xp.zeros_like(survivors[:1]), survivors[:-1]])
    if schedule.recruit_share is not None:
        moved = xp.where(schedule.recruit_share > 0, 0.0, moved)
    return moved + schedule.plus_group * survivors


def _follow_cohort(schedule: Schedule, f: Numeric) -> tuple[_Totals, Array | list[Array]]:
    xp = backend(schedule, f)

    def age_one_year(totals: _Totals, age: Schedule) -> tuple[_Totals, Array]:
        numbers, ssb, catch = totals
        if age.recruit_share is not None:
            numbers = xp.where(age.recruit_share > 0, age.recruit_share, numbers)
        if xp.may_have_any(age.plus_group):
            numbers = numbers / (1 - age.plus_group * xp.exp(-(age.m + _with_fixed(age, _fishing(xp, age, f)))))
        survivors, spawners, caught = _one_year(xp, age, f, numbers)
        return (survivors, ssb + spawners, catch + caught), numbers

    zero = xp.zeros(np.broadcast_shapes(np.shape(f), schedule.batch_shape))
    # Each step works on every F and every draw at once, which is what makes a scan quick.
    return xp.scan(age_one_year, (zero + 1, zero, zero), schedule)


def survivorship(schedule: Schedule, f: Numeric) -> Array:
    """Equilibrium numbers at age for each recruit, at the start of the year.

    Parameters
    ----------
    schedule
        The biology, as from `Schedule.of(biology)`.
    f
        Fishing mortality per year at a selectivity of 1: a number, or an array of any shape.

    Returns
    -------
    Array
        Ages along the first axis, the males' after the females', then the shape of `f`. A plus group holds all
        older fish.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> numbers = srfit.equilibrium.survivorship(schedule, 0.3)
    """
    return backend(schedule, f).asarray(_follow_cohort(schedule, f)[1])


def ssb_and_yield_per_recruit(schedule: Schedule, f: Numeric) -> tuple[Array, Array]:
    """Phi(F) and YPR(F). Both are exact at F = 0, and so are their derivatives.

    Parameters
    ----------
    schedule
        The biology, as from `Schedule.of(biology)`.
    f
        Fishing mortality per year at a selectivity of 1: a number, or an array of any shape.

    Returns
    -------
    phi, ypr
        A recruit's lifetime spawning biomass and catch, in units of SSB, each shaped like `f`.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> phi, ypr = srfit.equilibrium.ssb_and_yield_per_recruit(schedule, 0.3)
    """
    return _follow_cohort(schedule, f)[0][1:]


def phi0_of(schedule: Schedule) -> Array:
    """SSB per recruit with no fishing at all. Where there is a fixed F, phi at F = 0 is less."""
    return ssb_and_yield_per_recruit(schedule.unfished, 0.0)[0]


@functools.lru_cache(maxsize=4)
def unfished_ssb_per_recruit(biology: Biology) -> float:
    """Phi0, in units of SSB for each unit of recruits."""
    return float(phi0_of(Schedule.even_without_selectivity(biology)))
