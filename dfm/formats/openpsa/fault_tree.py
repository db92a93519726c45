"""A tree of fault sets in the Open-PSA Model Exchange Format.

All that is said about the tree is in labels and attributes, which other tools keep, and never in comments.
The events that belong to the top event alone are defined in its fault tree, under names that begin with
its own. The failure modes are in ``model-data``, since other trees may share them.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from dfm.formats.openpsa.identifiers import Identifiers, identifier
from dfm.model.failure_modes import Mode
from dfm.model.fault_tree import BasicEvent, Branch, FaultTree

_BASES = {
    "exact": "",
    "worst case": ", at the worst choice of the free variables",
    "unknown": ", whose own probability is not known",
}


def _text(text: str) -> str:
    """On one line, and with an escape such as ``\\x01`` for a character that XML cannot hold."""
    return re.sub(
        "[\x00-\x1f\ud800-\udfff\ufffe\uffff]",
        lambda found: " " if found[0] in "\t\n\r" else ascii(found[0])[1:-1],
        text,
    )


def _define(parent: Element, kind: str, name: str, label: str, facts: Mapping[str, str]) -> Element:
    """The format allows no empty label or attribute."""
    element = SubElement(parent, f"define-{kind}", name=name)
    if label := _text(label).strip():
        SubElement(element, "label").text = label
    if known := {key: _text(value) for key, value in facts.items() if value.strip()}:
        attributes = SubElement(element, "attributes")
        for key, value in known.items():
            SubElement(attributes, "attribute", name=f"dfm-{key}", value=value)
    return element


def _event(parent: Element, name: str, label: str, chance: float, **facts: str) -> Element:
    """Define a basic event, and return a reference to it."""
    SubElement(_define(parent, "basic-event", name, label, facts), "float", value=repr(chance))
    return Element("basic-event", name=name)


def _connect(gate: Element, connective: str, arguments: Sequence[Element]) -> None:
    """A connective must have two arguments or more."""
    (SubElement(gate, connective) if len(arguments) > 1 else gate).extend(arguments)


def _mode_names(modes: Mapping[Mode, bool], names: Identifiers) -> dict[Mode, str]:
    """A node whose name needs no change has the first claim to it."""
    wanted = {
        mode: identifier(mode.node, *[mode.state] * (mode.state != "true"), *["alone"] * alone)
        for mode, alone in modes.items()
    }
    order = sorted(wanted, key=lambda mode: (wanted[mode] != mode.node, mode))
    return {mode: names.fresh(wanted[mode]) for mode in order}


def _written(mode: Mode, alone: bool) -> str:
    return mode.node + f"={mode.state}" * (mode.state != "true") + " (alone)" * alone


def _label(mode: Mode, event: BasicEvent, alone: bool) -> str:
    """The analyst's words, or else the mode as dfm prints it."""
    if event.is_common_cause and not event.label:
        return f"common cause {mode.node}"
    if not (event.label or event.state_label):
        return _written(mode, alone)
    state = event.state_label or mode.state * (mode.state != "true")
    return ": ".join(filter(None, [event.label or mode.node, state])) + " (alone)" * alone


class _Writer:
    def __init__(self, tree: FaultTree) -> None:
        self.tree, self.names = tree, Identifiers()
        self.modes = _mode_names(tree.alone, self.names)
        self.top = self.names.fresh(identifier(tree.name or "top"))

    def document(self, facts: Mapping[str, str]) -> Element:
        root, tree = Element("opsa-mef"), self.tree
        body = _define(root, "fault-tree", self.top, f"fault sets of: {tree.label}", facts)
        gate = _define(body, "gate", self.top, tree.label, {})
        causes = [self._branch(body, rank, own) for rank, own in enumerate(tree.branches, 1)]
        if tree.remainder is not None:
            name = self.names.fresh(f"{self.top}-remainder")
            label = "what the model's probability has beyond that of these fault sets"
            causes.append(_event(body, name, label, tree.remainder))
        _connect(gate, "or", causes or [Element("constant", value="false")])
        data = SubElement(root, "model-data")
        for mode in tree.modes:
            own = tree.events[mode]
            origin = {"node": mode.node, "state": mode.state, "steps": str(own.steps)}
            label = _label(mode, own, tree.alone[mode])
            label += f", at any of {own.steps:,} steps" * (own.steps > 1)
            label += ", in the worst circumstances" * own.varies
            _event(data, self.modes[mode], label, own.probability, **origin)
        return root

    def _branch(self, body: Element, rank: int, own: Branch) -> Element:
        """Define what a fault set needs, and return a reference to the set."""
        causes = [Element("basic-event", name=self.modes[mode]) for mode in own.modes]
        if len(causes) == 1 and own.conditioning is None and not own.lumped:
            return causes[0]
        name = self.names.fresh(f"{self.top}-set-{rank}")
        members = " and ".join(_written(mode, self.tree.alone[mode]) for mode in own.modes)
        label = f"fault set {rank}: {members or 'nothing broken'}{_BASES[own.basis]}"
        if own.lumped:
            return _event(body, name, label, own.probability)
        gate = _define(body, "gate", name, label, {"probability": repr(own.probability)})
        if own.conditioning is not None:
            effect = self.tree.name or "the top event"
            label = f"having struck, {members} lead{'s' * (len(causes) == 1)} to {effect}"
            causes.append(
                _event(body, self.names.fresh(f"{name}-conditioning"), label, own.conditioning)
            )
        _connect(gate, "and", causes)
        return Element("gate", name=name)


def export(tree: FaultTree, facts: Mapping[str, str], notes: Sequence[str]) -> tuple[str, str]:
    """The file's text, and the name of its top gate. The facts and the notes become the tree's attributes."""
    writer = _Writer(tree)
    root = writer.document({**facts, **{f"note-{n}": note for n, note in enumerate(notes, 1)}})
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', writer.top
