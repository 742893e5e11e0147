"""The lists in which R's data-limited tools keep their input: spict's `inp`, and TropFishR's `lfq`."""

import numpy as np

from srfit.reading._r_frames import cells_of
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._cells import Value, as_text
from srfit.reading.tables._table import Table


def _letters(inp: RValue) -> list[str]:
    """Which it holds of catch (C), indices (I) and effort (E)."""
    return [letter for letter in "CIE" if any(map(len, _vectors(inp[f"obs{letter}"])))]


def is_spict_input(value: RValue) -> bool:
    return bool(_letters(value))


def spict_tables(inp: RValue, blank: Table) -> list[Table]:
    return [_spict_series(inp, letter, blank) for letter in _letters(inp)]


def _vectors(value: RValue) -> list[np.ndarray]:
    """A vector, or each of a list of them."""
    if isinstance(value.items, np.ndarray):
        return [value.items]
    return [member.numbers().ravel() for _, member in value.members()]


def _spict_series(inp: RValue, letter: str, blank: Table) -> Table:
    """Several indices stand one below another."""
    time, observed = f"time{letter}", f"obs{letter}"
    series = _vectors(inp[observed])
    columns: dict[str, list[Value]] = {}
    for name in (time, observed, f"dt{letter.lower()}", f"stdevfac{letter}"):
        vectors = _vectors(inp[name])
        if name != time and not vectors:
            continue
        may_be_one = name not in (time, observed)
        if len(vectors) != len(series) or any(
            len(own) != len(values) and not (may_be_one and len(own) == 1)
            for own, values in zip(vectors, series, strict=True)
        ):
            raise UnreadableError(f"its {name} does not have one value for each of its {observed}")
        columns[name] = np.concatenate(
            [np.broadcast_to(own, values.shape) for own, values in zip(vectors, series, strict=True)]
        ).tolist()
    if len(series) > 1:
        labels = inp[observed].names
        if len(set(labels) - {""}) != len(series):
            labels = [str(i + 1) for i in range(len(series))]
        columns["series"] = [label for label, values in zip(labels, series, strict=False) for _ in values]
    table = blank.filled(columns, "spict's input list")
    if settings := [name for name in ("priors", "ini", "phases", "dteuler") if name in inp]:
        table.notes.append(f"Only the data were read, and not the list's settings ({', '.join(settings)}).")
    return table


def is_lfq(value: RValue) -> bool:
    return bool(value["midLengths"].numbers().size and value["catch"].numbers().size)


def lfq_tables(lfq: RValue, blank: Table) -> list[Table]:
    """The class midpoints, and a column of numbers for each sample."""
    lengths, catch = lfq["midLengths"].numbers().ravel(), lfq["catch"].numbers()
    if catch.ndim > 2 or len(catch) != len(lengths):
        raise UnreadableError("its catch does not have one row for each of its midLengths")
    samples = catch.reshape(len(lengths), -1).T
    dates = cells_of(lfq["dates"]) or lfq["catch"].dimnames(1).texts() or ["number"]
    if len(dates) != len(samples):
        raise UnreadableError("it does not have one of its dates for each column of its catch")
    columns = {"midLengths": lengths, **{str(i): sample for i, sample in enumerate(samples)}}
    table = blank.filled(columns, "TropFishR's list of length frequencies")
    table.names = ["midLengths", *map(as_text, dates)]
    return [table]
