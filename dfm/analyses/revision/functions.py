"""Whether two expressions are one function of what they read, however they are written.

Method: symbolic evaluation into multi-terminal decision diagrams. The value of an expression is a partition of its
inputs' combinations, with a BDD for each term that it can come to. A test that the inputs do not decide, such as one
on a real number, is a further Boolean variable.

Invariant: expressions whose partitions are equal are equal. The inputs and the tests are taken to be independent, so
a difference may lie in a combination that no history reaches.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

from dfm.analyses.revision.terms import Reading, is_leaf, picked_by
from dfm.diagrams.bdd import Bdd
from dfm.model.expr import Expr, Ref, walk
from dfm.model.operators import TIMED, Op
from dfm.runtime.work import Allowance, TooBigError

Partition = dict[int, int]
"""For each term, the BDD of the combinations that give it. None of them is empty."""
Variables = dict[Hashable, list[float]]
"""Each input's values in either model."""

_MOST_TESTS = 500
"""The most tests that are variables of their own. It is a judgement."""
_BDD_WORK, _STEPS = 20_000_000, 3_000_000
"""The work of the diagrams for one pair of definitions, and the operations on them that Python may ask for. More
settles larger definitions, and makes each that cannot be settled take longer. They are judgements."""


def note_inputs(variables: Variables, reading: Reading, roots: Iterable[Expr]) -> None:
    """Add the nodes with states that some expressions read, by their terms."""
    for expr in walk(roots, is_leaf):
        if isinstance(expr, Ref) and (states := reading.model.nodes[expr.node].states):
            note_values(variables, reading.term(expr), map(reading.code, states.values()))


def note_values(variables: Variables, key: Hashable, values: Iterable[float]) -> None:
    """Add an input, or more values of one."""
    variables[key] = list(dict.fromkeys([*variables.get(key, ()), *values]))


class Functions:
    """Expressions as functions of some variables. Its methods raise TooBigError and OutOfWorkError."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self._positions = {key: n for n, key in enumerate(variables)}
        sizes = [max(2, len(values)) for values in variables.values()]
        self.bdd = Bdd([*sizes, *[2] * _MOST_TESTS])
        self.bdd.budget = _BDD_WORK
        self._levels = [0, *itertools.accumulate(size - 1 for size in sizes)]
        self._tests: dict[int, int] = {}
        self._allowance, self._identity = Allowance(_STEPS), object()

    def both(self, f: int, g: int) -> int:
        """f and g."""
        self._allowance.spend(1)
        return int(self.bdd.conjoin(f, g))

    def either(self, f: int, g: int) -> int:
        """f or g."""
        return self.both(f ^ 1, g ^ 1) ^ 1

    def is_at(self, key: Hashable, position: int) -> int:
        """Where a variable has the value at that position."""
        return self.bdd.cube({self._positions[key]: position}) if self.variables[key][1:] else 1

    def given(self, f: int, variable: int, position: int) -> int:
        """The cofactor by a variable, above which f tests nothing."""
        return int(self.bdd.cofactor(f, self._levels[variable], position))

    def difference(self, one: Partition, other: Partition) -> int:
        """Where two partitions have different terms."""
        same = 0
        for term, where in one.items():
            same = self.either(same, self.both(where, other.get(term, 0)))
        return same ^ 1

    def partition(self, reading: Reading, root: Expr, inputs: Mapping[Expr, Hashable]) -> Partition:
        """That of an expression. Some of its parts are ``inputs``, which stand for variables."""
        done: dict[Expr, Partition] = {}
        known: dict[Hashable, Partition] = {}
        for expr in walk([root], lambda own: own in inputs or is_leaf(own)):
            if expr not in inputs and not is_leaf(expr):
                done[expr] = self._applied(reading, expr, [done[arg] for arg in expr.args])
            elif (key := inputs[expr] if expr in inputs else reading.term(expr)) in self.variables:
                if key not in known:
                    values = map(reading.terms.constant, self.variables[key])
                    known[key] = {own: self.is_at(key, n) for n, own in enumerate(values)}
                done[expr] = known[key]
            else:
                done[expr] = {reading.term(expr): 1}
        return done[root]

    def _applied(self, reading: Reading, expr: Expr, args: Sequence[Partition]) -> Partition:
        terms, op = reading.terms, expr.op
        if source := picked_by(expr):
            return self._each(lambda own: reading.drawn(source, own), args[1:-1:2])
        if op in TIMED:  # It reads its argument at other steps, so it is no function of this one.
            return {terms.of(self._identity, op, *(frozenset(own.items()) for own in args)): 1}
        if op is Op.CASES:
            found, left = Partition(), 1
            for guard, value in zip(args[:-1:2], args[1::2], strict=True):
                holds = self._truth(reading, guard)
                self._add(found, value, self.both(left, holds))
                left = self.both(left, holds ^ 1)
            self._add(found, args[-1], left)
            return found
        if op in (Op.AND, Op.OR, Op.NOT):
            holds = int(op is not Op.OR)
            for own in reversed(args):
                holds = (self.either if op is Op.OR else self.both)(
                    holds, self._truth(reading, own)
                )
            return self._of_truth(reading, holds ^ (op is Op.NOT))
        if op in (Op.COUNT, Op.XOR):
            args = [self._of_truth(reading, self._truth(reading, own)) for own in args]
        if op in (Op.COUNT, Op.XOR, Op.ADD, Op.MUL, Op.MIN, Op.MAX) and args[2:]:
            pair, total = Expr(Op.ADD if op is Op.COUNT else op, expr.args[:2]), args[0]
            for own in args[1:]:
                total = self._each(lambda two: reading.applied(pair, two), [total, own])
            return total
        found = self._each(lambda own: reading.applied(expr, own), args)
        is_test = op.entry.gives == "truth"
        return self._of_truth(reading, self._truth(reading, found)) if is_test else found

    def _each(self, apply: Callable[[Sequence[int]], int], args: Sequence[Partition]) -> Partition:
        """Apply an operator to each combination of its arguments' terms."""
        combinations: list[tuple[tuple[int, ...], int]] = [((), 1)]
        for own in args:
            combinations = [
                ((*first, term), joint)
                for first, where in combinations
                for term, part in own.items()
                if (joint := self.both(where, part))
            ]
        found = Partition()
        for terms, where in combinations:
            self._allowance.spend(10)
            term = apply(terms)
            found[term] = self.either(found.get(term, 0), where)
        return found

    def _add(self, found: Partition, value: Partition, where: int) -> None:
        for term, part in value.items() if where else ():
            if joint := self.both(where, part):
                found[term] = self.either(found.get(term, 0), joint)

    def _truth(self, reading: Reading, value: Partition) -> int:
        holds = 0
        for term, where in value.items():
            if (constant := reading.terms.values.get(term)) is None:
                if (number := self._tests.setdefault(term, len(self._tests))) >= _MOST_TESTS:
                    raise TooBigError
                where = self.both(where, self.bdd.question(self._levels[-1] + number))
            holds = holds if constant == 0 else self.either(holds, where)
        return holds

    def _of_truth(self, reading: Reading, holds: int) -> Partition:
        pairs = ((0.0, holds ^ 1), (1.0, holds))
        return {reading.terms.constant(value): where for value, where in pairs if where}
