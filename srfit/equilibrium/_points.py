"""A set of reference points from one grid. Biomass, recruits and yield are those of a curve with beta = 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.equilibrium._grid import F_LIMIT, tabulate
from srfit.equilibrium._msy import f_at_depletion, f_range, msy
from srfit.equilibrium._per_recruit import phi0_of, ssb_and_yield_per_recruit
from srfit.equilibrium._proxies import f_01, f_at_spr, f_max
from srfit.equilibrium._schedule import unpack
from srfit.equilibrium.curves._curve import Curve


class Request(NamedTuple):
    """Which points to find, beyond MSY. `spr` and `depletion` are percentages."""

    curve: Curve | None
    f_limit: float = F_LIMIT
    full: bool = False
    spr: tuple[float, ...] = ()
    depletion: tuple[float, ...] = ()
    msy_share: float = 0.95


@np.errstate(all="ignore")
def points(request: Request, packed: Array, alpha: Array, exponent: Numeric = 1.0) -> dict[str, Array]:
    """Named vectors, for a packed schedule with one column or one for each alpha."""
    xp, curve, schedule = backend(packed, alpha), request.curve and request.curve.given(exponent), unpack(packed)
    grid = tabulate(schedule, request.f_limit)
    phi0 = grid.phi[0] if schedule.f_fixed is None else phi0_of(schedule)
    found = {"phi0": phi0, **({} if schedule.f_fixed is None else {"spr_fixed_f": grid.phi[0] / phi0})}
    if request.full:
        found |= {"f_max": f_max(schedule, grid), "f_01": f_01(schedule, grid)}
    if request.spr:
        at_spr = f_at_spr(schedule, np.array(request.spr)[:, None] / 100, grid)
        ypr = ssb_and_yield_per_recruit(schedule, xp.minimum(at_spr, request.f_limit))[1]
        for percent, f, per_recruit in zip(request.spr, at_spr, ypr, strict=True):
            found |= {f"f_spr{percent:g}": f, f"ypr_spr{percent:g}": xp.where(f < np.inf, per_recruit, np.inf)}
    if curve is None:
        return found

    best = msy(curve, schedule, alpha, 1.0, grid)
    found |= {**best._asdict(), "b0": curve.equilibrium_ssb(phi0, alpha, 1.0)}
    found |= {f"b_spr{percent:g}": curve.equilibrium_ssb(percent / 100 * phi0, alpha, 1.0) for percent in request.spr}
    if request.full:
        found["f_msy_lower"], found["f_msy_upper"] = f_range(curve, schedule, alpha, best, request.msy_share, grid)
    if request.depletion:
        at_depletion = f_at_depletion(curve, schedule, alpha, np.array(request.depletion)[:, None] / 100, grid)
        found |= {f"f_b{percent:g}": f for percent, f in zip(request.depletion, at_depletion, strict=True)}
    return found
