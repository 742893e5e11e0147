"""What users give as a column of numbers."""

from collections.abc import Iterator, Sequence
from typing import Protocol, SupportsFloat, TypeAlias

import numpy as np

from srfit._arguments import Given


class Column(Protocol):
    """A list, tuple, range, array or pandas column, with one value for each row. NaN or None is a missing value."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Given]: ...


ColumnOrNumber: TypeAlias = Column | SupportsFloat
"""A single number serves every row."""
ColumnOrDraws: TypeAlias = ColumnOrNumber | Sequence[Column]
"""Draws come as draws x rows."""
RowNumbers: TypeAlias = Sequence[int] | np.ndarray
"""Each row's number in its file."""


def cell_as_float(cell: Given) -> float:
    """NaN for None and for pandas' NA. Anything else that is not a number raises as `float` does."""
    return np.nan if cell is None or type(cell).__name__ == "NAType" else float(cell)
