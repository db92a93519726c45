"""Tests of initiating and functional events, which the path of an event tree decides."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import NamedTuple

from dfm.formats.openpsa.index import Definition, Index, inside
from dfm.formats.openpsa.xmltree import Element
from dfm.model.errors import model_error, suggest

_TESTS = ("test-initiating-event", "test-functional-event")


class Situation(NamedTuple):
    """Where a path of an event tree is: its initiating event, and its functional events' states."""

    initiator: str
    states: Mapping[str, str]


class Situations:
    """Puts truth values in the place of tests. Outside an event tree, every test is false."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self._tests: dict[Element, list[Element]] = {}
        self._copies: dict[tuple[Element, tuple[bool, ...]], Element] = {}
        self._testing: list[tuple[Definition, Element]] = []
        for defined in index.defined.values() if index.others["define-event-tree"] else ():
            for own in list(defined.values()):
                if own.kind != "gate":
                    plain = self.decided(own.element, Situation("", {}))
                    if plain is not own.element:
                        self._testing.append((own, plain))
                        index.undecided[plain] = own.element
                        defined[own.name] = own._replace(element=plain)

    def definitions(self, situation: Situation) -> frozenset[Definition]:
        """The parameters and basic events that a situation changes, as they are defined in it."""
        return frozenset(
            own._replace(element=element)
            for own, plain in self._testing
            if (element := self.decided(own.element, situation)) is not plain
            and self._holds_still(own, plain)
        )

    def _holds_still(self, own: Definition, plain: Element) -> bool:
        """Whether no phase has set it."""
        space = "parameter" if own.kind == "parameter" else "event"
        return self.index.defined[space][own.name].element is plain

    def decided(self, root: Element, situation: Situation) -> Element:
        """An element without tests. The same outcomes give the same element."""
        if root not in self._tests:
            self._tests[root] = [element for element in inside(root) if element.tag in _TESTS]
        if not (tests := self._tests[root]):
            return root
        outcomes = tuple(self._test(test, situation) for test in tests)
        if (root, outcomes) not in self._copies:
            copies = {element: copy.copy(element) for element in inside(root)}
            for own in copies.values():
                own.children = [copies.get(child, child) for child in own.children]
            for test, outcome in zip(tests, outcomes, strict=True):
                copies[test].tag, copies[test].attributes = "bool", {"value": str(outcome)}
            self._copies[root, outcomes] = copies[root]
        return self._copies[root, outcomes]

    def _test(self, element: Element, situation: Situation) -> bool:
        if element.tag == "test-initiating-event":
            event = self.index.other("define-initiating-event", element)
            return event.required("name") == situation.initiator
        name, known = element.required("name"), self.index.parts("define-functional-event")
        if name not in known:
            raise model_error(f"'{name}' is not defined", element.place, suggest(name, known))
        return situation.states.get(name) == element.required("state")
