"""A table from any source, and its columns as numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict

import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.data._stock_numbers import AssessedNumbers
from srfit.reading.tables import _cells
from srfit.reading.tables._cells import Cell, CellColumn, Value, as_text
from srfit.reading.tables._columns import NamedColumns, listing, row_list
from srfit.reading.tables._ledger import Remarks
from srfit.reading.tables._numbers import NumberColumn
from srfit.reading.tables._units import WantedUnit, stated_unit, unit_factor, unit_refusal

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["StatedOptions", "Table", "frame_table", "listing", "row_list"]


class StatedOptions(TypedDict, total=False):
    """The options of a biology that an assessment's file may state."""

    fbar: tuple[int, int]
    plus_group: bool
    harvest_fractions: bool
    spawners: Literal["females", "both"]


@dataclass(eq=False)
class Table(NamedColumns):
    """Named columns of cells, with where they came from and the account of what is done with them.

    `notes` say what was understood, and `notices` gathers warnings. Only `close_account` gives them back.
    """

    kind: str = "table"
    sheet: str | None = None
    sheet_number: int | None = None
    title: str = ""
    prose: Sequence[str] = ()
    """The sheet's lines of one cell of text, such as titles and footnotes, whichever table they belong to."""
    subheadings: Mapping[int, str] = field(default_factory=dict)
    """Lines of text among the rows, by their numbers in the file."""
    separator: str | None = None
    decimal: str | None = None
    fault: str | None = None
    """Why the cells cannot be trusted. It is raised only if this table is the one that is used."""
    gives_way: bool = False
    """Whether it is passed over in a tie with one other table, as is the copy of its data that a fit in R keeps."""
    options: StatedOptions = field(default_factory=lambda: StatedOptions())
    """What the file states beside its columns, as options of the input that it holds."""
    stock_numbers: AssessedNumbers | None = None
    """The numbers at age that go with an assessment's biology."""
    whole: Table | None = None
    """The table that these rows were taken from."""
    made_from: Sequence[Table] = ()
    """The tables that this one was rebuilt from, whose accounts close with its own."""

    @property
    def notes(self) -> Remarks[str]:
        return self.ledger.notes

    @property
    def notices(self) -> Remarks[Notice]:
        return self.ledger.notices

    def warn(self, code: str, text: str) -> None:
        self.notices.append(Notice(code, f"{self.source}: {text}", DataWarning))

    def use(self, *columns: int | None) -> None:
        """Count as used some columns that are not read through `numbers`."""
        self.ledger.settled_columns.update(column for column in columns if column is not None)

    def filled(self, columns: Mapping[str, Iterable[Value]], kind: str, *, joining: Sequence[Table] = ()) -> Table:
        """A table from the same source with these columns, whose rows count from 1.

        It inherits the accounts of this table and of those `joining` it: `use` those of their columns that it holds.
        """
        cells: list[Sequence[Cell]] = [[_cells.tidy(cell) for cell in column] for column in columns.values()]
        if len({len(column) for column in cells}) > 1:
            raise InputError(f"{self.source}: the columns differ in length. Give each one value for every row.")
        return replace(
            self,
            names=list(map(str, columns)),
            columns=cells,
            rows=range(1, len(cells[0]) + 1 if cells else 1),
            kind=kind,
            ledger=self.ledger.remarks_only(),
            made_from=(self, *joining) if len(self) else tuple(joining),
            whole=None,
            subheadings={},
        )

    def describe(self) -> str:
        """Where the table came from, in words."""
        return f"{self.source}: {self.kind}{f', {self.sheet!r}' if self.sheet else ''}"

    def take(self, positions: Sequence[int]) -> Table:
        """A table of some of the rows. Its account warns of the others, unless they are given a reason."""
        ledger = self.ledger.copy()
        if ledger.owed_rows is None:
            ledger.owed_rows = frozenset(self.rows)
        return replace(
            self,
            columns=[[column[i] for i in positions] for column in self.columns],
            rows=[self.rows[i] for i in positions],
            ledger=ledger,
            whole=self.whole or self,
        )

    def numbers(self, column: int, unit: WantedUnit | None = None, *, decimal: str | None = None) -> np.ndarray:
        """The column as floats in `unit`, with NaN where a value is missing. It then counts as used.

        A header's unit is converted or refused. With no `unit`, the account warns if the header states one.
        """
        self.use(column)
        cells, label = self.columns[column], self.label(column)
        written = NumberColumn(self.source, label, cells, self.rows, self.separator, self.warn)
        values = written.values(decimal or self.decimal or written.convention(lambda: (self.whole or self).conventions))
        coded = np.flatnonzero(np.isin(values, _cells.MISSING_CODES))
        if coded.size:
            where = f"{label} ({row_list(self.rows[i] for i in coded.tolist())})"
            self.warn("missing_code", f"{values[coded[0]]:g} in {where} was taken as a missing value.")
            values[coded] = np.nan
        if unit is None:
            self.ledger.read_without_unit.add(column)
        return values if unit is None else self._in_unit(column, values, unit)

    def _in_unit(self, column: int, values: np.ndarray, wanted: WantedUnit) -> np.ndarray:
        stated, label = stated_unit(self.names[column]), self.label(column)
        factor = unit_factor(stated, wanted)
        if stated is None or factor == 1:
            return values
        if factor is None:
            raise InputError(f"{self.source}: {label} {unit_refusal(stated, wanted)}.")
        if wanted == "fraction":
            # A cell such as 45% is a fraction already.
            bare = np.array([not as_text(cell).endswith("%") for cell in self.columns[column]], bool)
            if not (values[bare] > 1).any():
                if (values[bare] > 0).any():
                    text = f"{label} is nowhere above 1, so it was taken as proportions and not as {stated.text!r}."
                    self.warn("unit_doubted", f"{text} Correct the header or the numbers.")
                return values
            values = np.where(bare, values / round(1 / factor), values)
        else:
            values = values * factor
        self.notes.append(f"Converted {label} to {'proportions' if wanted == 'fraction' else wanted}.")
        return values

    @cached_property
    def conventions(self) -> set[str]:
        """The decimal conventions that the numeric columns show."""
        numeric = (cells for cells in self.columns if not any(map(_cells.is_text, cells[:20])))
        return {name for cells in numeric for name in _cells.conventions_shown(cells)} - {"either"}


def frame_table(frame: Mapping[str, CellColumn] | pd.DataFrame, blank: Table, kind: str = "table") -> Table:
    """A DataFrame or a mapping of columns. An index is a column too, unless it only counts the rows."""
    columns = [(name, values) for name, values in frame.items()]
    if any(np.asarray(values).ndim != 1 for _, values in columns):
        raise InputError(f"{blank.source}: every column must be a list with one value for each row.")
    index = getattr(frame, "index", None)
    if index is not None and (any(index.names) or type(index).__name__ != "RangeIndex" or index.start):
        levels = [(name or "", index.get_level_values(i)) for i, name in enumerate(index.names)]
        columns += [level for level in levels if level[0] not in frame]
    table = blank.filled({str(i): values for i, (_, values) in enumerate(columns)}, kind)
    table.names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else as_text(name).strip() for name, _ in columns
    ]
    return table
