"""Each record's time in years, from years, dates, or years with quarters or months."""

import calendar
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.reading._dates import (
    DATE_ORDERS,
    LATEST_YEAR,
    Period,
    are_dates,
    date_columns,
    is_within_a_year,
    month_number,
    period_of,
    plain_years,
    quarter_number,
    read_dates,
)
from srfit.reading._options import DateOrder, ObservationKind
from srfit.reading.tables._account import leave_out_columns
from srfit.reading.tables._cells import Cell, is_missing
from srfit.reading.tables._table import Table


class Times(NamedTuple):
    time: np.ndarray
    interval: np.ndarray | None = None
    """The years that each record covers, where the calendar says so."""


def read_times(table: Table, column: int, kind: ObservationKind, order: DateOrder | None) -> Times:
    table.use(column)
    if are_dates(table.columns[column]):
        # A row such as 1998Q1,NA is all text, and so passes for a second line of the header.
        words = table.names[column].split()
        if first := next(filter(is_within_a_year, (" ".join(words[-count:]) for count in (3, 2, 1))), None):
            table.warn("rows_left_out", f"left out the row of {first}, which holds no number. Check its value.")
        return _from_periods(table, read_dates(table, table.columns[column], table.label(column), order), kind)
    years = plain_years(table, column)
    if not ((years == np.round(years)) & (years > 0) & (years < LATEST_YEAR)).all():
        _check_decimals(table, column, years, kind)
        return Times(years)
    periods = _dates_beside(table, years, kind, order) or _parts_beside(table, years)
    if periods:
        return _from_periods(table, periods, kind)
    quarter = ["quarter", "qtr", *["q"] * (len(set(years)) < len(years))]
    for parts, labels, name_of in ((12, ["month"], month_number), (4, quarter, quarter_number)):
        if (part := table.exactly(labels)) is not None and not all(map(is_missing, table.columns[part])):
            table.notes.append(f"Each time is the start of its {labels[0]}, from {table.label(part)}.")
            time = years + (_part_numbers(table, part, parts, name_of) - 1) / parts
            if kind != "index" and parts == 4 and (time > years).any() and (np.diff(np.unique(time)) > 0.3).all():
                return Times(time, np.full(len(time), 0.25))
            return Times(time)
    return Times(years)


def _dates_beside(
    table: Table, years: np.ndarray, kind: ObservationKind, order: DateOrder | None
) -> Sequence[Period | None]:
    """The dates in another column, if they are those of the years."""
    columns = date_columns(table)
    agreeing = {i: _share_in_years(table.columns[i], years) for i in columns}
    own = [i for i in columns if agreeing[i] == 1]
    # A year's catch is that year's, whichever day stands beside it.
    if len(own) == 1 and (kind == "index" or len(set(years)) < len(years)):
        table.use(*own)
        table.notes.append(f"The times are the dates in {table.label(own[0])}.")
        return read_dates(table, table.columns[own[0]], table.label(own[0]), order)
    reason = f"the times are the years. For the dates give --{kind}-time"
    leave_out_columns(table, columns, reason, warn=kind == "index" and max(agreeing.values(), default=0) > 0.5)
    return []


def _share_in_years(cells: Sequence[Cell], years: np.ndarray) -> float:
    """Of the dates, read in the order that suits best. A winter's may lie in the next year."""
    found = (
        [period.start.year if (period := period_of(cell, order)) else 0 for cell in cells] for order in DATE_ORDERS
    )
    return max(float(np.isin(own - years, (0, 1)).mean()) for own in map(np.array, found))


def _parts_beside(table: Table, years: np.ndarray) -> list[Period]:
    """The dates that columns of month and day give."""
    month, day = table.exactly(["month"]), table.exactly(["day"])
    if month is None or day is None or all(map(is_missing, table.columns[day])):
        return []
    parts = np.array([years, _part_numbers(table, month, 12, month_number), _part_numbers(table, day, 31, None)], int)
    periods = []
    for row, (year, month_of, day_of) in zip(table.rows, parts.T.tolist(), strict=True):
        if day_of > calendar.monthrange(year, month_of)[1]:
            raise InputError(f"{table.source}, row {row}: month {month_of} of {year} has no day {day_of}. Correct it.")
        periods.append(Period(date(year, month_of, day_of), 0))
    table.notes.append(f"The times are the dates that {table.labels([month, day])} give.")
    return periods


def _part_numbers(table: Table, column: int, most: int, name_of: Callable[[str], int | None] | None) -> np.ndarray:
    """The quarters, months or days in a column, by name or by number."""
    table.use(column)
    named = [name_of(text) if name_of else None for text in table.texts(column)]
    numbers = np.array(named, float) if any(named) else table.numbers(column)
    if (wrong := ~np.isin(numbers, np.arange(1, most + 1))).any():
        position = int(wrong.argmax())
        raise InputError(
            f"{table.source}, row {table.rows[position]}: {table.label(column)} is"
            f" {table.texts(column)[position][:60]!r}. Give a whole number from 1 to {most} in every row."
        )
    return numbers


def _check_decimals(table: Table, column: int, time: np.ndarray, kind: ObservationKind) -> None:
    """Quarters and months are often written as 2000.1, 2000.2 and so on, which are other times."""
    hundredths = set(np.round(time[np.isfinite(time)] % 1 * 100, 4).tolist())
    remedy = "write them as 2000Q1 or 2000-01, or give a column of years and one headed 'quarter' or 'month'"
    if hundredths >= {10, 11, 12, 20, 90} and hundredths <= {11, 12, *range(10, 100, 10)}:
        raise InputError(
            f"{table.source}: the decimals of {table.label(column)} run from .1 to .12, as months do, but a time of"
            f" 2000.5 is the middle of 2000. For months, {remedy}."
        )
    quarters, months = hundredths == {10, 20, 30, 40}, len(hundredths) > 3 and hundredths <= set(range(1, 13))
    if quarters or months:
        table.warn(
            "decimal_times",
            f"the decimals of {table.label(column)} were taken as parts of a year, so all the {kind} lies early in"
            f" each year. If they number {'quarters' if quarters else 'months'}, {remedy}.",
        )


def _from_periods(table: Table, given: Sequence[Period | None], kind: ObservationKind) -> Times:
    periods = [period for period in given if period]
    if kind == "index" or len(periods) < len(given):
        if any(period.months for period in periods):
            table.notes.append("Each time is the start of its month or quarter.")
        return Times(np.array([period.decimal_year if period else np.nan for period in given]))
    months = np.array([12 * period.start.year + period.start.month for period in periods])
    gaps = np.diff(np.unique(months))
    step = int(gaps.min()) if len(gaps) else 12
    if all(not period.months and _ends_a_month(period.start) for period in periods):
        table.notes.append("Every date is the last of a month, so each was taken as the end of its interval.")
        return Times((months - step) / 12, np.full(len(months), step / 12))
    time = np.array([period.decimal_year for period in periods])
    if all(period.months for period in periods):
        return Times(time, np.array([step if period.months == 1 else period.months for period in periods]) / 12)
    if len({period.start.day for period in periods}) > 1 or periods[0].start.day > 28:
        return Times(time)
    # Months differ in length, so the smallest gap would leave days of each year uncovered.
    years_after, month = np.divmod(months - 1 + step, 12)
    ends = [
        Period(date(min(year, date.max.year), index + 1, periods[0].start.day), 0).decimal_year
        for year, index in zip(years_after.tolist(), month.tolist(), strict=True)
    ]
    return Times(time, ends - time)


def _ends_a_month(day: date) -> bool:
    return day < date.max and (day + timedelta(days=1)).day == 1
