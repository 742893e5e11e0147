"""Compiled code releases the interpreter, so threads put every core to work."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import TypeVar

Job = TypeVar("Job")
T = TypeVar("T")
U = TypeVar("U")
_ABANDONED: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
_AT_WORK: set[int] = set()
"""The threads of `in_threads` that are not waiting for others."""


def core_count() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Background:
    """A queue, and up to a thread for each core while it lasts. A pool would finish its queue before Python exits."""

    def __init__(self) -> None:
        self._lock, self._threads = threading.Lock(), 0
        self._waiting: deque[Callable[[], None]] = deque()

    def add(self, work: Callable[[], None]) -> None:
        with self._lock:
            self._waiting.append(work)
            if self._threads < core_count():
                threading.Thread(target=self._serve, name="srfit-ahead").start()
                self._threads += 1

    def _serve(self) -> None:
        while True:
            with self._lock:
                if not (self._waiting and threading.main_thread().is_alive()):
                    self._threads -= 1
                    return
                work = self._waiting.popleft()
            with suppress(Exception):
                work()


_BACKGROUND = _Background()


def in_background(work: Callable[[], None]) -> None:
    """Start work that only saves time later. Whoever needs its result does it again, and meets any error then."""
    if core_count() > 1:
        _BACKGROUND.add(work)


def in_threads(work: Callable[[Job], T], jobs: Sequence[Job], spare: int = 0) -> list[T]:
    """Run compiled work on every core, and return the results in order.

    `spare` threads keep the cores busy where the work often waits for the interpreter.
    """
    # Where the cores are taken twice over, more threads would only fight for the interpreter.
    if len(jobs) < 2 or (_ABANDONED.get() and len(_AT_WORK) > 2 * core_count()):
        return [work(job) for job in jobs]

    def counted(job: Job) -> T:
        _AT_WORK.add(threading.get_ident())
        try:
            return callers.copy().run(work, job)
        finally:
            _AT_WORK.discard(threading.get_ident())

    was_at_work = threading.get_ident() in _AT_WORK
    _AT_WORK.discard(threading.get_ident())  # It will only wait.
    with until(abandoned := threading.Event()):
        callers = copy_context()
    pool = ThreadPoolExecutor(core_count() + spare)
    try:
        return list(pool.map(counted, jobs))
    finally:
        abandoned.set()  # Ctrl-C, or one job's error, must not wait for the others.
        pool.shutdown(wait=False, cancel_futures=True)
        if was_at_work:
            _AT_WORK.add(threading.get_ident())


def both(first: Callable[[], T], second: Callable[[], U]) -> tuple[T, U]:
    """Do two different things at once."""
    firsts: list[T] = []
    seconds: list[U] = []
    in_threads(lambda work: work(), [lambda: firsts.append(first()), lambda: seconds.append(second())], spare=1)
    return firsts[0], seconds[0]


@contextmanager
def until(abandoned: threading.Event) -> Iterator[None]:
    """Once the event is set, the work inside ends with `CancelledError` at its next kernel, on whichever thread."""
    token = _ABANDONED.set((*_ABANDONED.get(), abandoned))
    try:
        yield
    finally:
        _ABANDONED.reset(token)


def stop_if_abandoned() -> None:
    """End a job whose result nobody waits for. Every kernel asks."""
    for abandoned in _ABANDONED.get():
        if abandoned.is_set():
            raise CancelledError
