"""Curves fitted to pairs that are resampled with replacement, each at its global optimum."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from srfit._errors import InputError
from srfit.data._pairs import Pairs
from srfit.equilibrium.curves._curve import Curve
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import LaidOut, lay_out, structure_of
from srfit.recruitment.search._batches import prepare_search, solve_stacked
from srfit.recruitment.search._global_optimum import LIMIT_TOLERANCE
from srfit.recruitment.search._limits import limits_held

_FEWEST_DISTINCT = 3
_LARGEST_RHO = 0.99


class CurveFits(NamedTuple):
    """A value for each sample of pairs, in the user's units."""

    log_alpha: np.ndarray
    log_beta: np.ndarray
    sigma: np.ndarray
    nll: np.ndarray
    beta_zero: np.ndarray
    beta_infinite: np.ndarray


class Samples(NamedTuple):
    """`rows` is samples x positions among the pairs."""

    pairs: Pairs
    rows: np.ndarray
    laid_out: LaidOut

    @classmethod
    def of(cls, pairs: Pairs, rows: np.ndarray) -> Self:
        in_a_row = np.arange(len(pairs))
        each = [replace(pairs, brood_year=in_a_row, ssb=pairs.ssb[own], recruits=pairs.recruits[own]) for own in rows]
        return cls(pairs, rows, lay_out(each, RecruitmentModel()))

    @classmethod
    def whole(cls, pairs: Pairs) -> Self:
        return cls.of(pairs, np.arange(len(pairs))[None])

    @classmethod
    def resampled(cls, pairs: Pairs, count: int, random: np.random.Generator) -> Self:
        """A resample with too few values of SSB to leave a residual is drawn again."""
        if len(np.unique(pairs.ssb)) < _FEWEST_DISTINCT:
            raise InputError("SSB takes fewer than three values, so no curve can be seen. Check the column of SSB.")
        rows, wanted = np.zeros((count, len(pairs)), int), np.ones(count, bool)
        while wanted.any():
            rows[wanted] = random.integers(len(pairs), size=(wanted.sum(), len(pairs)))
            wanted = (np.diff(np.sort(pairs.ssb[rows])) > 0).sum(1) < _FEWEST_DISTINCT - 1
        return cls.of(pairs, rows)

    def prepare(self, curve: Curve) -> None:
        inputs = self.laid_out.inputs
        first = inputs._replace(recruits=inputs.recruits[0], table=inputs.table[0], numbers=inputs.numbers[0])
        prepare_search(structure_of(RecruitmentModel(curve=curve)), first)

    def fitted(self, curve: Curve) -> CurveFits:
        model, (inputs, ssb_scale, recruit_scale) = RecruitmentModel(curve=curve), self.laid_out
        found = solve_stacked(structure_of(model), inputs).stacked
        limits, (log_alpha, log_crowding, _, log_sigma) = limits_held(model, found), found.values.T[:4]
        zero, infinite = (np.broadcast_to(limits[name], len(self.rows)) for name in ("beta_zero", "beta_infinite"))
        nll = np.nan_to_num(found.nll, nan=np.inf)
        return CurveFits(
            log_alpha + recruit_scale - ssb_scale, log_crowding - ssb_scale, np.exp(log_sigma), nll, zero, infinite
        )

    def with_break_at(self, ssb: float) -> CurveFits:
        """The hockey stick, whose level and sigma then have closed forms."""
        per_spawner = np.log(self.pairs.recruits / np.minimum(self.pairs.ssb, ssb))[self.rows]
        sigma, nowhere = per_spawner.std(1), np.zeros(len(self.rows), bool)
        with np.errstate(divide="ignore"):
            nll = len(self.pairs) * (np.log(sigma) + (1 + np.log(2 * np.pi)) / 2)
        return CurveFits(per_spawner.mean(1), np.full(len(sigma), -np.log(ssb)), sigma, nll, nowhere, nowhere)


def likeliest(curves: Sequence[Curve], fits: Sequence[CurveFits]) -> tuple[np.ndarray, CurveFits]:
    """Each sample's best curve, as a position in `curves`, and its fit.

    Curves tie where they are all flat, or all lines. One with a break then wins, for its break stays within the data.
    """
    preferred = LIMIT_TOLERANCE * np.array([curve.has_break for curve in curves])[:, None]
    family = np.argmin(np.array([each.nll for each in fits]) - preferred, 0)
    return family, CurveFits(*(np.array(values)[family, np.arange(len(family))] for values in zip(*fits, strict=True)))


def lag_one_correlation(residuals: np.ndarray, brood_year: np.ndarray) -> np.ndarray:
    """Pearson's, for each row, over the years that follow one another. It is 0 where there are too few."""
    first = np.flatnonzero(np.diff(brood_year) == 1)
    if len(first) < _FEWEST_DISTINCT:
        return np.zeros(len(residuals))
    earlier, later = (each - each.mean(1, keepdims=True) for each in (residuals[:, first], residuals[:, first + 1]))
    spread = np.sqrt((earlier**2).sum(1) * (later**2).sum(1))
    return np.clip((earlier * later).sum(1) / np.maximum(spread, 1e-300), -_LARGEST_RHO, _LARGEST_RHO)
