"""Biology that comes as matrices of years by ages."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from srfit.reading.tables._cells import Cell, Value
from srfit.reading.tables._table import Table

Cells: TypeAlias = dict[tuple[int | str | None, float | None], Cell]
"""Values by (year, age). The year is None where one value serves every year."""


def matrix_cells(years: Sequence[int], ages: Sequence[int], matrix: np.ndarray | float) -> Cells:
    rows = np.broadcast_to(matrix, (len(years), len(ages))).tolist()
    return {
        (year, age): value for year, row in zip(years, rows, strict=True) for age, value in zip(ages, row, strict=True)
    }


def biology_table(blank: Table, kind: str, quantities: Mapping[str, Cells], *, joining: Sequence[Table] = ()) -> Table:
    """One row for each year and age that any quantity has."""
    keys = list(dict.fromkeys(key for cells in quantities.values() for key in cells))
    keys = [key for key in keys if key[0] is not None] or keys
    columns: dict[str, list[Value]] = {"year": [year for year, _ in keys]} if keys and keys[0][0] is not None else {}
    columns["age"] = [age for _, age in keys]
    for name, cells in quantities.items():
        columns[name] = [cells.get(key, cells.get((None, key[1]), "")) for key in keys]
    return blank.filled(columns, kind, joining=joining)
