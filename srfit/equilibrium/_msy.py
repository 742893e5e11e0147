"""Maximum sustainable yield, and the other points that need a stock-recruit curve."""

import functools
from typing import Any, NamedTuple

import numpy as np

from srfit.compute._backend import backend
from srfit.equilibrium._grid import Grid, at_node, first_node, highest_peak, tabulate
from srfit.equilibrium._per_recruit import ssb_and_yield_per_recruit
from srfit.equilibrium._proxies import f_at_ssb_per_recruit
from srfit.equilibrium._roots import falling_root
from srfit.equilibrium._schedule import Schedule
from srfit.equilibrium.curves._curve import Curve

OUTCOMES = ("maximum", "not_viable", "f_limit", "collapse")
MAXIMUM, NOT_VIABLE, AT_F_LIMIT, COLLAPSE = range(len(OUTCOMES))


class Msy(NamedTuple):
    f_msy: Any
    b_msy: Any
    msy: Any
    outcome: Any
    """A position in OUTCOMES: yield has a maximum; the stock cannot replace itself, so all three points
    are 0; yield still rises at the F limit; or it rises until the stock collapses."""
    f_crash: Any
    """The F above which the stock cannot replace itself; infinite if that is above the F limit."""


@np.errstate(all="ignore")
def equilibrium(curve: Curve, schedule: Schedule, f: Any, alpha: Any, beta: Any) -> tuple[Any, Any, Any]:
    """SSB, recruits and yield after fishing at F for ever."""
    phi, ypr = ssb_and_yield_per_recruit(schedule, f)
    ssb = curve.equilibrium_ssb(phi, alpha, beta)
    recruits = ssb / backend(phi).where(phi > 0, phi, 1.0)
    return ssb, recruits, ypr * recruits


def _yield_from(curve: Curve, phi: Any, ypr: Any, alpha: Any) -> Any:
    """Yield times beta, which only scales it. It stays smooth through Fcrash, and is not used beyond."""
    return ypr * (curve.crowding_at_equilibrium(alpha * phi) / phi)


def _yield(curve: Curve, f: Any, parameters: Any) -> Any:
    schedule, alpha = parameters
    return _yield_from(curve, *ssb_and_yield_per_recruit(schedule, f), alpha)


def _yield_slope(curve: Curve, f: Any, parameters: Any) -> Any:
    return backend(f, parameters).slope(lambda f: _yield(curve, f, parameters), f)


def _yield_on_grid(curve: Curve, schedule: Schedule, alpha: Any, f_crash: Any, grid: Grid) -> tuple[Any, Any]:
    """The nodes and their yields, with every node past Fcrash moved back to it."""
    xp = backend(schedule, alpha, grid)
    end = xp.minimum(f_crash, grid.f[-1])
    inside = grid.f < end
    heights = xp.where(inside, _yield_from(curve, grid.phi, grid.ypr, alpha), _yield(curve, end, (schedule, alpha)))
    return xp.where(inside, grid.f, end), heights


@np.errstate(all="ignore")
def msy(curve: Curve, schedule: Schedule, alpha: Any, beta: Any, grid: Grid | None = None) -> Msy:
    """The global maximum of equilibrium yield over F, up to the grid's F limit."""
    xp = backend(schedule, alpha, beta, grid)
    grid = (grid or tabulate(schedule)).against(alpha)
    f_crash = f_at_ssb_per_recruit(schedule, curve.least_viable_ratio / alpha, grid)
    viable = f_crash > 0
    height, slope = functools.partial(_yield, curve), functools.partial(_yield_slope, curve)
    parameters = (schedule, alpha)
    f = highest_peak(height, slope, parameters, *_yield_on_grid(curve, schedule, alpha, f_crash, grid))
    outcome = xp.select([~viable, f >= f_crash, f >= grid.f[-1]], [NOT_VIABLE, COLLAPSE, AT_F_LIMIT], MAXIMUM)
    f = xp.where(f >= f_crash, f_crash, xp.differentiable(slope, parameters, f, outcome == MAXIMUM))
    phi, ypr = ssb_and_yield_per_recruit(schedule, f)
    # At Fcrash rounding must not tip a stock over the edge of collapse.
    crowding = curve.crowding_at_equilibrium(xp.maximum(alpha * phi, curve.least_viable_ratio))
    b_msy = xp.where(viable, crowding / xp.where(viable, beta, 1.0), 0.0)
    return Msy(f, b_msy, ypr * b_msy / phi, outcome, f_crash)


def f_at_depletion(curve: Curve, schedule: Schedule, alpha: Any, depletion: Any, grid: Grid | None = None) -> Any:
    """The F whose equilibrium SSB is a share of B0. Below the least stable SSB that is Fcrash."""
    crowding = depletion * curve.equilibrium_ssb(ssb_and_yield_per_recruit(schedule, 0.0)[0], alpha, 1.0)
    xp = backend(crowding)
    crowding = xp.maximum(crowding, curve.crowding_at_equilibrium(curve.least_viable_ratio))
    return f_at_ssb_per_recruit(schedule, xp.exp(-curve.log_survival(crowding)) / alpha, grid)


def _yield_excess(curve: Curve, f: Any, parameters: Any) -> Any:
    schedule, alpha, target, side = parameters
    return side * (_yield(curve, f, (schedule, alpha)) - target)


@np.errstate(all="ignore")
def f_range(
    curve: Curve, schedule: Schedule, alpha: Any, best: Msy, share: Any = 0.95, grid: Grid | None = None
) -> Any:
    """The lower and the upper end of the unbroken range of F around Fmsy that yields a share of MSY."""
    xp = backend(schedule, alpha, best, grid)
    grid = (grid or tabulate(schedule)).against(alpha)
    f, heights = _yield_on_grid(curve, schedule, alpha, best.f_crash, grid)
    top = _yield(curve, best.f_msy, (schedule, alpha))
    short = heights < share * top
    last_below = len(f) - 1 - first_node((short & (f < best.f_msy))[::-1])
    outer = xp.stack([last_below, first_node(short & (f > best.f_msy))])
    side = np.array([-1, 1], np.int32).reshape(2, *(1,) * top.ndim)
    f_outer, f_inner = at_node(f[:, None], outer), at_node(f[:, None], outer - side)
    f_inner = xp.where(side * (f_inner - best.f_msy) > 0, f_inner, best.f_msy)
    # The root of the shortfall is nearly linear in F on each side of a peak.
    shortfall = xp.sqrt(1 - at_node(heights[:, None], outer) / top)
    start = best.f_msy + (f_outer - best.f_msy) * xp.sqrt(1 - share) / shortfall
    residual = functools.partial(_yield_excess, curve)
    parameters = (schedule, alpha, share * top, 1.0 * side)
    ends = falling_root(residual, parameters, start, xp.minimum(f_inner, f_outer), xp.maximum(f_inner, f_outer))
    found = (outer >= 0) & (outer < len(f)) & (best.outcome != NOT_VIABLE)
    return xp.where(found, xp.differentiable(residual, parameters, ends, found), best.f_crash)
