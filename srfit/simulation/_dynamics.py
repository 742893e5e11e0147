"""One year of each operating model. Replicates run along the last axis of every array."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.equilibrium._per_recruit import one_year
from srfit.equilibrium._schedule import Schedule, unpack
from srfit.equilibrium.curves._curve import Curve
from srfit.production._pella_tomlinson import STEP, next_log_biomass
from srfit.simulation._exponential import quick_exp

State = TypeVar("State")
Parameters = TypeVar("Parameters", contravariant=True)
Values = TypeVar("Values", bound=Numeric)
Noise: TypeAlias = Mapping[str, Array]
Step: TypeAlias = tuple[State, Array, Array, Array]
"""The next state, this year's biomass, its catch, and the catch that the target F would have taken."""


class Dynamics(Protocol[Parameters, State]):
    """What the closed loop asks of an operating model. It is a static argument there, so it must be hashable."""

    def biomass(self, state: State) -> Array: ...

    def catch(self, parameters: Parameters, state: State, f: Array) -> Array: ...

    def step(self, parameters: Parameters, state: State, f: Array, target: Array, noise: Noise) -> Step[State]: ...


class Schaefer(NamedTuple):
    """The state is biomass. Parameters: r and K."""

    name: str = "schaefer"

    def biomass(self, state: Array) -> Array:
        return state

    def catch(self, parameters: Array, state: Array, f: Array) -> Array:
        return f * state

    def step(self, parameters: Array, state: Array, f: Array, target: Array, noise: Noise) -> Step[Array]:
        r, k = parameters
        following = jnp.maximum(state + r * state * (1 - state / k) - f * state, 1e-9 * k)
        return following * quick_exp(noise["process"][0]), state, f * state, target * state


class ContinuousProduction(NamedTuple):
    """SPiCT's stock. The state is biomass. Parameters: log m, log K, log n and sdb."""

    name: str = "spict"

    def biomass(self, state: Array) -> Array:
        return state

    def _year(self, parameters: tuple[Array, ...], state: Array, f: Array, shocks: Array) -> tuple[Array, Array]:
        log_m, log_k, log_n, sdb = parameters

        def substep(carry: tuple[jax.Array, jax.Array], shock: Array) -> tuple[tuple[jax.Array, jax.Array], None]:
            moved = next_log_biomass(carry[0], f, log_m, log_k, log_n, sdb**2) + sdb * STEP**0.5 * shock
            # An extreme draw of n makes Euler's steps overshoot.
            return (jnp.clip(moved, log_k - 21, log_k + 3), carry[1] + STEP * f * jnp.exp(carry[0])), None

        start = jnp.log(state) + 0 * f
        log_b, catch = jax.lax.scan(substep, (start, jnp.zeros_like(start)), shocks)[0]
        return jnp.exp(log_b), catch

    def catch(self, parameters: tuple[Array, ...], state: Array, f: Array) -> Array:
        return self._year(parameters, state, f, jnp.zeros(round(1 / STEP)))[1]

    def step(self, parameters: tuple[Array, ...], state: Array, f: Array, target: Array, noise: Noise) -> Step[Array]:
        following, catch = self._year(parameters, state, f, noise["shocks"])
        return following * quick_exp(noise["process"][0]), state, catch, self.catch(parameters, state, target)


class Population(NamedTuple):
    numbers: Array
    """At each age, the males' after the females', and then a spare row.

    Each sex's plus group passes through the row after it: the males' first age, or the spare row.
    """
    waiting: Array
    """The broods that have not yet recruited."""
    ssb: Array
    """Projected to spawning time at last year's F."""

    @classmethod
    def of(cls, schedule: Schedule, f: Array, numbers: Array, waiting: Array) -> Population:
        return cls(np.vstack([numbers, np.zeros_like(f)]), waiting, one_year(schedule, f, numbers)[1].sum(0))


_Ageing: TypeAlias = tuple[Array, Array, Array, Array, Array]
"""All the numbers, those of the age in hand, and the three sums so far."""


def _fish_and_age(
    schedule: Schedule, numbers: Array, f: Array, target: Array, spawning: Array, process: jax.Array
) -> tuple[jax.Array, list[Array]]:
    """The survivors, each moved down a row; their SSB next year; the catch; and the catch at the target F.

    Taken one age at a time, oldest first, the work fits the processor's cache and `numbers` is updated in place.
    """
    rows, count = np.arange(len(schedule.m)), len(process)
    older = rows + (rows % count < count - 1)
    kept = process[older % count, None, None]
    for oldest in rows[count - 1 :: count].tolist():
        kept = kept.at[oldest].multiply(schedule.plus_group[oldest])

    def one_age(carry: _Ageing, own: tuple[Array, Schedule, Array, Array, Array]) -> tuple[_Ageing, None]:
        (numbers, present, ssb, catch, at_target), (row, age, kept, spawning, taken) = carry, own
        survivors, _, caught = one_year(age, f, present, quick_exp)
        aged = survivors * kept
        numbers = jax.lax.dynamic_update_index_in_dim(numbers, aged, row + 1, 0, allow_negative_indices=False)
        # XLA would copy the whole array if the next age were read before this write.
        younger = jax.lax.dynamic_index_in_dim(numbers, row - 1, 0, False, allow_negative_indices=False)
        return (numbers, younger, ssb + spawning * aged, catch + caught, at_target + taken * present), None

    ages = jnp.arange(len(rows)), schedule, kept, spawning[older], one_year(schedule, target, 1.0, quick_exp)[2]
    zero = jnp.zeros_like(numbers[0])
    # A schedule may stack several kinds of yield, and the catch then has them all.
    no_catch = jnp.zeros(np.broadcast_shapes(zero.shape, schedule.catch_weight.shape[1:]))
    start: _Ageing = numbers, numbers[-2], zero, no_catch, no_catch
    numbers, _, *sums = jax.lax.scan(one_age, start, ages, reverse=True)[0]
    return jnp.asarray(numbers), sums


