"""MSY reference points of a fit or a posterior."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_number, require_whole_number
from srfit._errors import InputError, Notice, announce
from srfit._progress import says
from srfit.advice._biology_checks import biology_notices
from srfit.advice.points._advise import Source, advise, hand_off_of, ready
from srfit.advice.points._causes import unreachable_notice
from srfit.advice.points._evaluate import MSY_POINTS, Evaluated, scaled
from srfit.data._biology import Biology
from srfit.data._biology_options import YieldOf
from srfit.data._series import Series
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._catalogue import curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, CurveName
from srfit.recruitment.results._hand_off import checked_f_limit
from srfit.recruitment.uncertainty._interval_options import IntervalMethod
from srfit.results._record import Fields, Record
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd


def percentages(option: str, given: ArrayLike) -> tuple[float, ...]:
    values = tuple(require_number(option, value, 0, 100, inclusive=False) for value in np.ravel(given).tolist())
    if any(value < 1 for value in values):
        raise InputError(f"{option} is {given!r}, but it is a percentage. For 40% give 40.")
    return values


def with_notes(table: pd.DataFrame, notices: Iterable[Notice], settings: Record) -> pd.DataFrame:
    """Keep the settings, the basis and the warnings with a table, and raise the warnings."""
    table = noted(table, warnings=notices, **settings)
    announce(table.attrs["warnings"])
    return table


@says("Working out reference points")
def reference_points(
    source: Source,
    biology: Biology | None = None,
    *,
    recent: int | None = None,
    level: float | None = None,
    interval: IntervalMethod | None = None,
    bias_correct: bool | None = None,
    f_limit: float | None = None,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY with their intervals, from a fit or any other source of a curve.

    An option that is left out is the source's own.

    Parameters
    ----------
    source
        A fit, a posterior, pooled fits, an average, or a curve from `given_curve`, `convert_curve` or `model_curve`.
    biology
        The biology, with selectivity.
    recent
        Where alpha varies, use its arithmetic mean over this many of the last brood years.
    level
        The probability that an interval covers, such as 0.95.
    interval
        How a fit's intervals are made: "auto", "delta", "profile", "bootstrap" or "residual-bootstrap".
    bias_correct
        Multiply alpha by exp(sigma^2 / 2), for mean recruitment in place of median.
    f_limit
        The highest F that is searched, per year.

    Returns
    -------
    A table with the rows `f_msy`, `b_msy` and `msy`, and the columns `estimate`, `lower`, `upper` and `note`. Bmsy and
    MSY are in the units of SSB. A point that is not determined is 0, the F limit or `inf`, and `note` says why. The
    table's `attrs` hold the basis, the outcomes and the warnings.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> table = srfit.reference_points(srfit.fit(series), biology, bias_correct=True)
    >>> f_msy = table.loc["f_msy", "estimate"]
    """
    hand_off = hand_off_of(source).on(
        biology, recent=recent, level=level, interval=interval, bias_correct=bias_correct, f_limit=f_limit
    )
    found, settings, notices = advise(ready(hand_off, interval))
    return with_notes(points_table(found), notices, settings)


def points_table(found: Evaluated) -> pd.DataFrame:
    import pandas as pd

    points = {name: found.point(name) for name in MSY_POINTS}
    rows = [(each.estimate, each.lower, each.upper, found.note(name) or "") for name, each in points.items()]
    return pd.DataFrame(rows, list(MSY_POINTS), ["estimate", "lower", "upper", "note"])


