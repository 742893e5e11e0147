"""The parts of a report, and their rendering. Every text is escaped; none is taken as HTML."""

from __future__ import annotations

import functools
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata, resources
from numbers import Number
from typing import TYPE_CHECKING, NamedTuple

from srfit._version import __version__
from srfit.report._figures import Figure
from srfit.report._warnings_in_brief import cannot_tell, faults_among
from srfit.results._tables import formatted
from srfit.results._wording import format_number, format_share

if TYPE_CHECKING:
    import jinja2
    import pandas as pd

    from srfit._errors import Notice
    from srfit.report._images import Picture


@dataclass(frozen=True, eq=False)
class Table:
    """A DataFrame as it should be read. Its index, unless it merely counts rows, heads the rows."""

    title: str
    caption: str
    frame: pd.DataFrame


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()


class Quoted(NamedTuple):
    """An estimate as a manager reads it."""

    estimate: str
    interval: str = ""


class Zones(NamedTuple):
    """The probability of each zone under one model."""

    label: str
    shares: Mapping[str, float]
    for_advice: bool


@dataclass(frozen=True)
class Panel:
    """A part of the first screen. `rows` has a cell for each of the `columns`."""

    title: str
    lead: str = ""
    text: Sequence[str] = ()
    zones: Sequence[Zones] = ()
    columns: Sequence[str] = ()
    rows: Mapping[str, Sequence[Quoted]] = field(default_factory=dict)
    note: str = ""
    items: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Report:
    """A page: one screen of `panels`, or with none the findings; then the contents, the evidence and the methods."""

    title: str
    subtitle: str = ""
    panels: Sequence[Panel] = ()
    findings: Sequence[str] = ()
    warnings: Sequence[Notice] = ()
    sections: Sequence[Section] = ()
    methods: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    has_several_fits: bool = False
    """A warning may then be about only one of them."""
    basis: str | None = None
    """For the tables that are taken out of it."""
    command: str | None = None
    seed: int | None = None

    @property
    def figures(self) -> list[Figure]:
        return [figure for section in self.sections for figure in section.figures]

    @property
    def tables(self) -> list[Table]:
        return [table for section in self.sections for table in section.tables]

    def html(self, pictures: Mapping[Figure, Picture]) -> str:
        return (
            templates()
            .get_template("report/page.html")
            .render(
                report=self,
                style=resources.files(__package__).joinpath("page.css").read_text("utf-8"),
                warnings=list(dict.fromkeys(self.warnings)),
                faults=faults_among(self.warnings),
                cannot_tell=cannot_tell(self.warnings),
                assumptions=[text for text in self.assumptions if text not in " ".join(self.methods)],
                versions=_versions(),
                pictures=pictures,
            )
        )


@functools.cache
def templates() -> jinja2.Environment:
    """A template is named by its path in the package."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("srfit", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(cells=_cells, share=format_share)
    return environment


class _Cells(NamedTuple):
    """A table's headings and rows as text, how many of its columns head the rows, and which hold numbers."""

    headings: list[str]
    rows: list[list[str]]
    row_headings: int
    numeric: list[bool]


def _cells(frame: pd.DataFrame) -> _Cells:
    counts_rows = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    levels = [] if counts_rows else range(frame.index.nlevels)
    columns = [(frame.index.names[level] or "", frame.index.get_level_values(level)) for level in levels]
    columns += [(" ".join(map(str, n)) if isinstance(n, tuple) else n, each) for n, each in frame.items()]
    values = [column.tolist() for _, column in columns]
    return _Cells(
        headings=[str(name) for name, _ in columns],
        rows=[
            [*(format_number(value[i]) for value in values[: len(levels)]), *row]
            for i, row in enumerate(formatted(frame).to_numpy().tolist())
        ],
        row_headings=len(levels),
        numeric=[any(isinstance(value, Number) for value in column) for column in values],
    )


def _versions() -> dict[str, str]:
    libraries = ("jax", "numpyro", "numpy", "scipy", "pandas", "matplotlib")
    found = {name: metadata.version(name) for name in libraries}
    return {"srfit": __version__, "Python": platform.python_version(), **found}
