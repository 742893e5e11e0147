"""The steps from Blim to the final Fmsy, each with the runs that it needs and a grid of F that suits it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation.ices._long_run import TARGETS, LongRun, Pooled, Replicates
from srfit.simulation.ices._readings import (
    SHARE_OF_PEAK,
    Peak,
    lowest_f_giving,
    peak_and_range,
    risk_crossing,
    values_at,
)
from srfit.simulation.ices._settings import Choices

USUAL_GROUPS = 11
"""Of targets, in a whole procedure."""
RISK_AT_F_PA, RISK_AT_F_LIM = 0.05, 0.5
_BEYOND_THE_RANGE = 1.8
_BEYOND_A_FLAT_PEAK = 4.0
_WIDENING = 1.5
BEYOND_THE_POINTS = 1.35


class Steps(NamedTuple):
    """Each point has its estimate and then its resamples, with NaN for no value."""

    points: dict[str, np.ndarray]
    peak: Peak
    rises_throughout: bool
    """Whether yield is highest at the highest F that was run."""
    fixed_break: Pooled
    no_trigger: Pooled
    with_trigger: Pooled

    def estimate(self, name: str) -> float:
        return float(self.points[name][0])

    @property
    def b_pa(self) -> float:
        return self.estimate("b_pa")

    @property
    def msy_b_trigger(self) -> float:
        return self.estimate("msy_b_trigger")

    def monte_carlo_se(self, name: str) -> float | None:
        resampled = self.points[name][1:]
        known = resampled[np.isfinite(resampled)]
        return None if np.isnan(self.estimate(name)) or len(known) < 2 else float(known.std(ddof=1))

    @property
    def is_capped(self) -> bool:
        return not np.isnan(self.estimate("f_msy")) and self.estimate("f_msy") != self.estimate("f_msy_uncapped")


def _scouting_grid(f_limit: float) -> np.ndarray:
    return np.append(0.0, np.geomspace(f_limit / 250, f_limit, TARGETS - 1))


def _around_the_crossing(run: LongRun, level: float, choices: Choices) -> Pooled:
    if choices.f_grid is not None:
        return run.at(choices.f_grid)
    found = run.at(_scouting_grid(choices.f_limit))
    if np.isnan(crossing := risk_crossing(found.f, found.risk[:1], level)[0]):
        return found
    above = np.searchsorted(found.f, crossing, "right").clip(1, len(found.f) - 1)
    low, high = found.f[above - 1 : above + 1]
    # A margin keeps the resamples' crossings on the fine grid too.
    margin = (high - low) / 8
    return found.joined(run.at(np.linspace(max(low - margin, 0), min(high + margin, choices.f_limit), TARGETS)))


def _to_f_lim(run: LongRun, choices: Choices) -> tuple[Pooled, np.ndarray]:
    found = _around_the_crossing(run, RISK_AT_F_LIM, choices)
    f_lim = risk_crossing(found.f, found.risk, RISK_AT_F_LIM)
    return _filled_in(run, found, 0.0, f_lim[0], choices), f_lim


def _filled_in(run: LongRun, found: Pooled, start: float, highest_point: float, choices: Choices) -> Pooled:
    """Even values of F to beyond the point, where a figure would otherwise show the coarse grid."""
    end = min(BEYOND_THE_POINTS * highest_point, choices.f_limit)
    if choices.f_grid is not None or not end > start:
        return found
    return found.joined(run.at(np.linspace(start, end, TARGETS + 1)[1:]))


def _around_the_peak(run: LongRun, choices: Choices) -> tuple[Pooled, Pooled]:
    """The even grid that is smoothed, and all that was run. The grid is widened until it holds the range."""
    if choices.f_grid is not None:
        return (found := run.at(choices.f_grid)), found
    found = run.at(_scouting_grid(choices.f_limit))
    f, yields = found.f, found.yields[0]
    last = np.flatnonzero(yields >= SHARE_OF_PEAK * yields.max())[-1]
    has_upper_end = last < len(f) - 1
    if has_upper_end:
        upper = np.interp(-SHARE_OF_PEAK * yields.max(), -yields[last : last + 2], f[last : last + 2])
        end = _BEYOND_THE_RANGE * max(upper, f[1])
    else:
        end = _BEYOND_A_FLAT_PEAK * max(f[yields.argmax()], f[1])
    while True:
        end = min(float(f"{end:.2g}"), choices.f_limit)
        even = run.at(np.linspace(0, end, 2 * TARGETS))
        found, peak = found.joined(even), peak_and_range(even.f, even.yields[:1])
        if end == choices.f_limit or not np.isnan((peak.upper if has_upper_end else peak.f)[0]):
            return even, found
        end *= _WIDENING


def _fifth_percentile(run: LongRun, f_msy: np.ndarray) -> np.ndarray:
    if np.isnan(f_msy[0]):
        return np.full(len(f_msy), np.nan)
    found = run.at(f_msy[0] * 1.05 ** np.arange(-TARGETS // 2, TARGETS // 2))
    return _geometric_at(found.f, found.ssb_p05, f_msy)


def _geometric_at(f: np.ndarray, ssb: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.exp(values_at(f, np.log(np.maximum(ssb, 1e-300)), at))


def _capped(peak: Peak, f_pa: np.ndarray, never_safe: np.ndarray, rises: bool, curves: Pooled) -> dict[str, np.ndarray]:
    """An Fpa beyond the grid caps nothing, and where no F is safe there is no Fmsy."""
    has_peak = ~np.isnan(peak.f)
    f_msy = np.where(never_safe | ~(has_peak | rises), np.nan, np.fmin(peak.f, f_pa))
    at_the_cap = SHARE_OF_PEAK * values_at(curves.f, curves.yields, f_msy)
    lower = np.where(f_msy == peak.f, peak.lower, lowest_f_giving(curves.f, curves.yields, at_the_cap))
    return {
        "f_msy": f_msy,
        "f_msy_lower": np.where(np.isnan(f_msy), np.nan, lower),
        "f_msy_upper": np.where(np.isnan(f_msy), np.nan, np.fmin(peak.upper, f_pa)),
        "msy": values_at(curves.f, curves.yields, f_msy),
        "b_msy": _geometric_at(curves.f, curves.ssb, f_msy),
    }


def run_steps(
    replicates: Replicates,
    drawn: DrawnCurves,
    with_fixed_break: DrawnCurves,
    b_lim: float,
    choices: Choices,
    advance: Callable[[float], None] = lambda steps: None,
) -> Steps:
    b_pa = choices.b_pa_from(b_lim)
    fixed_break, f_lim = _to_f_lim(LongRun(replicates, with_fixed_break, b_lim, advance=advance), choices)

    with_error = LongRun(replicates, drawn, b_lim, choices.errors, advance=advance)
    even, no_trigger = _around_the_peak(with_error, choices)
    peak = peak_and_range(even.f, even.yields)
    rises = bool(np.isnan(peak.f[0]) and peak.near[1] == even.f[-1])

    b5 = _fifth_percentile(LongRun(replicates, drawn, b_lim, advance=advance), peak.f)
    trigger = choices.trigger_from(b_pa, float(b5[0]))
    with_the_rule = LongRun(replicates, drawn, b_lim, choices.errors, trigger, advance)
    with_trigger = _around_the_crossing(with_the_rule, RISK_AT_F_PA, choices)
    f_pa = risk_crossing(with_trigger.f, with_trigger.risk, RISK_AT_F_PA)
    if choices.f_grid is None and f_pa[0] < np.nan_to_num(peak.f[0], nan=np.inf):
        no_trigger = no_trigger.joined(with_error.at(f_pa[0] * np.linspace(0.35, 1.1, TARGETS)))

    points = {
        **_capped(peak, f_pa, with_trigger.risk.min(1) >= RISK_AT_F_PA, rises, no_trigger),
        "f_lim": f_lim,
        "f_pa": f_pa,
        "f_msy_uncapped": peak.f,
        "f_msy_lower_uncapped": peak.lower,
        "f_msy_upper_uncapped": peak.upper,
        "b5": b5,
        "b_lim": np.array([b_lim]),
        "b_pa": np.array([b_pa]),
        "msy_b_trigger": b5 if trigger == b5[0] else np.array([trigger]),
    }
    highest = np.fmax(f_pa[0], f_lim[0])
    no_trigger = _filled_in(with_error, no_trigger, even.f[-1], highest, choices)
    with_trigger = _filled_in(with_the_rule, with_trigger, 0.0, highest, choices)
    return Steps(points, peak, rises, fixed_break, no_trigger, with_trigger)
