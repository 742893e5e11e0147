"""Next year's catch options."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._arguments import refuses_unknown_options, require_number, require_whole_number
from srfit._errors import InputError, announce, unannounced
from srfit._progress import says
from srfit.advice.management._b_lim import checked_choice
from srfit.advice.management._catch_advice import NumbersAtAge, numbers_at_age
from srfit.advice.management._rules import Width, rule_grid
from srfit.analysis._fitting import fit
from srfit.analysis._forecast_points import Curves, GivenPoints, forecast_points
from srfit.analysis._given_data import BiologySource, SeriesSource, as_series, biology_beside
from srfit.data._biology import Biology
from srfit.data._biology_by_year import assessed_f
from srfit.data._biology_reduce import GivenRange
from srfit.data._series import Series
from srfit.data._stock_numbers import StockNumbers
from srfit.recruitment.model._option_forms import Years
from srfit.recruitment.results._hand_off import Basis, CurveSource
from srfit.results._calls import remembers_call
from srfit.simulation._keys import switch
from srfit.simulation.forecast._futures import Futures
from srfit.simulation.forecast._points import HIGHEST_F
from srfit.simulation.forecast._recruitment import from_a_curve, from_a_mean, with_warnings_of_recruits
from srfit.simulation.forecast._request import Request, Stock, interim_steps
from srfit.simulation.forecast._result import Forecast
from srfit.simulation.forecast._run import forecast_of
from srfit.simulation.ices._run import projection_lag
from srfit.simulation.ices._settings import FEWEST_REPLICATES, MOST_REPLICATES, checked_sigma_ssb
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import TypeIs

GivenNumbers: TypeAlias = "NumbersAtAge | str | os.PathLike[str] | pd.DataFrame | StockNumbers"
OneOrMore: TypeAlias = float | Sequence[float] | None
_LONGEST_INTERIM = 300


def _amounts(name: str, given: OneOrMore, highest: float = np.inf) -> list[float]:
    return (
        [] if given is None else [require_number(name, each, 0, highest) for each in np.ravel(np.array(given, object))]
    )


def _is_a_table(given: GivenNumbers) -> TypeIs[str | os.PathLike[str] | pd.DataFrame]:
    return isinstance(given, str | os.PathLike) or hasattr(given, "columns")


def _stock_numbers(
    given: GivenNumbers | None,
    files: Sequence[str | os.PathLike[str]],
    series: Series,
    biology: Biology,
    year: int | None,
) -> StockNumbers:
    from srfit.reading._stock_numbers import numbers_reading, require_fish

    if isinstance(given, StockNumbers):
        return given
    if given is None and not files:
        raise InputError(
            "A forecast starts from numbers at age. Give numbers=, as a list, a table or an assessment's file."
        )
    if given is None or _is_a_table(given):
        source = files[0] if given is None else given
        return numbers_reading(
            source,
            biology,
            {},
            recruit_unit=series.recruit_unit,
            year=year,
            assessment="needed" if given is None else "allowed",
        )[0]
    values = numbers_at_age(given, biology)
    require_fish(values.tolist(), "numbers")
    return StockNumbers(values.reshape(biology.sexes, -1), year)


def _advice_year(given: int | None, first: int) -> int:
    year = require_whole_number("advice_year", first + 1 if given is None else given, 0)
    if not first <= year <= first + _LONGEST_INTERIM:
        raise InputError(
            f"advice_year is {year}, but the numbers are of {first}. Give that year, or one of the"
            f" {_LONGEST_INTERIM} after it."
        )
    return year


@refuses_unknown_options
@says("Forecasting")
@remembers_sources
@remembers_call
def forecast(
    series: SeriesSource | CurveSource,
    biology: BiologySource | None = None,
    numbers: GivenNumbers | None = None,
    *,
    lag: int | None = None,
    years: Years = None,
    numbers_year: int | None = None,
    advice_year: int | None = None,
    interim_f: OneOrMore = None,
    interim_catch: OneOrMore = None,
    last_f: float | None = None,
    recruitment_years: GivenRange | None = None,
    replace_recruits: bool = False,
    points: GivenPoints | None = None,
    b_lim: str | float | None = None,
    target_f: OneOrMore = None,
    target_catch: OneOrMore = None,
    target_ssb: OneOrMore = None,
    width: Width = "mid",
    sigma_ssb: float = 0.2,
    level: float | None = None,
    f_limit: float | None = None,
    replicates: int = 1000,
    seed: int = 0,
) -> Forecast:
    """The catch options table: a year's catch, F, SSB and risk under each rule and target, from numbers at age.

    Parameters
    ----------
    series
        A fit, a posterior or any other source of a curve, which gives the recruits on its own basis. Or a `Series`,
        file or DataFrame, to which a Beverton-Holt curve is fitted unless `recruitment_years` is given.
    biology
        A `Biology` with selectivity, or a file to read; by default a source's own, or that in the series' file. A
        year that its table holds has its own values, and any other the biology's mean.
    numbers
        The numbers at each age at the start of a year, in the units of recruits: a list (with two sexes, as for
        `catch_advice`), a table, or an assessment's file. They may be left out if `biology` or `series` is the name
        of an assessment's file.
    lag, years
        For a series: the years from spawning to recruitment, if it is still to be read; and the brood years to fit.
    numbers_year
        Their year. It must be given unless the file says it; an assessment's is by default its last.
    advice_year
        The year of the options; by default the one after `numbers_year`. Those before it are the interim years.
    interim_f, interim_catch
        What sets the interim years: one value for each, or one for the last and for any other that has no assessed F.
        By default a year has the assessment's own F, or else the status quo.
    last_f
        The status quo F. By default it is that of the year before.
    recruitment_years
        Use the geometric mean of these years' recruits in place of a curve: a range, or a number of recent years.
    replace_recruits
        Replace the first age of `numbers` too, for an assessment knows little of its last recruits.
    points
        A result of `ices`, a NAFO `status`, or a dict of `b_lim`, `b_pa`, `msy_b_trigger`, `b_trigger`, `f_msy`,
        `f_msy_lower`, `f_msy_upper`, `f_target`, `f_pa` and `f_lim`. Without an Fmsy or an Ftarget, `ices` is run for
        those that are lacking, on the same source or series, with `sigma_ssb` and `seed`.
    b_lim
        Blim for that run, as in `ices`.
    target_f, target_catch, target_ssb
        More rows: one or more values of F, of the catch, and of the SSB to be left in the year after the advice. Where
        the biology's yield is the landings, a catch here and in `interim_catch` is the landings.
    width
        Of NAFO's leaf: "wide", "mid", "narrow", or the `x50` of its upper edge.
    sigma_ssb
        The sd of the error in the log of the stock's size, which all ages share. It also sets Bpa in `ices`.
    level, f_limit
        The probability that an interval covers, and the highest F that is tried: 0.95 and 5, or a source's own.
    replicates, seed
        The futures behind the intervals and risks, and the seed that reproduces them.

    Returns
    -------
    Forecast
        `options`, each with its `catch`, `landings`, `discards`, `f`, `ssb`, `next_ssb`, their changes and intervals,
        and `p_below_b_lim`; the `interim` years; and the `points` that were used.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> numbers = [60, 36, 22, 13, 8, 5, 3, 2, 1, 1]
    >>> points = {"b_lim": 30, "msy_b_trigger": 45, "f_msy": 0.3}
    >>> options = srfit.forecast(series, biology, numbers, numbers_year=2025, interim_f=0.3, points=points)
    >>> catch = options.options.ices_rule.catch.estimate
    """
    hand_off = series.hand_off() if isinstance(series, CurveSource) else None
    basis = Basis() if hand_off is None else hand_off.basis
    basis = replace(
        basis, level=basis.level if level is None else level, f_limit=basis.f_limit if f_limit is None else f_limit
    )
    if interim_f is not None and interim_catch is not None:
        raise InputError("The interim year is set by an F or by a catch, not by both. Leave one out.")
    rule_grid("upper", [width])
    b_lim = checked_choice(b_lim)
    year = None if numbers_year is None else require_whole_number("numbers_year", numbers_year, 0)

    with unannounced():
        if isinstance(series, CurveSource):
            assert hand_off is not None
            if hand_off.series is None or lag not in (None, hand_off.series.lag):
                raise InputError(f"The {hand_off.label} needs its own series, with the lag. Give it one with series=.")
            if years is not None:
                raise InputError("years is for a series, but this curve is fitted already. Leave it out.")
            own_series = hand_off.series
            own_biology = biology_beside(own_series, basis.biology if biology is None else biology)
        else:
            own_series, own_biology = as_series(series, lag, None), biology_beside(series, biology)
        if own_series.year is None:
            raise InputError(f"{own_series.message_prefix}there are no years, and a forecast needs them. Add years.")
        files = [each for each in (biology, series) if isinstance(each, str | os.PathLike)]
        at_age = _stock_numbers(numbers, files, own_series, own_biology, year)
        if (first := at_age.year) is None:
            raise InputError(
                "The year of the numbers at age is not known. Give it, as in --numbers-year"
                f" {own_series.year[-1]} (numbers_year= in Python)."
            )
        both = own_series, own_biology
        stock = Stock(*both, at_age, first, projection_lag(*both), assessed_f(*both))
        request = Request(
            advice_year=_advice_year(advice_year, first),
            interim_f=_amounts("interim_f", interim_f, HIGHEST_F),
            interim_catch=_amounts("interim_catch", interim_catch),
            last_f=None if last_f is None else require_number("last_f", last_f, 0, HIGHEST_F),
            target_f=_amounts("target_f", target_f, HIGHEST_F),
            target_catch=_amounts("target_catch", target_catch),
            target_ssb=_amounts("target_ssb", target_ssb),
            width=width,
            replace_recruits=switch("replace_recruits", replace_recruits),
            sigma_ssb=checked_sigma_ssb(sigma_ssb),
            f_limit=basis.f_limit,
            level=basis.level,
            replicates=require_whole_number("replicates", replicates, FEWEST_REPLICATES, MOST_REPLICATES),
            seed=require_whole_number("seed", seed, 0),
        )
        interim_steps(stock, request)
        span, random = range(first, request.advice_year + 2), np.random.default_rng([request.seed, 0])
        if recruitment_years is not None:
            recruitment = from_a_mean(own_series, recruitment_years, span, request.replicates, random)
        elif hand_off is not None:
            recruitment = from_a_curve(hand_off.on(own_biology), span, request.replicates, random)
        else:
            own = fit(own_series, years=years, interval="bootstrap", seed=request.seed).hand_off().on(own_biology)
            recruitment = with_warnings_of_recruits(from_a_curve(own, span, request.replicates, random))
        futures = Futures(stock, recruitment, request)
        curves = Curves(series if isinstance(series, CurveSource) else None, years, recruitment_years is None)
        used = forecast_points(points, b_lim, stock, curves, request)
        result = forecast_of(stock, futures, recruitment, used, request)
    announce(result.warnings)
    return result
