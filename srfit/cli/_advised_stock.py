"""A stock that is read and checked before it is fitted, for the commands that go on from a fit to advice."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from srfit._errors import InputError

if TYPE_CHECKING:
    from srfit.analysis._fit_options import NutsOptions
    from srfit.cli._model import FitOptions
    from srfit.data._biology import Biology
    from srfit.data._series import Series
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior


class Stock(NamedTuple):
    options: FitOptions
    series: Series
    biology: Biology
    keywords: NutsOptions

    def fit(self) -> Fit | Posterior:
        import srfit

        return srfit.fit(self.series, method=self.options.method, **self.keywords)


def biology_file(options: FitOptions) -> str:
    if options.biology is None:
        raise InputError("Reference points need biology. Add --biology FILE.")
    return options.biology


def salmon_tables(salmon: bool, biology: str | None, framework: str | None = None) -> tuple[str, ...]:
    """The tables that --salmon adds to a folder. The flags that contradict it are refused before any file is read."""
    if not salmon:
        return ()
    from srfit.advice.management._stock_status import NO_FRAMEWORK_FOR_SALMON
    from srfit.recruitment.results._hand_off import NO_BIOLOGY_FOR_SALMON

    if biology is not None or framework is not None:
        raise InputError(NO_FRAMEWORK_FOR_SALMON if biology is None else NO_BIOLOGY_FOR_SALMON)
    return "benchmarks", "optimal-yield"


def read_stock(options: FitOptions) -> Stock:
    from srfit.data._biology import Biology
    from srfit.equilibrium._schedule import require_selectivity

    biology_file(options)
    series, keywords = options.reading.read(options.path), options.tuned_keywords()
    biology = keywords["biology"]
    assert isinstance(biology, Biology)
    require_selectivity(biology)
    return Stock(options, series, biology, keywords)


def read_stock_by_year(options: FitOptions) -> Stock:
    if options.estimates.recent is not None:
        raise InputError(
            "--recent averages alpha over years, but here each brood year has its own. Leave it out, or use"
            " 'srfit fit'."
        )
    stock = read_stock(options)
    if stock.series.year is None:
        raise InputError(
            f"{stock.series.message_prefix}there are no years, so there are no points by year. Name their column with"
            " --year COLUMN, or use 'srfit fit'."
        )
    return stock


def has_failed(fit: Fit | Posterior | None) -> bool:
    return fit is not None and fit.method == "laplace" and not fit.converged
