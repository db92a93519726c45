"""What is written on an event tree: at its branches, its columns and its ends, and in its legend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.model.event_trees import Branch
from dfm.model.expr import Const, Expr, Param, Ref, walk
from dfm.model.figures import chance_text
from dfm.model.operators import Op
from dfm.report.drawings import svg

_MOST_LINES = 5
"""Longer text is shortened, so that a row or a heading always fits a page. Its tip and the listing have all."""
_PASSED = {"branch": "branch", "sequence": "through", "event-tree": "links to"}
_WORDS = {Op.AND: " and ", Op.OR: " or ", Op.XOR: " xor ", Op.COUNT: ", "}


class Words(NamedTuple):
    """Some text, in ``lines`` that have a class of drawings.css. It may stand for the node of a ``name``."""

    whole: str
    lines: list[str]
    style: str = ""
    name: str = ""

    @property
    def width(self) -> float:
        """That of its longest line."""
        return max((svg.text_width(own, self.style == "name") for own in self.lines), default=0)

    @property
    def height(self) -> float:
        """That of all its lines."""
        return svg.LINE * len(self.lines)

    @property
    def is_shortened(self) -> bool:
        """Whether some of it is left out."""
        return len(self.lines) == _MOST_LINES and self.lines[-1] == "…"

    def at(self, x: float, top: float, classes: str = "start") -> list[str]:
        """Its lines, downward from a height."""
        style = f"{classes} {self.style}".strip()
        return [
            svg.text(x, top + svg.LINE * (n + 0.5), own, style) for n, own in enumerate(self.lines)
        ]


def words(text: str, width: float, style: str = "", name: str = "") -> Words:
    """Text in lines of at most a width."""
    lines = svg.wrapped(text, width, style == "name")
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES - 1], "…"]
    return Words(text, lines, style, name)


def _formula(root: Expr) -> tuple[str, str]:
    """In words, and the first event that it names."""
    done: dict[Expr, str] = {}
    order = walk([root])
    for expr in order:
        args = [f"({done[a]})" if a.op in (Op.AND, Op.OR, Op.XOR) else done[a] for a in expr.args]
        if isinstance(expr, Ref):
            done[expr] = expr.node
        elif isinstance(expr, Const):
            done[expr] = str(bool(expr.const)).lower()
        elif expr.op is Op.NOT:
            done[expr] = f"not {args[0]}"
        elif expr.op is Op.LE:
            low, high = expr.args
            bound, count, word = (
                (low, high, "least") if high.op is Op.COUNT else (high, low, "most")
            )
            done[expr] = f"at {word} {bound.const:g} of ({done[count]})"
        else:
            done[expr] = _WORDS[expr.op].join(args)
    return done[root], next((own.node for own in order if isinstance(own, Ref)), "")


def collected(branch: Branch, width: float) -> list[Words]:
    """What stands under a branch's line: its formulas, its numbers, and what else it passes."""
    found = [words(text, width, "", name) for text, name in map(_formula, branch.formulas)]
    for factor in branch.factors:
        name = factor.name if isinstance(factor, Param) else "p"
        found.append(words(f"{name} = {chance_text(factor.const or 0, 4)}", width))
    passed = [
        f"{_PASSED.get(own.kind, 'sets')} {own.name}"
        for own in branch.instructions
        if (own.kind, own.name) != ("sequence", branch.sequence)
    ]
    found += [words(text, width, "remark") for text in passed]
    if len(found) > _MOST_LINES:
        rest = "; ".join(own.whole for own in found[_MOST_LINES - 1 :])
        found[_MOST_LINES - 1 :] = [words(rest, width, "remark")]
    return found


def height_of(texts: Sequence[Words]) -> float:
    """That of some texts, one under the other."""
    return sum(own.height for own in texts)


def width_of(texts: Sequence[Words]) -> float:
    """That of the widest."""
    return max((own.width for own in texts), default=0)


def stacked(texts: Sequence[Words], x: float, top: float, classes: str = "start") -> list[str]:
    """Some texts, downward from a height."""
    parts = []
    for own in texts:
        parts += own.at(x, top, classes)
        top += own.height
    return parts


def pointer(x: float, y: float, width: float) -> str:
    """The outline of a transfer."""
    right = x + width
    return svg.polygon([(x, y - 8), (right - 5, y - 8), (right, y), (right - 5, y + 8), (x, y + 8)])


def legend(has_transfers: bool) -> list[tuple[str, str]]:
    """Each sign, and what it means."""
    start = svg.polygon([(2, 5), (38, 5), (44, 14), (38, 23), (2, 23)], "body initiator")
    signs = [
        (start, "initiating event"),
        (
            svg.path("line", "M", 2, 8, "H", 44, "M", 16, 8, "V", 22, "H", 44),
            "fork: each branch is a state of the functional event that heads its column",
        ),
        (svg.rect(4, 8, 38, 12, "body chance", 2), "formula that holds on the branch above it"),
        (svg.text(23, 14, "p = 0.1"), "probability of the branch above it"),
        (svg.rect(2, 5, 42, 18, "body top"), "sequence, which is a top event"),
    ]
    signs += [
        (f'<g class="outside">{pointer(2, 14, 42)}</g>', "transfer between sheets")
    ] * has_transfers
    return [(svg.drawing(*svg.SIGN, [part]), meaning) for part, meaning in signs]
