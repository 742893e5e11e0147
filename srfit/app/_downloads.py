"""What the page shows, as files. They are made in memory, so none is left behind."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import srfit
from srfit.app._answers import Answer, Judged, told_apart
from srfit.app._figures import figures_of_fits, figures_of_posterior
from srfit.app._repeating import Inputs, commands_for
from srfit.app._settings import Sampling
from srfit.recruitment.results._hand_off import distinct
from srfit.report._figures import figures_of
from srfit.report._folder import csv_files, json_file
from srfit.report._for_papers import figure_files
from srfit.report._images import pictures_of, screen_picture
from srfit.report._page import Panel, Report, Section, Table
from srfit.report._reports import report_of
from srfit.report.methods._catalogue import methods_of
from srfit.results._result import Result
from srfit.writing._atomic import encoded

if TYPE_CHECKING:
    from srfit.recruitment.results._posterior import Posterior

_OF_THE_POSTERIOR = "In the posterior: "


class Download(NamedTuple):
    name: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Shown:
    answer: Answer
    posterior: Judged[Posterior] | None = None
    sampling: Sampling | None = None

    @property
    def results(self) -> dict[str, Result]:
        """By the names of their folders."""
        judged = {"fit": self.answer.own, "estimated-steepness": self.answer.estimated, "posterior": self.posterior}
        found: dict[str, Result] = {}
        for name, each in judged.items():
            if each is not None:
                found |= {name: each.result} | ({} if each.status is None else {f"{name}-status": each.status})
        return found


def _tables(result: Result, suffix: str) -> list[Table]:
    return [Table(title + suffix, "", table) for title, table in result.presentation.tables().items()]


def _beside_the_estimated(answer: Answer) -> list[Section]:
    if answer.estimated is None:
        return []
    estimated, status = answer.estimated.result, answer.estimated.status
    scores = Table("The two fits compared", "", srfit.compare(answer.own.result, estimated))
    text = [] if status is None else [f"With steepness estimated: {' '.join(status.presentation.findings())}"]
    figures = [each.of("both", "both fits") for each in figures_of_fits(answer)]
    return [
        Section(
            "Beside estimated steepness", text, figures, [scores, *_tables(estimated, ", with steepness estimated")]
        )
    ]


def _of_posterior(posterior: Judged[Posterior] | None) -> list[Section]:
    if posterior is None:
        return []
    text = [f"{line}." for line in posterior.result.method_notes]
    text += [] if posterior.status is None else posterior.status.presentation.findings()
    figures = figures_of_posterior(posterior)
    return [Section("The posterior", text, figures, _tables(posterior.result, ", in the posterior"))]


def _opening(answer: Answer) -> list[Panel]:
    own = answer.own
    first, points, basis, unknown = own.panels
    return [*(own.status_panels[:1] or [first]), points, basis, replace(unknown, items=answer.cannot_tell)]


def _methods(shown: Shown) -> list[str]:
    """Of the estimated fit and the posterior, only what differs from the fit."""
    own, estimated = shown.answer.own, shown.answer.estimated
    paragraphs = methods_of(own.status or own.result)
    if estimated is not None:
        paragraphs.append("For comparison, the same model was also fitted with steepness estimated freely.")
    if shown.posterior is not None:
        said = " ".join(paragraphs)
        sentences = re.split(r"(?<=\.) (?=[A-Z])", " ".join(methods_of(shown.posterior.result)))
        paragraphs.append(" ".join(["The model was also sampled.", *(each for each in sentences if each not in said)]))
    return paragraphs


def report_for(shown: Shown) -> Report:
    """The fit's own report, with its status, the estimated fit and any posterior."""
    answer, posterior, status = shown.answer, shown.posterior, shown.answer.own.status
    report = report_of(answer.own.result, commands_for(answer, shown.sampling))
    sections = [replace(report.sections[0], title="The fit")]
    if status is not None:
        text = [*status.presentation.findings(), status.settings.basis]
        points = Table("The framework's points", "", status.summary())
        sections.append(Section("Status", text, figures_of(status, "status", "kobe"), [points]))
    warnings = distinct(answer.warnings_of_fits, answer.warnings_of_statuses)
    return replace(
        report,
        panels=_opening(answer),
        warnings=told_apart(warnings, () if posterior is None else posterior.warnings, _OF_THE_POSTERIOR),
        sections=[*sections, *_beside_the_estimated(answer), *_of_posterior(posterior)],
        methods=_methods(shown),
    )


def _zipped(name: str, files: Mapping[str, bytes]) -> Download:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
    return Download(f"srfit-{name}.zip", "application/zip", packed.getvalue())


def _report(shown: Shown) -> Download:
    report = report_for(shown)
    pictures = {each: screen_picture(each) for each in report.figures}
    return Download("srfit-report.html", "text/html", encoded(report.html(pictures)))


def _figures(shown: Shown) -> Download:
    report = report_for(shown)
    pictures = dict(zip(report.figures, pictures_of(report.figures, "svg"), strict=True))
    return _zipped("figures", figure_files(report, pictures))


def _table_files(shown: Shown) -> Download:
    files: dict[str, bytes] = {}
    for folder, result in shown.results.items():
        own = json_file(result) | csv_files(result.presentation.files())
        files |= {f"{folder}/{name}": content for name, content in own.items()}
    return _zipped("tables", files)


def _data(shown: Shown) -> Download:
    uploads = Inputs.of(shown.answer).not_at_hand
    return _zipped("data", {name: content for each in uploads for name, content in each.contents().items()})


DOWNLOADS: dict[str, Callable[[Shown], Download]] = {
    "report": _report,
    "figures": _figures,
    "tables": _table_files,
    "data": _data,
}
