"""Stock status: the probability of each zone of a framework."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, Notice, announce, require_number
from srfit._results import Record, Result, estimates_table, finite_or_none, format_number
from srfit.advice._evaluate import biology_of
from srfit.advice._frameworks import FRAMEWORKS, definitions_for, parse_definition, resolve
from srfit.advice._reference_points import percentages, source_points
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._points import Request

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Status(Result):
    """A framework's `points`, the probability of each of its `zones`, and that F is above its reference."""

    framework: str
    points: Record
    definitions: Record
    b_msy: float | None
    year: int | None
    ssb: float
    f: float | None
    zones: Record
    p_overfishing: float | None
    settings: Record
    warnings: tuple[Notice, ...]
    series: Series

    @property
    def zone(self) -> str:
        """The most probable zone."""
        return max(self.zones, key=self.zones.__getitem__)

    @property
    def conclusion(self) -> str:
        when = "" if self.year is None else f" in {self.year}"
        zones = ", ".join(f"{name.replace('_', ' ')} {share:.0%}" for name, share in self.zones.items())
        text = (
            f"Under the {self.framework.upper()} framework, with SSB{when} of {format_number(self.ssb)}, the zones'"
            f" probabilities are: {zones}."
        )
        if self.p_overfishing is not None:
            reference = FRAMEWORKS[self.framework].f_reference
            text += f" F ({format_number(self.f)}) is above {reference} with probability {self.p_overfishing:.0%}."
        return text

    def summary(self) -> pd.DataFrame:
        return (
            estimates_table(self.points)
            .drop(columns="se")
            .assign(definition=[str(self.definitions[name]) for name in self.points])
        )

    def _heading(self) -> list[str]:
        return [f"Stock status, {self.framework.upper()} framework", self.settings.basis]

    def _footnotes(self) -> list[str]:
        known = " SSB is taken as known; give ssb_cv for its own uncertainty." * self.settings.ssb_is_known
        return [self.conclusion + known]

    def _findings(self) -> list[str]:
        return self._footnotes()

    def _assumptions(self) -> list[str]:
        return [self.settings.basis]

    def _json_fields(self) -> Mapping[str, Any]:
        names = "framework points definitions b_msy year ssb f zones zone p_overfishing conclusion settings"
        return {name: getattr(self, name) for name in names.split()}


def _in_year(source: Any, column: str, year: int | None) -> np.ndarray:
    """A year's SSB or F: one value, or one for each draw of pooled fits."""

    def value(series: Series) -> float:
        values = getattr(series, column)
        rows = [-1] if series.year is None else np.flatnonzero(series.year == year)
        return values[rows[0]] if values is not None and len(rows) else np.nan

    if hasattr(source, "fits"):
        return source._by_draw([value(fit.series) for fit in source.fits])
    return np.array([value(source.series)])


def _current(name: str, given: Any, own: np.ndarray, cv: float, count: int, random: np.random.Generator) -> np.ndarray:
    values = own if given is None else np.array([require_number(name, value, 0) for value in np.ravel(given).tolist()])
    sd = np.sqrt(np.log1p(require_number(f"{name}_cv", cv, 0) ** 2))
    return np.resize(values, count) * np.exp(sd * random.standard_normal(count))


def status(
    source: Any,
    biology: Biology | None = None,
    *,
    framework: str = "nafo",
    points: Mapping[str, Any] | None = None,
    year: int | None = None,
    ssb: Any = None,
    f: Any = None,
    ssb_cv: float = 0.0,
    f_cv: float = 0.0,
    recent: int | None = None,
    level: float | None = None,
    bias_correct: bool | None = None,
) -> Status:
    """The points of the `nafo`, `dfo` or `ices` framework, and the probability of each zone.

    `points` overrides any of them, or `b_msy` or `f_msy`, with a number or a text: `{"lrp": "0.2*b0"}`,
    `{"b_lim": "ssb_2007", "f_lim": "f_spr30"}`. SSB and F are the series' own in `year` (the last with an SSB),
    unless given as a number or as draws. A fit's uncertainty comes from its parametric bootstrap.
    """
    definitions, series = (definitions_for(framework, points), source.series if hasattr(source, "series") else None)
    biology = biology_of(source, biology)
    assert series is not None
    bases = " ".join(parse_definition(*item)[1] or "" for item in definitions.items())
    spr, depletion = (
        percentages(kind, [float(x) for x in re.findall(rf"\b{kind}(\d+\.?\d*)\b", bases)])
        for kind in ("[fb]_spr", "f_b")
    )
    request = Request(None, full=True, spr=tuple(dict.fromkeys(spr)), depletion=tuple(dict.fromkeys(depletion)))
    found, settings, notices = source_points(
        source, biology, request, recent, level, None, bias_correct, needs_draws=True
    )

    count = len(found.draws("f_msy"))
    known = {name: values for name, values in found.values.items() if name.startswith(("f_", "b", "ssb"))}
    for label in re.findall(r"\bssb_(\d+)\b", bases):
        seen = _in_year(source, "ssb", int(label))
        if series.year is None or np.isnan(seen).any():
            raise InputError(f"The series has no SSB in {label}. Give a year that it has, or the point as a number.")
        known[f"ssb_{label}"] = np.append(np.median(seen), np.resize(seen, count))
    values = {name: np.broadcast_to(each, count + 1) for name, each in resolve(definitions, known).items()}

    if year is None and series.year is not None and ssb is None:
        year = int(series.year[~np.isnan(series.ssb)][-1])
    random = np.random.default_rng(0)
    biomass = _current("ssb", ssb, _in_year(source, "ssb", year), ssb_cv, count, random)
    fishing = _current("f", f, _in_year(source, "f", year), f_cv, count, random)
    if np.isnan(biomass).any():
        raise InputError(f"The series has no SSB in {year}. Give another year, or ssb.")
    rules = FRAMEWORKS[framework]
    thresholds = np.array([values[name][1:] for name in rules.thresholds])
    # A stock that cannot replace itself has points of zero, which must not count as healthy.
    zone = np.where((thresholds > 0).all(0), np.cumprod(biomass >= thresholds, axis=0).sum(0), 0)
    if (crossed := np.mean(thresholds[0] > thresholds[-1])) > 0.05:
        text = (
            f"{rules.thresholds[0]} is above {rules.thresholds[-1]} in {crossed:.0%} of the draws. Check the points"
            " given."
        )
        notices += (Notice("points_crossed", text),)
    announce(notices)
    has_f = not np.isnan(fishing).any()
    intervals = {name: found.estimate.interval(each) for name, each in values.items()}
    return Status(
        framework,
        Record(
            {
                name: each.record("the data set no upper bound" if np.isinf(each.upper) else None)
                for name, each in intervals.items()
            }
        ),
        Record(definitions),
        finite_or_none(intervals.get("b_msy", found.interval("b_msy")).estimate),
        year,
        float(np.median(_current("ssb", ssb, _in_year(source, "ssb", year), 0, count, random))),
        float(np.median(_current("f", f, _in_year(source, "f", year), 0, count, random))) if has_f else None,
        Record({name: float(np.mean(zone == index)) for index, name in enumerate(rules.zones)}),
        float(np.mean(fishing > values[rules.f_reference][1:])) if has_f else None,
        Record(settings, ssb_cv=ssb_cv, f_cv=f_cv, ssb_is_known=bool(biomass.min() == biomass.max())),
        notices,
        series,
    )
