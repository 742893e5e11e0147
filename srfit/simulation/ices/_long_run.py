"""Long-run yield, SSB and risk at any F, pooled over the kept years of every replicate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from srfit.compute._precision import in_float64
from srfit.compute._threads import core_count, in_threads
from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation._dynamics import AgeStructured
from srfit.simulation.ices._paths import BLOCK, KEPT, Chance, Errors, Inputs, inputs_of, last_years
from srfit.simulation.ices._windows import Windows

TARGETS = 16
"""The values of F that are run together. More would be a little quicker, and take more memory."""
RESAMPLES = 200


class Pooled(NamedTuple):
    """Each has a value for each F on its last axis.

    The first four have rows: the estimate, and then its value in each resample of the replicates.
    """

    yields: np.ndarray
    """The median of what is maximised: the landings, or the catch."""
    ssb: np.ndarray
    ssb_p05: np.ndarray
    risk: np.ndarray
    catch: np.ndarray
    landings: np.ndarray
    yield_p05: np.ndarray
    yield_p95: np.ndarray
    ssb_p95: np.ndarray
    f: np.ndarray

    def joined(self, other: Pooled) -> Pooled:
        """Every F meets the same random numbers, so runs at other values of F lie on one curve."""
        order = np.unique(np.append(self.f, other.f), return_index=True)[1]
        return Pooled(*(np.concatenate(pair, -1)[..., order] for pair in zip(self, other, strict=True)))


def _quantile(ordered: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    place = np.clip(level, 0, 1) * (len(ordered) - 1)
    below = np.minimum(place.astype(int), len(ordered) - 2)
    return ordered[below] + (place - below) * (ordered[below + 1] - ordered[below])


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicates:
    """What all the runs of a stock share."""

    windows: Windows
    lag: int
    first_recruits: float
    count: int
    seed: int
    eqsim: bool
    given_chance: Sequence[Chance] | None = None
    """Each block's, in place of those of the seed."""

    def chance(self, block: int) -> Chance:
        if self.given_chance is not None:
            return self.given_chance[block]
        return Chance.drawn(self.seed, block, self.windows.tables.lengths)

    @cached_property
    def weights(self) -> np.ndarray:
        """The weight of one kept year of each replicate: in the estimate, and then in each resample."""
        rows = np.random.default_rng([self.seed, self.count]).integers(self.count, size=(RESAMPLES, self.count))
        times = [np.ones(self.count), *(np.bincount(each, minlength=self.count) for each in rows)]
        return np.array(times) / (KEPT * self.count)

    def shares(self, holds: np.ndarray) -> np.ndarray:
        """From kept years x replicates. It avoids BLAS, whose threads would fight those of the runs."""
        return np.einsum("ij,j->i", self.weights, holds.view(np.uint8).sum(0, dtype=np.uint8).astype(float))

    def quantile(self, values: np.ndarray, ordered: np.ndarray, level: float) -> np.ndarray:
        """A resample with more values below the estimate has a quantile that is lower by as many places."""
        below = self.shares(values < _quantile(ordered, level))
        return _quantile(ordered, level + below[0] - below)


class LongRun:
    """One set of curves, errors and trigger, which can be asked about more values of F as they are wanted."""

    def __init__(
        self,
        replicates: Replicates,
        drawn: DrawnCurves,
        b_lim: float,
        errors: Errors | None = None,
        b_trigger: float = 0.0,
        advance: Callable[[float], None] = lambda steps: None,
    ) -> None:
        self._replicates, self._b_lim, self._b_trigger, self._advance = replicates, b_lim, b_trigger, advance
        biology = replicates.windows.biology
        self._dynamics = AgeStructured(
            drawn.curves[0],
            replicates.lag,
            bool(biology.at_age.by_draw["f_before_spawning"].any()),
            drawn.curves[1:],
            biology.sexes,
            recruits_spawn=False,
            spawns_as_seen=replicates.eqsim,
        )

        def inputs(block: int) -> Inputs:
            own = drawn.take((block * BLOCK + np.arange(BLOCK)) % replicates.count)
            return inputs_of(
                own, replicates.chance(block), errors or Errors(), replicates.lag, replicates.first_recruits
            )

        self._blocks = [inputs(block) for block in range(math.ceil(replicates.count / BLOCK))]

    def at(self, f: np.ndarray) -> Pooled:
        rows = [row for first in range(0, len(f), TARGETS) for row in self._at_a_few(f[first : first + TARGETS])]
        return Pooled(*(np.array(column).T for column in zip(*rows, strict=True)))

    def _at_a_few(self, f: np.ndarray) -> list[Pooled]:
        own, targets = self._replicates, np.resize(f, TARGETS).astype(float)

        @in_float64
        def run(inputs: Inputs) -> np.ndarray:
            trigger = np.array(self._b_trigger, float)
            return np.asarray(last_years(self._dynamics, own.eqsim, own.windows.tables, inputs, targets, trigger))

        blocks = in_threads(run, self._blocks)

        def paths(index: int) -> np.ndarray:
            years = np.concatenate([each[:, :, index] for each in blocks], -1)[..., : own.count].swapaxes(0, 1)
            # EqSim reports each catch a year late.
            return np.concatenate([years[:1, 1:], years[1:, :-1] if own.eqsim else years[1:, 1:]])

        def pool(indices: np.ndarray) -> list[Pooled]:
            return [self._pooled(f[index], paths(index)) for index in indices]

        parts = in_threads(pool, np.array_split(np.arange(len(f)), min(core_count(), len(f), 4)))
        self._advance(1)
        return [row for part in parts for row in part]

    def _pooled(self, f: float, paths: np.ndarray) -> Pooled:
        """`paths` is SSB, catch and any landings x kept years x replicates."""
        own, ordered = self._replicates, np.sort(paths.reshape(len(paths), -1))
        maximised = -1 if own.windows.biology.settings.yield_of == "landings" else 1
        return Pooled(
            yields=own.quantile(paths[maximised], ordered[maximised], 0.5),
            ssb=own.quantile(paths[0], ordered[0], 0.5),
            ssb_p05=own.quantile(paths[0], ordered[0], 0.05),
            risk=own.shares(paths[0] <= self._b_lim),
            catch=_quantile(ordered[1], 0.5),
            landings=_quantile(ordered[-1], 0.5),
            yield_p05=_quantile(ordered[maximised], 0.05),
            yield_p95=_quantile(ordered[maximised], 0.95),
            ssb_p95=_quantile(ordered[0], 0.95),
            f=np.array(f),
        )
