"""Read length data: long, wide, raw measurements, or yearly means."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Literal

import numpy as np

from srfit._arguments import refuses_unknown_options, require_choice
from srfit._errors import InputError, announce
from srfit.data._lengths import Lengths, MeanLengths
from srfit.reading._options import ColumnName, DecimalMark, LengthLabel, ReadLengthsOptions, Source, Where
from srfit.reading._sources import read_tables
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import close_account
from srfit.reading.tables._cells import Cell
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._headers import axis_label
from srfit.reading.tables._selecting import groups, one_stock, select_rows, year_numbers
from srfit.reading.tables._table import Table, listing

_LENGTH = names.Names(
    ("length", "lengths", "len", "lngt", "talla", "taille", "midpoint", "mid point", "mids"),
    ("l", "size", "tl", "fl", "cl", "class", "bin"),
)
_NUMBER = names.Names(
    ("number", "numbers", "count", "counts", "freq", "frequency", "canum", "no at length"),
    ("n", "no", "num", "nb", "catch"),
)
_OTHERS = {
    "mean_length": names.Names(("mean length", "mean len", "average length", "lmean", "lbar", "mlen")),
    "sample_size": names.Names(("sample size", "measured", "n measured", "nsamp"), ("ss",)),
    "mean_weight": names.Names(("weight", "wt", "mean weight")),
    "effort": names.Names(("effort",)),
}
_CLASS = re.compile(r"[\[(]?(\d+\.?\d*)\s*[-\u2013,]\s*(\d+\.?\d*)[\])]?")


def _is_year(label: float | None) -> bool:
    return label is not None and 1700 < label < 2200 and label.is_integer()


def _midpoints(table: Table, column: int) -> np.ndarray:
    def midpoint(cell: Cell) -> Cell:
        ends = _CLASS.fullmatch(cell) if isinstance(cell, str) and not re.fullmatch(r"\d+,\d+", cell) else None
        return (float(ends[1]) + float(ends[2])) / 2 if ends else cell

    table.columns[column] = [midpoint(cell) for cell in table.columns[column]]
    return table.numbers(column)


def _length_column(table: Table, given: ColumnName | None, skip: Collection[int]) -> int | None:
    if given is not None:
        return table.named(given, "--length")
    words = [
        i
        for i, header in enumerate(table.headers)
        if i not in skip and (header.mentions(_LENGTH.usual) or header.is_one_of(_LENGTH.short))
    ]
    named = [i for i in words if not table.headers[i].mentions((*_NUMBER.usual, "unit", "units", "type", "code"))]
    return table.only("length", named, "--length", required=False)


def _columns(table: Table, options: ReadLengthsOptions) -> tuple[dict[str, np.ndarray], np.ndarray, str]:
    """The values by role, each one's row, and the layout in words."""
    rows, labels = np.array(table.rows), [axis_label(name) for name in table.names]
    across = [i for i, label in enumerate(labels) if label is not None]
    year = table.find("year", names.YEAR.usual, short_names=names.YEAR.short, flag="--where", skip=across)
    if across and (year is not None or all(_is_year(labels[i]) for i in across)):
        numbers, heads = (
            np.concatenate([table.numbers(i) for i in across]),
            np.repeat([labels[i] for i in across], len(table)),
        )
        if year is not None:
            return (
                {"year": np.tile(year_numbers(table, year), len(across)), "length": heads, "number": numbers},
                np.tile(rows, len(across)),
                "lengths across",
            )
        length = _length_column(table, options.get("length"), across)
        others = [i for i in range(len(labels)) if i not in across and table.has_numbers(i)]
        length = table.only("length", others, "--length") if length is None else length
        return (
            {"year": heads, "length": np.tile(_midpoints(table, length), len(across)), "number": numbers},
            np.tile(rows, len(across)),
            f"years across; length = {table.label(length)}",
        )

    found = {} if year is None else {"year": year}
    for role, own in _OTHERS.items():
        matching = [
            i
            for i, header in enumerate(table.headers)
            if i not in found.values() and (header.mentions(own.usual) or header.is_one_of(own.short))
        ]
        if len(matching) == 1:
            found[role] = matching[0]
    length = _length_column(table, options.get("length"), found.values())
    number = table.find(
        "number",
        _NUMBER.usual,
        short_names=_NUMBER.short,
        given=options.get("number"),
        skip=[*found.values(), length],
    )
    repeats = year is None or len(set(table.columns[year])) < len(table)
    if "mean_length" in found and length is None and (repeats or options.get("length")):
        length = found.pop("mean_length")  # The mean length of each class.
    if length is None and "mean_length" in found:
        found.pop("mean_weight", None)
        found |= {} if number is None or "sample_size" in found else {"sample_size": number}
    else:
        length = table.only("length", [], "--length") if length is None else length
        unread = [
            i
            for i in range(len(labels))
            if i not in (length, *found.values()) and table.names[i] and table.has_numbers(i)
        ]
        found = {role: column for role, column in found.items() if role not in ("effort", "mean_length")} | {
            "length": length
        }
        if number is not None:
            found["number"] = number
        elif unread and len(
            set(zip(table.columns[length], table.columns[length if year is None else year], strict=True))
        ) == len(table):
            raise InputError(
                f"{table.source}: each length occurs once, so {table.labels(unread)} may hold the numbers. Name it"
                " with --number."
            )
    readers = {"year": year_numbers, "length": _midpoints}
    values = {"year": np.ones(len(table))} | {
        role: readers.get(role, Table.numbers)(table, column) for role, column in found.items()
    }
    layout = ", ".join(f"{role} = {table.label(column)}" for role, column in found.items())
    return values, rows, layout + "; each row is one fish" * ("length" in found and "number" not in found)


