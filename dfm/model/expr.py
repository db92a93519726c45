"""Expressions of the core model: an immutable graph, always walked without recursion.

An ``Expr`` is an operator of ``operators.Op`` and its arguments. An expression that holds more than that,
such as a reference or a draw, has a subclass with typed fields. Expressions are compared by identity.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from dfm.lazy import numpy as np
from dfm.model.errors import Place
from dfm.model.operators import Op, required


class Expr:
    """One operator and its arguments. ``const`` is its value if parameters alone decide it."""

    __slots__ = ("args", "const", "op")

    def __init__(self, op: Op, args: Sequence[Expr] = ()) -> None:
        self.op = op
        self.args = tuple(args)
        self.const: float | None = None
        if op.entry.scalar:
            known = []
            for arg in self.args:
                if arg.const is None:
                    return
                known.append(arg.const)
            self.const = self.compute(known)

    @property
    def data(self) -> tuple[Any, ...]:
        """What the operator's forms take before the values of the arguments."""
        return ()

    @property
    def key(self) -> Hashable:
        """What tells it from another expression with the same operator and arguments."""
        return self.data

    def with_args(self, args: Sequence[Expr]) -> Self:
        """The same with other arguments."""
        other = object.__new__(type(self)) if type(self) is Expr else copy.copy(self)
        Expr.__init__(other, self.op, args)
        return other

    def compute(self, args: Sequence[float]) -> float:
        """The operator's value on numbers."""
        form = self.op.entry.scalar or required(None, self.op, "scalar")
        try:
            return float(form(*self.data, *args))
        except (ArithmeticError, ValueError):
            return math.nan


def compute_arrays(expr: Expr, args: Sequence[Any], decimal: bool = True) -> Any:
    """An operator's value on NumPy arrays, element by element. Continuous values need not be ``decimal``."""
    entry = expr.op.entry
    form = required(entry.array if decimal else entry.continuous or entry.array, expr.op, "array")
    with np.errstate(all="ignore"):
        return np.asarray(form(*expr.data, *args), dtype=float)


class Const(Expr):
    """A number, as it was written."""

    __slots__ = ()
    const: float

    def __init__(self, value: float) -> None:
        self.op, self.args, self.const = Op.CONST, (), float(value)

    @property
    def key(self) -> Hashable:
        return self.const


class Slot(NamedTuple):
    """The value that a node had ``lag`` steps earlier."""

    node: str
    lag: int

    def __str__(self) -> str:
        return f"{self.node}[-{self.lag}]" if self.lag else self.node


class Ref(Expr):
    """The value of a ``node``, ``lag`` steps earlier."""

    __slots__ = ("lag", "node")

    def __init__(self, node: str, lag: int = 0) -> None:
        self.op, self.args, self.const = Op.REF, (), None
        self.node, self.lag = node, lag

    @property
    def key(self) -> Slot:
        return Slot(self.node, self.lag)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Source:
    """A family of basic variables: one at each step at which the family is drawn.

    The first state is nominal. ``weights`` gives each state's probability, and is None for a free
    variable. ``when`` names the states of other nodes that select this draw. Two sources are
    independent, however alike they are, so they are compared by identity.

    No outcome of a ``neutral`` source is a failure. Nor is the one at the position ``repair``, by which a
    table returns its node to the initial state; that position is 0 if there is no such outcome. The
    ``shared`` outcomes have a common cause too, and are here with only the part by which the node fails alone.
    """

    node: str
    states: tuple[str, ...]
    values: tuple[int, ...]
    weights: tuple[Expr, ...] | None
    place: Place | None = None
    row: int | None = None
    when: str = ""
    once: bool = False
    neutral: bool = False
    repair: int = 0
    shared: tuple[str, ...] = ()

    def in_row(self, row: int, place: Place) -> Source:
        """Another family like it. ``dataclasses.replace`` would take a tenth of a big table's loading."""
        other = object.__new__(Source)
        vars(other).update(vars(self), row=row, place=place)
        return other


class Draw(Expr):
    """The outcome of the basic variable that a ``source`` has at the current step."""

    __slots__ = ("source",)

    def __init__(self, source: Source) -> None:
        self.op, self.args, self.const = Op.DRAW, (), None
        self.source = source

    @property
    def key(self) -> Hashable:
        return self.source


class Param(Expr):
    """A parameter's definition under its ``name``, so that a formula keeps its parameters."""

    __slots__ = ("name",)

    def __init__(self, name: str, definition: Expr) -> None:
        self.name = name
        super().__init__(Op.PARAM, (definition,))

    @property
    def key(self) -> Hashable:
        return self.name


class Member(Expr):
    """Whether the argument is one of some ``values``."""

    __slots__ = ("values",)

    def __init__(self, arg: Expr, values: Iterable[float]) -> None:
        self.values = frozenset(values)
        super().__init__(Op.IN, (arg,))

    @property
    def data(self) -> tuple[Any, ...]:
        return (self.values,)


