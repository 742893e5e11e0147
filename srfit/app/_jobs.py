"""Work on a thread of its own, so that the server goes on answering. It tells its progress, and can be abandoned."""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from srfit._errors import unannounced
from srfit._progress import COMPILING, Activity, running_activities
from srfit.compute._threads import until

T = TypeVar("T")
_JOB: ContextVar[Job | None] = ContextVar("job", default=None)
_QUIET_SECONDS = 0.4


class Abandoned(Exception):
    pass


class Progress(NamedTuple):
    text: str
    share: float | None = None


class Job:
    def __init__(self, description: str) -> None:
        self.description, self._started = description, time.monotonic()
        self._abandoned, self._stop_waiting = threading.Event(), asyncio.Event()

    async def run(self, work: Callable[[], T]) -> T:
        """It raises `Abandoned` at once, while the thread may first have to finish compiling."""
        outcome: Future[T] = Future()
        self._started = time.monotonic()

        def on_thread() -> None:
            _JOB.set(self)
            try:
                with until(self._abandoned), unannounced(), Activity(self.description, show=False):
                    outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(Abandoned() if isinstance(error, CancelledError) else error)

        def wake(_: Future[T]) -> None:
            if not self._abandoned.is_set():
                loop.call_soon_threadsafe(self._stop_waiting.set)

        loop = asyncio.get_running_loop()
        outcome.add_done_callback(wake)
        threading.Thread(target=on_thread, name="srfit-page", daemon=True).start()
        await self._stop_waiting.wait()
        if self._abandoned.is_set():
            raise Abandoned
        return outcome.result()

    def abandon(self) -> None:
        self._abandoned.set()
        self._stop_waiting.set()

    def progress(self) -> Progress | None:
        """None while it is too soon to be worth saying."""
        own = [each for each in running_activities() if each.context.get(_JOB) is self]
        if any(each.description == COMPILING for each in own):
            return Progress(f"{COMPILING}. This takes some seconds.")
        if counted := next((each for each in own if each.total), None):
            progress = Progress(counted.description, min(counted.done / (counted.total or 1), 1))
        else:
            progress = Progress(self.description)
        return progress if time.monotonic() - self._started > _QUIET_SECONDS else None
