"""The calls behind the page: a fit or a posterior, and its status."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import srfit
from srfit._errors import Notice, SrfitError
from srfit.app._settings import Model, Sampling
from srfit.app._stock import Stock
from srfit.recruitment.checks._comparison import comparison_notices
from srfit.recruitment.results._hand_off import distinct
from srfit.report._opening import ONE_MODEL, quoted_record
from srfit.report._page import Panel
from srfit.report._reports import opening_panels
from srfit.report._warnings_in_brief import cannot_tell

if TYPE_CHECKING:
    from srfit.advice.management._status import Status
    from srfit.analysis._fit_options import LaplaceOptions, NutsOptions
    from srfit.data._biology import Biology
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

Estimated = TypeVar("Estimated", "Fit", "Posterior")
OF_THE_ESTIMATED = "With steepness estimated: "
_ONE_CURVE = "Whether another curve or productivity would say otherwise: only this one is shown."
_ROUNDING = 1e-6


def biology_for(stock: Stock, model: Model) -> Biology | None:
    return None if model.salmon else stock.biology


@dataclass(frozen=True, eq=False)
class Judged(Generic[Estimated]):
    """A result, with what is made from it when that is first asked for."""

    result: Estimated
    model: Model

    @property
    def has_points(self) -> bool:
        return self.result.reference_points is not None or bool(self.model.salmon)

    @cached_property
    def _status_or_why_not(self) -> Status | str:
        if not self.has_points:
            return ""
        try:
            return srfit.status(self.result, **self.model.status_keywords)
        except SrfitError as error:  # The fit stands without it.
            return str(error)

    @property
    def status(self) -> Status | None:
        return None if isinstance(found := self._status_or_why_not, str) else found

    @property
    def why_no_status(self) -> str:
        return found if isinstance(found := self._status_or_why_not, str) else ""

    @cached_property
    def panels(self) -> list[Panel]:
        """As a report opens: the status, the points, their basis, and what the data cannot tell."""
        return opening_panels(self.result)

    @cached_property
    def status_panels(self) -> list[Panel]:
        return [] if self.status is None else opening_panels(self.status)

    @property
    def added_by_status(self) -> list[Notice]:
        of_status = () if self.status is None else self.status.warnings
        return [each for each in of_status if each not in self.result.warnings]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return distinct(self.result.warnings, self.added_by_status)


def fitted(stock: Stock, model: Model) -> Judged[Fit]:
    assert stock.series is not None
    keywords: LaplaceOptions = {**model.keywords, "biology": biology_for(stock, model)}
    return Judged(srfit.fit(stock.series, **keywords), model)


def sampled(stock: Stock, model: Model, sampling: Sampling) -> Judged[Posterior]:
    assert stock.series is not None
    keywords: NutsOptions = {**sampling.added_to(model), "biology": biology_for(stock, model)}
    return Judged(srfit.sample(stock.series, **keywords), model)


@dataclass(frozen=True, eq=False)
class Answer:
    stock: Stock
    own: Judged[Fit]
    estimated: Judged[Fit] | None
    """The same model with steepness estimated, unless that is its own."""
    why_not_estimated: str = ""

    @property
    def fits(self) -> dict[str, Judged[Fit]]:
        """By the headings of their columns."""
        model = self.own.model
        if model.steepness_is == "estimated":
            return {"Estimate": self.own}
        steepness = float(model.steepness)
        heading = f"Steepness fixed at {steepness}"
        if model.steepness_is == "prior":
            heading = f"Prior on steepness, normal({steepness}, {float(model.prior_sd)})"
        return {heading: self.own} | ({} if self.estimated is None else {"Steepness estimated": self.estimated})

    @property
    def warnings_of_fits(self) -> tuple[Notice, ...]:
        others = () if self.estimated is None else self.estimated.result.warnings
        of_scores = comparison_notices([each.result for each in self.fits.values()])
        return distinct(told_apart(self.own.result.warnings, others), self._against_the_data(), of_scores)

    def _against_the_data(self) -> Iterator[Notice]:
        """The slider goes anywhere, and a fit with a steepness that the data rule out looks as sure as any."""
        fixed = self.own.result.settings.steepness
        if fixed is None or self.estimated is None or not self.estimated.result.converged:
            return
        found = self.estimated.result.derived.steepness
        if not (found.lower or 0) - _ROUNDING <= fixed <= (found.upper or math.inf) + _ROUNDING:
            yield Notice(
                "steepness_outside_interval",
                f"The data speak against a steepness of {fixed:g}: its estimate's 95% interval is"
                f" {quoted_record(found).interval}. Reference points and status at {fixed:g} rest on the assumption.",
            )

    @property
    def warnings_of_statuses(self) -> tuple[Notice, ...]:
        return told_apart(self.own.added_by_status, () if self.estimated is None else self.estimated.added_by_status)

    @property
    def cannot_tell(self) -> list[str]:
        """What the data cannot tell of steepness is none the less so once it has been fixed."""
        own = [item for panels in (self.own.panels, self.own.status_panels) if panels for item in panels[-1].items]
        others = [] if self.estimated is None else cannot_tell(self.estimated.warnings)
        items = dict.fromkeys([*(OF_THE_ESTIMATED + item for item in others if item not in own), *own])
        return [_ONE_CURVE if item == ONE_MODEL else item for item in items]


def told_apart(own: Sequence[Notice], others: Sequence[Notice], whose: str = OF_THE_ESTIMATED) -> tuple[Notice, ...]:
    """Another result's warnings say whose they are, unless the fit gives them too."""
    return distinct(own, (each.after(whose) for each in others if each not in own))
