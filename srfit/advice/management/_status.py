"""Stock status: the probability of each zone of a framework."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError, LimitWarning, Notice
from srfit.advice._biology_checks import f_age_notices
from srfit.advice.management._frameworks import FRAMEWORKS, POINT_NAMES, Definition, Framework, definitions_for, origins
from srfit.advice.points._advise import AdviceSettings, Source, advise, ready
from srfit.advice.points._evaluate import Evaluated
from srfit.advice.points._point import CAUSES, NOT_VIABLE, NOT_VIABLE_WITH_FIXED_F, USABLE, WHY, Point
from srfit.advice.points._reference_points import percentages
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.engine._intervals import draw_interval
from srfit.recruitment.results._hand_off import HandOff
from srfit.recruitment.results._salmon_advice import BenchmarkParts, WithBenchmarks
from srfit.results._json import Reportable
from srfit.results._record import ByName, PointEstimate
from srfit.results._result import Result
from srfit.results._tables import estimates_table, noted, reason_notes
from srfit.results._wording import format_number, format_share

if TYPE_CHECKING:
    import pandas as pd

UNDETERMINED = "undetermined"
WITHOUT_DRAWS = 4000
"""How often an uncertain SSB or F is drawn against points that have no draws of their own."""
_F_IS_WITHOUT_FIXED = " That F is taken to leave out the fixed F, as the reference point does."


class StatusSettings(AdviceSettings):
    """The basis of a status, and what it took the stock's own SSB and F to be."""

    ssb_cv: float
    f_cv: float
    ssb_is_known: bool
    """Whether SSB was given no uncertainty."""
    no_f_is_sustainable: float
    """The part of `p_overfishing` in which the stock cannot replace itself even at F = 0."""


@dataclass(frozen=True, repr=False, eq=False)
class Status(Result, WithBenchmarks):
    """A framework's `points`, the probability of each of its `zones`, and that F is above its reference.

    `undetermined` is the share of the draws that no zone can be given, because a point that it needs has no value in
    them. With the zones it sums to 1, and `undetermined_by_cause` divides it up.
    """

    framework: Framework | Literal["salmon"]
    points: ByName[PointEstimate]
    definitions: ByName[Definition]
    b_msy: float | None
    year: int | None
    ssb: float
    f: float | None
    zones: ByName[float]
    undetermined_by_cause: ByName[float]
    p_overfishing: float | None
    settings: StatusSettings
    warnings: tuple[Notice, ...]
    series: Series | None
    source: Source
    """The fit, posterior or other curve that it was made from."""
    hand_off_used: HandOff
    """That source on this status's basis."""

    @property
    def biology(self) -> Biology:
        if (biology := self.hand_off_used.basis.biology) is None:
            raise AttributeError("The status of salmon has no biology.")
        return biology

    @property
    def limits_by_label(self) -> dict[str, PointEstimate]:
        """The points between the zones, lowest first."""
        return {POINT_NAMES[name]: self.points[name] for name in FRAMEWORKS[self.framework].thresholds}

    @property
    def salmon_advice(self) -> BenchmarkParts | None:
        return None

    @property
    def undetermined(self) -> float:
        return float(sum(self.undetermined_by_cause.values()))

    @property
    def shares(self) -> dict[str, float]:
        """Those of the zones and `undetermined`, which sum to 1."""
        return {**self.zones, UNDETERMINED: self.undetermined}

    @property
    def zone(self) -> str:
        """The most probable zone, or `undetermined` if that is more probable than any."""
        return max(self.shares, key=self.shares.__getitem__)

    @property
    def shares_in_words(self) -> str:
        shown = self.shares if self.undetermined else self.zones
        return ", ".join(f"{name.replace('_', ' ')} {format_share(share)}" for name, share in shown.items())

    @property
    def f_can_be_judged(self) -> bool:
        """With no reference F, `p_overfishing` says something only where that is because no F is sustainable."""
        known = self.points[FRAMEWORKS[self.framework].f_reference].determined
        return self.p_overfishing is not None and (known or self.settings.no_f_is_sustainable >= 0.5)

    @property
    def conclusion(self) -> str:
        """The probabilities of the zones and of overfishing, in words."""
        when = "" if self.year is None else f" in {self.year}"
        text = f"Under the {self.framework.upper()} framework, with SSB{when} of {format_number(self.ssb)},"
        if self.undetermined == 1:
            text += f" the zone is undetermined: {' or '.join(WHY[name] for name in self.undetermined_by_cause)}."
        else:
            text += f" the zones' probabilities are: {self.shares_in_words}."
            if self.undetermined:
                text += f" A draw has no zone where {' or '.join(WHY[name] for name in self.undetermined_by_cause)}."
        reference = FRAMEWORKS[self.framework].f_reference
        if self.p_overfishing is not None and not self.f_can_be_judged:
            text += f" F ({format_number(self.f)}) cannot be judged, because {reference} is not determined."
        elif self.p_overfishing is not None:
            text += f" F ({format_number(self.f)}) is above {reference} with probability"
            text += f" {format_share(self.p_overfishing)}"
            share = self.settings.no_f_is_sustainable
            text += f", which includes the {format_share(share)} in which no F is sustainable." if share else "."
            text += _F_IS_WITHOUT_FIXED * self.biology.has_fixed_f
        return text

    def summary(self) -> pd.DataFrame:
        """Each point with its interval and its definition."""
        definitions = [str(self.definitions[name]) for name in self.points]
        table = estimates_table(self.points).drop(columns="se").assign(definition=definitions)
        return noted(table, self.settings.basis, self.warnings)

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        zones = pd.DataFrame({"probability": self.shares}).rename_axis("zone")
        return {
            "summary": self.summary(),
            "zones": noted(zones, self.settings.basis, self.warnings),
        } | self._salmon_files()

    def _heading(self) -> list[str]:
        return [f"Stock status, {self.framework.upper()} framework: {self.settings.model}", self.settings.basis]

    def _footnotes(self) -> list[str]:
        return [*reason_notes(self.points), *self._findings()]

    def _findings(self) -> list[str]:
        known = " SSB is taken as known; give ssb_cv for its own uncertainty." * self.settings.ssb_is_known
        exact = " The curve is taken as exact, which no real stock's is." * (self.settings.interval == "given")
        return [self.conclusion + known + exact]

    def _assumptions(self) -> list[str]:
        return [self.settings.basis]

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = (
            "framework points definitions b_msy year ssb f zones undetermined undetermined_by_cause zone p_overfishing"
            " conclusion settings"
        )
        return {name: getattr(self, name) for name in names.split()} | self._salmon_fields()


