"""A biology's options, as users give them and as they are understood."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import Enum
from typing import Final, Literal, TypeAlias, TypedDict, TypeVar, get_args

from srfit._arguments import require_choice, require_whole_number
from srfit._errors import InputError, Notice
from srfit.data._biology_reduce import GivenRange, YearChoice, parse_range, parse_years
from srfit.data._biology_table import MAX_AGES
from srfit.data._column import RowNumbers
from srfit.results._record import Fields

T = TypeVar("T")
YieldOf: TypeAlias = Literal["catch", "landings"]
Spawners: TypeAlias = Literal["females", "both"]


class Unchanged(Enum):
    """The default of a keyword that leaves what is there, where None would remove it."""

    UNCHANGED = "unchanged"

    def __repr__(self) -> str:
        return "<unchanged>"


UNCHANGED: Final = Unchanged.UNCHANGED


def changed(old: T, new: T | Unchanged) -> T:
    return old if isinstance(new, Unchanged) else new


class BiologySettings(Fields):
    """A biology's options as they were understood."""

    fbar: tuple[int, int] | None
    biology_years: YearChoice
    max_age: int | None
    plus_group: bool
    recruit_scale: float
    yield_of: YieldOf
    spawners: Spawners
    harvest_fractions: bool


class GivenOptions(TypedDict):
    fbar: GivenRange | None
    biology_years: GivenRange | None
    max_age: int | None
    plus_group: bool
    recruit_scale: float
    yield_of: YieldOf
    spawners: Spawners
    harvest_fractions: bool
    weight_unit: str | None
    name: str | None
    source: str | None
    rows: RowNumbers | None
    warnings: Iterable[Notice]


def understood(given: GivenOptions, first_age: int) -> BiologySettings:
    fbar, max_age = given["fbar"], given["max_age"]
    if max_age is not None:
        max_age = require_whole_number("max_age", max_age, first_age, first_age + MAX_AGES - 1)
    require_choice("yield_of", given["yield_of"], get_args(YieldOf))
    require_choice("spawners", given["spawners"], get_args(Spawners))
    return BiologySettings(
        fbar=None if fbar is None else parse_range("fbar", fbar, "3-5"),
        biology_years=parse_years(given["biology_years"]),
        max_age=max_age,
        plus_group=bool(given["plus_group"]),
        recruit_scale=_require_scale(given["recruit_scale"]),
        yield_of=given["yield_of"],
        spawners=given["spawners"],
        harvest_fractions=bool(given["harvest_fractions"]),
    )


def _require_scale(scale: float) -> float:
    try:
        if not isinstance(scale, bool) and 0 < scale < math.inf:
            return float(scale)
    except (TypeError, ValueError):
        pass
    raise InputError(f"recruit_scale is {scale!r}. Give a positive number, such as 1000 or 0.001.")
