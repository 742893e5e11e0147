"""Option groups: a dataclass of typer parameters, declared once and used by many commands.

A command takes a group as one parameter. Groups may hold groups, and an option that two of them share is
one flag.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import typer
from typer.models import OptionInfo

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from srfit.cli._output import Output
    from srfit.results._result import Result

T = TypeVar("T")
FlagValue: TypeAlias = str | float | list[str] | None


def spread(*functions: Callable[..., Output | Result | None]) -> inspect.Signature:
    """The signature that typer sees, with every group replaced by its options."""
    found: dict[str, inspect.Parameter] = {}
    seen: set[type] = set()
    for function in functions:
        for parameter in _options(function, seen):
            if found.setdefault(parameter.name, parameter) != parameter:
                raise TypeError(f"{function.__module__} has two different options named {parameter.name!r}")
    return inspect.Signature(list(found.values()))


def gather(function: Callable[..., T], values: Mapping[str, FlagValue]) -> T:
    """Call a command with the values that typer parsed, put back into their groups."""
    return function(
        **{
            each.name: gather(each.annotation, values) if _is_group(each) else values[each.name]
            for each in _parameters(function)
        }
    )


def given_flags(group: DataclassInstance) -> list[str]:
    """The flags of a group that were given, without those of the groups that it holds."""
    values = {field.name: getattr(group, field.name) for field in fields(group)}
    return [
        "--" + name.replace("_", "-")
        for name, value in values.items()
        if value is not None and value is not False and not is_dataclass(value)
    ]


def option_in(section: str) -> Callable[..., OptionInfo]:
    """A maker of options for one section of the help: `option("N", "Help.", "--other-name")`."""

    def option(metavar: str | None, text: str, *flags: str) -> OptionInfo:
        return typer.Option(*flags, metavar=metavar, help=text, show_default=False, rich_help_panel=section)

    return option


@functools.cache
def _parameters(function: Callable[..., T]) -> list[inspect.Parameter]:
    return list(inspect.signature(function, eval_str=True).parameters.values())


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)


def _options(function: Callable[..., T], seen: set[type]) -> Iterator[inspect.Parameter]:
    for parameter in _parameters(function):
        if not _is_group(parameter):
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        elif parameter.annotation not in seen:
            seen.add(parameter.annotation)
            yield from _options(parameter.annotation, seen)
