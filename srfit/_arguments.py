"""Refuse a bad argument at once, with its remedy."""

import difflib
import functools
import inspect
import math
from collections.abc import Callable, Collection
from typing import ParamSpec, SupportsFloat, SupportsIndex, TypeAlias, TypeVar

from srfit._errors import InputError

P = ParamSpec("P")
T = TypeVar("T")
Given: TypeAlias = SupportsFloat | str | None
"""What users give where a number belongs."""


def require_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices, suggesting the nearest."""
    if isinstance(value, str) and value in choices:
        return
    nearest = difflib.get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"{option} is {value!r}, but must be one of: {', '.join(choices)}.{hint}")


def _as_float(value: Given) -> float:
    """NaN for what is not a number, which True and "3" are not."""
    if type(value) is float:
        return value
    if value is None or isinstance(value, bool | str | bytes):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def require_whole_number(option: str, value: Given, minimum: int, maximum: int | None = None) -> int:
    """Return the value as an int, or refuse it."""
    if type(value) is int and value >= minimum and (maximum is None or value <= maximum):
        return value
    number = _as_float(value)
    if not number.is_integer() or number < minimum or (maximum is not None and number > maximum):
        allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum:,}"
        raise InputError(f"{option} is {value!r}. Give a whole number {allowed}.")
    return int(value if number > 2**52 and isinstance(value, SupportsIndex) else number)  # A long seed is kept exact.


def require_number(
    option: str, value: Given, minimum: float = -math.inf, maximum: float = math.inf, *, inclusive: bool = True
) -> float:
    """Return the value as a finite float within the bounds, or refuse it."""
    number = _as_float(value)
    if math.isfinite(number) and (minimum <= number <= maximum if inclusive else minimum < number < maximum):
        return number
    words = ("of at least", "of at most") if inclusive else ("above", "below")
    bounds = [f" {word} {end:g}" for word, end in zip(words, (minimum, maximum), strict=True) if math.isfinite(end)]
    raise InputError(f"{option} is {value!r}. Give a finite number{' and'.join(bounds)}.")


def require_level(level: Given) -> float:
    """Return an interval's level as a float, or refuse it."""
    if not 0 < (number := _as_float(level)) < 1:
        raise InputError(f"level is {level!r}. Give a probability between 0 and 1, such as 0.95.")
    return number


def refuses_unknown_options(function: Callable[P, T]) -> Callable[P, T]:
    """Make a misspelt keyword an `InputError` that suggests the right one, in place of Python's `TypeError`."""
    options = dict.fromkeys(name for name in inspect.signature(function).parameters if name != "self")

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        for option in kwargs.keys() - options.keys():
            require_choice("An option", option, options)
        return function(*args, **kwargs)

    return checked
