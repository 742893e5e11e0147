"""Has productivity changed? A parametric-bootstrap likelihood-ratio test, with its power."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import InputError, Notice, announce
from srfit._progress import says
from srfit.compute._blas import one_blas_thread
from srfit.compute._threads import both
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.checks._null_likelihoods import SharedDesign
from srfit.recruitment.estimation._maximum_likelihood import fit_curve
from srfit.recruitment.model._definition import Anchor, Covariates, ModelOptions, RecruitmentModel
from srfit.recruitment.model._likelihood import log_curve
from srfit.recruitment.model._option_forms import Years
from srfit.recruitment.model._replicates import simulate_noise
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._warnings import setting_notices
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.results._calls import remembers_call
from srfit.results._json import Reportable
from srfit.results._record import Estimate, Fields
from srfit.results._result import Result
from srfit.results._tables import printed_whole
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    import pandas as pd

    from srfit.data._biology import Biology
    from srfit.data._series import Series

SIZE = 0.05
_POWER_TAUS = (0.05, 0.1, 0.2)
_CHUNK = 1000


class RivalTest(Fields):
    """Twice the walk's gain in nll over a rival, its 5% cutoff if the rival is true, and the p-value."""

    likelihood_ratio: float
    cutoff: float
    p_value: float


class Power(Fields):
    tau: float
    power: float


@dataclass(frozen=True, repr=False, eq=False)
class ProductivityTest(Result):
    """The random walk against constant alpha, with independent errors and with AR(1) errors.

    Each of `against_constant` and `against_ar1` holds `likelihood_ratio` (twice the walk's gain in nll), its 5%
    `cutoff` under that rival, and `p_value`. `power` lists, for some true values of tau, how often the test
    against constant alpha would see a walk in a series like this one.
    """

    label: str
    against_constant: RivalTest
    against_ar1: RivalTest
    tau: Estimate
    power: tuple[Power, ...]
    replicates: int
    seed: int
    level: float
    warnings: tuple[Notice, ...]

    @property
    def p_value(self) -> float:
        return self.against_constant.p_value

    @property
    def verdict(self) -> str:
        """`changed`, `changed_or_autocorrelated`, or `no_change_seen`."""
        if self.p_value > SIZE:
            return "no_change_seen"
        return "changed" if self.against_ar1.p_value <= SIZE else "changed_or_autocorrelated"

    @property
    def conclusion(self) -> str:
        finding = {
            "changed": "Productivity has changed",
            "changed_or_autocorrelated": "Productivity is not constant from year to year, but the data cannot tell"
            " a lasting change from autocorrelated noise",
            "no_change_seen": "No change in productivity is seen, which is weak evidence that there was none",
        }[self.verdict]
        tau, power = self.tau, next(row.power for row in self.power if row.tau == 0.1)
        level = f"{100 * self.level:g}%"
        size = f"at most {tau.upper:.2g} ({level} bound)"
        if tau.estimate:
            size = f"{tau.estimate:.2g} ({level} interval {tau.lower:.2g} to {tau.upper:.2g})"
        constant, ar1 = (
            f"p {'<=' if p * (self.replicates + 1) < 1.5 else '='} {p:.2g}"
            for p in (self.p_value, self.against_ar1.p_value)
        )
        return (
            f"{finding} ({constant} against constant alpha, {ar1} against AR(1)"
            f" errors). Tau, the yearly sd of the walk in log alpha, is {size}. A series like this would show a walk"
            f" with tau 0.1 in {power:.0%} of cases."
        )

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        rows = {"against constant": dict(self.against_constant), "against AR(1)": dict(self.against_ar1)}
        return printed_whole(pd.DataFrame.from_dict(rows, orient="index"))

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {"The tests": self.summary(), "Power": pd.DataFrame(map(dict, self.power)).set_index("tau")}

    def _heading(self) -> list[str]:
        return [f"Has productivity changed? {self.label}; {self.replicates:,} replicates, seed {self.seed}"]

    def _footnotes(self) -> list[str]:
        return [self.conclusion]

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = "label verdict conclusion p_value against_constant against_ar1 tau power replicates seed level"
        return {name: getattr(self, name) for name in names.split()}


def _simulated(
    fit: Fit, statistic: Callable[[np.ndarray], np.ndarray], count: int, random: np.random.Generator, tau: float = 0
) -> np.ndarray:
    problem, parameters = fit.problem, fit.central_values._replace(tau2=tau**2)
    curve = np.asarray(log_curve(problem.structure, problem.inputs, parameters))
    found = []
    for done in range(0, count, _CHUNK):
        noise = simulate_noise(problem, parameters, min(_CHUNK, count - done), random)
        found.append(statistic((curve + noise.walk + noise.error)[:, problem.steps].T))
    return np.concatenate(found)


