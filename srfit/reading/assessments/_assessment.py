"""What an assessment's file holds at each year and age, with the answers that it gives itself."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Literal, TypeAlias

import numpy as np

from srfit.data._biology_options import Spawners

AtAge: TypeAlias = np.ndarray | float
"""Years x ages, or anything that broadcasts to that. Any draws come before the years, and NaN is a blank."""


def dying(m: AtAge, f: AtAge) -> np.ndarray:
    """The share of the fish that each unit of F kills in a year, by Baranov's equation."""
    z = np.maximum(m + f, 1e-300)
    return -np.expm1(-z) / z


@dataclass(frozen=True, kw_only=True)
class Sex:
    """The fish of one sex, or of both where the model has one. All but `numbers` are columns of `Biology`."""

    numbers: np.ndarray
    """At the start of the year, in the units of the series' recruits."""
    m: AtAge
    f: AtAge
    """The instantaneous mortality of fish that die, by the fleets that advice controls."""
    maturity: AtAge
    stock_weight: AtAge
    catch_weight: AtAge
    """The mean weight of the fish that `f` kills."""
    fecundity: AtAge | None = None
    f_fixed: AtAge | None = None
    fixed_catch_weight: AtAge | None = None
    """The mean weight of the fish that `f_fixed` kills, where the model counts them in its dead catch."""
    landed_fraction: AtAge | None = None
    landings_weight: AtAge | None = None
    f_before_spawning: AtAge = 0.0
    m_before_spawning: AtAge = 0.0

    def columns(self) -> dict[str, AtAge]:
        given = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "numbers"}
        return {name: values for name, values in given.items() if values is not None}

    @property
    def all_f(self) -> AtAge:
        return self.f if self.f_fixed is None else self.f + self.f_fixed

    def ssb(self) -> np.ndarray:
        """Ages with no mature fish may have blanks, and so may F where none of it comes before spawning."""
        fishing = np.where(self.f_before_spawning == 0, 0.0, self.all_f * self.f_before_spawning)
        spawners = self.numbers * np.exp(-fishing - self.m * self.m_before_spawning)
        mature = self.maturity * (1.0 if self.fecundity is None else self.fecundity)
        return np.where(mature == 0, 0.0, spawners * self.stock_weight * mature).sum(-1)

    def survivors(self) -> np.ndarray:
        return self.numbers * np.exp(-self.m - self.all_f)

    def catch(self) -> np.ndarray:
        catch = self._weighed(self.killed(), self.catch_weight)
        if self.f_fixed is None or self.fixed_catch_weight is None:
            return catch
        return catch + self._weighed(self._killed_by(self.f_fixed), self.fixed_catch_weight)

    def landings(self) -> np.ndarray:
        killed = self.killed()
        landed = killed if self.landed_fraction is None else np.where(killed == 0, 0.0, killed * self.landed_fraction)
        return self._weighed(landed, self.catch_weight if self.landings_weight is None else self.landings_weight)

    def killed(self) -> np.ndarray:
        return self._killed_by(self.f)

    def _killed_by(self, f: AtAge) -> np.ndarray:
        return self.numbers * f * dying(self.m, self.all_f)

    @staticmethod
    def _weighed(fish: np.ndarray, weight: AtAge) -> np.ndarray:
        return np.where(fish == 0, 0.0, fish * weight).sum(-1)


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A model's stock. Its answers are by year, in the units of numbers x weight, and None if the file has none."""

    kind: str
    years: Sequence[int]
    ages: Sequence[int]
    females: Sex
    """All the fish, where there are no `males`."""
    males: Sex | None = None
    ssb: np.ndarray | None
    catch: np.ndarray | None
    """The model's dead catch, with that of fleets whose F is fixed only if there is a `fixed_catch_weight`."""
    landings: np.ndarray | None = None
    spawners: Spawners = "females"
    """Whose spawning the file's SSB counts."""
    fbar: tuple[int, int] | None = None
    plus_group: bool = True
    harvest_fractions: bool = False
    """Whether the model scales the share of the fish that is caught, and not F. `f` is instantaneous either way."""
    follows: Literal["every age", "true ages", "no age"] = "every age"
    """Which numbers are last year's survivors. A VPA's plus group is not, nor is any age with process error."""
    used_in_reading: Collection[str] = ()
    """Which of "SSB", "survival", "catch" and "landings" the biology was made to give, so that they check nothing."""
    contradictions: Sequence[str] = ()
    """Clauses on the file's tables that disagree with others, where its answers would not show that."""
    caveat: str = ""
    """A sentence on why its answers may differ though it was read right. It ends any warning that they do."""

    @property
    def sexes(self) -> dict[str, Sex]:
        return {"female": self.females} if self.males is None else {"female": self.females, "male": self.males}

    def rebuilt_ssb(self) -> np.ndarray:
        ssb = self.females.ssb()
        return ssb + self.males.ssb() if self.males is not None and self.spawners == "both" else ssb
