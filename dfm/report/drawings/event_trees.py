"""Event trees in their standard form: the initiating event, a column for each functional event, and the sequences.

Named branches and linked trees are written out, so a path is read from left to right as it is computed.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from dfm.model.core import Core
from dfm.model.event_trees import EventTree
from dfm.model.expr import Ref
from dfm.report.drawings import svg
from dfm.report.drawings.event_tree_layout import Layout, Part, Room, columns_of, pruned
from dfm.report.drawings.event_tree_words import (
    Words,
    collected,
    height_of,
    legend,
    pointer,
    stacked,
    width_of,
    words,
)
from dfm.report.drawings.sheets import PAGE, Atlas, Sheet
from dfm.report.text import counted, labelled

_MOST_BRANCHES = 3000
"""The most that are drawn of all trees together, but for a few of each. They take about 3 MB, with the sheets."""
_FEWEST_BRANCHES = 200
_COLUMN, _START, _END, _VALUE = 84.0, 90.0, 120.0, 52.0
"""The widest text in a column, at the start and in a sequence's box, and the least room for its probability."""
_GAP = 4.0
_TRANSFER = Room(11, 11)
_SHORTENED = "text that ends in “…” is shortened; the listing of the model has all of it"


def event_trees(core: Core, values: Mapping[str, str] | None = None) -> list[Atlas]:
    """One for each initiating event. ``values`` are the probabilities of the top events, as text."""
    most = max(_FEWEST_BRANCHES, _MOST_BRANCHES // max(1, len(core.event_trees)))
    return [
        _Drawer(_with_frequency(core, tree), f"event-tree-{n}", values or {}, most).atlas()
        for n, tree in enumerate(core.event_trees, 1)
    ]


def _with_frequency(core: Core, tree: EventTree) -> EventTree:
    """The initiating event's label says how often it happens, or what it follows from."""
    if not (own := core.initiators.get(tree.initiator)):
        return tree
    if own.rate is None:
        said = f"from {', '.join(own.sources)}"
    elif isinstance(own.event, Ref):
        said = f"as often as {own.event.node}"
    else:
        said = f"{own.rate.const:.6g} per year"
    return tree._replace(label="; ".join(filter(None, [tree.label, said])))


class _Drawer:
    def __init__(self, whole: EventTree, key: str, values: Mapping[str, str], most: int) -> None:
        self.tree = tree = pruned(whole, most)
        self.key, self.values = key, values
        self.paths = Counter(own.sequence for own in whole.branches if own.sequence)
        self.consequences: dict[str, list[str]] = {}
        for name, sequences in tree.consequences.items():
            for sequence in sequences:
                self.consequences.setdefault(sequence, []).append(name)
        self.events, self.columns = columns_of(tree)
        self.headings = [
            [words(own.name, _COLUMN, "name"), words(own.label, _COLUMN, "remark")]
            for own in self.events
        ]
        self.start = [words(tree.initiator, _START, "name"), words(tree.label, _START, "remark")]
        self.states = [words(own.state, _COLUMN, "name") for own in tree.branches]
        self.below = [collected(own, _COLUMN) for own in tree.branches]
        self.ends = {own.sequence: self._end_words(own.sequence) for own in tree.branches}
        self.widths = [max(30, width_of(own)) + 3 * _GAP for own in self.headings]
        children: list[list[int]] = [[] for _ in tree.branches]
        rooms, ends = [], []
        for n, (branch, column) in enumerate(zip(tree.branches, self.columns, strict=True)):
            if branch.parent is not None:
                children[branch.parent].append(n)
                width = width_of([self.states[n], *self.below[n]]) + 3 * _GAP + 2
                self.widths[column] = max(self.widths[column], width)
            above, below = self.states[n].height + _GAP, height_of(self.below[n]) + _GAP + 2
            rooms.append(Room(above, below, 0, frozenset([column]) - {-1}))
            half = height_of(self.ends[branch.sequence]) / 2 + _GAP + 1
            ends.append(Room(half, half))
        self.layout = Layout(children, rooms, ends, _TRANSFER)
        self.tops = self._tops(children)
        self.left = max(56, width_of([*self.start, *self.below[0]])) + 4 * _GAP
        shown = [svg.text_width(values.get(top, "")) for top in tree.tops.values()]
        names = max(48, *map(width_of, self.ends.values()))
        self.right = min(PAGE[0] / 2, names + max([_VALUE, *shown]) + 3 * _GAP)

    def _end_words(self, sequence: str) -> list[Words]:
        if not sequence:
            return [words("goes on; not drawn", _END, "remark")]
        remarks = [self.tree.labels.get(sequence, "")]
        remarks += [f"{self.paths[sequence]:,} paths together"] * (self.paths[sequence] > 1)
        if sequence in self.consequences:
            remarks.append("part of " + ", ".join(self.consequences[sequence]))
        return [words(sequence, _END, "name"), *(words(own, _END, "remark") for own in remarks)]

    def _tops(self, children: Sequence[Sequence[int]]) -> list[dict[str, None]]:
        """The top events to which each branch leads."""
        found: list[dict[str, None]] = [{} for _ in children]
        for n in reversed(range(len(children))):
            if (sequence := self.tree.branches[n].sequence) in self.tree.tops:
                found[n] = dict.fromkeys(
                    [self.tree.tops[sequence], *self.consequences.get(sequence, ())]
                )
            for child in children[n]:
                found[n] |= found[child]
        return found

    def _start_room(self) -> Room:
        half = height_of(self.start) / 2 + _GAP + 2
        return Room(half, half + height_of(self.below[0]) + _GAP)

    def _head(self, columns: Collection[int]) -> float:
        return max([2 * svg.LINE, *(height_of(self.headings[n]) for n in columns)]) + 2 * _GAP

    def atlas(self) -> Atlas:
        """The whole tree, and its sheets for paper if it does not fit one page."""
        tree = self.tree
        title = f"Event tree {tree.name}" + f" after {tree.initiator}" * (
            tree.initiator != tree.name
        )
        sheets = [self._sheet(self.key, title, Part(0, self.layout.children[0]), {})]
        if sheets[0].width > PAGE[0] or sheets[0].height > PAGE[1]:
            sheets = [sheets[0]._replace(on_paper=False), *self._for_paper(title)]
        return Atlas(title, sheets, legend(len(sheets) > 1), self._notes())

    def _for_paper(self, title: str) -> list[Sheet]:
        width = PAGE[0] - self.left - self.right - 2 * _GAP
        height = (
            PAGE[1] - self._head(range(len(self.events))) - self._start_room().height - 3 * _GAP
        )
        parts, cuts = self.layout.split(self.widths, width, height)
        numbers = {part.root: n for n, part in reversed([*enumerate(parts, 1)])}
        onward = {cut: numbers[cut] for cut in cuts}
        homes = {
            branch: n
            for n, part in enumerate(parts, 1)
            for branch in self.layout.in_order(part.branches, cuts)
        }
        sheets = []
        for n, part in enumerate(parts, 1):
            states = [f"{b.event.name} = {b.state}" for b in self.tree.path(part.root) if b.event]
            heading = f"{title}, sheet {n} of {len(parts)}" + f": {', '.join(states)}" * bool(
                states
            )
            sheet = self._sheet(f"{self.key}-{n}", heading, part, onward, homes.get(part.root))
            sheets.append(sheet._replace(parent=self.key, on_screen=False))
        return sheets

    def _notes(self) -> list[str]:
        notes = ["a sequence's probability is that of all its paths, given the initiating event"]
        notes *= bool(self.values)
        if unreached := [name for name in self.tree.tops if name not in self.paths]:
            notes.append(f"no path ends in {', '.join(unreached)}")
        drawn = sum(bool(own.sequence) for own in self.tree.branches)
        if missing := self.paths.total() - drawn:
            notes.append(
                f"the tree is too big to draw: the ends of {counted(missing, 'path')} are left out; "
                "the listing of the model has the whole tree"
            )
        texts = [self.start, self.states, *self.headings, *self.below, *self.ends.values()]
        return notes + [_SHORTENED] * any(own.is_shortened for some in texts for own in some)

    def _sheet(
        self, key: str, title: str, part: Part, onward: Mapping[int, int], back: int | None = None
    ) -> Sheet:
        """``onward`` has the sheet on which each cut branch goes on, and ``back`` is the one that leads here."""
        children = self.layout.children
        start = _TRANSFER if back else self._start_room()
        lines, height = self.layout.heights(
            part._replace(branches=part.branches or [0]), onward, start
        )
        columns = sorted({self.columns[n] for n in lines} - {-1})
        lefts, x, head = {}, self.left, self._head(columns)
        for column in columns:
            lefts[column], x = x, x + self.widths[column]
        lines = {n: y + head + _GAP for n, y in lines.items()}
        first, last, bottom = min(lines.values()), x + _GAP, height + head + 2 * _GAP
        parts = self._header(lefts, last, head, bottom)
        parts += [svg.text(self.left / 2, head / 2, "Initiating event", "remark")] * (not back)

        def fork(following: Sequence[int]) -> float:
            return lefts[self.columns[following[0]]] + _GAP if following else last

        parts.append(self._edge(part.root, "M", self.left - _GAP, first, "H", fork(part.branches)))
        parts += self._start(first) if not back else [self._transfer(1, first, "from", back)]
        for n, y in lines.items():
            if n:
                x, parent = fork([n]), self.tree.branches[n].parent or 0
                end = last if n in onward else fork(children[n])
                parts.append(self._edge(n, "M", x, lines.get(parent, first), "V", y, "H", end))
                parts += self.states[n].at(x + _GAP, y - self.states[n].height - 1)
                parts += self._collected(n, x + _GAP, y + 3)
            if n in onward:
                parts.append(self._transfer(last, y, "to", onward[n]))
            elif not children[n]:
                parts.append(self._sequence(self.tree.branches[n].sequence, last, y))
        width = last + self.right + 2
        return Sheet(key, title, svg.drawing(width, bottom + 1, parts), width, bottom + 1)

    def _header(
        self, lefts: Mapping[int, float], last: float, head: float, bottom: float
    ) -> list[str]:
        parts = [svg.rect(0.5, 0.5, last + self.right, head, "body box")]
        for n, (column, x) in enumerate(lefts.items()):
            event, width, texts = self.events[column], self.widths[column], self.headings[column]
            tip = f"{labelled(event.name, event.label)}: a functional event of {event.tree}"
            box = svg.rect(x, 0.5, width, head, "body box")
            said = stacked(texts, x + width / 2, (head - height_of(texts)) / 2, "")
            parts += [svg.rect(x, head + 0.5, width, bottom - head, "box")] * (n % 2 == 0)
            parts.append(f"<g><title>{svg.escaped(tip)}</title>{box}{''.join(said)}</g>")
        return [
            *parts,
            svg.text(last + _GAP, head / 2, "Sequence", "start remark"),
            *[svg.text(last + self.right - _GAP, head / 2, "Probability", "end remark")]
            * bool(self.values),
        ]

    def _edge(self, branch: int, *steps: str | float) -> str:
        return f'<g class="edge" {self._leading(branch)}>{svg.path("line", *steps)}</g>'

    def _leading(self, branch: int) -> str:
        """The attribute that names the top events to which a branch leads."""
        return f'data-tops="{svg.escaped(json.dumps(list(self.tops[branch])))}"'

    def _start(self, y: float) -> list[str]:
        half, right = height_of(self.start) / 2 + _GAP, self.left - _GAP
        points = [
            (1, y - half),
            (right - 6, y - half),
            (right, y),
            (right - 6, y + half),
            (1, y + half),
        ]
        tip = svg.escaped(f"{labelled(self.tree.initiator, self.tree.label)}: the initiating event")
        said = [svg.polygon(points, "body initiator"), *stacked(self.start, _GAP, y - half + _GAP)]
        return [
            f"<g><title>{tip}</title>{''.join(said)}</g>",
            *self._collected(0, _GAP, y + half + 3),
        ]

    def _collected(self, branch: int, x: float, top: float) -> list[str]:
        parts = []
        for own in self.below[branch]:
            said = own.at(x, top)
            if own.name:
                box = svg.rect(x - 2, top, own.width + 4, own.height, "body chance", 2)
                shape = svg.shape(own.name, own.whole, [box, *said], "formula")
                said = [f"<g {self._leading(branch)}>{shape}</g>"]
            parts += said
            top += own.height
        return parts

    def _sequence(self, sequence: str, x: float, y: float) -> str:
        texts, top = self.ends[sequence], self.tree.tops.get(sequence)
        half = height_of(texts) / 2
        said = stacked(texts, x + _GAP, y - half)
        if top is None:
            return "".join(said)
        box = svg.rect(x, y - half - 2, self.right, 2 * half + 4, "body top")
        place = f'x="{svg.number(x + self.right - _GAP)}" y="{svg.number(y + 3.2)}"'
        value = f'<text class="value" style="text-anchor:end" {place}>{svg.escaped(self.values.get(top, ""))}</text>'
        tip = "\n".join([top, *(own.whole for own in texts[1:] if own.whole), "sequence"])
        return svg.shape(f"top:{top}", tip, [box, *said, value])

    def _transfer(self, x: float, y: float, way: str, sheet: int) -> str:
        said = f"{way} sheet {sheet}"
        parts = [pointer(x, y, self.left - _GAP - 1), svg.text(x + 3, y, said, "start")]
        return svg.shape("", said, parts, "outside", f"{self.key}-{sheet}")
