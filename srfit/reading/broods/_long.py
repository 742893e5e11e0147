"""A brood table with a row for each brood year and age."""

from collections.abc import Sequence

import numpy as np

from srfit._errors import InputError
from srfit.reading.broods._age_classes import class_ages
from srfit.reading.broods._returns import Returns, are_proportions
from srfit.reading.tables._cells import is_missing
from srfit.reading.tables._selecting import refuse_stacked, where_flag
from srfit.reading.tables._table import Table

_MOST_CLASSES = 100


def long_returns(table: Table, year: np.ndarray, keys: Sequence[int], counts: np.ndarray, *, by: bool) -> Returns:
    """The counts by brood and class. `keys` are the columns of ages, or the one of return years."""
    table.use(*keys)
    labels, ages = _classes(table, year, keys)
    names, first, column = np.unique(labels, return_index=True, return_inverse=True)
    broods, row = np.unique(year, return_inverse=True)
    if len(names) > _MOST_CLASSES:
        raise InputError(f"{table.source}: {table.labels(keys)} gives over {_MOST_CLASSES} age classes. Correct it.")
    cell = row * len(names) + column
    refuse_stacked(table, cell, by=by)
    if len(np.unique(cell)) < len(cell):
        again = np.setdiff1d(np.arange(len(cell)), np.unique(cell, return_index=True)[1])[0]
        raise InputError(
            f"{table.source}, row {table.rows[again]}: age {labels[again]} of brood year {year[again]:.0f} is"
            " repeated. Keep one row for each brood year and age."
        )
    matrix = np.full((len(broods), len(names)), np.nan)
    matrix[row, column] = counts
    return Returns(broods, ages[first], matrix, names.tolist())


def _classes(table: Table, year: np.ndarray, keys: Sequence[int]) -> tuple[list[str], np.ndarray]:
    texts = [table.texts(key) for key in keys]
    known = class_ages(set().union(*texts))
    if not known:
        ages = table.numbers(keys[0], "any") - year
        labels = [f"{age:g}" for age in ages]
    else:
        for key, column in zip(keys, texts, strict=True):
            if other := next((text for text in column if text not in known and not is_missing(text)), None):
                raise InputError(
                    f"{table.source}, row {table.rows[column.index(other)]}: {table.label(key)} is {other!r}, which is"
                    " no age. Write the age; or, if such rows are totals, leave them out with"
                    f" {where_flag(table, key, other, '!=')}."
                )
        each = np.array([[known.get(text, np.nan) for text in column] for column in texts])
        # Two columns are the winters in fresh water and at sea; among more, the greatest is the total age.
        ages = each.sum(axis=0) + 1 if len(keys) == 2 and (np.diff(each, axis=0) != 0).any() else each.max(axis=0)
        labels = [".".join(cells) for cells in zip(*texts, strict=True)]
    if np.isnan(ages).any():
        row = table.rows[int(np.argmax(np.isnan(ages)))]
        raise InputError(f"{table.source}, row {row}: the age is missing from {table.labels(keys)}. Fill it in.")
    return labels, ages


def once_a_brood(table: Table, year: np.ndarray, column: int, values: np.ndarray) -> np.ndarray:
    """The one value that each brood's rows repeat, or hold once."""
    broods, row = np.unique(year, return_inverse=True)
    written = ~np.isnan(values)
    once = np.full(len(broods), np.nan)
    once[row[written]] = values[written]
    differs = written & (values != once[row])
    if differs.any():
        raise InputError(
            f"{table.source}: {table.label(column)} differs among the rows of brood year"
            f" {year[np.argmax(differs)]:.0f}, so it is not that brood's own value. Give the brood's value in each"
            " of its rows."
        )
    return once


def refuse_other_than_counts(table: Table, returns: Returns, column: int) -> None:
    """Neither proportions at age nor a total that every age repeats may be added up."""
    counts = returns.counts[(returns.counts > 0).sum(axis=1) > 1]
    if are_proportions(np.nansum(counts, axis=1)):
        cause = "holds proportions at age"
    elif len(counts) and (np.nanmax(counts, axis=1) == np.nanmin(counts, axis=1)).all():
        cause = "is the same at every age of a brood, so it may be the brood's total"
    else:
        return
    raise InputError(
        f"{table.source}: {table.label(column)} {cause}. Name the numbers at age with --recruits NAME, or give one"
        " row for each brood with its total."
    )
