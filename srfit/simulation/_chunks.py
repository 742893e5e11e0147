"""Cut a run into chunks, share them out, and keep those that are finished."""

import io
import math
import os
import zipfile
from concurrent.futures import Executor, as_completed
from functools import partial
from pathlib import Path

import numpy as np

from srfit._progress import Activity
from srfit.compute._executors import for_workers
from srfit.compute._threads import in_threads
from srfit.simulation._blocks import run_block
from srfit.simulation._plan import Plan
from srfit.simulation._statistics import combined
from srfit.writing._atomic import write_bytes
from srfit.writing._guard import require_writable_folder

Found = dict[str, np.ndarray]


def run_chunk(plan: Plan, chunk: int) -> Found:
    firsts = range(chunk * plan.chunk, min((chunk + 1) * plan.chunk, plan.replicates), plan.stock.block)
    return combined([run_block(plan, first // plan.stock.block) for first in firsts])


def require_checkpoint(folder: str | os.PathLike[str] | None) -> None:
    if folder:
        require_writable_folder(folder, f"Cannot keep chunks in {folder}", "Choose another folder with --checkpoint.")


def _kept(path: Path) -> Found | None:
    try:
        with np.load(path, allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def run_plan(
    plan: Plan, executor: Executor | None, checkpoint: str | os.PathLike[str] | None, progress: bool | None
) -> Found:
    """A chunk's file is named by the plan's fingerprint, so another scenario's chunks are never taken."""
    count = math.ceil(plan.replicates / plan.chunk)
    fingerprint = checkpoint and plan.fingerprint
    paths = (
        [Path(checkpoint, f"{fingerprint}-{chunk}.npz").expanduser() for chunk in range(count)] if checkpoint else []
    )
    done = {chunk: found for chunk, path in enumerate(paths) if (found := _kept(path)) is not None}
    remaining = [chunk for chunk in range(count) if chunk not in done]
    with Activity("Simulating", len(remaining), progress) as advance:

        def finish(chunk: int, found: Found) -> None:
            if paths:
                np.savez(content := io.BytesIO(), allow_pickle=False, **found)
                write_bytes(paths[chunk], content.getvalue())
            done[chunk] = found
            advance(1)

        if executor is None:
            in_threads(lambda chunk: finish(chunk, run_chunk(plan, chunk)), remaining, spare=1)
        else:
            with for_workers(executor, partial(run_chunk, plan)) as work:
                futures = {executor.submit(work, chunk): chunk for chunk in remaining}
                try:
                    for future in as_completed(futures):
                        finish(futures[future], future.result())
                finally:
                    for future in futures:
                        future.cancel()
    return combined([done[chunk] for chunk in range(count)])
