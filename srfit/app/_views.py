"""Each part of the page as HTML. Every text is escaped, and control characters are spelled out."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

import jinja2
import pandas as pd
from markupsafe import Markup

from srfit._errors import Notice
from srfit._visible import visible_lines
from srfit.app._answers import Answer, Judged
from srfit.app._data import Data
from srfit.app._downloads import Shown
from srfit.app._fields import fields_of
from srfit.app._figures import figures_of_fits, figures_of_posterior
from srfit.app._repeating import Inputs, commands_for, script_for
from srfit.app._stock import Stock
from srfit.report._images import screen_picture
from srfit.report._opening import estimate_rows, quoted_record
from srfit.report._page import Quoted, templates
from srfit.report._warnings_in_brief import FAULTS, faults_among
from srfit.results._tables import reason_notes
from srfit.results._wording import format_number

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_Rows: TypeAlias = Mapping[str, Sequence[Quoted]]
_ABOUT_POINTS = re.compile(r"[FBSU]msy|MSY|Sgen|[Rr]eference point|[Bb]iology|benchmark")


def _spelled_out(value: Markup | str | float) -> Markup | str | float:
    return visible_lines(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def template(name: str) -> jinja2.Template:
    return templates().overlay(finalize=_spelled_out).get_template(f"app/templates/{name}.html")


def _pairs_table(stock: Stock) -> pd.DataFrame | None:
    if stock.series is None:
        return None
    pairs = stock.series.pairs
    if stock.series.year is None:
        return pd.DataFrame({"row": pairs.brood_year, "spawners": pairs.ssb, "recruits": pairs.recruits})
    years = {"brood year": pairs.brood_year, "spawners": pairs.ssb, "recruitment year": pairs.recruitment_year}
    return pd.DataFrame({**years, "recruits": pairs.recruits})


def data_view(data: Data) -> str:
    stock, fitted = data.latest, data.fitted
    series = None if fitted is None else fitted.series
    years = [] if series is None or series.year is None else series.pairs.brood_year.tolist()
    return template("data").render(
        data=data,
        stock=stock,
        fields={"series": fields_of(stock, "series"), "biology": fields_of(stock, "biology")},
        pairs=_pairs_table(stock),
        biology=None if stock.biology is None else stock.biology.to_frame(),
        years=years,
        # The page clears what was chosen for another stock, such as its years.
        file="" if fitted is None else fitted.of_series.upload.folder.name,
        stock_chosen="" if fitted is None else "".join(fitted.texts.get("stock", ())),
    )


class _Warnings(NamedTuple):
    """Sorted by the numbers that they stand beside."""

    faults: list[Notice]
    of_points: list[Notice]
    of_curve: list[Notice]

    @classmethod
    def of(cls, warnings: Sequence[Notice]) -> Self:
        found = cls(faults_among(warnings), [], [])
        for each in (each for each in warnings if each not in found.faults):
            (found.of_points if _ABOUT_POINTS.search(each) else found.of_curve).append(each)
        return found


def _side_by_side(columns: Iterable[_Rows]) -> dict[str, list[Quoted]]:
    columns = list(columns)
    names = dict.fromkeys(name for rows in columns for name in rows)
    return {name: [rows[name][0] if name in rows else Quoted("-") for rows in columns] for name in names}


def _scores(fit: Fit) -> _Rows:
    texts = {"AIC": f"{fit.aic:.2f}", "RMSE": format_number(fit.rmse), "RMSE in logs": f"{fit.rmse_log:.3f}"}
    return {name: [Quoted(text)] for name, text in texts.items()}


def _points(judged: Judged[Fit] | Judged[Posterior]) -> _Rows:
    """With steepness, which sets them."""
    if not judged.has_points:
        return {}
    (model, current), fixed = judged.result.shown_estimates(), judged.result.settings.steepness
    # A fixed steepness has no interval, which a profile would take a tenth of the time to find out.
    steepness = {
        name.capitalize(): [Quoted(format_number(fixed)) if fixed and name in model else quoted_record(each)]
        for name, each in (model | current).items()
        if name.startswith("steepness")
    }
    return {**steepness, **judged.panels[1].rows}


def _limits(judged: Judged[Fit]) -> _Rows:
    """Those of the status's framework. Salmon's are among their benchmarks."""
    return judged.status_panels[1].rows if judged.status_panels and not judged.model.salmon else {}


def fit_view(answer: Answer) -> str:
    fits = answer.fits
    return template("fit").render(
        answer=answer,
        own=answer.own,
        fits=fits,
        figures=[(each, screen_picture(each, quickly=True)) for each in figures_of_fits(answer)],
        points=_side_by_side(map(_points, fits.values())),
        scores=_side_by_side(_scores(each.result) for each in fits.values()),
        warnings=_Warnings.of(answer.warnings_of_fits),
    )


def status_view(answer: Answer) -> str:
    fits, warnings = answer.fits, answer.warnings_of_statuses
    model, current = answer.own.result.shown_estimates()
    parameters = _side_by_side(estimate_rows(each.result) for each in fits.values())
    if answer.own.has_points:
        parameters = {name: row for name, row in parameters.items() if not name.startswith("steepness")}
    return template("status").render(
        own=answer.own,
        fits=fits,
        limits=_side_by_side(map(_limits, fits.values())),
        doubts=faults_among(warnings),
        warnings=[each for each in warnings if each.code not in FAULTS],
        unknown=answer.cannot_tell,
        parameters=parameters,
        notes=reason_notes({name: each for name, each in (model | current).items() if name in parameters}),
    )


def posterior_view(posterior: Judged[Posterior]) -> str:
    return template("posterior").render(
        own=posterior,
        figures=[(each, screen_picture(each, quickly=True)) for each in figures_of_posterior(posterior)[:1]],
        points=_points(posterior) or estimate_rows(posterior.result),
        warnings=_Warnings.of(posterior.warnings),
    )


def take_away_view(shown: Shown) -> str:
    return template("take-away").render(
        inputs=Inputs.of(shown.answer),
        commands=commands_for(shown.answer, shown.sampling),
        script=script_for(shown.answer, shown.sampling),
    )


def message_view(text: str, *, is_error: bool = False) -> str:
    return template("message").render(text=text, is_error=is_error)
