"""`fit`, `sample`, and their twins for many series."""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from srfit._errors import InputError, Notice, SrfitError, announce, require_choice
from srfit._progress import progress_bar
from srfit._results import Record, Result, json_document
from srfit.advice._checks import biology_notices
from srfit.advice._evaluate import MSY_POINTS
from srfit.advice._reference_points import checked_f_limit, source_points
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._points import Request
from srfit.recruitment._fitting import fit_curve, fit_curves
from srfit.recruitment._period import recent_period
from srfit.recruitment._pooling import PooledFits, pool

if TYPE_CHECKING:
    import pandas as pd

    from srfit.recruitment._posterior import Posterior

_CHUNK = 256


@dataclass(frozen=True)
class _Advice:
    biology: Biology | None
    recent: int
    bias_correct: bool
    f_limit: float

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> _Advice:
        biology = options.pop("biology", None)
        if biology is not None and not isinstance(biology, Biology):
            from srfit.io._biology import read_biology

            biology = read_biology(biology)
        return cls(
            biology,
            options.pop("recent", 1),
            options.pop("bias_correct", False),
            checked_f_limit(options.pop("f_limit", F_LIMIT)),
        )

    def added_to(self, result: Any) -> Any:
        biology, points, settings = self.biology, None, None
        notices: Any = ()
        if not isinstance(result, PooledFits):
            if (self.recent, self.bias_correct) != (1, False):
                recent_period(result._problem, self.recent, self.bias_correct)
            if result.method == "laplace" and result.interval != "profile":
                notices = result._intervals.notices(result._uncertainty)
        if biology is not None and biology.selectivity is None:
            text = "The biology has no selectivity, so there are no reference points. Give it with --selectivity."
            notices = (*notices, *biology_notices(result.series, biology), Notice("no_selectivity", text))
        elif biology is not None:
            found, settings, notices = source_points(
                result, biology, Request(None, self.f_limit), self.recent, None, None, self.bias_correct
            )
            points = found.records(MSY_POINTS)
        if isinstance(result, PooledFits):
            return replace(
                result,
                reference_points=points,
                reference_settings=settings,
                warnings=tuple(dict.fromkeys([*result.warnings, *notices])),
            )
        return result._with_reference_points(points, settings, notices) if points or notices else result


def as_series(series: Any, options: dict[str, Any]) -> Series:
    """A Series, or what `read_series` makes of a DataFrame or a file with the `lag` among the options."""
    lag = options.pop("lag", None)
    if isinstance(series, Series):
        if lag not in (None, series.lag):
            raise InputError(f"lag is {lag}, but the series has lag {series.lag}. Give the lag once, when you read it.")
        return series
    from srfit.io._series import read

    return read(series, lag=lag, covariates=options.get("covariates")).series()


def _one(series: Series, method: str, advice: _Advice, options: Mapping[str, Any]) -> Any:
    require_choice("method", method, ("laplace", "nuts"))
    if method == "laplace":
        return advice.added_to(fit_curve(series, biology=advice.biology, **options))
    from srfit.recruitment._sampling import sample_curve

    return advice.added_to(sample_curve(series, biology=advice.biology, **options))


def quiet_fit(series: Any, *, method: str = "laplace", **options: Any) -> Any:
    """As `fit`, for a caller that raises the warnings itself."""
    advice = _Advice.taken_from(options)
    return _one(as_series(series, options), method, advice, options)


def fit(series: Any, *, method: str = "laplace", **options: Any) -> Any:
    """Fit a stock-recruit model at its global optimum, with no starting values. It returns a `Fit`.

        R = alpha S / (1 + beta S) exp(error)        log alpha[t] = log alpha[t - 1] + normal(0, tau)

    The model:

    - `curve`: "beverton-holt", "ricker", "hockey-stick", or "constant" recruitment.
    - `productivity`: "constant" or "random-walk". `covariates`: names of the series' covariates of log alpha.
      `regimes`: the brood years that start new regimes of alpha, or "search" for one break.
    - `errors`: "lognormal", "normal" or "student-t" (with `df`, 4 by default). `ar1`: autocorrelated errors.
      `known_errors`: add the series' `recruits_se` to sigma. `reml`: restricted likelihood.
    - `steepness`: fix it. `prior={"steepness": "normal(0.75, 0.1)"}`: penalise it. Both need `biology`.
    - `years`: the first and last brood year to fit.

    With `biology` the result holds steepness and MSY reference points; `recent`, `bias_correct` and `f_limit` are
    as in `reference_points`. `interval` is "auto" (the profile likelihood), "delta", "profile", "bootstrap" or
    "residual-bootstrap", at `level`; `draws` and `seed` are the bootstrap's. `method="nuts"` is `sample`.
    `series` may also be a DataFrame or a file, with `lag`.
    """
    result = quiet_fit(series, method=method, **options)
    announce(result.warnings)
    return result


def sample(series: Any, **options: Any) -> Posterior:
    """Draw from a model's posterior with four chains of NUTS. The model's options are those of `fit`.

    `prior` replaces any default prior: `{"log_alpha": "normal(4, 2)", "tau": "halfnormal(0.2)"}`. `draws` and
    `warmup` are for each chain (1,000 and 500), `target_accept` is 0.9, and `seed` reproduces the run.
    """
    return fit(series, **{**options, "method": "nuts"})


