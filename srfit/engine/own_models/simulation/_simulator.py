"""New random effects and observations, from the distributions that a model's function names."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import InputError, Notice, announce
from srfit.compute._arrays import Array
from srfit.compute._in_turn import each_in_turn
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.own_models._elements import split_report
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint
from srfit.engine.own_models.simulation import _families
from srfit.results._record import ByName, Fields

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

LARGEST_SEED = 2**53
"""A larger one would not survive a table or JSON."""
_VALUES_AT_ONCE = 20_000


class Simulated(Fields):
    """One simulated data set, and the truth behind it."""

    data: dict[str, Any]
    """The model's data with new observations, for `with_data`."""
    random: ByName[np.ndarray]
    reported: ByName[np.ndarray]
    seed: int
    warnings: tuple[Notice, ...]


class Rounds(NamedTuple):
    """Simulations, on the first axis. The random effects are in the user's order."""

    effects: np.ndarray
    observed: dict[str, np.ndarray]
    reported: np.ndarray
    is_finite: np.ndarray


@dataclass(frozen=True)
class _Plan:
    """Statements by their number: those on which some distribution depends, and those that can wait for the end."""

    joint: TapedJoint
    entries: tuple[str | None, ...]
    upstream: tuple[int, ...]
    last: tuple[int, ...]
    own_code: Hashable
    """A distribution of the user's draws by code that is on no tape, so its kernel is not shared."""


_Values = dict[str, jax.Array]
"""The observed entries, flattened, and under "" the random effects."""
_Sweep = tuple[_Values, list[jax.Array], jax.Array, jax.Array, jax.Array]
"""The values, their distributions' signatures, a key, the sweeps so far, and whether the last changed anything."""


def _stored(values: _Values, entry: str | None, places: Array, new: jax.Array) -> _Values:
    """What is fixed or missing stays so."""
    own = values[entry or ""]
    indices = jnp.where((places < 0) | jnp.isnan(own[places]), len(own), places)
    return values | {entry or "": own.at[indices].set(jnp.where(jnp.isnan(new), jnp.inf, new), mode="drop")}


@kernel(static_argnums=0, style="one-loop")
def _simulate(
    plan: _Plan, effects: Array, estimated: Array, data: ModelData, places: list[np.ndarray], seeds: Array, count: int
) -> tuple[jax.Array, _Values, jax.Array, jax.Array]:
    """A function of whole arrays does not say which year comes first. So every value is drawn, and then drawn again for
    as long as its distribution has changed. Its last draw follows the last of all that it depends on, as it should.
    """
    terms = plan.joint.tape.outputs.terms
    first = {"": jnp.asarray(effects)} | {name: jnp.ravel(each) for name, each in data.observed.items()}
    most_sweeps = sum(places[number].size for number in plan.upstream) + 1

    def entries(values: _Values) -> _Values:
        return {name: values[name].reshape(each.shape) for name, each in data.observed.items()}

    def evaluate(wanted: Any, values: _Values) -> Any:  # noqa: ANN401 (any part of the tape's outputs)
        return plan.joint.evaluate(wanted, values[""], estimated, data._replace(observed=entries(values)))

    def distributions_of(numbers: tuple[int, ...], values: _Values) -> list[Distribution]:
        return [each.rebuilt() for each in evaluate([terms[number].parts for number in numbers], values)]

    probes = [jnp.nan_to_num(each) for each in evaluate([terms[number].values for number in plan.upstream], first)]

    def signatures(values: _Values) -> tuple[list[Distribution], list[jax.Array]]:
        distributions = distributions_of(plan.upstream, values)
        return distributions, list(map(_families.signature, distributions, probes))

    def sweep(state: _Sweep) -> _Sweep:
        values, before, key, sweeps, _ = state
        distributions, now = signatures(values)
        key, *keys = jax.random.split(key, 1 + len(now))
        has_changed = jnp.array(False)
        for number, distribution, old, new, own_key in zip(
            plan.upstream, distributions, before, now, keys, strict=True
        ):
            entry, own = plan.entries[number], places[number]
            changed = ((old != new) & ~(jnp.isnan(old) & jnp.isnan(new))).any(0) | (sweeps == 0)
            changed = changed.any(tuple(range(-distribution.event_dim, 0)), keepdims=True)
            drawn = _families.draw(distribution, own_key, own.shape)
            values = _stored(values, entry, jnp.where(changed, own, -1), drawn)
            has_changed |= changed.any()
        return values, now, key, sweeps + 1, has_changed

    def one(seed: Array) -> tuple[jax.Array, _Values, jax.Array, jax.Array]:
        key, *keys = jax.random.split(jax.random.key(seed, impl="threefry2x32"), 1 + len(plan.last))
        state = first, signatures(first)[1], key, jnp.array(0), jnp.array(True)
        values, *_, has_changed = jax.lax.while_loop(lambda state: state[4] & (state[3] < most_sweeps), sweep, state)
        distributions = distributions_of(plan.last, values)
        for number, distribution, own_key in zip(plan.last, distributions, keys, strict=True):
            drawn = _families.draw(distribution, own_key, places[number].shape)
            values = _stored(values, plan.entries[number], places[number], drawn)
        return values[""], entries(values), evaluate(plan.joint.tape.outputs.report, values), ~has_changed

    return each_in_turn(one, seeds, count)


