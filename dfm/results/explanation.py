"""How an implicant leads to the top event."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.implicants import Implicant
from dfm.results.record import Record, Result, StateLabels

__all__ = ["Departure", "Explanation", "HistoryStep", "Reason"]


@dataclass(frozen=True, kw_only=True)
class Reason(Record):
    """One line of an explanation: a node's state, and why it has that state.

    Its causes follow it, with a ``depth`` that is greater by one. ``in_implicant`` says that a draw
    behind the state is a literal of the implicant, and ``repeated`` that the causes were given on
    an earlier line. The JSON says these two only in the words of ``because``.
    """

    depth: int
    node: str
    time: int | None
    state: str
    because: str
    row: int | None = None
    in_implicant: bool = False
    repeated: bool = False
    _optional = ("row",)
    _not_in_json = ("in_implicant", "repeated")


@dataclass(frozen=True, kw_only=True)
class Departure(Record):
    """A state that a node has at some ``steps`` of a history, and not in the history without faults.

    There it has the states ``usual``. ``because`` says how it comes to have the state. A ``once`` node
    has no steps.
    """

    node: str
    steps: tuple[int, ...]
    state: str
    usual: tuple[str, ...]
    because: str


@dataclass(frozen=True, kw_only=True)
class HistoryStep(Record):
    """The state of each node at one step of a history."""

    time: int
    nodes: dict[str, str]
    elapsed: str = ""
    _optional = ("elapsed",)


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """The answer of ``Model.explain``. ``tree`` leads from the top event back to the implicant, in
    reading order.

    Unless the explanation is ``full``, its text shows the ``departures`` in place of the tree. The JSON
    has neither of those two fields.

    If a ``history`` was asked for, ``inputs`` names the free nodes in it, and ``outputs`` the nodes that the
    top event names. If it is the shortest of all,
    which is found without any implicant, then ``kind`` is "history", and ``implicant`` has that
    history's off-nominal outcomes, with no probability.
    """

    top: str
    kind: str
    rank: int
    implicant: Implicant
    tree: tuple[Reason, ...]
    notes: tuple[str, ...] = ()
    given: str = ""
    history: tuple[HistoryStep, ...] = ()
    inputs: tuple[str, ...] = ()
    departures: tuple[Departure, ...] = ()
    full: bool = False
    outputs: tuple[str, ...] = ()
    state_labels: StateLabels | None = field(default=None, hash=False)
    _optional = ("state_labels", "given", "history", "inputs", "outputs")
    _not_in_json = ("departures", "full")
