"""One open page: the files that it follows, its last good model, and its questions that are running.

Invariant: a page holds one model, one question of each kind and a few messages, however long it is open.
"""

from __future__ import annotations

import asyncio
from concurrent.futures import CancelledError
from contextlib import suppress

from dfm.live.questions import Basis, Message, Question, Request, Setup, View
from dfm.live.watching import Watcher
from dfm.live.workers import Worker

_WAITING = 16
"""The messages that may wait for a page that reads slowly. After that its questions' messages wait their turn."""


class Visit:
    """The ``news`` are for the page. All methods are for the event loop's thread."""

    def __init__(self, setup: Setup) -> None:
        self.news: asyncio.Queue[Message] = asyncio.Queue(_WAITING)
        self._setup, self._watcher = setup, Watcher()
        self._basis: tuple[int, Basis] | None = None
        self._numbers: dict[str, int] = {}
        self._workers: dict[str, Worker] = {}
        self._following = asyncio.create_task(self._follow())

    def close(self) -> None:
        """The page has gone."""
        self._following.cancel()
        self._cancel_all()
        while not self.news.empty():  # This lets go of the threads that wait to deliver.
            self.news.get_nowait()

    def _cancel_all(self) -> None:
        while self._workers:
            self._workers.popitem()[1].cancel()

    async def _follow(self) -> None:
        while True:
            await self._watcher.change()
            self._cancel_all()
            await self.news.put({"changed": True})

    def ask(self, request: Request, question: Question | None) -> bool:
        """Begin a question, or only end the earlier one. False if it is about a model that has been replaced."""
        kind, number, basis = request.kind, request.number, None
        if number <= self._numbers.get(kind, 0):
            return True  # It was overtaken on its way.
        self._numbers[kind] = number
        if earlier := self._workers.pop(kind, None):
            earlier.cancel()
        if question is None:
            return True
        if not isinstance(question, View):
            if not self._basis or self._basis[0] != request.basis:
                return False
            basis = self._basis[1]
        loop = asyncio.get_running_loop()

        async def receive(message: Message) -> None:
            if not worker.is_cancelled and (rest := self._own_part(number, message)):
                await self.news.put({"kind": kind, "number": number, **rest})

        def deliver(message: Message) -> None:
            with suppress(CancelledError, RuntimeError):  # The server is ending.
                if not worker.is_cancelled:
                    asyncio.run_coroutine_threadsafe(receive(message), loop).result()

        worker = self._workers[kind] = Worker(self._setup, basis, question)
        worker.start(deliver)
        return True

    def _own_part(self, number: int, message: Message) -> Message:
        """Act on what is for the server, and give the rest."""
        if "follow" in message:
            self._watcher.follow(*message.pop("follow"))
        if "keep" in message:
            self._watcher.keep(*message.pop("keep"))
        if "basis" in message:
            self._basis = number, message.pop("basis")
        return message