@says("Working out reference points")
def reference_point_draws(
    source: Source, biology: Biology | None = None, *, recent: int | None = None, bias_correct: bool | None = None
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY in every draw of a posterior, or every bootstrap replicate of a fit.

    Parameters
    ----------
    source
        A fit, a posterior, or any other source of a curve that has uncertainty.
    biology
        The biology, with selectivity. By default the source's own.
    recent, bias_correct
        As in `reference_points`. By default the source's own.

    Returns
    -------
    A table with a row for each draw, of `f_msy`, `b_msy`, `msy` and `outcome`. The outcome is "maximum", or why yield
    has none: "not_viable", "f_limit" or "collapse".

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> draws = srfit.reference_point_draws(srfit.fit(series, draws=200), biology)
    """
    hand_off = hand_off_of(source).on(biology, recent=recent, bias_correct=bias_correct)
    found, settings, notices = advise(ready(hand_off, needs_draws=True))
    if not found.curves.has_draws:
        raise InputError(f"The {hand_off.label} has no uncertainty, and so no draws. Use srfit.reference_points.")
    return with_notes(_draws_table({name: found.draws(name) for name in found.values}), notices, settings)


def _draws_table(found: dict[str, np.ndarray]) -> pd.DataFrame:
    import pandas as pd

    outcome = pd.Categorical.from_codes(found["outcome"].astype(np.int8), OUTCOMES)
    return pd.DataFrame({**{name: found[name] for name in MSY_POINTS}, "outcome": outcome}, copy=False)


def positive_logs(name: str, values: ArrayLike) -> np.ndarray:
    try:
        numbers = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not (numbers.size and np.isfinite(numbers).all() and (numbers > 0).all()):
        raise InputError(f"{name} must be positive and finite. If you have its log, give the exponential.")
    return np.log(numbers).ravel()


@says("Solving for MSY")
def msy(
    biology: Biology,
    *,
    alpha: ArrayLike,
    beta: ArrayLike,
    curve: CurveName | Curve = DEFAULT_CURVE,
    f_limit: float = F_LIMIT,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY for each of any number of curves, given by their parameters.

    Parameters
    ----------
    biology
        The biology, with selectivity. If it has draws, they are taken in turn.
    alpha, beta
        The curve's parameters, not their logs: recruits per unit of SSB at the origin, and density dependence per
        unit of SSB. Each is one number, or one for each curve.
    curve
        The curve's name, Beverton-Holt by default, or a `Curve` of your own.
    f_limit
        The highest F that is searched, per year; 5 by default.

    Returns
    -------
    A table with a row for each curve, of `f_msy`, `b_msy`, `msy` and `outcome`, as in `reference_point_draws`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> table = srfit.msy(biology, alpha=[2.2, 6.0], beta=0.02)
    """
    family = curve_from(curve)
    require_selectivity(biology)
    log_alpha, log_beta = positive_logs("alpha", alpha), positive_logs("beta", beta)
    if len({len(log_alpha), len(log_beta)} - {1}) > 1:
        raise InputError(
            f"There are {len(log_alpha)} values of alpha and {len(log_beta)} of beta. Give as many, or one."
        )
    log_alpha, log_beta = np.broadcast_arrays(log_alpha, log_beta)
    request = Request(family, checked_f_limit(f_limit))
    rows = np.column_stack([log_alpha, log_beta, np.ones(len(log_alpha))])
    table = _draws_table(scaled(request, points_by_draw(request, biology, log_alpha), rows))
    return noted(table, f"Biology: {biology.label}.", biology.warnings)


@says("Solving for Fmsy")
def f_msy_by_alpha(
    biology: Biology,
    alpha: ArrayLike | None = None,
    *,
    curve: CurveName | Curve = DEFAULT_CURVE,
    f_limit: float = F_LIMIT,
) -> pd.DataFrame:
    """Fmsy against alpha. Beta does not affect it.

    Parameters
    ----------
    biology
        The biology, with selectivity.
    alpha
        Recruits per unit of SSB at the origin. By default 200 values, with alpha phi0 from 0.8 to 200.
    curve
        The curve's name, Beverton-Holt by default, or a `Curve` of your own.
    f_limit
        The highest F that is searched, per year; 5 by default.

    Returns
    -------
    A table by alpha, of `f_msy` and `outcome`, as in `reference_point_draws`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> table = srfit.f_msy_by_alpha(biology, [2, 4, 6], curve="ricker")
    """
    family = curve_from(curve)
    require_selectivity(biology)
    alpha = np.geomspace(0.8, 200, 200) / unfished_ssb_per_recruit(biology) if alpha is None else alpha
    found = central_points(Request(family, checked_f_limit(f_limit)), biology, positive_logs("alpha", alpha))
    table = _draws_table(found).assign(alpha=np.ravel(alpha).astype(float)).set_index("alpha")[["f_msy", "outcome"]]
    return noted(table, f"Biology: {biology.label}.", biology.warnings)


class SprProxy(Fields):
    """The equilibrium at a %SPR with constant recruitment. Its yield is `proxy["yield"]`, for that word is Python's."""

    f: float
    recruits: float
    ssb: float
    spr: float
    recent: int
    yield_of: YieldOf
    warnings: tuple[Notice, ...]


@says("Working out the SPR proxy")
def spr_proxy(series: Series, biology: Biology, *, spr: float = 40, recent: int = 10) -> SprProxy:
    """F at a %SPR, and the SSB and yield that it gives with recent mean recruitment. It needs no curve.

    Parameters
    ----------
    series
        The series whose recruits are averaged.
    biology
        The biology, with selectivity.
    spr
        SSB per recruit as a percentage of that with no fishing; 40 by default.
    recent
        How many of the last recruitments are averaged; 10 by default.

    Returns
    -------
    A record of `f`, `recruits`, `ssb`, `["yield"]`, `spr`, `recent`, `yield_of` and `warnings`. Where a
    fixed F alone leaves less than that SPR, F is 0, with a warning.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> proxy = srfit.spr_proxy(series, biology, spr=30)
    >>> f, catch = proxy.f, proxy["yield"]
    """
    require_selectivity(biology)
    (percent,) = percentages("spr", spr)
    seen = np.flatnonzero(~np.isnan(series.recruits))
    last = seen[-require_whole_number("recent", recent, 1, len(seen)) :]
    recruits = float(series.recruits[last].mean())
    found = {
        name: float(values[0])
        for name, values in central_points(Request(None, spr=(percent,)), biology, np.zeros(1)).items()
    }
    notices = (*series.warnings, *biology_notices(series, biology))
    if found[f"f_spr{percent:g}"] == 0:
        notices += (unreachable_notice([f"f_spr{percent:g}"], found["spr_fixed_f"]),)
    announce(notices)
    return SprProxy(
        f=found[f"f_spr{percent:g}"],
        recruits=recruits,
        ssb=recruits * found["phi0"] * percent / 100,
        **{"yield": recruits * found[f"ypr_spr{percent:g}"]},
        spr=percent,
        recent=len(last),
        yield_of=biology.settings.yield_of,
        warnings=notices,
    )
