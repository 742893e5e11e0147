"""A forecast's reference points: as they are given, or from a run of the ICES procedure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from srfit._errors import InputError
from srfit.advice.management._status import Status
from srfit.analysis._ices import USUAL_REPLICATES, ices
from srfit.recruitment.model._option_forms import Years
from srfit.recruitment.results._hand_off import CurveSource
from srfit.simulation.forecast._points import ForecastPoints, checked_numbers
from srfit.simulation.forecast._request import Request, Stock
from srfit.simulation.ices._result import IcesPoints

GivenPoints: TypeAlias = IcesPoints | Status | Mapping[str, float] | ForecastPoints


class Curves(NamedTuple):
    """What the procedure simulates: the user's own source, or else the resampled pairs of these brood years."""

    source: CurveSource | None
    years: Years
    give_the_recruits: bool


def forecast_points(
    given: GivenPoints | None, b_lim: str | float | None, stock: Stock, curves: Curves, request: Request
) -> ForecastPoints:
    if not isinstance(given, IcesPoints | Status | ForecastPoints | Mapping | None):
        raise InputError(f"points is a {type(given).__name__}. Give a result of srfit.ices or srfit.status, or a dict.")
    numbers = checked_numbers(given) if isinstance(given, Mapping) else {}
    if b_lim is not None and "b_lim" in numbers:
        raise InputError("Blim is given twice, by itself and among the points. Keep one.")
    if isinstance(given, Mapping | None) and not numbers.keys() & {"f_msy", "f_target"}:
        return _by_the_procedure(numbers, b_lim, stock, curves, request).with_given(numbers).checked()
    if curves.years is not None and not curves.give_the_recruits:
        raise InputError(
            "--years chooses the pairs of a curve, but the recruits and the points need none. Leave it out."
        )
    if isinstance(b_lim, str):
        raise InputError(
            f"--b-lim {b_lim} is for the ICES procedure, which is not run when the points are given. Give a number."
        )
    if isinstance(given, IcesPoints | Status):
        given = ForecastPoints.of_ices(given) if isinstance(given, IcesPoints) else ForecastPoints.of_status(given)
    found = given if isinstance(given, ForecastPoints) else ForecastPoints({}, "")
    return found.with_given(numbers | ({} if b_lim is None else {"b_lim": b_lim})).checked()


def _by_the_procedure(
    numbers: dict[str, float], b_lim: str | float | None, stock: Stock, curves: Curves, request: Request
) -> ForecastPoints:
    triggers = [numbers[name] for name in ("msy_b_trigger", "b_trigger", "b_pa") if name in numbers]
    try:
        found = ices(
            curves.source or stock.series,
            stock.biology,
            b_lim=numbers.get("b_lim", b_lim),
            msy_b_trigger=triggers[0] if triggers else "bpa",
            sigma_ssb=request.sigma_ssb,
            years=curves.years,
            f_limit=request.f_limit,
            replicates=max(request.replicates, USUAL_REPLICATES),
            seed=request.seed,
        )
    except InputError as error:
        remedy = "The ICES procedure was run for the reference points; giving them, as in --point f_msy=F, avoids that."
        raise InputError(f"{error} {remedy}") from None
    said = {*stock.series.warnings, *stock.series.pairs.warnings, *found.pairs.warnings, *stock.biology.warnings}
    said |= set(() if curves.source is None else found.hand_off_used.warnings)
    own = tuple(each if each in said else each.after("Reference points: ") for each in found.warnings)
    return ForecastPoints.of_ices(found)._replace(warnings=own)
