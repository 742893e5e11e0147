"""From a stock's curves, windows and choices to the procedure's result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit._progress import Activity
from srfit.advice._biology_checks import biology_notices
from srfit.advice.management._b_lim import BLim, b_lim_notices, chosen_b_lim, evidence_of
from srfit.advice.points._units import Units
from srfit.data._biology import Biology
from srfit.data._biology_by_year import assessed_f
from srfit.data._pairs import year_ranges
from srfit.data._series import Series
from srfit.recruitment.results._hand_off import HandOff, distinct
from srfit.results._json import finite_or_none
from srfit.results._record import ByName
from srfit.simulation.ices import _wording as wording
from srfit.simulation.ices._curves import WITH_A_BREAK, Resampled, drawn_from
from srfit.simulation.ices._long_run import Replicates
from srfit.simulation.ices._paths import KEPT, YEARS
from srfit.simulation.ices._procedure import USUAL_GROUPS, run_steps
from srfit.simulation.ices._result import POINT_LABELS, IcesPoint, IcesPoints, LongRunCurves
from srfit.simulation.ices._settings import Choices, IcesSettings
from srfit.simulation.ices._windows import Window, Windows

_LONGEST_LAG = 50


class Request(NamedTuple):
    b_lim: str | float | None
    left_out: list[int]
    autocorrelation: bool
    eqsim: bool
    replicates: int
    seed: int
    choices: Choices


def projection_lag(series: Series, biology: Biology) -> int:
    """Recruits that are listed by brood year arrive at the biology's first age."""
    if (lag := series.lag or int(biology.age[0])) > _LONGEST_LAG:
        raise InputError(
            f"Recruits would arrive {lag} years after spawning. Check the lag and the biology's first age."
        )
    return lag


def _basis(hand_off: HandOff, windows: Windows, request: Request, has_rho: bool) -> str:
    biology, errors, years = windows.biology, request.choices.errors, hand_off.brood_years
    period = f" (brood years {year_ranges(years)})" * bool(years and not hand_off.alpha_varies)
    period += f", with {hand_off.whose_alpha}" * hand_off.alpha_varies
    ages = f"ages {biology.age[0]}-{biology.age[-1]} with {'a' if biology.plus_group else 'no'} plus group"
    yields = {"landings": "the landings, without the discards", "catch": "the dead catch, with the discards"}
    what = "the catch, all landed" if windows.tables.landed is None else yields[biology.settings.yield_of]
    meaning = f"{biology.f_meaning}; yield is {what}"
    return (
        f"Recruitment is from {hand_off.label}{period}, with {hand_off.centre} recruitment on the curve and"
        f" {'' if has_rho else 'no '}autocorrelation. Biology ({ages}) is {windows.of_biology.in_words}, and selection"
        f" {windows.of_selection.in_words}; {meaning}. Advice error has Fcv {errors.f_cv:g}, Fphi {errors.f_phi:g} and"
        f" SSBcv {errors.ssb_cv:g}. Results pool the last {KEPT} of {YEARS} years in {request.replicates:,} replicates,"
        f" with seed {request.seed}{', by the conventions of EqSim' * request.eqsim}."
        f" {Units.of(hand_off.series, biology).in_words}"
    )


def _in_brief(hand_off: HandOff, windows: Windows, b_lim: BLim) -> str:
    curves = f"{hand_off.title} curve{'s' * (len(hand_off.curves().models) > 1)}"
    parts = [f"{curves} of {hand_off.period}" if hand_off.brood_years else curves]
    if windows.of_biology.years is not None:
        parts.append(f"biology of {year_ranges(windows.of_biology.years)}")
    return "; ".join([*parts, f"Blim is {b_lim.basis}", f"Fmsy maximises the {windows.biology.settings.yield_of}"])


def _listed(window: Window) -> list[int]:
    return [] if window.years is None else window.years.tolist()


