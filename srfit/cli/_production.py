"""The options that name catch, index and effort files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from srfit._flags import row_conditions
from srfit.cli._groups import option_in
from srfit.cli._reading import FileOptions
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.data._observations import Observations
    from srfit.reading._options import ObservationKind, ReadObservationsOptions

_data, _file = option_in("Catch, index and effort"), option_in("Reading files")
_within = option_in("Choosing within the files of catch, index and effort")


@dataclass(frozen=True, kw_only=True)
class RowOptions:
    """Those that lengths share with catch, index and effort."""

    sheet: Annotated[str | None, _file("NAME", "The sheet of a workbook, or the object in an R file.")] = None
    where: Annotated[
        list[str] | None, _file("COLUMN=VALUE", "Keep the rows that match; != leaves them out. Repeat for more.")
    ] = None
    add_up: Annotated[
        bool, _file(None, "Add up rows of the same time and length, such as those of several fleets.", "--add-up")
    ] = False
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, _file("dmy|mdy|ymd", "The order of a date's parts, where it is in doubt.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ProductionFiles:
    catch: Annotated[str | None, _data("FILE", "Catch by time.")] = None
    index: Annotated[list[str] | None, _data("FILE", "An index of biomass by time. Repeat for more.")] = None
    effort: Annotated[str | None, _data("FILE", "Effort by time.")] = None
    catch_column: Annotated[list[str] | None, _within("COLUMN", "The column of catch. Repeat to add them up.")] = None
    index_column: Annotated[list[str] | None, _within("COLUMN", "The column of an index. Repeat for more.")] = None
    effort_column: Annotated[list[str] | None, _within("COLUMN", "The column of effort. Repeat to add them up.")] = None
    catch_time: Annotated[str | None, _within("COLUMN", "The column of the catch's times.")] = None
    index_time: Annotated[str | None, _within("COLUMN", "The column of the index's times.")] = None
    effort_time: Annotated[str | None, _within("COLUMN", "The column of the effort's times.")] = None
    catch_sheet: Annotated[str | None, _within("NAME", "As --sheet, for the catch alone.")] = None
    index_sheet: Annotated[str | None, _within("NAME", "As --sheet, for the index alone.")] = None
    effort_sheet: Annotated[str | None, _within("NAME", "As --sheet, for the effort alone.")] = None
    catch_where: Annotated[list[str] | None, _within("COLUMN=VALUE", "As --where, for the catch alone.")] = None
    index_where: Annotated[list[str] | None, _within("COLUMN=VALUE", "As --where, for the index alone.")] = None
    effort_where: Annotated[list[str] | None, _within("COLUMN=VALUE", "As --where, for the effort alone.")] = None
    rows: RowOptions
    file: FileOptions

    def read(self, kind: ObservationKind, *, beside_lengths: bool = False) -> list[Observations]:
        """Beside a file of lengths, --sheet and --where are that file's."""
        from srfit.reading._observations import ForEveryFile, observations_reading

        paths, column, time, sheet, where = {
            "catch": (self.catch, self.catch_column, self.catch_time, self.catch_sheet, self.catch_where),
            "index": (self.index, self.index_column, self.index_time, self.index_sheet, self.index_where),
            "effort": (self.effort, self.effort_column, self.effort_time, self.effort_sheet, self.effort_where),
        }[kind]
        shared = ForEveryFile(self.rows.sheet, row_conditions(self.rows.where, "area=North"))
        options: ReadObservationsOptions = {
            **self.file.keywords(),
            "column": column,
            "time": time,
            "sheet": sheet,
            "where": row_conditions(where, "fleet=trawl"),
            "add_up": self.rows.add_up,
            "date_order": self.rows.date_order,
        }
        series = []
        for path in [paths] if isinstance(paths, str) else paths or []:
            found, notes = observations_reading(path, kind, options, None if beside_lengths else shared)
            series += found
            for line in notes:
                note(line)
        return series
