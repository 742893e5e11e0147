"""The numbers of fish: whether a table has any, and their unit."""

import numpy as np

from srfit._errors import InputError
from srfit.reading._strata import codes_of, is_repeated, strata_columns
from srfit.reading.lengths._classes import Classes
from srfit.reading.lengths._columns import counts_the_rows, may_count_fish, sample_columns
from srfit.reading.lengths._ices import datras_numbers
from srfit.reading.lengths._records import LengthRecords
from srfit.reading.tables._table import Table, row_list
from srfit.reading.tables._units import stated_unit


def unrecognised_numbers(
    table: Table, used: list[int | None], keys: tuple[np.ndarray, np.ndarray], sample: np.ndarray
) -> list[int]:
    """With no column of numbers each row is one fish. Refuse that reading where the table looks like counts."""
    skip = [*used, *sample_columns(table, [])]
    unread = [i for i in range(len(table.names)) if i not in skip and table.has_numbers(i)]
    once = not is_repeated(*keys).any()
    if once and len(unread) == 1 and not any(table.names):
        return unread
    if any(table.names):
        unread = [i for i in unread if table.names[i]]  # The others are the row names of R or pandas.
    unread = [i for i in unread if once or not (counts_the_rows(table, i) or len(set(table.columns[i])) == 1)]
    if not unread:
        return []
    text = [i for i in strata_columns(table, skip) if not table.has_numbers(i)]
    group = np.unique([keys[0], sample, codes_of(table, text)], axis=1, return_inverse=True)[1].ravel()
    full = not is_repeated(group, keys[1]).any() and 2 * len(table) > (group.max() + 1) * len(np.unique(keys[1]))
    doubtful = unread if once or full else [i for i in unread if not table.names[i] or may_count_fish(table, i)]
    if doubtful:
        raise InputError(
            f"{table.source}: {'each length occurs once, so ' * once}{table.labels(doubtful)} may hold the numbers."
            " Name it with --number (repeated, to add several up), or give --number none if each row is one fish."
        )
    return []


def varies_by_class(table: Table, column: int, years: np.ndarray, classes: Classes) -> bool:
    """As a column headed 'measured' does that holds each class's fish, and not the year's."""
    once = not is_repeated(years, classes.value).any()
    return once and len(set(zip(years.tolist(), table.texts(column), strict=True))) > len(set(years.tolist()))


def summed_numbers(table: Table, columns: list[int]) -> np.ndarray:
    parts = np.array([table.numbers(column, "own") for column in columns])
    total, blank = np.where((parts < 0).any(0), -1, np.nansum(parts, 0)), np.isnan(parts)
    total[blank.all(0)] = np.nan
    if (blank.any(0) & ~blank.all(0)).any():
        table.notes.append(f"A blank counts as zero in the sum of {table.labels(columns)}.")
    return datras_numbers(table, columns[0], total)


def number_unit(table: Table, columns: list[int]) -> str | None:
    """The header's, if the numbers are not single fish."""
    units = [stated_unit(table.names[column]) for column in columns]
    if len({unit and (unit.dimension, unit.size) for unit in units}) > 1:
        raise InputError(f"{table.source}: {table.labels(columns)} are in different units. Convert them to one.")
    if (unit := units[0]) is None:
        return "catch per unit of effort" if table.headers[columns[0]].mentions(("cpue", "per")) else None
    if unit.dimension not in ("count", "fraction"):
        raise InputError(
            f"{table.source}: {table.label(columns[0])} is in {unit.text!r}, but numbers of fish are needed. Divide"
            " each class by its mean weight and correct the header, or name another column with --number."
        )
    in_words = {1e-2: "percent", 1e3: "thousands", 1e6: "millions"}.get(unit.size, unit.text)
    table.notes.append(f"The numbers are in {in_words}, and were kept so.")
    return in_words


def name_blank_numbers(table: Table, records: LengthRecords) -> None:
    """Many files leave their zeros blank. In a long table that writes its zeros, a blank is more likely lost."""
    if records.number is None or not (blank := np.isnan(records.number)).any():
        return
    rows = row_list(set(np.array(table.rows)[records.position[blank]].tolist()))
    if np.isnan(records.classes.value[blank]).all():
        table.notes.append(f"Left out {rows}: no length and no number.")
    elif len(blank) == len(table) and (records.number == 0).any():
        table.warn("blanks_as_zero", f"blank or missing numbers count as zero, in {rows}. Write 0 if that is meant.")
    else:
        table.notes.append(f"Blank or missing numbers count as zero, in {rows}.")


def unit_of_shares(table: Table, records: LengthRecords) -> str | None:
    """The unit of numbers that are not whole, and add up to 100 or to 1 in every sample."""
    if records.number is None or not (records.number > np.floor(records.number)).any():
        return None
    sample = np.unique([records.year, records.sample], axis=1, return_inverse=True)[1].ravel()
    totals = np.bincount(sample, np.nan_to_num(records.number))
    for unit, whole in {"percent": 100, "proportions": 1}.items():
        if np.allclose(totals[totals > 0], whole, rtol=0.01):
            table.notes.append(f"Each sample adds up to {whole}, so the numbers are {unit} and samples weigh equally.")
            return unit
    return None
