"""The catch options, as they print, make JSON and write a report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import Notice
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.data._stock_numbers import StockNumbers
from srfit.results._json import Reportable
from srfit.results._record import ByName, Estimate, Fields
from srfit.results._result import Result
from srfit.results._tables import noted
from srfit.results._wording import format_number, format_risk, in_a_list
from srfit.simulation.forecast._request import ASSESSED

if TYPE_CHECKING:
    import pandas as pd

AMOUNTS = ("catch", "landings", "discards")
QUANTITIES = (*AMOUNTS, "f", "ssb", "next_ssb", *(f"{name}_change" for name in (*AMOUNTS, "f", "ssb")))
_TOO_LONG = 1e9
_RISKS = ("p_below_b_lim", "p_below_b_lim_as_quota", "p_not_taken")


class CatchOption(Fields):
    """A row of the table. One that cannot be reached has a `reason`, and no numbers.

    `ssb` is that of the advice's year, and `ssb_change` the share by which `next_ssb` differs from it. The other
    changes are from the year before. The replicates all keep what the row `holds`: its "f", "catch" or "landings". The
    risks are of `next_ssb` below Blim: as the row is held, and with its catch as a quota. `p_not_taken` is the share
    of the replicates in which the highest F does not take that quota.
    """

    name: str
    label: str
    basis: str
    reason: str | None
    holds: str | None
    catch: Estimate
    landings: Estimate
    discards: Estimate
    f: Estimate
    ssb: Estimate
    next_ssb: Estimate
    catch_change: Estimate
    landings_change: Estimate
    discards_change: Estimate
    f_change: Estimate
    ssb_change: Estimate
    p_below_b_lim: float | None
    p_below_b_lim_as_quota: float | None
    p_not_taken: float | None


class InterimYear(Fields):
    """A year between the numbers at age and the advice. `basis` says what sets it."""

    year: int
    basis: str
    f: Estimate
    recruits: Estimate
    ssb: Estimate
    catch: Estimate
    landings: Estimate
    discards: Estimate


class ForecastSettings(Fields):
    """What was run, with the defaults filled in."""

    numbers_year: int
    advice_year: int
    replace_recruits: bool
    recruitment: str
    reference_points: str
    biology: str
    yield_of: str
    sigma_ssb: float
    width: str | float
    f_limit: float
    level: float
    replicates: int
    seed: int
    uncertainty_included: str
    uncertainty_left_out: str
    ssb_unit: str | None
    yield_unit: str | None
    basis: str


def _percent(change: float | None) -> str:
    return "-" if change is None else "0%" if abs(change) < 0.005 else f"{change:+,.0%}"


def _span(record: Estimate, is_held: bool) -> str:
    ends = (f"{end:.4g}" if end and end > _TOO_LONG else format_number(end) for end in (record.lower, record.upper))
    return "held" if is_held else " to ".join(dict.fromkeys(ends))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Forecast(Result):
    """`options` has the table's rows by name, such as `options.ices_rule.catch.estimate`. `year` is that of the advice,
    and `ssb` and `recruits` are that year's, at the status quo F.
    """

    year: int
    options: ByName[CatchOption]
    interim: tuple[InterimYear, ...]
    ssb: Estimate
    recruits: Estimate
    points: ByName[float]
    settings: ForecastSettings
    warnings: tuple[Notice, ...]
    series: Series
    biology: Biology
    numbers: StockNumbers

    @property
    def reached(self) -> list[CatchOption]:
        """The options that have numbers."""
        return [each for each in self.options.values() if each.reason is None]

    def summary(self) -> pd.DataFrame:
        """Each option's estimates and risks. The intervals follow, as `catch_lower`, `catch_upper` and so on."""
        import pandas as pd

        rows = [
            {name: each[name].estimate for name in QUANTITIES}
            | {name: each[name] for name in _RISKS}
            | {f"{name}_{end}": each[name][end] for name in QUANTITIES for end in ("lower", "upper")}
            for each in self.options.values()
        ]
        table = pd.DataFrame(rows, pd.Index(list(self.options), name="option"), dtype=float)
        words = {"set_by": "basis", "holds": "holds", "reason": "reason"}
        table = table.assign(
            **{column: [each[key] or "" for each in self.options.values()] for column, key in words.items()}
        )
        return noted(
            table, f"Catch options for {self.year}. {self.settings.basis} {self._uncertainty()}", self.warnings
        )

    def _amounts(self) -> tuple[str, ...]:
        has_discards = any(each.discards.estimate != 0 for each in self.reached)
        return AMOUNTS if has_discards or self.biology.counts_fixed_catch else ("catch",)

    def _options_table(self) -> pd.DataFrame:
        import pandas as pd

        rows, following = self.options.values(), f"SSB {self.year + 1}"
        numbers = {**{name: name for name in self._amounts()}, "F": "f"}
        numbers |= {f"SSB {self.year}": "ssb"} if len({each.ssb.estimate for each in self.reached}) > 1 else {}
        columns: dict[str, np.ndarray | list[str]] = {
            title: np.array([each[name].estimate for each in rows], float)
            for title, name in (numbers | {following: "next_ssb"}).items()
        }
        changes = {f"{self.settings.yield_of} %": f"{self.settings.yield_of}_change"} if self.interim else {}
        for title, name in (changes | {"F %": "f_change", "SSB %": "ssb_change"}).items():
            columns[title] = [_percent(each[name].estimate) for each in rows]
        if "b_lim" in self.points:
            columns["risk"] = [format_risk(each.p_below_b_lim) for each in rows]
        return pd.DataFrame(columns, [each.label for each in rows])

    def _intervals_table(self) -> pd.DataFrame:
        import pandas as pd

        what = self.settings.yield_of
        names = {what: what, "F": "f", f"SSB {self.year + 1}": "next_ssb"}
        columns = {
            title: [_span(each[name], each.holds == name) for each in self.reached] for title, name in names.items()
        }
        if "b_lim" in self.points:
            columns["risk as quota"] = [format_risk(each.p_below_b_lim_as_quota) for each in self.reached]
        table = pd.DataFrame(columns, [each.label for each in self.reached])
        return table.rename_axis(f"{100 * self.settings.level:g}% intervals")

    def _interim_table(self) -> pd.DataFrame:
        import pandas as pd

        names = {"F": "f", **{name: name for name in self._amounts()}, "recruits": "recruits", "SSB": "ssb"}
        columns = {
            title: np.array([each[name].estimate for each in self.interim], float) for title, name in names.items()
        }
        table = pd.DataFrame(columns, pd.Index([each.year for each in self.interim], name="interim year"))
        return table.assign(**{"set by": [each.basis for each in self.interim]})

    def _tables(self) -> dict[str, pd.DataFrame]:
        interim = {"Before the year of the advice": self._interim_table()} if self.interim else {}
        return {
            f"Catch options for {self.year}": self._options_table(),
            "Their intervals": self._intervals_table(),
            **interim,
        }

    def _heading(self) -> list[str]:
        name = f": {self.series.name}" if self.series.name else ""
        return [f"Catch options for {self.year}{name}", self.settings.basis]

    def _uncertainty(self) -> str:
        own = self.settings
        return (
            f"The intervals and risks, from {own.replicates:,} replicates with seed {own.seed}, include"
            f" {own.uncertainty_included}. They leave out {own.uncertainty_left_out}."
        )

    @property
    def position_in_words(self) -> str:
        ssb, b_lim = self.ssb.estimate or 0.0, self.points.get("b_lim")
        trigger = self.points.get("msy_b_trigger", self.points.get("b_trigger"))
        sides = [] if b_lim is None else ["below Blim" if ssb < b_lim else "at or above Blim"]
        if trigger is not None and ssb >= (b_lim or 0):
            sides = [*sides, "below the trigger"] if ssb < trigger else ["at or above the trigger"]
        at_f = ", at the status quo F," if len({each.ssb.estimate for each in self.reached}) > 1 else ""
        where = f", which is {in_a_list(sides)}" if sides else ""
        recruits = format_number(self.recruits.estimate)
        return f"SSB in {self.year}{at_f} is {format_number(ssb)}{where}. That year's recruits are {recruits}."

    def _not_reached(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for each in self.options.values():
            if each.reason is not None:
                verb = "cannot be reached" if each.basis else "cannot be given"
                by_reason.setdefault(f"{verb}: {each.reason}", []).append(f"'{each.label}'")
        return [f"{in_a_list(labels)} {reason}." for reason, labels in by_reason.items()]

    def _rules_in_words(self) -> str:
        rules = {"The ICES rule's F is": self.options["ices_rule"], "The leaf's F runs": self.options["leaf_upper"]}
        return " ".join(f"{start} {each.basis}." for start, each in rules.items() if each.reason is None)

    def _columns_in_words(self) -> str:
        text = (
            f"SSB % is the change from {self.year} to {self.year + 1}, and the other changes are from {self.year - 1}."
        )
        if "b_lim" in self.points:
            text += (
                f" The risk is that of SSB below Blim in {self.year + 1}, with the row's F held (or its catch, if that"
                " sets it). As a quota, the catch is taken whatever the stock's size."
            )
        if self.biology.counts_fixed_catch:
            return f"{text} The catch includes that of the fixed F, and the landings and discards do not."
        return text if len(self._amounts()) > 1 else f"{text} The biology has no discards, so the catch is all landed."

    def _assessed_already(self) -> str:
        if not self.interim or self.interim[-1].basis != ASSESSED:
            return ""
        return (
            f"The assessment already has an F for {self.year - 1}. If {self.year} is under way and the advice is for"
            f" {self.year + 1}, give --advice-year {self.year + 1}."
        )

    def _findings(self) -> list[str]:
        lines = [self.position_in_words, *self._not_reached(), self._rules_in_words(), self._columns_in_words()]
        return [line for line in (*lines, self._uncertainty(), self._assessed_already()) if line]

    def _footnotes(self) -> list[str]:
        return self._findings()

    def _assumptions(self) -> list[str]:
        return [self.settings.basis]

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        options = self.summary()
        names = [name for name in InterimYear.__annotations__ if name not in ("year", "basis")]
        rows = [
            {"year": each.year, "set_by": each.basis, **{name: each[name].estimate for name in names}}
            for each in self.interim
        ]
        interim = noted(pd.DataFrame(rows, columns=["year", "set_by", *names]), **options.attrs)
        return {
            "catch-options": options,
            "interim-years": interim,
            "numbers-used": self.numbers.to_frame(self.biology.age),
        }

    def _json_fields(self) -> Mapping[str, Reportable]:
        fields = {
            name: getattr(self, name)
            for name in ("year", "options", "interim", "ssb", "recruits", "points", "settings")
        }
        return {**fields, "numbers": self.numbers.to_frame(self.biology.age).to_dict("records")}
