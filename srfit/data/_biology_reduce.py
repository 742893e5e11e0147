"""From biology by year to one value for each age."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._arguments import Given, require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._biology_sexes import COMBINED, SEXES, recruit_shares
from srfit.data._biology_table import BiologyTable
from srfit.data._pairs import year_ranges

if TYPE_CHECKING:
    from typing_extensions import TypeIs

DEFAULT_YEARS = 3
NEUTRAL = {"fecundity": 1.0, "f_before_spawning": 0.0, "m_before_spawning": 0.0}
OPTIONAL = ("recruit_share", "landed_fraction", "landings_weight", "f_fixed", "fixed_catch_weight")
"""The columns that a biology has only if its table calls for them."""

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


def parse_years(given: GivenRange | None, option: str = "biology_years") -> YearChoice:
    """A number of recent years, 'median', or a first and a last year."""
    if given is None:
        return DEFAULT_YEARS
    if isinstance(given, str) and given.strip().lower() == "median":
        return "median"
    if isinstance(given, str) and given.strip().isdecimal():
        given = int(given)
    if isinstance(given, str) or _is_list(given):
        return parse_range(
            option, given, f"2010-2015; or a number of recent years{'; or median' * (option == 'biology_years')}"
        )
    return require_whole_number(option, given, 1)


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


def positions_among(years: np.ndarray, choice: int | tuple[int, int], asked: str, holder: str) -> np.ndarray:
    """Those of the last so many years, or of a range within them. `asked` and `holder` are for the refusal."""
    held = f"{holder} {year_ranges(years)}"
    if isinstance(choice, int):
        if choice > len(years):
            raise InputError(f"{asked} asks for the last {choice} years, but {held}. Give at most {len(years)}.")
        return np.arange(len(years))[-choice:]
    chosen = np.flatnonzero((years >= choice[0]) & (years <= choice[1]))
    if not len(chosen) or choice[0] < years[0] or choice[1] > years[-1]:
        raise InputError(f"{asked} is {choice[0]}-{choice[1]}, but {held}. Choose among them.")
    return chosen


def standard_columns(
    table: BiologyTable, fbar: tuple[int, int] | None, harvest_fractions: bool, prefix: str
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """The table with both weights, each sex's share of the recruits, and selectivity scaled year by year."""
    given, notices = table.values, []
    columns = {name: given[name] for name in ("maturity", "m", *NEUTRAL, *OPTIONAL) if name in given}
    shares = columns.pop("recruit_share", np.full((1, *given["m"].shape[1:]), np.nan))
    if len(table.sexes) > 1:
        columns["recruit_share"] = recruit_shares(shares, table.year, prefix)
    elif (shares < 1).any():
        raise InputError(
            f"{prefix}recruit_share divides the recruits between two sexes, but the table has one. Add the rows of"
            " both, with a sex column, or remove recruit_share."
        )
    elif table.sexes != (COMBINED,):
        text = (
            f"{prefix}every row is {SEXES[table.sexes[0]]}, so all the recruits are taken to live, spawn and be caught"
            " as these do. If the other sex differs, or does not count in SSB, add its rows; if not, remove the sex"
            " column."
        )
        notices.append(Notice("biology_one_sex", text, DataWarning))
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
    if harvest_fractions and "selectivity" not in given:
        pattern = -np.expm1(-pattern)
    # One scale serves both sexes, or the ratio of their F would be lost.
    if fbar is not None:
        scale = pattern[..., fbar[0] - table.age[0] : fbar[1] - table.age[0] + 1].mean((-2, -1), keepdims=True)
    else:
        scale = np.float64(1) if "selectivity" in given else np.fmax.reduce(pattern, (-2, -1), keepdims=True)
    # A year with no fishing says nothing about selectivity, so it is a blank.
    columns["selectivity"] = pattern / np.where(scale > 0, scale, np.nan)
    return columns, notices


def over_years(values: np.ndarray, *, median: bool) -> np.ndarray:
    """Reduce draws x years x sexes x ages to draws x sexes x ages, skipping blanks."""
    if values.shape[1] == 1:
        return values[:, 0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.nanmedian(values, 1) if median else np.nanmean(values, 1)


def in_years(years: np.ndarray | None, affected: np.ndarray | np.bool_ | slice = slice(None)) -> str:
    return "" if years is None else f" in {year_ranges(years[affected])}"
