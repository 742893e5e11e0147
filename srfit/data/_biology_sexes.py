"""How people write a fish's sex, and each sex's share of the recruits."""

from __future__ import annotations

import numpy as np

from srfit._arguments import Given
from srfit._errors import InputError
from srfit.data._column import cell_as_float

COMBINED, FEMALE, MALE = range(3)
"""Stock Synthesis' codes."""
SEXES = ("combined", "female", "male")
_SPELLINGS = {
    **dict.fromkeys(("combined", "both", "all", "unsexed", "u", "unique", "mixed", "pooled"), COMBINED),
    **dict.fromkeys(("female", "females", "f", "fem", "femelle", "hembra", "hembras", "\u2640"), FEMALE),
    **dict.fromkeys(("male", "males", "m", "mal", "m\u00e2le", "macho", "machos", "\u2642"), MALE),
}
_ROUNDING = 0.011
"""Two shares that are each given to two places may miss 1 by this much."""


def sex_code(cell: Given) -> int | None:
    """None for a cell that names no sex. A blank is the sexes combined."""
    text = cell.strip().lower() if isinstance(cell, str) else None
    if text is not None and (text in _SPELLINGS or not text):
        return _SPELLINGS.get(text, COMBINED)
    try:
        number = cell_as_float(cell)
    except (TypeError, ValueError):
        return None
    if np.isnan(number):
        return COMBINED
    return int(number) if number in (COMBINED, FEMALE, MALE) and not isinstance(cell, bool | np.bool_) else None


def recruit_shares(given: np.ndarray, years: np.ndarray | None, prefix: str) -> np.ndarray:
    """Draws x years x sexes x ages of shares that add up to 1. One age, and one sex, are enough to state them."""
    lowest, highest = np.fmin.reduce(given, -1), np.fmax.reduce(given, -1)
    females, males = highest[..., 0], highest[..., 1]
    total = females + males
    share = np.where(np.isnan(total), np.fmax(females, 1 - males), females / np.where(total > 0, total, 1))
    for wrong, cause, remedy in (
        (
            (highest - lowest > 1e-9).any(-1),
            "differs between the ages of one sex",
            "It is that sex's share of the recruits, not of each age: give it at the first age only.",
        ),
        (
            np.abs(total - 1) > _ROUNDING,
            "does not add up to 1 over the two sexes",
            "Give each sex its own share, or leave the males' blank.",
        ),
        ((share == 0) | (share == 1), "gives one sex no recruits", "Give both a share, or remove that sex's rows."),
    ):
        if wrong.any():
            when = "" if years is None else f" in {years[wrong.any(0).argmax()]}"
            raise InputError(f"{prefix}recruit_share {cause}{when}. {remedy}")
    share = np.full_like(share, 0.5) if np.isnan(share).all() else share
    return np.broadcast_to(np.stack([share, 1 - share], -1)[..., None], given.shape)
