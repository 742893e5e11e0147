"""The numbers in a biology's columns, in the units that `Biology` takes."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from srfit._errors import InputError
from srfit.reading._biology_columns import WEIGHTS
from srfit.reading.tables._cells import as_text
from srfit.reading.tables._headers import words_of
from srfit.reading.tables._selecting import year_numbers
from srfit.reading.tables._table import Table
from srfit.reading.tables._units import Unit, WantedUnit, stated_unit

_WANTED: dict[str, WantedUnit] = {"m": "rate", "f": "rate", "f_fixed": "rate", "fecundity": "own", "draw": "any"}
_SHORTER_THAN_A_YEAR = re.compile(r"(?:month|quarter|week|season)(?:s|ly)?|days?|daily|mes(?:es)?|mois")
_AGE = re.compile(
    r"(?:age[\W_]*)?(?P<from>>=|\u2265)?\s*(?P<age>\d+)(?:\s*(?:years?|yrs?|y)\b)?"
    r"(?P<plus>[\s_.-]*(?:\+|plus|(?:and|or|&)[\s_]*(?:older|over|up|more))(?:[\s_-]*(?:gp|group))?)?",
    re.IGNORECASE,
)
_ALL_OLDER = re.compile(r"(?:\+|plus)[\s_-]*(?:gp|grp|group)|> ?(?P<over>\d+)", re.IGNORECASE)
_FAR_APART = 100
"""Weights of the same fish that differ by this factor are in different units."""


def biology_values(table: Table, columns: Mapping[str, int]) -> tuple[dict[str, np.ndarray], Unit | None]:
    """Each role's values, and the unit that all the weights are then in, if a header states one."""
    for role in columns.keys() & {"age", "m", "f", "f_fixed"}:
        words = words_of(table.names[columns[role]])
        if "all" not in words and (period := next(filter(_SHORTER_THAN_A_YEAR.fullmatch, words), None)):
            raise InputError(
                f"{table.source}: {table.label(columns[role])} says {period!r}, but ages are in years and mortality is"
                " per year. Convert the column and correct its header."
            )
    weights, unit = _weights(table, {role: columns[role] for role in WEIGHTS if role in columns})
    values = {role: weights[role] if role in weights else _values(table, role, i) for role, i in columns.items()}
    if "fecundity" in columns:
        _doubt_fecundity(table, columns["fecundity"], next(iter(weights.values())))
    else:
        _doubt_weights(table, columns, weights)
    return values, unit


def _values(table: Table, role: str, column: int) -> np.ndarray:
    if role == "age":
        return _ages(table, column)
    if role == "year":
        return year_numbers(table, column)
    if role == "sex":
        table.use(column)
        return np.array(table.texts(column))
    return table.numbers(column, _WANTED.get(role, "fraction"))


def _ages(table: Table, column: int) -> np.ndarray:
    cells = list(table.columns[column])
    for position in range(1, len(cells)):
        above, plus = as_text(cells[position - 1]), _ALL_OLDER.fullmatch(as_text(cells[position]))
        if plus and above.isdecimal() and len(above) < 4 and plus["over"] in (None, above):
            cells[position] = f"{int(above) + 1}+"
            table.notes.append(f"Read the age {plus[0]!r} as {cells[position]}.")
    labels = [_AGE.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    table.columns[column] = [label["age"] if label else cell for label, cell in zip(labels, cells, strict=True)]
    ages = table.numbers(column, "any")
    oldest = np.fmax.reduce(ages)
    for row, label, age in zip(table.rows, labels, ages, strict=True):
        if label and (label["plus"] or label["from"]) and age < oldest:
            raise InputError(
                f"{table.source}, row {row}: {label[0]!r} is a plus group, but the ages go on to {oldest:g}. Give"
                " every year the same ages, with a plus group only at the oldest."
            )
    return ages


def _weights(table: Table, columns: Mapping[str, int]) -> tuple[dict[str, np.ndarray], Unit | None]:
    """All in the first stated unit, which is the spawning stock's. A header with none is taken to be in that too."""
    stated = {role: stated_unit(table.names[column]) for role, column in columns.items()}
    common = next((unit for unit in stated.values() if unit and unit.dimension == "mass"), None)
    weights = {}
    for role, column in columns.items():
        unit = stated[role]
        weights[role] = table.numbers(column, "own" if unit and unit.dimension == "mass" else "kg")
        if unit and common and unit.size != common.size:
            weights[role] = weights[role] * unit.size / common.size
            table.notes.append(f"Converted {table.label(column)} to {common.text}, the unit of the other weights.")
    return weights, common


def _doubt_weights(table: Table, columns: Mapping[str, int], weights: Mapping[str, np.ndarray]) -> None:
    first, *others = weights
    for role in others:
        both = (weights[first] > 0) & (weights[role] > 0)
        ratio = float(np.median(weights[role][both] / weights[first][both])) if both.any() else 1.0
        if not 1 / _FAR_APART < ratio < _FAR_APART:
            table.warn(
                "unit_doubted",
                f"{table.label(columns[role])} is {float(f'{ratio:.3g}'):,g} times {table.label(columns[first])}, so"
                " they seem to be in different units, and yield is then wrong. Convert one, or state each unit in its"
                " header, as in 'catch weight (g)'.",
            )


def _doubt_fecundity(table: Table, column: int, weight: np.ndarray) -> None:
    name = table.names[column]
    if "eggs" in words_of(name) and not re.search(r"/|\bper\W+k?g|relative", name, re.I) and (weight != 1).any():
        table.warn(
            "unit_doubted",
            f"{table.label(column)} multiplies the stock weight, so it must be eggs for each unit of weight. If it is"
            " eggs for each fish, set stock_weight to 1 and keep the weights as catch_weight.",
        )
