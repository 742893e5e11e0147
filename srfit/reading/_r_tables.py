"""The tables in an R data file: data frames, matrices, lists of them, and FLR's `FLStock`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._flr import flr_tables
from srfit.reading.formats._r_data import parse_r_data
from srfit.reading.tables._table import Table, frame_table


def r_data_tables(content: bytes, blank: Table) -> list[Table]:
    try:
        tables = list(_tables(parse_r_data(content), replace(blank, kind="R data"), 0))
    except InputError:
        raise
    except Exception as error:  # The parser raises many kinds for a file that it cannot follow.
        raise InputError(
            f"{blank.source}: the R file cannot be read ({type(error).__name__}: {error}). Save the data frame alone"
            " with saveRDS or write.csv."
        ) from None
    if not tables:
        raise InputError(f"{blank.source}: the R file holds no data frame, matrix or FLStock. Save one of those.")
    return tables


def _tables(value: Any, blank: Table, depth: int) -> Iterator[Table]:  # noqa: ANN401 (whatever R saved)
    if hasattr(value, "columns"):
        yield frame_table(value, blank, "R data frame")
    elif hasattr(value, "stock.n"):
        yield from flr_tables(value, blank)
    elif hasattr(value, "to_pandas") and value.ndim == 2:
        yield frame_table(value.to_pandas().rename_axis(index=None), blank, "R matrix")
    elif isinstance(value, Mapping) and depth < 3:
        vectors = {
            name: each
            for name, each in value.items()
            if isinstance(each, np.ndarray) and each.ndim == 1 and len(each) > 2
        }
        if len(vectors) > 1 and len(set(map(len, vectors.values()))) == 1:
            yield frame_table(vectors, blank, "R vectors")
        for name, member in value.items():
            yield from _tables(
                member, replace(blank, sheet=f"{blank.sheet}${name}" if blank.sheet else str(name)), depth + 1
            )
