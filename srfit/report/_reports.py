"""Which report a result gets."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeGuard

from srfit.plots._labels import is_salmon
from srfit.recruitment.results._advised_result import AdvisedResult
from srfit.report._figures import figures_of
from srfit.report._opening import panels_of
from srfit.report._page import Panel, Report, Section, Table
from srfit.report.methods._catalogue import methods_of, seed_of
from srfit.results._calls import script_of
from srfit.results._result import Result

if TYPE_CHECKING:
    from srfit.advice.management._salmon_status import SalmonStatus
    from srfit.analysis._analysis_result import Analysis
    from srfit.analysis._data_limited import DataLimited
    from srfit.analysis._salmon_analysis import SalmonAnalysis
    from srfit.simulation.forecast._result import Forecast
    from srfit.simulation.ices._result import IcesPoints


def plain_report(result: Result) -> Report:
    """The report of a result that has none of its own: what it prints, with all its figures."""
    tables = [Table(title, "", table) for title, table in result.presentation.tables().items()]
    return Report(
        title=result.presentation.heading()[0],
        panels=opening_panels(result),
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


def _is_salmon_analysis(result: Result) -> TypeGuard[SalmonAnalysis]:
    return type(result).__name__ == "SalmonAnalysis"


def _is_salmon_status(result: Result) -> TypeGuard[SalmonStatus]:
    return type(result).__name__ == "SalmonStatus"


def opening_panels(result: Result) -> list[Panel]:
    if not is_salmon(result):
        return panels_of(result)
    from srfit.report._opening_of_salmon import fit_panels, status_panels

    if _is_salmon_status(result):
        return status_panels(result)
    assert isinstance(result, AdvisedResult)
    return fit_panels(result)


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
    elif _is_salmon_analysis(result):
        from srfit.report._salmon_analysis import salmon_analysis_report

        report = salmon_analysis_report(result)
    elif _is_data_limited(result):
        from srfit.report._data_limited import data_limited_report

        report = data_limited_report(result)
    elif _is_ices(result) or _is_forecast(result):
        from srfit.report._opening_of_ices import opening_of

        report = replace(plain_report(result), panels=opening_of(result))
    else:
        report = plain_report(result)
    return replace(report, command=command or script_of(result), seed=seed_of(result))
