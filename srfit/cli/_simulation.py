"""The options of the commands that run a scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from srfit._errors import InputError
from srfit.cli._cluster import Scheduler
from srfit.cli._folder import OutFolder
from srfit.cli._model import Seed


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    path: Annotated[
        str | None, typer.Argument(metavar="SCENARIO.toml", help="The stock, the errors and the rules.")
    ] = None
    example: Annotated[
        bool, typer.Option("--example", help="Run the bundled scenario, a simulated cod-like stock.")
    ] = False
    replicates: Annotated[int | None, typer.Option(metavar="N", help="The number of replicates.")] = None
    years: Annotated[int | None, typer.Option(metavar="N", help="The years to project.")] = None
    seed: Seed = None
    checkpoint: Annotated[
        str | None, typer.Option(metavar="DIR", help="Keep finished chunks here, and resume from them (OUT/chunks).")
    ] = None
    scheduler: Scheduler = None
    folder: OutFolder

    def __post_init__(self) -> None:
        if folder := self.chunk_folder():
            from srfit.writing._guard import require_writable_folder

            require_writable_folder(folder, f"Cannot keep chunks in {folder}", "Choose another with --checkpoint.")

    def file(self) -> str:
        from importlib import resources

        if self.example == (self.path is not None):
            raise InputError("Give a scenario's TOML file, or --example.")
        return self.path or str(resources.files("srfit.simulation") / "example.toml")

    def chunk_folder(self) -> str | Path | None:
        return self.checkpoint or (self.folder.out and Path(self.folder.out, "chunks"))

    def what_is_kept(self) -> str:
        """Of a run that stops before its end."""
        if folder := self.chunk_folder():
            return f"Finished chunks are kept in {folder}, so the run can resume."
        return "Nothing was kept: only a run with --checkpoint DIR or --out DIR can resume."
