"""A biology's values in each year, for projections that do not hold them constant."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srfit.data._biology import Biology
from srfit.data._biology_at_age import columns_by_year, median_of_draws, to_every_age
from srfit.data._series import Series


class ByYear(NamedTuple):
    years: np.ndarray | None
    """None for a table without years, which has one row of values."""
    values: dict[str, np.ndarray]
    """Years x sexes x ages, with NaN for a blank. Of draws it is the median."""
    f: np.ndarray
    """Each year's F, which multiplies that year's selectivity. It is NaN where the table does not give one."""


def by_year(biology: Biology) -> ByYear:
    table, count = biology.at_age.table, len(biology.age)
    columns = columns_by_year(table, biology.settings, "")[0]
    if "landings_weight" in columns and "landings_weight" in table.values:
        # A mean skips the zeros of years that landed nothing, but a year that is drawn may meet another's landings.
        columns["landings_weight"] = np.where(table.values["landings_weight"] == 0, 0.0, columns["landings_weight"])
    central = {name: _central(values) for name, values in columns.items()}
    f = np.full(len(central["m"]), np.nan)
    if "f" in table.values and "selectivity" not in table.values:
        at_age, fractions = _central(table.values["f"]), biology.settings.harvest_fractions
        peak = np.fmax.reduce(-np.expm1(-at_age) if fractions else at_age, (1, 2))
        f = np.where(peak == 0, 0.0, peak / np.fmax.reduce(central["selectivity"], (1, 2)))
        f = -np.log1p(-f) if fractions else f
    values = to_every_age({name: each[..., :count] for name, each in central.items()}, count)
    return ByYear(table.year, {name: np.broadcast_to(each, values["m"].shape) for name, each in values.items()}, f)


def assessed_f(series: Series, biology: Biology) -> dict[int, float]:
    """The F of each year that has one: from the biology's F at age, or else the series' column."""
    years, _, f = by_year(biology)
    if (years is None or np.isnan(f).all()) and series.f is not None:
        years, f = series.year, series.f
    return {} if years is None else {int(year): float(own) for year, own in zip(years, f, strict=True) if own >= 0}


def _central(values: np.ndarray) -> np.ndarray:
    return values[0] if len(values) == 1 else median_of_draws(values)[0]
