"""A flag's text as Python values, and a command as text."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Iterable

from srfit._errors import InputError


def assignments(flag: str, texts: list[str] | None, example: str) -> dict[str, str] | None:
    """The values of a repeatable NAME=VALUE flag."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} is {text!r}. Write a name, '=' and a value, such as {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} twice, as {pairs[name]!r} and {value!r}. Keep one.")
    return pairs or None


def row_conditions(texts: list[str] | None, example: str) -> dict[str, str | list[str]] | None:
    """The values of --where. COLUMN!=VALUE may be repeated for one column, to leave out several values."""
    unequal = [text for text in texts or () if text.partition("=")[0].rstrip().endswith("!")]
    equal = assignments("--where", [text for text in texts or () if text not in unequal], example)
    excluded: dict[str, list[str]] = {}
    for text in unequal:
        for name, value in (assignments("--where", [text], example) or {}).items():
            excluded.setdefault(name, []).append(value)
    return {**(equal or {}), **excluded} or None


def assigned_numbers(flag: str, texts: list[str] | None, example: str) -> dict[str, float]:
    """The values of a repeatable NAME=NUMBER flag."""
    try:
        return {name: float(text) for name, text in (assignments(flag, texts, example) or {}).items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{flag} needs a number after '=', such as {flag} {example}.") from None


def number_list(flag: str, text: str, example: str) -> list[float]:
    """The values of a flag that takes numbers separated by commas."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {text!r}. Give numbers separated by commas, such as {flag} {example}.") from None


def command_text(arguments: Iterable[str]) -> str:
    """A command of srfit, quoted so that it can be pasted into this system's shell."""
    return " ".join(map(quoted_for_windows if os.name == "nt" else shlex.quote, ["srfit", *arguments]))


def quoted_for_windows(word: str) -> str:
    """Python quotes only spaces, but the shell would also act on such as the & of a stock's name."""
    quoted = subprocess.list2cmdline([word])
    if quoted.startswith('"') or not re.search(r"[&|<>^();,'`{}@#]", word):
        return quoted
    return subprocess.list2cmdline([f" {word}"]).replace(" ", "", 1)
