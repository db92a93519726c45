"""The syntax tree inside ``propagation`` and ``survivability`` blocks. See ``syntax`` for the conventions."""

from typing import NamedTuple

from lark import Token

from dfm.language.syntax import Chance, Expression, ExternalSheet, Span


class Datum(NamedTuple):
    """A cell of a table that is written in the model."""

    text: str
    span: Span


class InlineSheet(NamedTuple):
    """A table that is written in the model. With no rows it has no span."""

    rows: tuple[tuple[Datum, ...], ...]


class EnvironmentLine(NamedTuple):
    """One environment of a ``role``, with its ``~ likelihood`` or its ``latency``, if it has either."""

    role: str
    name: Token
    label: Token | None
    attribute: tuple[str, Chance] | None
    span: Span


class Delay(NamedTuple):
    """``after low..high``, or ``after high``."""

    low: Expression | None
    high: Expression
    span: Span


class EdgeLine(NamedTuple):
    """``source -> target chance after delay, key "remark"``."""

    source: Token
    target: Token
    chance: Expression
    delay: Delay | None
    remarks: tuple[tuple[Token, Token], ...]
    span: Span


class ExclusionLine(NamedTuple):
    """``source excludes barred, ...``."""

    source: Token
    barred: tuple[Token, ...]
    span: Span


class SheetLine(NamedTuple):
    """A table and its ``keyword``, such as ``losses``. A table of edges may have a ``delay``."""

    keyword: str
    sheet: ExternalSheet | InlineSheet
    delay: Delay | None
    span: Span


class PhaseLine(NamedTuple):
    """A phase of a propagation block, and when it ends."""

    name: Token
    until: Expression | None
    span: Span


class PropagationBody(NamedTuple):
    """The lines of a ``propagation`` block, by kind. ``values`` says that it has the word ``values``."""

    environments: list[EnvironmentLine]
    edges: list[EdgeLine]
    exclusions: list[ExclusionLine]
    edge_tables: list[SheetLine]
    loss_tables: list[SheetLine]
    phases: list[PhaseLine]
    values: bool


class SurvivabilityBody(NamedTuple):
    """The tables of a ``survivability`` block."""

    tables: list[SheetLine]
