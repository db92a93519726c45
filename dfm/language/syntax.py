"""The syntax tree of the language: one named tuple for each form in ``grammar/dfm.lark``.

Its leaves are the scanner's tokens. Each node ends with its ``span``, from its first name, number or sign to
its last. Keywords and brackets are left out of the tree, and so out of the spans. ``block_syntax`` has the
insides of blocks. Trees are as deep as the input makes them, so they are never compared or hashed.

Annotations are quoted only where they must be, because each quoted one is compiled at every start.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

from lark import Token

from dfm.model.errors import Place
from dfm.model.operators import Op

Span = tuple[Token, Token]
"""The first token and the last."""
BARE_STATE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*|-?[0-9]+")
"""States that plainly need no backticks."""


class Spanned(Protocol):
    """Any node of the tree."""

    @property
    def span(self) -> Span: ...


# Expressions


class Numeral(NamedTuple):
    """``2.5``, or ``3 h``."""

    digits: Token
    unit: Token | None
    span: Span


class Subscript(NamedTuple):
    """``[i]`` or ``[-1]`` in a path. The value of ``[*]`` is None."""

    value: "Expression | None"
    span: Span


class Reference(NamedTuple):
    """A name, followed by any indexes and names of members, as in ``Train[2].Pump[-1]``."""

    head: Token
    parts: tuple[Token | Subscript, ...]
    span: Span

    @property
    def is_list(self) -> bool:
        """Whether it has a ``[*]``."""
        return any(isinstance(part, Subscript) and part.value is None for part in self.parts)


class Call(NamedTuple):
    """``name(arguments)``."""

    name: Token
    arguments: "tuple[Argument, ...]"
    span: Span


class Logical(NamedTuple):
    """``and``, ``or``, ``xor`` or ``not``."""

    op: Op
    operands: "tuple[Expression, ...]"
    span: Span


class Minus(NamedTuple):
    """``-x``."""

    sign: Token
    operand: "Expression"
    span: Span


class Arithmetic(NamedTuple):
    """A sum or a product, with a sign between each two operands."""

    operands: "tuple[Expression, ...]"
    signs: tuple[Token, ...]
    span: Span


class Power(NamedTuple):
    """``base ^ exponent``."""

    base: "Expression"
    exponent: "Expression"
    span: Span


class Conditional(NamedTuple):
    """``if test then a else b``."""

    test: "Expression"
    then: "Expression"
    otherwise: "Expression"
    span: Span


class Relation(NamedTuple):
    """``left < right``, or another comparison."""

    left: "Expression"
    sign: Token
    right: "Expression"
    span: Span


class Membership(NamedTuple):
    """``subject in {a, b..c}``."""

    subject: "Expression"
    members: "tuple[Expression | Range, ...]"
    span: Span


class At(NamedTuple):
    """``subject@when``."""

    subject: "Expression"
    when: "Expression"
    span: Span


Expression = (
    Numeral
    | Reference
    | Call
    | Logical
    | Minus
    | Arithmetic
    | Power
    | Conditional
    | Relation
    | Membership
    | At
)


class Range(NamedTuple):
    """``low..high``."""

    low: Expression
    high: Expression
    span: Span


class Named(NamedTuple):
    """``name = value`` in a call."""

    name: Token
    value: Expression
    span: Span


class Each(NamedTuple):
    """``body for variable in range`` in a call."""

    body: Expression
    variable: Token
    range: Range
    span: Span


Argument = Expression | Range | Named | Each

# States and their chances


class State(NamedTuple):
    """A state, written as a name or as a number with its sign."""

    text: str
    span: Span


class Rate(NamedTuple):
    """``rate value``."""

    value: Expression
    span: Span


class Life(NamedTuple):
    """``life distribution(arguments) at age``."""

    call: Call
    age: Expression | None
    span: Span


class Categorical(NamedTuple):
    """``{outcome: chance, ...}``. An outcome that is only a name or a number is held as a state."""

    outcomes: tuple[tuple[State | Expression, Expression | Rate | Life], ...]
    span: Span


Chance = Expression | Rate | Life | Categorical
Phrase = Argument | Chance
"""All that the grammar lets stand where a value may be asked for."""
InputCell = tuple[Token | State | tuple[State, State], ...]
"""The alternatives in a table's cell: ``*``, a state, or the ends of a range of states."""


