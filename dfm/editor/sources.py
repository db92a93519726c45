"""One version of one file: its text, its trees, and its places as the protocol counts them."""

from __future__ import annotations

import os
from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import takewhile

from lark import Token
from lsprotocol import types
from pygls.workspace import PositionCodec

from dfm.language.parser import source_of
from dfm.language.recovery import Recovered, recover
from dfm.language.scanner import CLOSING, nesting, scan_line
from dfm.language.syntax import Spanned, position, string_of

Point = tuple[int, int]
"""A line and a column, which count characters from 1."""
_TRAILING = {",", ";", "(", "{", "neutral", *CLOSING}
"""What may follow the last token that a tree keeps."""


def key_of(path: str) -> str:
    """What is equal for all the paths of one file."""
    return os.path.normcase(os.path.realpath(path))


def line_of(path: str, line: int | None) -> str:
    """A line in words."""
    return f"line {line} of {os.path.basename(path)}"


def after(token: Token) -> Point:
    """The point just after a token."""
    line, column = position(token)
    return line, column + len(token)


class Source:
    """A text, which is parsed when it is first needed. ``version`` is the editor's, if it has the file open."""

    def __init__(
        self, path: str, uri: str, text: str, codec: PositionCodec, version: int | None = None
    ) -> None:
        self.path, self.uri, self.version, self.codec = path, uri, version, codec
        self.key, self.text = key_of(path), text.removeprefix("\ufeff")
        self._mark = codec.client_num_units(text[: len(text) - len(self.text)])

    def with_text(self, text: str) -> Source:
        """The same file, as it would be after an edit."""
        return Source(self.path, self.uri, text, self.codec, self.version)

    @cached_property
    def lines(self) -> list[str]:
        return source_of(self.path, self.text).lines

    @cached_property
    def newline(self) -> str:
        """How its first line ends."""
        return "\r\n" if self.text.startswith("\r\n", len(self.lines[0])) else "\n"

    @cached_property
    def tree(self) -> Recovered:
        return recover(self.path, self.text)

    @cached_property
    def includes(self) -> list[str]:
        """The strings of its ``include`` statements. No other line is read, since every file is asked."""
        lines = (scan_line(line) for line in self.lines if line.lstrip().startswith("include"))
        return [
            string_of(own[1]) for own in lines if own[0] == "include" and own[1].type == "STRING"
        ]

    def beside(self, written: str) -> str:
        """The path that a string in this file stands for, as loading spells it."""
        return os.path.join(os.path.dirname(self.path), written.replace("\0", ""))

    def replaced(self, edits: list[tuple[Point, Point, str]]) -> Source:
        """The file after some edits, each of which lies within a line."""
        lines = list(self.lines)
        for (line, start), (_, end), text in sorted(edits, reverse=True):
            lines[line - 1] = lines[line - 1][: start - 1] + text + lines[line - 1][end - 1 :]
        return self.with_text("\n".join(lines))

    def point(self, at: types.Position) -> Point:
        """The editor's position, within the text."""
        line = min(at.line, len(self.lines) - 1)
        units = max(0, at.character - self._mark * (not line))
        found = self.codec.position_from_client_units(
            [self.lines[line] + "\n"], types.Position(0, units)
        )
        return line + 1, min(found.character, len(self.lines[line])) + 1

    def position(self, point: Point) -> types.Position:
        line = max(0, min(point[0], len(self.lines)) - 1)
        units = self.codec.client_num_units(self.lines[line][: max(0, point[1] - 1)])
        return types.Position(line, units + self._mark * (not line))

    def range(self, start: Point, end: Point) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def range_of(self, token: Token) -> types.Range:
        return self.range(position(token), after(token))

    def whole(self) -> types.Range:
        end = self.position((len(self.lines), len(self.lines[-1]) + 1))
        return types.Range(types.Position(0, 0), end)

    def index(self, point: Point) -> int:
        """That of the first token that begins at a point or after it."""
        return bisect_left(self.tree.tokens, point, key=position)

    def balanced(self, start: Point, end: Point) -> tuple[Point, Point]:
        """A span with the brackets at its ends, which a tree leaves out."""
        tokens = self.tree.tokens
        first, last = self.index(start), self.index(end) - 1
        if not first <= last < len(tokens) or tokens[first].type == "ROWS":
            return start, end
        depth = 0
        for token in tokens[first : last + 1]:
            depth += nesting(token)
            if depth < 0 and first and tokens[first - 1] == "(":
                depth, first = 0, first - 1
        end = min(end, after(tokens[last]))
        for token in (tokens[n] for n in range(last + 1, len(tokens))):
            if token.type == "_END" and depth > 0:
                continue
            if token[:] not in _TRAILING or (depth <= 0 and token[:] not in ("(", "{")):
                break
            depth, end = depth + nesting(token), after(token)
        return position(tokens[first]), end

    def heading(self, start: Point) -> list[Token]:
        """The tokens from a point to the next opening brace, or else to the end of the line."""
        tokens = scan_line(self.lines[start[0] - 1][start[1] - 1 :], start[0], start[1] - 1)
        return list(takewhile(lambda token: token != "{", tokens[:-1]))

    def extent(self, statement: Spanned) -> tuple[Point, Point]:
        """The whole of a statement, from its keyword."""
        tokens, (first, last) = self.tree.tokens, statement.span
        index = bisect_right(tokens, position(first), key=position) - 1
        while index and tokens[index - 1].type != "_END" and tokens[index - 1] != "{":
            index -= 1
        return self.balanced(position(tokens[index]), after(last))
