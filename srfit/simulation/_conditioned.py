"""Operating models that carry a fit's uncertainty: each replicate takes one draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srfit._errors import InputError, Notice, require_choice, require_number
from srfit.advice._catch_advice import numbers_at_age
from srfit.advice._checks import biology_notices
from srfit.advice._evaluate import biology_of, interval_for
from srfit.data._biology import Biology
from srfit.recruitment._curve_result import CurveResult
from srfit.recruitment._inputs import Parameters
from srfit.recruitment._one_step import one_step_ahead
from srfit.recruitment._period import recent_period
from srfit.simulation._stocks import AgeStock, SpictStock

FUTURE_DEFAULTS = {
    "recent": 5,
    "future": "hold",
    "noise": "lognormal",
    "rho": None,
    "numbers": None,
    "last_f": None,
    "bias_correct": False,
}
_SPICT_DRAWS = 10_000
_LEAST_LOG_CROWDING = -14.0


def _recruitment_noise(result: CurveResult, drawn: Parameters, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Errors on the log scale. For other families their size is that of the log residuals."""
    require_choice("stock.noise", keys["noise"], ("lognormal", "residuals"))
    sigma = np.sqrt(drawn.sigma2) if result.errors == "lognormal" else np.full(len(drawn.sigma2), result.rmse_log)
    rho = (
        drawn.rho
        if keys["rho"] is None
        else np.full(len(sigma), require_number("stock.rho", keys["rho"], -1, 1, inclusive=False))
    )
    pool = None
    if keys["noise"] == "residuals":
        seen = (
            one_step_ahead(result._problem, result._central).residual
            if result.errors == "lognormal"
            else result.residuals
        )
        pool = seen[np.isfinite(seen)]
        pool = (pool - pool.mean()) / pool.std()
    return {"sigma": sigma, "rho": rho, "shock_pool": pool}


def fitted_stock(
    result: Any, biology: Biology | None, keys: Mapping[str, Any], mean_one: bool
) -> tuple[AgeStock, list[Notice]]:
    biology = biology_of(result, biology)
    if (
        not isinstance(result, CurveResult)
        or result.series.year is None
        or not (result.converged or result.method == "nuts")
    ):
        raise InputError("A stock is conditioned on one converged fit or posterior of a series with years.")
    require_choice("stock.future", keys["future"], ("hold", "walk", "revert"))
    problem, series = result._problem, result.series
    if keys["future"] == "walk" and not problem.model.walk:
        raise InputError('future = "walk" needs a fit with random-walk productivity. Fit one, or use "hold".')
    period = recent_period(problem, keys["recent"], False)
    draws = result._curve_draws(result._uncertainty.replacing(None, interval_for(result, None, needs_draws=True)))
    if biology.n_draws > len(draws.values):
        repeated = np.arange(biology.n_draws) % len(draws.values)
        draws = draws._replace(values=draws.values[repeated], level_path=draws.level_path[repeated])
    drawn, (log_alpha, log_beta) = Parameters.from_values(draws.values), draws.points(problem, period).T
    whole = draws.points(problem, recent_period(problem, problem.span, False))[:, 0]

    seen = series.ssb > 0
    first_year = series.year[seen][-1]
    earlier = np.arange(series.year[0], first_year)
    last_f = keys["last_f"]
    stock = AgeStock(
        biology=biology,
        curve=problem.model.family,
        lag=series.lag or 0,
        log_alpha=log_alpha,
        log_beta=np.maximum(log_beta, _LEAST_LOG_CROWDING - problem.log_ssb_scale),
        tau=np.sqrt(drawn.tau2) if keys["future"] == "walk" else None,
        long_term_log_alpha=whole if keys["future"] == "revert" else None,
        mean_one=mean_one or result.errors == "normal",
        bias_correct=bool(keys["bias_correct"]) and not (mean_one or result.errors == "normal"),
        recent_ssb=np.interp(
            first_year - np.arange(max(series.lag or 0, 1))[::-1], series.year[seen], series.ssb[seen]
        ),
        numbers=None if keys["numbers"] is None else numbers_at_age(keys["numbers"], biology),
        last_f=None if last_f is None else require_number("stock.last_f", last_f, 0, 10),
        pairs={
            name: np.array(
                [dict(zip(series.year, getattr(series, name), strict=True)).get(year, np.nan) for year in earlier]
            )
            for name in ("ssb", "recruits")
        },
        **_recruitment_noise(result, drawn, keys),
    )
    notices = [*result.warnings, *biology_notices(series, biology), *draws.warnings]
    if result.errors != "lognormal":
        notices.append(
            Notice(
                "noise_is_lognormal",
                "Simulated recruitment errors are on the log scale, with the size of the fit's log residuals.",
            )
        )
    if series.lag != biology.age[0] and series.lag == 0:
        raise InputError(
            f"The series has lag 0 but its recruits are of age {biology.age[0]}, so a projection would have them"
            " arrive too soon. List the recruits by the year they arrive, with their real lag."
        )
    return stock, notices


def spict_stock(fit: Any) -> SpictStock:
    """Draws of the parameters and the last state from their joint normal approximation."""
    if not fit.converged:
        raise InputError("The SPiCT fit did not converge, so no stock can be conditioned on it.")
    found, covariance, random = fit._estimates, fit._optimum.covariance, np.random.default_rng(0)
    shifts = random.multivariate_normal(np.zeros(len(covariance)), covariance, _SPICT_DRAWS, method="eigh").T
    states = [found.paths[name].take(fit._problem.management_point) for name in ("b", "f")]
    parts = [*(found.named[name] for name in ("log_m", "log_k", "log_n", "log_sdb")), *states]
    return SpictStock(
        np.array(
            [
                each.value + each.slopes @ shifts + np.sqrt(each.variance) * random.standard_normal(_SPICT_DRAWS)
                for each in parts
            ]
        )
    )
