"""The report of the whole job."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from srfit.advice.management._frameworks import origins
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import WHY
from srfit.analysis._findings import MODELS
from srfit.plots._through_time import table_by_year
from srfit.report._figures import Figure, figures_of
from srfit.report._opening import has_spawner_error
from srfit.report._opening_of_analysis import analysis_panels
from srfit.report._page import Panel, Report, Section, Table
from srfit.report.methods._catalogue import methods_of
from srfit.report.methods._sentences import file_name
from srfit.results._tables import shown_estimates
from srfit.results._wording import format_share

if TYPE_CHECKING:
    from srfit.analysis._analysis_result import Analysis
    from srfit.recruitment.checks._productivity_test import ProductivityTest
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

DRAWN = ("constant", "random-walk", "ar1")  # The first two are also drawn without the third.
_FOR_THE_RECORD = (
    "MSY is not determined by these data. The curves' values of Fmsy, Bmsy and MSY below, and any limits that are"
    " shares of them, are for the record and not for advice."
)


def together(results: Sequence[Fit | Posterior], *kinds: str) -> list[Figure]:
    """Figures of the first result with the others drawn in."""
    return [replace(figure, draw=partial(figure.draw, *results[1:])) for figure in figures_of(results[0], *kinds)]


def figures_of_fits(fits: Mapping[str, Fit], test: ProductivityTest) -> tuple[list[Figure], list[Figure], list[Figure]]:
    """Those that need no posterior: of the data, of the curves, and of yield."""
    in_order = [fits[name] for name in DRAWN]
    of_curves = [
        *together(in_order[:2], "recruits-per-spawner", "alpha"),
        *together(in_order, "curve"),
        *figures_of(test),
        *(figure.of(name, MODELS[name]) for name, fit in fits.items() for figure in figures_of(fit, "residuals")),
    ]
    of_yield = [] if in_order[0].biology is None else together(in_order, "f-msy-by-alpha", "yield")
    return figures_of(in_order[0], "ssb", "recruits"), of_curves, of_yield


def _estimates(results: Sequence[Fit | Posterior]) -> list[Table]:
    tables = []
    for each in results:
        model, current = each.shown_estimates()
        method = "NUTS" if each.method == "nuts" else "maximum likelihood"
        caption = " ".join(f"{line}." for line in each.method_notes)
        tables.append(
            Table(
                f"{each.label}, by {method}",
                caption,
                shown_estimates(model | current, "reason").rename(columns={"reason": "note"}),
            )
        )
    return tables


def _assumptions(analysis: Analysis) -> list[str]:
    series, known = analysis.series, "Recruits" if has_spawner_error(analysis.fits.constant) else "Both"
    found = [
        f"Recruits of year t + {series.lag} come from the spawners of year t. {known} are taken as known, though they"
        " are usually an assessment's estimates; their errors, and any curve that it assumed, carry into these"
        " results.",
        "Beta, the strength of density dependence, does not change.",
        "A random walk has no level to return to, so its recent value is the best guess for the future, but an"
        " equilibrium at that value may never be reached.",
    ]
    if analysis.reference_points is not None:
        found.append(f"{analysis.reference_points.attrs['basis']} Steepness and every reference point depend on it.")
        found.append("Stock status takes the last SSB as known; only the reference points are uncertain.")
    return found


def report_with(
    analysis: Analysis, advice: Sequence[Section], panels: Sequence[Panel], assumptions: Sequence[str]
) -> Report:
    """What every analysis reports, around the parts that depend on its kind of advice."""
    fits, posteriors, series = (
        list(analysis.all_fits.values()),
        list(analysis.all_posteriors.values()),
        analysis.series,
    )
    scores = (
        "Lower AIC is better. In-sample RMSE flatters the walk; the one-step RMSE predicts each year from those before."
    )
    of_data, of_curves, _ = figures_of_fits(analysis.all_fits, analysis.productivity_test)
    sections = [
        Section("The data", figures=of_data),
        Section(
            "The curve and its productivity",
            figures=of_curves,
            tables=[
                Table(
                    "The models compared",
                    scores,
                    analysis.scores(),
                )
            ],
        ),
        *advice,
    ]
    sections.append(Section("Parameters", tables=_estimates([*fits, *posteriors])))
    years = fits[0].pairs.brood_year
    return Report(
        title=f"Stock and recruitment{f': {series.name}' if series.name else ''}",
        subtitle=f"{f'{file_name(series)}; ' if series.source else ''}{fits[0].n} pairs,"
        f" brood years {years[0]}-{years[-1]},"
        f" lag {series.lag}",
        panels=panels,
        findings=analysis.findings,
        warnings=analysis.warnings,
        sections=sections,
        methods=methods_of(analysis),
        assumptions=assumptions,
        basis=analysis.summary().attrs["basis"],
    )


def analysis_report(analysis: Analysis) -> Report:
    sections = []
    if (statuses := analysis.status_by_model) is not None:
        figures = figures_of_fits(analysis.all_fits, analysis.productivity_test)[2]
        figures += together([analysis.all_posteriors[name] for name in DRAWN], "reference-points")
        walk = analysis.posteriors["random-walk"]
        by_year = partial(table_by_year, analysis.reference_points_by_year, walk.hand_off())  # It is not found twice.
        figures += [
            replace(figure, draw=by_year, caption=f"{figure.caption} They are medians of the random walk's posterior.")
            for figure in figures_of(walk, "reference-points-by-year")
        ]
        lead = analysis.supported[0]
        figures += [
            figure.of(name, MODELS[name]) for name, each in statuses.items() for figure in figures_of(each, "status")
        ]
        from_msy = any(base in MSY_POINTS for _, base in origins(statuses[lead].definitions).values())
        figures += [
            replace(figure, caption=f"{figure.caption} The points are those of {statuses[lead].settings.model}.")
            for figure in figures_of(statuses[lead], "kobe", "leaf")
            if analysis.msy_is_determined or not from_msy
        ]
        points = analysis.shown_reference_points()
        named = set(re.findall(r"\w+", " ".join(points["note"])))
        meanings = "; ".join(f"{cause} means that {why}" for cause, why in WHY.items() if cause in named)
        intervals = (
            "Laplace rows have profile-likelihood intervals; NUTS rows are medians with central intervals. A dash is a"
            " value that the data do not determine."
        ) + f" In the notes, {meanings}." * bool(meanings)
        framework = pd.concat({name: each.summary() for name, each in statuses.items()}, names=["model", "point"])
        tables = [
            Table("MSY reference points", intervals, points),
            Table(
                "Status under each model", "The share of each posterior's draws.", analysis.zones().map(format_share)
            ),
            Table(f"The {statuses[lead].framework.upper()} framework", "Medians of each posterior.", framework),
        ]
        sections.append(
            Section(
                "Reference points and status", [_FOR_THE_RECORD] * (not analysis.msy_is_determined), figures, tables
            )
        )
    return report_with(analysis, sections, analysis_panels(analysis.evidence), _assumptions(analysis))
