"""A scenario, checked: everything that a worker needs to run any of its replicates."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from srfit._arguments import require_choice, require_number, require_whole_number
from srfit._errors import InputError
from srfit._version import __version__
from srfit.advice.management._frameworks import definitions_for, origins, resolve
from srfit.advice.management._rules import Points, Rule, require_ordered, rule_grid
from srfit.advice.points._point import WHY
from srfit.compute._precision import in_float64
from srfit.data._biology import Biology
from srfit.equilibrium.curves._catalogue import is_built_in
from srfit.equilibrium.curves._curve import Curve
from srfit.results._wording import in_a_list
from srfit.simulation._keys import switch, with_defaults
from srfit.simulation._stocks import AgeStock

STARTS = ("depleted", "pristine", "trigger", "current")
REFITTING = ("constant", "random-walk")
MANAGERS = ("static", "perfect", *REFITTING)
_CHUNK_FORMAT = 2
"""Raise it when the same plan would give other chunks, so that kept ones are not taken."""
MEMORY_LIMIT = 4e9
SCENARIO_DEFAULTS: dict[str, Any] = {
    **{"replicates": 10_000, "seed": 0, "years": None, "history": 75, "trajectories": 0, "starts": None},
    **{
        "rules": ("upper", "linear", "lower"),
        "widths": ("mid",),
        "stock": None,
        "error": {},
        "points": {},
        "management": {},
    },
}
_ERROR_DEFAULTS = {"process": 0.0, "observation": 0.0, "reference_points": 0.0, "mean_one": False}
_MANAGEMENT_DEFAULTS = {
    "control": "f",
    "max_f": 2.0,
    "max_change": None,
    "managers": ("static",),
    "refit_every": 5,
    "recent": 5,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    stock: Any
    replicates: int
    seed: int
    years: int
    history: int
    trajectories: int
    starts: tuple[str, ...]
    grid: Mapping[tuple[str, Any], Rule]
    error: Mapping[str, Any]
    points: Mapping[str, Any]
    management: Mapping[str, Any]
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
    def managers(self) -> tuple[str, ...]:
        return self.management["managers"]

    @property
    def refits(self) -> bool:
        return any(manager in REFITTING for manager in self.managers)

    @property
    def estimated(self) -> dict[str, np.ndarray] | None:
        """The one set of points that a conditioned stock's manager starts from, with NaN for those it lacks."""
        own = self.stock.estimates
        return own and {name: np.full((1, 1), np.nan if each.cause else each.estimate) for name, each in own.items()}

    @property
    def chunk(self) -> int:
        """The replicates in one piece of work: a whole number of blocks."""
        return max(500, self.stock.block)

    def points_from(self, known: Mapping[str, Any]) -> Points:
        usable = {name: value for name, value in known.items() if name not in ("msy", "outcome")}
        usable |= resolve(self.points, usable)
        return Points(*np.broadcast_arrays(*(usable[name] for name in Points._fields)))

    @property
    def fingerprint(self) -> str:
        """Differs between any two plans that could give different numbers."""
        return hashlib.sha256(
            repr((__version__, _CHUNK_FORMAT, np.__version__, self.chunk, self.stock.block, _spelled(self))).encode()
        ).hexdigest()[:24]


@in_float64
def _traced(function: Any) -> Any:
    import jax

    row = np.ones(2)
    try:
        return jax.make_jaxpr(lambda biomass, points: function(biomass, points) + biomass)(row, Points(*[row] * 6))
    except Exception as error:  # The user's own function may fail in any way.
        raise InputError(
            f"The rule {getattr(function, '__name__', '')} fails on arrays ({type(error).__name__}:"
            f" {str(error).splitlines()[0]}). Write it as rule(biomass, points) with jax.numpy, using jnp.where in"
            " place of if."
        ) from error


