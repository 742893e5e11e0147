"""The options of the length-based commands."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from srfit._errors import InputError
from srfit._flags import row_conditions
from srfit.cli._groups import option_in
from srfit.cli._production import RowOptions
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._lengths import Lengths
    from srfit.data._mean_lengths import MeanLengths
    from srfit.reading._options import ReadLengthsOptions

_data, life_option = option_in("Reading the lengths"), option_in("Life history, in the units of the lengths")

LengthFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Numbers at length, measured fish, or mean lengths, by year.")
]
Lmat = Annotated[float | None, life_option("L", "The length at maturity.")]
Lc = Annotated[float | None, life_option("L", "The length of full selection (the pooled mode).")]
L50 = Annotated[float | None, life_option("L", "The length of 50% maturity.")]
L95 = Annotated[float | None, life_option("L", "The length of 95% maturity.")]
Mk = Annotated[float | None, life_option("X", "M over K.")]


@dataclass(frozen=True, kw_only=True)
class Growth:
    linf: Annotated[float | None, life_option("L", "The asymptotic length.")] = None
    k: Annotated[float | None, life_option("X", "The growth rate K.", "--k")] = None
    m: Annotated[float | None, life_option("X", "Natural mortality.", "--m")] = None


@dataclass(frozen=True, kw_only=True)
class LengthOptions:
    bin_width: Annotated[float | None, _data("L", "Regroup to classes of this width.")] = None
    pool_years: Annotated[str | None, _data("N|all", "Add up runs of this many years.")] = None
    sex: Annotated[str | None, _data("NAME|all", "The sex to keep, or all to add them up.")] = None
    length_is: Annotated[
        Literal["midpoint", "lower", "upper"] | None,
        _data("midpoint|lower|upper", "What the lengths label (as their header says, or else midpoint)."),
    ] = None
    sample_size: Annotated[int | None, _data("N", "The fish measured each year, for intervals.")] = None
    year: Annotated[str | None, _data("COLUMN", "The column of years or dates.")] = None
    length: Annotated[str | None, _data("COLUMN", "The column of lengths.")] = None
    number: Annotated[
        list[str] | None, _data("COLUMN|none", "The column of numbers; none for single fish. Repeat to add them up.")
    ] = None
    rows: RowOptions
    file: FileOptions

    def _years_to_pool(self) -> int | Literal["all"] | None:
        if self.pool_years is None:
            return None
        if self.pool_years == "all":
            return "all"
        if not self.pool_years.isdecimal():
            raise InputError(f"--pool-years is {self.pool_years!r}. Give a number of years, or all.")
        return int(self.pool_years)

    def read(self, path: str) -> Lengths | MeanLengths:
        from srfit.reading._lengths import lengths_reading

        options: ReadLengthsOptions = {
            "where": row_conditions(self.rows.where, "gear=trawl"),
            "pool_years": self._years_to_pool(),
            **self.file.keywords(),
            "bin_width": self.bin_width,
            "sex": self.sex,
            "length_is": self.length_is,
            "sample_size": self.sample_size,
            "length": self.length,
            "number": self.number,
            "year": self.year,
            "sheet": self.rows.sheet,
            "add_up": self.rows.add_up,
            "date_order": self.rows.date_order,
        }
        found, notes = lengths_reading(path, options)
        for line in notes:
            note(line)
        return found


def read_migrants(given: str | None) -> Lengths | MeanLengths | float | None:
    """A length, or a file. The reading options describe the stock's own file, and not this one."""
    if given is None or given.replace(".", "", 1).isdecimal():
        return None if given is None else float(given)
    try:
        return LengthOptions(rows=RowOptions(), file=FileOptions()).read(given)
    except InputError as error:
        cause = " ".join(sentence for sentence in re.split(r"(?<=\.) ", str(error)) if "--" not in sentence)
        raise InputError(
            f"{cause or f'{given} needs reading options.'} The reading options do not apply to --migrants, so give a"
            " plain table of year, length and number."
        ) from None
