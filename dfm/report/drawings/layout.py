"""Layered layout by Graphviz's ``dot``, which is given sizes and never any text.

Lengths are in points, from the top left corner. The library is not safe for threads, so one layout runs at a time.
Nothing can interrupt it, so a caller asks only for a graph that ``is_quick``.
"""

from __future__ import annotations

import json
import sys
import threading
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import pygraphviz  # type: ignore[import-untyped]

from dfm.report.drawings.svg import Point
from dfm.runtime.system import run_program

_MOST_BOXES, _MOST_ARROWS, _MOST_CROSSED = 400, 700, 2000
"""Within these a layout takes about a second at worst. The last counts the layers that the arrows cross."""
_ONE_AT_A_TIME = threading.Lock()
_PROGRAM = """import sys, pygraphviz
sys.stdout.buffer.write(pygraphviz.AGraph(string=sys.stdin.read()).draw(format="json0", prog="dot"))"""


class Box(NamedTuple):
    """Room for a shape, or for a frame's title. It lies in the ``frame`` of that position, or in an outer ``layer``."""

    width: float
    height: float
    frame: int | None = None
    layer: Literal["", "source", "sink"] = ""


class Arrow(NamedTuple):
    """It joins two boxes, by their positions, and has ``room`` for a label. One without ``weight`` may be long.

    One that ``gives_way`` leads backward if the others make a cycle with it.
    """

    source: int
    target: int
    room: float = 0.0
    weight: int = 1
    gives_way: bool = False


class Graph(NamedTuple):
    """What is laid out. A frame comes after the one that holds it. The gaps are in a layer, and between two."""

    boxes: tuple[Box, ...]
    arrows: tuple[Arrow, ...]
    gaps: Point
    frames: tuple[Box, ...] = ()


class Route(NamedTuple):
    """An arrow's cubic Bézier spline, the ``tip`` of its head, and the middle of the room for its ``label``."""

    curve: list[Point]
    tip: Point
    label: Point


class Layout(NamedTuple):
    """Each box's centre, each arrow's route, and each frame's top left corner and size."""

    width: float
    height: float
    centres: list[Point]
    routes: list[Route]
    frames: list[tuple[float, float, float, float]]


def _ends(arrow: Arrow, is_backward: bool) -> tuple[int, int]:
    """The one in the earlier layer comes first."""
    return (arrow.target, arrow.source) if is_backward else (arrow.source, arrow.target)


def _backward(graph: Graph) -> list[bool]:
    """For each arrow, whether it gives way."""
    targets: list[list[int]] = [[] for _ in graph.boxes]
    for arrow in graph.arrows:
        targets[arrow.source] += [arrow.target] * (not arrow.gives_way)
    reached: dict[int, set[int]] = {}
    for start in {arrow.target for arrow in graph.arrows if arrow.gives_way}:
        seen, pending = reached.setdefault(start, {start}), [start]
        for box in pending:
            pending += (new := set(targets[box]) - seen)
            seen |= new
    return [own.gives_way and own.source in reached[own.target] for own in graph.arrows]


def is_quick(graph: Graph) -> bool:
    """Whether it is small enough. The time grows with the layers crossed, which are estimated from longest paths."""
    if len(graph.boxes) + len(graph.frames) > _MOST_BOXES or len(graph.arrows) > _MOST_ARROWS:
        return False
    targets: list[list[int]] = [[] for _ in graph.boxes]
    for arrow, is_backward in zip(graph.arrows, _backward(graph), strict=True):
        first, second = _ends(arrow, is_backward)
        targets[first].append(second)
    layers: dict[int, int] = {}
    pending = [(box, False) for box in reversed(range(len(targets)))]
    while pending:
        box, is_finished = pending.pop()
        if is_finished:
            layers[box] = 1 + max((layers[other] for other in targets[box]), default=0)
        elif box not in layers:
            layers[box] = 0
            pending += [(box, True), *((other, False) for other in reversed(targets[box]))]
    return sum(abs(layers[a.source] - layers[a.target]) for a in graph.arrows) <= _MOST_CROSSED