class Formula(NamedTuple):
    """An expression that is the result of a table's row, and its text."""

    value: Expression
    text: str
    span: Span


RowResult = InputCell | Categorical | Formula


class TableRow(NamedTuple):
    """``cells -> result``, perhaps with the word ``neutral``."""

    cells: tuple[InputCell, ...]
    result: RowResult
    neutral: bool
    span: Span


class ExternalSheet(NamedTuple):
    """``"path" sheet "name"``."""

    path: Token
    name: Token | None
    span: Span


# Statements


class Target(NamedTuple):
    """The name that a statement declares, perhaps as a member of an array."""

    name: Token
    subscript: Subscript | None
    span: Span


class TitleStatement(NamedTuple):
    """``model "text"``."""

    text: Token
    span: Span


class TimeStatement(NamedTuple):
    """``time steps step length``."""

    steps: Range
    length: Expression | None
    span: Span


class ParameterStatement(NamedTuple):
    """``param target = value``, or with ``~`` if it is ``uncertain``."""

    target: Target
    label: Token | None
    value: Chance
    uncertain: bool
    span: Span


class NodeStatement(NamedTuple):
    """A ``node``, ``input`` or ``real``. ``repeated`` is the first clause that is given twice, if any.

    Each member of ``states`` has its label, if any. ``neutral`` has each word ``neutral``, by the clause that it
    follows: "~", "initial", or "" for none.
    """

    keyword: Literal["node", "input", "real"]
    target: Target
    label: Token | None
    states: tuple[tuple[Expression | Range, Token | None], ...] | None
    nominal: State | None
    initial: Chance | None
    drawn: Chance | None
    formula: Expression | None
    once: Token | None
    neutral: dict[str, Token]
    repeated: tuple[str, Token] | None
    span: Span


class TableStatement(NamedTuple):
    """A decision table. Its ``keyword`` is ``transfer`` or ``transition``.

    A token among its ``rows`` stands for many (see ``row_lines``). It has none if it has a ``sheet``, all of
    whose distributions may be ``neutral``.
    """

    keyword: Token
    output: Reference
    inputs: tuple[Reference, ...]
    rows: tuple[TableRow | Token, ...]
    sheet: ExternalSheet | None
    neutral: bool
    span: Span


class RuleStatement(NamedTuple):
    """``rule test``."""

    test: Expression
    span: Span


class TopStatement(NamedTuple):
    """``top target after initiator = event given condition``."""

    target: Target
    event: Expression
    given: Expression | None
    span: Span
    label: Token | None = None
    after: Reference | None = None


class InitiatorStatement(NamedTuple):
    """``initiator target = rate when event given condition``, or ``initiator target from sources``."""

    target: Target
    rate: Expression | None
    event: Expression | None
    given: Expression | None
    sources: tuple[Reference, ...]
    span: Span
    label: Token | None = None


class TotalStatement(NamedTuple):
    """``total target = members``."""

    target: Target
    members: tuple[Reference, ...]
    span: Span
    label: Token | None = None


class Override(NamedTuple):
    """``parameter = value``, in a case or after ``with``."""

    parameter: Reference
    value: Expression
    span: Span


class IncludeStatement(NamedTuple):
    """``include "path" with overrides``."""

    path: Token
    overrides: tuple[Override, ...]
    span: Span


class CaseStatement(NamedTuple):
    """``case name { overrides }``."""

    name: Token
    overrides: tuple[Override, ...]
    span: Span


class PhasesStatement(NamedTuple):
    """``phases name for case { phase until end, ... }``."""

    name: Token
    case: Token | None
    phases: tuple[tuple[Token, Expression], ...]
    span: Span


class ModuleStatement(NamedTuple):
    """``module name(formal = default, ...) { body }``."""

    name: Token
    formals: tuple[tuple[Token, Expression | None], ...]
    body: "tuple[Statement, ...]"
    span: Span


