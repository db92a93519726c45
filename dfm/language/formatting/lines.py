"""The lines of a text, each with its spaced tokens, what it is indented under, and its columns.

Method: one pass over the tokens, with a stack of the open brackets. An *item* is what a block holds: a statement,
a row, an edge and so on. A line either begins an item or continues one. Widths are left to ``layout``,
because a line may stand under a token that the alignment of a table will move.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from operator import add, attrgetter
from typing import NamedTuple

from lark import Token

from dfm.language.formatting.roles import Position
from dfm.language.formatting.source import Source
from dfm.language.formatting.spacing import spaces
from dfm.language.scanner import CLOSERS, CLOSING, CONTINUING
from dfm.language.syntax import position

_LISTING = {*"from with over excludes initiators intermediates explosions detectors phases".split()}
"""The keywords that a list without brackets follows."""
_ONGOING = ("{", "then", "else", "given")
"""What continues a statement by beginning a line."""
_ARROW = 1 << 20
"""The column of a row's arrow, which is after that of any cell."""

Column = tuple[int, int]
"""Which of its line's rows a cell is in, and which of that row's cells it is."""


class Margin(NamedTuple):
    """Where a line begins: ``levels`` further in than another, or else under one of its parts.

    Unless it is ``firm``, a part that is far to the right is passed over.
    """

    line: Line | None = None
    levels: int = 0
    part: int | None = None
    firm: bool = False


@dataclass(eq=False, slots=True)
class Line:
    """A line that has code. Each of its ``parts`` ends with the spaces after it.

    It is aligned with the other lines of its ``grid``, at the parts that its ``stops`` name. ``above`` is the margin
    for comments above it. It ``opens`` if it ends with a bracket, and ``closes`` if it begins with one.
    """

    number: int
    parts: list[str]
    comment: str
    margin: Margin
    above: Margin
    grid: object = None
    stops: dict[Column, int] = field(default_factory=dict)
    opens: bool = False
    closes: bool = False


@dataclass(eq=False)
class _Bracket:
    """An open bracket, or the file. One that has a ``kind`` is a block, and the rest is about its latest item."""

    kind: str
    inside: Margin
    outside: Margin
    first: Line | None = None
    listed: Margin | None = None
    grid: object = None


def lines_of(source: Source) -> list[Line]:
    """Each line that has code."""
    builder = _Builder(source)
    for _, group in groupby(source.tokens, attrgetter("line")):
        tokens = [token for token in group if token.type != "_END"]
        if tokens and tokens[0].type == "ROWS":
            builder.add_rows(tokens[0].value.numbers)
        elif tokens:
            builder.add(tokens)
    return builder.lines


def _braces(source: Source) -> dict[Position, str]:
    """Both braces of each block, with its kind."""
    found: dict[Position, str] = {}
    kind, stack = "", list[str]()
    for token in source.tokens:
        here = position(token)
        if token == "{":
            stack.append(kind)
            found[here], kind = kind, ""
        elif token == "}":
            found[here] = stack.pop()
        elif token.type != "_END":
            kind = source.roles.heads.get(here, kind)
    return {here: kind for here, kind in found.items() if kind}


