"""A column's cells as numbers, in the decimal convention that they show."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from srfit._errors import InputError
from srfit.reading.tables import _cells
from srfit.reading.tables._cells import COMMA, POINT, Cell, as_text, is_missing, is_number


@dataclass(frozen=True)
class NumberColumn:
    source: str
    label: str
    cells: Sequence[Cell]
    rows: Sequence[int]
    separator: str | None
    warn: Callable[[str, str], None]
    """Takes a warning's code and text."""

    def values(self, convention: str) -> np.ndarray:
        return np.array([self._number(i, convention) for i in range(len(self.cells))], dtype=float)

    def _number(self, position: int, convention: str) -> float:
        cell = self.cells[position]
        if isinstance(cell, float):
            return cell
        if isinstance(cell, str):
            if convention == POINT and _cells.PLAIN_NUMBER.fullmatch(cell):
                return float(cell)
            if is_missing(cell):
                return math.nan
            if (number := _cells.to_number(cell, convention)) is not None:
                if cell[-1] in _cells.FOOTNOTE_MARKS:
                    text = f"footnote marks in {self.label} were ignored. Check what the notes say."
                    self.warn("footnote_marks", text)
                return number
        cause = f"not a number with a decimal {convention}" if is_number(cell) else "not a number"
        raise InputError(
            f"{self.source}, row {self.rows[position]}: {self.label} is {as_text(cell)[:60]!r}, which"
            f" is {cause}. Correct it, or leave it blank or NA if the value is missing."
        )

    def convention(self, shown_by_table: Callable[[], set[str]]) -> str:
        """The column's own convention, or that of the rest of the table where its cells allow either."""
        cells = self.cells
        if self.separator == "," and not any(isinstance(cell, str) and "," in cell for cell in cells):
            return POINT
        shown = _cells.conventions_shown(cells)
        if POINT in shown and COMMA in shown:
            point, comma = shown[POINT], shown[COMMA]
            raise InputError(
                f"{self.source}: {self.label} has a decimal point in row {self.rows[point]}"
                f" ({cells[point]}) and a decimal comma in row {self.rows[comma]} ({cells[comma]}). Write"
                " every number the same way."
            )
        known = shown.keys() - {"either"}
        if "either" not in shown:
            return known.pop() if known else POINT
        known = known or set(shown_by_table())
        if len(known) == 1:
            convention = known.pop()
            self._check_grouping("," if convention == POINT else ".")
            return convention
        cell, row = as_text(cells[shown["either"]]), self.rows[shown["either"]]
        doubt = (
            f"{cell} in {self.label}, row {row}, could be {_cells.to_number(cell, POINT):g} or"
            f" {_cells.to_number(cell, COMMA):g}"
        )
        if known or self.separator == ";" or ("," in cell and self.separator != ","):
            raise InputError(f"{self.source}: {doubt}. Say which with --decimal point or --decimal comma.")
        self.warn("decimal_assumed", f"{doubt}. The first was taken; for the second give --decimal comma.")
        return POINT

    def _check_grouping(self, mark: str) -> None:
        """A thousands separator on a few outliers is more likely a mistyped decimal mark."""
        convention = POINT if mark == "," else COMMA
        cells = self.cells
        values = {i: _cells.to_number(as_text(cell), convention) for i, cell in enumerate(cells)}
        grouped = [i for i in values if re.fullmatch(rf"\d{{1,3}}[{mark}]\d{{3}}", as_text(cells[i]))]
        others = [abs(values[i] or 0) for i in values.keys() - set(grouped)]
        if grouped and len(grouped) < len(others) and min(values[i] or 0 for i in grouped) > 20 * max(others):
            raise InputError(
                f"{self.source}, row {self.rows[grouped[0]]}: {self.label} is {cells[grouped[0]]},"
                f" far above the other rows if {mark!r} separates thousands. Correct it, or confirm it with"
                f" --decimal {convention}."
            )
