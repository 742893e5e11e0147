"""The result of the whole job for one stock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from srfit._errors import Notice, unannounced
from srfit.advice.management._status import Status
from srfit.advice.points._reference_points import f_msy_by_alpha
from srfit.analysis._findings import Findings, Proxy
from srfit.analysis._three_models import MODELS
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.recruitment.checks._comparison import compare, comparison_rows
from srfit.recruitment.checks._productivity_test import ProductivityTest
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._posterior import Posterior
from srfit.recruitment.results._salmon_advice import BenchmarkParts, WithBenchmarks
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields
from srfit.results._result import Result
from srfit.results._tables import noted, printed_whole

if TYPE_CHECKING:
    import pandas as pd


class Rival(Fields):
    fit: Fit
    posterior: Posterior


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result, WithBenchmarks):
    """Constant and random-walk productivity for one stock. `fits` and `posteriors` are keyed by productivity.

    `ar1` holds the `fit` and the `posterior` of the walk's rival: constant productivity with AR(1) errors.
    `status_by_model` has the status under all three posteriors.
    """

    fits: ByName[Fit]
    posteriors: ByName[Posterior]
    ar1: Rival
    comparison: pd.DataFrame
    productivity_test: ProductivityTest
    reference_points: pd.DataFrame | None
    reference_points_by_year: pd.DataFrame | None
    spr_proxy: Proxy | None
    status_by_model: ByName[Status] | None
    warnings: tuple[Notice, ...]

    @property
    def series(self) -> Series:
        return self.fits.constant.series

    @property
    def biology(self) -> Biology | None:
        return self.fits.constant.biology

    @property
    def salmon_advice(self) -> BenchmarkParts | None:
        return None

    @property
    def best(self) -> str:
        """The productivity with the lower AIC."""
        return min(self.fits, key=lambda name: self.fits[name].aic)

    @property
    def status(self) -> Status | None:
        """That of the `best` productivity."""
        return None if self.status_by_model is None else self.status_by_model[self.best]

    @property
    def all_fits(self) -> dict[str, Fit]:
        return {name: self.ar1.fit if name == "ar1" else self.fits[name] for name in MODELS}

    @property
    def all_posteriors(self) -> dict[str, Posterior]:
        return {name: self.ar1.posterior if name == "ar1" else self.posteriors[name] for name in MODELS}

    @cached_property
    def evidence(self) -> Findings:
        """What the findings and the report's first screen are drawn from. It is not promised to users."""
        return Findings(
            self.all_fits,
            self.all_posteriors,
            self.productivity_test,
            self.spr_proxy,
            self.status_by_model,
            self.warnings,
        )

    @property
    def supported(self) -> list[str]:
        """The models that the test of productivity or AIC leaves standing, the best first."""
        return self.evidence.supported

    @property
    def msy_is_determined(self) -> bool:
        """Whether every supported model has an MSY that advice could use."""
        return self.evidence.msy_is_determined

    @cached_property
    def findings(self) -> list[str]:
        return [*self.evidence.sentences(), *(f"In the best model: {each}" for each in self.fits[self.best].answers)]

    def summary(self) -> pd.DataFrame:
        """The reference points of each model and method; with no biology, the comparison."""
        return self.comparison if self.reference_points is None else self.reference_points

    def scores(self) -> pd.DataFrame:
        """The three models side by side. Weights are left to `comparison`, which has two."""
        with unannounced():
            return compare(self.all_fits)[["k", "nll", "AIC", "AICc", "RMSE", "RMSE_one_step", "limits"]]

    def zones(self) -> pd.DataFrame:
        """The probability of each zone under each model."""
        import pandas as pd

        rows = {name: each.shares for name, each in (self.status_by_model or {}).items()}
        return printed_whole(pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"))

    def shown_reference_points(self) -> pd.DataFrame:
        """The table with a blank for an estimate that is not determined, and for a bound that the data do not set."""
        assert self.reference_points is not None
        table = self.reference_points
        hidden = {"estimate": ~table["determined"], "lower": table["open_below"], "upper": table["open_above"]}
        return table[[*hidden, "note"]].assign(**{name: table[name].mask(where) for name, where in hidden.items()})

    def _heading(self) -> list[str]:
        first = self.fits.constant.hand_off()
        return [
            first.title.replace(
                first.label, f"{self.fits.constant.curve}, constant against random-walk productivity", 1
            )
        ]

    def _tables(self) -> dict[str, pd.DataFrame]:
        if self.reference_points is None:
            return {"Scores": self.scores()}
        points = self.shown_reference_points().drop(columns="note")
        return {"Scores": self.scores(), "Reference points": points, "Status": self.zones().round(3)}

    def _footnotes(self) -> list[str]:
        sampled = [
            f"NUTS, {name}: " + " ".join(f"{line}." for line in each.method_notes[:2])
            for name, each in self.all_posteriors.items()
        ]
        dash = "A dash is a value that the data do not determine."
        legend = [] if self.biology is None else [f"Biology: {self.biology.label}. {dash}"]
        return [*legend, *(f"- {line}" for line in (*self.findings, *sampled))]

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        groups = (self.all_fits, self.all_posteriors)
        summaries = {(name, each.method): each.summary() for group in groups for name, each in group.items()}
        basis = self.summary().attrs["basis"]
        tables = {
            "comparison": self.comparison,
            "estimates": noted(
                pd.concat(summaries, names=["productivity", "method", "quantity"]), basis, self.warnings
            ),
            "productivity-by-year": pd.DataFrame(dict(self.fits["random-walk"].path)),
            "reference-points": self.reference_points,
            "reference-points-by-year": self.reference_points_by_year,
            "status-by-model": self.status_by_model and noted(self.zones(), basis, self.warnings),
        }
        return {name: table for name, table in tables.items() if table is not None} | self._salmon_files()

    def _json_fields(self) -> Mapping[str, Reportable]:
        def rows(table: pd.DataFrame | None) -> Reportable:
            return None if table is None else table.reset_index().to_dict("records")

        names = (
            "best supported msy_is_determined findings fits posteriors ar1 productivity_test spr_proxy status"
            " status_by_model"
        )
        family = self.fits.constant.family
        has_table = self.biology is not None and not family.estimates_exponent
        return {
            "stock": self.series.name,
            **{name: getattr(self, name) for name in names.split()},
            "comparison": comparison_rows(self.comparison),
            "reference_points": rows(self.reference_points),
            "reference_points_by_year": rows(self.reference_points_by_year),
            "f_msy_by_alpha": rows(f_msy_by_alpha(self.biology, curve=family)) if self.biology and has_table else None,
            **self._salmon_fields(),
        }
