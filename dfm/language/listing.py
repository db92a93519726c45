"""The listing of a .dfm model: its statements in the order of the text, with each included file in its place."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dfm.language import listed_nodes, listed_settings
from dfm.language import syntax as tree
from dfm.language.excerpts import Excerpts, items
from dfm.language.listed_values import constant, of_copies
from dfm.language.parser import Parsed
from dfm.language.symbols import Entry, Scope
from dfm.language.syntax import label_of, name_of, string_of
from dfm.language.tracing import Trace, key_of
from dfm.model.listing import (
    Clause,
    Code,
    DecisionTable,
    Definition,
    Kind,
    Line,
    Piece,
    WrittenModel,
    joined,
    plain,
)

_MOST_ROWS = 2000
"""The most rows that are listed of one table. It trades the page's size for completeness, by judgement."""
_MOST_CELLS = 60_000
"""Once the tables have this many cells, which take about 2 MB, each further one has only the fewest rows."""
_FEWEST_ROWS = 100
_OPENING = (tree.TitleStatement, tree.IncludeStatement, tree.TimeStatement, tree.ParameterStatement)
"""Any other statement keeps the comments straight above it, also at the top of a file."""


class _Where(NamedTuple):
    """What stands around a statement."""

    text: Excerpts
    module: str = ""
    loops: tuple[Code, ...] = ()


def written_model(trace: Trace, tops: Mapping[str, str]) -> WrittenModel:
    """All that the model's files say. ``tops`` has the text of each top event."""
    lister = _Lister(trace)
    return WrittenModel(lister.definitions(), lister.files, tops)


