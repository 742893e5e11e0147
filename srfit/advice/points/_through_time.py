"""Reference points through time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_whole_number
from srfit._errors import DataWarning, InputError, LimitWarning, Notice
from srfit._progress import says
from srfit.advice._biology_checks import biology_notices
from srfit.advice.points._advise import Source, basis_settings, biology_of, hand_off_of, point_notices, ready
from srfit.advice.points._evaluate import MSY_POINTS, Evaluated, evaluate, evaluate_each
from srfit.advice.points._point import NAMES, Point
from srfit.advice.points._reference_points import with_notes
from srfit.advice.points._units import Units
from srfit.data._biology import Biology
from srfit.data._pairs import year_ranges
from srfit.equilibrium._points import Request
from srfit.recruitment.results._hand_off import HandOff
from srfit.recruitment.uncertainty._interval_options import IntervalMethod
from srfit.results._record import Record
from srfit.results._wording import in_a_list

if TYPE_CHECKING:
    import pandas as pd


class YearlyPoints(NamedTuple):
    """A table by brood year, with what its numbers alone do not tell."""

    table: pd.DataFrame
    points: dict[str, list[Point]]
    """By name, with one for each row."""
    can_be_split: dict[str, np.ndarray]
    """For dynamic points: the rows in which the point has a value with the baseline's alpha, biology and both."""


def _points(found: list[Evaluated]) -> dict[str, list[Point]]:
    return {name: [each.point(name) for each in found] for name in MSY_POINTS}


def _table(hand_off: HandOff, years: list[int], found: list[Evaluated], points: dict[str, list[Point]]) -> pd.DataFrame:
    import pandas as pd

    assert hand_off.series is not None
    columns: dict[str, ArrayLike] = {"recruitment_year": np.array(years) + hand_off.series.lag}
    for name, yearly in points.items():
        estimate, _, lower, upper = np.array([point[:4] for point in yearly]).T
        columns |= {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}
    columns["outcome"] = [each.outcome for each in found]
    if found[0].curves.has_draws:
        columns["share_without_maximum"] = [1 - each.outcomes.maximum / sum(each.outcomes.values()) for each in found]
    columns["not_determined"] = [point.cause for point in points["b_msy"]]
    return pd.DataFrame(columns, pd.Index(years, name="brood_year"))


def _notices(hand_off: HandOff, years: list[int], found: list[Evaluated]) -> list[Notice]:
    by_code: dict[str, dict[int, Notice]] = {}
    for year, each in zip(years, found, strict=True):
        for notice in point_notices(hand_off, each):
            by_code.setdefault(notice.code, {})[year] = notice
    yearly = [
        last.after(f"Brood year {max(own)}: " if len(own) == 1 else f"Brood years {year_ranges(own)}, as in the last: ")
        for own in by_code.values()
        if (last := own[max(own)]) not in hand_off.warnings or len(set(own.values())) > 1 or len(own) < len(years)
    ]
    return [*hand_off.warnings, *biology_notices(hand_off.series, biology_of(hand_off)), *yearly]


def _settings(hand_off: HandOff, method: str) -> Record:
    whose = f"each brood year's own {hand_off.varying}" if hand_off.alpha_varies else None
    shared = {key: value for key, value in basis_settings(hand_off, method, whose).items() if key != "brood_years"}
    return Record(shared, recent=1, **Units.of(hand_off.series, biology_of(hand_off)).as_settings)