def require_observations(joint: JointLikelihood, purpose: str) -> None:
    """Refuse a model whose data are not all known to srfit as observations."""
    tape = joint.taped.tape
    if not joint.data.observed:
        raise InputError(
            f"{purpose} needs to know the observations. In the function, name each with its distribution, as in"
            ' observe("y", Normal(mean, sd)), in place of its term in the nll.'
        )
    if used := [name for name, slot in tape.inputs.observed.items() if tape.depends(tape.outputs.own_term, slot)]:
        raise InputError(
            f"The nll that the function returns uses {few(used)}, which it also observes. {purpose} needs all of their"
            " density to be given by observe."
        )


class Simulator:
    """Random effects that are not drawn keep the values given. `at_once` is the most seeds for one call."""

    def __init__(self, joint: JointLikelihood, estimated: np.ndarray, effects: np.ndarray, conditional: bool) -> None:
        require_observations(joint, "A simulation")
        self.joint, self.estimated, self.effects, self.conditional = joint, estimated, effects, conditional
        tape, statements = joint.taped.tape, joint.statements
        if not conditional and len(effects) and tape.depends(tape.outputs.own_term, tape.inputs.effects):
            raise InputError(
                "The nll that the function returns depends on random effects, so srfit cannot draw new ones. Give them"
                " their distributions with random_effect, or keep the fitted ones with conditional=True."
            )
        drawn = [
            number
            for number, each in enumerate(statements)
            if (each.entry or not conditional) and (each.places >= 0).any()
        ]
        distributions = [tape.outputs.terms[number].parts for number in drawn]
        feeds = {name: tape.depends(distributions, slot) for name, slot in tape.inputs.observed.items()}
        upstream = tuple(number for number in drawn if feeds.get(statements[number].entry or "", True))
        is_numpyros = all(each.kind.__module__.startswith("numpyro.") for each in distributions)
        self._plan = _Plan(
            joint.taped,
            tuple(each.entry for each in statements),
            upstream,
            tuple(number for number in drawn if number not in upstream),
            None if is_numpyros else joint.own_data,
        )
        size = len(effects) + sum(each.size for each in joint.data.observed.values())
        self.at_once = int(np.clip(_VALUES_AT_ONCE // size, 2, 100))

    def notices(self) -> Iterator[Notice]:
        """What is not simulated."""
        names = self.joint.layout.names[1]
        named = {place for each in self.joint.statements if not each.entry for place in each.places.flat}
        if not self.conditional and (held := [name for place, name in enumerate(names) if place not in named]):
            text = f"No distribution is given for {few(held)}, which every simulation therefore holds at one value."
            yield Notice("not_simulated", text)
        if self.joint.has_own_term:
            text = "The function also returns an nll of its own, such as a prior. No data in that are simulated."
            yield Notice("not_simulated", text)

    def in_chunks(self, seeds: np.ndarray) -> list[np.ndarray]:
        return np.split(seeds, range(self.at_once, len(seeds), self.at_once))

    @in_float64
    def rounds(self, seeds: np.ndarray) -> Rounds:
        data, places = self.joint.data, [each.places for each in self.joint.statements]
        padded = np.pad(seeds.astype(np.int64), (0, self.at_once - len(seeds)))
        found = _simulate(self._plan, self.effects, self.estimated, data, places, padded, len(seeds))
        effects, observed, reported, is_settled = jax.tree.map(lambda each: np.asarray(each)[: len(seeds)], found)
        if not is_settled.all():
            raise InputError(
                "Some values depend on themselves, through their distributions, so there is no first one to draw. Let"
                " each depend only on those before it, or give them one multivariate distribution."
            )
        is_infinite = [np.isinf(each.reshape(len(seeds), -1)).any(1) for each in (effects, *observed.values())]
        return Rounds(effects, observed, reported, ~np.any(is_infinite, axis=0))

    def simulate(self, seed: int | None) -> Simulated:
        seed = int(round_seeds(None, 1)[0]) if seed is None else require_whole_number("seed", seed, 0, LARGEST_SEED)
        joint, found = self.joint, self.rounds(np.array([seed]))
        data = dict(joint.own_data.fresh())
        for name, (values,) in found.observed.items():
            are_counts = np.asarray(data[name]).dtype.kind in "iub" and (np.abs(values) < LARGEST_SEED).all()
            data[name] = values.astype(int if are_counts and (values == np.round(values)).all() else float)
        notices = [*joint.notices(), *self.notices()]
        if not found.is_finite[0]:
            text = (
                "Some simulated values are not finite, and are given as inf. A state may have gone below zero, as a"
                " stock does that cannot give its catch. Keep it positive in the function, with jnp.maximum."
            )
            notices.append(Notice("simulation_not_finite", text))
        announce(notices)
        named = joint.layout.named(found.effects[0], self.estimated)
        return Simulated(
            data=data,
            random=ByName({name: named[name].copy() for name in joint.layout.random}),
            reported=ByName(split_report(joint.report_shapes, found.reported[0].copy())),
            seed=seed,
            warnings=tuple(notices),
        )


def round_seeds(seed: int | None, rounds: int) -> np.ndarray:
    """One for each round. More rounds begin with the same ones."""
    return np.random.default_rng(seed).integers(LARGEST_SEED, size=rounds)
