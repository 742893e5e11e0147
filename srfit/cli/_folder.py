"""Write a command's results to a folder, with the command as it was typed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from srfit._errors import InputError
from srfit._flags import command_text
from srfit.cli._output import Output
from srfit.cli._streams import note

if TYPE_CHECKING:
    import pandas as pd

    from srfit.results._result import Result

ARGUMENTS: ContextVar[Sequence[str]] = ContextVar("arguments", default=())


@dataclass(frozen=True)
class OutFolder:
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR", show_default=False, help="Write report.html, results.json, tables and figures here."
        ),
    ] = None
    figure_format: Annotated[
        Literal["png", "svg", "pdf"],
        typer.Option(metavar="svg|pdf", show_default=False, help="Write each figure in this format as well as PNG."),
    ] = "png"

    def __post_init__(self) -> None:
        if self.out is not None:
            from srfit.report._folder import require_writable

            require_writable(self.out)

    def or_default(self, folder: str) -> OutFolder:
        return self if self.out is not None else replace(self, out=folder)

    def reserve(self, *tables: str, data: Mapping[str, pd.DataFrame] | None = None) -> None:
        """A command names its result's tables before its work, so that a file in their way is refused at once."""
        if self.out is not None:
            from srfit.report._folder import reserve_results

            reserve_results(self.out, tables, data or {}, self.figure_format)
        elif self.figure_format != "png":
            raise InputError("--figure-format is for the figures that --out writes. Add --out DIR.")

    def deliver(
        self, result: Result, *, failed: bool = False, data: Mapping[str, pd.DataFrame] | None = None
    ) -> Output:
        if self.out is not None:
            from srfit.report._folder import write_results
            from srfit.report._for_papers import FIGURES, written_before
            from srfit.writing._receipts import listed_in_report

            command = command_text(ARGUMENTS.get())
            report, *others = write_results(result, self.out, command, data, self.figure_format)
            figures = f" Its figures are in {report.with_name(FIGURES)}." * bool(written_before(report.parent))
            note(f"Wrote {report}, with {', '.join(path.name for path in others)}.{figures}")
            new = {path.name for path in others}
            if old := [
                name
                for name in listed_in_report(report.parent)
                if re.fullmatch(r"[^/]+\.csv", name) and name not in new
            ]:
                note(f"These there are of an earlier run, and were left: {', '.join(old)}.")
        return Output.of(result, int(failed))
