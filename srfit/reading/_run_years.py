"""Whether salmon returns are listed by brood year or by year of return, as a column of catches can show."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.reading._series_columns import SeriesColumns
from srfit.reading._series_rows import SeriesRows
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import is_number
from srfit.reading.tables._table import Table

_OLDEST_RETURN = 8
_FEWEST_YEARS = 5
_ROUNDING = 0.01


class Listing(NamedTuple):
    by_brood_year: bool
    evidence: str

    def allows(self, lag: int) -> bool:
        return (lag == 0) == self.by_brood_year

    def __str__(self) -> str:
        if self.by_brood_year:
            return f"{self.evidence}, so it is listed by brood year and the lag is 0"
        return f"{self.evidence}, so it is listed by year of return and the lag is the age at return"


def _years_to_run(year: np.ndarray, recruits: np.ndarray, run: np.ndarray) -> int | None:
    """How many years after its own row each count of recruits is the run, if just one number of years fits."""
    fitting = []
    for later in range(_OLDEST_RETURN + 1):
        _, own, other = np.intersect1d(year + later, year, return_indices=True)
        both = (recruits[own] > 0) & (run[other] > 0)
        if both.sum() >= _FEWEST_YEARS and np.allclose(recruits[own][both], run[other][both], rtol=_ROUNDING, atol=0):
            fitting.append(later)
    return fitting[0] if len(fitting) == 1 else None


def _catches(table: Table, column: int) -> np.ndarray:
    """They are only evidence, so a cell that is no number is passed over, and the column still counts as unused."""
    catches = np.full(len(table), np.nan)
    written = [position for position, cell in enumerate(table.columns[column]) if is_number(cell)]
    with suppress(InputError):
        catches[written] = table.take(written).numbers(column, "any")
    return np.where(np.isfinite(catches), catches, np.nan)


def listing_of_returns(table: Table, columns: SeriesColumns, rows: SeriesRows) -> Listing | None:
    """A year's run is its escapement and its catch together."""
    if rows.year is None or columns.recruits.total is None or len(rows.year) != len(table):
        return None
    for column in (i for i, header in enumerate(table.headers) if header.mentions(names.CATCH.usual)):
        later = _years_to_run(rows.year, rows.values["recruits"], rows.values["ssb"] + _catches(table, column))
        if later is not None:
            returns, spawners, caught = map(table.label, (columns.recruits.total, columns.ssb, column))
            when = f"{later} year{'s' * (later > 1)} later" if later else "the same year"
            return Listing(later > 0, f"{returns} is {spawners} plus {caught} of {when}")
    return None
