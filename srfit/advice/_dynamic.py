"""Reference points through time."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import DataWarning, InputError, Notice, require_whole_number
from srfit.advice._checks import biology_notices
from srfit.advice._evaluate import MSY_POINTS, Evaluated, biology_of, evaluate, interval_for, scaled
from srfit.advice._reference_points import with_notes
from srfit.data._biology import Biology
from srfit.data._pairs import year_ranges
from srfit.equilibrium._curves import CURVES
from srfit.equilibrium._many import central_points
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._points import Request
from srfit.recruitment._curve_estimate import CurveEstimate
from srfit.recruitment._curve_result import CurveResult
from srfit.recruitment._period import yearly_periods

if TYPE_CHECKING:
    import pandas as pd


def _yearly_estimates(
    source: Any, biology: Biology, level: float | None, interval: str | None, bias_correct: bool
) -> dict[int, CurveEstimate]:
    if not isinstance(source, CurveResult):
        raise InputError("Reference points by year need one fit or posterior.")
    uncertainty = source._uncertainty.replacing(
        level, interval_for(source, interval, needs_draws=bool(biology.n_draws))
    )
    periods = yearly_periods(source._problem, bias_correct)
    return {year: source._estimate_for(period, uncertainty) for year, period in periods.items()}


def _with_one_biology(estimates: list[CurveEstimate], biology: Biology) -> list[Evaluated]:
    request = Request(CURVES[estimates[0].curve])
    if biology.n_draws:
        return [evaluate(request, estimate, biology) for estimate in estimates]
    nodes = [estimate.nodes for estimate in estimates]
    log_alpha, log_beta = np.concatenate(nodes).T
    found = scaled(request, central_points(request, biology, log_alpha), log_alpha, log_beta)
    ends = np.cumsum([len(each) for each in nodes])
    return [
        Evaluated(request, estimate, {name: values[end - len(own) : end] for name, values in found.items()})
        for estimate, own, end in zip(estimates, nodes, ends, strict=True)
    ]


def _table(source: CurveResult, years: list[int], found: list[Evaluated]) -> pd.DataFrame:
    import pandas as pd

    columns: dict[str, Any] = {"recruitment_year": np.array(years) + source.series.lag}
    for name in MSY_POINTS:
        estimate, _, lower, upper = np.array([each.interval(name) for each in found]).T
        columns |= {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}
    columns["outcome"] = [OUTCOMES[int(each.values["outcome"][0])] for each in found]
    if found[0].estimate.has_draws:
        columns["share_without_maximum"] = [1 - each.outcomes.maximum / sum(each.outcomes.values()) for each in found]
    return pd.DataFrame(columns, pd.Index(years, name="brood_year"))


def _notices(source: CurveResult, biology: Biology, years: list[int], found: list[Evaluated]) -> list[Notice]:
    by_code: dict[str, tuple[Notice, list[int]]] = {}
    for year, each in zip(years, found, strict=True):
        for notice in each.notices():
            by_code.setdefault(notice.code, (notice, []))[1].append(year)
    yearly = [
        Notice(code, f"Brood years {year_ranges(when)}: {first}", first.category)
        for code, (first, when) in by_code.items()
    ]
    return [*biology_notices(source.series, biology), *yearly]


def reference_points_by_year(
    source: Any,
    biology: Biology | None = None,
    *,
    level: float | None = None,
    interval: str | None = None,
    bias_correct: bool = False,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY with each brood year's alpha and one biology, with their intervals."""
    biology = biology_of(source, biology)
    estimates = _yearly_estimates(source, biology, level, interval, bias_correct)
    years, found = list(estimates), _with_one_biology(list(estimates.values()), biology)
    notices = _notices(source, biology, years, found)
    return with_notes(_table(source, years, found), notices, interval=found[0].estimate.method, biology=biology.label)


def _yearly_biologies(biology: Biology, years: list[int], window: int) -> tuple[dict[int, Biology], list[Notice]]:
    known = biology._table_years
    if known is None:
        return dict.fromkeys(years, biology), []
    yearly, causes = {}, []
    for year in np.intersect1d(years, known).tolist():
        try:
            yearly[year] = biology.replace(biology_years=(max(year - window + 1, int(known[0])), year))
        except InputError as error:
            causes.append(str(error))
    if not yearly:
        raise InputError(
            f"The biology has no usable year among the brood years {year_ranges(years)}. Give one that has."
        )
    notices = [notice for each in yearly.values() for notice in each.warnings]
    notices = list({notice.code: notice for notice in notices}.values())
    if missing := [year for year in years if year not in yearly]:
        text = f"Left out brood years {year_ranges(missing)}: they have no usable biology."
        notices.append(Notice("years_without_biology", " ".join([text, *causes[:1]]), DataWarning))
    return yearly, notices


def dynamic_reference_points(
    source: Any,
    biology: Biology | None = None,
    *,
    biology_years: int | None = None,
    baseline: int | None = None,
    level: float | None = None,
    interval: str | None = None,
    bias_correct: bool = False,
) -> pd.DataFrame:
    """Reference points with each brood year's own alpha and biology, and what moved them.

    A year's biology is the mean of the `biology_years` up to it (by default as many as the biology averages).
    Each point's change since the `baseline` year (the first) is split into `..._due_to_alpha` and
    `..._due_to_biology`: each is the mean of its effect with the other as it was and as it became, so they add up.
    """
    biology = biology_of(source, biology)
    usual = biology.settings.biology_years
    window = require_whole_number("biology_years", biology_years or (usual if isinstance(usual, int) else 1), 1)
    estimates = _yearly_estimates(source, biology, level, interval, bias_correct)
    biologies, notices = _yearly_biologies(biology, list(estimates), window)
    years = list(biologies)
    baseline = years[0] if baseline is None else baseline
    if baseline not in years:
        raise InputError(f"baseline is {baseline!r}. Give one of the brood years {year_ranges(years)}.")
    request = Request(CURVES[estimates[baseline].curve])
    found = [evaluate(request, estimates[year], biologies[year]) for year in years]

    def centre(year: int) -> CurveEstimate:
        estimate = estimates[year]
        return (
            estimate
            if estimate.method == "posterior"
            else replace(estimate, method="given", covariance=None, points=None)
        )

    only_alpha = _with_one_biology([centre(year) for year in years], biologies[baseline])
    only_biology = [evaluate(request, centre(baseline), biologies[year]) for year in years]
    table = _table(source, years, found)
    for name in MSY_POINTS:
        alpha, other = (
            np.array([each.interval(name).estimate for each in group]) for group in (only_alpha, only_biology)
        )
        with np.errstate(invalid="ignore"):
            change = table[name].to_numpy() - table.loc[baseline, name]
            table[f"{name}_due_to_alpha"] = (change + alpha - other) / 2
            table[f"{name}_due_to_biology"] = (change - alpha + other) / 2
    notices += _notices(source, biology, years, found)
    return with_notes(table, notices, interval=found[0].estimate.method, baseline=baseline, biology_years=window)
