"""Standard output holds the result and nothing else; every other word goes to standard error."""

import errno
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from srfit._errors import SrfitError, SrfitWarning
from srfit._progress import progress_erased
from srfit._visible import visible_lines


class ClosedPipe(BaseException):
    """The reader has gone, as `head` does. Like Ctrl-C, it passes every `except Exception`."""


class UnwrittenOutput(SrfitError):
    """Standard output is closed, or its disk is full."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The output could not be written: {cause}. Send it somewhere else.")


def _write(stream: TextIO, text: str) -> None:
    """Write a line, spelling out control characters and any that the console's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        with progress_erased():
            stream.write(visible_lines(text).encode(encoding, "backslashreplace").decode(encoding) + "\n")
            stream.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL
            raise ClosedPipe from None
        raise


def print_result(text: str) -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise UnwrittenOutput("standard output is closed")
    try:
        _write(sys.stdout, text)
    except OSError as error:
        causes = {errno.ENOSPC: "there is no space left on the device", errno.EBADF: "standard output is closed"}
        raise UnwrittenOutput(causes.get(error.errno or 0) or (error.strerror or "it was refused").lower()) from None


def note(text: str) -> bool:
    """Tell the user something that is not the result, such as what was read or written.

    The work goes on if that fails, and the answer is then False. Whoever closed the stream did not want to be told.
    """
    if sys.stderr is None or sys.stderr.closed:
        return True
    if sys.stderr.isatty() and "\n" not in text:
        # Only for a reader: a log keeps each message on one line, to be searched.
        width = min(shutil.get_terminal_size().columns, 110)
        text = textwrap.fill(
            visible_lines(text), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    try:
        _write(sys.stderr, text)
    except OSError as error:
        return error.errno == errno.EBADF
    return True


def print_warnings(texts: Iterable[str]) -> bool:
    """Print each once, and say whether all could be."""
    printed = [note(f"Warning: {text}") for text in dict.fromkeys(map(visible_lines, texts))]
    return all(printed)


def print_error(text: str) -> None:
    note(f"Error: {text}")


def drop_unwritten() -> None:
    """Empty the streams' buffers, which Python would try again at exit, complain of, and change the status for."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the texts of Python warnings, so that each can be printed once, after the result."""
    texts: list[str] = []

    def collect(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        texts.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", SrfitWarning)
        # These are addressed to programmers, and a user of the command can do nothing about them.
        for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", category)
        warnings.showwarning = collect
        yield texts
