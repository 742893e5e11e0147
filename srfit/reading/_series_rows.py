"""The numbers of a series: a row for each year, or for each brood of a brood table."""

import re
from dataclasses import dataclass

import numpy as np

from srfit._errors import InputError
from srfit.reading._series_columns import SeriesColumns
from srfit.reading.broods._long import long_returns, once_a_brood, refuse_other_than_counts
from srfit.reading.broods._returns import Returns, brood_recruits
from srfit.reading.tables._account import leave_out_rows
from srfit.reading.tables._cells import DATE, is_missing, is_text
from srfit.reading.tables._selecting import refuse_stacked, season_start, where_flag, year_numbers
from srfit.reading.tables._table import Table
from srfit.reading.tables._units import WantedUnit, stated_unit

_FOOTNOTED_YEAR = re.compile(r"(\d{4})(?: ?\(?(?:[a-z]|prelim[a-z]*\.?|prov[a-z]*\.?)\)?)", re.IGNORECASE)


@dataclass(frozen=True)
class SeriesRows:
    year: np.ndarray | None
    values: dict[str, np.ndarray]
    """`ssb`, `recruits`, and any `f` and `recruits_se`."""
    covariates: dict[str, np.ndarray]
    numbers: list[int]
    """Each row's number in the file."""


def without_empty_rows(table: Table, columns: SeriesColumns) -> Table:
    if columns.year is None:
        return table
    data = [table.columns[i] for i in (columns.ssb, *columns.recruits.read)]
    no_year = (row for row, cell in enumerate(table.columns[columns.year]) if is_missing(cell))
    empty = [row for row in no_year if all(is_missing(cells[row]) for cells in data)]
    return leave_out_rows(table, empty, "no year, spawners or recruits")


def series_rows(table: Table, columns: SeriesColumns, *, by: bool) -> SeriesRows:
    found = {role: own[0] for role, own in columns.by_role().items() if role not in ("year", "recruits")}
    values = {role: table.numbers(column, _unit(table, role, column)) for role, column in found.items()}
    covariates = {name: table.numbers(column, "any") for name, column in columns.covariates.items()}
    year = None if columns.year is None else _years(table, columns.year)
    recruits = columns.recruits
    if year is not None and recruits.age_keys and len(np.unique(year)) < len(year):
        _require_years(table, year)
        returns = long_returns(table, year, recruits.age_keys, _counts(table, recruits.read[0]), by=by)
        values = {role: once_a_brood(table, year, found[role], each) for role, each in values.items()}
        covariates = {
            name: once_a_brood(table, year, columns.covariates[name], each) for name, each in covariates.items()
        }
        refuse_other_than_counts(table, returns, recruits.read[0])
        first = np.unique(year, return_index=True)[1]
        values["recruits"] = brood_recruits(table, returns)
        return SeriesRows(returns.brood_year, values, covariates, [table.rows[i] for i in first])
    if year is not None:
        refuse_stacked(table, year, by=by)
    return SeriesRows(year, values | {"recruits": _recruits(table, columns, year)}, covariates, list(table.rows))


def _years(table: Table, column: int) -> np.ndarray:
    """A year may bear a footnote, as in '2019 a'. Other text there, such as 'Virgin', is the user's to leave out."""
    cells = list(table.columns[column])
    for position, cell in enumerate(cells):
        if not is_text(cell) or season_start(cell) or DATE.fullmatch(cell):
            continue
        if not (marked := _FOOTNOTED_YEAR.fullmatch(cell)):
            raise InputError(
                f"{table.source}, row {table.rows[position]}: {table.label(column)} is {cell[:60]!r}, which is not a"
                f" number. Correct it, or leave the row out with {where_flag(table, column, cell[:200], '!=')}."
            )
        cells[position] = marked[1]
        table.warn("footnote_marks", f"footnote marks in {table.label(column)} were ignored. Check what the notes say.")
    table.columns[column] = cells
    return year_numbers(table, column)


def _unit(table: Table, role: str, column: int) -> WantedUnit:
    if role == "recruits_se":
        unit = stated_unit(table.names[column])
        return "any" if unit and unit.dimension == "log" else "fraction"
    return "rate" if role == "f" else "own"


def _recruits(table: Table, columns: SeriesColumns, year: np.ndarray | None) -> np.ndarray:
    recruits = columns.recruits
    if not recruits.parts:
        return table.numbers(recruits.read[0], "own")
    counts = np.column_stack([_counts(table, column) for column in recruits.parts])
    if year is None or not recruits.ages:
        return counts.sum(axis=1)
    _require_years(table, year)
    returns = Returns(year, np.array(recruits.ages), counts, [table.label(i) for i in recruits.parts])
    if recruits.total is None:
        return brood_recruits(table, returns)
    return brood_recruits(table, returns, table.numbers(recruits.total, "own"), table.label(recruits.total))


def _counts(table: Table, column: int) -> np.ndarray:
    """Numbers of fish that are to be added up, which would hide one that is negative."""
    counts = table.numbers(column, "own")
    if (wrong := (counts < 0) | np.isinf(counts)).any():
        position = int(np.argmax(wrong))
        raise InputError(
            f"{table.source}, row {table.rows[position]}: {table.label(column)} is {counts[position]:g}, which is no"
            " number of fish. Correct it, or leave it blank if it stands for a missing value."
        )
    return counts


def _require_years(table: Table, year: np.ndarray) -> None:
    if (wrong := ~np.isfinite(year)).any():
        raise InputError(
            f"{table.source}, row {table.rows[int(np.argmax(wrong))]}: the year is missing. Give a whole year."
        )
