"""One step of a model, taken from many states at once, as a product of sparse matrices.

Method. The step is one graph of expressions, from the slots and the clock's inputs to the next slots and some
outputs. Draws that exclude one another, as those in the rows of a table do, are one *choice*. A table of cases starts
with a row for each state. At each choice its rows branch into the outcomes, all that can then be computed is, and the
rows that agree in what is still needed are merged. That gives one sparse matrix for each choice. So components that
fail in the same step cost their sum, and not their product. It is variable elimination, in a fixed order.

Invariants: an outcome of probability 0 is never taken. The cases stay sorted by the kind of step, and those of two
kinds are merged only at the end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from dfm.model.expr import FALSE, Const, Draw, Expr, Ref, Slot, Source, StandIn, is_static, walk
from dfm.model.operators import Op
from dfm.model.transition import TransitionSystem
from dfm.runtime.work import Allowance
from dfm.solvers.long_run import columns
from dfm.solvers.long_run.columns import Array, at, distinct, narrowed
from dfm.solvers.long_run.costs import CALL, ENTRIES

Matrix: TypeAlias = sparse.csr_array
_FOLDED = {Op.AND: Op.AND, Op.OR: Op.OR, Op.MIN: Op.MIN, Op.MAX: Op.MAX, Op.ADD: Op.ADD}
_FOLDED |= {Op.XOR: Op.XOR, Op.COUNT: Op.ADD}


def in_pairs(expr: Expr, args: Sequence[Expr]) -> Expr:
    """An operator on other arguments, two at a time if it can be, so that fewer values wait for it."""
    if len(args) > 2 and expr.op in _FOLDED:
        return reduce(lambda a, b: Expr(_FOLDED[expr.op], (a, b)), args)
    return expr.with_args(args)


class _Choice(Expr):
    """The outcome of one of some ``sources``. The first argument says which, from 1. At 0, it is the second."""

    __slots__ = ("sources",)

    def __init__(self, sources: Sequence[Source], selector: Expr, otherwise: Expr) -> None:
        self.sources = sources
        super().__init__(Op.STAND_IN, (selector, otherwise))


def _branches(expr: Expr) -> list[int]:
    """The positions of the arguments that an ``if`` chooses among."""
    return [*range(1, len(expr.args), 2), len(expr.args) - 1] if expr.op is Op.CASES else []


def _with_choices(roots: Sequence[Expr]) -> list[Expr]:
    """The same values, with each nest of ``if`` whose branches are draws as a single choice."""
    order = walk(roots, is_static)
    uses = Counter([*roots, *(arg for e in order if not is_static(e) for arg in e.args)])
    branches = {e.args[n] for e in order for n in _branches(e) if uses[e.args[n]] == 1}
    numbers: dict[Source, int] = {}
    nests: dict[Expr, tuple[list[Source], Expr, Expr]] = {}
    new: dict[Expr, Expr] = {}
    for expr in order:
        inner = [n for n in _branches(expr) if expr.args[n] in nests]
        if isinstance(expr, Draw):
            number = numbers[expr.source] = len(numbers) + 1
            nests[expr] = [expr.source], Const(number), Const(expr.source.values[0])
        elif inner:
            others = [new.get(arg, arg) for arg in expr.args]
            selectors, sources = list(others), list[Source]()
            for n in _branches(expr):
                selectors[n] = FALSE
            for n in inner:
                own, selectors[n], others[n] = nests.pop(expr.args[n])
                sources += own
            nests[expr] = sources, Expr(Op.CASES, selectors), Expr(Op.CASES, others)
        elif expr.args and not is_static(expr):
            new[expr] = expr.with_args([new.get(arg, arg) for arg in expr.args])
        if expr in nests and expr not in branches:
            sources, selector, otherwise = nests.pop(expr)
            new[expr] = _Choice(sources, _renumbered(selector, sources, numbers), otherwise)
    return [new.get(root, root) for root in roots]


def _renumbered(selector: Expr, sources: Sequence[Source], numbers: Mapping[Source, int]) -> Expr:
    """A selector that counts only a choice's own sources."""
    places: dict[float | None, int] = {numbers[s]: n for n, s in enumerate(sources, 1)}
    nest, done = [selector], dict[Expr, Expr]()
    for expr in nest:
        nest += [expr.args[n] for n in _branches(expr)]
    for expr in reversed(nest):
        args = list(expr.args)
        for n in _branches(expr):
            args[n] = done[args[n]]
        done[expr] = Expr(Op.CASES, args) if args else Const(places.get(expr.const, 0))
    return done[selector]


class _Stage(NamedTuple):
    """A choice, what can be computed after it, and what is ``needed`` later. Each result frees some values."""

    choice: _Choice | None
    work: list[tuple[Expr, list[Expr]]]
    needed: list[Expr]


class Taken(NamedTuple):
    """The distinct results of a step, a column for each, and the matrices whose product leads to them.

    ``kinds`` has, for each matrix, the kind of each of its rows.
    """

    results: list[Array]
    size: int
    factors: list[Matrix]
    kinds: list[Array]


