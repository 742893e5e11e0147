"""Find the tables in a sheet of cells: their headers, and the titles and footnotes around them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from srfit.reading.tables import _vocabulary
from srfit.reading.tables._cells import SEPARATORS, Cell, Row, as_text, is_missing, is_number, is_text
from srfit.reading.tables._headers import axis_span, parse_header
from srfit.reading.tables._table import Table, row_list

_NOTE = re.compile(r"#(?![A-Z/0]+[!?]?$)|//|[*\u2020]+\s*[^\W\d]|(?:notes?|sources?|footnotes?)\b.*:", re.I)
_SUMMARY = re.compile(
    r"(?:grand |arith\w*\.? |geo\w*\.? ?)?(?:mean|average|avg|total|sum|median|min|max|minimum|maximum|gm|sd)\b",
    re.IGNORECASE,
)
_MAX_HEADER_ROWS = 4
_MAX_TABLES = 200


@dataclass
class _Block:
    names: list[str]
    title: str = ""
    across: bool = False
    rows: list[Row] = field(default_factory=list)


def find_tables(rows: Sequence[Row], blank: Table, names: list[str] | None = None) -> list[Table]:
    """The tables among the rows, as filled copies of `blank`. `names` is a header known already."""
    blocks = [_Block(names or [])]
    text: list[Row] = []
    last, skipped, headers = 0, [], set()
    with_numbers = frozenset(number for number, cells in rows if any(map(_is_value, cells)))
    for row in rows:
        number, cells = row
        if not any(map(_is_value, cells)) or _is_note(cells):
            if any(as_text(cell).strip("-=:_+") for cell in cells):
                text.append(row)
            continue
        current = blocks[-1]
        if text or number > last + 1 or len(current.rows) < 3 or not current.names:
            block = _new_block(text, row, current) if len(blocks) < _MAX_TABLES else None
            if block:
                blocks.append(block)
            elif current.rows:
                current.rows += text
            else:
                skipped += text
            text = []
            if block and block.across:
                headers.add(number)
                continue
        blocks[-1].rows.append(row)
        last = number
    blocks[-1].rows += text if blocks[-1].rows else []
    # Numbers above the first header are part of the title.
    blocks = [block for block in blocks if block.rows]
    tables = [_table(block, blank) for block in blocks]
    for table in tables:
        table.ledger.owed_rows = with_numbers - headers
        _mention_others(table, tables)
    return [table for table in tables if len(table)]


def _mention_others(table: Table, tables: list[Table]) -> None:
    above = [t for t in tables if len(table) and 0 < len(t) < 3 and t.rows[0] < table.rows[0]]
    if rows := [row for other in above for row in other.rows]:
        table.ledger.explained_rows.update(rows)
        table.notes.append(f"Left out {row_list(rows)}: above the header.")


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or not isinstance(cell, str)


def _is_note(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and bool(_NOTE.match(cells[0]))


def _filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def _known_names(cells: Sequence[Cell]) -> int:
    return sum(parse_header(cell).is_one_of(_vocabulary.ALL) for cell in cells[:200] if cell and is_text(cell))


def _new_block(text: list[Row], row: Row, current: _Block) -> _Block | None:
    """The table that starts at this row of numbers, if one does."""
    number, cells = row
    lines = [list(map(as_text, line)) for _, line in text[-20:] if not any(map(_is_value, line))]
    block = _under_header(lines, cells)
    if block and current.names and (current.rows or _known_names(current.names)):
        known = _known_names(block.names)
        set_apart = bool(current.rows) and text[0][0] > current.rows[-1][0] + 1
        same = [name.casefold() for name in block.names] == [name.casefold() for name in current.names]
        if same or not (known > 1 or set_apart or (known and len(current.rows) < 3)):
            block = None
    span = axis_span(cells)
    if not span or any(is_number(cell) for i, cell in enumerate(cells) if i not in span):
        return block
    above = (block or current).names
    covered = sum(bool(name) for name in above[span.start : span.stop]) > len(span) / 2
    restarts = current.across and current.rows and (text or number > current.rows[-1][0] + 1)
    if covered and not (restarts and block is None):
        return block
    over = lines[-1] if lines and _filled(lines[-1]) > 1 else []
    names = [as_text(cell) or upper for cell, upper in zip_longest(cells, over[: len(cells)], fillvalue="")]
    return _Block(names, " ".join(filter(None, lines[-1])) if lines else "", across=True)


def _under_header(lines: list[list[str]], data: Sequence[Cell]) -> _Block | None:
    """Choose the header among the lines of text above the data, and join those below it to its names."""
    least = min(2, _filled(data))
    options = [i for i, line in enumerate(lines) if _filled(line) >= least and any(map(is_text, line))]
    if not options:
        return None
    numeric = [i for i, cell in enumerate(data) if _is_value(cell)]

    def score(i: int) -> tuple[int, ...]:
        line = lines[i]
        covers = sum(j < len(line) and line[j] != "" for j in numeric)
        return _known_names(line) * (covers > 0), not _is_note(line), covers, i

    best = max(options[-_MAX_HEADER_ROWS:], key=score)
    names = [name.lstrip("# ") for name in lines[best]]
    for line in lines[best + 1 :]:
        if _is_note(line) or (_filled(line) == 1 and line[0] and names[0]):
            continue
        group = ""
        names += [""] * (len(line) - len(names))
        for i, part in enumerate(line):
            # An empty cell in the upper row continues a merged cell to its left.
            group = names[i] or group
            if not is_missing(part) and part != names[i]:
                names[i] = f"{group} {part}".strip()
    title = " ".join(filter(None, lines[best - 1])) if best else ""
    return _Block([" ".join(name.split()) for name in names], title)


def _table(block: _Block, blank: Table) -> Table:
    table = replace(blank, title=block.title, ledger=blank.ledger.remarks_only())
    rows = _without_text(block, table)
    names = _with_row_names(block.names, rows)
    if names and table.separator:
        _check_widths(names, rows, table)
    columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    table.names = names + [""] * (len(columns) - len(names))
    table.columns, table.rows = list(columns), [number for number, _ in rows]
    return table


def _without_text(block: _Block, table: Table) -> list[Row]:
    """Drop footnotes, repeated headers and rows of totals. A doubtful row stays, to be refused later."""
    sample = [cells for _, cells in block.rows[:: max(1, len(block.rows) // 200)] if any(map(_is_value, cells))]
    numeric = [
        i
        for i, cells in enumerate(zip_longest(*sample, fillvalue=""))
        if sum(map(_is_value, cells)) > sum(map(is_text, cells))
    ]
    header = [name.casefold() for name in block.names]
    end = len(block.rows)
    while end and _is_footnote(block.rows[end - 1][1], numeric, len(header), table.separator):
        end -= 1
    kept: list[Row] = []
    dropped: list[Row] = []
    doubtful: list[Row] = []
    for position, row in enumerate(block.rows):
        cells = row[1]
        if position < end and numeric and numeric[0] < len(cells) and _is_value(cells[numeric[0]]):
            (doubtful if _is_note(cells) else kept).append(row)
            continue
        values = any(map(_is_value, cells))
        key = as_text(cells[numeric[0]]) if numeric and numeric[0] < len(cells) else ""
        first = as_text(next(cell for cell in cells if cell != ""))
        if values and not block.across and (_SUMMARY.match(key) or (not key and _SUMMARY.match(first))):
            doubtful.append(row)
        elif position >= end or [as_text(cell).casefold() for cell in cells] == header:
            (doubtful if values else dropped).append(row)
        elif _is_note(cells) or (not values and sum(map(is_text, cells)) == 1):
            doubtful.append(row)
        else:
            kept.append(row)
    table.ledger.explained_rows.update(number for number, _ in doubtful)
    if dropped:
        table.notes.append(f"Left out {row_list(number for number, _ in dropped)}: text, not data.")
    if doubtful:
        example = " ".join(as_text(cell) for cell in doubtful[0][1] if cell != "")[:60]
        rows = row_list(number for number, _ in doubtful)
        table.warn("rows_left_out", f"left out {rows} as notes or totals ({example!r}).")
    return kept


def _is_footnote(cells: Sequence[Cell], numeric: list[int], width: int, separator: str | None) -> bool:
    if _is_note(cells) or not any(map(_is_value, cells)):
        return True
    inside = [cells[i] for i in numeric if i < len(cells)]
    prose = [cell for cell in inside if is_text(cell) and re.search(r"[^\W\d]{3}", cell)]
    values = sum(map(_is_value, inside))
    if separator == " " and len(cells) != width:
        return bool(prose) and sum(map(is_text, cells)) > values
    if inside and _is_value(inside[0]):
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
