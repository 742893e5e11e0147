"""Typer checks every value with pydantic, whose import is a tenth of a fit from the shell. Most need no check."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from srfit.cli._groups import FlagValue

if TYPE_CHECKING:
    from typer._click import Command, Context, Parameter

_PLAIN = {str: re.compile(r"[ -~]+"), int: re.compile(r"[0-9]{1,9}"), float: re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")}


def take_plain_values(command: Command, ctx: Context) -> None:
    """Leave to typer only what it might refuse or change, so that its readings and its messages stay."""
    for parameter in command.params:
        with suppress(AttributeError):  # Typer does not promise to keep what is read here. Without it, all is checked.
            _take_if_plain(parameter)
    if (help_flag := command.get_help_option(ctx)) is not None:
        help_flag.default = False  # in place of None, which would be checked


def _take_if_plain(parameter: Parameter) -> None:
    usual, described = parameter.process_value, getattr(parameter, "type_descriptor", None)
    if described is None or parameter.callback is not None or described.is_ranged or described.is_path:
        return
    takes_many = parameter.multiple or parameter.nargs == -1
    kind, choices = described.annotation, () if takes_many else described.choices or ()

    def process_value(ctx: Context, value: FlagValue) -> FlagValue:
        if value is None and not parameter.required:
            return None
        if kind in _PLAIN and isinstance(value, str) and _PLAIN[kind].fullmatch(value):
            return kind(value)
        if isinstance(value, str) and any(type(choice) is str and choice == value for choice in choices):
            return value
        return usual(ctx, value)

    vars(parameter)["process_value"] = process_value
