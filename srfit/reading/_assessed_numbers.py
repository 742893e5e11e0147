"""One year's numbers at age, from an assessment's own output."""

from __future__ import annotations

import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.data._biology import Biology
from srfit.data._pairs import year_ranges
from srfit.data._stock_numbers import StockNumbers
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._table import Table

_AS_A_TABLE = "Give them as a table of age and number, or as --numbers X,X,..."


def assessed_numbers(
    tables: list[Table], biology: Biology, year: int | None, column: str | None, scale: float | None
) -> tuple[StockNumbers, list[str]]:
    """Those of its last year, unless another is asked for; and what was understood."""
    holding = [table for table in tables if table.stock_numbers is not None]
    if not holding:
        raise InputError(f"{tables[0].source}: no numbers at age could be read from this assessment. {_AS_A_TABLE}")
    table = choose_table(holding, lambda each: 1, "numbers at age", "--numbers-sheet")
    assert table.stock_numbers is not None
    (years, ages, values), source = table.stock_numbers, table.source
    if column is not None:
        raise InputError(f"{source}: an assessment's numbers at age have no column. Leave out --numbers-column.")
    if list(ages) != biology.age.tolist() or len(values) != biology.sexes:
        sexes = ("one sex", "two sexes")
        raise InputError(
            f"{source}: the numbers are of ages {year_ranges(ages)} and {sexes[len(values) - 1]}, but the biology has"
            f" ages {year_ranges(biology.age)} and {sexes[biology.sexes - 1]}. Use the assessment's own biology,"
            " without --max-age; or give the numbers as a table."
        )
    whole = [
        own for own, each in zip(years, np.moveaxis(values, 2, 0), strict=True) if (each >= 0).all() and each.any()
    ]
    if not whole:
        raise InputError(f"{source}: no year has a number at every age. {_AS_A_TABLE}")
    if year is not None and year not in whole:
        raise InputError(
            f"{source}: there are numbers for {year_ranges(whole)}, not for {year}. Choose one of those, as in"
            f" --numbers-year {whole[-1]}."
        )
    year = int(whole[-1]) if year is None else year
    draws, notices = values.shape[1], []
    if draws > 1:
        text = f"{source}: the numbers at age have {draws:,} draws. Only their median is used."
        notices.append(Notice("draws_unused", text, DataWarning))
    chosen = (scale or 1.0) * np.median(values[:, :, list(years).index(year)], 1)
    read = f"Read {table.describe()}. Numbers at age at the start of {year}."
    return StockNumbers(chosen, year, scale or 1.0, source, tuple(notices)), [read]
