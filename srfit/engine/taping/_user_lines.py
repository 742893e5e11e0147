"""Which line of a user's code something came from."""

import functools
import inspect
import linecache
import sysconfig
import traceback
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from jax.extend.core import JaxprEqn

_LIBRARIES = ("srfit", "jax", "jaxlib", "numpy", "numpyro", "pandas", "scipy")


class Line(NamedTuple):
    file: str
    number: int

    @property
    def source(self) -> str:
        return linecache.getline(self.file, self.number).strip()

    def __str__(self) -> str:
        # A notebook's cell has a made-up file name.
        is_cell = self.file.startswith("<") or "ipykernel" in self.file
        place = f"Line {self.number}{'' if is_cell else f' of {Path(self.file).name}'}"
        return f"{place}, `{self.source}`" if self.source else place


@functools.cache
def _library_folders() -> tuple[Path, ...]:
    return tuple(Path(spec.origin).parent for spec in map(find_spec, _LIBRARIES) if spec and spec.origin)


@functools.lru_cache(1024)
def is_library_file(file: str) -> bool:
    path = Path(file)
    is_pythons = path.parent == Path(sysconfig.get_path("stdlib")) or file.startswith("<frozen")
    return is_pythons or any(path.is_relative_to(folder) for folder in _library_folders())


def _first_of_the_users(lines: Iterable[Line]) -> Line | None:
    return next((line for line in lines if not is_library_file(line.file)), None)


def calling_line() -> Line | None:
    frames = traceback.walk_stack(inspect.currentframe())
    return _first_of_the_users(Line(frame.f_code.co_filename, number) for frame, number in frames)


def line_that_raised(error: BaseException) -> Line | None:
    frames = reversed(list(traceback.walk_tb(error.__traceback__)))
    return _first_of_the_users(Line(frame.f_code.co_filename, number) for frame, number in frames)


def line_of(operation: JaxprEqn) -> Line | None:
    frames = getattr(operation.source_info.traceback, "frames", ())
    return _first_of_the_users(Line(frame.file_name, frame.line_num) for frame in frames)


def at_line(line: Line | None, sentences: str) -> str:
    """An error's message, after the line that it is about."""
    return sentences if line is None else f"{line}: {sentences}"
