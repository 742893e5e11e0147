"""Doubts about a salmon series, and about the benchmarks that it gives."""

from collections.abc import Iterator

import numpy as np

from srfit._errors import DataWarning, LimitWarning, Notice
from srfit.advice.salmon._benchmarks import NOT_RULED_OUT, WHY, Benchmarks
from srfit.data._pairs import Pairs, year_ranges
from srfit.data._series import Series
from srfit.reading.tables._units import unit_called
from srfit.results._wording import format_number, format_share

NOT_RETURNS = ("units_mismatch", "returns_implausible")
NOT_FOR_ADVICE = (*NOT_RETURNS, "s_msy_extrapolated", "beta_zero", "beta_infinite")
"""With any of these warnings, nothing should rest on the benchmarks."""
_PLAUSIBLE_RETURNS = (0.2, 30.0)
"""Recruits per spawner, as the geometric mean of a whole series."""
_FAR_BELOW = 3.0
_ROUNDING = 0.98
_CODES = {"not_viable": "not_viable"}


def _units_differ(series: Series) -> bool:
    """A unit that is not known, such as 'fish', is taken to count in ones."""
    if not (series.ssb_unit and series.recruit_unit):
        return False
    units = map(unit_called, (series.ssb_unit, series.recruit_unit))
    return len({("count", 1.0) if unit is None else (unit.dimension, unit.size) for unit in units}) > 1


def _last_brood_notices(pairs: Pairs) -> Iterator[Notice]:
    """A total of returns does not show that the oldest fish are still at sea, but its size may."""
    used = pairs.recruits > 0
    spawners, returns = pairs.ssb[used], np.log(pairs.recruits[used] / pairs.ssb[used])
    if len(returns) < 8 or not used[-1]:
        return
    design = np.column_stack([np.ones(len(spawners)), spawners / spawners.mean()])
    residuals = returns - design @ np.linalg.lstsq(design[:-1], returns[:-1], rcond=None)[0]
    if residuals[-1] < min(-_FAR_BELOW * residuals[:-1].std(ddof=2), residuals[:-1].min(), np.log(0.5)):
        year = pairs.brood_year[-1]
        yield Notice(
            "last_brood_low",
            f"Brood year {year}, the last, returned {np.exp(residuals[-1]):.0%} of what the earlier broods would"
            f" suggest. If its older fish have yet to return, leave it out with --years -{year - 1}.",
            DataWarning,
        )


def _run_notices(series: Series) -> Iterator[Notice]:
    """With a lag, a row's recruits are that year's run, of which its escapement is a part."""
    if series.year is not None and series.lag and (short := series.recruits < _ROUNDING * series.ssb).any():
        yield Notice(
            "run_below_escapement",
            f"With a lag of {series.lag}, each row's recruits are the run of its own year, but in"
            f" {year_ranges(series.year[short])} they are fewer than that year's escapement. If they are listed by"
            " brood year, give --lag 0; otherwise check that they hold both the catch and the escapement.",
            DataWarning,
        )


def series_notices(series: Series, pairs: Pairs) -> Iterator[Notice]:
    used = pairs.recruits > 0
    per_spawner = float(np.exp(np.log(pairs.recruits[used] / pairs.ssb[used]).mean())) if used.any() else 0.0
    if _units_differ(series):
        yield Notice(
            "units_mismatch",
            f"Spawners are in {series.ssb_unit!r} and recruits in {series.recruit_unit!r}. Salmon benchmarks need both"
            " in one unit, so all but Smax are wrong. Convert one column, or correct the headers.",
            DataWarning,
        )
    elif not _PLAUSIBLE_RETURNS[0] <= per_spawner <= _PLAUSIBLE_RETURNS[1]:
        yield Notice(
            "returns_implausible",
            f"A spawner typically leaves {per_spawner:.3g} recruits here, which is not plausible for adult salmon. If"
            " the recruits are juveniles, or in other units than the spawners, all the benchmarks but Smax are wrong."
            " Give the returning adults, catch and escapement together, in the spawners' units.",
            DataWarning,
        )
    else:
        yield from _run_notices(series)
    if series.year is not None:
        yield from _last_brood_notices(pairs)


def beyond_the_data(s_msy: float | None, pairs: Pairs | None) -> str | None:
    """Where Smsy lies, if that is outside the escapements that were fitted."""
    if s_msy is None or pairs is None or pairs.ssb.min() <= s_msy <= pairs.ssb.max():
        return None
    side, end = (
        ("above the highest", pairs.ssb.max()) if s_msy > pairs.ssb.max() else ("below the lowest", pairs.ssb.min())
    )
    return f"Smsy ({format_number(s_msy)}) is {side} escapement that was fitted ({format_number(float(end))})"


def benchmark_notices(found: Benchmarks, pairs: Pairs | None) -> Iterator[Notice]:
    s_msy, curves = found.points["s_msy"], found.curves
    if s_msy.cause:
        text = f"Smsy and Sgen do not exist, because {WHY[s_msy.cause]}."
        yield Notice("not_viable" if s_msy.cause == "not_viable" else "no_s_msy", text, LimitWarning)
    elif curves.has_draws:
        outcomes = found.outcomes
        for cause, count in outcomes.items():
            if cause != "ok" and (share := count / sum(outcomes.values())) >= (1 - curves.level) / 2:
                yield Notice(
                    _CODES.get(cause, "s_msy_undefined"),
                    f"In {format_share(share)} of the draws {WHY[cause]}. They have no Smsy or Sgen, and are counted in"
                    f" the intervals as {'infinite' if cause == 'beta_zero' else '0'}.",
                    LimitWarning,
                )
    else:
        for cause in filter(None, dict.fromkeys((s_msy.open_below, s_msy.open_above))):
            text = f"The data do not rule out {NOT_RULED_OUT[cause]}, for which Smsy and Sgen do not exist."
            yield Notice(_CODES.get(cause, "s_msy_undefined"), text, LimitWarning)
    if where := beyond_the_data(s_msy.value, pairs):
        yield Notice(
            "s_msy_extrapolated",
            f"{where}, so the benchmarks rest on the curve's shape where there are no data. Do not base advice on them"
            " alone.",
        )
