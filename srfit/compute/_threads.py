"""Compiled code releases the interpreter, so threads put every core to work."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

Job = TypeVar("Job")
T = TypeVar("T")


def core_count() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_background(work: Callable[[], T]) -> None:
    """Start work that only saves time later. Whoever needs its result does it again, and meets any error then."""

    def attempt() -> None:
        with suppress(Exception):
            work()

    if core_count() > 1:
        threading.Thread(target=copy_context().run, args=(attempt,), name="srfit-ahead").start()


def in_threads(work: Callable[[Job], T], jobs: Sequence[Job], spare: int = 0) -> list[T]:
    """Run compiled work on every core, and return the results in order.

    `spare` threads keep the cores busy where the work often waits for the interpreter.
    """
    if len(jobs) < 2:
        return [work(job) for job in jobs]
    callers = copy_context()
    pool = ThreadPoolExecutor(core_count() + spare)
    try:
        return list(pool.map(lambda job: callers.copy().run(work, job), jobs))
    finally:
        pool.shutdown(cancel_futures=True)  # Ctrl-C must not wait for the queue.
