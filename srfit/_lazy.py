"""Exports that load on first use, so that importing a package costs nothing."""

import ast
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from srfit._progress import Activity


@contextmanager
def _without_collecting() -> Iterator[None]:
    """An import makes many objects and frees few. Looking for cycles among them adds a third to JAX's."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def lazy_exports(package: str, file: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__all__`, `__getattr__` and `__dir__`, from the imports in the stub beside its `file`.

    No exported name may also be the name of a submodule: importing the submodule would hide it.
    """
    stub = ast.parse(Path(file).with_suffix(".pyi").read_text(encoding="utf-8"))
    homes = {each.name: line.module for line in stub.body if isinstance(line, ast.ImportFrom) for each in line.names}
    # Subpackages are left out, or `from srfit import *` would load matplotlib.
    names = sorted(name for name, module in homes.items() if module and not name.startswith("_"))

    def load(name: str) -> Any:  # noqa: ANN401 (the stub has each name's type)
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if homes[name] is None:
            return import_module(f"{package}.{name}")
        with Activity("Loading srfit"), _without_collecting():
            value = getattr(import_module(f"{package}.{homes[name]}"), name)
        setattr(sys.modules[package], name, value)
        return value

    return names, load, lambda: names
