"""Settings that only the command line may make, because it owns its process.

They go through the environment, so that JAX is not imported until a command needs it, and a user's own
settings win.
"""

import ctypes
import gc
import os
import platform
import sys

from srfit.compute._forks import allow_copies
from srfit.compute._threads import core_count

_STANDARD_ERROR = 2
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h


def prepare_process() -> None:
    _fill_closed_streams()
    os.environ.setdefault("JAX_PLATFORMS", "cpu")  # the problems are far too small to gain from a GPU
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # XLA's own log
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would spin between small products
    os.environ["MPLBACKEND"] = "Agg"  # figures go to files only
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"  # or srfit could not keep its own kernels
    allow_copies()
    _reuse_freed_memory()
    # Imports and tracing make many objects and free few, so frequent collections are wasted.
    gc.set_threshold(500_000, 20, 20)
    sys.setswitchinterval(0.001)  # Compiled code must not wait long for a thread that imports or draws.


def _reuse_freed_memory() -> None:
    """By default glibc gives each thread its own heap, and hands arrays back to the system only to ask again."""
    has_own_settings = any(name.startswith("MALLOC_") for name in os.environ)
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc" and not has_own_settings:
        for setting, value in (_TRIM_THRESHOLD, 2**27), (_MMAP_THRESHOLD, 2**24), (_ARENA_MAX, max(core_count(), 2)):
            ctypes.CDLL(None).mallopt(setting, value)


def _fill_closed_streams() -> None:
    """Or the next file to be opened would take a closed stream's number, and get whatever a library prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= _STANDARD_ERROR:
        pass
    os.close(descriptor)
