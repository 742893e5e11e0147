"""Turn the other layouts of a biology into one with a column for each quantity and a row for each age."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from srfit._errors import InputError
from srfit.reading._biology_columns import role_of
from srfit.reading._options import ColumnName
from srfit.reading.assessments._at_age import Cells, biology_table
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import leave_out_rows
from srfit.reading.tables._cells import Cell, as_text, is_missing, is_number, is_text
from srfit.reading.tables._headers import axis_label, axis_span, squash
from srfit.reading.tables._selecting import looks_like_years, one_stock, select_rows
from srfit.reading.tables._stacked import spread, stacked_columns
from srfit.reading.tables._table import Table
from srfit.reading.tables._units import unit_called

_OLDEST_AGE = 300
_KEYS = (*names.AGE.usual, *names.YEAR.usual, *names.SEX.usual, "draw", "iter", "iteration")
_SEX = re.compile(
    r"[\s_.,-]*[(\[]?(?<![a-z])(?:(?P<female>females?|fem)|males?)(?![a-z])[)\]]?[_.]*|[_.](?:(?P<f>f)|m)$", re.I
)
_F_OR_M = re.compile(r"mort[a-z]*[_.][fm]", re.I)
"""Fishing and natural mortality, not that of females and of males."""


def ages_down(tables: list[Table], stock: str | None) -> list[Table]:
    """Turn the tables that have ages across. Those that hold one quantity each are joined."""
    kept, parts = [], []
    single: dict[str, Cells] = {}
    for table in tables:
        span = axis_span(table.names)
        if table.fault or not span or (axis_label(table.names[span.start]) or 0) > _OLDEST_AGE:
            kept.append(table)
            continue
        turned, quantities = _across(one_stock(select_rows(table, None, stock)[0], by=False)[0] if stock else table)
        if len(quantities) == 1 and not single.keys() & quantities.keys():
            single |= quantities
            parts.append(turned)
        else:
            kept.append(biology_table(turned, f"{table.kind}, ages across", quantities) if quantities else table)
    if single:
        joined = biology_table(parts[0], f"{parts[0].kind}, ages across", single, joining=parts[1:])
        kept.append(replace(joined, sheet=None))
    return kept


def _across(table: Table) -> tuple[Table, dict[str, Cells]]:
    """The rows that are read, and their quantities: each is named by its row, the title or the sheet."""
    span = axis_span(table.names)
    ages = [i for i, name in enumerate(table.names) if i in span or (i > span.start and axis_label(name) is not None)]
    others = [i for i in range(len(table.names)) if i not in ages]
    year = next((i for i in others if table.headers[i].is_one_of(names.YEAR.usual) or looks_like_years(table, i)), None)
    labels = _row_labels(table, others)
    if not any(labels):
        return table, {}
    filled = [sum(not is_missing(table.columns[i][row]) for i in ages) for row in range(len(table))]
    # A row with one number, such as the F of a worked example, is not a quantity at age.
    wanted = [
        bool(label) and (count > len(ages) / 2 or (count > 1 and role_of(_without_sex(label)) is not None))
        for label, count in zip(labels, filled, strict=True)
    ]
    quantities: dict[str, Cells] = defaultdict(dict)
    for row, label in enumerate(labels):
        when = None if year is None or is_missing(table.columns[year][row]) else as_text(table.columns[year][row])
        is_read = role_of(_without_sex(label)) is not None
        for i in ages if wanted[row] else ():
            key, cell = (when, axis_label(table.names[i])), table.columns[i][row]
            if is_read and key in quantities[label]:
                raise InputError(
                    f"{table.source}, row {table.rows[row]}: {label!r} is repeated. Keep one row of it for each year."
                )
            if is_read and not (is_missing(cell) or is_number(cell)):
                raise InputError(
                    f"{table.source}, row {table.rows[row]}: {label!r} at age {table.names[i]} is {cell!r}, which is"
                    " not a number. Correct it."
                )
            quantities[label][key] = cell
    unnamed = [row for row, label in enumerate(labels) if not label and filled[row] > 1]
    sparse = [row for row in range(len(table)) if not wanted[row] and (labels[row] or filled[row] < 2)]
    numbers = {table.rows[row] for row in sparse}
    table = leave_out_rows(table, unnamed, "no quantity is named there", warn=True)
    table = leave_out_rows(table, [i for i, row in enumerate(table.rows) if row in numbers], "not a value at each age")
    table.use(*ages, year, table.exactly(names.SEX.usual))
    return table, quantities


def _row_labels(table: Table, columns: Sequence[int]) -> list[str]:
    """Each row's quantity, with its sex and its unit where columns give them."""
    sex, unit = table.exactly(names.SEX.usual), table.exactly(["unit", "units"])

    def known(column: int) -> int:
        return len({role_of(_without_sex(text)) for text in set(table.texts(column))} - {None})

    texts = [i for i in columns if i not in (sex, unit) and any(map(is_text, table.columns[i]))]
    named = max(texts, key=known, default=None)
    whole = next((text for text in (table.title, table.sheet or "") if role_of(_without_sex(text))), "")
    labels = [whole] * len(table) if named is None or (whole and not known(named)) else table.texts(named)
    if unit is not None:
        units = [f" ({text})" if unit_called(text) else "" for text in table.texts(unit)]
        labels = [label and label + own for label, own in zip(labels, units, strict=True)]
    if sex is not None and len(set(table.columns[sex])) > 1:
        spelt = {"f": "female", "m": "male", "1": "female", "2": "male"}
        sexes = [spelt.get(text.casefold(), text) for text in table.texts(sex)]
        labels = [label and f"{label} {own}".strip() for label, own in zip(labels, sexes, strict=True)]
    return labels


