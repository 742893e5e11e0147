"""Each observation's distribution given those before it, with the random effects integrated out.

The joint density of the observations so far is evaluated at trial values of the latest, and normalised. States that
lie in the future are left out of it, for their density integrates to 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Structure
from srfit.engine.integration._laplace import laplace
from srfit.engine.integration._tails import Tails, tails
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import Maximum
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint
from srfit.engine.own_models.simulation import _families

_NEVER = np.iinfo(np.int64).max


class Observation(NamedTuple):
    time: float
    entry: str
    place: int
    """In the flattened entry."""
    statement: int
    element: int
    """In the statement's flattened values."""


@dataclass(frozen=True)
class _Plan:
    joint: TapedJoint
    structure: Structure[Any]
    is_observation: tuple[bool, ...]

    def weighted_nll(self, effects: Array, estimated: Array, data: ModelData, weights: list[np.ndarray]) -> jax.Array:
        """With a weight for each observation, and for each log density of random effects."""
        outputs = self.joint.tape.outputs
        nll, terms = self.joint.evaluate((outputs.own_term, outputs.terms), effects, estimated, data)
        for term, weight, is_observation in zip(terms, weights, self.is_observation, strict=True):
            log_densities = _families.one_by_one(term) if is_observation else term.log_densities
            nll -= jnp.where(weight > 0, weight * log_densities, 0.0).sum()
        return nll


@kernel(static_argnums=0, style="one-loop")
def _slopes(
    plan: _Plan, effects: Array, estimated: Array, data: ModelData, weights: list[np.ndarray]
) -> tuple[Array, dict[str, Array]]:
    def nll(effects: Array, observed: Mapping[str, Array]) -> Array:
        return plan.weighted_nll(effects, estimated, data._replace(observed=observed), weights)

    return jax.grad(nll, (0, 1))(effects, data.observed)


@kernel(static_argnums=0, style="one-loop")
def _nll_so_far(
    plan: _Plan, start: Array, estimated: Array, data: ModelData, weights: list[np.ndarray], pinned_at: Array
) -> tuple[Array, Array]:
    """And the mode. Where `pinned_at` is not NaN, an effect is held there by a standard normal."""

    def nll(effects: Array) -> jax.Array:
        off = jnp.where(jnp.isnan(pinned_at), 0.0, effects - jnp.nan_to_num(pinned_at))
        return plan.weighted_nll(effects, estimated, data, weights) + off @ off / 2

    if not len(start):
        return nll(start), start
    found = laplace(nll, start, plan.structure, max_evaluations=100)
    return jnp.where(found.converged, found.nll, jnp.inf), found.mode


@kernel(static_argnums=0)
def _limits(joint: TapedJoint, effects: Array, estimated: Array, data: ModelData) -> list[tuple[Array, Array]]:
    return list(map(_families.limits, joint.evaluate(joint.tape.outputs.terms, effects, estimated, data)))


def _times_of(entry: str, shape: tuple[int, ...], given: ArrayLike) -> np.ndarray:
    """One for each value, from one for each row."""
    try:
        times = np.array(given, float)
    except (TypeError, ValueError):
        times = np.full(shape, np.nan)
    if times.shape not in (shape, shape[:1]) or not np.isfinite(times).all():
        raise InputError(f"times must have a number for each of the {(*shape, 1)[0]:,} rows of data[{entry!r}].")
    return np.broadcast_to(times.reshape(times.shape + (1,) * (len(shape) - times.ndim)), shape).ravel()


def in_order(joint: JointLikelihood, times: Mapping[str, ArrayLike] | None) -> list[Observation]:
    """By time, or by row if there are no times. Entries with unequal numbers of rows then go one after another."""
    observed = {each.entry: np.asarray(joint.data.observed[each.entry]) for each in joint.statements if each.entry}
    entries, rows = list(observed), {name: (*values.shape, 1)[0] for name, values in observed.items()}
    side_by_side = times is not None or len(set(rows.values())) == 1
    if times is None:
        times = {name: np.arange(rows[name]).reshape(values.shape[:1]) for name, values in observed.items()}
    if not isinstance(times, Mapping):
        raise InputError(f"times must be a dict by entry, such as {{{entries[0]!r}: years}}.")
    for name in times:
        require_choice("An entry in times", name, entries)
    when = {name: _times_of(name, values.shape, times.get(name, np.nan)) for name, values in observed.items()}
    found = [
        Observation(when[entry][place], entry, int(place), number, index)
        for number, (entry, places, *_) in enumerate(joint.statements)
        if entry
        for index, place in enumerate(places.flat)
        if not np.isnan(observed[entry].flat[place])
    ]
    return sorted(found, key=lambda each: (each.time * side_by_side, entries.index(each.entry), *each[3:]))


