"""The average of a fault tree's probability as one parameter, the mission time, goes from 0 to its value.

Method. The curve has a kink or a jump wherever a test begins or ends, or a formula changes its branch. Those times are
found first, from the formulas. Between them the curve is smooth, and is integrated by the Clenshaw-Curtis rule of 17
points, whose every second point is a rule of 9. A piece on which the two differ is halved. Both rules have points at
the ends, so they notice a quick repair that follows a test. The pieces are first made fine enough for each basic event
by itself, and then for the top event.

SciPy's integrators are not used, because they take one time at a call, and have no points at the ends.

Invariant: no formula is evaluated at a jump. The ends of a piece are moved inward by a few roundings.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from dfm.lowering import periodic
from dfm.model.chance import complaint
from dfm.model.expr import (
    Expansion,
    Expr,
    Param,
    Shapes,
    compute_arrays,
    difference,
    op,
    rebuild,
    walk,
)
from dfm.model.interval import Interval, Number, ends, relative_gap
from dfm.model.operators import Op
from dfm.runtime.work import Allowance
from dfm.solvers import bdd
from dfm.solvers.long_run.costs import CALL, ENTRIES, AbsentError
from dfm.solvers.solution import Solution

Array = Any

TOLERANCE = 1e-10
"""How closely the rule of 9 points must agree. That of 17, which gives the answer, is far better."""
_EVENTS_TOLERANCE = 1e-6
"""The same for the basic events, whose pieces only have to show every feature of the curve."""
_INSET = 2.0**-46
"""How far a piece's ends are moved, as a part of the mission."""
_BATCH = 128
"""The pieces that are evaluated at once. More takes more memory, and fewer more calls."""
_PROBES = 64
"""The equal parts of the mission in which a formula's branch is looked at, besides its own pieces. A formula that is
not monotone could leave its branch and come back between two; the halving is left to find that."""


