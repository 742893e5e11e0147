"""A table from any source: find its columns by name, and get their numbers with row numbers."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict, overload

import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.data._pairs import year_ranges
from srfit.reading.tables import _cells
from srfit.reading.tables._cells import COMMA, POINT, Cell, CellColumn, Value, as_text, is_missing, is_number
from srfit.reading.tables._headers import Header, parse_header, squash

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

    `notes` say what was understood, and `notices` gathers warnings as the numbers are read.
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
    separator: str | None = None
    decimal: str | None = None
    fault: str | None = None
    """Why the cells cannot be trusted. It is raised only if this table is the one that is used."""
    notes: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    options: StatedOptions = field(default_factory=lambda: StatedOptions())
    """What the file states beside its columns, as options of the input that it holds."""
    whole: Table | None = None
    """The table that these rows were taken from."""

    def __len__(self) -> int:
        return len(self.rows)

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
        notice = Notice(code, f"{self.source}: {text}", DataWarning)
        if notice not in self.notices:
            self.notices.append(notice)

    def filled(self, columns: Mapping[str, Iterable[Value]], kind: str) -> Table:
        """A table from the same source with these columns, whose rows count from 1."""
        cells: list[Sequence[Cell]] = [[_cells.tidy(cell) for cell in column] for column in columns.values()]
        if len({len(column) for column in cells}) > 1:
            raise InputError(f"{self.source}: the columns differ in length. Give each one value for every row.")
        return replace(
            self,
            names=list(map(str, columns)),
            columns=cells,
            rows=range(1, len(cells[0]) + 1 if cells else 1),
            kind=kind,
            notes=list(self.notes),
            notices=list(self.notices),
        )

    def describe(self) -> str:
        """Where the table came from, in words."""
        return f"{self.source}: {self.kind}{f', {self.sheet!r}' if self.sheet else ''}"

    def take(self, positions: Sequence[int]) -> Table:
        """A table of some of the rows."""
        return replace(
            self,
            columns=[[column[i] for i in positions] for column in self.columns],
            rows=[self.rows[i] for i in positions],
            notes=list(self.notes),
            notices=list(self.notices),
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
        return sorted(numeric) or [i for i in found if free[i].is_one_of(usual)]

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

    def numbers(self, column: int, *, decimal: str | None = None) -> np.ndarray:
        """The column as floats, with NaN where a value is missing."""
        convention = decimal or self.decimal or self._convention(column)
        values = np.array([self._number(column, i, convention) for i in range(len(self))], dtype=float)
        coded = np.flatnonzero(np.isin(values, _cells.MISSING_CODES))
        if coded.size:
            where = f"{self.label(column)} ({row_list(self.rows[i] for i in coded.tolist())})"
            self.warn("missing_code", f"{values[coded[0]]:g} in {where} was taken as a missing value.")
            values[coded] = np.nan
        return values

    def _number(self, column: int, position: int, convention: str) -> float:
        cell = self.columns[column][position]
        if isinstance(cell, float):
            return cell
        if isinstance(cell, str):
            if convention == POINT and _cells.PLAIN_NUMBER.fullmatch(cell):
                return float(cell)
            if is_missing(cell):
                return math.nan
            if (number := _cells.to_number(cell, convention)) is not None:
                if cell[-1] in _cells.FOOTNOTE_MARKS:
                    text = f"footnote marks in {self.label(column)} were ignored. Check what the notes say."
                    self.warn("footnote_marks", text)
                return number
        cause = f"not a number with a decimal {convention}" if is_number(cell) else "not a number"
        raise InputError(
            f"{self.source}, row {self.rows[position]}: {self.label(column)} is {as_text(cell)[:60]!r}, which"
            f" is {cause}. Correct it, or leave it blank or NA if the value is missing."
        )

    @cached_property
    def conventions(self) -> set[str]:
        """The decimal conventions that the numeric columns show."""
        numeric = (cells for cells in self.columns if not any(map(_cells.is_text, cells[:20])))
        return {name for cells in numeric for name in _cells.conventions_shown(cells)} - {"either"}

    def _convention(self, column: int) -> str:
        cells = self.columns[column]
        if self.separator == "," and not any(isinstance(cell, str) and "," in cell for cell in cells):
            return POINT
        shown = _cells.conventions_shown(cells)
        if POINT in shown and COMMA in shown:
            point, comma = shown[POINT], shown[COMMA]
            raise InputError(
                f"{self.source}: {self.label(column)} has a decimal point in row {self.rows[point]}"
                f" ({cells[point]}) and a decimal comma in row {self.rows[comma]} ({cells[comma]}). Write"
                " every number the same way."
            )
        known = shown.keys() - {"either"}
        if "either" not in shown:
            return known.pop() if known else POINT
        known = known or set((self.whole or self).conventions)
        if len(known) == 1:
            convention = known.pop()
            self._check_grouping(column, "," if convention == POINT else ".")
            return convention
        cell, row = as_text(cells[shown["either"]]), self.rows[shown["either"]]
        doubt = (
            f"{cell} in {self.label(column)}, row {row}, could be {_cells.to_number(cell, POINT):g} or"
            f" {_cells.to_number(cell, COMMA):g}"
        )
        if known or self.separator == ";" or ("," in cell and self.separator != ","):
            raise InputError(f"{self.source}: {doubt}. Say which with --decimal point or --decimal comma.")
        self.warn("decimal_assumed", f"{doubt}. The first was taken; for the second give --decimal comma.")
        return POINT

    def _check_grouping(self, column: int, mark: str) -> None:
        """A thousands separator on a few outliers is more likely a mistyped decimal mark."""
        convention = POINT if mark == "," else COMMA
        cells = self.columns[column]
        values = {i: _cells.to_number(as_text(cell), convention) for i, cell in enumerate(cells)}
        grouped = [i for i in values if re.fullmatch(rf"\d{{1,3}}[{mark}]\d{{3}}", as_text(cells[i]))]
        others = [abs(values[i] or 0) for i in values.keys() - set(grouped)]
        if grouped and len(grouped) < len(others) and min(values[i] or 0 for i in grouped) > 20 * max(others):
            raise InputError(
                f"{self.source}, row {self.rows[grouped[0]]}: {self.label(column)} is {cells[grouped[0]]},"
                f" far above the other rows if {mark!r} separates thousands. Correct it, or confirm it with"
                f" --decimal {convention}."
            )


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