class TableRows(NamedTuple):
    """A table's ``inputs`` with the ``codes`` of their states, and each row's box and result.

    A box has a bit mask over each input's states, and is None for `else`.
    """

    inputs: Sequence[Expr]
    codes: Sequence[Sequence[int]]
    boxes: Sequence[tuple[int, ...] | None]
    results: Sequence[Expr]


class DecisionTable(Expr):
    """Cases of which exactly one guard holds, as in a decision table. The default is never taken.

    Until it is rewritten, it may also have the same as ``rows``, which are quicker to read than the guards.
    """

    __slots__ = ("rows",)

    def __init__(self, args: Sequence[Expr], rows: TableRows | None = None) -> None:
        super().__init__(Op.CASES, args)
        self.rows = rows

    @property
    def key(self) -> Hashable:
        return DecisionTable

    def with_args(self, args: Sequence[Expr]) -> Any:
        return DecisionTable(args)


class BigTable(DecisionTable):
    """A table whose many guards are only logic on some inputs."""

    __slots__ = ("_found", "_inputs")

    def __init__(self, args: Sequence[Expr], rows: TableRows) -> None:
        super().__init__(args, rows)
        self._inputs = [own for own in rows.inputs if not isinstance(own, Const)]
        self._found: dict[object, list[Expr]] = {}

    def contents(self, stop: Callable[[Expr], bool]) -> list[Expr]:
        """The parts of its inputs and its results, which are looked for once."""
        if stop not in self._found:
            self._found[stop] = walk([*self._inputs, *self.args[1::2]], stop)
        return self._found[stop]


class Variate(Expr):
    """A real-valued draw from a continuous ``distribution``. No two are the same draw."""

    __slots__ = ("distribution",)

    def __init__(self, distribution: str, args: Sequence[Expr]) -> None:
        self.distribution = distribution
        super().__init__(Op.VARIATE, args)

    @property
    def key(self) -> Hashable:
        return self


class Integrand(NamedTuple):
    """A ``body`` to be integrated as its ``variable`` goes from ``low`` to ``high``."""

    body: Expr
    variable: Expr
    low: float
    high: float
    place: Place


class Integral(Expr):
    """A definite integral whose integrand reads one node, which is its argument."""

    __slots__ = ("integrand",)

    def __init__(self, integrand: Integrand, read: Ref) -> None:
        self.integrand = integrand
        super().__init__(Op.INTEGRAL, (read,))

    @property
    def key(self) -> Hashable:
        return self.integrand


class Lookup(Expr):
    """A function of the argument that is interpolated between its ``values`` at some ``places``."""

    __slots__ = ("places", "values")

    def __init__(self, arg: Expr, places: tuple[float, ...], values: tuple[float, ...]) -> None:
        self.places, self.values = places, values
        super().__init__(Op.LOOKUP, (arg,))

    @property
    def data(self) -> tuple[Any, ...]:
        return self.places, self.values


class Precedence(Expr):
    """``before(X)`` or ``via(X)`` on an edge of a propagation block, where X is an ``environment``."""

    __slots__ = ("environment",)

    def __init__(self, op: Op, environment: str) -> None:
        self.environment = environment
        super().__init__(op)

    @property
    def key(self) -> Hashable:
        return self.environment


class Marked(Expr):
    """An operation whose ``role`` in a distribution matters to a message or a note.

    It is the chance of the outcome that takes the "rest", that of an outcome with a "rate" or a "life", whose
    first argument is its exposure, or a common cause factor that is "rescaled" by the sum of its group's factors.
    """

    __slots__ = ("role",)

    def __init__(
        self, op: Op, args: Sequence[Expr], role: Literal["rest", "rate", "life", "rescaled"]
    ) -> None:
        self.role = role
        super().__init__(op, args)

    @property
    def key(self) -> Hashable:
        return self.role


def timed_role(weight: Expr) -> str:
    """Whether an outcome's chance comes from a "rate" or a "life"; empty if from neither."""
    return weight.role if isinstance(weight, Marked) and weight.role in ("rate", "life") else ""


class Expansion(Expr):
    """The long formula for a call of a ``function``. It keeps the call's ``arguments`` for the printer."""

    __slots__ = ("arguments", "function")

    def __init__(self, formula: Expr, function: str, arguments: Sequence[Expr]) -> None:
        self.function, self.arguments = function, tuple(arguments)
        super().__init__(Op.ADD, (formula,))


class StandIn(Expr):
    """Something that a reader holds among its expressions for a while, and knows by a ``tag``."""

    __slots__ = ("tag",)

    def __init__(self, tag: Hashable, args: Sequence[Expr] = ()) -> None:
        self.tag = tag
        super().__init__(Op.STAND_IN, args)

    @property
    def key(self) -> Hashable:
        return self.tag


FALSE: Expr = Const(0)
TRUE: Expr = Const(1)
STEP = Expr(Op.STEP)


