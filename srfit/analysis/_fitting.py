"""`fit`, `sample`, and their twins for many series."""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from srfit._arguments import require_choice
from srfit._errors import InputError, Notice, SrfitError, announce
from srfit.advice._biology_checks import biology_notices
from srfit.advice.points._advise import advise, basis_settings
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.compute._progress import progress_bar
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.recruitment.estimation._maximum_likelihood import fit_curve, fit_curves
from srfit.recruitment.results._advised_result import Advised, advised
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.results._pooled_fits import PooledFits, pool
from srfit.results._json import json_document
from srfit.results._record import Record
from srfit.results._result import Result
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd

    from srfit.recruitment.results._posterior import Posterior

_CHUNK = 256


_PLAIN = Basis()


def _basis_from(options: dict[str, Any]) -> Basis:
    """Take the options that concern the reference points, and leave those of the fit."""
    biology = options.pop("biology", None)
    if biology is not None and not isinstance(biology, Biology):
        from srfit.reading._biology import read_biology

        biology = read_biology(biology)
    chosen = {name: options.pop(name) for name in ("recent", "bias_correct", "f_limit") if name in options}
    return Basis(biology, **chosen) if chosen or biology else _PLAIN


def _on_basis(result: Advised, basis: Basis, options: Mapping[str, Any]) -> Advised:
    """The result with its basis, and its reference points if there is a biology for them."""
    biology, has_own_doubts = basis.biology, options.get("interval", "auto") not in ("auto", "profile")
    if basis is _PLAIN and not has_own_doubts:
        return result
    hand_off = result.hand_off().on(recent=basis.recent, bias_correct=basis.bias_correct, f_limit=basis.f_limit)
    if biology is not None and biology.selectivity is not None:
        found, settings, notices = advise(hand_off)
        return advised(result, basis, found.records(MSY_POINTS), settings, notices)
    curves = (hand_off if has_own_doubts else hand_off.without_intervals()).curves()  # This checks the basis, too.
    notices = curves.warnings if has_own_doubts else ()
    if biology is not None:
        text = "The biology has no selectivity, so there are no reference points. Give it with --selectivity."
        notices = (*notices, *biology_notices(hand_off.series, biology), Notice("no_selectivity", text))
    return advised(result, basis, None, None, notices)


def as_series(series: Any, options: dict[str, Any]) -> Series:
    """A Series, or what `read_series` makes of a DataFrame or a file with the `lag` among the options."""
    lag = options.pop("lag", None)
    if isinstance(series, Series):
        if lag not in (None, series.lag):
            raise InputError(f"lag is {lag}, but the series has lag {series.lag}. Give the lag once, when you read it.")
        return series
    from srfit.reading._series import read

    return read(series, lag=lag, covariates=options.get("covariates")).series()


def _one(series: Series, method: str, basis: Basis, options: Mapping[str, Any]) -> Any:
    require_choice("method", method, ("laplace", "nuts"))
    if method == "laplace":
        return _on_basis(fit_curve(series, biology=basis.biology, **options), basis, options)
    from srfit.recruitment.estimation._nuts import sample_curve

    return _on_basis(sample_curve(series, biology=basis.biology, **options), basis, options)


def quiet_fit(series: Any, *, method: str = "laplace", **options: Any) -> Any:
    """As `fit`, for a caller that raises the warnings itself."""
    basis = _basis_from(options)
    return _one(as_series(series, options), method, basis, options)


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
      `steepness_at`: where alpha varies, whether that is at the "start" of the series or at its "end".
    - `years`: the first and last brood year to fit.

    With `biology` the result holds steepness and MSY reference points; `recent`, `bias_correct` and `f_limit` are
    as in `reference_points`, and whatever is made from the result keeps them. `interval` is "auto" (the profile
    likelihood), "delta", "profile", "bootstrap" or "residual-bootstrap", at `level`; `draws` and `seed` are the
    bootstrap's. `method="nuts"` is `sample`. `series` may also be a DataFrame or a file, with `lag`.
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
                rows.append({**each.to_dict(intervals=False), "stock": name})
        return rows

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        rows = {}
        for name, each in self.fits.items():
            scores = {key: getattr(each, key) for key in ("n", "nll", "aic") if hasattr(each, key)}
            records = {**each.parameters, **(each.reference_points or {})}
            rows[name] = {**scores, **{key: record.estimate for key, record in records.items()}}
        table = pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("stock")
        table = table.assign(
            converged=[each.converged for each in self.fits.values()],
            limits=[", ".join(each.limits) for each in self.fits.values()],
        )
        if "f_msy" in table:
            table["not_determined"] = [
                ", ".join(name for name, point in each.reference_points.items() if not point.determined)
                for each in self.fits.values()
            ]
        return noted(table, " ".join(self._footnotes()), self.warnings)

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = self.summary()
        for name in MSY_POINTS if "f_msy" in table else ():
            table[name] = table[name].mask([name in each.split(", ") for each in table["not_determined"]])
        return {"Results": table}

    def _footnotes(self) -> list[str]:
        notes = []
        for first in list(self.fits.values())[:1]:
            if first.reference_settings is not None:
                source, recent = first.hand_off(), first.reference_settings.recent
                last = "the alpha of each stock's last brood year"
                whose = last if recent == 1 else f"the mean alpha of each stock's last {recent} brood years"
                notes.append(basis_settings(source, first.interval, whose if source.alpha_varies else None).basis)
            if first.derived_at is not None:
                notes.append(f"Alpha varies, and log_alpha is its value at the {first.derived_at}.")
        return notes

    def _heading(self) -> list[str]:
        model = [f"{each.label}: {each.equation}" for each in list(self.fits.values())[:1]]
        return [f"{len(self.fits):,} of {len(self._outcomes):,} stocks fitted", *model]

    def _json_fields(self) -> Mapping[str, Any]:
        return {"rows": self.rows}


def _fit_chunk(method: str, basis: Basis, options: Mapping[str, Any], stocks: list[Series]) -> list[Any]:
    def attempt(work: Any, *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except SrfitError as error:
            return error

    if method != "laplace":
        return [attempt(_one, series, method, basis, options) for series in stocks]
    fitted = fit_curves(stocks, biology=basis.biology, **options)
    return [each if isinstance(each, SrfitError) else attempt(_on_basis, each, basis, options) for each in fitted]


def _named_series(stocks: Any, by: str | None, options: dict[str, Any]) -> dict[str, Any]:
    if isinstance(stocks, str | os.PathLike) or hasattr(stocks, "columns"):
        from srfit.reading._series import read_groups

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
    basis, outcomes = _basis_from(options), _named_series(stocks, by, options)
    if not outcomes:
        raise InputError("There are no stocks to fit. Give one or more series.")
    names = [name for name, series in outcomes.items() if not isinstance(series, SrfitError)]
    size = _CHUNK * (1 if executor else 8) if method == "laplace" and basis.biology is None else 1
    chunks = [names[start : start + size] for start in range(0, len(names), size)]
    work = partial(_fit_chunk, method, basis, {**options, "progress": False} if method == "nuts" else options)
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
    basis, named = _basis_from(options), _named_series(series_draws, by, options)
    unread = [each for each in named.values() if isinstance(each, SrfitError)]
    fits = fit_curves(
        [each for each in named.values() if not isinstance(each, SrfitError)], biology=basis.biology, **options
    )
    result = _on_basis(pool([*fits, *unread]), basis, options)
    announce(result.warnings)
    return result
