"""The text of a BIF file, cut into its blocks and their statements.

A table may have a million numbers, so a statement's numbers stay one text. The format makes commas and the
bar optional, and lets a name stand in quotes.
"""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from dfm.model.errors import ModelError, Place, model_error

_STRING = r'"[^"\n]*+"'
_PROPERTY = rf'\bproperty\b(?:[^;"\n]++|{_STRING}|\n(?!\s*\}}))*+;'
_COMMENT = re.compile(rf"{_STRING}|{_PROPERTY}|(//[^\n]*+|/\*.*?\*/)", re.DOTALL)
_HEAD = re.compile(rf'\s*+(network|variable|probability)\b((?:[^{{}};"]++|{_STRING})*+)\{{')
_ROW = re.compile(rf'\s*+\(((?:[^()";]++|{_STRING})*+)\)([^;(){{}}]*+);')
_STATEMENT = re.compile(
    rf'\s*+(?:(table|default)\b([^;(){{}}]*+);|(?={_PROPERTY})(property)((?:[^;"]++|{_STRING})*+);'
    rf'|(type)\b((?:[^{{}};"]++|{_STRING})*+\{{(?:[^{{}}"]++|{_STRING})*+\}})\s*+;?)'
)
_END = re.compile(r"\s*+\}\s*+;?")
_SPACE = re.compile(r"\s*+")
_WORD = re.compile(rf'{_STRING}|[^\s,|"]+')


class Statement(NamedTuple):
    """The ``keyword`` is empty for a row, which has its states as ``cells``. ``at`` is an offset in the file."""

    keyword: str
    cells: str
    text: str
    at: int


class Block(NamedTuple):
    """What stands between the ``keyword`` and the brace, and what stands inside."""

    keyword: str
    head: str
    at: int
    statements: list[Statement]


class Text:
    """A file without its comments, in which everything has kept its offset."""

    def __init__(self, path: str, text: str) -> None:
        text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")
        self._path, self._lines = path, text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines)]
        has_comments = "//" in text or "/*" in text
        self._text = _COMMENT.sub(_blanked, text) if has_comments else text

    def place(self, at: int) -> Place:
        """That of an offset."""
        line = bisect_right(self._starts, at)
        return Place(self._path, line, at - self._starts[line - 1] + 1, self._lines[line - 1])

    def error(self, message: str, at: int, hint: str = "") -> ModelError:
        """An error at an offset."""
        return model_error(message, self.place(at), hint)

    def blocks(self) -> Iterator[Block]:
        """All of them, in order."""
        text, at = self._text, 0
        while self._next(at) < len(text):
            if not (head := _HEAD.match(text, at)):
                is_xml = text[self._next(at)] == "<"
                hint = "dfm reads BIF as text, and not XMLBIF" if is_xml else ""
                message = "expected a block that begins with network, variable or probability"
                raise self.error(message, self._next(at), hint)
            block, at = Block(head[1], head[2].strip(), head.start(1), []), head.end()
            while True:
                if found := _ROW.match(text, at):
                    block.statements.append(Statement("", found[1], found[2], found.start(1) - 1))
                elif found := _STATEMENT.match(text, at):
                    last = found.lastindex or 0
                    own = Statement(found[last - 1], "", found[last], found.start(last - 1))
                    block.statements.append(own)
                else:
                    break
                at = found.end()
            if not (end := _END.match(text, at)):
                if self._next(at) == len(text):
                    raise self.error("the file ends inside this block", block.at)
                hint = "a statement is a row in brackets, or begins with type, table, default or property; it ends in ';'"
                raise self.error("this statement cannot be read", self._next(at), hint)
            at = end.end()
            yield block

    def _next(self, at: int) -> int:
        space = _SPACE.match(self._text, at)
        return space.end() if space else at


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0]) if match[1] else match[0]


def words(text: str, count: int | None = None) -> list[str]:
    """The names in a list. Spaces separate them too, unless commas alone give the ``count`` that is due."""
    if '"' not in text and len(parts := text.split(",")) == count:
        return [part.strip() for part in parts]
    return [word.strip('"') for word in _WORD.findall(text)]
