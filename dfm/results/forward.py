"""The states of nodes through time."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.probability import PhaseSpan
from dfm.results.record import Bounds, Record, Result, StateLabels

__all__ = ["Forward", "StepStates"]


@dataclass(frozen=True, kw_only=True)
class StepStates(Record):
    """The probability of each state of each node at one step, as ``nodes[node][state]``.

    In a result that is not exact, ``bounds`` has the proved bounds under the same keys.
    """

    time: int
    nodes: dict[str, dict[str, float | None]]
    elapsed: str = ""
    bounds: dict[str, dict[str, Bounds]] | None = None
    _optional = ("elapsed", "bounds")


@dataclass(frozen=True, kw_only=True)
class Forward(Result):
    """The answer of ``Model.forward``: the states of nodes through time. ``given`` is what was
    observed. The nodes' ``labels`` and the mission's ``phases`` are for pictures, and are not in the JSON.
    """

    steps: tuple[StepStates, ...]
    exact: bool = True
    gap: float | None = None
    notes: tuple[str, ...] = ()
    given: str = ""
    labels: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    phases: tuple[PhaseSpan, ...] = field(default=(), compare=False, repr=False)
    state_labels: StateLabels | None = field(default=None, hash=False)
    _not_in_json = ("labels", "phases")
    _optional = ("state_labels", "gap", "given")
