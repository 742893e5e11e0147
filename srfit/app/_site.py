"""The page, and the routes by which a tab sends and fetches files.

Shiny's own file input is not used: it has no limit on size, and the browser could name any path as its upload.
"""

from __future__ import annotations

import mimetypes
import re
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path

import shiny
from shiny import ui
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from srfit._errors import explained
from srfit._version import __version__
from srfit.app._downloads import DOWNLOADS
from srfit.app._guard import OwnSiteOnly
from srfit.app._jobs import Abandoned, Job
from srfit.app._session import serve_tab
from srfit.app._tab import Tab
from srfit.app._uploads import MOST_BYTES
from srfit.app._views import template
from srfit.equilibrium.curves._catalogue import FITTED_CURVES
from srfit.equilibrium.curves._names import FITTED_CURVE_NAMES

_HERE = Path(__file__).parent
_HIGHEST_ON_THE_SLIDER = 3.0
_CLOSED = "This tab is no longer connected to srfit. Reload it."


def _shiny_app(open_tab: Callable[[shiny.Inputs, shiny.Outputs, shiny.Session], None]) -> shiny.App:
    highest = {name: min(curve.highest_steepness, _HIGHEST_ON_THE_SLIDER) for name, curve in FITTED_CURVES.items()}
    curves = {name: highest.get(name, 1.0) for name in FITTED_CURVE_NAMES}
    page = ui.page_html(template("page").render(curves=curves, most_bytes=MOST_BYTES, version=__version__))
    for kind, suffix in ("text/javascript", ".js"), ("text/css", ".css"):  # Windows' registry may call them plain text.
        mimetypes.add_type(kind, suffix)
    assets = {"/static": _HERE / "static", "/report.css": _HERE.parent / "report" / "page.css"}
    app = shiny.App(page, open_tab, static_assets=assets)
    # Shiny switches its spinners on by a script inside the page, which the policy forbids. The page has its own.
    assert isinstance(app.ui, dict)
    app.ui["html"] = re.sub("<script>.*?</script>", "", app.ui["html"])
    return app


async def _as_much_as_comes(request: Request) -> AsyncIterator[bytes]:
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            yield chunk


def site(folder: Path, port: int) -> ASGIApp:
    """Each tab keeps its uploads in a folder of its own, inside `folder`."""
    tabs: dict[str, Tab] = {}

    def open_tab(sent: shiny.Inputs, _: shiny.Outputs, session: shiny.Session) -> None:
        tabs[session.id] = tab = Tab(folder / secrets.token_hex(8))
        session.on_ended(lambda: tabs.pop(session.id).close())
        serve_tab(sent, tab)

    async def upload(request: Request) -> Response:
        if (tab := tabs.get(request.path_params["tab"])) is None:
            return PlainTextResponse(_CLOSED, 404)
        batch, size, name = request.path_params["batch"], request.path_params["size"], request.query_params.get("name")
        await tab.uploads.receive(batch, name or "", size, _as_much_as_comes(request))
        return Response(status_code=204)

    async def download(request: Request) -> Response:
        tab, make = tabs.get(request.path_params["tab"]), DOWNLOADS.get(request.path_params["what"])
        if tab is None or make is None:
            return PlainTextResponse(_CLOSED, 404)
        if tab.shown is None or tab.shown[0] != request.path_params["stamp"]:
            return PlainTextResponse("The settings have changed. Wait for their results, and try again.", 409)
        shown = tab.shown[1]
        try:
            made = await tab.run(Job("Writing"), lambda: make(shown))
        except Abandoned:
            return PlainTextResponse(_CLOSED, 404)
        except Exception as error:
            return PlainTextResponse(explained(error), 500)
        attachment = {"Content-Disposition": f'attachment; filename="{made.name}"'}
        return Response(made.content, media_type=made.media_type, headers=attachment)

    routes = [
        Route("/tab/{tab}/upload/{batch:int}/{size:int}", upload, methods=["POST"]),
        Route("/tab/{tab}/download/{stamp}/{what}", download),
        Mount("/", _shiny_app(open_tab)),
    ]
    return OwnSiteOnly(Starlette(routes=routes), port)
