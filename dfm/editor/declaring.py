"""The first pass over a project's trees, which makes a symbol for each name that is declared."""

from __future__ import annotations

from collections.abc import Iterable

from lark import Token

from dfm.editor.sources import Source
from dfm.editor.symbols import Declaration, Index, Symbol, Word
from dfm.language import syntax
from dfm.language.block_syntax import PropagationBody
from dfm.language.syntax import Spanned, label_of, name_of, position
from dfm.studies.propagation.environments import SELECTORS

_KINDS: dict[type, str] = {
    syntax.ParameterStatement: "param",
    syntax.TopStatement: "top",
    syntax.InitiatorStatement: "initiator",
    syntax.TotalStatement: "total",
    syntax.CommonCauseStatement: "ccf",
    syntax.UseStatement: "instance",
    syntax.PhasesStatement: "phases",
    syntax.CaseStatement: "case",
    syntax.ModuleStatement: "module",
    syntax.FunctionStatement: "function",
}
_OWN_NAMES = ("top", "initiator", "total", "ccf", "case", "module", "function", "argument", "index")
"""The kinds whose names do not clash with those of nodes."""
_SURVIVAL_PARTS = ("option", "time", "Death")


class Declarer:
    """Fills an index. ``made`` has the symbol of each statement, by the statement's id."""

    def __init__(self, index: Index) -> None:
        self.index, self.made = index, dict[int, Symbol]()

    def statements(self, source: Source, statements: Iterable[Spanned], owner: Symbol) -> None:
        """Declare the names of some statements in a module, or in the model itself."""
        pending = [(own, owner) for own in statements][::-1]
        while pending:
            statement, owner = pending.pop()
            kind = _KINDS.get(type(statement)) or getattr(statement, "keyword", "")
            if kind and not isinstance(statement, syntax.TableStatement):
                symbol = self.made[id(statement)] = self._statement(source, statement, kind, owner)
                owner = symbol if kind == "module" else owner
            if isinstance(statement, syntax.ModuleStatement | syntax.LoopStatement):
                body: Iterable[Spanned] = statement.body[::-1]
                pending += [(own, owner) for own in body]

    def declare(self, kind: str, owner: Symbol | None, where: Declaration) -> Symbol:
        """A name that its owner already has is declared again, as the members of an array may be."""
        name, space = name_of(where.token), kind if kind in _OWN_NAMES else "value"
        table = {} if owner is None else owner.states if kind == "state" else owner.declared[space]
        if (symbol := table.get(name)) is None:
            symbol = Symbol(kind, name, owner)
            self.index.symbols.append(symbol)
        if name:
            table[name] = symbol
            symbol.declarations.append(where)
            word = Word(where.source, where.token, "declaration", symbol)
            self.index.lines[where.source.key, position(where.token)[0]].append(word)
        return symbol

    def _statement(self, source: Source, statement: Spanned, kind: str, owner: Symbol) -> Symbol:
        target: syntax.Target | None = getattr(statement, "target", None)
        token: Token = target.name if target else statement.span[0]
        symbol = self.declare(kind, owner, Declaration(source, token, statement))
        symbol.is_array |= bool(target and target.subscript)
        symbol.label = symbol.label or label_of(getattr(statement, "label", None))
        for formal, _ in getattr(statement, "formals", ()):
            self.declare("argument", symbol, Declaration(source, formal, statement))
        for state, label in _states(statement):
            if state.type == "NAME" and name_of(state) not in ("true", "false"):
                own = self.declare("state", symbol, Declaration(source, state, statement))
                own.label = label_of(label)
        if isinstance(statement, syntax.BlockStatement):
            self._block(source, statement, symbol)
        return symbol

    def _block(self, source: Source, statement: syntax.BlockStatement, block: Symbol) -> None:
        body, parts = statement.body, block.declared["value"]
        for name in SELECTORS if isinstance(body, PropagationBody) else _SURVIVAL_PARTS:
            parts[name] = Symbol("part", name, block)
            self.index.symbols.append(parts[name])
        if isinstance(body, PropagationBody):
            for line in body.environments:
                own = self.declare("part", block, Declaration(source, line.name, line))
                own.label = label_of(line.label)
                if line.role == "initiators":
                    parts["initiator"].states[own.name] = own
            for phase in body.phases:
                self.declare("state", parts["phase"], Declaration(source, phase.name, phase))


def _states(statement: Spanned) -> list[tuple[Token, Token | None]]:
    """The first token and the label of each state that a statement lists."""
    if isinstance(statement, syntax.PhasesStatement):
        return [(name, None) for name, _ in statement.phases]
    if not isinstance(statement, syntax.NodeStatement):
        return []
    if statement.states:
        listed: Iterable[tuple[Spanned, Token | None]] = statement.states
        return [(own.span[0], label) for own, label in listed if syntax.bare_name(own)]
    outcomes = statement.drawn.outcomes if isinstance(statement.drawn, syntax.Categorical) else ()
    return [(own.span[0], None) for own, _ in outcomes if isinstance(own, syntax.State)]
