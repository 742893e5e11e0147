"""From any source of a curve to all that is reported of its benchmarks. Every consumer starts here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit._progress import says
from srfit.advice.salmon._benchmarks import BENCHMARKS, Benchmarks, benchmarks_of
from srfit.advice.salmon._checks import benchmark_notices, series_notices
from srfit.advice.salmon._optimal_yield import optimal_yield, profile_in_words
from srfit.advice.salmon._wording import in_salmon_words, reworded
from srfit.recruitment.results._hand_off import HandOff, distinct
from srfit.recruitment.results._salmon_advice import BenchmarkSettings, OptimalYield
from srfit.results._json import Reportable
from srfit.results._record import ByName, PointEstimate
from srfit.results._tables import estimates_table, noted, reason_notes
from srfit.results._wording import format_number

if TYPE_CHECKING:
    import pandas as pd

    from srfit.data._series import Series

_YEARS_PRINTED = 6


def units_in_words(series: Series | None) -> str:
    unit = (series and series.ssb_unit) or "the units of the spawners"
    return f"Recruits are returning adults. Umsy is a share of the run; the other benchmarks are in {unit}."


@dataclass(frozen=True, eq=False)
class SalmonAdvice:
    """Each part is worked out when it is first asked for."""

    hand_off: HandOff

    @cached_property
    def found(self) -> Benchmarks:
        return benchmarks_of(self.hand_off.curves(), self.hand_off.pairs)

    @cached_property
    def benchmarks(self) -> ByName[PointEstimate]:
        return self.found.records()

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """Those so far in the words of salmon science, and those of the benchmarks."""
        series, pairs = self.hand_off.series, self.hand_off.pairs
        of_series = series_notices(series, pairs or series.pairs) if series is not None else ()
        of_curves = self.found.curves.warnings
        return distinct(of_series, reworded(self.hand_off), of_curves, benchmark_notices(self.found, pairs))

    @cached_property
    def settings(self) -> BenchmarkSettings:
        source, method = self.hand_off, self.found.curves.method
        intervals = "" if method == "given" else f", with {100 * source.basis.level:g}% {method} intervals"
        return BenchmarkSettings(
            recent=source.basis.recent,
            bias_correct=source.basis.bias_correct,
            interval=method,
            level=source.basis.level,
            brood_years=list(source.brood_years),
            model=source.label,
            outcomes=self.found.outcomes,
            basis=f"Benchmarks use {source.whose_alpha} and {source.centre} recruitment{intervals}."
            f" {units_in_words(source.series)}",
        )

    @cached_property
    @says("Working out the optimal-yield profile")
    def optimal_yield(self) -> OptimalYield:
        if self.found.curves.has_draws:
            return optimal_yield(self.found)
        return optimal_yield(benchmarks_of(self.hand_off.with_draws().curves(), self.hand_off.pairs))

    @property
    def varies(self) -> bool:
        source = self.hand_off
        return source.alpha_varies and source.series is not None and source.series.year is not None

    @cached_property
    @says("Working out the benchmarks by year")
    def by_year(self) -> pd.DataFrame | None:
        import pandas as pd

        if not self.varies:
            return None
        rows: dict[int, dict[str, float | str]] = {}
        for year, curves in self.hand_off.curves_by_year().items():
            found = benchmarks_of(curves, self.hand_off.pairs)
            rows[year] = {
                name + suffix: np.nan if record[key] is None else record[key]
                for name, record in found.records().items()
                for key, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
            }
            rows[year]["not_determined"] = found.points["s_msy"].cause
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("brood_year")
        basis = self.settings.basis.replace(self.hand_off.whose_alpha, f"each brood year's own {self.hand_off.varying}")
        return noted(table, basis, self.warnings)

    @cached_property
    def by_state(self) -> ByName[ByName[PointEstimate]] | None:
        states = self.hand_off.curves_by_state()
        found = {name: benchmarks_of(curves, self.hand_off.pairs).records() for name, curves in states.items()}
        return ByName(found) if found else None

    def _states_table(self) -> pd.DataFrame | None:
        if self.by_state is None:
            return None
        import pandas as pd

        tables = {name: estimates_table(records, "reason") for name, records in self.by_state.items()}
        basis = self.settings.basis.replace(self.hand_off.whose_alpha, f"each regime's own {self.hand_off.varying}")
        return noted(pd.concat(tables, names=["regime", "benchmark"]), basis, self.warnings)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that are printed below the benchmarks."""
        if (states := self._states_table()) is not None:
            return {"Benchmarks by regime": states.drop(columns=["se", "reason"])}
        if (years := self.by_year) is None:
            return {}
        rows = np.unique(np.linspace(0, len(years) - 1, _YEARS_PRINTED).round().astype(int))
        return {"Benchmarks in some brood years": years.iloc[rows][list(BENCHMARKS)]}

    def notes(self) -> list[str]:
        notes, pairs, s_gen = [], self.hand_off.pairs, self.benchmarks.s_gen.estimate
        for state, records in (self.by_state or {}).items():
            own = {name: each for name, each in records.items() if each.reason != self.benchmarks[name].reason}
            notes += [f"In the regime {state}, {note}" for note in reason_notes(own)]
        if self.varies and self.by_state is None:
            notes.append("Every brood year's benchmarks, with intervals, are in benchmarks_by_year (--json or --out).")
        if pairs is not None and s_gen is not None and s_gen < pairs.ssb.min():
            lowest = format_number(float(pairs.ssb.min()))
            notes.append(
                f"Sgen is below the lowest escapement that was fitted ({lowest}), so it rests on the curve's shape."
            )
        if self.found.curves.method != "given":
            notes.append(profile_in_words(self.optimal_yield))
        return notes

    def reworded(self, text: str) -> str:
        return in_salmon_words(text)

    def yield_table(self) -> pd.DataFrame:
        import pandas as pd

        profile = self.optimal_yield
        return pd.DataFrame({"probability": profile.probability}, pd.Index(profile.escapement, name="escapement"))

    def files(self) -> dict[str, pd.DataFrame]:
        basis = self.settings.basis
        tables = {
            "benchmarks": noted(estimates_table(self.benchmarks, "reason"), basis, self.warnings),
            "optimal-yield": noted(self.yield_table(), basis, self.warnings),
            "benchmarks-by-year": self.by_year,
            "benchmarks-by-state": self._states_table(),
        }
        return {name: table for name, table in tables.items() if table is not None}

    def json_fields(self) -> dict[str, Reportable]:
        return {
            "benchmarks": self.benchmarks,
            "benchmark_settings": self.settings,
            "benchmarks_by_year": None if self.by_year is None else self.by_year.reset_index().to_dict("records"),
            "benchmarks_by_state": self.by_state,
            "optimal_yield": self.optimal_yield,
        }
