"""The web server. It has three routes: the page, a stream of news for each open page, and its questions."""

from __future__ import annotations

import asyncio
import errno
import json
import os
import secrets
import signal
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from dfm.live import questions, workers
from dfm.live.guard import Guard
from dfm.live.page import live_page
from dfm.live.questions import Message, Setup
from dfm.live.visits import Visit
from dfm.model.errors import model_error
from dfm.model.wording import argument
from dfm.report.html.document import Assets

_LOOPBACK = "127.0.0.1"
_MOST_PAGES = 5
"""A browser opens six connections to one server. Each page keeps one, and the questions need another."""
_LARGEST = 4 << 20
"""The bytes of a question. A history of 40,000 choices fits."""
_LOOK = 0.1
"""The seconds after which a quiet stream looks whether the server is ending."""
_PULSE = 1.0
"""The seconds after which a quiet stream says that it is still there. A page that hears nothing marks all as old."""


class _Site:
    def __init__(self, setup: Setup, port: int, token: str) -> None:
        assets = Assets("dfm.live")
        self._setup, self._page = setup, live_page(setup.recipe, assets)
        self._visits: dict[str, Visit] = {}
        routes = [
            Route("/", self._front),
            Route("/news", self._news),
            Route("/ask", self._ask, methods=["POST"]),
        ]
        config = uvicorn.Config(
            Guard(Starlette(routes=routes), port, token, assets.policy),
            lifespan="off",
            ws="none",
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self.server = uvicorn.Server(config)

    async def _front(self, _: Request) -> Response:
        return HTMLResponse(self._page.encode(errors="backslashreplace"))

    async def _news(self, _: Request) -> Response:
        return StreamingResponse(self._stream(), media_type="text/event-stream")

    async def _stream(self) -> AsyncIterator[str]:
        if len(self._visits) >= _MOST_PAGES:
            yield _event(
                {
                    "refused": f"{_MOST_PAGES} pages are open already. Close one, and reload this one."
                }
            )
            return
        name = secrets.token_urlsafe(8)
        visit = self._visits[name] = Visit(self._setup)
        try:
            yield _event({"page": name})
            sent = time.monotonic()
            while not self.server.should_exit:
                try:
                    async with asyncio.timeout(_LOOK):
                        message = await visit.news.get()
                except TimeoutError:
                    if time.monotonic() < sent + _PULSE:
                        continue
                    message = {"alive": True}
                yield _event(message)
                sent = time.monotonic()
        finally:
            self._visits.pop(name).close()

    async def _ask(self, request: Request) -> Response:
        body = bytearray()
        try:
            async for chunk in request.stream():
                if len(body := body + chunk) > _LARGEST:
                    return PlainTextResponse("The question is too long.", 413)
            asked = questions.read(questions.Request, json.loads(body))
            if (kind := questions.KINDS.get(asked.kind)) is None:
                raise ValueError("there is no such kind of question")
            question = None if asked.question is None else questions.read(kind, asked.question)
        except (ValueError, RecursionError, ClientDisconnect) as error:
            return PlainTextResponse(f"The question cannot be read: {error}.", 400)
        if not (visit := self._visits.get(asked.page)) or not visit.ask(asked, question):
            return PlainTextResponse("The model has been read again since this was asked.", 409)
        return Response(status_code=204)


def _event(message: Message) -> str:
    return f"data: {json.dumps(message, separators=(',', ':'))}\n\n"


def _listen(port: int) -> socket.socket:
    if port > 65535:
        raise model_error(f"{argument('port')} is at most 65535")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        reason = "it is in use" if error.errno == errno.EADDRINUSE else reason
        hint = f"give another {argument('port')}, or leave that out to get a free one"
        raise model_error(f"cannot listen on port {port}: {reason}", hint=hint) from None


def serve(setup: Setup, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. A ``port`` of 0 is any free one. ``announce`` is given the page's address."""
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        workers.prepare(setup)
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        site = _Site(setup, port, token)
        announce(f"http://{_LOOPBACK}:{port}/?token={token}")
        site.server.run([listener])
