"""The year of each sample, from years, seasons or dates."""

import numpy as np

from srfit._errors import InputError
from srfit.data._pairs import year_ranges
from srfit.reading._dates import (
    LATEST_YEAR,
    are_dates,
    is_within_a_year,
    month_number,
    plain_years,
    quarter_number,
    read_dates,
)
from srfit.reading._options import DateOrder
from srfit.reading._strata import codes_of, refuse_totals
from srfit.reading.lengths._columns import sample_columns, year_in
from srfit.reading.tables._selecting import season_start
from srfit.reading.tables._table import Table


def years_down(table: Table, column: int | None, order: DateOrder | None) -> tuple[np.ndarray, np.ndarray]:
    """Each row's year, and a code for its sample within the year."""
    parts = sample_columns(table, [column])
    if column is None:
        table.notes.append("There is no column of years, so all the fish count as year 1. --year names one.")
        year = np.ones(len(table))
    elif are_dates(table.columns[column]):
        periods = read_dates(table, table.columns[column], table.label(column), order, years_only=True)
        year, parts = np.array([period.start.year if period else np.nan for period in periods]), [column, *parts]
    else:
        year = plain_years(table, column)
        # A few decimals are more likely slips, and are refused as such.
        if np.mean(year > np.floor(year)) >= 0.5:
            year, parts = np.floor(year), [column, *parts]
    table.use(column, *parts)
    refuse_totals(table, parts)
    sample = codes_of(table, parts)
    _say_added(table, year, sample, f"by {table.labels(parts)}")
    return year, sample


def periods_across(table: Table) -> list[int]:
    """The columns that are headed by a year, a season, a date, a month or a quarter."""
    return [
        i
        for i, name in enumerate(table.names)
        if year_in(name) or season_start(name) or _has_no_year(name) or is_within_a_year(name)
    ]


def _has_no_year(header: str) -> bool:
    return bool(month_number(header) or quarter_number(header))


def years_across(table: Table, columns: list[int], order: DateOrder | None) -> np.ndarray | None:
    """The year of each of those columns. None if they are months or quarters alone."""
    headers = [table.names[i] for i in columns]
    if all(map(_has_no_year, headers)):
        table.notes.append(f"Added up {table.labels(columns)}.")
        return None
    plain = [year_in(header) or season_start(header) for header in headers]
    if all(plain):
        if any(map(season_start, headers)):
            table.notes.append("A season counts as its first year.")
        return np.array(plain, float)
    periods = read_dates(table, headers, "the header", order, years_only=True)
    year = np.array([period.start.year if period else np.nan for period in periods])
    whole = [i for i, period in enumerate(periods) if period and period.months == 12]
    if twice := [i for i in whole if np.count_nonzero(year == year[i]) > 1]:
        raise InputError(
            f"{table.source}: {table.label(columns[twice[0]])} stands beside samples of that year, so adding up might"
            " count the fish twice. Remove one or the other."
        )
    _say_added(table, year, np.arange(len(year)), "by date")
    return year


def _say_added(table: Table, year: np.ndarray, sample: np.ndarray, how: str) -> None:
    known = np.abs(year) < LATEST_YEAR
    samples, years = np.unique([year[known], sample[known]], axis=1).shape[1], np.unique(year[known])
    if samples > len(years):
        table.notes.append(f"Added up {samples:,} samples {how} to whole years: {year_ranges(years.astype(int))}.")
