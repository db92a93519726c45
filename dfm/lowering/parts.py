"""A timed query as parts that share no draw, and a static query that joins them.

A node that is remembered, or that draws, belongs to one part with all that it reads. The other nodes only
combine values within a step. Where they combine several parts they belong to the join, and what they read
of one part is that part's *interface*.

A latch, such as ``ever(A or B)``, is remembered, and would tie all that it reads into one part. So it is
first taken apart into ``ever(A) or ever(B)`` where A and B share no draw.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from dfm.model.core import BOOLEAN, Node, Query
from dfm.model.expr import (
    FALSE,
    TRUE,
    Const,
    DecisionTable,
    Draw,
    Expr,
    Member,
    Ref,
    Shapes,
    Source,
    all_of,
    any_of,
    from_step,
    is_static,
    negation,
    rebuild,
    until_step,
    walk,
)
from dfm.model.operators import Op
from dfm.model.structure import Cone, sort_graph
from dfm.model.values import possible_values

MAX_OUTCOMES = 256
"""The most combinations of values in an interface.

The join grows with this number, so past it little is saved by solving the part alone. It is a judgement.
"""
_JOIN = object()


class Split(NamedTuple):
    """A query for each part, and the ``join``, in which each part's outcome is a draw from ``outcomes``.

    A part's outcomes are its observed tests; without those, its top event's failing and its holding.
    """

    parts: list[Query]
    join: Query
    outcomes: list[Source]


class DisjointSets:
    """Disjoint sets, by union and find."""

    def __init__(self) -> None:
        self._parents: dict[Hashable, Hashable] = {}

    def find(self, item: Hashable) -> Hashable:
        """The item that stands for this one's set."""
        while (parent := self._parents.setdefault(item, item)) != item:
            self._parents[item] = self._parents[parent]
            item = parent
        return item

    def unite(self, item: Hashable, others: Iterable[Hashable]) -> None:
        """Merge the sets of the ``others`` into that of ``item``."""
        for other in others:
            self._parents[self.find(other)] = self.find(item)


def _reads(roots: Iterable[Expr], clock: set[str]) -> list[Hashable]:
    """The sources and the nodes that some expressions read, but for those of the clock."""
    found = [e for e in walk(roots, is_static) if isinstance(e, Ref | Draw)]
    read = [expr.node if isinstance(expr, Ref) else expr.source for expr in found]
    return [item for item in read if item not in clock]


def _definitions(node: Node) -> list[Expr]:
    return [node.value] if node.initial is None else [node.value, node.initial]


def _connected(
    cone: Cone, seeds: Iterable[tuple[Hashable, Sequence[Hashable]]]
) -> tuple[DisjointSets, set[Hashable]]:
    """Each seed united with what it reads, directly or not; and all that was reached."""
    groups, reached, pending = DisjointSets(), set[Hashable](), list(seeds)
    for item, reads in pending:
        groups.unite(item, reads)
        for other in reads:
            if other not in reached:
                reached.add(other)
                if isinstance(other, str):
                    pending.append((other, _reads(_definitions(cone.nodes[other]), cone.clock)))
    return groups, reached


def latched(node: Node) -> Expr | None:
    """What sets a node that stays true once it is; None for any other node."""
    if node.states is not BOOLEAN or node.initial is None or node.value.op is not Op.OR:
        return None
    others = [e for e in node.value.args if not (isinstance(e, Ref) and e.key == (node.name, 1))]
    return any_of(others) if len(others) < len(node.value.args) else None


def _disjuncts(root: Expr, cone: Cone, start: int) -> list[Expr]:
    """Terms whose "or" is ``root``, found through negations, tests of the clock, and nodes that only combine."""
    found, pending = [], [(root, True, TRUE)]
    seen = set(pending)
    while pending:
        expr, sign, guard = pending.pop()
        parts: list[tuple[Expr, bool, Expr]] = []
        if expr.op is Op.NOT:
            parts = [(expr.args[0], not sign, guard)]
        elif expr.op is (Op.OR if sign else Op.AND):
            parts = [(arg, sign, guard) for arg in expr.args]
        elif expr.op in (Op.AND, Op.OR):
            chancy = [arg for arg in expr.args if _reads([arg], cone.clock)]
            if len(chancy) == 1:
                tests = [arg if sign else negation(arg) for arg in expr.args if arg not in chancy]
                parts = [(chancy[0], sign, all_of([guard, *tests]))]
        elif isinstance(expr, Ref) and not expr.lag and not cone.depth[expr.node]:
            node = cone.nodes[expr.node]
            if not any(isinstance(item, Source) for item in _reads(_definitions(node), cone.clock)):
                whens: list[Expr] = (
                    [TRUE] if node.initial is None else [from_step(start + 1), until_step(start)]
                )
                pairs = zip(_definitions(node), whens, strict=True)
                parts = [(own, sign, all_of([guard, when])) for own, when in pairs]
        if not parts or len(seen) > 10_000:
            found.append(all_of([guard, expr if sign else negation(expr)]))
        else:
            pending += [part for part in reversed(parts) if part not in seen]
            seen.update(parts)
    return found


