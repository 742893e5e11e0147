"""Length compositions by year, checked."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._by_year import LONGEST_SPAN, ByYear
from srfit.data._column import ColumnOrNumber, RowNumbers
from srfit.data._length_grid import length_classes
from srfit.data._pairs import year_ranges
from srfit.results._record import read_only
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

    from srfit.results._plot_options import Drawn, KindAndPlotOptions


class Lengths(ByYear):
    """Numbers by year and length class.

    Give one row for each year and class, or one for each fish measured. A class that is absent counts as zero, and a
    year with no fish is left out, with a warning. `number` and `mean_weight` are kept as years x classes, and `width`
    is that of a class. For a file use `read_lengths`.

    Parameters
    ----------
    year, length
        Each row's year, and its class midpoint or the length of its fish.
    number
        The fish in each row; None if each row is one fish.
    mean_weight
        The mean weight of the row's fish.
    sample_size
        The number of fish measured in the row's year.
    bin_width
        Regroup to classes with edges at its multiples, closed on the right.
    unit, number_unit
        The unit of the lengths, such as "mm"; and of numbers that are not single fish, such as "thousands" or "%".
        They serve only for messages and warnings.
    source, rows
        A file's name and each row's number in it. They serve only to make messages exact.
    warnings
        What was said when the data were read. Results carry it on.

    Examples
    --------
    >>> lengths = srfit.Lengths(year=2024, length=[21, 23, 25, 27], number=[4, 31, 22, 6])
    """

    length: np.ndarray
    number: np.ndarray
    mean_weight: np.ndarray | None
    sample_size: np.ndarray | None
    width: float
    is_raw: bool
    unit: str | None
    number_unit: str | None

    def __init__(
        self,
        year: ColumnOrNumber,
        length: ColumnOrNumber,
        number: ColumnOrNumber | None = None,
        *,
        mean_weight: ColumnOrNumber | None = None,
        sample_size: ColumnOrNumber | None = None,
        bin_width: float | None = None,
        unit: str | None = None,
        number_unit: str | None = None,
        source: str | None = None,
        rows: RowNumbers | None = None,
        warnings: Sequence[Notice] = (),
    ) -> None:
        vars(self).update(source=source, is_raw=number is None, unit=unit, number_unit=number_unit)
        given = self._columns(
            rows,
            year=year,
            length=length,
            number=1 if number is None else number,
            mean_weight=mean_weight,
            sample_size=sample_size,
        )
        measured, notices = ~np.isnan(given["length"]), list(warnings)
        self._refuse(rows, ~measured & (given["number"] > 0) & (not self.is_raw), "the length is missing")
        years, row_year = np.unique(given["year"].astype(int), return_inverse=True)
        lengths, row_class = np.unique(given["length"][measured], return_inverse=True)
        cell = row_year[measured] * len(lengths) + row_class
        if not self.is_raw:
            repeated = np.zeros(len(measured), bool)
            repeated[np.delete(np.flatnonzero(measured), np.unique(cell, return_index=True)[1])] = True
            self._refuse(
                rows,
                repeated,
                "this year and length are repeated",
                "Add the rows up, or keep one group of them.",
            )
        (first, width, classes), doubts = length_classes(lengths, bin_width, self.message_prefix, is_raw=self.is_raw)
        notices += doubts

        def summed(values: np.ndarray) -> np.ndarray:
            places = row_year[measured] * (classes[-1] + 1) + classes[row_class]
            return np.bincount(places, np.nan_to_num(values[measured]), len(years) * (classes[-1] + 1)).reshape(
                len(years), -1
            )

        counts = summed(given["number"])
        kept, sizes = counts.sum(1) > 0, np.full(len(years), np.nan)
        np.fmax.at(sizes, row_year, given["sample_size"])
        if not kept.any():
            raise InputError(f"{self.message_prefix}there are no fish in any year. Check the column of numbers.")
        if not kept.all():
            notices.append(
                Notice(
                    "year_left_out",
                    f"{self.message_prefix}left out {year_ranges(years[~kept])}: there are no fish.",
                    DataWarning,
                )
            )
        with np.errstate(invalid="ignore"):
            weights = summed(given["number"] * given["mean_weight"]) / summed(
                given["number"] * ~np.isnan(given["mean_weight"])
            )
        sizes = counts.sum(1) if self.is_raw and sample_size is None else sizes
        vars(self).update(
            year=read_only(years[kept], int),
            length=read_only(first + width * np.arange(classes[-1] + 1)),
            number=read_only(counts[kept]),
            mean_weight=read_only(weights[kept]) if (weights > 0).any() else None,
            sample_size=read_only(sizes[kept]) if (sizes[kept] >= 1).all() else None,
            width=width,
            warnings=tuple(notices),
        )

    def regrouped(self, bin_width: float) -> Lengths:
        """The same fish in wider classes, with edges at the multiples of `bin_width`, closed on the right.

        Examples
        --------
        >>> wider = srfit.length_example().regrouped(4)
        """
        table = self.to_frame()
        found = Lengths(**table, bin_width=bin_width, source=self.source, warnings=self.warnings)
        vars(found).update(is_raw=self.is_raw, unit=self.unit, number_unit=self.number_unit)
        return found

    def pooled(self, years: int | Literal["all"]) -> Lengths:
        """Add up runs of this many `years`, counted back from the last, or "all". Each is labelled by its last year.

        Examples
        --------
        >>> by_five_years = srfit.length_example().pooled(5)
        """
        size = LONGEST_SPAN + 1 if years == "all" else require_whole_number("pool_years (a number, or all)", years, 1)
        run = (self.year[-1] - self.year) // size
        members = 1.0 * (np.unique(run)[::-1, None] == run)
        changes = {"year": read_only((members * self.year).max(1), int), "number": read_only(members @ self.number)}
        if self.sample_size is not None:
            changes["sample_size"] = read_only(members @ self.sample_size)
        if self.mean_weight is not None:
            with np.errstate(invalid="ignore"):
                changes["mean_weight"] = read_only(
                    members
                    @ np.nan_to_num(self.number * self.mean_weight)
                    / (members @ (self.number * (self.mean_weight >= 0)))
                )
        vars(found := copy.copy(self)).update(changes)
        return found

    def require_units(self, linf: float) -> None:
        """Raise an `InputError` if the asymptotic length `linf` seems to be in other units than these lengths.

        Examples
        --------
        >>> srfit.length_example().require_units(80)
        """
        total = self.number.sum(0)
        median, largest = self.length[np.cumsum(total) >= total.sum() / 2][0], self.length[total > 0][-1]
        if median > 1.2 * linf or largest < 0.2 * linf:
            doubt = f"The data are in {self.unit}." if self.unit else "One may be in mm and the other in cm."
            raise InputError(
                f"{self.message_prefix}the median length is {median:g} and the largest {largest:g}, but Linf is"
                f" {linf:g}. {doubt} Give Linf and the other lengths in the units of the data."
            )

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame with one row for each year and class.

        Examples
        --------
        >>> table = srfit.length_example().to_frame()
        """
        import pandas as pd

        sizes = None if self.sample_size is None else self.sample_size[:, None]
        columns = {
            "year": self.year[:, None],
            "length": self.length,
            "number": self.number,
            "mean_weight": self.mean_weight,
            "sample_size": sizes,
        }
        return printed_whole(
            pd.DataFrame(
                {
                    name: np.broadcast_to(each, self.number.shape).ravel()
                    for name, each in columns.items()
                    if each is not None
                }
            )
        )

    def plot(self, **options: Unpack[KindAndPlotOptions]) -> Drawn:
        """Draw a histogram for each of some years, from the first to the last.

        Parameters
        ----------
        **options
            `ax`: the axes to draw on, one for each panel. `kind`: "histograms" is the only one.

        Returns
        -------
        An array of the axes.

        Examples
        --------
        >>> axes = srfit.length_example().plot()
        """
        from importlib import import_module

        return import_module("srfit.plots").plot(self, **options)

    def __repr__(self) -> str:
        return (
            f"Lengths({year_ranges(self.year)}; midpoints {self.length[0]:g} to {self.length[-1]:g} by {self.width:g})"
        )
