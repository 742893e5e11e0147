"""Maximum sustainable yield, and the other points that need a stock-recruit curve."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.equilibrium._grid import Grid, at_node, first_node, highest_peak, tabulate
from srfit.equilibrium._per_recruit import phi0_of, ssb_and_yield_per_recruit
from srfit.equilibrium._proxies import f_at_ssb_per_recruit
from srfit.equilibrium._roots import falling_root
from srfit.equilibrium._schedule import Schedule
from srfit.equilibrium.curves._curve import Curve

OUTCOMES = ("maximum", "not_viable", "f_limit", "collapse")
MAXIMUM, NOT_VIABLE, AT_F_LIMIT, COLLAPSE = range(len(OUTCOMES))


class Equilibrium(NamedTuple):
    """A stock that has been fished at one F for ever. `catch` is its yearly yield, in units of SSB."""

    ssb: Array
    recruits: Array
    catch: Array


class Msy(NamedTuple):
    """The F of the highest equilibrium yield, with its SSB and that yield."""

    f_msy: Array
    b_msy: Array
    msy: Array
    outcome: Array
    """A position in OUTCOMES: yield has a maximum; the stock cannot replace itself, so all three points
    are 0; yield still rises at the F limit; or it rises until the stock collapses."""
    f_crash: Array
    """The F above which the stock cannot replace itself; infinite if that is above the F limit."""


@np.errstate(all="ignore")
def equilibrium(curve: Curve, schedule: Schedule, f: Numeric, alpha: Numeric, beta: Numeric) -> Equilibrium:
    """SSB, recruits and yield after fishing at F for ever.

    Parameters
    ----------
    curve
        `BEVERTON_HOLT`, `RICKER`, `HOCKEY_STICK`, or an instance of your own `Curve`.
    schedule
        The biology, as from `Schedule.of(biology)`.
    f
        Fishing mortality per year at a selectivity of 1: a number, or an array of any shape.
    alpha
        Recruits for each unit of SSB, at low SSB.
    beta
        The density dependence, per unit of SSB. Arrays of alpha and beta broadcast.

    Returns
    -------
    Equilibrium
        The named tuple `ssb`, `recruits`, `catch`. All are 0 where the stock cannot replace itself.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> ssb, recruits, catch = srfit.equilibrium.equilibrium(srfit.equilibrium.RICKER, schedule, 0.3, 4.0, 0.002)
    """
    phi, ypr = ssb_and_yield_per_recruit(schedule, f)
    ssb = curve.equilibrium_ssb(phi, alpha, beta)
    recruits = ssb / backend(phi).where(phi > 0, phi, 1.0)
    return Equilibrium(ssb, recruits, ypr * recruits)


def _yield_from(curve: Curve, phi: Array, ypr: Array, alpha: Numeric) -> Array:
    """Yield times beta, which only scales it. It stays smooth through Fcrash, and is not used beyond."""
    return ypr * (curve.crowding_at_equilibrium(alpha * phi) / phi)


def _yield(curve: Curve, f: Array, parameters: tuple[Schedule, Numeric]) -> Array:
    schedule, alpha = parameters
    return _yield_from(curve, *ssb_and_yield_per_recruit(schedule, f), alpha)


def _yield_slope(curve: Curve, f: Array, parameters: tuple[Schedule, Numeric]) -> Array:
    return backend(f, parameters).slope(lambda f: _yield(curve, f, parameters), f)


def _yield_on_grid(curve: Curve, schedule: Schedule, alpha: Numeric, f_crash: Array, grid: Grid) -> tuple[Array, Array]:
    """The nodes and their yields, with every node past Fcrash moved back to it."""
    xp = backend(schedule, alpha, grid)
    end = xp.minimum(f_crash, grid.f[-1])
    inside = grid.f < end
    heights = xp.where(inside, _yield_from(curve, grid.phi, grid.ypr, alpha), _yield(curve, end, (schedule, alpha)))
    return xp.where(inside, grid.f, end), heights


@np.errstate(all="ignore")
def msy(curve: Curve, schedule: Schedule, alpha: Numeric, beta: Numeric, grid: Grid | None = None) -> Msy:
    """The global maximum of equilibrium yield over F, up to the F limit.

    Parameters
    ----------
    curve
        `BEVERTON_HOLT`, `RICKER`, `HOCKEY_STICK`, or an instance of your own `Curve`.
    schedule
        The biology, as from `Schedule.of(biology)`.
    alpha
        Recruits for each unit of SSB, at low SSB.
    beta
        The density dependence, per unit of SSB. Arrays of alpha and beta broadcast.
    grid
        For srfit's own use: per-recruit values already tabulated. Without it, F is searched from 0 to 5.

    Returns
    -------
    Msy
        The named tuple `f_msy`, `b_msy`, `msy`, `outcome`, `f_crash`. `OUTCOMES[outcome]` is "maximum", or says why
        yield has none: "not_viable", "f_limit" or "collapse".

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> best = srfit.equilibrium.msy(srfit.equilibrium.RICKER, schedule, 4.0, 0.002)
    >>> outcome = srfit.equilibrium.OUTCOMES[best.outcome]
    """
    xp = backend(schedule, alpha, beta, grid)
    grid = (grid or tabulate(schedule)).against(alpha)
    f_crash = f_at_ssb_per_recruit(schedule, curve.least_viable_ratio / alpha, grid)
    viable = f_crash > 0
    height, slope = functools.partial(_yield, curve), functools.partial(_yield_slope, curve)
    parameters = (schedule, alpha)
    f = highest_peak(height, slope, parameters, *_yield_on_grid(curve, schedule, alpha, f_crash, grid))
    outcome = xp.select([~viable, f >= f_crash, f >= grid.f[-1]], [NOT_VIABLE, COLLAPSE, AT_F_LIMIT], MAXIMUM)
    f = xp.where(f >= f_crash, f_crash, xp.differentiable(slope, parameters, f, (outcome == MAXIMUM) & (f > 0)))
    phi, ypr = ssb_and_yield_per_recruit(schedule, f)
    # At Fcrash rounding must not tip a stock over the edge of collapse.
    crowding = curve.crowding_at_equilibrium(xp.maximum(alpha * phi, curve.least_viable_ratio))
    b_msy = xp.where(viable, crowding / xp.where(viable, beta, 1.0), 0.0)
    return Msy(f, b_msy, ypr * b_msy / phi, outcome, f_crash)


def f_at_depletion(
    curve: Curve, schedule: Schedule, alpha: Numeric, depletion: Numeric, grid: Grid | None = None
) -> Array:
    """The F whose equilibrium SSB is a share of B0. Below the least stable SSB that is Fcrash."""
    crowding = depletion * curve.equilibrium_ssb(phi0_of(schedule), alpha, 1.0)
    xp = backend(crowding)
    crowding = xp.maximum(crowding, curve.crowding_at_equilibrium(curve.least_viable_ratio))
    return f_at_ssb_per_recruit(schedule, xp.exp(-curve.log_survival(crowding)) / alpha, grid)


def _yield_excess(curve: Curve, f: Array, parameters: tuple[Schedule, Numeric, Array, Array]) -> Array:
    schedule, alpha, target, side = parameters
    return side * (_yield(curve, f, (schedule, alpha)) - target)


@np.errstate(all="ignore")
def f_range(
    curve: Curve, schedule: Schedule, alpha: Numeric, best: Msy, share: Numeric = 0.95, grid: Grid | None = None
) -> Array:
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
    # The catch of a fixed F may give that share at F = 0.
    return xp.where(found, xp.differentiable(residual, parameters, ends, found), xp.where(side > 0, best.f_crash, 0.0))
