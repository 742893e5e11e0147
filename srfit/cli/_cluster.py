"""`--scheduler`: work on a Dask cluster, through the standard `Executor` interface."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from srfit._errors import ComputationError, InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")]


@contextmanager
def executor_at(address: str | None, what_is_kept: str = "Nothing was kept.") -> Iterator[Executor | None]:
    """The cluster's executor, if there is an address. `what_is_kept` is told to the user if the cluster fails."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    from srfit.cli._watched_cluster import WatchedCluster

    with _without_logs():
        try:
            client = Client(address, timeout="10s", set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one and give its address, such as"
                " tcp://127.0.0.1:8786, or leave out --scheduler."
            ) from None
        with WatchedCluster(client, address) as cluster:
            try:
                yield cluster
            except KilledWorker:
                raise ComputationError(
                    f"The workers at {address} keep dying on this work. Give them more memory and this version of"
                    f" srfit, or leave out --scheduler, and run the command again. {what_is_kept}"
                ) from None
            except Exception as error:
                if not cluster.was_lost(error):
                    raise
                raise ComputationError(
                    f"The Dask scheduler at {address} was lost. Start it again, or leave out --scheduler, and run"
                    f" the command again. {what_is_kept}"
                ) from None


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask and its event loop log a traceback for every broken connection."""
    import logging

    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
