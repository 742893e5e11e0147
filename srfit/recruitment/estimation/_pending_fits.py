"""Many stocks searched at once, each of which becomes a `Fit` only when it is asked for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srfit._errors import InputError, SrfitError
from srfit.compute._threads import in_threads
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.recruitment.estimation._maximum_likelihood import fit_curves, judged_fit
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import LaidOut, checked_pairs, lay_out, padded_length, pose, structure_of
from srfit.recruitment.model._scaled_data import Inputs
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._warnings import data_notices, doubts_of, model_notices
from srfit.recruitment.search._batches import BLOCK, Advance, QuickSolutions, prepare_search, solve_stacked
from srfit.recruitment.search._limits import Holds, limits_held
from srfit.recruitment.uncertainty._interval_options import Uncertainty

_AT_A_TIME = 2 * BLOCK


@dataclass(eq=False)
class PendingFit:
    """A stock whose search has converged."""

    series: Series
    pairs: Pairs
    model: RecruitmentModel
    uncertainty: Uncertainty
    laid_out: LaidOut
    solutions: QuickSolutions
    row: int
    doubts: list[str]
    limits: list[str]

    @property
    def warning_codes(self) -> list[str]:
        notices = *data_notices(self.series, self.pairs), *model_notices(self.model)
        return [notice.code for notice in notices] + self.doubts

    @cached_property
    def fit(self) -> Fit:
        problem = pose(self.series, self.model, self.pairs, laid_out=(self.laid_out, self.row))
        return judged_fit(problem, self.solutions.of(self.row), self.uncertainty, self.doubts, self.limits)


def can_be_pending(model: RecruitmentModel) -> bool:
    """Whether the quick search suits the model, with nothing to work out for each stock."""
    has_effects = bool(model.covariates or model.regimes)
    if model.has_further_parameters:
        return False
    return model.errors == "lognormal" and not (model.known_errors or has_effects or model.fixed_alpha)


def _names_held(truths: Mapping[str, Holds], count: int) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in range(count)]
    for name, holds in truths.items():
        for row in np.flatnonzero(np.broadcast_to(holds, count)):
            names[row].append(name)
    return names


def _search(
    stocks: Sequence[tuple[Series, Pairs]], model: RecruitmentModel, uncertainty: Uncertainty
) -> list[PendingFit | None]:
    """None for a stock that needs more than the quick search, or cannot be fitted."""
    laid_out = lay_out([pairs for _, pairs in stocks], model)
    solutions = solve_stacked(structure_of(model), laid_out.inputs, threads=False)
    found = solutions.stacked
    with np.errstate(invalid="ignore"):
        doubts, limits = (_names_held(judge(model, found), len(stocks)) for judge in (doubts_of, limits_held))
    return [
        PendingFit(series, pairs, model, uncertainty, laid_out, solutions, row, doubts[row], limits[row])
        if is_done
        else None
        for row, ((series, pairs), is_done) in enumerate(
            zip(stocks, (found.converged > 0) & ~found.is_exact, strict=True)
        )
    ]


def pending_fits(
    stocks: Sequence[Series], model: RecruitmentModel, uncertainty: Uncertainty, advance: Advance
) -> list[PendingFit | Fit | SrfitError]:
    """As `fit_curves` with no biology, for a model that can be pending."""
    outcomes: dict[int, PendingFit | Fit | SrfitError] = {}
    pairs, by_length = {}, defaultdict(list)
    for index, series in enumerate(stocks):
        try:
            pairs[index] = own = checked_pairs(series, model)
            by_length[padded_length(own.brood_year[-1] - own.brood_year[0] + 1)].append(index)
        except InputError as error:
            outcomes[index] = error

    def search(indices: list[int]) -> None:
        found = _search([(stocks[index], pairs[index]) for index in indices], model, uncertainty)
        outcomes.update((index, each) for index, each in zip(indices, found, strict=True) if each is not None)
        advance(len(indices))

    for years in list(by_length)[1:]:  # The first is compiled by whoever needs it, beside these.
        prepare_search(structure_of(model), Inputs.blank(structure_of(model), years))
    parts = [own[start : start + _AT_A_TIME] for own in by_length.values() for start in range(0, len(own), _AT_A_TIME)]
    in_threads(search, parts, spare=1)
    rest = [index for index in range(len(stocks)) if index not in outcomes]
    outcomes.update(zip(rest, fit_curves([stocks[index] for index in rest], model, uncertainty), strict=True))
    return [outcomes[index] for index in range(len(stocks))]
