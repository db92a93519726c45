"""The words of expressions, and what they refer to.

Method: names follow the scopes of ``language/resolver.py``. Whether a bare word is a state depends on types, which
are inferred by unification: all that is compared, assigned or passed at one place *meets* there, and joins one
family. A bare word is then a state of a node that it meets, or else a name in scope, or else a state of the family.
This needs no instance and no sound model, so it also serves a module that is not used yet, and a broken file.

Invariant: wherever the checker reads a word, both agree on what it is. The tests compare them, and so does a rename.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lark import Token

from dfm.editor import built_ins
from dfm.editor.declaring import Declarer
from dfm.editor.sources import Source
from dfm.editor.symbols import Declaration, Names, Symbol, Word
from dfm.language import calls, expressions, syntax
from dfm.language.resolver import BUILT_IN
from dfm.language.syntax import Spanned, name_of, position
from dfm.lowering import distributions

Meeting = list[Symbol]
"""The nodes, arguments and functions whose values meet at one place."""


class Scope(NamedTuple):
    """Where a phrase stands: in a module or the model itself, among some arguments and loop indexes.

    In a ``constant`` it sees no node, in a ``top`` it also sees top events, and on an edge it has a ``block``.
    """

    source: Source
    owner: Symbol
    bindings: Mapping[str, Symbol] = {}
    constant: bool = False
    top: bool = False
    block: Symbol | None = None

    @property
    def fixed(self) -> Scope:
        return self._replace(constant=True, top=False)

    def binding(self, *symbols: Symbol) -> Scope:
        return self._replace(bindings={**self.bindings, **{own.name: own for own in symbols}})


class Phrases:
    """Notes the words of phrases. ``settle`` then decides those that may be states."""

    def __init__(self, declarer: Declarer) -> None:
        self.declarer, self.index = declarer, declarer.index
        self._visible: dict[tuple[Symbol, bool, bool], dict[str, Symbol]] = {}
        self._pending: list[tuple[object, Scope, Meeting | None, Sequence[str]]] = []
        self._bare: list[Word] = []
        self._meetings: list[Meeting] = []
        self._families: dict[Symbol, dict[str, Symbol]] | None = None

    def names(self, scope: Scope) -> Names:
        """What an expression may read."""
        key, model = (scope.owner, scope.constant, scope.top), self.index.model
        if key not in self._visible:
            outer, own = model.declared["value"], scope.owner.declared["value"]
            self._visible[key] = {
                **(scope.owner.declared["top"] if scope.top else {}),
                **{name: symbol for name, symbol in outer.items() if symbol.kind == "param"},
                **{n: s for n, s in own.items() if not scope.constant or _may_be_constant(s)},
            }
        return ChainMap(dict(scope.bindings), self._visible[key])

    def word(self, scope: Scope, token: Token, names: Names, words: Sequence[str] = ()) -> Word:
        """A word that is one of some names."""
        word = Word(scope.source, token, "name", names.get(name_of(token)), names, (), words)
        line = self.index.lines[scope.source.key, position(token)[0]]
        if token.type == "NAME" and word.name:
            line.append(word)
        return word

    def state(self, scope: Scope, token: Token, owner: Meeting, words: Sequence[str] = ()) -> None:
        """A word that can only be a state."""
        word = self.word(scope, token, {}, words)
        word.role, word.meets = "cell", owner
        self._bare.append(word)

    def path(
        self, scope: Scope, path: syntax.Reference, names: Names, spaces: Sequence[str] = ("value",)
    ) -> Word:
        """The last word of a path that begins with one of some names. Its members are of some kinds."""
        word, index = self.word(scope, path.head, names), ""
        for part in path.parts:
            if not isinstance(part, Token):
                self._pending.append((part.value, scope.fixed, None, ()))
                index = literal(part)
                continue
            holders = word.symbol.holders(index) if word.symbol else []
            tables = [own.declared[space] for space in (*spaces, "value") for own in holders]
            word, index = self.word(scope, part, ChainMap(*tables)), ""
            if word.symbol and holders[1:]:
                meant = {own[word.name] for own in tables if word.name in own}
                self.index.ties.append(meant)
                self._meetings.append(list(meant))
        return word

    def phrase(
        self, scope: Scope, phrase: object, meets: Meeting | None = None, words: Sequence[str] = ()
    ) -> None:
        """An expression, a range or a distribution, whose value ``meets`` some others."""
        self._pending.append((phrase, scope, meets, words))
        if meets is not None:
            self._meetings.append(meets)

    def arguments(self, scope: Scope, call: syntax.Call, callee: Symbol | None) -> None:
        """Those of a module or of a function that the model defines."""
        formals = callee.declared["argument"] if callee else {}
        for own, formal in zip(
            call.arguments, [*formals.values(), *[None] * len(call.arguments)], strict=False
        ):
            value: object = own
            if isinstance(own, syntax.Named):
                value, formal = own.value, self.word(scope, own.name, formals).symbol
            if formal:
                formal.given.append(value)
            self.phrase(scope, value, [formal] if formal else [], [f"{n} = " for n in formals])

    def settle(self) -> None:
        """Read all that is pending, and decide the bare words."""
        while self._pending:
            self._read(*self._pending.pop())
        bare, self._bare = self._bare, []
        for word in bare:
            others = (own for own in word.meets if own is not word.symbol)
            if state := next((o.states[word.name] for o in others if word.name in o.states), None):
                if isinstance(word.meets, list) and word.symbol in word.meets:
                    word.meets.remove(word.symbol)
                word.symbol = state
        if self._families is None:
            self._families = self._unified()
        for word in bare:
            is_decided = word.symbol and word.symbol.kind == "state"
            for own in [] if is_decided else [o for o in word.meets if o is not word.symbol]:
                state = self._families.get(own.family, {}).get(word.name)
                if state and (word.symbol is None or own.kind in ("argument", "function")):
                    word.symbol = state
        self._meetings = []

    def _unified(self) -> dict[Symbol, dict[str, Symbol]]:
        for meeting in self._meetings:
            typed = [own for own in meeting if own.states or own.kind in ("argument", "function")]
            for own in typed[1:]:
                own.meet(typed[0])
        families: dict[Symbol, dict[str, Symbol]] = {}
        for symbol in reversed(self.index.symbols):
            families.setdefault(symbol.family, {}).update(symbol.states)
        return families

    def _read(
        self, phrase: object, scope: Scope, meets: Meeting | None, words: Sequence[str]
    ) -> None:
        match phrase:
            case syntax.Reference():
                self._reference(scope, phrase, meets, words)
            case syntax.State():
                self._reference(
                    scope, syntax.Reference(phrase.span[0], (), phrase.span), meets, words
                )
            case syntax.Call():
                self._call(scope, phrase, meets)
            case syntax.Relation():
                self._each(scope, (phrase.left, phrase.right), [])
            case syntax.Membership():
                self._each(scope, (phrase.subject, *phrase.members), [])
            case syntax.Conditional():
                self.phrase(scope, phrase.test)
                self._each(scope, (phrase.then, phrase.otherwise), [] if meets is None else meets)
            case syntax.Range():
                self._each(scope, (phrase.low, phrase.high), meets)
            case syntax.At():
                self.phrase(scope, phrase.subject, meets)
                self.phrase(scope.fixed, phrase.when)
            case syntax.Each():
                where = Declaration(scope.source, phrase.variable, phrase)
                self.phrase(
                    scope.binding(self.declarer.declare("index", None, where)), phrase.body, meets
                )
                self.phrase(scope.fixed, phrase.range)
            case syntax.Life():
                self.drawn(scope, phrase.call)
                self.phrase(scope, phrase.age)
            case syntax.Categorical():
                self._distribution(scope, phrase, meets, words)
            case syntax.Arithmetic() if phrase.signs[0] in "*/":
                is_declared = self.names(scope).__contains__
                factors = expressions.factors_of(phrase, scope.source.tree.file, is_declared)
                self._each(scope, [factor for _, factor, _ in factors], None)
            case syntax.Formula() | syntax.Named():
                self.phrase(scope, phrase.value, meets, words)
            case tuple() if not isinstance(phrase, syntax.Numeral):
                self._each(scope, phrase[:-1] if hasattr(phrase, "span") else phrase, None)

    def _each(self, scope: Scope, phrases: Sequence[object], meets: Meeting | None) -> None:
        for own in phrases:
            self.phrase(scope, own, meets)

    def _reference(
        self, scope: Scope, path: syntax.Reference, meets: Meeting | None, words: Sequence[str]
    ) -> None:
        word = self.path(scope, path, self.names(scope), ("value", "top")[: 1 + scope.top])
        if meets is not None and word.symbol:
            meets.append(word.symbol)
        if not path.parts:
            word.role, word.meets, word.words = (
                "value",
                () if meets is None else meets,
                (*words, *BUILT_IN),
            )
            self._bare.append(word)

    def _distribution(
        self, scope: Scope, phrase: syntax.Categorical, meets: Meeting | None, words: Sequence[str]
    ) -> None:
        outcomes: Sequence[tuple[Spanned, Spanned]] = phrase.outcomes
        for outcome, chance in outcomes:
            if not self.is_declaration(scope.source, outcome.span[0]):
                self.phrase(
                    scope, outcome, list(meets or ()), [own for own in words if own == "same"]
                )
            if not syntax.is_word(chance, "rest"):
                self.phrase(scope, chance, None, ("rest",))

    def drawn(self, scope: Scope, call: syntax.Call) -> None:
        """A call that can only be of a continuous distribution."""
        self.word(
            scope,
            call.name,
            {},
            (*distributions.NAMES, "histogram")[: None if scope.constant else -1],
        )
        self.built_in_arguments(scope, call, built_ins.forms(name_of(call.name), False))

    def is_declaration(self, source: Source, token: Token) -> bool:
        """Whether a token is one that the first pass took as declaring something."""
        return any(word.token is token for word in self.index.lines[source.key, position(token)[0]])

    def _call(self, scope: Scope, call: syntax.Call, meets: Meeting | None) -> None:
        name = name_of(call.name)
        callee = self.word(scope, call.name, self.index.model.declared["function"], calls.NAMES)
        if callee.symbol:
            self.arguments(scope, call, callee.symbol)
            (meets if meets is not None else []).append(callee.symbol)
        elif name in ("before", "via") and scope.block:
            for own in call.arguments:
                self.word(scope, own.span[0], environments(scope.block))
        else:
            self.built_in_arguments(scope, call, built_ins.forms(name, False), meets)

    def built_in_arguments(
        self,
        scope: Scope,
        call: syntax.Call,
        forms: Sequence[tuple[list[str], str]],
        meets: Meeting | None = None,
    ) -> None:
        """Those of one of the language's own calls, which has some ``forms``."""
        roles = list(
            dict.fromkeys(own.split(" = ")[0] for form, _ in forms for own in form if " = " in own)
        )
        shared = (meets if meets is not None else []) if call.name in ("min", "max") else None
        for own in call.arguments:
            if isinstance(own, syntax.Named) and roles:
                self.word(scope, own.name, {}, roles)
            inner = scope.fixed if isinstance(own, syntax.Range) else scope
            self.phrase(inner, own, shared, [f"{role} = " for role in roles])


def literal(index: syntax.Subscript | None) -> str:
    """An index, if it is written as a number."""
    return index.value.digits[:] if index and isinstance(index.value, syntax.Numeral) else ""


def environments(block: Symbol) -> Mapping[str, Symbol]:
    """Those of a propagation block."""
    return {name: own for name, own in block.declared["value"].items() if own.declarations}


def _may_be_constant(symbol: Symbol) -> bool:
    """An instance may have parameters. A node is an error here, unless a word of the language has its name."""
    return symbol.kind in ("param", "instance")