def _settings(hand_off: HandOff, windows: Windows, request: Request, b_lim: BLim, has_rho: bool) -> IcesSettings:
    choices, units = request.choices, Units.of(hand_off.series, windows.biology)
    return IcesSettings(
        b_lim=b_lim.choice,
        msy_b_trigger=choices.trigger,
        model=hand_off.label,
        brood_years=list(hand_off.brood_years),
        left_out=request.left_out,
        recent=hand_off.basis.recent,
        bias_correct=hand_off.basis.bias_correct,
        autocorrelation=has_rho,
        biology=windows.biology.label,
        fbar=list(windows.biology.settings.fbar or ()),
        biology_years=_listed(windows.of_biology),
        selection_years=_listed(windows.of_selection),
        constant_biology=windows.of_biology.is_mean,
        constant_selection=windows.of_selection.is_mean,
        yield_of=windows.biology.settings.yield_of,
        f_cv=choices.errors.f_cv,
        f_phi=choices.errors.f_phi,
        ssb_cv=choices.errors.ssb_cv,
        sigma_ssb=choices.sigma_ssb,
        f_grid=None if choices.f_grid is None else choices.f_grid.tolist(),
        f_limit=choices.f_limit,
        eqsim=request.eqsim,
        replicates=request.replicates,
        seed=request.seed,
        ssb_unit=units.ssb_unit,
        yield_unit=units.yield_unit,
        in_brief=_in_brief(hand_off, windows, b_lim),
        basis=_basis(hand_off, windows, request, has_rho),
    )


def ices_points(hand_off: HandOff, resampled: Resampled, windows: Windows, request: Request) -> IcesPoints:
    """`hand_off` has the curves that are simulated, in draws. Blim and Flim always come from the `resampled` pairs."""
    (series, pairs, _), biology, choices = resampled.paired, windows.biology, request.choices
    evidence = evidence_of(series, pairs, *resampled.fits(WITH_A_BREAK), choices.b_pa_from(1.0))
    b_lim = chosen_b_lim(series, evidence, request.b_lim)
    drawn, with_fixed_break = (
        drawn_from(each, request.replicates, request.seed, request.autocorrelation)
        for each in (hand_off, resampled.with_break_at(b_lim.value))
    )
    replicates = Replicates(
        windows=windows,
        lag=projection_lag(series, biology),
        first_recruits=float(pairs.recruits.mean()),
        count=request.replicates,
        seed=request.seed,
        eqsim=request.eqsim,
    )
    with Activity("Simulating", USUAL_GROUPS) as advance:
        steps = run_steps(replicates, drawn, with_fixed_break, b_lim.value, choices, advance)

    why = wording.reasons(steps)
    points = {
        name: IcesPoint(
            estimate=finite_or_none(steps.estimate(name)),
            monte_carlo_se=steps.monte_carlo_se(name),
            basis=basis,
            reason=why.get(name),
        )
        for name, basis in wording.technical_bases(steps, b_lim, choices, biology.settings.yield_of).items()
    }
    years = wording.years_at_or_below(assessed_f(series, biology), steps.estimate("f_msy_uncapped"))
    of_biology = [each for each in biology_notices(series, biology) if each not in biology.warnings]
    fitted = {model.curve for model in hand_off.curves().models}
    return IcesPoints(
        b_lim=b_lim.value,
        b_pa=steps.b_pa,
        msy_b_trigger=steps.msy_b_trigger,
        **{name: points[name].estimate for name in POINT_LABELS if name.startswith("f_")},
        points=ByName(points),
        curve_shares=ByName(
            {
                each.name: float(np.mean(drawn.family == place))
                for place, each in enumerate(drawn.curves)
                if each in fitted
            }
        ),
        curves=ByName(
            {name: LongRunCurves.of(getattr(steps, name)) for name in ("no_trigger", "with_trigger", "fixed_break")}
        ),
        settings=_settings(hand_off, windows, request, b_lim, bool(drawn.rho.any())),
        warnings=distinct(
            hand_off.warnings,
            hand_off.curves().warnings,
            hand_off.noise().warnings,
            windows.warnings,
            of_biology,
            b_lim_notices(series, evidence, b_lim),
            wording.step_notices(steps, b_lim, choices, years),
            wording.stock_notices(hand_off, windows, steps),
        ),
        series=series,
        biology=biology,
        evidence=evidence,
        hand_off_used=hand_off,
        pairs=pairs,
        trigger_note=wording.trigger_in_words(steps, choices, years),
    )
