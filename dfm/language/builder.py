"""Building the syntax tree. Lark calls the method of each rule of ``grammar/dfm.lark`` with its children.

This is the only file that knows in which order a rule has its children.
"""

from __future__ import annotations

from typing import Any, Literal

from lark import Token

from dfm.language import block_syntax as blocks
from dfm.language.syntax import (
    Arithmetic,
    At,
    BlockStatement,
    Call,
    CaseStatement,
    Categorical,
    CommonCauseStatement,
    Condition,
    Conditional,
    Each,
    Expression,
    ExternalSheet,
    ForcedState,
    Formula,
    FunctionStatement,
    IncludeStatement,
    InitiatorStatement,
    InputCell,
    Life,
    Logical,
    LoopStatement,
    Membership,
    Minus,
    ModuleStatement,
    Named,
    NodeStatement,
    Numeral,
    Override,
    ParameterStatement,
    PhasesStatement,
    Power,
    Range,
    Rate,
    Reference,
    Relation,
    RowResult,
    RuleStatement,
    Span,
    State,
    Statement,
    Subscript,
    TableRow,
    TableStatement,
    Target,
    TimeStatement,
    TitleStatement,
    TopStatement,
    TotalStatement,
    UseStatement,
    name_of,
    string_of,
)
from dfm.model.operators import Op

Children = list[Any]
Clause = tuple[str, Any]
"""A clause of a declaration: its keyword or sign, and what follows that."""


def _token(item: Any, end: int) -> Token | None:
    """The first token (``end`` is 0) or the last (-1) of a token, a node, or a sequence of them."""
    if isinstance(item, Token):
        return item
    if span := getattr(item, "span", None):
        return span[end]  # type: ignore[no-any-return]
    for part in item[:: 1 + 2 * end] if isinstance(item, tuple | list) else ():
        if token := _token(part, end):
            return token
    return None


def _span(children: Children) -> Span:
    first, last = _token(children, 0), _token(children, -1)
    assert first is not None and last is not None
    return first, last


def _optional(children: Children, position: int) -> Any:
    return children[position] if position < len(children) else None


def _sorted(children: Children) -> tuple[Token | None, dict[str, Any], Children]:
    """A statement's label, its clauses by their keywords, and its other parts."""
    label = _optional([part for part in children if isinstance(part, Token)], 0)
    clauses: dict[str, Any] = dict(part for part in children if type(part) is tuple)
    return (
        label,
        clauses,
        [p for p in children if not isinstance(p, Token) and type(p) is not tuple],
    )


class _Expressions:
    def number(self, children: Children) -> Numeral:
        return Numeral(children[0], _optional(children, 1), (children[0], children[-1]))

    def _only_child(self, children: Children) -> Any:
        return children[0]

    def _as_tuple(self, children: Children) -> tuple[Any, ...]:
        return tuple(children)

    unit = comparator = _only_child

    def index(self, children: Children) -> Subscript:
        return Subscript(None if isinstance(children[0], Token) else children[0], _span(children))

    def path(self, children: Children) -> Reference:
        head = children[0]
        return Reference(
            head, tuple(children[1:]), _span(children) if children[1:] else (head, head)
        )

    def call(self, children: Children) -> Call:
        return Call(children[0], tuple(children[1:]), _span(children))

    def any_of(self, children: Children) -> Logical:
        return Logical(Op.OR, tuple(children), _span(children))

    def odd_of(self, children: Children) -> Logical:
        return Logical(Op.XOR, tuple(children), _span(children))

    def all_of(self, children: Children) -> Logical:
        return Logical(Op.AND, tuple(children), _span(children))

    def negated(self, children: Children) -> Logical:
        return Logical(Op.NOT, tuple(children), _span(children))

    def minus(self, children: Children) -> Minus:
        return Minus(children[0], children[1], _span(children))

    def sum(self, children: Children) -> Arithmetic:
        return Arithmetic(tuple(children[::2]), tuple(children[1::2]), _span(children))

    product = sum

    def power(self, children: Children) -> Power:
        return Power(children[0], children[1], _span(children))

    def choice(self, children: Children) -> Conditional:
        return Conditional(children[0], children[1], children[2], _span(children))

    def compare(self, children: Children) -> Relation:
        return Relation(children[0], children[1], children[2], _span(children))

    def member_of(self, children: Children) -> Membership:
        subject, members = children
        return Membership(subject, members, _span(children))

    def at(self, children: Children) -> At:
        return At(children[0], children[1], _span(children))

    def range(self, children: Children) -> Range:
        return Range(children[0], children[1], _span(children))

    def named(self, children: Children) -> Named:
        return Named(children[0], children[1], _span(children))

    def each(self, children: Children) -> Each:
        return Each(children[0], children[1], children[2], _span(children))

    def value(self, children: Children) -> State:
        return State("".join(children), (children[0], children[-1]))

    def rate(self, children: Children) -> Rate:
        return Rate(children[0], _span(children))

    def life(self, children: Children) -> Life:
        return Life(children[0], _optional(children, 1), _span(children))

    times = states = _as_tuple

    def outcome(self, children: Children) -> tuple[Any, Any]:
        own, chance = children
        number = own.operand if isinstance(own, Minus) else own
        if isinstance(number, Numeral) and not number.unit:
            own = State("-" * (number is not own) + number.digits, own.span)
        elif isinstance(own, Reference) and not own.parts:
            own = State(own.head[:], own.span)
        return own, chance

    def distribution(self, children: Children) -> Categorical:
        return Categorical(tuple(children), _span(children))

    def expression(self, children: Children) -> Expression:
        return children[0]  # type: ignore[no-any-return]

    def condition(self, children: Children) -> Condition:
        return Condition(children[0], _optional(children, 1), _span(children))

    def forcing(self, children: Children) -> ForcedState:
        times = children[1] if len(children) > 2 else ()
        return ForcedState(children[0], times, children[-1], _span(children))


