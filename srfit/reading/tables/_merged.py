"""Fill in labels that are written once for a run of rows, as merged cells leave them."""

from dataclasses import replace
from itertools import accumulate, pairwise

from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import Cell, is_text
from srfit.reading.tables._table import Table

_KEYS = (*names.YEAR.usual, *names.BROOD_YEAR.usual, *names.ASSESSMENT_YEAR.usual)
_OF_ONE_ROW = (*names.REMARKS.usual, "unit", "units")


def with_labels_filled(table: Table) -> Table:
    merged = [i for i, cells in enumerate(table.columns) if len(table) and cells[0] != "" and _is_merged(table, i)]
    if not merged:
        return table
    columns = list(table.columns)
    for i in merged:
        columns[i] = list(accumulate(columns[i], _or_above))
    filled = replace(table, columns=columns, ledger=table.ledger.copy())
    filled.notes.append(f"Blank cells in {table.labels(merged)} were filled from above, as merged cells.")
    return filled


def _or_above(above: Cell, cell: Cell) -> Cell:
    return above if cell == "" else cell


def _is_merged(table: Table, column: int) -> bool:
    """A blank among labels that are written in every row is a missing label, and one among remarks is no remark."""
    cells = table.columns[column]
    if cells.count("") < len(cells) / 2:
        return False
    written = [cell for cell in cells if cell != ""]
    spaced = not any(upper != "" and lower != "" for upper, lower in pairwise(cells))
    header = table.headers[column]
    if not all(map(is_text, written)):
        return spaced and len(written) > 1 and header.is_one_of(_KEYS)
    leading = not any(table.has_numbers(i) for i in range(column)) and not header.mentions(_OF_ONE_ROW)
    return (leading or header.is_one_of(names.LABELS)) and (spaced or len(set(written)) == len(written))
