"""Settings that only the command line may make, because it owns its process.

They go through the environment, so that JAX is not imported until a command needs it, and a user's own
settings win.
"""

import gc
import os
import sys

from srfit.compute._forks import allow_copies

_STANDARD_ERROR = 2


def prepare_process() -> None:
    _fill_closed_streams()
    os.environ.setdefault("JAX_PLATFORMS", "cpu")  # the problems are far too small to gain from a GPU
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # XLA's own log
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would spin between small products
    os.environ["MPLBACKEND"] = "Agg"  # figures go to files only
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"  # or srfit could not keep its own kernels
    allow_copies()
    # Imports and tracing make many objects and free few, so frequent collections are wasted.
    gc.set_threshold(500_000, 20, 20)
    sys.setswitchinterval(0.001)  # Compiled code must not wait long for a thread that imports or draws.


def _fill_closed_streams() -> None:
    """Or the next file to be opened would take a closed stream's number, and get whatever a library prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= _STANDARD_ERROR:
        pass
    os.close(descriptor)
