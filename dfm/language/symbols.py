"""What each name stands for, and where it can be seen."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from lark import Token

from dfm.language.syntax import Expression, File, PhasesStatement, Spanned
from dfm.language.typed import Typed, of_states, truth
from dfm.lowering.draws import Weight
from dfm.lowering.windows import Windows
from dfm.model.core import SYMBOL_BASE, Core, Distribution, Shaping, Time, Top, state_code
from dfm.model.errors import Diagnostic, ModelError, Place, model_error
from dfm.model.expr import Expr, Ref, parameters_in

S = TypeVar("S")
Kind = Literal[
    "param",
    "argument",
    "node",
    "input",
    "real",
    "phases",
    "top",
    "initiator",
    "total",
    "time",
    "ccf",
    "function",
    "instance",
    "part",
]
"""What an entry is. An instance is of a module or a block, and a part is a node that a block declares."""


class Scope(NamedTuple):
    """Where a statement stands: its file, its module instance, and its arguments and loop indexes.

    ``copies`` is how often the loops around it repeat it, and ``bounds`` are the constants in their ranges.
    """

    file: File
    instance: str = ""
    bindings: Mapping[str, Entry] = {}
    copies: int = 1
    bounds: tuple[Expr, ...] = ()

    def place(self, syntax: Spanned | Token) -> Place:
        """Where a node of the tree, or a token, stands."""
        return self.file.place(syntax, self.instance)

    def full(self, name: str) -> str:
        """The model-wide name of something declared here."""
        return f"{self.instance}.{name}" if self.instance else name

    def binding(self, name: str, value: Typed, copies: int = 1) -> Scope:
        """This scope with one more name."""
        entry = Entry("argument", name, None, self, typed=value)
        return self._replace(bindings={**self.bindings, name: entry}, copies=self.copies * copies)


@dataclass(eq=False)
class Entry:
    """A declaration, which is resolved when it is first needed.

    ``override`` is a value from ``set``, a case or ``with``, and the scope in which it was written.
    A ``phases`` node has ``alternatives``, one statement for each case. What the language itself made, or an
    earlier reading, has no ``syntax``. A module's argument is ``given_to`` an instance.
    """

    kind: Kind
    name: str
    syntax: Spanned | None  # A statement or an argument. mypy takes minutes over that union.
    scope: Scope
    typed: Typed | None = None
    override: tuple[Expression, Scope] | None = None
    alternatives: tuple[PhasesStatement, ...] = ()
    distribution: Distribution | None = None
    top: Top | None = None
    busy: bool = False
    failed: bool = False
    given_to: str = ""

    @property
    def place(self) -> Place:
        """Where it is declared."""
        if self.syntax is None:
            return Place(self.scope.file.name, instance=self.scope.instance)
        return self.scope.place(self.syntax)

    def statement(self, form: type[S]) -> S:
        """Its syntax, which is known to be of that form."""
        assert isinstance(self.syntax, form)
        return self.syntax


class OutOfRangeError(ModelError):
    """An index that an array does not have. In a branch that is never taken, that is no error."""


class TooLargeError(Exception):
    """A limit on size, after which nothing more is read. Its argument is the ModelError."""


def reported() -> ModelError:
    """Stops work that depends on something whose own error is already reported."""
    return ModelError(())


@dataclass(eq=False)
class SymbolTable:
    """The declarations of a model under their full names, and the messages so far.

    ``broken`` holds the names, and with a backtick before them the keywords, of statements that
    could not be read. ``structural`` names the parameters that had to be known while loading.
    ``distributions`` has the outcomes of each node's draws as they were written, by the node and its row,
    and ``grouped`` the nodes and states that have a common cause. ``files`` are those read so far.
    """

    entries: dict[str, Entry] = field(default_factory=dict)
    tops: dict[str, Entry] = field(default_factory=dict)
    named_tops: dict[str | None, list[str]] = field(default_factory=dict)
    """For each top event, those that it names."""
    initiators: dict[str, Entry] = field(default_factory=dict)
    totals: dict[str, Entry] = field(default_factory=dict)
    functions: dict[str, Entry] = field(default_factory=dict)
    windows: Windows = field(default_factory=Windows)
    distributions: dict[tuple[str, int | None], Mapping[str, Weight]] = field(default_factory=dict)
    grouped: set[tuple[str, str]] = field(default_factory=set)
    files: list[str] = field(default_factory=list)
    arrays: set[str] = field(default_factory=set)
    symbols: dict[str, int] = field(default_factory=dict)
    broken: set[str] = field(default_factory=set)
    structural: set[str] = field(default_factory=set)
    shapings: list[Shaping] = field(default_factory=list)
    fixed: list[Expr] = field(default_factory=list)
    """The constants that shape what is being read, so far."""
    clock: Entry | None = None
    time: Time | None = None
    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sheet_comments: dict[str, dict[int, str]] | None = None
    """Those on the rows of each node's sheet. Only a listing asks for them."""

    def declare(self, entry: Entry) -> None:
        """Add a declaration. Top events have names of their own, as have initiators, totals and functions."""
        tables = {"top": self.tops, "initiator": self.initiators, "total": self.totals}
        table = (tables | {"function": self.functions}).get(entry.kind, self.entries)
        if (earlier := table.setdefault(entry.name, entry)) is not entry:
            hint = f"the first is at {earlier.place}"
            if earlier.syntax is entry.syntax:
                hint = "inside a `for`, give it an index, as in X[i]"
            raise model_error(f"'{entry.name}' is declared twice", entry.place, hint)

    def state(self, name: str) -> int:
        """The value of a state: its number, if it is one."""
        return state_code(name, self.symbols)

    def note_shaping(self, kind: str, name: str, role: str, constants: Sequence[Expr]) -> None:
        """Keep the constants that shape a declaration, if a parameter has a part in them."""
        if constants and self.structural and parameters_in(constants):
            self.shapings.append(Shaping(kind, name, role, tuple(constants)))

    @contextmanager
    def shaping(self, kind: str, name: str, role: str = "") -> Iterator[None]:
        """The constants that a block fixes are those of one declaration."""
        outer, self.fixed = self.fixed, []
        try:
            yield
            self.note_shaping(kind, name, role, self.fixed)
        finally:
            self.fixed = outer

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the errors of a block, and go on after it."""
        try:
            yield
        except ModelError as error:
            self.errors += error.errors


def symbols_of(model: Core, scope: Scope) -> SymbolTable:
    """The names of a finished model, for expressions that are typed as arguments."""
    names = SymbolTable(time=model.time, functions=dict(model.functions))
    names.windows = Windows(len(model.nodes))
    for name, node in model.nodes.items():
        typed = Typed(Ref(name), unit=node.unit)
        typed = typed if node.states is None else of_states(Ref(name), node.states)
        names.entries[name] = Entry("node", name, None, scope, typed)
        names.symbols.update({s: v for s, v in (node.states or {}).items() if v >= SYMBOL_BASE})
    for name, parameter in model.parameters.items():
        typed = (
            truth(parameter.expr) if parameter.truth else Typed(parameter.expr, unit=parameter.unit)
        )
        # In Open-PSA, an event with an uncertain probability has a parameter of its own name.
        names.entries.setdefault(name, Entry("param", name, None, scope, typed))
    names.tops = {
        name: Entry("top", name, None, scope, top=top) for name, top in model.tops.items()
    }
    names.totals = {name: Entry("total", name, None, scope) for name in model.totals}
    names.initiators = {name: Entry("initiator", name, None, scope) for name in model.initiators}
    for name in (*names.entries, *names.tops):
        names.arrays.update(name[: match.start()] for match in re.finditer(r"\[-?\d+\]", name))
    return names
