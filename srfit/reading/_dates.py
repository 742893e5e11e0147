"""Dates, months and quarters, in the forms that people write them."""

import calendar
import re
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import DateOrder
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import Cell, as_text, is_date, is_missing, is_number
from srfit.reading.tables._selecting import holds_periods, season_start, year_numbers
from srfit.reading.tables._table import Table

DATE_ORDERS: dict[DateOrder, str] = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
DATE_HEADERS = ("date", "dates", "datetime", "fecha", "datum", "dato")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])
}
_CLOCK = re.compile(r"[ t]\d\d?:\d\d[\d:.]*\s?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_COMPACT = re.compile(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?")
_QUARTER = re.compile(r"q(?:tr|uarter)?")
_LONGEST = 60
LATEST_YEAR = 3000


class Period(NamedTuple):
    start: date
    months: int
    """0 for a day, 1 for a month, 3 for a quarter and 12 for a year."""

    @property
    def decimal_year(self) -> float:
        """Its start. Months count as twelfths of a year, unless the day is given."""
        year = self.start.year
        if self.months:
            return year + (self.start.month - 1) / 12
        return year + (self.start.timetuple().tm_yday - 1) / (365 + calendar.isleap(year))


def month_number(text: str) -> int | None:
    """Of an English name, whole or cut short."""
    return _MONTH_NUMBERS.get(text.casefold().rstrip("."))


def quarter_number(text: str) -> int | None:
    """Of a label such as Q3."""
    found = re.fullmatch(rf"{_QUARTER.pattern}[ _.]?([1-4])", text.casefold())
    return int(found[1]) if found else None


