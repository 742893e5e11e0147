"""A DataFrame that prints whole, with the basis and the warnings of its numbers."""

import html

import pandas as pd

from srfit.results._table_cells import is_year, label_columns, value_columns
from srfit.results._table_layout import Column, as_html, as_text
from srfit.results._wording import terminal_width, wrapped

_MOST_ROWS = 500
_MOST_ROWS_BY_YEAR = 10_000
_ROWS_AT_EACH_END = 5


class NotedTable(pd.DataFrame):
    """It prints every column, then `attrs["basis"]` and `attrs["warnings"]`, which `write_csv` also writes.

    Only the printed numbers are rounded.
    """

    @property
    def _constructor(self) -> type["NotedTable"]:
        return NotedTable

    def _is_too_long(self) -> bool:
        by_year = any(map(is_year, [*self.index.names, *self.columns]))
        return len(self) > (_MOST_ROWS_BY_YEAR if by_year else _MOST_ROWS)

    def _shown(self) -> tuple[list[Column], list[Column]]:
        if not self._is_too_long():
            return label_columns(self), value_columns(self)
        ends = self.iloc[[*range(_ROWS_AT_EACH_END), *range(-_ROWS_AT_EACH_END, 0)]]
        labels, columns = label_columns(ends), value_columns(ends)
        for column in (*labels, *columns):
            column.cells.insert(_ROWS_AT_EACH_END, "...")
        return labels, columns

    def _notes(self) -> list[str]:
        notes = ["The table has no rows."] * (len(self) == 0)
        if self._is_too_long():
            hidden = len(self) - 2 * _ROWS_AT_EACH_END
            notes.append(f"The middle {hidden:,} of {len(self):,} rows are not shown. to_string() gives them all.")
        if self.attrs.get("basis"):
            notes.append(self.attrs["basis"])
        return [*notes, *(f"Warning: {notice}" for notice in self.attrs.get("warnings", ()))]

    def __repr__(self) -> str:
        width = terminal_width()
        return "\n\n".join(filter(None, [as_text(*self._shown(), width), wrapped(self._notes(), width)]))

    def _repr_html_(self) -> str | None:
        if not pd.get_option("display.notebook_repr_html"):
            return None
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        # The classes stop a notebook from typesetting dollar signs in a user's text.
        return f'<div class="tex2jax_ignore mathjax_ignore">{as_html(*self._shown())}{notes}</div>'
