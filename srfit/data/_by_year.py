"""What length compositions and mean lengths share: checked columns with a year in each row."""

from __future__ import annotations

from typing import Never, NoReturn

import numpy as np

from srfit._errors import InputError, Notice
from srfit.data._column import ColumnOrNumber, RowNumbers

LONGEST_SPAN = 500


class ByYear:
    year: np.ndarray
    source: str | None
    warnings: tuple[Notice, ...]

    @property
    def message_prefix(self) -> str:
        return f"{self.source or type(self).__name__}: "

    def _columns(self, rows: RowNumbers | None, **given: ColumnOrNumber | None) -> dict[str, np.ndarray]:
        """Columns of one length that are finite or missing, and not negative."""
        try:
            arrays = np.broadcast_arrays(*(np.array(values, float, ndmin=1) for values in given.values()))
        except (TypeError, ValueError):
            raise InputError(
                f"{self.message_prefix}{', '.join(given)} must be lists of numbers of one length."
            ) from None
        columns = dict(zip(given, arrays, strict=True))
        if arrays[0].ndim != 1 or not arrays[0].size:
            raise InputError(f"{self.message_prefix}give one value for each row, and at least one row.")
        year = columns["year"]
        self._refuse(rows, ~np.isfinite(year), "the year is missing or not finite")
        faults = {
            f"{name} is negative or not finite": (values < 0) | np.isinf(values) for name, values in columns.items()
        }
        faults["the year is not a whole year near the others"] = (year != np.round(year)) | (
            np.abs(year - np.median(year)) > LONGEST_SPAN / 2
        )
        for cause, wrong in faults.items():
            self._refuse(rows, wrong, cause)
        return columns

    def _refuse(self, rows: RowNumbers | None, wrong: np.ndarray, cause: str, remedy: str = "Correct it.") -> None:
        if wrong.any():
            row = wrong.argmax() + 1 if rows is None else rows[int(wrong.argmax())]
            raise InputError(f"{self.message_prefix}row {row}: {cause}. {remedy}")

    def __setattr__(self, name: str, value: Never) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} are read-only.")
