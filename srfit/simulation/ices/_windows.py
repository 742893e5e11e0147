"""The years whose biology and selection a long run draws from."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.compute._arrays import Array
from srfit.data._biology import Biology
from srfit.data._biology_by_year import by_year
from srfit.data._biology_faults import at_ages
from srfit.data._biology_options import YieldOf
from srfit.data._biology_reduce import DEFAULT_YEARS, GivenRange, in_years, over_years, parse_years, positions_among
from srfit.data._pairs import year_ranges
from srfit.equilibrium._schedule import Schedule, pack_values, unpack

USUAL_LENGTH, EQSIM_LENGTH = 10, 5
OF_SELECTION = ("selectivity", "f_fixed", "landed_fraction")
"""Every other column is of the biology."""
_ALWAYS_A_MEAN = ("f_before_spawning", "m_before_spawning")
_WEIGHTS = ("stock_weight", "catch_weight", "landings_weight")
_FROM_THE_SELECTION_YEAR = ("selectivity", "f_fixed")


class Window(NamedTuple):
    years: np.ndarray | None
    """None if the table has no years."""
    is_mean: bool

    @property
    def in_words(self) -> str:
        if self.years is None:
            return "the same in every year"
        if len(self.years) == 1:
            return f"that of {self.years[0]}"
        return f"{'the mean of' if self.is_mean else 'drawn each year from'} {year_ranges(self.years)}"


class Tables(NamedTuple):
    """Each is rows x the years of its window, after a first axis of fields in the two that are packed schedules."""

    biology: Array
    selection: Array
    landed: tuple[Array, Array] | None
    """The weight of a landed fish, by biology year; and the landed fraction, by selection year."""

    @property
    def lengths(self) -> tuple[int, int]:
        return self.biology.shape[-1], self.selection.shape[-1]

    def schedule(self, years: Array) -> Schedule:
        """That of each replicate's biology year and selection year. With discards, yield is catch, then landings."""
        of_biology, of_selection = unpack(self.biology), unpack(self.selection)

        def drawn(name: str) -> Array | None:
            selected = name in _FROM_THE_SELECTION_YEAR
            values = getattr(of_selection if selected else of_biology, name)
            if values is None:
                return None
            is_constant = name in (*_ALWAYS_A_MEAN, "plus_group", "harvest_fractions")
            return values[:, None, None, :1] if is_constant else _in(values, years[int(selected)])

        schedule = of_biology._replace(
            **{name: values for name in of_biology._fields if (values := drawn(name)) is not None}
        )
        if self.landed is None:
            return schedule
        landed = _in(self.landed[0], years[0]) * _in(self.landed[1], years[1])
        yields = {"catch_weight": jnp.concatenate([schedule.catch_weight, landed], 1)}
        if (fixed := schedule.fixed_catch_weight) is not None:
            yields["fixed_catch_weight"] = jnp.concatenate([fixed, 0 * fixed], 1)
        return schedule._replace(**yields)


def _in(values: Array, years: Array) -> Array:
    return jnp.take(values, years, axis=1, mode="clip")[:, None, None]


class Windows(NamedTuple):
    biology: Biology
    """With the mean of the biology's window, and the yield that is maximised."""
    of_biology: Window
    of_selection: Window
    tables: Tables
    warnings: tuple[Notice, ...]


def _chosen(option: str, given: GivenRange, years: np.ndarray, prefix: str) -> np.ndarray:
    flag, choice = f"--{option.replace('_', '-')}", parse_years(given, option)
    if isinstance(choice, str):
        raise InputError(f"{flag} is 'median', but the years are drawn one by one. Give a range, or a number of years.")
    return positions_among(years, choice, prefix + flag, "the table holds")


def _positions(
    biology: Biology, given: dict[str, GivenRange | None], eqsim: bool, prefix: str
) -> tuple[np.ndarray, np.ndarray]:
    """Those of the two windows among the table's years."""
    years = biology.table_years
    if years is None:
        for option in (name for name, value in given.items() if value is not None):
            raise InputError(
                f"{prefix}there are no years, so --{option.replace('_', '-')} cannot be used. Leave it out."
            )
        return np.zeros(1, int), np.zeros(1, int)
    own, every = biology.settings.biology_years, np.arange(len(years))
    if (asked := given["biology_years"]) is not None or own != DEFAULT_YEARS:
        of_biology = _chosen("biology_years", own if asked is None else asked, years, prefix)
    else:
        of_biology = every[-EQSIM_LENGTH - 1 : -1] if eqsim and len(years) > 1 else every[-USUAL_LENGTH:]
    asked = given["selection_years"]
    return of_biology, of_biology if asked is None else _chosen("selection_years", asked, years, prefix)


def _gaps(values: dict[str, np.ndarray], eqsim: bool) -> dict[str, np.ndarray]:
    """The cells that take their age's mean: the blanks, and the weights of zero."""
    gaps = {name: np.isnan(each) | ((each == 0) & (name in _WEIGHTS)) for name, each in values.items()}
    if eqsim and "landings_weight" in values:
        gaps["landings_weight"] = np.isnan(values["landings_weight"]) | (values["catch_weight"] == 0)
    return gaps


