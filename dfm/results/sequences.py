"""The histories that reach a top event."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.record import Record, Result, StateLabels

__all__ = ["History", "Sequences"]


@dataclass(frozen=True, kw_only=True)
class History(Record):
    """The states of some nodes at every step, and the probability that they occur with the top event."""

    history: dict[str, tuple[str, ...]]
    probability: float | None


@dataclass(frozen=True, kw_only=True)
class Sequences(Result):
    """The answer of ``Model.sequences``.

    ``count`` disjoint histories reach the top event, and ``sequences`` lists the likeliest.
    ``times`` are the steps of each history.
    """

    top: str
    count: int
    probability: float | None
    times: tuple[int, ...]
    sequences: tuple[History, ...]
    notes: tuple[str, ...] = ()
    given: str = ""
    state_labels: StateLabels | None = field(default=None, hash=False)
    _optional = (
        "state_labels",
        "given",
    )
