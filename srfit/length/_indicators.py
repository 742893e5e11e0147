"""The ICES length-based indicators."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._lengths import Lengths
from srfit.data._mean_lengths import MeanLengths
from srfit.data._pairs import year_ranges
from srfit.length._records import IndicatorSettings, IndicatorYear, row_of
from srfit.results._json import Reportable
from srfit.results._result import Result
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

Migrants: TypeAlias = Lengths | MeanLengths | float
"""Another stock's lengths, or the length from which migrants arrive."""

THRESHOLDS = {
    "lc_over_lmat": 1.0,
    "l25_over_lmat": 1.0,
    "lmax5_over_linf": 0.8,
    "pmega": 0.3,
    "lmean_over_lopt": 0.9,
    "lmean_over_lfem": 1.0,
}
_RATIOS = ("lc/lmat", "l25/lmat", "lmean/lmat", "lmax5/linf", "l95/linf", "lmean/lopt", "lmaxy/lopt", "lmean/lfem")
_QUANTILES = {"l25": 0.25, "lmed": 0.5, "l75": 0.75, "l90": 0.9, "l95": 0.95}
_BOOTSTRAP = 1000


def indicators(
    length: np.ndarray, number: np.ndarray, weight: np.ndarray | None, linf: float, lmat: float, mk: float
) -> dict[str, np.ndarray]:
    """Every indicator and ratio, for compositions along the last axis."""
    share = number / number.sum(-1, keepdims=True)
    cumulative, from_top = share.cumsum(-1), np.round(share[..., ::-1].cumsum(-1), 5)
    found = {name: length[np.argmax(cumulative >= level - 1e-12, -1)] for name, level in _QUANTILES.items()}
    whole = from_top <= 0.05
    remainder = 0.05 - np.where(whole, from_top, 0).max(-1)
    taken = whole * share[..., ::-1]
    found["lmax5"] = (taken @ length[::-1] + remainder * length[::-1][whole.sum(-1)]) / (taken.sum(-1) + remainder)
    lc = length[np.argmax(number >= number.max(-1, keepdims=True) / 2, -1)]
    caught, lopt = share * (length >= lc[..., None]), 3 * linf / (3 + mk)
    unknown = np.full(lc.shape, np.nan)
    found |= {
        "lc": lc,
        "lmean": caught @ length / caught.sum(-1),
        "lmaxy": unknown
        if weight is None
        else np.where((weight > 0).any(-1), length[np.argmax(np.nan_to_num(number * weight), -1)], unknown),
        "lopt": np.full(lc.shape, lopt),
        "lfem": (linf + 2 * mk * lc) / (1 + 2 * mk),
        "pmega": share @ (length >= 1.1 * lopt * (1 - 1e-12)),
    }
    known = {**found, "linf": linf, "lmat": lmat}
    return found | {
        ratio.replace("/", "_over_"): np.divide(*(known[name] for name in ratio.split("/"))) for ratio in _RATIOS
    }


def is_met(name: str, value: float | pd.Series) -> bool | pd.Series:
    return value >= THRESHOLDS[name] if name == "lmean_over_lfem" else value > THRESHOLDS[name]


