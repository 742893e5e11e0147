"""The options that may be given as numbers or as text, and the one form that each is brought to."""

import re
from collections.abc import Iterable, Sequence
from typing import Final, Literal, TypeAlias

from srfit._arguments import require_number, require_whole_number
from srfit._errors import InputError

SpawnerError: TypeAlias = float | str | None
"""The sd of log spawners, or the name of a column that has one for each year."""
Regimes: TypeAlias = int | Iterable[int] | str | None
"""Break years, also as text such as "1990,2005"; "search"; or "markov"."""
Years: TypeAlias = Sequence[int | None] | str | None
"""The first and the last: a pair, a range, or text such as "1980-2010"."""

SEARCH: Final = "search"
MARKOV: Final = "markov"
LARGEST_SPAWNER_ERROR = 2.0


def error_column(spawner_error: SpawnerError) -> str | None:
    """The column that holds the spawners' errors, where they are not one number."""
    found = spawner_error_from(spawner_error)
    return found if isinstance(found, str) else None


def spawner_error_from(given: SpawnerError) -> SpawnerError:
    if given is None or (isinstance(given, str) and not re.fullmatch(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*%?\s*", given)):
        return given
    if isinstance(given, str) and not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", given):
        raise InputError(f"spawner_error is {given!r}. Give a plain number, such as 0.2 for about 20%, or a column.")
    sd = require_number("spawner_error", float(given) if isinstance(given, str) else given)
    if not 0 < sd <= LARGEST_SPAWNER_ERROR:
        raise InputError(
            f"spawner_error is {sd:g}. It is the sd of log spawners, which is about their CV: give a number above 0 and"
            f" at most {LARGEST_SPAWNER_ERROR:g}, such as 0.2, or leave it out for exact spawners."
        )
    return sd


def break_years_from(regimes: Regimes) -> tuple[int, ...] | Literal["search", "markov"]:
    if isinstance(regimes, str):
        if regimes in (SEARCH, MARKOV):
            return SEARCH if regimes == SEARCH else MARKOV
        if not re.fullmatch(r"\s*\d+(\s*,\s*\d+)*\s*", regimes):
            raise InputError(f"regimes is {regimes!r}. Give break years, such as 1990,2005, 'search' or 'markov'.")
        regimes = [int(year) for year in regimes.split(",")]
    if regimes is None:
        return ()
    years = regimes if isinstance(regimes, Iterable) else [regimes]
    return tuple(sorted({require_whole_number("A break year", year, 0) for year in years}))


def year_range_from(years: Years) -> tuple[int | None, int | None]:
    ends = (None, None) if years is None else years
    if isinstance(years, str) and (match := re.fullmatch(r"\s*(\d*)\s*[-:]\s*(\d*)\s*", years)):
        ends = [int(end) if end else None for end in match.groups()]
    elif isinstance(years, range) and years and years.step == 1:
        ends = (years[0], years[-1])
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"years is {years!r}. Give the first and last brood year, such as 1980-2010.")
    first, last = (end if end is None else require_whole_number("A year to fit", end, 0) for end in ends)
    if first is not None and last is not None and first > last:
        raise InputError(f"years runs backwards, from {first} to {last}. Give the earlier year first.")
    return first, last