@dataclass(frozen=True, repr=False, eq=False)
class Batch(Result):
    """Many stocks under one model. `fits` and `errors` are by name, and each stock is in one of them."""

    _outcomes: Mapping[str, Any]
    _with_intervals: bool

    @property
    def fits(self) -> Record:
        return Record({name: each for name, each in self._outcomes.items() if not isinstance(each, SrfitError)})

    @property
    def errors(self) -> Record:
        return Record({name: str(each) for name, each in self._outcomes.items() if isinstance(each, SrfitError)})

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        """One for each kind; every fit keeps its own in full."""
        by_code: dict[str, list[tuple[str, Notice]]] = {}
        for name, each in self.fits.items():
            for notice in {notice.code: notice for notice in each.warnings}.values():
                by_code.setdefault(notice.code, []).append((name, notice))
        found = [
            Notice(code, f"{name}{f' and {len(others):,} more' if others else ''}: {first}", first.category)
            for code, ((name, first), *others) in by_code.items()
        ]
        return (*found, *(Notice("stock_failed", f"Not fitted: {error}") for error in self.errors.values()))

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each stock's JSON. Parameters have intervals only if `interval` was given, for they take far longer."""
        rows = []
        for name, each in self._outcomes.items():
            if isinstance(each, SrfitError):
                rows.append(json_document({"stock": name, "error": str(each)}))
            elif self._with_intervals or each.method == "nuts":
                rows.append({**each.to_dict(), "stock": name})
            else:
                rows.append({**each._document(each._brief_fields()), "stock": name})
        return rows

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        rows = {}
        for name, each in self.fits.items():
            scores = {key: getattr(each, key) for key in ("n", "nll", "aic") if hasattr(each, key)}
            records = {**each.parameters, **(each.reference_points or {})}
            rows[name] = {**scores, **{key: record.estimate for key, record in records.items()}}
        table = pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("stock")
        return table.assign(
            converged=[each.converged for each in self.fits.values()],
            limits=[", ".join(each.limits) for each in self.fits.values()],
        )

    def _heading(self) -> list[str]:
        model = [f"{each.label}: {each.equation}" for each in list(self.fits.values())[:1]]
        return [f"{len(self.fits):,} of {len(self._outcomes):,} stocks fitted", *model]

    def _json_fields(self) -> Mapping[str, Any]:
        return {"rows": self.rows}


def _fit_chunk(method: str, advice: _Advice, options: Mapping[str, Any], stocks: list[Series]) -> list[Any]:
    def attempt(work: Any, *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except SrfitError as error:
            return error

    if method != "laplace":
        return [attempt(_one, series, method, advice, options) for series in stocks]
    fitted = fit_curves(stocks, biology=advice.biology, **options)
    return [each if isinstance(each, SrfitError) else attempt(advice.added_to, each) for each in fitted]


def _named_series(stocks: Any, by: str | None, options: dict[str, Any]) -> dict[str, Any]:
    if isinstance(stocks, str | os.PathLike) or hasattr(stocks, "columns"):
        from srfit.io._series import read_groups

        return read_groups(stocks, by, {"lag": options.pop("lag", None), "covariates": options.get("covariates")})[0]
    if isinstance(stocks, Mapping):
        return {str(name): series for name, series in stocks.items()}
    members = [stocks] if isinstance(stocks, Series) else list(stocks)
    names = [getattr(series, "name", None) for series in members]
    labels = names if all(names) and len(set(names)) == len(names) else range(1, len(members) + 1)
    return dict(zip(map(str, labels), members, strict=True))


def fit_many(
    stocks: Any,
    *,
    by: str | None = None,
    method: str = "laplace",
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Batch:
    """Fit one model to many stocks in batched calls. A stock that cannot be fitted does not stop the rest.

    `stocks` is a list or dict of series, or a DataFrame or file with `by` and `lag`. The options are those of
    `fit`. With an `executor`, chunks of stocks are fitted on it.
    """
    require_choice("method", method, ("laplace", "nuts"))
    advice, outcomes = _Advice.taken_from(options), _named_series(stocks, by, options)
    if not outcomes:
        raise InputError("There are no stocks to fit. Give one or more series.")
    names = [name for name, series in outcomes.items() if not isinstance(series, SrfitError)]
    size = _CHUNK * (1 if executor else 8) if method == "laplace" and advice.biology is None else 1
    chunks = [names[start : start + size] for start in range(0, len(names), size)]
    work = partial(_fit_chunk, method, advice, {**options, "progress": False} if method == "nuts" else options)
    with progress_bar("Fitting", len(names), progress) as advance:
        found = (executor.map if executor else map)(work, [[outcomes[name] for name in chunk] for chunk in chunks])
        for chunk, results in zip(chunks, found, strict=True):
            outcomes.update(zip(chunk, results, strict=True))
            advance(len(chunk))
    batch = Batch(outcomes, "interval" in options)
    if not batch.fits and len(set(batch.errors.values())) == 1 and len(outcomes) > 1:
        raise next(iter(outcomes.values()))  # The same fault everywhere lies in the options.
    announce(batch.warnings)
    return batch


def fit_pooled(series_draws: Any, *, by: str | None = None, **options: Any) -> PooledFits:
    """Fit every draw of a stock's series, as from an assessment's MCMC, and pool the results.

    The draws come as for `fit_many`, and the options are those of `fit`.
    """
    advice, named = _Advice.taken_from(options), _named_series(series_draws, by, options)
    unread = [each for each in named.values() if isinstance(each, SrfitError)]
    fits = fit_curves(
        [each for each in named.values() if not isinstance(each, SrfitError)], biology=advice.biology, **options
    )
    result = advice.added_to(pool([*fits, *unread]))
    announce(result.warnings)
    return result
