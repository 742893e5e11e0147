"""A result as a folder of files."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from srfit._errors import InputError
from srfit.report._figures import figures_of
from srfit.report._page import Report, Section, Table
from srfit.results._result import Result
from srfit.writing._atomic import write_text
from srfit.writing._csv import csv_text

if TYPE_CHECKING:
    from srfit.analysis._analyze import Analysis
    from srfit.analysis._data_limited import DataLimited


def require_writable(folder: str | os.PathLike[str]) -> None:
    """Refuse, before any work is done, a folder that results could not be written to."""
    path = Path(folder).expanduser()
    nearest = next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "cannot be written to" if nearest.is_dir() else "is not a folder"
        raise InputError(f"Cannot write results in {folder}: {nearest} {cause}. Choose another with --out.")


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


def write_results(result: Result, folder: str | os.PathLike[str], command: str | None = None) -> list[Path]:
    require_writable(folder)
    report = report_of(result, command)
    # Everything is made first, so that a failure leaves no mixture of old and new files.
    texts = {"report.html": report.html(), "results.json": json.dumps(result.to_dict(), allow_nan=False, indent=1)}
    texts |= {f"{name}.csv": csv_text(table) for name, table in result.presentation.files().items()}
    paths = [Path(folder) / name for name in texts]
    for path in paths:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Choose another place with --out.")
    for path, text in zip(paths, texts.values(), strict=True):
        write_text(path, text)
    return paths
