"""A Dask client as an executor that never waits in silence."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import suppress
from typing import ParamSpec, TypeVar

from distributed import Client
from distributed.comm import CommClosedError

from srfit._errors import SrfitError
from srfit.cli._streams import ClosedPipe, note

P = ParamSpec("P")
T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_TO_ANSWER = 15
_SECONDS_TO_CLOSE = 2


class WatchedCluster(Executor):
    """It says when there is nobody to do the work, and fails the work when the scheduler is lost."""

    def __init__(self, client: Client, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._unfinished: set[Future] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future = self._executor.submit(fn, *args, **kwargs)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(OSError):  # A lost scheduler cannot be taken leave of.
            self._client.close(timeout=_SECONDS_TO_CLOSE)

    def was_lost(self, error: Exception) -> bool:
        """Whether the loss of the scheduler is what raised this error."""
        if isinstance(error, SrfitError):
            return False
        return isinstance(error, CancelledError | CommClosedError) or self._client.status != "running"

    def _watch(self) -> None:
        said = None
        while not self._closed.is_set():
            if self._client.status != "running":
                self._fail_unfinished()
            elif (hindrance := self._hindrance()) != said and self._is_connected():
                with suppress(ClosedPipe):
                    note(hindrance or "The cluster has workers now, and the run goes on.")
                said = hindrance
            self._closed.wait(_SECONDS_BETWEEN_LOOKS)

    def _is_connected(self) -> bool:
        return self._client.status == "running" and not self._closed.is_set()

    def _hindrance(self) -> str | None:
        try:
            if self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER):
                return None
        except Exception:  # A connection that is closing fails in many ways.
            self._closed.wait(_SECONDS_BETWEEN_LOOKS)  # By then the client knows whether it is lost.
            return f"The Dask scheduler at {self._address} does not answer. Waiting for it; Ctrl-C stops the run."
        return (
            f"The Dask cluster at {self._address} has no workers. Waiting for one: start it with"
            f" 'dask worker {self._address}', or stop the run with Ctrl-C."
        )

    def _fail_unfinished(self) -> None:
        """Dask cancels most of them, but forgets one whose result was on its way."""
        for future in self._unfinished.copy():
            with suppress(InvalidStateError):
                future.set_exception(CommClosedError())
