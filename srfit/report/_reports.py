"""Which report a result gets."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeGuard

from srfit.report._figures import figures_of
from srfit.report._opening import panels_of
from srfit.report._page import Report, Section, Table
from srfit.report.methods._catalogue import methods_of, seed_of
from srfit.results._calls import script_of
from srfit.results._result import Result

if TYPE_CHECKING:
    from srfit.analysis._analysis_result import Analysis
    from srfit.analysis._data_limited import DataLimited
    from srfit.simulation.forecast._result import Forecast
    from srfit.simulation.ices._result import IcesPoints


def plain_report(result: Result) -> Report:
    """The report of a result that has none of its own: what it prints, with all its figures."""
    tables = [Table(title, "", table) for title, table in result.presentation.tables().items()]
    return Report(
        title=result.presentation.heading()[0],
        panels=panels_of(result),
        findings=result.presentation.findings(),
        warnings=result.warnings,
        sections=[Section("The evidence", figures=figures_of(result), tables=tables)],
        methods=methods_of(result),
        assumptions=result.presentation.assumptions(),
        has_several_fits=hasattr(result, "fits"),
        basis=result.summary().attrs.get("basis"),
    )


# Classes go by name, so that writing a fit does not import the code of the whole analysis.
def _is_analysis(result: Result) -> TypeGuard[Analysis]:
    return type(result).__name__ == "Analysis"


def _is_data_limited(result: Result) -> TypeGuard[DataLimited]:
    return type(result).__name__ == "DataLimited"


def _is_ices(result: Result) -> TypeGuard[IcesPoints]:
    return type(result).__name__ == "IcesPoints"


def _is_forecast(result: Result) -> TypeGuard[Forecast]:
    return type(result).__name__ == "Forecast"


def report_of(result: Result, command: str | None) -> Report:
    """With no command, it is repeated by the Python that made the result."""
    if _is_analysis(result):
        from srfit.report._analysis import analysis_report

        report = analysis_report(result)
    elif _is_data_limited(result):
        from srfit.report._data_limited import data_limited_report

        report = data_limited_report(result)
    elif _is_ices(result) or _is_forecast(result):
        from srfit.report._opening_of_ices import opening_of

        report = replace(plain_report(result), panels=opening_of(result))
    else:
        report = plain_report(result)
    return replace(report, command=command or script_of(result), seed=seed_of(result))
