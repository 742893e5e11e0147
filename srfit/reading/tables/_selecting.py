"""Choose one stock's rows from a table that holds several, and read its years."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from srfit._errors import InputError
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import keep_rows
from srfit.reading.tables._cells import DATE, SEASON, Cell, Value, as_text, is_date, is_number, is_period, is_text
from srfit.reading.tables._choices import offer
from srfit.reading.tables._headers import squash
from srfit.reading.tables._table import Table, listing, row_list

_CENTRAL = ("0.5", "50%", "median", "mean", "estimate")


def groups(table: Table, column: int) -> dict[str, list[int]]:
    """The positions of the rows with each value of a column."""
    found: dict[str, list[int]] = {}
    for position, text in enumerate(table.texts(column)):
        found.setdefault(text, []).append(position)
    return found


def stock_column(table: Table) -> int | None:
    """A column of stock names. One of numbers that is called 'stock' holds spawners."""
    found = (table.exactly([name]) for name in names.STOCK.usual)
    return next((column for column in found if column is not None and any(map(is_text, table.columns[column]))), None)


def _matches(values: Sequence[str], wanted: str, *, in_part: bool) -> list[str]:
    tests = [lambda value: value == wanted, lambda value: squash(value) == squash(wanted) != ""]
    tests += [lambda value: is_number(value) and value.rstrip("0").rstrip(".") == wanted and "." in value]
    tests += [lambda value: wanted.casefold() in value.casefold()] * in_part
    return next((found for test in tests if (found := [value for value in values if test(value)])), [])


def _match(table: Table, column: int, wanted: Value, flag: str, *, in_part: bool = False) -> str:
    """The one value of a column that the user means."""
    values = list(dict.fromkeys(table.texts(column)))
    found = _matches(values, as_text(wanted).strip(), in_part=in_part)
    if len(found) != 1:
        cause = "could be" if found else f"is not in {table.label(column)}, which holds"
        raise InputError(
            f"{table.source}: {wanted!r} {cause} {listing(map(repr, found or values))}. Give one of them with {flag}."
        )
    table.use(column)
    return found[0]


def _keep(table: Table, column: int, wanted: Value, flag: str, *, in_part: bool = False) -> tuple[Table, str]:
    value, rows = _match(table, column, wanted, flag, in_part=in_part), groups(table, column)
    kept = keep_rows(table, rows[value], f"where {table.label(column)} is {value!r}")
    if flag != "--where" and value and "" in rows:
        blank = row_list(table.rows[i] for i in rows[""])
        kept.warn("rows_left_out", f"left out {blank}, where {table.label(column)} is blank. Fill in any that belong.")
    return kept, value


def _where(table: Table, name: str, wanted: Value | list[Value] | list[str]) -> Table:
    """A name that ends in '!' or '!=' keeps the rows that have none of the values."""
    unequal = name not in table.names and name.rstrip("= ").endswith("!")
    column = table.named(name.rstrip("!= ") if unequal else name, "--where")
    values = dict.fromkeys(
        _match(table, column, each, "--where") for each in (wanted if isinstance(wanted, list) else [wanted])
    )
    rows = [i for i, text in enumerate(table.texts(column)) if (text in values) != unequal]
    if not rows:
        raise InputError(f"{table.source}: --where on {table.label(column)} leaves no rows. Keep some.")
    return keep_rows(table, rows, f"where {table.label(column)} is {'not ' * unequal}{' or '.join(map(repr, values))}")


def _condition(table: Table, column: int, value: str, sign: str = "=") -> str:
    name = table.as_typed(column)
    return f"{column + 1 if '=' in name or name.endswith('!') else name}{sign}{value}"


def where_flag(table: Table, column: int, value: str, sign: str = "=") -> str:
    """The --where that picks rows by a column's value, as it is typed."""
    condition = _condition(table, column, value, sign)
    offer("where", lambda: [condition])
    quote = '"' if "'" in condition else "'"
    return f"--where {quote}{condition}{quote}"


