"""Unknown words in what loading does not read: a module or a function that is not used yet, and the cases."""

from __future__ import annotations

from collections.abc import Iterator

from dfm.editor.sources import after
from dfm.editor.symbols import Index, Word
from dfm.language.syntax import position
from dfm.model.core import BOOLEAN
from dfm.model.errors import Diagnostic, Place, suggest


def unknown_words(index: Index) -> Iterator[Diagnostic]:
    """A warning for each in any module, function or case. A state may have been meant for an unknown node."""
    every_state = {own.name for own in index.symbols if own.kind == "state"}
    for kind in ("module", "function", "case"):
        for symbol in index.model.declared[kind].values():
            source, _, statement = symbol.declarations[0]
            first, last = statement.span
            for line in range(position(first)[0], position(last)[0] + 1):
                for word in filter(_is_unknown, index.lines.get((source.key, line), ())):
                    if word.role == "value" and not word.meets and word.name in every_state:
                        continue
                    states = [state for node in word.meets for state in node.states]
                    what = "state" if word.role == "cell" else "state or name" if states else "name"
                    place = Place(source.path, *position(word.token), end=after(word.token))
                    hint = suggest(word.name, [*states, *word.names])
                    yield Diagnostic(f"unknown {what} '{word.name}'", place, hint)


def _is_unknown(word: Word) -> bool:
    """An argument may bring any state, and a member may belong to an instance that is itself unknown."""
    if word.symbol or word.role == "datum" or word.name in (*word.words, *BOOLEAN):
        return False
    is_open = any(own.kind in ("argument", "function", "part") for own in word.meets)
    return not is_open and bool(word.meets or word.names or word.role == "value")