def _room(width: float, height: float) -> str:
    """A label of that size. With any text in it, Graphviz would look for fonts."""
    cell = f'<td fixedsize="true" width="{width + 0.5:.0f}" height="{height:.0f}"></td>'
    return f'<<table border="0" cellpadding="0" cellspacing="0"><tr>{cell}</tr></table>>'


def _dot(graph: Graph, downward: bool) -> str:
    inside: dict[int | None, list[str]] = {None: [], **{n: [] for n in range(len(graph.frames))}}
    for number, box in enumerate(graph.boxes):
        inside[box.frame].append(
            f"{number} [width={box.width / 72:.4f}, height={box.height / 72:.4f}];"
        )
    for number, frame in reversed(list(enumerate(graph.frames))):
        head = f"subgraph cluster{number} {{ label={_room(frame.width, frame.height)};"
        inside[frame.frame].append("\n".join([head, *inside[number], "}"]))
    within, between = (gap / 72 for gap in graph.gaps)
    lines = [
        f"digraph {{ rankdir={'TB' if downward else 'LR'}; nodesep={within:.3f}; ranksep={between:.3f};",
        'nslimit=20; node [shape=box, fixedsize=true, label=""]; edge [arrowsize=0.6];',
        *inside[None],
    ]
    for layer in ("source", "sink"):
        if own := [str(number) for number, box in enumerate(graph.boxes) if box.layer == layer]:
            lines.append(f"{{ rank={layer}; {' '.join(own)} }}")
    for number, (arrow, is_backward) in enumerate(zip(graph.arrows, _backward(graph), strict=True)):
        extras = f", label={_room(arrow.room, 11)}" * bool(arrow.room) + ", dir=back" * is_backward
        first, second = _ends(arrow, is_backward)
        lines.append(f"{first} -> {second} [id={number}, weight={arrow.weight}{extras}];")
    return "\n".join([*lines, "}"])


@lru_cache(maxsize=32)  # The instances of a module are mostly alike.
def laid_out(graph: Graph, downward: bool = False) -> Layout:
    """A graph without frames, with its arrows leading to the right, or else ``downward``."""
    with _ONE_AT_A_TIME:
        own = pygraphviz.AGraph(string=_dot(graph, downward))
        try:
            found = own.draw(format="json0", prog="dot")
        finally:
            own.close()
    return _read(graph, json.loads(found))


def laid_out_in_frames(graph: Graph, downward: bool) -> Layout | None:
    """None if Graphviz fails. With frames it sometimes does, aloud or fatally, so it gets a process of its own."""
    for ranking in ("true", "false"):
        text = _dot(graph, downward).replace("{", f"{{ newrank={ranking};", 1)
        try:
            done = run_program([sys.executable or "", "-P", "-c", _PROGRAM], text.encode())
        except OSError:
            return None
        if not done.returncode and b"Error" not in done.stderr and b"Warning" not in done.stderr:
            return _read(graph, json.loads(done.stdout))
    return None


def _read(graph: Graph, found: Any) -> Layout:
    left, bottom, right, top = map(float, found["bb"].split(","))

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x) - left, top - float(y)

    def route(arrow: Arrow, edge: Any) -> Route:
        if "pos" not in edge:  # Graphviz may find no way for an edge.
            start, end = centres[arrow.source], centres[arrow.target]
            middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
            return Route([start, start, middle, middle], end, middle)
        tip, *curve = map(point, edge["pos"].split())
        if edge["pos"].startswith("s"):  # The head is at the start.
            curve.reverse()
        return Route(curve, tip, point(edge["lp"]) if "lp" in edge else tip)

    objects = {own["name"]: own for own in found.get("objects", ())}
    centres = [point(objects[str(number)]["pos"]) for number in range(len(graph.boxes))]
    edges = {int(edge["id"]): edge for edge in found.get("edges", ())}
    routes = [route(arrow, edges[number]) for number, arrow in enumerate(graph.arrows)]
    frames = []
    for number in range(len(graph.frames)):
        x, low, far, high = map(float, objects[f"cluster{number}"]["bb"].split(","))
        frames.append((x - left, top - high, far - x, high - low))
    return Layout(right - left, top - bottom, centres, routes, frames)
