"""A process for each question.

So the limit on memory counts that question alone, cancelling it is immediate, a long one never holds up the page,
and the server keeps nothing of it afterward. Where the system allows, the processes are forked from one that has
already loaded the libraries.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import forkserver
from queue import SimpleQueue
from typing import Any

from dfm.live import answers
from dfm.live.questions import Basis, Message, Question, Report, Setup
from dfm.runtime.system import WAIT, give_way

_FORKS = "forkserver" in multiprocessing.get_all_start_methods()
_CONTEXT: Any = multiprocessing.get_context("forkserver" if _FORKS else "spawn")
_BOOKKEEPING = threading.Lock()
"""Starting a process polls all the others, which is not safe while another thread waits for one."""


def prepare(setup: Setup) -> None:
    """Begin to load the libraries. This is for the main thread."""
    # The processes must find the modules that this one does, and none in the model's folder.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    if _FORKS:
        _CONTEXT.set_forkserver_preload(["dfm.live.preload", type(setup.wording).__module__])
        usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server alone.
        try:
            forkserver.ensure_running()
        finally:
            signal.signal(signal.SIGINT, usual)


class Worker:
    """Answers one question."""

    def __init__(self, setup: Setup, basis: Basis | None, question: Question) -> None:
        self.is_cancelled, self._task = False, (setup, basis, question)

    def start(self, deliver: Callable[[Message], None]) -> None:
        """``deliver`` gets each message, in another thread. The last one has the key "done"."""
        threading.Thread(target=self._attend, args=(deliver,), daemon=True).start()

    def cancel(self) -> None:
        """End the process. A message that is on its way may still be delivered."""
        self.is_cancelled = True

    def _attend(self, deliver: Callable[[Message], None]) -> None:
        ours, theirs = _CONTEXT.Pipe(duplex=False)
        process = _CONTEXT.Process(target=_work, args=(theirs, *self._task), daemon=True)
        try:
            with theirs, _BOOKKEEPING:
                if not self.is_cancelled:
                    process.start()
            while not self.is_cancelled:
                if ours.poll(WAIT):
                    deliver(message := ours.recv())
                    if "done" in message:
                        break
        except (EOFError, OSError):
            why = "The work ended without an answer. The system may have run out of memory."
            deliver({"done": "failed", "why": why})
        finally:
            with ours, _BOOKKEEPING:
                if process.pid is not None:
                    process.kill()
                    process.join()


def _work(pipe: Any, setup: Setup, basis: Basis | None, question: Question) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    if isinstance(question, Report):  # Nobody asked for it, and it is the longest.
        give_way()
    outbox: SimpleQueue[Message] = SimpleQueue()

    def send() -> None:
        """A limit interrupts the main thread at any point, which would leave half a message in the pipe."""
        with suppress(OSError):
            while True:
                pipe.send(outbox.get())

    def end_with_server() -> None:
        if server := multiprocessing.parent_process():
            server.join()
        os._exit(1)

    threading.Thread(target=send, daemon=True).start()
    (guardian := threading.Thread(target=end_with_server, daemon=True)).start()
    answers.answer(setup, basis, question, outbox.put)
    guardian.join()  # The server ends this process, once it has the last message.
