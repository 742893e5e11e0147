"""Reference points of curves and a biology, with the uncertainty of both."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from srfit._errors import LimitWarning, Notice
from srfit.advice.points._causes import causes_of, is_a_size, unreachable_notice
from srfit.advice.points._point import (
    CAUSES,
    NO_DENSITY_DEPENDENCE,
    USABLE,
    WHY,
    Point,
    cause_of_outcome,
)
from srfit.data._biology import Biology
from srfit.engine._intervals import Interval
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._curve import INFINITE_CROWDING
from srfit.recruitment.uncertainty._curve_estimate import Curves
from srfit.results._record import ByName, PointEstimate

MSY_POINTS = ("f_msy", "b_msy", "msy")
_OUTCOME_TEXTS = {
    "not_viable": "{why}, so it has no Fmsy, Bmsy or MSY (files hold 0 for them)",
    "f_limit": "yield still rises at the F limit of {f_limit:g}, so there is no Fmsy (files hold that limit)",
    "collapse": "yield rises until the stock collapses, so Fmsy equals Fcrash and is no safe target",
}


def _sized_rows(curves: Curves) -> np.ndarray:
    log_alpha = curves.rows[:, 0] + np.log(INFINITE_CROWDING) * curves.power_laws
    return np.column_stack([log_alpha, curves.log_beta_of_size, curves.rows[:, 2]])


@np.errstate(all="ignore")
def scaled(request: Request, found: dict[str, np.ndarray], rows: np.ndarray) -> dict[str, np.ndarray]:
    """Points found for beta = 1 in the user's units, with what follows from them. `rows` are from `_sized_rows`."""
    log_alpha, log_beta, exponent = rows.T
    curve = request.curve and request.curve.given(exponent)
    if curve is None:
        return found
    size = np.exp(-log_beta)
    if request.full:
        alpha = np.exp(log_alpha)
        found["b_msy_over_b0"] = np.where(found["b0"] > 0, found["b_msy"] / found["b0"], 0.0)
        found["harvest_rate_msy"] = -np.expm1(-found["f_msy"])
        found["msy_over_b_msy"] = np.where(found["b_msy"] > 0, found["msy"] / found["b_msy"], 0.0)
        found |= {
            "max_recruits": np.asarray(curve.max_recruits(alpha, 1 / size)),
            "ssb_half_max_recruits": curve.crowding_at_half_peak * size,
        }
        if curve.steepness is not None:
            found["steepness"] = np.asarray(curve.steepness(alpha * found["phi0"]))
    for name in ("b_msy", "msy", "b0", *(f"b_spr{percent:g}" for percent in request.spr)):
        found[name] = np.where(found[name] > 0, found[name] * size, 0.0)
    if request.full:
        found["r0"] = found["b0"] / found["phi0"]
    return found


