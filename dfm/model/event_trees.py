"""An event tree as it was walked, for its readers. The engines see only its sequences, which are top events."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from dfm.model.errors import Place
from dfm.model.expr import Expr


class FunctionalEvent(NamedTuple):
    """What a fork asks, and the ``tree`` that defines it."""

    tree: str
    name: str
    label: str


class Instruction(NamedTuple):
    """Something that a branch passes. ``kind`` is its tag in Open-PSA.

    It is a named "branch", a "sequence", a linked "event-tree", or a setting such as "set-gate".
    """

    kind: str
    name: str
    place: Place


class Branch(NamedTuple):
    """The stretch from one fork to the next, or to the end of a path, where it has a ``sequence``.

    It is the ``state`` of an ``event``, and follows the branch at the position ``parent``. The first branch
    starts at the initiating event, and has none of the three. The ``formulas`` that it collects are as they
    were written, whatever the settings make of them. The ``factors`` are the numbers that it collects.
    """

    parent: int | None
    event: FunctionalEvent | None
    state: str
    formulas: tuple[Expr, ...]
    factors: tuple[Expr, ...]
    instructions: tuple[Instruction, ...]
    sequence: str


class EventTree(NamedTuple):
    """All that follows one initiating event, with named branches and linked trees written out.

    A branch comes after its parent. ``events`` are in the order of their definitions. ``tops`` has the name of
    each sequence's top event, also if no path ends in it, and ``labels`` the labels of those that have one.
    ``consequences`` are top events too, each with the sequences that it joins.
    """

    initiator: str
    label: str
    name: str
    place: Place
    events: tuple[FunctionalEvent, ...]
    branches: tuple[Branch, ...]
    tops: Mapping[str, str]
    labels: Mapping[str, str]
    consequences: Mapping[str, tuple[str, ...]]

    def path(self, position: int) -> list[Branch]:
        """The branches from the initiating event to the one at a position."""
        found = [self.branches[position]]
        while (parent := found[-1].parent) is not None:
            found.append(self.branches[parent])
        return found[::-1]
