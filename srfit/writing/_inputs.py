"""Which files a running command has read or will write, and which files a result was made from."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from srfit._errors import InputError
from srfit.results._record import Lazy
from srfit.results._result import Result

P = ParamSpec("P")
R = TypeVar("R", bound=Result)
STANDARD_INPUT = Path("standard input")
"""Stands for the file behind `- < series.csv`. Every other input is a full path."""


@dataclass
class _Job:
    inputs: set[Path]
    outputs: dict[Path, str] = field(default_factory=dict)
    """Each with the remedy, should it turn out to be an input."""


_JOBS: ContextVar[tuple[_Job, ...]] = ContextVar("jobs", default=())
_PLACES: dict[Path, set[Path]] = {}
"""Where each name led when it was read, since the working folder may change."""
_MADE_FROM: WeakKeyDictionary[Result, set[Path]] = WeakKeyDictionary()


def resolved(path: str | os.PathLike[str]) -> Path:
    """The path with no `~`, `..` or symbolic link."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path.expanduser fails on a name like ~x.csv)


def _is_same_file(target: Path, source: Path) -> bool:
    try:
        written, read = target.stat(), os.fstat(0) if source == STANDARD_INPUT else source.stat()
        # Some network drives number every file 0.
        return os.path.samestat(written, read) if written.st_ino else target == source
    except OSError:
        return False


@contextmanager
def job(inputs: Iterable[Path] = ()) -> Iterator[set[Path]]:
    """Within the block, no file that is read can be written. It yields those files, which start as `inputs`."""
    started = _Job(set(inputs))
    token = _JOBS.set((*_JOBS.get(), started))
    try:
        yield started.inputs
    finally:
        _JOBS.reset(token)


def note_input(path: Path) -> None:
    """Every file is noted as it is opened, so that one named inside another is refused before any work too."""
    place = resolved(path)
    _PLACES.setdefault(path, set()).add(place)
    for each in _JOBS.get():
        each.inputs.add(place)
        for output, remedy in each.outputs.items():
            require_not_input(output, (), remedy)


def note_output(path: Path, remedy: str) -> None:
    """Note a file that the running command will write, and refuse one that is in the way of another."""
    for each in _JOBS.get():
        for other in each.outputs:
            # Folded, because the disk may not tell capitals apart, and neither file need exist yet.
            one, two = (Path(str(resolved(name)).casefold()) for name in (path, other))
            if one.is_relative_to(two) or two.is_relative_to(one):
                raise InputError(f"Cannot write {path}: the command also writes {other}. {remedy}")
        each.outputs[path] = remedy


def require_not_input(path: str | os.PathLike[str], sources: Iterable[Path], remedy: str) -> None:
    target = resolved(path)
    for source in {*sources}.union(*(each.inputs for each in _JOBS.get())):
        if _is_same_file(target, source):
            spelling = "" if source == Path(path).absolute() else f" (as {source})"
            raise InputError(f"Cannot write {path}: it is an input{spelling}, and would be lost. {remedy}")


def sources_of(*holders: Any) -> set[Path]:  # noqa: ANN401 (whatever a result or an argument holds)
    """The files behind all the data that these hold, at any depth."""
    found: set[Path] = set()
    waiting, seen = list(holders), {}
    while waiting:
        if id(each := waiting.pop()) in seen:
            continue
        seen[id(each)] = each
        if isinstance(each, Result):
            found |= _MADE_FROM.get(each, set())
        if isinstance(each, Mapping):
            waiting += () if isinstance(each, Lazy) else each.values()
        elif isinstance(each, list | tuple):
            waiting += each
        elif is_dataclass(each) or type(each).__module__.startswith("srfit."):
            members = getattr(each, "__dict__", {})
            if isinstance(source := members.get("source"), str) and "\0" not in source:
                name = Path(os.path.expanduser(source))  # noqa: PTH111 (as in `resolved`)
                found |= _PLACES.get(name) or {resolved(name)}
            waiting += members.values()
    return found


def remembers_sources(function: Callable[P, R]) -> Callable[P, R]:
    """For a function whose result does not hold the data that it was given or read."""

    @functools.wraps(function)
    def remembering(*args: P.args, **keywords: P.kwargs) -> R:
        with job(sources_of(args, keywords)) as sources:
            result = function(*args, **keywords)
        _MADE_FROM[result] = sources
        return result

    return remembering
