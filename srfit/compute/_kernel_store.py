"""Executables on disk. A missing, stale, damaged or unwritable entry costs only the time to compile."""

import copyreg
import functools
import hashlib
import io
import os
import pickle
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Hashable, Sequence, Sized
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType, NotImplementedType
from typing import Any

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled, Lowered

_SUFFIX = ".kernel"
_DIGEST_BYTES = hashlib.sha256().digest_size
_KEEP_SECONDS = 60 * 24 * 3600
_TRACED_LIBRARIES = ("jax", "jaxlib", "numpy", "numpyro")


def _default_layout() -> Hashable:
    return getattr(jax.core.ShapedArray((), np.float32), "layout", None)


# JAX 0.12 knows this marker by identity but pickles a copy, and then refuses a kept kernel's results in a loop.
if type(_default_layout()).__name__ == "AutoLayoutSingleton":
    copyreg.pickle(type(_default_layout()), lambda _: (_default_layout, ()))


def load_or_compile(folder: Path, identity: Hashable, lower: Callable[[], Lowered]) -> Compiled:
    """The executable of the function and arguments in `identity`, compiled from `lower()` if none is kept."""
    try:
        path = folder / (_name(identity) + _SUFFIX)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return lower().compile()
    with suppress(Exception):
        return _load(path)
    lowered = lower()
    compiled = lowered.compile()
    with suppress(Exception):
        _save(path, compiled, needs_lapack="lapack_" in lowered.as_text())
        _forget_old_entries(folder)
    return compiled


def _load(path: Path) -> Compiled:
    content = path.read_bytes()
    digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(body).digest() != digest:
        raise ValueError(f"{path} is damaged")
    needs_lapack, (code, arguments, results) = pickle.loads(body)
    if needs_lapack:
        # JAX links LAPACK while it lowers, and an executable that finds it unlinked would crash.
        import_module("jaxlib.cpu._lapack").initialize()
    return deserialize_and_load(code, arguments, results, execution_devices=jax.devices()[:1])


def _save(path: Path, compiled: Compiled, *, needs_lapack: bool) -> None:
    body = pickle.dumps((needs_lapack, serialize(compiled)))
    # Another run may be reading, so the entry appears whole.
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(hashlib.sha256(body).digest() + body)
        draft.replace(path)


def _forget_old_entries(folder: Path) -> None:
    """Every upgrade leaves entries that nothing will ask for again."""
    for entry in folder.glob("[0-9a-f]" * 2 * _DIGEST_BYTES + _SUFFIX):
        if time.time() - entry.stat().st_mtime > _KEEP_SECONDS:
            entry.unlink(missing_ok=True)


class _Describer(pickle.Pickler):
    """Spells out a value the same way in every run. It is hashed, and never read back."""

    def reducer_override(
        self,
        value: Any,  # noqa: ANN401 (whatever a kernel closes over)
    ) -> tuple[type, tuple[Sequence[Sized | None]]] | NotImplementedType:
        home = value if isinstance(value, FunctionType | type) else type(value)
        package = home.__module__.partition(".")[0]
        if package not in ("srfit", *_TRACED_LIBRARIES, *sys.stdlib_module_names):
            raise pickle.PicklingError(f"a change to {package} would go unnoticed")
        if isinstance(value, FunctionType) and "<" in value.__code__.co_qualname:
            code, captured = value.__code__, [cell.cell_contents for cell in value.__closure__ or ()]
            place = (value.__module__, code.co_qualname, tuple(code.co_positions()))
            return tuple, ((place, captured, value.__defaults__, value.__kwdefaults__),)
        if isinstance(value, FunctionType):
            return tuple, ((value.__module__, value.__qualname__),)
        return NotImplemented


def _name(identity: Hashable) -> str:
    text = io.BytesIO()
    describer = _Describer(text)
    describer.fast = True  # or equal values would be spelled differently when they are one object
    describer.dump((identity, _surroundings()))
    return hashlib.sha256(text.getvalue()).hexdigest()


@functools.cache
def _surroundings() -> tuple[Sized | None, ...]:
    """All else that decides what a kernel compiles to: the source, the libraries, the settings and the CPU."""
    libraries = [Path(spec.origin) for spec in map(find_spec, _TRACED_LIBRARIES) if spec and spec.origin]
    files = [*sorted(Path(__file__).parents[1].rglob("*.py")), *libraries]
    stamps = [(str(file), status.st_size, status.st_mtime_ns) for file in files for status in [file.stat()]]
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("JAX_", "XLA_")))
    processor = platform.node(), platform.machine(), np.show_config("dicts").get("SIMD Extensions")
    return stamps, jax.__version__, sys.version, settings, processor
