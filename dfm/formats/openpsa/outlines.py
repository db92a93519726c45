"""The shape of an event tree, noted while its paths are walked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dfm.formats.openpsa.formulas import Formulas
from dfm.formats.openpsa.index import SETTINGS, Index, label_of, only
from dfm.formats.openpsa.xmltree import Element
from dfm.model.core import Top
from dfm.model.event_trees import Branch, EventTree, FunctionalEvent, Instruction
from dfm.model.expr import Expr

_SHOWN = ("branch", "sequence", "event-tree", *SETTINGS)
"""A block, a rule or an `if` is not among them: the instructions that it runs are."""


class Outline:
    """What follows one ``initiator``, from the tree that is its ``start``.

    ``entered`` has the trees and sequences that its paths come to, ``ends`` each sequence's top event, and
    ``consequences`` the sequences of each.
    """

    def __init__(self, index: Index, initiator: Element, tree: Element) -> None:
        self._index, self.initiator, self.start = index, initiator, tree
        self._formulas = Formulas(index)
        self._branches: list[Branch] = []
        self._events: dict[Element, FunctionalEvent] = {}
        self.entered: dict[Element, None] = {tree: None}
        self.ends: dict[str, Top] = {}
        self.consequences: dict[str, list[str]] = {}

    def add(
        self,
        parent: int | None,
        event: Element | None,
        state: str,
        passed: Sequence[Element],
        factors: tuple[Expr, ...],
        stop: Element,
    ) -> int:
        """Add a branch, which comes to a ``stop`` at a fork or a sequence. Gives its position."""
        if event and event not in self._events:
            self._events = self._functional_events()
        formulas = [only(step) for step in passed if step.tag == "collect-formula"]
        steps = [step for step in passed if step.tag in _SHOWN]
        self._branches.append(
            Branch(
                parent,
                self._events[event] if event else None,
                state if event else "",
                tuple(self._formulas.read(formula, "", "`paths") for formula in formulas),
                factors,
                tuple(Instruction(step.tag, step.required("name"), step.place) for step in steps),
                "" if stop.tag == "fork" else stop.required("name"),
            )
        )
        return len(self._branches) - 1

    def _functional_events(self) -> dict[Element, FunctionalEvent]:
        return {
            event: FunctionalEvent(tree.required("name"), name, label_of(event))
            for tree in self.entered
            for name, event in self._index.parts("define-functional-event", tree).items()
        }

    def tree(self, tops: Mapping[str, Top]) -> EventTree:
        """The finished record, for a model with these top events."""
        sequences = [own for own in self.entered if own.tag == "define-sequence"]
        return EventTree(
            self.initiator.required("name"),
            label_of(self.initiator),
            self.start.required("name"),
            self.start.place,
            tuple(self._functional_events().values()),
            tuple(self._branches),
            {end: top.name for end, top in self.ends.items() if tops.get(top.name) is top},
            {own.required("name"): label for own in sequences if (label := label_of(own))},
            {name: tuple(ends) for name, ends in self.consequences.items()},
        )
