"""Check tidy biology columns and lay them out by draw, year, sex and age."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from srfit._arguments import Given
from srfit._errors import InputError
from srfit.data._biology_sexes import COMBINED, FEMALE, MALE, SEXES, sex_code
from srfit.data._column import ColumnOrDraws, RowNumbers, cell_as_float

MAX_AGES = 300
MAX_CELLS = 50_000_000
KEYS = ("draw", "year", "sex", "age")
FRACTIONS = ("maturity", "f_before_spawning", "m_before_spawning", "recruit_share", "landed_fraction")
WEIGHTS = ("weight", "stock_weight", "catch_weight", "landings_weight", "fixed_catch_weight")
VALUES = ("m", *WEIGHTS, "selectivity", "f", "f_fixed", "fecundity", *FRACTIONS)


@dataclass(frozen=True, eq=False)
class BiologyTable:
    """Each of `values` is draws x years x sexes x ages, with NaN for a blank and one draw where it has none."""

    year: np.ndarray | None
    age: np.ndarray
    values: Mapping[str, np.ndarray]
    sexes: tuple[int, ...]
    """The females come first."""
    oldest: tuple[int, ...]
    """The last age that each sex has a row for."""


class Columns:
    """Tidy columns as checked numbers. A column of values has one row for each draw, or just one."""

    def __init__(self, given: Mapping[str, ColumnOrDraws], prefix: str, rows: RowNumbers | None) -> None:
        self.prefix, self.rows = prefix, rows
        self._require_names(given)
        ages = np.asarray(given["age"])
        if ages.ndim != 1 or len(ages) == 0:
            raise InputError(f"{prefix}age must be a list with one value for each row, and at least one row.")
        self.length = len(ages)
        self.keys: dict[str, np.ndarray] = {}
        self.keys = {
            name: self._sex(given[name]) if name == "sex" else self._key(name, given[name])
            for name in KEYS
            if name in given
        }
        self.values = {name: self._value(name, given[name]) for name in VALUES if name in given}
        counts = {len(values) for values in self.values.values()} - {1}
        if len(counts) + ("draw" in self.keys) > 1:
            raise InputError(
                f"{prefix}the columns disagree about the number of draws. Give either a draw column, or the"
                " same number of draws (draws x rows) in every column that has them."
            )

    def _require_names(self, given: Mapping[str, ColumnOrDraws]) -> None:
        known = (*KEYS, *VALUES)
        unknown = [name for name in given if name not in known]
        if unknown:
            raise InputError(f"{self.prefix}{unknown[0]!r} is not a biology column. Use: {', '.join(known)}.")
        missing = [name for name in ("age", "maturity", "m") if name not in given]
        if not {"weight", "stock_weight", "catch_weight"} & set(given):
            missing.append("weight")
        if missing:
            raise InputError(
                f"{self.prefix}there is no column for {' or '.join(missing)}. Biology needs age, maturity, m,"
                " weight (or stock_weight and catch_weight) and selectivity (or f)."
            )

    def place(self, index: int) -> str:
        row = f"row {index + 1 if self.rows is None else self.rows[index]}"
        labels = ", ".join(
            SEXES[values[index]] if name == "sex" else f"{name} {values[index]}" for name, values in self.keys.items()
        )
        return f"{row} ({labels})" if labels else row

    def _numbers(self, name: str, given: ColumnOrDraws) -> np.ndarray:
        try:
            numbers: np.ndarray = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
        except (TypeError, ValueError):
            cells = np.asarray(given, dtype=object)
            numbers = np.array([self._number(name, *item) for item in enumerate(cells.flat)])
            numbers = numbers.reshape(cells.shape)
        if numbers.ndim > 2 or numbers.size == 0 or numbers.shape[-1:] not in [(), (1,), (self.length,)]:
            raise InputError(
                f"{self.prefix}{name} has shape {numbers.shape} but there are {self.length} rows. Give one"
                " value for each row, one value for all, or draws x rows."
            )
        numbers = np.array(numbers, ndmin=2)
        return np.broadcast_to(numbers, (len(numbers), self.length))

    def _number(self, name: str, index: int, cell: Given) -> float:
        try:
            return cell_as_float(cell)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.prefix}{self.place(index % self.length)}: {name} is {cell!r}, which is not a number."
                " Correct it, or leave it blank if it is missing."
            ) from None

    def _key(self, name: str, given: ColumnOrDraws) -> np.ndarray:
        labels, *others = self._numbers(name, given)
        if others:
            raise InputError(f"{self.prefix}{name} must be a list with one value for each row.")
        broken = ~(labels == np.round(labels)) | (np.abs(labels) > 1e9) | ((labels < 0) & (name == "age"))
        if broken.any():
            index = int(np.argmax(broken))
            found = "missing" if np.isnan(labels[index]) else f"{labels[index]:g}"
            raise InputError(
                f"{self.prefix}{self.place(index)}: the {name} is {found}. Give a whole number, 0 or more."
            )
        return labels.astype(int)

    def _sex(self, given: ColumnOrDraws) -> np.ndarray:
        cells = np.asarray(given, dtype=object)
        if cells.shape not in [(), (1,), (self.length,)]:
            raise InputError(f"{self.prefix}sex must be a list with one value for each of the {self.length} rows.")
        cells = np.broadcast_to(cells, self.length)
        _, firsts, spelling = np.unique(cells.astype(str), return_index=True, return_inverse=True)
        codes = [sex_code(cell) for cell in cells[firsts]]
        sexed = FEMALE in codes or MALE in codes
        for index, code in sorted(zip(firsts.tolist(), codes, strict=True)):
            if code is None or (sexed and code == COMBINED):
                found = "missing" if str(cells[index]).strip() in ("", "nan", "None", "<NA>") else f"'{cells[index]}'"
                raise InputError(
                    f"{self.prefix}{self.place(index)}: the sex is {found}. Write female or male in every row (or F"
                    " and M, or 1 for female and 2 for male), and remove any rows for the sexes combined."
                )
        return np.array(codes)[spelling]

    def _value(self, name: str, given: ColumnOrDraws) -> np.ndarray:
        numbers = self._numbers(name, given)
        blank = "Correct it, or leave it blank if it stands for a missing value."
        share = "Give a share from 0 to 1; if these are percentages, divide them by 100."
        for wrong, cause, remedy in (
            (np.isinf(numbers), "is not finite", blank),
            (numbers < 0, "is negative", blank),
            (numbers > (1 if name in FRACTIONS else np.inf), "is above 1", share),
        ):
            if wrong.any():
                draw, index = np.unravel_index(np.argmax(wrong), wrong.shape)
                which = f"{name} of draw {draw + 1}" if len(numbers) > 1 else name
                value = f"{numbers[draw, index]:.10g}"
                raise InputError(f"{self.prefix}{self.place(int(index))}: {which} {cause} ({value}). {remedy}")
        return numbers

    def table(self) -> BiologyTable:
        """Lay the rows out. A row that is absent is a blank."""
        age = self.keys["age"]
        if age.max() - age.min() >= MAX_AGES:
            raise InputError(
                f"{self.prefix}the ages run from {age.min()} to {age.max()}, more than {MAX_AGES} ages. Check"
                f" {self.place(int(age.argmax()))}, or gather the oldest ages in a plus group."
            )
        ages = np.arange(age.min(), age.max() + 1)
        no_label = np.zeros(self.length, int)
        draws, draw_index = np.unique(self.keys.get("draw", no_label), return_inverse=True)
        years, year_index = np.unique(self.keys.get("year", no_label), return_inverse=True)
        sexes, sex_index = np.unique(self.keys.get("sex", no_label), return_inverse=True)
        shape = (len(years), len(sexes), len(ages))
        most_draws = max(len(draws), *map(len, self.values.values()))
        if most_draws * math.prod(shape) > MAX_CELLS:
            raise InputError(
                f"{self.prefix}{most_draws:,} draws x {len(years):,} years x {len(ages)} ages"
                f"{' x 2 sexes' * (len(sexes) > 1)} is more than {MAX_CELLS:,} values a column. Keep fewer draws,"
                " or only the years that are needed."
            )
        cell = np.ravel_multi_index((draw_index, year_index, sex_index, age - ages[0]), (len(draws), *shape))
        self._refuse_repeats(cell)
        laid_out = {}
        for name, values in self.values.items():
            cells = np.full((len(values), len(draws) * math.prod(shape)), np.nan)
            cells[:, cell] = values
            laid_out[name] = cells.reshape(-1, *shape)
        oldest = tuple(int(age[sex_index == index].max()) for index in range(len(sexes)))
        return BiologyTable(years if "year" in self.keys else None, ages, laid_out, tuple(sexes.tolist()), oldest)

    def _refuse_repeats(self, cell: np.ndarray) -> None:
        order = np.argsort(cell, kind="stable")
        repeated = np.flatnonzero(np.diff(cell[order]) == 0)
        if repeated.size:
            first, second = order[repeated[0] : repeated[0] + 2]
            raise InputError(
                f"{self.prefix}{self.place(second)} repeats {self.place(first)}. Keep one row for each age,"
                " or add a year (or sex, or draw) column that tells them apart."
            )
