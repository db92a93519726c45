"""Names to values. Declarations are resolved on demand, so statements may come in any order."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from lark import Token

from dfm.language.context import Context
from dfm.language.symbols import Entry, OutOfRangeError, SymbolTable, TooLargeError, reported
from dfm.language.syntax import Expression, Phrase, Range, Reference, Spanned, Subscript, name_of
from dfm.language.tasks import Task, gather
from dfm.language.typed import NUMBER, States, Typed, expect, expect_power, of_states, truth
from dfm.lowering.guards import require_finite
from dfm.model.core import Time, Top
from dfm.model.errors import Diagnostic, ModelError, model_error, suggest
from dfm.model.expr import FALSE, STEP, TRUE, Const, Expr, Ref, delayed, parameters_in, walk
from dfm.model.operators import TIMED, Op
from dfm.model.sizes import MAX_EXPANSION, MAX_LAG

BUILT_IN = ("true", "false", "pi", "t", "dt", "start", "end")


class Resolver(ABC):
    """Turns syntax into typed expressions. It follows names itself, and ``checker`` supplies the rest."""

    def __init__(self, names: SymbolTable) -> None:
        self.names = names
        self._expanded = 0

    @abstractmethod
    def compound(self, syntax: Phrase, context: Context, hint: States | None) -> Task[Typed]:
        """Any expression but a path."""

    @abstractmethod
    def declared_value(self, entry: Entry) -> Task[Typed]:
        """What a parameter, an argument or a node stands for."""

    @abstractmethod
    def declared_time(self, entry: Entry) -> Task[Time]:
        """The steps of a ``time`` statement."""

    @abstractmethod
    def declared_top(self, entry: Entry) -> Task[Top]:
        """The event of a ``top`` statement."""

    def value(self, syntax: Phrase, context: Context, hint: States | None = None) -> Task[Typed]:
        """Any expression. A bare name is first looked up among the states of ``hint``."""
        if isinstance(syntax, Reference):
            return self._path(syntax, context, hint)
        return self.compound(syntax, context, hint)

    def expand(self, count: int, syntax: Spanned, context: Context) -> None:
        """Account for terms or statements that a loop makes."""
        self._expanded += count
        projected = max(self._expanded, count * context.scope.copies)
        if projected >= 5 * MAX_EXPANSION or count > MAX_EXPANSION:
            limits = f"{MAX_EXPANSION:,} from one loop, or {5 * MAX_EXPANSION:,} in all"
            message = f"this makes more terms or statements than the limit of {limits}"
            raise TooLargeError(model_error(message, context.scope.place(syntax)))

    def fix(self, expr: Expr) -> float:
        """The value of a constant that shapes the model. Its parameters are noted as structural."""
        self.names.structural.update(parameters_in([expr]))
        self.names.fixed.append(expr)
        return expr.const or 0.0

    def constant(self, syntax: Expression, context: Context, what: str) -> Task[Typed]:
        """A finite number that parameters alone decide."""
        value: Typed = yield self.value(syntax, Context(context.scope, constant=what))
        place = context.scope.place(syntax)
        if expect(value, NUMBER, place).const is None:
            raise model_error(f"{what} must be a constant", place)
        require_finite(value.expr, place)
        return value

    def integer(self, syntax: Expression, context: Context, what: str) -> Task[int]:
        """A constant whole number."""
        place = context.scope.place(syntax)
        number = self.fix(
            expect_power((yield self.constant(syntax, context, what)), 0, what, place)
        )
        if abs(number - round(number)) > 1e-9 or abs(number) > 1e15:
            raise model_error(
                f"{what} must be a whole number below 1e15, but this is {number:.12g}", place
            )
        return round(number)

    def bounds(self, syntax: Range, context: Context, what: str) -> Task[range]:
        """The integers of ``a..b``."""
        low, high = yield gather(
            self.integer(end, context, what) for end in (syntax.low, syntax.high)
        )
        return range(low, high + 1)

    def time(self) -> Task[Time]:
        """The model's steps."""
        names = self.names
        if names.time is None and names.clock is not None:
            names.time = yield self._once(names.clock, self.declared_time)
        if names.time is None and "`time" in names.broken:
            raise reported()
        return names.time or Time()

    def _once(self, entry: Entry, work: Callable[[Entry], Task[Any]]) -> Task[Any]:
        """Resolve a declaration. Its errors are reported here, once, however many read it."""
        if entry.failed:
            raise reported()
        if entry.busy:
            raise model_error(f"'{entry.name}' is defined in terms of itself", entry.place)
        entry.busy = True
        try:
            if entry.kind == "argument" and not entry.given_to:
                return (yield work(entry))  # That of a function is its caller's.
            owner = ("instance", entry.given_to) if entry.given_to else (entry.kind, entry.name)
            with self.names.shaping(*owner, entry.name * bool(entry.given_to)):
                return (yield work(entry))
        except ModelError as error:
            entry.failed = True
            self.names.errors += error.errors
            raise reported() from None
        finally:
            entry.busy = False

    def typed(self, entry: Entry) -> Task[Typed]:
        """What a declared name stands for."""
        if entry.typed is None:
            if entry.kind == "real" and entry.busy:
                return Typed(Ref(entry.name), unit=None)  # Its own definition reads it.
            entry.typed = yield self._once(entry, self.declared_value)
        assert entry.typed is not None
        return entry.typed

    def lookup(self, name: str, context: Context) -> Entry | str | None:
        """What a first name is: an entry, the full name of an array, or nothing."""
        scope, names = context.scope, self.names
        if name in scope.bindings:
            return scope.bindings[name]
        for full in dict.fromkeys((scope.full(name), name)):
            found: Entry | str | None = full if full in names.arrays else names.entries.get(full)
            outside = full != scope.full(name)
            if isinstance(found, Entry) and found.kind != "param":
                if outside or ((context.constant or context.functions) and name in BUILT_IN):
                    continue
            elif found and outside and self._members(full)[0].kind != "param":
                continue
            if found:
                return found
        return None

    def knows(self, name: str, context: Context) -> bool:
        """Whether a bare name means something here, and so need not be a state."""
        is_top = context.top is not None and name in self.names.tops
        return is_top or name in BUILT_IN or self.lookup(name, context) is not None

    def _members(self, array: str) -> list[Entry]:
        pattern = re.compile(re.escape(array) + r"(\[-?\d+\])?")
        tables = (self.names.entries, self.names.tops)
        return [
            entry for table in tables for entry in table.values() if pattern.fullmatch(entry.name)
        ]

    def entries(self, syntax: Reference, context: Context) -> Task[tuple[list[Entry], int | None]]:
        """What a path names (several things, with ``[*]``), and its lag if it gives one."""
        scope, names = context.scope, self.names
        head, rest = syntax.head, syntax.parts
        found = self.lookup(name_of(head), context)
        bound = found if isinstance(found, Entry) and found.kind == "argument" else None
        paths = [found.name if isinstance(found, Entry) else found or scope.full(name_of(head))]
        lag: int | None = None
        if found is None and len(rest) > 1 and isinstance(rest[0], Subscript):
            self._entry(paths[0], Reference(head, (), (head, head)), context)
        for part in rest:
            if lag is not None or (bound and isinstance(part, Token)):
                raise model_error("nothing can follow a lag or an argument here", scope.place(part))
            if isinstance(part, Token):
                paths = [f"{path}.{name_of(part)}" for path in paths]
            elif not bound and paths[0] in names.arrays:
                paths = yield self._indexed(paths, part, context)
            elif part.value is not None:
                lag = -(yield self.integer(part.value, context, "a lag"))
            elif found:
                raise model_error(f"'{paths[0]}' is not an array", scope.place(part))
        if bound:
            result = [bound]
        else:
            result = [self._entry(path, syntax, context) for path in paths]
        if lag is not None and not 0 <= lag <= MAX_LAG:
            hint = "X[-1] reads X one step earlier"
            raise model_error(f"a lag must be from -{MAX_LAG} to 0", scope.place(rest[-1]), hint)
        return result, lag

    def _indexed(self, paths: list[str], index: Subscript, context: Context) -> Task[list[str]]:
        if index.value is None:
            known = [*self.names.entries, *self.names.tops]
            matches = (re.match(re.escape(p) + r"\[-?\d+\]", name) for p in paths for name in known)
            return list(dict.fromkeys(match.group() for match in matches if match))
        number = yield self.integer(index.value, context, "an index")
        indexed = [f"{path}[{number}]" for path in paths]
        for path in indexed:
            known_here = path in self.names.entries or path in self.names.tops
            if not known_here and not any(
                name.startswith(path + ".") for name in self.names.entries
            ):
                error = model_error(f"there is no '{path}'", context.scope.place(index))
                raise OutOfRangeError(error.errors)
        return indexed

    def _entry(
        self, path: str, syntax: Reference, context: Context, hint: States | None = None
    ) -> Entry:
        names, scope = self.names, context.scope
        entry = names.entries.get(path) or (
            names.tops.get(path) if context.top is not None else None
        )
        place = scope.place(syntax)
        if entry is not None and entry.kind != "instance":
            return entry
        if not names.broken.isdisjoint(re.split(r"[.\[]", path)) or path in names.broken:
            raise reported()
        if entry is not None:
            raise model_error(
                f"'{path}' is a module instance", place, f"name a node, as in {path}.Node"
            )
        if path in names.arrays:
            raise model_error(f"'{path}' is an array", place, f"give an index, as in {path}[1]")
        if path in names.tops:
            raise model_error(
                f"'{path}' is a top event, which only another top event can read", place
            )
        if path in names.totals or path in names.initiators:
            what = "a total" if path in names.totals else "an initiator"
            raise model_error(f"'{path}' is {what}, which no expression can read", place)
        prefix = scope.full("")
        short = path.removeprefix(prefix)
        if prefix and (short in names.entries or short in names.arrays):
            raise model_error(
                f"a module cannot see the node '{short}'", place, "pass it as an argument"
            )
        known = [name.removeprefix(prefix) for name in names.entries if name.startswith(prefix)]
        known += [*scope.bindings, *(n for n, e in names.entries.items() if e.kind == "param")]
        known += names.tops if context.top is not None else ()
        if hint:
            advice = (
                suggest(short, hint)
                or suggest(short, known)
                or suggest(short, hint, "the states are")
            )
            raise model_error(f"unknown state or name '{short}'", place, advice)
        raise model_error(f"unknown name '{short}'", place, suggest(short, known))

    def _path(self, syntax: Reference, context: Context, hint: States | None) -> Task[Typed]:
        head = syntax.head
        if not syntax.parts:
            name = name_of(head)
            if hint and name in hint:
                return of_states(Const(hint[name]), hint)
            found = self.lookup(name, context)
            if found is None and (context.top is None or name not in self.names.tops):
                if head in BUILT_IN:
                    return (yield from self._built_in(syntax, context))
                self._entry(context.scope.full(name), syntax, context, hint)
            if isinstance(found, Entry) and hint and found.kind == "argument":
                if isinstance(found.syntax, Reference) and name_of(found.syntax.head) in hint:
                    return (yield self._path(found.syntax, Context(found.scope), hint))  # type: ignore[no-any-return]
        entries, lag = yield self.entries(syntax, context)
        if syntax.is_list:
            hint_text = "use it as a whole argument, as in count(X[*]); to compare each, write any(X[i] == ok for i in 1..3)"
            raise model_error(
                "[*] stands for a list, not for one value", context.scope.place(syntax), hint_text
            )
        return (yield from self.read(entries[0], lag, syntax, context))

    def read(
        self, entry: Entry, lag: int | None, syntax: Reference, context: Context
    ) -> Task[Typed]:
        """The value of a declaration at a lag, or at the default one."""
        place = context.scope.place(syntax)
        if context.functions and entry.kind not in ("param", "argument"):
            message = f"a function cannot see '{entry.name}'"
            raise model_error(message, place, "pass it as an argument")
        if entry.kind == "top":
            return (yield from self._top(entry, lag, syntax, context))
        if context.constant and entry.kind not in ("param", "argument"):
            raise model_error(f"{context.constant} cannot read the node '{entry.name}'", place)
        is_node = entry.kind != "argument"
        if is_node and entry.name in self.names.tops and context.top not in (None, entry.name):
            own = self.names.tops[entry.name].top
            same = (
                own
                and own.given is TRUE
                and isinstance(own.event, Ref)
                and own.event.key == (entry.name, 0)
            )
            if not context.ranging and not (same and entry.syntax is None):
                hint = f"write {entry.name}@end for the node, or rename one of them"
                raise model_error(f"'{entry.name}' names both a node and a top event", place, hint)
        value: Typed = yield self.typed(entry)
        if lag is not None and entry.kind == "param":
            raise model_error(f"'{entry.name}' is a parameter: it has no lag or index", place)
        lag = context.lags.get(entry.name, context.lag) if lag is None else lag
        if not lag or value.expr.const is not None:
            return value
        time: Time = yield self.time()
        return value._replace(expr=delayed(value.expr, lag, time.start))

    def top(self, entry: Entry) -> Task[None]:
        """Resolve a top event into ``entry.top``."""
        if entry.top is None:
            entry.top = yield self._once(entry, self.declared_top)

    def _top(
        self, entry: Entry, lag: int | None, syntax: Reference, context: Context
    ) -> Task[Typed]:
        yield self.top(entry)
        assert entry.top is not None
        place = context.scope.place(syntax)
        self.names.named_tops.setdefault(context.top, []).append(entry.name)
        if entry.top.given is not TRUE:
            raise model_error(
                f"'{entry.name}' has a `given`, so no other top event can name it", place
            )
        if lag is not None:
            raise model_error(f"'{entry.name}' is a top event: it has no lag", place)
        if not context.ranging or context.window:
            return truth(entry.top.event)
        if entry.top.event.const is None and not any(
            e.op in TIMED for e in walk([entry.top.event])
        ):
            message = f"'{entry.name}' is a top event, so here it means its value at the last step, and not at each"
            hint = f"to follow it through the steps, write its condition here, or make it a node: `node {entry.name} = ...`"
            self.names.warnings.append(Diagnostic(message, place, hint))
        time: Time = yield self.time()
        return truth(Expr(Op.AT, (entry.top.event, Expr(Op.END, (Const(time.end),)))))

    def _built_in(self, syntax: Reference, context: Context) -> Task[Typed]:
        name = syntax.head
        if name in ("true", "false"):
            return truth(TRUE if name == "true" else FALSE)
        if name == "pi":
            return Typed(Const(math.pi))
        if name == "t":
            if context.constant:
                raise model_error(
                    f"{context.constant} cannot read `t`", context.scope.place(syntax)
                )
            return Typed(STEP)
        time: Time = yield self.time()
        if name == "dt":
            return Typed(Const(time.dt), unit=time.unit)
        if name == "end" and context.top is not None:
            return Typed(Expr(Op.END, (Const(time.end),)))
        return Typed(Const(time.start if name == "start" else time.end))
