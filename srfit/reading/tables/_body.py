"""Make a table of the rows under a header, without the footnotes and totals among them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest

from srfit.reading.tables import _vocabulary
from srfit.reading.tables._cells import SEPARATORS, Cell, Row, as_text, is_number, is_text
from srfit.reading.tables._headers import parse_header
from srfit.reading.tables._row_kinds import Block, has_values, is_dated, is_value
from srfit.reading.tables._table import Table, row_list

_SUMMARY = re.compile(
    r"(?<![a-z])(?:grand |arith\w*\.? |geo\w*\.? ?)?"
    r"(?:mean|average|avg|total|sum|median|min|max|minimum|maximum|gm|sd)s?(?![a-z])",
    re.IGNORECASE,
)


def block_table(block: Block, blank: Table, notes: Collection[int]) -> Table:
    """`notes` are the numbers of the rows that are comments."""
    table = replace(blank, title=block.title, ledger=blank.ledger.remarks_only())
    rows = _without_text(block, table, notes)
    names = _with_row_names(block.names, rows)
    if names and table.separator:
        _check_widths(names, rows, table)
    columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    table.names = names + [""] * (len(columns) - len(names))
    table.columns, table.rows = list(columns), [number for number, _ in rows]
    return table


def _without_text(block: Block, table: Table, notes: Collection[int]) -> list[Row]:
    """Drop footnotes, repeated headers and rows of totals. A doubtful row stays, to be refused later."""
    sample = [cells for _, cells in block.rows[:: max(1, len(block.rows) // 200)] if has_values(cells)]
    numeric = [
        i
        for i, cells in enumerate(zip_longest(*sample, fillvalue=""))
        if sum(map(is_value, cells)) > sum(map(is_text, cells))
    ]
    header = [name.casefold() for name in block.names]
    end = len(block.rows)
    while end and (
        block.rows[end - 1][0] in notes or _is_footnote(block.rows[end - 1][1], numeric, len(header), table.separator)
    ):
        end -= 1
    kept: list[Row] = []
    dropped: list[Row] = []
    doubtful: list[Row] = []
    for position, row in enumerate(block.rows):
        cells = row[1]
        if position < end and numeric and numeric[0] < len(cells) and is_value(cells[numeric[0]]):
            (doubtful if row[0] in notes else kept).append(row)
            continue
        values = has_values(cells)
        key = as_text(cells[numeric[0]]) if numeric and numeric[0] < len(cells) else ""
        first = as_text(next(cell for cell in cells if cell != ""))
        if values and (_SUMMARY.search(key[:80]) or (not key and not block.across and _SUMMARY.match(first))):
            doubtful.append(row)
        elif position >= end or [as_text(cell).casefold() for cell in cells] == header:
            (doubtful if values else dropped).append(row)
        elif row[0] in notes or (not values and sum(map(is_text, cells)) == 1 and not is_dated(cells)):
            doubtful.append(row)
        else:
            kept.append(row)
    table.ledger.explained_rows.update(number for number, _ in doubtful)
    table.subheadings = {
        number: " ".join(map(as_text, cells)).strip() for number, cells in doubtful[:100] if not has_values(cells)
    }
    if dropped:
        table.notes.append(f"Left out {row_list(number for number, _ in dropped)}: text, not data.")
    if doubtful:
        example = " ".join(as_text(cell) for cell in doubtful[0][1] if cell != "")[:60]
        rows = row_list(number for number, _ in doubtful)
        table.warn("rows_left_out", f"left out {rows} as notes or totals ({example!r}).")
    return kept


def _is_footnote(cells: Sequence[Cell], numeric: list[int], width: int, separator: str | None) -> bool:
    if not has_values(cells):
        return True
    inside = [cells[i] for i in numeric if i < len(cells)]
    prose = [cell for cell in inside if is_text(cell) and re.search(r"[^\W\d]{3}", cell)]
    values = sum(map(is_value, inside))
    if separator == " " and len(cells) != width:
        return bool(prose) and sum(map(is_text, cells)) > values
    if inside and is_value(inside[0]):
        # A numbered note: '1', 'Provisional'.
        return values == 1 and len(as_text(inside[0])) == 1 and any(" " in cell for cell in prose)
    return bool(prose) and values < min(2, len(numeric) - 1)


def _with_row_names(names: list[str], rows: list[Row]) -> list[str]:
    """R writes no header over its row names, which leaves every row one cell longer than the header."""
    if not names or not rows or any(len(cells) != len(names) + 1 for _, cells in rows):
        return list(names)
    first = [cells[0] for _, cells in rows]
    if all(cells[-1] == "" for _, cells in rows) or len(set(first)) < len(first):
        return list(names)
    keys = (*_vocabulary.YEAR.usual, *_vocabulary.BROOD_YEAR.usual, *_vocabulary.AGE.usual)
    if parse_header(names[0]).is_one_of(keys):
        second = [as_text(cells[1]) for _, cells in rows]
        years_first = all(re.fullmatch(r"(18|19|20)\d\d", as_text(cell)) for cell in first)
        whole = all(cell.rstrip("+").isdecimal() for cell in second)
        if not whole or (years_first and second != first):
            return list(names)
    return ["", *names]


def _check_widths(names: list[str], rows: list[Row], table: Table) -> None:
    """A cell too many or too few moves the numbers after it into the wrong columns."""
    assert table.separator
    width = len(names)
    named = max((i + 1 for i, name in enumerate(names) if name), default=0)
    short = [number for number, cells in rows if len(cells) < named]
    for number, cells in rows:
        extra = any(map(is_number, cells[width:])) or (any(cells[width:]) and table.separator == " ")
        if extra or (len(cells) < width and table.separator == " "):
            remedy = {
                " ": "Write NA for a missing value, and put quotes around names that hold spaces",
                ",": "Put quotes around numbers and names that hold commas",
            }.get(table.separator, "Give every column a name")
            table.fault = (
                f"{table.source}, row {number}: there are {len(cells)} {SEPARATORS[table.separator]}-separated"
                f" cells, but the header has {width}. {remedy}."
            )
            return
    if short:
        table.warn(
            "short_rows",
            f"there are fewer cells than headers in {row_list(short)}, and the last columns were taken as"
            " blank. Check that no cell is lost or cut short.",
        )
