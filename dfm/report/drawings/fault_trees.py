"""The sheets of a fault tree: the whole of it for a screen, and its pieces packed onto pages."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dfm.report.drawings import gate_signs, svg
from dfm.report.drawings.captions import shortening_notes
from dfm.report.drawings.gates import Event
from dfm.report.drawings.sheets import Allowance, Atlas, Sheet, part_key, part_title
from dfm.report.drawings.svg import Point
from dfm.report.drawings.tree_layout import DROP, MARGIN, ROOM, STEM, Forest, Item

_KEY = "fault-tree"
_APART = 18.0
"""Between two pieces."""
_MOST_ITEMS, _LONGEST = 1500, 12_000.0
"""A tree with more shapes, or a longer side, is easier to explore as its sheets."""
_MOST_NAMED = 6
"""In a sheet's title."""

_Page = list[tuple[Item, float, float]]
"""Pieces, each with the place of its axis and its top."""


class _Whereabouts(NamedTuple):
    """The page on which each event is first developed, of so many that are drawn. ``key`` is empty if they are for paper."""

    pages: Mapping[Event, int]
    drawn: int
    key: str


def _packed(pieces: Sequence[Item], room: Point) -> list[_Page]:
    """In rows. A piece goes in the first row of the last page that has room for it."""
    pages: list[_Page] = [[]]
    rows: list[list[float]] = []  # Each has its top, its bottom, and the width that is used.
    for piece in pieces:
        for row in rows:
            bottom = room[1] if row is rows[-1] else row[1]
            if row[2] + piece.width <= room[0] and row[0] + piece.height <= bottom:
                break
        else:
            top = rows[-1][1] + _APART if rows else 0
            if rows and top + piece.height > room[1]:
                pages.append([])
                rows, top = [], 0
            rows = [*rows[-20:], row := [top, top, 0]]
        pages[-1].append((piece, MARGIN + row[2] + piece.left, MARGIN + row[0]))
        row[1:] = max(row[1], row[0] + piece.height), row[2] + piece.width + _APART
    return pages


def _size(page: _Page) -> Point:
    return (
        max(x + piece.right for piece, x, _ in page) + MARGIN,
        max(y + piece.height for piece, _, y in page) + MARGIN,
    )


def _placed(page: _Page) -> Iterator[tuple[Item, float, float, float]]:
    """Every item, before its inputs, with its axis, its top and the width of its box."""
    pending = [(piece, x, y, piece.box[0]) for piece, x, y in reversed(page)]
    while pending:
        item, x, y, _ = pending[-1]
        yield pending.pop()
        pending += [(own.item, x + own.x, y + own.y, own.width) for own in reversed(item.below)]


def _connectors(item: Item, x: float, y: float) -> Iterator[str]:
    """Each goes the whole way from an input to the gate, so that it can be lit alone."""
    for own in item.below:
        top = y + own.y
        if own.line is None:
            start: tuple[str | float, ...] = ("M", x + own.x, top)
        elif height := own.item.box[1]:
            start = ("M", x + own.x - own.width / 2, top + height / 2, "H", x + own.line)
        else:
            start = ("M", x + own.x, top, "H", x + own.line)
        line = svg.path("line", *start, "V", y + item.head + DROP, "H", x, "V", y + item.head)
        yield svg.edge(own.item.event.name, item.event.name, [line])


def _shape(item: Item, place: Point, width: float, forest: Forest, where: _Whereabouts) -> str:
    event, (x, y), height = item.event, place, item.box[1]
    figure, opens, parts = event.figure, "", []
    if item.is_transfer:
        page = where.pages[event]
        figure = "not drawn" if page > where.drawn else f"sheet {page}" * (where.drawn > 1)
        opens = part_key(where.key, page) if where.key and page <= where.drawn > 1 else ""
    if height:
        box = svg.rect(x - width / 2, y, width, height, "body" + " top" * event.is_top)
        parts = [box, *item.words.at(x, y + height / 2)]
    y += height
    parts += [svg.path("mark", "M", x, y, "v", STEM), *gate_signs.drawn(item.symbol, x, y + STEM)]
    if figure:
        parts.append(svg.text(x + gate_signs.HALF + 2, y + STEM + 7, figure, "start"))
    if event in forest.transferred and not item.is_transfer:
        parts.append(gate_signs.transferred(x, y + STEM / 2))
    kind = gate_signs.MEANINGS.get(item.symbol, "").partition(":")[0].partition(",")[0]
    title = "\n".join(filter(None, [event.heading or f"part of {event.name}", event.label, kind]))
    classes = "outside" * item.is_transfer + " unnamed" * (not event.is_named)
    return svg.shape(event.name, title, parts, classes, opens)


