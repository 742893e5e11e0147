"""R's data frames, matrices and loose vectors, as tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._cells import Value
from srfit.reading.tables._table import Table, listing

_Column = tuple[str, Sequence[Value]]
_SECONDS_A_DAY = 86_400


def is_vector(value: RValue) -> bool:
    """Whether this holds numbers or texts, and not other objects."""
    return len(value) > 0 and not isinstance(value.items[0], RValue)


def cells_of(vector: RValue) -> Sequence[Value]:
    """A vector as R prints it: a factor's labels, dates, TRUE and FALSE."""
    if not isinstance(vector.items, np.ndarray) or "levels" in vector.attributes:
        return vector.texts() or [None] * len(vector)
    numbers = vector.items.tolist()
    if vector.form == "logical":
        return [None if each != each else str(bool(each)) for each in numbers]
    if "Date" in vector.classes:
        return [_day(each * _SECONDS_A_DAY, UTC) for each in numbers]
    if "POSIXct" in vector.classes:
        zone = _zone(vector)
        # With no zone, local midnight may be the evening before in UTC, so the nearest midnight is taken.
        return [_day(each, zone) if zone else _day(each + _SECONDS_A_DAY / 2, UTC) for each in numbers]
    return numbers


def _zone(times: RValue) -> tzinfo | None:
    name = next(iter(times.attribute("tzone").texts()), None) or ""
    if name in ("UTC", "GMT"):
        return UTC
    if re.fullmatch(r"[A-Za-z]\w*(/[\w+-]+){0,2}", name[:100]):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    return None


def _day(seconds: float, zone: tzinfo) -> Value:
    with suppress(OverflowError, ValueError):
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).astimezone(zone).date()
    return None


def _table(blank: Table, kind: str, columns: Sequence[_Column]) -> Table:
    table = blank.filled({str(i): cells for i, (_, cells) in enumerate(columns)}, kind)
    return replace(table, names=[name.strip() for name, _ in columns])


def _labels(matrix: RValue, axis: int) -> list[str]:
    names = [name or "" for name in matrix.dimnames(axis).texts()]
    return names if len(names) == matrix.attribute("dim").numbers()[axis] else []


def _split(matrix: RValue) -> list[Sequence[Value]]:
    """The columns of a matrix; none if this is no matrix."""
    dim = matrix.attribute("dim").numbers()
    if not is_vector(matrix) or dim.shape != (2,) or not (dim >= 1).all() or dim.round().prod() != len(matrix):
        return []
    cells, rows = cells_of(matrix), round(dim[0])
    return [cells[start : start + rows] for start in range(0, len(matrix), rows)]


def _times(series: RValue, count: int) -> list[_Column]:
    """The times of what R's `ts` makes."""
    span = series.attribute("tsp").numbers()
    return [("time", np.linspace(span[0], span[1], count).tolist())] if span.shape == (3,) else []


def _frame_columns(frame: RValue) -> Iterator[_Column]:
    for name, column in frame.members():
        if parts := _split(column):
            ends = _labels(column, 1) or [str(i + 1) for i in range(len(parts))]
            yield from zip([name] if len(parts) == 1 else [f"{name}.{end}" for end in ends], parts, strict=True)
        else:
            yield name, cells_of(column) if is_vector(column) else []


def data_frame_table(frame: RValue, blank: Table) -> Table:
    found, row_names = list(_frame_columns(frame)), frame.attribute("row.names")
    count = next((len(cells) for _, cells in found if cells), 0)
    columns = [(name, cells) for name, cells in found if len(cells) == count]
    numbers = row_names.numbers()
    # Row numbers say nothing, but row names may be the years.
    if len(row_names) == count and ((numbers > 1700) & (numbers < 2200)).all():
        columns.append(("", cells_of(row_names)))
    table = _table(blank, "R data frame", columns)
    if others := [repr(name) for name, cells in found if len(cells) != count]:
        table.notes.append(f"Left out {listing(others, 6)}: not a plain column with one value in each row.")
    return table


def matrix_table(matrix: RValue, blank: Table) -> Table | None:
    """None unless this is a matrix with names."""
    parts = _split(matrix) if "dimnames" in matrix.attributes else []
    if not parts:
        return None
    rows, names = _labels(matrix, 0), _labels(matrix, 1)
    if not names:
        return _table(blank, "R matrix", list(zip(rows, zip(*parts, strict=True), strict=True))) if rows else None
    labels = [("", rows)] if rows else _times(matrix, len(parts[0]))
    return _table(blank, "R matrix", [*zip(names, parts, strict=True), *labels])


def matching_vectors(members: Sequence[tuple[str, RValue]]) -> list[list[tuple[str, RValue]]]:
    """Sets of two or more vectors that could be columns of one table: equal in length, and in any names or times."""
    by_length: dict[int, list[tuple[str, RValue]]] = defaultdict(list)
    for name, member in members:
        if is_vector(member) and len(member) > 2 and len(member.attribute("dim")) < 2:
            by_length[len(member)].append((name, member))
    groups: list[list[tuple[str, RValue]]] = []
    for vectors in by_length.values():
        by_labels: dict[tuple[Value, ...], list[tuple[str, RValue]]] = defaultdict(list)
        for name, vector in vectors:
            by_labels[_varying_labels(vector)].append((name, vector))
        groups += [vectors] if len(by_labels.keys() - {()}) < 2 else by_labels.values()
    return [group for group in groups if len(group) > 1]


def _varying_labels(vector: RValue) -> tuple[Value, ...]:
    """SSB_2001 and Recr_2001 label the same year, and one name for every element labels none."""
    labels = [cell for _, cells in _element_labels(vector) for cell in cells]
    years = [re.findall(r"(?<!\d)[12]\d{3}(?!\d)", label) if isinstance(label, str) else [] for label in labels]
    if all(len(found) == 1 for found in years) and len({found[0] for found in years}) == len(labels):
        return tuple(found[0] for found in years)
    return tuple(labels) if len(set(labels)) > 1 else ()


def _element_labels(vector: RValue) -> list[_Column]:
    names = vector.names or vector.dimnames(0).texts()
    return [("", names)] if len(names) == len(vector) else _times(vector, len(vector))


def vectors_table(vectors: Sequence[tuple[str, RValue]], blank: Table) -> Table:
    labels = next((_element_labels(vector) for _, vector in vectors if _varying_labels(vector)), [])
    return _table(blank, "R vectors", [*((name, cells_of(vector)) for name, vector in vectors), *labels])
