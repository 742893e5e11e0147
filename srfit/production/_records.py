"""The records that a SPiCT fit holds."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from srfit.engine._residual_tests import ResidualTests
from srfit.results._record import Estimate, Fields

Check: TypeAlias = Literal["residuals", "retrospective", "starts", "scenarios"]
PointKind: TypeAlias = Literal["stochastic", "deterministic"]
Reference: TypeAlias = Literal["auto", PointKind]


class SpictSettings(Fields):
    """The options of `spict` as they were used, and the `step` of the time grid in years."""

    robust: tuple[str, ...]
    default_priors: bool
    stabilise: bool
    fixed: Mapping[str, float] | None
    start: Mapping[str, float] | None
    seasonal: bool
    step: float
    reference: Reference
    checks: tuple[str, ...]
    peels: int
    starts: int
    level: float
    seed: int


class PositiveEstimate(Estimate):
    """An estimate whose interval is symmetric in logs, with the standard error of its log."""

    log_se: float | None


class MsyPoints(Fields):
    b_msy: PositiveEstimate
    f_msy: PositiveEstimate
    msy: PositiveEstimate


class SpictPoints(Fields):
    """`msy_b_trigger` is half the Bmsy that ratios use."""

    deterministic: MsyPoints
    stochastic: MsyPoints
    msy_b_trigger: PositiveEstimate


class State(Fields):
    """Biomass and F at one time. In a seasonal fit, `f` and `f_over_f_msy` are those of that time's season."""

    time: float
    b: PositiveEstimate
    f: PositiveEstimate
    b_over_b_msy: PositiveEstimate
    f_over_f_msy: PositiveEstimate
    deseasonalised_f_over_f_msy: PositiveEstimate


class Prediction(State):
    """With F unchanged: the state at the end of next year, that year's catch, and the biomass in the long run."""

    catch: PositiveEstimate
    long_run_biomass: float | None


class Paths(Fields):
    """Each state at every point of the time grid."""

    time: np.ndarray
    b: np.ndarray
    b_lower: np.ndarray
    b_upper: np.ndarray
    b_log_se: np.ndarray
    f: np.ndarray
    f_lower: np.ndarray
    f_upper: np.ndarray
    f_log_se: np.ndarray
    b_over_b_msy: np.ndarray
    b_over_b_msy_lower: np.ndarray
    b_over_b_msy_upper: np.ndarray
    b_over_b_msy_log_se: np.ndarray
    f_over_f_msy: np.ndarray
    f_over_f_msy_lower: np.ndarray
    f_over_f_msy_upper: np.ndarray
    f_over_f_msy_log_se: np.ndarray
    deseasonalised_f_over_f_msy: np.ndarray
    deseasonalised_f_over_f_msy_lower: np.ndarray
    deseasonalised_f_over_f_msy_upper: np.ndarray
    deseasonalised_f_over_f_msy_log_se: np.ndarray


class FittedSeries(Fields):
    name: str | None
    time: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray
    log_se: np.ndarray


class Production(Fields):
    """Each whole year's production: `realised` (change in biomass plus catch), and `expected` from the curve."""

    year: np.ndarray
    biomass: np.ndarray
    realised: np.ndarray
    expected: np.ndarray


class SeriesResiduals(ResidualTests):
    """One series' one-step-ahead residuals, and their tests."""

    p_box_pierce: float | None
    p_largest_autocorrelation: float | None
    time: np.ndarray
    residual: np.ndarray


class Peel(Fields):
    """A fit without the last `peel` years. It has `time` and the two ratios only if it converged."""

    peel: int
    year: int
    objective: float
    converged: bool
    time: np.ndarray
    b_over_b_msy: np.ndarray
    f_over_f_msy: np.ndarray


class MohnRho(Fields):
    b_over_b_msy: float | None
    f_over_f_msy: float | None


class Retrospective(Fields):
    mohn_rho: MohnRho
    peels: tuple[Peel, ...]


class OtherStart(Fields):
    """A fit from other starting values, and whether it reached the `same` optimum."""

    converged: bool
    objective: float | None
    same: bool


class Outcome(Fields):
    """Next year's catch and the state at its end, when F is multiplied by `f_multiplier`.

    A scenario sets the level of F, so its `f_over_f_msy` is the `deseasonalised_f_over_f_msy` of a `State`.
    """

    catch: PositiveEstimate
    b_over_b_msy: PositiveEstimate
    f_over_f_msy: PositiveEstimate
    f_multiplier: float
    deseasonalised_f_over_f_msy: PositiveEstimate


class Scenarios(Fields):
    """Each scenario's outcome, or None if no F gives the catch that it calls for."""

    current_catch: Outcome | None
    current_f: Outcome | None
    f_msy: Outcome | None
    no_f: Outcome | None
    reduce_f_25: Outcome | None
    increase_f_25: Outcome | None
    msy_hockey_stick: Outcome | None
    ices: Outcome | None
