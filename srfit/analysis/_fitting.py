"""Fit one model to one stock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Unpack, overload

from srfit._arguments import refuses_unknown_options
from srfit._errors import announce, unannounced
from srfit._progress import says
from srfit.analysis._fit_options import FitOptions, Method, NutsOptions
from srfit.analysis._fit_plan import FitPlan, best_fit, posterior, tuning_for
from srfit.analysis._given_data import BiologySource, SeriesSource, as_biology, as_series
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.model._definition import Anchor, Covariates, Errors, Productivity, RecruitmentModel, Walk
from srfit.recruitment.model._option_forms import Regimes, SpawnerError, Years
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.uncertainty._interval_options import IntervalMethod, Uncertainty
from srfit.results._calls import remembers_call

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior


@overload
def fit(
    series: SeriesSource,
    *,
    method: Literal["laplace"] = "laplace",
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
) -> Fit: ...


@overload
def fit(
    series: SeriesSource,
    *,
    method: Literal["nuts"],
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
    warmup: int | None = None,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> Posterior: ...


@overload
def fit(series: SeriesSource, *, method: Method, **options: Unpack[NutsOptions]) -> Fit | Posterior: ...


@refuses_unknown_options
@says("Fitting")
@remembers_call
def fit(
    series: SeriesSource,
    *,
    method: Method = "laplace",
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
    warmup: int | None = None,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> Fit | Posterior:
    """Fit a stock-recruit model at its global optimum, with no starting values.

    By default, recruits R follow spawners S by the Beverton-Holt curve:

        R = alpha S / (1 + beta S) exp(error)        error ~ normal(0, sigma)

    Parameters
    ----------
    series
        Spawners and recruits by year: from `srfit.read_series`, or a file or DataFrame to read.
    method
        "laplace" (maximum likelihood), or "nuts" for a posterior, as `srfit.sample` gives.
    lag
        Years from spawning to recruitment, for a file or DataFrame that does not state it.
    curve
        "beverton-holt", "ricker", "hockey-stick", "shepherd" (flat-topped or domed), "depensatory" (with a threshold of
        collapse), "constant" (spawners have no effect), or your own `Curve`.
    productivity
        "constant", or "random-walk": log alpha[t] = log alpha[t - 1] + normal(0, tau).
    errors
        "lognormal", "normal" or "student-t". Only normal errors keep years of zero recruits.
    ar1
        Whether errors are correlated from one year to the next, by rho.
    df
        The degrees of freedom of Student-t errors; 4 unless given.
    steepness
        Fix steepness, and so alpha, in place of estimating it. It needs `biology`.
    steepness_at
        Where alpha varies, whether steepness is that at the "start" of the series or at its "end".
    covariates
        Names of the series' covariates that have a linear effect on log alpha.
    regimes
        The brood years that start new regimes of alpha; "search" to find one break; or "markov" for two hidden states
        between which the stock may switch in any year.
    reml
        Whether to use the restricted likelihood.
    known_errors
        Whether to add each year's known error in log recruits, the series' `recruits_se`, to sigma.
    years
        The first and last brood year (the year of spawning) to fit, such as (1980, 2010); all unless given.
    walk
        What follows a random walk: "alpha" (productivity), "beta" (capacity) or "both". It implies
        productivity="random-walk", which alone means "alpha".
    spawner_error
        The known sd of the error in log spawners, about their CV: one number, or the name of a column with one for
        each year. In a `Series` that column is among the `covariates`.
    prior
        A penalty on steepness, `{"steepness": "normal(0.75, 0.1)"}`, which needs `biology`. NUTS takes any prior.
    biology
        Weight, maturity, M and selectivity by age: from `srfit.read_biology`, or a file or DataFrame to read. With
        it the result has steepness, Fmsy, Bmsy and MSY.
    salmon
        Whether recruits are returning adults in the spawners' units. The result then has `benchmarks` (Smsy, Umsy,
        Sgen, Smax, Srep and MSY) and `optimal_yield`, and takes no `biology`.
    recent
        Where alpha varies, reference points use its mean over this many last brood years.
    bias_correct
        Whether reference points are for mean recruitment, with alpha times exp(sigma^2 / 2), and not the median.
    f_limit
        The highest F, per year, that is searched for Fmsy. What is made from the result keeps these last three.
    level
        The probability that intervals are to cover.
    interval
        "auto" or "profile" (the profile likelihood), "delta", "bootstrap" or "residual-bootstrap".
    draws
        The replicates of a bootstrap, or the draws from each chain of NUTS.
    seed
        The same seed gives the same draws.
    warmup, target_accept, progress
        For NUTS only, as in `srfit.sample`: 500 steps, 0.9, and a bar in a terminal or a notebook, unless given.

    Returns
    -------
    Fit, or Posterior with method="nuts"
        Print it, or use `summary()` and `plot()`. `parameters`, `derived` and `reference_points` hold records with
        `estimate`, `se`, `lower` and `upper`. `aic` is for `srfit.compare`. `limits` names any edge that the best fit
        lies at, and `warnings` holds every doubt.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> constant = srfit.fit(series)
    >>> varying = srfit.fit(series, productivity="random-walk", biology=biology, recent=5)
    >>> varying.aic < constant.aic
    True
    >>> f_msy = varying.reference_points.f_msy.estimate
    """
    basis = Basis(as_biology(biology), recent, bias_correct, f_limit, salmon=salmon)
    stock = as_series(series, lag, covariates, spawner_error)
    tuning = tuning_for(method, warmup, target_accept, progress)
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
    result = best_fit(stock, plan) if tuning is None else posterior(stock, plan, tuning, progress)
    announce(result.warnings)
    return result


def quiet_fit(series: SeriesSource, **options: Unpack[FitOptions]) -> Fit | Posterior:
    """As `fit`, for a caller that raises the warnings itself."""
    with unannounced():
        return fit(series, **options)
