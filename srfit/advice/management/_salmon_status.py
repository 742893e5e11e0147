"""The status of a salmon stock: its spawners against Sgen and 80% of Smsy."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice
from srfit._errors import InputError, LimitWarning, Notice
from srfit.advice.management._frameworks import SALMON, Definition, origins, parse_definition
from srfit.advice.management._status import (
    WITHOUT_DRAWS,
    Defined,
    Status,
    StatusSettings,
    given_point,
    in_year,
    state_of,
    zones_of,
)
from srfit.advice.points._advise import Source
from srfit.advice.salmon._advice import SalmonAdvice
from srfit.advice.salmon._benchmarks import BENCHMARKS, CAUSES, EXISTS, WHY, Benchmarks, record_of
from srfit.advice.salmon._checks import NOT_FOR_ADVICE
from srfit.data._pairs import year_ranges
from srfit.recruitment.results._hand_off import HandOff
from srfit.results._json import Reportable
from srfit.results._record import ByName, PointEstimate
from srfit.results._tables import reason_notes, shown_estimates
from srfit.results._wording import format_number, format_share

if TYPE_CHECKING:
    import pandas as pd

_SIZES = [name for name in BENCHMARKS if name.startswith("s_")]
_OFTEN = 0.05


@dataclass(frozen=True, repr=False, eq=False)
class SalmonStatus(Status):
    """The probability that the spawners, `ssb`, are red (below the lower benchmark), amber or green.

    They are the geometric mean of the `years`. There is no F to judge.
    """

    years: tuple[int, ...]
    _advice: SalmonAdvice

    @property
    def salmon_advice(self) -> SalmonAdvice:
        return self._advice

    @property
    def f_can_be_judged(self) -> bool:
        return False

    @property
    def rests_on_the_curve(self) -> bool:
        return any(base in BENCHMARKS for _, base in origins(self.definitions).values())

    @property
    def is_for_advice(self) -> bool:
        return not (self.rests_on_the_curve and any(each.code in NOT_FOR_ADVICE for each in self.warnings))

    def definition_in_words(self, name: str) -> str:
        factor, base = origins(self.definitions)[name]
        if base is None:
            return format_number(factor)
        words = BENCHMARKS.get(base, f"the spawners of {base.removeprefix('ssb_')}")
        return words if factor == 1 else f"{100 * factor:g}% of {words}"

    @property
    def limits_by_label(self) -> dict[str, PointEstimate]:
        return {
            f"{name.replace('_', ' ')} ({self.definition_in_words(name)})": self.points[name]
            for name in SALMON.thresholds
        }

    @property
    def zones_in_words(self) -> str:
        lower, upper = map(self.definition_in_words, SALMON.thresholds)
        return f"The stock is red below {lower}, green from {upper} up, and amber between."

    @property
    def spawners_in_words(self) -> str:
        """Which they are, and how many."""
        unit = f" {self.series.ssb_unit}" if self.series is not None and self.series.ssb_unit else ""
        if len(self.years) > 1:
            which = f"the geometric mean escapement of {year_ranges(self.years)}"
        else:
            which = f"the escapement of {self.years[0]}" if self.years else "the escapement"
        return f"{which} ({format_number(self.ssb)}{unit})"

    @property
    def conclusion(self) -> str:
        """The probabilities of the zones, in words."""
        causes = ", or where ".join(WHY[name] for name in self.undetermined_by_cause)
        if not any(self.zones.values()):
            return f"For {self.spawners_in_words}, the zone is undetermined: {causes.replace(' where ', ' ')}."
        text = f"For {self.spawners_in_words}, the zones' probabilities are: {self.shares_in_words}."
        text += f" A draw has no zone where {causes}." * bool(causes)
        if not self.is_for_advice:
            return f"{text} The benchmarks are in doubt, as the warnings say, so this is not for advice."
        from_prior = self.rests_on_the_curve and any(each.code == "tail_from_prior" for each in self.warnings)
        return text + " The data do not bound Smsy on both sides, so the priors help to decide the zone." * from_prior

    def _heading(self) -> list[str]:
        return [f"Salmon status: {self.settings.model}", self.settings.basis]

    def _tables(self) -> dict[str, pd.DataFrame]:
        benchmarks = shown_estimates(self._advice.benchmarks).drop(columns="se")
        return {"Benchmarks": benchmarks, **self._advice.tables(), "The zones' limits": self.summary()}

    def _footnotes(self) -> list[str]:
        return [*reason_notes({**self._advice.benchmarks, **self.points}), *self._advice.notes(), *self._findings()]

    def _findings(self) -> list[str]:
        known = " The escapement is taken as known; give ssb_cv for its own uncertainty." * self.settings.ssb_is_known
        exact = " The curve is taken as exact, which no real stock's is." * (self.settings.interval == "given")
        one_year = " To judge the mean of a whole generation, give --generation N." * (len(self.years) == 1)
        return [self.zones_in_words, self.conclusion + known + one_year + exact]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {**super()._json_fields(), "years": self.years}


def salmon_definitions(overrides: Mapping[str, Definition] | None) -> dict[str, Definition]:
    definitions = {**SALMON.points, **(overrides or {})}
    for name, definition in definitions.items():
        require_choice("A point of salmon status", name, SALMON.points)
        base = parse_definition(name, definition)[1]
        if base is not None and not (base.startswith("ssb_") and base[4:].isdecimal()):
            require_choice(f"The point in the definition of {name}", base, [*_SIZES, *SALMON.points])
    origins(definitions)
    return definitions


def _defined(factor: float, base: str | None, hand_off: HandOff, found: Benchmarks, count: int) -> Defined:
    if (given := given_point(factor, base, hand_off, count)) is not None:
        return given
    assert base is not None
    draws, causes = (np.resize(found.curves.draws(each[base]), count) for each in (found.values, found.causes))
    return Defined(found.points[base].times(factor), factor * draws, causes)


def _spawners(hand_off: HandOff, year: int | None, generation: int) -> tuple[np.ndarray, tuple[int, ...]]:
    """Their geometric mean over those years of the generation that have a count, and those years."""
    if year is None:
        if generation > 1:
            raise InputError("generation is for the mean of a series' own years. Leave it out, or leave out ssb.")
        return in_year(hand_off, "ssb", None), ()
    counts = {each: in_year(hand_off, "ssb", each) for each in range(year + 1 - generation, year + 1)}
    if np.isnan(counts[year]).any():
        raise InputError(f"The series has no spawners in {year}. Give another year, or ssb.")
    counted = {each: values for each, values in counts.items() if not np.isnan(values).any()}
    if len(counted) == 1:
        return counts[year], (year,)
    with np.errstate(divide="ignore"):
        return np.exp(np.log(list(counted.values())).mean(axis=0)), tuple(counted)


def _notices(low: Defined, high: Defined, cause: np.ndarray, level: float) -> Iterator[Notice]:
    if (crossed := np.mean((low.draws > high.draws) & (low.causes == EXISTS) & (high.causes == EXISTS))) > _OFTEN:
        yield Notice(
            "benchmarks_crossed",
            f"The lower benchmark is above the upper in {format_share(crossed)} of the draws, as Sgen is where"
            " productivity is very low. Those draws have no amber zone: they are red below the lower benchmark, and"
            " green from there up.",
        )
    if np.mean(cause != EXISTS) >= (1 - level) / 2:
        yield Notice(
            "zone_undetermined",
            "A draw with no benchmarks can be given no zone, and is counted as undetermined. They can be set without"
            " the curve, as in --point lower_benchmark=NUMBER --point upper_benchmark=NUMBER.",
            LimitWarning,
        )


def salmon_status(
    source: Source,
    hand_off: HandOff,
    points: Mapping[str, Definition] | None,
    year: int | None,
    generation: int,
    ssb: ArrayLike | None,
    ssb_cv: float,
) -> SalmonStatus:
    definitions = salmon_definitions(points)
    own, years = _spawners(hand_off, year if ssb is None else None, generation)
    spawners, spread = state_of("ssb", ssb, own, ssb_cv)
    if np.isnan(spawners).any():
        raise InputError("The series' last row has no spawners. Give ssb.")
    advice = SalmonAdvice(hand_off.with_draws())
    found = advice.found
    count = sum(found.outcomes.values()) if found.curves.has_draws else max(WITHOUT_DRAWS, len(spawners))
    defined = {name: _defined(*root, advice.hand_off, found, count) for name, root in origins(definitions).items()}
    drawn = np.resize(spawners, count) * np.exp(spread * np.random.default_rng(0).standard_normal(count))
    low, high = (defined[name] for name in SALMON.thresholds)
    zone, cause = zones_of(drawn, [low, high])
    return SalmonStatus(
        framework="salmon",
        points=ByName({name: record_of(each.point) for name, each in defined.items()}),
        definitions=ByName(definitions),
        b_msy=None,
        year=year,
        ssb=float(np.median(spawners)),
        f=None,
        zones=ByName({name: float(np.mean((zone == i) & (cause == EXISTS))) for i, name in enumerate(SALMON.zones)}),
        undetermined_by_cause=ByName(
            {CAUSES[each]: float(np.mean(cause == each)) for each in np.unique(cause[cause != EXISTS])}
        ),
        p_overfishing=None,
        settings=StatusSettings(
            **advice.settings,
            f_limit=hand_off.basis.f_limit,
            biology="none",
            ssb_cv=ssb_cv,
            f_cv=0.0,
            ssb_is_known=bool(drawn.min() == drawn.max()),
            no_f_is_sustainable=0.0,
        ),
        warnings=(*advice.warnings, *_notices(low, high, cause, hand_off.basis.level)),
        series=hand_off.series,
        source=source,
        hand_off_used=advice.hand_off,
        years=years,
        _advice=advice,
    )
