"""A DataFrame that shows the basis and the warnings of its numbers."""

import html

import pandas as pd

from srfit.results._wording import wrapped


class NotedTable(pd.DataFrame):
    """It prints `attrs["basis"]` and `attrs["warnings"]` below itself, and `write_csv` writes them."""

    @property
    def _constructor(self) -> type["NotedTable"]:
        return NotedTable

    def _notes(self) -> list[str]:
        basis = [self.attrs["basis"]] if self.attrs.get("basis") else []
        return [*basis, *(f"Warning: {notice}" for notice in self.attrs.get("warnings", ()))]

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [super().__repr__(), wrapped(self._notes())]))

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return table and f'<div class="tex2jax_ignore mathjax_ignore">{table}{notes}</div>'
