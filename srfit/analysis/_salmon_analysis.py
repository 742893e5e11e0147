"""The result of the whole job for a salmon stock."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from srfit.advice.management._salmon_status import SalmonStatus
from srfit.advice.salmon._advice import units_in_words
from srfit.advice.salmon._benchmarks import BENCHMARKS
from srfit.analysis._analysis_result import Analysis
from srfit.analysis._salmon_findings import SalmonFindings
from srfit.recruitment.results._salmon_advice import BenchmarkParts, OptimalYield
from srfit.results._json import Reportable
from srfit.results._record import ByName
from srfit.results._tables import estimates_table, noted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class SalmonAnalysis(Analysis):
    """`benchmarks` are those of the `best` fit, and `summary()` has every model's by both methods.

    `optimal_yield` is from the `best` posterior, as `status` is, and `benchmarks_by_year` from the walk's.
    """

    status_by_model: ByName[SalmonStatus]

    @property
    def salmon_advice(self) -> BenchmarkParts | None:
        return self.fits[self.best].salmon_advice

    @property
    def benchmarks_by_year(self) -> pd.DataFrame | None:
        return self.status_by_model["random-walk"].benchmarks_by_year

    @property
    def optimal_yield(self) -> OptimalYield:
        return self.status_by_model[self.best].salmon_advice.optimal_yield

    @cached_property
    def evidence(self) -> SalmonFindings:
        return SalmonFindings(
            self.all_fits, self.all_posteriors, self.productivity_test, None, self.status_by_model, self.warnings
        )

    def summary(self) -> pd.DataFrame:
        """The benchmarks of each model and method."""
        import pandas as pd

        tables = {
            (model, each.method): estimates_table(each.benchmarks or {}, "reason")
            for model, fit in self.all_fits.items()
            for each in (fit, self.all_posteriors[model])
        }
        table = pd.concat(tables, names=["model", "method", "benchmark"]).reorder_levels(
            ["benchmark", "model", "method"]
        )
        walk = self.fits["random-walk"].hand_off()
        basis = f"Benchmarks use {walk.centre} recruitment, and for the walk {walk.whose_alpha}."
        rows = [key for name in BENCHMARKS for key in table.index if key[0] == name]
        return noted(table.loc[rows], f"{basis} {units_in_words(self.series)}", self.warnings)

    def _tables(self) -> dict[str, pd.DataFrame]:
        shown = self.summary().drop(columns=["se", "reason"])
        return {"Scores": self.scores(), "Benchmarks": shown, "Status": self.zones().round(3)}

    def _footnotes(self) -> list[str]:
        return [
            "A dash is a benchmark that does not exist, or a bound that the data do not set.",
            *super()._footnotes(),
        ]

    def _salmon_files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        profiles = {name: each.salmon_advice.yield_table() for name, each in self.status_by_model.items()}
        basis, by_year = self.summary().attrs["basis"], self.benchmarks_by_year
        assert by_year is not None
        return {
            "benchmarks": self.summary(),
            "benchmarks-by-year": by_year,
            "optimal-yield": noted(pd.concat(profiles, names=["model", "escapement"]), basis, self.warnings),
        }

    def _salmon_fields(self) -> dict[str, Reportable]:
        return {
            **self.status_by_model["random-walk"].salmon_advice.json_fields(),
            "benchmarks": self.benchmarks,
            "benchmark_settings": self.benchmark_settings,
            "optimal_yield": self.optimal_yield,
        }
