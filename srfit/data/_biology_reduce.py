"""From biology by year to one value for each age."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._arguments import Given, require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._biology_table import BiologyTable
from srfit.data._pairs import year_ranges

if TYPE_CHECKING:
    from typing_extensions import TypeIs

DEFAULT_YEARS = 3
NEUTRAL = {"fecundity": 1.0, "f_before_spawning": 0.0, "m_before_spawning": 0.0}

GivenRange: TypeAlias = int | str | Sequence[int] | np.ndarray
"""Ages or years as users give them: "3-5", (3, 5) or a single whole number."""
YearChoice: TypeAlias = int | str | tuple[int, int]


def _is_list(given: GivenRange) -> TypeIs[Sequence[int] | np.ndarray]:
    return np.ndim(given) == 1


def parse_range(option: str, given: GivenRange, example: str) -> tuple[int, int]:
    """A range given as '3-5', (3, 5) or a single whole number."""
    ends: Sequence[Given]
    if isinstance(given, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-:\u2013]\s*(\d{1,9})\s*)?", given)
        ends = [int(match[1]), int(match[2] or match[1])] if match else []
    else:
        ends = list(given) if _is_list(given) else [given, given]
    if len(ends) == 2:
        first, last = (require_whole_number(option, end, 0) for end in ends)
        if first <= last:
            return first, last
    raise InputError(f"{option} is {given!r}. Give the first and the last, such as {example}.")


def parse_years(given: GivenRange | None) -> YearChoice:
    """A number of recent years, 'median', or a first and a last year."""
    if given is None:
        return DEFAULT_YEARS
    if isinstance(given, str) and given.strip().lower() == "median":
        return "median"
    if isinstance(given, str) and given.strip().isdecimal():
        given = int(given)
    if isinstance(given, str) or _is_list(given):
        return parse_range("biology_years", given, "2010-2015; or a number of recent years; or median")
    return require_whole_number("biology_years", given, 1)


def choose_years(years: np.ndarray | None, choice: YearChoice, prefix: str) -> np.ndarray:
    """The positions of the chosen years in the table."""
    if years is None:
        return np.zeros(1, int)
    positions = np.arange(len(years))
    held = f"the table holds {year_ranges(years)}"
    if isinstance(choice, tuple):
        if choice[0] < years[0] or choice[1] > years[-1] or not np.isin(choice, years).any():
            raise InputError(f"{prefix}biology_years is {choice[0]}-{choice[1]}, but {held}. Choose among them.")
        return positions[(years >= choice[0]) & (years <= choice[1])]
    if isinstance(choice, str):
        return positions
    if choice > max(len(years), DEFAULT_YEARS):
        raise InputError(
            f"{prefix}biology_years asks for the last {choice} years, but {held}. Give at most {len(years)},"
            " or a range of years such as 2010-2015."
        )
    return positions[-choice:]


def standard_columns(
    table: BiologyTable, fbar: tuple[int, int] | None, prefix: str
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """The table with both weights, and with selectivity scaled year by year."""
    given, notices = table.values, []
    columns = {name: given[name] for name in ("maturity", "m", *NEUTRAL) if name in given}
    for name, other in (("stock_weight", "catch_weight"), ("catch_weight", "stock_weight")):
        used = next(choice for choice in (name, "weight", other) if choice in given)
        columns[name] = given[used]
        if used == other:
            text = f"{prefix}there is no {name}, so {other} stands in for it."
            notices.append(Notice("biology_one_weight", text, DataWarning))
    if "selectivity" in given and "f" in given:
        text = f"{prefix}there are both selectivity and f. Selectivity is used; remove it to use f."
        notices.append(Notice("biology_two_selectivities", text, DataWarning))
    pattern = given.get("selectivity", given.get("f"))
    if fbar is not None and (fbar[0] < table.age[0] or fbar[1] > table.age[-1]):
        raise InputError(
            f"{prefix}the Fbar ages {fbar[0]}-{fbar[1]} are outside the ages {table.age[0]}-{table.age[-1]}."
            " Give --fbar (fbar=) within them."
        )
    if pattern is None:
        return columns, notices
    if fbar is not None:
        scale = pattern[..., fbar[0] - table.age[0] : fbar[1] - table.age[0] + 1].mean(-1, keepdims=True)
    else:
        scale = np.float64(1) if "selectivity" in given else np.fmax.reduce(pattern, -1, keepdims=True)
    # A year with no fishing says nothing about selectivity, so it is a blank.
    columns["selectivity"] = pattern / np.where(scale > 0, scale, np.nan)
    return columns, notices


def over_years(values: np.ndarray, *, median: bool) -> np.ndarray:
    """Reduce draws x years x ages to draws x ages, skipping blanks."""
    if values.shape[1] == 1:
        return values[:, 0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.nanmedian(values, 1) if median else np.nanmean(values, 1)


def in_years(years: np.ndarray | None, affected: np.ndarray | np.bool_ | slice = slice(None)) -> str:
    return "" if years is None else f" in {year_ranges(years[affected])}"


def at_ages(ages: np.ndarray) -> str:
    return f"age{'s' * (len(ages) > 1)} {year_ranges(ages)}"


def doubtful_values(
    chosen: Mapping[str, np.ndarray], years: np.ndarray | None, age: np.ndarray, prefix: str
) -> list[Notice]:
    """Warnings about the blanks that were skipped and the zero weights that were not."""

    def places(found: Mapping[str, np.ndarray]) -> str:
        return "; ".join(
            f"{name} at {at_ages(age[cells.any((0, 1))])}{in_years(years, cells.any((0, 2)))}"
            for name, cells in found.items()
            if cells.any()
        )

    notices = []
    if blanks := places({name: np.isnan(values) for name, values in chosen.items()}):
        text = f"{prefix}blanks were skipped, and the other chosen years used: {blanks}."
        notices.append(Notice("biology_blanks", text, DataWarning))
    if zeros := places({name: chosen[name] == 0 for name in ("stock_weight", "catch_weight")}):
        text = f"{prefix}a weight of zero is used as given: {zeros}. If it means 'not known', leave it blank."
        notices.append(Notice("biology_zero_weight", text, DataWarning))
    return notices


def faults(at_age: Mapping[str, np.ndarray], age: np.ndarray, plus_group: bool) -> list[tuple[np.ndarray, str, str]]:
    """Each way that rows x ages can be unusable, as (which rows, cause, remedy)."""
    found = []
    for name, values in at_age.items():
        blank = np.isnan(values)
        if blank.any():
            remedy = "Fill it in, or choose other years with --biology-years."
            if name == "selectivity" and blank.all(1).any():
                cause = "selectivity (or f) is zero or blank at every age that scales it"
                remedy = "Give the fishery's selectivity, other Fbar ages, or other --biology-years."
            else:
                cause = f"{name} has no value at {at_ages(age[blank.any(0)])}"
            found.append((blank.any(1), cause, remedy))
    spawning = at_age["maturity"] * at_age["stock_weight"] * at_age.get("fecundity", 1.0)
    found += [
        (~at_age["maturity"].any(1), f"no age is mature ({at_ages(age)})", "Give the share mature at each age."),
        (~spawning.any(1), "every mature age has zero weight or fecundity", "Give their values."),
        (
            plus_group & (at_age["m"][:, -1] == 0),
            f"m is zero in the plus group (age {age[-1]}), so its fish would never die",
            "Give a positive m, or use --no-plus-group or --max-age.",
        ),
    ]
    if "selectivity" in at_age:
        caught = at_age["selectivity"] * at_age["catch_weight"]
        cause = f"selectivity is zero at every age ({at_ages(age)})"
        found += [
            (~at_age["selectivity"].any(1), cause, "Give the fishery's selectivity or F at age."),
            (~caught.any(1), "every fished age has a catch weight of zero", "Give their weights."),
        ]
    return [fault for fault in found if fault[0].any()]