def select_rows(
    table: Table, where: Mapping[str, Value | list[Value] | list[str]] | None, stock: str | None = None
) -> tuple[Table, str | None]:
    """The rows that match, and the stock's full name. A stock may be named in any column of text."""
    for name, wanted in (where or {}).items():
        table = _where(table, str(name), wanted)
    column = stock_column(table)
    offer("stock", lambda: () if column is None else groups(table, column))
    if stock is None:
        return table, None
    texts = [i for i, cells in enumerate(table.columns) if any(map(is_text, cells))]
    holding = [i for i in texts if _matches(list(groups(table, i)), str(stock), in_part=False)]
    choices = (
        [column] if column in holding else holding or ([] if column is None else [column]) or _labels(table, texts)
    )
    # A table of one stock with no names is taken to be the stock that was asked for.
    return _keep(table, choices[0], stock, "--stock", in_part=True) if choices else (table, str(stock))


def _labels(table: Table, columns: Sequence[int]) -> list[int]:
    """Those columns that split the rows into a few full groups."""
    return [i for i in columns if 1 < len(found := groups(table, i)) <= len(table) / 3 and "" not in found]


def one_stock(table: Table, assessment_year: int | None = None, *, by: bool = True) -> tuple[Table, str | None]:
    """Refuse a table that still holds several stocks, or several assessments of one. `by`: the command has --by."""
    column, vintage, name = stock_column(table), table.exactly(names.ASSESSMENT_YEAR.usual), None
    table.use(column, vintage)
    offer("assessment_year", lambda: () if vintage is None else groups(table, vintage))
    if column is not None:
        stocks = [stock for stock in groups(table, column) if stock]
        if len(stocks) > 1:
            raise InputError(
                f"{table.source}: there are {len(stocks):,} stocks: {listing(map(repr, stocks))}. Choose one with"
                f" --stock NAME{f', or fit each with --by {table.names[column]!r}' if by else ''}."
            )
        name = stocks[0] if stocks else None
    if assessment_year is not None:
        if vintage is None:
            raise InputError(f"{table.source}: there is no column of assessment years. Leave out --assessment-year.")
        table = _keep(table, vintage, assessment_year, "--assessment-year")[0]
    elif vintage is not None and 1 < len(years := groups(table, vintage)) < len(table):
        raise InputError(
            f"{table.source}: there are assessments from {listing(years)}. Choose one with --assessment-year."
        )
    return table, name


def refuse_stacked(table: Table, year: np.ndarray, *, by: bool = True) -> None:
    """Where years repeat because groups are stacked, say which column tells them apart, or else is one that helps."""
    distinct = len(np.unique(year))
    if distinct == len(year):
        return
    apart = {
        column: sum(len(np.unique(year[rows])) for rows in groups(table, column).values())
        for column in sorted(_labels(table, range(len(table.names))), key=table.has_numbers)
    }
    whole = [column for column, count in apart.items() if count == len(year)]
    partly = [column for column, count in apart.items() if count > 1.2 * distinct and not table.has_numbers(column)]
    for column in whole or partly:
        found = groups(table, column)
        offer("where", partial(map, partial(_condition, table, column), found))
        example = next((value for value in found if value.casefold() in _CENTRAL), next(iter(found)))
        each = f", or fit each with --by {table.names[column] or column + 1!r}" if by and whole else ""
        raise InputError(
            f"{table.source}: the years are repeated for each {table.label(column)}: {listing(map(repr, found))}."
            f" Choose one with {where_flag(table, column, example)}{each}."
        )


def season_start(cell: Cell) -> int | None:
    """The first year of a season such as 1998/99."""
    season = SEASON.fullmatch(as_text(cell))
    return int(season[1]) if season and (int(season[1]) + 1) % 100 == int(season[2]) % 100 else None


def year_numbers(table: Table, column: int) -> np.ndarray:
    """Years from numbers, dates, or seasons such as 1990/91, which count as their first year."""

    def year(cell: Cell) -> Cell:
        if is_date(cell):
            return float(cell.year)
        if isinstance(cell, str) and not cell.isdecimal():
            if season := season_start(cell):
                return float(season)
            if date := DATE.fullmatch(cell):
                return float(date[1] or date[2])
        return cell

    if season := next((text for text in map(str, table.columns[column][:5]) if SEASON.fullmatch(text)), None):
        table.notes.append(f"A year such as {season} counts as {season[:4]}.")
    table.columns[column] = [year(cell) for cell in table.columns[column]]
    return table.numbers(column, "any")


def looks_like_years(table: Table, column: int) -> bool:
    return all(re.fullmatch(r"(1[789]|2[01])\d\d", text) for text in table.texts(column))


def holds_periods(table: Table, column: int) -> bool:
    """Whether a column holds seasons or dates, which are years though they are no numbers."""
    return any(map(is_period, table.columns[column][:5]))
