"""LB-SPR's two models of an equilibrium length composition, on NumPy or JAX arrays.

The accepted tool fits one form of each model and computes SPR from another. Both are kept, for they move the estimates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.length._per_recruit import logistic

_GROUPS, _AGES, _REACH = 13, 101, 2.0


class Life(NamedTuple):
    linf: float
    mk: float
    l50: float
    l95: float
    cv_linf: float
    fecundity_exponent: float


class Groups(NamedTuple):
    """Growth-type groups. Matrices are classes x groups."""

    mk: Numeric
    midpoints: Array
    selected_at: Array
    natural: Array
    """1 for the classes that have natural mortality."""
    log_ratio: Array
    recruits: Array
    eggs: Array
    floor: Numeric = 1e-6

    def numbers(self, sl50: Numeric, sl95: Numeric, f_over_m: Numeric) -> Array:
        xp = backend(self, sl50, sl95, f_over_m)
        z = self.mk * (self.natural + f_over_m * logistic(self.selected_at, sl50, sl95)) + 1e-200
        loss = z[..., None] * self.log_ratio
        earlier = np.tri(len(self.midpoints), k=-1)
        return self.recruits * xp.exp(earlier @ loss) * -xp.expm1(loss) / z[..., None]

    def at_length(self, numbers: Array) -> Array:
        return numbers.sum(-1)

    def spawning(self, numbers: Array) -> Array:
        return (numbers * self.eggs).sum((-2, -1))


class Ages(NamedTuple):
    """Relative ages. `key` is the probability of each class at each age."""

    mk: Numeric
    midpoints: Array
    key: Array
    log_remaining: Array
    kept: Array
    eggs: Array
    floor: Numeric = 1e-15

    def numbers(self, sl50: Numeric, sl95: Numeric, f_over_m: Numeric) -> Array:
        selected = logistic(self.midpoints, sl50, sl95) @ self.key.T
        mean_so_far = selected @ (np.tri(_AGES).T / np.arange(1, _AGES + 1))
        return backend(self, sl50, sl95, f_over_m).exp(self.log_remaining * self.mk * (1 + f_over_m * mean_so_far))

    def at_length(self, numbers: Array) -> Array:
        return numbers @ self.key * self.kept

    def spawning(self, numbers: Array) -> Array:
        return numbers @ self.eggs


def catch_shares(model: Groups | Ages, sl50: Numeric, sl95: Numeric, f_over_m: Numeric) -> Array:
    caught = logistic(model.midpoints, sl50, sl95) * model.at_length(model.numbers(sl50, sl95, f_over_m))
    return caught / caught.sum(-1, keepdims=True)


def spr(model: Groups | Ages, sl50: Numeric, sl95: Numeric, f_over_m: Numeric) -> Array:
    return model.spawning(model.numbers(sl50, sl95, f_over_m)) / model.spawning(model.numbers(1.0, 2.0, 0.0))


def _groups(life: Life, edges: np.ndarray, fitting: bool) -> Groups:
    width, midpoints = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2
    count = _GROUPS if fitting else max(_GROUPS, math.ceil((2 * _REACH * life.cv_linf * life.linf + 1) / width - 1e-9))
    scores = np.linspace(-_REACH, _REACH, min(count, 1000))
    relative = 1 + life.cv_linf * scores
    room = life.linf * relative - edges[:, None]
    with np.errstate(all="ignore"):
        log_ratio = np.where(room[1:] > 0, np.log(room[1:] / room[:-1]), -1e6)
    eggs = (
        logistic(midpoints[:, None], life.l50 * relative, life.l95 * relative)
        * (midpoints[:, None] / life.linf) ** life.fecundity_exponent
    )
    natural = 1.0 * (np.arange(len(midpoints)) >= fitting)
    recruits = np.exp(-(scores**2) / 2)
    return Groups(
        life.mk,
        midpoints,
        edges[:-1] - (0 if fitting else width / 2),
        natural,
        log_ratio,
        recruits / recruits.sum(),
        eggs,
    )


def _ages(life: Life, edges: np.ndarray, fitting: bool) -> Ages:
    from scipy.special import ndtr

    midpoints, log_remaining = (edges[1:] + edges[:-1]) / 2, np.log(0.01) * np.linspace(0, 1, _AGES) / life.mk
    relative = -np.expm1(log_remaining)[:, None]
    with np.errstate(all="ignore"):
        at_edges, at_midpoints = (
            (lengths / life.linf - relative) / (life.cv_linf * relative) for lengths in (edges[1:-1], midpoints)
        )
    key = np.diff(ndtr(at_edges), prepend=0.0, append=1.0)
    not_last = np.arange(len(midpoints)) < len(midpoints) - 1
    key[(np.abs(at_midpoints) >= _REACH) & (not_last if fitting else relative > 0.25)] = 0
    eggs = relative[:, 0] ** life.fecundity_exponent * (key @ logistic(midpoints, life.l50, life.l95))
    return Ages(life.mk, midpoints, key, log_remaining, 1.0 * (not_last | (not fitting)), eggs)


MODELS: dict[str, Callable[[Life, np.ndarray, bool], Groups | Ages]] = {
    "growth-type-groups": _groups,
    "age-structured": _ages,
}
