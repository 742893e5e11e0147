"""The regular classes that lengths fall in."""

from typing import NamedTuple

import numpy as np

from srfit._arguments import require_number
from srfit._errors import DataWarning, InputError, Notice

MAX_CLASSES = 2000


class Grid(NamedTuple):
    first: float
    """The first midpoint."""
    width: float
    classes: np.ndarray
    """Each length's class, counted from 0."""


def _own_grid(lengths: np.ndarray) -> Grid | None:
    """The grid that the lengths lie on, if they fill it well enough."""
    gaps = np.diff(lengths)
    if not len(gaps) or np.ptp(lengths) / gaps.min() >= max(MAX_CLASSES, 3 * len(lengths)):
        return None
    classes = np.append(0, np.cumsum(np.round(gaps / gaps.min()))).astype(int)
    width = np.ptp(lengths) / classes[-1]
    # One stray class halves the width, and leaves every other class empty.
    regular = (
        np.abs(lengths[0] + width * classes - lengths).max() < 0.02 * width and np.mean(np.diff(classes) == 1) >= 0.4
    )
    return (
        Grid(lengths[0], float(np.format_float_positional(width, 10, fractional=False)), classes) if regular else None
    )


def length_classes(
    lengths: np.ndarray, bin_width: float | None, prefix: str, *, is_raw: bool
) -> tuple[Grid, list[Notice]]:
    """The grid of sorted, distinct lengths: their own, or that of `bin_width`. `prefix` starts each message."""
    if not len(lengths):
        raise InputError(f"{prefix}there are no lengths. Check their column.")
    own = _own_grid(lengths)
    if own is None and (bin_width is None or not is_raw):
        listed = ", ".join(f"{each:g}" for each in lengths[:12])
        remedy = (
            "Give --bin-width to group the fish."
            if is_raw
            else "Give two or more classes of one width, by their midpoints."
        )
        raise InputError(
            f"{prefix}the lengths ({listed}{', ...' * (len(lengths) > 12)}) lie on no regular grid. {remedy}"
        )
    if bin_width is None:
        assert own is not None
        if (count := own.classes[-1] + 1) > MAX_CLASSES:
            wider = own.width * np.ceil((count + 1) / (MAX_CLASSES - 1))
            raise InputError(
                f"{prefix}there are {count:,} length classes of {own.width:g}, and the limit is {MAX_CLASSES:,}."
                f" Regroup them with --bin-width {wider:g} or more."
            )
        return own, []
    width = require_number("bin_width", bin_width, np.ptp(lengths) / MAX_CLASSES, inclusive=False)
    above = np.maximum(np.ceil(lengths / width - 1e-9), 1).astype(int)
    notices = [] if own is None else _check_regrouping(own.width, width, prefix)
    return Grid((above[0] - 0.5) * width, width, above - above[0]), notices


def _check_regrouping(old: float, new: float, prefix: str) -> list[Notice]:
    if new < old * (1 - 1e-9):
        raise InputError(
            f"{prefix}the classes are {old:g} wide, and cannot be split to {new:g}. Give a wider --bin-width."
        )
    if abs(new / old - round(new / old)) <= 1e-6 or new >= 10 * old:
        return []
    text = f"{new:g} is no multiple of the class width {old:g}, so the new classes hold unequal numbers of old ones."
    return [Notice("uneven_regrouping", prefix + text, DataWarning)]