class Defined(NamedTuple):
    """A framework's point, with its value and its position in `CAUSES` in each draw."""

    point: Point
    draws: np.ndarray
    causes: np.ndarray

    def record(self) -> PointEstimate:
        """A value that only stands in for none is left out, so that no rule can be built on it."""
        point = self.point
        if point.cause:
            return Point(np.nan, cause=point.cause).record(f"not determined, because {WHY[point.cause]}")
        sides = {"lower": point.open_below, "upper": point.open_above}
        notes = [f"the data set no {side} bound" for side, cause in sides.items() if cause]
        return point.record(WHY[point.edge] if point.edge else "; ".join(notes) or None)


def in_year(hand_off: HandOff, column: str, year: int | None) -> np.ndarray:
    """A year's SSB or F: one value, or one for each draw of pooled fits. NaN where the series has none."""

    def value(series: Series) -> float:
        values = getattr(series, column)
        rows = [-1] if series.year is None else np.flatnonzero(series.year == year)
        return values[rows[0]] if values is not None and len(rows) else np.nan

    return np.array([np.nan]) if hand_off.series is None else hand_off.from_each_series(value)


def ssb_as_a_point(hand_off: HandOff, name: str | None) -> np.ndarray | None:
    """The values of a name such as `ssb_2007`, or None for any other."""
    if not (match := re.fullmatch(r"ssb_(\d+)", name or "")):
        return None
    seen = in_year(hand_off, "ssb", int(match[1]))
    if hand_off.series is None or hand_off.series.year is None or not (seen > 0).all():
        raise InputError(f"The series has no SSB in {match[1]}. Give a year that it has, or the point as a number.")
    return seen


def _percentages_named(kind: str, bases: Iterable[str | None]) -> tuple[float, ...]:
    found = [float(match[1]) for base in bases if (match := re.fullmatch(rf"{kind}(\d+\.?\d*)", base or ""))]
    return tuple(dict.fromkeys(percentages(kind, found)))


def given_point(factor: float, base: str | None, hand_off: HandOff, count: int) -> Defined | None:
    """One that is a number, or a multiple of a year's SSB."""
    given = np.ones(1) if base is None else ssb_as_a_point(hand_off, base)
    if given is None:
        return None
    draws = factor * np.resize(given, count)
    return Defined(Point.of(draw_interval(draws, hand_off.basis.level)), draws, np.full(count, USABLE))


def _defined(name: str, factor: float, base: str | None, hand_off: HandOff, found: Evaluated, count: int) -> Defined:
    if (given := given_point(factor, base, hand_off, count)) is not None:
        return given
    known = [each for each in found.values if each.startswith(("f_", "b", "ssb"))]
    require_choice(f"The point in the definition of {name}", base, known)
    assert base is not None
    draws, causes = (np.resize(found.curves.draws(each), count) for each in (found.values[base], found.causes(base)))
    return Defined(found.point(base).times(factor), factor * draws, causes)


