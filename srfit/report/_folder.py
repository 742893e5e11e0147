"""A result as a folder of files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from srfit.report._figures import figures_of
from srfit.report._page import Report, Section, Table
from srfit.results._result import Result
from srfit.writing._atomic import encoded, write_folder
from srfit.writing._csv import csv_text
from srfit.writing._guard import require_replaceable, require_writable_folder, reserve
from srfit.writing._inputs import sources_of
from srfit.writing._receipts import REPORT

if TYPE_CHECKING:
    import pandas as pd

    from srfit.analysis._analyze import Analysis
    from srfit.analysis._data_limited import DataLimited

_REMEDY = "Choose another folder with --out."
_RESULTS = "results.json"


def require_writable(folder: str | os.PathLike[str]) -> None:
    require_writable_folder(folder, f"Cannot write results in {folder}", _REMEDY)


def reserve_results(folder: str, tables: Iterable[str], data: Mapping[str, pd.DataFrame]) -> None:
    """Refuse, before any work is done, a folder in which a result with these tables would replace what it must not."""
    for name in (*(f"{table}.csv" for table in tables), _RESULTS, REPORT):
        reserve(Path(folder, name), _REMEDY)
    for name, content in _csv_files(data).items():
        reserve(Path(folder, name), _REMEDY, content=content)


def _csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": encoded(csv_text(table)) for name, table in tables.items()}


def plain_report(result: Result, command: str | None) -> Report:
    """The report of a result that has none of its own: what it prints, with all its figures."""
    tables = [Table(title, "", table) for title, table in result.presentation.tables().items()]
    sections = [Section("Figures", figures=figures_of(result)), Section("Tables", tables=tables)]
    shown = [section for section in sections if section.figures or section.tables]
    return Report(
        title=result.presentation.heading()[0],
        findings=result.presentation.findings(),
        warnings=result.warnings,
        sections=shown,
        assumptions=result.presentation.assumptions(),
        command=command,
    )


# Classes go by name, so that writing a fit does not import the code of the whole analysis.
def _is_analysis(result: Result) -> TypeGuard[Analysis]:
    return type(result).__name__ == "Analysis"


def _is_data_limited(result: Result) -> TypeGuard[DataLimited]:
    return type(result).__name__ == "DataLimited"


def report_of(result: Result, command: str | None) -> Report:
    if _is_analysis(result):
        from srfit.report._analysis import analysis_report

        return analysis_report(result, command)
    if _is_data_limited(result):
        from srfit.report._data_limited import data_limited_report

        return data_limited_report(result, command)
    return plain_report(result, command)


def write_results(
    result: Result,
    folder: str | os.PathLike[str],
    command: str | None = None,
    data: Mapping[str, pd.DataFrame] | None = None,
) -> list[Path]:
    """Return the paths of the result's files. `data` are more tables to write with them."""
    require_writable(folder)
    sources, tables = sources_of(result), _csv_files(result.presentation.files())
    # Before the figures are drawn, which takes seconds.
    for name in (*tables, _RESULTS, REPORT):
        require_replaceable(Path(folder, name), sources, _REMEDY, tables.get(name))
    contents = {
        REPORT: encoded(report_of(result, command).html()),
        _RESULTS: encoded(json.dumps(result.to_dict(), allow_nan=False, indent=1)),
        **tables,
    }
    write_folder(Path(folder), contents | _csv_files(data or {}), sources, _REMEDY)
    return [Path(folder, name) for name in contents]