class _Statements(_Expressions):
    file_statement = box = lone_cell = lone_result = _Expressions._only_child
    inputs = cells = span = phase = formals = block = _Expressions._as_tuple

    def title(self, children: Children) -> TitleStatement:
        return TitleStatement(children[0], _span(children))

    def time(self, children: Children) -> TimeStatement:
        return TimeStatement(children[0], _optional(children, 1), _span(children))

    def target(self, children: Children) -> Target:
        return Target(children[0], _optional(children, 1), _span(children))

    def label(self, children: Children) -> Clause:
        return "label", children[0]

    def listed(self, children: Children) -> tuple[Any, Any]:
        return children[0], _optional(children, 1)

    formal = cause = listed

    def state_list(self, children: Children) -> Clause:
        return "states", tuple(children)

    def nominal(self, children: Children) -> Clause:
        return "nominal", children[0]

    def initial(self, children: Children) -> Clause:
        return "initial", children[0]

    def drawn(self, children: Children) -> Clause:
        return "~", children[0]

    def formula(self, children: Children) -> Clause:
        return "=", children[0]

    def once(self, children: Children) -> Clause:
        return "once", children[0]

    def neutral(self, children: Children) -> Clause:
        return "neutral", children[0]

    def param(self, children: Children) -> ParameterStatement:
        sign, value = children[-1]
        label = children[1] if len(children) > 2 else None
        return ParameterStatement(children[0], label, value, sign == "~", _span(children))

    def _node(self, keyword: Literal["node", "input", "real"], children: Children) -> NodeStatement:
        clauses: dict[str, Any] = {}
        neutral: dict[str, Token] = {}
        repeated, chance = None, ""
        for word, content in children[1:]:
            if word == "neutral":
                neutral[chance] = content
                continue
            chance = word if word in ("~", "initial") else "" if word == "=" else chance
            if word in clauses and not repeated:
                repeated = word, _span([content])[0]
            clauses.setdefault(word, content)
        get = clauses.get
        return NodeStatement(
            keyword,
            children[0],
            get("label"),
            get("states"),
            get("nominal"),
            get("initial"),
            get("~"),
            get("="),
            get("once"),
            neutral,
            repeated,
            _span(children),
        )

    def node(self, children: Children) -> NodeStatement:
        return self._node("node", children)

    def input(self, children: Children) -> NodeStatement:
        return self._node("input", children)

    def real(self, children: Children) -> NodeStatement:
        return self._node("real", children)

    def rule(self, children: Children) -> RuleStatement:
        return RuleStatement(children[0], _span(children))

    def top(self, children: Children) -> TopStatement:
        label, clauses, parts = _sorted(children)
        span, after = _span(children), clauses.get("after")
        return TopStatement(parts[0], parts[1], _optional(parts, 2), span, label, after)

    def follows(self, children: Children) -> Clause:
        return "after", children[0]

    def needs(self, children: Children) -> Clause:
        return "when", children[0]

    def assumes(self, children: Children) -> Clause:
        return "given", children[0]

    def summed(self, children: Children) -> Clause:
        return "summed", tuple(children)

    def initiator(self, children: Children) -> InitiatorStatement:
        label, clauses, parts = _sorted(children)
        event, given, sources = clauses.get("when"), clauses.get("given"), clauses.get("summed", ())
        return InitiatorStatement(
            parts[0], _optional(parts, 1), event, given, sources, _span(children), label
        )

    def total(self, children: Children) -> TotalStatement:
        label, clauses, (target,) = _sorted(children)
        return TotalStatement(target, clauses["summed"], _span(children), label)

    def cell(self, children: Children) -> InputCell:
        return tuple(children)

    def result(self, children: Children) -> tuple[RowResult, bool]:
        if isinstance(end := children[-1], Token):
            return Formula(children[0], end.value, children[0].span), False
        return children[0], len(children) > 1

    def row(self, children: Children) -> TableRow:
        cells, (result, neutral) = children
        return TableRow(cells, result, neutral, _span([cells, result]))

    def external(self, children: Children) -> ExternalSheet:
        return ExternalSheet(children[0], _optional(children, 1), _span(children))

    def table(self, children: Children) -> TableStatement:
        keyword, output, inputs, *rows = children
        if rows and isinstance(rows[0], ExternalSheet):
            return TableStatement(
                keyword, output, inputs, (), rows[0], len(rows) > 1, _span(children)
            )
        return TableStatement(keyword, output, inputs, tuple(rows), None, False, _span(children))

    def setting(self, children: Children) -> Override:
        return Override(children[0], children[1], _span(children))

    def include(self, children: Children) -> IncludeStatement:
        return IncludeStatement(children[0], tuple(children[1:]), _span(children))

    def case(self, children: Children) -> CaseStatement:
        return CaseStatement(children[0], tuple(children[1:]), _span(children))

    def phases(self, children: Children) -> PhasesStatement:
        names = [part for part in children if isinstance(part, Token)]
        phases = tuple(children[len(names) :])
        return PhasesStatement(names[0], _optional(names, 1), phases, _span(children))

    def module(self, children: Children) -> ModuleStatement:
        formals = children[1] if len(children) > 2 else ()
        body: tuple[Statement, ...] = children[-1]
        return ModuleStatement(children[0], formals, body, _span(children))

    def loop(self, children: Children) -> LoopStatement:
        return LoopStatement(children[0], children[1], children[2], _span(children))

    def use(self, children: Children) -> UseStatement:
        return UseStatement(children[0], children[1], _span(children))

    def ccf(self, children: Children) -> CommonCauseStatement:
        target, *members, call = children
        return CommonCauseStatement(target, tuple(members), call, _span(children))

    def function(self, children: Children) -> FunctionStatement:
        return FunctionStatement(children[0], children[1], children[2], _span(children))


