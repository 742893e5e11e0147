"""The options that give a stock's numbers at age."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from srfit._arguments import require_number
from srfit._errors import InputError
from srfit._flags import number_list
from srfit.cli._groups import option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.data._stock_numbers import StockNumbers

_numbers = option_in("The numbers at age")
_LIST = re.compile(r"[-+\d\s.eE]*\d[-+\d\s.eE]*(,[^/\\]*)?")


@dataclass(frozen=True, kw_only=True)
class NumbersOptions:
    numbers: Annotated[
        str | None,
        _numbers("FILE|X,X,...", "The numbers at each age at the start of the year, in the units of recruits."),
    ] = None
    numbers_year: Annotated[int | None, _numbers("YEAR", "Their year. It chooses from a file of several.")] = None
    numbers_scale: Annotated[float | None, _numbers("X", "The factor that puts them in the units of recruits.")] = None
    numbers_column: Annotated[str | None, _numbers("COLUMN", "Their column, if it is not recognised.")] = None
    numbers_sheet: Annotated[str | None, _numbers("NAME", "The sheet of a workbook, or an R file's object.")] = None
    file: FileOptions

    def read(self, biology: Biology, recruit_unit: str | None, assessment: str | None = None) -> StockNumbers:
        """Read the numbers, by default from the `assessment`, and show what was understood of their file."""
        from srfit.reading._stock_numbers import listed_numbers, numbers_reading

        if not (source := self.numbers or assessment):
            raise InputError("A catch needs the stock's numbers at age. Add --numbers FILE, or --numbers X,X,...")
        scale = self.numbers_scale
        if scale is not None:
            require_number("--numbers-scale", scale, 0, inclusive=False)
        if self.numbers and _LIST.fullmatch(self.numbers) and not os.path.lexists(self.numbers):
            if self.numbers_column is not None or self.numbers_sheet is not None:
                raise InputError("--numbers-column and --numbers-sheet choose from a file. Leave them out.")
            return listed_numbers(number_list("--numbers", self.numbers, "60,36,22"), biology, self.numbers_year, scale)
        numbers, notes = numbers_reading(
            source,
            biology,
            {**self.file.keywords(), "sheet": self.numbers_sheet},
            recruit_unit=recruit_unit,
            year=self.numbers_year,
            column=self.numbers_column,
            scale=scale,
            assessment="refused" if assessment is None else "allowed" if self.numbers else "needed",
        )
        for line in notes:
            note(line)
        return numbers
