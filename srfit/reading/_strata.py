"""Rows of lengths or catch that repeat for each fleet, area or species: choose one group, or add them up."""

from collections.abc import Collection, Sequence

import numpy as np

from srfit._errors import InputError
from srfit.reading._dates import time_columns
from srfit.reading._options import Where
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import leave_out_rows
from srfit.reading.tables._cells import is_missing
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import groups, one_stock, select_rows, where_flag
from srfit.reading.tables._table import Table, listing

_SPECIES = ("species", "species name", "species code", "scientific name", "spec code", "valid aphia", "aphia id", "spp")
_TOTALS = ("total", "totals", "grandtotal", "all", "sum", "annual")


def rows_of_one_stock(table: Table, where: Where | None, stock: str | None) -> Table:
    """The rows that the user chose, which must be of one stock and one assessment."""
    table = select_rows(table, where, stock)[0]
    vintage = table.exactly(names.ASSESSMENT_YEAR.usual)
    if vintage is not None and 1 < len(years := list(groups(table, vintage))) < len(table):
        raise InputError(_choose_one(table, vintage, years))
    return without_totals(one_stock(table, by=False)[0], time_columns(table))


def refuse_several_species(table: Table) -> None:
    """Their lengths are never pooled, though their catches may be."""
    if (column := table.exactly(_SPECIES)) is not None:
        species = {squash(value): value for value in groups(table, column) if not is_missing(value)}
        if len(species) > 1:
            raise InputError(_choose_one(table, column, list(species.values())))


def _choose_one(table: Table, column: int, values: Sequence[str]) -> str:
    return (
        f"{table.source}: {table.label(column)} holds {listing(map(repr, values), 12)}. Choose one with"
        f" {where_flag(table, column, max(values, key=bool))}."
    )


def without_totals(table: Table, columns: Sequence[int]) -> Table:
    """Without the rows that have 'Total' for their date or their class."""
    totals = {i for column in columns for i, text in enumerate(table.texts(column)) if _is_total(text)}
    return leave_out_rows(table, totals if len(totals) < len(table) else (), "a total")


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


def _is_total(label: str) -> bool:
    return label[:1].isalpha() and squash(label) in _TOTALS


def refuse_totals(table: Table, columns: Sequence[int]) -> None:
    """A total among the rows that are added up would count everything twice."""
    for column in columns:
        values = groups(table, column)
        if len(values) > 1 and (total := next((value for value in values if _is_total(value)), None)):
            raise InputError(
                f"{table.source}: {table.label(column)} holds {total!r} beside its parts, so adding up would count"
                f" them twice. Keep only those rows with {where_flag(table, column, total)}, or remove them."
            )
