"""A model that was read from Open-PSA, as .dfm text."""

from __future__ import annotations

from dfm.language.spelling import spelled
from dfm.lowering.frequencies import origin_name
from dfm.model.core import BOOLEAN, Core, Initiator, Node, Parameter, Top, Total
from dfm.model.expr import (
    TRUE,
    Const,
    Draw,
    Expansion,
    Expr,
    Member,
    Param,
    Ref,
    parameters_in,
    walk,
)
from dfm.model.operators import Op

_LEVELS = {Op.OR: 1, Op.XOR: 2, Op.AND: 3, Op.EQ: 5, Op.LT: 5, Op.LE: 5}
_LEVELS |= {Op.ADD: 6, Op.MUL: 7, Op.DIV: 7, Op.POW: 9}
"""How tightly each infix operator binds."""
_ATOM = 10


def in_quotes(text: str) -> str:
    """A string of the language, on one line."""
    return '"' + " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"') + '"'


def labelled(name: str, label: str) -> str:
    """A name, with its label if it has one."""
    return f"{spelled(name)} {in_quotes(label)}" if label else spelled(name)


def _infix(expr: Expr, done: dict[Expr, tuple[str, int]]) -> tuple[str, int]:
    """A chain of one operator, without its factors of 1."""
    symbol, level, (first, *others) = expr.op.entry.word, _LEVELS[expr.op], expr.args
    others = [arg for arg in others if symbol not in "*/" or done[arg][0] != "1"]
    text, own = done[first]
    if not others:
        return text, own
    words = [text if own > level or (own == level and symbol in "+*/") else f"({text})"]
    for arg in others:
        is_taken = symbol == "+" and arg.op is Op.NEG
        text, own = done[arg.args[0] if is_taken else arg]
        words += ["-" if is_taken else symbol, text if own > level else f"({text})"]
    return ("" if symbol == "^" else " ").join(words), level


