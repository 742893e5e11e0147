"""Read catch, effort and indices."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from datetime import date
from typing import Unpack

import numpy as np

from srfit._arguments import refuses_unknown_options, require_choice
from srfit._errors import InputError
from srfit.data._observations import Observations
from srfit.reading._options import ColumnName, DecimalMark, ObservationKind, ReadOptions, Source
from srfit.reading._series_columns import years_down
from srfit.reading._sources import read_tables
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import close_account, split_rows
from srfit.reading.tables._cells import Cell, is_date
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._selecting import groups, one_stock, select_rows, year_numbers
from srfit.reading.tables._table import Table

_KINDS = {
    "catch": names.Names(("catch", "catches", "landings", "yield", "removals"), ("c", "obsc")),
    "index": names.Names(("index", "indices", "cpue", "lpue", "survey", "biomass", "abundance"), ("i", "obsi")),
    "effort": names.Names(("effort",), ("e", "obse")),
}


def _candidates(table: Table, kind: str) -> list[int]:
    found = [i for i in table.candidates(_KINDS[kind].usual, _KINDS[kind].short) if table.has_numbers(i)]
    return found or table.candidates((), ("value", "obs", "observation"))


def _times(table: Table, column: int) -> np.ndarray:
    def decimal(cell: Cell) -> Cell:
        if (
            isinstance(cell, str)
            and len(cell) == 10
            and cell[4] == cell[7] == "-"
            and cell.replace("-", "").isdecimal()
        ):
            cell = np.datetime64(cell).astype(date)
        return (
            cell.year + (cell.timetuple().tm_yday - 1) / (365 + calendar.isleap(cell.year)) if is_date(cell) else cell
        )

    try:
        table.columns[column] = [decimal(cell) for cell in table.columns[column]]
    except ValueError as error:
        raise InputError(
            f"{table.source}: {table.label(column)} holds an impossible date ({error}). Correct it."
        ) from None
    time = year_numbers(table, column)
    for name, count in {"quarter": 4, "month": 12}.items():
        if (part := table.exactly([name])) is not None and (time == np.round(time)).all():
            table.notes.append(f"Each time is the start of its {name}.")
            return time + (table.numbers(part) - 1) / count
    return time


def observations_reading(
    source: Source,
    kind: ObservationKind,
    column: ColumnName | Sequence[ColumnName] | None = None,
    **options: Unpack[ReadOptions],
) -> tuple[list[Observations], list[str]]:
    """The series in a file, and what was understood of it."""
    require_choice("kind", kind, _KINDS)
    tables = [years_down(table) for table in read_tables(source, options)]
    table = choose_table(tables, lambda each: bool(_candidates(each, kind)), kind)
    table = one_stock(select_rows(table, None, options.get("stock"))[0])[0]
    own_time = table.exactly([f"time {kind[0]}", "time"])
    years = table.candidates(names.YEAR.usual, names.YEAR.short)
    times_found: Sequence[int | None] = years if years else [table.exactly(["date"])]
    time = times_found[0] if own_time is None and len(times_found) == 1 else own_time
    if time is None:
        raise InputError(f"{table.source}: the times are not clear among {table.labels()}. Head their column 'time'.")
    extras = {
        "interval": table.exactly(["interval", f"dt{kind[0]}", "dt", "duration"]),
        "sd_factor": table.exactly(["sd factor", f"stdevfac {kind[0]}", "stdevfac"]),
    }
    label = table.exactly(["series", "series name", "index name", "index id", "fleet"]) if kind == "index" else None
    if (
        kind == "index"
        and label is None
        and (survey := table.exactly(["survey", "index"])) is not None
        and not table.has_numbers(survey)
    ):
        label = survey
    flag = f"--{kind}-column"
    if column is not None:
        values = [table.named(name, flag) for name in ([column] if isinstance(column, str | int) else column)]
    else:
        found = [i for i in _candidates(table, kind) if i not in (time, label)]
        others = [
            i
            for i in range(len(table.names))
            if i not in (time, label, *extras.values()) and table.names[i] and table.has_numbers(i)
        ]
        others = (
            [
                i
                for i in others
                if table.headers[i].is_estimate and not any(i in _candidates(table, other) for other in _KINDS)
            ]
            if len(others) == 1
            else []
        )
        values = [table.only(kind, found or others, flag)]
    if len(values) > 1 and kind != "index":
        raise InputError(f"{table.source}: there is one series of {kind}. Add the columns up, and give one.")

    series = []
    for name, part in ({"": table} if label is None else split_rows(table, groups(table, label))).items():
        times = _times(part, time)
        for value in values:
            more = {key: part.numbers(place) for key, place in extras.items() if place is not None}
            own_name = " ".join(
                filter(None, [kind if table.names[value].lower() == "value" else table.names[value], name])
            )
            series.append(
                Observations(
                    times,
                    part.numbers(value, "own"),
                    **more,
                    name=own_name,
                    source=table.source,
                    rows=part.rows,
                    warnings=close_account(part).warnings,
                )
            )
    used = {"time": time, "series": label, **extras}
    columns = [f"{role} = {table.label(place)}" for role, place in used.items() if place is not None] + [
        f"{kind} = {table.labels(values)}"
    ]
    return series, [
        f"Read {table.describe()}; {', '.join(f'{len(each)} records' for each in series)}. Columns:"
        f" {', '.join(columns)}.",
        *close_account(part).notes,
    ]


@refuses_unknown_options
def read_observations(
    source: Source,
    kind: ObservationKind,
    *,
    column: ColumnName | Sequence[ColumnName] | None = None,
    stock: str | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> list[Observations]:
    """Read catch, effort or indices of biomass by time.

    The columns are time or year, the values, and optionally `interval`, `sd_factor`, and `series` for several indices.

    Parameters
    ----------
    source
        A text table, workbook or R data file; or a DataFrame or a mapping of columns.
    kind
        "catch", "effort" or "index".
    column
        The column of values, by name or number from 1, where it is not recognised; or a list of several, for indices.
    stock
        The stock to take from a file that holds several.
    sheet
        A workbook's sheet, by name or number from 1, or an R file's object.
    decimal
        The decimal mark, "point" or "comma", where it is in doubt.
    encoding
        The text encoding, such as "cp1252", where it is guessed wrongly.

    Returns
    -------
    A list of `Observations`: one for catch or effort, and one for each index.

    Examples
    --------
    >>> (catch,) = srfit.read_observations({"year": [2021, 2022, 2023], "catch": [410, 385, 440]}, "catch")
    """
    return observations_reading(source, kind, column, stock=stock, sheet=sheet, decimal=decimal, encoding=encoding)[0]
