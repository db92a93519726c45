"""A diagram laid out, and written as SVG."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dfm.report.drawings import layout, signs, svg
from dfm.report.drawings.captions import Caption, caption
from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.sheets import PAGE
from dfm.report.drawings.svg import Point

SCREEN = (760.0, 480.0)
"""About what a viewer shows at once, at full size."""
_MARGIN, _PADDING = 4.0, 6.0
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
            over.append(svg.rect(x + 3, y + 3, words.width + 4, words.height, "backing", 2))
            over += words.at(x + 5 + words.width / 2, y + 3 + words.height / 2)
        edges = list(zip(self.diagram.links, self.places.routes, strict=True))
        for link, route in sorted(edges, key=lambda pair: bool(pair[0].label)):
            ends = shapes[link.source].name, shapes[link.target].name
            own = [*signs.arrow(route.curve, route.tip), *self._label(link, route)]
            parts.append(
                svg.edge(*ends, own, signs.line_classes(link.style), signs.lag_data(link.lags))
            )
        sizes = map(signs.size, self.diagram.shapes.values())
        parts += map(signs.drawn, shapes.values(), self.places.centres, sizes)
        return svg.drawing(*self.size, [svg.moved(_MARGIN, _MARGIN, parts + over)])

    def _label(self, link: Link, route: layout.Route) -> list[str]:
        """It is on its edge, unless it is too wide to be moved there from the room beside the edge."""
        if not link.label:
            return []
        width, (x, y) = svg.text_width(link.label) + 2, route.label
        if not self.downward or width < 24:
            x, y = min(_along(route.curve), key=lambda point: math.dist(point, route.label))
            x = min(max(x, width / 2 - _MARGIN), self.places.width + _MARGIN - width / 2)
            y = min(max(y, 2), self.places.height - 2)
        backing = svg.rect(x - width / 2, y - 4.5, width, 9, "backing", 3)
        return [backing, svg.text(x, y, link.label)]


def _along(curve: list[Point]) -> list[Point]:
    """Places on a spline, a few points apart."""
    found = []
    for start in range(0, len(curve) - 1, 3):
        a, b, c, d = (complex(*point) for point in curve[start : start + 4])
        count = 4 + int(abs(d - a) / 4)
        for t in (n / count for n in range(count + 1)):
            place = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
            found.append((place.real, place.imag))
    return found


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
            svg.text_width(link.label) + 2 * bool(link.label),
            1 if link.style in ("lagged", "excludes", "condition") else 2,
        )
        for link in diagram.links
    ]
    titles = [(_title(own.title), frames.get(own.parent)) for own in diagram.frames.values()]
    rooms = [layout.Box(title.width, title.height, parent) for title, parent in titles]
    return layout.Graph(tuple(boxes), tuple(arrows), tuple(rooms))


def _framed(diagram: Diagram, places: layout.Layout, downward: bool) -> layout.Layout:
    """With a frame around all that is not outside. That lies in layers of its own, before and after the frame."""
    shapes, title, corners = diagram.shapes, _title(diagram.of), list[Point]()
    for shape, (x, y) in zip(shapes.values(), places.centres, strict=True):
        across, down = (length / 2 for length in signs.size(shape))
        corners += [(x - across, y - down), (x + across, y + down)] * (not shape.is_outside)
    for link, route in zip(diagram.links, places.routes, strict=True):
        if not (shapes[link.source].is_outside or shapes[link.target].is_outside):
            corners += _along(route.curve)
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
