"""Results as tables. Pandas is slow to import, so it loads only when one is made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit._visible import visible_lines
from srfit.results._json import Reportable, finite_or_none
from srfit.results._record import Record
from srfit.results._table_cells import SCORES, label_columns, value_columns
from srfit.results._table_layout import as_text, with_last_column_wrapped
from srfit.results._wording import command_width, format_number

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = ("estimate", "se", "lower", "upper")


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """A table as text."""
    text = table.map(format_number)
    for score in SCORES.intersection(table.columns):
        text[score] = [f"{value:.2f}" if finite_or_none(value) is not None else "-" for value in table[score]]
    return text


def table_text(table: pd.DataFrame, width: int | None = None) -> str:
    """A table as results print it. An index that only counts the rows is left out, unless blocks of columns need it."""
    width = width or command_width()
    if table.index.nlevels == 1 and table.index.name is not None:
        text = formatted(table).rename_axis(index=None, columns=table.index.name).to_string()
    else:
        text = formatted(table).to_string(index=type(table.index).__name__ != "RangeIndex")
    # Pandas passes control characters on, and srfit's own layout spells them out.
    if max(map(len, text.splitlines())) <= width and visible_lines(text) == text:
        return text
    return as_text(label_columns(table), value_columns(table), width)


def explained_text(table: pd.DataFrame, width: int) -> str:
    """As `table_text`, for a table whose last column explains each row."""
    return with_last_column_wrapped(label_columns(table), value_columns(table), width)


def estimates_text(records: Mapping[str, Record], width: int) -> str:
    """As `table_text` of `shown_estimates`. Where it fits the width it needs no pandas, a sixth of a command's time."""
    shown = _without_stand_ins(records)
    lines = [label.ljust(max(map(len, shown))) for label in ("", *shown)]
    for key in _NUMBERS:
        values = np.array([record[key] for record in shown.values()], float).tolist()
        cells = [key, *(f" {format_number(value)}" for value in values)]
        lines = [f"{line} {cell.rjust(max(map(len, cells)))}" for line, cell in zip(lines, cells, strict=True)]
    is_plain = len(lines[0]) <= width and all(label.isprintable() and len(label) < 50 for label in shown)
    return "\n".join(lines) if is_plain else table_text(shown_estimates(records), width)


def estimates_table(records: Mapping[str, Record], *more: str) -> pd.DataFrame:
    """Estimates by name, with NaN where there is no finite value, and `more` columns of text."""
    import pandas as pd

    rows = [[record[key] for key in _NUMBERS] for record in records.values()]
    table = pd.DataFrame(np.array(rows, float).reshape(-1, len(_NUMBERS)), list(records), _NUMBERS)
    return printed_whole(table.assign(**{key: [record[key] or "" for record in records.values()] for key in more}))


def _without_stand_ins(records: Mapping[str, Record]) -> dict[str, Record]:
    return {
        name: each if each.get("determined", True) else Record(each, estimate=None, se=None)
        for name, each in records.items()
    }


def shown_estimates(records: Mapping[str, Record], *more: str) -> pd.DataFrame:
    """Estimates as they are printed: one that is not determined is left blank, whatever number stands in for it."""
    return estimates_table(_without_stand_ins(records), *more)


def reason_notes(records: Mapping[str, Record]) -> list[str]:
    """A line for each reason, naming the estimates that it is given for."""
    by_reason: dict[str, list[str]] = {}
    for name, record in records.items():
        if reason := record["reason"]:
            is_code = not record.get("determined", True) and " " not in reason
            by_reason.setdefault(f"not determined ({reason})" if is_code else reason, []).append(name)
    return [f"{', '.join(names)}: {reason}." for reason, names in by_reason.items()]


def printed_whole(table: pd.DataFrame) -> pd.DataFrame:
    """The table as users get it. Printing a plain DataFrame drops columns and cuts text."""
    from srfit.results._noted_table import NotedTable

    return NotedTable(table)


def noted(table: pd.DataFrame, basis: str | None, warnings: Iterable[Notice], **attributes: Reportable) -> pd.DataFrame:
    """The table with its basis and warnings, which it prints below itself and keeps in `attrs`."""
    table = printed_whole(table)
    table.attrs = {**attributes, "basis": basis, "warnings": tuple(dict.fromkeys(warnings))}
    return table
