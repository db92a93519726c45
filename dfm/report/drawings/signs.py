"""How the shapes and the links of a diagram look, and what each look means.

A table's box is drawn around the node that it gives, so that the two take the room of one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from dfm.report.drawings import svg
from dfm.report.drawings.captions import Caption, caption
from dfm.report.drawings.diagram import PAST, Diagram, Shape, lag_text
from dfm.report.drawings.svg import Point


class Sign(NamedTuple):
    """What a shape is, in a few words and for the legend. ``fill`` is a class of drawings.css."""

    kind: str
    meaning: str
    outline: str
    fill: str = ""


SIGNS = {
    "computed": Sign("node", "node that is computed from what it reads", "round"),
    "chance": Sign(
        "random node", "node with a random draw, such as a failure", "pointed", "chance"
    ),
    "free": Sign(
        "free input", "free input: any of its states, with no probability", "slanted", "free"
    ),
    "top": Sign("top event", "top event", "square", "top"),
    "module": Sign("module instance", "module instance, closed", "folder", "closed"),
    "group": Sign("common cause group", "common cause group, closed", "folder", "closed"),
    "block": Sign("study", "study, closed", "folder", "closed"),
    "initiator": Sign("initiator", "initiator", "arrow", "initiator"),
    "intermediate": Sign(
        "intermediate environment", "intermediate environment", "round", "intermediate"
    ),
    "explosion": Sign("explosion", "explosion", "notched", "explosion"),
    "detector": Sign("detector", "detector", "cut", "detector"),
    "hazard": Sign("hazard", "hazard in a phase", "arrow", "initiator"),
    "phase": Sign("phase", "phase; its arrows have the share of the people in each zone", "round"),
    "zone": Sign(
        "zone",
        "zone",
        "square",
        "intermediate",
    ),
    "option": Sign(
        "option",
        "option",
        "cut",
        "detector",
    ),
    "outcome": Sign("outcome", "outcome", "notched", "explosion"),
    "state": Sign("state", "a node's state at a step, and why it has it", "square"),
    "literal": Sign(
        "literal", "a state that comes from a literal of the implicant", "pointed", "literal"
    ),
}
LINES = {
    "plain": "is read, with no lag",
    "lagged": "is read that many steps later; “past” is over several steps",
    "condition": "is read by the top event's condition",
    "cause": "leads to",
    "chance": "causes, with that chance",
    "excludes": "excludes: once it has occurred, the other cannot",
    "sets": "sets the chance of",
    "aside": "is in the implicant, but not on the path of this history",
}
BOXES = {
    "transfer": "transfer box: a decision table gives the node inside, within one step",
    "transition": "transition box: a decision table gives the node inside, from the step before",
}
_INSETS = {"square": 5, "folder": 7, "round": 7, "cut": 7}
"""The room beside the text, if it is not ``_SLOPE`` and a little more."""
_SLOPE, _TAB, _WAVE, _LOOP, _BAND, _RIM = 6.0, 4.0, 12.0, 14.0, 13.0, 5.0


class _Measures(NamedTuple):
    """A node's own outline, without its table's box, and the room that its marks take beside the text."""

    words: Caption
    width: float
    height: float
    before: float
    after: float


@lru_cache(maxsize=1024)
def _measures(shape: Shape) -> _Measures:
    outline = SIGNS[shape.sign].outline
    words = caption(shape.heading, shape.label, shape.remarks)
    before = _WAVE * shape.is_real
    after = _LOOP + svg.text_width(lag_text(shape.loop)) if shape.loop else 0
    width = words.width + before + after + 2 * _INSETS.get(outline, _SLOPE + 3)
    width = max(width, svg.text_width(shape.box), 26)
    return _Measures(words, width, words.height + 7 + _TAB * (outline == "folder"), before, after)


def size(shape: Shape) -> Point:
    """Its width and its height."""
    own = _measures(shape)
    return (
        (own.width + 2 * _RIM, own.height + _BAND + _RIM) if shape.box else (own.width, own.height)
    )


def _outline(sign: Sign, x: float, y: float, width: float, height: float) -> str:
    right, middle, bottom, step = x + width, y + height / 2, y + height, _SLOPE
    near, far, classes = x + step, right - step, f"body {sign.fill}".strip()
    match sign.outline:
        case "round" | "square":
            return svg.rect(x, y, width, height, classes, 9 * (sign.outline == "round"))
        case "pointed":
            points = [
                (x, middle),
                (near, y),
                (far, y),
                (right, middle),
                (far, bottom),
                (near, bottom),
            ]
        case "slanted":
            points = [(near, y), (right, y), (far, bottom), (x, bottom)]
        case "arrow":
            points = [(x, y), (far, y), (right, middle), (far, bottom), (x, bottom)]
        case "cut":
            points = [
                (x, y + step),
                (near, y),
                (far, y),
                (right, y + step),
                (right, bottom),
                (x, bottom),
            ]
        case "notched":
            side = [(step * (n % 2), height * n / 4) for n in range(5)]
            points = [(right - a, y + b) for a, b in side] + [(x + a, bottom - b) for a, b in side]
        case _:
            low = y + _TAB
            points = [
                (x, y),
                (x + 16, y),
                (x + 20, low),
                (right, low),
                (right, bottom),
                (x, bottom),
            ]
    return svg.polygon(points, classes)


def _box(kind: str, x: float, y: float, width: float, height: float) -> list[str]:
    parts = [svg.rect(x, y, width, height, "body box")]
    return parts + [svg.rect(x + 2, y + 2, width - 4, height - 4, "mark")] * (kind == "transition")


def _wave(x: float, y: float) -> str:
    return svg.path("mark", "M", x, y, "q", 2.2, -7, 4.5, 0, "t", 4.5, 0)


def _loop(x: float, y: float, lags: Sequence[int]) -> list[str]:
    return [
        svg.path("line", "M", x + 7, y + 3.2, "a", 4, 4, " 0 1 1", 1.4, -4.4),
        svg.polygon([(x + 6, y - 1.4), (x + 10.6, y - 2.2), (x + 9, y + 2)], "head"),
        svg.text(x + _LOOP - 2, y, lag_text(lags), "start remark"),
    ]


def lag_data(lags: Sequence[int]) -> str:
    """Lags for the viewer."""
    return " ".join("past" if lag == PAST else str(lag) for lag in lags)


def _tip(shape: Shape) -> str:
    kinds = ["real"] * shape.is_real + [SIGNS[shape.sign].kind]
    kinds += [f"with a {shape.box} box"] * bool(shape.box)
    name = shape.heading if shape.sign == "top" else shape.name
    return "\n".join(filter(None, [name, shape.label, " ".join(kinds)]))


def drawn(shape: Shape, centre: Point, room: Point) -> str:
    """A shape that fills some room around a point, with the edge by which it reads itself."""
    own, sign, (across, down) = _measures(shape), SIGNS[shape.sign], room
    x, y, parts = centre[0] - across / 2, centre[1] - down / 2, []
    if shape.box:
        parts = [
            *_box(shape.box, x, y, across, down),
            svg.text(centre[0], y + 7.5, shape.box, "remark"),
        ]
        x, y, across, down = x + _RIM, y + _BAND, across - 2 * _RIM, down - _BAND - _RIM
    middle = y + (down + _TAB * (sign.outline == "folder")) / 2
    text = centre[0] + (own.before - own.after) / 2
    parts += [_outline(sign, x, y, across, down), *own.words.at(text, middle)]
    parts += [_wave(text - own.words.width / 2 - _WAVE, middle)] * shape.is_real
    classes = "outside" if shape.is_outside else "module" * (sign.outline == "folder")
    whole = svg.shape(shape.name, _tip(shape), parts, classes, shape.opens)
    if shape.loop:
        loop = _loop(text + own.words.width / 2 + 3, middle, shape.loop)
        whole += svg.edge(shape.name, shape.name, loop, "loop", lag_data(shape.loop))
    return whole


def arrow(curve: Sequence[Point], tip: Point) -> list[str]:
    """A spline, and the head at its end."""
    base = curve[-1]
    scale = 2.4 / (math.dist(base, tip) or 1)
    x, y = (tip[1] - base[1]) * scale, (base[0] - tip[0]) * scale
    line = svg.path("line", "M", *curve[0], "C", *(own for point in curve[1:] for own in point))
    return [
        line,
        svg.polygon([tip, (base[0] + x, base[1] + y), (base[0] - x, base[1] - y)], "head"),
    ]


def line_classes(style: str) -> str:
    """Those of an edge."""
    return {"plain": "", "cause": "", "chance": "", "sets": "condition"}.get(style, style)


def legend(diagrams: Sequence[Diagram], has_outside: bool) -> list[tuple[str, str]]:
    """The signs that some diagrams use."""
    shapes = [shape for own in diagrams for shape in own.shapes.values()]
    signs = {shape.sign for shape in shapes}
    styles = {link.style for own in diagrams for link in own.links}
    node = _outline(SIGNS["computed"], 2, 5, 42, 18)
    found = [
        ([_outline(own, 2, 5, 42, 18)], own.meaning) for key, own in SIGNS.items() if key in signs
    ]
    if any(shape.is_real for shape in shapes):
        found.append(([node, _wave(9, 14)], "node whose value is a real number"))
    for kind in sorted({shape.box for shape in shapes} & BOXES.keys()):
        found.append(
            ([*_box(kind, 2, 2, 42, 24), svg.rect(8, 10, 30, 11, "body", 5.5)], BOXES[kind])
        )
    if any(shape.loop for shape in shapes):
        loop = f'<g class="loop">{"".join(_loop(12, 14, [1]))}</g>'
        found.append(([node, loop], "node that reads its own value of that many steps before"))
    if has_outside:
        found.append(([f'<g class="outside">{node}</g>'], "stands in for a shape on another sheet"))
    line = "".join(arrow([(2, 14), (2, 14), (38, 14), (38, 14)], (44, 14)))
    looks: dict[str, list[str]] = {}
    for style in filter(styles.__contains__, LINES):
        looks.setdefault(line_classes(style), []).append(LINES[style])
    found += [([f'<g class="{look}">{line}</g>'], "; or ".join(own)) for look, own in looks.items()]
    return [(svg.drawing(*svg.SIGN, parts), meaning) for parts, meaning in found]
