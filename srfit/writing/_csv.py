"""Tables as CSV files that a spreadsheet opens without running anything."""

from __future__ import annotations

import csv
import io
import math
import os
from typing import TYPE_CHECKING, Protocol

from srfit._progress import says
from srfit.writing._atomic import encoded, write_bytes
from srfit.writing._inputs import sources_of

if TYPE_CHECKING:
    import pandas as pd

    from srfit.results._json import Reportable

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


class Summarised(Protocol):
    def summary(self) -> pd.DataFrame: ...


def _cell(value: Reportable) -> str | float:
    if value is not None and hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, int | float):
        return "" if math.isnan(value) else value
    text = " | ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    # A spreadsheet set to split on semicolons or tabs starts a new cell there, quotes or not.
    for separator in ";\t\r\n":
        first, *others = text.split(separator)
        text = separator.join([first, *map(_as_text, others)])
    return _as_text(text)


def _as_text(text: str) -> str:
    return f"'{text}" if text.lstrip().lstrip('"').startswith(_FORMULA_STARTS) else text


@says("Writing")
def write_csv(path: str | os.PathLike[str], table: pd.DataFrame | Summarised) -> None:
    """Write a DataFrame, or a result's summary, as CSV with every digit of its numbers.

    Text that a spreadsheet would take for a formula gets a leading apostrophe. An index is written unless
    it only counts the rows. A table's basis and warnings go in the first row of two more columns.

    Parameters
    ----------
    path
        The file to write. Its folder is made if need be, and an old file is replaced whole or not at all.
        One that srfit did not write, or that the result was made from, is refused. To know its own tables again,
        srfit lists them in a hidden file beside them, `.srfit-written`.
    table
        A DataFrame, or any result that has `summary()`.

    Examples
    --------
    >>> srfit.write_csv("series.csv", srfit.example()[0].to_frame())
    """
    text = csv_text(table if hasattr(table, "columns") else table.summary())
    write_bytes(path, encoded(text), sources_of(table), receipt=True)


def csv_text(frame: pd.DataFrame) -> str:
    labelled = any(frame.index.names) or frame.index.dtype.kind != "i"
    index_names = [name or "name" for name in frame.index.names] if labelled else []
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else name for name in frame.columns]
    notes = [frame.attrs.get("basis") or "", frame.attrs.get("warnings", ())]
    notes = notes if any(notes) else []
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, index_names + names + ["basis", "warnings"][: len(notes)]))
    for label, *values in frame.itertuples(name=None):
        labels = list(label) if len(index_names) > 1 else [label] * len(index_names)
        writer.writerow(map(_cell, labels + values + notes))
        notes = [""] * len(notes)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"
