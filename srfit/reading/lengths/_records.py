"""What every layout of lengths is turned into."""

from dataclasses import dataclass

import numpy as np

from srfit.reading.lengths._classes import Classes


@dataclass(frozen=True, kw_only=True)
class LengthRecords:
    """One record for each cell that holds a number of fish, or one fish."""

    layout: str
    """In words."""
    position: np.ndarray
    """Of the record's row in the table."""
    year: np.ndarray
    sample: np.ndarray
    """Tells apart the dates, months or quarters of a year."""
    classes: Classes
    number: np.ndarray | None
    strata: list[int]
    """The columns that may tell apart records of one sample and class."""
    mean_weight: np.ndarray | None = None
    sample_size: np.ndarray | None = None
    number_unit: str | None = None

    @property
    def unit(self) -> str | None:
        return self.classes.unit


@dataclass(frozen=True, kw_only=True)
class MeanRecords:
    layout: str
    year: np.ndarray
    mean_length: np.ndarray
    sample_size: np.ndarray | None
    effort: np.ndarray | None
    unit: str | None