def _with_latches_apart(query: Query, cone: Cone) -> dict[str, Node]:
    nodes = dict(query.model.nodes)
    for name, node in cone.nodes.items():
        setter = latched(node)
        if setter is None or name in cone.clock or not node.initial:
            continue
        at_once = node.initial in node.value.args and len(node.value.args) == 2
        if not at_once and node.initial.const != 0:
            continue
        terms = _disjuncts(setter, cone, query.model.time.start)
        groups, reached = _connected(cone, [(term, _reads([term], cone.clock)) for term in terms])
        by_group: dict[Hashable, list[Expr]] = {}
        for term in terms:
            by_group.setdefault(groups.find(term), []).append(term)
        if len(by_group) > 1 and name not in reached:
            names = [f"`latch {n} {name}" for n in range(len(by_group))]
            for own, group in zip(names, map(any_of, by_group.values()), strict=True):
                value = Expr(Op.OR, (Ref(own, 1), group))
                nodes[own] = Node(own, BOOLEAN, value, group if at_once else FALSE, hidden=True)
            nodes[name] = node._replace(value=any_of(map(Ref, names)), initial=None)
    return nodes


def split(query: Query) -> Split | None:
    """None if the query has one part only, or has a free variable."""
    roots = [query.top, query.given, *(test for group in query.observed for test in group)]
    cone = Cone(query.model.nodes, roots)
    if cone.sampled_reals() or any(source.weights is None for source in cone.sources):
        return None
    if any(isinstance(item, Source) for item in _reads(roots, cone.clock)):
        return None
    nodes = _with_latches_apart(query, cone)
    return _Splitter(query._replace(model=query.model._replace(nodes=nodes)), roots).split()


