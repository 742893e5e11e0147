"""The procedure's choices, checked, and as a result reports them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_number
from srfit._errors import InputError
from srfit.data._biology_reduce import parse_range
from srfit.results._record import Fields
from srfit.simulation.ices._paths import Errors

Trigger: TypeAlias = Literal["bpa", "b5"] | float
LeftOut: TypeAlias = int | str | Iterable[int]
"""Years, also as text such as "1963,2010-2012"."""

NORMAL_95 = 1.645
FEWEST_REPLICATES, MOST_REPLICATES = 50, 25_000
_GRID_SIZES = (10, 500)


class Choices(NamedTuple):
    errors: Errors
    sigma_ssb: float
    trigger: Trigger
    f_grid: np.ndarray | None
    f_limit: float

    def b_pa_from(self, b_lim: float) -> float:
        return b_lim * math.exp(NORMAL_95 * self.sigma_ssb)

    def trigger_from(self, b_pa: float, b5: float) -> float:
        if isinstance(self.trigger, float):
            return self.trigger
        return b5 if self.trigger == "b5" and b5 > b_pa else b_pa


class IcesSettings(Fields):
    """What was run, with the defaults filled in."""

    b_lim: str | float
    msy_b_trigger: str | float
    model: str
    brood_years: list[int]
    left_out: list[int]
    recent: int
    bias_correct: bool
    autocorrelation: bool
    biology: str
    fbar: list[int]
    biology_years: list[int]
    selection_years: list[int]
    constant_biology: bool
    constant_selection: bool
    yield_of: str
    f_cv: float
    f_phi: float
    ssb_cv: float
    sigma_ssb: float
    f_grid: list[float] | None
    f_limit: float
    eqsim: bool
    replicates: int
    seed: int
    ssb_unit: str | None
    yield_unit: str | None
    in_brief: str
    basis: str


def checked_errors(f_cv: float, f_phi: float, ssb_cv: float) -> Errors:
    return Errors(
        require_number("f_cv (an sd of logs, such as 0.212)", f_cv, 0, 2),
        require_number("f_phi (a correlation, such as 0.423)", f_phi, -0.99, 0.99),
        require_number("ssb_cv (an sd of logs, such as 0.2)", ssb_cv, 0, 2),
    )


def checked_sigma_ssb(sigma_ssb: float) -> float:
    return require_number("sigma_ssb (an sd of logs, such as 0.2)", sigma_ssb, 0, 2)


def checked_trigger(given: str | float) -> Trigger:
    if not isinstance(given, str):
        return require_number("msy_b_trigger", given, 0, inclusive=False)
    name = given.strip().lower().replace("_", "")
    if name in ("bpa", "b5"):
        return "b5" if name == "b5" else "bpa"
    try:
        number = float(given)
    except ValueError:
        raise InputError(f"msy_b_trigger is {given!r}. Give bpa, b5 or a number, such as 30000.") from None
    return checked_trigger(number)


def checked_grid(given: str | ArrayLike | None) -> np.ndarray | None:
    """Values of F, or text such as "0:1.2:0.04" for those from 0 to 1.2 in steps of 0.04."""
    if given is None:
        return None
    remedy = (
        f"Give {_GRID_SIZES[0]} to {_GRID_SIZES[1]} values of F: as FROM:TO:STEP, such as 0:1.2:0.04, or as a list."
    )
    values: list[float] = [] if isinstance(given, str) else np.ravel(given).tolist()
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        if isinstance(given, str) and given.count(":") == 2:
            first, last, step = map(float, given.split(":"))
            count = math.floor((last - first) / step + 1e-9) + 1
            values = [round(first + step * index, 12) for index in range(min(count, _GRID_SIZES[1] + 1))]
        elif isinstance(given, str):
            values = [float(each) for each in given.split(",")]
    grid = np.unique([require_number("An F of f_grid", value, 0, 100) for value in values])
    if not _GRID_SIZES[0] <= len(grid) <= _GRID_SIZES[1]:
        raise InputError(
            f"f_grid is {given!r}. {remedy}" if isinstance(given, str) else f"f_grid has {len(grid)}. {remedy}"
        )
    return grid


def years_left_out(given: LeftOut | None) -> list[int]:
    if given is None:
        return []
    parts = re.split(r"\s*,\s*", given) if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    ranges = [parse_range("leave_out", part, "1963 or 2010-2012") for part in parts]
    if any(last - first > 2000 for first, last in ranges):
        raise InputError(f"leave_out is {given!r}. Give brood years of the series, such as 1963,2010-2012.")
    return sorted({year for first, last in ranges for year in range(first, last + 1)})
