"""Expressions, clauses and places of the model's listing, as HTML."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import htpy as h
from markupsafe import Markup

from dfm.model.errors import Place
from dfm.model.listing import Clause, Code, Definition, Line, Piece, text_of
from dfm.report.html.parts import short_names
from dfm.report.html.tables import Rich

_TAGS = {"keyword": "b", "argument": "var", "comment": "i"}
_MOST_COPIES = 10
"""Of more copies, the first and the last are named, and their loops give the others. It is a judgement."""


class Parts:
    """``anchors`` has the id for each key. ``forced`` says how each forced node is forced."""

    def __init__(
        self, anchors: Mapping[str, str], files: Iterable[str], forced: Mapping[str, Sequence[str]]
    ) -> None:
        self.anchors, self._forced = anchors, forced
        self.files = short_names(files)

    def code(self, code: Code) -> h.Node:
        """A tree may have 100,000 names, and elements would take ten times as long as this."""
        return Markup(f"<code>{''.join(map(self._piece, code))}</code>") if code else None

    def _piece(self, piece: Piece) -> str:
        text = escape(piece.text, quote=False)
        if piece.key in self.anchors:
            return f'<a href="#{self.anchors[piece.key]}">{text}</a>'
        return f"<{tag}>{text}</{tag}>" if (tag := _TAGS.get(piece.style)) else text

    def cell(self, code: Code) -> Rich:
        """An expression in a table."""
        return Rich(self.code(code), text_of(code))

    def place(self, place: Place | None) -> str:
        """The file is named only if the model has several."""
        if place is None or not place.line:
            return ""
        if len(self.files) < 2:
            return f"line {place.line}"
        return f"{self.files.get(place.file, os.path.basename(place.file))}:{place.line}"

    def loops(self, loops: Sequence[Code]) -> h.Node:
        """Those around a statement, from the outermost."""
        return [[h.span(".clause")[self.code(loop)], " "] for loop in loops]

    def clause(self, clause: Clause, is_apart: bool = False) -> h.Node:
        """It has lines of its own if it is apart or has several."""
        term = (
            clause.term
            and h.span(class_="term" if clause.term[0].isalpha() else "sign")[clause.term]
        )
        is_tall = any("\n" in piece.text for piece in clause.code) or _is_tall(clause.lines)
        said = [self.code(clause.code), _value(clause.value), self.lines(clause.lines)]
        has_more = bool(clause.code or clause.lines)
        return h.span(class_=["clause", {"tall": is_tall or is_apart}])[
            term, has_more and [" ", h.span[said]]
        ]

    def lines(self, lines: Sequence[Line]) -> h.Node:
        """In a row, or one under the other if they are long or have values."""
        if _is_tall(lines):
            return h.span(".lines")[
                [
                    [
                        h.span[self.code(own.name), ": " * bool(own.code)],
                        h.span[self.code(own.code)],
                        h.span[_value(own.value), "\n"],
                    ]
                    for own in lines
                ]
            ]
        return [
            ["; " * bool(n), self.code(own.name), own.code and [": ", self.code(own.code)]]
            for n, own in enumerate(lines)
        ]

    def states(self, lines: Sequence[Line]) -> h.Node:
        """Each with its label."""
        listed = [
            [", " * bool(n), self.code(own.name), own.code and [" ", h.q[text_of(own.code)]]]
            for n, own in enumerate(lines)
        ]
        return h.span(".clause")[h.span(".term")["states"], " ", h.span[listed]]

    def forcing(self, own: Definition) -> str:
        """The warning that a definition does not hold throughout, if it does not."""
        texts = dict.fromkeys(text for key in own.keys for text in self._forced.get(key, ()))
        return f"Forced for this run, whatever is defined here: {'; '.join(texts)}" * bool(texts)


def _is_tall(lines: Sequence[Line]) -> bool:
    width = sum(len(text_of(own.name + own.code)) for own in lines)
    return any(own.value for own in lines) or (width > 60 and any(own.code for own in lines))


def _value(value: str) -> h.Node:
    return value and [" ", h.span(".value")[f"→ {value}"]]


def names(own: Definition) -> list[str]:
    """The full names of all its copies."""
    return [key.removeprefix(f"{own.kind}:") for key in own.keys]


def copies(own: Definition) -> str:
    """The same in a line."""
    found = names(own)
    if len(found) > _MOST_COPIES:
        return f"{found[0]}, {found[1]}, …, {found[-1]} ({len(found):,} in all)"
    return ", ".join(found)


def remarks(*comments: str) -> h.Node:
    """The author's comments."""
    return [h.p(".comment")[own] for own in comments if own]


def locate(name: str, words: str = "Show in the diagram") -> h.Node:
    """The way from a definition to the diagram."""
    return Markup(
        f'<a class="locate" href="#diagram" data-name="{escape(name)}">{escape(words)}</a>'
    )
