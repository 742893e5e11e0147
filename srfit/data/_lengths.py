"""Length compositions and mean lengths by year, checked."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Never, NoReturn, Unpack

import numpy as np

from srfit._arguments import require_number, require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._column import ColumnOrNumber, RowNumbers
from srfit.data._pairs import year_ranges
from srfit.results._record import read_only
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

    from srfit.results._plot_options import Drawn, KindAndPlotOptions

MAX_CLASSES = 2000
_LONGEST_SPAN = 500


class _ByYear:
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
        faults = {
            f"{name} is negative or not finite": (values < 0) | np.isinf(values) for name, values in columns.items()
        }
        faults["the year is not a whole year near the others"] = (year != np.round(year)) | (
            np.abs(year - np.nanmedian(year)) > _LONGEST_SPAN / 2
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


def _regular_grid(lengths: np.ndarray) -> tuple[float, np.ndarray] | None:
    """The class width and each length's class, if the lengths lie on a grid that they fill well enough."""
    gaps = np.diff(lengths)
    if not len(gaps) or np.ptp(lengths) / gaps.min() >= MAX_CLASSES:
        return None
    classes = np.append(0, np.cumsum(np.round(gaps / gaps.min()))).astype(int)
    width = np.ptp(lengths) / classes[-1]
    # One stray class halves the width, and leaves every other class empty.
    regular = (
        np.abs(lengths[0] + width * classes - lengths).max() < 0.02 * width and np.mean(np.diff(classes) == 1) >= 0.4
    )
    return (float(np.format_float_positional(width, 10, fractional=False)), classes) if regular else None


class Lengths(_ByYear):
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

    def __init__(
        self,
        year: ColumnOrNumber,
        length: ColumnOrNumber,
        number: ColumnOrNumber | None = None,
        *,
        mean_weight: ColumnOrNumber | None = None,
        sample_size: ColumnOrNumber | None = None,
        bin_width: float | None = None,
        source: str | None = None,
        rows: RowNumbers | None = None,
        warnings: Sequence[Notice] = (),
    ) -> None:
        vars(self).update(source=source, is_raw=number is None)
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
                "Add the rows up, or choose one group with --sex or --where.",
            )
        grid = _regular_grid(lengths)
        if grid is None and (bin_width is None or not self.is_raw or not len(lengths)):
            listed = ", ".join(f"{each:g}" for each in lengths[:12])
            remedy = (
                "Give --bin-width to group the fish."
                if self.is_raw
                else "Give two or more classes of one width, by their midpoints."
            )
            raise InputError(
                f"{self.message_prefix}the lengths ({listed}{', ...' * (len(lengths) > 12)}) lie on no regular"
                f" grid. {remedy}"
            )
        if bin_width is None:
            assert grid is not None
            (width, classes), first = grid, lengths[0]
        else:
            width = require_number("bin_width", bin_width, np.ptp(lengths) / MAX_CLASSES, inclusive=False)
            if grid is not None and width < grid[0] * (1 - 1e-9):
                raise InputError(
                    f"{self.message_prefix}the classes are {grid[0]:g} wide, and cannot be split to {width:g}."
                    " Give a wider --bin-width."
                )
            if grid is not None and abs(width / grid[0] - round(width / grid[0])) > 1e-6 and width < 10 * grid[0]:
                text = (
                    f"{self.message_prefix}{width:g} is no multiple of the class width {grid[0]:g}, so the new"
                    " classes hold unequal numbers of old ones."
                )
                notices.append(Notice("uneven_regrouping", text, DataWarning))
            above = np.maximum(np.ceil(lengths / width - 1e-9), 1).astype(int)
            classes, first = above - above[0], (above[0] - 0.5) * width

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
        vars(found).update(is_raw=self.is_raw)
        return found

    def pooled(self, years: int | Literal["all"]) -> Lengths:
        """Add up runs of this many `years`, counted back from the last, or "all". Each is labelled by its last year.

        Examples
        --------
        >>> by_five_years = srfit.length_example().pooled(5)
        """
        size = _LONGEST_SPAN + 1 if years == "all" else require_whole_number("pool_years (a number, or all)", years, 1)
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
            raise InputError(
                f"{self.message_prefix}the median length is {median:g} and the largest {largest:g}, but Linf is"
                f" {linf:g}. One may be in mm and the other in cm. Give Linf and the other lengths in the units of the"
                " data."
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


class MeanLengths(_ByYear):
    """The mean length of the fish at or above Lc in each year.

    It is kept on consecutive years, with a sample size of 0 where there is no mean. For a file use `read_lengths`.

    Parameters
    ----------
    year, mean_length
        One row for each year.
    sample_size
        The number of fish behind each mean; 1 by default.
    effort
        The fishing effort in each year.
    source, rows
        A file's name and each row's number in it. They serve only to make messages exact.
    warnings
        What was said when the data were read. Results carry it on.

    Examples
    --------
    >>> means = srfit.MeanLengths([2021, 2022, 2023], [44.1, 43.2, 41.8], sample_size=[210, 180, 240])
    """

    mean_length: np.ndarray
    sample_size: np.ndarray
    effort: np.ndarray | None

    def __init__(
        self,
        year: ColumnOrNumber,
        mean_length: ColumnOrNumber,
        sample_size: ColumnOrNumber | None = None,
        *,
        effort: ColumnOrNumber | None = None,
        source: str | None = None,
        rows: RowNumbers | None = None,
        warnings: Sequence[Notice] = (),
    ) -> None:
        vars(self).update(source=source)
        given = self._columns(
            rows,
            year=year,
            mean_length=mean_length,
            sample_size=1 if sample_size is None else sample_size,
            effort=effort,
        )
        self._refuse(
            rows,
            ~np.isin(np.arange(len(given["year"])), np.unique(given["year"], return_index=True)[1]),
            "the year is repeated",
            "Keep one row for each year.",
        )
        years = np.arange(given["year"].min(), given["year"].max() + 1).astype(int)
        laid_out = {name: np.full(len(years), np.nan) for name in given}
        for name, values in given.items():
            laid_out[name][given["year"].astype(int) - years[0]] = values
        seen, notices = (laid_out["mean_length"] > 0) & (laid_out["sample_size"] > 0), tuple(warnings)
        if (lost := (laid_out["mean_length"] > 0) & ~seen).any():
            notices += (
                Notice(
                    "year_left_out",
                    f"{self.message_prefix}left out {year_ranges(years[lost])}: the sample size is zero or missing.",
                    DataWarning,
                ),
            )
        vars(self).update(
            year=read_only(years, int),
            mean_length=read_only(np.where(seen, laid_out["mean_length"], math.nan)),
            sample_size=read_only(np.where(seen, laid_out["sample_size"], 0)),
            effort=None if effort is None else read_only(laid_out["effort"]),
            warnings=notices,
        )

    def __repr__(self) -> str:
        return f"MeanLengths({year_ranges(self.year[self.sample_size > 0])})"
