"""Why a point has no usable value."""

from __future__ import annotations

import numpy as np

from srfit._errors import LimitWarning, Notice
from srfit.advice.points._point import (
    AT_F_LIMIT,
    NO_DENSITY_DEPENDENCE,
    NOT_VIABLE,
    NOT_VIABLE_WITH_FIXED_F,
    OUT_OF_REACH,
    USABLE,
)
from srfit.equilibrium._msy import OUTCOMES

_FROM_F_MSY = (
    "f_msy",
    "b_msy",
    "msy",
    "f_msy_lower",
    "f_msy_upper",
    "b_msy_over_b0",
    "harvest_rate_msy",
    "msy_over_b_msy",
)


def is_a_size(name: str) -> bool:
    """Whether a point grows without limit as density dependence vanishes."""
    return name in ("b_msy", "msy", "b0", "r0", "max_recruits", "ssb_half_max_recruits") or name.startswith("b_spr")


def causes_of(
    name: str, values: np.ndarray, outcome: np.ndarray | int, unbounded: np.ndarray, has_fixed_f: bool
) -> np.ndarray:
    """A position in `CAUSES` for each value of a point: the one rule for whether it can be used."""
    endless = is_a_size(name) & (np.isinf(values) | unbounded)
    at_limit = np.isinf(values) | ((name in _FROM_F_MSY) & (outcome == OUTCOMES.index("f_limit")))
    at_zero: np.ndarray | int = NOT_VIABLE
    if has_fixed_f and name in (*_FROM_F_MSY, "f_crash"):
        at_zero = np.where(outcome == OUTCOMES.index("not_viable"), NOT_VIABLE_WITH_FIXED_F, OUT_OF_REACH)
    elif has_fixed_f and name.startswith("f_"):
        at_zero = OUT_OF_REACH
    return np.select([values <= 0, endless, at_limit], [at_zero, NO_DENSITY_DEPENDENCE, AT_F_LIMIT], USABLE)


def unreachable_notice(names: list[str], spr_fixed_f: float) -> Notice:
    return Notice(
        "unreachable",
        f"The fixed F alone brings SPR down to {spr_fixed_f:.1%}, so there is no {' or '.join(names)} (files hold 0)."
        f"{' Bmsy and MSY are those of the fixed F alone, and no targets.' * ('f_msy' in names)}"
        " Use another point, or lower f_fixed if those fleets can be cut.",
        LimitWarning,
    )