class _Lister:
    def __init__(self, trace: Trace) -> None:
        self.trace, self.files, self._cells = trace, dict[str, str](), 0
        self._unread = {os.path.realpath(own.file.name): own for own in trace.flat.files[1:]}
        self._tables: dict[str, DecisionTable] = {}
        """By the node that each defines."""
        # Here and below, a statement is only Spanned: narrowing the union of them all takes mypy minutes.
        statements: list[object] = [own for file in trace.flat.files for own in file.statements]
        self._modules = {
            name_of(own.name): own for own in statements if isinstance(own, tree.ModuleStatement)
        }
        self._arguments = {
            (entry.scope.instance, name): argument
            for entry in trace.resolver.names.entries.values()
            for name, argument in entry.scope.bindings.items()
        }
        self._used = {
            name_of(entry.syntax.call.name)
            for entry in trace.resolver.names.entries.values()
            if isinstance(entry.syntax, tree.UseStatement)
        }

    def definitions(self) -> list[Definition]:
        """The depth of the stack is that of includes, modules and loops."""
        found: list[Definition] = []
        stack = [self._file(self.trace.flat.files[0])]
        while stack:
            if (own := next(stack[-1], None)) is None:
                stack.pop()
            elif isinstance(own, Definition):
                found.append(own)
            else:
                stack.append(own)
        return [self._with_tables(own) if own.kind == "node" else own for own in found]

    def _with_tables(self, node: Definition) -> Definition:
        tables = {id(own): own for key in node.keys if (own := self._tables.get(key))}
        return node._replace(tables=tuple(tables.values()))

    def _file(self, parsed: Parsed) -> Iterator[Any]:
        """The comments with which a file opens or ends are about all of it."""
        name, lines = parsed.file
        text = self.trace.excerpts(Scope(parsed.file))
        opening = next((n for n, line in enumerate(lines) if not line.startswith("#")), len(lines))
        first = parsed.statements[0] if parsed.statements else None
        is_apart = opening == len(lines) or not lines[opening].strip()
        self.files[name] = text.comments(opening if is_apart or isinstance(first, _OPENING) else 0)
        yield self._body(parsed.statements, _Where(text))
        self.files[name] = f"{self.files[name]}\n{text.comments(len(lines))}".strip()

    def _body(self, statements: Sequence[tree.Spanned], where: _Where) -> Iterator[Any]:
        """Gives definitions, and iterators like itself for what is nested."""
        text = where.text
        for statement in statements:
            if isinstance(statement, tree.LoopStatement):
                head = Piece("for ", "keyword"), Piece(statement.variable[:], "argument")
                loop = (*head, Piece(" in ", "keyword"), *text.quoted(statement.range, "in"))
                yield self._body(statement.body, where._replace(loops=(*where.loops, loop)))
            elif isinstance(statement, tree.ModuleStatement):
                yield self._module(statement, where)
            elif isinstance(statement, tree.TableStatement):
                self._table(statement, where)
            elif isinstance(statement, tree.TitleStatement):
                remark = text.comments(text.last_line(statement))
                self.files[text.file.name] += f"\n{remark}" * bool(remark)
            else:
                place = text.file.place(statement)
                comment, found = text.comments(place.line - 1), self._statement(statement, text)
                after = ["rule"] * isinstance(statement, tree.RuleStatement)
                aside = text.comments(text.last_line(statement, *after))
                for own in found:
                    own = own._replace(place=place, loops=where.loops, module=where.module)
                    yield own._replace(comment=comment, aside=aside)
            if isinstance(statement, tree.IncludeStatement):
                path = os.path.join(os.path.dirname(text.file.name), string_of(statement.path))
                if parsed := self._unread.pop(os.path.realpath(path), None):
                    yield self._file(parsed)

    def _module(self, statement: tree.ModuleStatement, where: _Where) -> Iterator[Any]:
        text, name = where.text, name_of(statement.name)
        place, last = text.file.place(statement), text.last_line(statement)
        formals, comment = _formals(text, statement.formals), text.comments(place.line)
        own = Definition("module", name, (f"module:{name}",), place, clauses=(formals,))
        if name not in self._used:
            text.skip_comments(last)
            yield Definition("unused", name, (), place, form="module, no instance", comment=comment)
            return
        yield self._body(statement.body, where._replace(module=name))
        yield own._replace(comment=comment, aside=text.comments(last))

    def _table(self, statement: tree.TableStatement, where: _Where) -> None:
        if copies := self.trace.copies(statement):
            most = _MOST_ROWS if self._cells < _MOST_CELLS else _FEWEST_ROWS
            table = listed_nodes.decision_table(
                self.trace, where.text, statement, where.loops, most
            )
            self._cells += len(table.rows) * (len(table.inputs) + 1)
            self._tables |= {entry.name: table for entry in copies}

    def _statement(self, statement: tree.Spanned, text: Excerpts) -> list[Definition]:
        """One that holds no others. Only a parameter may have several definitions."""
        trace, copies = self.trace, self.trace.copies(statement)
        match statement:
            case tree.TimeStatement():
                clauses = tuple(listed_settings.time(trace, text, statement))
                return [Definition("time", "Steps", (), None, clauses=clauses)]
            case tree.IncludeStatement():
                clauses = (listed_settings.overrides(text, statement.overrides),)
                own = Definition("include", string_of(statement.path), (), None, clauses=clauses)
                return [own]
            case tree.CaseStatement():
                name = name_of(statement.name)
                clauses = (listed_settings.overrides(text, statement.overrides),)
                form = "case, in force" if name in trace.cases else "case, not in force"
                return [Definition("case", name, (f"case:{name}",), None, "", form, clauses)]
            case tree.FunctionStatement():
                name, body = name_of(statement.name), text.quoted(statement.body, "=")
                clauses = (_formals(text, statement.formals), Clause("=", body))
                return [Definition("function", name, (f"function:{name}",), None, clauses=clauses)]
            case tree.ParameterStatement() if copies:
                groups = listed_settings.parameters(trace, text, statement, copies)
                return [_named("param", statement, text, *group) for group in groups]
        if not copies:
            return [_named("unused", statement, text, [], (), "its loop is empty")]
        return [self._declaration(statement, text, copies)]

    def _declaration(
        self, statement: tree.Spanned, text: Excerpts, copies: Sequence[Entry]
    ) -> Definition:
        def named(kind: Kind, *clauses: Clause, form: str = "") -> Definition:
            return _named(kind, statement, text, copies, clauses, form)

        match statement:
            case tree.NodeStatement():
                form = listed_nodes.form(self.trace, statement, copies[0])
                return named(
                    "node", *listed_nodes.clauses(self.trace, statement, copies), form=form
                )
            case tree.PhasesStatement():
                form, clause = listed_settings.phases(self.trace, text, statement, copies)
                own = named("phases", clause, form=form)
                return own._replace(keys=()) if form.endswith("not in force") else own
            case tree.UseStatement():
                brackets = Clause("", text.code(text.tokens(statement.call)[1:]))
                own = named("instance", self._given(statement, text, copies), brackets)
                return own._replace(of=name_of(statement.call.name))
            case tree.CommonCauseStatement():
                members = [
                    (*text.quoted(path), *plain(f" == {state.text}" if state else ""))
                    for path, state in statement.members
                ]
                over, model = joined(", ", members), text.quoted(statement.call)
                return named(
                    "ccf", Clause("over", over), Clause("model", model), form="common cause"
                )
            case tree.RuleStatement():
                return named("rule", Clause("", text.quoted(statement.test, "rule")))._replace(
                    keys=()
                )
            case tree.TopStatement():
                parts = {"after": statement.after, "=": statement.event, "given": statement.given}
                return named("top", *_clauses(text, parts), form="top event")
            case tree.InitiatorStatement():
                parts = {"=": statement.rate, "when": statement.event, "given": statement.given}
                sources = Clause("from", joined(", ", [*map(text.quoted, statement.sources)]))
                clauses = [sources] if statement.sources else _clauses(text, parts)
                return named("top", *clauses, form="initiator")
            case tree.TotalStatement():
                summed = joined(", ", [*map(text.quoted, statement.members)])
                return named("top", Clause("=", summed), form="total")
        assert isinstance(statement, tree.BlockStatement)
        studies = [own for own in copies if own.kind == "instance"]
        return _named("block", statement, text, studies, (), f"{statement.keyword} study")

    def _given(
        self, statement: tree.UseStatement, text: Excerpts, copies: Sequence[Entry]
    ) -> Clause:
        """The arguments that an instance is given, under their formal names."""
        formals = self._modules[name_of(statement.call.name)].formals
        written = zip(statement.call.arguments, items(text.tokens(statement.call)), strict=True)
        lines = []
        for n, (argument, tokens) in enumerate(written):
            is_named = isinstance(argument, tree.Named)
            name = name_of(tokens[0] if is_named else formals[n][0])
            code = text.code(tokens[2:] if is_named else tokens)
            found = {own.name: self._arguments.get((own.name, name)) for own in copies}
            values = {copy: constant(own.typed if own else None) for copy, own in found.items()}
            lines.append(Line((Piece(name, "argument"),), code, of_copies(values, code)))
        return Clause("with", lines=tuple(lines))


def _clauses(text: Excerpts, parts: Mapping[str, tree.Expression | None]) -> list[Clause]:
    return [Clause(term, text.quoted(own, term)) for term, own in parts.items() if own]


def _formals(text: Excerpts, formals: Sequence[tuple[Any, tree.Expression | None]]) -> Clause:
    lines = [
        Line((Piece(name_of(name), "argument"),), text.quoted(default, "=") if default else ())
        for name, default in formals
    ]
    return Clause("arguments", lines=tuple(lines))


def _named(
    kind: Kind,
    statement: tree.Spanned,
    text: Excerpts,
    copies: Sequence[Entry],
    clauses: tuple[Clause, ...],
    form: str = "",
) -> Definition:
    name, label = "", getattr(statement, "label", None)
    if isinstance(statement, tree.PhasesStatement | tree.BlockStatement):
        name = name_of(statement.name)
    elif target := getattr(statement, "target", None):
        name = name_of(target.name) + text.text(target)[len(target.name) :]
    keys = tuple(map(key_of, copies))
    return Definition(kind, name, keys, None, label_of(label), form, clauses)
