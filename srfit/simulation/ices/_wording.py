"""Each point's technical basis, or the reason that it has no value, and the warnings that the steps call for."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from srfit._errors import DataWarning, LimitWarning, Notice
from srfit.advice._biology_checks import extrapolation_notices, unused_draws_notices
from srfit.advice.management._b_lim import BLim
from srfit.recruitment.results._hand_off import HandOff
from srfit.results._wording import format_number, format_risk, in_a_list
from srfit.simulation.ices._long_run import Pooled
from srfit.simulation.ices._procedure import RISK_AT_F_LIM, RISK_AT_F_PA, Steps
from srfit.simulation.ices._result import POINT_LABELS
from srfit.simulation.ices._settings import NORMAL_95, Choices
from srfit.simulation.ices._windows import Windows

YEARS_AT_F_MSY = 5
_FLAT = 1.35
"""The ratio of the two F that give 99% of the peak. That of a parabola is 1.22."""
_LARGEST_MISFIT, _FEWEST_NEAR_THE_PEAK = 0.015, 3
_COLLAPSED, _ROUGH = 0.01, 0.1
_RECENT_YEARS, _FAR_FROM_THE_CURVE = 10, 1.4


def _why_no_crossing(curves: Pooled, level: float) -> str:
    if curves.risk[0, -1] < level:
        return f"the risk is still under {level:.0%} at an F of {curves.f[-1]:g}, the highest that was run"
    when = "with no fishing" if curves.f[0] == 0 else f"at an F of {curves.f[0]:g}, the lowest that was run"
    return f"the risk is {format_risk(curves.risk[0, 0])} even {when}"


def reasons(steps: Steps) -> dict[str, str]:
    """For the points that have no value."""
    f, has_safe_f = steps.no_trigger.f, bool((steps.with_trigger.risk[0] < RISK_AT_F_PA).any())
    no_peak = (
        f"yield still rises at an F of {f[-1]:g}" if steps.rises_throughout else "yield is highest at the lowest F"
    )
    ends = {
        "lower": f"yield is over 95% of its peak even at an F of {f[0]:g}",
        "upper": f"yield is still over 95% of its peak at an F of {f[-1]:g}",
    }
    no_f_msy = no_peak if has_safe_f else "no F keeps the risk under 5%"
    every = {
        "f_lim": _why_no_crossing(steps.fixed_break, RISK_AT_F_LIM),
        "f_pa": _why_no_crossing(steps.with_trigger, RISK_AT_F_PA),
        **dict.fromkeys(("f_msy", "msy", "b_msy"), no_f_msy),
        **{f"f_msy_{end}": no_f_msy if math.isnan(steps.estimate("f_msy")) else why for end, why in ends.items()},
        **dict.fromkeys(("f_msy_uncapped", "b5"), no_peak),
        **{f"f_msy_{end}_uncapped": why for end, why in ends.items()},
    }
    return {name: why for name, why in every.items() if math.isnan(steps.estimate(name))}


def technical_bases(steps: Steps, b_lim: BLim, choices: Choices, yield_name: str) -> dict[str, str]:
    trigger = "as given" if isinstance(choices.trigger, float) else "Bpa"
    trigger = "B5" if choices.trigger == "b5" and steps.msy_b_trigger > steps.b_pa else trigger
    peak, of_the_peak = f"peak of median {yield_name}, with advice error", f"F that gives 95% of the peak {yield_name}"
    upper_is_capped = steps.estimate("f_msy_upper") != steps.estimate("f_msy_upper_uncapped")
    return {
        "b_lim": b_lim.basis,
        "b_pa": f"Blim x exp({NORMAL_95} x {choices.sigma_ssb:g})",
        "msy_b_trigger": trigger,
        "f_lim": "50% risk, no error or rule, hockey stick at Blim",
        "f_pa": "Fp05: 5% risk, with advice error and the rule",
        "f_msy": "capped at Fp05" if steps.is_capped else peak,
        "f_msy_lower": f"lowest F that gives 95% of the {yield_name} at Fmsy"
        if steps.is_capped
        else f"lowest {of_the_peak}",
        "f_msy_upper": "capped at Fp05" if upper_is_capped else f"highest {of_the_peak}",
        "f_msy_uncapped": peak,
        "f_msy_lower_uncapped": f"lowest {of_the_peak}",
        "f_msy_upper_uncapped": f"highest {of_the_peak}",
        "msy": f"median {yield_name} at Fmsy, without the rule",
        "b_msy": "median SSB at Fmsy, without the rule",
        "b5": "5th percentile of SSB at the uncapped Fmsy, no error",
    }


def years_at_or_below(f_by_year: dict[int, float], f_msy: float) -> int | None:
    """How many of the last years in a row had such an F. None if F is not known."""
    if not f_by_year or math.isnan(f_msy):
        return None
    last, count = max(f_by_year), 0
    while f_by_year.get(last - count, math.inf) <= f_msy:
        count += 1
    return count


def is_flat(steps: Steps) -> bool:
    low, high = steps.peak.near
    return high > _FLAT * low > 0 and not steps.rises_throughout


def _grid_notices(steps: Steps, choices: Choices) -> Iterator[Notice]:
    why = reasons(steps)
    remedy = "Raise --f-limit to look further." if choices.f_grid is None else "Widen --f-grid, or leave it out."
    if "f_pa" in why and steps.with_trigger.risk[0, -1] >= RISK_AT_F_PA and steps.with_trigger.f[0] > 0:
        yield Notice("grid_end", f"There is no Fpa, and so no Fmsy: {why['f_pa']}. Start --f-grid at 0.", LimitWarning)
    elif "f_pa" in why and steps.with_trigger.risk[0, -1] >= RISK_AT_F_PA:
        yield Notice(
            "risk_never_low",
            f"There is no Fpa, and so no Fmsy: {why['f_pa']}. Blim is too high for the recruitment and biology that"
            " were simulated, or one of them is wrong.",
        )
    elif "f_pa" in why:
        yield Notice("grid_end", f"There is no Fpa to cap Fmsy: {why['f_pa']}. {remedy}", LimitWarning)
    if "f_lim" in why:
        further = f" {remedy}" if steps.fixed_break.risk[0, -1] < RISK_AT_F_LIM else ""
        yield Notice("grid_end", f"There is no Flim: {why['f_lim']}.{further}", LimitWarning)
    if "f_msy_uncapped" in why:
        rests = " Fmsy is then only its cap, Fp05." if steps.is_capped else ""
        yield Notice("f_limit", f"The yield curve has no peak: {why['f_msy_uncapped']}.{rests} {remedy}", LimitWarning)
        return
    if steps.peak.misfit > _LARGEST_MISFIT or steps.peak.high_count < _FEWEST_NEAR_THE_PEAK:
        cause = f"the smooth misses the highest yields by up to {steps.peak.misfit:.1%}"
        cause = cause if steps.peak.misfit > _LARGEST_MISFIT else "too few of its values are near the peak"
        finer = "Give a finer --f-grid that ends near the range, or leave it out."
        yield Notice(
            "grid_coarse",
            f"The grid of F does not suit this yield curve: {cause}. So Fmsy and its range may be off by more than"
            f" their Monte Carlo errors. {'Judge them on the figure of yield.' if choices.f_grid is None else finer}",
        )
    for name in ("f_msy_lower_uncapped", "f_msy_upper_uncapped"):
        if name in why:
            yield Notice(
                "grid_end", f"The range of Fmsy reaches the end of the grid: {why[name]}. {remedy}", LimitWarning
            )


def _trigger_notices(steps: Steps, b_lim: BLim, choices: Choices, years: int | None) -> Iterator[Notice]:
    if choices.trigger == "b5" and steps.msy_b_trigger == steps.b_pa:
        yield Notice("b5_not_allowed", "MSY Btrigger is Bpa, because there is no B5 above that.")
    elif choices.trigger == "b5" and (years or 0) < YEARS_AT_F_MSY:
        seen = "its history is not known" if years is None else f"it has been so for {years}"
        yield Notice(
            "b5_not_allowed",
            f"MSY Btrigger is B5, as asked. That needs F at or below Fmsy for {YEARS_AT_F_MSY} years, and {seen}.",
        )
    if steps.msy_b_trigger < steps.b_pa:
        below = "Blim" if steps.msy_b_trigger <= b_lim.value else "Bpa"
        yield Notice(
            "trigger_below_b_pa", f"MSY Btrigger is below {below}, but should be at least Bpa. Check it, and its units."
        )


def _roughness_notices(steps: Steps) -> Iterator[Notice]:
    names = ("f_lim", "f_pa", "f_msy", "f_msy_lower", "f_msy_upper")
    rough = [POINT_LABELS[name] for name in names if (steps.monte_carlo_se(name) or 0) > _ROUGH * steps.estimate(name)]
    if rough:
        text = f"The Monte Carlo error is over {_ROUGH:.0%} of {in_a_list(rough)}. Use more --replicates."
        yield Notice("monte_carlo_error_large", text)
    unfished = steps.with_trigger.risk[0, 0]
    if steps.with_trigger.f[0] == 0 and RISK_AT_F_PA / 2 < unfished < RISK_AT_F_PA:
        yield Notice(
            "risk_never_low",
            f"The risk is {format_risk(unfished)} even with no fishing, so Fpa is low and turns on Blim and on the"
            " worst of the curves. Check that Blim suits the recruitment and biology that were simulated.",
        )


def step_notices(steps: Steps, b_lim: BLim, choices: Choices, years: int | None) -> Iterator[Notice]:
    yield from _grid_notices(steps, choices)
    yield from _roughness_notices(steps)
    yield from _trigger_notices(steps, b_lim, choices, years)
    f_lim, f_pa, f_msy = (steps.estimate(name) for name in ("f_lim", "f_pa", "f_msy"))
    if f_pa > f_lim:
        also = " So is Fmsy." if f_msy > f_lim else ""
        yield Notice(
            "f_pa_above_f_lim",
            f"Fpa ({f_pa:.3g}) is above Flim ({f_lim:.3g}).{also} Fpa has the advice rule and the fitted curves, and"
            " Flim has neither. Flim is kept here, though at least one benchmark left it undefined in this case.",
        )
    if np.interp(f_msy, steps.with_trigger.f, steps.with_trigger.risk[0]) > 1.2 * RISK_AT_F_PA:
        text = "At Fmsy the risk is over 5%, though it is lower at a higher F, as when a Ricker stock cycles."
        yield Notice("f_msy_not_precautionary", text)
    if is_flat(steps):
        low, high = steps.peak.near
        yield Notice(
            "yield_flat_topped",
            f"The yield curve is flat-topped: any F from {low:.2g} to {high:.2g} gives 99% of its peak. So the peak's F"
            " is poorly determined, and a lower F costs little.",
        )


def _recent_recruitment_notices(hand_off: HandOff) -> Iterator[Notice]:
    pairs, series = hand_off.pairs, hand_off.series
    if (
        hand_off.alpha_varies
        or pairs is None
        or series is None
        or series.year is None
        or len(pairs) < 2 * _RECENT_YEARS
    ):
        return
    curves = hand_off.on(bias_correct=False).curves()
    residuals = np.log(pairs.recruits / np.median(curves.draws(curves.recruits(pairs.ssb)), 0))
    shift = residuals[-_RECENT_YEARS:].mean()
    if abs(shift) > max(math.log(_FAR_FROM_THE_CURVE), 2 * residuals.std() / math.sqrt(_RECENT_YEARS)):
        years = pairs.brood_year[-_RECENT_YEARS:]
        yield Notice(
            "recent_recruitment_differs",
            f"The broods of {years[0]}-{years[-1]} were {math.exp(shift):.2g} times what the curves give, but the"
            " points assume the productivity of all the fitted years. If it has changed for good, the yield and F"
            f" are likely too {'high' if shift < 0 else 'low'}: try the recent years alone, with --years.",
        )


def stock_notices(hand_off: HandOff, windows: Windows, steps: Steps) -> Iterator[Notice]:
    assert hand_off.series is not None
    yield from _recent_recruitment_notices(hand_off)
    if hand_off.alpha_varies:
        yield Notice(
            "f_lim_of_all_years",
            f"Fmsy and Fpa have {hand_off.whose_alpha}, but Flim and the candidates for Blim come from the pairs of all"
            " the years. If productivity has fallen, Flim is too high.",
        )
    yield from extrapolation_notices(hand_off.series, steps.estimate("b_msy"))
    if windows.biology.settings.fbar is None and "selectivity" not in windows.biology.at_age.table.values:
        yield Notice(
            "f_is_not_fbar",
            f"ICES states F as Fbar, a mean over some ages, but here {windows.biology.f_meaning}. To compare the points"
            " with an assessment's F, give its ages with --fbar (fbar= in Python).",
            DataWarning,
        )
    yield from unused_draws_notices(windows.biology)


def trigger_in_words(steps: Steps, choices: Choices, years: int | None) -> str:
    """Whether B5 could replace Bpa."""
    b5 = steps.estimate("b5")
    if steps.msy_b_trigger == b5:
        return "B5 was not weighed against an older trigger or the present SSB: how ICES does that is unconfirmed."
    if math.isnan(b5) or choices.trigger != "bpa":
        return ""
    text = f"B5, the 5th percentile of SSB at the uncapped Fmsy, is {format_number(b5)}."
    if b5 < _COLLAPSED * steps.b_pa:
        return "B5 is next to nothing: at the uncapped Fmsy, with no rule, over 5% of the replicates collapse."
    if b5 <= steps.b_pa:
        return f"{text} It is not above Bpa, so MSY Btrigger is Bpa."
    if years is not None and years < YEARS_AT_F_MSY:
        return (
            f"{text} F has not been at or below that Fmsy for the last {YEARS_AT_F_MSY} years, so MSY Btrigger is Bpa."
        )
    history = "If F has" if years is None else "As F has"
    return (
        f"{text} {history} been at or below that Fmsy for the last {YEARS_AT_F_MSY} years, B5 may serve as MSY Btrigger"
        " (--msy-b-trigger b5). How ICES then decides is unconfirmed, so Bpa is kept."
    )
