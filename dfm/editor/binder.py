"""The second pass over a project's trees, which finds what the words of each statement refer to."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from lark import Token

from dfm.editor import built_ins
from dfm.editor.declaring import Declarer
from dfm.editor.phrases import Meeting, Phrases, Scope, environments, literal
from dfm.editor.sources import Source
from dfm.editor.symbols import NODES, Declaration, Index, NamedFile, Symbol
from dfm.language import block_syntax, syntax
from dfm.language.parser import parse_part
from dfm.language.row_lines import RowLines
from dfm.language.scanner import scan_line
from dfm.language.syntax import Spanned
from dfm.model.errors import ModelError

_NAME = re.compile(r"\w+")


def bind(sources: Mapping[str, Source]) -> Index:
    """The index of a main file and of all that it includes."""
    declarer = Declarer(index := Index(sources))
    for source in sources.values():
        declarer.statements(source, source.tree.statements, index.model)
    binder = _Binder(declarer)
    for symbol in index.symbols:
        for where in symbol.declarations:
            if isinstance(where.statement, syntax.UseStatement):
                name = syntax.name_of(where.statement.call.name)
                if module := index.model.declared["module"].get(name):
                    symbol.modules.append((literal(where.statement.target.subscript), module))
    for source in sources.values():
        binder.statements(Scope(source, index.model), source.tree.statements)
    binder.settle()
    return index


class _Binder(Phrases):
    def statements(self, scope: Scope, statements: Iterable[Spanned]) -> None:
        pending = [(scope, own) for own in statements]
        while pending:
            scope, statement = pending.pop()
            if target := getattr(statement, "target", None):
                self.phrase(scope.fixed, target.subscript)
            inner = self._statement(scope, statement, self.declarer.made.get(id(statement)))
            if inner:
                pending += [(inner, own) for own in getattr(statement, "body")]  # noqa: B009

    def _statement(self, scope: Scope, own: Spanned, symbol: Symbol | None) -> Scope | None:
        """For a module or a loop, it gives the scope of the body."""
        model, in_top = self.index.model, scope._replace(top=True)
        match own:
            case syntax.NodeStatement() if symbol:
                self._node(scope, own, symbol)
            case syntax.TableStatement():
                self._table(scope, own)
            case syntax.ParameterStatement() if own.uncertain and isinstance(
                own.value, syntax.Call
            ):
                self.drawn(scope.fixed, own.value)
            case syntax.ParameterStatement():
                self.phrase(scope.fixed, own.value)
            case syntax.TimeStatement():
                self.phrase(scope.fixed, (own.steps, own.length))
            case syntax.RuleStatement():
                self.phrase(scope, own.test)
            case syntax.TopStatement():
                self.phrase(in_top, (own.event, own.given))
                self._frequencies(scope, filter(None, [own.after]), "initiator")
            case syntax.InitiatorStatement():
                self.phrase(scope.fixed, own.rate)
                self.phrase(in_top, (own.event, own.given))
                self._frequencies(scope, own.sources, "total", "top")
            case syntax.TotalStatement():
                self._frequencies(scope, own.members, "total", "top")
            case syntax.IncludeStatement() | syntax.CaseStatement():
                if isinstance(own, syntax.IncludeStatement):
                    self.index.files.append(NamedFile(scope.source, own.path))
                for override in own.overrides:
                    self.path(scope, override.parameter, self.names(scope.fixed))
                    self.phrase(scope.fixed, override.value)
            case syntax.PhasesStatement():
                if own.case:
                    self.word(scope, own.case, model.declared["case"])
                self.phrase(scope.fixed, tuple(until for _, until in own.phases))
            case syntax.UseStatement():
                module = self.word(scope, own.call.name, model.declared["module"]).symbol
                self.arguments(scope, own.call, module)
            case syntax.CommonCauseStatement():
                for path, state in own.members:
                    member = self.path(scope, path, self.names(scope)).symbol
                    self._cell(scope, (state,), member)
                self.word(scope, own.call.name, {}, tuple(built_ins.COMMON_CAUSES))
                self.built_in_arguments(scope.fixed, own.call, built_ins.forms(own.call.name, True))
            case syntax.BlockStatement() if symbol:
                self._block(scope, own, symbol)
            case syntax.LoopStatement():
                self.phrase(scope.fixed, own.range)
                where = Declaration(scope.source, own.variable, own)
                return scope.binding(self.declarer.declare("index", None, where))
            case syntax.ModuleStatement() | syntax.FunctionStatement() if symbol:
                formals = symbol.declared["argument"]
                inner = Scope(scope.source, symbol, formals)
                for name, default in own.formals:
                    if default and (formal := formals.get(syntax.name_of(name))):
                        formal.given.append(default)
                        self.phrase(inner, default, [formal])
                if isinstance(own, syntax.ModuleStatement):
                    return inner
                self.phrase(inner, own.body, [symbol])
        return None

    def _node(self, scope: Scope, own: syntax.NodeStatement, symbol: Symbol) -> None:
        listed: Sequence[tuple[object, object]] = own.states or ()
        self.phrase(scope.fixed, tuple(m for m, _ in listed if not syntax.bare_name(m)))
        self._cell(scope, (own.nominal,), symbol)
        if not syntax.is_word(own.initial, "any") or "any" in symbol.states:
            self.phrase(scope, own.initial, [symbol], ("any",))
        is_chance = not isinstance(own.drawn, syntax.Categorical)
        self.phrase(scope, own.drawn, None if is_chance else [symbol], ("same",) * (not is_chance))
        self.phrase(scope, own.formula, [symbol])

    def _frequencies(self, scope: Scope, paths: Iterable[syntax.Reference], *spaces: str) -> None:
        owners = (scope.owner, self.index.model)
        instances = {
            name: own
            for owner in owners[::-1]
            for name, own in owner.declared["value"].items()
            if own.kind == "instance"
        }
        named = ChainMap(*(owner.declared[space] for owner in owners for space in spaces))
        for path in paths:
            has_dot = any(isinstance(part, Token) for part in path.parts)
            self.path(scope, path, instances if has_dot else ChainMap(named, instances), spaces)

    def _table(self, scope: Scope, own: syntax.TableStatement) -> None:
        nodes = {n: s for n, s in scope.owner.declared["value"].items() if s.kind in NODES}
        output = self.path(scope, own.output, nodes if not own.output.parts else self.names(scope))
        if output.symbol:
            output.symbol.tables.append(Declaration(scope.source, output.token, own))
        inputs = [self.path(scope, path, self.names(scope)).symbol for path in own.inputs]
        if own.sheet:
            reads = output.symbol, *inputs
            self.index.files.append(NamedFile(scope.source, own.sheet.path, scope.owner, reads))
        for row in own.rows:
            if isinstance(row, syntax.TableRow):
                self._cells(scope, row.cells, inputs)
                self._result(scope, row.result, output.symbol)
            else:
                self._run(scope, row.value, inputs, output.symbol)

    def _cells(
        self, scope: Scope, cells: Sequence[syntax.InputCell], inputs: Sequence[Symbol | None]
    ) -> None:
        if len(cells) > 1 or not cells[0] or not syntax.is_word(cells[0][0], "else"):
            for n, (cell, column) in enumerate(
                zip(cells, [*inputs, *[None] * len(cells)], strict=False)
            ):
                self._cell(scope, cell, column, ("*", "else")[: 1 + (not n)])

    def _cell(
        self, scope: Scope, cell: Sequence[object], node: Symbol | None, words: Sequence[str] = ()
    ) -> None:
        for state in syntax.descendants(tuple(cell)):
            if isinstance(state, syntax.State):
                self.state(scope, state.span[0], _meeting(node), words)

    def _result(self, scope: Scope, result: object, node: Symbol | None) -> None:
        choices = [result] if hasattr(result, "span") or not isinstance(result, tuple) else result
        for choice in choices:
            if type(choice) is tuple:
                self._cell(scope, choice, node)
            else:
                self.phrase(scope, choice, _meeting(node), ("same", "impossible"))

    def _run(
        self, scope: Scope, run: RowLines, inputs: Sequence[Symbol | None], output: Symbol | None
    ) -> None:
        """The first row with each result that may name a node is read now, since it may join families."""
        rows = dict(zip(run.numbers, zip(run.cells, run.results, strict=True), strict=True))

        def read(line: int, settles: bool = True) -> None:
            (cells, result), parsed, offset = rows[line], [], 0
            for text in cells.split(","):
                parsed.append(_part(scope.source, text, line, offset, "lone_cell") or ())
                offset += len(text) + 1
            self._cells(scope, parsed, inputs)  # type: ignore[arg-type]
            self._result(
                scope, _part(scope.source, result, line, offset + 1, "lone_result"), output
            )
            if settles:
                self.settle()

        self.index.unread |= dict.fromkeys(((scope.source.key, line) for line in rows), read)
        names = self.names(scope)
        for result, line in dict(zip(run.results[::-1], run.numbers[::-1], strict=True)).items():
            if any(name in names for name in _NAME.findall(result)) or "`" in result:
                self.index.unread.pop((scope.source.key, line))
                read(line, settles=False)

    def _block(self, scope: Scope, own: syntax.BlockStatement, block: Symbol) -> None:
        body, parts = own.body, block.declared["value"]
        if isinstance(body, block_syntax.SurvivabilityBody):
            self._sheets(scope, body.tables, self.index.model.declared["top"], ())
        if not isinstance(body, block_syntax.PropagationBody):
            return
        known, phase = environments(block), parts["phase"]
        self._sheets(
            scope, [*body.edge_tables, *body.loss_tables], {**phase.states, **known}, [phase]
        )
        self.phrase(scope.fixed, tuple(line.until for line in body.phases))
        for line in body.environments:
            chance: object = line.attribute and line.attribute[1]
            self.phrase(
                scope._replace(top=True),
                chance,
                [phase] if isinstance(chance, syntax.Categorical) else None,
            )
        on_edge = scope.binding(phase, parts["values"])._replace(block=block)
        for edge in body.edges:
            self.phrase(on_edge, edge.chance)
            self.phrase(scope.fixed, edge.delay)
        ends = [token for edge in body.edges for token in (edge.source, edge.target)]
        for token in ends + [t for line in body.exclusions for t in (line.source, *line.barred)]:
            self.word(scope, token, known)

    def _sheets(
        self,
        scope: Scope,
        lines: Iterable[block_syntax.SheetLine],
        names: dict[str, Symbol],
        more: Sequence[Symbol],
    ) -> None:
        """Those of a block, which read some ``names`` and ``more``. Only a likelihood is a top event."""
        for line in lines:
            self.phrase(scope.fixed, line.delay)
            if isinstance(line.sheet, syntax.ExternalSheet):
                reads = [*names.values(), *more]
                self.index.files.append(NamedFile(scope.source, line.sheet.path, None, reads))
            elif line.keyword in ("edges", "losses", "hazards"):
                for datum in (
                    own for row in line.sheet.rows for own in row[line.keyword == "hazards" :]
                ):
                    self.word(scope, datum.span[0], names).role = "datum"


def _meeting(symbol: Symbol | None) -> Meeting:
    return [symbol] if symbol else []


def _part(source: Source, text: str, line: int, offset: int, rule: str) -> object:
    """A cell or a result in a run of rows. Most are one word, which needs no parser."""
    tokens = scan_line(text, line, offset)
    if len(tokens) == 2 and tokens[0].type in ("NAME", "NUMBER"):
        return (syntax.State(tokens[0][:], (tokens[0], tokens[0])),)
    with suppress(ModelError):
        found = parse_part(source.tree.file, text, line, offset, rule)
        return found[0] if rule == "lone_result" else found
    return None
