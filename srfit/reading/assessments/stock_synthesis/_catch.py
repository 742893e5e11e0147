"""What a fleet kills and lands, for each fish alive at the start of the year.

A report gives each year's weights of the fish that are caught, but those of the fish that are kept or that die only for
the year after the last. So where there are discards, that year's pattern is scaled to each year's totals.
"""

import re
from typing import NamedTuple

import numpy as np

from srfit.reading.assessments.stock_synthesis._model import BYCATCH, Model, missing
from srfit.reading.assessments.stock_synthesis._report import ratio

_ROUNDING = 1e-5
_MOST_SCALING = 1.5
"""Changes in retention move a fleet's mean weight by less. A wider gap is left for the check of the catch to find."""


class Catch(NamedTuple):
    dead: np.ndarray
    dead_mass: np.ndarray
    landed: np.ndarray
    landed_mass: np.ndarray


def selected_weight(model: Model, fleet: int) -> np.ndarray:
    weight = model.at_age("AGE_SELEX", "bodywt", fleet=fleet)
    if weight is None:
        weight = model.in_last_year(f"selwt:_{fleet}")
    if weight is None:
        raise missing(f"weights at age of fleet {fleet} (bodywt in AGE_SELEX)")
    # The weight of an age that is never selected is written as 0/0.
    return np.nan_to_num(weight)


def releases_fish(model: Model, fleet: int) -> np.ndarray:
    """By year, whether it keeps fewer fish than it catches."""
    return model.total("retain(n)", fleet) < model.total("sel(n)", fleet) * (1 - _ROUNDING)


def fleet_catch(model: Model, fleet: int, dead: np.ndarray, weight: np.ndarray) -> Catch:
    """`dead` is the share of the fish that the fleet kills."""
    share = _landed_share(model, fleet, dead)
    landed, discarded = dead * share, dead * (1 - share)
    releases = releases_fish(model, fleet) | (share < 1).any((0, 2))
    if not releases.any():
        return Catch(dead, dead * weight, dead, dead * weight)

    caught, kept, killed = (_pattern(model, fleet, kind) for kind in ("sel_nums", "sel*ret_nums", "dead_nums"))
    caught_mass, kept_mass, killed_mass = (_pattern(model, fleet, kind) for kind in ("sel*wt", "sel*ret*wt", "dead*wt"))
    usual = ratio(caught_mass, caught, np.nan)
    kept_size = ratio(ratio(kept_mass, kept, np.nan), usual, np.nan)
    clear = killed - kept > 100 * _ROUNDING * killed
    discard_size = np.where(clear, ratio(ratio(killed_mass - kept_mass, killed - kept, np.nan), usual, np.nan), np.nan)
    landed_mass, discarded_mass = (
        fish * weight * np.where(releases[:, None] & (size > 0), size, 1.0)
        for fish, size in ((landed, kept_size), (discarded, discard_size))
    )

    own_dead, own_landed = model.total("dead(b)", fleet), model.total("retain(b)", fleet)
    gap = ratio(own_dead, _in_all(model, landed_mass + discarded_mass), np.nan)
    scaled = releases & (gap < _MOST_SCALING) & (gap > 1 / _MOST_SCALING) & (own_landed >= 0)
    landed_mass, discarded_mass = (
        mass * np.where(scaled, ratio(own, _in_all(model, mass), 1.0), 1.0)[:, None]
        for mass, own in ((landed_mass, own_landed), (discarded_mass, np.maximum(own_dead - own_landed, 0)))
    )
    return Catch(dead, landed_mass + discarded_mass, landed, landed_mass)


def _in_all(model: Model, per_fish: np.ndarray) -> np.ndarray:
    return (model.numbers * per_fish).sum((0, 2))


def _pattern(model: Model, fleet: int, kind: str) -> np.ndarray:
    values = model.at_age("AGE_SELEX", kind, fleet=fleet)
    return np.full(model.shape, np.nan) if values is None else values


def _landed_share(model: Model, fleet: int, dead: np.ndarray) -> np.ndarray:
    """Of the dead fish at each age."""
    own = ratio(model.total("retain(n)", fleet), model.total("dead(n)", fleet), np.nan)
    kept, killed, caught = (
        model.at_age("DISCARD_AT_AGE", kind, fleet=fleet, every_year=True) for kind in ("ret", "dead", "sel")
    )
    # Under F_Method 1 only the rows of dead fish are filled in.
    if kept is not None and killed is not None and caught is not None and caught.any() and not np.isnan(kept).any():
        share = ratio(kept, killed, 1.0)
        return np.where(share > 1 - _ROUNDING, 1.0, share)
    share = ratio(_pattern(model, fleet, "sel*ret_nums"), _pattern(model, fleet, "dead_nums"), 1.0)
    share = np.where(share < 1 - _ROUNDING, share, 1.0)
    bounded = np.clip(share, _ROUNDING, 1 - _ROUNDING)
    odds, wanted = bounded / (1 - bounded), own * _in_all(model, dead)
    low, high = np.full(len(own), -30.0), np.full(len(own), 30.0)
    for _ in range(30):
        shift = (low + high) / 2
        shifted = odds / (odds + np.exp(-shift)[:, None])
        too_low = _in_all(model, dead * shifted) < wanted
        low, high = np.where(too_low, shift, low), np.where(too_low, high, shift)
    own = own[:, None]
    return np.select([np.isnan(own), own > 1 - _ROUNDING, own == 0], [share, 1.0, 0.0], shifted)


def held_fleets(model: Model) -> set[int]:
    """The bycatch fleets whose F the model does not scale: those that catch nothing in its profile without bycatch."""
    held = {fleet for fleet, kind in model.fleet_types.items() if kind == BYCATCH}
    for row in model.report.rows("SPR/YPR_Profile", "bycatch", "fmult") if held else ():
        if row.whole("bycatch") == 0:
            for column in row.cells:
                if (fleet := re.search(r"\(([0-9]{1,4})\)dead$", column)) and row.value(column) > 0:
                    held.discard(int(fleet[1]))
    return held
