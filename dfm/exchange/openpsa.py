"""Fault trees in the Open-PSA Model Exchange Format. What is not read is refused by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from dfm.exchange.xmltree import Element, parse
from dfm.lowering.draws import Weight, draw, free_draw
from dfm.model.core import BOOLEAN, Core, Node, Parameter, Time, Top, Unit
from dfm.model.errors import Diagnostic, ModelError, Place, fault, in_order, suggest
from dfm.model.expr import FALSE, TRUE, Expr, Shapes, const, ref
from dfm.model.structure import CycleError, sort_graph

_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event")
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor")
_HOUR = Unit("h", 3600.0, 1)


def _unsupported(element: Element) -> ModelError:
    return fault(f"the element <{element.tag}> is not supported here", element.place)


def _number(text: str, place: Place) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise fault(f"'{text}' is not a finite number", place)


def _truth(element: Element) -> Expr:
    value = element.required("value")
    if value not in ("true", "false", "1", "0"):
        raise fault(f"a constant is true or false, not '{value}'", element.place)
    return TRUE if value in ("true", "1") else FALSE


class _Reader:
    def __init__(self, settings: Mapping[str, str]) -> None:
        self.errors: list[Diagnostic] = []
        self.title = ""
        self.definitions: dict[str, Element] = {}
        self.reads: dict[str, list[str]] = {}
        self._refs: dict[str, Expr] = {}
        hours = 8760.0
        for name, text in settings.items():
            place = Place(f"--set {name}")
            if name != "mission_time":
                raise fault(
                    f"unknown parameter '{name}'", place, "an Open-PSA model has only mission_time"
                )
            if (hours := _number(text.removesuffix("h"), place)) < 0:
                raise fault("the mission time cannot be negative", place)
        self.mission = Expr("param", (const(hours * _HOUR.size),), "mission_time")

    def collect(self, root: Element) -> None:
        """Note the definitions of one file."""
        if root.tag != "opsa-mef":
            raise fault(f"an Open-PSA file begins with <opsa-mef>, not <{root.tag}>", root.place)
        pending = root.children[::-1]
        while pending:
            element = pending.pop()
            try:
                if element.tag in ("define-fault-tree", "model-data"):
                    self.title = self.title or element.attributes.get("name", "")
                    pending += element.children[::-1]
                elif element.tag in _DEFINITIONS:
                    self._define(element)
                elif element.tag != "label":
                    raise _unsupported(element)
            except ModelError as error:
                self.errors += error.errors

    def _define(self, element: Element) -> None:
        name = element.required("name")
        if "`" in name:
            raise fault("a name cannot contain a backtick", element.place)
        if (earlier := self.definitions.setdefault(name, element)) is not element:
            raise fault(
                f"'{name}' is defined twice", element.place, f"the first is at {earlier.place}"
            )
        if element.attributes.get("role", "public") != "public":
            raise fault('the attribute role="private" is not supported', element.place)

    def node(self, name: str, element: Element) -> Node:
        """One gate or event."""
        label = "".join(child.text for child in element.children if child.tag == "label")
        body = [child for child in element.children if child.tag != "label"]
        place = element.place
        if len(body) > 1:
            known = (*_CONNECTIVES, *_REFERENCES, "constant", "float", "int", "exponential")
            odd = next((child for child in body if child.tag not in known), None)
            raise (
                _unsupported(odd) if odd else fault(f"'{name}' has more than one definition", place)
            )
        if element.tag == "define-gate":
            if not body:
                raise fault(f"the gate '{name}' has no formula", place)
            value = self._formula(name, body[0])
        elif element.tag == "define-house-event":
            if body and body[0].tag != "constant":
                raise _unsupported(body[0])
            value = _truth(body[0]) if body else FALSE
        elif body:
            outcomes = {"false": Weight("rest", None), "true": self._chance(body[0])}
            value = draw(name, BOOLEAN, outcomes, 1.0, body[0].place, once=True)
        else:
            value = free_draw(name, BOOLEAN, place, once=True)
        return Node(name, BOOLEAN, value, None, place, " ".join(label.split()))

    def _chance(self, element: Element) -> Weight:
        if element.tag != "exponential":
            return Weight("probability", self._quantity(element))
        if len(element.children) != 2:
            raise fault("<exponential> takes a rate and a time", element.place)
        rate, time = map(self._quantity, element.children)
        if min(rate.const or 0, time.const or 0) < 0:
            raise fault("the rate and the time of <exponential> cannot be negative", element.place)
        return Weight("rate", Expr("mul", (rate, time)))

    def _quantity(self, element: Element) -> Expr:
        if element.children and element.tag in ("float", "int", "system-mission-time"):
            raise _unsupported(element.children[0])
        if element.tag in ("float", "int"):
            return const(_number(element.required("value"), element.place))
        if element.tag != "system-mission-time":
            raise _unsupported(element)
        if element.attributes.get("unit", "hours") != "hours":
            raise fault("the mission time is in hours", element.place)
        return Expr("div", (self.mission, const(_HOUR.size)))

    def _reference(self, reader: str, element: Element) -> Expr:
        name = element.required("name")
        target = self.definitions.get(name)
        if element.children:
            raise _unsupported(element.children[0])
        if target is None:
            raise fault(f"'{name}' is not defined", element.place, suggest(name, self.definitions))
        wanted = element.attributes.get("type") if element.tag == "event" else element.tag
        if wanted and target.tag != f"define-{wanted}":
            raise fault(f"'{name}' is a {target.tag[7:]}, not a {wanted}", element.place)
        self.reads.setdefault(reader, []).append(name)
        return self._refs.get(name) or self._refs.setdefault(name, ref(name))

    def _formula(self, gate: str, root: Element) -> Expr:
        order = [root]
        for element in order:
            if element.tag in _CONNECTIVES:
                order += element.children
        done: dict[Element, Expr] = {}
        nested = len(order) > 1 + len(root.children)
        for element in reversed(order):
            try:
                if element.tag in _REFERENCES:
                    done[element] = self._reference(gate, element)
                elif element.tag == "constant":
                    done[element] = _truth(element)
                elif element.tag in _CONNECTIVES:
                    done[element] = _connective(
                        element, [done[c] for c in element.children], nested
                    )
                else:
                    raise _unsupported(element)
            except ModelError as error:
                self.errors += error.errors
                done[element] = Expr("failed", (), element)
        return done[root]


def _connective(element: Element, args: list[Expr], nested: bool) -> Expr:
    tag = element.tag
    if not args or (tag == "not" and len(args) > 1):
        raise fault(f"<{tag}> cannot have {len(args)} arguments", element.place)
    if tag in ("atleast", "xor"):
        shapes, seen = Shapes(), set[object]()
        for child, arg in zip(element.children, args, strict=True):
            key = shapes.number(arg) if nested else arg
            if key in seen and arg.const is None:
                what = child.attributes.get("name", child.tag)
                raise fault(f"the argument '{what}' is given twice in <{tag}>", child.place)
            seen.add(key)
    if tag == "atleast":
        least = _number(element.required("min"), element.place)
        if least % 1 or not 0 <= least <= len(args):
            raise fault(f"min must be a whole number from 0 to {len(args)}", element.place)
        return Expr("le", (const(least), Expr("count", args)))
    return Expr("not", (Expr(tag[1:], args),)) if tag in ("nand", "nor") else Expr(tag, args)


def load(paths: Sequence[str], settings: Mapping[str, str]) -> Core:
    """The model in some files. Its top events are the gates that nothing refers to."""
    reader = _Reader(settings)
    for path in paths:
        reader.collect(parse(path))
    nodes: dict[str, Node] = {}
    for name, element in reader.definitions.items():
        try:
            nodes[name] = reader.node(name, element)
        except ModelError as error:
            reader.errors += error.errors
    try:
        sort_graph(reader.reads)
    except CycleError as found:
        message = f"a cycle of gates: {' -> '.join([*found.cycle, found.cycle[0]])}"
        reader.errors.append(Diagnostic(message, reader.definitions[found.cycle[0]].place))
    if not reader.errors and not nodes:
        reader.errors.append(Diagnostic("the file defines no gate or event", Place(paths[0])))
    if reader.errors:
        raise ModelError(in_order(reader.errors))
    read = {name for names in reader.reads.values() for name in names}
    tops = {
        name: Top(name, ref(name), TRUE, element.place)
        for name, element in reader.definitions.items()
        if element.tag == "define-gate" and name not in read
    }
    parameters = {"mission_time": Parameter("mission_time", reader.mission, _HOUR)}
    return Core(reader.title, Time(), nodes, tops, parameters=parameters, files=tuple(paths))
