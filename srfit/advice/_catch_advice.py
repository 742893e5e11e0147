"""Next year's F and catch under each harvest rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, require_choice, require_number
from srfit.advice._frameworks import FRAMEWORKS, resolve
from srfit.advice._rules import RULES, Points, require_ordered, rule_grid
from srfit.data._biology import Biology
from srfit.equilibrium._per_recruit import one_year
from srfit.equilibrium._schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd


def as_points(given: Any) -> Points:
    """From a fit or posterior with biology, a NAFO status, or a dict. What is left out follows NAFO's defaults."""
    if getattr(given, "framework", None) == "nafo":
        given = {
            "b_msy": given.b_msy,
            "f_msy": given.points.f_lim.estimate,
            **{name: each.estimate for name, each in given.points.items()},
        }
    elif getattr(given, "reference_points", None) is not None:
        given = {name: given.reference_points[name].estimate for name in ("b_msy", "f_msy")}
    if not isinstance(given, Mapping):
        raise InputError("Give reference points: a fit with biology, a NAFO status, or a dict with b_msy and f_msy.")
    for name, value in given.items():
        require_choice("A reference point", name, Points._fields)
        if value is None:
            raise InputError(f"{name} is undefined for this fit, so no rule can use it. Give the points as a dict.")
    found = resolve({**FRAMEWORKS["nafo"].points, **given}, {"b_msy": np.nan, "f_msy": np.nan})
    points = Points(**{"b_msy": np.nan, "f_msy": np.nan, **found})
    if np.isnan([points.b_lim, points.b_trigger, points.f_target]).any():
        raise InputError("Give b_msy and f_msy, or else b_lim, b_trigger and f_target.")
    require_ordered(points.b_lim, points.b_trigger)
    return points


def numbers_at_age(given: Any, biology: Biology) -> np.ndarray:
    if np.ndim(given) != 1 or len(given) != len(biology.age):
        raise InputError(
            f"numbers must have one value for each of the ages {biology.age[0]}-{biology.age[-1]}, in the units of"
            " recruits."
        )
    return np.array([require_number("A number at age", value, 0) for value in np.asarray(given).tolist()])


def catch_advice(
    biology: Biology, numbers: Any, points: Any, *, rules: Any = None, widths: Any = "mid", last_f: float | None = None
) -> pd.DataFrame:
    """The F and the catch under each rule, from numbers at age at the start of the year.

    `points` is a fit with biology, a NAFO `status`, or a dict. Where fishing comes before spawning, the rule sees
    SSB projected at `last_f`, which must then be given.
    """
    import pandas as pd

    schedule, numbers, points = Schedule.of(biology), numbers_at_age(numbers, biology), as_points(points)
    if last_f is None and schedule.f_before_spawning.any():
        raise InputError("Some fishing comes before spawning, so the SSB that a rule sees depends on F. Give last_f.")
    seen = one_year(schedule, require_number("last_f", last_f or 0, 0), numbers)[1].sum()
    usual = [
        rule
        for rule in RULES
        if rule != "random" and not (rule in ("ices", "dfo") and np.isnan(points.b_msy + points.f_msy))
    ]
    grid, rows = rule_grid(usual if rules is None else rules, widths), []
    for (name, width), rule in grid.items():
        if rule.kind == "random":
            raise InputError("The random rule has no one F: it lies anywhere between upper and lower. Ask for those.")
        f = require_number(f"The F of the rule {name}", float(rule(seen, points)), 0)
        _, spawners, catch = one_year(schedule, f, numbers)
        rows.append((name, width or "", seen, f, catch.sum(), spawners.sum()))
    return pd.DataFrame(rows, columns=["rule", "width", "ssb_seen", "f", "catch", "ssb"]).set_index(["rule", "width"])
