"""The environments of a propagation block as a graph, with the percentages on its edges.

Graphviz lays it out and Matplotlib draws it. Graphviz is given only the sizes of the labels, never their text.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.bezier import BezierSegment
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from dfm.model.errors import LimitError
from dfm.model.wording import argument
from dfm.report.drawings import layout
from dfm.report.pictures import block_looks as looks
from dfm.report.pictures import palette
from dfm.report.pictures.matrix_plots import Chances, by_phase, titled, unknown_chances
from dfm.report.pictures.panel_grids import drawings, size_of
from dfm.results.propagation import Matrix, Outline

_MAX_EDGES = 300
"""More would be a tangle, and slow to lay out. A judgement."""
_Point = tuple[float, float]


class _Link(NamedTuple):
    """An edge, whose ``chance`` gives its thickness. An exclusion has none."""

    source: str
    target: str
    text: str
    chance: float | None


class _Graph:
    """One phase's graph, laid out. Its places are in inches, from the top left corner."""

    def __init__(self, outline: Outline, chances: Chances) -> None:
        self.outline = outline
        self.links = [
            _Link(*pair, looks.edge_text(own), own[len(own) // 2] or 0.0)
            for pair, edges in chances.items()
            for own in edges
            if set(own) != {0}
        ]
        if len(self.links) > _MAX_EDGES:
            raise LimitError(
                f"the graph has over {_MAX_EDGES} edges, too many to read; choose with {argument('initiator')}"
            )
        names = looks.in_order(outline, (name for link in self.links for name in link[:2]))
        self.labels = {name: looks.boxed(outline, name, 14) for name in names}
        self.links += [
            _Link(*pair, "excludes", None) for pair in outline.exclusions if set(pair) <= set(names)
        ]
        self.layout = layout.laid_out(self._sizes())
        across, down = self.layout.width / 72, self.layout.height / 72
        self.size = (max(across, 2.0), max(down, 0.3)) if not names else (across, down)

    def _box(self, name: str) -> _Point:
        width, height = size_of(self.labels[name])
        return width + 0.2, height + 0.2

    def _sizes(self) -> layout.Graph:
        numbers = {name: number for number, name in enumerate(self.labels)}
        entered = {link.target for link in self.links}
        boxes = []
        for name in numbers:
            width, height = self._box(name)
            is_first = self.outline.kinds.get(name) == "initiator" and name not in entered
            boxes.append(layout.Box(72 * width, 72 * height, layer="source" if is_first else ""))
        arrows = [
            layout.Arrow(
                numbers[link.source],
                numbers[link.target],
                72 * size_of(link.text)[0] + 4,
                int(link.chance is not None),
            )
            for link in self.links
        ]
        return layout.Graph(tuple(boxes), tuple(arrows), gaps=(16, 29))

    def draw(self, axes: Any) -> None:
        centred: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8}
        names = list(self.labels)
        if not names:
            axes.text(self.size[0] / 2, self.size[1] / 2, "no edge can occur", **centred)
        for name, centre in zip(names, map(_inches, self.layout.centres), strict=True):
            add_box(axes, centre, self._box(name), self.labels[name], self.outline.kinds.get(name))
        curves = [[*map(_inches, route.curve)] for route in self.layout.routes]
        lines = [*map(_along, curves)]
        for number, (link, route) in enumerate(zip(self.links, self.layout.routes, strict=True)):
            curve, tip, others = (
                curves[number],
                _inches(route.tip),
                lines[:number] + lines[number + 1 :],
            )
            place = _label_place(lines[number], others, _inches(route.label))
            ink = palette.WORSE if link.chance is None else "0.3"
            style = {
                "linewidth": 0.7 + 1.5 * (link.chance or 0),
                "linestyle": "--" if link.chance is None else "-",
            }
            codes = [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1)
            axes.add_artist(
                PathPatch(Path(curve, codes), fill=False, color=ink, clip_on=False, **style)
            )
            axes.add_artist(Polygon(_head(curve[-1], tip), color=ink, linewidth=0, clip_on=False))
            box = {"facecolor": "white", "pad": 1, "linewidth": 0}
            text_ink = ink if link.chance is None else "black"
            axes.text(
                *place,
                link.text,
                color=text_ink,
                bbox=box,
                **centred,
            )


def _inches(point: _Point) -> _Point:
    return point[0] / 72, point[1] / 72


def _along(curve: list[_Point]) -> np.ndarray:
    """Places on a spline, about a twentieth of an inch apart."""
    pieces = [curve[start : start + 4] for start in range(0, len(curve) - 1, 3)]
    steps = [np.linspace(0, 1, 5 + int(20 * math.dist(own[0], own[-1]))) for own in pieces]
    return np.vstack([BezierSegment(own)(t) for own, t in zip(pieces, steps, strict=True)])


def _label_place(own: np.ndarray, others: Sequence[np.ndarray], room: _Point) -> _Point:
    """On the edge, near the room that was left for its label, and clear of the other edges if it can be."""
    away = np.linalg.norm(own - room, axis=1)
    near = away < away.min() + 0.4
    cost = away[near]
    if others:
        gaps = np.linalg.norm((own[near, None] - np.vstack(others)) / (2, 1), axis=2).min(axis=1)
        cost = cost - 6 * gaps.clip(0, 0.09)
    x, y = own[near][cost.argmin()]
    return x, y


def _head(base: _Point, tip: _Point) -> list[_Point]:
    scale = 0.04 / (math.dist(base, tip) or 1)
    x, y = (tip[1] - base[1]) * scale, (base[0] - tip[0]) * scale
    return [tip, (base[0] + x, base[1] + y), (base[0] - x, base[1] - y)]


def add_box(
    axes: Any, centre: _Point, size: _Point, text: str, kind: str | None, is_pale: bool = False
) -> None:
    """An environment, in the colour of its kind."""
    corner = (centre[0] - size[0] / 2, centre[1] - size[1] / 2)
    face = looks.KINDS[kind or "intermediate"] + "50" * is_pale
    style: dict[str, Any] = {
        "facecolor": face,
        "edgecolor": "0.5" if is_pale else "0.25",
        "linestyle": "--" if is_pale else "-",
    }
    shape = "round,pad=0,rounding_size=0.06"
    axes.add_artist(
        FancyBboxPatch(corner, *size, boxstyle=shape, linewidth=0.8, clip_on=False, **style)
    )
    axes.text(
        *centre, text, ha="center", va="center", fontsize=8, color="0.35" if is_pale else "black"
    )


def graph(result: Matrix) -> Figure:
    """A graph for each phase."""
    drawn = {title: _Graph(result.outline, own) for title, own in by_phase(result).items()}
    caption = (
        "An arrow has the chance that its source causes its target. Edges of 0 % are left out."
    )
    figure, panels = drawings(
        [titled("Environments", setting) for setting in drawn],
        [own.size for own in drawn.values()],
        caption + unknown_chances(result),
        [result.outline.kinds.get(name, "") for own in drawn.values() for name in own.labels],
    )
    for axes, own in zip(panels, drawn.values(), strict=True):
        own.draw(axes)
    return figure
