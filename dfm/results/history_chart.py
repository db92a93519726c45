"""What the report shows of an implicant that the reader chooses. These records are not public."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.results.explanation import Departure


class Run(NamedTuple):
    """Steps in which a lane has one state.

    It ``departs`` if the history without faults has another there. ``is_literal`` says that the implicant has it.
    """

    first: int
    last: int
    state: str
    departs: bool
    is_literal: bool


class Lane(NamedTuple):
    """A node's states against time; or, if ``draw`` names one of its draws, the literals about that."""

    node: str
    draw: str
    runs: tuple[Run, ...]


class Choice(NamedTuple):
    """The draw that applies to a node at a step has an outcome.

    One that is ``held`` lasts until the node's next choice. If it names a ``draw``, it is about no other.
    """

    node: str
    step: int
    outcome: str
    held: bool = False
    draw: str = ""


class HistoryChart(NamedTuple):
    """One history with an implicant, and its path from the literals to the top event.

    Every literal is in the ``lanes``, and its node is among the ``nodes`` of the path. An edge is a cause and its
    effect. The top event reads the nodes ``last_causes``, and the latest of them at the step ``reached``. That is
    None if the history was not followed, and the chart has only the literals. The ``choices`` give the whole
    history, if they were asked for.
    """

    lanes: Sequence[Lane]
    nodes: Sequence[str]
    edges: Sequence[tuple[str, str]] = ()
    last_causes: Sequence[str] = ()
    reached: int | None = None
    departures: Sequence[Departure] = ()
    choices: Sequence[Choice] | None = None
