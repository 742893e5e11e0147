"""The compiled closed loop. Its arrays are starts x rules x replicates."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from srfit.advice.management._rules import Points, Rule
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.simulation._dynamics import Dynamics, Noise, State
from srfit.simulation._exponential import quick_exp

Parameters = TypeVar("Parameters")
_NEWTON_STEPS = 6


class Loop(NamedTuple, Generic[Parameters, State]):
    """What decides the compiled code."""

    dynamics: Dynamics[Parameters, State]
    rules: tuple[Rule, ...]
    sets_catch: bool
    records: bool


class Tally(NamedTuple):
    """Each replicate's running sums. Those from `below_blim` to `biomass` are over the last half only."""

    below_blim: Array
    above_bmsy: Array
    catch_over_msy: Array
    catch: Array
    biomass: Array
    overfishing: Array
    cautious_catch: Array
    cautious_catch_at_target: Array
    catch_changes: Array
    early_catch: Array
    years_to_btrigger: Array
    years_to_bmsy: Array
    first_biomass: Array
    rebuilt_biomass: Array


class Carry(NamedTuple, Generic[State]):
    state: State
    last_f: Array
    last_catch: Array
    tally: Tally


def _recorded(
    dynamics: Dynamics[Parameters, State], state: State, following: State, biomass: Array, f: Array, catch: Array
) -> Array:
    recruits = dynamics.recruits(state, following) if hasattr(dynamics, "recruits") else jnp.nan
    return jnp.stack(jnp.broadcast_arrays(biomass, f, catch, recruits))


@kernel(static_argnums=(0, 1), style="wide")
def run_history(
    dynamics: Dynamics[Parameters, State], records: bool, parameters: Parameters, state: State, f: Array, noise: Noise
) -> tuple[tuple[State, Array], Array | None]:
    def year(carry: tuple[State, Array], own: Noise) -> tuple[tuple[State, Array], Array | None]:
        following, biomass, catch, _ = dynamics.step(parameters, carry[0], f, f, own)
        return (following, catch), _recorded(dynamics, carry[0], following, biomass, f, catch) if records else None

    start: tuple[State, Array] = state, jnp.zeros_like(f)
    return jax.lax.scan(year, start, noise)


@kernel(static_argnums=0)
def first_carry(variants: int, state: State, f: Array, catch: Array) -> Carry[State]:
    """Each start once for every rule, with nothing yet tallied."""
    state, f, catch = jax.tree.map(lambda part: jnp.repeat(part, variants, -2), (state, f, catch))
    # Short integers, for the loop's speed is that of its memory.
    counts = ("below_blim", "above_bmsy", "overfishing", "years_to_btrigger", "years_to_bmsy")
    tally = Tally(*(jnp.zeros(f.shape, jnp.int16 if name in counts else float) for name in Tally._fields))
    return Carry(state, f, catch, tally)


def _points_of_rule(perceived: Points, rule: int) -> Points:
    """Each point has a column for every rule, or one for all."""
    return jax.tree.map(lambda each: each[:, min(rule, each.shape[1] - 1)], perceived)


def _f_for_catch(
    loop: Loop[Parameters, State],
    parameters: Parameters,
    carry: Carry[State],
    advised: Array,
    seen: Array,
    limits: Array,
) -> Array:
    """The F that takes a quota set from the perceived stock. The limit on change never holds a closure open."""
    highest, change = limits

    def catch(f: Array) -> Array:
        return loop.dynamics.catch(parameters, carry.state, f)

    # A closure is told by F, for the catch of a fixed F goes on through it.
    quota = jnp.where(advised > 0, catch(advised) * seen, 0.0)
    held = jnp.clip(quota, carry.last_catch * (1 - change), carry.last_catch * (1 + change))
    quota = jnp.where((quota > 0) & (carry.last_catch > 0) & (carry.last_f > 0), held, quota)

    def newton(_: int, f: Array) -> Array:
        # Catch is concave in F, so steps from zero rise to the root and never pass it.
        value, slope = jax.jvp(catch, (f,), (jnp.ones_like(f),))
        return jnp.clip(f + jnp.where(slope > 0, (quota - value) / slope, 0.0), 0.0, highest)

    return jax.lax.fori_loop(0, _NEWTON_STEPS, newton, jnp.zeros_like(quota))


@kernel(static_argnums=0, style="wide")
def run_years(
    loop: Loop[Parameters, State],
    parameters: Parameters,
    carry: Carry[State],
    perceived: Points,
    truth: tuple[Points, Array],
    limits: Array,
    counted: Array,
    years: Noise,
) -> tuple[Carry[State], tuple[Array, Array | None]]:
    """Advance through `years`, which holds each year's noise. `counted` masks the padding.

    `truth` is the true points and MSY, with a row for each year or one row for all. Where a replicate has none,
    Blim and Btrigger are NaN, and Bmsy and MSY infinite, so that it is counted on neither side of them.
    """
    dynamics = loop.dynamics

    def year(carry: Carry[State], own: Noise) -> tuple[Carry[State], tuple[Array, Array | None]]:
        state, tally, late = carry.state, carry.tally, own["late"]
        true, msy = jax.tree.map(lambda rows: rows[own["year"] if len(rows) > 1 else 0], truth)
        error = quick_exp(own["observation"])
        seen = dynamics.biomass(state) * error
        if len(loop.rules) == 1:
            f = loop.rules[0](seen, perceived, own["uniform"]) + jnp.zeros_like(seen)
        else:
            points = [_points_of_rule(perceived, i) for i in range(len(loop.rules))]
            f = jnp.stack(
                [rule(seen[:, i], points[i], own["uniform"]) + 0 * seen[:, i] for i, rule in enumerate(loop.rules)], 1
            )
        if loop.sets_catch:
            f = _f_for_catch(loop, parameters, carry, f, error, limits)
        following, biomass, catch, at_target = dynamics.step(parameters, state, f, true.f_target, own)

        below, cautious = biomass < true.b_lim, (biomass >= true.b_lim) & (biomass < true.b_trigger)
        rebuilding, number = tally.years_to_btrigger == own["year"], own["year"]
        tally = Tally(
            below_blim=tally.below_blim + (late & below),
            above_bmsy=tally.above_bmsy + (late & (biomass > true.b_msy)),
            catch_over_msy=tally.catch_over_msy + late / msy * catch,
            catch=tally.catch + late * catch,
            biomass=tally.biomass + late * biomass,
            overfishing=tally.overfishing + (f > true.f_lim * (1 + 1e-12)),
            cautious_catch=tally.cautious_catch + cautious * catch,
            cautious_catch_at_target=tally.cautious_catch_at_target + cautious * at_target,
            catch_changes=tally.catch_changes + (number > 0) * jnp.abs(catch - carry.last_catch),
            early_catch=tally.early_catch + ~late * catch,
            years_to_btrigger=tally.years_to_btrigger + (rebuilding & ~(biomass >= true.b_trigger)),
            years_to_bmsy=tally.years_to_bmsy + ((tally.years_to_bmsy == number) & (biomass < true.b_msy)),
            first_biomass=jnp.where(number == 0, biomass, tally.first_biomass),
            rebuilt_biomass=jnp.where(rebuilding, biomass, tally.rebuilt_biomass),
        )
        sums = jnp.stack([below.astype(float) @ counted, biomass @ (counted / true.b_msy), catch @ (counted / msy)])
        return Carry(following, f, catch, tally), (
            sums,
            _recorded(dynamics, state, following, biomass, f, catch) if loop.records else None,
        )

    return jax.lax.scan(year, carry, years)
