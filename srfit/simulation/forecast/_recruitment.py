"""The recruits of the forecast's years: from a curve, or a geometric mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError, Notice
from srfit.data._biology_reduce import GivenRange, parse_years, positions_among
from srfit.data._pairs import year_ranges
from srfit.data._series import Series
from srfit.recruitment.model._replicates import autocorrelate
from srfit.recruitment.results._hand_off import HandOff, distinct
from srfit.results._wording import format_number
from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation.forecast._projection import Recruits

_FEWEST_YEARS = 3
_AT_A_LIMIT = {
    "beta_zero": "The best curve is a line through the origin, so the forecast's recruits grow in step with SSB."
    " Compare them with a geometric mean (--recruitment-years).",
    "beta_infinite": "The best curve is flat, so the forecast's recruits are the geometric mean of the fitted years,"
    " however low SSB falls. For recent years alone, give --recruitment-years.",
}


class Recruitment(NamedTuple):
    central: Recruits
    drawn: Recruits
    basis: str
    included: tuple[str, ...]
    left_out: tuple[str, ...]
    warnings: tuple[Notice, ...]


def from_a_curve(hand_off: HandOff, years: range, count: int, random: np.random.Generator) -> Recruitment:
    """The estimate follows the source's own curve, and each replicate one of its draws."""
    central, with_draws = hand_off.without_intervals().curves(), hand_off.with_draws()
    curves, noise = with_draws.curves(), with_draws.noise()
    drawn = DrawnCurves.of(with_draws, curves, noise).for_replicates(count, int(random.integers(2**32)))
    shocks = autocorrelate(random.standard_normal((len(years), count)).T, drawn.rho, np.ones(len(years) - 1, int)).T
    deviations = np.exp(drawn.sigma * shocks - drawn.mean_one * drawn.sigma**2 / 2)

    def estimate(year: int, parents: Callable[[], np.ndarray]) -> np.ndarray:
        return np.asarray(central.interval(central.recruits(parents())).estimate)

    def in_each_replicate(year: int, parents: Callable[[], np.ndarray]) -> np.ndarray:
        return drawn.recruits(parents()) * deviations[years.index(year)]

    fitted_to = f" (fitted to {hand_off.period})" * bool(hand_off.brood_years and not hand_off.alpha_varies)
    parts = ["the recruits' yearly deviations"] * bool(drawn.sigma.any())
    parts += [f"the curve's own uncertainty ({curves.method} draws)"] * curves.has_draws
    left_out = ["any further change in productivity" if hand_off.alpha_varies else "any change in productivity"]
    left_out += ["what the last residual says of the next"] * bool(drawn.rho.any())
    left_out += ["the curve's uncertainty"] * (not curves.has_draws)
    return Recruitment(
        estimate,
        in_each_replicate,
        f"Recruits are the {hand_off.centre} recruitment of {hand_off.label}, with {hand_off.whose_alpha}{fitted_to}.",
        tuple(parts),
        tuple(left_out),
        distinct(hand_off.warnings, curves.warnings, noise.warnings),
    )


def with_warnings_of_recruits(recruitment: Recruitment) -> Recruitment:
    """For the forecast's own fit, whose MSY and intervals nobody sees: what its limits mean for the recruits."""
    reworded = [
        Notice(each.code, _AT_A_LIMIT.get(each.code, each), each.category)
        for each in recruitment.warnings
        if each.code != "interval_at_limit"
    ]
    return recruitment._replace(warnings=tuple(reworded))


def _chosen_recruits(series: Series, given: GivenRange) -> tuple[np.ndarray, np.ndarray]:
    """The years and their recruits, as the series lists them."""
    assert series.year is not None
    prefix, known = f"{series.message_prefix}--recruitment-years", ~np.isnan(series.recruits)
    years, recruits, choice = series.year[known], series.recruits[known], parse_years(given, "recruitment_years")
    if isinstance(choice, str):
        raise InputError("--recruitment-years is 'median', but it chooses years. Give a range, or a number of years.")
    chosen = positions_among(years, choice, prefix, "there are recruits for")
    years, recruits = years[chosen], recruits[chosen]
    if (zero := recruits == 0).any():
        raise InputError(
            f"{prefix} has zero recruits in {year_ranges(years[zero])}, so their geometric mean is 0. Choose others."
        )
    if len(years) < _FEWEST_YEARS:
        raise InputError(f"{prefix} gives {len(years)} of the {_FEWEST_YEARS} years that an interval needs. Give more.")
    return years, recruits


def from_a_mean(
    series: Series, given: GivenRange, years: range, count: int, random: np.random.Generator
) -> Recruitment:
    """Each replicate has its own error in the mean, and its own yearly deviations."""
    chosen, recruits = _chosen_recruits(series, given)
    mean, sd = math.exp(np.log(recruits).mean()), float(np.log(recruits).std(ddof=1))
    errors = random.standard_normal(count) / math.sqrt(len(recruits)) + random.standard_normal((len(years), count))
    return Recruitment(
        lambda year, parents: np.array([mean]),
        lambda year, parents: mean * np.exp(sd * errors[years.index(year)]),
        f"Recruits are {format_number(mean)} a year, the geometric mean of {year_ranges(chosen)}.",
        ("the recruits' yearly deviations", "the error of their mean"),
        ("any effect of SSB on recruitment", "runs of good or bad years"),
        series.warnings,
    )
