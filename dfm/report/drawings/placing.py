"""A diagram laid out, and written as SVG."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dfm.report.drawings import edge_labels, layout, signs, svg
from dfm.report.drawings.captions import Caption, caption
from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.sheets import PAGE
from dfm.report.drawings.svg import Point

SCREEN = (1000.0, 420.0)
"""About what a viewer shows at once, at full size."""
_MARGIN, _PADDING = 4.0, 6.0
_USUAL, _WIDE = (9.0, 26.0), (16.0, 34.0)
"""The gaps in a layer and between two. Edges that carry numbers need more."""
_NEARLY, _TIGHT = 1.35, (5.0, 18.0)
"""A diagram that exceeds a page by no more than this may fit it with these gaps."""


class Placed(NamedTuple):
    """A diagram, and where its parts are."""

    diagram: Diagram
    places: layout.Layout
    downward: bool

    @property
    def size(self) -> Point:
        """With the margins."""
        return self.places.width + 2 * _MARGIN, self.places.height + 2 * _MARGIN

    def excess(self, room: Point = PAGE) -> float:
        """By what factor it is bigger than some room."""
        return max(self.size[0] / room[0], self.size[1] / room[1])

    def svg(self, replaced: Mapping[str, Shape] | None = None) -> str:
        """The drawing. A shape may be ``replaced`` by one that is no bigger."""
        shapes, parts = {**self.diagram.shapes, **(replaced or {})}, []
        titles, over = [own.title for own in self.diagram.frames.values()] or [self.diagram.of], []
        for title, (x, y, width, height) in zip(titles, self.places.frames, strict=False):
            words = _title(title)
            parts.append(svg.rect(x, y, width, height, "frame", 3))
            start = self._clear(x + 3, x + width - 3, y + 3, (words.width + 4, words.height))
            over.append(svg.rect(start, y + 3, words.width + 4, words.height, "backing", 2))
            over += words.at(start + 2 + words.width / 2, y + 3 + words.height / 2)
        links, sizes = self.diagram.links, [*map(signs.size, self.diagram.shapes.values())]
        labels = edge_labels.places(self.places, sizes, [*map(_room, links)])
        edges = zip(links, self.places.routes, labels, strict=True)
        for link, route, (x, y) in sorted(edges, key=lambda own: bool(own[0].label)):
            own = signs.arrow(route.curve, route.tip)
            if width := _room(link):
                height = edge_labels.HEIGHT
                own.append(svg.rect(x - width / 2, y - height / 2, width, height, "backing", 3))
                own.append(svg.text(x, y, link.label))
            ends = shapes[link.source].name, shapes[link.target].name
            parts.append(
                svg.edge(*ends, own, signs.line_classes(link.style), signs.lag_data(link.lags))
            )
        parts += map(signs.drawn, shapes.values(), self.places.centres, sizes)
        return svg.drawing(*self.size, [svg.moved(_MARGIN, _MARGIN, parts + over)])

    def _clear(self, left: float, right: float, top: float, size: Point) -> float:
        """Where a title starts: at the first place between two sides that the fewest edges cross."""
        crossing = [
            x
            for route in self.places.routes
            if min(y for _, y in route.curve) <= top + size[1]
            and max(y for _, y in route.curve) >= top
            for x, y in edge_labels.along(route.curve)
            if top <= y <= top + size[1]
        ]
        starts = [left + step for step in range(0, max(1, int(right - left - size[0])), 8)]
        return min(starts, key=lambda start: sum(start <= x <= start + size[0] for x in crossing))


def _room(link: Link) -> float:
    """The width of its label."""
    return svg.text_width(link.label) + 2 if link.label else 0


def _title(text: str) -> Caption:
    return caption(text, usual=math.inf)


def _graph(diagram: Diagram) -> layout.Graph:
    numbers = {key: number for number, key in enumerate(diagram.shapes)}
    frames = {key: number for number, key in enumerate(diagram.frames)}
    read = {link.source for link in diagram.links}
    boxes = [
        layout.Box(*signs.size(own), layer="source" if key in read else "sink")
        if diagram.of and own.is_outside
        else layout.Box(*signs.size(own), frames.get(own.frame))
        for key, own in diagram.shapes.items()
    ]
    arrows = [
        layout.Arrow(
            numbers[link.source],
            numbers[link.target],
            _room(link),
            1 if link.style in ("lagged", "excludes", "condition") else 2,
            link.style in ("lagged", "excludes"),
        )
        for link in diagram.links
    ]
    titles = [(_title(own.title), frames.get(own.parent)) for own in diagram.frames.values()]
    rooms = [layout.Box(title.width, title.height, parent) for title, parent in titles]
    gaps = _WIDE if any(link.text for link in diagram.links) else _USUAL
    return layout.Graph(tuple(boxes), tuple(arrows), gaps, tuple(rooms))


def _framed(diagram: Diagram, places: layout.Layout, downward: bool) -> layout.Layout:
    """With a frame around all that is not outside. That lies in layers of its own, before and after the frame."""
    shapes, title, corners = diagram.shapes, _title(diagram.of), list[Point]()
    for shape, (x, y) in zip(shapes.values(), places.centres, strict=True):
        across, down = (length / 2 for length in signs.size(shape))
        corners += [(x - across, y - down), (x + across, y + down)] * (not shape.is_outside)
    for link, route in zip(diagram.links, places.routes, strict=True):
        if not (shapes[link.source].is_outside or shapes[link.target].is_outside):
            corners += edge_labels.along(route.curve)
    xs, ys = zip(*corners, strict=True)
    left, right, bottom = min(xs) - _PADDING, max(xs) + _PADDING, max(ys) + _PADDING
    top = min(ys) - _PADDING - title.height
    # A title that is wider or taller than the gap between two layers pushes the outer one away.
    wider = max(0.0, left + title.width + 10 - right)
    higher = max(0.0, title.height - svg.LINE) * downward
    dx, dy = max(0.0, -left), max(0.0, -top, higher)

    def moved(point: Point) -> Point:
        x, y = point
        return x + dx + wider * (x > right and not downward), y + dy - higher * (
            y < min(ys) - _PADDING
        )

    routes = [
        layout.Route([*map(moved, own.curve)], moved(own.tip), moved(own.label))
        for own in places.routes
    ]
    frame = (left + dx, top + dy, right + wider - left, bottom - top)
    width = max(places.width + wider * (not downward), right + wider) + dx
    return layout.Layout(
        width, max(places.height, bottom) + dy, [*map(moved, places.centres)], routes, [frame]
    )


def _laid_out(diagram: Diagram, graph: layout.Graph, downward: bool) -> Placed | None:
    if diagram.frames:
        places = layout.laid_out_in_frames(graph, downward)
        return places and Placed(diagram, places, downward)
    places = layout.laid_out(graph, downward)
    return Placed(diagram, _framed(diagram, places, downward) if diagram.of else places, downward)


def placed(diagram: Diagram, tries_tighter: bool = False) -> Placed | None:
    """In a direction that fits a page, or else in the one that suits a screen. None if it is too big to lay out."""
    if not layout.is_quick(graph := _graph(diagram)):
        return None
    found = []
    for downward in (False, True):
        if own := _laid_out(diagram, graph, downward):
            if own.excess() <= 1:
                return own
            found.append(own)
    if not found:
        return placed(diagram.without_frames())
    nearest = min(found, key=Placed.excess)
    if tries_tighter and nearest.excess() <= _NEARLY:
        tight = _laid_out(diagram, graph._replace(gaps=_TIGHT), nearest.downward)
        if tight and tight.excess() <= 1:
            return tight
    return min(found, key=lambda own: own.excess(SCREEN))


def for_screen(diagram: Diagram, known: Placed | None = None) -> Placed | None:
    """In the direction that suits a screen, which is wide where a page is tall. ``known`` is what ``placed`` gave."""
    if not (known := known or placed(diagram)) or not known.downward:
        return known
    across = _laid_out(diagram, _graph(diagram), False)
    return across if across and across.excess(SCREEN) < known.excess(SCREEN) else known
