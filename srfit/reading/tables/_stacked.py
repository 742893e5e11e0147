"""A table with one column of values and one that names their quantity, as tidyr's and FLR's data frames have."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from srfit._errors import InputError
from srfit.reading.tables._account import keep_rows
from srfit.reading.tables._cells import Cell, is_text
from srfit.reading.tables._selecting import groups
from srfit.reading.tables._table import Table, listing
from srfit.reading.tables._units import unit_called

_VALUES = ("value", "values", "val", "data", "estimate", "est", "median", "mean")
_QUANTITIES = ("variable", "var", "quantity", "qname", "slot", "metric", "parameter", "name", "label", "type", "key")
_MOST_QUANTITIES = 50


def stacked_columns(table: Table, is_wanted: Callable[[str], bool]) -> tuple[int, int] | None:
    """The columns of quantities and of values, if the first names several that are wanted."""
    value = table.exactly(_VALUES)
    for column in (table.exactly([name]) for name in _QUANTITIES):
        if value is None or column is None:
            continue
        if 1 < sum(map(is_wanted, groups(table, column))) <= _MOST_QUANTITIES:
            return column, value
    return None


def spread(
    table: Table, stacked: tuple[int, int], keys: Sequence[int], is_wanted: Callable[[str], bool], remedy: str
) -> Table:
    """A column for each wanted quantity, and a row for each value of the `keys`. `remedy` is for a repeated row."""
    quantity, value = stacked
    table.use(quantity, value, *keys)
    # FLR writes an iteration even where there is only one.
    keys = [key for key in keys if table.names[key] != "iter" or len(set(table.columns[key])) > 1]
    others = [name for name in groups(table, quantity) if not is_wanted(name)]
    if others:
        kept = [i for i, name in enumerate(table.texts(quantity)) if is_wanted(name)]
        table = keep_rows(table, kept, f"whose {table.label(quantity)} is not {listing(map(repr, others), 12)}")
    places = [tuple(table.columns[key][i] for key in keys) for i in range(len(table))]
    first: dict[tuple[Cell, ...], int] = {}
    for place, row in zip(places, table.rows, strict=True):
        first.setdefault(place, row)
    names, columns = [table.names[key] for key in keys], [list(cells) for cells in zip(*first, strict=True)]
    for name, positions in groups(table, quantity).items():
        cells: dict[tuple[Cell, ...], Cell] = {}
        for i in positions:
            cell, where = table.columns[value][i], f"{table.source}, row {table.rows[i]}"
            if places[i] in cells:
                raise InputError(f"{where}: {name!r} is repeated for one {table.labels(keys)}. {remedy}.")
            if is_text(cell):
                raise InputError(f"{where}: {name!r} is {cell[:60]!r}, which is not a number. Correct it.")
            cells[places[i]] = cell
        names.append(name + _unit(table, name, positions))
        columns.append([cells.get(place, "") for place in first])
    filled = table.filled(
        {str(i): cells for i, cells in enumerate(columns)}, f"{table.kind}, a row for each {table.label(quantity)}"
    )
    return replace(filled, names=names, rows=list(first.values()))


def _unit(table: Table, name: str, positions: Sequence[int]) -> str:
    """The unit that a column of them gives a quantity, as a header would end."""
    column = table.exactly(["units", "unit"])
    texts = set() if column is None else {str(table.columns[column][i]) for i in positions}
    stated = sorted(text for text in texts if unit_called(text))
    if len(stated) > 1:
        raise InputError(f"{table.source}: {name!r} is in {listing(map(repr, stated), 5)}. Convert it to one unit.")
    return f" ({stated[0]})" if stated else ""
