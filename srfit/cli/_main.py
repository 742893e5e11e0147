"""Run a command, and turn whatever happens into a message and an exit status."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from srfit._errors import InputError, SrfitError
from srfit.cli._process import prepare_process
from srfit.cli._streams import ClosedPipe, collected_warnings, print_error, print_warnings

FAILED, BAD_INPUT = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as shells report SIGINT and SIGPIPE


def main() -> NoReturn:
    """The entry point of `srfit` and `python -m srfit`."""
    try:
        prepare_process()
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status in (INTERRUPTED, PIPE_CLOSED):
        # An ordinary exit would wait for XLA's threads, or flush into the closed pipe and complain.
        os._exit(status)
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. It changes nothing about the process."""
    from srfit.cli._app import invoke
    from srfit.cli._output import Output, emit

    as_json = "--json" in arguments
    try:
        with collected_warnings() as raised:
            try:
                outcome = invoke(arguments)
                return emit(outcome, raised, as_json=as_json) if isinstance(outcome, Output) else outcome
            except Exception as error:
                message, status = _explain(error)
                print_warnings(raised)
                print_error(message)
                return emit(Output("", {"error": message}, status=status), [], as_json=as_json)
    except KeyboardInterrupt:
        return INTERRUPTED
    except ClosedPipe:
        return PIPE_CLOSED


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, SrfitError):
        return str(error), BAD_INPUT if isinstance(error, InputError) else FAILED
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions.", BAD_INPUT
    if isinstance(error, MemoryError):
        return "there is not enough memory. Ask for fewer draws or replicates.", FAILED
    if os.environ.get("SRFIT_TRACEBACK"):
        raise error
    return (
        f"srfit failed unexpectedly ({type(error).__name__}: {error}). This is a fault in srfit; set the"
        " environment variable SRFIT_TRACEBACK=1 to see where it happened."
    ), FAILED
