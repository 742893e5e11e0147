"""What a user should be told about a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.advice._biology_checks import biology_notices, f_age_notices
from srfit.advice.management._catch_advice_result import scale_notices
from srfit.data._biology_by_year import assessed_f
from srfit.results._wording import format_number, format_share, in_a_list
from srfit.simulation.forecast._futures import Futures
from srfit.simulation.forecast._request import Request, Stock
from srfit.simulation.forecast._result import CatchOption

_WORTH_A_WARNING = 0.025
_SAME_SSB = 0.05
_ROUNDING = 1e-3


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
    yield from biology_notices(series, biology)
    if biology.n_draws:
        yield Notice("draws_unused", "The biology has draws. Only their median is used here.", DataWarning)
    if series.f is not None and not assessed_f(replace(series, f=None), biology):
        yield from f_age_notices(series, biology)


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
        can_recover = options["ssb_at_b_lim"].reason is None
        advice = "lower: see the row 'SSB = Blim'" if can_recover else "a catch of 0, for not even that reaches Blim"
        yield Notice(
            "rule_leaves_below_b_lim",
            f"The ICES rule leaves SSB below Blim in {year + 1}. Its row is the rule's line alone, and the advice is"
            f" likely to be {advice}.",
        )
    if any((each.discards.estimate or 0) < -_ROUNDING * (each.catch.estimate or 0) for each in options.values()):
        text = "The landings weigh more than the catch, so the discards are negative. Check the two weights."
        yield Notice("biology_landings_above_catch", text, DataWarning)
