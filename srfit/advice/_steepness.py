"""Fit at each fixed steepness, and with steepness estimated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import refuses_unknown_options, require_choice, require_number
from srfit._errors import InputError, LimitWarning, Notice, announce
from srfit._progress import says
from srfit.advice._biology_checks import biology_notices, extrapolation_notices
from srfit.advice._steepness_comparison import (
    SharedByFits,
    SteepnessComparison,
    SteepnessRow,
    cause_of_row,
    points_of,
)
from srfit.advice.management._frameworks import FRAMEWORKS, resolve
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import WHY
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS, curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import USUAL_CURVES, CurveName
from srfit.recruitment.model._definition import Anchor, Covariates, Errors, ModelOptions, Productivity
from srfit.recruitment.model._option_forms import Regimes, Years
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis, distinct
from srfit.recruitment.uncertainty._interval_options import IntervalMethod, Uncertainty
from srfit.results._calls import remembers_call
from srfit.results._json import finite_or_none

DEFAULT_VALUES = (0.9, 0.75, 0.7, 0.65, 0.5)
_WIDE_INTERVAL = 0.4


def _named(biology: Biology | Sequence[Biology] | Mapping[str, Biology]) -> dict[str, Biology]:
    if isinstance(biology, Mapping):
        given = list(biology.values())
    else:
        given = list(biology) if isinstance(biology, Sequence) else [biology]
    if not given:
        require_selectivity(None)
    for each in given:
        require_selectivity(each)
    if isinstance(biology, Mapping):
        return dict(biology)
    for names in ([each.name or each.period or "" for each in given], [each.label for each in given]):
        if len(set(names)) == len(names) and all(names):
            return dict(zip(names, given, strict=True))
    return {f"biology {number}": each for number, each in enumerate(given, 1)}


def _with_steepness(given: CurveName | Curve | Iterable[CurveName | Curve]) -> list[Curve]:
    chosen: list[CurveName | Curve] = [given] if isinstance(given, str | Curve) else list(given)
    if not chosen:
        require_choice("curve", None, WITH_STEEPNESS)
    for each in chosen:
        if not isinstance(each, Curve):
            require_choice("curve", each, WITH_STEEPNESS)
        elif each.steepness is None:
            raise InputError(f"curve is {each!r}, but must be one of: {', '.join(WITH_STEEPNESS)}.")
    return [curve_from(each) for each in chosen]


def _row(name: str, fit: Fit) -> SteepnessRow:
    points, basis = points_of(fit), fit.hand_off().basis
    found = {key: values[0] for key, values in points.values.items()}
    nafo = resolve(FRAMEWORKS["nafo"].points, found)
    steepness, fixed = fit.derived.steepness, fit.settings.steepness is not None
    differs = fit.derived_at is not None or basis.bias_correct
    current = fit.current.steepness if differs and not fixed else steepness
    return SteepnessRow(
        biology=name,
        curve=fit.curve,
        steepness=steepness.estimate,
        steepness_fixed=fixed,
        steepness_se=None if fixed else steepness.se,
        steepness_lower=None if fixed else steepness.lower,
        steepness_upper=None if fixed else steepness.upper,
        steepness_at=fit.derived_at,
        current_steepness=float(found["steepness"]) if differs else steepness.estimate,
        current_steepness_lower=None if fixed else current.lower,
        current_steepness_upper=None if fixed else current.upper,
        current_log_r0=finite_or_none(np.log(found["r0"]) if found["r0"] else None),
        phi0=fit.phi0,
        log_r0=fit.derived.log_r0.estimate,
        log_r0_se=fit.derived.log_r0.se,
        k=fit.k,
        nll=fit.nll,
        aic=fit.aic,
        rmse=fit.rmse,
        rmse_log=fit.rmse_log,
        converged=fit.converged,
        limits=fit.limits,
        f_msy=finite_or_none(found["f_msy"]),
        b_msy=finite_or_none(found["b_msy"]),
        msy=finite_or_none(found["msy"]),
        b_lim=finite_or_none(nafo["b_lim"]),
        b_trigger=finite_or_none(nafo["b_trigger"]),
        f_target=finite_or_none(nafo["f_target"]),
        outcome=points.outcome,
        not_determined=[name for name in MSY_POINTS if points.point(name).cause],
        recent=basis.recent,
        bias_correct=basis.bias_correct,
    )


def _notices(row: SteepnessRow, fit: Fit, of_several: bool) -> Iterator[Notice]:
    biology = f" ({row.biology})" * of_several
    which = f"{row.curve}, {f'h = {row.steepness:g}' if row.steepness_fixed else 'estimated steepness'}{biology}"
    for notice in fit.warnings:
        if notice.code in (*fit.limits, "not_converged", "flat_likelihood", "rival_peak"):
            yield notice.after(f"{which}: ")
        elif notice.code != "steepness_fixed":
            yield notice
    for notice in extrapolation_notices(fit.series, row.b_msy):
        yield notice.after(f"{which}: ")
    if cause := cause_of_row(row, fit):
        code = cause if row.outcome == "maximum" else row.outcome
        yield Notice(code, f"{which}: {WHY[cause]}. Do not use its Fmsy.", LimitWarning)
    if not row.steepness_fixed:
        lower, upper = row.current_steepness_lower or 0.0, row.current_steepness_upper or np.inf
        open_above = upper > 0.99 * fit.family.highest_steepness
        if open_above or lower <= 0.2 or upper - lower > _WIDE_INTERVAL * max(row.current_steepness or 0, 1):
            yield Notice(
                "steepness_undetermined",
                f"The data do not determine steepness: for {row.curve}{biology} its {100 * fit.level:g}%"
                f" interval is {lower:.2f} to {upper:.2f}.",
            )


@refuses_unknown_options
@says("Fitting at each steepness")
@remembers_call
def steepness(
    series: Series,
    biology: Biology | Sequence[Biology] | Mapping[str, Biology],
    *,
    values: ArrayLike = DEFAULT_VALUES,
    curve: CurveName | Curve | Iterable[CurveName | Curve] = USUAL_CURVES,
    recent: int = 1,
    bias_correct: bool = False,
    productivity: Productivity = "constant",
    errors: Errors = "lognormal",
    ar1: bool = False,
    df: float | None = None,
    covariates: Covariates = (),
    regimes: Regimes = (),
    reml: bool = False,
    known_errors: bool = False,
    years: Years = None,
    steepness_at: Anchor = "start",
    prior: Priors = None,
    level: float = 0.95,
    interval: IntervalMethod = "auto",
    draws: int = 1000,
    seed: int = 0,
    steepness: None = None,
) -> SteepnessComparison:
    """Fit each curve with each fixed steepness and with steepness estimated, under one or more biologies.

    Parameters
    ----------
    series
        The spawners and recruits.
    biology
        One, a list, or a dict by name. Each needs selectivity.
    values
        The values to fix steepness at; 0.9, 0.75, 0.7, 0.65 and 0.5 by default. A curve skips any that it cannot have.
    curve
        One or more curves that have a steepness. By default Beverton-Holt and Ricker.
    recent, bias_correct
        As in `reference_points`. By default the last brood year's alpha, and median recruitment.
    productivity, errors, ar1, df, covariates, regimes, reml, known_errors, years, prior
        The rest of the model, as in `fit` and with its defaults.
    steepness_at
        Where alpha varies, whether steepness is that at the "start" of the series (the default) or at its "end".
    level, interval, draws, seed
        How intervals are made, as in `fit` and with its defaults.
    steepness
        Unlike in `fit`, it is refused: give `values`.

    Returns
    -------
    A `SteepnessComparison`, whose `rows` hold each fit's steepness, scores, and MSY and NAFO points. It also has the
    `fits` and their `profiles()`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> table = srfit.steepness(series, biology, values=[0.9, 0.75], curve="beverton-holt").summary()
    """
    biologies, curves = _named(biology), _with_steepness(curve)
    if steepness is not None:
        raise InputError("Give the fixed values of steepness as values, such as --values 0.9,0.75.")
    fixed = list(
        dict.fromkeys(require_number("A steepness", value, 0.2, inclusive=False) for value in np.ravel(values).tolist())
    )
    steepest = max(curves, key=lambda each: each.highest_steepness)
    if fixed and not steepest.can_have(max(fixed)):
        raise InputError(
            f"A steepness of {max(fixed):g} is impossible for the {steepest.label} curve. Give values"
            f" {steepest.possible_steepness}."
        )
    options = ModelOptions(
        productivity=productivity,
        errors=errors,
        ar1=ar1,
        df=df,
        covariates=covariates,
        regimes=regimes,
        reml=reml,
        known_errors=known_errors,
        years=years,
        steepness_at=steepness_at,
    )
    shared = SharedByFits(series, options, Uncertainty(level, interval, seed, draws), prior)
    rows, fits, notices = [], [], list[Notice]()
    for label, each in biologies.items():
        for family in curves:
            for value in [*(value for value in fixed if family.can_have(value)), None]:
                fits.append(shared.fit(Basis(each, recent, bias_correct), family, value))
                rows.append(_row(label, fits[-1]))
                notices += _notices(rows[-1], fits[-1], len(biologies) > 1)
        notices += biology_notices(series, each)
    if fixed:
        text = (
            "A fixed steepness makes Fmsy an assumption: it follows from steepness and the biology, not from the data."
        )
        if fits[0].derived_at == "start":
            text += " Here it is fixed only at the start, and drifts from there; --steepness-at end fixes the end."
        notices.append(Notice("steepness_fixed", text))
    result = SteepnessComparison(tuple(rows), tuple(fits), distinct(notices), shared)
    announce(result.warnings)
    return result
