"""The definitions of Open-PSA files, and how a reference finds one."""

from __future__ import annotations

import math
from typing import NamedTuple

from dfm.exchange.xmltree import Element
from dfm.model.errors import Diagnostic, ModelError, Place, fault, suggest

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_OTHERS: tuple[str, ...] = (
    "define-CCF-group",
    "define-initiating-event",
    "define-event-tree",
    "define-rule",
)
_OTHERS += ("define-alignment", "define-substitution")


class Definition(NamedTuple):
    """``name`` is the model-wide one: a private definition has its containers' path before it."""

    name: str
    kind: str
    element: Element
    path: str


def unsupported(element: Element) -> ModelError:
    """The refusal of an element."""
    return fault(f"the element <{element.tag}> is not supported here", element.place)


def number(text: str, place: Place) -> float:
    """A finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise fault(f"'{text}' is not a finite number", place)


def truth(element: Element) -> bool:
    """The value of a constant."""
    value = element.required("value")
    if value not in ("true", "false", "1", "0"):
        raise fault(f"a constant is true or false, not '{value}'", element.place)
    return value in ("true", "1")


def body(element: Element) -> list[Element]:
    """The children that mean something: all but the label and the attributes."""
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def only(element: Element) -> Element:
    """The one child that means something."""
    if len(children := body(element)) != 1:
        raise fault(f"<{element.tag}> takes one element, not {len(children)}", element.place)
    return children[0]


class Index:
    """Events and parameters by name and by path, and the other definitions by tag."""

    def __init__(self) -> None:
        self.title = ""
        self.errors: list[Diagnostic] = []
        self.defined: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self._paths: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self.others: dict[str, list[Definition]] = {tag: [] for tag in _OTHERS}

    def collect(self, root: Element) -> None:
        """Note the definitions of one file."""
        if root.tag != "opsa-mef":
            raise fault(f"an Open-PSA file begins with <opsa-mef>, not <{root.tag}>", root.place)
        pending = [(element, "", "public") for element in body(root)[::-1]]
        while pending:
            element, path, role = pending.pop()
            role = element.attributes.get("role", role)
            try:
                if role not in ("public", "private"):
                    raise fault(f"a role is public or private, not '{role}'", element.place)
                if element.tag in _CONTAINERS:
                    name = "" if element.tag == "model-data" else element.required("name")
                    self.title = self.title or name
                    pending += [
                        (child, f"{path}{name}." if name else path, role)
                        for child in body(element)[::-1]
                    ]
                elif element.tag in (*_EVENTS, "define-parameter"):
                    self._define(element, element.tag[7:], path, role)
                elif element.tag in _OTHERS:
                    self._other(element, path, role)
                else:
                    raise unsupported(element)
            except ModelError as error:
                self.errors += error.errors

    def _other(self, element: Element, path: str, role: str) -> None:
        name = (
            element.attributes.get("name", "")
            if element.tag == "define-substitution"
            else element.required("name")
        )
        if name and any(
            other.name == name and other.path == path for other in self.others[element.tag]
        ):
            raise fault(f"'{name}' is defined twice", element.place)
        self.others[element.tag].append(Definition(name, element.tag, element, path))
        for members in element.children if element.tag == "define-CCF-group" else ():
            for member in members.children if members.tag == "members" else ():
                self._define(member, "basic-event", path, role)

    def _define(self, element: Element, kind: str, path: str, role: str) -> None:
        name, space = element.required("name"), "parameter" if kind == "parameter" else "event"
        if "`" in name or not name.isprintable():
            raise fault("a name cannot contain a backtick or a control character", element.place)
        own = Definition(path + name if role == "private" else name, kind, element, path)
        for table, key in ((self.defined[space], own.name), (self._paths[space], path + name)):
            if (earlier := table.setdefault(key, own)) is not own:
                raise fault(
                    f"'{name}' is defined twice",
                    element.place,
                    f"the first is at {earlier.element.place}",
                )

    def find(self, element: Element, path: str, kind: str | None = None) -> Definition:
        """What a reference names: something in its own container, something public, or a full path."""
        name, kind = element.required("name"), kind or element.attributes.get("type", element.tag)
        space = "parameter" if kind == "parameter" else "event"
        found = (
            self._paths[space].get(path + name)
            or self.defined[space].get(name)
            or self._paths[space].get(name)
        )
        if found is None:
            raise fault(
                f"'{name}' is not defined", element.place, suggest(name, self.defined[space])
            )
        if kind not in ("event", found.kind):
            raise fault(f"'{name}' is a {found.kind}, not a {kind}", element.place)
        return found
