"""Tables with a row for each class, for each fish, or for each year's mean."""

from dataclasses import replace

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import ReadLengthsOptions
from srfit.reading._strata import codes_of, is_repeated, refuse_repeats, strata_columns
from srfit.reading.lengths._classes import Classes, classes_down, edge_in, unit_in
from srfit.reading.lengths._columns import (
    length_candidates,
    length_columns,
    number_columns,
    other_columns,
    sample_columns,
    says_single_fish,
    year_column,
)
from srfit.reading.lengths._ices import datras_classes, datras_columns
from srfit.reading.lengths._numbers import number_unit, summed_numbers, unrecognised_numbers, varies_by_class
from srfit.reading.lengths._records import LengthRecords, MeanRecords
from srfit.reading.lengths._samples import years_down
from srfit.reading.tables._cells import is_missing
from srfit.reading.tables._table import Table, listing, row_list
from srfit.reading.tables._units import unit_called


def read_long(table: Table, options: ReadLengthsOptions) -> LengthRecords | MeanRecords:
    options = {**options, **datras_columns(table, options)}
    named = [table.named(given, "--length") for given in [options.get("length")] if given is not None]
    given_numbers = [] if options.get("number") is None else number_columns(table, options.get("number"), [])
    year = year_column(table, options.get("year"), [*named, *given_numbers, *length_candidates(table)])
    others = other_columns(table, [year, *given_numbers])
    if "mean_length" in others and year is not None and _holds_means(table, year, others, named):
        return _means(table, year, others, options)
    lengths = length_columns(table, options.get("length"), [year, *others.values()])
    lengths = lengths or [others["mean_length"] if "mean_length" in others else _unnamed_lengths(table)]
    others = {role: i for role, i in others.items() if role in ("sample_size", "mean_weight") and i not in lengths}
    used = [year, *lengths, *others.values()]
    numbers = given_numbers or number_columns(table, options.get("number"), used)
    if set(numbers) & {year, *lengths} or year in lengths:
        raise InputError(
            f"{table.source}: one column is named for two of --year, --length and --number. Give each its own."
        )
    years, sample = years_down(table, year, options.get("date_order"))
    classes = classes_in(table, lengths)
    if not numbers and not says_single_fish(options.get("number")):
        numbers = unrecognised_numbers(table, used, (years, classes.value), sample)
        if not numbers and "sample_size" in others and varies_by_class(table, others["sample_size"], years, classes):
            numbers = [others.pop("sample_size")]
    roles = {"year": [] if year is None else [year], "length": lengths, "number": numbers}
    roles |= {role: [i] for role, i in others.items()}
    layout = ", ".join(f"{role} = {table.labels(own)}" for role, own in roles.items() if own)
    if not numbers and np.isnan(classes.value).any():
        table.notes.append(f"Left out {row_list(np.array(table.rows)[np.isnan(classes.value)])}: no length.")
    return LengthRecords(
        layout=f"Columns: {layout}{'' if numbers else '; each row is one fish'}",
        position=np.arange(len(table)),
        year=years,
        sample=sample,
        classes=classes,
        number=summed_numbers(table, numbers) if numbers else None,
        number_unit=number_unit(table, numbers) if numbers else None,
        mean_weight=table.numbers(others["mean_weight"], "own") if "mean_weight" in others else None,
        sample_size=table.numbers(others["sample_size"], "count") if "sample_size" in others else None,
        strata=strata_columns(table, [*used, *numbers]),
    )


def _unnamed_lengths(table: Table) -> int:
    if any(table.names):
        return table.only("length", [], "--length")
    filled = [i for i in range(len(table.names)) if table.has_numbers(i)]
    if len(filled) == 1:
        return filled[0]
    raise InputError(
        f"{table.source}: no header row was found. Add one that names the columns, or give the number of the column"
        " of lengths as --length N, and of any column of counts as --number N."
    )


def classes_in(table: Table, columns: list[int]) -> Classes:
    """Those in one column, or between a column of lower edges and one of upper edges."""
    classes = datras_classes(table, columns[0]) or classes_down(table, columns[0])
    if len(columns) == 2:
        classes = replace(classes, upper=table.numbers(columns[1], "own"), stated=None)
        if np.isnan(classes.upper[~np.isnan(classes.value)]).any():
            raise InputError(
                f"{table.source}: {table.label(columns[1])} has a blank. Give --length {columns[0] + 1} to use the"
                " lower edges alone, and write a plus class there as 40+."
            )
    unit = table.exactly(["length unit", "length units", "unit length", "unit age or length", "unit", "units"])
    if unit is None:
        return classes
    units = {found.text for text in set(table.texts(unit)) if (found := unit_called(text))}
    units &= {"mm", "cm", "metres", "inches"}
    if len(units) > 1:
        raise InputError(
            f"{table.source}: {table.label(unit)} says that the lengths are in {listing(sorted(units))}. Convert them"
            " all to one unit."
        )
    return replace(classes, unit=next(iter(units), classes.unit))


def _holds_means(table: Table, year: int, others: dict[str, int], named: list[int]) -> bool:
    """Whether the mean lengths are those of whole samples, and not of each class."""
    beside = length_candidates(table, [year, *others.values()])
    if set(named) - {others["mean_length"]} or any(
        edge_in(table.names[i]) not in ("lower", "upper") and table.headers[i].is_estimate for i in beside
    ):
        return False
    labels = [
        i for i in range(len(table.names)) if not table.has_numbers(i) and not all(map(is_missing, table.columns[i]))
    ]
    return not is_repeated(codes_of(table, [year, *sample_columns(table, []), *labels])).any()


def _means(table: Table, year: int, others: dict[str, int], options: ReadLengthsOptions) -> MeanRecords:
    others.pop("mean_weight", None)
    if "sample_size" not in others and (
        numbers := number_columns(table, options.get("number"), [year, *others.values()])
    ):
        others["sample_size"] = numbers[0]
    years = years_down(table, year, options.get("date_order"))[0]
    strata = strata_columns(table, [year, *others.values()])
    refuse_repeats(table, np.arange(len(table)), [years], strata, "the year is", "give one mean for each year")
    return MeanRecords(
        layout="Columns: " + ", ".join(f"{role} = {table.label(i)}" for role, i in {"year": year, **others}.items()),
        year=years,
        mean_length=table.numbers(others["mean_length"], "own"),
        sample_size=table.numbers(others["sample_size"], "own") if "sample_size" in others else None,
        effort=table.numbers(others["effort"], "own") if "effort" in others else None,
        unit=unit_in(table, others["mean_length"]),
    )