def period_of(cell: Cell, order: DateOrder) -> Period | None:
    """What a cell names, if anything. `order` serves only where no four-digit year comes first."""
    if is_date(cell):
        # A pandas Period is no `date`, but writes itself as 2016Q1 or 2016-01.
        if isinstance(cell, date):
            return Period(date(cell.year, cell.month, cell.day), 0)
        return period_of(str(cell), order)
    text = as_text(cell).casefold()
    if len(text) > _LONGEST:
        return None
    text = _CLOCK.sub("", text).removeprefix("x")  # R puts an X before a header that starts with a digit.
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(filter(None, compact.groups()))
    elif is_number(text) and not text.isdecimal():
        return None
    parts = re.findall(r"[a-z]+|\d+|[^\s,./_-]", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    try:
        return _from_parts(parts, order)
    except ValueError:
        return None


def _from_parts(parts: list[str], order: DateOrder) -> Period:
    """Raises a ValueError if they are no date."""
    numbers, words = [part for part in parts if part.isdecimal()], [part for part in parts if not part.isdecimal()]
    word = " ".join(words)
    year_first = bool(numbers) and len(numbers[0]) == 4
    if month := month_number(word):
        if len(numbers) == 1:
            return Period(date(_year(numbers[0]), month, 1), 1)
        year, day = numbers if year_first else numbers[::-1]
        return Period(date(_year(year), month, int(day)), 0)
    if len(numbers) == 2 and (word in ("", "m") or _QUARTER.fullmatch(word)):
        year, part = numbers if year_first else numbers[::-1]
        months = 1 if word in ("", "m") else 3
        if len(year) == 4 and len(part) <= 2:
            return Period(date(int(year), (int(part) - 1) * months + 1, 1), months)
    elif len(numbers) == 3 and not word and max(map(len, numbers)) <= 4:
        named = dict(zip("ymd" if year_first else order, numbers, strict=True))
        return Period(date(_year(named["y"]), int(named["m"]), int(named["d"])), 0)
    elif year_first and len(parts) == 1:
        return Period(date(int(parts[0]), 1, 1), 12)
    raise ValueError(parts)


def _year(digits: str) -> int:
    """A year of two digits is the latest that is not in the future."""
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    now = date.today().year
    return int(digits) if len(digits) == 4 else now - (now - int(digits)) % 100


def is_within_a_year(cell: Cell) -> bool:
    """Whether a cell can be read as a day, a month or a quarter."""
    return any((period := period_of(cell, order)) and period.months < 12 for order in DATE_ORDERS)


def are_dates(cells: Sequence[Cell]) -> bool:
    """2000-01 is a month only among others that cannot be seasons."""
    return any(season_start(cell) is None and is_within_a_year(cell) for cell in set(cells))


def date_columns(table: Table) -> list[int]:
    """Those that are headed as dates, and hold some."""
    return [
        i for i, header in enumerate(table.headers) if header.mentions(DATE_HEADERS) and are_dates(table.columns[i])
    ]


def time_columns(table: Table, skip: Collection[int | None] = ()) -> list[int]:
    """Those that are headed as years or seasons, or else as dates or times."""
    free = {i: header for i, header in enumerate(table.headers) if i not in skip}
    periods = [i for i in free if holds_periods(table, i)]
    return (
        table.candidates(names.YEAR.usual, skip=skip)
        or [i for i in periods if free[i].mentions(names.YEAR.usual)]
        or [i for i in date_columns(table) if i in free]
        or table.candidates((), names.YEAR.short, skip)
        or [i for i in periods if free[i].mentions(names.YEAR.short)]
    )


def plain_years(table: Table, column: int) -> np.ndarray:
    """Those in a column that holds no dates. Spreadsheets and R count days from different origins."""
    years = year_numbers(table, column)
    if (years > LATEST_YEAR).all():
        raise InputError(
            f"{table.source}: {table.label(column)} holds numbers such as {years[0]:g}, which are not years. If they"
            " count days, save them as dates such as 1998-10-15."
        )
    return years


def read_dates(
    table: Table, cells: Sequence[Cell], what: str, order: DateOrder | None, *, years_only: bool = False
) -> list[Period | None]:
    """The periods in a column or a header, which messages call `what`. A blank is None.

    `order` settles a doubt between day and month. With `years_only` such a doubt does not matter.
    """
    distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    tried = {each: {cell: period_of(cell, each) for cell in distinct} for each in DATE_ORDERS}
    possible = {each: found for each, found in tried.items() if all(found.values())}
    if not possible:
        nearest = max(tried.values(), key=lambda found: sum(map(bool, found.values())))
        wrong = next(cell for cell in distinct if nearest[cell] is None)
        row = f", row {table.rows[cells.index(wrong)]}" if any(cells is each for each in table.columns) else ""
        raise InputError(
            f"{table.source}{row}: {as_text(wrong)[:_LONGEST]!r} in {what} is no date, or is not written like the"
            " others. Write it as year-month-day, such as 1998-10-15."
        )
    chosen = order if order is not None and order in possible else next(iter(possible))
    for cell in distinct if order not in possible else ():
        meanings = {period.start: each for each, found in reversed(possible.items()) if (period := found[cell])}
        if len({day.year for day in meanings} if years_only else meanings) > 1:
            choices = " or ".join(f"--date-order {each} for {day}" for day, each in sorted(meanings.items()))
            raise InputError(f"{table.source}: the date {as_text(cell)!r} in {what} is in doubt. Give {choices}.")
    ordered = [cell for cell in distinct if len({found[cell] for found in tried.values()}) > 1]
    if ordered and not years_only:
        if any(map(is_date, distinct)):
            raise InputError(
                f"{table.source}: {what} holds both dates and text such as {ordered[0]!r}, so a spreadsheet may have"
                " swapped the day and month of the dates. Write them all as year-month-day, such as 1998-10-15."
            )
        table.notes.append(f"The dates in {what} are {DATE_ORDERS[chosen]}.")
    for cell in distinct:
        if (period := possible[chosen][cell]) and str(period.start.year) not in as_text(cell):
            table.notes.append(f"The year of {as_text(cell)!r} was taken as {period.start.year}.")
            break
    return [possible[chosen].get(cell) for cell in cells]
