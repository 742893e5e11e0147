"""The procedure's result, as it prints, makes JSON and writes a report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit.advice.management._b_lim import Evidence, StockType
from srfit.data._biology import Biology
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.recruitment.results._hand_off import HandOff
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields, read_only
from srfit.results._result import Result
from srfit.results._tables import explained_text, noted
from srfit.results._wording import format_number, format_share, in_a_list, sentence_case
from srfit.simulation.ices._long_run import Pooled
from srfit.simulation.ices._settings import IcesSettings

if TYPE_CHECKING:
    import pandas as pd

POINT_LABELS = {
    "b_lim": "Blim",
    "b_pa": "Bpa",
    "msy_b_trigger": "MSY Btrigger",
    "f_lim": "Flim",
    "f_pa": "Fpa",
    "f_msy": "Fmsy",
    "f_msy_lower": "Fmsy lower",
    "f_msy_upper": "Fmsy upper",
}
UNCONFIRMED = (
    "ICES has not endorsed srfit. The steps follow scripts that apply its 2021 guidelines, which could not be checked"
    " themselves. Unconfirmed, and assumed here: the sd of SSB in Bpa is used as given, though some take 0.2 as its"
    " floor; Fpa is Fp05; and Flim is given, though ICES may have retired it."
)


class IcesPoint(Fields):
    """One with no value has a `reason`. One that no simulation decides has no Monte Carlo error."""

    estimate: float | None
    monte_carlo_se: float | None
    basis: str
    reason: str | None


class LongRunCurves(Fields):
    """Values at each F that was run, over the last 50 years of all the replicates. `risk` is that of SSB at or below
    Blim. `catch`, `landings` and `ssb` are medians, and the yield's percentiles are of the one that is maximised.
    """

    f: np.ndarray
    catch: np.ndarray
    landings: np.ndarray
    yield_p05: np.ndarray
    yield_p95: np.ndarray
    ssb: np.ndarray
    ssb_p05: np.ndarray
    ssb_p95: np.ndarray
    risk: np.ndarray

    @classmethod
    def of(cls, pooled: Pooled) -> LongRunCurves:
        return cls(**{name: read_only(np.atleast_2d(getattr(pooled, name))[0]) for name in cls.__annotations__})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class IcesPoints(Result):
    """The eight points are numbers, or None where there is none. `points` has them as records, with their Monte
    Carlo errors and basis, and also the uncapped Fmsy and its range, `msy`, `b_msy` and `b5`. `curves` has the runs
    `no_trigger` (for Fmsy), `with_trigger` (for Fpa) and `fixed_break` (for Flim).
    """

    b_lim: float
    b_pa: float
    msy_b_trigger: float
    f_lim: float | None
    f_pa: float | None
    f_msy: float | None
    f_msy_lower: float | None
    f_msy_upper: float | None
    points: ByName[IcesPoint]
    curve_shares: ByName[float]
    curves: ByName[LongRunCurves]
    settings: IcesSettings
    warnings: tuple[Notice, ...]
    series: Series
    biology: Biology
    evidence: Evidence
    hand_off_used: HandOff
    pairs: Pairs
    trigger_note: str

    @property
    def stock_types(self) -> tuple[StockType, ...]:
        """The evidence for each of ICES's six types of stock, and its candidate for Blim."""
        return self.evidence.types

    @property
    def b_loss(self) -> float:
        """The lowest SSB of the series."""
        return self.evidence.b_loss

    @property
    def break_point(self) -> float:
        """The SSB at which the hockey stick that is fitted to the pairs levels off."""
        return self.evidence.break_point

    def _table(self, names: Mapping[str, str]) -> pd.DataFrame:
        import pandas as pd

        records = [self.points[name] for name in names]
        numbers = np.array([[each.estimate, each.monte_carlo_se] for each in records], float)
        table = pd.DataFrame(numbers, list(names.values()), ["estimate", "monte_carlo_se"])
        return table.assign(technical_basis=[f"none: {each.reason}" if each.reason else each.basis for each in records])

    def summary(self) -> pd.DataFrame:
        """Every point, with its Monte Carlo error and its technical basis."""
        return noted(self._table({name: name for name in self.points}), self.settings.basis, self.warnings)

    def _types_table(self) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame(list(map(dict, self.stock_types))).set_index("type")
        return table.assign(fits=np.where(table["fits"], "yes", "no"), b_lim=table["b_lim"].astype(float))

    def _tables(self) -> dict[str, pd.DataFrame]:
        points, types = self._table(POINT_LABELS), self._types_table()
        points["monte_carlo_se"] = [float(f"{each:.2g}") for each in points["monte_carlo_se"]]
        types["evidence"] = [
            f"{sentence_case(each.pattern)}? {sentence_case(each.evidence)}. Candidate: {each.candidate}."
            for each in self.stock_types
        ]
        types = types[["fits", "b_lim", "evidence"]].rename(columns={"b_lim": "Blim"}).rename_axis("stock type")
        return {
            "Reference points": points.set_axis(["value", "MC error", "technical basis"], axis=1),
            "The types of stock, and their candidates for Blim": types,
        }

    def _table_texts(self, width: int) -> list[str]:
        return [explained_text(table, width) for table in self._tables().values()]

    def _heading(self) -> list[str]:
        name = f" for {self.series.name}" if self.series.name else ""
        return [f"Reference points by the ICES procedure{name}", self.settings.basis]

    @property
    def shares_in_words(self) -> str:
        shares = in_a_list(f"{name} {format_share(share)}" for name, share in self.curve_shares.items())
        return f"The curves' shares of the replicates are {shares}." if len(self.curve_shares) > 1 else ""

    @property
    def position_in_words(self) -> str:
        row = np.flatnonzero(self.series.ssb > 0)[-1]
        ssb, when = float(self.series.ssb[row]), "" if self.series.year is None else f" in {self.series.year[row]}"
        where = "between Blim and MSY Btrigger" if ssb >= self.b_lim else "below Blim"
        where = "at or above MSY Btrigger" if ssb >= max(self.msy_b_trigger, self.b_lim) else where
        return f"The series' last SSB, {format_number(ssb)}{when}, is {where}."

    def _yield_in_words(self) -> str:
        shown = {name: format_number(each.estimate) for name, each in self.points.items()}
        text = ""
        if self.f_msy is not None:
            what = "landings are" if self.settings.yield_of == "landings" else "catch is"
            text = f"At Fmsy the median long-run {what} {shown['msy']}, and SSB {shown['b_msy']}."
        peak, upper = (self.points[f"f_msy{end}_uncapped"].estimate for end in ("", "_upper"))
        if peak is None or (peak, upper) == (self.f_msy, self.f_msy_upper):
            return text
        high = "beyond the grid" if upper is None else shown["f_msy_upper_uncapped"]
        low = shown["f_msy_lower_uncapped"]
        return f"{text} Without the cap Fmsy is {shown['f_msy_uncapped']} ({low} to {high}).".strip()

    def _break_in_words(self) -> str:
        low, high = map(format_number, self.evidence.break_interval)
        return (
            f"The hockey stick's break is {format_number(self.break_point)}, and {low} to {high} in 95% of resamples."
        )

    def _findings(self) -> list[str]:
        lines = [
            f"{self.shares_in_words} {self._break_in_words()}".strip(),
            self._yield_in_words(),
            self.trigger_note,
            self.position_in_words,
            "Risk is the long-run probability of SSB at or below Blim. A Monte Carlo (MC) error says how much a point"
            " moves with the seed, and not how well the data determine it.",
        ]
        return [line for line in lines if line]

    def _footnotes(self) -> list[str]:
        return [*self._findings(), UNCONFIRMED]

    def _assumptions(self) -> list[str]:
        return [self.settings.basis, UNCONFIRMED]

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        points = self.summary()
        curves = pd.concat({name: pd.DataFrame(dict(each)) for name, each in self.curves.items()}, names=["run", None])
        tables = {"curves": curves.reset_index("run").reset_index(drop=True), "stock-types": self._types_table()}
        return {"points": points, **{name: noted(table, **points.attrs) for name, table in tables.items()}}

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = (*POINT_LABELS, "points", "b_loss", "break_point", "stock_types", "curve_shares", "curves", "settings")
        return {name: getattr(self, name) for name in names}
