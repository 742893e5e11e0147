"""The report of the whole job."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from srfit._results import estimates_table
from srfit.report._page import Figure, Report, Section, Table, figures_of


def _together(results: list[Any], *kinds: str) -> list[Figure]:
    """Figures of the first result with the others drawn in."""
    return [replace(figure, draw=partial(figure.draw, *results[1:])) for figure in figures_of(results[0], *kinds)]


def _estimates(results: list[Any]) -> list[Table]:
    tables = []
    for each in results:
        records = {
            name: record for name, record in each._shown_estimates.items() if name not in ("f_msy", "b_msy", "msy")
        }
        method = "NUTS" if each.method == "nuts" else "maximum likelihood"
        caption = " ".join(f"{line}." for line in each._heading()[2:])
        tables.append(
            Table(
                f"{each.label}, by {method}",
                caption,
                estimates_table(records, "reason").rename(columns={"reason": "note"}),
            )
        )
    return tables


def _assumptions(analysis: Any) -> list[str]:
    walk, series = analysis.fits["random-walk"], analysis.series
    found = [
        f"Recruits of year t + {series.lag} come from the spawners of year t. Both are taken as known, though they are"
        " usually an assessment's estimates; their errors, and any curve that it assumed, carry into these results.",
        f"The model: {walk.equation}. Beta does not change.",
        "A random walk has no level to return to, so its recent value is the best guess for the future, but an"
        " equilibrium at that value may never be reached.",
    ]
    if analysis.biology is not None:
        found += [
            f"Biology: {analysis.biology.label}. Steepness and every reference point depend on it.",
            walk.reference_settings.basis,
        ]
        found.append("Stock status takes the last SSB as known; only the reference points are uncertain.")
    return found


def analysis_report(analysis: Any, command: str | None) -> Report:
    fits, posteriors, series = (list(analysis.fits.values()), list(analysis.posteriors.values()), analysis.series)
    scores = (
        "Lower AIC is better. In-sample RMSE flatters the walk; the one-step RMSE predicts each year from those before."
    )
    sections = [
        Section("The data", figures=figures_of(series, "ssb", "recruits")),
        Section(
            "The curve and its productivity",
            figures=[
                *_together(fits, "recruits-per-spawner", "curve", "alpha"),
                *figures_of(analysis.productivity_test),
            ]
            + [figure for fit in fits for figure in figures_of(fit, "residuals")],
            tables=[
                Table(
                    "The models compared",
                    scores,
                    analysis.comparison[
                        ["k", "nll", "AIC", "AICc", "delta", "weight", "RMSE", "RMSE_one_step", "limits"]
                    ],
                )
            ],
        ),
    ]
    if analysis.biology is not None:
        figures = [*_together(fits, "f-msy-by-alpha", "yield"), *_together(posteriors, "reference-points")]
        figures += figures_of(posteriors[1], "reference-points-by-year") + figures_of(analysis.status)
        intervals = "Laplace rows have profile-likelihood intervals; NUTS rows are medians with central intervals."
        tables = [
            Table("MSY reference points", intervals, analysis.reference_points),
            Table(
                f"The {analysis.status.framework.upper()} framework",
                f"From the {analysis.best} posterior.",
                analysis.status.summary(),
            ),
        ]
        sections.append(Section("Reference points and status", figures=figures, tables=tables))
    sections.append(Section("Parameters", tables=_estimates([*fits, *posteriors])))
    years = fits[0].pairs.brood_year
    return Report(
        title=f"Stock and recruitment{f': {series.name}' if series.name else ''}",
        subtitle=f"{f'{series.source}; ' if series.source else ''}{fits[0].n} pairs,"
        f" brood years {years[0]}-{years[-1]},"
        f" lag {series.lag}",
        findings=analysis.findings,
        warnings=analysis.warnings,
        sections=sections,
        assumptions=_assumptions(analysis),
        command=command,
    )