def op(operator: Op, *args: Expr | float) -> Expr:
    """An operator on expressions or plain numbers."""
    return Expr(operator, [arg if isinstance(arg, Expr) else Const(arg) for arg in args])


def difference(a: Expr | float, b: Expr | float) -> Expr:
    """a - b."""
    return op(Op.ADD, a, op(Op.NEG, b))


def failing(exposure: Expr) -> Expr:
    """1 - exp(-exposure), without the subtraction."""
    return op(Op.MUL, exposure, op(Op.EXPREL_NEG, exposure))


def negation(arg: Expr) -> Expr:
    """Logical not."""
    if arg is TRUE or arg is FALSE:
        return FALSE if arg is TRUE else TRUE
    return arg.args[0] if arg.op is Op.NOT else Expr(Op.NOT, (arg,))


def _junction(op: Op, args: Iterable[Expr], neutral: Expr, absorbing: Expr) -> Expr:
    kept = [arg for arg in args if arg is not neutral]
    if absorbing in kept:
        return absorbing
    if len(kept) > 1:
        return Expr(op, kept)
    return kept[0] if kept else neutral


def all_of(args: Iterable[Expr]) -> Expr:
    """Logical and."""
    return _junction(Op.AND, args, TRUE, FALSE)


def any_of(args: Iterable[Expr]) -> Expr:
    """Logical or."""
    return _junction(Op.OR, args, FALSE, TRUE)


def choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """If, then, else."""
    return Expr(Op.CASES, (condition, then, otherwise))


def from_step(step: int) -> Expr:
    """True at ``step`` and after it."""
    return Expr(Op.LE, (Const(step), STEP))


def until_step(step: int) -> Expr:
    """True up to and at ``step``."""
    return Expr(Op.LE, (STEP, Const(step)))


def walk(roots: Iterable[Expr], stop: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Every expression under ``roots`` once, arguments first. It does not look inside a ``stop``."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    open_: list[tuple[Expr, Iterator[Expr]]] = []
    pending = iter(roots)
    while True:
        for expr in pending:
            if expr not in seen:
                seen.add(expr)
                if expr.args and not (stop and stop(expr)):
                    open_.append((expr, pending))
                    pending = iter(expr.args)
                    break
                order.append(expr)
        else:
            if not open_:
                return order
            expr, pending = open_.pop()
            order.append(expr)


def contents(roots: Iterable[Expr], stop: Callable[[Expr], bool]) -> list[Expr]:
    """As ``walk``, for a search for leaves or arithmetic. It passes over the logic of a big table's guards."""
    found = walk(roots, lambda expr: type(expr) is BigTable or stop(expr))
    tables = [expr for expr in found if type(expr) is BigTable and not stop(expr)]
    if not tables:
        return found
    inside = [expr for own in tables for expr in own.contents(stop)]
    return [*dict.fromkeys(inside + found)] if found[1:] else inside + found


def is_static(expr: Expr) -> bool:
    """Whether parameters alone decide the value."""
    return expr.const is not None


def parameters_in(roots: Iterable[Expr]) -> list[str]:
    """The names of the parameters that some expressions read, directly or not."""
    return [expr.name for expr in walk(roots) if isinstance(expr, Param)]


def rebuild(expr: Expr, args: Sequence[Expr]) -> Expr:
    """``expr`` with other arguments; itself if they are the same."""
    return expr if tuple(args) == expr.args else expr.with_args(args)


def rewrite(root: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply ``change`` to every subexpression, from the leaves up."""
    done: dict[Expr, Expr] = {}
    for expr in walk([root]):
        done[expr] = change(rebuild(expr, [done[arg] for arg in expr.args]))
    return done[root]


def at_step(root: Expr, step: int) -> float | None:
    """The value of ``root`` at a step, if ``t`` is all that it reads."""
    return rewrite(root, lambda expr: Const(step) if expr.op is Op.STEP else expr).const


def delayed(root: Expr, lag: int, start: int) -> Expr:
    """The value that ``root`` had ``lag`` steps earlier, or at the first step."""

    def change(expr: Expr) -> Expr:
        if isinstance(expr, Ref):
            return Ref(expr.node, expr.lag + lag)
        if expr.op is Op.STEP:
            return Expr(Op.MAX, (Expr(Op.ADD, (STEP, Const(-lag))), Const(start)))
        return expr

    return rewrite(root, change) if lag else root


def evaluate(order: Iterable[Expr], values: dict[Expr, float]) -> dict[Expr, float]:
    """Fill in ``values``, which holds the leaves, for expressions in the order of ``walk``."""
    for expr in order:
        if expr not in values:
            if expr.const is not None:
                values[expr] = expr.const
            else:
                values[expr] = expr.compute([values[arg] for arg in expr.args])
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
                shape = (expr.op, expr.key, tuple(self._numbers[arg] for arg in expr.args))
                self._numbers[expr] = self._shapes.setdefault(shape, len(self._shapes))
        return self._numbers[root]
