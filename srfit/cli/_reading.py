"""The options that say how to read any file, and a series."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit._flags import row_conditions
from srfit.cli._groups import option_in
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._series import Series
    from srfit.reading._options import DecimalMark, ReadOptions, ReadSeriesOptions
    from srfit.recruitment.model._definition import ModelOptions

_file = option_in("Reading files")
_series = option_in("Reading the series")

_DECIMAL_MARKS: dict[str, DecimalMark] = {"point": "point", "comma": "comma", ".": ".", ",": ","}

SeriesFile = Annotated[str, typer.Argument(metavar="SERIES", help="A file of spawners and recruits by year.")]
StockFile = Annotated[
    str, typer.Argument(metavar="SERIES", help="A file of spawners and recruits by year, or an assessment's output.")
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
    recruits: Annotated[list[str] | None, _series("COLUMN", "The column of recruits. Repeat to add several up.")] = None
    recruits_se: Annotated[str | None, _series("COLUMN", "The column of known standard errors of log recruits.")] = None
    f: Annotated[str | None, _series("COLUMN", "The column of fishing mortality, for a Kobe plot.")] = None
    covariates: Annotated[
        list[str] | None,
        _series("COLUMN", "A column that drives log alpha. Repeat for more.", "--covariates", "--covariate"),
    ] = None
    sheet: Annotated[str | None, _series("NAME", "The sheet of a workbook, or the object in an R file.")] = None
    where: Annotated[
        list[str] | None,
        _series("COLUMN=VALUE", "Keep only the rows that match, or with != those that do not. Repeat for more."),
    ] = None
    assessment_year: Annotated[int | None, _series("YEAR", "The assessment to take from a file of several.")] = None
    file: FileOptions
    error_column = None

    def with_error_column(self, spawner_error: str | None) -> SeriesOptions:
        """These options, which then also read any column that `--spawner-error` names."""
        if spawner_error is None:
            return self
        from srfit.recruitment.model._option_forms import error_column

        options = copy.copy(self)
        vars(options).update(error_column=error_column(spawner_error))
        return options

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
            "where": row_conditions(self.where, "basin=North"),
            **self.file.keywords(),
            "lag": self.lag,
            "year": self.year,
            "ssb": self.ssb,
            "recruits": self.recruits or None,
            "recruits_se": self.recruits_se,
            "f": self.f,
            "covariates": list(dict.fromkeys(filter(None, [*(self.covariates or ()), self.error_column]))) or None,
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
