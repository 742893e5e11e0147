"""Run every speed benchmark, or those named, each in a process of its own."""

import os
import subprocess
import sys
import tempfile

NAMES = (
    "fits",
    "richer",
    "points",
    "nuts",
    "commands",
    "reading",
    "models",
    "workflow",
    "simulation",
    "ices",
    "lengths",
    "page",
)

failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    with tempfile.TemporaryDirectory() as empty:  # so that a first use is one, and the user's own cache is left alone
        command = [sys.executable, "-W", "ignore", "-m", f"benchmarks.{name}"]
        if subprocess.run(command, env={**os.environ, "SRFIT_CACHE_DIR": empty}).returncode:
            failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
