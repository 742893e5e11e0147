"""Listen on the loopback address until told to stop, and leave no upload behind."""

from __future__ import annotations

import errno
import gc
import os
import signal
import socket
import tempfile
import threading
import webbrowser
from pathlib import Path
from types import FrameType

import uvicorn

from srfit._errors import InputError
from srfit.app._guard import LOOPBACK
from srfit.app._site import site
from srfit.compute._forks import forbid_copies

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SECONDS_TO_FINISH = 2
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""A command puts garbage off for far longer, which here would stall a move of the slider for half a second."""


def listening(port: int | None) -> socket.socket:
    """With no port, on any that is free."""
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        cause = "another program is using it" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise InputError(
            f"Cannot listen on port {port}: {cause.lower()}. Give another with --port, or leave that out."
        ) from None


def address_of(listener: socket.socket) -> str:
    return f"http://{LOOPBACK}:{listener.getsockname()[1]}/"


def serve(listener: socket.socket, *, open_browser: bool) -> None:
    forbid_copies()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 20, 20)
    with listener, tempfile.TemporaryDirectory(prefix="srfit-app-", ignore_cleanup_errors=True) as folder:
        config = uvicorn.Config(
            site(Path(folder), listener.getsockname()[1]),
            log_level="error",
            lifespan="off",
            proxy_headers=False,
            ws_per_message_deflate=False,  # On one machine, packing costs more time than it saves.
            ws_ping_interval=None,  # A laptop that sleeps would lose its tabs' data.
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        server = uvicorn.Server(config)

        def stop(number: int, frame: FrameType | None) -> None:
            server.should_exit = True

        # Uvicorn raises a signal again once it has stopped, which by default would end the process before the tidying.
        for name in _STOPPING:
            if hasattr(signal, name) and not (name == "SIGHUP" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN):
                signal.signal(getattr(signal, name), stop)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address_of(listener)], daemon=True).start()
        server.run([listener])