class Evaluated(NamedTuple):
    request: Request
    curves: Curves
    values: dict[str, np.ndarray]
    """Each point at the curves' nodes."""
    has_fixed_f: bool

    def interval(self, name: str) -> Interval:
        return self.curves.interval(self.values[name])

    def draws(self, name: str) -> np.ndarray:
        """A point in every draw; its estimate alone where there are no draws."""
        return self.curves.draws(self.values[name])

    @property
    def outcomes(self) -> ByName[int]:
        """How many draws end in each outcome."""
        counts = np.bincount(self.draws("outcome").astype(int), minlength=len(OUTCOMES))
        return ByName(dict(zip(OUTCOMES, counts.tolist(), strict=True)))

    @property
    def outcome(self) -> str:
        """That of the estimate; in an average, that of the model with most weight."""
        return OUTCOMES[int(self.values["outcome"][self.curves.weights.argmax()])]

    def causes(self, name: str) -> np.ndarray:
        return causes_of(
            name, self.values[name], self.values.get("outcome", 0), self.curves.unbounded, self.has_fixed_f
        )

    def point(self, name: str) -> Point:
        curves, values, causes = self.curves, self.values[name], self.causes(name)
        found = Point.of(self.interval(name))
        spoilers = causes[curves.spoilers(values, causes != USABLE)]
        heaviest = curves.models[curves.weights.argmax()]
        flat = name == "f_msy" and not heaviest.curve.has_break
        ceiling = "beta_infinite" if heaviest.curve.is_flat_at_the_limit else "power_law"
        edges = {
            ceiling: flat and "beta_infinite" in heaviest.limits,
            "power_law_from_zero": flat and bool(curves.power_laws[curves.weights.argmax()]),
            "collapse": name == "f_msy" and self.outcome == "collapse",
        }

        def beyond(bound: float) -> str:
            """The cause at the node that sets a bound."""
            if np.isinf(bound) or (name == "f_msy" and bound >= self.request.f_limit):
                return "beta_zero" if is_a_size(name) else "f_limit"
            return "" if np.isnan(bound) else CAUSES[causes[np.abs(values - bound).argmin()]]

        at_ceiling = flat and curves.method == "profile" and "beta_infinite" in heaviest.open_limits
        if flat and not at_ceiling and curves.method == "profile" and curves.power_laws.any():
            ceiling, at_ceiling = "power_law_from_zero", True
        return found._replace(
            cause=CAUSES[np.bincount(spoilers).argmax()] if len(spoilers) else "",
            edge=next((edge for edge, holds in edges.items() if holds), ""),
            open_below=beyond(found.lower),
            open_above=beyond(found.upper) or ceiling * at_ceiling,
        )

    def note(self, name: str) -> str | None:
        """What a reader must know of a point that is not determined, at an edge, or open on one side."""
        point, curves = self.point(name), self.curves
        if not np.isfinite(point.estimate):
            if len(curves.models) > 1:
                return "a model with weight has no finite value"
            above = f"there is none below the F limit of {self.request.f_limit:g}"
            return "undefined at the limit beta_zero" if is_a_size(name) else above
        notes = [WHY[point.cause] if point.cause == "unreachable" else point.cause] if point.cause else []
        if name in MSY_POINTS and curves.has_draws:
            unbounded = int((curves.draws(self.causes(name)) == NO_DENSITY_DEPENDENCE).sum())
            notes += [
                f"{count:,} of {len(self.draws(name)):,} draws are {outcome}"
                for outcome, count in {**self.outcomes, "beta_zero": unbounded}.items()
                if count and outcome != "maximum"
            ]
        elif name in MSY_POINTS and self.outcome == "collapse":
            notes.append("collapse")
        if point.cause:
            return "; ".join(notes)
        if len(curves.models) > 1 and curves.centres(self.causes(name)).any():
            notes.append("a model of little weight has none, and adds the number that stands in for it")
        if point.edge == "beta_infinite":
            notes.append("this is Fmax, its ceiling at the limit beta_infinite")
        elif point.edge.startswith("power_law"):
            notes.append(WHY[point.edge])
        elif point.open_above == "power_law":
            notes.append("the data do not rule out beta_infinite, where the stock could not be fished to collapse")
        elif point.open_above == "power_law_from_zero":
            notes.append("the data do not rule out beta_zero, so only the biology sets the upper bound")
        elif point.open_above == "beta_infinite":
            notes.append("the data do not rule out beta_infinite, so only the biology sets the upper bound")
        if np.isinf(point.upper):
            notes.append("the data set no upper bound")
        for side, cause in {"lower": point.open_below, "upper": point.open_above * bool(point.upper < np.inf)}.items():
            if cause in CAUSES[1:] and not curves.has_draws:
                notes.append(f"the data do not rule out {cause}, which sets the {side} bound")
        return "; ".join(notes) or None

    def records(self, names: Iterable[str]) -> ByName[PointEstimate]:
        return ByName({name: self.point(name).record(self.note(name)) for name in names})

    def unreachable_notices(self, names: Iterable[str]) -> Iterator[Notice]:
        # A range of F that runs down to 0 is no fault.
        targets = [name for name in names if self.has_fixed_f and name.startswith("f_") and name != "f_msy_lower"]
        if lacking := [name for name in targets if self.point(name).cause == "unreachable"]:
            yield unreachable_notice(lacking, float(self.interval("spr_fixed_f").estimate))

    def notices(self) -> Iterator[Notice]:
        curves = self.curves
        yield from curves.warnings
        yield from self.unreachable_notices(self.values)
        if "outcome" not in self.values:
            return
        tail, total = (1 - curves.level) / 2, sum(self.outcomes.values())
        for outcome, text in _OUTCOME_TEXTS.items():
            why = WHY[cause_of_outcome(outcome, self.has_fixed_f)]
            cause, share = text.format(why=why, f_limit=self.request.f_limit), self.outcomes[outcome] / total
            at_estimate = curves.centres(self.values["outcome"]) == OUTCOMES.index(outcome)
            for index in np.flatnonzero(at_estimate):
                if not curves.models[index].is_median:
                    text = f"{curves.prefixes[index]}With this curve and biology {cause}. Use an SPR proxy."
                    yield Notice(outcome, text, LimitWarning)
            if curves.has_draws and (share >= tail or (share and at_estimate.any())):
                yield Notice(outcome, f"In {share:.1%} of the draws {cause}. They are counted.", LimitWarning)
        share = np.mean(curves.draws(self.causes("b_msy")) == NO_DENSITY_DEPENDENCE)
        if curves.has_draws and tail <= share < 1:
            text = f"In {share:.1%} of the draws {WHY['beta_zero']}: they have no Bmsy or MSY. They are counted."
            yield Notice("b_msy_undefined", text, LimitWarning)


