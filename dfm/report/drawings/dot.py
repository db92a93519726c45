"""Diagrams as text in Graphviz's DOT language, for users who lay them out or change them by themselves."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from dfm.model.event_trees import EventTree
from dfm.report.drawings.diagram import Diagram, Shape, lag_text
from dfm.report.drawings.gates import Event, everything
from dfm.report.drawings.signs import SIGNS
from dfm.report.text import escape_controls

_OUTLINES = {
    "round": "ellipse",
    "square": "box",
    "pointed": "hexagon",
    "slanted": "parallelogram",
    "arrow": "cds",
    "cut": "trapezium",
    "notched": "doubleoctagon",
    "folder": "folder",
}
_STYLES = {
    "lagged": "dashed",
    "aside": "dashed",
    "excludes": "dashed",
    "condition": "dotted",
    "sets": "dotted",
}
_EVENTS = {"basic": "ellipse", "undeveloped": "diamond", "house": "house"}
_LONGEST = 1000
"""Graphviz reads no quoted string of over 16,384 bytes, so a longer one is written as a sum."""


def _quoted(*lines: str) -> str:
    """A label in which nothing is an escape or an entity."""
    text = "\n".join(escape_controls(line) for line in lines if line)
    pieces = (text[start : start + _LONGEST] for start in range(0, len(text) or 1, _LONGEST))
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    return " + ".join(f'"{piece.translate(escapes)}"' for piece in pieces)


def _looks(shape: Shape) -> str:
    sign = SIGNS[shape.sign]
    label = _quoted(shape.box, shape.heading, shape.label, *shape.remarks, "real" * shape.is_real)
    form = (
        f"box, peripheries={1 + (shape.box == 'transition')}"
        if shape.box
        else _OUTLINES[sign.outline]
    )
    fill = {"chance": "#dce9f7", "literal": "#fde3c8"}.get(shape.sign)
    style = f'filled, fillcolor="{fill}"' if fill else "bold" if shape.sign == "top" else "solid"
    return f"shape={form}, style={'dotted' if shape.is_outside else style}, label={label}"


class Writer:
    """One graph, to which several drawings may be added."""

    def __init__(self, direction: str = "LR") -> None:
        self._numbers = itertools.count()
        self._lines = [
            "digraph dfm {",
            f'graph [rankdir={direction}, fontname="Helvetica", fontsize=11];',
            'node [fontname="Helvetica", fontsize=10];',
            'edge [fontname="Helvetica", fontsize=9];',
        ]

    def text(self) -> str:
        """All that was added."""
        return "\n".join([*self._lines, "}", ""])

    def _node(self, looks: str) -> str:
        name = f"n{next(self._numbers)}"
        self._lines.append(f"{name} [{looks}];")
        return name

    def _edge(self, source: str, target: str, label: str = "", style: str = "") -> None:
        looks = [f"label={_quoted(label)}"] * bool(label) + [f"style={style}"] * bool(style)
        self._lines.append(f"{source} -> {target}" + f" [{', '.join(looks)}]" * bool(looks) + ";")

    def diagram(self, diagram: Diagram) -> None:
        """Add one, with a cluster for each frame."""
        names: dict[str, str] = {}
        for entry in _nested(diagram):
            if entry is None:
                self._lines.append("}")
            elif entry[0] == "frame":
                label = _quoted(diagram.frames[entry[1]].title)
                self._lines.append(
                    f'subgraph cluster{next(self._numbers)} {{ color="#999999"; label={label};'
                )
            else:
                names[entry[1]] = self._node(_looks(diagram.shapes[entry[1]]))
        for key, shape in diagram.shapes.items():
            if shape.loop:
                self._edge(names[key], names[key], lag_text(shape.loop), "dashed")
        for link in diagram.links:
            self._edge(
                names[link.source], names[link.target], link.label, _STYLES.get(link.style, "")
            )

    def fault_trees(self, roots: Sequence[Event]) -> None:
        """Add them. A shared gate is there once, and needs no transfer."""
        names = {}
        for event in (events := everything(roots)):
            gate = event.symbol.upper() * (bool(event.inputs) and event.symbol != "same")
            label = _quoted(
                event.heading, event.label, *event.remarks, f"{gate} {event.figure}".strip()
            )
            names[event] = self._node(f"shape={_EVENTS.get(event.symbol, 'box')}, label={label}")
        for event in events:
            for own in event.inputs:
                self._edge(names[own], names[event])

    def event_tree(self, tree: EventTree) -> None:
        """Add one, with a node for each branch."""
        names: list[str] = []
        for branch in tree.branches:
            fork = (
                [f"{branch.event.name}: {branch.state}", branch.event.label] if branch.event else []
            )
            names.append(
                self._node(f"shape=box, label={_quoted(*fork or [tree.initiator, tree.label])}")
            )
            if branch.parent is not None:
                self._edge(names[branch.parent], names[-1])
            if branch.sequence:
                self._edge(
                    names[-1],
                    self._node(f"shape=box, style=bold, label={_quoted(branch.sequence)}"),
                )


def _nested(diagram: Diagram) -> Iterator[tuple[str, str] | None]:
    """Each "shape" and "frame" by its key. None ends the contents of a frame."""
    inside: dict[str, list[tuple[str, str]]] = {"": [], **{key: [] for key in diagram.frames}}
    for key, shape in diagram.shapes.items():
        inside[shape.frame].append(("shape", key))
    for key, frame in diagram.frames.items():
        inside[frame.parent].append(("frame", key))
    pending: list[tuple[str, str] | None] = [*reversed(inside[""])]
    while pending:
        yield (entry := pending.pop())
        if entry and entry[0] == "frame":
            pending += [None, *reversed(inside[entry[1]])]
