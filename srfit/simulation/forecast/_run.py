"""From a stock, its recruitment and its reference points to the catch options."""

from __future__ import annotations

from srfit.advice.points._units import Units
from srfit.data._pairs import year_ranges
from srfit.recruitment.results._hand_off import distinct
from srfit.results._record import ByName
from srfit.simulation.forecast._futures import Futures
from srfit.simulation.forecast._notices import (
    interim_notices,
    option_notices,
    point_notices,
    quota_notices,
    start_notices,
)
from srfit.simulation.forecast._options import Setting, options_of
from srfit.simulation.forecast._points import ForecastPoints
from srfit.simulation.forecast._recruitment import Recruitment
from srfit.simulation.forecast._request import Request, Stock
from srfit.simulation.forecast._result import Forecast, ForecastSettings


def _biology_in_words(stock: Stock, advice_year: int) -> str:
    years, held = range(stock.year, advice_year + 2), stock.biology.table_years
    own = [year for year in years if held is not None and year in held]
    if not own:
        return f"Biology: {stock.biology.label}."
    others = [year for year in years if year not in own]
    rest = f"In {year_ranges(others)} it is" if others else "Any blank is filled from"
    return f"In {year_ranges(own)} the biology is the year's own. {rest}: {stock.biology.label}."


def _settings(stock: Stock, recruitment: Recruitment, points: ForecastPoints, request: Request) -> ForecastSettings:
    size = f"the stock's size (one error for all ages, whose sd of logs is assumed to be {request.sigma_ssb:g})"
    included = [*[size] * bool(request.sigma_ssb), *recruitment.included]
    left_out = ["the stock's size"] * (not request.sigma_ssb)
    left_out += ["the age structure", "weights, maturity, natural mortality and selection", "the reference points"]
    left_out += ["any bias in the assessment", *recruitment.left_out]
    units, replaced = Units.of(stock.series, stock.biology), ", but for the first age" * request.replace_recruits
    return ForecastSettings(
        numbers_year=stock.year,
        advice_year=request.advice_year,
        replace_recruits=request.replace_recruits,
        recruitment=recruitment.basis,
        reference_points=points.in_words,
        biology=stock.biology.label,
        yield_of=stock.biology.settings.yield_of,
        sigma_ssb=request.sigma_ssb,
        width=request.width,
        f_limit=request.f_limit,
        level=request.level,
        replicates=request.replicates,
        seed=request.seed,
        uncertainty_included="; ".join(included) or "nothing",
        uncertainty_left_out="; ".join(left_out),
        ssb_unit=units.ssb_unit,
        yield_unit=units.yield_unit,
        basis=f"It starts from the numbers at age of {stock.year}{replaced}. {recruitment.basis}"
        f" {_biology_in_words(stock, request.advice_year)} {points.in_words} {units.in_words}",
    )


def forecast_of(
    stock: Stock, futures: Futures, recruitment: Recruitment, points: ForecastPoints, request: Request
) -> Forecast:
    (projection, state, interim), ssb = futures.central, futures.at_status_quo("ssb")
    last_yield, b_lim = projection.yield_of(interim[-1]).item() if interim else None, points.values.get("b_lim")
    setting = Setting(projection, state, futures.status_quo, last_yield, ssb.estimate or 0.0)
    options = {each.name: futures.tried(each, b_lim) for each in options_of(setting, points, request)}
    return Forecast(
        year=request.advice_year,
        options=ByName(options),
        interim=futures.interim_years(),
        ssb=ssb,
        recruits=futures.at_status_quo("recruits"),
        points=ByName(points.values),
        settings=_settings(stock, recruitment, points, request),
        warnings=distinct(
            start_notices(stock, request, interim[0].ssb.item() if interim else setting.ssb_seen),
            interim_notices(stock, futures, request),
            option_notices(options, b_lim, request.advice_year),
            quota_notices(futures, options, request.f_limit),
            recruitment.warnings,
            points.warnings,
            point_notices(points, stock),
        ),
        series=stock.series,
        biology=stock.biology,
        numbers=stock.numbers,
    )
