"""Refuse whatever another site sends. Any page in the user's browser can reach the loopback address."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_POLICY_VIOLATION = 1008
# Shiny's own upload route has no limit on size, and the page uses none of the others there.
_SHINYS_OWN = "/session/"


class OwnSiteOnly:
    """The Host stops a site that points its own name here, and the Origin one that asks for this address."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")}

    def _is_own(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts = [host.lower() for host in headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return False
        # An image or a script is fetched with no Origin. A link from elsewhere may open the page itself.
        opens_the_page = scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not opens_the_page
        return not is_foreign and all(origin == f"http://{hosts[0]}" for origin in headers.getlist("origin"))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(Headers(scope=scope)["host"]))
            await send(message)

        if self._is_own(scope) and not scope["path"].startswith(_SHINYS_OWN):
            await self._app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
        else:
            refusal = "srfit answers only its own page. Open the address that it printed."
            await PlainTextResponse(refusal, 403)(scope, receive, send)


def _policy(host: str) -> dict[str, str]:
    """The browser then loads nothing from elsewhere, runs no script but the page's, and lets no site frame it."""
    sources = f"script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self' ws://{host}"
    return {
        "Content-Security-Policy": f"default-src 'none'; {sources}; frame-ancestors 'none'; base-uri 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