def by_family(
    curves: tuple[Curve, ...], family: Array | int, exponent: Numeric, value: Callable[[Curve], Values]
) -> Values:
    """For each replicate, the value for its own kind of curve, with its own exponent."""
    found = value(curves[0].given(exponent))
    for index, curve in enumerate(curves[1:], 1):
        found = backend(found, family).where(family == index, value(curve.given(exponent)), found)
    return found


class AgeStructured(NamedTuple):
    """The state is a population. Parameters: a schedule, and each replicate's beta, family and exponent."""

    curve: Curve
    lag: int
    fished_before_spawning: bool
    other_curves: tuple[Curve, ...] = ()
    sexes: int = 1
    recruits_spawn: bool = True
    """With a lag of 0, whether the SSB that makes a year's recruits counts those recruits."""
    spawns_as_seen: bool = False
    """Whether the stock spawns with the SSB that was projected for the rule, whatever this year's F."""

    def _first_rows(self, state: Population) -> range:
        """Where each sex's recruits are."""
        rows = len(state.numbers) - 1
        return range(0, rows, rows // self.sexes)

    def biomass(self, state: Population) -> Array:
        return state.ssb

    def catch(self, parameters: tuple[Array, ...], state: Population, f: Array) -> Array:
        return (one_year(unpack(parameters[0]), f, 1.0)[2] * state.numbers[:-1]).sum(0)

    def step(
        self, parameters: tuple[Array, ...], state: Population, f: Array, target: Array, noise: Noise
    ) -> Step[Population]:
        schedule = unpack(parameters[0])
        return self.advance(schedule, schedule, parameters[1:], state, f, target, noise)

    def brood(self, curves: tuple[Array, ...], ssb: Numeric, alpha: Array) -> jax.Array:
        kinds, (beta, family, exponent) = (self.curve, *self.other_curves), curves
        return jnp.asarray(by_family(kinds, family, exponent, lambda curve: curve.recruits(ssb, alpha, beta)))

    def advance(
        self,
        schedule: Schedule,
        ahead: Schedule,
        curves: tuple[Array, ...],
        state: Population,
        f: Array,
        target: Array,
        noise: Noise,
    ) -> Step[Population]:
        """A step with this year's schedule. `ahead` is that by which next year's SSB is projected."""
        (numbers, waiting, ssb), process = state, quick_exp(noise["process"])
        spawning = one_year(schedule, f if self.fished_before_spawning else 0.0, 1.0, quick_exp)[1]
        spawning_ahead = spawning
        if ahead is not schedule:
            spawning_ahead = one_year(ahead, f if self.fished_before_spawning else 0.0, 1.0, quick_exp)[1]

        if "beta" in noise:
            curves = curves[0] * noise["beta"], *curves[1:]

        def brood(ssb: Numeric) -> Array:
            return self.brood(curves, ssb, noise["alpha"]) * process[0]

        firsts = self._first_rows(state)
        shares, shares_ahead = (
            {row: 1.0 if each.recruit_share is None else each.recruit_share[row] for row in firsts}
            for each in (schedule, ahead)
        )
        spawning_of_recruit = sum(share * spawning[row] for row, share in shares.items())
        ahead_of_recruit = sum(share * spawning_ahead[row] for row, share in shares_ahead.items())
        is_as_seen = self.spawns_as_seen or not self.fished_before_spawning

        if self.lag == 0:
            spawners = spawning * numbers[:-1]
            older = sum(spawners[row + 1 : row + firsts.step].sum(0) for row in firsts)
            if self.recruits_spawn:  # Last year's recruits stand in at first, in case the first age spawns.
                recruits = self._recruits_in(state)
                for _ in range(3):
                    recruits = brood(older + spawning_of_recruit * recruits)
            else:
                older, ahead_of_recruit = ssb if is_as_seen else older, 0.0
                recruits = brood(older)
            for row, share in shares.items():
                numbers = jnp.asarray(numbers).at[row].set(share * recruits)
            ssb = older + spawning_of_recruit * recruits
        else:
            ssb = ssb if is_as_seen else (spawning * numbers[:-1]).sum(0)
            waiting = jnp.concatenate([waiting, brood(ssb)[None]])
            recruits, waiting = waiting[0], waiting[1:]

        numbers, (next_ssb, catch, at_target) = _fish_and_age(schedule, numbers, f, target, spawning_ahead, process)
        for row, share in shares_ahead.items():
            numbers = numbers.at[row].set(share * recruits)
            numbers = numbers.at[row + firsts.step - 1].add(numbers[row + firsts.step])
        return Population(numbers, waiting, next_ssb + ahead_of_recruit * recruits), ssb, catch, at_target

    def _recruits_in(self, state: Population) -> Array:
        first, *others = (state.numbers[row] for row in self._first_rows(state))
        return sum(others, first)

    def recruits(self, state: Population, following: Population) -> Array:
        return self._recruits_in(state if self.lag else following)
