"""The expressions of two models, numbered so that equal numbers mean the same.

Method: hash-consing, after a light normalisation. Constants are folded, the arguments of commutative operators are
sorted, and states are known by their names. A draw is known by its distribution and its failure modes, and not by
its row: only one row applies at a step, so rows with one distribution may be split or merged.

Invariant: two expressions with one number have the same value, or the same distribution, wherever the nodes that
they read have the same values. Expressions with different numbers may still be equal.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from dfm.lowering.ccf import is_alone
from dfm.model.core import SYMBOL_BASE, Core
from dfm.model.expr import (
    DecisionTable,
    Draw,
    Expr,
    Marked,
    Member,
    Param,
    Ref,
    Source,
    Variate,
    walk,
)
from dfm.model.failure_modes import mode_of
from dfm.model.operators import Op

TOLERANCE = 1e-14
"""Numbers that are closer than this part of their size are the same decimal, in different units."""
WINDOW = "`window "
"""How the names of the nodes begin that remember a window. The rest of such a name says only where it stands."""
_COMMUTATIVE = (Op.AND, Op.OR, Op.XOR, Op.COUNT, Op.EQ, Op.ADD, Op.MUL, Op.MIN, Op.MAX, Op.REST)
_ASSOCIATIVE = (Op.AND, Op.OR, Op.ADD, Op.MUL, Op.MIN, Op.MAX)


class Key(NamedTuple):
    """What a model defines, such as a "node" or a "parameter", by its name."""

    kind: str
    name: str


class Terms:
    """The numbers that two models share. ``values`` has the value of each that stands for a constant."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._near: dict[str, list[float]] = {}
        self._codes: dict[str, float] = {}
        self.values: dict[int, float] = {}
        self.operands: dict[int, tuple[Op, Sequence[int]]] = {}
        self.outcomes: dict[int, frozenset[float | None]] = {}
        """The values that each draw can have. One that is no constant is None."""

    def of(self, *key: Hashable) -> int:
        """The number of any key."""
        return self._numbers.setdefault(key, len(self._numbers))

    def constant(self, value: float) -> int:
        """The number of a value, or of one that differs from it only by rounding."""
        if (known := self._numbers.get((value,))) is not None:
            return known
        if math.isnan(value):
            return self.of("not a number")
        buckets = {f"{value * (1 + side * TOLERANCE):.10e}" for side in (-1, 1)}
        for other in (own for bucket in sorted(buckets) for own in self._near.get(bucket, ())):
            if math.isclose(value, other, rel_tol=TOLERANCE) and (value % 1 or other % 1):
                return self._numbers[other,]
        self._near.setdefault(f"{value:.10e}", []).append(value)
        self.values[number := self.of(value)] = value
        return number

    def code(self, state: str) -> float:
        """The value that a named state has in both models."""
        return self._codes.setdefault(state, float(SYMBOL_BASE + len(self._codes)))


