"""Giving a name another spelling, in every model that has it.

Invariant: a rename changes no model's meaning, or it is refused with the reason. Each model is read again with the
edits, both by the binder and by the checker. Every word must then refer to what it did before, and there must be
no new error or warning. What neither can vouch for is refused too: a name that a sheet has, a name in text that
does not parse, and a state that a model with errors may be meant to share.
"""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from lark import Token

from dfm.editor.navigation import Occurrences, spot_of
from dfm.editor.sheet_names import sheets_with
from dfm.editor.sources import Source, after, line_of
from dfm.editor.symbols import Symbol, Word
from dfm.editor.unchecked import unknown_words
from dfm.editor.workspace import Project
from dfm.language import loader
from dfm.language.checker import Checker
from dfm.language.context import Context
from dfm.language.symbols import Entry, SymbolTable
from dfm.language.syntax import Call, Phrase, Reference, name_of, position
from dfm.language.tasks import Task
from dfm.language.typed import States, Typed
from dfm.model.errors import DfmError, Diagnostic, ModelError
from dfm.model.files import carrying
from dfm.studies.registry import STUDIES

_NO_STATES = ("true", "false", "same", "any", "rest", "else", "impossible")
"""These mean something else where a state stands."""


class RenameError(DfmError):
    """Why a name cannot be changed."""


def require_a_name(word: Word | None) -> Word:
    """The word, if it is one that the model declares."""
    if word is None or word.symbol is None or not word.symbol.declarations:
        raise RenameError("Only a name that the model declares can be renamed.")
    return word


def renamed(found: Occurrences, new: str) -> tuple[dict[Source, list[Token]], str]:
    """The tokens to replace in each file, and how the new name is written."""
    old, name = require_a_name(next(iter(found.words), None)).name, name_of(new.strip())
    if not name or "`" in name or any(unicodedata.category(c) in ("Cc", "Zl", "Zp") for c in name):
        raise RenameError("A name is one line of text, without backticks.")
    text = name if name.isidentifier() and "`" not in new else f"`{name}`"
    tokens: dict[Source, list[Token]] = {}
    for word in found.words:
        tokens.setdefault(word.source, []).append(word.token)
    edited = [
        source.replaced([(position(token), after(token), text) for token in own])
        for source, own in tokens.items()
    ]
    spots = set(map(spot_of, found.words))
    for project in found.projects if name != old else ():
        symbols = {w.symbol for w in project.index.named(old) if w.symbol and spot_of(w) in spots}
        later = project.edited(edited)
        clashes = (own for symbol in symbols for own in _clashes(project, symbol, name))
        sheets = (own for symbol in symbols for own in _in_sheets(project, symbol, name))
        changes = _changes(project, later, symbols, (old, name))
        reasons = chain(_unread(project, old), clashes, sheets, changes)
        if reason := next(reasons, None):
            raise RenameError(f"'{old}' cannot become '{name}': {reason}.")
    return tokens, text


def _unread(project: Project, name: str) -> Iterator[str]:
    for source in project.sources.values():
        for token in (source.tree.tokens[n] for own in source.tree.broken for n in own):
            is_it = token.type == "NAME" and name_of(token) == name
            if is_it and not project.index.at(source, position(token)):
                yield f"{line_of(source.path, token.line)} has that name, and does not parse"


def _clashes(project: Project, symbol: Symbol, name: str) -> Iterator[str]:
    index = project.index
    holders = [own for own in index.symbols if own.states.get(symbol.name) is symbol]
    if holders and (name in _NO_STATES or name.lstrip("-").isdecimal()):
        yield "as a state, that has a meaning of its own"
    for own in (other for holder in holders for other in index.relatives(holder)):
        if name in own.states:
            yield f"'{own.name}' has a state of that name, and states match by their names"
    for table in symbol.owner.declared.values() if symbol.owner else ():
        if table.get(symbol.name) is symbol and name in table:
            for source, token, _ in table[name].declarations or symbol.declarations:
                yield f"that name is taken on {line_of(source.path, token.line)}"


