"""The options that name catch, index and effort files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from srfit.cli._groups import option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._observations import Observations
    from srfit.reading._options import ObservationKind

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

    def read(self, kind: ObservationKind) -> list[Observations]:
        from srfit.reading._observations import observations_reading

        files = {"catch": self.catch, "index": self.index, "effort": self.effort}
        columns = {"catch": self.catch_column, "index": self.index_column, "effort": self.effort_column}
        paths, series = files[kind] or [], []
        for path in [paths] if isinstance(paths, str) else paths:
            found, notes = observations_reading(path, kind, columns[kind], **self.file.keywords())
            series += found
            for line in notes:
                note(line)
        return series