class _Writer:
    def __init__(self, model: Core) -> None:
        self.model, self.extra = model, list[str]()
        self.states = {
            code: name
            for node in model.nodes.values()
            for name, code in (node.states or {}).items()
        }

    def parameter(self, name: str) -> str:
        """Open-PSA keeps parameters and events apart, and the language does not."""
        return spelled(f"{name} value" if name in self.model.nodes else name)

    def text(self, root: Expr, logical: bool = False) -> str:
        """An expression, with only the brackets that it needs."""
        order = walk([root], lambda expr: isinstance(expr, Param | Expansion))
        truths = {arg for e in order if e.op.entry.takes == "truths" for arg in e.args}
        done: dict[Expr, tuple[str, int]] = {}
        for expr in order:
            if isinstance(expr, Const):
                is_truth = expr in truths or (logical and expr is root)
                done[expr] = (
                    (str(bool(expr.const)).lower(), _ATOM)
                    if is_truth
                    else (repr(expr.const).removesuffix(".0"), _ATOM if expr.const >= 0 else 8)
                )
            elif isinstance(expr, Expansion):
                done[expr] = f"{expr.function}({', '.join(map(self.text, expr.arguments))})", _ATOM
            else:
                done[expr] = self._one(
                    expr, [] if isinstance(expr, Param) else [done[arg] for arg in expr.args], done
                )
        return done[root][0]

    def _one(
        self, expr: Expr, args: list[tuple[str, int]], done: dict[Expr, tuple[str, int]]
    ) -> tuple[str, int]:
        def inside(level: int) -> list[str]:
            return [text if own > level else f"({text})" for text, own in args]

        op = expr.op
        if isinstance(expr, Ref | Param):
            return spelled(expr.node) if isinstance(expr, Ref) else self.parameter(expr.name), _ATOM
        if isinstance(expr, Draw):
            name = spelled(f"{expr.source.node} {expr.source.when}")
            self.extra.append(f"node {name} {self.chance(expr)}")
            return name, _ATOM
        if (
            op is Op.MUL
            and expr.args[1].op is Op.EXPREL_NEG
            and expr.args[1].args[0] is expr.args[0]
        ):
            return f"-expm1(-{inside(8)[0]})", 8
        if op is Op.LE and expr.args[1].op is Op.COUNT:
            return f"atleast({args[0][0]}, {args[1][0].removeprefix('count(')}", _ATOM
        if op in _LEVELS:
            return _infix(expr, done)
        if op is Op.NOT and expr.args[0].op is Op.NOT:
            return done[expr.args[0].args[0]]
        if op in (Op.NOT, Op.NEG):
            return (f"not {inside(3)[0]}", 4) if op is Op.NOT else (f"-{inside(8)[0]}", 8)
        if isinstance(expr, Member):
            return (
                f"{args[0][0]} in {{{', '.join(spelled(self.states[int(code)]) for code in expr.values)}}}",
                5,
            )
        if op is Op.REST:
            return " - ".join(["1", *inside(6)]), 6
        if op is Op.EXPREL_NEG:
            return f"if {inside(5)[0]} == 0 then 1 else -expm1(-{inside(8)[0]}) / {inside(8)[0]}", 0
        if op is Op.CASES:
            parts = inside(0)
            return "".join(
                f"if {g} then {v} else " for g, v in zip(parts[:-1:2], parts[1::2], strict=True)
            ) + parts[-1], 0
        return f"{op.entry.word}({', '.join(text for text, _ in args)})", _ATOM

    def _is_sampled(self, value: Expr) -> bool:
        return any(self.model.parameters[name].distribution for name in parameters_in([value]))

    def chance(self, draw: Draw) -> str:
        source, weights = draw.source, draw.source.weights or ()
        if source.states == tuple(BOOLEAN):
            text, sampled = self.text(weights[1]), self._is_sampled(weights[1])
            return f"~ clamp({text}, 0, 1) once" if sampled else f"~ {text} once"
        pairs = zip(source.states[1:], weights[1:], strict=True)
        return f"~ {{{spelled(source.states[0])}: rest, {', '.join(f'{spelled(s)}: {self.text(w)}' for s, w in pairs)}}} once"

    def declaration(self, own: Parameter) -> str:
        if own.distribution is None:
            return f"param {self.parameter(own.name)} = {self.text(own.expr.args[0])}"
        named = [f"{role} = {self.text(arg)}" for role, arg in own.distribution.named]
        args = ", ".join(named or map(self.text, own.distribution.args))
        return f"param {self.parameter(own.name)} ~ {own.distribution.name}({args})"

    def _event(self, event: Expr) -> str:
        """A bare name would mean the top event of that name, where there is one, and not the gate."""
        text = self.text(event, logical=True)
        if any(isinstance(e, Ref) and e.node in self.model.tops for e in walk([event])):
            text = f"{text}@0" if isinstance(event, Ref) else f"({text})@0"
        return text

    def top(self, top: Top) -> str:
        after = f" after {spelled(top.initiator)}" * bool(top.initiator)
        return f"top {labelled(top.name, top.label)}{after} = {self._event(top.event)}"

    def initiator(self, own: Initiator) -> str:
        """In Open-PSA, a sampled frequency below 0 counts as 0."""
        head = f"initiator {labelled(own.name, own.label)}"
        if own.rate is None:
            return f"{head} from {', '.join(map(spelled, own.sources))}"
        rate = self.text(own.rate)
        if self._is_sampled(own.rate):
            rate = f"max({rate}, 0)"
        elif own.rate.op not in (Op.CONST, Op.PARAM, Op.MUL):
            rate = f"({rate})"
        if "y" in self.model.parameters or "y" in self.model.nodes:  # Else it would divide by that.
            rate += " * 1"
        when = "" if own.event is TRUE else f" when {self._event(own.event)}"
        return f"{head} = {rate} /y{when}"

    def total(self, own: Total) -> str:
        return f"total {labelled(own.name, own.label)} = {', '.join(map(spelled, own.members))}"

    def node(self, node: Node) -> str:
        value, head = node.definition(True), labelled(node.name, node.label)
        if not isinstance(value, Draw):
            return f"node {head} = {self.text(value, logical=True)}"
        return f"node {head} {self.chance(value)}" if value.source.weights else f"input {head} once"


def write(model: Core) -> str:
    """The parameters, the initiators, the top events, the totals, the gates, and then the basic events."""
    writer = _Writer(model)
    parameters = [writer.declaration(own) for own in model.parameters.values()]
    initiators = [writer.initiator(own) for own in model.initiators.values()]
    tops = [writer.top(top) for top in model.tops.values()]
    tops += [writer.total(own) for own in model.totals.values()]
    made = set(map(origin_name, model.initiators))
    gates, events = (
        [
            writer.node(n)
            for n in model.nodes.values()
            if (isinstance(n.definition(True), Draw)) == basic and n.name not in made
        ]
        for basic in (False, True)
    )
    title = [f"model {in_quotes(model.title)}"]
    blocks = [title, parameters, initiators, tops, gates, events + writer.extra]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
