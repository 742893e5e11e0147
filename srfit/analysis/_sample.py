"""Draw from the posterior of one model of one stock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from srfit._arguments import refuses_unknown_options
from srfit._errors import announce
from srfit._progress import says
from srfit.analysis._fit_plan import FitPlan, posterior
from srfit.analysis._given_data import BiologySource, SeriesSource, as_biology, as_series
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.model._definition import Anchor, Covariates, Errors, Productivity, RecruitmentModel, Walk
from srfit.recruitment.model._option_forms import Regimes, SpawnerError, Years
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.uncertainty._interval_options import IntervalMethod, Tuning, Uncertainty
from srfit.results._calls import remembers_call

if TYPE_CHECKING:
    from srfit.recruitment.results._posterior import Posterior


@refuses_unknown_options
@says("Sampling")
@remembers_call
def sample(
    series: SeriesSource,
    *,
    lag: int | None = None,
    curve: FittedCurveName | Curve = DEFAULT_CURVE,
    productivity: Productivity = "constant",
    errors: Errors = "lognormal",
    ar1: bool = False,
    df: float | None = None,
    steepness: float | None = None,
    steepness_at: Anchor = "start",
    covariates: Covariates = (),
    regimes: Regimes = (),
    reml: bool = False,
    known_errors: bool = False,
    years: Years = None,
    walk: Walk | None = None,
    spawner_error: SpawnerError = None,
    prior: Priors = None,
    biology: BiologySource | None = None,
    salmon: bool = False,
    recent: int = 1,
    bias_correct: bool = False,
    f_limit: float = F_LIMIT,
    level: float = 0.95,
    interval: IntervalMethod = "auto",
    draws: int = 1000,
    seed: int = 0,
    warmup: int = 500,
    target_accept: float = 0.9,
    progress: bool | None = None,
    method: Literal["nuts"] = "nuts",
) -> Posterior:
    """Draw from a stock-recruit model's posterior with four chains of NUTS.

    Parameters
    ----------
    series
        Spawners and recruits by year: from `srfit.read_series`, or a file or DataFrame to read.
    lag
        Years from spawning to recruitment, for a file or DataFrame that does not state it.
    curve, productivity, errors, ar1, df, steepness, steepness_at, covariates, regimes, reml, known_errors, years
        The model, as in `srfit.fit`. NUTS cannot use REML, or search for a break.
    walk, spawner_error
        What walks, and the error in the spawners, as in `srfit.fit`.
    prior
        Priors to replace default ones: `{"log_alpha": "normal(4, 2)", "tau": "halfnormal(0.2)"}`. The defaults are
        wide, and give the same answer in any units; the result's `priors` has them.
    biology, recent, bias_correct, f_limit
        With `biology` the result has steepness, Fmsy, Bmsy and MSY, on the basis that these set, as in `srfit.fit`.
    salmon
        Whether recruits are returning adults in the spawners' units, which gives `benchmarks` with no biology.
    level
        The probability within each interval.
    draws, warmup
        The draws that each chain keeps, and the steps that it takes first to adapt.
    seed
        The same seed gives the same draws.
    target_accept
        The share of steps to accept, from 0.5 to below 1. Raise it to cure divergences.
    progress
        Whether to show a progress bar. By default there is one in a terminal or a notebook.
    interval, method
        Leave these out: the intervals always come from the draws, and the draws from NUTS.

    Returns
    -------
    Posterior
        Its estimates are medians. It also has `draws`, the chains' `diagnostics`, and `to_arviz()`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> posterior = srfit.sample(series, biology=biology, prior={"sigma": "halfnormal(0.5)"}, seed=1)
    >>> table = posterior.summary()
    """
    basis = Basis(as_biology(biology), recent, bias_correct, f_limit, salmon=salmon)
    stock = as_series(series, lag, covariates, spawner_error)
    model = RecruitmentModel(
        curve=curve,
        productivity=productivity,
        errors=errors,
        ar1=ar1,
        df=df,
        steepness=steepness,
        steepness_at=steepness_at,
        covariates=covariates,
        regimes=regimes,
        reml=reml,
        known_errors=known_errors,
        years=years,
        walk=walk,
        spawner_error=spawner_error,
    )
    plan = FitPlan(model, Uncertainty(level, interval, seed, draws), basis, prior)
    plan.check()
    result = posterior(stock, plan, Tuning(warmup, target_accept), progress)
    announce(result.warnings)
    return result
