"""Expressions of the core model: an immutable graph, always walked without recursion.

Leaves are ``const``, ``t``, ``ref`` (a node and a lag) and ``draw`` (a basic variable). ``param``
wraps a parameter's definition, so that a formula keeps its parameters. ``random`` is a real-valued
draw. ``cases`` takes guard, value, guard, value ... default; with the detail "table",
exactly one guard holds. ``at``, ``ever``, ``always`` and
``end`` appear only in top events. The other operators are those of ``arithmetic``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dfm.model.arithmetic import FUNCTIONS, compute

TIMED = ("at", "ever", "always")
"""The operators of a top event that say when their first argument is read."""


class Expr:
    """One operator and its arguments. ``const`` is its value if parameters alone decide it."""

    __slots__ = ("args", "const", "detail", "op")

    def __init__(self, op: str, args: Sequence[Expr] = (), detail: Any = None) -> None:
        self.op = op
        self.args = tuple(args)
        self.detail = detail
        self.const: float | None = None
        if op == "const":
            self.const = float(detail)
        elif op in FUNCTIONS or op == "in":
            known = []
            for arg in self.args:
                if arg.const is None:
                    return
                known.append(arg.const)
            self.const = compute(op, detail, known)


def const(value: float) -> Expr:
    """A number."""
    return Expr("const", (), value)


FALSE = const(0)
TRUE = const(1)
STEP = Expr("t")


def ref(node: str, lag: int = 0) -> Expr:
    """The value of ``node``, ``lag`` steps earlier."""
    return Expr("ref", (), (node, lag))


def op(name: str, *args: Expr | float) -> Expr:
    """An operator on expressions or plain numbers."""
    return Expr(name, [arg if isinstance(arg, Expr) else const(arg) for arg in args])


def difference(a: Expr | float, b: Expr | float) -> Expr:
    """a - b."""
    return op("add", a, op("neg", b))


def failing(exposure: Expr) -> Expr:
    """1 - exp(-exposure), without the subtraction."""
    return op("mul", exposure, op("share", exposure))


def negation(arg: Expr) -> Expr:
    """Logical not."""
    if arg is TRUE or arg is FALSE:
        return FALSE if arg is TRUE else TRUE
    return arg.args[0] if arg.op == "not" else Expr("not", (arg,))


def _junction(op: str, args: Iterable[Expr], neutral: Expr, absorbing: Expr) -> Expr:
    kept = [arg for arg in args if arg is not neutral]
    if absorbing in kept:
        return absorbing
    if len(kept) > 1:
        return Expr(op, kept)
    return kept[0] if kept else neutral


def all_of(args: Iterable[Expr]) -> Expr:
    """Logical and."""
    return _junction("and", args, TRUE, FALSE)


def any_of(args: Iterable[Expr]) -> Expr:
    """Logical or."""
    return _junction("or", args, FALSE, TRUE)


def choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """If, then, else."""
    return Expr("cases", (condition, then, otherwise))


def among(arg: Expr, values: Iterable[float]) -> Expr:
    """Whether ``arg`` is one of ``values``."""
    return Expr("in", (arg,), frozenset(values))


def from_step(step: int) -> Expr:
    """True at ``step`` and after it."""
    return Expr("le", (const(step), STEP))


def until_step(step: int) -> Expr:
    """True up to and at ``step``."""
    return Expr("le", (STEP, const(step)))


def walk(roots: Iterable[Expr], stop: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Every expression under ``roots`` once, arguments first. It does not look inside a ``stop``."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        expr, finished = stack.pop()
        if finished:
            order.append(expr)
        elif expr not in seen:
            seen.add(expr)
            if expr.args and not (stop and stop(expr)):
                stack.append((expr, True))
                stack.extend([(arg, False) for arg in reversed(expr.args)])
            else:
                order.append(expr)
    return order


def is_static(expr: Expr) -> bool:
    """Whether parameters alone decide the value."""
    return expr.const is not None


def rebuild(expr: Expr, args: Sequence[Expr]) -> Expr:
    """``expr`` with other arguments; itself if they are the same."""
    return expr if tuple(args) == expr.args else Expr(expr.op, args, expr.detail)


def rewrite(root: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply ``change`` to every subexpression, from the leaves up."""
    done: dict[Expr, Expr] = {}
    for expr in walk([root]):
        done[expr] = change(rebuild(expr, [done[arg] for arg in expr.args]))
    return done[root]


def delayed(root: Expr, lag: int, start: int) -> Expr:
    """The value that ``root`` had ``lag`` steps earlier, or at the first step."""

    def change(expr: Expr) -> Expr:
        if expr.op == "ref":
            return ref(expr.detail[0], expr.detail[1] + lag)
        if expr.op == "t":
            return Expr("max", (Expr("add", (STEP, const(-lag))), const(start)))
        return expr

    return rewrite(root, change) if lag else root


def evaluate(order: Iterable[Expr], values: dict[Expr, float]) -> dict[Expr, float]:
    """Fill in ``values``, which holds the leaves, for expressions in the order of ``walk``."""
    for expr in order:
        if expr not in values:
            if expr.const is not None:
                values[expr] = expr.const
            else:
                values[expr] = compute(expr.op, expr.detail, [values[arg] for arg in expr.args])
    return values


class Shapes:
    """Numbers expressions so that those written alike have the same number."""

    def __init__(self) -> None:
        self._numbers: dict[Expr, int] = {}
        self._shapes: dict[object, int] = {}

    def number(self, root: Expr) -> int:
        """The number of an expression's shape."""
        for expr in walk([root], self._numbers.__contains__):
            if expr not in self._numbers:
                # A sum's detail only says how it was written.
                detail = expr if expr.op == "random" else None if expr.op == "add" else expr.detail
                shape = (expr.op, detail, tuple(self._numbers[arg] for arg in expr.args))
                self._numbers[expr] = self._shapes.setdefault(shape, len(self._shapes))
        return self._numbers[root]
