"""Who may talk to the server: only one who has its token, and no page from another site."""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Stands before every route. The token is in the address, since a cookie would go to every port of the host."""

    def __init__(self, app: ASGIApp, port: int, token: str, policy: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        policy += "; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        self._headers = {**_HEADERS, "Content-Security-Policy": policy}

    def _refusal(self, request: HTTPConnection) -> str:
        hosts = [own.lower() for own in request.headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return "This server answers only under the name in the address that it printed."
        if any(own != f"http://{hosts[0]}" for own in request.headers.getlist("origin")):
            return "This server answers only its own page."
        token = request.query_params.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(token, self._token):
            return (
                "Open the whole address that `dfm serve` printed. Its token is new at each start."
            )
        return ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, with_headers)
