"""Reference points through time as results, which print, make JSON and write a report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit._progress import says
from srfit.advice.points._advise import Source, biology_of, hand_off_of, ready
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NAMES, WHY, Point
from srfit.advice.points._through_time import YearlyPoints, with_each_alpha, with_each_alpha_and_biology
from srfit.advice.points._units import Units
from srfit.data._pairs import year_ranges
from srfit.recruitment.results._hand_off import HandOff
from srfit.results._json import Reportable
from srfit.results._record import Record
from srfit.results._result import Result
from srfit.results._wording import format_number, in_a_list
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    import pandas as pd

_CAUSES = ("alpha", "biology")
_NEGLIGIBLE = 1e-9
"""A relative change that is only the solver's rounding."""


def _why_not(name: str, point: Point) -> str:
    """Why a point may not be quoted. Empty if it may."""
    if point.can_be_quoted(name):
        return ""
    return WHY.get(point.cause or point.edge, "the data give no bound on either side")


def _shown(name: str, point: Point) -> tuple[float, float, float]:
    """The estimate and its bounds, with NaN for each that only stands in for a value."""
    return (
        point.estimate if point.can_be_quoted(name) else np.nan,
        np.nan if point.cause or point.open_below else point.lower,
        np.nan if point.cause or point.open_above else point.upper,
    )


def _brood_years(years: list[int]) -> str:
    return f"brood year{'s' * (len(years) > 1)} {year_ranges(years)}"


def _with_runs_joined(table: pd.DataFrame) -> pd.DataFrame:
    """Years in a row that print the same become one row."""
    rows = [tuple(map(format_number, row)) for row in table.to_numpy().tolist()]
    runs = [list(run) for _, run in groupby(range(len(rows)), rows.__getitem__)]
    labels = [year_ranges(table.index[run].tolist()) for run in runs]
    return table.iloc[[run[0] for run in runs]].set_axis(labels).rename_axis(table.index.name)


@dataclass(frozen=True, repr=False, eq=False)
class PointsByYear(Result):
    """The table of `reference_points_by_year`, with the `source` that it was made from."""

    source: Source
    hand_off: HandOff
    yearly: YearlyPoints

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.yearly.table.attrs["warnings"]

    @property
    def years(self) -> list[int]:
        return self.yearly.table.index.tolist()

    @property
    def units(self) -> Units:
        return Units.of(self.hand_off.series, biology_of(self.hand_off))

    @property
    def settings(self) -> Record:
        own = {key: value for key, value in self.yearly.table.attrs.items() if key != "warnings"}
        return Record(own)

    def summary(self) -> pd.DataFrame:
        """Each brood year's points, with their intervals."""
        return self.yearly.table.copy()

    def _title(self) -> str:
        return "Reference points by year"

    def _heading(self) -> list[str]:
        return [f"{self._title()}: {self.settings['model']}", self.settings["basis"]]

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        columns: dict[str, np.ndarray] = {}
        for name, points in self.yearly.points.items():
            values = np.array([_shown(name, point) for point in points]).T
            columns |= zip((name, f"{name}_lower", f"{name}_upper"), values, strict=True)
        return {"Reference points by brood year": _with_runs_joined(pd.DataFrame(columns, self.yearly.table.index))}

    def _dashes(self) -> Iterator[str]:
        """The reason for each dash in the tables."""
        names_by_gap: dict[tuple[str, str], list[str]] = {}
        for name, points in self.yearly.points.items():
            reasons = [_why_not(name, point) for point in points]
            for reason in filter(None, dict.fromkeys(reasons)):
                years = [year for year, own in zip(self.years, reasons, strict=True) if own == reason]
                names_by_gap.setdefault((_brood_years(years), reason), []).append(NAMES[name])
        for (when, reason), names in names_by_gap.items():
            yield f"{in_a_list(names)} {'are' if len(names) > 1 else 'is'} not determined in {when}, because {reason}."
        every = [point for points in self.yearly.points.values() for point in points if not point.cause]
        if any(point.open_below or point.open_above for point in every):
            yield "A dash in place of a bound means that the data give none."

    def _in_words(self, row: int) -> str:
        points = {name: each[row] for name, each in self.yearly.points.items()}
        if all(_why_not(name, point) and np.isnan(_shown(name, point)).all() for name, point in points.items()):
            return "Fmsy, Bmsy and MSY are not determined"
        return in_a_list(point.in_words(name) for name, point in points.items())

    @property
    def _points_vary(self) -> bool:
        return len({self._in_words(row) for row in range(len(self.years))}) > 1

    def _ends(self) -> list[str]:
        """The first and the last year's points."""
        lines = [f"In brood year {self.years[row]}: {self._in_words(row)}." for row in (0, -1)]
        if not self._points_vary:
            lines = [f"In {_brood_years(self.years)} alike: {self._in_words(0)}."]
        if any("(" in line for line in lines):
            lines[-1] += f" Brackets hold {100 * self.settings['level']:g}% intervals. {self.units.in_words}"
        return lines

    def _why_alpha_is_still(self) -> str:
        return (
            "This model has one alpha for all years, so it cannot show a change in productivity. To let alpha change,"
            " add --productivity random-walk."
        )

    def _movers(self) -> list[str]:
        """What moved the points."""
        if not self.hand_off.alpha_varies:
            return [self._why_alpha_is_still()]
        estimates = self.yearly.table[list(MSY_POINTS)].to_numpy()
        if np.allclose(estimates, estimates[0], rtol=_NEGLIGIBLE, atol=0):
            return [
                f"{self.hand_off.varying.capitalize()} may change in this model, but the fit finds no change that moves"
                " the points."
            ]
        test = " For one, use 'srfit productivity'." * (
            self.hand_off.walks and self.hand_off.varying == "alpha" and not self.hand_off.has_states
        )
        differs = "alpha and beta differ" if " " in self.hand_off.varying else f"{self.hand_off.varying} differs"
        return [
            f"Only {differs} between the years: the biology is the same in all. The years' intervals are not"
            f" independent, so their overlap is no test of a change.{test}"
        ]

    def _findings(self) -> list[str]:
        return [*self._ends(), *self._movers(), *self._dashes()]

    def _footnotes(self) -> list[str]:
        return self._findings()

    def _assumptions(self) -> list[str]:
        return [self.settings["basis"]]

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"by-year": self.summary()}

    def _json_fields(self) -> Mapping[str, Reportable]:
        rows = self.yearly.table.reset_index().to_dict("records")
        return {"rows": rows, "conclusion": " ".join(self._findings()), "settings": self.settings}


