"""The errors and warnings that srfit raises."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from srfit._progress import progress_erased
from srfit._visible import visible_lines


class SrfitError(Exception):
    """Base of every error that srfit raises on purpose."""

    def __str__(self) -> str:
        return visible_lines(super().__str__())


class InputError(SrfitError, ValueError):
    """The input cannot be used. The message names the cause and the remedy (exit status 2)."""


class ComputationError(SrfitError, RuntimeError):
    """The input was valid but the computation failed (exit status 1)."""


def is_bad_input(error: Exception) -> bool:
    return isinstance(error, InputError) or (isinstance(error, OSError) and error.filename is not None)


def explained(error: Exception) -> str:
    """Any error, in words for someone who is not running Python."""
    if isinstance(error, SrfitError):
        return str(error)
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions."
    if isinstance(error, MemoryError):
        return "there is not enough memory. Ask for fewer draws or replicates."
    if os.environ.get("SRFIT_TRACEBACK"):
        raise error
    return (
        f"srfit failed unexpectedly ({type(error).__name__}: {error}). This is a fault in srfit; set the"
        " environment variable SRFIT_TRACEBACK=1 to see where it happened."
    )


class SrfitWarning(UserWarning):
    """Base of every warning that srfit gives."""


class DataWarning(SrfitWarning):
    """Some data were left out, or look wrong."""


class LimitWarning(SrfitWarning):
    """The best fit lies at the edge of the parameter space."""


class ConvergenceWarning(SrfitWarning):
    """An optimiser, a sampler or an approximation may not have done its job."""


class InferenceWarning(SrfitWarning):
    """The number is computed correctly, but the data do not support all that it seems to say."""


class Notice(str):
    """A warning as a result keeps it: its text, with a stable `code` and a warning class."""

    code: str
    category: type[SrfitWarning]

    def __new__(cls, code: str, text: str, category: type[SrfitWarning] = InferenceWarning) -> "Notice":
        notice = super().__new__(cls, text)
        notice.code, notice.category = code, category
        return notice

    def after(self, prefix: str) -> "Notice":
        """The same warning, with words before it that say what it is about."""
        return Notice(self.code, prefix + self, self.category)

    def __reduce__(self) -> tuple[type["Notice"], tuple[str, str, type[SrfitWarning]]]:
        return Notice, (self.code, str(self), self.category)


_NOT_THE_USERS = str(Path(__file__).parent), inspect.getfile(contextmanager)
_QUIET = ContextVar("quiet", default=False)


@contextmanager
def unannounced() -> Iterator[None]:
    """Raise no notices in this thread. Python's own filters are shared, and two threads would leave them set."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def announce(notices: Iterable[Notice]) -> None:
    """Raise notices as Python warnings that point at the user's own line."""
    if _QUIET.get():
        return
    for notice in notices:
        depth, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_back is not None and frame.f_code.co_filename.startswith(_NOT_THE_USERS):
            depth, frame = depth + 1, frame.f_back
        with progress_erased():
            warnings.warn(visible_lines(notice), notice.category, stacklevel=depth)
