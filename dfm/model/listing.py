"""A model as it was written, for a reviewer. Each statement is here once, however many copies it makes.

A *key* names something that is defined: a node or an instance by its full name, and anything else with its kind
before it, as in "top:Lost", "param:rate", "module:Pump", "function:age" and "case:Cold".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from dfm.model.errors import Place

Kind = Literal[
    "time",
    "phases",
    "param",
    "case",
    "include",
    "node",
    "instance",
    "block",
    "module",
    "function",
    "ccf",
    "rule",
    "top",
    "unused",
    "gate",
    "basic-event",
    "house-event",
    "event-tree",
    "substitution",
]
"""An "unused" statement makes nothing: it is a module without an instance, or is in a loop that is empty."""


class Piece(NamedTuple):
    """A part of an expression. A name has the ``key`` of what it means."""

    text: str
    style: Literal["", "keyword", "argument", "comment"] = ""
    key: str = ""


Code = tuple[Piece, ...]
"""An expression, with its line breaks."""


class Line(NamedTuple):
    """One of a list: an outcome and its chance, a state and its label, or an argument and what it is given.

    ``value`` is what the ``code`` comes to with the parameters in force, unless that is plain to see.
    """

    name: Code
    code: Code = ()
    value: str = ""


class Clause(NamedTuple):
    """A part of a definition, after the word or sign that is its ``term``."""

    term: str
    code: Code = ()
    value: str = ""
    lines: tuple[Line, ...] = ()


class TableInput(NamedTuple):
    """A column. It has no ``lag`` if it is the step or a constant, or if that differs among the copies."""

    name: Code
    lag: int | None


class TableRow(NamedTuple):
    """A row. That of `else` has no ``cells``. The term of its ``result`` is "neutral", or is empty."""

    cells: tuple[str, ...]
    result: Clause
    line: int
    comment: str = ""


class DecisionTable(NamedTuple):
    """The first ``rows`` of a table that has a ``total``. They are in the model, or else in a ``sheet``."""

    keyword: str
    output: str
    place: Place
    loops: tuple[Code, ...]
    inputs: tuple[TableInput, ...]
    rows: tuple[TableRow, ...]
    total: int
    sheet: str
    comment: str


class Definition(NamedTuple):
    """A statement, with the ``keys`` of all that it defines, and the ``loops`` around it.

    ``form`` says in words what sort of thing it is. The author's ``comment`` is above it, and the ``aside`` beside
    it. It stands in a ``module``, or in none. An instance is one ``of`` a module.
    """

    kind: Kind
    name: str
    keys: tuple[str, ...]
    place: Place | None
    label: str = ""
    form: str = ""
    clauses: tuple[Clause, ...] = ()
    tables: tuple[DecisionTable, ...] = ()
    loops: tuple[Code, ...] = ()
    comment: str = ""
    aside: str = ""
    module: str = ""
    of: str = ""


class WrittenModel(NamedTuple):
    """The ``definitions`` in the order of the text, and for each of the ``files`` its comments on the whole.

    ``tops`` has each top event's definition as plain text, without its condition. A file in Open-PSA may
    have a ``heading`` for the whole model.
    """

    definitions: Sequence[Definition]
    files: Mapping[str, str]
    tops: Mapping[str, str]
    heading: str = ""


def plain(text: str) -> Code:
    """Text that names nothing."""
    return (Piece(text),) if text else ()


def joined(separator: str, parts: Sequence[Code]) -> Code:
    """Some expressions in a row."""
    return tuple(piece for part in parts for piece in (Piece(separator), *part))[1:]


def text_of(code: Code) -> str:
    """An expression as plain text, without its comments."""
    return "".join(piece.text for piece in code if piece.style != "comment")
