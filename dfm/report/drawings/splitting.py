"""A diagram that is too big for a page, as parts that each fit one.

The links are put in the order of a depth-first search from the top events, against their direction, and a part is a run of
them. Its length is found by trial, starting from that of the part before, so each part takes a few small layouts.

Invariants: every link is on exactly one part. Every shape has one *home*, which is the first part with a link into
it, or for a shape without any the first part that it is on. On any other part, a connector names its home.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.placing import Placed, for_screen, placed
from dfm.report.drawings.sheets import Allowance, Sheet, part_key, part_title

_TOGETHER = 10
"""Up to this many links into a shape are kept on one part. More would seldom fit."""
_FIRST_TRY, _MOST_LINKS = 40, 80
"""More links than the latter on one page are a tangle."""
_ELSEWHERE, _MORE = "sheet 0000", "more on sheets 0000 to 0000"
"""As wide as any remark that takes their place."""


class _Run(NamedTuple):
    """Some links into a shape, which stay together."""

    target: str
    links: Sequence[Link]


def _runs(diagram: Diagram) -> Iterator[_Run]:
    into: dict[str, list[Link]] = {key: [] for key in diagram.shapes}
    for link in diagram.links:
        into[link.target].append(link)
    read = {link.source for link in diagram.links}
    roots = sorted(into, key=lambda key: (diagram.shapes[key].sign != "top", key in read))
    pending: list[str | _Run] = [key for key in reversed(roots) if into[key] or key not in read]
    seen = set()
    while pending:
        if isinstance(own := pending.pop(), _Run):
            yield own
        elif own not in seen and (into[own] or own not in read):
            seen.add(own)
            if len(into[own]) <= _TOGETHER:
                yield _Run(own, into[own])
                pending += [link.source for link in reversed(into[own])]
            else:
                for link in reversed(into[own]):
                    pending += [link.source, _Run(own, [link])]


class _Splitter:
    """Takes parts off the front of the runs."""

    def __init__(self, diagram: Diagram, links: int) -> None:
        self.diagram = diagram.without_frames()
        self.pending = list(_runs(diagram))[::-1]
        self.inputs = Counter(link.target for link in diagram.links)
        self.drawn = Counter[str]()
        self.homes: dict[str, int] = {}
        self.fed_on: dict[str, list[int]] = {}
        self.parts: list[Placed] = []
        self._links = links

    def _part(self, runs: Sequence[_Run]) -> Diagram:
        links = [link for run in runs for link in run.links]
        fed, shapes = Counter(link.target for link in links), {}
        for key in [*(run.target for run in runs), *(link.source for link in links)]:
            shape = self.diagram.shapes[key]
            if shape.is_outside:
                shapes[key] = shape
            elif key in self.homes or (self.inputs[key] and not fed[key]):
                shapes[key] = shape.outside(_ELSEWHERE)
            else:
                more = [_MORE] * (fed[key] < self.inputs[key])
                shapes[key] = shape._replace(remarks=(*shape.remarks, *more))
        return Diagram(shapes, links)

    def _taken(self) -> list[_Run]:
        runs, count = list[_Run](), 0
        for run in reversed(self.pending):
            if runs and count + len(run.links) > self._links - 1 + bool(run.links):
                break
            runs.append(run)
            count += len(run.links) or 1
        return runs

    def advance(self) -> None:
        """Add a part."""
        while True:
            runs = self._taken()
            count = sum(len(run.links) or 1 for run in runs)
            found = placed(self._part(runs))
            if found and (found.excess() <= 1 or count == 1):
                break
            if len(runs) == 1:
                run = self.pending.pop()
                self.pending += [_Run(run.target, [link]) for link in reversed(run.links)]
            self._links = max(1, int(count * max(0.6, 0.9 / found.excess() if found else 0)))
        del self.pending[-len(runs) :]
        self._links = min(
            _MOST_LINKS, int(max(count, self._links) * 1.05 / max(found.excess(), 0.6)) + 1
        )
        self.parts.append(found)
        for key, shape in found.diagram.shapes.items():
            if not shape.is_outside:
                self.homes[key] = len(self.parts)
        self.drawn.update(link.target for link in found.diagram.links)
        for key in {link.target for link in found.diagram.links}:
            self.fed_on.setdefault(key, []).append(len(self.parts))

    def finished(self, part: Placed, key: str, on_screen: bool) -> dict[str, Shape]:
        """The shapes of a part that name other parts, now that those are known."""
        found = {}
        for own, shape in part.diagram.shapes.items():
            if shape.remarks == (_ELSEWHERE,):
                home = self.homes.get(own)
                opens = part_key(key, home) if home and on_screen else ""
                found[own] = shape._replace(
                    remarks=(f"sheet {home}" if home else "not drawn",), opens=opens
                )
            elif shape.remarks[-1:] == (_MORE,):
                others = self.fed_on[own][1:]
                if self.drawn[own] < self.inputs[own]:
                    remark = "not all inputs are drawn"
                elif len(others) == 1:
                    remark = f"more on sheet {others[0]}"
                else:
                    remark = f"more on sheets {others[0]} to {others[-1]}"
                found[own] = shape._replace(remarks=(*shape.remarks[:-1], remark))
        return found


def sheets_of(diagram: Diagram, like: Sheet, allowance: Allowance) -> list[Sheet]:
    """The diagram as one sheet ``like`` the given, if it fits a page. If not, the screen has it whole if it can."""
    found = []
    if whole := placed(diagram, like.on_paper):
        fits = whole.excess() <= 1
        wide = for_screen(diagram, whole) or whole
        serves_both = like.on_paper and fits and wide is whole
        found = [sheet_of(wide, like._replace(on_paper=serves_both))]
        allowance.spend(found[0].svg)
        if serves_both or not like.on_paper:
            return found
        like = like._replace(key=f"{like.key}-paper", on_screen=False)
        if fits:
            found.append(sheet_of(whole, like))
            allowance.spend(found[1].svg)
            return found
    # An instance may fit without its frame. Otherwise, aim at two halves rather than at a page and a scrap.
    share = 1 if diagram.of else 0.6
    splitter = _Splitter(diagram, min(_FIRST_TRY, int(share * len(diagram.links)) + 1))
    while splitter.pending and not (splitter.parts and allowance.is_spent):
        splitter.advance()
        allowance.spend(splitter.parts[-1].svg())
    for number, part in enumerate(splitter.parts, 1):
        drawing = part.svg(splitter.finished(part, like.key, like.on_screen))
        key, title = part_key(like.key, number), part_title(like.title, number, len(splitter.parts))
        found.append(
            like._replace(
                key=key, title=title, svg=drawing, width=part.size[0], height=part.size[1]
            )
        )
    if splitter.pending:
        shapes = sum(not own.is_outside for own in diagram.shapes.values()) - len(splitter.homes)
        links = sum(len(run.links) for run in splitter.pending)
        allowance.notes.append(
            f"{like.title} is too big to draw in full: {shapes:,} of its shapes and {links:,} of its edges"
            " are on no sheet."
        )
    return found


def sheet_of(whole: Placed, like: Sheet) -> Sheet:
    """A sheet ``like`` the given, with that drawing."""
    return like._replace(svg=whole.svg(), width=whole.size[0], height=whole.size[1])


def blank(key: str, title: str, parent: str = "", on_paper: bool = True) -> Sheet:
    """A sheet that has no drawing yet."""
    return Sheet(key, title, "", 0, 0, parent, on_paper=on_paper)
