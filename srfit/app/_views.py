"""Each part of the page as HTML. Every text is escaped, and control characters are spelled out."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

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
from srfit.compute._threads import both
from srfit.report._images import preview_of
from srfit.report._opening import estimate_rows
from srfit.report._page import Quoted, templates
from srfit.report._warnings_in_brief import cannot_tell, faults_among
from srfit.results._wording import format_number

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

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


class Warnings(NamedTuple):
    """Sorted by the numbers that they stand beside."""

    faults: list[Notice]
    of_data: list[Notice]
    of_curve: list[Notice]
    of_points: list[Notice]
    of_status: list[Notice]

    @classmethod
    def of(
        cls, warnings: Sequence[Notice], stock: Stock, judged: Iterable[Judged[Fit] | Judged[Posterior]]
    ) -> Warnings:
        assert stock.series is not None
        read = {
            *stock.series.warnings,
            *stock.series.pairs.warnings,
            *(stock.biology.warnings if stock.biology else ()),
        }
        judged = list(judged)
        of_results = {each.code for own in judged for each in own.result.warnings}
        of_status = {each.code for own in judged for each in own.warnings} - of_results
        found = cls(faults_among(warnings), [], [], [], [])
        for each in (each for each in warnings if each not in found.faults):
            if each in read:
                found.of_data.append(each)
            elif each.code in of_status:
                found.of_status.append(each)
            else:
                (found.of_points if _ABOUT_POINTS.search(each) else found.of_curve).append(each)
        return found


def _side_by_side(columns: Iterable[Mapping[str, Sequence[Quoted]]]) -> dict[str, list[Quoted]]:
    columns = list(columns)
    names = dict.fromkeys(name for rows in columns for name in rows)
    return {name: [rows[name][0] if name in rows else Quoted("-") for rows in columns] for name in names}


def _scores(fit: Fit) -> dict[str, list[Quoted]]:
    texts = {"AIC": f"{fit.aic:.2f}", "RMSE": format_number(fit.rmse), "RMSE in logs": f"{fit.rmse_log:.3f}"}
    return {name: [Quoted(text)] for name, text in texts.items()}


def _split_rows(judged: Judged[Fit] | Judged[Posterior]) -> tuple[dict[str, Sequence[Quoted]], dict[str, list[Quoted]]]:
    """Steepness with the reference points, which it sets; and the curve's other estimates."""
    rows = estimate_rows(judged.result)
    names = [name for name in rows if name.startswith("steepness") and judged.has_points]
    steepness = {name.capitalize(): rows.pop(name) for name in names}
    return {**steepness, **(judged.panels[1].rows if judged.has_points else {})}, rows


def _limits(judged: Judged[Fit]) -> Mapping[str, Sequence[Quoted]]:
    """Those of the status's framework. Salmon's are among their benchmarks."""
    return judged.status_panels[1].rows if judged.status_panels and not judged.model.salmon else {}


def _unknown(judged: Judged[Fit] | Judged[Posterior]) -> list[str]:
    return list(
        dict.fromkeys(item for panels in (judged.panels, judged.status_panels) if panels for item in panels[-1].items)
    )


def fit_view(answer: Answer) -> str:
    figures, fits = figures_of_fits(answer), answer.fits
    # The status's bootstrap is compiled work, which leaves the interpreter free to draw.
    _, pictures = both(lambda: [each.status for each in fits.values()], lambda: list(map(preview_of, figures)))
    rows = [_split_rows(each) for each in fits.values()]
    warnings = answer.warnings
    only_if_estimated = () if answer.estimated is None else cannot_tell(answer.estimated.warnings)
    return template("fit").render(
        answer=answer,
        own=answer.own,
        fits=fits,
        figures=list(zip(figures, pictures, strict=True)),
        points=_side_by_side(points for points, _ in rows),
        curve=_side_by_side(_scores(each.result) | own for each, (_, own) in zip(fits.values(), rows, strict=True)),
        limits=_side_by_side(map(_limits, fits.values())),
        warnings=Warnings.of(warnings, answer.stock, fits.values()),
        unknown=list(dict.fromkeys([*only_if_estimated, *_unknown(answer.own)])),
    )


def posterior_view(stock: Stock, posterior: Judged[Posterior]) -> str:
    points, curve = _split_rows(posterior)
    return template("posterior").render(
        own=posterior,
        figures=[(each, preview_of(each)) for each in figures_of_posterior(posterior)[:1]],
        points=points or curve,
        warnings=Warnings.of(posterior.warnings, stock, [posterior]),
    )


def take_away_view(shown: Shown) -> str:
    return template("take-away").render(
        inputs=Inputs.of(shown.answer),
        commands=commands_for(shown.answer, shown.sampling),
        script=script_for(shown.answer, shown.sampling),
    )


def message_view(text: str, *, is_error: bool = False) -> str:
    return template("message").render(text=text, is_error=is_error)
