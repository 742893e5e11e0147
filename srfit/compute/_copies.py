"""Share work that holds the interpreter, such as drawing, with forked copies of this process.

Only the command line may allow it, because it owns the process. A copy has none of the other threads, and may stall on
one of their locks. So the process never waits for a copy: it does every job that no copy has handed in yet.
"""

import multiprocessing
import signal
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from srfit.compute._forks import copies_are_allowed
from srfit.compute._threads import core_count

Job = TypeVar("Job", bound=Hashable)
T = TypeVar("T")

_MOST_COPIES = 3
_JOBS_FOR_EACH = 3
_MOST_SECONDS_A_JOB = 60


def _help(work: Callable[[Job], T], jobs: Sequence[Job], own_end: Connection, other_end: Connection) -> None:
    """A job that fails, warns or needs JAX is left to the first process, which can say so."""
    other_end.close()
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    with suppress(KeyboardInterrupt, OSError):
        for place, job in enumerate(jobs):
            signal.alarm(_MOST_SECONDS_A_JOB)  # It may wait for a lock of a thread that was not copied.
            with warnings.catch_warnings(record=True) as raised:
                try:
                    answer = work(job)
                except Exception:
                    continue
            if not raised:
                own_end.send((place, answer))


class _Copies:
    def __init__(self) -> None:
        self.stopping = ExitStack()
        self.answers: dict[tuple[Hashable, Hashable], Any] = {}  # Each has the type that its work returns.
        self._given_out: set[tuple[Hashable, Hashable]] = set()
        self._listeners: list[threading.Thread] = []

    def share(self, work: Callable[[Job], T], jobs: Sequence[Job]) -> None:
        """Give the jobs that no copy has yet to as many new copies as there are cores to spare."""
        jobs = [job for job in jobs if (work, job) not in self._given_out]
        spare = min(core_count() - 1, _MOST_COPIES) - sum(each.is_alive() for each in self._listeners)
        count = min(spare, len(jobs) // _JOBS_FOR_EACH - 1) if copies_are_allowed() else 0
        with suppress(OSError):  # The system may refuse another process.
            for number in range(count):
                self._start(work, jobs[number::count])

    def _start(self, work: Callable[[Job], T], jobs: Sequence[Job]) -> None:
        def listen() -> None:
            with suppress(EOFError, OSError):
                while True:
                    place, answer = here.recv()
                    self.answers[work, jobs[place]] = answer

        forking = multiprocessing.get_context("fork")
        here, there = map(self.stopping.enter_context, forking.Pipe())
        copy = forking.Process(target=_help, args=(work, jobs, there, here), daemon=True)
        warnings.filterwarnings("ignore", ".*fork")  # JAX warns of it, and a copy never runs JAX.
        copy.start()
        there.close()
        listener = threading.Thread(target=listen, name="srfit-copy", daemon=True)
        listener.start()
        for stop in (listener.join, copy.join, copy.kill):
            self.stopping.callback(stop)
        self._listeners.append(listener)
        self._given_out.update((work, job) for job in jobs)


_OPEN_COPIES: ContextVar[_Copies | None] = ContextVar("copies", default=None)


@contextmanager
def working_ahead() -> Iterator[_Copies]:
    """Inside it, `with_copies` takes up what `start_ahead` began. No copy outlives it."""
    if (copies := _OPEN_COPIES.get()) is not None:
        yield copies
        return
    copies = _Copies()
    with copies.stopping:
        copies.stopping.callback(_OPEN_COPIES.reset, _OPEN_COPIES.set(copies))
        yield copies


def start_ahead(work: Callable[[Job], T], jobs: Sequence[Job]) -> None:
    """Begin jobs that `with_copies` will be asked for."""
    if (copies := _OPEN_COPIES.get()) is not None:
        copies.share(work, jobs)


def with_copies(work: Callable[[Job], T], jobs: Sequence[Job]) -> list[T]:
    """The results in order. The copies start at the first job, and this process at the last."""
    with working_ahead() as copies:
        copies.share(work, jobs)
        for job in reversed(jobs):
            if (work, job) not in copies.answers:
                copies.answers[work, job] = work(job)
        return [copies.answers[work, job] for job in jobs]
