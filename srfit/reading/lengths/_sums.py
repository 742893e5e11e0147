"""Add records up to one number for each year and class."""

from typing import NamedTuple

import numpy as np

from srfit.reading._strata import codes_of, is_repeated, refuse_repeats, refuse_totals
from srfit.reading.lengths._records import LengthRecords
from srfit.reading.tables._table import Table


class Counts(NamedTuple):
    position: np.ndarray
    """A row of the table that each came from, for messages."""
    year: np.ndarray
    length: np.ndarray
    number: np.ndarray | None
    mean_weight: np.ndarray | None
    sample_size: np.ndarray | None


def by_year_and_class(table: Table, records: LengthRecords, length: np.ndarray, *, add_up: bool) -> Counts:
    """The samples of a year are always added up, and other repeats only with `add_up`. Single fish stay as they are."""
    year, number, sample = records.year, records.number, records.sample
    labels = [i for i in records.strata if not table.has_numbers(i)]
    if number is None:
        if labels:
            table.notes.append(f"Pooled the fish over {table.labels(labels)}. --where chooses one group.")
        return Counts(records.position, year, length, None, records.mean_weight, records.sample_size)
    if is_repeated(year, length, sample).any():
        if not add_up:
            what, keys = "this year and length are", [year, length, sample]
            refuse_repeats(table, records.position, keys, records.strata, what, "add them up with --add-up")
        refuse_totals(table, labels)
        table.notes.append(
            f"Added up the rows of each year and length{f', over {table.labels(labels)}' * bool(labels)}."
        )
        sample = sample * len(table) + codes_of(table, labels)[records.position]
    sizes = None if records.sample_size is None else _yearly_sizes(table, year, sample, records.sample_size)
    if not is_repeated(year, length).any():
        return Counts(records.position, year, length, number, records.mean_weight, sizes)
    _, first, cell = np.unique([year, length], axis=1, return_index=True, return_inverse=True)
    cell, fish = cell.ravel(), np.nan_to_num(number, posinf=np.inf)
    position, total, weight = records.position[first], np.bincount(cell, fish), records.mean_weight
    # A negative number must still be refused, by its own row.
    position[cell[fish < 0]], total[cell[fish < 0]] = records.position[fish < 0], -1
    if weight is not None:
        with np.errstate(invalid="ignore", divide="ignore"):
            weight = np.bincount(cell, np.nan_to_num(fish * weight)) / np.bincount(cell, fish * ~np.isnan(weight))
    return Counts(position, year[first], length[first], total, weight, None if sizes is None else sizes[first])


def _yearly_sizes(table: Table, year: np.ndarray, sample: np.ndarray, given: np.ndarray) -> np.ndarray:
    """The fish measured in each record's year. A size that all the rows of a sample or a year repeat counts once."""
    _, first, group = np.unique([year, sample], axis=1, return_index=True, return_inverse=True)
    of_samples = _once_or_summed(group.ravel(), given)
    of_sample = np.unique(year[first], return_inverse=True)[1]
    of_years = _once_or_summed(of_sample, of_samples)
    if len(of_samples) > len(of_years):
        table.notes.append("A year's sample size is the sum of its samples', or their one size if all state the same.")
    return of_years[of_sample][group.ravel()]


def _once_or_summed(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    values = np.where(values == 0, np.nan, values)
    least, most = np.full((2, group.max() + 1), np.nan)
    np.fmin.at(least, group, values)
    np.fmax.at(most, group, values)
    return np.where(least < most, np.bincount(group, np.nan_to_num(values)), most)
