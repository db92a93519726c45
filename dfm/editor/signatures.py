"""The arguments of the call that is being written."""

from __future__ import annotations

from lark import Token
from lsprotocol import types

from dfm.editor import built_ins
from dfm.editor.sources import Point, Source, after
from dfm.editor.symbols import Word
from dfm.editor.workspace import Project
from dfm.language.scanner import nesting
from dfm.language.syntax import position

_FURTHEST = 500
"""How many tokens back the call may begin. It bounds the time, and is a judgement."""


def signature(project: Project, source: Source, point: Point) -> types.SignatureHelp | None:
    """The arguments of the module or the function in whose brackets a point stands."""
    tokens, depth = source.tree.tokens[: source.index(point)], 0
    commas, given = 0, list[Token]()
    for n in range(len(tokens) - 1, max(0, len(tokens) - _FURTHEST), -1):
        depth -= nesting(tokens[n])
        if depth < 0 and (word := project.index.at(source, after(tokens[n - 1]))):
            if tokens[n] == "(" and (forms := _forms(word)):
                return _help(word, forms, commas, given[0] if given[1:2] == ["="] else "")
        if depth < 0:
            depth, commas, given = 0, 0, []
        else:
            commas += not depth and tokens[n] == ","
            given[:0] = [tokens[n]] * (not commas and tokens[n].type != "_END")
    return None


def _forms(word: Word) -> list[tuple[list[str], str]]:
    if word.symbol is None:
        return built_ins.forms(word.name, "mgl" in word.words)
    if word.symbol.kind not in ("module", "function"):
        return []
    (source, _, statement), shown = word.symbol.declarations[0], []
    for name, default in getattr(statement, "formals", ()):
        final = default.span[1] if default else name
        (line, start), (last, end) = source.balanced(position(name), after(final))
        shown.append(source.lines[line - 1][start - 1 : end - 1 if last == line else None])
    return [(shown, "")]


def _help(
    word: Word, forms: list[tuple[list[str], str]], commas: int, named: str
) -> types.SignatureHelp:
    """The first form that has the argument which is being ``named`` is the active one."""
    found, active = [], None
    for number, (shown, sentence) in enumerate(forms):
        label = f"{word.name}({', '.join(shown)})"
        parameters = [
            types.ParameterInformation(own) for own in _offsets(label, shown, word.source)
        ]
        found.append(types.SignatureInformation(label, sentence or None, parameters))
        if named in (names := [own.partition("=")[0].strip() for own in shown]):
            active = active or (number, names.index(named))
    last = next((n for n, own in enumerate(forms[0][0]) if own.endswith("…")), commas)
    return types.SignatureHelp(found, *(active or (0, min(commas, last))))


def _offsets(label: str, shown: list[str], source: Source) -> list[tuple[int, int]]:
    """Where each argument stands in the label, since its name may also be a part of another."""
    count, found = source.codec.client_num_units, []
    start = count(label) - count(", ".join(shown)) - 1
    for own in shown:
        found.append((start, start + count(own)))
        start += count(own) + 2
    return found
