"""A mission's profile: the nodes that only the clock decides."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.probability import PhaseSpan
from dfm.results.record import Record, Result, StateLabels

__all__ = ["Profile", "ProfileNode", "ProfileRow"]


@dataclass(frozen=True, kw_only=True)
class ProfileRow(Record):
    """The steps ``first`` to ``last``, in which each node keeps one of the ``values``.

    A step covers the time since the one before it, so the mission's first step lasts no time. The row lasts
    from the mission time ``start`` to ``end``, which is a ``duration`` of so many ``steps``.
    """

    first: int
    last: int
    start: float
    end: float
    duration: float
    steps: int
    values: dict[str, float | str]


@dataclass(frozen=True, kw_only=True)
class ProfileNode(Record):
    """A node's totals over the mission.

    ``durations`` has the time that it spends in each of its states, and is None for a real node. ``integral``
    is the sum of its value times the duration, and is None if its states have names.
    """

    label: str
    unit: str
    durations: dict[str, float] | None
    integral: float | None


@dataclass(frozen=True, kw_only=True)
class Profile(Result):
    """The answer of ``Model.profile``. Its times are in the ``unit``, or are steps if that is empty.

    The model's ``title`` and the mission's ``phases`` are for pictures, and are not in the JSON.
    """

    unit: str
    rows: tuple[ProfileRow, ...]
    nodes: dict[str, ProfileNode]
    notes: tuple[str, ...] = ()
    title: str = field(default="", compare=False, repr=False)
    phases: tuple[PhaseSpan, ...] = field(default=(), compare=False, repr=False)
    state_labels: StateLabels | None = field(default=None, hash=False)
    _not_in_json = ("title", "phases")
    _optional = ("state_labels",)
