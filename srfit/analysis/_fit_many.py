"""Fit one model to many stocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Literal, Unpack, overload

from srfit._arguments import refuses_unknown_options
from srfit._errors import InputError, SrfitError, announce
from srfit._progress import Activity, says
from srfit.analysis._batch import Batch, Outcome
from srfit.analysis._fit_options import Method, NutsOptions
from srfit.analysis._fit_plan import FitPlan, posterior, tuning_for, with_advice
from srfit.analysis._given_data import BiologySource, ManySeries, as_biology, named_series
from srfit.compute._executors import for_workers
from srfit.data._series import Series
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.estimation._maximum_likelihood import fit_curves
from srfit.recruitment.estimation._pending_fits import can_be_pending, pending_fits
from srfit.recruitment.model._definition import Anchor, Covariates, Errors, Productivity, RecruitmentModel, Walk
from srfit.recruitment.model._option_forms import Regimes, SpawnerError, Years
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.search._batches import Advance
from srfit.recruitment.uncertainty._interval_options import IntervalMethod, Tuning, Uncertainty
from srfit.results._calls import remembers_call

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_CHUNK = 256


def _attempt(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except SrfitError as error:
        return error


def _fit_chunk(plan: FitPlan, tuning: Tuning | None, advance: Advance | None, stocks: list[Series]) -> list[Outcome]:
    advance = advance or (lambda count: None)
    if tuning is not None:
        sampled = [_attempt(partial(posterior, series, plan, tuning, progress=False)) for series in stocks]
        advance(len(stocks))
        return sampled
    if plan.adds_nothing and plan.prior is None and can_be_pending(plan.model):
        return list(pending_fits(stocks, plan.model, plan.uncertainty, advance))
    fitted = fit_curves(stocks, plan.model, plan.uncertainty, plan.basis.biology, plan.prior, advance)
    return [each if isinstance(each, SrfitError) else _attempt(partial(with_advice, each, plan)) for each in fitted]


def _fit_chunks(
    plan: FitPlan, tuning: Tuning | None, chunks: list[list[Series]], executor: Executor | None, advance: Advance | None
) -> Iterator[list[Outcome]]:
    if executor is None:
        yield from map(partial(_fit_chunk, plan, tuning, advance), chunks)
        return
    with for_workers(executor, partial(_fit_chunk, plan, tuning, None)) as work:
        for outcomes in executor.map(work, chunks):
            if advance:  # Here, because another process cannot reach the user's display.
                advance(len(outcomes))
            yield outcomes


@overload
def fit_many(
    stocks: ManySeries,
    *,
    by: str | None = None,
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
    interval: IntervalMethod | None = None,
    draws: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
    advance: Advance | None = None,
) -> Batch[Fit]: ...


@overload
def fit_many(
    stocks: ManySeries,
    *,
    method: Literal["nuts"],
    by: str | None = None,
    executor: Executor | None = None,
    advance: Advance | None = None,
    **options: Unpack[NutsOptions],
) -> Batch[Posterior]: ...


@overload
def fit_many(
    stocks: ManySeries,
    *,
    method: Method,
    by: str | None = None,
    executor: Executor | None = None,
    advance: Advance | None = None,
    **options: Unpack[NutsOptions],
) -> Batch[Fit | Posterior]: ...


@refuses_unknown_options
@says("Fitting")
@remembers_call
def fit_many(
    stocks: ManySeries,
    *,
    by: str | None = None,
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
    interval: IntervalMethod | None = None,
    draws: int = 1000,
    seed: int = 0,
    warmup: int | None = None,
    target_accept: float | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    advance: Advance | None = None,
) -> Batch[Fit | Posterior]:
    """Fit one model to many stocks in batched calls. A stock that cannot be fitted does not stop the rest.

    Parameters
    ----------
    stocks
        A list or dict of series, or a file or DataFrame that holds them all.
    by, lag
        For a file or DataFrame: its column of stocks' names, if that is not recognised, and the years from spawning
        to recruitment.
    method
        "laplace" (maximum likelihood) or "nuts".
    curve, productivity, errors, ar1, df, steepness, steepness_at, covariates, regimes, reml, known_errors, years
        The model, as in `srfit.fit`.
    walk, spawner_error
        What walks, and the error in the spawners, as in `srfit.fit`.
    prior, biology, salmon, recent, bias_correct, f_limit, level, draws, seed, warmup, target_accept
        As in `srfit.fit`, and the same for every stock.
    interval
        As in `srfit.fit`. Unless it is given, `rows` leaves out the parameters' intervals, which take far longer than
        the fits.
    executor
        A `concurrent.futures` executor, on which chunks of stocks are then fitted. A pool of processes must start
        them by "spawn", because JAX does not survive a fork.
    progress
        Whether to show a progress bar. By default there is one in a terminal or a notebook.
    advance
        For a display of your own: a function that is called with the number of stocks done since its last call.

    Returns
    -------
    Batch
        `fits` and `errors` are by stock. `summary()` has a row for each fit.

    Examples
    --------
    >>> series, _ = srfit.example()
    >>> other = srfit.simulate_series(years=55, ssb=series.ssb, alpha=4, beta=0.02, sigma=0.4, seed=1)
    >>> table = srfit.fit_many({"north": series, "south": other}).summary()
    """
    tuning = tuning_for(method, warmup, target_accept)
    basis = Basis(as_biology(biology), recent, bias_correct, f_limit, salmon=salmon)
    named = named_series(stocks, by, lag, covariates, spawner_error)
    if not named:
        raise InputError("There are no stocks to fit. Give one or more series.")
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
    plan = FitPlan(model, Uncertainty(level, "auto" if interval is None else interval, seed, draws), basis, prior)
    plan.check()
    outcomes: dict[str, Outcome] = {name: each for name, each in named.items() if isinstance(each, SrfitError)}
    readable = {name: each for name, each in named.items() if not isinstance(each, SrfitError)}
    names = list(readable)
    size = _CHUNK * (1 if executor else 16) if tuning is None and basis.biology is None and not salmon else 1
    chunks = [names[start : start + size] for start in range(0, len(names), size)]
    found = _fit_chunks(plan, tuning, [[readable[name] for name in chunk] for chunk in chunks], executor, advance)
    with Activity("Fitting", len(names), progress) as advance_bar:
        for chunk, results in zip(chunks, found, strict=True):
            outcomes.update(zip(chunk, results, strict=True))
            advance_bar(len(chunk))
    batch = Batch({name: outcomes[name] for name in named}, interval is not None)
    errors_found = [each for each in outcomes.values() if isinstance(each, SrfitError)]
    if len(errors_found) == len(named) > 1 and len(set(map(str, errors_found))) == 1:
        raise errors_found[0]  # The same fault everywhere lies in the options.
    announce(batch.warnings)
    return batch
