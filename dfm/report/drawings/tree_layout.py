"""The layout of a fault tree, whole or as pieces that each fit a page.

A gate that is an input of several is developed in the first tree that has it, where it is nearest to the top, and
elsewhere it is a transfer. That leaves a tree. Each subtree has a rectangle of its own, so sizes are found from the leaves up in linear time. Under a gate,
the subtrees stand side by side, and then the leaves are stacked in columns.

A subtree that outgrows the page has its biggest branches cut off as further pieces, which leaves transfers. That always
ends, because a gate is first given no more inputs than fit as leaves.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from dfm.report.drawings import gate_signs, svg
from dfm.report.drawings.captions import Caption, caption
from dfm.report.drawings.gates import Event, everything
from dfm.report.drawings.sheets import PAGE
from dfm.report.drawings.svg import Point

MARGIN, STEM, DROP, INDENT = 4.0, 4.0, 7.0, 7.0
"""Around a sheet; from a box to its symbol; above and below a gate's bus; and from a column's line to its boxes."""
ROOM = (PAGE[0] - 2 * MARGIN, PAGE[1] - 2 * MARGIN)
_GAP, _STACKED, _NARROWEST = 7.0, 6.0, 44.0
_NAMING = 130.0
"""The most that the box and the symbol of a part of a formula measure, once it is cut off and given a name."""
_MOST_INPUTS = 200
"""More never fit a page."""
_TRANSFER = "not drawn"
"""As wide as the figure of any transfer."""


@dataclass(eq=False)
class Item:
    """An event at one place in the tree, where it may be only a transfer.

    ``below`` has its inputs' places. Its subtree reaches to the ``left`` and to the ``right`` of its axis.
    """

    event: Event
    is_transfer: bool = False
    inputs: list[Item] = field(default_factory=list, repr=False)
    below: list[Below] = field(default_factory=list, repr=False)
    left: float = 0
    right: float = 0
    height: float = 0

    @property
    def symbol(self) -> str:
        """What hangs from its box."""
        return "transfer" if self.is_transfer else self.event.symbol

    @property
    def words(self) -> Caption:
        """Those in its box. It has no box if there are none."""
        return _words(self.event.heading, self.event.label, self.event.remarks)

    @property
    def box(self) -> Point:
        """Its size."""
        words = self.words
        return (max(words.width + 8, _NARROWEST), words.height + 5) if words.lines else (0, 0)

    @property
    def head(self) -> float:
        """The height of its box and its symbol."""
        return self.box[1] + STEM + gate_signs.height(self.symbol)

    @property
    def width(self) -> float:
        """That of the subtree."""
        return self.left + self.right


@dataclass(frozen=True)
class Below:
    """Where an input's axis and top are, from those of its gate, and the ``width`` of its box.

    One that is stacked hangs from the ``line`` of its column.
    """

    item: Item
    x: float
    y: float
    width: float
    line: float | None = None


@lru_cache(maxsize=8192)
def _words(heading: str, label: str, remarks: tuple[str, ...]) -> Caption:
    return caption(heading, label, remarks, usual=72)


class Forest:
    """The ``pieces`` of some trees. They fit a page if they are ``paged``, and leaves are ``stacked`` if asked."""

    def __init__(self, roots: Sequence[Event], paged: bool, stacked: bool = True) -> None:
        self._paged, self._stacked = paged, stacked
        self._parts = Counter[str]()
        self._cut: dict[Item, Item] = {}
        self.transferred: set[Event] = set()
        roots = _copied(roots)
        tops = [Item(root) for root in roots]
        self.items: list[Item] = []
        developed = set(roots)
        for top in tops:
            self.items += self._grown(top, developed)
        for item in reversed(self.items):
            self._fit(item)
        self.pieces = self._in_order(tops)

    def _grown(self, top: Item, developed: set[Event]) -> list[Item]:
        """The items of one tree, level by level."""
        items = [top]
        for item in items:
            for event in () if item.is_transfer else self._inputs(item):
                item.inputs.append(Item(event, event in developed and bool(event.inputs)))
                if item.inputs[-1].is_transfer:
                    self._name(event)
                developed.add(event)
            items += item.inputs
        return items

    def _name(self, event: Event) -> None:
        """Note that a transfer leads to a gate, which needs a heading for that."""
        self.transferred.add(event)
        if not event.heading:
            self._parts[event.name] += 1
            holder = event.name.removeprefix("top:")
            event.heading = f"{holder}, part {self._parts[event.name]}"

    def _inputs(self, item: Item) -> Sequence[Event]:
        """Those that fit a page as leaves. The last then stands for the rest."""
        event = item.event
        if not self._paged or len(event.inputs) <= 2:
            return event.inputs
        holder = event.name.removeprefix("top:")
        more = Event(event.name, f"More inputs of {holder}", symbol="same", is_named=False)
        leaves = [
            Item(
                own if own.heading else replace(own, heading=f"{holder}, part 000"),
                bool(own.inputs),
            )
            for own in event.inputs[:_MOST_INPUTS]
        ]
        leaves.append(Item(replace(more, heading=f"{more.heading} (000)"), True))
        count = max(2, min(_columns(leaves) * _rows(leaves, item.head), _MOST_INPUTS))
        if len(event.inputs) <= count:
            return event.inputs
        self._parts[f"`{holder}"] += 1
        more.heading += f" ({self._parts[f'`{holder}']})"
        more.inputs = event.inputs[count - 1 :]
        return [*event.inputs[: count - 1], more]

    def _fit(self, item: Item) -> None:
        self._arrange(item)
        while self._paged and (branches := [own for own in item.inputs if own.inputs]):
            is_tall = item.height > ROOM[1] - _NAMING * (not item.event.heading)
            if not is_tall and item.width <= ROOM[0]:
                break
            branch = max(branches, key=lambda own: own.height if is_tall else own.width)
            self._name(branch.event)
            transfer = item.inputs[item.inputs.index(branch)] = Item(branch.event, True)
            self._cut[transfer] = branch
            for own in (branch, transfer, item):
                self._arrange(own)

    def _arrange(self, item: Item) -> None:
        """Place its inputs, whose own sizes are known."""
        branches = [own for own in item.inputs if own.inputs]
        leaves = [own for own in item.inputs if not own.inputs]
        top, x, axes, below = item.head + 2 * DROP, 0.0, [], []
        for column in [*([own] for own in branches), *self._stacks(item, leaves, branches)]:
            if len(column) == 1:
                axes.append(x + column[0].left)
                below.append(Below(column[0], axes[-1], top, column[0].box[0]))
                x += column[0].width + _GAP
                continue
            width, y = max(_NARROWEST, *(own.box[0] for own in column)), top
            axes.append(x + 1)
            for own in column:
                below.append(Below(own, x + 1 + INDENT + width / 2, y, width, axes[-1]))
                y += own.height + _STACKED
            x += 1 + INDENT + width / 2 + max(width / 2, *(own.right for own in column)) + _GAP
        middle = (below[0].x + below[-1].x) / 2 if below else 0
        left, right = _reach(item)
        item.below = [
            replace(own, x=own.x - middle, line=None if own.line is None else own.line - middle)
            for own in below
        ]
        item.left = max(left, middle, gate_signs.MARKED * bool(below))
        item.right = max(right, x - _GAP - middle)
        item.height = max([item.head, *(own.y + own.item.height for own in below)])

    def _stacks(self, item: Item, leaves: list[Item], branches: list[Item]) -> list[list[Item]]:
        """Columns as tall as the branches beside them, or else about square."""
        if not leaves or not self._stacked:
            return [[own] for own in leaves]
        step = max(own.height for own in leaves) + _STACKED
        beside = int(max((own.height for own in branches), default=0) / step)
        rows = max(beside, 4, math.isqrt(2 * len(leaves)))
        if self._paged:
            rows = min(
                max(rows, math.ceil(len(leaves) / _columns(leaves))), _rows(leaves, item.head)
            )
        rows = math.ceil(len(leaves) / math.ceil(len(leaves) / rows))
        return [leaves[start : start + rows] for start in range(0, len(leaves), rows)]

    def _in_order(self, tops: list[Item]) -> list[Item]:
        """Each piece comes after the one from which it was cut."""
        pieces, pending = [], [(own, True) for own in reversed(tops)]
        while pending:
            item, is_piece = pending.pop()
            pieces += [item] * is_piece
            pending += [
                (self._cut.get(own, own), own in self._cut) for own in reversed(item.inputs)
            ]
        return pieces


def _copied(roots: Sequence[Event]) -> list[Event]:
    """Events to which a forest may give headings of its own."""
    copies = {event: replace(event) for event in everything(roots)}
    for copy in copies.values():
        copy.inputs = [copies[own] for own in copy.inputs]
    return [copies[root] for root in roots]


def _reach(item: Item) -> Point:
    """How far its own box, symbol and figure go to the left and to the right."""
    figure = _TRANSFER if item.is_transfer else item.event.figure
    half = max(item.box[0] / 2, gate_signs.HALF)
    return half, max(half, gate_signs.HALF + 2 + svg.text_width(figure))


def _columns(leaves: Iterable[Item]) -> int:
    """How many columns of such leaves fit a page."""
    reaches = [_reach(own) for own in leaves]
    width = max(_NARROWEST / 2, *(left for left, _ in reaches)) + max(
        _NARROWEST / 2, *(r for _, r in reaches)
    )
    return max(1, int(ROOM[0] / (width + 1 + INDENT + _GAP)))


def _rows(leaves: Iterable[Item], head: float) -> int:
    """How many such leaves fit a page, one above the other, under a gate."""
    step = max(own.head for own in leaves) + _STACKED
    return max(1, int((ROOM[1] - max(head, _NAMING) - 2 * DROP) / step))
