"""Conditional probabilities on the BDDs of a whole mission, which may have free variables.

A free variable has no probabilities. P(f | g) exists if it is the same for every choice of the free
variables. That is an identity between polynomials, and it is checked by the Schwartz-Zippel test,
at random points modulo a prime. When it holds, any choice that g admits gives the value.

Invariants: the arithmetic of the test is exact, so a dependence that it reports is real. The points
come from fixed seeds, so the same input always gets the same verdict.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from dfm.diagrams.buffers import Reals
from dfm.diagrams.mtbdd import Mtbdd, Weights, flatten
from dfm.diagrams.satisfying_paths import PRIME, fingerprint, possible_states
from dfm.lazy import random
from dfm.model.chance import Chances, Probabilities
from dfm.model.core import Core
from dfm.model.expr import Source
from dfm.solvers.diagram import Diagram

_ROUNDS = 3
"""Points at which the identity is tested. Each costs two passes, and misses a dependence among n
levels with a probability below 2n / 2^31. Three bring that under 1e-15 for 10,000 levels.
"""
TRUTH = Reals(2, [0.0, 1.0])


class Measure:
    """The probabilities of a diagram's variables. A free one is spread over what ``given`` admits."""

    def __init__(self, model: Core, diagram: Diagram, given: int) -> None:
        self.bdd, self.variables = diagram.bdd, diagram.variables
        sources = dict.fromkeys(source for source, _ in self.variables)
        self.chances = Chances(model, sources)
        self.free_sources = [source for source in sources if source.weights is None]
        self.condition = flatten(self.bdd, [given])
        self.firsts: list[int] = self.bdd.firsts.tolist()

    @cached_property
    def admitted(self) -> list[list[int]]:
        """The states that each variable can have under the condition."""
        return possible_states(self.condition)

    @cached_property
    def positions(self) -> dict[Source, list[int]]:
        """Each source's variables, as their positions."""
        found: dict[Source, list[int]] = {}
        for position, (source, _) in enumerate(self.variables):
            found.setdefault(source, []).append(position)
        return found

    def rows(self, tables: Sequence[Probabilities] | None = None) -> list[Sequence[float]]:
        """Each variable's probabilities."""
        tables, kind_at = tables or self.chances.tables, self.chances.kind_at
        rows: list[Sequence[float]] = []
        for position, (source, time) in enumerate(self.variables):
            if source.weights is None:
                states = self.admitted[position]
                rows.append(
                    [(s in states) / max(1, len(states)) for s in range(len(source.states))]
                )
            else:
                rows.append(tables[kind_at(time)][source])
        return rows

    def weights(self, tables: Sequence[Probabilities] | None = None) -> Weights:
        """The same, for a kernel."""
        return Weights(self.bdd, self.rows(tables))

    def values(self, graph: Mtbdd, weights: Weights | None = None) -> list[float]:
        """The probability of each of a graph's entries."""
        values: list[float] = graph.backward(weights or self.weights(), TRUTH).tolist()
        return values

    def _points(self, varied: Sequence[Source], round_: int) -> tuple[list[int], list[int]]:
        generator = random.Random(round_)
        one = [generator.randrange(2, PRIME) for _ in range(self.bdd.levels)]
        other = list(one)
        for (source, _), first in zip(self.variables, self.firsts, strict=True):
            if source in varied:
                for level in range(first, first + len(source.states) - 1):
                    other[level] = generator.randrange(2, PRIME)
        return one, other

    @cached_property
    def _trials(self) -> dict[str, list[tuple[list[int], list[int]]]]:
        groups: dict[str, list[Source]] = {}
        for source in self.free_sources:
            groups.setdefault(source.node, []).append(source)
        return {name: [self._points(g, r) for r in range(_ROUNDS)] for name, g in groups.items()}

    def dependence(self, graph: Mtbdd, pairs: Sequence[tuple[int, int]]) -> list[list[str]]:
        """For pairs of entries (f and g, g): the free variables on which P(f | g) depends."""
        names: list[dict[str, None]] = [{} for _ in pairs]
        for name, trials in self._trials.items():
            for one, other in trials:
                a, b = fingerprint(graph, one), fingerprint(graph, other)
                for found, (part, whole) in zip(names, pairs, strict=True):
                    if (a[part] * b[whole] - b[part] * a[whole]) % PRIME:
                        found[name] = None
        return [list(found) for found in names]

    def cube_dependence(self, cube: Mapping[int, int]) -> list[str]:
        """The free variables on which P(literals | condition) depends."""
        names = []
        for name, trials in self._trials.items():
            for one, other in trials:
                (a, b), (c, d) = self._cube_print(cube, one), self._cube_print(cube, other)
                if (a * d - c * b) % PRIME:
                    names.append(name)
                    break
        return names

    def _cube_print(self, cube: Mapping[int, int], point: list[int]) -> tuple[int, int]:
        fixed, factor = list(point), 1
        for variable, state in cube.items():
            first = self.firsts[variable]
            for bit in range(state or len(self.variables[variable][0].states) - 1):
                yes = bit == state - 1
                factor = factor * (point[first + bit] if yes else 1 - point[first + bit]) % PRIME
                fixed[first + bit] = int(yes)
        return factor * fingerprint(self.condition, fixed)[0], fingerprint(self.condition, point)[0]
