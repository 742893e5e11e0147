"""The lengths that the length-based methods take."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from srfit.data._lengths import Lengths
from srfit.data._mean_lengths import MeanLengths

if TYPE_CHECKING:
    from srfit.reading._options import Source

LengthSource: TypeAlias = "Lengths | MeanLengths | Source"
"""Lengths that have been read, or a file or a DataFrame."""


def length_data(given: LengthSource, bin_width: float | None = None) -> Lengths | MeanLengths:
    if isinstance(given, Lengths | MeanLengths):
        return given.regrouped(bin_width) if bin_width and isinstance(given, Lengths) else given
    from srfit.reading._lengths import lengths_reading

    return lengths_reading(given, {"bin_width": bin_width})[0]