class StepProgram:
    """The first step of a transition system, or a later one. Its results are the next slots, and the ``outputs``.

    ``inputs`` has the values of the clock's inputs by kind, and ``chances`` gives a source's probabilities by kind.
    """

    def __init__(
        self,
        system: TransitionSystem,
        first: bool,
        outputs: Sequence[Expr],
        inputs: Mapping[Expr, Array],
        chances: Callable[[Source], Array],
    ) -> None:
        self._slots = {slot: StandIn(slot) for slot in system.slots}
        self._inputs = {StandIn(expr): column for expr, column in inputs.items()}
        self._roots = _with_choices(self._graph(system, first, outputs))
        self._stages = self._staged()
        self._tables = {s.choice: _tables(s.choice, chances) for s in self._stages if s.choice}

    def _graph(self, system: TransitionSystem, first: bool, outputs: Sequence[Expr]) -> list[Expr]:
        done = {leaf.tag: leaf for leaf in self._inputs}
        new: dict[object, Expr] = dict(done)
        current: dict[str, Expr] = {}
        nodes = [(node.name, node.definition(first)) for node in system.order(first)]
        for name, root in [*nodes, *(("", output) for output in outputs)]:
            for expr in walk([root], lambda e: is_static(e) or e in new):
                if expr in new:
                    continue
                if expr.const is not None:
                    new[expr] = Const(expr.const)
                elif isinstance(expr, Ref):
                    lag = system.lag(expr, first)
                    new[expr] = self._slots[Slot(expr.node, lag)] if lag else current[expr.node]
                elif isinstance(expr, Draw):
                    new[expr] = new.setdefault(expr.source, expr)
                else:
                    new[expr] = in_pairs(expr, [new[arg] for arg in expr.args])
            current[name] = new[root]
        feeders = [system.feeder(slot, first) for slot in system.slots]
        following = [self._slots[own] if own.lag else current[own.node] for own in feeders]
        return [*following, *(new[output] for output in outputs)]

    def _staged(self) -> list[_Stage]:
        """Each expression is computed right after the last choice that it reads."""
        levels: dict[Expr, int] = {}
        groups: list[list[Expr]] = [[]]
        for expr in walk(self._roots, is_static):
            if isinstance(expr, _Choice):
                levels[expr] = len(groups)
                groups.append([])
            else:
                reads = () if is_static(expr) else expr.args
                levels[expr] = max((levels[arg] for arg in reads), default=0)
            groups[levels[expr]].append(expr)
        stages, needed = list[_Stage](), dict.fromkeys(self._roots)
        for group in reversed(groups):
            after, work = list(needed), list[tuple[Expr, list[Expr]]]()
            for expr in reversed(group):
                reads = () if is_static(expr) else expr.args
                work.append((expr, [arg for arg in dict.fromkeys(reads) if arg not in needed]))
                del needed[expr]
                needed.update(dict.fromkeys(reads))
            choice = group[0] if group and isinstance(group[0], _Choice) else None
            stages.append(_Stage(choice, work[::-1], after))
        return stages[::-1]

    def take(self, slots: Sequence[Array], kinds: Array, allowance: Allowance) -> Taken:
        """The step from some cases, each with its kind of step and, unless it is the first, its slots."""
        values: dict[Expr, Array] = dict(zip(self._slots.values(), slots, strict=False))
        values |= {leaf: at(column, kinds) for leaf, column in self._inputs.items()}
        factors, row_kinds = list[Matrix](), list[Array]()
        for stage in self._stages:
            count = len(kinds)
            parents, weights = np.arange(count), np.ones(count)
            if stage.choice:
                parents, weights, outcomes = self._branched(stage.choice, values, kinds, allowance)
                values = {e: at(own, parents) for e, own in values.items()} | {
                    stage.choice: outcomes
                }
            for expr, freed in stage.work:
                columns.evaluate([expr], values, allowance)
                for arg in freed:
                    del values[arg]
            values, is_last = {e: values[e] for e in stage.needed}, stage is self._stages[-1]
            if stage.choice or is_last:
                allowance.spend((len(values) + 10) * (CALL / 2 + 2 * len(parents) / ENTRIES))
                row_kinds.append(kinds)
                kinds = kinds.take(parents)
                cases, numbers = distinct([*[kinds] * (not is_last), *values.values()], len(kinds))
                starts = np.searchsorted(parents, np.arange(count + 1)).astype(np.int32)
                factors.append(Matrix((weights, numbers, starts), shape=(count, len(cases))))
                values, kinds = {e: at(own, cases) for e, own in values.items()}, kinds.take(cases)
        results = [np.broadcast_to(values[root], len(kinds)) for root in self._roots]
        return Taken(results, len(kinds), factors, row_kinds)

    def _branched(
        self, choice: _Choice, values: Mapping[Expr, Array], kinds: Array, allowance: Allowance
    ) -> tuple[Array, Array, Array]:
        """For each outcome of each case: the case, the probability, and the value."""
        chances, outcomes = self._tables[choice]
        selector = np.broadcast_to(values[choice.args[0]], len(kinds)).astype(np.intp)
        # Most of this is for the memory that the cases take.
        allowance.spend(len(kinds) * outcomes.shape[1] * (50 + len(values)) / ENTRIES)
        weights = chances[kinds if len(chances) > 1 else 0, selector]
        possible = weights > 0
        parents = np.repeat(np.arange(len(kinds)), possible.sum(axis=1))
        drawn = outcomes[selector][possible]
        if not selector.all():
            drawn = np.where(selector.take(parents), drawn, at(values[choice.args[1]], parents))
        return parents, weights[possible], drawn


def _tables(choice: _Choice, chances: Callable[[Source], Array]) -> tuple[Array, Array]:
    """The probabilities by kind, source and outcome, and the values by source and outcome. Source 0 is none."""
    own = [chances(source) for source in choice.sources]
    width = max(len(source.values) for source in choice.sources)
    weights = np.zeros((max(map(len, own)), len(own) + 1, width))
    outcomes = np.zeros(weights.shape[1:])
    weights[:, 0, 0] = 1
    for number, (source, table) in enumerate(zip(choice.sources, own, strict=True), 1):
        weights[:, number, : len(source.values)] = table
        outcomes[number, : len(source.values)] = source.values
    return weights, narrowed(outcomes)
