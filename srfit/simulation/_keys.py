"""The keys of a scenario's tables, checked."""

from collections.abc import Mapping
from typing import Any

from srfit._arguments import require_choice
from srfit._errors import InputError


def with_defaults(table: str, given: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The table with its defaults filled in. A key that is not among them is refused, with the nearest."""
    if not isinstance(given, Mapping):
        raise InputError(f"{table} must be a table of keys and values, such as [{table}] in TOML.")
    for key in given:
        require_choice(f"A key of {table}", key, defaults)
    return {**defaults, **given}


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}. Give true or false.")
    return value
