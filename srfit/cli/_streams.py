"""Standard output holds the result and nothing else; every other word goes to standard error."""

import errno
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from srfit._errors import SrfitWarning


class ClosedPipe(BaseException):
    """The reader has gone, as `head` does. Like Ctrl-C, it passes every `except Exception`."""


def write(stream: TextIO | None, text: str) -> None:
    """Write a line, spelling out any character that the console's encoding lacks."""
    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL
            raise ClosedPipe from None
        raise


def note(text: str) -> None:
    """Tell the user something that is not the result, such as what was read or written."""
    if sys.stderr is not None and sys.stderr.isatty() and "\n" not in text:
        # Only for a reader: a log keeps each message on one line, to be searched.
        width = min(shutil.get_terminal_size().columns, 110)
        text = textwrap.fill(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    write(sys.stderr, text)


def print_warnings(texts: Iterable[str]) -> None:
    for text in dict.fromkeys(map(str, texts)):
        note(f"Warning: {text}")


def print_error(text: str) -> None:
    note(f"Error: {text}")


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
