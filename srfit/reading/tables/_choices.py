"""What a reader saw that a user could choose among, for a page to offer where the command line would ask for a flag."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["sheet", "stock", "assessment_year", "column", "where"]
Choices: TypeAlias = dict[Kind, dict[str, str]]
"""Of each kind, the values that an option would take, with their labels."""

_MOST = 5000
_GATHERED: ContextVar[Choices | None] = ContextVar("choices", default=None)


@contextmanager
def gathered_choices() -> Iterator[Choices]:
    """They are kept whether or not the reading then fails."""
    choices: Choices = {}
    token = _GATHERED.set(choices)
    try:
        yield choices
    finally:
        _GATHERED.reset(token)


def offer(kind: Kind, values: Callable[[], Iterable[str | tuple[str, str]]]) -> None:
    """A value may come with a label. They are worked out only if someone is gathering them."""
    if (choices := _GATHERED.get()) is None:
        return
    own = choices.setdefault(kind, {})
    for each in values():
        value, label = (each, each) if isinstance(each, str) else each
        if value and len(own) < _MOST:
            own.setdefault(value, label)
