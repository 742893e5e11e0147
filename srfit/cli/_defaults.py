"""A flag is None unless it is given, so that each default is stated once, in Python."""

import inspect
from collections.abc import Callable
from typing import TypeVar

R = TypeVar("R")
T = TypeVar("T")


class Defaults:
    """A function's own defaults, for a call that spells out its keywords so that a type checker can read it."""

    def __init__(self, function: Callable[..., R]) -> None:
        self._parameters = inspect.signature(function).parameters

    def __call__(self, keyword: str, flag: T | None) -> T:
        """The flag's value if it was given, and otherwise what leaving out the keyword would mean."""
        default = self._parameters[keyword].default
        return default if flag is None else flag
