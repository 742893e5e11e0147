"""Rows of lengths or catch that repeat for each fleet, area or species: choose one group, or add them up."""

from collections.abc import Collection, Sequence

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import Where
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import is_missing
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import groups, one_stock, select_rows, where_flag
from srfit.reading.tables._table import Table, listing

_SPECIES = ("species", "species name", "species code", "scientific name", "spec code", "valid aphia", "aphia id", "spp")
_TOTALS = ("total", "totals", "grandtotal", "all", "sum", "annual")


def rows_of_one_stock(table: Table, where: Where | None, stock: str | None) -> Table:
    """The rows that the user chose, which must be of one species, one stock and one assessment."""
    table = select_rows(table, where, stock)[0]
    for column in (table.exactly(_SPECIES), table.exactly(names.ASSESSMENT_YEAR.usual)):
        if column is None:
            continue
        found = [value for value in groups(table, column) if not is_missing(value)]
        if 1 < len(found) < len(table):
            raise InputError(
                f"{table.source}: {table.label(column)} holds {listing(map(repr, found), 12)}. Choose one with"
                f" {where_flag(table, column, found[0])}."
            )
    return one_stock(table, by=False)[0]


def is_repeated(*keys: np.ndarray) -> np.ndarray:
    """Whether each row has the keys of an earlier one."""
    repeated = np.ones(len(keys[0]), bool)
    repeated[np.unique(np.array(keys, float), axis=1, return_index=True)[1]] = False
    return repeated


def codes_of(table: Table, columns: Collection[int]) -> np.ndarray:
    """For each row, a number that it shares with the rows that are equal in these columns."""
    seen: dict[tuple[str, ...], int] = {}
    rows = zip(*(table.texts(column) for column in columns), strict=True) if columns else [()] * len(table)
    return np.array([seen.setdefault(row, len(seen)) for row in rows], int)


def strata_columns(table: Table, skip: Collection[int | None]) -> list[int]:
    """The columns that sort the rows into groups, with those of text first. Measurements seldom repeat so."""
    found = [
        i for i in range(len(table.names)) if i not in skip and 1 < len(set(table.columns[i])) <= max(len(table) / 2, 2)
    ]
    return sorted(found, key=table.has_numbers)


def refuse_repeats(
    table: Table, positions: np.ndarray, keys: Sequence[np.ndarray], strata: Sequence[int], what: str, remedy: str
) -> None:
    """Say which column tells apart records with equal `keys`. `positions` are their rows, and `remedy` another way."""
    repeated = is_repeated(*keys)
    if not repeated.any():
        return
    start = f"{table.source}: row {table.rows[positions[repeated.argmax()]]}: {what} repeated"
    left = {i: int(is_repeated(*keys, codes_of(table, [i])[positions]).sum()) for i in strata[:50]}
    # Text comes first among equals, and numbers must explain every repeat.
    useful = [i for i, count in left.items() if count < (1 if table.has_numbers(i) else repeated.sum())]
    if not useful:
        raise InputError(f"{start}. Keep one of the rows, or {remedy}.")
    column = min(useful, key=lambda i: (table.has_numbers(i), left[i]))
    values = [value for value in groups(table, column) if value]
    raise InputError(
        f"{start} for each {table.label(column)}: {listing(map(repr, values), 12)}. Choose one with"
        f" {where_flag(table, column, values[0])}, or {remedy}."
    )


def is_total(label: str) -> bool:
    return label[:1].isalpha() and squash(label) in _TOTALS


def refuse_totals(table: Table, columns: Sequence[int]) -> None:
    """A total among the rows that are added up would count everything twice."""
    for column in columns:
        values = groups(table, column)
        if len(values) > 1 and (total := next((value for value in values if is_total(value)), None)):
            raise InputError(
                f"{table.source}: {table.label(column)} holds {total!r} beside its parts, so adding up would count"
                f" them twice. Keep only those rows with {where_flag(table, column, total)}, or remove them."
            )
