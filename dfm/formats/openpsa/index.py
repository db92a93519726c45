"""The definitions of Open-PSA files, and how a reference finds one."""

from __future__ import annotations

import math
import os
from collections.abc import Container, Mapping
from typing import NamedTuple

from dfm.formats.openpsa import plain_gates
from dfm.formats.openpsa.xmltree import Element, parse
from dfm.model.errors import Diagnostic, ModelError, Place, model_error, suggest
from dfm.model.files import is_file
from dfm.model.sizes import MAX_NESTING

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_ROOTS = ("opsa-mef", "open-psa")
"""The specification's root element, and XFTA's."""
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_OTHERS = [
    f"define-{kind}"
    for kind in (
        "CCF-group initiating-event initiating-event-group event-tree rule consequence "
        "consequence-group alignment mission substitution"
    ).split()
]
CONSEQUENCES = ("define-consequence", "define-consequence-group")
SETTINGS = ("set-gate", "set-house-event", "set-basic-event", "set-parameter")
REDEFINED = "redefined"
"""The code of the warning for a second definition, which may well be the cause of an error."""


class Definition(NamedTuple):
    """``name`` is the model-wide one: a private definition has its containers' path before it."""

    name: str
    kind: str
    element: Element
    path: str


def unsupported(element: Element) -> ModelError:
    """The refusal of an element."""
    return model_error(f"the element <{element.tag}> is not supported here", element.place)


def number(text: str, place: Place) -> float:
    """A finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise model_error(f"'{text}' is not a finite number", place)


def truth(element: Element) -> bool:
    """The value of a constant."""
    value = element.required("value").lower()
    if value not in ("true", "false", "1", "0"):
        raise model_error(f"a constant is true or false, not '{value}'", element.place)
    return value in ("true", "1")


def body(element: Element) -> list[Element]:
    """The children that mean something: all but the label and the attributes."""
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def label_of(element: Element) -> str:
    """An element's label on one line. It is empty if there is none."""
    return " ".join("".join(c.text for c in element.children if c.tag == "label").split())


def inside(root: Element) -> list[Element]:
    """An element and all that means something in it, parents first."""
    order = [root]
    for element in order:
        order += body(element)
    return order


def only(element: Element) -> Element:
    """The one child that means something."""
    if len(children := body(element)) != 1:
        raise model_error(f"<{element.tag}> takes one element, not {len(children)}", element.place)
    return children[0]


def sections(element: Element, *tags: str) -> dict[str, Element]:
    """The children by their tags, each of which is one of ``tags`` and comes once."""
    parts = {part.tag: part for part in body(element)}
    for part in body(element):
        if part.tag not in tags or parts[part.tag] is not part:
            raise unsupported(part)
    return parts


def unused(name: str, taken: Container[str]) -> str:
    """The name, with as many primes as make it new."""
    while name in taken:
        name += "'"
    return name


def _is_copy(element: Element, earlier: Element) -> bool:
    """Whether another file says the same, as the files of one plant do of the systems that they share."""
    pairs = [(element, earlier)]
    for one, other in pairs:
        said = [(own.tag, own.attributes, own.text, len(own.children)) for own in (one, other)]
        if said[0] != said[1]:
            return False
        pairs += zip(one.children, other.children, strict=True)
    return element.file != earlier.file


