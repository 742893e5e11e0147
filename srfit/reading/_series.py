"""Read spawners and recruits."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_choice, require_whole_number
from srfit._errors import DataWarning, InputError, Notice, announce
from srfit.data._pairs import year_ranges
from srfit.data._series import MAX_LAG, Series
from srfit.reading._series_columns import SeriesColumns, find_columns, series_score, stated_lag, stated_text, years_down
from srfit.reading._sources import choose_table, read_tables
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._selecting import groups, one_stock, refuse_stacked, select_rows, stock_column, year_numbers
from srfit.reading.tables._table import Table, row_list
from srfit.results._record import Record, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

_COLUMN_OPTIONS = ("year", "ssb", "recruits", "recruits_se", "f", "covariates")
_FILE_OPTIONS = ("sheet", "decimal", "encoding")
READING_OPTIONS = ("lag", "stock", "where", "assessment_year", *_COLUMN_OPTIONS, *_FILE_OPTIONS)


@dataclass(frozen=True, repr=False, eq=False)
class Reading(Result):
    """What was understood of a file: its rows, sorted by year but not yet paired. `lag` is None if it is not known."""

    lag: int | None
    columns: Record
    notes: tuple[str, ...]
    _series: Series

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return self._series.warnings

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
        if self.lag is None:
            Series(self.year, self.ssb, self.recruits, None, name=self._series.name, source=self._series.source)
        return self._series

    def summary(self) -> pd.DataFrame:
        table = self._series.to_frame()
        return table if self.year is None else table.set_index("year")

    def _heading(self) -> list[str]:
        return list(self.notes)

    def _json_fields(self) -> Mapping[str, Any]:
        series = self._series
        more = {name: getattr(series, name) for name in ("f", "recruits_se", "covariates", "ssb_unit", "recruit_unit")}
        own = {name: getattr(self, name) for name in ("year", "ssb", "recruits", "lag", "columns", "notes")}
        return {**own, "stock": series.name, **more}


def _table(source: Any, options: Mapping[str, Any]) -> tuple[Table, str | None]:
    for option in options:
        require_choice("An option", option, READING_OPTIONS)
    if options.get("lag") is not None:
        require_whole_number("lag", options["lag"], 0, MAX_LAG)
    tables = [years_down(table) for table in read_tables(source, **{key: options.get(key) for key in _FILE_OPTIONS})]
    table = choose_table(tables, lambda each: series_score(each, options.get("ssb"), options.get("recruits")), "series")
    return select_rows(table, options.get("where"), options.get("stock"))


def _lag(table: Table, columns: SeriesColumns, given: int | None) -> tuple[int | None, str]:
    stated = stated_lag(table, columns)
    if given is None:
        return (
            (None, "Lag: not stated; give --lag N.") if stated is None else (stated[0], "Lag {}: {}.".format(*stated))
        )
    if stated is not None and stated[0] != given:
        table.warn("lag_contradicted", f"lag {given} is used as given, but the file states {stated[0]} ({stated[1]}).")
    return given, f"Lag {given}: as given."


def _doubt_descriptions(table: Table) -> None:
    ssb, recruits = (stated_text(table, each.usual) for each in (names.SSB_DESCRIPTION, names.RECRUIT_DESCRIPTION))
    if ssb and not re.search(r"ssb|spawn|matur|egg|escape|adult", ssb, re.IGNORECASE):
        table.warn("not_spawners", f"the stock size is described as {ssb!r}, which may not be spawners.")
    if recruits and re.search(r"biomass|index|relative", recruits, re.IGNORECASE):
        table.warn("not_numbers", f"recruitment is described as {recruits!r}, so it is not in numbers of fish.")


def _reading(table: Table, columns: SeriesColumns, name: str | None, given_lag: int | None) -> Reading:
    found = {
        key: getattr(columns, key)
        for key in ("ssb", "recruits", "f", "recruits_se")
        if getattr(columns, key) is not None
    }
    values = {key: table.numbers(column) for key, column in found.items()}
    drivers = {key: table.numbers(column) for key, column in columns.covariates.items()}
    rows, year, kept = np.array(table.rows), None, np.ones(len(table), bool)
    if columns.year is not None:
        year, found = year_numbers(table, columns.year), {"year": columns.year, **found}
        kept = ~(np.isnan(year) & np.isnan(values["ssb"]) & np.isnan(values["recruits"]))
        if not kept.all():
            table.notes.append(f"Left out {row_list(rows[~kept])}: no year, spawners or recruits.")
        refuse_stacked(table if kept.all() else table.take(np.flatnonzero(kept).tolist()), year[kept])
    lag, lag_note = _lag(table, columns, given_lag)
    _doubt_descriptions(table)
    series = Series(
        None if year is None else year[kept],
        lag=lag or 0,
        name=name,
        ssb_unit=table.headers[columns.ssb].unit or stated_text(table, names.SSB_UNIT.usual),
        recruit_unit=table.headers[columns.recruits].unit or stated_text(table, names.RECRUIT_UNIT.usual),
        covariates={key: each[kept] for key, each in drivers.items()},
        source=table.source,
        rows=read_only(rows[kept], int).tolist(),
        warnings=tuple(table.notices),
        **{key: each[kept] for key, each in values.items()},
    )
    years = (
        "no years, so each row is a pair"
        if year is None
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
        "Columns: "
        + ", ".join(f"{key} = {table.label(column)}" for key, column in (found | columns.covariates).items())
        + ".",
        lag_note,
        *table.notes,
    )
    return Reading(lag, Record({key: table.names[column] for key, column in found.items()}), notes, series)


def read(source: Any, **options: Any) -> Reading:
    """What is understood of a file or DataFrame, lag or no lag. The options are those of `read_series`."""
    table, name = _table(source, options)
    table, only_name = one_stock(table, options.get("assessment_year"))
    return _reading(table, find_columns(table, options), name or only_name, options.get("lag"))


def read_series(source: Any, **options: Any) -> Series:
    """Read one stock's spawners and recruits from a file or a DataFrame.

    - `lag`: years from spawning to recruitment, unless the file states it.
    - `year`, `ssb`, `recruits`, `f`, `recruits_se`, `covariates`: columns, by name or number, where they are not
      recognised or are in doubt. The last two are read only when named.
    - `stock`, `assessment_year`, `where={"basin": "North"}`: which rows to keep.
    - `sheet`: a workbook's sheet or an R file's object. `decimal`: "point" or "comma". `encoding`.
    """
    series = read(source, **options).series()
    announce(series.warnings)
    return series


def read_groups(
    source: Any, by: str | None, options: Mapping[str, Any]
) -> tuple[dict[str, Series | InputError], list[str]]:
    """Each group's series or its own error, and what was understood of the file."""
    table, name = _table(source, options)
    column = stock_column(table)
    if by is not None and not (by == "stock" and column is not None):
        column = table.named(by, "--by")
    if column is None:
        raise InputError(f"{table.source}: no column of stocks was recognised among {table.labels()}. Name it with by.")
    columns = find_columns(table, options)
    if column in (columns.year, columns.ssb, columns.recruits):
        raise InputError(
            f"{table.source}: {table.label(column)} holds data, not names. Give --by the column of stocks."
        )
    found: dict[str, Series | InputError] = {}
    lags, notes = set(), []
    for label, rows in groups(table, column).items():
        try:
            if not label:
                raise InputError(
                    f"{table.source}: {table.label(column)} is blank in {row_list(table.rows[i] for i in rows)}. Fill"
                    " it in."
                )
            own = one_stock(table.take(rows), options.get("assessment_year"))[0]
            reading = _reading(own, columns, label if name is None else f"{name} {label}", options.get("lag"))
            lags.add(reading.lag)
            notes = [reading.notes[1]]
            found[label] = reading.series()
        except InputError as error:
            found[label] = error
    if lags <= {None}:  # No group can be used, so the fault is the file's or the command's.
        raise next(error for error in found.values() if isinstance(error, InputError))
    known = ", ".join(map(str, sorted(lag for lag in lags if lag is not None)))
    return found, [
        f"Read {table.describe()}; {len(found):,} groups by {table.label(column)}; lag {known}.",
        *notes,
        *table.notes,
    ]


def read_stocks(source: Any, *, by: str | None = None, **options: Any) -> dict[str, Series]:
    """Read every stock of a file, by name. One that cannot be read is left out with a warning."""
    found = read_groups(source, by, options)[0]
    errors = [error for error in found.values() if isinstance(error, InputError)]
    announce(Notice("stock_left_out", f"A stock is left out. {error}", DataWarning) for error in errors)
    return {name: series for name, series in found.items() if isinstance(series, Series)}
