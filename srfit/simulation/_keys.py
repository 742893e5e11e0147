"""The keys of a scenario's tables, checked."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from srfit._arguments import require_choice
from srfit._errors import InputError

TomlTable: TypeAlias = Mapping[str, Any]
"""A table of a scenario as TOML gives it, before its values have been checked."""


def with_defaults(table: str, given: TomlTable, defaults: TomlTable) -> TomlTable:
    """The table with its defaults filled in. A key that is not among them is refused, with the nearest."""
    if not isinstance(given, Mapping):
        raise InputError(f"{table} must be a table of keys and values, such as [{table}] in TOML.")
    for key in given:
        require_choice(f"A key of {table}", key, defaults)
    return {**defaults, **given}


def switch(name: str, value: bool) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}. Give true or false.")
    return value
