"""The candidate models of `srfit compare`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, TypedDict, TypeVar

from srfit._arguments import require_choice
from srfit._errors import InputError, Notice, unannounced
from srfit.advice.averaging._average import Average, average
from srfit.advice.averaging._averaged_hand_off import whose_curve
from srfit.advice.points._advise import basis_settings
from srfit.analysis._fit_plan import FitPlan, best_fit
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium.curves._names import FITTED_CURVE_NAMES
from srfit.recruitment.checks._comparison import compare, comparison_rows, is_about_as_good
from srfit.recruitment.model._definition import ERRORS, PRODUCTIVITIES, WALKS, ModelOptions, RecruitmentModel
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis, distinct
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.results._json import Reportable
from srfit.results._result import Result
from srfit.results._tables import reason_notes, shown_estimates

if TYPE_CHECKING:
    import pandas as pd

Name = TypeVar("Name", bound=str)


class AdviceOptions(TypedDict, total=False):
    recent: int
    level: float
    bias_correct: bool
    salmon: bool


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    fits: tuple[Fit, ...]
    table: pd.DataFrame
    average: Average | None
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        return self.table

    def _heading(self) -> list[str]:
        first = self.fits[0].hand_off()
        return [first.title.replace(first.label, f"{len(self.fits)} models compared", 1)]

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        tables = {
            "Scores": self.table[["k", "nll", "AIC", "AICc", "delta", "weight", "RMSE", "RMSE_one_step", "limits"]]
        }
        if self.fits[0].reference_points is not None:
            records = [
                {"current_steepness": fit.current.steepness, **(fit.reference_points or {})} for fit in self.fits
            ]
            rows = [shown_estimates(each)["estimate"] for each in records]
            tables["Reference points"] = pd.DataFrame(rows, self.table.index)
        if self.fits[0].benchmarks is not None:
            rows = [shown_estimates(fit.benchmarks or {})["estimate"] for fit in self.fits]
            tables["Benchmarks"] = pd.DataFrame(rows, self.table.index)
        return tables | ({} if self.average is None else {"Their average": self.average.shown_average()})

    def _footnotes(self) -> list[str]:
        best, *near = self.table[self.table["delta"].map(is_about_as_good)].sort_values("delta").index
        rivals = f" Within 2 of it, and so about as good: {'; '.join(near)}." if near else ""
        notes = [
            f"The lowest AIC is that of {best}.{rivals}",
            "In-sample RMSE flatters a walk; RMSE_one_step predicts each year from those before it.",
        ]
        if with_points := [fit for fit in self.fits if fit.reference_settings is not None]:
            source = max((fit.hand_off() for fit in with_points), key=lambda each: each.alpha_varies)
            whose = whose_curve([fit.hand_off() for fit in with_points]) + "," * source.alpha_varies
            notes.append(f"{basis_settings(source, whose_alpha=whose).basis} A dash is a value that is not determined.")
            if len({fit.hand_off().centre for fit in with_points}) > 1:
                notes.append("With normal errors the curve is of mean recruitment, and with the others of median.")
        if self.fits[0].benchmarks is not None:
            whose = whose_curve([fit.hand_off() for fit in self.fits])
            notes.append(f"Benchmarks use {whose}. A dash is one that does not exist.")
        if self.average is not None:
            notes.append(f"The last table is the average by AIC weight, with {100 * self.average.level:g}% intervals.")
            notes += reason_notes(self.average.reference_points or {})
        return notes

    def _json_fields(self) -> Mapping[str, Reportable]:
        own = (
            "curve",
            "productivity",
            "errors",
            "n",
            "converged",
            "current",
            "reference_points",
            "reference_settings",
            "settings",
            "benchmarks",
        )
        rows = [
            {**{key: getattr(fit, key) for key in own}, **row}
            for fit, row in zip(self.fits, comparison_rows(self.table), strict=True)
        ]
        return {"rows": rows, "average": self.average}


def _chosen(option: str, texts: Sequence[str], choices: Sequence[Name]) -> list[Name]:
    for text in texts:
        require_choice(option, text, choices)
    return [choice for text in texts for choice in choices if choice == text]


def compare_candidates(
    series: Series,
    biology: Biology | None,
    lists: Mapping[str, list[str]],
    *,
    ar1: bool,
    regimes: str | None,
    steepness: float | None,
    df: float | None,
    averaged: bool,
    advice: AdviceOptions,
    shared: ModelOptions,
) -> Comparison:
    curves, errors = _chosen("curve", lists["curve"], FITTED_CURVE_NAMES), _chosen("errors", lists["errors"], ERRORS)
    kinds = lists.get("productivity", PRODUCTIVITIES[: 1 if series.year is None or "walk" in lists else 2])
    changes = [ModelOptions(productivity=kind) for kind in _chosen("productivity", kinds, PRODUCTIVITIES)]
    changes += [ModelOptions(walk=walk) for walk in _chosen("walk", lists.get("walk", ()), WALKS)]
    changes += [ModelOptions(ar1=True)] * ar1 + [ModelOptions(regimes=regimes)] * bool(regimes)
    forms = [
        ModelOptions(curve=curve, errors=kind, df=df if kind == "student-t" else None, steepness=fixed)
        for curve, kind, fixed in product(curves, errors, dict.fromkeys([None, steepness]))
    ]
    models = [RecruitmentModel(**(shared | form | change)) for form, change in product(forms, changes)]
    if df is not None and "student-t" not in errors:
        raise InputError("df belongs to Student-t errors. Add student-t to --errors, or leave df out.")
    basis = Basis(
        biology,
        advice.get("recent", Basis.recent),
        advice.get("bias_correct", Basis.bias_correct),
        salmon=advice.get("salmon", False),
    )
    uncertainty = Uncertainty(advice.get("level", Uncertainty.level))
    plans = [FitPlan(model, uncertainty, basis) for model in dict.fromkeys(models)]
    for plan in plans:
        plan.check()
    fits = [best_fit(series, plan) for plan in plans]
    table = compare(fits)
    with unannounced():  # The result has them, under the models' own names.
        mean = average(fits) if averaged else None
    said = {notice.code for notice in table.attrs["warnings"]}
    more = [] if mean is None else [notice for notice in mean.warnings if notice.code not in said]
    return Comparison(tuple(fits), table, mean, distinct(table.attrs["warnings"], more))
