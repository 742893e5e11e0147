"""The records of the checks that `diagnose` makes here. The others lie beside their checks."""

import numpy as np

from srfit.engine._residual_tests import ResidualTests
from srfit.results._record import ByName, Fields


class Residuals(ResidualTests):
    """One-step-ahead residuals in standard deviations, with their tests, and the recruits that were `predicted`."""

    brood_year: np.ndarray
    residual: np.ndarray
    predicted: np.ndarray


class FilteredPath(Fields):
    """Productivity from the years so far (filtered) and from all years (smoothed). Recruits are at the mean SSB."""

    brood_year: np.ndarray
    filtered_log_alpha: np.ndarray
    smoothed_log_alpha: np.ndarray
    filtered_log_recruits: np.ndarray
    smoothed_log_recruits: np.ndarray


class Peel(Fields):
    brood_year: np.ndarray
    log_recruits: np.ndarray


class Retrospective(Fields):
    """Mohn's rho for each quantity. The first of the `peels` is the fit to all years."""

    mohn_rho: ByName[float | None]
    peels: tuple[Peel, ...]


class Recovery(Fields):
    """How well refits find one quantity's true value."""

    median_relative_bias: float | None
    coverage: float


class SimulationCheck(Fields):
    """`replicates` counts the refits that converged."""

    quantities: ByName[Recovery]
    replicates: int
    interval: str
    ssb_feedback: bool