def _joined(parts: list[tuple[np.ndarray, dict[str, np.ndarray]]]) -> dict[str, np.ndarray]:
    """The values of every node, from those of groups of nodes. A point that some group lacks is left out."""
    if len(parts) == 1:
        return parts[0][1]
    order = np.argsort(np.concatenate([rows for rows, _ in parts]))
    shared = [name for name in parts[0][1] if all(name in found for _, found in parts)]
    return {name: np.concatenate([found[name] for _, found in parts])[order] for name in shared}


def paired(curves: Curves, biology: Biology) -> Curves:
    """Draws of the curve and of the biology are paired in order, and the fewer are repeated."""
    if not biology.n_draws:
        return curves
    count = len(curves.draws(curves.nodes))
    return curves.redrawn(np.arange(max(count, biology.n_draws)) % count)


def evaluate(
    request: Request, curves: Curves, biology: Biology, *, central: bool = False, with_curve: bool = True
) -> Evaluated:
    """`central` leaves out the draws of the biology. Without the curve there are only the per-recruit points."""
    require_selectivity(biology)
    by_draw = bool(biology.n_draws) and not central
    curves = paired(curves, biology) if by_draw else curves
    sized = _sized_rows(curves)
    log_alpha, _, exponent = sized.T
    first_draw, parts = len(curves.models) if by_draw else len(log_alpha), []
    for curve, rows in curves.families():
        own = request._replace(curve=curve if with_curve else None)
        centres, draws = np.split(rows, [np.searchsorted(rows, first_draw)])
        groups = [(centres, central_points(own, biology, log_alpha[centres], exponent[centres]))]
        if len(draws):
            groups.append((draws, points_by_draw(own, biology, log_alpha[draws], draws - first_draw, exponent[draws])))
        parts += [(group, scaled(own, found, sized[group])) for group, found in groups]
    return Evaluated(request, curves, _joined(parts), biology.has_fixed_f)


def evaluate_each(request: Request, many: list[Curves], biology: Biology) -> list[Evaluated]:
    """As `evaluate`, in one pass where that can be done."""
    if biology.n_draws or len(many[0].models) > 1:
        return [evaluate(request, curves, biology) for curves in many]
    own, nodes = request._replace(curve=next(many[0].families())[0]), [_sized_rows(curves) for curves in many]
    sized = np.concatenate(nodes)
    found = scaled(own, central_points(own, biology, sized[:, 0], sized[:, 2]), sized)
    ends = np.cumsum([len(each) for each in nodes])
    return [
        Evaluated(
            request,
            curves,
            {name: values[end - len(rows) : end] for name, values in found.items()},
            biology.has_fixed_f,
        )
        for curves, rows, end in zip(many, nodes, ends, strict=True)
    ]
