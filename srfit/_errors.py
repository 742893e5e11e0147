"""The errors and warnings that srfit raises."""

import difflib
import math
import sys
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any


class SrfitError(Exception):
    """Base of every error that srfit raises on purpose."""


class InputError(SrfitError, ValueError):
    """The input cannot be used. The message names the cause and the remedy (exit status 2)."""


class ComputationError(SrfitError, RuntimeError):
    """The input was valid but the computation failed (exit status 1)."""


class SrfitWarning(UserWarning):
    """Base of every warning that srfit gives."""


class DataWarning(SrfitWarning):
    """Some data were left out, or look wrong."""


class LimitWarning(SrfitWarning):
    """The best fit lies at the edge of the parameter space."""


class ConvergenceWarning(SrfitWarning):
    """An optimiser, a sampler or an approximation may not have done its job."""


class InferenceWarning(SrfitWarning):
    """The number is computed correctly, but the data do not support all that it seems to say."""


class Notice(str):
    """A warning as a result keeps it: its text, with a stable `code` and a warning class."""

    code: str
    category: type[SrfitWarning]

    def __new__(cls, code: str, text: str, category: type[SrfitWarning] = InferenceWarning) -> "Notice":
        notice = super().__new__(cls, text)
        notice.code, notice.category = code, category
        return notice

    def after(self, prefix: str) -> "Notice":
        """The same warning, with words before it that say what it is about."""
        return Notice(self.code, prefix + self, self.category)

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.code, str(self), self.category)


_PACKAGE_FOLDER = str(Path(__file__).parent)


def announce(notices: Iterable[Notice]) -> None:
    """Raise notices as Python warnings that point at the user's own line."""
    for notice in notices:
        depth, frame = 1, sys._getframe()
        while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
            depth, frame = depth + 1, frame.f_back
        warnings.warn(str(notice), notice.category, stacklevel=depth)


def require_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices, suggesting the nearest."""
    if isinstance(value, str) and value in choices:
        return
    nearest = difflib.get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"{option} is {value!r}, but must be one of: {', '.join(choices)}.{hint}")


def require_whole_number(option: str, value: Any, minimum: int, maximum: int | None = None) -> int:
    """Return the value as an int, or refuse it."""
    try:
        whole = not isinstance(value, bool | str) and int(value) == value
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole or value < minimum or (maximum is not None and value > maximum):
        allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum:,}"
        raise InputError(f"{option} is {value!r}. Give a whole number {allowed}.")
    return int(value)


def require_number(
    option: str, value: Any, minimum: float = -math.inf, maximum: float = math.inf, *, inclusive: bool = True
) -> float:
    """Return the value as a finite float within the bounds, or refuse it."""
    try:
        inside = minimum <= value <= maximum if inclusive else minimum < value < maximum
        if inside and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except (TypeError, ValueError):
        pass
    words = ("of at least", "of at most") if inclusive else ("above", "below")
    bounds = [f" {word} {end:g}" for word, end in zip(words, (minimum, maximum), strict=True) if math.isfinite(end)]
    raise InputError(f"{option} is {value!r}. Give a finite number{' and'.join(bounds)}.")


def require_level(level: Any) -> float:
    """Return an interval's level as a float, or refuse it."""
    try:
        valid = 0 < level < 1
    except TypeError:
        valid = False
    if not valid:
        raise InputError(f"level is {level!r}. Give a probability between 0 and 1, such as 0.95.")
    return float(level)