class TreeBuilder(_Statements):
    """Every rule. Those of blocks follow here; each line of a block is a clause that holds a list."""

    role = study_role = _Expressions._only_child
    line = remark = _Expressions._as_tuple

    def datum(self, children: Children) -> blocks.Datum:
        quoted = children[0].type == "STRING"
        text = string_of(children[0]) if quoted else name_of("".join(children))
        return blocks.Datum(text, _span(children))

    def inline(self, children: Children) -> blocks.InlineSheet:
        return blocks.InlineSheet(tuple(children))

    def likelihood(self, children: Children) -> Clause:
        return "likelihood", children[0]

    def latency(self, children: Children) -> Clause:
        return "latency", children[0]

    environment = _Expressions._as_tuple

    def environments(self, children: Children) -> Clause:
        lines = []
        for name, *rest in children[1:]:
            label = rest.pop(0) if rest and isinstance(rest[0], Token) else None
            span = _span([name, label, rest])
            lines.append(
                blocks.EnvironmentLine(children[0][:], name, label, _optional(rest, 0), span)
            )
        return "environments", lines

    def delay(self, children: Children) -> blocks.Delay:
        return blocks.Delay(children[0] if children[1:] else None, children[-1], _span(children))

    def edge(self, children: Children) -> Clause:
        source, target, chance, *rest = children
        delay = rest.pop(0) if rest and isinstance(rest[0], blocks.Delay) else None
        return "edges", [
            blocks.EdgeLine(source, target, chance, delay, tuple(rest), _span(children))
        ]

    def exclusion(self, children: Children) -> Clause:
        return "exclusions", [
            blocks.ExclusionLine(children[0], tuple(children[1:]), _span(children))
        ]

    def edge_table(self, children: Children) -> Clause:
        delay = _optional(children, 2)
        return "edge_tables", [blocks.SheetLine("edges", children[1], delay, _span(children))]

    def loss_table(self, children: Children) -> Clause:
        return "loss_tables", [blocks.SheetLine("losses", children[1], None, _span(children))]

    def stage(self, children: Children) -> blocks.PhaseLine:
        return blocks.PhaseLine(children[0], _optional(children, 1), _span(children))

    def stages(self, children: Children) -> Clause:
        return "phases", children

    def value_sets(self, children: Children) -> Clause:
        return "values", children

    def propagation(self, children: Children) -> BlockStatement:
        lines: dict[str, Any] = {kind: [] for kind in blocks.PropagationBody._fields}
        for kind, found in children[1:]:
            lines[kind] += found
        lines["values"] = bool(lines["values"])
        body = blocks.PropagationBody(**lines)
        return BlockStatement("propagation", children[0], body, _span(children))

    def study_table(self, children: Children) -> blocks.SheetLine:
        return blocks.SheetLine(children[0][:], children[1], None, _span(children))

    def survivability(self, children: Children) -> BlockStatement:
        body = blocks.SurvivabilityBody(children[1:])
        return BlockStatement("survivability", children[0], body, _span(children))
