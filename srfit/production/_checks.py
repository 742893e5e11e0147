"""SPiCT's residuals, retrospectives and sensitivity to starting values."""

import numpy as np

from srfit._progress import Activity
from srfit.compute._threads import in_threads
from srfit.engine._residual_tests import residual_tests
from srfit.engine.integration._marginal import Marginal
from srfit.engine.optimisers._quasi_newton import descend, minimise
from srfit.production._log_estimates import Estimates
from srfit.production._pella_tomlinson import STEP
from srfit.production._records import MohnRho, Peel, Retrospective, SeriesResiduals
from srfit.production._time_grid import Problem
from srfit.results._json import finite_or_none
from srfit.results._record import ByName, read_only

_LAGS = 4
_RATIOS = ("b_over_b_msy", "f_over_f_msy")


def _tested(time: np.ndarray, residuals: np.ndarray) -> SeriesResiduals:
    """The residuals with the usual tests, and the autocorrelation tests that SPiCT's users know."""
    from scipy import stats

    box_pierce = largest = None
    if len(residuals) > _LAGS:
        centred = residuals - residuals.mean()
        correlations = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, _LAGS + 1)]) / (centred @ centred)
        squares = len(centred) * correlations**2
        box_pierce, largest = float(stats.chi2.sf(squares.sum(), _LAGS - 1)), float(stats.chi2.sf(squares.max(), 1))
    return SeriesResiduals(
        **residual_tests(residuals),
        p_box_pierce=box_pierce,
        p_largest_autocorrelation=largest,
        time=read_only(time),
        residual=read_only(residuals),
    )


def one_step_residuals(problem: Problem, marginal: Marginal, position: np.ndarray) -> ByName[SeriesResiduals]:
    """Each record's z in the normal density that has its predictive density's value and slope."""
    from scipy.special import lambertw

    ends = {"catch": 1e-4, "effort": 1e-5}
    known = np.concatenate(
        [each.time + (each.interval - ends[name] if name in ends else 0) for name, each in problem.series.items()]
    )
    starts = np.concatenate([each.time for each in problem.series.values()])
    order = [record for record in np.argsort(known, kind="stable") if starts[record] >= problem.time[0] + 1]
    used, values, slopes = np.ones(len(known), bool), [], []
    # Backwards, so that each search for the mode starts from a better informed one.
    for record in [*order[::-1], -1]:
        marginal = marginal.with_data(
            problem.data._replace(used=used.copy(), nudged=1.0 * (np.arange(len(known)) == record))
        )
        value, gradient = marginal(position)
        values.append(value)
        slopes.append(gradient[-1])
        used[record] = False
    slope, residuals = np.array(slopes[:-1]), np.full(len(known), np.nan)
    with np.errstate(all="ignore"):
        residuals[order[::-1]] = np.sign(slope) * np.sqrt(
            lambertw(slope**2 * np.exp(-2 * np.diff(values)) / (2 * np.pi)).real
        )
    found = {}
    for name, own in problem.by_series(residuals).items():
        if (kept := np.isfinite(own)).any():
            found[name] = _tested(problem.series[name].time[kept], own[kept])
    return ByName(found)


def retrospective(problem: Problem, whole: Estimates, peels: int) -> Retrospective:
    data, model, year = problem.data, problem.model, round(1 / STEP)
    last_points = np.concatenate([np.delete(data.covered[:, -1], [model.catches, model.catches + 1]), data.index_point])
    rows, errors = [], []
    with Activity("Peels", peels) as advance:
        for peel in range(1, peels + 1):
            end = problem.last_point - peel * year
            marginal = problem.marginal(used=last_points <= end)
            optimum = minimise(marginal, problem.start, problem.free)
            advance(1)
            first = int(np.floor(problem.time[max(end, 0)] + STEP) - 1)
            window = (problem.time >= first) & (problem.time < first + 1)
            paths: dict[str, np.ndarray] = {}
            if converged := optimum.converged and bool(window.any()):
                own = Estimates(problem, marginal, optimum.position, whole.kind)
                means = [[np.exp(each.paths[name].value[window]).mean() for name in _RATIOS] for each in (own, whole)]
                errors.append(np.divide(means[0], means[1]) - 1)
                paths = {
                    "time": read_only(problem.time[: end + 1]),
                    **{name: read_only(np.exp(own.paths[name].value[: end + 1])) for name in _RATIOS},
                }
            rows.append(Peel(peel=peel, year=first, objective=optimum.value, converged=converged, **paths))
    b_rho, f_rho = map(finite_or_none, np.mean(errors, axis=0)) if errors else (None, None)
    return Retrospective(mohn_rho=MohnRho(b_over_b_msy=b_rho, f_over_f_msy=f_rho), peels=tuple(rows))


def scattered_start(problem: Problem, random: np.random.Generator) -> np.ndarray:
    return problem.start + problem.free * random.uniform(-1, 1, len(problem.start))


def other_starts(problem: Problem, count: int, random: np.random.Generator) -> list[tuple[np.ndarray, float, bool]]:
    """Where fits end, their objective, and whether they settled, with every start moved by up to a factor of e."""
    with Activity("Other starts", count) as advance:

        def refit(start: np.ndarray) -> tuple[np.ndarray, float, bool]:
            position, value, gradient = descend(problem.marginal(start), start, problem.free)
            advance(1)
            return position, value, bool(np.isfinite(value) and np.abs(gradient[problem.free]).max() < 0.01)

        return in_threads(refit, [scattered_start(problem, random) for _ in range(count)])
