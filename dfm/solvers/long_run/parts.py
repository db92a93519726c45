"""Splitting what some expressions read into parts that are independent, given the clock.

Method. The nodes that have no memory and no draw are written out. The other nodes are in one part if one reads the
other, or if they share a draw. Small parts that meet in an operator are joined, so that ``lumping`` can merge what
that operator does not tell apart. The largest expressions that read only one part are its *outputs*.

Invariant: the expressions are a function of the parts' outputs and of the clock.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from dfm.lowering.parts import DisjointSets
from dfm.model.core import Node
from dfm.model.expr import Draw, Expr, Ref, is_static, walk
from dfm.model.structure import Cone, leaves
from dfm.solvers.long_run.step_program import in_pairs

_SMALL = 300
"""The most combinations of states that parts are joined into. More lets lumping merge more like components, and makes
each step of those that differ dearer. It is a judgement."""


class Split(NamedTuple):
    """The expressions in terms of the ``outputs`` of each part."""

    roots: list[Expr]
    outputs: list[list[Expr]]


class _Groups(DisjointSets):
    """Disjoint sets of nodes and sources, each with a bound on its states."""

    def __init__(self) -> None:
        super().__init__()
        self.sizes: dict[Hashable, int] = {}

    def size(self, members: Sequence[Hashable]) -> int:
        return math.prod(self.sizes.get(own, 1) for own in set(map(self.find, members)))

    def join(self, members: Sequence[Hashable]) -> None:
        size, head = self.size(members), self.find(members[0])
        self.unite(head, members)
        self.sizes[head] = size


def _member(leaf: Expr) -> Hashable:
    return leaf.node if isinstance(leaf, Ref) else leaf.key


def _written_out(cone: Cone) -> list[Expr]:
    """The roots, down to the nodes that remember or draw."""
    done: dict[Expr, Expr] = {}
    formulas: dict[str, Expr] = {}
    plain = [
        (node.name, node.value)
        for node in cone.order(first=False)
        if node.initial is None and not cone.depth[node.name] and node.name not in cone.clock
        if not any(isinstance(leaf, Draw) for leaf in leaves([node.value]))
    ]
    for name, root in [*plain, *(("", root) for root in cone.roots)]:
        for expr in walk([root], lambda e: is_static(e) or e in done):
            if isinstance(expr, Ref):
                done[expr] = formulas.get(expr.node, expr)
            elif expr not in done:
                is_leaf = is_static(expr) or not expr.args
                done[expr] = expr if is_leaf else in_pairs(expr, [done[a] for a in expr.args])
        formulas[name] = done[root]
    return [done[root] for root in cone.roots]


def split(nodes: Mapping[str, Node], roots: Sequence[Expr]) -> Split:
    """The parts of what the roots read."""
    roots = _written_out(Cone(nodes, roots))
    cone, groups = Cone(nodes, roots), _Groups()
    chancy = [node for name, node in cone.nodes.items() if name not in cone.clock]
    for node in chancy:
        groups.sizes[node.name] = len(node.states or ()) ** min(64, cone.depth[node.name])
    for node in chancy:
        read = map(_member, leaves([node.value, node.definition(True)]))
        groups.join([node.name, *(own for own in read if own not in cone.clock)])
    order = walk(roots, is_static)
    clocked, within, above = cone.clocked(order), dict[Expr, Hashable](), set[Expr]()
    for expr in order:
        if expr in clocked:
            continue
        members = [within[arg] for arg in expr.args if arg in within]
        if not expr.args:
            within[expr] = _member(expr)
        elif above.isdisjoint(expr.args) and (
            len(set(map(groups.find, members))) == 1 or groups.size(members) <= _SMALL
        ):
            groups.join(members)
            within[expr] = members[0]
        else:
            above.add(expr)
    outputs: dict[Hashable, list[Expr]] = {}
    for expr in walk(roots, lambda e: e not in above):
        if expr in within:
            outputs.setdefault(groups.find(within[expr]), []).append(expr)
    return Split(roots, list(outputs.values()))
