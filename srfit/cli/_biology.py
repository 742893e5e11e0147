"""The options that say how to read a biology."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal

from srfit._errors import InputError
from srfit._flags import assignments, number_list
from srfit.cli._groups import given_flags, option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.reading._options import ReadBiologyOptions

_biology = option_in("Reading the biology")

BiologyFile = Annotated[
    str | None, _biology("FILE", "Weight, maturity, natural mortality and selectivity by age.", "--biology")
]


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
    yield_of: Annotated[
        Literal["catch", "landings"] | None,
        _biology("catch|landings", "With discards, yield is the dead catch (the default) or the landings."),
    ] = None
    spawners: Annotated[
        Literal["females", "both"] | None,
        _biology("females|both", "With two sexes, whose spawning SSB counts (females)."),
    ] = None
    selectivity: Annotated[str | None, _biology("X,X,...", "Selectivity at each age, for a file that has none.")] = None
    biology_sheet: Annotated[str | None, _biology("NAME", "The sheet of a workbook, or an R file's object.")] = None
    biology_column: Annotated[
        list[str] | None, _biology("ROLE=NAME", "Name a column, such as weight=WAA. Repeat for more.")
    ] = None
    file: FileOptions

    def read(self, path: str, *, describe: bool = True, is_the_series: bool = False) -> Biology:
        """Read a biology, and show what was understood of the file; and of its years, unless that is said later."""
        keywords: ReadBiologyOptions = {
            "columns": assignments("--biology-column", self.biology_column, "m=M1"),
            **self.file.keywords(),
            "fbar": self.fbar,
            "biology_years": self.biology_years,
            "max_age": self.max_age,
            "plus_group": False if self.no_plus_group else None,
            "recruit_scale": self.recruit_scale,
            "yield_of": self.yield_of,
            "spawners": self.spawners,
            "sheet": self.biology_sheet,
        }
        if self.selectivity is not None:
            keywords["selectivity"] = number_list("--selectivity", self.selectivity, "0.1,0.5,1,1")
        from srfit.reading._biology import biology_reading

        biology, notes = biology_reading(path, keywords, is_the_series=is_the_series)
        for line in notes if describe else notes[:-1]:
            note(line)
        return biology

    def read_beside(self, series: str, path: str | None, sheet: str | None, *, describe: bool = True) -> Biology:
        """That of `path`, or with none that in the series' own file, whose object in an R file is `sheet`."""
        if path is not None:
            return self.read(path, describe=describe)
        own = replace(self, biology_sheet=self.biology_sheet or sheet)
        return own.read(series, describe=describe, is_the_series=True)

    def read_if_given(self, path: str | None) -> Biology | None:
        """As `read`, for a command that also works with no biology."""
        if path is not None:
            return self.read(path)
        for flag in given_flags(self):
            raise InputError(f"{flag} describes a biology, but none is given. Add --biology FILE.")
        return None
