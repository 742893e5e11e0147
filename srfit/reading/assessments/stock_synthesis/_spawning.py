"""What each fish adds to the SSB, and when. What a report does not state is settled by its own SSB."""

from itertools import product
from typing import NamedTuple

import numpy as np

from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._model import Model, missing
from srfit.reading.assessments.stock_synthesis._report import ratio

_HALF_MONTHS = np.arange(24) / 24
_ROUNDING = 1e-4


class Spawning(NamedTuple):
    output: np.ndarray
    """Of each fish that is alive at spawning."""
    m_before: float
    f_before: float
    female_share: float = 1.0
    """In a model with one sex, the share of the fish that the SSB counts."""
    male_share: float = 0.0
    """The share of the males' biomass that the SSB counts."""
    time_is_inferred: bool = False

    def per_fish(self, m: np.ndarray, f: np.ndarray) -> np.ndarray:
        """Of each fish that is alive at the start of the year."""
        return self.output * np.exp(-m * self.m_before - f * self.f_before)


def spawning(model: Model, m: np.ndarray, f: np.ndarray) -> tuple[Spawning, np.ndarray]:
    """The plainest reading that gives the model's SSB as well as any, and that SSB.

    If no reading gives it, the plainest of all is taken, and the check against the model's own answers warns.
    """
    fecundity = _fecundity(model)
    males = _male_weight(model)
    # Recruits arrive after spawning, so a fecundity at age 0 may count for nothing.
    from_age_one = fecundity * (np.arange(model.shape[2]) > 0)
    own = model.ssb.copy()
    if fecundity[..., 0].any() and len(own) > 1:
        # The first year's SSB then counts the initial equilibrium's recruits, which are not among its numbers.
        own[0] = np.nan

    def ssb(reading: Spawning) -> np.ndarray:
        return (model.numbers * reading.per_fish(m, f)).sum((0, 2))

    def reading(output: np.ndarray, share: float, timing: tuple[float, float]) -> Spawning:
        females = Spawning(output * share, *timing, female_share=share)
        if males is None:
            return females
        lacking = ratio(own - ssb(females), ssb(Spawning(males, *timing)), 0.0)
        counted = round(float(np.clip(np.nanmedian(lacking), 0, 1)), 2)
        return females._replace(output=females.output + counted * males, male_share=counted)

    choices = list(product((fecundity, from_age_one), _female_shares(model), _timings(model)))
    gaps = np.array([np.abs(ratio(ssb(reading(*choice)), own, 1.0) - 1).max() for choice in choices])
    best = reading(*choices[int(np.argmax(gaps < gaps.min() + _ROUNDING)) if gaps.min() < TOLERANCE else 0])
    return best._replace(time_is_inferred=best.m_before > 0 and not _stated_time(model)), own


def _fecundity(model: Model) -> np.ndarray:
    """Maturity x weight x eggs for each unit of weight. The males have no rows."""
    fecundity = model.at_age("AGE_SELEX", "Fecund", females_only=True)
    if fecundity is None:
        fecundity = model.in_last_year("mat*fecund")
    if fecundity is None:
        raise missing("fecundity at age (Fecund in AGE_SELEX)")
    fecundity = np.where(model.female[:, None, None], fecundity, 0.0)
    if not (fecundity >= 0).all():
        raise UnreadableError("its fecundity at age has values that are blank or negative")
    return fecundity


def _male_weight(model: Model) -> np.ndarray | None:
    """Only where fish change sex can a model count the males, and it takes them all as mature."""
    if not model.changes_sex:
        return None
    weight = model.at_age("MEAN_BODY_WT(Begin)")
    weight = model.in_last_year("wt_beg") if weight is None else weight
    return None if weight is None else np.where(model.female[:, None, None], 0.0, weight)


def _female_shares(model: Model) -> list[float]:
    stated = model.report.stated("PARAMETERS", r"[0-9]+\s+FracFemale\S*\s+NUMBER") or [0.5]
    return [1.0, *stated] if model.female.all() else [1.0]


def _stated_time(model: Model) -> list[float]:
    """Reports before 3.30.12 state none. Before 3.30, fish spawn at the start of a season."""
    stated = model.report.stated("DEFINITIONS", r"spawn_?timing[^:]*:\s*NUMBER")
    if not all(0 <= time <= 1 for time in stated):
        raise UnreadableError(f"its time of spawning is {stated[0]:g}, which is not a share of the year")
    return stated or ([0.0] if model.report.is_before_3_30 else [])


def _timings(model: Model) -> list[tuple[float, float]]:
    """The shares of M and of F that come before spawning."""
    times = _stated_time(model) or _HALF_MONTHS.tolist()
    return [(time, fished) for time in times for fished in ((time, 0.0, 1.0) if model.harvest_fractions else (time,))]
