"""The results of a failure modes and effects analysis."""

from __future__ import annotations

from dfm.results import Literal, Record, Result


class Effect(Record):
    """From ``start`` to ``end`` a node has this state, which it would not have without the fault."""

    node: str
    state: str
    start: int
    end: int


class FailureMode(Record):
    """One fault or a pair, its probability, the top events that it causes, and its effects."""

    faults: tuple[Literal, ...]
    probability: float
    tops: tuple[str, ...]
    effects: tuple[Effect, ...]


class Fmea(Result):
    """The ``count`` of rows, and those listed."""

    count: int
    modes: tuple[FailureMode, ...]
    notes: tuple[str, ...] = ()
