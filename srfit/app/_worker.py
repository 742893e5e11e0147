"""A tab's work of one kind, as Shiny's reactive values."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Generic, NamedTuple, TypeVar

from shiny import reactive

from srfit._errors import explained
from srfit.app._jobs import Abandoned, Job, Progress
from srfit.app._tab import Tab
from srfit.app._views import message_view

K = TypeVar("K")
T = TypeVar("T")
_TICK_SECONDS = 0.2


class Done(NamedTuple, Generic[K, T]):
    key: K
    """What was asked for."""
    value: T | None
    """None where it failed, and the HTML says why."""
    html: str


class Worker(Generic[K, T]):
    """It does one piece at a time, in the order asked. `done` is the last that was not abandoned."""

    def __init__(self, tab: Tab, description: str, work: Callable[[K], tuple[T, str]]) -> None:
        self.done: reactive.Value[Done[K, T] | None] = reactive.Value(None)
        self.asked: K | None = None
        self._job = Job(description)

        def attempt(key: K) -> Done[K, T]:
            try:
                return Done(key, *work(key))
            except CancelledError:
                raise
            except Exception as error:
                return Done(key, None, message_view(explained(error), is_error=True))

        @reactive.extended_task
        async def task(key: K, job: Job) -> Done[K, T] | None:
            try:
                return await tab.run(job, lambda: attempt(key))
            except Abandoned:
                return None

        @reactive.effect(priority=1)
        def hand_in() -> None:
            if task.status() in ("success", "error") and (done := task.result()) is not None:
                self.done.set(done)

        self._task = task

    def start(self, key: K) -> None:
        self.asked, self._job = key, Job(self._job.description)
        self._task.invoke(key, self._job)

    def done_for(self, key: K) -> Done[K, T] | None:
        done = self.done()
        return done if done is not None and done.key == key else None

    def is_busy(self) -> bool:
        return self._task.status() == "running"

    def abandon(self) -> None:
        self._job.abandon()

    def progress(self) -> Progress | None:
        if not self.is_busy():
            return None
        reactive.invalidate_later(_TICK_SECONDS)
        return self._job.progress()
