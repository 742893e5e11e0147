"""The curves of several models as one, by their weights."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np

from srfit._errors import Notice
from srfit.engine._intervals import Interval, draw_interval, normal_quantile
from srfit.recruitment.results._hand_off import distinct
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate, Curves, with_exponents

_HUGE = 1e300
_RUNGS = np.array([0.35, 0.7, 1.0, 1.3, 1.7])
_LARGEST_PULL = 0.1
"""How far the models with no usable value may move a mean, as a share of it, before it is not determined."""


def ladder_levels(level: float) -> list[float]:
    """The levels of the intervals that outline each model's tails."""
    return [2 * NormalDist().cdf(score) - 1 for score in normal_quantile(level) * _RUNGS]


def shares_of_draws(weights: np.ndarray, count: int) -> np.ndarray:
    """How many of `count` draws each model gives."""
    return np.diff(np.round(np.cumsum(weights) * count).astype(int), prepend=0)


@dataclass(frozen=True, eq=False)
class AveragedCurves(Curves):
    """An estimate is the weighted mean of the models' estimates."""

    members: tuple[CurveEstimate, ...]
    labels: tuple[str, ...]
    member_weights: np.ndarray
    method: str
    level: float
    warnings: tuple[Notice, ...] = field(init=False)

    def __post_init__(self) -> None:
        named = zip(self.models, self.prefixes, strict=True)
        vars(self).update(warnings=distinct(each.after(prefix) for model, prefix in named for each in model.warnings))

    @property
    def models(self) -> tuple[CurveEstimate, ...]:
        return self.members

    @property
    def prefixes(self) -> tuple[str, ...]:
        return tuple(f"{label}: " for label in self.labels)

    @property
    def weights(self) -> np.ndarray:
        return self.member_weights

    @property
    def _centres(self) -> np.ndarray:
        return np.array([[model.log_alpha, model.log_beta, model.exponent] for model in self.members])

    @abstractmethod
    def _bounds(self, values: np.ndarray, positive: bool) -> tuple[np.ndarray, np.ndarray]: ...

    @np.errstate(all="ignore")
    def interval(self, values: np.ndarray, *, positive: bool = True) -> Interval[np.ndarray]:
        mean = np.tensordot(self.weights, self.centres(values), 1)[()]
        return Interval(mean, np.nan * mean, *self._bounds(values, positive))

    @np.errstate(all="ignore")
    def spoilers(self, values: np.ndarray, unusable: np.ndarray) -> np.ndarray:
        own, usable = self.centres(values), ~self.centres(unusable)
        of_the_rest = self.weights[usable] @ own[usable] / self.weights[usable].sum()
        stands = abs(self.weights @ own / of_the_rest - 1) <= _LARGEST_PULL
        return np.flatnonzero(~usable & ~stands)


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedDraws(AveragedCurves):
    """Each model gives its share of the draws."""

    points: np.ndarray
    model_of_point: np.ndarray

    @property
    def has_draws(self) -> bool:
        return True

    @property
    def rows(self) -> np.ndarray:
        return np.concatenate([self._centres, with_exponents(self.points)])

    @property
    def model_of_node(self) -> np.ndarray:
        return np.append(np.arange(len(self.members)), self.model_of_point)

    def _bounds(self, values: np.ndarray, positive: bool) -> tuple[np.ndarray, np.ndarray]:
        return draw_interval(self.draws(values), self.level)[2:]

    def redrawn(self, rows: np.ndarray) -> Self:
        return replace(self, points=self.points[rows], model_of_point=self.model_of_point[rows])


@dataclass(frozen=True, eq=False, kw_only=True)
class AveragedTails(AveragedCurves):
    """A bound is where the weighted mean of the models' tail areas reaches its share (Fletcher and Turek's method)."""

    ladders: tuple[tuple[CurveEstimate, ...], ...]
    """Each model's estimate at each of `ladder_levels`."""

    @property
    def has_draws(self) -> bool:
        return False

    @cached_property
    def _rung_nodes(self) -> list[np.ndarray]:
        return [rung.rows for ladder in self.ladders for rung in ladder]

    @property
    def rows(self) -> np.ndarray:
        return np.concatenate([self._centres, *self._rung_nodes])

    @property
    def model_of_node(self) -> np.ndarray:
        models = np.arange(len(self.members))
        return np.append(models, np.repeat(models.repeat(len(_RUNGS)), [len(each) for each in self._rung_nodes]))

    def _bounds(self, values: np.ndarray, positive: bool) -> tuple[np.ndarray, np.ndarray]:
        from scipy.special import ndtr

        starts = len(self.members) + np.cumsum([0, *map(len, self._rung_nodes[:-1])])
        by_rung, heights = iter(np.split(values.reshape(len(values), -1), starts)[1:]), []
        for ladder in self.ladders:
            own = [rung.interval(next(by_rung), positive=positive) for rung in ladder]
            rungs = [*(each.lower for each in own[::-1]), own[0].estimate, *(each.upper for each in own)]
            heights.append(np.fmax.accumulate(np.minimum(np.array(rungs), _HUGE)))
        scores = normal_quantile(self.level) * np.array([*-_RUNGS[::-1], 0, *_RUNGS])
        found = []
        for rungs in np.moveaxis(np.array(heights), -1, 0):
            knots = np.unique(rungs)
            grid = np.unique(np.linspace(knots[:-1], knots[1:], 8)) if len(knots) > 1 else knots
            below = self.weights @ ndtr([np.interp(grid, own, scores, left=-np.inf, right=np.inf) for own in rungs])
            found.append(np.interp([(1 - self.level) / 2, (1 + self.level) / 2], below, grid))
        lower, upper = np.where(np.greater(found, _HUGE / 1e10), np.inf, found).T.reshape(2, *values.shape[1:])
        return lower, upper

    def redrawn(self, rows: np.ndarray) -> Self:
        raise TypeError("Averaged tails have no draws.")
