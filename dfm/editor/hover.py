"""What an editor shows for a name: its kind, label, states, unit, value and definition."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence

from lsprotocol import types

from dfm.editor import built_ins
from dfm.editor.meanings import Meanings
from dfm.editor.sources import Point, Source, line_of
from dfm.editor.symbols import NODES, Declaration, Symbol, Word
from dfm.editor.workspace import Project
from dfm.language import listed_values
from dfm.language.block_syntax import EnvironmentLine
from dfm.language.typed import PLAIN, describe

_MOST_LINES, _MOST_NAMED, _MOST_STATES = 24, 6, 24
"""How much a pop-up holds before it counts the rest. They are judgements."""
_BY_THEIR_LINE = ("state", "argument", "index")
"""The kinds that are a small part of their statements."""
_KINDS = {
    "param": "parameter",
    "real": "real node",
    "phases": "phase node",
    "top": "top event",
    "ccf": "common cause group",
    "index": "loop index",
    "part": "node",
    "propagation": "propagation block",
    "survivability": "survivability block",
}


def kind_of(symbol: Symbol) -> str:
    """What a symbol is, in the manual's words."""
    for where in symbol.declarations[:1]:
        if isinstance(where.statement, EnvironmentLine):
            return where.statement.role.removesuffix("s")
    if symbol.kind == "instance" and symbol.modules:
        return f"instance of {' or '.join(dict.fromkeys(own.name for _, own in symbol.modules))}"
    return _KINDS.get(symbol.kind, symbol.kind)


def hover(project: Project, source: Source, point: Point, marked: bool) -> types.Hover | None:
    """That of the word at a point, as Markdown if it may be ``marked``."""
    word = project.index.at(source, point)
    if word is None or word.symbol is None:
        return _built_in(word) if word else None
    return types.Hover(described(word.symbol, project, marked), source.range_of(word.token))


def _built_in(word: Word) -> types.Hover | None:
    forms = built_ins.forms(word.name, "mgl" in word.words) if word.role == "name" else []
    lines = [f"{word.name}({', '.join(arguments)})" for arguments, _ in forms]
    if not (lines and word.name in word.words):
        return None
    shown = types.MarkupContent(types.MarkupKind.PlainText, "\n".join([*lines, forms[0][1]]))
    return types.Hover(shown, word.source.range_of(word.token))


def described(symbol: Symbol, project: Project, marked: bool) -> types.MarkupContent:
    """A user's text is escaped, or stands in a block of code."""
    owner = f" of {symbol.owner.name}" if symbol.owner and symbol.owner.name else ""
    owner = owner.replace("of", "in", symbol.kind == "instance")
    head = f"{symbol.name}{'[…]' * symbol.is_array}"
    lines = [f": {kind_of(symbol)}{owner}" + f", “{symbol.label}”" * bool(symbol.label)]
    lines += _facts(symbol, project.meanings)
    code = _definition(symbol)
    if not marked:
        return types.MarkupContent(types.MarkupKind.PlainText, head + "\n".join([*lines, "", code]))
    text = f"**{_escaped(head)}**" + "\n\n".join(map(_escaped, lines))
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    text += f"\n\n{fence}dfm\n{code}\n{fence}" * bool(code)
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def _escaped(text: str) -> str:
    """An underscore within a word means nothing in Markdown, and some editors show its backslash."""
    return re.sub(r"[\\`*\[\]<>&~$]|(?<!\w)_|_(?!\w)|:(?=//)", r"\\\g<0>", text)


def _facts(symbol: Symbol, meanings: Meanings) -> Iterable[str]:
    values, entries = meanings.values(symbol), meanings.entries(symbol)
    if states := meanings.states(symbol) if symbol.kind in (*NODES, "argument") else ():
        labels = {name: own.label for name, own in symbol.states.items() if own.label}
        shown = [f"{own} “{labels[own]}”" if own in labels else own for own in states]
        yield f"States: {_listed(shown, _MOST_STATES)}"
    units = {own.unit or PLAIN for own in values if own.states is None}
    if len(units) == 1 and ((unit := units.pop()).name or symbol.kind == "real"):
        yield f"Unit: {unit.name} ({describe(unit)})" if unit.name else "Unit: none"
    numbers = [listed_values.constant(own) for own in values]
    if numbers and all(numbers) and symbol.kind in ("param", "argument"):
        what = "Point value" if any(own.distribution for own in entries) else "Value"
        setters = [own.override[1].place(own.override[0]) for own in entries if own.override]
        where = f", as set on {line_of(setters[0].file, setters[0].line)}" if setters else ""
        yield f"{what}: {_listed(list(dict.fromkeys(numbers)), _MOST_NAMED)}{where}"
    copies = [own.name for own in entries] if symbol.kind != "argument" else []
    if copies and copies != [symbol.name]:
        yield f"In the model: {_listed(copies, _MOST_NAMED)}"


def _listed(items: Sequence[str], most: int) -> str:
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])}, …, {items[-1]} ({len(items):,} in all)"


def _definition(symbol: Symbol) -> str:
    if symbol.kind not in _BY_THEIR_LINE:
        lines = [line for own in (*symbol.declarations, *symbol.tables) for line in _written(own)]
    else:
        lines = [own.source.lines[(own.token.line or 1) - 1].strip() for own in symbol.declarations]
    more = len(lines) - _MOST_LINES
    return "\n".join(lines if more < 2 else [*lines[:_MOST_LINES], f"# and {more:,} more lines"])


def _written(where: Declaration) -> list[str]:
    """A statement's lines, with the comment that stands just above it."""
    lines, ((first, _), (last, _)) = where.source.lines, where.source.extent(where.statement)
    while first > 1 and lines[first - 2].lstrip().startswith("#"):
        first -= 1
    return textwrap.dedent("\n".join(lines[first - 1 : last])).split("\n")
