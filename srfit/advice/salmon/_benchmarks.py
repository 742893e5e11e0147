"""The benchmarks at every node of some curves, and which of them exist."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srfit.advice.points._point import Point
from srfit.advice.salmon._equations import crowding_at_peak, crowdings
from srfit.data._pairs import Pairs
from srfit.recruitment.uncertainty._curve_estimate import Curves
from srfit.results._record import ByName, PointEstimate
from srfit.results._wording import format_number

BENCHMARKS = {"s_msy": "Smsy", "u_msy": "Umsy", "s_gen": "Sgen", "s_max": "Smax", "s_rep": "Srep", "msy": "MSY"}
CAUSES = ("", "not_viable", "beta_zero", "beta_infinite", "no_peak", "no_curve")
"""Why a benchmark does not exist, after the empty name of those that do."""
EXISTS, NOT_VIABLE, UNBOUNDED, FLAT, NO_PEAK, NO_CURVE = range(len(CAUSES))
WHY = {
    "not_viable": "alpha is too low for the spawners to replace themselves, even with no fishing",
    "beta_zero": "no density dependence is seen, so nothing limits the stock's size",
    "beta_infinite": "recruits do not fall as spawners do, so the curve cannot say how few are too few",
    "no_peak": "recruits never fall as spawners rise, so the curve has no peak",
    "no_curve": "the curve's equations have no solution",
}
NOT_RULED_OUT = {
    "not_viable": "a stock that cannot replace itself",
    "beta_zero": "a stock with no density dependence",
    "beta_infinite": "recruits that do not depend on spawners",
    "no_peak": "a curve with no peak",
    "no_curve": "a curve whose equations have no solution",
}
_AT_FLAT = {"s_msy": 0.0, "u_msy": 1.0, "s_gen": 0.0, "s_max": 0.0}
"""What they tend to as beta grows without end. Srep and MSY tend to the constant recruits."""
_ENDLESS_LOG_ALPHA = 18.0
_WHOLE_RUN = 1 - 1e-4


def _commonest(causes: np.ndarray) -> str:
    causes = causes[causes != EXISTS]
    return CAUSES[np.bincount(causes).argmax()] if len(causes) else ""


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """Where one does not exist, its value is what it tends to there: 0, 1 or infinity. So no draw is dropped."""

    curves: Curves
    values: Mapping[str, np.ndarray]
    causes: Mapping[str, np.ndarray]
    """Positions in `CAUSES`."""

    @cached_property
    def points(self) -> dict[str, Point]:
        return {name: self._point(name) for name in BENCHMARKS}

    def _point(self, name: str) -> Point:
        values, causes = self.values[name], self.causes[name]
        point, top = Point.of(self.curves.interval(values)), 1.0 if name == "u_msy" else np.inf

        def cause_at(bound: float) -> str:
            return _commonest(causes[values == bound]) if bound in (0, top) else ""

        cause = _commonest(causes[self.curves.spoilers(values, causes != EXISTS)]) or cause_at(point.estimate)
        is_a_limit = name == "u_msy" and not cause and self.curves.centres(self.curves.unbounded).all()
        return point._replace(
            cause=cause,
            edge="beta_zero" if is_a_limit else "",
            open_below=cause_at(point.lower),
            open_above=cause_at(point.upper),
        )

    def records(self) -> ByName[PointEstimate]:
        return ByName({name: record_of(point) for name, point in self.points.items()})

    @property
    def outcomes(self) -> ByName[int]:
        """How many draws have an Smsy, and how many lack one for each cause."""
        counts = np.bincount(self.curves.draws(self.causes["s_msy"]), minlength=len(CAUSES))
        return ByName({cause or "ok": int(count) for cause, count in zip(CAUSES, counts, strict=True) if count})


def record_of(point: Point) -> PointEstimate:
    """A value that only stands in for none is left out, so that no goal can be built on it."""
    if point.cause:
        lower, upper = (np.nan if limit else end for end, limit in _ends(point))
        return Point(np.nan, np.nan, lower, upper, point.cause).record(f"does not exist, because {WHY[point.cause]}")
    notes = ["its limit as beta goes to 0, for it depends on alpha alone"] * bool(point.edge)
    notes += [
        f"the data set no {side} bound, for they do not rule out {NOT_RULED_OUT[limit]}"
        for side, (_, limit) in zip(("lower", "upper"), _ends(point), strict=True)
        if limit
    ]
    return point.record("; ".join(notes) or None)


def _ends(point: Point) -> tuple[tuple[float, str], tuple[float, str]]:
    return (point.lower, point.open_below), (point.upper, point.open_above)


def point_in_words(name: str, point: Point) -> str:
    if point.cause:
        return f"{BENCHMARKS[name]} does not exist"
    return f"{BENCHMARKS[name]} {format_number(point.estimate)} ({point.range_in_words or 'not bounded by the data'})"


@np.errstate(all="ignore")
def benchmarks_of(curves: Curves, pairs: Pairs | None = None) -> Benchmarks:
    """`pairs` are those that were fitted. A break at the fewest of their spawners stands for any below."""
    log_alpha, log_beta = curves.nodes.T[:2]
    values = {name: np.empty(len(log_alpha)) for name in BENCHMARKS}
    viable, flat, depensatory, is_falling = np.zeros((4, len(log_alpha)), bool)
    for curve, rows in curves.by_family():
        found = crowdings(curve, np.exp(log_alpha[rows]))
        viable[rows], depensatory[rows] = found.viable, np.asarray(curve.least_viable_ratio) > 1 + 1e-9
        for name in BENCHMARKS:
            values[name][rows] = crowding_at_peak(curve) if name == "s_max" else getattr(found, name)
        flat[rows] = (log_alpha[rows] > _ENDLESS_LOG_ALPHA) & (found.u_msy > _WHOLE_RUN)
        is_falling[rows] = (curves.rows[rows, 2] > 1 + 1e-9) & (not curve.is_flat_at_the_limit)
        if curve.has_break and pairs is not None:
            flat[rows] |= found.viable & (-log_beta[rows] <= np.log(pairs.ssb.min()) + 1e-9)
    # The bootstrap of a flat fit simulates from a flat line, so any rise that a replicate shows is only noise.
    from_flat = curves.centres(flat)[curves.model_of_node] & curves.method.endswith("bootstrap")
    unbounded, causes = curves.unbounded, {}
    for name, value in values.items():
        is_size = name != "u_msy"
        cases = [
            (np.isnan(log_alpha + log_beta), NO_CURVE, 0.0),
            (np.isinf(value), NO_PEAK, np.inf) if name == "s_max" else (~viable, NOT_VIABLE, 0.0),
            # A line keeps its Umsy. A depensatory curve becomes a power law, which has none.
            (unbounded & (is_size | depensatory), UNBOUNDED, np.inf if is_size else 1.0),
            ((flat | from_flat) & (name in _AT_FLAT), FLAT, _AT_FLAT.get(name, 0.0)),
            # Recruits that fall as a power of spawners are endless as those vanish.
            (flat & is_falling & (name == "msy"), FLAT, np.inf),
            (~np.isfinite(value), NO_CURVE, 0.0),
        ]
        wheres = [where for where, _, _ in cases]
        causes[name] = np.select(wheres, [cause for _, cause, _ in cases], EXISTS)
        values[name] = np.select(wheres, [limit for *_, limit in cases], value / np.exp(log_beta) if is_size else value)
    return Benchmarks(curves, values, causes)
