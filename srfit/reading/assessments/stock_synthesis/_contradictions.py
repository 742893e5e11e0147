"""Check the tables that the biology overrules, in which the check of its SSB, survival and catch would miss a fault."""

from collections.abc import Iterable, Iterator

import numpy as np

from srfit.reading.assessments._assessment import dying
from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments.stock_synthesis._catch import releases_fish
from srfit.reading.assessments.stock_synthesis._model import PREDATOR, Model
from srfit.reading.assessments.stock_synthesis._mortality import stated_m
from srfit.reading.assessments.stock_synthesis._report import ratio

_FEW_FISH = 1e-6
"""A catch below this share of a fleet's largest is mostly rounding."""


def contradictions(model: Model, m: np.ndarray, f: np.ndarray, fleets: Iterable[int]) -> Iterator[str]:
    exposed = model.numbers * (np.exp(-m / 2) if model.harvest_fractions else dying(m, f))
    yield from _m_faults(model, m)
    for fleet in sorted(fleets):
        yield from _f_faults(model, fleet, exposed)
        yield from _weight_faults(model, fleet, exposed)


def _m_faults(model: Model, m: np.ndarray) -> Iterator[str]:
    """A table of M with no years is of one year, or of a mean of some."""
    stated = stated_m(model)
    if stated is not None and PREDATOR not in model.fleet_types.values():
        beyond = _beyond(stated, m.min(1, keepdims=True), m.max(1, keepdims=True))
        # Recruits that settle late blur the first ages.
        if beyond[..., 2:].any():
            yield "its table of M does not give the mortality of its fish in any year"


def _f_faults(model: Model, fleet: int, exposed: np.ndarray) -> Iterator[str]:
    """`F_AT_AGE` may or may not count the released fish that survive."""
    if (f := model.at_age("F_AT_AGE", fleet=fleet, every_year=True)) is not None:
        caught = (exposed * f).sum((0, 2))
        if years := _years(model, fleet, _beyond(caught, model.total("dead(n)", fleet), model.total("sel(n)", fleet))):
            yield f"F_AT_AGE does not give the catch of fleet {fleet} in {years}"


def _weight_faults(model: Model, fleet: int, exposed: np.ndarray) -> Iterator[str]:
    """The weights of a fleet that releases fish are scaled to its dead catch, so only its whole catch can test them."""
    if not releases_fish(model, fleet).any():
        return
    selectivity, weight = (model.at_age("AGE_SELEX", kind, fleet=fleet) for kind in ("Asel2", "bodywt"))
    if selectivity is not None and weight is not None:
        caught = exposed * selectivity
        mean = ratio(np.nansum(caught * weight, (0, 2)), caught.sum((0, 2)), np.nan)
        own = ratio(model.total("sel(b)", fleet), model.total("sel(n)", fleet), np.nan)
        if years := _years(model, fleet, _beyond(mean, own, own)):
            yield f"the weights at age of fleet {fleet} do not give the weight of its catch in {years}"


def _beyond(values: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return (values < least * (1 - TOLERANCE)) | (values > most * (1 + TOLERANCE))


def _years(model: Model, fleet: int, wrong: np.ndarray) -> str:
    """Those that are wrong among the years in which the fleet fishes, in words."""
    caught = np.nan_to_num(model.total("sel(n)", fleet))
    years = np.array(model.years)[wrong & (caught > _FEW_FISH * caught.max())]
    return f"{len(years)} years from {years[0]} to {years[-1]}" if len(years) > 1 else "".join(map(str, years))
