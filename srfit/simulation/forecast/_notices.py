"""What a user should be told about a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.advice._biology_checks import biology_notices, f_age_notices, unused_draws_notices
from srfit.advice.management._b_lim import outside_notices
from srfit.advice.management._catch_advice_result import scale_notices
from srfit.data._biology_by_year import assessed_f
from srfit.results._wording import format_number, format_share, in_a_list
from srfit.simulation.forecast._futures import Futures
from srfit.simulation.forecast._points import LABELS, ForecastPoints
from srfit.simulation.forecast._request import Request, Stock, last_known_f
from srfit.simulation.forecast._result import CatchOption

_WORTH_A_WARNING = 0.025
_SAME_SSB = 0.05
_ROUNDING = 1e-3
_FAR, _FAR_FROM_THE_LAST_F, _ANOTHER_SERIES = 5.0, 10.0, 1.25
_LONGEST_GAP = 2


def _first_age_notices(stock: Stock) -> Iterator[Notice]:
    """Fish that do not yet spawn escape the checks of SSB."""
    first, seen = float(stock.numbers.values[:, 0].sum()), stock.series.recruits[stock.series.recruits > 0]
    if len(seen) and not seen.min() / _FAR <= first <= seen.max() * _FAR:
        low, high = format_number(float(seen.min())), format_number(float(seen.max()))
        yield Notice(
            "first_age_doubted",
            f"There are {format_number(first)} fish of the first age, but recruits have run from {low} to {high}."
            " Correct that number, or add --replace-recruits.",
            DataWarning,
        )


def start_notices(stock: Stock, request: Request, first_ssb: float) -> Iterator[Notice]:
    series, biology, numbers = stock.series, stock.biology, stock.numbers
    yield from numbers.warnings
    yield from (far := list(scale_notices(numbers, first_ssb, series)))
    if (own := stock.ssb_in(stock.year)) and not far and abs(first_ssb / own - 1) > _SAME_SSB:
        yield Notice(
            "numbers_differ_from_ssb",
            f"The numbers at age give an SSB of {format_number(first_ssb)} in {stock.year}, but the series has"
            f" {format_number(own)}. The reference points are on the series' scale: check the numbers' year, and that"
            " year's weights, maturity and F.",
            DataWarning,
        )
    if not (request.replace_recruits or numbers.values[:, 0].any()):
        text = f"There are no fish of the first age in {stock.year}. If none were estimated, add --replace-recruits."
        yield Notice("no_first_age", text, DataWarning)
    elif not (request.replace_recruits or far):
        yield from _first_age_notices(stock)
    last = max(int(years[-1]) for years in (series.year, biology.table_years) if years is not None)
    if stock.year > last + _LONGEST_GAP:
        text = f"The numbers are of {stock.year}, but the data end in {last}. Check --numbers-year."
        yield Notice("numbers_differ_from_ssb", text, DataWarning)
    yield from biology_notices(series, biology)
    yield from unused_draws_notices(biology)
    if series.f is not None and not assessed_f(replace(series, f=None), biology):
        yield from f_age_notices(series, biology)


def interim_notices(stock: Stock, futures: Futures, request: Request) -> Iterator[Notice]:
    known = stock.assessed_f
    for step, fished in zip(futures.steps, futures.central.interim, strict=True):
        f, last = fished.f.item(), last_known_f(stock, request, step.year + 1)
        if step.year in known and not np.isclose(f, known[step.year], rtol=0.01):
            yield Notice(
                "assessed_year_replaced",
                f"The assessment's own F for {step.year}, {known[step.year]:.3g}, was replaced by {f:.3g}. If the value"
                f" was meant for {step.year + 1}, give --advice-year {step.year + 2}.",
            )
        if (
            step.f is None
            and f
            and last
            and last.f
            and not 1 / _FAR_FROM_THE_LAST_F < f / last.f < _FAR_FROM_THE_LAST_F
        ):
            text = f"The catch of {step.year} means an F of {f:.2g}, where the last was {last.f:.2g}. Check its units."
            yield Notice("interim_catch_doubted", text, DataWarning)


def point_notices(points: ForecastPoints, stock: Stock) -> Iterator[Notice]:
    values, biology = points.values, stock.biology
    if points.fbar not in (None, list(biology.settings.fbar or ())):
        theirs = f"the mean over ages {points.fbar[0]}-{points.fbar[-1]}" if points.fbar else "no mean over ages"
        yield Notice(
            "biology_differs",
            f"The reference points' F is {theirs}, but here {biology.f_meaning}. So every catch that they set is wrong:"
            " give both the same --fbar.",
            DataWarning,
        )
    lowest = float(stock.series.ssb[stock.series.ssb > 0].min())
    if points.b_loss is not None and not 1 / _ANOTHER_SERIES < points.b_loss / lowest < _ANOTHER_SERIES:
        yield Notice(
            "points_of_another_series",
            f"The reference points were found on a series whose lowest SSB is {format_number(points.b_loss)}, but this"
            f" one's is {format_number(lowest)}. Check that they are of this stock, and on this assessment's scale.",
            DataWarning,
        )
    if not any(each.code == "point_outside_data" for each in points.warnings):
        yield from outside_notices(
            stock.series, {LABELS[name]: each for name, each in values.items() if not name.startswith("f_")}
        )
    if values.get("f_msy", 0) > values.get("f_pa", np.inf):
        yield Notice("points_crossed", "Fmsy is above Fpa, at which ICES caps it. The rule uses Fmsy as it is.")
    said = {each.code for each in points.warnings}
    if values.get("f_msy", 0) > values.get("f_lim", np.inf) and "f_pa_above_f_lim" not in said:
        yield Notice("points_crossed", "Fmsy is above Flim. Check the points that were given.")
    if values.get("msy_b_trigger", np.inf) < values.get("b_pa", 0) and "trigger_below_b_pa" not in said:
        yield Notice("trigger_below_b_pa", "MSY Btrigger is below Bpa, but should be at least that. Check both.")


def quota_notices(futures: Futures, options: Mapping[str, CatchOption], f_limit: float) -> Iterator[Notice]:
    shares = {
        f"the catch of {step.year}": float(np.mean(fished.f >= f_limit))
        for step, fished in zip(futures.steps, futures.drawn.interim, strict=True)
        if step.f is None
    }
    shares |= {f"the row '{each.label}'": each.p_not_taken or 0.0 for each in options.values() if each.holds != "f"}
    if many := [f"{name} in {format_share(share)}" for name, share in shares.items() if share >= _WORTH_A_WARNING]:
        text = f"Some replicates need an F above {f_limit:g}, and take only what that gives: {in_a_list(many)}."
        yield Notice("catch_not_taken", text)


def option_notices(options: Mapping[str, CatchOption], b_lim: float | None, year: int) -> Iterator[Notice]:
    left = options["ices_rule"].next_ssb.estimate
    if b_lim is not None and left is not None and left < b_lim:
        can_recover = (options["f_zero"].next_ssb.estimate or 0) >= b_lim
        advice = "lower: see the row 'SSB = Blim'" if can_recover else "a catch of 0, for not even that reaches Blim"
        yield Notice(
            "rule_leaves_below_b_lim",
            f"The ICES rule leaves SSB below Blim in {year + 1}. Its row is the rule's line alone, and the advice is"
            f" likely to be {advice}.",
        )
    if any((each.discards.estimate or 0) < -_ROUNDING * (each.catch.estimate or 0) for each in options.values()):
        text = "The landings weigh more than the catch, so the discards are negative. Check the two weights."
        yield Notice("biology_landings_above_catch", text, DataWarning)
