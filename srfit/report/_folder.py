"""A result as a folder of files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from srfit._arguments import require_choice
from srfit.report._for_papers import (
    FIGURES,
    figure_files,
    figure_stems,
    remove_outdated,
    suffixes_for,
    table_files,
    written_before,
)
from srfit.results._plot_options import FIGURE_FORMATS, FigureFormat
from srfit.results._result import Result
from srfit.writing._atomic import PLACING, encoded, write_folder
from srfit.writing._csv import csv_text
from srfit.writing._guard import require_replaceable, require_writable_folder, reserve
from srfit.writing._inputs import sources_of
from srfit.writing._receipts import REPORT

if TYPE_CHECKING:
    import pandas as pd

_REMEDY = "Choose another folder with --out."
_RESULTS = "results.json"


def require_writable(folder: str | os.PathLike[str]) -> None:
    require_writable_folder(folder, f"Cannot write results in {folder}", _REMEDY)


def reserve_results(
    folder: str, tables: Iterable[str], data: Mapping[str, pd.DataFrame], figure_format: FigureFormat
) -> None:
    """Refuse, before any work is done, a folder in which a result with these tables would replace what it must not."""
    for name in (*(f"{table}.csv" for table in tables), _RESULTS, REPORT):
        reserve(Path(folder, name), _REMEDY)
    for name, content in csv_files(data).items():
        reserve(Path(folder, name), _REMEDY, content=content)
    require_writable(Path(folder, FIGURES))
    # Which figures there will be is not known yet, but they are most often those of the last run.
    for path in written_before(Path(folder)):
        if path.suffix[1:] in ("csv", *suffixes_for(figure_format)):
            require_replaceable(path, (), _REMEDY)


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": encoded(csv_text(table)) for name, table in tables.items()}


def json_file(result: Result) -> dict[str, bytes]:
    return {_RESULTS: encoded(json.dumps(result.to_dict(), allow_nan=False, indent=1))}


def write_results(
    result: Result,
    folder: str | os.PathLike[str],
    command: str | None = None,
    data: Mapping[str, pd.DataFrame] | None = None,
    figure_format: FigureFormat = "png",
) -> list[Path]:
    """Return the paths of the report, the JSON and the result's tables. `data` are more tables to write with them."""
    from srfit.report._images import pictures_of
    from srfit.report._reports import report_of

    require_choice("figure_format", figure_format, FIGURE_FORMATS)
    require_writable(folder)
    report, sources = report_of(result, command), sources_of(result)
    tables, shown = csv_files(result.presentation.files()), table_files(report)
    images = [f"{stem}.{suffix}" for stem, _ in figure_stems(report) for suffix in suffixes_for(figure_format)]
    # Before the figures are drawn, which takes seconds.
    for name in (*tables, _RESULTS, REPORT, *shown, *images):
        require_replaceable(Path(folder, name), sources, _REMEDY, (tables | shown).get(name))
    pictures = dict(zip(report.figures, pictures_of(report.figures, figure_format), strict=True))
    contents = {
        REPORT: encoded(report.html(pictures)),
        **json_file(result),
        **tables,
    }
    for_papers = figure_files(report, pictures) | shown
    with PLACING:
        write_folder(Path(folder), contents | for_papers | csv_files(data or {}), sources, _REMEDY, for_papers)
        remove_outdated(Path(folder), for_papers, sources)
    return [Path(folder, name) for name in contents]
