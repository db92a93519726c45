"""`always` and `ever` over steps that are counted back from the current one, as nodes that remember.

A window of n steps is a counter of how long its condition has lasted, which stops at n. So it has n + 1 states,
where the n lags that it stands for would have 2^n.

Invariant: a step before the first does not exist. Nothing happened in it, and no condition held in it.
"""

from __future__ import annotations

from dfm.model.core import BOOLEAN, Node
from dfm.model.errors import Place
from dfm.model.expr import (
    FALSE,
    Const,
    Expr,
    Member,
    Ref,
    Shapes,
    all_of,
    any_of,
    choose,
    from_step,
    negation,
    op,
)
from dfm.model.operators import Op


class Windows:
    """Makes the hidden ``nodes``, once for each window. They are numbered from ``first``."""

    def __init__(self, first: int = 0) -> None:
        self.nodes: dict[str, Node] = {}
        self._first, self._shapes = first, Shapes()
        self._made: dict[object, Ref] = {}

    def _node(self, key: object, place: Place) -> tuple[Ref, bool]:
        """The reference to a node, and whether the node is still to be made."""
        if is_new := key not in self._made:  # No name of a user's has a backtick.
            self._made[key] = Ref(f"`window {self._first + len(self._made)} on line {place.line}")
        return self._made[key], is_new

    def _lasted(self, test: Expr, length: int, head_start: int, place: Place) -> Expr:
        """Whether a test has held for so many steps, if it is credited with some before the first."""
        if length == 1:
            return test
        run, is_new = self._node((self._shapes.number(test), length, head_start), place)
        if is_new:
            states = {
                str(n): n for n in (range(length, -1, -1) if head_start else range(length + 1))
            }
            longer = op(Op.MIN, op(Op.ADD, Ref(run.node, 1), 1), length)
            value, first = (choose(test, own, Const(0)) for own in (longer, Const(head_start + 1)))
            self.nodes[run.node] = Node(run.node, states, value, first, place, hidden=True)
        return Member(run, [length])

    def always(self, test: Expr, length: int, place: Place) -> Expr:
        """Whether a test holds at this step and at those before it, ``length`` in all."""
        return self._lasted(test, length, 0, place)

    def ever(self, test: Expr, length: int, place: Place) -> Expr:
        """Whether it holds at any of them."""
        return negation(self._lasted(negation(test), length, length - 1, place))

    def since(self, test: Expr, step: int, place: Place) -> Expr:
        """Whether a test has held at any step from a fixed one up to this."""
        seen, is_new = self._node((self._shapes.number(test), step), place)
        if is_new:
            now = all_of([from_step(step), test])
            value = any_of([Ref(seen.node, 1), now])
            self.nodes[seen.node] = Node(seen.node, BOOLEAN, value, now, place, hidden=True)
        return seen

    def earlier(self, test: Expr, lag: int, place: Place) -> Expr:
        """Whether a test held so many steps ago."""
        for count in range(lag + 1 if lag else 0):
            held, is_new = self._node((self._shapes.number(test), None, not count), place)
            if is_new:
                value, first = (
                    (Ref(test.node, 1), FALSE) if count and isinstance(test, Ref) else (test, None)
                )
                self.nodes[held.node] = Node(held.node, BOOLEAN, value, first, place, hidden=True)
            test = held
        return test
