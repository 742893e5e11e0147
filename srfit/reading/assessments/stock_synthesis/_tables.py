"""A report's series and biology, or the reason why a file has neither."""

import re

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.assessments.stock_synthesis._biology import model_biology
from srfit.reading.assessments.stock_synthesis._model import Model
from srfit.reading.assessments.stock_synthesis._report import Report
from srfit.reading.assessments.stock_synthesis._sections import Sections, read_sections
from srfit.reading.assessments.stock_synthesis._series import KIND, read_broods, recruitment_table
from srfit.reading.formats._files import File
from srfit.reading.tables._table import Table

_OTHER_FILES = {
    rb"#_LIKELIHOOD": "ss_summary.sso",
    rb"Size_Bins_pop|Composition_Database": "CompReport.sso",
    rb"Bmark_relF|Management_report|find_target_SPR|THIS FORECAST": "Forecast-report.sso",
}


def report_tables(path: File, blank: Table) -> list[Table]:
    try:
        sections = read_sections(path)
        if "SPAWN_RECRUIT" not in sections.by_name:
            raise InputError(f"{blank.source}: {_why_no_series(sections)}")
        report = Report(sections)
        broods = read_broods(report)
    except UnreadableError as cause:
        raise InputError(f"{blank.source}: {cause}. Give the whole Report.sso, as the model wrote it.") from None
    series = recruitment_table(broods, blank)
    try:
        with np.errstate(all="ignore"):
            return [series, model_biology(Model(report, broods), blank)]
    except UnreadableError as cause:
        return [series, refused_biology(blank, KIND, str(cause))]


def _why_no_series(sections: Sections) -> str:
    if "DEFINITIONS" in sections.by_name or re.search(rb"KeyWords|Convergence_Level", sections.opening):
        return (
            "this Stock Synthesis report has no SPAWN_RECRUIT table: it is cut short, or starter.ss turned that table"
            " off. Give a whole Report.sso, from a run with detailed output."
        )
    for mark, name in _OTHER_FILES.items():
        if re.search(mark, sections.opening):
            return f"this is Stock Synthesis's {name}, which is not read. Give the Report.sso of the same run."
    return "this file of Stock Synthesis has none of a report's tables. Give the whole Report.sso of the same run."
