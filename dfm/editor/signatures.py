"""The arguments of the call that is being written."""

from __future__ import annotations

from lark import Token
from lsprotocol import types

from dfm.editor.sources import Point, Source, after
from dfm.editor.symbols import Symbol
from dfm.editor.workspace import Project
from dfm.language.syntax import position

_FURTHEST = 500
"""How many tokens back the call may begin. It bounds the time, and is a judgement."""


def signature(project: Project, source: Source, point: Point) -> types.SignatureHelp | None:
    """The arguments of the module or the function in whose brackets a point stands."""
    tokens, depth = source.tree.tokens[: source.index(point)], 0
    commas, given = 0, list[Token]()
    for n in range(len(tokens) - 1, max(0, len(tokens) - _FURTHEST), -1):
        depth += (tokens[n] in (")", "]", "}")) - (tokens[n] in ("(", "[", "{"))
        if depth < 0 and (word := project.index.at(source, after(tokens[n - 1]))):
            if tokens[n] == "(" and word.symbol and word.symbol.kind in ("module", "function"):
                return _signature(word.symbol, commas, given)
        if depth < 0:
            depth, commas, given = 0, 0, []
        else:
            commas += not depth and tokens[n] == ","
            given[:0] = [tokens[n]] * (not commas and tokens[n].type != "_END")
    return None


def _signature(callee: Symbol, commas: int, given: list[Token]) -> types.SignatureHelp:
    formals = list(callee.declared["argument"])
    named = given[0].strip("`") if given[1:2] == ["="] else None
    source, _, statement = callee.declarations[0]
    shown = []
    for name, default in getattr(statement, "formals", ()):
        final = default.span[1] if default else name
        (line, start), (last, end) = source.balanced(position(name), after(final))
        shown.append(source.lines[line - 1][start - 1 : end - 1 if last == line else None])
    label = f"{callee.name}({', '.join(shown)})"
    parameters = [types.ParameterInformation(own) for own in _offsets(label, shown, source)]
    active = formals.index(named) if named in formals else commas
    return types.SignatureHelp([types.SignatureInformation(label, None, parameters)], 0, active)


def _offsets(label: str, shown: list[str], source: Source) -> list[tuple[int, int]]:
    """Where each argument stands in the label, since its name may also be a part of another."""
    count, found = source.codec.client_num_units, []
    start = count(label) - count(", ".join(shown)) - 1
    for own in shown:
        found.append((start, start + count(own)))
        start += count(own) + 2
    return found
