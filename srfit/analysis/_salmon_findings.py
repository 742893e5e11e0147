"""What an analysis of a salmon stock found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srfit.advice.management._frameworks import SALMON
from srfit.advice.management._salmon_status import SalmonStatus
from srfit.advice.points._point import Point
from srfit.advice.salmon._advice import SalmonAdvice, units_in_words
from srfit.advice.salmon._benchmarks import NOT_RULED_OUT, WHY, point_in_words
from srfit.advice.salmon._checks import NOT_RETURNS, beyond_the_data
from srfit.advice.salmon._optimal_yield import profile_in_words
from srfit.advice.salmon._wording import OTHER_WAYS, in_salmon_words
from srfit.analysis._findings import MODELS, Findings, models_disagree
from srfit.results._wording import in_a_list

_DIFFERENT_GOALS = 1.25


@dataclass(frozen=True)
class SalmonFindings(Findings):
    statuses: Mapping[str, SalmonStatus]

    def sentences(self) -> list[str]:
        evidence = [self._fit_quality(), in_salmon_words(self.test.conclusion + self._size_of_change())]
        points = [*map(self._points_of, self.in_order), *self._choice_of_msy()]
        if self._doubts:
            points[0] = f"The curves' own benchmarks follow for the record, and are not for advice. {points[0]}"
            lead = f"The benchmarks are not determined by these data. {self.doubts_in_words} {self.remedy}"
            found = [lead, *evidence, *points]
        else:
            found = [*evidence, *points, *map(self._profile_of, self.supported)]
        return [*self._faults(), *found, *self._zones(), self._basis()]

    @cached_property
    def points(self) -> dict[str, dict[str, Point]]:
        return {model: SalmonAdvice(fit.hand_off()).found.points for model, fit in self.fits.items()}

    @property
    def remedy(self) -> str:
        if self.units_are_doubted:
            return "Give the recruits as returning adults, in the units of the spawners."
        is_flat = any(self.points[model]["s_msy"].cause == "beta_infinite" for model in self.supported)
        if self.fits["constant"].family.levels_off and is_flat:
            return "Try the Ricker curve (--curve ricker), which is the customary one for salmon."
        return OTHER_WAYS

    def _doubt(self, model: str) -> str | None:
        s_msy = self.points[model]["s_msy"]
        if s_msy.cause:
            return f"the best fit is one in which {WHY[s_msy.cause]}"
        if "beta_infinite" in self.fits[model].limits:
            return "the data do not show the curve's rise from the origin"
        if s_msy.open_below == "not_viable":
            return f"the data do not rule out {NOT_RULED_OUT['not_viable']}"
        if s_msy.open_below and s_msy.open_above:
            return "the data set no bound on Smsy"
        return beyond_the_data(s_msy.value, self.fits[model].pairs)

    @property
    def units_are_doubted(self) -> bool:
        return any(notice.code in NOT_RETURNS for notice in self.warnings)

    @property
    def msy_is_determined(self) -> bool:
        return not (self._doubts or self.units_are_doubted)

    def _faults(self) -> Iterator[str]:
        if self.units_are_doubted:
            yield (
                "The recruits do not seem to be adults in the units of the spawners. Until that is settled, use none of"
                " the benchmarks or probabilities below; the warnings give the remedy."
            )
        yield from self._failures()

    def _points_of(self, model: str) -> str:
        points, source = self.points[model], self.fits[model].hand_off()
        aside = ", which the data support less" * (model not in self.supported)
        text, s_msy = f"With {MODELS[model]}{f' ({source.period})' * source.alpha_varies}{aside}", points["s_msy"]
        if s_msy.cause:
            return f"{text}, Smsy and Sgen do not exist: in the best fit {WHY[s_msy.cause]}."
        text += f": {'; '.join(point_in_words(name, point) for name, point in points.items())}."
        possible = [NOT_RULED_OUT[name] for name in (s_msy.open_below, s_msy.open_above) if name]
        return text + f" The data do not rule out {', or '.join(possible)}." * bool(possible)

    @property
    def msy_ratio(self) -> float | None:
        """The highest Smsy of the supported models over the lowest, where they differ by much."""
        values = [value for model in self.supported if (value := self.points[model]["s_msy"].value)]
        return ratio if values and (ratio := max(values) / min(values)) > _DIFFERENT_GOALS else None

    def _choice_of_msy(self) -> Iterator[str]:
        return (text.replace("whose MSY", "whose Smsy") for text in super()._choice_of_msy())

    def _profile_of(self, model: str) -> str:
        return f"The optimal-yield profile with {MODELS[model]}. " + profile_in_words(
            self.statuses[model].salmon_advice.optimal_yield
        )

    def _zones_of(self, model: str) -> str:
        status = self.statuses[model]
        known = [
            f"{name.replace('_', ' ')} {self._amount(each.estimate)}"
            for name in SALMON.thresholds
            if (each := status.points[name]).determined
        ]
        return f"with {MODELS[model]}, {status.shares_in_words}{f' ({in_a_list(known)})' if known else ''}"

    def _zones(self) -> Iterator[str]:
        lead = self.statuses[self.supported[0]]
        text = f"{lead.zones_in_words} For {lead.spawners_in_words}, the posterior probabilities are:"
        text += f" {'; '.join(map(self._zones_of, self.supported))}."
        if causes := dict.fromkeys(c for model in self.supported for c in self.statuses[model].undetermined_by_cause):
            text += f" A draw's zone is undetermined where {', or where '.join(WHY[cause] for cause in causes)}."
        ends = [self.points[model]["s_msy"] for model in self.supported]
        if lead.rests_on_the_curve and not self.msy_is_determined:
            text += " As the benchmarks are not determined, these probabilities are not for advice."
        elif lead.rests_on_the_curve and any(each.open_below or each.open_above for each in ends):
            text += " The data do not bound Smsy on both sides, so the priors help to decide the zone."
        yield text
        others = "; ".join(self._zones_of(model) for model in self.in_order if model not in self.supported)
        if not models_disagree(self.statuses):
            yield f"The three models give much the same status.{f' For comparison, {others}.' * bool(others)}"
            return
        text = "The models disagree about status"
        if len(self.supported) > 1 and models_disagree({model: self.statuses[model] for model in self.supported}):
            text += ", and the data cannot choose between those above"
        text += f". Those that the data support less give: {others}." if others else "."
        walk, constant = (self.statuses[model].points.upper_benchmark.estimate for model in ("random-walk", "constant"))
        path = self.fits["random-walk"].path.log_recruits
        if walk and constant and walk < 0.8 * constant and path[-1] < np.mean(path):
            text += (
                " The random walk lowers the upper benchmark along with productivity, so the same escapement can look"
                " healthier without the stock being any larger."
            )
        yield text

    def _basis(self) -> str:
        walk = self.fits["random-walk"]
        return (
            f"The benchmarks above are maximum-likelihood estimates with {100 * walk.level:g}% profile intervals, for"
            f" {walk.hand_off().centre} recruitment. The zones' limits are posterior medians, and so are not exact"
            f" multiples of those; the escapement is taken as known. {units_in_words(self._series)}"
        )
