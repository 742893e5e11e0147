"""The records that the length-based results hold."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from srfit.results._json import finite_or_none
from srfit.results._record import Fields, Record

LbsprModel: TypeAlias = Literal["growth-type-groups", "age-structured"]
MeanLengthModel: TypeAlias = Literal["gedamke-hoenig", "effort"]
Timing: TypeAlias = Literal["continuous", "annual"]
Dome: TypeAlias = Sequence[float] | np.ndarray
"""The two lengths at which selectivity has fallen to 50% and to 5%."""


def row_of(columns: Mapping[str, np.ndarray], index: int) -> Record:
    """One value from each column, with None for what is not finite."""
    return Record({name: finite_or_none(values[index]) for name, values in columns.items()})


class IndicatorSettings(Fields):
    linf: float
    lmat: float
    mk: float
    level: float
    seed: int
    bin_width: float


class IndicatorYear(Fields):
    """One year's indicators. `lmaxy` needs mean weights, and the intervals are there only with sample sizes."""

    year: int
    l25: float
    lmed: float
    l75: float
    l90: float
    l95: float
    lmax5: float
    lc: float
    lmean: float
    lmaxy: float | None
    lopt: float
    lfem: float
    pmega: float
    lc_over_lmat: float
    l25_over_lmat: float
    lmean_over_lmat: float
    lmax5_over_linf: float
    l95_over_linf: float
    lmean_over_lopt: float
    lmaxy_over_lopt: float | None
    lmean_over_lfem: float

    l25_lower: float
    l25_upper: float
    lmed_lower: float
    lmed_upper: float
    l75_lower: float
    l75_upper: float
    l90_lower: float
    l90_upper: float
    l95_lower: float
    l95_upper: float
    lmax5_lower: float
    lmax5_upper: float
    lc_lower: float
    lc_upper: float
    lmean_lower: float
    lmean_upper: float
    lmaxy_lower: float | None
    lmaxy_upper: float | None
    lopt_lower: float
    lopt_upper: float
    lfem_lower: float
    lfem_upper: float
    pmega_lower: float
    pmega_upper: float
    lc_over_lmat_lower: float
    lc_over_lmat_upper: float
    l25_over_lmat_lower: float
    l25_over_lmat_upper: float
    lmean_over_lmat_lower: float
    lmean_over_lmat_upper: float
    lmax5_over_linf_lower: float
    lmax5_over_linf_upper: float
    l95_over_linf_lower: float
    l95_over_linf_upper: float
    lmean_over_lopt_lower: float
    lmean_over_lopt_upper: float
    lmaxy_over_lopt_lower: float | None
    lmaxy_over_lopt_upper: float | None
    lmean_over_lfem_lower: float
    lmean_over_lfem_upper: float


class PerRecruitCurves(Fields):
    """Yield per recruit and, given Lmat, the spawning potential ratio at each `f`."""

    f: np.ndarray
    ypr: np.ndarray
    spr: np.ndarray | None


class LengthPerRecruit(Fields):
    """F0.1, Fmax, and the F at `spr` percent SPR. A point that is not reached below an F of 5 is None."""

    f_01: float | None
    f_max: float | None
    f_spr: float | None
    spr: float
    curves: PerRecruitCurves


class FOverProxy(Fields):
    """The last F over each of its proxies."""

    f_01: float | None
    f_max: float | None
    f_spr: float | None


class MeanLengthSettings(Fields):
    """The options of `mlz` as they were used. Those after `spr` are there only if they were given."""

    linf: float
    k: float
    lc: float
    m: float | None
    model: MeanLengthModel
    recruitment: Literal[Timing, "seasonal"]
    change_points: int | None
    max_change_points: int
    ages: int
    initial_effort: float | Literal["first"]
    seasons: int
    season: int
    bin_width: float | None
    level: float
    spr: float
    lmat: float | None
    sl95: float | None
    dome: Dome | None
    t0: float
    weight_exponent: float
    timing: Timing


class MeanLengthsByYear(Fields):
    """`z` is the model's, and `beverton_holt_z` takes each year to be in equilibrium."""

    year: np.ndarray
    mean_length: np.ndarray
    predicted: np.ndarray
    residual: np.ndarray
    z: np.ndarray
    beverton_holt_z: np.ndarray


class Candidate(Fields):
    """The best fit with one number of change points."""

    change_points: int
    nll: float
    aic: float


class LbsprSettings(Fields):
    linf: float
    mk: float
    l50: float
    l95: float
    cv_linf: float
    fecundity_exponent: float
    model: LbsprModel
    bin_width: float
    level: float


class LbsprYear(Fields):
    """One year's estimates. A year with a parameter at a bound has no standard errors."""

    year: int
    spr: float
    spr_se: float | None
    spr_lower: float | None
    spr_upper: float | None
    spr_smoothed: float
    f_over_m: float
    f_over_m_se: float | None
    f_over_m_lower: float | None
    f_over_m_upper: float | None
    f_over_m_smoothed: float
    sl50: float
    sl50_se: float | None
    sl50_lower: float | None
    sl50_upper: float | None
    sl50_smoothed: float
    sl95: float
    sl95_se: float | None
    sl95_lower: float | None
    sl95_upper: float | None
    sl95_smoothed: float
    nll: float
    converged: bool


class Composition(Fields):
    """The `observed` and `fitted` share of each `length`, as years x classes."""

    length: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray


class ExpectedCatch(Fields):
    """Given many values of F/M, all but `length` gain a first axis. Python reserves `yield`, so read `["yield"]`."""

    spr: float | np.ndarray
    yield_per_recruit: float | np.ndarray
    composition: np.ndarray
    length: np.ndarray
