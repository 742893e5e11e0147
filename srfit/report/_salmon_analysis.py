"""The report of the whole job for a salmon stock."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from srfit.analysis._findings import MODELS
from srfit.report._analysis import DRAWN, report_with, together
from srfit.report._figures import figures_of
from srfit.report._opening import has_spawner_error
from srfit.report._opening_of_salmon import salmon_analysis_panels
from srfit.report._page import Report, Section, Table
from srfit.results._wording import format_share

if TYPE_CHECKING:
    from srfit.analysis._salmon_analysis import SalmonAnalysis

_FOR_THE_RECORD = (
    "The benchmarks are not determined by these data. The curves' values below, and the profiles and zones that follow"
    " from them, are for the record and not for advice."
)


def salmon_analysis_report(analysis: SalmonAnalysis) -> Report:
    statuses = analysis.status_by_model
    figures = together([analysis.all_posteriors[name] for name in DRAWN], "optimal-yield")
    figures += [
        replace(figure, caption=f"{figure.caption} They are medians of the random walk's posterior.")
        for figure in figures_of(statuses["random-walk"], "benchmarks-by-year")
    ]
    figures += [
        figure.of(name, MODELS[name]) for name, each in statuses.items() for figure in figures_of(each, "status")
    ]
    intervals = (
        "Laplace rows have profile-likelihood intervals; NUTS rows are medians with central intervals. A dash is a"
        " benchmark that does not exist, or a bound that the data do not set."
    )
    tables = [
        Table("Benchmarks", intervals, analysis.summary().drop(columns="se").rename(columns={"reason": "note"})),
        Table("Status under each model", "The share of each posterior's draws.", analysis.zones().map(format_share)),
    ]
    advice = Section("Benchmarks and status", [_FOR_THE_RECORD] * (not analysis.msy_is_determined), figures, tables)
    is_exact = not has_spawner_error(analysis.fits.constant)
    assumptions = [
        "Recruits are all the adults that a brood gave, in catch and escapement, and every brood is complete."
        + " The spawners are taken as known; error in them tends to overstate productivity." * is_exact,
        "Beta, the strength of density dependence, does not change, and every spawner counts alike, whatever its age,"
        " sex or origin.",
        "A random walk has no level to return to, so its recent value is the best guess for the future, but an"
        " equilibrium at that value may never be reached.",
        analysis.summary().attrs["basis"],
    ]
    return report_with(analysis, [advice], salmon_analysis_panels(analysis.evidence), assumptions)
