"""The Dask client on which long work runs, if there is one."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from dfm.model.errors import LimitError

T = TypeVar("T")
CLIENT: ContextVar[Any] = ContextVar("client", default=None)


def slots() -> int:
    """How many tasks the cluster runs at once."""
    return max(1, int(sum(CLIENT.get().nthreads().values())))


def each(
    function: Callable[..., T],
    jobs: Sequence[tuple[Any, ...]],
    progress: Callable[[int, int], None] | None,
) -> list[T]:
    """The results of some calls, in order. Dask runs a call again if its worker dies."""
    import distributed

    client = CLIENT.get()
    futures = [client.submit(function, *job, pure=False) for job in jobs]
    try:
        while (done := sum(future.done() for future in futures)) < len(futures):
            if progress:
                progress(done, len(futures))
            time.sleep(0.01)
        return [future.result() for future in futures]
    except (OSError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise LimitError(f"the cluster could not finish the work: {error}") from None
