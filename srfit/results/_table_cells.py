"""The text of each cell of any DataFrame, whatever a user has done to it."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._visible import visible
from srfit.results._table_layout import Column
from srfit.results._wording import format_number

if TYPE_CHECKING:
    import pandas as pd

SCORES = frozenset({"nll", "AIC", "AICc", "aic", "delta"})
"""These keep two decimals, because only their differences matter."""
_NAME_OF_A_YEAR = re.compile(r"(^|_)year$|^change_point")

Cell: TypeAlias = str | float | np.generic | None


def is_year(name: Hashable) -> bool:
    return bool(_NAME_OF_A_YEAR.search(str(name)))


def _text(value: Cell, names: Sequence[Hashable], among_whole_numbers: bool) -> str:
    """`names` are those of the cell's column and row."""
    if isinstance(value, np.floating):
        value = float(value)
    if isinstance(value, float) and math.isfinite(value):
        if not SCORES.isdisjoint(names):
            return f"{value:.2f}"
        if among_whole_numbers:
            return str(int(value))
        if any(map(is_year, names)):
            return f"{value:.6g}"
    return visible(format_number(value if isinstance(value, float | None) else str(value)))


def _column(header: list[str], name: Hashable, values: pd.Series | pd.Index, row_names: Sequence[Hashable]) -> Column:
    cells = [None if missing else value for value, missing in zip(values.tolist(), values.isna(), strict=True)]
    whole = all(cell.is_integer() and abs(cell) < 1e12 for cell in cells if isinstance(cell, float))
    texts = [_text(cell, (name, row), whole) for cell, row in zip(cells, row_names, strict=True)]
    return Column(header, texts, all(isinstance(cell, str | None) for cell in cells) and values.dtype.kind != "f")


def _levels(index: pd.Index, header_lines: int) -> list[Column]:
    levels = []
    for level, name in enumerate(index.names):
        header = [""] * (header_lines - 1) + ["" if name is None else visible(str(name))]
        levels.append(_column(header, name, index.get_level_values(level), [None] * len(index)))
    return levels


def label_columns(table: pd.DataFrame) -> list[Column]:
    """One for each level of the index. An outer label is given once for its run of rows."""
    levels = _levels(table.index, table.columns.nlevels)
    keys = table.index.tolist()
    for depth, level in enumerate(levels[:-1], 1):
        for row in range(1, len(keys)):
            if str(keys[row][:depth]) == str(keys[row - 1][:depth]):
                level.cells[row] = ""
    return levels


def value_columns(table: pd.DataFrame) -> list[Column]:
    headers = zip(*(level.cells for level in _levels(table.columns, 1)), strict=True)
    names, row_names = (axis.get_level_values(-1).tolist() for axis in (table.columns, table.index))
    return [
        _column(list(header), name, values, row_names)
        for header, name, (_, values) in zip(headers, names, table.items(), strict=True)
    ]