def _spelled(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.asarray(value, float).tobytes()).hexdigest()
    if isinstance(value, Biology):
        return _spelled({**value.draws, "plus_group": value.plus_group, "scale": value.recruit_scale})
    if isinstance(value, Curve):  # A user may change a curve's formulas and keep its name.
        return value.name if is_built_in(value) else _spelled(np.asarray(value.survival(np.geomspace(1e-3, 1e3, 50))))
    if is_dataclass(value):
        return type(value).__name__, [_spelled(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, Mapping | tuple | list):
        return [_spelled(each) for each in (value.items() if isinstance(value, Mapping) else value)]
    if callable(value):  # What a function computes, whatever globals it reads.
        traced = _traced(value)
        return re.sub(r"0x[0-9a-f]+", "", str(traced)), [_spelled(np.asarray(each)) for each in traced.consts]
    return value


def _names(option: str, given: Any, choices: tuple[str, ...]) -> tuple[str, ...]:
    names = list(given) if isinstance(given, list | tuple) else [given]
    for name in names or [None]:
        require_choice(f"One of {option}", name, choices)
    return tuple(dict.fromkeys(names))


def checked_error(given: Any) -> dict[str, Any]:
    error = with_defaults("error", given, _ERROR_DEFAULTS)
    return {
        name: switch(name, value) if name == "mean_one" else require_number(f"error.{name}", value, 0, 5)
        for name, value in error.items()
    }


def checked_settings(keys: Mapping[str, Any], conditioned: bool, has_ages: bool) -> dict[str, Any]:
    """Every field of a plan but its stock, which may take a fit to make."""
    management = with_defaults("management", keys["management"], _MANAGEMENT_DEFAULTS)
    require_choice("management.control", management["control"], ("f", "catch"))
    if management["control"] == "f" and {"max_f", "max_change"} & keys["management"].keys():
        raise InputError('max_f and max_change limit a catch quota. Add control = "catch" to [management].')
    management["managers"] = _names("management.managers", management["managers"], MANAGERS)
    if set(management["managers"]) & set(REFITTING) and not has_ages:
        raise InputError(
            "A manager can refit a stock-recruit curve only for an age-structured stock. Use static or perfect."
        )
    require_number("management.max_f", management["max_f"], 0, 100, inclusive=False)
    if management["max_change"] is not None:
        require_number("management.max_change (a share, such as 0.2)", management["max_change"], 0, 1)
    for name in ("refit_every", "recent"):
        management[name] = require_whole_number(f"management.{name}", management[name], 1, 100)
    starts = _names(
        "starts",
        keys["starts"] if keys["starts"] is not None else ["current"] if conditioned else STARTS[:3],
        STARTS[3:] if conditioned else STARTS[:3],
    )
    replicates = require_whole_number("replicates", keys["replicates"], 2)
    grid = rule_grid(keys["rules"], keys["widths"])
    _spelled(grid)
    if not isinstance(keys["points"], Mapping):
        raise InputError('points must be a table, such as [points] with b_lim = "0.4*b_msy".')
    return {
        "replicates": replicates,
        "seed": require_whole_number("seed", keys["seed"], 0),
        "years": require_whole_number(
            "years", (25 if conditioned else 50) if keys["years"] is None else keys["years"], 2, 1000
        ),
        "history": 0 if conditioned else require_whole_number("history", keys["history"], 1, 1000),
        "trajectories": replicates
        if keys["trajectories"] is True
        else min(require_whole_number("trajectories", keys["trajectories"] or 0, 0), replicates),
        "starts": starts,
        "grid": grid,
        "error": checked_error(keys["error"]),
        "points": definitions_for("nafo", keys["points"]),
        "management": management,
    }


def require_room(settings: Mapping[str, Any], ages: int = 1, block: int = 250, variants: int | None = None) -> None:
    cells = len(settings["starts"]) * (variants or len(settings["grid"])) * len(settings["management"]["managers"])
    years = settings["years"] + settings["history"]
    needed = 8 * cells * (7 * settings["replicates"] + 12 * years * settings["trajectories"]) + 64 * block * ages * (
        cells + years
    )
    if needed > MEMORY_LIMIT:
        raise InputError(
            f"This run would need about {needed / 1e9:,.1f} GB, and the limit is {MEMORY_LIMIT / 1e9:.0f}. Ask for"
            " fewer replicates or trajectories, or run the starts or rules one at a time: they will see the same"
            " random numbers."
        )


def _require_a_managers_points(plan: Plan, points: Points) -> None:
    needed = dict.fromkeys(name for rule in plan.rules for name in rule.needs)
    if lacking := [name for name in needed if np.isnan(getattr(points, name)).any()]:
        base = origins(plan.points).get(lacking[0], (1, lacking[0]))[1]
        raise InputError(
            f"The manager has no {in_a_list(lacking)}: the source's {base} is not determined, because"
            f" {WHY[plan.stock.estimates[base].cause]}. Define them without the curve under points, such as"
            ' b_lim = "ssb_YEAR", b_trigger = NUMBER and f_target = "f_spr40".'
        )
    if "b_trigger" in needed:
        require_ordered(points.b_lim, points.b_trigger)


def checked_plan(stock: Any, settings: Mapping[str, Any]) -> Plan:
    plan = Plan(stock=stock, **settings)
    require_room(settings, stock.process_rows, stock.block, plan.variants)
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
    if not np.isfinite(points).all():
        raise InputError("A point is defined by an F that this biology does not reach below 5. Give it as a number.")
    if isinstance(stock, AgeStock) and plan.refits:
        seen = plan.history if stock.pairs is None else len(stock.pairs["ssb"])
        if not 10 + stock.lag <= seen <= 2000 - plan.years:
            raise InputError(
                f"A manager who refits needs at least {10 + stock.lag} years of history, and at most 2,000 in all."
            )
    return plan
