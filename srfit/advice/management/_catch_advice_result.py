"""Catch advice as a result, which prints, makes JSON and writes a report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._errors import DataWarning, Notice, announce
from srfit.advice.management._catch_advice import catch_advice
from srfit.advice.management._frameworks import Definition
from srfit.advice.management._rules import Rule, RuleName, Rules, Width, Widths, rule_grid
from srfit.advice.management._status import Status
from srfit.advice.management._stock_status import status
from srfit.advice.points._advise import Source
from srfit.advice.points._units import Units
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.data._stock_numbers import StockNumbers
from srfit.recruitment.results._hand_off import distinct
from srfit.results._json import Reportable
from srfit.results._record import Record
from srfit.results._result import Result
from srfit.results._tables import noted, reason_notes, shown_estimates
from srfit.results._wording import format_number, in_a_list
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    import pandas as pd

RuleKey: TypeAlias = tuple[RuleName, Width]
_FAR_FROM_THE_SERIES = 2.0
_WRONG_UNITS = 30.0
"""A factor that is nearer to 1,000 than to 1."""


@dataclass(frozen=True, repr=False, eq=False)
class CatchAdvice(Result):
    """The table of `catch_advice`. `source` and `status` are None where the points were given with no series."""

    source: Source | None
    status: Status | None
    biology: Biology
    numbers: StockNumbers
    last_f: float | None
    table: pd.DataFrame

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.table.attrs["warnings"]

    @property
    def series(self) -> Series | None:
        return None if self.status is None else self.status.series

    @property
    def points(self) -> dict[str, float]:
        """Those that the rules were given."""
        return self.table.attrs["points"]

    @property
    def ssb_seen(self) -> float:
        return float(self.table["ssb_seen"].iloc[0])

    @property
    def units(self) -> Units:
        return Units.of(self.series, self.biology)

    @property
    def yield_name(self) -> str:
        if not self.biology.has_discards:
            return "catch"
        return "landings" if self.biology.settings.yield_of == "landings" else "dead catch"

    @property
    def settings(self) -> Record:
        own = {key: value for key, value in self.table.attrs.items() if key not in ("warnings", "points")}
        return Record(own, biology=self.biology.label, last_f=self.last_f, **self.units.as_settings)

    def summary(self) -> pd.DataFrame:
        """F and the catch under each rule."""
        return self.table.copy()

    def distinct_rules(self) -> dict[str, tuple[RuleKey, Rule]]:
        """Each rule with its row of the table, by a label that has the width only where that tells two apart."""
        several, found = len({width for _, width in self.table.index if width}) > 1, {}
        for name, width in self.table.index:
            (rule,) = rule_grid(name, width or "mid").values()
            found[f"{name} {width}" if several and width and name != "linear" else name] = ((name, width), rule)
        return found

    def _heading(self) -> list[str]:
        when = "" if self.numbers.year is None else f" for {self.numbers.year}"
        whose = "reference points given as numbers" if self.status is None else self.status.settings.model
        return [f"Catch advice{when}: {whose}", self.settings["basis"]]

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"F and catch under each rule": self.table}
        if self.status is not None:
            tables["Reference points"] = shown_estimates(self.status.points).drop(columns="se")
        return tables

    def _position(self) -> str:
        seen, low, high = self.ssb_seen, self.points["b_lim"], self.points["b_trigger"]
        b_lim, b_trigger = f"Blim ({format_number(low)})", f"Btrigger ({format_number(high)})"
        where = f"between {b_lim} and {b_trigger}"
        where = f"below {b_lim}" if seen < low else f"at or above {b_trigger}" if seen >= high else where
        at_f = f", at an F of {format_number(self.last_f)} until spawning" * (self.last_f is not None)
        return f"The numbers at age give an SSB of {format_number(seen)}{at_f}. That is {where}."

    def _catches(self) -> str:
        """Rules that give the same F are named together."""
        by_catch: dict[str, list[str]] = {}
        for label, (key, _) in self.distinct_rules().items():
            catch, f = (format_number(float(self.table.loc[key, name])) for name in ("catch", "f"))
            by_catch.setdefault(f"{catch} at F {f}", []).append(label)
        catches = "; ".join(f"{catch} ({in_a_list(labels)})" for catch, labels in by_catch.items())
        when = f"for {self.numbers.year}" if self.numbers.year else "in the year that starts with these numbers"
        fixed = " Each includes the catch of the fixed F." * self.biology.counts_fixed_catch
        return f"Each rule's {self.yield_name} {when}, in {self.units.of_yield}: {catches}.{fixed}"

    def _findings(self) -> list[str]:
        lines = [
            self._position(),
            self._catches(),
            "These catches have no intervals: they take the numbers at age, the biology and the reference points as"
            " exact.",
        ]
        if self.status is None:
            return lines
        return [*lines, *reason_notes(self.status.points), f"From the series itself: {self.status.conclusion}"]

    def _footnotes(self) -> list[str]:
        return self._findings()

    def _assumptions(self) -> list[str]:
        return [
            self.settings["basis"],
            "Each rule sets F from the SSB of the numbers at age, which are those at the start of the year. The catch"
            " follows from Baranov's equation over that one year.",
        ]

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"catch-advice": self.summary(), "numbers-used": self.numbers.to_frame(self.biology.age)}

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {
            "year": self.numbers.year,
            "ssb_seen": self.ssb_seen,
            "rows": [{**row, "width": row["width"] or None} for row in self.table.reset_index().to_dict("records")],
            "points": self.points,
            "point_estimates": None if self.status is None else self.status.points,
            "numbers": self.numbers.to_frame(self.biology.age).to_dict("records"),
            "conclusion": " ".join(self._findings()),
            "settings": self.settings,
        }


def _nearest_ssb(series: Series, year: int | None) -> tuple[float, str]:
    """The series' SSB in that year, or else its last, and what to call it."""
    rows = np.flatnonzero(series.ssb > 0)
    if series.year is None:
        return float(series.ssb[rows[-1]]), "the series' last SSB"
    row = next(iter(rows[series.year[rows] == year]), rows[-1])
    return float(series.ssb[row]), f"the series' SSB in {series.year[row]}"


