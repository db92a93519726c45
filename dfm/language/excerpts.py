"""Parts of a file as they were written: with their line breaks, their comments, and what each name means.

The tree keeps no brackets and few keywords, so the text comes from the scanner's tokens, which the tree's spans
point into. Invariant: each comment is given out once.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from heapq import heappop

from lark import Token

from dfm.language.scanner import as_written, nesting, scan, scan_line
from dfm.language.syntax import File, Spanned, position
from dfm.model.listing import Code, Piece

Spot = tuple[str, int, int, str]
"""A token: its file, line, column and text. All the cells of a sheet are parsed at one line."""
Tokens = Sequence[Token]

_KEYWORDS = frozenset("and or xor not if then else in for rate life at rest same".split())


def spot(file: str, token: Token) -> Spot:
    """What tells a token from all others."""
    return file, *position(token), token[:]


def items(tokens: Tokens) -> list[Tokens]:
    """What the commas part, in the first brackets among some tokens."""
    found: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        inside, depth = depth, depth + nesting(token)
        if inside and not depth:
            break
        if depth == 1 and token == ",":
            found.append([])
        elif inside:
            found[-1].append(token)
    return [own for own in found if own]


class Excerpts:
    """Those of one file. ``meanings`` has a style and a key for each name that was resolved."""

    def __init__(self, file: File, meanings: Mapping[Spot, Piece]) -> None:
        self.file, self._meanings = file, meanings
        self._commented = [n for n, line in enumerate(file.lines, 1) if "#" in line]
        self._given: set[int] = set()

    @cached_property
    def _tokens(self) -> list[Token]:
        return scan(self.file.lines)

    @cached_property
    def _indexes(self) -> dict[tuple[int, int], int]:
        return {position(own): n for n, own in enumerate(self._tokens) if own.type != "_END"}

    def tokens(self, syntax: Spanned, *after: str) -> Tokens:
        """The tokens of a node. One that may begin with a keyword or a bracket comes ``after`` some word or sign."""
        tokens, (first, last) = self._tokens, (self._indexes[position(t)] for t in syntax.span)
        while after and tokens[first - 1][:] not in after:
            first -= 1
        depth = sum(map(nesting, tokens[first : last + 1]))
        while (
            depth > 0 or tokens[last + 1] == "("
        ):  # A call's span ends at its name if it is empty.
            last += 1
            depth += nesting(tokens[last])
        return [token for token in tokens[first : last + 1] if token.type != "_END"]

    def last_line(self, syntax: Spanned, *after: str) -> int:
        """Where a node ends."""
        return position(self.tokens(syntax, *after)[-1])[0]

    def quoted(self, syntax: Spanned, *after: str) -> Code:
        """A node as it was written."""
        return self.code(self.tokens(syntax, *after))

    def text(self, syntax: Spanned, *after: str) -> str:
        """The same on one line."""
        return as_written(self.tokens(syntax, *after))

    def code(self, tokens: Tokens, file: str = "") -> Code:
        """Some tokens of this file or of another. Their later lines are moved left, and keep their shape."""
        if not tokens:
            return ()
        line, end = position(tokens[0])
        starts = {position(token)[0]: position(token)[1] for token in reversed(tokens)}
        hangs = len(starts) > 1 and bool(self.file.lines[line - 1][: end - 1].strip())
        margin = min(column for n, column in starts.items() if n > line or not hangs) - 2 * hangs
        pieces: list[Piece] = []
        for token in tokens:
            here, column = position(token)
            if here > line:
                remarks = [self._comment(n) for n in range(line, here)]
                pieces += [Piece(f"  # {said}", "comment") for said in remarks if said]
                pieces.append(Piece("\n" + " " * (column - margin)))
            elif column > end:
                pieces.append(Piece(" " * (column - end)))
            line, end = here, column + len(token)
            known = self._meanings.get(spot(file or self.file.name, token))
            piece = known or Piece(token[:], "keyword" if token[:] in _KEYWORDS else "")
            while known and pieces[1:] and pieces[-1].text == "." and pieces[-2].text != "]":
                piece = piece._replace(text=f"{pieces[-2].text}.{piece.text}")
                del pieces[-2:]
            pieces.append(piece)
        return tuple(pieces)

    def comments(self, last: int) -> str:
        """Those that are not given out yet, as far as a line. One that fills several lines keeps its breaks."""
        found = []
        while self._commented and self._commented[0] <= last:
            found.append(self._comment(heappop(self._commented)))
        return "\n".join(filter(None, found))

    def skip_comments(self, last: int) -> None:
        """Pass over those of rows that are not listed."""
        self._commented = sorted(n for n in self._commented if n > last)

    def _comment(self, number: int) -> str:
        line = self.file.lines[number - 1]
        if number in self._given or "#" not in line:
            return ""
        self._given.add(number)
        tokens = scan_line(line)
        return line[position(tokens[-1])[1] - 1 if tokens else 0 :].strip().lstrip("#").strip()
