"""Say what is being done, once it has taken a while, on one line of a terminal or a notebook. The line then goes.

It is written here because a progress library would be imported at every start, and most calls end within a millisecond.
"""

import functools
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import copy_context
from types import TracebackType
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

COMPILING = "Compiling, for the first use only"
_QUIET_SECONDS = 0.7
_TICK_SECONDS = 0.15
_BAR_WIDTH = 20


class _TerminalLine:
    def __init__(self) -> None:
        self._stream, self._length = sys.stderr, 0

    def set(self, text: str) -> None:
        # Spaces erase on every console, where an escape code needs a modern one. A line that wraps cannot be erased.
        text = text[: shutil.get_terminal_size().columns - 1]
        self._stream.write(f"\r{text.ljust(self._length)}\r")
        self._stream.flush()
        self._length = len(text)


class _NotebookLine:
    def __init__(self) -> None:
        self._handle = sys.modules["IPython.display"].DisplayHandle()
        self._handle.display({"text/plain": ""}, raw=True)

    def set(self, text: str) -> None:
        self._handle.update({"text/plain": text}, raw=True)


def _in_a_notebook() -> bool:
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return get_shell is not None and hasattr(get_shell(), "kernel") and "IPython.display" in sys.modules


def _has_a_reader() -> bool:
    try:
        return sys.stderr.isatty() or _in_a_notebook()
    except (AttributeError, ValueError):  # standard error is missing or closed
        return False


class Activity:
    """A piece of work, for a `with` block, which gets a function that counts the steps done of `total`.

    Activities nest. With `show` False the outermost keeps all silent, and with True they are shown even in a log.
    """

    def __init__(self, description: str, total: int | None = None, show: bool | None = None) -> None:
        self.description, self.total, self.show, self.done = description, total, show, 0.0
        self.started = time.monotonic()
        self.context = copy_context()  # A notebook knows from this which cell is running.

    def __enter__(self) -> Callable[[float], None]:
        self._board = _board
        self._board.add(self)
        return self._advance

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._board.remove(self)

    def _advance(self, steps: float) -> None:
        self.done += steps

    @property
    def bar(self) -> str:
        if not (self.total and self.done):
            return ""
        share = min(self.done / self.total, 1)
        return f" [{'#' * int(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:.0%}"


class _Board:
    """The running activities of every thread, and the line that tells of them."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._running: list[Activity] = []
        self._line: _TerminalLine | _NotebookLine | None = None
        self._text, self._is_watched = "", False

    def add(self, activity: Activity) -> None:
        with self._lock:
            is_outermost = not self._running
            self._running.append(activity)
            if is_outermost and activity.show is None:
                activity.show = _has_a_reader()
            if is_outermost and activity.show and not self._is_watched:
                self._is_watched = True
                threading.Thread(target=self._watch, name="srfit-progress", daemon=True).start()

    def remove(self, activity: Activity) -> None:
        with self._lock:
            was_outermost = activity is self._running[0]  # After Ctrl-C, other threads may still be in theirs.
            self._running.remove(activity)
            if was_outermost:
                self._set("")
                self._line = None

    def running(self) -> list[Activity]:
        with self._lock:
            return list(self._running)

    @contextmanager
    def erased(self) -> Iterator[None]:
        with self._lock:
            self._set("")
            yield

    def _set(self, text: str) -> None:
        if text != self._text:
            self._text = text
            with suppress(OSError, ValueError):  # The work matters more than the telling.
                self._line = self._line or (_NotebookLine() if _in_a_notebook() else _TerminalLine())
                self._line.set(text)

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_SECONDS)
            with self._lock:
                if not self._running:
                    self._is_watched = False
                    return
                self._running[0].context.run(self._set, self._sentence(time.monotonic()))

    def _sentence(self, now: float) -> str:
        """The whole job, and the latest part of it that has lasted long enough to read."""
        whole, *parts = self._running
        if not whole.show or now - whole.started < _QUIET_SECONDS:
            return ""
        lasting = [each for each in parts if each.show is not False and now - each.started > 2 * _TICK_SECONDS]
        latest = [whole, *lasting][-1]
        counted = next((each for each in (whole, *lasting) if each.done), latest)
        words = whole.description
        if latest.description != words:
            words += f": {latest.description[0].lower()}{latest.description[1:]}"
        return f"{words}{counted.bar} ({now - whole.started:.0f} s)"


_board = _Board()


def _start_afresh() -> None:
    global _board
    _board = _Board()


if hasattr(os, "register_at_fork"):  # A child has none of the threads, and one of them may have held the lock.
    os.register_at_fork(after_in_child=_start_afresh)


def running_activities() -> list[Activity]:
    """Those of every thread, the oldest first."""
    return _board.running()


def progress_erased() -> AbstractContextManager[None]:
    """Print inside it, and the words have their line to themselves."""
    return _board.erased()


def says(description: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Decorate a function that may take over a second. A `progress` keyword that it is given is heeded."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def told(*args: P.args, **kwargs: P.kwargs) -> T:
            wanted = kwargs.get("progress")
            with Activity(description, show=None if wanted is None else bool(wanted)):
                return function(*args, **kwargs)

        return told

    return decorate
