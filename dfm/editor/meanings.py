"""What a symbol comes to in each of its copies: its states, its unit and its value.

It is the checker's own symbol table, filled from the recovered trees. An entry is resolved when it is asked for, so
an error elsewhere in the model does not matter.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from dfm.editor.sources import Source, key_of
from dfm.editor.symbols import Symbol
from dfm.language.blocks import declare_blocks
from dfm.language.checker import Checker
from dfm.language.elaborate import Elaborator
from dfm.language.parser import Parsed
from dfm.language.symbols import Entry, Scope, SymbolTable, TooLargeError
from dfm.language.tasks import run
from dfm.language.typed import Typed
from dfm.model.errors import ModelError
from dfm.model.files import carrying
from dfm.studies.registry import STUDIES

_MOST_COPIES = 200
"""The most copies of a symbol that are resolved. It bounds the time, and is a judgement."""


class _Recovering(Elaborator):
    sources: Mapping[str, Source]

    def parse(self, name: str, text: str) -> Parsed:
        if (source := self.sources.get(key_of(name))) is None:
            return super().parse(name, text)
        statements: list[Any] = source.tree.statements
        return Parsed(source.tree.file, statements, [], set())


class Meanings:
    """Those of one project."""

    def __init__(
        self, main: Source, sources: Mapping[str, Source], contents: dict[str, bytes]
    ) -> None:
        self._resolver = Checker(SymbolTable())
        self._elaborator = _Recovering(self._resolver, {}, ())
        self._elaborator.sources = sources
        with carrying(contents), suppress(ModelError, TooLargeError):
            self._elaborator.read(main.path, main.text)
        self._entries: dict[int, list[Entry]] = defaultdict(list)
        for entry in (*self._resolver.names.entries.values(), *self._elaborator.flat.arguments):
            self._entries[id(entry.syntax)].append(entry)

    @cached_property
    def _parts(self) -> list[Entry]:
        """The nodes of the blocks, for which their sheets are read."""
        with suppress(TooLargeError):
            declare_blocks(self._resolver, self._elaborator.flat, STUDIES)
        return [entry for entry in self._resolver.names.entries.values() if entry.kind == "part"]

    def entries(self, symbol: Symbol) -> list[Entry]:
        """Its copies in the model."""
        if symbol.kind == "part" and symbol.owner:
            block = symbol.owner.declarations[0].statement
            named = (own for own in self._parts if own.name.endswith(f".{symbol.name}"))
            return [own for own in named if own.syntax is block]
        written = symbol.given or [where.statement for where in symbol.declarations]
        found = (entry for own in written for entry in self._entries.get(id(own), ()))
        return [own for own in found if (own.kind == "argument") == (symbol.kind == "argument")]

    def values(self, symbol: Symbol) -> list[Typed]:
        """The meaning of each copy that has no error. What has no copy is read on its own."""
        if symbol.kind not in ("node", "input", "real", "phases", "part", "param", "argument"):
            return []
        entries, found = self.entries(symbol), []
        if not entries and symbol.kind in ("node", "input", "real", "param"):
            source, _, statement = symbol.declarations[0]
            kind: Any = symbol.kind
            entries = [Entry(kind, symbol.name, statement, Scope(source.tree.file, "`"))]
        for entry in entries[:_MOST_COPIES]:
            with suppress(ModelError, TooLargeError):
                found.append(run(self._resolver.typed(entry)))
        return found

    def states(self, symbol: Symbol) -> list[str]:
        """Those that any copy has."""
        found = (state for own in self.values(symbol) for state in own.states or ())
        return list(dict.fromkeys([*found, *symbol.states]))