class _Splitter:
    """Finds each expression's owner: None for the clock, a part, or the join."""

    def __init__(self, query: Query, roots: list[Expr]) -> None:
        self.query, self.roots, self.nodes = query, roots, query.model.nodes
        self.cone = cone = Cone(self.nodes, roots)
        seeds = [
            (name, [name])
            for name, node in cone.nodes.items()
            if name not in cone.clock
            and (
                cone.depth[name]
                or any(isinstance(item, Source) for item in _reads(_definitions(node), cone.clock))
            )
        ]
        groups, inner = _connected(cone, seeds)
        self.node_owners: dict[str, object] = dict.fromkeys(cone.clock)
        self.node_owners |= {name: groups.find(name) for name in cone.nodes if name in inner}
        self.owners: dict[Expr, object] = {}
        self.joined: list[Node] = []
        outer = {
            n: list(map(str, _reads(_definitions(own), cone.clock)))
            for n, own in cone.nodes.items()
            if n not in self.node_owners
        }
        for name in sort_graph(outer):
            self.node_owners[name] = self._owner(_definitions(self.nodes[name]))
            if self.node_owners[name] is _JOIN:
                self.joined.append(self.nodes[name])

    def _owner(self, roots: Sequence[Expr]) -> object:
        owners = self.owners
        for expr in walk(roots, lambda e: e.const is not None or e in owners):
            if isinstance(expr, Ref):
                owners[expr] = self.node_owners[expr.node]
            elif expr not in owners:
                owners[expr] = _common(owners[arg] for arg in expr.args if expr.const is None)
        return _common(owners[root] for root in roots)

    def _grouped(self, expr: Expr) -> Sequence[Expr]:
        """The arguments, with those of an "and" or an "or" that have one part as their owner made one."""
        if expr.op not in (Op.AND, Op.OR):
            return expr.args
        groups: dict[object, list[Expr]] = {}
        for arg in expr.args:
            groups.setdefault(arg if self.owners[arg] is _JOIN else self.owners[arg], []).append(
                arg
            )
        args = [own[0] if len(own) == 1 else Expr(expr.op, own) for own in groups.values()]
        self._owner(args)
        return args

    def split(self) -> Split | None:
        if self._owner(self.roots) is not _JOIN:
            return None
        roots = [*self.roots, *(root for node in self.joined for root in _definitions(node))]
        order = [
            e for e in walk(roots, lambda e: self.owners[e] is not _JOIN) if self.owners[e] is _JOIN
        ]
        args = {expr: self._grouped(expr) for expr in order}
        shapes, interfaces = Shapes(), dict[object, dict[int, Expr]]()
        read = [
            e
            for e in (*roots, *itertools.chain(*args.values()))
            if self.owners[e] not in (None, _JOIN)
        ]
        for expr in read:
            interfaces.setdefault(self.owners[expr], {}).setdefault(shapes.number(expr), expr)
        parts, outcomes, nodes, stand_ins = [], [], dict(self.nodes), dict[int, Expr]()
        states = {name: node.states for name, node in self.nodes.items()}
        for number, interface in enumerate(interfaces.values()):
            found = [
                possible_values(expr, states, self.query.model.time) for expr in interface.values()
            ]
            domains = [sorted(values or ()) for values in found]
            if not 1 < math.prod(map(len, domains)) <= MAX_OUTCOMES or any(
                math.nan in own for own in domains
            ):
                return None
            combinations = list(itertools.product(*domains))
            node, source = _outcome_node(f"`part {number}", len(combinations))
            nodes[node.name] = node
            outcomes.append(source)
            parts.append(self._part(list(interface.values()), combinations))
            for position, shape in enumerate(interface):
                stand_ins[shape] = _lookup(Ref(node.name), [own[position] for own in combinations])
        new = {expr: stand_ins[shapes.number(expr)] for expr in read}
        for expr in order:
            new[expr] = rebuild(expr, [new.get(arg, arg) for arg in args[expr]])
        for node in self.joined:
            initial = node.initial and new.get(node.initial, node.initial)
            nodes[node.name] = node._replace(value=new.get(node.value, node.value), initial=initial)
        query = self.query
        observed = tuple(tuple(new.get(test, test) for test in group) for group in query.observed)
        top, given = (new.get(expr, expr) for expr in (query.top, query.given))
        join = Query(query.model._replace(nodes=nodes), query.name, top, given, observed=observed)
        return Split(parts, join, outcomes)

    def _part(self, interface: list[Expr], combinations: list[tuple[float, ...]]) -> Query:
        query = Query(
            self.query.model, self.query.name, TRUE, defined_from=self.query.model.time.start
        )
        if combinations != [(0,), (1,)]:
            tests = (
                all_of(Member(expr, [value]) for expr, value in zip(interface, own, strict=True))
                for own in combinations
            )
            return query._replace(observed=(tuple(tests),))
        (top,) = interface
        inner = top.args[0] if top.op is Op.NOT else top
        lasts = isinstance(inner, Ref) and latched(self.nodes[inner.node]) is not None
        settled = inner if lasts else FALSE
        return (
            query._replace(top=top, won=settled)
            if inner is top
            else query._replace(top=top, missed=settled)
        )


def _common(owners: Iterable[object]) -> object:
    distinct = set(owners) - {None}
    return _JOIN if len(distinct) > 1 else next(iter(distinct), None)


def _outcome_node(name: str, size: int) -> tuple[Node, Source]:
    """Its weights only stand in for the part's own."""
    states: Mapping[str, int] = {str(value): value for value in range(size)}
    source = Source(
        node=name,
        states=tuple(states),
        values=tuple(range(size)),
        weights=(Const(1 / size),) * size,
    )
    return Node(name, states, Draw(source), hidden=True), source


def _lookup(outcome: Expr, values: Sequence[float]) -> Expr:
    """The entry of ``values`` that an outcome picks."""
    tests = {
        value: Member(outcome, [n for n, own in enumerate(values) if own == value])
        for value in values
    }
    if set(tests) == {0, 1}:
        return tests[1]
    args = [part for value, test in tests.items() for part in (test, Const(value))]
    return DecisionTable([*args, Const(values[0])])
