"""What a row of a file seems to be, from its own cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from srfit.reading.tables._cells import Cell, Row, is_number, is_period, is_text

_NOTE = re.compile(r"#(?![A-Z/0]+[!?]?$)|//|[*\u2020]+\s*[^\W\d]|(?:notes?|sources?|footnotes?)\b.*:", re.I)
_NUMBERED_NAME = re.compile(r"# ?\d")


@dataclass
class Block:
    """A header, and the rows down to the next."""

    names: list[str]
    title: str = ""
    across: bool = False
    """Whether the header holds numbers, such as ages or years."""
    rows: list[Row] = field(default_factory=list)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or not isinstance(cell, str)


def has_values(cells: Sequence[Cell]) -> bool:
    return any(map(is_value, cells))


def is_dated(cells: Sequence[Cell]) -> bool:
    """A row under a date or season is data, even if its numbers are missing. A row of dates is a header."""
    return len(cells) > 1 and is_period(cells[0]) and not any(map(is_period, cells[1:]))


def filled_count(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def starts_as_note(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and bool(_NOTE.match(cells[0]))


def note_rows(rows: Sequence[Row]) -> set[int]:
    """The numbers of the rows that are comments or footnotes. In a column of names, '#3 Creek' is a name."""
    marked = [(number, cells) for number, cells in rows if cells and starts_as_note(cells)]
    notes = {number for number, _ in marked}
    numbered = [(number, cells) for number, cells in marked if _NUMBERED_NAME.match(str(cells[0]))]
    if not numbered:
        return notes
    plain = [cells for number, cells in rows if number not in notes and has_values(cells)]
    if sum(is_value(cells[0]) for cells in plain) > sum(is_text(cells[0]) for cells in plain):
        return notes
    names, widths = {cells[0] for cells in plain}, {len(cells) for cells in plain}
    return notes - {
        number
        for number, cells in numbered
        if sum(map(is_value, cells)) > 1
        and len(cells) in (widths or [len(cells)])
        and str(cells[0]).lstrip("# ") not in names
    }
