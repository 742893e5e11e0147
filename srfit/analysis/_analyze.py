"""The whole job for one stock."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from srfit._errors import InputError, Notice, SrfitWarning, announce, require_choice
from srfit._results import Record, Result, format_number
from srfit.advice._dynamic import reference_points_by_year
from srfit.advice._evaluate import MSY_POINTS
from srfit.advice._frameworks import definitions_for
from srfit.advice._reference_points import f_msy_by_alpha, reference_points, spr_proxy
from srfit.advice._status import Status, status
from srfit.analysis._fitting import as_series, fit, sample
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment._compare import compare, comparison_rows
from srfit.recruitment._model import PRODUCTIVITIES, prior_texts
from srfit.recruitment._productivity import ProductivityTest, productivity_test

if TYPE_CHECKING:
    import pandas as pd

_MODEL_OPTIONS = ("curve", "errors", "df", "steepness", "steepness_at", "years", "covariates", "level", "seed")
_TEST_OPTIONS = ("curve", "steepness", "steepness_at", "years", "covariates", "level", "seed")
_ALSO_RECENT = 5
_POINT_NAMES = {"f_msy": "Fmsy", "b_msy": "Bmsy", "msy": "MSY"}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """Constant and random-walk productivity for one stock. `fits` and `posteriors` are keyed by productivity."""

    fits: Record
    posteriors: Record
    comparison: pd.DataFrame
    productivity_test: ProductivityTest
    reference_points: pd.DataFrame | None
    reference_points_by_year: pd.DataFrame | None
    spr_proxy: Record | None
    status: Status | None
    warnings: tuple[Notice, ...]

    @property
    def series(self) -> Series:
        return self.fits.constant.series

    @property
    def biology(self) -> Biology | None:
        return self.fits.constant.biology

    @property
    def best(self) -> str:
        """The productivity with the lower AIC."""
        return min(self.fits, key=lambda name: self.fits[name].aic)

    @property
    def findings(self) -> list[str]:
        best = self.fits[self.best]
        other = next(each for each in self.fits.values() if each is not best)
        gap = other.aic - best.aic
        found = [
            f"The {best.curve} curve with {best.productivity} productivity fits best: AIC {best.aic:.2f}, against"
            f" {other.aic:.2f} for {other.productivity} productivity{', which is too close to choose by' * (gap < 2)}.",
            self.productivity_test.conclusion,
        ]
        if self.spr_proxy is None or self.status is None:
            return [*found, "There are no reference points, because no biology was given."]
        for each in (best, other):
            points = "; ".join(
                f"{_POINT_NAMES[name]} {_in_words(record)}" for name, record in each.reference_points.items()
            )
            recent = each.reference_settings.recent
            when = "" if each.productivity == "constant" else f" (last {'year' if recent == 1 else f'{recent} years'})"
            found.append(f"With {each.productivity} productivity{when}, and {100 * each.level:g}% intervals: {points}.")
        proxy = {name: format_number(value) for name, value in self.spr_proxy.items()}
        found.append(
            f"With no curve, F40%SPR is {proxy['f']}. At the mean of the last {proxy['recent']} recruitments it gives"
            f" an SSB of {proxy['ssb']} and a yield of {proxy['yield']}."
        )
        return [*found, f"{self.status.conclusion} This uses the {self.best} posterior."]

    def summary(self) -> pd.DataFrame:
        return self.comparison if self.reference_points is None else self.reference_points

    def _heading(self) -> list[str]:
        first = self.fits.constant
        return [first._title().replace(first.label, f"{first.curve}, constant against random-walk productivity", 1)]

    def _tables(self) -> dict[str, pd.DataFrame]:
        scores = self.comparison[["k", "nll", "AIC", "delta", "weight", "RMSE", "RMSE_one_step", "limits"]]
        if self.reference_points is None:
            return {"Scores": scores}
        return {"Scores": scores, "Reference points": self.reference_points.drop(columns="note")}

    def _footnotes(self) -> list[str]:
        sampled = [
            f"NUTS, {name}: " + " ".join(f"{line}." for line in each._heading()[2:4])
            for name, each in self.posteriors.items()
        ]
        return [f"- {line}" for line in (*self.findings, *sampled)]

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        results = {(name, each.method): each for group in (self.fits, self.posteriors) for name, each in group.items()}
        tables = {
            "comparison": self.comparison,
            "estimates": pd.concat(
                {key: each.summary() for key, each in results.items()}, names=["productivity", "method", "quantity"]
            ),
            "productivity-by-year": self.fits["random-walk"]._files()["path"],
            "reference-points": self.reference_points,
            "reference-points-by-year": self.reference_points_by_year,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def _report(self, command: str | None) -> Any:
        from srfit.report._analysis import analysis_report

        return analysis_report(self, command)

    def _json_fields(self) -> Mapping[str, Any]:
        def rows(table: pd.DataFrame | None) -> Any:
            return None if table is None else table.reset_index().to_dict("records")

        return {
            "stock": self.series.name,
            **{
                name: getattr(self, name)
                for name in ("best", "findings", "fits", "posteriors", "productivity_test", "spr_proxy", "status")
            },
            "comparison": comparison_rows(self.comparison),
            "reference_points": rows(self.reference_points),
            "reference_points_by_year": rows(self.reference_points_by_year),
            "f_msy_by_alpha": self.biology
            and rows(f_msy_by_alpha(self.biology, curve=self.fits.constant._problem.model.family)),
        }


def _in_words(record: Record) -> str:
    if record.estimate is None:
        return "is undefined"
    lower = format_number(record.lower)
    return (
        f"{format_number(record.estimate)}"
        f" ({f'at least {lower}' if record.upper is None else f'{lower} to {format_number(record.upper)}'})"
    )


def _point_table(results: list[Any], recent: int, notices: list[Notice]) -> pd.DataFrame:
    import pandas as pd

    tables = {}
    for each in results:
        varies = each.productivity != "constant"
        for years in dict.fromkeys([recent, *[1, min(_ALSO_RECENT, each._problem.span)] * varies]):
            alpha = f"walk, last {'year' if years == 1 else f'{years} years'}" if varies else "constant"
            tables[alpha, each.method] = table = reference_points(each, recent=years)
            notices += [
                notice for notice in table.attrs["warnings"] if notice.code not in {known.code for known in notices}
            ]
            table.attrs = {}
    table = pd.concat(tables, names=["alpha", "method", "point"]).reorder_levels(["point", "alpha", "method"])
    return table.loc[[key for point in MSY_POINTS for key in table.index if key[0] == point]]


def _labelled(results: list[Any]) -> list[Notice]:
    """Each warning once, naming its model unless both models give it."""
    everywhere = set.intersection(*(set(each.warnings) for each in results[:2]))
    by_text: dict[Notice, list[str]] = {}
    for each in results:
        for notice in each.warnings:
            by_text.setdefault(notice, []).append(f"{each.productivity}{' NUTS' * (each.method == 'nuts')}")
    return [
        notice
        if notice in everywhere
        else Notice(
            notice.code, f"{' and '.join(names).capitalize().replace('nuts', 'NUTS')}: {notice}", notice.category
        )
        for notice, names in by_text.items()
    ]


def analyze(
    series: Any,
    biology: Biology | None = None,
    *,
    recent: int = 1,
    bias_correct: bool = False,
    prior: Any = None,
    draws: int = 1000,
    framework: str = "nafo",
    points: Mapping[str, Any] | None = None,
    **options: Any,
) -> Analysis:
    """Fit constant and random-walk productivity by Laplace and NUTS, compare them, and give reference points.

    `options` are `curve`, `errors`, `df`, `steepness`, `years`, `covariates`, `level` and `seed`, as in `fit`.
    `prior` is for NUTS; `framework` and `points` are as in `status`. `write(folder)` makes the report.
    """
    series = as_series(series, options)
    for option in options:
        require_choice("An option", option, _MODEL_OPTIONS)
    definitions_for(framework, points)
    if biology is not None:
        require_selectivity(biology)
    if series.year is None:
        raise InputError(f"{series._prefix}there are no years, so productivity cannot be followed. Use srfit fit.")
    shared = {"biology": biology, "recent": recent, "bias_correct": bias_correct, **options}
    priors = {"random-walk": prior_texts(prior)}
    priors["constant"] = {name: text for name, text in priors["random-walk"].items() if name not in ("tau", "log_tau")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrfitWarning)  # They are gathered, and raised once at the end.
        walk = sample(series, productivity="random-walk", prior=priors["random-walk"], draws=draws, **shared)
        posteriors = {"constant": sample(series, prior=priors["constant"], draws=draws, **shared), "random-walk": walk}
        fits = {name: fit(series, productivity=name, **shared) for name in PRODUCTIVITIES}
        results = [*fits.values(), *posteriors.values()]
        test = productivity_test(
            series, biology=biology, **{name: options[name] for name in _TEST_OPTIONS if name in options}
        )
        notices = _labelled(results)
        if fits["constant"].errors != "lognormal":
            notices.append(
                Notice("test_is_lognormal", "The test of productivity uses lognormal errors, unlike the fits.")
            )
        advice: list[Any] = [None] * 4
        if biology is not None:
            best = min(fits, key=lambda name: fits[name].aic)
            proxy = spr_proxy(series, biology, recent=min(10, fits[best].n))
            advice = [
                _point_table([fits["constant"], posteriors["constant"], fits["random-walk"], walk], recent, notices),
                reference_points_by_year(walk, bias_correct=bias_correct),
                Record({name: value for name, value in proxy.items() if name != "warnings"}),
                status(posteriors[best], framework=framework, points=points),
            ]
            notices += [notice for notice in advice[3].warnings if notice.code == "points_crossed"]
        table, by_year, proxy_points, stock_status = advice
        analysis = Analysis(
            Record(fits),
            Record(posteriors),
            compare(fits),
            test,
            table,
            by_year,
            proxy_points,
            stock_status,
            tuple(notices),
        )
    announce(analysis.warnings)
    return analysis
