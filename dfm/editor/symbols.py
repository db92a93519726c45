"""What the text of a model declares, and what each of its words refers to.

A *symbol* is a name as it is written, so a module's node is one symbol however many instances there are, and an array
is one too. The symbol table of loading has an entry for each copy, and none for what is not used.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lark import Token

from dfm.editor.sources import Point, Source, after
from dfm.language.syntax import Spanned, name_of, position, string_of

NODES = ("node", "input", "real", "phases", "part")
"""The kinds of symbol that have a value at each step. A part is a node that a block declares."""
Names = Mapping[str, "Symbol"]


class Declaration(NamedTuple):
    """A name where it is declared, in a ``statement``."""

    source: Source
    token: Token
    statement: Spanned


@dataclass(eq=False)
class Symbol:
    """Its ``kind`` is its keyword, or else "instance", "argument", "index", "state" or "part".

    ``declared`` has what a module, a block or a whole model declares, by the kind of name: top events have names of
    their own, for example, and "value" stands for all that an expression reads. A symbol without ``declarations``
    is one that the language makes.
    """

    kind: str
    name: str
    owner: Symbol | None = None
    label: str = ""
    is_array: bool = False
    declarations: list[Declaration] = field(default_factory=list)
    declared: dict[str, dict[str, Symbol]] = field(default_factory=lambda: defaultdict(dict))
    states: dict[str, Symbol] = field(default_factory=dict)
    """Those that have names."""
    modules: list[tuple[str, Symbol]] = field(default_factory=list)
    """Those of which it is an instance, each with the index that its statement has as a number, if any."""
    tables: list[Declaration] = field(default_factory=list)
    given: list[object] = field(default_factory=list)
    """For an argument, the expression that each call gives it."""
    _alike: Symbol | None = None

    def holders(self, index: str) -> list[Symbol]:
        """The modules or the block whose names may follow its own and a dot."""
        chosen = [own for at, own in self.modules if index and at == index]
        others = [own for at, own in self.modules if not (at and index)]
        return list(dict.fromkeys(chosen or others)) or [self] * (self.kind in BLOCKS)

    @property
    def family(self) -> Symbol:
        """One symbol for all whose states meet, because they are compared, assigned or passed to each other."""
        found = self
        while found._alike:
            found._alike = found._alike._alike or found._alike
            found = found._alike
        return found

    def meet(self, other: Symbol) -> None:
        """Join two families."""
        if self.family is not other.family:
            self.family._alike = other.family


BLOCKS = ("propagation", "survivability")


@dataclass(eq=False, slots=True)
class Word:
    """A name in the text, with what could stand in its place.

    That is one of the ``names``, a state of those that it ``meets``, or one of the language's own ``words``. Its
    ``role`` is "declaration", "cell", "value" for a bare word in an expression, "datum" in a sheet, or "name".
    """

    source: Source
    token: Token
    role: str
    symbol: Symbol | None = None
    names: Names = field(default_factory=dict)
    meets: Sequence[Symbol] = ()
    words: Sequence[str] = ()

    @property
    def name(self) -> str:
        return name_of(self.token)


class NamedFile(NamedTuple):
    """A string that names a file. A sheet ``reads`` some symbols. A decision table's may also have expressions,
    which see the names of an ``owner``.
    """

    source: Source
    token: Token
    owner: Symbol | None = None
    reads: Sequence[Symbol | None] = ()

    @property
    def path(self) -> str:
        return self.source.beside(string_of(self.token))


class Index:
    """The symbols and the words of a project.

    The words in a long run of a table's rows are found when they are asked for, since a table may have millions.
    """

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self.sources = sources
        self.model = Symbol("model", "")
        self.symbols: list[Symbol] = []
        self.lines: dict[tuple[str, int], list[Word]] = defaultdict(list)
        self.unread: dict[tuple[str, int], Callable[[int], None]] = {}
        """For a file's key and a line, what adds the words of that line."""
        self.files: list[NamedFile] = []
        self.ties: list[set[Symbol]] = []
        """Symbols that one word means together, as members of an array of several modules."""

    def on_line(self, source: Source, line: int) -> list[Word]:
        if read := self.unread.pop((source.key, line), None):
            read(line)
        return self.lines.get((source.key, line), [])

    def at(self, source: Source, point: Point) -> Word | None:
        """The word that a point is in, or just after."""
        words = self.on_line(source, point[0])
        return next((w for w in words if position(w.token) <= point <= after(w.token)), None)

    def named(self, *names: str) -> list[Word]:
        """All the words that have one of some names."""
        for key, line in list(self.unread):
            text = name_of(self.sources[key].lines[line - 1])
            if any(name in text for name in names):
                self.on_line(self.sources[key], line)
        return [word for line in self.lines.values() for word in line if word.name in names]

    def read_so_far(self, source: Source) -> Iterator[Word]:
        return (word for (key, _), own in self.lines.items() if key == source.key for word in own)

    def relatives(self, symbol: Symbol) -> list[Symbol]:
        """The symbols of its family."""
        return [own for own in self.symbols if own.family is symbol.family]

    def namesakes(self, symbol: Symbol) -> set[Symbol]:
        """The symbols that must keep one name. States match by their names, so those of a family must."""
        found = [symbol]
        for own in found:
            found += {other for tie in self.ties if own in tie for other in tie} - set(found)
            for holder in (h for h in self.symbols if h.states.get(symbol.name) is own):
                states = (other.states.get(symbol.name) for other in self.relatives(holder))
                found += {state for state in states if state and state not in found}
        return set(found)
