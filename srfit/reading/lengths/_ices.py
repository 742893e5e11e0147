"""The codes in ICES's exports of lengths: DATRAS's survey records, and InterCatch's numbers at age or length."""

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import ReadLengthsOptions
from srfit.reading.lengths._classes import Classes
from srfit.reading.tables._account import leave_out_rows
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import groups, where_flag
from srfit.reading.tables._table import Table, listing

_CLASS = ("LngtClass", "LngtClas")
_NUMBER = ("HLNoAtLngt", "CANoAtLngt", "NoAtALK", "CPUE_number_per_hour")
_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
"""For each LngtCode, the unit of LngtClass and the width of a class, in mm."""


def _datras(table: Table, headers: tuple[str, ...]) -> int | None:
    return table.exactly(map(squash, headers))


def rows_with_lengths(table: Table) -> Table:
    """Without DATRAS's records of fish that were only counted. InterCatch's ages are refused."""
    if (length := _datras(table, _CLASS)) is not None:
        unmeasured = [i for i, text in enumerate(table.texts(length)) if text in ("-9", "0", "", "NA")]
        if len(unmeasured) == len(table):
            raise InputError(f"{table.source}: no fish has a length. Choose other rows, or another file.")
        return leave_out_rows(table, unmeasured, "no length")
    column = table.exactly(["age or length type", "canum type"])
    kinds = list(groups(table, column)) if column is not None else []
    if column is not None and any(squash(kind) == "age" for kind in kinds):
        lengths = [kind for kind in kinds if squash(kind) in ("lngt", "length")]
        remedy = f"Give {where_flag(table, column, lengths[0])}" if lengths else "Export the numbers at length"
        raise InputError(f"{table.source}: {table.label(column)} says that there are numbers at age. {remedy}.")
    return table


def datras_columns(table: Table, options: ReadLengthsOptions) -> ReadLengthsOptions:
    """The columns of length and number in a DATRAS table, where the user names none."""
    length, number = _datras(table, _CLASS), _datras(table, _NUMBER)
    found = ReadLengthsOptions()
    if length is not None and options.get("length") is None:
        found["length"] = table.names[length]
    if length is not None and number is not None and options.get("number") is None:
        found["number"] = table.names[number]
    return found


def datras_classes(table: Table, column: int) -> Classes | None:
    """LngtClass is a lower edge, and LngtCode gives its unit and width. Mixed codes go to the widest class, in cm."""
    if column != _datras(table, _CLASS):
        return None
    lower, none, code = table.numbers(column, "own"), np.full(len(table), np.nan), table.exactly(["lngt code"])
    if code is None:
        return Classes(lower, none, {}, None, "lower")
    table.use(code)
    codes = table.texts(code)
    if unknown := set(codes) - _CODES.keys():
        raise InputError(
            f"{table.source}: {table.label(code)} holds {listing(map(repr, sorted(unknown)), 6)}, so the unit of the"
            f" lengths is not known. Correct it to one of {listing(map(repr, _CODES))}."
        )
    unit, width = np.array([_CODES[each] for each in codes]).T
    if len(set(codes)) == 1:
        return Classes(lower, none, {}, "mm" if unit[0] == 1 else "cm", "lower")
    common = int(np.lcm.reduce(width))
    table.notes.append(f"{table.label(code)} varies, so all the fish were put in classes of {common / 10:g} cm.")
    return Classes(lower * unit // common * common / 10, none, {}, "cm", "lower")


def datras_numbers(table: Table, column: int, numbers: np.ndarray) -> np.ndarray:
    """HLNoAtLngt counts a subsample, which SubFactor raises to the haul."""
    factor = table.exactly(["sub factor"])
    if factor is None or column != _datras(table, _NUMBER[:1]):
        return numbers
    raised = table.numbers(factor, "rate")
    if (wrong := ~(raised > 0)).any():
        raise InputError(
            f"{table.source}, row {table.rows[int(wrong.argmax())]}: {table.label(factor)} is not positive. Give 1"
            " where the whole catch was measured."
        )
    table.notes.append(
        f"Multiplied {table.label(column)} by {table.label(factor)}. Hauls are not scaled to one duration."
    )
    return numbers * raised