class Reading:
    """One model's expressions as terms. ``name_of`` gives the name by which the other model knows something.

    A parameter stands for itself, unless there are ``values``; one that these lack then has its own. Without
    ``chances``, draws that differ only in their probabilities are the same.
    """

    def __init__(
        self,
        model: Core,
        terms: Terms,
        name_of: Callable[[Key], str],
        values: Mapping[str, float] | None = None,
        chances: bool = True,
    ) -> None:
        self.model, self.terms, self.name_of = model, terms, name_of
        self.values, self._chances = values, chances
        self.owner = Key("", "")
        """The definition that is being read. Its random numbers are told apart by their order in it."""
        self._codes: dict[float, float] = {
            code: terms.code(state)
            for node in model.nodes.values()
            for state, code in (node.states or {}).items()
            if code >= SYMBOL_BASE
        }
        self._done: dict[Expr, int] = {}
        self._ordinals: dict[Hashable, int] = {}
        self._counts: Counter[Hashable] = Counter()
        self._windows: dict[str, int] = {}
        for name, node in model.nodes.items():
            if name.startswith(WINDOW):
                self._windows[name] = terms.of("itself")
                roots = (self.term(node.definition(first)) for first in (True, False))
                self._windows[name] = terms.of("window", len(node.states or ()), *roots)
                self._done.clear()

    def code(self, value: float) -> float:
        """A value as both models have it."""
        return self._codes.get(value, value)

    def term(self, root: Expr) -> int:
        """The number of an expression."""
        done = self._done
        if root not in done:
            for expr in walk([root], lambda own: own in done or isinstance(own, Param)):
                if expr in done:
                    continue
                if picks := picked_by(expr):
                    done[expr] = self.drawn(picks, [done[arg] for arg in expr.args[1:-1:2]])
                elif is_leaf(expr):
                    done[expr] = self._leaf(expr)
                else:
                    done[expr] = self.applied(expr, [done[arg] for arg in expr.args])
        return done[root]

    def _leaf(self, expr: Expr) -> int:
        terms = self.terms
        if isinstance(expr, Param):
            name = self.name_of(Key("parameter", expr.name))
            if self.values is None:
                return terms.of("parameter", name)
            return terms.constant(self.values.get(name, expr.const or 0.0))
        if isinstance(expr, Ref):
            window = self._windows.get(expr.node)
            node = self.name_of(Key("node", expr.node)) if window is None else window
            return terms.of("node", node, expr.lag)
        if isinstance(expr, Draw):
            source = expr.source
            return self.drawn(source, [terms.constant(self.code(own)) for own in source.values])
        if expr.op is Op.CONST:
            return terms.constant(self.code(expr.const or 0.0))
        return terms.of(expr.op, None if expr.op is Op.END else expr.key)

    def applied(self, expr: Expr, args: Sequence[int]) -> int:
        """The number of an expression's operator on some terms."""
        terms, op = self.terms, expr.op
        if isinstance(expr, Member):
            allowed = frozenset(map(self.code, expr.values))
            possible = terms.outcomes.get(args[0]) or {terms.values.get(args[0])}
            if None not in possible and (possible <= allowed or allowed.isdisjoint(possible)):
                return terms.constant(float(possible <= allowed))
            return terms.of(op, allowed, args[0])
        if isinstance(expr, Variate):
            key = (op, expr.distribution, *args)
            return terms.of(*key, self._ordinal(expr, (self.owner, expr.distribution)))
        if op.entry.scalar and all(arg in terms.values for arg in args):
            return terms.constant(expr.compute([terms.values[arg] for arg in args]))
        if isinstance(expr, DecisionTable):
            return terms.of("table", frozenset(zip(args[:-1:2], args[1::2], strict=True)))
        if op in _ASSOCIATIVE:
            inner = [terms.operands.get(arg) for arg in args]
            pairs = zip(args, inner, strict=True)
            args = [n for arg, own in pairs for n in (own[1] if own and own[0] is op else [arg])]
            if len(args) == 1 and op not in (Op.AND, Op.OR):
                return args[0]
        data = None if isinstance(expr, Marked) or expr.key == () else expr.key
        number = terms.of(op, data, *(sorted(args) if op in _COMMUTATIVE else args))
        if op in _ASSOCIATIVE and len(args) < 100:  # A long chain would be copied at each link.
            terms.operands[number] = (op, args)
        return number

    def _ordinal(self, identity: Hashable, kind: Hashable) -> int:
        """Tells apart independent draws that are alike."""
        if identity not in self._ordinals:
            self._ordinals[identity] = self._counts[kind]
            self._counts[kind] += 1
        return self._ordinals[identity]

    def drawn(self, source: Source, values: Sequence[int]) -> int:
        """The number of a draw whose outcomes have these values. Only the first outcome's position counts."""
        outcomes = [
            (
                value,
                self._chance(source.weights[n]) if source.weights and self._chances else -1,
                "".join(source.states[n].split()) if mode_of(source, n) else "",
                is_alone(source, n),
            )
            for n, value in enumerate(values)
        ]
        which = (
            ("", 0)
            if source.row
            else (source.when, self._ordinal(source, (source.node, source.when)))
        )
        number = self.terms.of(
            self.name_of(Key("node", source.node)),
            (source.weights is None, source.once, source.neutral, *which),
            outcomes[0],
            *sorted(outcomes[1:]),
        )
        self.terms.outcomes[number] = frozenset(map(self.terms.values.get, values))
        return number

    def _chance(self, weight: Expr) -> int:
        """A rate stands for itself, so that it is the same with steps of another length."""
        if not isinstance(weight, Marked) or weight.role == "rescaled":
            return self.term(weight)
        if weight.role == "rest":
            return self.terms.of("rest")
        exposure = weight.args[0]
        return self.terms.of(
            weight.role, self.term(exposure.args[0] if weight.role == "rate" else exposure)
        )


def is_leaf(expr: Expr) -> bool:
    """Whether its term does not depend on those of any arguments."""
    return isinstance(expr, Param) or expr.op is Op.END or not (expr.args or expr.op.entry.scalar)


def picked_by(expr: Expr) -> Source | None:
    """The draw, if the expression is one whose outcomes are formulas (see ``lowering.draws.picked``)."""
    if not isinstance(expr, DecisionTable) or not isinstance(expr.args[0], Member):
        return None
    drawn, guards = expr.args[0].args[0], expr.args[:-1:2]
    if not isinstance(drawn, Draw) or drawn.source.values != tuple(range(len(guards))):
        return None
    is_pick = all(
        isinstance(own, Member) and own.args[0] is drawn and own.values == {n}
        for n, own in enumerate(guards)
    )
    return drawn.source if is_pick else None
