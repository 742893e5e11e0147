"""The options that name catch, index and effort files."""

from dataclasses import dataclass
from typing import Annotated, Any

from srfit.cli._groups import given, option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

_data = option_in("Catch, index and effort")


@dataclass(frozen=True, kw_only=True)
class ProductionFiles:
    catch: Annotated[str | None, _data("FILE", "Catch by time.")] = None
    index: Annotated[list[str] | None, _data("FILE", "An index of biomass by time. Repeat for more.")] = None
    effort: Annotated[str | None, _data("FILE", "Effort by time.")] = None
    catch_column: Annotated[str | None, _data("COLUMN", "The column of catch.")] = None
    index_column: Annotated[list[str] | None, _data("COLUMN", "The column of an index. Repeat for more.")] = None
    effort_column: Annotated[str | None, _data("COLUMN", "The column of effort.")] = None
    file: FileOptions

    def read(self, kind: str) -> list[Any]:
        from srfit.reading._observations import observations_reading

        paths, series = getattr(self, kind) or [], []
        for path in [paths] if isinstance(paths, str) else paths:
            found, notes = observations_reading(path, kind, getattr(self, f"{kind}_column"), **given(self.file))
            series += found
            for line in notes:
                note(line)
        return series
