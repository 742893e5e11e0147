"""A stock's spawner and recruit series, checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import InputError, Notice
from srfit.data._pairs import Pairs, pair_by_year
from srfit.results._record import Record, read_only

if TYPE_CHECKING:
    import pandas as pd

MAX_SPAN_YEARS = 2000
MAX_LAG = 100


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Spawners and recruits by year, each in the year it was counted.

    Recruits of year t + `lag` belong to the spawners of year t. NaN or None is a missing value. Rows may
    come in any order and are kept sorted by year. With `year=None` each row is taken as one pair, and
    only models that need no time order apply.

    `recruits_se` is the standard error of log recruits, in the same row as the recruits. `covariates`
    maps names to values by brood year. `f` is the fishing mortality, for a Kobe plot. `source` and `rows`
    (a file's name and each row's number in it) serve only to make messages exact.
    """

    year: Any
    ssb: Any
    recruits: Any
    lag: int | None = None
    _: KW_ONLY
    name: str | None = None
    ssb_unit: str | None = None
    recruit_unit: str | None = None
    recruits_se: Any = None
    covariates: Mapping[str, Any] = field(default_factory=Record)
    f: Any = None
    source: str | None = None
    rows: Sequence[int] | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        if self.lag is None:
            raise InputError(
                f"{self.message_prefix}the lag is not given. Give the years from spawning to recruitment (the age"
                " of the recruits) as --lag N or lag=N; 0 if recruits are already listed by brood year."
            )
        self._set("lag", require_whole_number("lag", self.lag, 0, MAX_LAG))
        amounts = {
            name: self._numbers(name, getattr(self, name), negative_allowed=False)
            for name in ("ssb", "recruits", "recruits_se", "f")
            if getattr(self, name) is not None or name in ("ssb", "recruits")
        }
        covariates = {
            name: self._numbers(name, values, negative_allowed=True) for name, values in (self.covariates or {}).items()
        }
        order = self._sort_years(len(amounts["ssb"]))
        for name, values in amounts.items():
            self._set(name, read_only(values[order]))
        self._set("covariates", Record({name: read_only(covariates[name][order]) for name in covariates}))
        self._set("warnings", tuple(self.warnings))
        if self.rows is not None:
            self._set("rows", read_only(np.asarray(self.rows)[order], int))

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @property
    def message_prefix(self) -> str:
        where = [text for text in (self.source, self.name and f"stock {self.name!r}") if text]
        return f"{', '.join(where) or 'Series'}: "

    def _row(self, index: int) -> str:
        return f"row {index + 1 if self.rows is None else self.rows[index]}"

    def _numbers(self, name: str, values: Any, *, negative_allowed: bool) -> np.ndarray:
        if np.ndim(values) != 1:
            raise InputError(f"{self.message_prefix}{name} must be a list with one value for each row.")
        if len(values) != len(self.ssb):
            raise InputError(
                f"{self.message_prefix}{name} has {len(values)} values but ssb has {len(self.ssb)}. Give one value"
                " for each row, with NaN where it is missing."
            )
        try:
            numbers: np.ndarray = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        except (TypeError, ValueError):
            numbers = np.array(list(self._cell_by_cell(name, values)))
        wrong = np.isinf(numbers) if negative_allowed else np.isinf(numbers) | (numbers < 0)
        if wrong.any():
            index = int(np.argmax(wrong))
            cause = "is not finite" if np.isinf(numbers[index]) else "is negative"
            raise InputError(
                f"{self.message_prefix}{self._row(index)}: {name} {cause} ({numbers[index]:g}). Correct it, or leave"
                " it blank if it stands for a missing value. If the values are logs, convert them back."
            )
        return numbers

    def _cell_by_cell(self, name: str, values: Iterable[Any]) -> Iterable[float]:
        for index, value in enumerate(values):
            try:
                yield np.nan if value is None or type(value).__name__ == "NAType" else float(value)
            except (TypeError, ValueError):
                raise InputError(
                    f"{self.message_prefix}{self._row(index)}: {name} is {value!r}, which is not a number. Correct"
                    " it, or use NaN for a missing value."
                ) from None

    def _sort_years(self, length: int) -> np.ndarray:
        if length == 0:
            raise InputError(f"{self.message_prefix}there are no rows. Give spawners and recruits for each year.")
        if self.year is None:
            if self.lag:
                raise InputError(
                    f"{self.message_prefix}a lag of {self.lag} needs years to pair by. Add a year column, or give"
                    " lag 0 if each row already holds spawners and their own recruits."
                )
            return np.arange(length)
        year = self._numbers("year", self.year, negative_allowed=True)
        broken = ~(year == np.round(year)) | (np.abs(year) > 1e9)
        if broken.any():
            index = int(np.argmax(broken))
            found = "missing" if np.isnan(year[index]) else f"{year[index]:g}"
            raise InputError(f"{self.message_prefix}{self._row(index)}: the year is {found}. Give a whole year.")
        order = np.argsort(year, kind="stable")
        year = year[order].astype(int)
        repeated = np.flatnonzero(np.diff(year) == 0)
        if repeated.size:
            first, second = order[repeated[0] : repeated[0] + 2]
            raise InputError(
                f"{self.message_prefix}year {year[repeated[0]]} is repeated ({self._row(first)} and"
                f" {self._row(second)}). Keep one row for each year; if these are different stocks, choose"
                " one with --stock or fit each with --by."
            )
        if year[-1] - year[0] >= MAX_SPAN_YEARS:
            stray = 0 if np.median(year) - year[0] > year[-1] - np.median(year) else -1
            raise InputError(
                f"{self.message_prefix}the years run from {year[0]} to {year[-1]}, more than {MAX_SPAN_YEARS:,}"
                f" years. Check {self._row(order[stray])}: year {year[stray]} may be mistyped."
            )
        self._set("year", read_only(year, int))
        return order

    @cached_property
    def pairs(self) -> Pairs:
        """The spawner-recruit pairs that a fit on the log scale uses."""
        return pair_by_year(self)

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table."""
        import pandas as pd

        names = ("year", "ssb", "recruits", "recruits_se", "f")
        columns = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return pd.DataFrame({**columns, **self.covariates})

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draw SSB, recruits and log recruits per spawner, or the figure named by `kind`."""
        return import_module("srfit.plots").plot(self, kind, **options)

    def __len__(self) -> int:
        return len(self.ssb)

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        years = "no years" if self.year is None else f"{self.year[0]}-{self.year[-1]}"
        return f"Series({name}{len(self)} rows, {years}, lag {self.lag})"
