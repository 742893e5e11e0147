"""A biology in words: which it is, and what its F and its yield mean."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from srfit.data._biology_at_age import AtAge
from srfit.data._biology_options import BiologySettings
from srfit.data._pairs import year_ranges


class Description(NamedTuple):
    at_age: AtAge
    settings: BiologySettings
    oldest: tuple[int, ...]
    """The last age that each sex has a row for."""

    @property
    def period(self) -> str | None:
        years, choice = self.at_age.years, self.settings.biology_years
        if years is None:
            return None
        if len(years) == 1:
            return f"year {years[0]}"
        if isinstance(choice, tuple):
            return f"mean of {year_ranges(years)}"
        return "median of all years" if choice == "median" else f"mean of the last {len(years)} years"

    @property
    def f_meaning(self) -> str:
        if "selectivity" not in self.at_age.central:
            return "there is no selectivity, so F is not defined"
        age, selectivity, fbar = self.at_age.age, self.at_age.central["selectivity"][0], self.settings.fbar
        symbol, rate = ("1 - exp(-F)", "harvest fraction") if self.settings.harvest_fractions else ("F", "F")
        if fbar is None:
            sex, peak = np.unravel_index(selectivity.argmax(), selectivity.shape)
            whose = f", in {('females', 'males')[sex]}" * bool(np.ptp(selectivity[:, peak]))
            size, which = selectivity.max(), f"the {rate} at the most selected age ({age[peak]}{whose})"
        else:
            # Ages past max_age hold no fish, and are left out of the mean.
            among = selectivity[:, (age >= fbar[0]) & (age <= fbar[1])]
            size = among.mean() if among.size else 1.0
            sexes = " and both sexes, unweighted" * (len(selectivity) > 1)
            which = f"{'Fbar, ' * (rate == 'F')}the mean {rate} over ages {fbar[0]}-{fbar[1]}{sexes}"
        meaning = f"{symbol} is {which}"
        if abs(size - 1) >= 5e-4:
            meaning = f"{symbol} multiplies the selectivity; {size:.4g} {'F' if rate == 'F' else 'times it'} is {which}"
        fixed = self.at_age.central.get("f_fixed")
        if fixed is None or not fixed.any():
            return meaning
        counted = "counts in yield" if self.counts_fixed_catch else "is not yield"
        return f"{meaning}, on top of a fixed F of up to {fixed.max():.3g} whose catch {counted}"

    @property
    def counts_fixed_catch(self) -> bool:
        return self.settings.yield_of == "catch" and "fixed_catch_weight" in self.at_age.central

    @property
    def has_discards(self) -> bool:
        fraction = self.at_age.by_draw.get("landed_fraction")
        return fraction is not None and bool((fraction < 1).any())

    @property
    def yield_meaning(self) -> str | None:
        if not self.has_discards:
            return None
        if self.settings.yield_of == "landings":
            return "yield is the landings, without the discards"
        return "yield is the dead catch, landings and discards together"

    @property
    def _ages(self) -> str:
        age, plus_group = self.at_age.age, self.at_age.plus_group
        ages = f"ages {age[0]}-{age[-1]} with {'a' if plus_group else 'no'} plus group"
        if min(self.oldest) >= age[-1] or len(set(self.oldest)) == 1:
            return ages
        shorter = ("females", "males")[int(np.argmin(self.oldest))]
        return f"{ages} (the {shorter}' values at {min(self.oldest)} serve their older ages)"

    @property
    def _sexes(self) -> str | None:
        if len(self.oldest) == 1:
            return None
        spawners = "both" if self.settings.spawners == "both" else "the females"
        share = self.at_age.central["recruit_share"][0, 0, 0]
        return f"two sexes ({100 * share:.3g}% of recruits are female; SSB is of {spawners})"

    def label(self, name: str | None, source: str | None, n_draws: int) -> str:
        period, years, scale = self.period, self.at_age.years, self.settings.recruit_scale
        if years is not None and period is not None and period.endswith("years"):
            period += f" ({year_ranges(years)})"
        parts = [
            name or (source and PureWindowsPath(source).name),
            period,
            self._ages,
            self._sexes,
            n_draws and f"{n_draws:,} draws",
            scale != 1 and f"recruit scale {scale:g}",
        ]
        which = ", ".join(str(part) for part in parts if part)
        return "; ".join(filter(None, (which, self.f_meaning, self.yield_meaning)))
