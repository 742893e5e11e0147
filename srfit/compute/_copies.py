"""Share work that holds the interpreter, such as drawing, with forked copies of this process.

Only the command line may allow it, for it knows that no other library has threads here. The process never waits for
a copy: it does every job that no copy has handed in yet.
"""

import multiprocessing
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from srfit.compute._forks import copies_are_allowed
from srfit.compute._threads import core_count

Job = TypeVar("Job")
T = TypeVar("T")

_MOST_COPIES = 3
_JOBS_FOR_EACH = 3


def _help(work: Callable[[Job], T], jobs: Sequence[tuple[int, Job]], own_end: Connection, other: Connection) -> None:
    """A job that fails, warns or needs JAX is left to the first process, which can say so."""
    other.close()
    with suppress(KeyboardInterrupt, OSError):
        for place, job in jobs:
            with warnings.catch_warnings(record=True) as raised:
                try:
                    answer = work(job)
                except Exception:
                    continue
            if not raised:
                own_end.send((place, answer))


def _start_copy(work: Callable[[Job], T], jobs: Sequence[tuple[int, Job]], stopping: ExitStack) -> Connection:
    forking = multiprocessing.get_context("fork")
    here, there = map(stopping.enter_context, forking.Pipe())
    copy = forking.Process(target=_help, args=(work, jobs, there, here), daemon=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*fork")  # JAX warns of it, and a copy never runs JAX.
        copy.start()
    stopping.callback(copy.join)
    stopping.callback(copy.kill)
    there.close()
    return here


def with_copies(work: Callable[[Job], T], jobs: Sequence[Job]) -> list[T]:
    """The results in order. This process starts at the first job, and its copies at the last."""
    count = min(core_count() - 1, _MOST_COPIES, len(jobs) // _JOBS_FOR_EACH - 1) if copies_are_allowed() else 0
    answers: dict[int, T] = {}
    with ExitStack() as stopping:
        backwards, ends = list(enumerate(jobs))[::-1], []
        with suppress(OSError):  # The system may refuse another process.
            for number in range(count):
                ends.append(_start_copy(work, backwards[number::count], stopping))
        for place, job in enumerate(jobs):
            for end in ends:
                with suppress(EOFError, OSError):
                    while end.poll():
                        answers.update([end.recv()])
            if place not in answers:
                answers[place] = work(job)
    return [answers[place] for place in range(len(jobs))]
