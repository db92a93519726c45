"""A failure modes and effects analysis."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.implicants import Literal
from dfm.results.record import Record, Result, StateLabels

__all__ = ["Effect", "FailureMode", "Fmea"]


@dataclass(frozen=True, kw_only=True)
class Effect(Record):
    """From the step ``start`` to the step ``end``, a node has a state that it would not have without
    the fault.
    """

    node: str
    state: str
    start: int
    end: int


@dataclass(frozen=True, kw_only=True)
class FailureMode(Record):
    """One fault or a pair of faults, with its probability, the top events that it can cause, and its
    effects.

    ``chances`` has, for each of those top events, the probability that the faults cause it once they
    have struck. That is None if it depends on a free variable, or if a note says that it was not found.
    """

    faults: tuple[Literal, ...]
    probability: float
    tops: tuple[str, ...]
    effects: tuple[Effect, ...]
    chances: dict[str, float | None] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Fmea(Result):
    """The answer of ``Model.fmea``. There are ``count`` failure modes, and ``modes`` lists those asked
    for. ``watched`` names the nodes to which the effects are limited, if they are. ``outputs`` has
    the nodes that the top events name, which the text for people prefers. It is not in the JSON.
    """

    count: int
    modes: tuple[FailureMode, ...]
    notes: tuple[str, ...] = ()
    watched: tuple[str, ...] = ()
    outputs: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    state_labels: StateLabels | None = field(default=None, hash=False)
    _optional = (
        "state_labels",
        "watched",
    )
    _not_in_json = ("outputs",)