def _rule(count: int) -> tuple[Array, Array]:
    """The points and weights of the Clenshaw-Curtis rule on 0..1."""
    angles, degrees = np.linspace(np.pi, 0, count), np.arange(count)
    moments = np.zeros(count)
    moments[::2] = 1 / (1 - degrees[::2] ** 2)
    return (1 + np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


_POINTS, _FINE = _rule(17)
_COARSE = _rule(9)[1]


class _Formulas:
    """Some probabilities as functions of a parameter, and the times at which one is not smooth."""

    def __init__(self, roots: Iterable[Expr], name: str, end: float, allowance: Allowance) -> None:
        self._name, self._end, self._allowance = name, end, allowance
        self.moving: dict[Expr, Expr] = {}
        """For each expression that reads the parameter, a formula that holds at all its values."""
        self._shapes, self._crossings = Shapes(), dict[tuple[int, bool], Array]()
        self._cuts: dict[Expr, Array] = {}
        order, reads = list[Expr](), list(roots)
        while reads:  # A call is made of its arguments, and its formula is not looked into.
            found = walk(reads, _is_test)
            order = found + order
            reads = [
                arg
                for e in found
                if isinstance(e, Expansion) and _is_test(e)
                for arg in e.arguments
            ]
        for expr in dict.fromkeys(order):
            self._note(expr)

    def _note(self, expr: Expr) -> None:
        args = expr.arguments if isinstance(expr, Expansion) and _is_test(expr) else expr.args
        if self._is_time(expr):
            self.moving[expr], self._cuts[expr] = expr, np.array([0, self._end])
        elif inner := [self._cuts[arg] for arg in args if arg in self.moving]:
            cuts, args = _merged(inner), tuple(self.moving.get(arg, arg) for arg in args)
            if isinstance(expr, Expansion) and _is_test(expr):
                call = Expansion(expr.args[0], expr.function, args)
                self.moving[expr] = periodic.at_any_time(call)
                switches = [(own, True) for own in periodic.turning_points(call)]
            else:
                self.moving[expr] = rebuild(expr, args)
                switches = _switches(expr.op, args)
            self._cuts[expr] = _merged([cuts, *(self._crossed(*own, cuts) for own in switches)])

    def _is_time(self, expr: Expr) -> bool:
        return isinstance(expr, Param) and expr.name == self._name

    def cuts(self, roots: Iterable[Expr]) -> Array:
        """The times that cut some expressions into smooth pieces."""
        cuts = _merged([np.array([0, self._end]), *(self._cuts[root] for root in roots)])
        cuts = cuts[np.diff(cuts, append=np.inf) > 4 * _INSET * self._end]
        return np.append(0, cuts[1:])

    def evaluator(self, roots: Sequence[Expr]) -> Callable[[Array], Array]:
        """A function from some times to a row of values for each formula."""
        order, moving = walk(roots, self._is_time), set[Expr]()
        for expr in order:
            if self._is_time(expr) or not moving.isdisjoint(expr.args):
                moving.add(expr)
        order = [expr for expr in order if expr in moving]
        last_reader = {arg: expr for expr in order for arg in expr.args if arg in moving}
        for root in roots:
            last_reader.pop(root, None)

        def evaluate(times: Array) -> Array:
            self._allowance.spend(len(order) * (CALL + 2 * len(times) / ENTRIES))
            values: dict[Expr, Array] = {}
            for expr in order:
                args = [values.get(arg, arg.const) for arg in expr.args]
                values[expr] = times if self._is_time(expr) else compute_arrays(expr, args, False)
                for arg in expr.args:
                    if last_reader.get(arg) is expr:
                        values.pop(arg, None)
            rows: list[Array] = [values.get(root, root.const) for root in roots]
            return np.array([np.broadcast_to(row, len(times)) for row in rows])

        return evaluate

    def _crossed(self, switch: Expr, is_whole: bool, cuts: Array) -> Array:
        """Where a formula passes a whole number, or else 0."""
        key = (self._shapes.number(switch), is_whole)
        if key not in self._crossings:
            evaluate, inset = self.evaluator([switch]), _INSET * self._end
            probes = np.linspace(0, self._end, _PROBES + 1)
            times = np.unique(np.clip([*probes, *(cuts - inset), *(cuts + inset)], 0, self._end))
            lows, highs = times[:-1], times[1:]
            while len(lows) and (highs - lows).max() > inset / 16:
                self._allowance.spend(2 * len(lows))
                grid = np.linspace(lows, highs, 9, axis=1)
                values = evaluate(grid.ravel()).reshape(grid.shape)
                labels = np.nan_to_num(np.floor(values) if is_whole else np.sign(values))
                changes = labels[:, 1:] != labels[:, :-1]
                lows, highs = grid[:, :-1][changes], grid[:, 1:][changes]
            self._crossings[key] = highs
        return self._crossings[key]


def _is_test(expr: Expr) -> bool:
    return isinstance(expr, Expansion) and expr.function == periodic.NAME


def _merged(cuts: Sequence[Array]) -> Array:
    return cuts[0] if len(cuts) == 1 else np.unique(np.concatenate(cuts))


def _switches(kind: Op, args: Sequence[Expr]) -> list[tuple[Expr, bool]]:
    """What makes an operator change its branch, by passing a whole number or else 0."""
    if kind in (Op.EQ, Op.LT, Op.LE, Op.MIN, Op.MAX):
        return [(difference(a, b), False) for n, a in enumerate(args) for b in args[:n]]
    if kind is Op.ABS:
        return [(args[0], False)]
    if kind is Op.MOD:
        return [(op(Op.DIV, *args), True)]
    if kind in (Op.FLOOR, Op.ROUND):
        return [(op(Op.ADD, args[0], 0.5 * (kind is Op.ROUND)), True)]
    return []


def _integrated(
    curves: Callable[[Array], Array], cuts: Array, tolerance: float
) -> tuple[Array, Array, Array]:
    """The average of each curve, an estimate of its error, and the finer cuts that gave it."""
    end, lows, highs = cuts[-1], cuts[:-1], cuts[1:]
    total, error, finer = 0.0, 0.0, [cuts]
    while len(lows):
        fine, coarse = [], []
        for first in range(0, len(lows), _BATCH):
            low, high = lows[first : first + _BATCH, None], highs[first : first + _BATCH, None]
            times = np.clip(low + (high - low) * _POINTS, low + _INSET * end, high - _INSET * end)
            values = curves(times.ravel()).reshape(-1, *times.shape) * ((high - low) / end)
            fine.append(values @ _FINE)
            coarse.append(values[..., ::2] @ _COARSE)
        parts, gaps = np.hstack(fine), np.abs(np.hstack(fine) - np.hstack(coarse))
        scale = np.outer(total + parts.sum(axis=1), np.maximum((highs - lows) / end, 1e-3))
        is_done = (gaps <= tolerance * np.maximum(parts, scale)).all(axis=0)
        is_done |= highs - lows < 16 * _INSET * end
        total, error = total + parts[:, is_done].sum(axis=1), error + gaps[:, is_done].sum(axis=1)
        lows, highs = lows[~is_done], highs[~is_done]
        finer.append(middles := (lows + highs) / 2)
        lows, highs = np.append(lows, middles), np.append(middles, highs)
    return total, error, _merged(finer)


def average(solution: Solution, name: str, end: float, work: float) -> tuple[Number, int]:
    """The average as the parameter goes from 0 to ``end``, and the pieces that it took. It has none if it is constant.

    Raises AbsentError if the probability is undefined at some time, and TooBigError after that ``work``.
    """
    allowance, chances = Allowance(work), solution.chances
    weights = [weight for source in chances.sources for weight in source.weights or ()]
    formulas = _Formulas(weights, name, end, allowance)
    sources = [s for s in chances.sources if not formulas.moving.keys().isdisjoint(s.weights or ())]
    value = solution.value() or 0.0
    if not (sources and end):
        return value, 0
    weights = [weight for source in sources for weight in source.weights or ()]
    evaluate = formulas.evaluator([formulas.moving.get(weight, weight) for weight in weights])
    firsts = np.cumsum([0, *(len(source.states) for source in sources)])
    size = (
        len(solution.graph) / 20
        if isinstance(solution, bdd.BddSolution)
        else solution.evaluation_work
    )

    def events(times: Array) -> Array:
        values = evaluate(times)
        totals = np.add.reduceat(values, firsts[:-1])
        is_wrong = np.logical_or.reduceat(~(values >= 0), firsts[:-1]) | ~(
            np.abs(totals - 1) < 1e-9
        )
        for number, moment in np.argwhere(is_wrong)[:1]:
            own, source = values[firsts[number] : firsts[number + 1], moment], sources[number]
            why = complaint(source, own.tolist()) or "the probabilities do not add up to 1"
            raise AbsentError(f"at {times[moment]:.6g} h, for '{source.node}' {why}", source.place)
        return values

    def top(times: Array) -> Array:
        allowance.spend(len(times) * (size + 3 * len(chances.sources) + 2 * CALL))
        found = []
        for time, row in zip(times, events(times).T.tolist(), strict=True):
            table = {
                s: row[a:b]
                for s, a, b in zip(sources, firsts.tolist(), firsts[1:].tolist(), strict=False)
            }
            if (own := solution.evaluate([chances.tables[0] | table])) is None:
                raise AbsentError(f"at {time:.6g} h, the `given` condition cannot hold")
            found.append(ends(own))
        return np.transpose(found)

    cuts = formulas.cuts(weight for weight in weights if weight in formulas.moving)
    _, _, cuts = _integrated(
        lambda times: np.delete(events(times), firsts[:-1], 0), cuts, _EVENTS_TOLERANCE
    )
    tolerance = max(TOLERANCE, min(1e-3, relative_gap(value) / 100))
    (low, high), (below, above), cuts = _integrated(top, cuts, tolerance)
    found = (
        float(low) if low == high else Interval(max(0.0, float(low - below)), float(high + above))
    )
    return found, len(cuts) - 1
