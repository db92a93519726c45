"""Quick fixes: another spelling for a word that is not known, and the rows that a table lacks."""

from __future__ import annotations

import difflib
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lsprotocol import types

from dfm.editor import completion
from dfm.editor.completion import Kind
from dfm.editor.diagnostics import Located
from dfm.editor.sources import Source, after
from dfm.editor.workspace import Project
from dfm.language import formatter
from dfm.language.scanner import grammar, scan_line
from dfm.language.syntax import Spanned, name_of, position
from dfm.language.tables import MISSING_ROWS

_MOST_WORDS = 3
"""How many unknown words of one error are looked at, and how many spellings each gets. It is a judgement."""
_ALSO = 0.75
"""How alike a spelling must be to be offered beside the best. It is a judgement."""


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
        # A unit that is spelled much alike, as s is like ms, is another size.
        texts = [own.text.removesuffix(" = ") for own in found if own.kind != Kind.Unit]
        if name_of(token) in map(name_of, texts):
            continue
        known = {name_of(text).casefold(): text for text in reversed(texts)}
        wrong = name_of(token).casefold()
        closest = difflib.get_close_matches(wrong, known, _MOST_WORDS)
        for close in closest[:1] + difflib.get_close_matches(wrong, closest[1:], cutoff=_ALSO):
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
    many = f"the {len(rows)} missing rows" if rows[1:] else "the missing row"
    if rows:
        yield Fix(f"Add {many}", _added(source, table, rows, blank))
    yield Fix("Add an `else` row", _added(source, table, [("else",)], blank))
    if rows:
        title = f"Add {many} as impossible, for dfm to prove"
        yield Fix(title, _added(source, table, rows, "impossible"))


def _added(
    source: Source, table: Spanned, rows: Sequence[Sequence[str]], result: str
) -> types.TextEdit:
    """The table with some more rows, laid out afresh, since they may widen its columns."""
    (first, start), (last, end) = span = source.extent(table)
    lines = source.lines[first - 1 : last]
    indent = lines[0][: len(lines[0]) - len(lines[0].lstrip())]
    lines[-1] = lines[-1][: end - 2].rstrip()
    lines[0] = lines[0][start - 1 :]
    added = [f"{', '.join(row)} -> {result}" for row in rows]
    text = formatter.formatted(
        source.path, "\n".join([*lines[: len(lines) - (not lines[-1])], *added, "}"])
    )
    text = textwrap.indent(text, indent).strip().replace("\n", source.newline)
    return types.TextEdit(source.range(*span), text)
