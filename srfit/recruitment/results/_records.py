"""The records that fits and posteriors hold."""

import numpy as np

from srfit.results._record import Fields, Lazy, PointEstimate


class AlphaPath(Fields):
    """By brood year: log alpha, and log recruits at the geometric mean SSB, which is finite at every limit."""

    brood_year: np.ndarray
    recruitment_year: np.ndarray
    log_alpha: np.ndarray
    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    log_recruits: np.ndarray
    log_recruits_se: np.ndarray
    log_recruits_lower: np.ndarray
    log_recruits_upper: np.ndarray


class CurrentCurve(Lazy, Fields):
    """The curve behind the reference points. A walk in beta adds `beta`, and the depensatory curve its thresholds."""

    brood_years: list[int]
    alpha: PointEstimate
    steepness: PointEstimate
    r0: PointEstimate
    max_recruits: PointEstimate

    __init__ = Lazy.__init__


class SpawnerErrorEffect(Fields):
    """An estimate with the spawners taken as `exact`, and `with_error` in them. None where it is not determined."""

    exact: float | None
    with_error: float | None


class FitSettings(Fields):
    """The options of `srfit.fit` as they were used."""

    curve: str
    productivity: str
    errors: str
    ar1: bool
    df: float | None
    steepness: float | None
    covariates: tuple[str, ...]
    regimes: tuple[int, ...] | str
    reml: bool
    known_errors: bool
    years: tuple[int | None, int | None]
    steepness_at: str
    walk: str | None
    spawner_error: float | str | None
    lag: int
    biology: str | None
    level: float
    interval: str
    seed: int
    draws: int


class PosteriorSettings(FitSettings):
    chains: int
    warmup: int
    target_accept: float
