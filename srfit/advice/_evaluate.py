"""Reference points of a curve and a biology, with the uncertainty of both."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from srfit._errors import InputError, LimitWarning, Notice
from srfit._results import Record
from srfit.data._biology import Biology
from srfit.engine._intervals import Interval
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._msy import MAXIMUM, OUTCOMES
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment._curve_estimate import CurveEstimate

MSY_POINTS = ("f_msy", "b_msy", "msy")
_OUTCOME_TEXTS = {
    "not_viable": "the stock cannot replace itself even with no fishing, so Fmsy, Bmsy and MSY are 0",
    "f_limit": "yield still rises at the F limit of {f_limit:g}, so Fmsy is that limit and not a maximum",
    "collapse": "yield rises until the stock collapses, so Fmsy equals Fcrash and is no safe target",
}


@np.errstate(all="ignore")
def scaled(
    request: Request, found: dict[str, np.ndarray], log_alpha: np.ndarray, log_beta: np.ndarray
) -> dict[str, np.ndarray]:
    """Points found for beta = 1 in the user's units, with what follows from them."""
    curve = request.curve
    if curve is None:
        return found
    size = np.exp(-log_beta)
    if request.full:
        alpha = np.exp(log_alpha)
        found["b_msy_over_b0"] = np.where(found["b0"] > 0, found["b_msy"] / found["b0"], 0.0)
        found["harvest_rate_msy"] = -np.expm1(-found["f_msy"])
        found["msy_over_b_msy"] = np.where(found["b_msy"] > 0, found["msy"] / found["b_msy"], 0.0)
        found |= {
            "max_recruits": curve.max_recruits(alpha, 1 / size),
            "ssb_half_max_recruits": curve.crowding_at_half_peak * size,
        }
        if curve.steepness is not None:
            found["steepness"] = curve.steepness(alpha * found["phi0"])
    for name in ("b_msy", "msy", "b0", *(f"b_spr{percent:g}" for percent in request.spr)):
        found[name] = np.where(found[name] > 0, found[name] * size, 0.0)
    if request.full:
        found["r0"] = found["b0"] / found["phi0"]
    return found


class Evaluated(NamedTuple):
    request: Request
    estimate: CurveEstimate
    values: dict[str, np.ndarray]
    """Each point at the estimate's nodes."""

    def interval(self, name: str) -> Interval:
        return self.estimate.interval(self.values[name])

    def draws(self, name: str) -> np.ndarray:
        """A point in every draw; its estimate alone where there are no draws."""
        return self.values[name][1:] if self.estimate.has_draws else self.values[name][:1]

    @property
    def outcomes(self) -> Record:
        """How many draws end in each outcome."""
        counts = np.bincount(self.draws("outcome").astype(int), minlength=len(OUTCOMES))
        return Record(dict(zip(OUTCOMES, counts.tolist(), strict=True)))

    def note(self, name: str) -> str | None:
        """What a reader must know of a point that is infinite, at an edge, or open on one side."""
        found, estimate = self.interval(name), self.estimate
        if not np.isfinite(found.estimate):
            above = f"there is none below the F limit of {self.request.f_limit:g}"
            return above if name.startswith(("f_", "ypr_")) else "undefined at the limit beta_zero"
        notes = []
        if name in MSY_POINTS and estimate.has_draws:
            total = len(self.draws(name))
            notes += [
                f"{count:,} of {total:,} draws are {outcome}"
                for outcome, count in self.outcomes.items()
                if count and outcome != "maximum"
            ]
        elif name in MSY_POINTS and (outcome := int(self.values["outcome"][0])) != MAXIMUM:
            notes.append(OUTCOMES[outcome])
        if np.isinf(found.upper):
            notes.append("the data set no upper bound")
        elif name == "f_msy" and estimate.method == "profile" and "beta_infinite" in estimate.open_limits:
            notes.append("the data do not rule out beta_infinite, so only the biology sets the upper bound")
        return "; ".join(notes) or None

    def records(self, names: Any) -> Record:
        return Record({name: self.interval(name).record(self.note(name)) for name in names})

    def notices(self) -> Iterator[Notice]:
        yield from self.estimate.warnings
        if self.request.curve is None:
            return
        total = sum(self.outcomes.values())
        for outcome, text in _OUTCOME_TEXTS.items():
            cause = text.format(f_limit=self.request.f_limit)
            at_estimate = OUTCOMES[int(self.values["outcome"][0])] == outcome
            share = self.outcomes[outcome] / total
            if self.estimate.has_draws and (at_estimate or share >= (1 - self.estimate.level) / 2):
                yield Notice(outcome, f"In {share:.1%} of the draws {cause}. They are counted.", LimitWarning)
            elif at_estimate:
                yield Notice(outcome, f"With this curve and biology {cause}. Use an SPR proxy.", LimitWarning)


def evaluate(request: Request, estimate: CurveEstimate, biology: Biology, *, central: bool = False) -> Evaluated:
    """Draws of the curve and of the biology are paired in order, and the fewer are repeated.

    `central` leaves out the draws of the biology.
    """
    require_selectivity(biology)
    if central or not biology.n_draws:
        nodes = estimate.nodes.T
        return Evaluated(request, estimate, scaled(request, central_points(request, biology, nodes[0]), *nodes))
    own = estimate.nodes[1:] if estimate.has_draws else estimate.nodes[:1]
    estimate = replace(estimate, points=own[np.arange(max(len(own), biology.n_draws)) % len(own)])
    nodes = estimate.nodes.T
    centre, found = (central_points(request, biology, nodes[0, :1]), points_by_draw(request, biology, nodes[0, 1:]))
    found = {name: np.concatenate([centre[name], found.pop(name)]) for name in centre}
    return Evaluated(request, estimate, scaled(request, found, *nodes))


def biology_of(source: Any, biology: Biology | None) -> Biology:
    """The biology that is given, or else the source's own."""
    if not hasattr(source, "_curve_estimate"):
        raise InputError(f"A {type(source).__name__} has no curve. Give a result of srfit.fit or srfit.sample first.")
    biology = source.biology if biology is None else biology
    require_selectivity(biology)
    return biology


def interval_for(source: Any, interval: str | None, *, needs_draws: bool) -> str | None:
    """A fit's uncertainty must be in draws to be joined to other draws, or to give a probability."""
    if not needs_draws or getattr(source, "method", None) != "laplace":
        return interval
    chosen = interval or source._uncertainty.interval
    if interval in ("delta", "profile"):
        raise InputError(
            f"This needs draws, which {interval} intervals do not give. Use interval='bootstrap', or NUTS."
        )
    return chosen if chosen.endswith("bootstrap") else "bootstrap"
