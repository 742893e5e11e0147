"""From a table and its columns to a series, with notes of what was understood."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit.data._pairs import year_ranges
from srfit.data._series import Series
from srfit.reading._series_columns import SeriesColumns, stated_lag, stated_text
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import close_account
from srfit.reading.tables._selecting import refuse_stacked, year_numbers
from srfit.reading.tables._table import Table, row_list
from srfit.reading.tables._units import WantedUnit
from srfit.results._json import Reportable
from srfit.results._record import ByName, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

_UNITS: dict[str, WantedUnit] = {"ssb": "own", "recruits": "own", "f": "rate", "recruits_se": "any"}


@dataclass(frozen=True, repr=False, eq=False)
class Reading(Result):
    """What was understood of a file: its rows, sorted by year but not yet paired. `lag` is None if it is not known."""

    lag: int | None
    columns: ByName[str]
    """The header that was taken for each of `ssb`, `recruits`, and any `year`, `f` and `recruits_se`."""
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]
    _series: Series

    @property
    def year(self) -> np.ndarray | None:
        return self._series.year

    @property
    def ssb(self) -> np.ndarray:
        return self._series.ssb

    @property
    def recruits(self) -> np.ndarray:
        return self._series.recruits

    def series(self) -> Series:
        """The `Series`, ready to fit. It is an `InputError` if the lag is not known.

        Examples
        --------
        >>> series = srfit.read(srfit.example()[0].to_frame(), lag=1).series()
        """
        if self.lag is None:
            Series(self.year, self.ssb, self.recruits, None, name=self._series.name, source=self._series.source)
        return self._series

    def summary(self) -> pd.DataFrame:
        """The rows that were read, as a DataFrame by year.

        Examples
        --------
        >>> table = srfit.read(srfit.example()[0].to_frame()).summary()
        """
        table = self._series.to_frame()
        return table if self.year is None else table.set_index("year")

    def _heading(self) -> list[str]:
        return list(self.notes)

    def _json_fields(self) -> Mapping[str, Reportable]:
        series = self._series
        more = {name: getattr(series, name) for name in ("f", "recruits_se", "covariates", "ssb_unit", "recruit_unit")}
        own = {name: getattr(self, name) for name in ("year", "ssb", "recruits", "lag", "columns", "notes")}
        return {**own, "stock": series.name, **more}


def _lag(table: Table, columns: SeriesColumns, given: int | None) -> tuple[int | None, str]:
    stated = stated_lag(table, columns)
    if given is None:
        return (
            (None, "Lag: not stated; give --lag N.") if stated is None else (stated[0], "Lag {}: {}.".format(*stated))
        )
    if stated is not None and stated[0] != given:
        table.warn("lag_contradicted", f"lag {given} is used as given, but the file states {stated[0]} ({stated[1]}).")
    return given, f"Lag {given}: as given."


def _doubt_descriptions(table: Table) -> None:
    ssb, recruits = (stated_text(table, each.usual) for each in (names.SSB_DESCRIPTION, names.RECRUIT_DESCRIPTION))
    if ssb and not re.search(r"ssb|spawn|matur|egg|escape|adult", ssb, re.IGNORECASE):
        table.warn("not_spawners", f"the stock size is described as {ssb!r}, which may not be spawners.")
    if recruits and re.search(r"biomass|index|relative", recruits, re.IGNORECASE):
        table.warn("not_numbers", f"recruitment is described as {recruits!r}, so it is not in numbers of fish.")


def series_reading(table: Table, columns: SeriesColumns, name: str | None, given_lag: int | None) -> Reading:
    found = {
        key: getattr(columns, key)
        for key in ("ssb", "recruits", "f", "recruits_se")
        if getattr(columns, key) is not None
    }
    values = {key: table.numbers(column, _UNITS[key]) for key, column in found.items()}
    drivers = {key: table.numbers(column, "any") for key, column in columns.covariates.items()}
    rows, year, kept = np.array(table.rows), None, np.ones(len(table), bool)
    if columns.year is not None:
        year, found = year_numbers(table, columns.year), {"year": columns.year, **found}
        kept = ~(np.isnan(year) & np.isnan(values["ssb"]) & np.isnan(values["recruits"]))
        if not kept.all():
            table.notes.append(f"Left out {row_list(rows[~kept])}: no year, spawners or recruits.")
        refuse_stacked(table if kept.all() else table.take(np.flatnonzero(kept).tolist()), year[kept])
    lag, lag_note = _lag(table, columns, given_lag)
    _doubt_descriptions(table)
    account = close_account(table)
    series = Series(
        None if year is None else year[kept],
        lag=lag or 0,
        name=name,
        ssb_unit=table.headers[columns.ssb].unit or stated_text(table, names.SSB_UNIT.usual),
        recruit_unit=table.headers[columns.recruits].unit or stated_text(table, names.RECRUIT_UNIT.usual),
        covariates={key: each[kept] for key, each in drivers.items()},
        source=table.source,
        rows=read_only(rows[kept], int).tolist(),
        warnings=account.warnings,
        **{key: each[kept] for key, each in values.items()},
    )
    years = (
        "no years, so each row is a pair"
        if series.year is None
        else f"years {year_ranges(series.year[[0, -1]]).replace(', ', '-')}"
    )
    missing = [
        f"{key} is missing in {count} rows"
        for key in ("ssb", "recruits")
        if (count := np.isnan(getattr(series, key)).sum())
    ]
    notes = (
        f"Read {table.describe()}{f', stock {name!r}' if name else ''};"
        f" {'; '.join([f'{len(series)} rows', years, *missing])}.",
        "Columns: "
        + ", ".join(f"{key} = {table.label(column)}" for key, column in (found | columns.covariates).items())
        + ".",
        lag_note,
        *account.notes,
    )
    return Reading(
        lag, ByName({key: table.names[column] for key, column in found.items()}), notes, series.warnings, series
    )
