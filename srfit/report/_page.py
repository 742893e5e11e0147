"""The parts of a report, and their rendering. Every text is escaped; none is taken as HTML."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from numbers import Number
from typing import TYPE_CHECKING, NamedTuple

from srfit._version import __version__
from srfit.report._figures import Figure
from srfit.results._tables import formatted
from srfit.results._wording import format_number

if TYPE_CHECKING:
    import pandas as pd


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


@dataclass(frozen=True, kw_only=True)
class Report:
    """A page of findings, warnings, sections, assumptions, and the command and versions that made it."""

    title: str
    subtitle: str = ""
    findings: Sequence[str] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    assumptions: Sequence[str] = ()
    command: str | None = None

    def html(self) -> str:
        import jinja2

        from srfit.report._images import image_addresses

        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        figures = [figure for section in self.sections for figure in section.figures]
        addresses = dict(zip(figures, image_addresses(figures), strict=True))
        files = resources.files(__package__)
        return environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
            report=self,
            style=files.joinpath("page.css").read_text("utf-8"),
            warnings=list(dict.fromkeys(self.warnings)),
            versions=_versions(),
            image_address=lambda figure: addresses[figure],
            cells=_cells,
        )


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
