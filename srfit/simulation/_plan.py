"""A scenario, checked: everything that a worker needs to run any of its replicates."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from srfit._errors import InputError
from srfit._version import __version__
from srfit.advice.management._frameworks import origins, resolve
from srfit.advice.management._rules import Points, Rule, Width, require_ordered
from srfit.advice.points._point import WHY
from srfit.results._wording import in_a_list
from srfit.simulation._fingerprint import spelled
from srfit.simulation._settings import REFITTING, ErrorTable, Management, Manager, Settings, Start, require_room
from srfit.simulation._stocks import AgeStock, Stock

_CHUNK_FORMAT = 3
"""Raise it when the same plan would give other chunks, so that kept ones are not taken."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    stock: Stock
    replicates: int
    seed: int
    years: int
    history: int
    trajectories: int
    starts: tuple[Start, ...]
    grid: Mapping[tuple[str, Width | None], Rule]
    error: ErrorTable
    points: Mapping[str, float | str]
    management: Management
    fixed_f: np.ndarray | None = None
    """In place of the rules: fish at each of these."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Each distinct rule once: the midrib is the same at every width."""
        return tuple(dict.fromkeys(self.grid.values()))

    @property
    def variants(self) -> int:
        return len(self.rules if self.fixed_f is None else self.fixed_f)

    @property
    def managers(self) -> tuple[Manager, ...]:
        return self.management["managers"]

    @property
    def refits(self) -> bool:
        return any(manager in REFITTING for manager in self.managers)

    @property
    def estimated(self) -> dict[str, np.ndarray] | None:
        """The one set of points that a conditioned stock's manager starts from, with NaN for those it lacks."""
        if (own := self.stock.estimates) is None:
            return None
        return {name: np.full((1, 1), np.nan if each.cause else each.estimate) for name, each in own.items()}

    @property
    def chunk(self) -> int:
        """The replicates in one piece of work: a whole number of blocks."""
        return max(500, self.stock.block)

    def points_from(self, known: Mapping[str, np.ndarray]) -> Points:
        usable = {name: value for name, value in known.items() if name not in ("msy", "outcome")}
        every = {**usable, **resolve(self.points, usable)}
        return Points(*np.broadcast_arrays(*(every[name] for name in Points._fields)))

    @property
    def fingerprint(self) -> str:
        """Differs between any two plans that could give different numbers."""
        return hashlib.sha256(
            repr((__version__, _CHUNK_FORMAT, np.__version__, self.chunk, self.stock.block, spelled(self))).encode()
        ).hexdigest()[:24]


def _require_a_managers_points(plan: Plan, points: Points) -> None:
    needed = dict.fromkeys(name for rule in plan.rules for name in rule.needs)
    if lacking := [name for name in needed if np.isnan(getattr(points, name)).any()]:
        base = origins(plan.points).get(lacking[0], (1, lacking[0]))[1]
        assert base and plan.stock.estimates  # Only an estimate can be lacking.
        cause = plan.stock.estimates[base].cause
        assert cause
        raise InputError(
            f"The manager has no {in_a_list(lacking)}: the source's {base} is not determined, because"
            f" {WHY[cause]}. Define them without the curve under points, such as"
            ' b_lim = "ssb_YEAR", b_trigger = NUMBER and f_target = "f_spr40".'
        )
    if "b_trigger" in needed:
        require_ordered(points.b_lim, points.b_trigger)


def checked_plan(stock: Stock, settings: Settings, fixed_f: np.ndarray | None = None) -> Plan:
    plan = Plan(stock=stock, fixed_f=fixed_f, **settings)
    sexes = stock.biology.sexes if isinstance(stock, AgeStock) else 1
    require_room(settings, sexes * stock.process_rows, stock.block, plan.variants)
    known = stock.drawn(np.arange(stock.block) % stock.draws, 2, np.random.default_rng(0)).known
    points = plan.points_from(known)
    if plan.fixed_f is None:
        if plan.estimated is not None and plan.managers != ("perfect",):
            _require_a_managers_points(plan, plan.points_from(plan.estimated))
        require_ordered(points.b_lim, points.b_trigger)
    for name in ("b_lim", "b_trigger"):
        value = plan.points[name]
        if not isinstance(value, str) and value <= 1 and value < np.median(points.b_msy) / 100:
            raise InputError(
                f"points.{name} is {value}, which as a biomass is next to nothing."
                f' For a share of Bmsy write "{value}*b_msy".'
            )
    if not np.isfinite(np.array(points)).all():
        raise InputError("A point is defined by an F that this biology does not reach below 5. Give it as a number.")
    if isinstance(stock, AgeStock) and plan.refits:
        seen = plan.history if stock.pairs is None else len(stock.pairs["ssb"])
        if not 10 + stock.lag <= seen <= 2000 - plan.years:
            raise InputError(
                f"A manager who refits needs at least {10 + stock.lag} years of history, and at most 2,000 in all."
            )
    return plan