@cache
def _row_stops(count: int) -> dict[Column, int]:
    return {(0, n): n for n in range(count)} | {(0, _ARROW): count}


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source, self._roles, self._braces = source, source.roles, _braces(source)
        self._open = [_Bracket("statements", Margin(), Margin())]
        self._last = ""
        """The latest token, unless it is a name."""
        self.lines: list[Line] = []

    def add_rows(self, numbers: Sequence[int]) -> None:
        table = self._open[-1]
        for number in numbers:
            *cells, last, result = self._source.rows[number]
            code, sign, comment = self._source.file.lines[number - 1].partition("#")
            parts = [
                *(f"{cell}, " for cell in cells),
                f"{last} ",
                f"-> {result}{';' * (';' in code)}",
            ]
            line = Line(number, parts, (sign + comment).rstrip(), table.inside, table.inside, table)
            line.stops = _row_stops(len(cells) + 1)
            self.lines.append(line)

    def add(self, tokens: Sequence[Token]) -> None:
        places = list(map(position, tokens))
        words = [
            "" if at in self._roles.names else t[:] for t, at in zip(tokens, places, strict=True)
        ]
        number, column = places[-1]
        comment = self._source.file.lines[number - 1][column - 1 + len(tokens[-1]) :].strip()
        parts = list(map(add, tokens, spaces(tokens, self._roles, self._braces)))
        margin = self._margin(words[0], places[0])
        closes = words[0] in CLOSING
        line = Line(number, parts, comment, margin, self._open[-1].inside if closes else margin)
        line.opens, line.closes = words[-1] in CLOSERS, closes
        for n, (word, here) in enumerate(zip(words, places, strict=True)):
            inner = self._open[-1]
            if word in CLOSING:
                self._open.pop()
            elif inner.kind:
                if self._begins_item(word, here, n):
                    self._begin(line, words, n)
                elif line.grid is not None and line.grid is inner.grid:
                    _add_stop(line, inner.kind, words, n)
                self._note_list(line, word, n)
            if word in CLOSERS:
                self._open.append(self._bracket(line, n, self._braces.get(here, "")))
            self._last = word
        self.lines.append(line)

    def _begins_item(self, word: str, here: Position, n: int) -> bool:
        block = self._open[-1]
        if block.kind == "table":
            return here in self._roles.rows
        if block.first is None or (block.kind in ("case", "phases") and self._last == ","):
            return True
        return n == 0 and self._last not in CONTINUING and word not in _ONGOING

    def _margin(self, word: str, here: Position) -> Margin:
        inner = self._open[-1]
        if word in CLOSING:
            return inner.outside
        if not inner.kind or inner.first is None or self._begins_item(word, here, 0):
            return inner.inside
        if here in self._braces:
            return Margin(inner.first)
        if inner.listed and (self._last == "," or inner.kind == "table"):
            return inner.listed
        return Margin(inner.first, 1)

    def _bracket(self, line: Line, n: int, kind: str) -> _Bracket:
        base = self._open[-1].first if kind else line
        if n + 1 == len(line.parts):
            return _Bracket(kind, Margin(base, 1), Margin(base))
        return _Bracket(kind, Margin(line, 1, n + 1, firm=bool(kind)), Margin(base))

    def _begin(self, line: Line, words: Sequence[str], n: int) -> None:
        """Begin an item. It joins a grid if it is the first in its line, or follows one that did."""
        block = self._open[-1]
        is_first, block.first, block.listed = n == 0 or block.first is None, line, None
        if not is_first:
            if line.grid is not None and line.grid is block.grid:
                line.stops[next(reversed(line.stops))[0] + 1, 0] = n
            return
        second = "".join(words[n + 1 : n + 2])
        if block.kind in ("table", "sheet", "phases"):
            block.grid = block
        elif (block.kind, second[:1]) == ("survivability", '"') or (block.kind, second) == (
            "propagation",
            "->",
        ):
            block.grid = block.grid or line
        else:
            block.grid = None
        if block.grid is not None:
            line.grid, line.stops = block.grid, {(0, 0): n}

    def _note_list(self, line: Line, word: str, n: int) -> None:
        """Note where a list without brackets begins, or a row's result."""
        block = self._open[-1]
        begins = word == "->" if block.kind == "table" else word in _LISTING or word == "="
        if begins and block.listed is None:
            block.listed = Margin(line, 1, n + 1 if n + 1 < len(line.parts) else None)


def _add_stop(line: Line, kind: str, words: Sequence[str], n: int) -> None:
    """Begin a cell at a token, if the kind of block has one there."""
    (row, column), start = next(reversed(line.stops.items()))
    if kind == "table" and words[n] == "->":
        line.stops[row, _ARROW] = n
    elif kind == "propagation":  # An edge: its source, its arrow and target, its chance, its delay.
        if words[n] == "->" or (column, n - start) == (1, 2) or words[n] == "after":
            line.stops[row, column + 1] = n
    elif kind == "survivability":
        if column == 0:
            line.stops[row, 1] = n
    elif words[n] == "until" if kind == "phases" else words[n - 1] == ",":
        line.stops[row, column + 1] = n
