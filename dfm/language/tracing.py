"""A model read again for its listing. Loading keeps none of this, so that it stays fast.

The checker itself says what each name means, so a link cannot disagree with the model: a word that is taken as a
state is never linked to a node of that name.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from lark import Token

from dfm.language import loader
from dfm.language.blocks import Studies, declare_blocks
from dfm.language.checker import Checker
from dfm.language.context import Context
from dfm.language.elaborate import Elaborator
from dfm.language.excerpts import Excerpts, Spot, spot
from dfm.language.symbols import Entry, Scope, SymbolTable
from dfm.language.syntax import Call, Phrase, Reference, Spanned, name_of
from dfm.language.tasks import Task, run
from dfm.language.typed import States, Typed
from dfm.lowering.finish import Draft
from dfm.model.listing import Piece


def key_of(entry: Entry) -> str:
    """The key of a declaration in the listing."""
    kind = "top" if entry.kind == "total" else entry.kind
    return f"{kind}:{entry.name}" if kind in ("param", "top", "initiator", "ccf") else entry.name


class _Tracer(Checker):
    """Notes what each name means. In a loop or a module, that is what it means in the first copy."""

    def __init__(self) -> None:
        super().__init__(SymbolTable(sheet_comments={}))
        self.meanings: dict[Spot, Piece] = {}

    def entries(self, syntax: Reference, context: Context) -> Task[tuple[list[Entry], int | None]]:
        found, lag = yield from super().entries(syntax, context)
        word = [syntax.head, *(part for part in syntax.parts if isinstance(part, Token))][-1]
        for entry in found[:1]:
            is_argument = entry.kind == "argument"
            piece = Piece(word[:], "argument") if is_argument else Piece(word[:], "", key_of(entry))
            self.meanings.setdefault(spot(context.scope.file.name, word), piece)
        return found, lag

    def compound(self, syntax: Phrase, context: Context, hint: States | None) -> Task[Typed]:
        if isinstance(syntax, Call) and (name := name_of(syntax.name)) in self.names.functions:
            piece = Piece(syntax.name[:], "", f"function:{name}")
            self.meanings[spot(context.scope.file.name, syntax.name)] = piece
        return super().compound(syntax, context, hint)


class Trace:
    """What became of each statement of a model that is known to load.

    The ``nodes`` and their ``distributions`` are as they were written: before common causes and forced states.
    """

    def __init__(
        self,
        name: str,
        text: str,
        settings: Mapping[str, str],
        cases: Sequence[str],
        studies: Studies,
    ) -> None:
        self.resolver = resolver = _Tracer()
        self.cases, names = cases, resolver.names
        self.flat = flat = Elaborator(resolver, settings, cases).read(name, text)
        self.time = run(resolver.time())
        for entry in names.entries.values():
            if entry.kind == "param":
                run(resolver.typed(entry))
        declare_blocks(resolver, flat, studies)
        self.nodes = loader.built_nodes(resolver, flat, cases)
        self.distributions = dict(names.distributions)
        loader.add_groups_rules_and_tops(resolver, flat, Draft(self.time, dict(self.nodes)))
        self._excerpts: dict[str, Excerpts] = {}
        self._copies: dict[int, list[Entry]] = defaultdict(list)
        tables = (names.entries, names.tops, names.initiators, names.totals)
        for entry in (*(own for table in tables for own in table.values()), *flat.groups):
            for statement in entry.alternatives or [entry.syntax]:
                self._copies[id(statement)].append(entry)
        for rule, scope in flat.rules:
            self._copies[id(rule)].append(Entry("part", "", rule, scope))
        for table, scope in flat.tables:
            (entry,), _ = run(resolver.entries(table.output, Context(scope)))
            self._copies[id(table)].append(entry)

    def copies(self, statement: Spanned) -> list[Entry]:
        """What a statement declares. For a table, it is the nodes that it defines."""
        return self._copies.get(id(statement), [])

    def excerpts(self, scope: Scope) -> Excerpts:
        """Those of the file in which something was written."""
        if scope.file.name not in self._excerpts:
            self._excerpts[scope.file.name] = Excerpts(scope.file, self.resolver.meanings)
        return self._excerpts[scope.file.name]
