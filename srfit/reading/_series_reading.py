"""From a table and its columns to a series, with notes of what was understood."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit.data._pairs import year_ranges
from srfit.data._series import Series
from srfit.reading._run_years import listing_of_returns
from srfit.reading._series_columns import SeriesColumns, stated_text
from srfit.reading._series_forecasts import warn_of_forecasts
from srfit.reading._series_lag import stated_lag
from srfit.reading._series_rows import SeriesRows, series_rows, without_empty_rows
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import close_account
from srfit.reading.tables._selecting import groups, stock_column
from srfit.reading.tables._table import Table, listing
from srfit.reading.tables._units import unit_called
from srfit.results._json import Reportable
from srfit.results._record import ByName
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Reading(Result):
    """What was understood of a file: its rows, sorted by year but not yet paired. `lag` is None if it is not known."""

    lag: int | None
    columns: ByName[str]
    """The header that was taken for each of `ssb`, `recruits`, and any `year`, `f` and `recruits_se`.

    Headers that were added up are joined by ' + '.
    """
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]
    _series: Series

    @property
    def year(self) -> np.ndarray | None:
        return self._series.year

    @property
    def ssb(self) -> np.ndarray:
        return self._series.ssb

    @property
    def recruits(self) -> np.ndarray:
        return self._series.recruits

    def series(self) -> Series:
        """The `Series`, ready to fit. It is an `InputError` if the lag is not known.

        Examples
        --------
        >>> series = srfit.read(srfit.example()[0].to_frame(), lag=1).series()
        """
        if self.lag is None:
            Series(self.year, self.ssb, self.recruits, None, name=self._series.name, source=self._series.source)
        return self._series

    def summary(self) -> pd.DataFrame:
        """The rows that were read, as a DataFrame by year.

        Examples
        --------
        >>> table = srfit.read(srfit.example()[0].to_frame()).summary()
        """
        table = self._series.to_frame()
        return table if self.year is None else table.set_index("year")

    def _heading(self) -> list[str]:
        return list(self.notes)

    def _json_fields(self) -> Mapping[str, Reportable]:
        series = self._series
        more = {name: getattr(series, name) for name in ("f", "recruits_se", "covariates", "ssb_unit", "recruit_unit")}
        own = {name: getattr(self, name) for name in ("year", "ssb", "recruits", "lag", "columns", "notes")}
        return {**own, "stock": series.name, **more}


def _lag(table: Table, columns: SeriesColumns, rows: SeriesRows, given: int | None) -> tuple[int | None, str]:
    stated, listed = stated_lag(table, columns), listing_of_returns(table, columns, rows)
    chosen = stated if given is None else (given, "as given")
    if chosen is None:
        return None, "Lag: not stated; give --lag N." + (f" {listed}." if listed else "")
    lag, why = chosen
    if stated is not None and stated[0] != lag:
        table.warn("lag_contradicted", f"lag {lag} is used as given, but the file states {stated[0]} ({stated[1]}).")
    elif listed and not listed.allows(lag):
        table.warn("lag_contradicted", f"lag {lag} is used ({why}), but {listed}.")
    return lag, f"Lag {lag}: {why}."


def _doubt_descriptions(table: Table) -> None:
    ssb, recruits = (stated_text(table, each.usual) for each in (names.SSB_DESCRIPTION, names.RECRUIT_DESCRIPTION))
    if ssb and not re.search(r"ssb|spawn|matur|egg|escape|adult", ssb, re.IGNORECASE):
        table.warn("not_spawners", f"the stock size is described as {ssb!r}, which may not be spawners.")
    if recruits and re.search(r"biomass|index|relative", recruits, re.IGNORECASE):
        table.warn("not_numbers", f"recruitment is described as {recruits!r}, so it is not in numbers of fish.")


def _doubt_unit_columns(table: Table) -> None:
    for column in (table.exactly(each.usual) for each in (names.SSB_UNIT, names.RECRUIT_UNIT)):
        if column is None:
            continue
        sizes = {unit.size: text for text in groups(table, column) if (unit := unit_called(text))}
        if len(sizes) > 1:
            table.warn(
                "unit_ignored",
                f"{table.label(column)} changes among the rows ({listing(map(repr, sizes.values()), 5)}), and the"
                " numbers were taken as written. Convert them to one unit.",
            )


def _ages_of_f(header: str) -> tuple[int, int] | None:
    """As in Fbar(2-4) or F3_7."""
    match = re.search(r"(?<!\d)(\d{1,2}) *(?:[-–_:.]|to) *(\d{1,2})(?!\d)", header)
    return (int(match[1]), int(match[2])) if match and int(match[1]) <= int(match[2]) else None


def series_reading(
    table: Table, columns: SeriesColumns, name: str | None, given_lag: int | None, *, by: bool = True
) -> Reading:
    """`by`: whether advice may name --by, which is so unless it has been given."""
    table = without_empty_rows(table, columns)
    warn_of_forecasts(table, columns.year, {*columns.used(), stock_column(table)} - {columns.year})
    rows = series_rows(table, columns, by=by)
    lag, lag_note = _lag(table, columns, rows, given_lag)
    _doubt_descriptions(table)
    _doubt_unit_columns(table)
    ssb_unit = table.headers[columns.ssb].unit or stated_text(table, names.SSB_UNIT.usual)
    recruit_unit = table.headers[columns.recruits.read[0]].unit or stated_text(table, names.RECRUIT_UNIT.usual)
    account = close_account(table)
    series = Series(
        rows.year,
        lag=lag or 0,
        name=name,
        ssb_unit=ssb_unit,
        recruit_unit=recruit_unit,
        covariates=rows.covariates,
        fbar=None if columns.f is None else _ages_of_f(table.names[columns.f]),
        source=table.source,
        rows=rows.numbers,
        warnings=account.warnings,
        **rows.values,
    )
    years = (
        "no years, so each row is a pair"
        if series.year is None
        else f"years {year_ranges(series.year[[0, -1]]).replace(', ', '-')}"
    )
    missing = [
        f"{key} is missing in {count} rows"
        for key in ("ssb", "recruits")
        if (count := np.isnan(getattr(series, key)).sum())
    ]
    notes = (
        f"Read {table.describe()}{f', stock {name!r}' if name else ''};"
        f" {'; '.join([f'{len(series)} rows', years, *missing])}.",
        columns_note(table, columns),
        lag_note,
        *account.notes,
    )
    headers = {role: " + ".join(table.names[i] for i in found) for role, found in columns.by_role().items()}
    return Reading(lag, ByName(headers), notes, series.warnings, series)


def columns_note(table: Table, columns: SeriesColumns) -> str:
    roles = columns.by_role() | {name: (column,) for name, column in columns.covariates.items()}
    return f"Columns: {', '.join(f'{role} = ' + ' + '.join(map(table.label, found)) for role, found in roles.items())}."