class Index:
    """Events and parameters by name and by path, and the other definitions by tag."""

    def __init__(self) -> None:
        self.title = ""
        """The name of the first tree."""
        self.heading = ""
        """The label or the name of the whole model, if it has one."""
        self.files: list[str] = []
        self.errors: list[Diagnostic] = []
        self.deciding: set[str] = set()
        """The parameters by whose values one definition was chosen over another."""
        self.undecided: dict[Element, Element] = {}
        """For a definition whose tests of an event tree's path were made false, the one that was written."""
        self.warnings: list[Diagnostic] = []
        self.defined: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self.rates: dict[str, Definition] = {}
        """The basic events that are only the frequencies of initiating events."""
        self._paths: dict[str, dict[str, Definition]] = {"event": {}, "parameter": {}}
        self.others: dict[str, list[Definition]] = {tag: [] for tag in _OTHERS}
        self._named: dict[str, dict[str, Definition]] = {tag: {} for tag in _OTHERS}
        self._parts: dict[tuple[Element | None, str], dict[str, Element]] = {}
        self._namesakes: dict[Element, Element] = {}
        """For a consequence or a group of them, the one of that name in an earlier file, to which it adds."""
        self._real_paths: set[str] = set()
        self._missing: dict[str, Element] = {}

    def collect(self, file: str, content: str | None = None) -> None:
        """Note the definitions of one file. Of two with one name the last holds, but consequences add up over files."""
        pending = [(element, "", "public", 0) for element in self._open(file, None, content)[::-1]]
        while True:
            plain_gates.define(pending, self.defined["event"], self._paths["event"], Definition)
            if not pending:
                return
            element, path, role, depth = pending.pop()
            role = element.attributes.get("role", role)
            try:
                if role not in ("public", "private"):
                    raise model_error(f"a role is public or private, not '{role}'", element.place)
                if depth > MAX_NESTING:
                    message = f"components and includes nest more than {MAX_NESTING} deep"
                    raise model_error(message, element.place)
                if element.tag in _CONTAINERS:
                    name = "" if element.tag == "model-data" else element.required("name")
                    self.title = self.title or name
                    pending += [
                        (child, f"{path}{name}." if name else path, role, depth + 1)
                        for child in body(element)[::-1]
                    ]
                elif element.tag == "include":
                    pending += [(p, path, role, depth + 1) for p in self._included(element)[::-1]]
                elif element.tag in (*_EVENTS, "define-parameter"):
                    self._define(element, element.tag[7:], path, role)
                elif element.tag in _OTHERS:
                    self._other(element, path, role)
                else:
                    raise unsupported(element)
            except ModelError as error:
                self.errors += error.errors

    def _open(self, file: str, place: Place | None, content: str | None = None) -> list[Element]:
        """The definitions in a file. One that is included, at ``place``, may be a single element."""
        if place and not is_file(file):
            raise model_error(f"there is no file '{file}'", place)
        if (real := os.path.realpath(file)) in self._real_paths:
            raise model_error(f"'{file}' is read twice", place or Place(file))
        self._real_paths.add(real)
        self.files += [file] * (content is None)
        if (root := parse(file, content)).tag in _ROOTS:
            self.heading = self.heading or label_of(root) or root.attributes.get("name", "")
            return body(root)
        if place is None:
            raise model_error(
                f"an Open-PSA file begins with <opsa-mef>, not <{root.tag}>", root.place
            )
        return [root]

    def _included(self, element: Element) -> list[Element]:
        """What the format's own <include> stands for, or XInclude's."""
        pointer = element.attributes.get("xpointer", "xpointer(/*/*)").replace(" ", "")
        if pointer not in [f"xpointer(/{root}/*)" for root in (*_ROOTS, "*")]:
            raise model_error("only a whole file can be included", element.place)
        file = element.required("href" if "href" in element.attributes else "file")
        return self._open(os.path.join(os.path.dirname(element.file), file), element.place)

    def redefined(self, name: str, element: Element, earlier: Element) -> None:
        """Warn that a definition replaces an earlier one."""
        message = f"'{name}' is defined twice, and this last definition holds"
        hint = f"the other is at {earlier.place}"
        self.warnings.append(Diagnostic(message, element.place, hint, REDEFINED))

    def _other(self, element: Element, path: str, role: str) -> None:
        order = [element]
        for parent in order:
            while (
                n := next((n for n, c in enumerate(parent.children) if c.tag == "include"), -1)
            ) >= 0:
                parent.children[n : n + 1] = self._included(parent.children[n])
            order += parent.children
        name = (
            element.attributes.get("name", "")
            if element.tag == "define-substitution"
            else element.required("name")
        )
        if name and (earlier := self._named[element.tag].get(name)):
            if element.tag in CONSEQUENCES and earlier.element.file != element.file:
                self._namesakes[element] = earlier.element
                self.others[element.tag].remove(earlier)
            elif earlier.path == path:
                if earlier.element in self._namesakes:
                    self._namesakes[element] = self._namesakes[earlier.element]
                if not _is_copy(element, earlier.element):
                    self.redefined(name, element, earlier.element)
                self._forget(earlier)
        self.others[element.tag].append(own := Definition(name, element.tag, element, path))
        self._named[element.tag][name] = own
        for part in element.children if element.tag == "define-event-tree" else ():
            if "name" in part.attributes:
                known, label = (
                    self._parts.setdefault((element, part.tag), {}),
                    part.required("name"),
                )
                anywhere = self._parts.setdefault((None, part.tag), {})
                if label in known:
                    self.redefined(label, part, known[label])
                if anywhere.get(label) is known.get(label):
                    anywhere[label] = part
                known[label] = part
        for members in element.children if element.tag == "define-CCF-group" else ():
            for member in members.children if members.tag == "members" else ():
                self._define(member, "basic-event", path, role)

    def _forget(self, other: Definition) -> None:
        """Drop a definition that a later one replaces, with all that it defines."""
        self.others[other.kind].remove(other)
        parts = set(inside(other.element))
        for table in (self.defined["event"], self._paths["event"]):
            for name in [name for name, own in table.items() if own.element in parts]:
                del table[name]
        for known in self._parts.values():
            for name in [name for name, part in known.items() if part in parts]:
                del known[name]

    def _define(self, element: Element, kind: str, path: str, role: str) -> None:
        name, space = element.required("name"), "parameter" if kind == "parameter" else "event"
        if "`" in name or not name.isprintable():
            raise model_error(
                "a name cannot contain a backtick or a control character", element.place
            )
        own = Definition(path + name if role == "private" else name, kind, element, path)
        defined, paths = self.defined[space], self._paths[space]
        if earlier := defined.get(own.name) or paths.get(path + name):
            own = self._prevailing(name, earlier, own)
            paths[earlier.path + name] = own
            if earlier.name != own.name:
                del defined[earlier.name]
        defined[own.name] = paths[path + name] = own

    def _prevailing(self, name: str, earlier: Definition, later: Definition) -> Definition:
        """The last definition; but a common cause group's member has the group's probability."""
        members = [own for own in (earlier, later) if own.element.tag == "basic-event"]
        if not members:
            is_alike = (earlier.name, earlier.path) == (later.name, later.path)
            if not (is_alike and _is_copy(later.element, earlier.element)):
                self.redefined(name, later.element, earlier.element)
            return later
        hint = f"the other is at {earlier.element.place}"
        if len(members) > 1 or earlier.kind != later.kind:
            message = f"'{name}' is defined twice, once as a member of a common cause group"
            raise model_error(message, later.element.place, hint)
        message = f"'{name}' is in a common cause group, so its own definition is not used"
        self.warnings.append(Diagnostic(message, later.element.place, hint))
        return members[0]

    def declare_missing(self) -> bool:
        """Define the basic events that were named but not found, as free. False if there are none."""
        missing, self._missing = self._missing, {}
        if missing:
            (first, element), *others = missing.items()
            more = f", nor are {len(others):,} more, such as '{others[0][0]}'" if others else ""
            message = f"the basic event '{first}' is not defined{more}: that makes a free variable"
            self.warnings.append(
                Diagnostic(message, element.place, suggest(first, self.defined["event"]))
            )
        for name, element in missing.items():
            bare = Element(
                "define-basic-event", {"name": name}, element.file, element.line, element.column
            )
            self._define(bare, "basic-event", "", "public")
        return bool(missing)

    def find(self, element: Element, path: str, kind: str | None = None) -> Definition:
        """What a reference names: something in its own container, something public, or a full path."""
        name, kind = element.required("name"), kind or element.attributes.get("type", element.tag)
        space = "parameter" if kind == "parameter" else "event"
        found = (
            self._paths[space].get(path + name)
            or self.defined[space].get(name)
            or self._paths[space].get(name)
        )
        if (
            found is None
            and element.tag in ("event", "basic-event")
            and kind in ("event", "basic-event")
        ):
            self._missing.setdefault(name, element)
            raise model_error(f"'{name}' is not defined", element.place)
        if found is None:
            raise model_error(
                f"'{name}' is not defined", element.place, suggest(name, self.defined[space])
            )
        if kind not in ("event", found.kind):
            raise model_error(f"'{name}' is a {found.kind}, not a {kind}", element.place)
        return found

    @property
    def events_by_path(self) -> dict[str, Definition]:
        """Where ``find`` looks first."""
        return self._paths["event"]

    def setting(self, step: Element) -> Definition:
        """A ``set-`` instruction, as the definition that it puts in the place of another."""
        own = self.find(step, "", step.tag.removeprefix("set-"))
        if own.element.tag == "basic-event":
            raise model_error(
                f"'{own.name}' is in a common cause group, and cannot be set", step.place
            )
        only(step)
        return own._replace(element=step, path="")

    def other(self, tag: str, element: Element, attribute: str = "name") -> Element:
        """The definition with that tag which an element names."""
        name, known = element.required(attribute), self._named[tag]
        if name not in known:
            raise model_error(f"'{name}' is not defined", element.place, suggest(name, known))
        return known[name].element

    def parts(self, tag: str, tree: Element | None = None) -> Mapping[str, Element]:
        """The definitions with that tag in an event tree, or in any."""
        return self._parts.get((tree, tag), {})

    def members(self, root: Element) -> list[Element]:
        """The definitions in a group and in its groups. Anything else is its own only member."""
        single, found = root.tag.removesuffix("-group"), {root: None}
        pending = [root]
        while pending:
            group = pending.pop()
            if (earlier := self._namesakes.get(group)) and earlier not in found:
                found[earlier] = None
                pending.append(earlier)
            for part in body(group) if group.tag != single else ():
                if f"define-{part.tag}" not in (single, f"{single}-group"):
                    raise unsupported(part)
                if (member := self.other(f"define-{part.tag}", part)) not in found:
                    found[member] = None
                    pending.append(member)
        members = [member for member in found if member.tag == single]
        files = {file: n for n, file in enumerate(self.files)}
        return sorted(members, key=lambda own: files.get(own.file, -1))
