"""Run a command, and turn whatever happens into a message and an exit status."""

import atexit
import io
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from typing import NoReturn

from srfit._errors import explained, is_bad_input
from srfit._progress import Activity, progress_erased
from srfit.cli._process import prepare_process
from srfit.cli._streams import (
    ClosedPipe,
    UnwrittenOutput,
    collected_warnings,
    drop_unwritten,
    print_error,
    print_warnings,
)

FAILED, BAD_INPUT = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as shells report SIGINT and SIGPIPE


def main() -> NoReturn:
    """The entry point of `srfit` and `python -m srfit`."""
    sys.unraisablehook = _heed_interrupt
    status = FAILED
    # It is first, so it runs after every library's own. Taking JAX apart, object by object, would only be a wait.
    atexit.register(lambda: os._exit(status))
    try:
        prepare_process()
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status in (INTERRUPTED, PIPE_CLOSED):
        # An ordinary exit would wait for XLA's threads, or flush into the closed pipe and complain.
        os._exit(status)
    drop_unwritten()
    if threading.active_count() > 1 and status:
        os._exit(status)  # A refusal does not wait for code that was being compiled ahead.
    sys.exit(status)


def _heed_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """A Ctrl-C that lands in JAX's callback from the garbage collector would be printed and then ignored."""
    if unraisable.exc_type is KeyboardInterrupt:
        with progress_erased():
            os._exit(INTERRUPTED)
    sys.__unraisablehook__(unraisable)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. It changes nothing about the process."""
    from srfit.cli._app import invoke
    from srfit.cli._output import Output, emit

    as_json = "--json" in arguments
    try:
        with collected_warnings() as raised, Activity(_doing(arguments)):
            try:
                with redirect_stdout(io.StringIO()) as help_text:
                    outcome = invoke(arguments)
                if not isinstance(outcome, Output):
                    return emit(Output(help_text.getvalue().removesuffix("\n"), {}, status=outcome), [], as_json=False)
                status = emit(outcome, raised, as_json=as_json)
            except UnwrittenOutput as error:
                print_error(str(error))
                return FAILED
            except Exception as error:
                message, status = explained(error), BAD_INPUT if is_bad_input(error) else FAILED
                print_warnings(raised)
                print_error(message)
                with suppress(UnwrittenOutput):
                    emit(Output("", {"error": message}), [], as_json=as_json)
                return status
        return status if outcome.afterwards is None else _go_on(outcome.afterwards)
    except KeyboardInterrupt:
        return INTERRUPTED
    except ClosedPipe:
        return PIPE_CLOSED


def _go_on(afterwards: Callable[[], None]) -> int:
    try:
        afterwards()
    except Exception as error:
        print_error(explained(error))
        return FAILED
    return 0


def _doing(arguments: Sequence[str]) -> str:
    return " ".join(["srfit", *(name for name in arguments[:1] if name.replace("-", "").isalpha())])
