"""The Dask client on which long work runs, if there is one."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from dfm.lazy import distributed, logging
from dfm.model.errors import LimitError, model_error
from dfm.model.wording import WORDING, Wording
from dfm.runtime.system import WAIT
from dfm.runtime.work import setting

T = TypeVar("T")
CLIENT: ContextVar[Any] = ContextVar("client", default=None)
_TASKS: WeakKeyDictionary[Any, int] = WeakKeyDictionary()

# These three are judgements. A longer wait forgives a slower network or batch system, and reports a
# mistake later.
SCHEDULER_WAIT = 3.0
"""The seconds in which a scheduler must answer."""
FIRST_WORKER_WAIT = 60.0
"""The seconds for which a run waits for its first worker."""
NEXT_WORKER_WAIT = 20.0
"""The seconds for which a run waits, after its last worker has left, for another."""


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Make a scheduler's client the ``CLIENT`` inside the block, once it has a worker."""
    with _client(address) as client:
        deadline = time.monotonic() + FIRST_WORKER_WAIT
        while not client.nthreads():
            if time.monotonic() > deadline:
                hint = f"start one with `dask worker {address}`"
                raise model_error(f"no worker came in {FIRST_WORKER_WAIT:g} s", hint=hint)
            time.sleep(WAIT)
        with setting(CLIENT, client):
            yield client


def _client(address: str) -> Any:
    try:
        connect = distributed.Client
    except ImportError:
        hint = 'install the extra: pip install ".[dask]"'
        raise model_error("Dask is not installed", hint=hint) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if address.lower().startswith(("tls://", "wss://")):
        _require_certificates(address)
    try:
        return connect(address, timeout=SCHEDULER_WAIT, set_as_default=False)
    except (OSError, ValueError, RuntimeError, OverflowError):
        hint = "start one with `dask scheduler`"
        raise model_error(f"no Dask scheduler answers at '{address}'", hint=hint) from None


def _require_certificates(address: str) -> None:
    try:
        if distributed.Security().get_connection_args("client")["ssl_context"]:
            return
        problem = "none are set"
    except (OSError, ValueError) as error:
        problem = f"they cannot be read: {error}"
    names = (
        f"DASK_DISTRIBUTED__COMM__TLS__{name}"
        for name in ("CA_FILE", "CLIENT__CERT", "CLIENT__KEY")
    )
    hint = f"name their files in {', '.join(names)}"
    raise model_error(f"'{address}' needs TLS certificates, and {problem}", hint=hint)


def slots() -> int:
    """How many tasks the cluster runs at once."""
    return max(1, int(sum(CLIENT.get().nthreads().values())))


def shares(count: int) -> list[range]:
    """So many samples, cut into a few ranges for each slot."""
    parts = min(count, 4 * slots())
    return [range(*cut) for cut in pairwise(count * n // parts for n in range(parts + 1))]


def _work(wording: Wording, function: Callable[..., T], *arguments: Any) -> T:
    """A task, on a worker. Its messages name arguments as the client's user writes them."""
    with setting(WORDING, wording):
        return function(*arguments)


def tasks_sent() -> int:
    """How many the ``CLIENT`` has been given."""
    return _TASKS.get(CLIENT.get(), 0)


def each(
    function: Callable[..., T],
    jobs: Sequence[tuple[Any, ...]],
    progress: Callable[[int, int], None] | None,
) -> list[T]:
    """The results of some calls, in order. Dask runs a call again if its worker dies."""
    client = CLIENT.get()
    _TASKS[client] = tasks_sent() + len(jobs)
    futures = [client.submit(_work, WORDING.get(), function, *job, pure=False) for job in jobs]
    try:
        _wait(client, futures, progress)
        return [future.result() for future in futures]
    except (OSError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise LimitError(f"the cluster could not finish the work: {error}") from None
    finally:
        for future in futures:  # If the run was stopped, the calls that have not begun never will.
            future.release()


def _wait(client: Any, futures: Sequence[Any], progress: Callable[[int, int], None] | None) -> None:
    asked = had_workers = time.monotonic()
    while (done := sum(future.done() for future in futures)) < len(futures):
        if progress:
            progress(done, len(futures))
        time.sleep(0.01)
        if time.monotonic() > asked + 0.5:
            asked = time.monotonic()
            had_workers = asked if client.nthreads() else had_workers
            if asked > had_workers + NEXT_WORKER_WAIT:
                raise LimitError(
                    f"the cluster's last worker left, and none came in {NEXT_WORKER_WAIT:g} s"
                )