def scale_notices(
    numbers: StockNumbers, seen: float, series: Series | None, b_trigger: float = math.nan
) -> Iterator[Notice]:
    known, name = (b_trigger, "Btrigger") if series is None else _nearest_ssb(series, numbers.year)
    factor = max(seen / known, known / seen) if seen else math.inf
    if factor <= (_WRONG_UNITS if series is None else _FAR_FROM_THE_SERIES):
        return
    remedy = "Check that they are the stock's numbers at the start of their year, in the units of recruits."
    if _WRONG_UNITS < factor < math.inf:
        scale = numbers.scale * 1000.0 ** round(math.log10(known / seen) / 3)
        remedy = f"If they are not in the units of recruits, every catch is wrong: give --numbers-scale {scale:g}."
    yield Notice(
        "numbers_far_from_ssb",
        f"The numbers at age give an SSB of {format_number(seen)}, but {name} is {format_number(known)}. {remedy}",
        DataWarning,
    )


@remembers_sources
def advice_on(
    biology: Biology,
    numbers: StockNumbers,
    source: Source | None,
    *,
    points: Mapping[str, Definition] | None = None,
    rules: Rules | None = None,
    widths: Widths = "mid",
    last_f: float | None = None,
) -> CatchAdvice:
    """`points` override those of the source, as in `status`. With no source they are all that there is."""
    judged = None if source is None else status(source, biology, points=points)
    values = numbers.values if biology.sexes > 1 else numbers.values[0]
    table = catch_advice(biology, values, judged or points or {}, rules=rules, widths=widths, last_f=last_f)
    notes, series = dict(table.attrs), None if judged is None else judged.series
    doubts = scale_notices(numbers, float(table["ssb_seen"].iloc[0]), series, notes["points"]["b_trigger"])
    own = (*numbers.warnings, *doubts)
    announce(own)
    table = noted(table, notes.pop("basis"), distinct(own, notes.pop("warnings")), **notes)
    return CatchAdvice(source, judged, biology, numbers, last_f, table)
