"""Find the commands and build the typer app from them."""

from __future__ import annotations

import pkgutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.core import TyperCommand, TyperGroup

from srfit._errors import InputError
from srfit._version import __version__
from srfit.cli import commands
from srfit.cli._folder import ARGUMENTS
from srfit.cli._groups import FlagValue, gather, spread
from srfit.cli._output import Output
from srfit.cli._plain_values import take_plain_values

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter

    from srfit.results._result import Result

_LISTED_FIRST = ("demo", "app", "analyze", "fit", "compare")
_OUTPUT_OPTIONS = ("out", "save", "checkpoint")
_PICK_ONE = ("stock", "sheet", "biology_sheet", "sex", "assessment_year", "by")
_HELP = """Stock-recruit curves and MSY reference points, with their uncertainty.

Start with 'srfit demo', or with 'srfit app' for a page in the browser.
'srfit COMMAND --help' lists a command's options."""


def command_names() -> list[str]:
    found = {module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)}
    rest = sorted(name for name in found if name not in _LISTED_FIRST and not name.startswith("-"))
    return [name for name in _LISTED_FIRST if name in found] + rest


def build_app(names: Sequence[str]) -> typer.Typer:
    # Plain help, because importing rich would double the time that --help takes.
    app = typer.Typer(
        cls=_Commands,
        help=_HELP,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_top_options)
    for name in names:
        module = import_module(f"{commands.__name__}.{name.replace('-', '_')}")
        app.command(name, cls=_CommandWithSections)(_as_typer_command(module.command))
    return app


def invoke(arguments: Sequence[str]) -> Output | int:
    """Parse the arguments and run their command. Help gives only an exit status."""
    ARGUMENTS.set(arguments)
    names = command_names()
    chosen = [name for name in arguments[:1] if name in names]
    app = typer.main.get_command(build_app(chosen or names))
    try:
        return app.main(list(arguments) or ["--help"], "srfit", standalone_mode=False)
    except typer.TyperException as error:
        cause = error.format_message()
        cause += "" if cause.endswith((".", "?", "?)")) else "."
        raise InputError(f"{cause} See '{' '.join(['srfit', *chosen])} --help'.") from None


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"srfit {__version__}")
        raise typer.Exit


def _top_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _json_option(
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    pass


def _named_inputs(values: Mapping[str, FlagValue]) -> Iterator[Path]:
    """Where each argument would lead as a file's name. Standard input may be a file too."""
    from srfit.writing._inputs import STANDARD_INPUT, resolved

    for name, value in values.items():
        for each in value if isinstance(value, list | tuple) else [value]:
            if isinstance(each, str) and name not in _OUTPUT_OPTIONS and "\0" not in each:
                yield STANDARD_INPUT if each == "-" else resolved(each)


def _as_typer_command(command: Callable[..., Output | Result]) -> Callable[..., Output]:
    def call(**values: FlagValue) -> Output:
        from srfit.writing._inputs import job

        # Whatever a library prints must not get into the result.
        with redirect_stdout(sys.stderr), job(_named_inputs(values)):
            answer = gather(command, values)
        return answer if isinstance(answer, Output) else Output.of(answer)

    call.__doc__ = command.__doc__
    call.__signature__ = signature = spread(command, _json_option)  # type: ignore[attr-defined]
    call.__annotations__ = {name: parameter.annotation for name, parameter in signature.parameters.items()}
    return call


class _Commands(TyperGroup):
    def parse_args(self, ctx: Context, args: list[str]) -> list[str]:
        take_plain_values(self, ctx)
        return super().parse_args(ctx, args)


class _CommandWithSections(TyperCommand):
    """Plain help that keeps each option under its `rich_help_panel` heading."""

    def parse_args(self, ctx: Context, args: list[str]) -> list[str]:
        """Of a flag that is given twice the parser keeps the last, which would drop a column or a stock unseen."""
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in given:
            picks_data = option.metavar == "COLUMN" or option.name in _PICK_ONE
            if picks_data and not option.multiple and given.count(option) > 1:
                raise InputError(f"{option.opts[0]} is given more than once, but takes one value. Keep one.")
        take_plain_values(self, ctx)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Context, formatter: HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