def quantities_across(table: Table, named: Iterable[ColumnName]) -> Table:
    """Turn a table that has a row for each quantity at each age."""
    given = {squash(str(name)) for name in named}

    def is_wanted(name: str) -> bool:
        return squash(name) in given or role_of(_without_sex(name)) is not None

    stacked = stacked_columns(table, is_wanted)
    if stacked is None or table.exactly(names.AGE.usual) is None or "maturity" in map(role_of, table.names):
        return table
    keys = [i for i, header in enumerate(table.headers) if header.is_one_of(_KEYS)]
    return spread(table, stacked, keys, is_wanted, "Keep one such row")


def _without_sex(name: str) -> str:
    return _SEX.sub("", name, count=1).strip()


def sexes_down(table: Table, named: Iterable[ColumnName]) -> Table:
    """Stack pairs of columns such as 'M female' and 'M male'. A user who names one of a pair gets that one alone."""
    by_sex: dict[str, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        if (found := _SEX.search(name)) and role_of(bare := _without_sex(name)) and not _F_OR_M.fullmatch(name):
            by_sex[squash(bare)].setdefault("female" if found["female"] or found["f"] else "male", column)
    sexed = {column for own in by_sex.values() for column in own.values()}
    shared = [i for i in range(len(table.names)) if i not in sexed]
    chosen = {table.named(name, "--biology-column") for name in named if not _is_stacked_name(name, by_sex)}
    if (
        not any(len(own) == 2 for own in by_sex.values())
        or chosen & sexed
        or table.exactly(names.SEX.usual) is not None
        or any(squash(table.names[i]) in by_sex for i in shared)
    ):
        return table
    blank: Sequence[Cell] = [""] * len(table)
    headers = [table.names[i] for i in shared]
    columns: list[Sequence[Cell]] = [[*table.columns[i], *table.columns[i]] for i in shared]
    for own in by_sex.values():
        headers.append(_without_sex(table.names[min(own.values())]))
        columns.append(
            [cell for sex in ("female", "male") for cell in (table.columns[own[sex]] if sex in own else blank)]
        )
    columns.append(["female"] * len(table) + ["male"] * len(table))
    table.use(*range(len(table.names)))
    stacked = table.filled({str(i): cells for i, cells in enumerate(columns)}, f"{table.kind}, sexes side by side")
    return replace(stacked, names=[*headers, "sex"], rows=[*table.rows, *table.rows])


def _is_stacked_name(name: ColumnName, by_sex: Iterable[str]) -> bool:
    return squash(str(name)) in by_sex
