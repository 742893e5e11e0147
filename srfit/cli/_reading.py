"""The options that say how to read a series and a biology."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.cli._groups import assignments, given_flags, number_list, option_in
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.data._series import Series
    from srfit.reading._options import DecimalMark, ReadBiologyOptions, ReadOptions, ReadSeriesOptions
    from srfit.recruitment.model._definition import ModelOptions

_file = option_in("Reading files")
_series = option_in("Reading the series")
_biology = option_in("Reading the biology")

_DECIMAL_MARKS: dict[str, DecimalMark] = {"point": "point", "comma": "comma", ".": ".", ",": ","}

SeriesFile = Annotated[str, typer.Argument(metavar="SERIES", help="A file of spawners and recruits by year.")]
BiologyFile = Annotated[
    str | None, _biology("FILE", "Weight, maturity, natural mortality and selectivity by age.", "--biology")
]


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    stock: Annotated[str | None, _file("NAME", "The stock to take from a file that holds several.")] = None
    decimal: Annotated[str | None, _file("point|comma", "The decimal mark, where it is in doubt.")] = None
    encoding: Annotated[str | None, _file("NAME", "The text encoding, such as cp1252.")] = None

    def keywords(self) -> ReadOptions:
        decimal = _DECIMAL_MARKS.get(self.decimal or "")
        if decimal is None and self.decimal is not None:
            require_choice("decimal", self.decimal, ("point", "comma"))
        return {"stock": self.stock, "decimal": decimal, "encoding": self.encoding}


@dataclass(frozen=True, kw_only=True)
class SeriesOptions:
    lag: Annotated[
        int | None, _series("N", "Years from spawning to recruitment; 0 if recruits are listed by brood year.")
    ] = None
    year: Annotated[str | None, _series("COLUMN", "The column of years.")] = None
    ssb: Annotated[str | None, _series("COLUMN", "The column of spawners.")] = None
    recruits: Annotated[str | None, _series("COLUMN", "The column of recruits.")] = None
    recruits_se: Annotated[str | None, _series("COLUMN", "The column of known standard errors of log recruits.")] = None
    f: Annotated[str | None, _series("COLUMN", "The column of fishing mortality, for a Kobe plot.")] = None
    covariates: Annotated[
        list[str] | None,
        _series("COLUMN", "A column that drives log alpha. Repeat for more.", "--covariates", "--covariate"),
    ] = None
    sheet: Annotated[str | None, _series("NAME", "The sheet of a workbook, or the object in an R file.")] = None
    where: Annotated[list[str] | None, _series("COLUMN=VALUE", "Keep only the rows that match. Repeat for more.")] = (
        None
    )
    assessment_year: Annotated[int | None, _series("YEAR", "The assessment to take from a file of several.")] = None
    file: FileOptions

    def model_keywords(self) -> ModelOptions:
        """What naming a column says of the model."""
        return {"covariates": self.covariates or (), "known_errors": self.recruits_se is not None}

    def read_groups(self, path: str, by: str) -> dict[str, Series | InputError]:
        keywords = self.keywords()
        from srfit.reading._series import read_groups

        found, notes = read_groups(path, by, keywords)
        for line in notes:
            note(line)
        return found

    def keywords(self) -> ReadSeriesOptions:
        """The options as the readers in `srfit.reading` take them."""
        return {
            "where": assignments("--where", self.where, "basin=North"),
            **self.file.keywords(),
            "lag": self.lag,
            "year": self.year,
            "ssb": self.ssb,
            "recruits": self.recruits,
            "recruits_se": self.recruits_se,
            "f": self.f,
            "covariates": self.covariates,
            "sheet": self.sheet,
            "assessment_year": self.assessment_year,
        }

    def read(self, path: str) -> Series:
        """Read one stock, and show what was understood of the file."""
        keywords = self.keywords()
        from srfit.reading._series import read

        reading = read(path, **keywords)
        for line in reading.notes:
            note(line)
        return reading.series()


@dataclass(frozen=True, kw_only=True)
class BiologyOptions:
    fbar: Annotated[str | None, _biology("A-B", "The ages whose mean F is reported, such as 3-5.")] = None
    biology_years: Annotated[
        str | None, _biology("N|A-B|median", "The mean of the last N years (3) or of years A-B, or the median of all.")
    ] = None
    max_age: Annotated[int | None, _biology("AGE", "Repeat the oldest age up to this one, with no plus group.")] = None
    no_plus_group: Annotated[bool, _biology(None, "The oldest age is not a plus group.", "--no-plus-group")] = False
    recruit_scale: Annotated[
        float | None, _biology("X", "The factor that puts recruits times weight in the units of SSB.")
    ] = None
    selectivity: Annotated[str | None, _biology("X,X,...", "Selectivity at each age, for a file that has none.")] = None
    biology_sheet: Annotated[str | None, _biology("NAME", "The sheet of a workbook.")] = None
    biology_column: Annotated[
        list[str] | None, _biology("ROLE=NAME", "Name a column, such as weight=WAA. Repeat for more.")
    ] = None
    file: FileOptions

    def read(self, path: str) -> Biology:
        """Read a biology, and show what was understood of the file."""
        keywords: ReadBiologyOptions = {
            "columns": assignments("--biology-column", self.biology_column, "m=M1"),
            **self.file.keywords(),
            "fbar": self.fbar,
            "biology_years": self.biology_years,
            "max_age": self.max_age,
            "plus_group": False if self.no_plus_group else None,
            "recruit_scale": self.recruit_scale,
            "sheet": self.biology_sheet,
        }
        if self.selectivity is not None:
            keywords["selectivity"] = number_list("--selectivity", self.selectivity, "0.1,0.5,1,1")
        from srfit.reading._biology import biology_reading

        biology, notes = biology_reading(path, keywords)
        for line in notes:
            note(line)
        return biology

    def read_if_given(self, path: str | None) -> Biology | None:
        """As `read`, for a command that also works with no biology."""
        if path is not None:
            return self.read(path)
        for flag in given_flags(self):
            raise InputError(f"{flag} describes a biology, but none is given. Add --biology FILE.")
        return None