class OneStepAhead:
    """Observations are known by their turn. Each term and random effect has the turn from which it is needed."""

    @in_float64
    def __init__(self, joint: JointLikelihood, found: Maximum, observations: list[Observation]) -> None:
        self.joint, self.observations, self._order = joint, observations, found.shape.order
        self._estimated, self._mode = found.optimum.position, found.effects.value[self._order]
        self._data = jax.tree.map(np.asarray, found.marginal.data)
        self._plan = _Plan(joint.taped, found.marginal.structure, tuple(bool(each.entry) for each in joint.statements))
        self._limits = jax.tree.map(np.asarray, _limits(joint.taped, self._mode, self._estimated, self._data))
        self.distributions = [term.distribution for term in joint.taped.tape.outputs.terms]
        self._find_turns()

    def _find_turns(self) -> None:
        """An observation needs the effects that it has a slope by, then their densities, and so on back."""
        statements, random = self.joint.statements, np.random.default_rng(0)
        observed_at = {name: np.full(each.size, _NEVER) for name, each in self._data.observed.items()}
        self._term_turns = [np.full(each.places.shape, _NEVER) for each in statements]
        for turn, each in enumerate(self.observations):
            observed_at[each.entry][each.place] = self._term_turns[each.statement].flat[each.element] = turn
        effect_turns, restore = np.full(len(self._mode), _NEVER), np.argsort(self._order)
        point = self._mode + 1e-4 * random.uniform(0.5, 1, len(self._mode))  # At the mode, slopes may be zero.
        for turn in range(len(self.observations)):
            while True:
                self._add_densities(np.append(effect_turns, 0))
                weights = [(each <= turn) * random.uniform(1, 2, each.shape) for each in self._term_turns]
                by_effect, by_entry = _slopes(self._plan, point, self._estimated, self._data, weights)
                if not (is_new := (np.asarray(by_effect) != 0)[restore] & (effect_turns > turn)).any():
                    break
                effect_turns[is_new] = turn
            for name, slopes in by_entry.items():
                is_later = (turn < observed_at[name]) & (observed_at[name] < _NEVER)
                if len(later := np.flatnonzero(is_later & (np.abs(np.ravel(slopes)) > 0))):
                    raise self._out_of_order(self.observations[turn], self.observations[observed_at[name][later[0]]])
        self._effect_turns = effect_turns[self._order]

    def _add_densities(self, effect_turns: np.ndarray) -> None:
        """The last of `effect_turns` is that of a fixed effect, whose density always counts."""
        for number, (entry, places, *_) in enumerate(self.joint.statements):
            if entry is None:
                axes = tuple(range(-self.distributions[number].event_dim, 0))
                self._term_turns[number] = np.min(effect_turns[places], axes, initial=_NEVER)

    def _out_of_order(self, earlier: Observation, later: Observation) -> InputError:
        first, second = (self.joint.element_name(each.entry, each.place) for each in (earlier, later))
        return InputError(
            f"{first} depends on {second}, which comes after it. Give the order of the observations, as"
            f" times={{{earlier.entry!r}: years, ...}}. Within one time, entries come as they are observed."
        )

    def is_fixed_by_others(self, turn: int) -> bool:
        """As a multinomial's last class is."""
        each = self.observations[turn]
        return bool(np.equal(*(limit.flat[each.element] for limit in self._limits[each.statement])))

    @in_float64
    def tails(self, turn: int) -> Tails | None:
        each, modes = self.observations[turn], dict[float, Array]()
        distribution, entry = self.distributions[each.statement], np.asarray(self._data.observed[each.entry])
        weights = [np.asarray(turns <= turn, float) for turns in self._term_turns]
        pinned_at, value = np.where(self._effect_turns > turn, self._mode, np.nan), float(entry.flat[each.place])
        last_class = None
        if _families.is_multinomial(distribution):  # Its last class takes up the change, so that its total stays.
            places = self.joint.statements[each.statement].places
            last_class = places.reshape(-1, places.shape[-1])[each.element // places.shape[-1], -1]

        def nll(trial: float) -> float:
            changed = entry.copy()
            changed.flat[each.place] = trial
            if last_class is not None:
                changed.flat[last_class] += value - trial
            data = self._data._replace(observed={**self._data.observed, each.entry: changed})
            start = modes[min(modes, key=lambda known: abs(known - trial))] if modes else self._mode
            found, mode = map(np.asarray, _nll_so_far(self._plan, start, self._estimated, data, weights, pinned_at))
            if not np.isfinite(found) or not np.isfinite(trial):
                return np.inf
            modes[trial] = mode
            return float(found)

        lower, upper = (float(limit.flat[each.element]) for limit in self._limits[each.statement])
        return tails(nll, value, lower, upper, is_count=self.is_count(turn))

    def is_count(self, turn: int) -> bool:
        return self.joint.statements[self.observations[turn].statement].is_count
