"""What a result reports of salmon benchmarks. They are worked out in a later layer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

import numpy as np

from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields, PointEstimate

if TYPE_CHECKING:
    import pandas as pd


class BenchmarkSettings(Fields):
    """The basis of some benchmarks, as it is reported."""

    recent: int
    bias_correct: bool
    interval: str
    level: float
    brood_years: list[int]
    model: str
    outcomes: ByName[int]
    """How many draws have an Smsy ("ok"), and how many lack one for each cause."""
    basis: str
    """All that in words."""


class OptimalYield(Fields):
    """The `probability` that each `escapement`, if it is kept to, gives at least `share_of_msy` of MSY."""

    share_of_msy: float
    escapement: np.ndarray
    probability: np.ndarray
    best: float | None
    """The escapement with the `highest_probability`."""
    highest_probability: float
    lower: float | None
    upper: float | None
    """The ends of the escapements whose probability is at least 80%, if any is."""
    without_s_msy: float
    """The share of the draws that have no Smsy. They count against every escapement."""
    interval: str
    """Where the draws come from."""


class BenchmarkParts(Protocol):
    @property
    def benchmarks(self) -> ByName[PointEstimate]: ...

    @property
    def settings(self) -> BenchmarkSettings: ...

    @property
    def by_year(self) -> pd.DataFrame | None: ...

    @property
    def by_state(self) -> ByName[ByName[PointEstimate]] | None: ...

    @property
    def optimal_yield(self) -> OptimalYield: ...

    def tables(self) -> dict[str, pd.DataFrame]: ...

    def notes(self) -> list[str]: ...

    def reworded(self, text: str) -> str: ...

    def files(self) -> dict[str, pd.DataFrame]: ...

    def json_fields(self) -> dict[str, Reportable]: ...


class WithBenchmarks(ABC):
    """A result that may be of salmon. If it is not, all of these are None."""

    @property
    @abstractmethod
    def salmon_advice(self) -> BenchmarkParts | None:
        """It is for srfit's own modules, and is not promised to users."""

    @property
    def benchmarks(self) -> ByName[PointEstimate] | None:
        """With `salmon=True`, records of `s_msy`, `u_msy`, `s_gen`, `s_max`, `s_rep` and `msy`."""
        return None if self.salmon_advice is None else self.salmon_advice.benchmarks

    @property
    def benchmark_settings(self) -> BenchmarkSettings | None:
        """The basis of the benchmarks, and how many draws have none."""
        return None if self.salmon_advice is None else self.salmon_advice.settings

    @property
    def benchmarks_by_year(self) -> pd.DataFrame | None:
        """Where the curve changes, each brood year's benchmarks and their intervals."""
        return None if self.salmon_advice is None else self.salmon_advice.by_year

    @property
    def benchmarks_by_state(self) -> ByName[ByName[PointEstimate]] | None:
        """Under regimes, the benchmarks of each."""
        return None if self.salmon_advice is None else self.salmon_advice.by_state

    @property
    def optimal_yield(self) -> OptimalYield | None:
        """The `probability` that each `escapement` gives at least 90% of MSY. A fit's comes from its bootstrap."""
        return None if self.salmon_advice is None else self.salmon_advice.optimal_yield

    def _salmon_fields(self) -> dict[str, Reportable]:
        return {"benchmarks": None} if self.salmon_advice is None else self.salmon_advice.json_fields()

    def _salmon_files(self) -> dict[str, pd.DataFrame]:
        return {} if self.salmon_advice is None else self.salmon_advice.files()
