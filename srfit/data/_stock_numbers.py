"""A stock's numbers at age at the start of one year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from srfit._errors import Notice

if TYPE_CHECKING:
    import pandas as pd


class AssessedNumbers(NamedTuple):
    """An assessment's estimates, in the units of its recruits."""

    years: Sequence[int]
    ages: Sequence[int]
    values: np.ndarray
    """Sexes x draws x years x ages."""


@dataclass(frozen=True, eq=False)
class StockNumbers:
    values: np.ndarray
    """A row for each sex of the biology, females first, and a column for each of its ages; in the units of recruits."""
    year: int | None = None
    scale: float = 1.0
    """What the numbers as given were multiplied by."""
    source: str | None = None
    warnings: tuple[Notice, ...] = ()

    def to_frame(self, ages: np.ndarray) -> pd.DataFrame:
        """As a table that the reader of numbers takes."""
        import pandas as pd

        columns = {
            "year": self.year,
            "sex": np.repeat(["female", "male"], len(ages)) if len(self.values) > 1 else None,
            "age": np.tile(ages, len(self.values)),
            "number": self.values.ravel(),
        }
        return pd.DataFrame({name: column for name, column in columns.items() if column is not None})
