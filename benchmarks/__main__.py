"""Run every speed benchmark, or those named, each in a process of its own."""

import subprocess
import sys

NAMES = ("fits", "points", "nuts", "commands", "reading", "models", "simulation", "lengths")

failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-W", "ignore", "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
