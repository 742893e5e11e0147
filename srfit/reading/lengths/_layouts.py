"""Tell a table's layout, and read those that have years, dates or classes across the columns."""

from dataclasses import replace

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import ReadLengthsOptions
from srfit.reading._strata import strata_columns, without_totals
from srfit.reading.lengths._classes import Classes, class_label, classes_down, classes_of, edge_in
from srfit.reading.lengths._columns import (
    counts_the_rows,
    length_candidates,
    length_columns,
    number_columns,
    other_columns,
    says_single_fish,
    year_column,
    year_in,
)
from srfit.reading.lengths._long import classes_in, read_long
from srfit.reading.lengths._numbers import number_unit
from srfit.reading.lengths._records import LengthRecords, MeanRecords
from srfit.reading.lengths._samples import periods_across, years_across, years_down
from srfit.reading.tables._account import keep_rows, leave_out_columns
from srfit.reading.tables._selecting import looks_like_years
from srfit.reading.tables._table import Table


def only_classes(table: Table) -> Table:
    """Without the rows that pass for a class or a fish: a total below ranges, or a lone year above one column."""
    if table.names == [""] and len(table) > 1:
        first, second = table.texts(0)[:2]
        if year_in(first) and not year_in(second):
            return replace(keep_rows(table, range(1, len(table)), None), names=[first])
    return without_totals(table, length_candidates(table))


def read_layout(table: Table, options: ReadLengthsOptions) -> LengthRecords | MeanRecords:
    periods = periods_across(table)
    labelled = [i for i, name in enumerate(table.names) if class_label(name)]
    if options.get("number") is not None and (named := number_columns(table, options.get("number"), [])):
        if not set(named) <= set(periods):
            return read_long(table, options)
        leave_out_columns(table, sorted(set(periods) - set(named)), "not named by --number")
        return _periods_across(table, named, options)
    if set(labelled) - set(periods):
        year = year_column(table, options.get("year"), labelled)
        lengths = length_candidates(table, [year, *other_columns(table, labelled).values()])
        # Beside a column of lengths, numbered columns are something else, such as ages.
        if len(labelled) > 1 and not lengths and options.get("length") is None and (year is not None or not periods):
            return _classes_across(table, labelled, year, options)
    return _periods_across(table, periods, options) if periods else read_long(table, options)


def _cells(table: Table, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The row of each cell of the columns, and which of them it is in."""
    return np.tile(np.arange(len(table)), len(columns)), np.repeat(np.arange(len(columns)), len(table))


def _name_the_rest(table: Table, across: list[int], used: list[int | None]) -> None:
    """A column among those across that is not understood may well hold fish."""
    known = {*across, *used}
    rest = [i for i in range(min(across), len(table.names)) if i not in known and table.names[i]]
    rest = list(filter(table.has_numbers, rest))
    sums = [i for i in rest if table.headers[i].mentions(("total", "sum", "mean", "all", "n"))]
    leave_out_columns(table, sums, "a summary")
    reason = "its header names no year, date or class like the others. Check that it holds no fish"
    leave_out_columns(table, [i for i in rest if i not in sums], reason, warn=True)


def _classes_across(table: Table, across: list[int], year: int | None, options: ReadLengthsOptions) -> LengthRecords:
    if year is None and len(table) > 1:
        table.only("year", [], "--year")
    row, column = _cells(table, across)
    years, sample = years_down(table, year, options.get("date_order"))
    classes = classes_of(table, [label for i in across if (label := class_label(table.names[i]))])
    others = other_columns(table, [year, *across])
    size = others.get("sample_size") if options.get("sample_size") is None else None
    _name_the_rest(table, across, [year, *others.values()])
    return LengthRecords(
        layout="The lengths run across"
        + (f"; year = {table.label(year)}" if year is not None else "")
        + (f", sample_size = {table.label(size)}" if size is not None else ""),
        position=row,
        year=years[row],
        sample=sample[row],
        classes=replace(classes, stated=edge_in(table.title)).take(column),
        number=np.concatenate([table.numbers(i, "own") for i in across]),
        sample_size=None if size is None else table.numbers(size, "count")[row],
        strata=strata_columns(table, {year, size, *across}),
    )


def _periods_across(table: Table, across: list[int], options: ReadLengthsOptions) -> LengthRecords:
    row, column = _cells(table, across)
    years, year, sample = years_across(table, across, options.get("date_order")), None, np.zeros(len(table), int)
    if years is None:
        year = year_column(table, options.get("year"), across)
        of_rows, sample = years_down(table, year, options.get("date_order"))
    lengths = [] if says_single_fish(options.get("number")) else _lengths_beside(table, year, across, options)
    if lengths:
        classes = classes_in(table, lengths).take(row)
        number = np.concatenate([table.numbers(i, "own") for i in across])
        layout = f"The samples run across; length = {table.labels(lengths)}"
    else:
        classes, number, layout = _fish_across(table, across), None, "Each column lists one sample's measured fish"
    _name_the_rest(table, across, [year, *lengths, *periods_across(table)])
    # Two columns with one header are not two samples.
    header = np.unique([year_in(table.names[i]) or table.names[i] for i in across], return_inverse=True)[1]
    return LengthRecords(
        layout=layout,
        position=row,
        year=of_rows[row] if years is None else years[column],
        sample=sample[row] * len(across) + header[column],
        classes=classes,
        number=number,
        number_unit=number_unit(table, across) if lengths else None,
        strata=strata_columns(table, {year, *lengths, *across}),
    )


def _lengths_beside(table: Table, year: int | None, across: list[int], options: ReadLengthsOptions) -> list[int]:
    """The column of classes beside the samples; none if they list measured fish."""
    skip = {year, *periods_across(table)}
    if found := length_columns(table, options.get("length"), skip):
        return found
    others = [
        i
        for i in range(len(table.names))
        if i not in skip and any(class_label(text) for text in table.texts(i)) and not looks_like_years(table, i)
    ]
    has_zeros = any(text in ("0", "0.0") for i in across for text in table.texts(i))
    if len(others) == 1 and counts_the_rows(table, others[0]) and not has_zeros:
        raise InputError(
            f"{table.source}: {table.label(others[0])} may hold the lengths, or only count the rows. Give --length"
            f" {others[0] + 1}, or --number none if the other columns list measured fish."
        )
    return [table.only("length", others, "--length")] if others or has_zeros else []


def _fish_across(table: Table, across: list[int]) -> Classes:
    parts = [classes_down(table, i) for i in across]
    return Classes(
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.upper for part in parts]),
        {i * len(table) + row: label for i, part in enumerate(parts) for row, label in part.open_labels.items()},
        parts[0].unit,
    )
