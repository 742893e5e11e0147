"""Survivorship, and spawners and yield per recruit."""

import functools
from typing import Any

import numpy as np

from srfit.compute._backend import backend
from srfit.data._biology import Biology
from srfit.equilibrium._schedule import Schedule


def one_year(age: Schedule, f: Any, numbers: Any, exp: Any = None) -> tuple[Any, Any, Any]:
    """The survivors, the spawning biomass and the Baranov catch of `numbers` fish over a year at F.

    It is elementwise, so it serves a cohort at one age as well as a whole population in one year. `exp`
    replaces the library's exponential.
    """
    return _one_year(backend(age, f, numbers), age, f, numbers, exp)


def _one_year(xp: Any, age: Schedule, f: Any, numbers: Any, exp: Any = None) -> tuple[Any, Any, Any]:
    exp, fishing = exp or xp.exp, f * age.selectivity
    z = age.m + fishing
    survival = exp(-z)
    # Near Z = 0 the quotient and its derivatives lose their digits, so its series stands in.
    small = z < 5e-3
    series = 1 + z * (-1 / 2 + z * (1 / 6 + z * (-1 / 24 + z * (1 / 120))))
    mean_survival = xp.where(small, series, (1 - survival) / xp.where(small, 1.0, z))
    until_spawning = exp(-age.f_before_spawning * fishing - age.m_before_spawning * age.m)
    return (
        numbers * survival,
        numbers * until_spawning * age.spawning_weight,
        numbers * fishing * mean_survival * age.catch_weight,
    )


def grow_older(schedule: Schedule, survivors: Any) -> Any:
    """Next year's numbers at age, before its recruits arrive."""
    xp = backend(schedule, survivors)
    return xp.concatenate([xp.zeros_like(survivors[:1]), survivors[:-1]]) + schedule.plus_group * survivors


def _follow_cohort(xp: Any, schedule: Schedule, f: Any) -> tuple[Any, Any]:
    def age_one_year(totals: Any, age: Schedule) -> tuple[Any, Any]:
        entering, ssb, catch = totals
        numbers = entering / (1 - age.plus_group * xp.exp(-(age.m + f * age.selectivity)))
        survivors, spawners, caught = _one_year(xp, age, f, numbers)
        return (survivors, ssb + spawners, catch + caught), numbers

    zero = xp.zeros(np.broadcast_shapes(np.shape(f), schedule.batch_shape))
    # Each step works on every F and every draw at once, which is what makes a scan quick.
    return xp.scan(age_one_year, (zero + 1, zero, zero), schedule)


def survivorship(schedule: Schedule, f: Any) -> Any:
    """Equilibrium numbers at age for each recruit, at the start of the year."""
    xp = backend(schedule, f)
    return xp.asarray(_follow_cohort(xp, schedule, f)[1])


def ssb_and_yield_per_recruit(schedule: Schedule, f: Any) -> tuple[Any, Any]:
    """Phi(F) and YPR(F). Both are exact at F = 0, and so are their derivatives."""
    return _follow_cohort(backend(schedule, f), schedule, f)[0][1:]


@functools.lru_cache(maxsize=4)
def unfished_ssb_per_recruit(biology: Biology) -> float:
    """Phi0, in units of SSB for each unit of recruits."""
    return float(ssb_and_yield_per_recruit(Schedule.even_without_selectivity(biology), 0.0)[0])
