"""Who reads whom: cones, evaluation orders, cycles, and the nodes that only the clock decides.

A *cone* is the cone of influence of some expressions: all nodes that they read, directly or not. An evaluation
order is a topological sort of it, by a depth-first search that keeps its own stack.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from dfm.model.core import Node
from dfm.model.expr import Draw, Expr, Ref, Source, contents, is_static, walk
from dfm.model.operators import Op

_LEAVES = (Op.REF, Op.DRAW, Op.VARIATE)


class CycleError(Exception):
    """The nodes in ``cycle`` each read the next one within a step."""

    def __init__(self, cycle: list[str]) -> None:
        super().__init__(cycle)
        self.cycle = cycle


def leaves(roots: Iterable[Expr]) -> list[Expr]:
    """The refs, draws and random numbers under ``roots``, with those that a probability reads."""
    found = [e for e in contents(roots, is_static) if e.op in _LEAVES]
    weights = [
        w for e in found if isinstance(e, Draw) for w in e.source.weights or () if w.const is None
    ]
    if weights:
        found += [e for e in walk(weights, is_static) if e.op in (Op.REF, Op.VARIATE)]
    return found


def references(roots: Iterable[Expr]) -> list[Ref]:
    """The references among the ``leaves``."""
    return [leaf for leaf in leaves(roots) if isinstance(leaf, Ref)]


def sort_graph(edges: Mapping[str, list[str]]) -> list[str]:
    """The keys, each after all that it points to. Raises CycleError."""
    order: list[str] = []
    finished: dict[str, bool] = {}
    for root in edges:
        if root in finished:
            continue
        finished[root] = False
        path = [(root, iter(edges[root]))]
        while path:
            name, pending = path[-1]
            for other in pending:
                if other not in finished and other in edges:
                    finished[other] = False
                    path.append((other, iter(edges[other])))
                    break
                if not finished.get(other, True):
                    names = [entry[0] for entry in path]
                    raise CycleError(names[names.index(other) :])
            else:
                finished[name] = True
                order.append(name)
                path.pop()
    return order


def variants(nodes: Iterable[str], name: str) -> list[str]:
    """The copies of an event that an event tree's instructions change, such as `Pump [Power=false]`."""
    return [other for other in nodes if other.startswith(f"{name} [")]


class Cone:
    """The part of a model that some expressions read, at any lag.

    ``depth`` gives the longest lag at which each node is read. ``clock`` holds the nodes that
    no draw feeds.
    """

    def __init__(self, nodes: Mapping[str, Node], roots: Iterable[Expr]) -> None:
        self.roots = list(roots)
        self.nodes: dict[str, Node] = {}
        self.depth: dict[str, int] = {}
        self.sources: dict[Source, None] = {}
        self.readers: dict[str, list[str]] = {}
        self._reads: dict[tuple[str, bool], list[tuple[str, int]]] = {}
        self._drawing: list[str] = []
        self._random: list[str] = []
        pending = [name for name, _ in self._note("", self.roots)][::-1]
        while pending:
            name = pending.pop()
            if name in self.nodes or name not in nodes:
                continue
            node = self.nodes[name] = nodes[name]
            later = self._note(name, [node.value])
            first = later if node.initial is None else self._note(name, [node.initial])
            self._reads[name, False], self._reads[name, True] = later, first
            pending += [other for other, _ in reversed(later if first is later else later + first)]
        self.clock = set(self.nodes) - self.fed_by(self._drawing + self._random)

    def _note(self, reader: str, roots: list[Expr]) -> list[tuple[str, int]]:
        reads = []
        for leaf in leaves(roots):
            if isinstance(leaf, Ref):
                name, lag = leaf.node, leaf.lag
                reads.append((name, lag))
                self.depth[name] = max(lag, self.depth.get(name, 0))
                self.readers.setdefault(name, []).append(reader)
            elif isinstance(leaf, Draw):
                self.sources[leaf.source] = None
                self._drawing.append(reader)
            else:
                self._random.append(reader)
        return reads

    def fed_by(self, names: Iterable[str]) -> set[str]:
        """Those nodes, and all that read them, directly or not."""
        reached = set(names)
        pending = list(reached)
        while pending:
            for reader in self.readers.get(pending.pop(), ()):
                if reader not in reached:
                    reached.add(reader)
                    pending.append(reader)
        return reached

    def sampled_reals(self) -> list[str]:
        """The nodes that only Monte Carlo can follow: real ones that chance feeds."""
        real = [n for n, node in self.nodes.items() if node.states is None and n not in self.clock]
        return sorted(
            dict.fromkeys(real + self._random), key=lambda n: not n or self.nodes[n].hidden
        )

    def edges(self, first: bool) -> dict[str, list[str]]:
        """What each node reads within its step. At the first step, every lag reads that step."""
        return {
            name: [other for other, lag in self._reads[name, first] if first or not lag]
            for name in self.nodes
        }

    def order(self, first: bool) -> list[Node]:
        """The nodes in an order in which one step can be computed."""
        return [self.nodes[name] for name in sort_graph(self.edges(first))]

    def clocked(self, order: Iterable[Expr]) -> set[Expr]:
        """Those expressions, given in the order of ``walk``, that only the clock decides."""
        found: set[Expr] = set()
        for expr in order:
            if isinstance(expr, Ref):
                if expr.node in self.clock:
                    found.add(expr)
            elif expr.const is not None or (
                expr.op not in (Op.DRAW, Op.VARIATE) and found.issuperset(expr.args)
            ):
                found.add(expr)
        return found

    def logic(self) -> list[Expr]:
        """The roots, and the definitions of the nodes that chance or a free input feeds."""
        roots = list(self.roots)
        for name, node in self.nodes.items():
            if name not in self.clock:
                roots += [node.value] if node.initial is None else [node.value, node.initial]
        return roots

    def clock_inputs(self, roots: list[Expr]) -> list[Expr]:
        """The largest parts of ``roots`` that change with the clock and with nothing else."""
        clocked = self.clocked(walk(roots, is_static))
        return [e for e in walk(roots, clocked.__contains__) if e in clocked and e.const is None]
