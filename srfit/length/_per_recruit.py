"""Yield and spawners per recruit from growth and selectivity at length."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import get_args, overload

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError
from srfit._progress import says
from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.equilibrium._grid import F_LIMIT
from srfit.length._input_checks import below_linf, positive
from srfit.length._records import Dome, LengthPerRecruit, PerRecruitCurves, Timing
from srfit.results._record import read_only

_CELLS = 3000


@overload
def logistic(length: np.ndarray, half: float | np.ndarray, most: float | np.ndarray) -> np.ndarray: ...
@overload
def logistic(length: Array, half: Numeric, most: Numeric) -> Array: ...
def logistic(length: Array, half: Numeric, most: Numeric) -> Array:
    """A half at `half`, and 0.95 at `most`."""
    xp = backend(length, half, most)
    return 1 / (1 + xp.exp(xp.minimum(-math.log(19) * (length - half) / (most - half), 600.0)))


def _selectivity(length: np.ndarray, lc: float, sl95: float | None, dome: Dome | None) -> np.ndarray:
    if sl95 is not None and positive("sl95", sl95) <= lc:
        raise InputError(f"sl95 ({sl95:g}) must be above the length of 50% selection ({lc:g}).")
    rising = 1.0 * (length >= lc) if sl95 is None else logistic(length, lc, sl95)
    if dome is None:
        return rising
    if np.shape(dome) != (2,) or not lc < positive("dome", dome[0]) < positive("dome", dome[1]):
        raise InputError("dome is the two lengths, above Lc, at which selectivity has fallen to 50% and to 5%.")
    domed = rising * (1 - logistic(length, *dome))
    return domed / domed.max()


def _first_root(function: Callable[[np.ndarray], np.ndarray]) -> float | None:
    from scipy.optimize import brentq

    grid = np.append(0, np.geomspace(1e-3, F_LIMIT, 60))
    fallen = int(np.argmax(function(grid[:, None]) <= 0))
    return (
        float(brentq(lambda f: function(np.array([[f]]))[0], *grid[fallen - 1 : fallen + 1], xtol=1e-10))
        if fallen
        else None
    )


@says("Working out per-recruit points")
def length_per_recruit(
    *,
    linf: float,
    k: float,
    m: float,
    lc: float,
    lmat: float | None = None,
    sl95: float | None = None,
    dome: Dome | None = None,
    t0: float = 0.0,
    weight_exponent: float = 3.0,
    spr: float = 35,
    timing: Timing = "continuous",
) -> LengthPerRecruit:
    """F0.1, Fmax and, with `lmat`, the F at `spr` percent SPR. A point that is not reached below an F of 5 is None.

    Parameters
    ----------
    linf, k, t0
        Von Bertalanffy growth: the asymptotic length, the rate a year, and the age at length zero.
    m
        Natural mortality a year.
    lc
        The length at first capture, in the units of `linf`. Selectivity is knife-edge there, unless `sl95` is given.
    lmat
        The length at maturity, which is knife-edge. Without it there is no SPR.
    sl95
        Makes selectivity logistic, from 50% at `lc` to 95% at this length.
    dome
        The two lengths at which selectivity has fallen again to 50% and to 5%.
    weight_exponent
        Weight is length to this power.
    spr
        The percentage of unfished spawners per recruit that `f_spr` leaves.
    timing
        "continuous", or "annual" for the ICES script's pulse fishery on whole ages.

    Returns
    -------
    LengthPerRecruit
        `f_01`, `f_max` and `f_spr`, and the `curves` of YPR and SPR.

    Examples
    --------
    >>> f_01 = srfit.length_per_recruit(linf=80, k=0.2, m=0.3, lc=38, lmat=40).f_01
    """
    require_choice("timing", timing, get_args(Timing))
    linf, k, m, power = (
        positive(name, value)
        for name, value in {"linf": linf, "k": k, "m": m, "weight_exponent": weight_exponent}.items()
    )
    marks = [below_linf("lc", lc, linf), *([] if lmat is None else [below_linf("lmat", lmat, linf)])]
    share, t0 = (
        require_number("spr (a percentage)", spr, 1, 99) / 100,
        require_number("t0", t0, -20, 1, inclusive=False),
    )
    marked_ages = t0 - np.log1p(-np.array(marks) / linf) / k
    if timing == "annual":
        age = np.arange(1.0, max(math.floor(math.log(100) / m), 1) + 1)
        span, start = np.ones(len(age)), 1.0
    else:
        edges = np.union1d(t0 + (marked_ages.max() - t0 + 25 / m) * np.linspace(0, 1, _CELLS) ** 2, marked_ages)
        age, span, start = (edges[1:] + edges[:-1]) / 2, np.diff(edges), marked_ages[0]
    length = linf * -np.expm1(-k * (age - t0))
    selected = _selectivity(length, lc, sl95, dome)
    if timing == "annual" and sl95 is None and dome is None:
        selected = 1.0 * (age >= np.clip(np.round(marked_ages[0]), 1, age[-1]))
    exposure = np.cumsum(selected * span) - selected * span * (1 if timing == "annual" else 0.5)
    biomass = np.exp(-m * (age - start)) * length**power * span

    def ypr(f: np.ndarray) -> np.ndarray:
        caught = 1 - np.exp(-f * selected) if timing == "annual" else f * selected
        return (caught * np.exp(-f * exposure)) @ biomass

    def slope(f: np.ndarray) -> np.ndarray:
        return ypr(f + 1e-30j).imag * 1e30

    def spawning(f: np.ndarray) -> np.ndarray:
        mature = biomass * (length >= (lmat or 0))
        return np.exp(-f * exposure) @ mature / mature.sum()

    f, first_slope = np.linspace(0, 2, 101), slope(np.zeros(1))
    f_max = _first_root(slope)
    return LengthPerRecruit(
        f_01=_first_root(lambda f: slope(f) - first_slope / 10),
        f_max=f_max if f_max and ypr(np.array([f_max])) >= ypr(np.array([F_LIMIT])) else None,
        f_spr=None if lmat is None else _first_root(lambda f: spawning(f) - share),
        spr=spr,
        curves=PerRecruitCurves(
            f=read_only(f),
            ypr=read_only(ypr(f[:, None])),
            spr=None if lmat is None else read_only(spawning(f[:, None])),
        ),
    )