def _add_repeats(values: dict[str, np.ndarray], rows: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Add the sexes up."""
    _, first, cell = np.unique([values["year"], values["length"]], axis=1, return_index=True, return_inverse=True)
    number = np.nan_to_num(values["number"])
    summed = {
        "year": values["year"][first],
        "length": values["length"][first],
        "number": np.where(np.bincount(cell, number < 0), -1, np.bincount(cell, number)),
    }
    if "mean_weight" in values:
        summed["mean_weight"] = np.bincount(cell, np.nan_to_num(number * values["mean_weight"])) / np.maximum(
            summed["number"], 1e-300
        )
    return summed, rows[first]


def lengths_reading(source: Source, options: ReadLengthsOptions) -> tuple[Lengths | MeanLengths, list[str]]:
    require_choice("length_is", options.get("length_is") or "midpoint", ("midpoint", "lower"))
    tables = read_tables(source, options)
    table = choose_table(
        tables,
        lambda each: any(header.mentions(_LENGTH.usual) or header.is_one_of(_LENGTH.short) for header in each.headers),
        "lengths",
    )
    table, sex = (one_stock(select_rows(table, options.get("where"), options.get("stock"))[0])[0], options.get("sex"))
    column = table.exactly(["sex", "gender"])
    if column is None and sex not in (None, "all"):
        raise InputError(f"{table.source}: there is no column of sex. Leave out --sex.")
    if column is not None and sex not in (None, "all"):
        table = select_rows(table, {table.names[column]: sex})[0]
    elif column is not None and sex is None and len(sexes := groups(table, column)) > 1:
        raise InputError(
            f"{table.source}: there are several sexes: {listing(map(repr, sexes))}. Choose one with --sex, or add"
            " them up with --sex all."
        )

    values, rows, layout = _columns(table, options)
    if options.get("sample_size") is not None:
        values["sample_size"] = np.full(len(rows), options["sample_size"])
    account = close_account(table)
    notes = [f"Read {table.describe()}. Columns: {layout}.", *account.notes]
    if "mean_length" in values:
        if options.get("bin_width") or options.get("pool_years"):
            raise InputError(f"{table.source}: mean lengths cannot be regrouped or pooled. Leave out those options.")
        return MeanLengths(**values, source=table.source, rows=rows.tolist(), warnings=account.warnings), notes
    if sex == "all" and "number" in values:
        values, rows = _add_repeats(values, rows)
    if options.get("length_is") == "lower":
        values["length"] = (
            values["length"] + np.diff(np.unique(values["length"][~np.isnan(values["length"])])).min(initial=np.inf) / 2
        )
    found = Lengths(
        **values, bin_width=options.get("bin_width"), source=table.source, rows=rows.tolist(), warnings=account.warnings
    )
    found = found.pooled(years) if (years := options.get("pool_years")) else found
    meaning = "lower edges" if options.get("length_is") == "lower" else "class midpoints (else give --length-is lower)"
    return found, [*notes, f"{found!r}. The lengths in the file are taken as {meaning}."]


@refuses_unknown_options
def read_lengths(
    source: Source,
    *,
    sex: str | int | None = None,
    stock: str | None = None,
    where: Where | None = None,
    length: ColumnName | None = None,
    number: ColumnName | None = None,
    length_is: LengthLabel | None = None,
    bin_width: float | None = None,
    pool_years: int | Literal["all"] | None = None,
    sample_size: float | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> Lengths | MeanLengths:
    """Read length compositions, or mean lengths by year.

    The table may hold `year, length, number` (and `mean_weight`, `sample_size`), years or lengths across the columns,
    one row for each fish, or `year, mean_length, sample_size` (and `effort`).

    Parameters
    ----------
    source
        A text table, workbook or R data file; or a DataFrame or a mapping of columns.
    sex
        The one to keep, or "all" to add them up. It is needed where the file holds several.
    stock
        The stock to take from a file that holds several.
    where
        Keep only the rows that match, as in `{"basin": "North"}`.
    length, number
        Columns, by name or number from 1, where they are not recognised.
    length_is
        "midpoint" (the default), or "lower" if the classes are labelled by their lower edge.
    bin_width
        Regroup to classes of this width, in the units of the lengths.
    pool_years
        Add up runs of this many years, or "all".
    sample_size
        The number of fish measured each year, for intervals.
    sheet
        A workbook's sheet, by name or number from 1, or an R file's object.
    decimal
        The decimal mark, "point" or "comma", where it is in doubt.
    encoding
        The text encoding, such as "cp1252", where it is guessed wrongly.

    Returns
    -------
    `Lengths`, or `MeanLengths` if the file holds yearly means.

    Examples
    --------
    >>> lengths = srfit.read_lengths(srfit.length_example().to_frame(), bin_width=4, pool_years=5)
    """
    options = ReadLengthsOptions(
        sex=sex,
        stock=stock,
        where=where,
        length=length,
        number=number,
        length_is=length_is,
        bin_width=bin_width,
        pool_years=pool_years,
        sample_size=sample_size,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    found = lengths_reading(source, options)[0]
    announce(found.warnings)
    return found