@dataclass(frozen=True, repr=False, eq=False)
class Indicators(Result):
    """`rows` has one record a year. With sample sizes each value also has `..._lower` and `..._upper`."""

    rows: tuple[IndicatorYear, ...]
    settings: IndicatorSettings
    warnings: tuple[Notice, ...]
    lengths: Lengths
    _given_migrants: Migrants | None

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return printed_whole(pd.DataFrame(map(dict, self.rows)).set_index("year").astype(float))

    def traffic_lights(self) -> pd.DataFrame:
        """The six ratios, each marked 'ok' if it meets its threshold and 'LOW' if not."""
        table = self.summary()[list(THRESHOLDS)]
        marked = table.apply(
            lambda column: [f"{value:.2f} {'ok' if is_met(column.name, value) else 'LOW'}" for value in column]
        )
        return printed_whole(marked.rename(columns=lambda name: f"{name.replace('_over_', '/')}>{THRESHOLDS[name]:g}"))

    def sensitivity(
        self,
        *,
        changes: ArrayLike = (-0.1, -0.05, 0.05, 0.1),
        migrants: Migrants | None = None,
        shares: ArrayLike = (0.1, 0.25, 0.5),
    ) -> pd.DataFrame:
        """The six ratios in every year, with Linf and Lmat changed, and with migrants from another stock taken out.

        Parameters
        ----------
        changes
            The changes to Linf and to Lmat, as shares: -0.1 is 10% less.
        migrants
            The other stock's `Lengths`, of which a share of each year's fish are taken to be; or a length, from which
            upwards a share of the fish are taken to be migrants.
        shares
            The shares of migrants to try.
        """
        import pandas as pd

        data, base = self.lengths, {name: self.settings[name] for name in ("linf", "lmat", "mk")}
        cases = {"as given": (data.number, base)}
        for name in ("linf", "lmat"):
            for change in np.ravel(changes).tolist():
                cases[f"{name} {change:+.0%}"] = (
                    data.number,
                    base | {name: base[name] * (1 + require_number("A change", change, -0.9, 10))},
                )
        if migrants is not None:
            for share in np.ravel(shares).tolist():
                taken_out = require_number("A share", share, 0, 0.99) * self._migrants(migrants)
                cases[f"{share:.0%} migrants"] = (np.maximum(data.number - taken_out, 0), base)
        tables = {
            name: pd.DataFrame(indicators(data.length, number, None, **own), data.year)[list(THRESHOLDS)]
            for name, (number, own) in cases.items()
        }
        return printed_whole(pd.concat(tables, names=["case", "year"]))

    def _migrants(self, migrants: Migrants) -> np.ndarray:
        data = self.lengths
        if not hasattr(migrants, "year"):
            return data.number * (data.length >= require_number("migrants", migrants, 0))
        if not isinstance(migrants, Lengths) or migrants.width > data.width * (1 + 1e-9):
            raise InputError(
                "The migrants need numbers at length, in classes no wider than the stock's. Regroup the stock."
            )
        edges = np.append(data.length, data.length[-1] + data.width) - data.width / 2 + 1e-9 * data.width
        rows = [
            migrants.number[migrants.year == year].sum(0) if year in migrants.year else migrants.number.sum(0)
            for year in data.year
        ]
        return np.array(
            [np.histogram(migrants.length, edges, weights=row / row.sum())[0] for row in rows]
        ) * data.number.sum(1, keepdims=True)

    @property
    def conclusion(self) -> str:
        last = self.rows[-1]
        low = [name.replace("_over_", "/") for name in THRESHOLDS if not is_met(name, last[name])]
        side = "at or below" if is_met("lmean_over_lfem", last.lmean_over_lfem) else "above"
        return (
            f"In {last.year} Lmean/LF=M is {last.lmean_over_lfem:.2f}, which suggests F {side} its MSY proxy. Below"
            f" their thresholds: {', '.join(low) or 'none'}."
        )

    def _last_sensitivity(self) -> pd.DataFrame:
        return self.sensitivity(migrants=self._given_migrants).xs(self.rows[-1].year, level="year")

    def _files(self) -> dict[str, pd.DataFrame]:
        return {
            "indicators": self.summary(),
            "traffic-lights": self.traffic_lights(),
            "sensitivity": self.sensitivity(migrants=self._given_migrants),
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        changed = self._last_sensitivity().round(2).rename(columns=lambda name: name.replace("_over_", "/"))
        return {"Traffic lights": self.traffic_lights(), "Sensitivity": changed.rename_axis(f"in {self.rows[-1].year}")}

    def _heading(self) -> list[str]:
        return [
            "Length-based indicators",
            "Linf {linf:g}, Lmat {lmat:g}, M/K {mk:.3g}, class width {bin_width:g}".format(**self.settings),
        ]

    def _footnotes(self) -> list[str]:
        return [self.conclusion]

    def _assumptions(self) -> list[str]:
        return [
            "Recruitment and mortality have been steady, selectivity is flat-topped, and the lengths stand for the"
            " whole catch."
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        changed = self._last_sensitivity().reset_index().to_dict("records")
        return {
            "rows": self.rows,
            "conclusion": self.conclusion,
            "thresholds": THRESHOLDS,
            "sensitivity": changed,
            "settings": self.settings,
        }


def indicators_of(data: Lengths, settings: IndicatorSettings, migrants: Migrants | None) -> Indicators:
    life = (settings.linf, settings.lmat, settings.mk)
    columns, notices = indicators(data.length, data.number, data.mean_weight, *life), list(data.warnings)
    if isinstance(migrants, Lengths):
        notices += [notice for notice in migrants.warnings if notice not in notices]
    if data.sample_size is not None:
        random, bounds = np.random.default_rng(settings.seed), []
        for index, (size, number) in enumerate(zip(data.sample_size, data.number, strict=True)):
            drawn = random.multinomial(round(size), number / number.sum(), _BOOTSTRAP)
            again = indicators(data.length, drawn, None if data.mean_weight is None else data.mean_weight[index], *life)
            bounds.append(
                np.quantile(list(again.values()), [(1 - settings.level) / 2, (1 + settings.level) / 2], axis=1)
            )
        columns |= {
            f"{name}_{side}": np.array(bounds)[:, j, i]
            for i, name in enumerate(columns)
            for j, side in enumerate(("lower", "upper"))
        }
    usable = columns["lc"] < settings.linf
    if not usable.any():
        raise InputError(
            f"{data.message_prefix}Lc ({columns['lc'].min():g}) is at or above Linf ({settings.linf:g}) in"
            " every year. Check Linf and its units."
        )
    if not usable.all():
        notices.append(
            Notice("year_left_out", f"Left out {year_ranges(data.year[~usable])}: Lc is at or above Linf.", DataWarning)
        )
    rows = tuple(IndicatorYear(year=int(data.year[i]), **row_of(columns, i)) for i in np.flatnonzero(usable).tolist())
    return Indicators(rows, settings, tuple(notices), data, migrants)
