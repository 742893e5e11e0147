"""Compiled code releases the interpreter, so threads put every core to work."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Job = TypeVar("Job")
T = TypeVar("T")


def in_threads(work: Callable[[Job], T], jobs: Sequence[Job], spare: int = 0) -> list[T]:
    """Run compiled work on every core, and return the results in order.

    `spare` threads keep the cores busy where the work often waits for the interpreter.
    """
    if len(jobs) < 2:
        return [work(job) for job in jobs]
    callers = copy_context()
    pool = ThreadPoolExecutor((os.cpu_count() or 1) + spare)
    try:
        return list(pool.map(lambda job: callers.copy().run(work, job), jobs))
    finally:
        pool.shutdown(cancel_futures=True)  # Ctrl-C must not wait for the queue.