def _age_means(name: str, values: np.ndarray) -> np.ndarray:
    known = np.where((values == 0) & (name in _WEIGHTS), np.nan, values)
    return over_years(known[None], median=False)


def _filled(values: dict[str, np.ndarray], is_mean: bool, eqsim: bool) -> dict[str, np.ndarray]:
    filled = {}
    for name, gaps in _gaps(values, eqsim).items():
        whole = np.where(gaps, _age_means(name, values[name]), values[name])
        # What is still blank is what nothing uses, such as the landed fraction of an age that is never caught.
        whole = np.nan_to_num(whole, nan=1.0 if name == "landed_fraction" else 0.0)
        filled[name] = whole.mean(0, keepdims=True) if is_mean or name in _ALWAYS_A_MEAN else whole
    return filled


def _refill_notices(
    values: dict[str, np.ndarray], window: Window, biology: Biology, eqsim: bool, prefix: str
) -> Iterator[Notice]:
    places = []
    for name, gaps in _gaps(values, eqsim).items():
        cells = gaps & ~np.isnan(_age_means(name, values[name]))
        if name == "landed_fraction":
            cells = cells & (values["selectivity"] > 0)
        if cells.any():
            places.append(
                f"{name} at {at_ages(biology.age[cells.any((0, 1))])}{in_years(window.years, cells.any((1, 2)))}"
            )
    if places:
        text = f"{prefix}blanks and weights of zero took their age's mean in the window: {'; '.join(places)}."
        yield Notice("window_refilled", text, DataWarning)
    never = [
        f"{name} at {at_ages(biology.age[zero])}"
        for name in _WEIGHTS[:2]
        if name in values and (zero := ~(values[name] > 0).any((0, 1)) & (values[name] == 0).any((0, 1))).any()
    ]
    if never:
        text = f"{prefix}a weight is zero throughout the window, and is used as given: {'; '.join(never)}."
        yield Notice("biology_zero_weight", text, DataWarning)


def _complete_landed_weights(of_biology: dict[str, np.ndarray], of_selection: dict[str, np.ndarray]) -> None:
    """A fish that the selection years land, but the biology years never did, weighs what it does in the catch."""
    never = ~(of_biology["landings_weight"] > 0).any(0) & (of_selection["landed_fraction"] > 0).any(0)
    of_biology["landings_weight"] = np.where(never, of_biology["catch_weight"], of_biology["landings_weight"])


def _on_years(biology: Biology, years: np.ndarray | None, yield_of: YieldOf, option: str) -> Biology:
    """It refuses what a window lacks, as for any biology."""
    span = biology.settings.biology_years if years is None else (int(years[0]), int(years[-1]))
    try:
        return biology.replace(biology_years=span, yield_of=yield_of)
    except InputError as error:
        raise InputError(str(error).replace("--biology-years", option)) from None


def windows_of(
    biology: Biology,
    *,
    biology_years: GivenRange | None = None,
    selection_years: GivenRange | None = None,
    constant_biology: bool = False,
    constant_selection: bool = False,
    yield_of: YieldOf = "landings",
    eqsim: bool = False,
) -> Windows:
    prefix, (years, values, _) = f"{biology.source or biology.name or 'Biology'}: ", by_year(biology)
    given = {"biology_years": biology_years, "selection_years": selection_years}
    biology_rows, selection_rows = _positions(biology, given, eqsim, prefix)
    has_discards = "landed_fraction" in values and bool((values["landed_fraction"][selection_rows] < 1).any())
    yield_of = yield_of if has_discards else "catch"
    used = _on_years(biology, None if years is None else years[biology_rows], yield_of, "--biology-years")
    if not np.array_equal(biology_rows, selection_rows):
        _on_years(biology, None if years is None else years[selection_rows], yield_of, "--selection-years")
    # A year with no fishing has no selection to draw.
    selection_rows = selection_rows[~np.isnan(values["selectivity"][selection_rows]).all((1, 2))]

    windows, parts = [], []
    notices = [each for each in used.warnings if each.code not in ("biology_blanks", "biology_zero_weight")]
    for rows, is_mean, selected in (
        (biology_rows, constant_biology, False),
        (selection_rows, constant_selection, True),
    ):
        own = {name: each[rows] for name, each in values.items() if (name in OF_SELECTION) == selected}
        own = {name: each for name, each in own.items() if has_discards or not name.startswith("land")}
        windows.append(Window(None if years is None else years[rows], is_mean))
        parts.append(_filled(own, is_mean, eqsim))
        notices += _refill_notices(own, windows[-1], used, eqsim, prefix)
    of_biology, of_selection = parts

    def packed(own: dict[str, np.ndarray], other: dict[str, np.ndarray]) -> np.ndarray:
        return pack_values(
            used.replace(yield_of="catch"), {name: each[:1] for name, each in other.items()} | own, "catch"
        )

    landed = None
    if has_discards:
        _complete_landed_weights(of_biology, of_selection)
        weight, fraction = used.recruit_scale * of_biology["landings_weight"], of_selection["landed_fraction"]
        landed = weight.reshape(len(weight), -1).T, fraction.reshape(len(fraction), -1).T
    tables = Tables(packed(of_biology, of_selection), packed(of_selection, of_biology), landed)
    return Windows(used, windows[0], windows[1], tables, tuple(notices))
