"""The options of the length-based commands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from srfit._errors import InputError
from srfit.cli._groups import assignments, option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._lengths import Lengths, MeanLengths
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
        Literal["midpoint", "lower"] | None, _data("midpoint|lower", "What the lengths label (midpoint).")
    ] = None
    sample_size: Annotated[int | None, _data("N", "The fish measured each year, for intervals.")] = None
    length: Annotated[str | None, _data("COLUMN", "The column of lengths.")] = None
    number: Annotated[str | None, _data("COLUMN", "The column of numbers.")] = None
    sheet: Annotated[str | None, _data("NAME", "The sheet of a workbook, or the object in an R file.")] = None
    where: Annotated[list[str] | None, _data("COLUMN=VALUE", "Keep only the rows that match. Repeat for more.")] = None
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
            "where": assignments("--where", self.where, "gear=trawl"),
            "pool_years": self._years_to_pool(),
            **self.file.keywords(),
            "bin_width": self.bin_width,
            "sex": self.sex,
            "length_is": self.length_is,
            "sample_size": self.sample_size,
            "length": self.length,
            "number": self.number,
            "sheet": self.sheet,
        }
        found, notes = lengths_reading(path, options)
        for line in notes:
            note(line)
        return found
