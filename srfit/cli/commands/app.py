from functools import partial
from typing import Annotated

import typer

from srfit._arguments import require_whole_number
from srfit._errors import InputError
from srfit.cli._output import Output

_HIGHEST_PORT = 65535


def _has_shiny() -> bool:
    try:
        from shiny.ui import page_html  # noqa: F401 (an older Shiny lacks it)
    except ImportError:
        return False
    return True


def command(
    *,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", show_default=False, help="The port to listen on; by default any free one."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Print the address, but do not open it.")] = False,
) -> Output:
    """Open a page on this machine: drop a file, move steepness, see the advice change.

    It needs the extra srfit[app], and runs until Ctrl-C.
    """
    if port is not None:
        require_whole_number("--port", port, 0, _HIGHEST_PORT)
    if not _has_shiny():
        raise InputError(
            'The page needs Shiny 1.8 or newer. Install the extra with: python -m pip install "srfit[app]"'
        )
    from srfit.app._server import address_of, listening, serve

    listener = listening(port)
    address = address_of(listener)
    return Output(
        f"The page is at {address} on this machine only. Press Ctrl-C to stop it.",
        {"url": address},
        afterwards=partial(serve, listener, open_browser=not no_browser),
    )
