"""A table from any source: find its columns by name, and get their numbers with row numbers."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict, overload

import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.data._pairs import year_ranges
from srfit.reading.tables import _cells
from srfit.reading.tables._cells import Cell, CellColumn, Value, as_text, is_number
from srfit.reading.tables._headers import Header, parse_header, slips_of, squash
from srfit.reading.tables._ledger import Ledger, Remarks
from srfit.reading.tables._numbers import NumberColumn
from srfit.reading.tables._units import WantedUnit, stated_unit, unit_factor, unit_refusal
from srfit.reading.tables._vocabulary import ALL

if TYPE_CHECKING:
    import pandas as pd


def listing(items: Iterable[str | int], limit: int = 40) -> str:
    """Items joined by commas, cut short after `limit`."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + more


def row_list(rows: Iterable[int]) -> str:
    numbers = sorted(map(int, rows))
    return f"row{'s' * (len(numbers) > 1)} {listing(year_ranges(numbers).split(', '), 12)}"


class StatedOptions(TypedDict, total=False):
    """The options of a biology that an assessment's file may state."""

    fbar: tuple[int, int]
    plus_group: bool
    spawners: Literal["females", "both"]


@dataclass(eq=False)
class Table:
    """Named columns of cells. A column is addressed by its position, which `find` or `only` gives.

    `notes` say what was understood, and `notices` gathers warnings. Only `close_account` gives them back.
    """

    source: str
    names: list[str]
    columns: list[Sequence[Cell]]
    rows: Sequence[int]
    """Each row's number in the file."""
    kind: str = "table"
    sheet: str | None = None
    sheet_number: int | None = None
    title: str = ""
    subheadings: Mapping[int, str] = field(default_factory=dict)
    """Lines of text among the rows, by their numbers in the file."""
    separator: str | None = None
    decimal: str | None = None
    fault: str | None = None
    """Why the cells cannot be trusted. It is raised only if this table is the one that is used."""
    ledger: Ledger = field(default_factory=Ledger)
    options: StatedOptions = field(default_factory=lambda: StatedOptions())
    """What the file states beside its columns, as options of the input that it holds."""
    whole: Table | None = None
    """The table that these rows were taken from."""
    made_from: Sequence[Table] = ()
    """The tables that this one was rebuilt from, whose accounts close with its own."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def notes(self) -> Remarks[str]:
        return self.ledger.notes

    @property
    def notices(self) -> Remarks[Notice]:
        return self.ledger.notices

    @cached_property
    def headers(self) -> list[Header]:
        return [parse_header(name) for name in self.names]

    def label(self, column: int) -> str:
        """How messages name a column."""
        name = self.names[column]
        if not name:
            return f"column {column + 1}"
        return repr(name) if self.names.count(name) == 1 else f"{name!r} (column {column + 1})"

    def labels(self, columns: Iterable[int] | None = None) -> str:
        return listing(map(self.label, range(len(self.names)) if columns is None else columns))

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

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.columns[column]))

    def named(self, name: str | int, flag: str) -> int:
        """The column that the user named, or numbered from 1."""
        text = str(name).strip()
        for spelling in (str, str.casefold, squash, lambda text: "".join(parse_header(text).words)):
            found = [i for i, other in enumerate(self.names) if spelling(other) == spelling(text) != ""]
            if spelling not in (str, str.casefold, squash):
                bare = [i for i, header in enumerate(self.headers) if header.is_estimate]
                found = [i for i in found if i in bare and spelling(text) == squash(text)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.source}: {flag} {text!r} could be {self.labels(found)}. Give the full name or the"
                    f" column's number, as in {flag} {found[0] + 1}."
                )
        if text.isdecimal() and 1 <= int(text[:9]) <= len(self.names):
            return int(text) - 1
        nearest = difflib.get_close_matches(text, self.names, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Give one of them as {flag}."
        raise InputError(f"{self.source}: there is no column {text!r}. The columns are {self.labels()}. {hint}")

    def exactly(self, names: Iterable[str]) -> int | None:
        """The first column whose whole header is one of the names, tried in their order."""
        squashed = [squash(name) for name in self.names]
        wanted = (name.replace(" ", "") for name in names)
        return next((squashed.index(name) for name in wanted if name in squashed), None)

    def candidates(self, usual: Sequence[str], short: Sequence[str] = (), skip: Iterable[int | None] = ()) -> list[int]:
        """The columns that could hold a quantity. Bounds, standard errors and logs never do."""
        taken = set(skip)
        free = {i: header for i, header in enumerate(self.headers) if header.is_estimate and i not in taken}
        found = [i for i, header in free.items() if header.mentions(usual)]
        numeric = [i for i in found if self.has_numbers(i)]
        if not any(free[i].is_one_of(usual) for i in numeric):
            numeric += [i for i in free if i not in found and free[i].is_one_of(short) and self.has_numbers(i)]
        whole = [i for i in found if free[i].is_one_of(usual)]
        return sorted(numeric) or whole or self.misspelt((*usual, *short), taken)

    def misspelt(self, names: Sequence[str], skip: Iterable[int | None] = ()) -> list[int]:
        """The columns whose header is one of the names with a letter missing, and could be nothing else.

        If one of them is used, the account says what it was read as.
        """
        own, taken = slips_of(tuple(names)), set(skip)
        found = []
        for i, header in enumerate(self.headers):
            if i in taken or not header.is_estimate or not (meant := header.slip_of(own)):
                continue
            others = tuple(name for name in ALL if name not in names)
            if not header.is_one_of(ALL) and not header.is_one_of(slips_of(others)):
                self.ledger.misspelt[i] = meant
                found.append(i)
        return found

    @overload
    def only(self, role: str, found: Sequence[int], flag: str) -> int: ...

    @overload
    def only(self, role: str, found: Sequence[int], flag: str, *, required: bool) -> int | None: ...

    def only(self, role: str, found: Sequence[int], flag: str, *, required: bool = True) -> int | None:
        """The one candidate, or an error that lists the choices and names the flag."""
        give = flag if flag.endswith("=") else f"{flag} "
        if len(found) > 1:
            raise InputError(
                f"{self.source}: more than one column could be the {role}: {self.labels(found)}. Choose one"
                f" with {give}NAME (or its column number)."
            )
        if not found and required:
            if not any(self.names):
                raise InputError(
                    f"{self.source}: no header row was found. Add one that names the columns, or give the"
                    f" number of the column of {role} as {give}N."
                )
            raise InputError(
                f"{self.source}: no column of {role} was recognised. The columns are {self.labels()}. Add"
                f" one, or name it with {give}NAME."
            )
        return found[0] if found else None

    def find(
        self,
        role: str,
        usual_names: Sequence[str],
        *,
        short_names: Sequence[str] = (),
        given: str | int | None = None,
        flag: str | None = None,
        skip: Iterable[int | None] = (),
    ) -> int | None:
        """The position of the column `given`, or else of the only one with a usual (lower-case) name.

        Short names count only as a whole header. None if there is no such column.
        """
        flag = flag or f"--{role}"
        if given is not None:
            return self.named(given, flag)
        return self.only(role, self.candidates(usual_names, short_names, skip), flag, required=False)

    def texts(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[column]]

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