def _verdict(rival: Fit, walk: Fit, statistic: Callable[[np.ndarray], np.ndarray], null: np.ndarray) -> RivalTest:
    # The real series goes through the same grid as the replicates, so the grid's error cannot bias the test.
    observed = statistic(np.log(walk.problem.inputs.recruits[walk.problem.steps, None]))[0]
    return RivalTest(
        likelihood_ratio=2 * (rival.nll - walk.nll),
        cutoff=float(np.quantile(null, 1 - SIZE)),
        p_value=float((1 + (null >= observed - 1e-9).sum()) / (1 + len(null))),
    )


def _calibrated(
    walk: Fit, constant: Fit, ar1: Fit, replicates: int, seed: int
) -> tuple[RivalTest, RivalTest, tuple[Power, ...]]:
    """The test against each rival, and its power."""
    design, random = SharedDesign(constant), np.random.default_rng(seed)

    def over_constant(log_recruits: np.ndarray) -> np.ndarray:
        return 2 * np.subtract(*design.constant_and_walk(log_recruits))

    def over_ar1(log_recruits: np.ndarray) -> np.ndarray:
        return 2 * (design.ar1(log_recruits) - design.constant_and_walk(log_recruits)[1])

    against_constant = _verdict(constant, walk, over_constant, _simulated(constant, over_constant, replicates, random))
    against_ar1 = _verdict(ar1, walk, over_ar1, _simulated(ar1, over_ar1, replicates, random))
    # The walk's sigma, because the constant model's takes in any change that there was.
    noisy = constant if "sigma_zero" in walk.limits else walk
    power = tuple(
        Power(tau=tau, power=float(np.mean(ratios > against_constant.cutoff)))
        for tau in _POWER_TAUS
        for ratios in [_simulated(noisy, over_constant, max(replicates // 2, 200), random, tau)]
    )
    return against_constant, against_ar1, power


@says("Testing for a change in productivity")
@remembers_sources
@remembers_call
def productivity_test(
    series: Series,
    *,
    curve: FittedCurveName | Curve = DEFAULT_CURVE,
    biology: Biology | None = None,
    steepness: float | None = None,
    steepness_at: Anchor = "start",
    covariates: Covariates = (),
    years: Years = None,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> ProductivityTest:
    """Test a random walk in log alpha against constant alpha, and against constant alpha with AR(1) errors.

    The likelihood ratio has no chi-squared distribution here, so its distribution is simulated from each rival's
    fit, on the stock's own spawners, with lognormal errors.

    Parameters
    ----------
    series
        The spawners and recruits.
    curve, biology, steepness, steepness_at, covariates, years
        What all three models share, as in `srfit.fit`.
    replicates
        How many series to simulate from each rival.
    level
        The probability of tau's interval.
    seed
        What reproduces the simulation.

    Returns
    -------
    A `ProductivityTest`, with its `p_value`, its `power` and a `conclusion` in words.

    Examples
    --------
    >>> test = srfit.productivity_test(srfit.example()[0])
    >>> test.verdict
    'changed'
    """
    if isinstance(series, Result):
        raise InputError("productivity_test makes its own fits. Give it the series: fit.series.")
    replicates = require_whole_number("replicates", replicates, 19, 1_000_000)
    shared = ModelOptions(
        curve=curve, steepness=steepness, steepness_at=steepness_at, covariates=covariates, years=years
    )
    walk, constant, ar1 = (
        fit_curve(series, RecruitmentModel(**(shared | own)), Uncertainty(level, seed=seed), biology)
        for own in (ModelOptions(productivity="random-walk"), ModelOptions(), ModelOptions(ar1=True))
    )
    with one_blas_thread():
        tau, calibrated = both(
            lambda: Estimate(**walk.derived.tau), lambda: _calibrated(walk, constant, ar1, replicates, seed)
        )
    against_constant, against_ar1, power = calibrated
    doubts = [
        note for fit in (walk, constant, ar1) for note in fit.warnings if note.code in ("not_converged", "sigma_zero")
    ]
    notices = tuple(dict.fromkeys([*setting_notices(walk.problem), *doubts]))
    announce(notices)
    return ProductivityTest(
        walk.label, against_constant, against_ar1, tau, power, replicates, walk.seed, walk.level, notices
    )
