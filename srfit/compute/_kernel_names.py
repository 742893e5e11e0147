"""The name of a stored kernel: a hash of all that decides what it compiles to."""

import functools
import hashlib
import io
import os
import pickle
import platform
import sys
from collections.abc import Hashable, Sequence, Sized
from importlib.util import find_spec
from pathlib import Path
from types import BuiltinFunctionType, FunctionType, MethodType, NotImplementedType
from typing import Any

import jax
import numpy as np

from srfit.compute._source_stamps import SOURCE_STAMPS

_TRACED_LIBRARIES = ("jax", "jaxlib", "numpy", "numpyro")
_WATCHED_PACKAGES = ("srfit", *_TRACED_LIBRARIES, "abc", "builtins", "collections", "copyreg", "functools")
_SETTINGS_THAT_CHANGE_CODE = (
    "jax_default_matmul_precision",
    "jax_default_prng_impl",
    "jax_disable_most_optimizations",
    "jax_random_seed_offset",
    "jax_threefry_partitionable",
)
_PROCESSOR_KEYS = ("vendor_id", "model", "flags", "Features", "CPU part", "cpu", "isa")


def kernel_name(identity: Hashable) -> str | None:
    """None where a change could go unnoticed, as in a user's own model, curve or rule."""
    if not SOURCE_STAMPS:
        return None
    settings = [str(getattr(jax.config, name, None)) for name in _SETTINGS_THAT_CHANGE_CODE]
    text = io.BytesIO()
    describer = _Describer(text)
    describer.fast = True  # or equal values would be spelled differently when they are one object
    try:
        describer.dump((identity, settings, _installation(), _processor()))
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(text.getvalue()).hexdigest()


def _home(value: Any) -> str:  # noqa: ANN401 (whatever a kernel closes over)
    """The module whose source decides what the value does."""
    if isinstance(value, FunctionType):  # `functools.wraps` gives it another's `__module__`
        return value.__globals__.get("__name__", "")
    if isinstance(value, type | BuiltinFunctionType):
        return value.__module__ or ""
    module = type(value).__module__
    is_a_wrapper = callable(value) and not isinstance(value, MethodType | functools.partial)
    # Such as `jax.jit` or `functools.cache` of a user's function, which pickles as its bare name.
    return "" if is_a_wrapper and not module.startswith("srfit.") else module


class _Describer(pickle.Pickler):
    """Spells out a value the same way in every run. It is hashed, and never read back."""

    def reducer_override(
        self,
        value: Any,  # noqa: ANN401 (whatever a kernel closes over)
    ) -> tuple[type, tuple[Sequence[Sized | None]]] | NotImplementedType:
        module = _home(value)
        if module.partition(".")[0] not in _WATCHED_PACKAGES:
            raise pickle.PicklingError(f"a change to {module} would go unnoticed")
        if not isinstance(value, FunctionType):
            return NotImplemented
        code, captured = value.__code__, [cell.cell_contents for cell in value.__closure__ or ()]
        if "<" not in code.co_qualname:
            return tuple, ((module, code.co_qualname),)
        place = (module, code.co_qualname, tuple(code.co_positions()))
        return tuple, ((place, captured, value.__defaults__, value.__kwdefaults__),)


@functools.cache
def _installation() -> str:
    libraries = [Path(spec.origin) for spec in map(find_spec, _TRACED_LIBRARIES) if spec and spec.origin]
    stamps = [(str(file), status.st_size, status.st_mtime_ns) for file in libraries for status in [file.stat()]]
    versions = jax.__version__, np.__version__, sys.version
    return hashlib.sha256(ascii((SOURCE_STAMPS, stamps, versions, os.environ.get("XLA_FLAGS"))).encode()).hexdigest()


@functools.cache
def _processor() -> list[str]:
    """Code for another processor would crash, and the nodes of a cluster share a home folder."""
    try:
        first = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace").partition("\n\n")[0]
    except OSError:
        first = ""
    lines = [line for line in first.splitlines() if line.partition(":")[0].strip() in _PROCESSOR_KEYS]
    if not lines:
        lines = [platform.node(), platform.processor(), str(np.show_config("dicts").get("SIMD Extensions"))]
    return [platform.machine(), *lines]
