"""Whether a biology and its reference points belong with a series."""

import math
from collections.abc import Iterator

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.reading.tables._units import unit_called
from srfit.results._wording import format_number

# Recruits per spawner times phi0 is about 1 / SPR, which runs from 1 unfished to 50 or so in a collapse.
_PLAUSIBLE_REPLACEMENT = (0.15, 150.0)
_USUAL_REPLACEMENT = 5.0
_FAR_BEYOND = 2


def unit_notices(
    what: str, ratio: float, biology: Biology, highest: float = _PLAUSIBLE_REPLACEMENT[1]
) -> Iterator[Notice]:
    """Warn where recruits per spawner times phi0 is implausible, naming the likely factor."""
    if not _PLAUSIBLE_REPLACEMENT[0] < ratio < highest:
        thousands = round(math.log10(ratio / _USUAL_REPLACEMENT) / 3)
        factor = 1000.0 ** (thousands or math.copysign(1, ratio - 1))
        yield Notice(
            "units_mismatch",
            f"{what} times unfished SSB per recruit is {ratio:.3g}, where 1 to 50 is usual. Recruits times weight are"
            f" probably not in the units of SSB, by a factor of {max(factor, 1 / factor):,.0f}; if so, steepness and"
            " every reference point are wrong. Check the units, and give --recruit-scale"
            f" {biology.recruit_scale / factor:g} (recruit_scale= in Python).",
            DataWarning,
        )


def ssb_is_weight(biology: Biology) -> bool:
    """With a fecundity, SSB may be eggs, and yield is then not in its units."""
    return bool((biology.fecundity == 1).all())


def yield_unit_of(series: Series | None, biology: Biology) -> str | None:
    """The unit of yield, if the data state it."""
    return series.ssb_unit if series is not None and ssb_is_weight(biology) else None


def _against_stated_units(series: Series, biology: Biology) -> Notice | None:
    """Where recruits, weights and SSB all state their units, these fix the recruit scale."""
    texts = (series.recruit_unit, biology.weight_unit, series.ssb_unit)
    recruits, weight, ssb = (unit_called(text) if text else None for text in texts)
    if not (recruits and weight and ssb) or not ssb_is_weight(biology):
        return None
    scale = recruits.size * weight.size / ssb.size
    if (recruits.dimension, ssb.dimension) != ("count", "mass") or math.isclose(
        scale, biology.recruit_scale, rel_tol=0.01
    ):
        return None
    return Notice(
        "units_mismatch",
        "Recruits are in {!r}, weights in {!r} and SSB in {!r}, so recruits times weight are not in the units of SSB,"
        " and steepness and every reference point are wrong. Give --recruit-scale {:g} (recruit_scale= in Python), or"
        " correct the headers.".format(*texts, scale),
        DataWarning,
    )


def f_age_notices(series: Series | None, biology: Biology) -> Iterator[Notice]:
    """Warn where the series' F is a mean over other ages than the reference points' F."""
    if series is None or series.fbar is None or series.fbar == biology.settings.fbar or biology.selectivity is None:
        return
    first, last = series.fbar
    among = biology.selectivity[(biology.age >= first) & (biology.age <= last)]
    if not among.size or abs(among.mean() - 1) > 0.01:
        yield Notice(
            "f_ages_differ",
            f"The series' F is the mean over ages {first}-{last}, but in the reference points {biology.f_meaning}. So"
            f" the probability of overfishing and the Kobe plot are wrong. Give --fbar {first}-{last} (fbar= in"
            " Python).",
            DataWarning,
        )


def biology_notices(series: Series | None, biology: Biology) -> Iterator[Notice]:
    yield from biology.warnings
    if series is None:
        return
    pairs = series.pairs
    if contradiction := _against_stated_units(series, biology):
        yield contradiction
    elif len(pairs):
        per_spawner = float(np.exp(np.log(pairs.recruits / pairs.ssb).mean()))
        yield from unit_notices(
            "Observed recruits per spawner", per_spawner * unfished_ssb_per_recruit(biology), biology
        )
    if series.lag != biology.age[0]:
        by_brood = " That is right if the recruits are listed by brood year and counted at that age." * (
            series.lag == 0
        )
        yield Notice(
            "lag_and_first_age",
            f"The lag is {series.lag} but the biology starts at age {biology.age[0]}. Reference points take the"
            f" recruits to be of that age.{by_brood} If they are not, start the biology at the recruits' age, or"
            " correct the lag.",
            DataWarning,
        )


def unused_draws_notices(biology: Biology) -> Iterator[Notice]:
    if biology.n_draws:
        yield Notice("draws_unused", "The biology has draws. Only their median is used here.", DataWarning)


def is_extrapolated(series: Series, b_msy: float | None) -> bool:
    return b_msy is not None and bool(_FAR_BEYOND * np.nanmax(series.ssb) < b_msy < math.inf)


def extrapolation_notices(series: Series, b_msy: float | None) -> Iterator[Notice]:
    if is_extrapolated(series, b_msy):
        highest = format_number(float(np.nanmax(series.ssb)))
        yield Notice(
            "b_msy_extrapolated",
            f"Bmsy is more than {_FAR_BEYOND} times the highest SSB seen ({highest}), so it and MSY rest on the"
            " curve's shape, and on growth that does not slow, far beyond the data. Do not base advice on them alone.",
        )
