"""What may be written at a point.

Method: the word there is replaced by a name that nothing has, and the project is read again. The binder then says
which names and states that word could be, and the parser says which keywords it could be.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lsprotocol import types

from dfm.editor.hover import kind_of
from dfm.editor.sources import Point, Source
from dfm.editor.symbols import Symbol, Word
from dfm.editor.workspace import Project
from dfm.language import calls
from dfm.language.scanner import scan_line
from dfm.language.spelling import spelled, spelled_state
from dfm.language.syntax import position
from dfm.model.core import UNITS

_UNKNOWN = "`?`"
_BEFORE = re.compile(r"(?:[^`]|`[^`]*`)*?(`[^`]*|(?<![\w)\]] )(?<![\w)\]])-\d*|\w*)")
"""Finds the word that a text ends with, which may lack its closing backtick or be a negative number."""
_IN_A_STRING = re.compile(r'(?:[^"#`]|`[^`]*`|"(?:[^"\\]|\\.)*")*"((?:[^"\\]|\\.)*)')
_DISTRIBUTION = re.compile(r"(?:[~:]\s*life\s+|^\s*param\s[^=]*~\s*)$")
"""Finds the places where only a distribution can follow."""
_LATER = {"param": 1, "instance": 2}
_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
Kind = types.CompletionItemKind
_KINDS = {
    "param": Kind.Constant,
    "module": Kind.Class,
    "function": Kind.Function,
    "instance": Kind.Module,
    "propagation": Kind.Module,
    "survivability": Kind.Module,
    "top": Kind.Event,
    "total": Kind.Event,
    "initiator": Kind.Event,
}


class Candidate(NamedTuple):
    """A word as it is written, and what it is."""

    text: str
    kind: types.CompletionItemKind
    detail: str = ""


def complete(
    project: Project, source: Source, point: Point, trigger: str | None
) -> list[types.CompletionItem]:
    """The items in the order of their likelihood. A ``trigger`` is a character that the user has just typed."""
    line, column = point
    text = source.lines[line - 1]
    before, rest = text[: column - 1], text[column - 1 :]
    if string := _IN_A_STRING.fullmatch(before):
        typed = string[1].rpartition("/")[2]
        found = list(_files(project, source, line, string))
    else:
        typed = (_BEFORE.fullmatch(before) or [""] * 2)[1]
        start, tail = column - len(typed), r"(?:[^`]*`)?" if typed[:1] == "`" else r"\w*"
        end = column + len((re.match(tail, rest) or [""])[0])
        is_member = before.endswith(".") and not re.search(r"(?:\.|(?<![\w.])\d+)\.$", before)
        is_a_number = re.match(r"-?\d", typed) or re.search(r"(?<![\w\]`])\d+\.\w*$", before)
        wanted = is_member if trigger else True
        found = candidates(project, source, (line, start), end) if wanted else []
        if found and re.search(r"[\d.] ?/\w*$", before):
            found[:0] = [Candidate(unit, Kind.Unit) for unit in UNITS if unit.isalpha()]
        found = [own for own in found if own.kind == Kind.EnumMember or not is_a_number]
    span = source.range((line, column - len(typed)), point)
    return [
        types.CompletionItem(
            own.text,
            kind=own.kind,
            detail=own.detail or None,
            sort_text=f"{n:06}",
            filter_text=own.text if typed[:1] == "`" else own.text.strip("`"),
            text_edit=types.TextEdit(span, own.text),
        )
        for n, own in enumerate(found)
    ]


def candidates(project: Project, source: Source, start: Point, end: int) -> list[Candidate]:
    """All that could stand from a point to a column of its line."""
    text = source.lines[start[0] - 1]
    is_a_call = _DISTRIBUTION.search(text[: start[1] - 1]) and "(" not in text[end - 1 : end + 1]
    edited = source.replaced([(start, (start[0], end), _UNKNOWN + "()" * bool(is_a_call))])
    if not any(position(own) == start for own in scan_line(edited.lines[start[0] - 1], start[0])):
        return []  # It is a comment.
    project = project.edited([edited])
    word = project.index.at(edited, (start[0], start[1] + 1))
    found = list(_fitting(word, project)) if word else []
    if not (is_a_call or (word and word.role in ("cell", "declaration", "datum"))):
        keywords = edited.tree.keywords(edited.index(start))
        found += [Candidate(own, Kind.Unit if own in UNITS else Kind.Keyword) for own in keywords]
    first: dict[str, Candidate] = {}
    for own in found:
        first.setdefault(own.text, own)
    return list(first.values())


def _fitting(word: Word, project: Project) -> Iterator[Candidate]:
    for node in word.meets:
        is_open = node.kind in ("argument", "function")
        for holder in [node, *(project.index.relatives(node) if is_open else ())]:
            for state in project.meanings.states(holder):
                label = holder.states[state].label if state in holder.states else ""
                yield Candidate(
                    spelled_state(state), Kind.EnumMember, label or f"state of {holder.name}"
                )
    symbols = sorted(word.names.items(), key=lambda item: _LATER.get(item[1].kind, 0))
    yield from (_named(name, symbol) for name, symbol in symbols)
    if word.role == "value":
        functions = project.index.model.declared["function"]
        yield from (_named(name, symbol) for name, symbol in functions.items())
    for own in (*word.words, *(calls.NAMES if word.role == "value" else ())):
        yield Candidate(own, Kind.Function if own in calls.NAMES else Kind.Keyword)


def _named(name: str, symbol: Symbol) -> Candidate:
    detail = kind_of(symbol) + f": {symbol.label}" * bool(symbol.label)
    return Candidate(spelled(name, ()), _KINDS.get(symbol.kind, Kind.Variable), detail)


def _files(
    project: Project, source: Source, line: int, string: re.Match[str]
) -> Iterator[Candidate]:
    """The folders, and the models or the sheets, if the string is one that names a file."""
    quote, text = string.start(1), source.lines[line - 1]
    edited = source.replaced([((line, quote), (line, len(text) + 1), '""')])
    named = project.edited([edited]).index.files
    if any(own.source is edited and position(own.token) == (line, quote) for own in named):
        endings = (".dfm",) if text.split('"')[0].strip() == "include" else _SHEETS
        with (
            suppress(OSError),
            os.scandir(source.beside(os.path.dirname(string[1])) or ".") as entries,
        ):
            for own in sorted(entries, key=lambda own: own.name):
                if own.is_dir() and not own.name.startswith("."):
                    yield Candidate(f"{own.name}/", Kind.Folder)
                elif own.name.lower().endswith(endings) and own.path != source.path:
                    yield Candidate(own.name, Kind.File)
