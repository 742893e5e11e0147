"""The hand-off of an average of models."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from srfit.advice.averaging._averaged_curves import AveragedTails, MixedDraws, ladder_levels, shares_of_draws
from srfit.recruitment.results._hand_off import Basis, HandOff, RecruitmentNoise, distinct
from srfit.recruitment.results._hidden_change import HiddenChange
from srfit.recruitment.uncertainty._curve_estimate import Curves

T = TypeVar("T")


def on_basis(member: HandOff, basis: Basis) -> HandOff:
    """A model whose curve is the mean already needs no correction."""
    return member.on(
        basis.biology,
        recent=basis.recent,
        bias_correct=basis.bias_correct and member.errors != "normal",
        f_limit=basis.f_limit,
        level=basis.level,
        interval=basis.interval,
    )


def varying_among(sources: Iterable[HandOff]) -> str:
    """What differs between years in any of them."""
    kinds = {each.varying for each in sources if each.alpha_varies}
    return "alpha and beta" if len(kinds) > 1 else next(iter(kinds), "alpha")


def whose_curve(sources: Sequence[HandOff]) -> str:
    """As `whose_alpha`, for several models."""
    varying, source = varying_among(sources), max(sources, key=lambda each: each.alpha_varies)
    if not source.alpha_varies:
        return source.whose_alpha
    mean, where = "mean " * (len(source.brood_years) > 1), "alpha varies" if varying == "alpha" else "the curve varies"
    return f"the {mean}{varying} of {source.period} where {where}"


@dataclass(frozen=True, eq=False, kw_only=True)
class AveragedHandOff(HandOff):
    members: Mapping[str, HandOff]
    weights: np.ndarray

    @property
    def _rebased(self) -> list[HandOff]:
        return [on_basis(member, self.basis) for member in self.members.values()]

    @property
    def brood_years(self) -> tuple[int, ...]:
        return max(self._rebased, key=lambda member: member.alpha_varies).brood_years

    @property
    def whose_alpha(self) -> str:
        return whose_curve(self._rebased)

    @property
    def centre(self) -> str:
        centres = {member.centre for member in self._rebased}
        return centres.pop() if len(centres) == 1 else "median (with normal errors, mean)"

    def _averaged(self, curves_of: Callable[[HandOff], Mapping[T, Curves]]) -> dict[T, Curves]:
        members = self._rebased
        own = [curves_of(member) for member in members]
        keys = [key for key in own[0] if all(key in each for each in own)]
        first = own[0][keys[0]]
        rungs = [
            [curves_of(member.on(level=level)) for level in ladder_levels(first.level)]
            for member in members
            if not first.has_draws
        ]

        def one(key: T) -> Curves:
            models = tuple(each[key].models[0] for each in own)
            shared = (models, tuple(self.members), self.weights, first.method, first.level)
            if not first.has_draws:
                return AveragedTails(*shared, ladders=tuple(tuple(at[key].models[0] for at in row) for row in rungs))
            points, model_of_point = self._mixed([model.draws(model.rows) for model in models])
            return MixedDraws(*shared, points=points, model_of_point=model_of_point)

        return {key: one(key) for key in keys}

    def _mixed(self, draws: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        counts = shares_of_draws(self.weights, min(map(len, draws)))
        rows = np.concatenate([own[:count] for own, count in zip(draws, counts, strict=True)])
        return rows, np.repeat(np.arange(len(counts)), counts)

    def curves(self) -> Curves:
        return self._averaged(lambda member: {0: member.curves()})[0]

    def curves_by_year(self) -> dict[int, Curves]:
        return self._averaged(lambda member: member.curves_by_year())

    def with_draws(self) -> Self:
        return self.on(interval=self._rebased[0].with_draws().basis.interval)

    def without_intervals(self) -> Self:
        return self.on(interval="delta")

    def noise(self) -> RecruitmentNoise:
        noises = [member.noise() for member in self._rebased]
        columns = zip(*(each[:5] for each in noises), strict=True)
        sigma, rho, tau, change, is_mean = (self._mixed(column)[0] for column in columns)
        hidden = self._mixed([np.transpose(each.hidden or HiddenChange.none(len(each.sigma))) for each in noises])[0]
        notices = distinct(*(each.warnings for each in noises))
        return RecruitmentNoise(sigma, rho, tau, change, is_mean, notices, HiddenChange(*hidden.T))

    def residuals(self) -> np.ndarray:
        """Those of the model with most weight."""
        return self._rebased[self.weights.argmax()].residuals()
