"""Per-recruit reference points, and with a curve all the equilibrium ones."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from srfit._errors import InputError, announce
from srfit._progress import says
from srfit.advice.given_curves._given import checked_noise, quiet_given_curve
from srfit.advice.points._advise import Source, advise, hand_off_of, ready
from srfit.advice.points._evaluate import Evaluated, evaluate
from srfit.advice.points._per_recruit_result import PerRecruit, PerRecruitSettings, checked_f
from srfit.advice.points._reference_points import percentages
from srfit.data._biology import Biology
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._catalogue import FLAT_CURVE, curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, CurveName
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.recruitment.uncertainty._interval_options import IntervalMethod
from srfit.results._calls import remembers_call
from srfit.results._record import Record
from srfit.writing._inputs import remembers_sources

_WITH_A_CURVE = (
    "steepness r0 b0 max_recruits ssb_half_max_recruits f_msy b_msy msy b_msy_over_b0 harvest_rate_msy msy_over_b_msy"
    " f_msy_lower f_msy_upper f_crash"
)


@says("Working out per-recruit points")
@remembers_sources
@remembers_call
def per_recruit(
    biology: Biology,
    fit: Source | None = None,
    *,
    curve: CurveName | Curve | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    steepness: float | None = None,
    r0: float | None = None,
    spr: ArrayLike = (30, 40),
    depletion: ArrayLike = (20, 40),
    f: ArrayLike | None = None,
    recent: int | None = None,
    level: float | None = None,
    interval: IntervalMethod | None = None,
    bias_correct: bool | None = None,
    f_limit: float | None = None,
) -> PerRecruit:
    """Phi0, Fmax, F0.1 and F at each %SPR; with a stock-recruit curve, B0, MSY and the other equilibrium points.

    The curve is a `fit`, or `alpha` and `beta`, or `steepness` and `r0`.

    Parameters
    ----------
    biology
        The biology, with selectivity.
    fit
        A fit, or any other source of a curve.
    curve
        The curve that the parameters below belong to. By default Beverton-Holt.
    alpha, beta
        Recruits per unit of SSB at the origin, and density dependence per unit of SSB.
    steepness, r0
        Steepness, and unfished recruitment. With `r0` alone, recruitment is constant, and only B0 and the SSB at each
        %SPR are added.
    spr
        Percentages of unfished SSB per recruit. 30 and 40 are always included.
    depletion
        Percentages of B0 whose F is wanted; 20 and 40 by default.
    f
        The values of F at which the equilibrium is printed and written.
    recent, interval, bias_correct
        As in `reference_points`. They need a `fit`, and are by default its own.
    level, f_limit
        As in `reference_points`. By default the fit's own, or else 0.95 and 5.

    Returns
    -------
    A `PerRecruit`. Its `points` have intervals, and each estimate is also an attribute, such as `f_01`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> f_01 = srfit.per_recruit(biology).f_01
    >>> b_msy = srfit.per_recruit(biology, steepness=0.75, r0=250).b_msy
    """
    require_selectivity(biology)
    at_spr = tuple(sorted({30.0, 40.0, *percentages("spr", spr)}))
    at_depletion = percentages("depletion", depletion)
    given = {
        name: value
        for name, value in {"alpha": alpha, "beta": beta, "steepness": steepness, "r0": r0}.items()
        if value is not None
    }
    names = [
        "phi0",
        *["spr_fixed_f"] * biology.has_fixed_f,
        "f_max",
        "f_01",
        *(f"f_spr{percent:g}" for percent in at_spr),
    ]
    biomass = [f"b_spr{percent:g}" for percent in at_spr]
    with_curve = [*_WITH_A_CURVE.split(), *biomass, *(f"f_b{percent:g}" for percent in at_depletion)]
    if fit is not None and (given or curve):
        raise InputError("The curve is given twice. Give a fit, or a curve's parameters, but not both.")
    if fit is None and (recent or interval or bias_correct or (curve and not given)):
        raise InputError("recent, interval and bias_correct need a fit, and curve needs its parameters. Give those.")
    only_r0 = list(given) == ["r0"] and curve is None
    if given:
        given = {"steepness": 1.0, **given} if only_r0 else given
        fit = quiet_given_curve(
            curve_from(curve or DEFAULT_CURVE), given, checked_noise(None, 0, 0), None, Basis(biology)
        )
    hand_off = None
    shape: tuple[str | None, float | None, float | None] = (None, None, None)
    if fit is None:
        basis = Basis(
            biology,
            f_limit=Basis.f_limit if f_limit is None else f_limit,
            level=Basis.level if level is None else level,
        )
        no_curve = CurveEstimate(FLAT_CURVE, 0.0, 0.0, "given", basis.level)
        found = evaluate(Request(None, basis.f_limit, True, at_spr), no_curve, biology, with_curve=False)
        settings, notices = (
            Record(level=basis.level, f_limit=basis.f_limit),
            (*biology.warnings, *found.unreachable_notices(names)),
        )
    else:
        hand_off = hand_off_of(fit).on(
            biology, recent=recent, level=level, interval=interval, bias_correct=bias_correct, f_limit=f_limit
        )
        found, settings, notices = advise(ready(hand_off, interval), full=True, spr=at_spr, depletion=at_depletion)
        shape = _curve_and_parameters(found, alpha, beta)
        names += ["r0", "b0", *biomass] if only_r0 else [name for name in with_curve if name in found.values]
        if only_r0:  # Nothing is said of MSY, so neither is anything that warns of it.
            hand_off, notices = None, (*biology.warnings, *found.unreachable_notices(names))
    announce(notices)
    if f is not None:
        checked_f(f)
    used = PerRecruitSettings(**settings, f=f)
    return PerRecruit(found.records(names), *shape, used, notices, biology, found, hand_off, fit)


def _curve_and_parameters(
    found: Evaluated, alpha: float | None, beta: float | None
) -> tuple[str | None, float | None, float | None]:
    """Those that were given are kept to the last digit."""
    model, *others = found.curves.models
    if others:
        return "average", None, None
    label = model.central_curve.label
    if (
        "beta_infinite" in model.limits and not model.curve.has_break
    ) or model.log_beta <= model.least_log_beta > -math.inf:
        return label, None, None
    return label, alpha or math.exp(model.log_alpha), beta or math.exp(model.log_beta)
