"""The candidate models of `srfit compare`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from srfit._errors import InputError, Notice
from srfit._results import Result
from srfit.advice._averaging import Average, average
from srfit.advice._evaluate import MSY_POINTS
from srfit.analysis._fitting import quiet_fit
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.recruitment._compare import compare, comparison_rows
from srfit.recruitment._fit import Fit
from srfit.recruitment._model import PRODUCTIVITIES, Model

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
        return [self.fits[0]._title().replace(self.fits[0].label, f"{len(self.fits)} models compared", 1)]

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        tables = {
            "Scores": self.table[["k", "nll", "AIC", "AICc", "delta", "weight", "RMSE", "RMSE_one_step", "limits"]]
        }
        if self.fits[0].reference_points is not None:
            rows = [
                [fit.reference_points[name].estimate for name in MSY_POINTS]
                for fit in self.fits
                if fit.reference_points
            ]
            tables["Reference points"] = pd.DataFrame(rows, self.table.index, MSY_POINTS)
        return tables | ({} if self.average is None else {"Their average": self.average._tables()["Their average"]})

    def _footnotes(self) -> list[str]:
        best, *near = self.table[self.table["delta"] < 2].sort_values("delta").index
        rivals = f" Within 2 of it, and so about as good: {'; '.join(near)}." if near else ""
        notes = [
            f"The lowest AIC is that of {best}.{rivals}",
            "In-sample RMSE flatters a walk; RMSE_one_step predicts each year from those before it.",
        ]
        return notes + ([] if self.average is None else [f"The last table: {self.average._heading()[0]}."])

    def _json_fields(self) -> Mapping[str, Any]:
        own = ("curve", "productivity", "errors", "n", "converged", "reference_points", "settings")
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
        Model(curve=curve, errors=errors, df=df if errors == "student-t" else None, steepness=fixed, **change, **shared)
        for curve, errors, fixed, change in product(
            lists["curve"], lists["errors"], dict.fromkeys([None, steepness]), changes
        )
    ]
    if df is not None and "student-t" not in lists["errors"]:
        raise InputError("df belongs to Student-t errors. Add student-t to --errors, or leave df out.")
    fits = [quiet_fit(series, biology=biology, **advice, **model.settings()) for model in dict.fromkeys(models)]
    table = compare(fits)
    common = set.intersection(*(set(fit.warnings) for fit in fits))
    notices = [
        each if each in common else Notice(each.code, f"{fit.label}: {each}", each.category)
        for fit in fits
        for each in fit.warnings
    ]
    mean = average(fits, **advice) if averaged else None
    return Comparison(tuple(fits), table, mean, tuple(dict.fromkeys([*notices, *table.attrs["warnings"]])))
