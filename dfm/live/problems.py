"""Errors and warnings, each in its place among the lines of its file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import htpy as h

from dfm.language.parser import source_of
from dfm.model.errors import Diagnostic, ModelError, Place
from dfm.model.files import decode
from dfm.report.html.parts import sentence, short_names

_AROUND, _WIDEST = 2, 200
"""The lines that are shown before an error and after it, and the letters of each."""


def problems(found: Sequence[Diagnostic], severity: str, contents: Mapping[str, bytes]) -> h.Node:
    """The ``severity`` is "error" or "warning". ``contents`` has the bytes of the files."""
    lines: dict[str, list[str]] = {}
    for path in {own.place.file for own in found if own.place and own.place.text} & contents.keys():
        with suppress(ModelError):  # A workbook has no lines.
            lines[path] = source_of(path, decode(contents[path], path).rstrip()).lines
    names = short_names(contents)
    return [_problem(own, severity, names, lines) for own in found]


def _problem(
    own: Diagnostic, severity: str, names: Mapping[str, str], lines: Mapping[str, list[str]]
) -> h.Node:
    place, where, excerpt = own.place, "", None
    if place:
        where = str(place._replace(file=names.get(place.file, place.file)))
        where += f", in the instance {place.instance}" * bool(place.instance)
        around = _AROUND * (severity == "error")
        excerpt = _excerpt(place, lines.get(place.file, ()), around) if place.text else None
    return h.div(class_=["problem", severity])[
        h.p[
            h.strong[f"{severity.capitalize()}: "],
            sentence(own.message),
            where and [" ", h.span(".where")[where]],
        ],
        excerpt,
        own.hint and h.p(".hint")[sentence(own.hint)],
    ]


def _excerpt(place: Place, lines: Sequence[str], around: int) -> h.Node:
    text, start = place.text, max(0, place.column - 1)
    if place.end and place.end[0] == place.line:
        end = max(start + 1, place.end[1] - 1)
    else:
        end = start + len(re.split(r"\W", text[start:], maxsplit=1)[0] or " ")
    skipped = max(0, start - _WIDEST // 2)
    marked: h.Node = [
        "…" * bool(skipped) + text[skipped:start],
        h.mark[_cut(text[start:end]) or " "],
        _cut(text[end:]),
    ]
    rows = {place.line: marked}
    if lines[place.line - 1 : place.line] == [text]:
        near = range(max(1, place.line - around), min(len(lines), place.line + around) + 1)
        rows = {n: rows.get(n, _cut(lines[n - 1])) for n in near}
    return h.pre(".excerpt")[
        [
            h.span(class_={"at": n == place.line}, data_line=str(n) if lines else "")[own]
            for n, own in rows.items()
        ]
    ]


def _cut(text: str) -> str:
    return text[:_WIDEST] + "…" * (len(text) > _WIDEST)
