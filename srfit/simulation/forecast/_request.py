"""What a forecast starts from and is asked for, and how each interim year is set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from srfit._errors import InputError
from srfit.advice.management._rules import Width
from srfit.data._biology import Biology
from srfit.data._pairs import year_ranges
from srfit.data._series import Series
from srfit.data._stock_numbers import StockNumbers

ASSESSED = "the assessment's own F"


class Stock(NamedTuple):
    series: Series
    biology: Biology
    numbers: StockNumbers
    year: int
    lag: int
    assessed_f: Mapping[int, float]

    def ssb_in(self, year: int) -> float | None:
        """The series' own."""
        years, ssb = self.series.year, self.series.ssb
        return None if years is None else next(iter(ssb[(years == year) & (ssb >= 0)].tolist()), None)


class Request(NamedTuple):
    advice_year: int
    interim_f: Sequence[float]
    interim_catch: Sequence[float]
    last_f: float | None
    target_f: Sequence[float]
    target_catch: Sequence[float]
    target_ssb: Sequence[float]
    width: Width
    replace_recruits: bool
    sigma_ssb: float
    f_limit: float
    level: float
    replicates: int
    seed: int


class Step(NamedTuple):
    """How a year is set: by an F, or else by a yield."""

    year: int
    basis: str
    f: float | None = None
    wanted_yield: float = 0.0


def last_known_f(stock: Stock, request: Request, year: int) -> Step | None:
    """The status quo for a year."""
    if request.last_f is not None:
        return Step(year, "the status quo F, as given", request.last_f)
    known = stock.assessed_f
    last = max((each for each in known if each < year), default=None)
    return None if last is None else Step(year, f"the F of {last}", known[last])


def interim_steps(stock: Stock, request: Request) -> list[Step]:
    """A single value serves the last interim year, and any other for which the assessment has no F."""
    years, known = range(stock.year, request.advice_year), stock.assessed_f
    flag, given = (
        "--interim-catch" if request.interim_catch else "--interim-f",
        request.interim_catch or request.interim_f,
    )
    if given and not years:
        raise InputError(f"The numbers are those of the advice's year, so there is no interim year. Leave out {flag}.")
    if len(given) not in (0, 1, len(years)):
        raise InputError(
            f"{flag} has {len(given)} values, but the interim years are {year_ranges(years)}. Give one value, or one"
            " for each year; or a later --advice-year."
        )
    steps = []
    for place, year in enumerate(years):
        if len(given) == len(years) or (given and (year == years[-1] or year not in known)):
            value = given[min(place, len(given) - 1)]
            by_yield = Step(year, f"the {stock.biology.settings.yield_of}, as given", None, value)
            steps.append(by_yield if request.interim_catch else Step(year, "F, as given", value))
        elif year in known:
            steps.append(Step(year, ASSESSED, known[year]))
        elif (last := last_known_f(stock, request, year)) is not None:
            steps.append(last)
        else:
            raise InputError(
                f"The data give no F for {year} or before it, so the interim year is not set. Give --interim-f F or"
                " --interim-catch X (interim_f= or interim_catch= in Python)."
            )
    return steps