def _drawing(page: _Page, forest: Forest, where: _Whereabouts) -> str:
    edges, shapes = list[str](), []
    for item, x, y, width in _placed(page):
        edges += _connectors(item, x, y)
        shapes.append(_shape(item, (x, y), width, forest, where))
    return svg.drawing(*_size(page), edges + shapes, "fault-tree")


def _developed(pages: Sequence[_Page]) -> dict[Event, int]:
    return {
        item.event: number
        for number, page in reversed(list(enumerate(pages, 1)))
        for item, *_ in _placed(page)
        if not item.is_transfer
    }


def _whole(roots: Sequence[Event], title: str) -> tuple[Sheet, Forest] | None:
    """With its leaves side by side if it then fits a page, as a small tree is drawn by hand."""
    for stacked in (False, True):
        forest = Forest(roots, False, stacked)
        if len(forest.items) > _MOST_ITEMS:
            return None
        widest = max(piece.width for piece in forest.pieces)
        area = sum(piece.width * piece.height for piece in forest.pieces)
        (page,) = _packed(forest.pieces, (max(widest, ROOM[0], math.sqrt(2 * area)), math.inf))
        width, height = _size(page)
        if fits := width <= ROOM[0] + 2 * MARGIN and height <= ROOM[1] + 2 * MARGIN:
            break
    if max(width, height) > _LONGEST:
        return None
    drawing = _drawing(page, forest, _Whereabouts(_developed([page]), 1, ""))
    return Sheet(_KEY, title, drawing, width, height, on_paper=fits), forest


def _paged(forest: Forest, title: str, on_screen: bool, allowance: Allowance) -> list[Sheet]:
    pages, key = _packed(forest.pieces, ROOM), _KEY if on_screen else f"{_KEY}-paper"
    where, drawings = _Whereabouts(_developed(pages), len(pages), key * on_screen), []
    for page in pages:
        drawings.append(_drawing(page, forest, where))
        allowance.spend(drawings[-1])
        if allowance.is_spent:
            break
    if (count := len(drawings)) < len(pages):
        drawings = [_drawing(page, forest, where._replace(drawn=count)) for page in pages[:count]]
        named = [page for event, page in where.pages.items() if event.is_named]
        allowance.notes.append(
            f"The tree is too big to draw in full. Of its {len(pages):,} sheets the first {count:,} are here, and"
            f" {sum(page > count for page in named):,} of its {len(named):,} gates and events are on later ones."
        )
    sheets = []
    for number, (page, drawing) in enumerate(zip(pages, drawings, strict=False), 1):
        names = list(dict.fromkeys(piece.event.heading for piece, *_ in page))
        listed = "; ".join(names[:_MOST_NAMED])
        listed += f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        own = f"{part_title(title, number, count)}: {listed}"
        sheets.append(Sheet(part_key(key, number), own, drawing, *_size(page), on_screen=on_screen))
    return sheets


def fault_tree(roots: Sequence[Event], allowance: Allowance, for_paper: bool = True) -> Atlas:
    """The trees under some events. They are split if they are too big for a screen, or for paper if that is asked."""
    title = "Fault tree" + "s" * (sum(bool(root.inputs) for root in roots) > 1)
    sheets, forests = list[Sheet](), list[Forest]()
    if whole := _whole(roots, title):
        sheets, forests = [whole[0]], [whole[1]]
        allowance.spend(whole[0].svg)
    if not whole or (for_paper and not whole[0].on_paper):
        forests.append(Forest(roots, True))
        sheets += _paged(forests[-1], title, not whole, allowance)
    symbols = {item.symbol for forest in forests for item in forest.items}
    if any(forest.transferred for forest in forests):
        symbols |= {"transfer", "transferred"}
    return Atlas(
        title, sheets, gate_signs.legend(symbols), allowance.notes + shortening_notes(sheets)
    )
