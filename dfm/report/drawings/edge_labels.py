"""Where each edge's label goes: on its own edge, so that it is clear whose it is.

The layout leaves room for a label beside its edge. From there it moves to a nearby place on the edge that no shape and no
other label covers, and that few other edges cross. If there is none, it stays. Places are compared on a coarse grid.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence

from dfm.report.drawings.layout import Layout
from dfm.report.drawings.svg import Point

HEIGHT = 9.0
_CELL = 3.0
_TRIED = 24
"""So many places on an edge, which are about a cell apart."""
_CROSSING = 12.0
"""A label moves this many points farther for each cell of another edge that it then leaves free."""

_Cell = tuple[int, int]


def along(curve: Sequence[Point]) -> list[Point]:
    """Places on a spline, about a cell apart."""
    found = []
    for start in range(0, len(curve) - 1, 3):
        a, b, c, d = (complex(*point) for point in curve[start : start + 4])
        count = 3 + int(abs(d - a) / _CELL)
        for t in (n / count for n in range(count + 1)):
            place = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
            found.append((place.real, place.imag))
    return found


def _cells(centre: Point, size: Point) -> list[_Cell]:
    across, down = (
        range(int((middle - length / 2) // _CELL), int((middle + length / 2) // _CELL) + 1)
        for middle, length in zip(centre, size, strict=True)
    )
    return list(itertools.product(across, down))


def places(layout: Layout, shapes: Sequence[Point], widths: Sequence[float]) -> list[Point]:
    """The middle of each label, given the sizes of the shapes and the widths of the labels."""
    found = [route.label for route in layout.routes]
    if not any(widths):
        return found
    lines = [along(route.curve) for route in layout.routes]
    passed = [{(int(x // _CELL), int(y // _CELL)) for x, y in line} for line in lines]
    crossed = Counter(itertools.chain.from_iterable(passed))
    rooms = [
        _cells(own, (width, HEIGHT)) * bool(width) for own, width in zip(found, widths, strict=True)
    ]
    heads = [_cells(route.tip, (6, 6)) for route in layout.routes]
    covered = Counter(itertools.chain(*rooms, *heads, *map(_cells, layout.centres, shapes)))
    for number, width in enumerate(widths):
        if not width:
            continue
        covered.subtract(rooms[number])
        least, room, own = math.inf, found[number], passed[number]
        for x, y in sorted(lines[number], key=lambda place: math.dist(place, room))[:_TRIED]:
            if (cost := math.dist((x, y), room)) >= least:
                break
            is_inside = (
                width / 2 - 3 <= x <= layout.width - width / 2 + 3 and 2 <= y <= layout.height - 2
            )
            cells = _cells((x, y), (width, HEIGHT))
            if is_inside and not any(map(covered.get, cells)):
                cost += _CROSSING * sum(crossed.get(cell, 0) - (cell in own) for cell in cells)
                if cost < least:
                    least, found[number], rooms[number] = cost, (x, y), cells
        covered.update(rooms[number])
    return found