@says("Working out reference points by year")
def reference_points_by_year(
    source: Source,
    biology: Biology | None = None,
    *,
    level: float | None = None,
    interval: IntervalMethod | None = None,
    bias_correct: bool | None = None,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY with each brood year's alpha and one biology, with their intervals.

    Parameters
    ----------
    source
        A fit, a posterior, or any other source of a curve that has years.
    biology
        The biology, with selectivity. By default the source's own.
    level, interval, bias_correct
        As in `reference_points`. By default the source's own.

    Returns
    -------
    A table by brood year, of `recruitment_year`; `f_msy`, `b_msy` and `msy`, each with its `..._lower` and
    `..._upper`; `outcome`; and `not_determined`, which names the cause in a year that has no Bmsy. With draws it also
    has `share_without_maximum`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology, productivity="random-walk")
    >>> table = srfit.reference_points_by_year(fit, interval="delta")
    """
    hand_off = hand_off_of(source).on(biology, level=level, interval=interval, bias_correct=bias_correct)
    return with_each_alpha(ready(hand_off, interval)).table


def with_each_alpha(hand_off: HandOff) -> YearlyPoints:
    curves = hand_off.curves_by_year()
    years = list(curves)
    found = evaluate_each(Request(None, hand_off.basis.f_limit), list(curves.values()), biology_of(hand_off))
    settings, points = _settings(hand_off, found[0].curves.method), _points(found)
    table = with_notes(_table(hand_off, years, found, points), _notices(hand_off, years, found), settings)
    return YearlyPoints(table, points, {})


def _yearly_biologies(biology: Biology, years: list[int], window: int) -> tuple[dict[int, Biology], list[Notice]]:
    known = biology.table_years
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


@says("Working out reference points by year")
def dynamic_reference_points(
    source: Source,
    biology: Biology | None = None,
    *,
    biology_years: int | None = None,
    baseline: int | None = None,
    level: float | None = None,
    interval: IntervalMethod | None = None,
    bias_correct: bool | None = None,
) -> pd.DataFrame:
    """Reference points with each brood year's own alpha and biology, and what moved them.

    Parameters
    ----------
    source
        A fit, a posterior, or any other source of a curve that has years.
    biology
        The biology, with selectivity, and by year if it is to vary. By default the source's own.
    biology_years
        A year's biology is the mean of this many years up to it. By default as many as the biology averages.
    baseline
        The brood year that changes are measured from. By default the first.
    level, interval, bias_correct
        As in `reference_points`. By default the source's own.

    Returns
    -------
    The table of `reference_points_by_year`, with each point's change since the baseline split into
    `..._due_to_alpha` and `..._due_to_biology`. Each is the mean of its effect with the other as it was and as it
    became, so they add up.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology, productivity="random-walk")
    >>> table = srfit.dynamic_reference_points(fit, baseline=1995, interval="delta")
    """
    hand_off = hand_off_of(source).on(biology, level=level, interval=interval, bias_correct=bias_correct)
    return with_each_alpha_and_biology(ready(hand_off, interval), biology_years, baseline).table


def _split_notices(
    years: list[int], points: dict[str, list[Point]], can_be_split: dict[str, np.ndarray]
) -> Iterator[Notice]:
    """Of the years that have a point, since the others are warned of already."""
    names_by_years: dict[str, list[str]] = {}
    for name, own in points.items():
        rows = zip(years, own, can_be_split[name], strict=True)
        if unsplit := [year for year, point, can_be in rows if not (point.cause or can_be)]:
            names_by_years.setdefault(year_ranges(unsplit), []).append(NAMES[name])
    for when, names in names_by_years.items():
        yield Notice(
            "change_not_split",
            f"The change in {in_a_list(names)} cannot be split in {when}: a point is not determined with the baseline's"
            " alpha or its biology, and the parts rest on the number that stands in for it. Try another baseline.",
            LimitWarning,
        )


def with_each_alpha_and_biology(hand_off: HandOff, biology_years: int | None, baseline: int | None) -> YearlyPoints:
    biology = biology_of(hand_off)
    usual = biology.settings.biology_years
    window = require_whole_number("biology_years", biology_years or (usual if isinstance(usual, int) else 1), 1)
    curves = hand_off.curves_by_year()
    biologies, notices = _yearly_biologies(biology, list(curves), window)
    years = list(biologies)
    baseline = years[0] if baseline is None else baseline
    if baseline not in years:
        raise InputError(f"baseline is {baseline!r}. Give one of the brood years {year_ranges(years)}.")
    request = Request(None, hand_off.basis.f_limit)
    found = [evaluate(request, curves[year], biologies[year]) for year in years]
    centres = ready(hand_off.without_intervals()).curves_by_year()
    only_alpha = evaluate_each(request, [centres[year] for year in years], biologies[baseline])
    only_biology = [evaluate(request, centres[baseline], biologies[year]) for year in years]
    points, halfway, can_be_split = _points(found), (_points(only_alpha), _points(only_biology)), {}
    table = _table(hand_off, years, found, points)
    for name in MSY_POINTS:
        alpha, other = (np.array([point.estimate for point in group[name]]) for group in halfway)
        can_be_split[name] = np.all([[not point.cause for point in group[name]] for group in halfway], axis=0)
        can_be_split[name] &= not points[name][years.index(baseline)].cause
        with np.errstate(invalid="ignore"):
            change = table[name].to_numpy() - table.loc[baseline, name]
            table[f"{name}_due_to_alpha"] = (change + alpha - other) / 2
            table[f"{name}_due_to_biology"] = (change - alpha + other) / 2
    settings = _settings(hand_off, found[0].curves.method)
    basis = settings["basis"]
    if biology.table_years is not None:
        own = "that year's" if window == 1 else f"the mean of the {window} years up to each"
        meanings = {each.yield_meaning for each in biologies.values()}
        parts = filter(None, (own, biologies[years[-1]].f_meaning, *meanings))
        basis = basis.replace(f"Biology: {biology.label}", f"Biology: {'; '.join(parts)}")
    settings = Record(settings, basis=basis, baseline=baseline, biology_years=window)
    notices += [*_notices(hand_off, years, found), *_split_notices(years, points, can_be_split)]
    return YearlyPoints(with_notes(table, notices, settings), points, can_be_split)
