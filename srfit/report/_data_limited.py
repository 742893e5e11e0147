"""The report of the data-limited methods."""

from srfit.analysis._data_limited import NAMES, DataLimited
from srfit.report._figures import figures_of
from srfit.report._page import Report, Section, Table


def data_limited_report(found: DataLimited, command: str | None) -> Report:
    verdicts = Table("Verdicts and assumptions", "Each is for the last year of its data.", found.summary())
    sections = [
        Section(
            NAMES[method],
            result.presentation.heading()[1:],
            figures_of(result),
            [Table(title, "", table) for title, table in result.presentation.tables().items()],
        )
        for method, result in found.results.items()
    ]
    return Report(
        title=found.presentation.heading()[0],
        findings=found.presentation.findings(),
        warnings=found.warnings,
        sections=[Section("Side by side", tables=[verdicts]), *sections],
        command=command,
    )