def _in_sheets(project: Project, symbol: Symbol, new: str) -> Iterator[str]:
    for name in (symbol.name, new):
        for sheet in sheets_with(project.index, symbol, name):
            yield f"{os.path.basename(sheet.path)} has the word '{name}', and sheets are not edited"


def _changes(
    project: Project, later: Project, symbols: set[Symbol], names: Sequence[str]
) -> Iterator[str]:
    for path, line, _ in sorted(_bound(project, names) ^ _bound(later, names)):
        yield f"a word on {line_of(path, line)} would mean something else"
    (read, messages, errors), (read_later, messages_later, _) = _checked(project), _checked(later)
    states = {own for own in project.index.symbols if own.kind == "state" and own.name in names}
    if states & symbols and states - symbols:
        for error in chain(errors, unknown_words(project.index)):
            where = f" on {line_of(error.place.file, error.place.line)}" if error.place else ""
            yield f"the error{where} may hide that another node shares this state"
    known = Counter(own.place and own.place[:2] for own in messages)
    for own in messages_later:
        known[own.place and own.place[:2]] -= 1
        if known[own.place and own.place[:2]] < 0:
            file = os.path.basename(own.place.file if own.place else project.main.path)
            yield f"{file} would then have this fault: {own.message}"
    for path, line, *_ in sorted((read - read_later) + (read_later - read)):
        where = (
            f"on {line_of(path, line)}" if path in project.paths else f"in {os.path.basename(path)}"
        )
        yield f"a word {where} would mean something else"


def _bound(project: Project, names: Sequence[str]) -> set[tuple[str, int, tuple[int, ...]]]:
    """Each line, with the numbers of the symbols that those names on it refer to."""
    index = project.index
    lines: dict[tuple[str, int], list[Word]] = {}
    for word in sorted(index.named(*names), key=spot_of):
        lines.setdefault((word.source.path, word.token.line or 0), []).append(word)
    numbers: dict[Symbol | None, int] = {own: n for n, own in enumerate(index.symbols)}
    return {(*at, tuple(numbers.get(w.symbol, -1) for w in own)) for at, own in lines.items()}


class _Witness(Checker):
    """Counts how often each line reads each declaration and each state, which it tells apart without their names,
    and how many states are shared wherever two values meet.
    """

    def __init__(self) -> None:
        super().__init__(SymbolTable())
        self.seen = Counter[tuple[str, int, str, int]]()

    def _note(self, token: Token, context: Context, entry: Entry) -> None:
        line = entry.place.line if entry.kind != "argument" else 0
        self.seen[context.scope.file.name, token.line or 0, entry.kind, line] += 1

    def value(self, syntax: Phrase, context: Context, hint: States | None = None) -> Task[Typed]:
        found = yield from super().value(syntax, context, hint)
        where, states = (context.scope.file.name, syntax.span[0].line or 0), found.states or {}
        if hint and states:
            self.seen[*where, "shared", len(hint.keys() & states.keys())] += 1
        if found.expr.const in (codes := list(states.values())):
            self.seen[*where, "state", codes.index(int(found.expr.const or 0))] += 1
        return found

    def entries(self, syntax: Reference, context: Context) -> Task[tuple[list[Entry], int | None]]:
        found, lag = yield from super().entries(syntax, context)
        for entry in found:
            self._note(syntax.head, context, entry)
        return found, lag

    def compound(self, syntax: Phrase, context: Context, hint: States | None) -> Task[Typed]:
        if isinstance(syntax, Call) and (entry := self.names.functions.get(name_of(syntax.name))):
            self._note(syntax.name, context, entry)
        return super().compound(syntax, context, hint)


def _checked(
    project: Project,
) -> tuple[Counter[tuple[str, int, str, int]], Sequence[Diagnostic], Sequence[Diagnostic]]:
    """What the checker read, all its messages, and those that are errors."""
    witness, main = _Witness(), project.main
    try:
        with carrying(project.contents()):
            core = loader.load_text(main.path, main.text, {}, (), {}, STUDIES, witness)
    except ModelError as error:
        return witness.seen, [*error.errors, *error.warnings], error.errors
    return witness.seen, core.warnings, ()
