"""The definitions of Open-PSA files, and how a reference finds one."""

from __future__ import annotations

import math
import os
from typing import NamedTuple

from dfm.exchange.xmltree import Element, parse
from dfm.model.errors import Diagnostic, ModelError, Place, fault, suggest
from dfm.model.files import is_file

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_OTHERS = [
    f"define-{kind}"
    for kind in (
        "CCF-group initiating-event initiating-event-group event-tree rule consequence "
        "consequence-group alignment mission substitution"
    ).split()
]
SETTINGS = ("set-gate", "set-house-event", "set-basic-event", "set-parameter")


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
        self.files: list[str] = []
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self.defined: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self._paths: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self.others: dict[str, list[Definition]] = {tag: [] for tag in _OTHERS}

    def collect(self, file: str) -> None:
        """Note the definitions of one file."""
        pending = [(element, "", "public") for element in self._open(file, None)[::-1]]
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
                elif element.tag == "include":
                    other = os.path.join(os.path.dirname(element.file), element.required("file"))
                    pending += [
                        (part, path, role) for part in self._open(other, element.place)[::-1]
                    ]
                elif element.tag in (*_EVENTS, "define-parameter"):
                    self._define(element, element.tag[7:], path, role)
                elif element.tag in _OTHERS:
                    self._other(element, path, role)
                else:
                    raise unsupported(element)
            except ModelError as error:
                self.errors += error.errors

    def _open(self, file: str, place: Place | None) -> list[Element]:
        if place and not is_file(file):
            raise fault(f"there is no file '{file}'", place)
        if os.path.realpath(file) in map(os.path.realpath, self.files):
            raise fault(f"'{file}' is read twice", place or Place(file))
        self.files.append(file)
        if (root := parse(file)).tag != "opsa-mef":
            raise fault(f"an Open-PSA file begins with <opsa-mef>, not <{root.tag}>", root.place)
        return body(root)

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

    def setting(self, step: Element) -> Definition:
        """A ``set-`` instruction, as the definition that it puts in the place of another."""
        own = self.find(step, "", step.tag.removeprefix("set-"))
        if own.element.tag == "basic-event":
            raise fault(f"'{own.name}' is in a common cause group, and cannot be set", step.place)
        only(step)
        return own._replace(element=step, path="")

    def other(self, tag: str, element: Element, attribute: str = "name") -> Element:
        """The definition with that tag which an element names."""
        name, known = element.required(attribute), {o.name: o.element for o in self.others[tag]}
        if name not in known:
            raise fault(f"'{name}' is not defined", element.place, suggest(name, known))
        return known[name]

    def members(self, root: Element) -> list[Element]:
        """The definitions in a group and in its groups. Anything else is its own only member."""
        single, found = root.tag.removesuffix("-group"), {root: None}
        pending = [root]
        while pending:
            group = pending.pop()
            for part in body(group) if group.tag != single else ():
                if f"define-{part.tag}" not in (single, f"{single}-group"):
                    raise unsupported(part)
                if (member := self.other(f"define-{part.tag}", part)) not in found:
                    found[member] = None
                    pending.append(member)
        return [member for member in found if member.tag == single]
