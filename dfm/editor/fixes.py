"""Quick fixes: another spelling for a word that is not known, and the rows that a table lacks."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lsprotocol import types

from dfm.editor import completion
from dfm.editor.diagnostics import Located
from dfm.editor.sources import Source, after
from dfm.editor.workspace import Project
from dfm.language.scanner import grammar, scan_line
from dfm.language.syntax import name_of, position
from dfm.language.tables import MISSING_ROWS

_MOST_WORDS = 3
"""How many unknown words of one error are looked at, and how many spellings each gets. It is a judgement."""


class Fix(NamedTuple):
    """The first of an error's fixes is the one to prefer."""

    title: str
    edit: types.TextEdit


def fixes(project: Project, source: Source, error: Located) -> list[Fix]:
    """Those of one error."""
    if error.diagnostic.code == MISSING_ROWS:
        return list(_missing_rows(project, source, error))
    return list(_spellings(project, source, error))


def _spellings(project: Project, source: Source, error: Located) -> Iterator[Fix]:
    (line, _), index = error.start, project.index
    unknown = []
    for token in scan_line(source.lines[line - 1], line):
        word = index.at(source, position(token))
        if token.type == "NAME" and error.start <= position(token) < error.end:
            unknown += [token] * (not word.symbol if word else token not in grammar().fixed)
    for token in unknown[:_MOST_WORDS]:
        found = completion.candidates(project, source, position(token), after(token)[1])
        texts = [own.text.removesuffix(" = ") for own in found]
        if name_of(token) in map(name_of, texts):
            continue
        known = {name_of(text).casefold(): text for text in reversed(texts)}
        for close in difflib.get_close_matches(name_of(token).casefold(), known, _MOST_WORDS):
            title = f"Change '{name_of(token)}' to '{name_of(known[close])}'"
            yield Fix(title, types.TextEdit(source.range_of(token), known[close]))


def _missing_rows(project: Project, source: Source, error: Located) -> Iterator[Fix]:
    """No result is made up. Each row gets a word that is an error until it is replaced."""
    tables = (
        own.statement
        for symbol in project.index.symbols
        for own in symbol.tables
        if own.source is source
    )
    table = next((own for own in tables if position(own.span[0]) == error.start), None)
    if table is None:
        return
    rows, blank = error.diagnostic.mending, "TODO"
    while any(symbol.name == blank for symbol in project.index.symbols):
        blank += "_"
    closer = source.index(source.extent(table)[1]) - 1
    many = f"the {len(rows)} missing rows" if rows[1:] else "the missing row"
    if rows:
        yield Fix(f"Add {many}", _added(source, closer, rows, blank))
    yield Fix("Add an `else` row", _added(source, closer, [("else",)], blank))
    if rows:
        title = f"Add {many} as impossible, for dfm to prove"
        yield Fix(title, _added(source, closer, rows, "impossible"))


def _added(
    source: Source, closer: int, rows: Sequence[Sequence[str]], result: str
) -> types.TextEdit:
    """Rows before a table's closing brace, in the columns of its last row."""
    tokens = source.tree.tokens
    brace, last = tokens[closer], tokens[closer - 1]
    if last.type != "_END":
        text = "".join(f"; {', '.join(row)} -> {result}" for row in rows)
        return types.TextEdit(source.range(after(last), after(last)), text[last == ";" :])
    arrow = next(tokens[n] for n in range(closer, 0, -1) if tokens[n] == "->")
    line = source.lines[(arrow.line or 1) - 1]
    own = [t for t in scan_line(line) if (t.column or 0) <= (arrow.column or 0)]
    indent = line[: len(line) - len(line.lstrip())]
    columns = [(b.column or 1) - 1 for a, b in pairwise(own) if a == ","]
    lines = []
    for row in rows:
        text = indent + row[0]
        for n, cell in enumerate(row[1:]):
            text = f"{text}, ".ljust(columns[n] if n < len(columns) else 0) + cell
        lines.append(f"{text} ".ljust((arrow.column or 1) - 1) + f"-> {result}{source.newline}")
    start = (brace.line or 1, 1)
    return types.TextEdit(source.range(start, start), "".join(lines))
