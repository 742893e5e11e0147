"""What one cell holds: a number in either decimal convention, a missing value, or text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from typing import TYPE_CHECKING, Protocol, SupportsFloat, TypeAlias, TypeGuard

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Cell: TypeAlias = float | str | date
"""A cell as the readers keep it: a float, stripped text ('' if empty), or a date."""
Value: TypeAlias = SupportsFloat | str | date | time | timedelta | None
"""A cell as it comes from a workbook, a DataFrame or a user."""
Row: TypeAlias = tuple[int, Sequence[Cell]]
"""A row's number in the file, and its cells."""


class CellColumn(Protocol):
    """A list, tuple, array or pandas column."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Value]: ...


_TIMES = (time, timedelta)
POINT, COMMA = "point", "comma"
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}

_MISSING = frozenset(
    [
        *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil", "\\n"),
        *("nd", "n.d.", "n/d", "missing", "no data", "not available", "unknown", "#nv", "na_real_", "(blank)"),
        *("-", "--", "---", "\u2013", "\u2014", "\u2212", "_", ".", "..", "...", "\u2026", "?", "*", "**"),
    ]
)
MISSING_CODES = (-99.0, -999.0, -9999.0, -99999.0, -999999.0, -99.9, -999.9, -99.99, -999.99)

PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
SEASON = re.compile(r"(\d{4})\s*[/_\u2013-]\s*(\d\d|\d{4})")
DATE = re.compile(r"(\d{4})[-/.]\d\d?[-/.]\d\d?(?:[ T][\d:.]+Z?)?|\d\d?[-/.]\d\d?[-/.](\d{4})")
_SPACES = " \u00a0\u202f\u2009'\u2019"
FOOTNOTE_MARKS = "*^\u2020\u2021\u00b9\u00b2\u00b3\u2074\u2075\u1d43\u1d47\u1d9c"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[{_SPACES}]\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {POINT: _pattern(r"\.", ","), COMMA: _pattern(",", r"\.")}
_TO_PLAIN = {POINT: str.maketrans("", "", "," + _SPACES), COMMA: str.maketrans(",", ".", "." + _SPACES)}


def is_date(value: Value) -> "TypeIs[date]":
    """A pandas Period counts too, though it is no `date`."""
    return hasattr(value, "year")


def is_period(cell: Cell) -> bool:
    """A date, or a season such as 1998/99."""
    return is_date(cell) or bool(SEASON.fullmatch(str(cell)) or DATE.fullmatch(str(cell)))


def tidy(value: Value) -> Cell:
    if isinstance(value, str):
        return value.strip().strip("\u200b\u200e\u200f").strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return ""
    if is_date(value):
        return value
    if type(value).__name__ in ("bool", "bool_") or isinstance(value, _TIMES):
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value)
    return number if number == number else ""


def as_text(cell: Value) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def to_number(text: str, convention: str) -> float | None:
    """The value of the text in one decimal convention, or None if it is no number there."""
    bare = text.rstrip(FOOTNOTE_MARKS).removeprefix("'").replace("\u2212", "-")
    if bare.startswith('="') and bare.endswith('"'):
        bare = bare[2:-1]
    percent = bare.endswith("%")
    bare = bare.removesuffix("%").rstrip()
    if not _PATTERNS[convention].fullmatch(bare):
        return None
    number = float(bare.translate(_TO_PLAIN[convention]))
    return number / 100 if percent else number


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    if not cell or cell[0].isalpha():
        return False
    if PLAIN_NUMBER.fullmatch(cell):
        return True
    return to_number(cell, POINT) is not None or to_number(cell, COMMA) is not None


def is_text(cell: Cell) -> TypeGuard[str]:
    return isinstance(cell, str) and not is_missing(cell) and not is_number(cell)


def conventions_shown(cells: Iterable[Cell]) -> dict[str, int]:
    """The first position of a number that only a decimal point, or only a comma, can explain.

    The key "either" is for a number such as 1,234, which has a different value in each.
    """
    shown: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = to_number(cell, POINT), to_number(cell, COMMA)
            if point is not None or comma is not None:
                shown.setdefault(POINT if comma is None else COMMA if point is None else "either", position)
    return shown