class LoopStatement(NamedTuple):
    """``for variable in range { body }``."""

    variable: Token
    range: Range
    body: "tuple[Statement, ...]"
    span: Span


class UseStatement(NamedTuple):
    """``use target = module(arguments)``."""

    target: Target
    call: Call
    span: Span


class FunctionStatement(NamedTuple):
    """``function name(formal = default, ...) = body``."""

    name: Token
    formals: tuple[tuple[Token, Expression | None], ...]
    body: Expression
    span: Span


class CommonCauseStatement(NamedTuple):
    """``ccf target over members method(factors)``. A member is a node, perhaps with ``== state``."""

    target: Target
    members: tuple[tuple[Reference, State | None], ...]
    call: Call
    span: Span


class BlockStatement(NamedTuple):
    """``keyword name { body }``. The study of that keyword reads the body, which is of ``block_syntax``."""

    keyword: str
    name: Token
    body: object
    span: Span


Statement = (
    TitleStatement
    | TimeStatement
    | ParameterStatement
    | NodeStatement
    | TableStatement
    | RuleStatement
    | TopStatement
    | InitiatorStatement
    | TotalStatement
    | IncludeStatement
    | CaseStatement
    | PhasesStatement
    | ModuleStatement
    | LoopStatement
    | UseStatement
    | FunctionStatement
    | CommonCauseStatement
    | BlockStatement
)

# What is typed as an argument


class Condition(NamedTuple):
    """A top event or an observation: ``event given condition``."""

    event: Expression
    given: Expression | None
    span: Span


class ForcedState(NamedTuple):
    """``node@times=state``, with no time, one time, or the two ends of a range."""

    node: Reference
    times: tuple[Expression, ...]
    state: State
    span: Span


class File(NamedTuple):
    """A source text."""

    name: str
    lines: list[str]

    def place(self, syntax: Spanned | Token, instance: str = "") -> Place:
        """Where a node or a token stands."""
        first, last = (syntax, syntax) if isinstance(syntax, Token) else syntax.span
        line, column = position(first)
        end = last.line or 0, (last.column or 0) + len(last)
        return Place(self.name, line, column, self.lines[line - 1], instance, end)


def position(token: Token) -> tuple[int, int]:
    """A token's line and column."""
    return token.line or 0, token.column or 0


def descendants(root: object) -> Iterator[object]:
    """A node and all that it holds, but for the spans."""
    stack: list[object] = [root]
    while stack:
        yield (item := stack.pop())
        if isinstance(item, tuple):
            stack += reversed(item[:-1] if hasattr(item, "span") else item)


def tokens_of(root: Spanned) -> list[Token]:
    """The tokens of an expression, in the order of the text."""
    found = [item for item in descendants(root) if isinstance(item, Token)]
    stars = [
        item.span[0] for item in descendants(root) if isinstance(item, Subscript) and not item.value
    ]
    return sorted(found + stars, key=position)


def outline(root: Spanned) -> list[object]:
    """A flat list that is equal for two nodes if they are written alike."""
    return [
        (type(item), len(item)) if isinstance(item, tuple) else str(item)
        for item in descendants(root)
    ]


def name_of(token: str) -> str:
    """A name without its backticks. Accents compare equal however they were typed."""
    text = str(token).strip("`")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def bare_name(syntax: object) -> str | None:
    """The name, if that is all that an expression is."""
    return name_of(syntax.head) if isinstance(syntax, Reference) and not syntax.parts else None


def is_word(syntax: object, word: str) -> bool:
    """Whether a path or a state is just this word, without backticks."""
    if isinstance(syntax, State):
        return syntax.text == word
    return isinstance(syntax, Reference) and not syntax.parts and syntax.head[:] == word


def string_of(token: Token) -> str:
    """The content of a string. A backslash protects a quote or another backslash."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1])


def label_of(token: Token | None) -> str:
    """The content of a string that may be left out."""
    return string_of(token) if token else ""


def state_name(state: State) -> str:
    """The name of a state, which for a whole number has no leading zeros."""
    text = state.text
    return str(int(text)) if re.fullmatch("-?[0-9]{1,18}", text) else name_of(text)
