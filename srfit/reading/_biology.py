"""Read biology, with ages down the rows or across the columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from srfit._arguments import refuses_unknown_options, require_choice
from srfit._errors import InputError, announce
from srfit.data._biology import Biology
from srfit.data._biology_reduce import GivenRange
from srfit.data._column import Column
from srfit.reading._options import ColumnName, DecimalMark, ReadBiologyOptions, Source
from srfit.reading._sources import read_tables
from srfit.reading.assessments._at_age import Cells, biology_table
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import close_account
from srfit.reading.tables._cells import as_text, is_missing, is_number, is_text
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._headers import axis_label, axis_span, parse_header, squash
from srfit.reading.tables._selecting import looks_like_years, one_stock, select_rows, year_numbers
from srfit.reading.tables._table import Table

_KEYS = {"age": names.AGE, "year": names.YEAR, "draw": names.Names((), ("draw", "iter", "iteration"))}


def _role(label: str) -> str | None:
    header = parse_header(label)
    found = (role for role, own in names.BIOLOGY.items() if header.mentions(own.usual) or header.is_one_of(own.short))
    return next(found, None) if header.is_estimate else None


def _across(table: Table) -> dict[str, Cells]:
    """The quantities in a table whose columns are ages, each named by its row, the title or the sheet."""
    span = axis_span(table.names)
    if not span or (axis_label(table.names[span.start]) or 0) > 300:
        return {}
    ages = [i for i, name in enumerate(table.names) if i in span or (i > span.start and axis_label(name) is not None)]
    table.use(*ages)
    others = [i for i in range(len(table.names)) if i not in ages]
    year = next((i for i in others if table.headers[i].is_one_of(names.YEAR.usual) or looks_like_years(table, i)), None)
    # A row with one number, such as the F of a worked example, is not a quantity at age.
    rows = [
        row for row in range(len(table)) if sum(not is_missing(table.columns[i][row]) for i in ages) > len(ages) / 2
    ]
    texts = [i for i in others if any(is_text(table.columns[i][row]) for row in rows)]
    labels = max(
        texts, key=lambda i: len({_role(as_text(table.columns[i][row])) for row in rows} - {None}), default=None
    )
    whole = next((text for text in (table.title, table.sheet or "") if _role(text)), "")
    quantities: dict[str, Cells] = defaultdict(dict)
    for row in rows:
        label = whole if labels is None else as_text(table.columns[labels][row])
        when = None if year is None or is_missing(table.columns[year][row]) else as_text(table.columns[year][row])
        for i in ages if label else ():
            key = (when, axis_label(table.names[i]))
            if key in quantities[label] and _role(label):
                raise InputError(
                    f"{table.source}, row {table.rows[row]}: {label!r} is repeated. Keep one row of it for each year."
                )
            cell = table.columns[i][row]
            if _role(label) and not (is_missing(cell) or is_number(cell)):
                raise InputError(
                    f"{table.source}, row {table.rows[row]}: {label!r} at age {table.names[i]} is {cell!r}, which is"
                    " not a number. Correct it."
                )
            quantities[label][key] = cell
    return quantities


def _ages_down(tables: list[Table], stock: str | None) -> list[Table]:
    """Turn the tables that have ages across. Those that hold one quantity each are joined."""
    kept = []
    single: dict[str, Cells] = {}
    for table in tables:
        if table.fault or not axis_span(table.names):
            kept.append(table)
            continue
        quantities = _across(one_stock(select_rows(table, None, stock)[0])[0] if stock else table)
        if len(quantities) == 1 and not single.keys() & quantities.keys():
            single |= quantities
        else:
            kept.append(biology_table(table, f"{table.kind}, ages across", quantities) if quantities else table)
    if single:
        kept.append(biology_table(replace(tables[0], sheet=None), f"{tables[0].kind}, ages across", single))
    return kept


def _score(table: Table) -> int:
    roles = {_role(name) for name in table.names} - {None}
    return min(len(roles), 3) + 3 * any(header.is_one_of(names.AGE.usual) for header in table.headers)


def _find(table: Table, given: Mapping[str, ColumnName]) -> dict[str, int]:
    found = {}
    for role, name in given.items():
        require_choice("The role of a biology column", role, [*_KEYS, *names.BIOLOGY])
        found[role] = table.named(name, f"--biology-column {role}=")
    for role, own in _KEYS.items():
        whole = [
            i
            for i, header in enumerate(table.headers)
            if header.is_one_of((*own.usual, *own.short)) and header.age is None
        ]
        if (
            role not in found
            and (column := table.only(role, whole, f"--biology-column {role}=", required=role == "age")) is not None
        ):
            found[role] = column
    for role, own in names.BIOLOGY.items():
        if role not in found:
            column = table.find(
                role,
                own.usual,
                short_names=own.short,
                flag=f"--biology-column {role}=",
                skip=found.values(),
            )
            if column is not None and table.has_numbers(column):
                found[role] = column
    weights = [role for role in ("weight", "stock_weight", "catch_weight") if role in found]
    for role in ("maturity", "m", *["weight"] * (not weights)):
        if role not in found:
            table.only(role, [], f"--biology-column {role}=")
    return found


def _ages(table: Table, column: int) -> np.ndarray:
    table.columns[column] = [
        re.sub(r"^age\W*|\s*(\+|plus)$", "", cell, flags=re.I) if isinstance(cell, str) else cell
        for cell in table.columns[column]
    ]
    return table.numbers(column)


def biology_reading(source: Source, options: ReadBiologyOptions) -> tuple[Biology, list[str]]:
    """The biology, and what was understood of its file."""
    tables = read_tables(source, options)
    table = choose_table(_ages_down(tables, options.get("stock")), _score, "biology", "--biology-sheet")
    if any(squash(name) in ("stock", "stockname", "stockkeylabel") for name in table.names):
        table = one_stock(select_rows(table, None, options.get("stock"))[0])[0]
    found = _find(table, options.get("columns") or {})
    readers = {"age": _ages, "year": year_numbers}
    values = {role: readers.get(role, Table.numbers)(table, column) for role, column in found.items()}
    if (given := options.get("selectivity")) is not None:
        selectivity = np.asarray(given)
        ages, position = np.unique(values["age"], return_inverse=True)
        if selectivity.shape != ages.shape:
            raise InputError(
                f"{table.source}: selectivity must have one value for each of the {len(ages)} ages. Give {len(ages)}."
            )
        values.pop("f", None)
        values["selectivity"] = selectivity[position]
    fbar, plus_group, recruit_scale = options.get("fbar"), options.get("plus_group"), options.get("recruit_scale")
    account = close_account(table)
    biology = Biology(
        values,
        fbar=table.options.get("fbar") if fbar is None else fbar,
        biology_years=options.get("biology_years"),
        max_age=options.get("max_age"),
        plus_group=table.options.get("plus_group", True) if plus_group is None else plus_group,
        recruit_scale=1.0 if recruit_scale is None else recruit_scale,
        name=options.get("name"),
        source=table.source,
        rows=list(table.rows),
        warnings=account.warnings,
    )
    renamed = [
        role if table.names[column] == role else f"{role} = {table.label(column)}" for role, column in found.items()
    ]
    columns = f"Columns: {', '.join(renamed)}."
    return biology, [f"Read {table.describe()}. {columns}", *account.notes, f"Biology: {biology.label}."]


@refuses_unknown_options
def read_biology(
    source: Source,
    *,
    fbar: GivenRange | None = None,
    biology_years: GivenRange | None = None,
    max_age: int | None = None,
    plus_group: bool | None = None,
    recruit_scale: float | None = None,
    name: str | None = None,
    columns: Mapping[str, ColumnName] | None = None,
    selectivity: Column | None = None,
    stock: str | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> Biology:
    """Read weight, maturity, natural mortality and selectivity at age, with ages down the rows or across the columns.

    Parameters
    ----------
    source
        A text table, workbook, R data file, assessment's output or folder of Lowestoft files; or a DataFrame or a
        mapping of columns.
    fbar
        The ages whose mean F is reported, as "3-5" or (3, 5); by default those that an assessment's file states.
    biology_years
        N for the mean of the last N years (3 by default), "median" for the median of all, or a range of years such
        as "2010-2015" for their mean.
    max_age
        Repeat the oldest age's values up to this age (or stop at it), with no plus group.
    plus_group
        Whether the oldest age also holds all older fish. By default it does, unless an assessment's file says not.
    recruit_scale
        Recruits x `recruit_scale` x weight is in the units of SSB; 1 by default.
    name
        The biology's name, for labels.
    columns
        Columns that are not recognised or are in doubt, by their names in `Biology`, as in `{"weight": "WAA"}`.
    selectivity
        One value for each age, for a file that holds none. It replaces any selectivity or F in the file.
    stock
        The stock to take from a file that holds several.
    sheet
        A workbook's sheet, by name or number from 1, or an R file's object.
    decimal
        The decimal mark, "point" or "comma", where it is in doubt.
    encoding
        The text encoding, such as "cp1252", where it is guessed wrongly.

    Returns
    -------
    A `Biology`.

    Examples
    --------
    >>> srfit.write_csv("biology.csv", srfit.example()[1].to_frame())
    >>> biology = srfit.read_biology("biology.csv", fbar="3-5")
    """
    options = ReadBiologyOptions(
        fbar=fbar,
        biology_years=biology_years,
        max_age=max_age,
        plus_group=plus_group,
        recruit_scale=recruit_scale,
        name=name,
        columns=columns,
        selectivity=selectivity,
        stock=stock,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    biology = biology_reading(source, options)[0]
    announce(biology.warnings)
    return biology
