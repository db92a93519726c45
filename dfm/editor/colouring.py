"""Semantic tokens. They colour a word by what it means, which a pattern cannot tell, since no word is reserved."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types

from dfm.editor.sources import Source
from dfm.editor.symbols import BLOCKS, Index, Word
from dfm.language import calls
from dfm.language.scanner import grammar
from dfm.model.core import UNITS

_SYMBOLS = {
    "param": "property",
    "argument": "parameter",
    "index": "parameter",
    "state": "enumMember",
    "module": "class",
    "function": "function",
    **dict.fromkeys(("top", "total", "initiator"), "event"),
    **dict.fromkeys(("instance", "case", "ccf", *BLOCKS), "namespace"),
}
_LEXICAL = {"COMMENT": "comment", "STRING": "string", "NUMBER": "number"}
LEGEND = types.SemanticTokensLegend(
    list(dict.fromkeys(["variable", "keyword", *_LEXICAL.values(), *_SYMBOLS.values()])), []
)
MOST_LINES = 5000
"""Rows that the index has not read are left uncoloured in a longer file. It is a judgement."""


def colours(index: Index, source: Source) -> types.SemanticTokens:
    """Those of a file, each relative to the one before it, as the protocol has them."""
    data, last = list[int](), types.Position(0, 0)
    for line in range(1, len(source.lines) + 1):
        if len(source.lines) > MOST_LINES and (source.key, line) in index.unread:
            continue
        for start, end, kind in _on_line(index, source, line):
            at, stop = source.position((line, start)), source.position((line, end))
            offset = at.character - last.character * (at.line == last.line)
            length = stop.character - at.character
            data += at.line - last.line, offset, length, LEGEND.token_types.index(kind), 0
            last = at
    return types.SemanticTokens(data)


def _on_line(index: Index, source: Source, line: int) -> Iterator[tuple[int, int, str]]:
    words = {word.token.column: word for word in index.on_line(source, line)}
    _, scanner, fixed = grammar()
    for match in scanner.finditer(source.lines[line - 1]):
        kind, text = _LEXICAL.get(match.lastgroup or ""), match.group()
        if word := words.get(match.start() + 1):
            kind = _of_word(word)
        elif text in UNITS:
            kind = "number"
        elif text.isalpha() and (text in fixed or text in ("rest", "any")):
            kind = "keyword"
        if kind:
            yield match.start() + 1, match.end() + 1, kind


def _of_word(word: Word) -> str | None:
    if word.symbol:
        return _SYMBOLS.get(word.symbol.kind, "variable")
    if word.name in ("true", "false"):
        return "enumMember"
    if word.name in word.words:
        return "function" if word.role == "name" and word.name in calls.NAMES else "keyword"
    return None
