"""A stock from one year to the next. Arrays are the rows of a schedule x replicates, or just replicates."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from srfit.data._biology import Biology
from srfit.data._biology_by_year import by_year
from srfit.equilibrium._per_recruit import grow_older, one_year
from srfit.equilibrium._schedule import Schedule, pack_values, unpack

Recruits: TypeAlias = Callable[[int, Callable[[], np.ndarray]], np.ndarray]
"""From the year and a function that gives their parents' SSB, which a geometric mean never asks for."""
_HALVINGS, _ROUNDS_AT_LAG_0 = 52, 30


class Schedules(NamedTuple):
    """One year's. They differ in what they count as yield."""

    catch: Schedule
    landings: Schedule | None
    """None if the landed share of some of the catch is not known."""
    directed: Schedule
    """The catch without that of a fixed F."""


class YearlyBiology:
    """A year that the table holds has its own values. Other years, and blanks, have the biology's mean."""

    def __init__(self, biology: Biology) -> None:
        self.mean, (years, self._values, _) = biology, by_year(biology)
        self._row_of = {} if years is None else {int(year): row for row, year in enumerate(years)}
        self._of_catch = biology.replace(yield_of="catch")
        self._of_row = cache(self._schedules)

    def __call__(self, year: int) -> Schedules:
        return self._of_row(self._row_of.get(year))

    def _schedules(self, row: int | None) -> Schedules:
        values = mean = self.mean.at_age.central
        if row is not None:
            own = {name: self._values[name][row, None] for name in mean}
            values = {name: np.where(np.isnan(own[name]), mean[name], own[name]) for name in mean}
        catch, landings = (unpack(pack_values(self._of_catch, values, kind)) for kind in ("catch", "landings"))
        directed = catch if catch.fixed_catch_weight is None else landings._replace(catch_weight=catch.catch_weight)
        if "landed_fraction" in values:
            fraction, weight = values["landed_fraction"], values["landings_weight"]
            if ((values["selectivity"] > 0) & (np.isnan(fraction) | ((fraction > 0) & np.isnan(weight)))).any():
                return Schedules(catch, None, directed)
        return Schedules(catch, landings, directed)


class State(NamedTuple):
    """The start of a year."""

    year: int
    numbers: np.ndarray
    has_recruits: bool
    """Whether `numbers` holds the year's recruits already."""
    ssb: Mapping[int, np.ndarray]
    """That of earlier years."""


class Fished(NamedTuple):
    """A year at some F."""

    year: int
    f: np.ndarray
    recruits: np.ndarray
    ssb: np.ndarray
    catch: np.ndarray
    landings: np.ndarray
    discards: np.ndarray
    following: State


class Projection(NamedTuple):
    biology: YearlyBiology
    lag: int
    recruits: Recruits
    earlier_ssb: Callable[[int], np.ndarray]
    """That of a year before the first."""
    f_limit: float

    def _with_recruits(self, state: State, schedule: Schedule, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = schedule.recruit_share
        shares = (np.arange(len(state.numbers)) == 0)[:, None] * 1.0 if shares is None else np.asarray(shares)
        if state.has_recruits:
            return state.numbers, (state.numbers * (shares > 0)).sum(0)
        older, brood_year = state.numbers * (shares == 0), state.year - self.lag
        if self.lag:
            known = state.ssb.get(brood_year)
            recruits = self.recruits(state.year, lambda: self.earlier_ssb(brood_year) if known is None else known)
            return older + shares * recruits, recruits
        spawning = one_year(schedule, f, 1.0)[1]
        of_older, of_a_recruit = (spawning * older).sum(0), (spawning * shares).sum(0)
        recruits = np.zeros(len(f))

        def parents() -> np.ndarray:
            return of_older + of_a_recruit * recruits

        for _ in range(_ROUNDS_AT_LAG_0 if of_a_recruit.any() else 1):  # The recruits may be among their own parents.
            recruits = self.recruits(state.year, parents)
        return older + shares * recruits, recruits

    def fish(self, state: State, f: float | np.ndarray) -> Fished:
        schedules, f = self.biology(state.year), f + np.zeros(state.numbers.shape[1])
        numbers, recruits = self._with_recruits(state, schedules.catch, f)
        survivors, spawners, caught = one_year(schedules.catch, f, numbers)
        catch, ssb = np.sum(caught, 0), np.sum(spawners, 0)
        landings, directed = np.full(len(f), np.nan), catch
        if schedules.directed is not schedules.catch:
            directed = np.sum(one_year(schedules.directed, f, numbers)[2], 0)
        if "landed_fraction" not in self.biology.mean.at_age.central:
            landings = directed
        elif schedules.landings is not None:
            landings = np.sum(one_year(schedules.landings, f, numbers)[2], 0)
        following = State(
            state.year + 1, np.asarray(grow_older(schedules.catch, survivors)), False, {**state.ssb, state.year: ssb}
        )
        return Fished(state.year, f, recruits + 0 * f, ssb, catch, landings, directed - landings, following)

    def ssb_after(self, fished: Fished) -> np.ndarray:
        """Next year's, at the same F where some fishing comes before spawning."""
        return self.fish(fished.following, fished.f).ssb

    @property
    def yield_name(self) -> str:
        return self.biology.mean.settings.yield_of

    def yield_of(self, fished: Fished) -> np.ndarray:
        return fished.landings if self.yield_name == "landings" else fished.catch

    def _f_where(self, is_too_high: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
        """By bisection, which ends at 0 or at the limit where there is no such F."""
        low, high = np.zeros(count), np.full(count, self.f_limit)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            too_high = is_too_high(middle)
            low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
        return np.where(high == self.f_limit, high, low)

    def f_for_yield(self, state: State, wanted: float) -> np.ndarray:
        if not self.lag and not state.has_recruits and np.any(self.biology(state.year).catch.f_before_spawning):
            return self._f_where(lambda f: self.yield_of(self.fish(state, f)) >= wanted, state.numbers.shape[1])
        schedules, count = self.biology(state.year), state.numbers.shape[1]
        numbers = self._with_recruits(state, schedules.catch, np.zeros(count))[0]
        schedule = schedules.landings if self.yield_name == "landings" else schedules.catch
        assert schedule is not None  # A biology whose yield is the landings has every landed share that it needs.
        return self._f_where(lambda f: np.sum(one_year(schedule, f, numbers)[2], 0) >= wanted, count)

    def f_for_ssb(self, state: State, wanted: float) -> np.ndarray:
        return self._f_where(lambda f: self.ssb_after(self.fish(state, f)) < wanted, state.numbers.shape[1])
