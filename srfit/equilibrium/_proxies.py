"""Reference points that need no stock-recruit curve. Each is infinite if it lies above the F limit."""

from __future__ import annotations

import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import Residual, backend
from srfit.equilibrium._grid import Grid, at_node, between, first_node, highest_peak, tabulate
from srfit.equilibrium._per_recruit import phi0_of, ssb_and_yield_per_recruit
from srfit.equilibrium._roots import Parameters, falling_root
from srfit.equilibrium._schedule import Schedule


def _below_limit(residual: Residual[Parameters], parameters: Parameters, f: Array, grid: Grid) -> Array:
    xp = backend(parameters, f)
    found = f < grid.f[-1]
    return xp.where(found, xp.differentiable(residual, parameters, f, found & (f > 0)), np.inf)


def _phi_excess(f: Array, parameters: tuple[Schedule, Numeric]) -> Array:
    schedule, phi = parameters
    return backend(f, parameters).log(ssb_and_yield_per_recruit(schedule, f)[0] / phi)


@np.errstate(all="ignore")
def f_at_ssb_per_recruit(schedule: Schedule, phi: Numeric, grid: Grid | None = None) -> Array:
    """The F that leaves `phi` spawners per recruit; 0 if even F = 0 leaves no more than that."""
    xp = backend(schedule, phi, grid)
    grid = (grid or tabulate(schedule)).against(phi)
    node = first_node(grid.phi <= phi)
    low, high = at_node(grid.f, node - 1), at_node(grid.f, node)
    start = between(low, high, *(xp.log(at_node(grid.phi, node - k) / phi) for k in (1, 0)))
    f = falling_root(_phi_excess, (schedule, phi), start, low, high)
    return _below_limit(_phi_excess, (schedule, phi), f, grid)


def f_at_spr(schedule: Schedule, spr: Numeric, grid: Grid | None = None) -> Array:
    """The F at which spawners per recruit are a share of the unfished value.

    Parameters
    ----------
    schedule
        The biology, as from `Schedule.of(biology)`.
    spr
        The share, such as 0.4 for F40%, or an array of shares.
    grid
        For srfit's own use: per-recruit values already tabulated. Without it, F is searched from 0 to 5.

    Returns
    -------
    Array
        F per year for each share; infinite if it lies above the F limit, and 0 if a fixed F alone leaves less.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> f_spr40 = srfit.equilibrium.f_at_spr(schedule, 0.4)
    """
    return f_at_ssb_per_recruit(schedule, spr * phi0_of(schedule), grid)


def _ypr(f: Array, schedule: Schedule) -> Array:
    return ssb_and_yield_per_recruit(schedule, f)[1]


def _ypr_slope(f: Array, schedule: Schedule) -> Array:
    return backend(f, schedule).slope(lambda f: _ypr(f, schedule), f)


@np.errstate(all="ignore")
def f_max(schedule: Schedule, grid: Grid | None = None) -> Array:
    """The F of the highest yield per recruit.

    Parameters
    ----------
    schedule
        The biology, as from `Schedule.of(biology)`.
    grid
        For srfit's own use: per-recruit values already tabulated. Without it, F is searched from 0 to 5.

    Returns
    -------
    Array
        F per year; infinite if yield per recruit still rises at the F limit.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> f = srfit.equilibrium.f_max(schedule)
    """
    grid = grid or tabulate(schedule)
    f = highest_peak(_ypr, _ypr_slope, schedule, grid.f, grid.ypr)
    return _below_limit(_ypr_slope, schedule, f, grid)


def _slope_excess(f: Array, parameters: tuple[Schedule, Numeric]) -> Array:
    schedule, slope = parameters
    return _ypr_slope(f, schedule) - slope


@np.errstate(all="ignore")
def f_01(schedule: Schedule, grid: Grid | None = None) -> Array:
    """The lowest F at which yield per recruit rises a tenth as steeply as it does at F = 0.

    Parameters
    ----------
    schedule
        The biology, as from `Schedule.of(biology)`.
    grid
        For srfit's own use: per-recruit values already tabulated. Without it, F is searched from 0 to 5.

    Returns
    -------
    Array
        F per year; infinite if it lies above the F limit.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> f = srfit.equilibrium.f_01(schedule)
    """
    xp = backend(schedule, grid)
    grid = grid or tabulate(schedule)
    slope = _ypr_slope(grid.f[0], schedule) / 10
    excess = (grid.ypr[1:] - grid.ypr[:-1]) / (grid.f[1:] - grid.f[:-1]) - slope
    cell = first_node(excess <= 0)
    low, middle, high = (at_node(grid.f, cell + k) for k in (-1, 0, 1))
    start = between((low + middle) / 2, (middle + high) / 2, at_node(excess, cell - 1), at_node(excess, cell))
    # Where the catch of a fixed F counts, yield may level off within the first cell, or fall from the start.
    start = xp.select([slope <= 0, cell == 0, cell < len(excess)], [low, high / 2, start], high)
    f = falling_root(_slope_excess, (schedule, slope), start, low, xp.where(slope > 0, high, low))
    return _below_limit(_slope_excess, (schedule, slope), f, grid)
