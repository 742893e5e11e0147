"""FLR's `FLQuant`, an array of ages x years x units x seasons x areas x iterations."""

import numpy as np

from srfit.reading.assessments._r_parts import part, whole_numbers
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._r_values import RValue

UNIT, SEASON, AREA = range(3)
"""The first axes of what `quant` gives. Iterations, years and ages follow."""


def quant(value: RValue, name: str, *shape: int | None) -> np.ndarray:
    return part(value, name, *shape, *[None] * (6 - len(shape))).transpose(2, 3, 4, 5, 1, 0)


def axis_labels(value: RValue, axis: int, name: str) -> list[int]:
    labels = whole_numbers(value.dimnames(axis), name)
    if len(labels) != value.numbers().shape[axis]:
        raise UnreadableError(f"its {name} do not match its numbers")
    return labels


def draw_numbers(*arrays: np.ndarray) -> np.ndarray | None:
    """The iterations' numbers, for arrays that end in iterations x years."""
    counts = {each.shape[-2] for each in arrays} - {1}
    if len(counts) > 1:
        raise UnreadableError("its slots differ in their numbers of iterations")
    return np.arange(1, counts.pop() + 1)[:, None] if counts else None
