"""The candidate models of `srfit compare`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from srfit._errors import InputError, Notice, SrfitWarning
from srfit.advice.averaging._average import Average, average
from srfit.advice.points._advise import basis_settings
from srfit.analysis._fitting import quiet_fit
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.recruitment.checks._comparison import compare, comparison_rows
from srfit.recruitment.model._definition import PRODUCTIVITIES, RecruitmentModel
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import distinct
from srfit.results._result import Result
from srfit.results._tables import reason_notes, shown_estimates

if TYPE_CHECKING:
    import pandas as pd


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
        return tables | ({} if self.average is None else {"Their average": self.average.shown_average()})

    def _footnotes(self) -> list[str]:
        best, *near = self.table[self.table["delta"] < 2].sort_values("delta").index
        rivals = f" Within 2 of it, and so about as good: {'; '.join(near)}." if near else ""
        notes = [
            f"The lowest AIC is that of {best}.{rivals}",
            "In-sample RMSE flatters a walk; RMSE_one_step predicts each year from those before it.",
        ]
        if with_points := [fit for fit in self.fits if fit.reference_settings is not None]:
            source = max((fit.hand_off() for fit in with_points), key=lambda each: each.alpha_varies)
            whose = source.whose_alpha + " where alpha varies," * source.alpha_varies
            notes.append(f"{basis_settings(source, whose_alpha=whose).basis} A dash is a value that is not determined.")
            if len({fit.hand_off().centre for fit in with_points}) > 1:
                notes.append("With normal errors the curve is of mean recruitment, and with the others of median.")
        if self.average is not None:
            notes.append(f"The last table is the average by AIC weight, with {100 * self.average.level:g}% intervals.")
            notes += reason_notes(self.average.reference_points or {})
        return notes

    def _json_fields(self) -> Mapping[str, Any]:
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
        )
        rows = [
            {**{key: getattr(fit, key) for key in own}, **row}
            for fit, row in zip(self.fits, comparison_rows(self.table), strict=True)
        ]
        return {"rows": rows, "average": self.average}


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
    advice: Mapping[str, Any],
    shared: Mapping[str, Any],
) -> Comparison:
    kinds = lists.get("productivity", PRODUCTIVITIES[: 1 if series.year is None else 2])
    changes: list[dict[str, Any]] = (
        [{"productivity": kind} for kind in kinds] + [{"ar1": True}] * ar1 + [{"regimes": regimes}] * bool(regimes)
    )
    models = [
        RecruitmentModel(
            curve=curve, errors=errors, df=df if errors == "student-t" else None, steepness=fixed, **change, **shared
        )
        for curve, errors, fixed, change in product(
            lists["curve"], lists["errors"], dict.fromkeys([None, steepness]), changes
        )
    ]
    if df is not None and "student-t" not in lists["errors"]:
        raise InputError("df belongs to Student-t errors. Add student-t to --errors, or leave df out.")
    fits = [quiet_fit(series, biology=biology, **advice, **model.options()) for model in dict.fromkeys(models)]
    table = compare(fits)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrfitWarning)  # The result has them, under the models' own names.
        mean = average(fits) if averaged else None
    said = {notice.code for notice in table.attrs["warnings"]}
    more = [] if mean is None else [notice for notice in mean.warnings if notice.code not in said]
    return Comparison(tuple(fits), table, mean, distinct(table.attrs["warnings"], more))
