"""Time and weigh a whole program, as a user would start it."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_SAMPLE_SECONDS = 0.02


def _environment(variables):
    """An installed package has its bytecode, so a checkout must be allowed to keep its own."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return inherited | {name: str(value) for name, value in variables.items()}


def timed_run(command, folder, *, status=0, **variables):
    """The seconds from start to exit, and what it printed."""
    start = time.perf_counter()
    run = subprocess.run(
        list(map(str, command)), cwd=folder, env=_environment(variables), capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    if run.returncode != status:
        raise SystemExit(f"{command} failed:\n{run.stderr[-2000:]}")
    return seconds, run.stdout


def _kilobytes(file, key):
    return next((int(line.split()[1]) for line in file.read_text().splitlines() if line.startswith(key)), 0)


def peak_memory(command, folder, **variables):
    """In MB: the most that the process held, and the most that it and its children held together. Linux only.

    A page that several share is split between them. Looking slows the program, so this run is not timed.
    """
    alone = together = 0
    with tempfile.TemporaryFile() as printed:
        arguments = list(map(str, command))
        with subprocess.Popen(
            arguments, cwd=folder, env=_environment(variables), stdout=printed, stderr=printed
        ) as run:
            own = Path(f"/proc/{run.pid}")
            while run.poll() is None:
                with suppress(OSError):  # A process may end while it is read.
                    alone = max(alone, _kilobytes(own / "status", "VmHWM:"))
                    children = (own / f"task/{run.pid}/children").read_text().split()
                    shares = [_kilobytes(Path(f"/proc/{pid}/smaps_rollup"), "Pss:") for pid in (run.pid, *children)]
                    together = max(together, sum(shares))
                time.sleep(_SAMPLE_SECONDS)
    if run.returncode:
        raise SystemExit(f"{command} failed.")
    return alone / 1024, together / 1024