@dataclass(frozen=True, repr=False, eq=False)
class DynamicPoints(PointsByYear):
    """The table of `dynamic_reference_points`, with the `source` that it was made from."""

    @property
    def baseline(self) -> int:
        return self.settings["baseline"]

    @property
    def biology_varies(self) -> bool:
        years = biology_of(self.hand_off).table_years
        return years is not None and len(years) > 1

    def _quoted(self, name: str) -> np.ndarray:
        """The rows whose change since the baseline is between two estimates."""
        quoted = np.array([point.can_be_quoted(name) for point in self.yearly.points[name]])
        return quoted & quoted[self.years.index(self.baseline)]

    def changes(self) -> pd.DataFrame:
        """The parts of each point's change, with NaN where one rests on a point that is not determined."""
        import pandas as pd

        table, columns = self.yearly.table, {}
        for name in MSY_POINTS:
            known = self._quoted(name) & self.yearly.can_be_split[name]
            for part in (f"{name}_due_to_{cause}" for cause in _CAUSES):
                rounding = table[part].abs() <= _NEGLIGIBLE * table[name]
                columns[part] = table[part].mask(rounding, 0.0).where(known)
        return pd.DataFrame(columns)

    def _title(self) -> str:
        return "Dynamic reference points"

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = super()._tables()
        if self.biology_varies:
            tables["Change since the baseline year"] = _with_runs_joined(self.changes())
        return tables

    def _change_in_words(self, name: str, row: int) -> str:
        points, label = self.yearly.points[name], NAMES[name]
        start, end = points[self.years.index(self.baseline)].estimate, points[row].estimate
        parts = [self.changes()[f"{name}_due_to_{cause}"].iloc[row] for cause in _CAUSES]
        if parts == [0, 0]:
            return f"{label} did not change."
        moved = f"{label} {'rose' if end > start else 'fell'} by {format_number(abs(end - start))}"
        if not (self.biology_varies and self.hand_off.alpha_varies):
            return f"{moved}."
        if np.isnan(parts).any():
            return f"{moved}, which cannot be split."
        alpha, biology = (f"{'+' * bool(part > 0)}{format_number(float(part))}" for part in parts)
        return f"{moved}: {alpha} due to {self.hand_off.varying} and {biology} due to the biology."

    def _change(self) -> str:
        """From the baseline to the last year; or, if that is the baseline, back to the first."""
        row = 0 if self.baseline == self.years[-1] else -1
        known = [name for name in MSY_POINTS if self._quoted(name)[row]]
        sentences = [self._change_in_words(name, row) for name in known]
        if known and self.biology_varies != self.hand_off.alpha_varies:
            sentences.append(f"It is all due to {'the biology' if self.biology_varies else self.hand_off.varying}.")
        sentences += ["These changes have no intervals."] * bool(known)
        if unknown := [NAMES[name] for name in MSY_POINTS if name not in known]:
            sentences.append(f"The change in {in_a_list(unknown)} is not determined.")
        span = f"From the baseline, brood year {self.baseline}, {'back ' * (row == 0)}to {self.years[row]}"
        return f"{span}: {' '.join(sentences)}"

    def _movers(self) -> list[str]:
        lines = [self._change()] if self._points_vary else []
        if not self.hand_off.alpha_varies:
            lines.append(self._why_alpha_is_still())
        if not self.biology_varies:
            lines.append(
                "The biology is the same in every year, so it moves nothing. To let it change, give a biology by year."
            )
        return lines

    def _dashes(self) -> Iterator[str]:
        yield from super()._dashes()
        in_some_year = [name for name, own in self.yearly.points.items() if any(p.can_be_quoted(name) for p in own)]
        if lacking := [NAMES[name] for name in in_some_year if not self._quoted(name).any()]:
            yield f"The baseline year has no {in_a_list(lacking)} to measure from. Choose another with --baseline YEAR."

    def _assumptions(self) -> list[str]:
        return [
            *super()._assumptions(),
            "Each part of a change is the mean of its effect with the other cause as it was in the baseline year and as"
            " it became, so the two add up to the change.",
        ]


@says("Working out reference points by year")
@remembers_sources
def points_by_year(source: Source) -> PointsByYear:
    hand_off = ready(hand_off_of(source))
    return PointsByYear(source, hand_off, with_each_alpha(hand_off))


@says("Working out reference points by year")
@remembers_sources
def dynamic_points(source: Source, baseline: int | None = None) -> DynamicPoints:
    """A year's biology is the mean of as many years as the source's own biology averages."""
    hand_off = ready(hand_off_of(source))
    return DynamicPoints(source, hand_off, with_each_alpha_and_biology(hand_off, None, baseline))
