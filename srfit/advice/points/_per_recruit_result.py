"""Per-recruit reference points as a result, with their curves and survivorship."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_number
from srfit._errors import InputError, Notice
from srfit.advice.points._advise import AdviceSettings, Source
from srfit.advice.points._by_f import equilibrium_by_f
from srfit.advice.points._evaluate import Evaluated
from srfit.advice.points._point import NAMES
from srfit.data._biology import Biology
from srfit.equilibrium._per_recruit import survivorship
from srfit.equilibrium._schedule import Schedule
from srfit.recruitment.results._hand_off import HandOff
from srfit.results._json import Reportable
from srfit.results._record import ByName, PointEstimate
from srfit.results._result import Result
from srfit.results._tables import estimates_table, noted, printed_whole, reason_notes, shown_estimates

if TYPE_CHECKING:
    import pandas as pd

_LEGEND = {
    "spr_fixed_f": "Unfished values, such as phi0, are without the fixed F. With it alone, SPR is spr_fixed_f.",
    "f_msy_lower": "f_msy_lower to f_msy_upper is the range of F that gives 95% of MSY.",
}


def checked_f(f: ArrayLike) -> np.ndarray:
    return np.array([require_number("f", value, 0) for value in np.ravel(f).tolist()])


class PerRecruitSettings(AdviceSettings):
    """The basis of the points. Without a curve it has only `level`, `f_limit` and `f`."""

    f: ArrayLike | None


class _UsualPoints:
    """Declared so that an editor completes them. Those from `steepness` on need a curve."""

    phi0: float | None
    f_max: float | None
    f_01: float | None
    f_spr30: float | None
    f_spr40: float | None
    steepness: float | None
    r0: float | None
    b0: float | None
    max_recruits: float | None
    ssb_half_max_recruits: float | None
    f_msy: float | None
    b_msy: float | None
    msy: float | None
    b_msy_over_b0: float | None
    harvest_rate_msy: float | None
    msy_over_b_msy: float | None
    f_msy_lower: float | None
    f_msy_upper: float | None
    f_crash: float | None
    b_spr30: float | None
    b_spr40: float | None
    f_b20: float | None
    f_b40: float | None


@dataclass(frozen=True, repr=False, eq=False)
class PerRecruit(Result, _UsualPoints):
    """`points` maps each name to its estimate and interval, and each estimate is also an attribute: `result.f_01`.

    `harvest_rate_msy` is 1 - exp(-Fmsy). `f_msy_lower` and `f_msy_upper` bound the F that gives 95% of MSY. `f_b40`
    is the F that holds SSB at 40% of B0, and `b_spr40` the SSB at F40%SPR. With a fixed F, `spr_fixed_f` is the SPR
    that it leaves at F = 0.
    """

    points: ByName[PointEstimate]
    curve: str | None
    alpha: float | None
    beta: float | None
    settings: PerRecruitSettings
    warnings: tuple[Notice, ...]
    biology: Biology
    _found: Evaluated
    _hand_off: HandOff | None
    source: Source | None
    """The fit or other curve that it was made from, if any."""

    def hand_off(self) -> HandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""
        if self._hand_off is None:
            raise InputError("These per-recruit points have no stock-recruit curve. Give per_recruit a fit or a curve.")
        return replace(self._hand_off, warnings=self.warnings)

    def __getattr__(self, name: str) -> float | None:
        if name not in vars(self).get("points", ()):
            raise AttributeError(name)
        return self.points[name].estimate

    def _grid(self, f: ArrayLike | None) -> np.ndarray:
        if f is None:
            marks = [
                record.estimate or 0
                for name, record in self.points.items()
                if name.startswith("f_") and record.determined
            ]
            return np.linspace(0, min(1.15 * max(marks, default=0) or 1, self._found.request.f_limit), 101)
        return checked_f(f)

    def survivorship(self, f: float = 0.0) -> pd.DataFrame:
        """Numbers at each age for one recruit, unfished and at an F.

        Parameters
        ----------
        f
            The F of the `fished` column, per year; 0 by default. Any fixed F is added to it.

        Returns
        -------
        A table by age, of `unfished` and `fished`. With two sexes each is the sum of its `..._females` and
        `..._males`.

        Examples
        --------
        >>> series, biology = srfit.example()
        >>> table = srfit.per_recruit(biology).survivorship(0.3)
        """
        import pandas as pd

        schedule, f = Schedule.of(self.biology), require_number("f", f, 0)
        columns = {}
        for name, own, fishing in (("unfished", schedule.unfished, 0.0), ("fished", schedule, f)):
            by_sex = survivorship(own, fishing).reshape(-1, len(self.biology.age))
            columns[name] = by_sex.sum(0)
            if len(by_sex) > 1:
                columns |= {f"{name}_females": by_sex[0], f"{name}_males": by_sex[1]}
        return printed_whole(pd.DataFrame(columns, pd.Index(self.biology.age, name="age")))

    def curves(self, f: ArrayLike | None = None) -> pd.DataFrame:
        """The equilibrium at each F.

        Parameters
        ----------
        f
            Values of F, per year. By default 101, from 0 to just beyond the highest reference point.

        Returns
        -------
        A table by F, of `harvest_rate`, `phi`, `spr` and `ypr`; with a curve, `ssb`, `recruits` and `yield` too. One
        that is uncertain has its `..._lower` and `..._upper`.

        Examples
        --------
        >>> series, biology = srfit.example()
        >>> table = srfit.per_recruit(biology).curves([0.1, 0.2, 0.4])
        """
        import pandas as pd

        f = self._grid(f)
        return self._noted(pd.DataFrame(equilibrium_by_f(f, self.biology, self._found), pd.Index(f, name="f")))

    def _noted(self, table: pd.DataFrame) -> pd.DataFrame:
        return noted(table, self.settings.get("basis", f"Biology: {self.biology.label}."), self.warnings)

    def summary(self) -> pd.DataFrame:
        """Each point, with its interval if it has one."""
        return self._noted(estimates_table(self.points).dropna(axis=1, how="all"))

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"points": self.summary(), "curves": self.curves(self.settings.f), "survivorship": self.survivorship()}

    def _tables(self) -> dict[str, pd.DataFrame]:
        curves = {} if self.settings.f is None else {"The equilibrium at each F": self.curves(self.settings.f)}
        return {"Reference points": shown_estimates(self.points).dropna(axis=1, how="all"), **curves}

    def _heading(self) -> list[str]:
        lines = ["Per-recruit reference points"]
        if self.alpha is not None and self.beta is not None:
            equation = self._found.curves.models[0].curve.equation
            lines.append(f"{self.curve}: {equation}, alpha {self.alpha:.6g}, beta {self.beta:.6g}")
        elif self.curve not in (None, "average"):
            lines.append("Recruitment does not depend on spawners")
        return [*lines, self.settings.get("basis", f"Biology: {self.biology.label}")]

    def _footnotes(self) -> list[str]:
        return [*reason_notes(self.points), *(text for name, text in _LEGEND.items() if name in self.points)]

    def _findings(self) -> list[str]:
        said = [self._found.point(name).in_words(name) for name in NAMES if name in self.points]
        return ["; ".join(said) + ".", *super()._findings()]

    def _json_fields(self) -> Mapping[str, Reportable]:
        biology = self.biology
        return {
            "biology": biology.period,
            "biology_label": biology.label,
            "fbar": biology.settings.fbar,
            "plus_group": biology.plus_group,
            "yield_of": biology.settings.yield_of,
            **{name: getattr(self, name) for name in ("curve", "alpha", "beta", *self.points, "points", "settings")},
            "survivorship": self.survivorship().filter(like="unfished").reset_index().to_dict("list"),
            "curves": self.curves(self.settings.f).reset_index().to_dict("list"),
        }
