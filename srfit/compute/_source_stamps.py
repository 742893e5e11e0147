"""Which srfit this process runs.

It is noted before any kernel's source is imported. Later the files may be those of an upgrade, and a notebook left
open would then store its old kernels under the new version's names.
"""

import os
from collections.abc import Iterator
from pathlib import Path


def _stamps(folder: str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_size, entry.stat().st_mtime_ns
            elif entry.is_dir() and entry.name != "__pycache__":
                yield from _stamps(entry.path)


try:
    SOURCE_STAMPS = sorted(_stamps(str(Path(__file__).parents[1])))
except OSError:  # such as in a zip file; nothing is then stored
    SOURCE_STAMPS = []
