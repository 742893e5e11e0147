"""Fit one model to many draws of one stock's series."""

from __future__ import annotations

from srfit._arguments import refuses_unknown_options
from srfit._errors import SrfitError, announce
from srfit._progress import says
from srfit.analysis._fit_plan import FitPlan, with_advice
from srfit.analysis._given_data import BiologySource, ManySeries, as_biology, named_series
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.estimation._maximum_likelihood import fit_curves
from srfit.recruitment.model._definition import Anchor, Covariates, Errors, Productivity, RecruitmentModel, Walk
from srfit.recruitment.model._option_forms import Regimes, SpawnerError, Years
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.results._pooled_fits import PooledFits, pool
from srfit.recruitment.search._batches import Advance
from srfit.recruitment.uncertainty._interval_options import IntervalMethod, Uncertainty
from srfit.results._calls import remembers_call


@refuses_unknown_options
@says("Fitting")
@remembers_call
def fit_pooled(
    series_draws: ManySeries,
    *,
    by: str | None = None,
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
    advance: Advance | None = None,
) -> PooledFits:
    """Fit every draw of a stock's series, as from an assessment's MCMC, and pool the results.

    Parameters
    ----------
    series_draws
        A list or dict of series, or a file or DataFrame that holds them all.
    by, lag
        For a file or DataFrame: the column that tells the draws apart, and the years from spawning to recruitment.
    curve, productivity, errors, ar1, df, steepness, steepness_at, covariates, regimes, reml, known_errors, years
        The model, as in `srfit.fit`.
    walk, spawner_error
        What walks, and the error in the spawners, as in `srfit.fit`.
    prior, biology, salmon, recent, bias_correct, f_limit, level, interval, draws, seed
        As in `srfit.fit`.
    advance
        For a progress display of your own: a function that is called with the number of fits done since its last call.

    Returns
    -------
    PooledFits
        Its intervals hold the doubt between the draws as well as that within each fit. It can stand for a fit in
        `srfit.reference_points` and `srfit.status`.

    Examples
    --------
    >>> ssb = srfit.example()[0].ssb
    >>> draws = [srfit.simulate_series(years=55, ssb=ssb, alpha=6, beta=0.02, sigma=0.3, seed=i) for i in range(3)]
    >>> table = srfit.fit_pooled(draws).summary()
    """
    basis = Basis(as_biology(biology), recent, bias_correct, f_limit, salmon=salmon)
    named = named_series(series_draws, by, lag, covariates, spawner_error)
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
    readable = [each for each in named.values() if not isinstance(each, SrfitError)]
    unread = [each for each in named.values() if isinstance(each, SrfitError)]
    fits = fit_curves(readable, model, plan.uncertainty, basis.biology, prior, advance or (lambda count: None))
    result = with_advice(pool([*fits, *unread]), plan)
    announce(result.warnings)
    return result
