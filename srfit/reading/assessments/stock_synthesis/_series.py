"""The spawners and recruits of `SPAWN_RECRUIT`, which are totals over every area, season and morph."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from srfit.data._pairs import year_ranges
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._report import Report
from srfit.reading.tables._table import Table

KIND = "Stock Synthesis report"
_ERAS = {
    "Main": "main",
    "Early": "early recruitment deviations",
    "Late": "late recruitment deviations",
    "Fixed": "no recruitment deviations",
    "Init_age": "initial age structure",
    "Fore": "forecast",
    "Forecast": "forecast",
}
_NEVER_FITTED = ("Fixed", "Init_age", "Fore", "Forecast")


class Brood(NamedTuple):
    row: int
    year: int
    ssb: float
    recruits: float
    expected: float
    """The recruits that the model's own curve gives."""
    era: str


def read_broods(report: Report) -> list[Brood]:
    broods: list[Brood] = []
    for row in report.rows("SPAWN_RECRUIT", "yr", "spawnbio", "pred_recr", "era"):
        year, era = row.whole("yr"), row.cells.get("era")
        # Rows of the eras that are not fitted may be short of a column.
        era = era if era in _ERAS else next((cell for cell in row.cells.values() if cell in _NEVER_FITTED), era)
        if year is None and era not in _ERAS:
            continue
        if year is None or era not in _ERAS:
            cause = "is cut short" if era is None else "does not fit the header of SPAWN_RECRUIT"
            raise UnreadableError(f"row {row.number} {cause}")
        if broods and year <= broods[-1].year:
            raise UnreadableError(f"row {row.number} of SPAWN_RECRUIT has {year} after {broods[-1].year}")
        ssb, recruits, expected = map(row.value, ("spawnbio", "pred_recr", "exp_recr"))
        broods.append(Brood(row.number, year, ssb, recruits, expected, _ERAS[era]))
    if not broods:
        raise UnreadableError("there are no years under SPAWN_RECRUIT, so the report may be cut short")
    main_era = report.stated("SPAWN_RECRUIT", r"main_recdev:start_end:?\s+NUMBER\s+NUMBER") or report.stated(
        "SPAWN_RECRUIT", r"NUMBER\s+NUMBER\s+main_recdev"
    )
    end = report.setting("End_year") or (main_era[1] if main_era else -math.inf)
    if broods[-1].year < end and (report.ends_in == "SPAWN_RECRUIT" or broods[-1].era == "main"):
        raise UnreadableError(f"SPAWN_RECRUIT is cut short: it stops in {broods[-1].year}, before {end:g}")
    return broods


def recruitment_table(broods: list[Brood], blank: Table) -> Table:
    """The main recruitment era or, in a model without one, whatever years have deviations."""
    main = [brood for brood in broods if brood.era == "main"]
    used = main or [brood for brood in broods if brood.era in (_ERAS["Early"], _ERAS["Late"])]
    columns: dict[str, Sequence[float]] = {
        "year": [brood.year for brood in used],
        "ssb": [brood.ssb for brood in used],
        "recruits": [brood.recruits for brood in used],
        "recruitment age": [0] * len(used),
    }
    series = replace(blank, decimal="point").filled(columns, KIND)
    series.rows = [brood.row for brood in used]
    if not used:
        series.fault = (
            f"{blank.source}: the model estimates no recruitment deviations, so its recruits are only its own curve"
            " and there is nothing to fit. Give the report of a run that estimates them."
        )
        return series
    if not main:
        series.notes.append("The model has no main recruitment era, so the years of its other deviations are used.")
    eras = {brood.era for brood in used}
    if others := dict.fromkeys(brood.era for brood in broods if brood.era not in eras):
        years = (f"{year_ranges([brood.year for brood in broods if brood.era == era])} ({era})" for era in others)
        series.notes.append(f"Left out {', '.join(years)}{': outside the main recruitment era' * bool(main)}.")
    if all(math.isclose(brood.recruits, brood.expected, rel_tol=1e-4) for brood in used):
        text = "every recruitment lies on the model's own curve, with no deviation, so a fit only finds that curve."
    else:
        text = "Stock Synthesis draws its recruits towards its own curve, so a fit partly finds that curve again."
    series.warn("assessment_curve", text)
    return series
