"""The comparison of harvest rules that a run gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, LimitWarning, Notice
from srfit._results import Record, Result
from srfit.equilibrium._msy import OUTCOMES
from srfit.simulation._plan import Plan
from srfit.simulation._statistics import BY_YEAR, TRAJECTORIES, cell_statistics

if TYPE_CHECKING:
    import pandas as pd

_KEYS = ("manager", "start", "rule", "width")
_PRINTED = {
    "p_below_blim": "B<Blim",
    "p_above_bmsy": "B>Bmsy",
    "catch_over_msy": "C/MSY",
    "p_overfishing": "F>Flim",
    "catch_variation": "C change",
    "cautious_yield_loss": "C lost",
    "years_to_btrigger": "to Btrig",
    "years_to_bmsy": "to Bmsy",
    "recovery_rate": "growth",
}
_LEGEND = (
    "B<Blim, B>Bmsy and C/MSY are over the last half of the years, and F>Flim over all. C change is the median"
    " yearly change in catch, and C lost the share of the target catch that is given up in the cautious zone. The"
    " two to columns are median years, and growth is the median yearly change in ln B until Btrigger. All are"
    " against the true points; a dash is never or none."
)


def _plain(value: Any) -> str:
    return " and ".join(value) if isinstance(value, tuple | list) else str(value).lower()


def outcome_notices(found: Mapping[str, np.ndarray]) -> Iterator[Notice]:
    counts = found["outcomes"]
    for name, count in zip(OUTCOMES[1:], counts[1:], strict=True):
        if count:
            counted = " They count as below Blim, with no catch." * (name == "not_viable")
            yield Notice(
                name,
                f"In {count / counts.sum():.1%} of the replicates the true MSY has the outcome {name}.{counted}",
                LimitWarning,
            )


@dataclass(frozen=True, repr=False, eq=False)
class RuleComparison(Result):
    """`rows` has one record for each manager, start, rule and width: every statistic, and its error as `..._se`."""

    description: str
    settings: Record
    _plan: Plan
    _found: Mapping[str, np.ndarray]
    _stock_warnings: tuple[Notice, ...]

    @property
    def _cells(self) -> dict[tuple[Any, ...], tuple[int, int, int]]:
        plan = self._plan
        every = product(enumerate(plan.managers), enumerate(plan.starts), plan.grid.items())
        return {
            (manager, start, *label): (i, j, plan.rules.index(rule))
            for (i, manager), (j, start), (label, rule) in every
        }

    @cached_property
    def rows(self) -> tuple[Record, ...]:
        found = {cell: cell_statistics(self._found, cell, self._plan.replicates) for cell in set(self._cells.values())}
        return tuple(Record(dict(zip(_KEYS, label, strict=True)), **found[cell]) for label, cell in self._cells.items())

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        notices = [*self._stock_warnings, *outcome_notices(self._found)]
        if (rejected := max(row.share_of_refits_rejected for row in self.rows)) > 0.05:
            text = (
                f"Up to {rejected:.0%} of a manager's refits gave no usable MSY, at a limit of beta for instance, and"
                " the old points were kept."
            )
            notices.append(Notice("refits_rejected", text))
        return tuple(dict.fromkeys(notices))

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame([{**row, "width": row.width or ""} for row in self.rows])
        return (
            table.set_index(list(_KEYS[len(self._plan.managers) == 1 :]))
            .drop(columns="manager", errors="ignore")
            .astype(float)
        )

    def _long(self, arrays: Mapping[tuple[Any, ...], Mapping[str, Any]]) -> pd.DataFrame:
        import pandas as pd

        return pd.concat(
            [pd.DataFrame({**dict(zip(_KEYS, label, strict=True)), **columns}) for label, columns in arrays.items()],
            ignore_index=True,
        )

    def by_year(self) -> pd.DataFrame:
        """The share below Blim, and the means of B/Bmsy and catch/MSY, in each year under the rules."""
        years, means = np.arange(1, self._plan.years + 1), self._found["by_year"] / self._plan.replicates
        return self._long(
            {
                label: {"year": years, **dict(zip(BY_YEAR, means[cell], strict=True))}
                for label, cell in self._cells.items()
            }
        )

    def trajectories(self) -> pd.DataFrame:
        """Biomass, realised F, catch and recruits, absolute and relative. The rules start in year 1."""
        if "trajectories" not in self._found:
            raise InputError(
                "No trajectories were kept. Run again with trajectories=N, the number of replicates to keep."
            )
        kept = self._found["trajectories"]
        year, replicate = (grid.ravel() for grid in np.indices(kept.shape[-2:]))
        keys = {"replicate": replicate + 1, "year": year + 1 - self._plan.history}
        table = self._long(
            {
                label: {**keys, **dict(zip(TRAJECTORIES, kept[cell].reshape(len(TRAJECTORIES), -1), strict=True))}
                for label, cell in self._cells.items()
            }
        )
        return table if hasattr(self._plan.stock, "biology") else table.drop(columns="recruits")

    def _files(self) -> dict[str, pd.DataFrame]:
        kept = {"trajectories": self.trajectories()} if self._plan.trajectories else {}
        return {"statistics": self.summary(), "by-year": self.by_year(), **kept}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Performance": self.summary()[list(_PRINTED)].round(4).rename(columns=_PRINTED)}

    def _heading(self) -> list[str]:
        plan = self._plan
        return [
            f"Harvest rules: {plan.replicates:,} replicates of {plan.years} years, seed {plan.seed}",
            self.description,
        ]

    def _findings(self) -> list[str]:
        found = []
        for start in self._plan.starts:
            rows = [row for row in self.rows if row.start == start]

            def named(row: Record) -> str:
                width = f" ({row.width})" if row.width and row.rule != "linear" else ""
                return f"{row.rule}{width}{f' with the {row.manager} manager' * (len(self._plan.managers) > 1)}"

            safest, *_, riskiest = sorted(rows * 2, key=lambda row: row.p_below_blim)
            least, *_, most = sorted(rows * 2, key=lambda row: row.catch_over_msy)
            risk, catch = f"{safest.p_below_blim:.1%}", f"{most.catch_over_msy:.0%} of MSY"
            if risk != f"{riskiest.p_below_blim:.1%}":
                risk += f" under {named(safest)}, and up to {riskiest.p_below_blim:.1%} under {named(riskiest)}"
            if most.catch_over_msy - least.catch_over_msy > 0.01:
                catch += f" under {named(most)}, and down to {least.catch_over_msy:.0%} under {named(least)}"
            found.append(f"From the {start} start, the long-run risk of B below Blim is {risk}. Catch is {catch}.")
        if max(row.catch_over_msy for row in self.rows) > 1.02 and not self.settings.error["mean_one"]:
            found.append(
                "Catch can exceed MSY, which is that of a stock without noise: lognormal noise raises the mean."
            )
        largest = max(row[f"{name}_se"] for row in self.rows for name in list(_PRINTED)[:4])
        return [
            *found,
            f"The Monte Carlo error of the shares and of C/MSY is at most {largest:.2g}. All rules see the same"
            " random numbers.",
        ]

    def _footnotes(self) -> list[str]:
        return [*self._findings(), _LEGEND]

    def _assumptions(self) -> list[str]:
        tables = [
            f"{name.capitalize()}: {', '.join(f'{key} {_plain(value)}' for key, value in self.settings[name].items())}."
            for name in ("error", "points", "management")
        ]
        return [self.description, *tables, _LEGEND]

    def _json_fields(self) -> Mapping[str, Any]:
        plan = self._plan
        return {
            "replicates": plan.replicates,
            "seed": plan.seed,
            "description": self.description,
            "rows": self.rows,
            "settings": self.settings,
        }
