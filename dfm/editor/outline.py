"""A file's statements as a tree, for an editor's outline and its search for a name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lsprotocol import types

from dfm.editor.hover import kind_of
from dfm.editor.sources import Source, after
from dfm.editor.symbols import BLOCKS, Symbol
from dfm.editor.workspace import Project
from dfm.language import syntax
from dfm.language.scanner import as_written
from dfm.language.syntax import Spanned, position

Kind = types.SymbolKind
_KINDS = {
    "param": Kind.Constant,
    "phases": Kind.Enum,
    "state": Kind.EnumMember,
    "top": Kind.Event,
    "initiator": Kind.Event,
    "total": Kind.Event,
    "ccf": Kind.Struct,
    "case": Kind.Struct,
    "module": Kind.Class,
    "function": Kind.Function,
    "instance": Kind.Object,
    **dict.fromkeys(BLOCKS, Kind.Module),
}
_UNNAMED: dict[type, types.SymbolKind] = {
    syntax.TableStatement: Kind.Array,
    syntax.LoopStatement: Kind.Namespace,
    syntax.RuleStatement: Kind.Boolean,
    syntax.IncludeStatement: Kind.File,
    syntax.TimeStatement: Kind.Number,
}
_WIDEST, _DEEPEST = 60, 20
"""The characters of a statement that has no name, and the levels of the outline. They are judgements."""


def outline(project: Project, source: Source) -> list[types.DocumentSymbol]:
    """The entries in the order of the text."""
    return list(_entries(project, source, source.tree.statements, _DEEPEST))


def _entries(
    project: Project, source: Source, statements: Iterable[Spanned], levels: int
) -> Iterator[types.DocumentSymbol]:
    for statement in statements if levels else ():
        first, (start, end) = statement.span[0], source.extent(statement)
        word, body = project.index.at(source, position(first)), getattr(statement, "body", ())
        if kind := _UNNAMED.get(type(statement)):
            text = as_written(source.heading(start))
            name, detail = text if len(text) <= _WIDEST else text[: _WIDEST - 1] + "…", None
        elif word and word.symbol and word.role == "declaration":
            name, detail = _name(word.symbol), word.symbol.label or kind_of(word.symbol)
            kind = _KINDS.get(word.symbol.kind, Kind.Variable)
        else:
            continue
        children: list[types.DocumentSymbol] = []
        if isinstance(statement, syntax.ModuleStatement | syntax.LoopStatement):
            children += _entries(project, source, body, levels - 1)
        elif isinstance(statement, syntax.BlockStatement):
            children += _entries(project, source, getattr(body, "environments", ()), levels - 1)
        if not hasattr(statement, "role"):
            whole = source.range(min(start, position(first)), max(end, after(first)))
        else:
            whole = source.range(*source.balanced(position(first), after(statement.span[1])))
        yield types.DocumentSymbol(
            name, kind, whole, source.range_of(first), detail, children=children
        )


def _name(symbol: Symbol) -> str:
    """An editor refuses a name that is only white space."""
    return (symbol.name if symbol.name.strip() else f"`{symbol.name}`") + "[…]" * symbol.is_array


def search(projects: Iterable[Project], query: str) -> list[types.WorkspaceSymbol]:
    """The declared names that hold a text, in any letter case."""
    found = {
        (source.key, position(token)): types.WorkspaceSymbol(
            types.Location(source.uri, source.range_of(token)),
            _name(symbol),
            _KINDS.get(symbol.kind, Kind.Variable),
            container_name=symbol.owner.name or None,
        )
        for project in projects
        for symbol in project.index.symbols
        if symbol.owner and (symbol.label or symbol.kind not in ("state", "argument"))
        if query.casefold() in f"{symbol.name} {symbol.label}".casefold()
        for source, token, _ in symbol.declarations[:1]
    }
    return list(found.values())
