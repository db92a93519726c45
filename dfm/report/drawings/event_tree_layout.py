"""Where the branches of an event tree go, and how the tree is split into sheets.

Each fork has a column. The first branch of a fork goes straight on, and the others step down, so each path ends
in a row of its own.

Method: the tree is split from its ends upward, as by Kundu and Misra. Where a fork's part does not fit, its largest
branch is cut off for a sheet of its own, until it does. A fork that is too tall by itself takes several sheets.

Invariants: along a path the columns only increase. Each branch but the first is on exactly one of the sheets.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dfm.model.event_trees import EventTree, FunctionalEvent


class Room(NamedTuple):
    """What a part takes: ``above`` and ``below`` its first line, for its ``other`` rows, and its columns."""

    above: float
    below: float
    other: float = 0
    columns: frozenset[int] = frozenset()

    @property
    def height(self) -> float:
        """That of all its rows."""
        return self.above + self.below + self.other


class Part(NamedTuple):
    """What a sheet has: some ``branches`` of the fork that follows the one at ``root``, and what follows them."""

    root: int
    branches: Sequence[int]


def columns_of(tree: EventTree) -> tuple[list[FunctionalEvent], list[int]]:
    """The events in order, and each branch's position among them, which is -1 for the first.

    An event that a path asks out of the order of the definitions, or again, has another column.
    """
    asked = {branch.event for branch in tree.branches}
    events, positions = [own for own in tree.events if own in asked], list[int]()
    for branch in tree.branches:
        if branch.parent is None or branch.event is None:
            positions.append(-1)
            continue
        if branch.event not in events[(after := positions[branch.parent] + 1) :]:
            events.append(branch.event)
        positions.append(events.index(branch.event, after))
    return events, positions


class Layout:
    """``children`` are the branches that follow each. ``own`` is the room that each takes by itself, ``ends`` that
    of the shape at a path's end, and ``transfer`` that of a transfer.
    """

    def __init__(
        self,
        children: Sequence[Sequence[int]],
        own: Sequence[Room],
        ends: Sequence[Room],
        transfer: Room,
    ) -> None:
        self.children, self._own, self._ends, self._transfer = children, own, ends, transfer

    def _room(self, branch: int, following: Sequence[Room]) -> Room:
        own, first = self._own[branch], following[0]
        return Room(
            max(own.above, first.above),
            max(own.below, first.below),
            first.other + sum(room.height for room in following[1:]),
            own.columns.union(*(room.columns for room in following)),
        )

    def split(
        self, widths: Sequence[float], width: float, height: float
    ) -> tuple[list[Part], set[int]]:
        """Parts that fit, in the order of the paths, and the branches that end in a transfer."""

        def excess(rooms: Sequence[Room]) -> tuple[bool, bool]:
            columns = frozenset[int]().union(*(room.columns for room in rooms))
            tall = sum(room.height for room in rooms) > height
            return sum(widths[n] for n in columns) > width, tall

        rooms, cuts = dict[int, Room](), set[int]()
        for branch in reversed(range(len(self.children))):
            following = self.children[branch]
            whole = [own for own in following if self.children[own]]
            while whole and any(over := excess([rooms[n] for n in following])):
                sizes = {n: (len(rooms[n].columns) * over[0], rooms[n].height) for n in whole}
                whole.remove(cut := max(whole, key=sizes.__getitem__))
                cuts.add(cut)
                rooms[cut] = self._room(cut, [self._transfer])
            rooms[branch] = self._room(
                branch, [rooms[n] for n in following] or [self._ends[branch]]
            )
        parts = []
        for root in self.in_order([0], ()):
            if root in cuts or not root:
                parts += self._pages(root, rooms, height)
        return parts, cuts

    def _pages(self, root: int, rooms: dict[int, Room], height: float) -> list[Part]:
        pages: list[list[int]] = [[]]
        used = 0.0
        for branch in self.children[root]:
            if pages[-1] and used + rooms[branch].height > height:
                pages.append([])
                used = 0
            pages[-1].append(branch)
            used += rooms[branch].height
        return [Part(root, own) for own in pages]

    def in_order(self, branches: Sequence[int], cuts: Collection[int]) -> list[int]:
        """Some branches and all that follow them as far as the cuts, each path before those below it."""
        found, pending = [], list(branches[::-1])
        while pending:
            found.append(branch := pending.pop())
            pending += () if branch in cuts else self.children[branch][::-1]
        return found

    def heights(
        self, part: Part, cuts: Collection[int], start: Room
    ) -> tuple[dict[int, float], float]:
        """The line of each branch of a part, and the height of all. The part's own ``start`` is on the first."""
        lines, row, top, rooms = dict[int, float](), list[int](), 0.0, [start]
        for branch in self.in_order(part.branches, cuts):
            row.append(branch)
            rooms.append(self._own[branch])
            if branch in cuts or not self.children[branch]:
                rooms.append(self._transfer if branch in cuts else self._ends[branch])
                line = top + max(room.above for room in rooms)
                lines |= dict.fromkeys(row, line)
                row, top, rooms = [], line + max(room.below for room in rooms), []
        return lines, top


def pruned(tree: EventTree, most: int) -> EventTree:
    """Without the forks furthest from the start, if it has too many branches."""
    children: list[list[int]] = [[] for _ in tree.branches]
    for n, branch in enumerate(tree.branches[1:], 1):
        children[branch.parent or 0].append(n)
    kept = [0]
    for n in kept:
        kept += children[n] if len(kept) + len(children[n]) <= most or not n else []
    new = {old: n for n, old in enumerate(sorted(kept))}
    moved = (tree.branches[n] for n in new)
    return tree._replace(
        branches=tuple(own._replace(parent=own.parent and new[own.parent]) for own in moved)
    )