def zones_of(biomass: np.ndarray, thresholds: list[Defined]) -> tuple[np.ndarray, np.ndarray]:
    """Each draw's zone, and its cause if it has none. A draw climbs until it is below a point, or lacks the next."""
    zone, cause, climbing = np.zeros(len(biomass), int), np.full(len(biomass), USABLE), np.ones(len(biomass), bool)
    for each in thresholds:
        cause = np.where(climbing, each.causes, cause)
        climbing &= (each.causes == USABLE) & (biomass >= each.draws)
        zone += climbing
    return zone, cause


def state_of(name: str, given: ArrayLike | None, own: np.ndarray, cv: float) -> tuple[np.ndarray, float]:
    """The values of SSB or F, and the sd of their logs."""
    values = own if given is None else np.array([require_number(name, value, 0) for value in np.ravel(given).tolist()])
    return values, np.sqrt(np.log1p(require_number(f"{name}_cv", cv, 0) ** 2))


def _notices(thresholds: Mapping[str, Defined], cause: np.ndarray, level: float) -> Iterable[Notice]:
    (lowest, low), (highest, high) = next(iter(thresholds.items())), list(thresholds.items())[-1]
    if (crossed := np.mean((low.draws > high.draws) & (low.causes == USABLE) & (high.causes == USABLE))) > 0.05:
        yield Notice(
            "points_crossed", f"{lowest} is above {highest} in {crossed:.0%} of the draws. Check the points given."
        )
    if np.mean(cause != USABLE) >= (1 - level) / 2:
        lacking = [name for name, each in thresholds.items() if (each.causes != USABLE).any()]
        yield Notice(
            "zone_undetermined",
            f"A draw with no value of {' or '.join(lacking)} can be given no zone, and is counted as undetermined. A"
            f" point can be defined without the curve, as in --point {lacking[0]}=NUMBER or --point"
            f" {lacking[0]}=ssb_YEAR.",
            LimitWarning,
        )


def status_with_biology(
    source: Source,
    hand_off: HandOff,
    framework: Framework,
    points: Mapping[str, Definition] | None,
    year: int | None,
    ssb: ArrayLike | None,
    f: ArrayLike | None,
    ssb_cv: float,
    f_cv: float,
) -> Status:
    definitions, rules = definitions_for(framework, points), FRAMEWORKS[framework]
    hand_off, series, roots = ready(hand_off, needs_draws=True), hand_off.series, origins(definitions)
    states = [
        state_of("ssb", ssb, in_year(hand_off, "ssb", year), ssb_cv),
        state_of("f", f, in_year(hand_off, "f", year), f_cv),
    ]
    if np.isnan(states[0][0]).any():
        raise InputError(f"The series has no SSB in {year}. Give another year, or ssb.")

    bases = [base for _, base in roots.values()]
    found, settings, notices = advise(
        hand_off, full=True, spr=_percentages_named("[fb]_spr", bases), depletion=_percentages_named("f_b", bases)
    )
    count = len(found.draws("f_msy")) if found.curves.has_draws else max(WITHOUT_DRAWS, len(states[0][0]))
    defined = {name: _defined(name, *root, hand_off, found, count) for name, root in roots.items()}
    random = np.random.default_rng(0)
    biomass, fishing = (np.resize(values, count) * np.exp(sd * random.standard_normal(count)) for values, sd in states)
    thresholds, reference = {name: defined[name] for name in rules.thresholds}, defined[rules.f_reference]
    zone, cause = zones_of(biomass, list(thresholds.values()))
    has_f, over = not np.isnan(fishing).any(), fishing > reference.draws
    assert hand_off.basis.biology is not None
    is_on_biologys_scale = roots[rules.f_reference][1] is not None
    about_f = f_age_notices(series, hand_off.basis.biology) if has_f and f is None and is_on_biologys_scale else ()
    return Status(
        framework,
        ByName({name: each.record() for name, each in defined.items()}),
        ByName(definitions),
        (defined["b_msy"].point if "b_msy" in defined else found.point("b_msy")).value,
        year,
        float(np.median(states[0][0])),
        float(np.median(states[1][0])) if has_f else None,
        ByName({name: float(np.mean((zone == index) & (cause == USABLE))) for index, name in enumerate(rules.zones)}),
        ByName({CAUSES[each]: float(np.mean(cause == each)) for each in np.unique(cause[cause != USABLE])}),
        float(over.mean()) if has_f else None,
        StatusSettings(
            **settings,
            ssb_cv=ssb_cv,
            f_cv=f_cv,
            ssb_is_known=bool(biomass.min() == biomass.max()),
            no_f_is_sustainable=float(np.mean(over & np.isin(reference.causes, (NOT_VIABLE, NOT_VIABLE_WITH_FIXED_F)))),
        ),
        (*notices, *about_f, *_notices(thresholds, cause, hand_off.basis.level)),
        series,
        source,
        hand_off,
    )
