"""Flattening a model: includes are read, loops repeated, and modules instantiated."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dfm.language.context import Context
from dfm.language.functions import given_arguments
from dfm.language.overrides import Overrides
from dfm.language.parser import Parsed, parse_file
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, Kind, Scope, TooLargeError, reported
from dfm.language.syntax import (
    BlockStatement,
    CaseStatement,
    CommonCauseStatement,
    FunctionStatement,
    IncludeStatement,
    InitiatorStatement,
    LoopStatement,
    ModuleStatement,
    NodeStatement,
    ParameterStatement,
    PhasesStatement,
    Range,
    RuleStatement,
    Spanned,
    Statement,
    TableStatement,
    Target,
    TimeStatement,
    TitleStatement,
    TopStatement,
    TotalStatement,
    UseStatement,
    descendants,
    name_of,
    string_of,
    tokens_of,
)
from dfm.language.tasks import run
from dfm.language.typed import Typed
from dfm.model.errors import Place, model_error, suggest
from dfm.model.expr import Const
from dfm.model.files import is_file, read_text
from dfm.model.sizes import MAX_NESTING, MAX_NODES

_TOP_LEVEL: dict[type, str] = {
    TitleStatement: "model",
    TimeStatement: "time",
    IncludeStatement: "include",
    CaseStatement: "case",
    ModuleStatement: "module",
    FunctionStatement: "function",
}
"""The statements that cannot stand in a module or a loop, and their keywords."""
_TOO_MANY = f"the model has more than the limit of {MAX_NODES:,} nodes"


@dataclass
class Flat:
    """The statements that declare no name that an expression can read, and the ``files`` as they were parsed."""

    title: str = ""
    files: list[Parsed] = field(default_factory=list)
    tables: list[tuple[TableStatement, Scope]] = field(default_factory=list)
    rules: list[tuple[RuleStatement, Scope]] = field(default_factory=list)
    groups: list[Entry] = field(default_factory=list)
    blocks: list[Entry] = field(default_factory=list)
    arguments: list[Entry] = field(default_factory=list)


class Elaborator:
    """Fills a resolver's names."""

    def __init__(
        self, resolver: Resolver, settings: Mapping[str, str], cases: Sequence[str]
    ) -> None:
        self.resolver, self.names, self.flat = resolver, resolver.names, Flat()
        self._overrides = Overrides(self.names, settings, cases)
        self._modules: dict[str, tuple[ModuleStatement, Scope]] = {}
        self._pending: deque[tuple[Statement, Scope, tuple[str, ...]]] = deque()

    def read(self, name: str, text: str) -> Flat:
        """Flatten the main file and all that it brings in."""
        self._file(name, text, (os.path.realpath(name),))
        self._overrides.collect()
        self._pending = deque(sorted(self._pending, key=lambda item: _is_later(item[0])))
        while self._pending:
            with self.names.collecting():
                self._statement(*self._pending.popleft())
            if len(self.names.entries) > MAX_NODES:
                raise model_error(_TOO_MANY, Place(name))
        self._overrides.check()
        return self.flat

    def parse(self, name: str, text: str) -> Parsed:
        """The statements of one file."""
        return parse_file(name, text)

    def _file(self, name: str, text: str, chain: tuple[str, ...]) -> None:
        parsed = self.parse(name, text)
        self.flat.files.append(parsed)
        self.names.files.append(chain[-1])
        self.names.errors += parsed.errors
        self.names.broken |= parsed.broken
        if not parsed.statements and not parsed.errors and len(chain) == 1:
            raise model_error("the file has no statements", Place(name))
        scope = Scope(parsed.file)
        titles = [string_of(s.text) for s in parsed.statements if isinstance(s, TitleStatement)]
        self.flat.title = self.flat.title or "".join(titles[:1])
        for statement in parsed.statements:
            with self.names.collecting():
                if type(statement) in _TOP_LEVEL:
                    self._top_level(statement, scope, chain)
                else:
                    self._pending.append((statement, scope, ()))

    def _top_level(self, statement: Spanned, scope: Scope, chain: tuple[str, ...]) -> None:
        place = scope.place(statement)
        match statement:
            case IncludeStatement():
                self._include(statement, scope, chain)
            case TimeStatement():
                if self.names.clock is not None:
                    hint = f"the first is at {self.names.clock.place}"
                    raise model_error("`time` is given twice", place, hint)
                self.names.clock = Entry("time", "time", statement, scope)
            case ModuleStatement():
                name = name_of(statement.name)
                if self._modules.setdefault(name, (statement, scope))[0] is not statement:
                    raise model_error(f"the module '{name}' is declared twice", place)
            case FunctionStatement():
                name = name_of(statement.name)
                if len({name_of(formal) for formal, _ in statement.formals}) < len(
                    statement.formals
                ):
                    raise model_error(f"the function '{name}' names an argument twice", place)
                self.names.declare(Entry("function", name, statement, scope))
            case CaseStatement():
                self._overrides.declare_case(statement, scope)

    def _include(self, statement: IncludeStatement, scope: Scope, chain: tuple[str, ...]) -> None:
        written, settings = statement.path, statement.overrides
        path = os.path.join(os.path.dirname(scope.file.name), string_of(written))
        place = scope.place(written)
        if "\0" in path or not is_file(path):
            raise model_error(f"cannot read '{path}': there is no such file", place)
        real = os.path.realpath(path)
        if real in chain:
            raise model_error(f"'{string_of(written)}' includes itself, directly or not", place)
        if len(chain) > MAX_NESTING:
            raise model_error(f"includes nest deeper than the limit of {MAX_NESTING}", place)
        if real not in self.names.files:
            self._file(path, read_text(path, place), (*chain, real))
        elif settings:
            raise model_error(
                "this file is already included, so `with` cannot apply", place, "use a module"
            )
        self._overrides.add(settings, scope)

    def _target(self, target: Target, scope: Scope) -> str:
        short, place = name_of(target.name), scope.place(target.name)
        name = scope.full(short)
        if short in scope.bindings:
            raise model_error(f"'{short}' is already an argument or an index", place)
        if target.subscript is None:
            if name in self.names.arrays:
                raise model_error(f"'{name}' is already an array", place)
            return name
        if name in self.names.entries:
            raise model_error(f"'{name}' is already declared without an index", place)
        self.names.arrays.add(name)
        if (index := target.subscript.value) is None:
            hint = f"declare {short}[i] inside `for i in 1..3 {{ ... }}`"
            raise model_error("[*] cannot be declared", scope.place(target.subscript), hint)
        return f"{name}[{run(self.resolver.integer(index, Context(scope), 'an index'))}]"

    def _placed(self, kind: Kind, target: Target, scope: Scope) -> str:
        """The name of a declaration. Its index and the loops around it decide that it exists."""
        self.names.fixed = list(scope.bounds)
        name = self._target(target, scope)
        self.names.note_shaping(kind, name, "loops", self.names.fixed)
        return name

    def _statement(self, statement: Spanned, scope: Scope, within: tuple[str, ...]) -> None:
        def entry(kind: Kind, target: Target) -> Entry:
            return Entry(kind, self._placed(kind, target, scope), statement, scope)

        match statement:
            case NodeStatement():
                self.names.declare(entry(statement.keyword, statement.target))
            case ParameterStatement():
                parameter = entry("param", statement.target)
                parameter.override = self._overrides.values.get(parameter.name)
                self.names.declare(parameter)
            case TopStatement():
                self.names.declare(entry("top", statement.target))
            case InitiatorStatement():
                self.names.declare(entry("initiator", statement.target))
            case TotalStatement():
                self.names.declare(entry("total", statement.target))
            case CommonCauseStatement():
                self.flat.groups.append(entry("ccf", statement.target))
            case TableStatement():
                self.flat.tables.append((statement, scope))
            case RuleStatement():
                self.flat.rules.append((statement, scope))
            case BlockStatement():
                name = scope.full(name_of(statement.name))
                self.flat.blocks.append(Entry("instance", name, statement, scope))
                self.names.declare(self.flat.blocks[-1])
            case PhasesStatement():
                self._phases(statement, scope)
            case LoopStatement() | UseStatement():
                self._expand(statement, scope, within)
            case _:
                message = f"`{_TOP_LEVEL[type(statement)]}` cannot stand inside a module or a loop"
                raise model_error(message, scope.place(statement))

    def _phases(self, statement: PhasesStatement, scope: Scope) -> None:
        name = scope.full(name_of(statement.name))
        if statement.case:
            self._overrides.require_case(name_of(statement.case), scope.place(statement.case))
        entry = self.names.entries.get(name)
        if entry is not None and entry.kind == "phases" and entry.scope.file is scope.file:
            entry.alternatives += (statement,)
        else:
            self.names.declare(Entry("phases", name, statement, scope, alternatives=(statement,)))

    def _expand(
        self, statement: LoopStatement | UseStatement, scope: Scope, within: tuple[str, ...]
    ) -> None:
        """If this fails, the names that it would have declared cause no more errors."""
        try:
            if isinstance(statement, LoopStatement):
                self._loop(statement, scope, within)
            else:
                self._use(statement, scope, within)
        except Exception:
            targets = (part for part in descendants(statement) if isinstance(part, Target))
            self.names.broken.update(name_of(target.name) for target in targets)
            raise

    def _enter(
        self, body: Sequence[Statement], scopes: list[Scope], within: tuple[str, ...]
    ) -> None:
        """Put some statements next in line, for each scope, with the parameters first."""
        if len(within) > MAX_NESTING:
            message = f"modules and loops nest deeper than the limit of {MAX_NESTING}"
            raise model_error(message, scopes[0].place(body[0]) if scopes and body else None)
        statements = sorted(body, key=_is_later)
        self._pending.extendleft(
            (s, scope, within) for scope in scopes[::-1] for s in statements[::-1]
        )

    def _loop(self, statement: LoopStatement, scope: Scope, within: tuple[str, ...]) -> None:
        variable, span, body, _ = statement
        self.names.fixed = list(scope.bounds)
        numbers = run(self.resolver.bounds(span, Context(scope), "a bound"))
        scope = scope._replace(bounds=tuple(self.names.fixed))
        self.resolver.expand(len(numbers) * max(1, len(body)), span, Context(scope))
        declared = sum(
            isinstance(part, NodeStatement | ParameterStatement | UseStatement) for part in body
        )
        if declared * len(numbers) * scope.copies > MAX_NODES and _is_rectangular(span, scope):
            raise TooLargeError(model_error(_TOO_MANY, scope.place(span)))
        scopes = [
            scope.binding(name_of(variable), Typed(Const(number)), len(numbers))
            for number in numbers
        ]
        self._enter(body, scopes, (*within, ""))

    def _use(self, statement: UseStatement, scope: Scope, within: tuple[str, ...]) -> None:
        call = statement.call
        instance, module = self._placed("instance", statement.target, scope), name_of(call.name)
        place = scope.place(call)
        if module not in self._modules:
            if module in self.names.broken:
                raise reported()
            raise model_error(
                f"unknown module '{module}'", place, suggest(module, self._modules, "there are")
            )
        if module in within:
            raise model_error(f"the module '{module}' contains itself", place)
        self.names.declare(Entry("instance", instance, statement, scope))
        definition, home = self._modules[module]
        defaults = {name_of(name): default for name, default in definition.formals}
        if len(defaults) != len(definition.formals):
            raise model_error(
                f"the module '{module}' names an argument twice", home.place(definition)
            )
        bindings = given_arguments(call, list(defaults), scope)
        inner = Scope(home.file, instance, bindings, scope.copies)
        for name, default in defaults.items():
            if name not in bindings:
                if default is None:
                    raise model_error(f"'{module}' needs the argument '{name}'", place)
                bindings[name] = Entry("argument", name, default, inner)
            bindings[name].given_to = instance
        self.resolver.expand(1 + len(definition.body), call, Context(scope))
        self.flat.arguments += bindings.values()
        self._enter(definition.body, [inner], (*within, module))


def _is_later(statement: Statement) -> bool:
    """Parameters are declared first, because indexes and bounds read them."""
    return not isinstance(statement, ParameterStatement)


def _is_rectangular(span: Range, scope: Scope) -> bool:
    """Whether a loop is as long in every copy of it, because it reads no index or argument."""
    names = [name_of(token) for token in tokens_of(span) if token.type == "NAME"]
    return scope.bindings.keys().isdisjoint(names)
