"""A field's text as the value that a function takes, or the reason that it is none."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, TypeVar

from srfit._arguments import require_choice
from srfit._errors import InputError

Texts: TypeAlias = Mapping[str, tuple[str, ...]]
"""By the names of the fields."""
Number = TypeVar("Number", int, float)
Word = TypeVar("Word", bound=str)


def number_from(name: str, text: str, kind: Callable[[str], Number]) -> Number:
    try:
        return kind(text)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number, with a point as its decimal mark"
        raise InputError(f"{name} is {repr(text) if text else 'blank'}. Give {wanted}.") from None


def one_of(name: str, text: str, words: Sequence[Word]) -> Word:
    require_choice(name, text, words)
    return next(word for word in words if word == text)
