"""The values that a biology's table and options give for each draw, sex and age."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError, Notice
from srfit.data import _biology_reduce as reduce
from srfit.data._biology_faults import doubtful_landings, doubtful_values, faults
from srfit.data._biology_options import BiologySettings
from srfit.data._biology_table import BiologyTable
from srfit.results._record import read_only


class AtAge(NamedTuple):
    age: np.ndarray
    plus_group: bool
    years: np.ndarray | None
    by_draw: dict[str, np.ndarray]
    """Draws x sexes x ages, with one draw for a column that has none."""
    central: dict[str, np.ndarray]
    """The median of the draws, as a single draw."""
    notices: list[Notice]
    table: BiologyTable
    """Every year's values, with one oldest age for both sexes."""


def columns_by_year(
    table: BiologyTable, settings: BiologySettings, prefix: str
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """The columns that results use, each as draws x years x sexes x ages."""
    by_year, notices = reduce.standard_columns(table, settings.fbar, settings.harvest_fractions, prefix)
    return by_year | _landings(table, by_year["catch_weight"], settings, prefix) | _fixed_catch(table, prefix), notices


def values_at_age(table: BiologyTable, settings: BiologySettings, prefix: str) -> AtAge:
    plus_group = settings.plus_group and settings.max_age is None
    if len(set(table.oldest)) > 1 and (plus_group or settings.max_age is not None):
        table = _to_one_oldest_age(table)
    by_year, notices = columns_by_year(table, settings, prefix)
    ages = table.age if settings.max_age is None else np.arange(table.age[0], settings.max_age + 1)
    given_ages = table.age[: len(ages)]
    chosen = reduce.choose_years(table.year, settings.biology_years, prefix)
    years = None if table.year is None else read_only(table.year[chosen], int)
    used = {key: values[..., : len(ages)][:, chosen] for key, values in by_year.items()}

    def refuse_faults(values: Mapping[str, np.ndarray], prefix: str) -> None:
        for draws, cause, remedy in faults(values, ages[: values["m"].shape[-1]], plus_group, settings):
            draw = f" (draw {draws.argmax() + 1} of {len(draws):,})" if len(draws) > 1 else ""
            raise InputError(f"{prefix}{cause}{reduce.in_years(years)}{draw}. {remedy}")

    median = settings.biology_years == "median"
    by_draw = {key: reduce.over_years(values, median=median) for key, values in used.items()}
    refuse_faults(by_draw, prefix)
    by_draw = to_every_age(by_draw, len(ages))
    central = {key: median_of_draws(values) for key, values in by_draw.items()}
    refuse_faults(central, f"{prefix}in the median of the draws, ")
    for values in (*by_draw.values(), *central.values()):
        values.flags.writeable = False
    notices += doubtful_values(used, years, given_ages, settings, prefix)
    notices += doubtful_landings(central, settings, prefix)
    return AtAge(read_only(ages, int), plus_group, years, by_draw, central, notices, table)


def _to_one_oldest_age(table: BiologyTable) -> BiologyTable:
    """A plus group that starts younger in one sex is the same as older ages that repeat its values."""
    held = np.minimum(table.age, np.array(table.oldest)[:, None]) - table.age[0]
    values = {key: np.take_along_axis(each, held[None, None], -1) for key, each in table.values.items()}
    return replace(table, values=values)


def _landings(
    table: BiologyTable, catch_weight: np.ndarray, settings: BiologySettings, prefix: str
) -> dict[str, np.ndarray]:
    """The landed fraction is blank in a year that caught none of an age, and the weight in one that landed none.

    Files hold 0, 1 or nothing for such a 0 / 0, and none of these may enter a mean over years.
    """
    by_year = table.values
    if "landed_fraction" not in by_year:
        if "landings_weight" in by_year and settings.yield_of == "landings":
            raise InputError(
                f"{prefix}there is a landings_weight but no landed_fraction, and the landings need both. Add"
                " landed_fraction (1 where nothing is discarded), or use --yield-of catch."
            )
        return {}
    fraction, weight = by_year["landed_fraction"], catch_weight
    if (fishing := by_year.get("selectivity", by_year.get("f"))) is not None:
        fraction = np.where(fishing == 0, np.nan, fraction)
    if (given := by_year.get("landings_weight")) is not None:
        known = np.where(np.isnan(given) & (fraction == 1), weight, given)
        weight = np.where((fraction > 0) | (given > 0), known, np.nan)
    return {"landed_fraction": fraction, "landings_weight": weight}


def _fixed_catch(table: BiologyTable, prefix: str) -> dict[str, np.ndarray]:
    """Likewise, a weight of zero is a blank where the fixed F killed no fish."""
    if (weight := table.values.get("fixed_catch_weight")) is None:
        return {}
    if "f_fixed" not in table.values:
        raise InputError(f"{prefix}there is a fixed_catch_weight but no f_fixed. Add that, or remove the weight.")
    return {"fixed_catch_weight": np.where((weight == 0) & (table.values["f_fixed"] == 0), np.nan, weight)}


def to_every_age(at_age: Mapping[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
    """Repeat the table's oldest age up to `max_age`, and add the columns that have a neutral value."""
    _, sexes, ages = at_age["m"].shape
    held = np.minimum(np.arange(count), ages - 1)
    neutral = {key: np.full((1, sexes, count), value) for key, value in reduce.NEUTRAL.items()}
    return {**neutral, **{key: values[..., held] for key, values in at_age.items()}}


def median_of_draws(values: np.ndarray) -> np.ndarray:
    if np.isnan(values).any():
        return reduce.over_years(values[None], median=True)
    return np.median(values, 0, keepdims=True)
