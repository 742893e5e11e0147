"""Standard input and pipes. They can be read only once, so their bytes are held."""

import io
import os
import select
import sys
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from srfit._errors import InputError

STANDARD_INPUT = "standard input"
_WAIT_FOR_WRITER = 2.0
"""Seconds. Opening a named pipe in the usual way would wait for ever."""


@dataclass(frozen=True)
class Stream:
    """Bytes that stand in for a file."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


def is_standard_input(source: str | os.PathLike[str]) -> bool:
    return os.fspath(source) in ("-", "/dev/stdin", "/dev/fd/0")


def standard_input(most: int) -> Stream:
    """Up to `most` bytes of standard input, and the same ones each time that it is asked for."""
    if sys.stdin is None or sys.stdin.closed or sys.stdin.isatty():
        raise InputError(f"{STANDARD_INPUT}: nothing is sent to it. Pipe a file in, or give its name in place of -.")
    return Stream(STANDARD_INPUT, _all_of(sys.stdin, most))


@lru_cache(maxsize=1)
def _all_of(stdin: TextIO, most: int) -> bytes:
    if isinstance(stdin, io.StringIO) or not hasattr(stdin, "buffer"):
        return stdin.read(most).encode(errors="replace")
    return stdin.buffer.read(most)


def pipe(path: Path, most: int) -> Stream:
    """Up to `most` bytes of a named pipe, or of one that a shell makes for `<(...)`."""
    is_unnamed = path.parent.name == "fd"
    return Stream(str(path), _held(path, path.stat().st_ino, most) if is_unnamed else _drained(path, most))


@lru_cache(maxsize=8)
def _held(path: Path, inode: int, most: int) -> bytes:
    """The inode tells this pipe from an earlier one at the same path."""
    return _drained(path, most)


def _drained(path: Path, most: int) -> bytes:
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK)) as file:
        select.select([file], [], [], _WAIT_FOR_WRITER)
        os.set_blocking(file.fileno(), True)
        return file.read(most)
