"""What every result has in common: it is immutable, prints well and becomes strict JSON."""

from __future__ import annotations

import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import Notice
from srfit._version import __version__

if TYPE_CHECKING:
    import os
    from pathlib import Path

    import pandas as pd

JSON_FORMAT = 1


class Record(Mapping[str, Any]):
    """A read-only mapping whose keys are also attributes: `record["se"]` is `record.se`."""

    __slots__ = ("_items",)
    _items: dict[str, Any]

    def __init__(self, items: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        object.__setattr__(self, "_items", {**items, **more} if items else more)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._items:
            raise AttributeError(key)
        return self[key]

    def __setattr__(self, key: str, value: Any) -> None:
        raise AttributeError("Results are read-only.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Record, (dict(self),)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are strict JSON."""
        return to_json_value(self)


class LazyRecord(Record):
    """A record in which a function stands for a value that is costly, until the value is asked for."""

    __slots__ = ()

    def __getitem__(self, key: str) -> Any:
        value = self._items[key]
        return value() if callable(value) else value


def read_only(values: Any, dtype: Any = float) -> np.ndarray:
    """A copy of the values that cannot be written to."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def finite_or_none(value: Any) -> float | None:
    """A plain float, or None where there is no finite value."""
    return float(value) if value is not None and math.isfinite(value) else None


def to_json_value(value: Any) -> Any:
    """Plain lists, dicts, strings and numbers, with None for anything that is not finite."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): to_json_value(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return to_json_value(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json_value(item) for item in value]
    if isinstance(value, float):
        return finite_or_none(value)
    return str(value) if isinstance(value, str) else value


def json_document(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields as a strict JSON object, stamped with the format and the version that made it."""
    return {"format": JSON_FORMAT, "version": __version__, **to_json_value(fields)}


def format_number(value: Any) -> str:
    """Four significant digits, whole numbers from 1,000 up, and a dash for no value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def format_share(share: float) -> str:
    """A percentage that is 0% or 100% only if it is exactly that."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def in_a_list(items: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """A table as text. Scores keep two decimals, because only their differences matter."""
    text = table.map(format_number)
    for score in {"nll", "AIC", "AICc", "aic", "delta"}.intersection(table.columns):
        text[score] = [f"{value:.2f}" if finite_or_none(value) is not None else "-" for value in table[score]]
    return text


def table_text(table: pd.DataFrame) -> str:
    """A table as results print it. An index that only counts the rows is left out."""
    if table.index.nlevels == 1 and table.index.name is not None:
        return formatted(table).rename_axis(index=None, columns=table.index.name).to_string()
    return formatted(table).to_string(index=type(table.index).__name__ != "RangeIndex")


def estimates_table(records: Mapping[str, Mapping[str, Any]], *more: str) -> pd.DataFrame:
    """Estimates by name, with NaN where there is no finite value, and `more` columns of text."""
    import pandas as pd

    numbers = ("estimate", "se", "lower", "upper")
    rows = [[record[key] for key in numbers] for record in records.values()]
    table = pd.DataFrame(np.array(rows, float).reshape(-1, len(numbers)), list(records), numbers)
    return table.assign(**{key: [record[key] or "" for record in records.values()] for key in more})


def shown_estimates(records: Mapping[str, Mapping[str, Any]], *more: str) -> pd.DataFrame:
    """Estimates as they are printed: one that is not determined is left blank, whatever number stands in for it."""
    blank = {"estimate": None, "se": None}
    kept = {name: each if each.get("determined", True) else {**each, **blank} for name, each in records.items()}
    return estimates_table(kept, *more)


def reason_notes(records: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A line for each reason, naming the estimates that it is given for."""
    by_reason: dict[str, list[str]] = {}
    for name, record in records.items():
        if reason := record["reason"]:
            is_code = not record.get("determined", True) and " " not in reason
            by_reason.setdefault(f"not determined ({reason})" if is_code else reason, []).append(name)
    return [f"{', '.join(names)}: {reason}." for reason, names in by_reason.items()]


def noted(table: pd.DataFrame, basis: str | None, warnings: Iterable[Notice], **attributes: object) -> pd.DataFrame:
    """The table with its basis and warnings, which it prints and keeps in `attrs`."""
    from srfit.results._tables import NotedTable

    table = NotedTable(table)
    table.attrs = {**attributes, "basis": basis, "warnings": tuple(dict.fromkeys(warnings))}
    return table


def wrapped(lines: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(line, 110, subsequent_indent="  ", break_on_hyphens=False) for line in lines)


class Result(ABC):
    """Base of every result. Subclass it as `@dataclass(frozen=True, repr=False, eq=False)`."""

    warnings: tuple[Notice, ...]

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The main numbers as a table."""

    @abstractmethod
    def _heading(self) -> list[str]:
        """The lines printed above the table: a title first, then the equation and the scores."""

    @abstractmethod
    def _json_fields(self) -> Mapping[str, Any]:
        """The JSON keys, each named like an attribute."""

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables that are printed, by the titles that a report gives them."""
        return {"Results": self.summary()}

    def _footnotes(self) -> list[str]:
        """The lines printed below the tables."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values, as the command line's `--json` gives it."""
        return self._document(self._json_fields())

    def _document(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        notices = self.warnings
        return json_document({**fields, "warnings": notices, "warning_codes": [notice.code for notice in notices]})

    def plot(self, *args: Any, **options: Any) -> Any:
        """Draw the result's main figure."""
        # Only here and in `write` does a lower layer reach a higher one, and only when asked.
        return import_module("srfit.plots").plot(self, *args, **options)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `report.html`, `results.json` and the tables as CSV, leaving the folder's other files alone."""
        return import_module("srfit.report._folder").write_results(self, folder)

    def _findings(self) -> list[str]:
        """The sentences that a report starts with."""
        return [*self._heading()[1:], *self._footnotes()]

    def _assumptions(self) -> list[str]:
        """The sentences that a report ends with."""
        return []

    def _files(self) -> dict[str, pd.DataFrame]:
        """The tables that are written as CSV, by name."""
        return {"summary": self.summary()}

    def _text(self) -> str:
        """The printed form without its warnings, which the command line sends to standard error."""
        parts = [wrapped(self._heading()), *map(table_text, self._tables().values()), wrapped(self._footnotes())]
        return "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        return "\n\n".join([self._text(), wrapped(f"Warning: {note}" for note in self.warnings)]).rstrip()

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._heading())
        tables = "".join(formatted(table).to_html() for table in self._tables().values())
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._footnotes())
        notes += "".join(f"<p><strong>Warning:</strong> {html.escape(note)}</p>" for note in self.warnings)
        heading = "<br>".join([f"<strong>{title}</strong>", *lines])
        # The classes stop a notebook from typesetting dollar signs in a user's text.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p>{tables}{notes}</div>'
