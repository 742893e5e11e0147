"""Executables on disk. A missing, stale, damaged or unwritable entry costs only the time to compile."""

import copyreg
import hashlib
import os
import pickle
import re
import tempfile
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled, Lowered

from srfit.compute._kernel_folder import is_private
from srfit.compute._precision import jax_setting

_SUFFIX = ".kernel"
_OWN_FILE = re.compile(r"[0-9a-f]{64}\.kernel(\w+\.draft)?")
_DIGEST_BYTES = hashlib.sha256().digest_size
_KEEP_SECONDS = 60 * 24 * 3600
_MOST_BYTES = 300_000_000
_LOG_LEVELS = {"CRITICAL": 3, "ERROR": 2, "WARNING": 1, "INFO": 0, "DEBUG": 0}


def _default_layout() -> Hashable:
    return getattr(jax.core.ShapedArray((), np.float32), "layout", None)


# JAX 0.12 knows this marker by identity but pickles a copy, and then refuses a kept kernel's results in a loop.
if type(_default_layout()).__name__ == "AutoLayoutSingleton":
    copyreg.pickle(type(_default_layout()), lambda _: (_default_layout, ()))


def load_or_compile(
    folder: Path, name: str, lower: Callable[[], Lowered], device: jax.Device | None = None
) -> Compiled:
    """The executable of that name, compiled from `lower()` and kept if there is none."""
    path = folder / (name + _SUFFIX)
    with suppress(Exception):
        return _load(path, device or jax.local_devices()[0])
    lowered = lower()
    compiled = lowered.compile()
    # An executable that came from JAX's own cache would be saved without its code.
    if not (jax_setting("jax_compilation_cache_dir") is not None and jax_setting("jax_enable_compilation_cache")):
        with suppress(Exception):
            _save(path, compiled, needs_lapack="lapack_" in lowered.as_text())
        with suppress(OSError):
            _make_room(folder)
    return compiled


def _digest(path: Path, body: bytes) -> bytes:
    """It covers the name, so that one kernel is never taken for another."""
    return hashlib.sha256(path.name.encode() + body).digest()


def _load(path: Path, device: jax.Device) -> Compiled:
    with path.open("rb") as file:
        if not is_private(os.fstat(file.fileno())):
            raise PermissionError(f"others can write {path}")
        digest, body = file.read(_DIGEST_BYTES), file.read()
    if _digest(path, body) != digest:
        raise ValueError(f"{path} is damaged")
    needs_lapack, (code, arguments, results) = pickle.loads(body)
    if needs_lapack:
        # JAX links LAPACK while it lowers, and an executable that finds it unlinked would crash.
        import_module("jaxlib.cpu._lapack").initialize()
    with _XLA_LOG.silenced():
        loaded = deserialize_and_load(code, arguments, results, device.client, [device])
    with suppress(OSError):
        os.utime(path)  # The least recently used go first.
    return loaded


def _save(path: Path, compiled: Compiled, *, needs_lapack: bool) -> None:
    body = pickle.dumps((needs_lapack, serialize(compiled)))
    # Another run may be reading, so the entry appears whole. Only its owner can open a temporary file.
    descriptor, draft = tempfile.mkstemp(".draft", path.name, path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(_digest(path, body) + body)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _make_room(folder: Path) -> None:
    """Every upgrade leaves entries that nothing will ask for again."""
    with os.scandir(folder) as entries:
        found = [(entry.stat(), Path(entry.path)) for entry in entries if _OWN_FILE.fullmatch(entry.name)]
    total = 0
    for status, path in sorted(found, key=lambda each: -each[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES or time.time() - status.st_mtime > _KEEP_SECONDS:
            path.unlink(missing_ok=True)


class _XlaLog:
    """On Intel processors XLA takes two tuning hints for missing instructions, and logs a page at each load."""

    def __init__(self) -> None:
        self._lock, self._loading = threading.Lock(), 0

    @contextmanager
    def silenced(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock, suppress(ImportError, AttributeError, ValueError):
            self._loading += change
            chosen = str(jax_setting("jax_logging_level"))
            usual = _LOG_LEVELS.get(chosen, int(os.environ.get("TF_CPP_MIN_LOG_LEVEL", 0)))
            import_module("jaxlib.utils").absl_set_min_log_level(_LOG_LEVELS["CRITICAL"] if self._loading else usual)


_XLA_LOG = _XlaLog()
