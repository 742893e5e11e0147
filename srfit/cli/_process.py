"""Settings that only the command line may make, because it owns its process.

They go through the environment, so that JAX is not imported until a command needs it, and a user's own
settings win.
"""

import gc
import os

from srfit.cli._cache import enable_cache

# XLA compiles a loop below this size as one kernel instead of scheduling each small step.
_SMALL_LOOP_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=65536"
_STANDARD_ERROR = 2


def prepare_process() -> None:
    _fill_closed_streams()
    flags = os.environ.get("XLA_FLAGS", "")
    if "--xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {_SMALL_LOOP_FLAG}".strip()
    os.environ.setdefault("JAX_PLATFORMS", "cpu")  # the problems are far too small to gain from a GPU
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # XLA's own log
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would spin between small products
    os.environ["MPLBACKEND"] = "Agg"  # figures go to files only
    enable_cache()
    # Imports and tracing make many objects and free few, so frequent collections are wasted.
    gc.set_threshold(100_000, 20, 20)


def _fill_closed_streams() -> None:
    """Or the next file to be opened would take a closed stream's number, and get whatever a library prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= _STANDARD_ERROR:
        pass
    os.close(descriptor)
