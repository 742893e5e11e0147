"""Read length data: long, wide, raw measurements, or yearly means."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError, announce
from srfit.data._lengths import Lengths, MeanLengths
from srfit.reading._sources import choose_table, read_tables
from srfit.reading.tables import _vocabulary as names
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
_OPTIONS = (
    "sex",
    "stock",
    "where",
    "length",
    "number",
    "length_is",
    "bin_width",
    "pool_years",
    "sample_size",
    "sheet",
    "decimal",
    "encoding",
)


def _is_year(label: float | None) -> bool:
    return label is not None and 1700 < label < 2200 and label.is_integer()


def _midpoints(table: Table, column: int) -> np.ndarray:
    def midpoint(cell: Any) -> Any:
        ends = _CLASS.fullmatch(cell) if isinstance(cell, str) and not re.fullmatch(r"\d+,\d+", cell) else None
        return (float(ends[1]) + float(ends[2])) / 2 if ends else cell

    table.columns[column] = [midpoint(cell) for cell in table.columns[column]]
    return table.numbers(column)


def _length_column(table: Table, given: Any, skip: Any) -> int | None:
    if given is not None:
        return table.named(given, "--length")
    words = [
        i
        for i, header in enumerate(table.headers)
        if i not in skip and (header.mentions(_LENGTH.usual) or header.is_one_of(_LENGTH.short))
    ]
    named = [i for i in words if not table.headers[i].mentions((*_NUMBER.usual, "unit", "units", "type", "code"))]
    return table.only("length", named, "--length", required=False)


def _columns(table: Table, options: Mapping[str, Any]) -> tuple[dict[str, np.ndarray], np.ndarray, str]:
    """The values by role, each one's row, and the layout in words."""
    rows, labels = np.array(table.rows), [axis_label(name) for name in table.names]
    across = [i for i, label in enumerate(labels) if label is not None]
    year = table.find(
        "year", names.YEAR.usual, short_names=names.YEAR.short, flag="--where", required=False, skip=across
    )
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
        assert length is not None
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
        required=False,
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
        assert length is not None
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


def lengths_reading(source: Any, options: Mapping[str, Any]) -> tuple[Lengths | MeanLengths, list[str]]:
    for option in options:
        require_choice("An option", option, _OPTIONS)
    require_choice("length_is", options.get("length_is") or "midpoint", ("midpoint", "lower"))
    tables = read_tables(source, **{key: options.get(key) for key in ("sheet", "decimal", "encoding")})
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
    notes = [f"Read {table.describe()}. Columns: {layout}.", *table.notes]
    if "mean_length" in values:
        if any(options.get(name) for name in ("bin_width", "pool_years")):
            raise InputError(f"{table.source}: mean lengths cannot be regrouped or pooled. Leave out those options.")
        return MeanLengths(**values, source=table.source, rows=rows.tolist(), warnings=table.notices), notes
    if sex == "all" and "number" in values:
        values, rows = _add_repeats(values, rows)
    if options.get("length_is") == "lower":
        values["length"] = (
            values["length"] + np.diff(np.unique(values["length"][~np.isnan(values["length"])])).min(initial=np.inf) / 2
        )
    found = Lengths(
        **values, bin_width=options.get("bin_width"), source=table.source, rows=rows.tolist(), warnings=table.notices
    )
    found = found.pooled(options["pool_years"]) if options.get("pool_years") else found
    meaning = "lower edges" if options.get("length_is") == "lower" else "class midpoints (else give --length-is lower)"
    return found, [*notes, f"{found!r}. The lengths in the file are taken as {meaning}."]


def read_lengths(source: Any, **options: Any) -> Lengths | MeanLengths:
    """Read lengths as `year, length, number` (and `mean_weight`, `sample_size`), as a wide table, as one row for each
    fish, or as `year, mean_length, sample_size` (and `effort`).

    - `sex`: the one to keep, or "all". `length`, `number`: columns that are not recognised.
    - `length_is`: "midpoint", or "lower" if the classes are labelled by their lower edge.
    - `bin_width`: regroup. `pool_years`: add up runs of years, or "all". `sample_size`: the fish measured each year.
    - `stock`, `where`, `sheet`, `decimal`, `encoding`: as for `read_series`.
    """
    found = lengths_reading(source, options)[0]
    announce(found.warnings)
    return found
