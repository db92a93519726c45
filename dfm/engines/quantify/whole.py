"""Probabilities on one diagram of the whole mission."""

from __future__ import annotations

from collections.abc import Sequence

from dfm.diagrams.buffers import Reals
from dfm.diagrams.graph import flatten
from dfm.engines.compile.diagram import Diagram
from dfm.engines.compile.plan import GIVEN, JOINT
from dfm.engines.quantify.conditions import SMALLEST, contradiction, improbable, ratio
from dfm.engines.quantify.measure import Measure
from dfm.engines.quantify.stepwise import ByState
from dfm.model.chance import Table
from dfm.model.core import Query


class Whole:
    """A query as pairs of diagrams (top with condition, condition), from the last step backward.

    ``free`` names the free variables on which the probability depends.
    """

    method = "exact: decision diagram"

    def __init__(self, query: Query, diagram: Diagram) -> None:
        if not diagram.roots[GIVEN]:
            raise contradiction(query)
        self.query, self.diagram = query, diagram
        self.measure = Measure(query.model, diagram, diagram.roots[GIVEN])
        self.chances = self.measure.chances
        self.graph = flatten(diagram.logic, diagram.roots[:2])
        self.free = self.measure.dependence(self.graph, [(JOINT, GIVEN)])[0]
        self._possible = (diagram.roots[JOINT] != diagram.roots[GIVEN], diagram.roots[JOINT] != 0)

    def possible(self, signal: int, value: int = 1) -> bool:
        """Whether some history meets the condition, and ends with that value of a signal."""
        return self._possible[value] if signal == JOINT else bool(value)

    def evaluate(self, tables: Sequence[Table] | None = None) -> float | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        joint, given = self.measure.values(self.graph, self.measure.weights(tables))
        return ratio(joint, given) if given >= SMALLEST else None

    def probability(self) -> float | None:
        """P(top | condition); None if it depends on a free variable."""
        value = self.evaluate()
        if value is None:
            raise improbable(self.query)
        return None if self.free else value

    def curve(self) -> list[float | None]:
        """The probability at each step from the query's ``defined_from``."""
        logic, roots = self.diagram.logic, self.diagram.roots
        curve: list[float | None] = []
        graph = flatten(logic, roots)
        pairs = [(position, position + 1) for position in range(0, len(roots), 2)]
        # An earlier condition may admit states of a free variable that the last one does not.
        values = self.measure.values(graph)
        for (joint, given), free in zip(pairs, self.measure.dependence(graph, pairs), strict=True):
            part, whole = values[joint], values[given]
            if whole < SMALLEST and self.measure.free_sources:
                own = Measure(self.query.model, self.diagram, roots[given])
                part, whole = own.values(flatten(logic, roots[joint : given + 1]))
            curve.append(None if free or whole < SMALLEST else ratio(part, whole))
        return curve[::-1]

    def by_state(self, signal: int) -> ByState:
        """The probability of a last-step signal if each variable had each state."""
        weights = self.measure.weights()
        self.measure.values(self.graph, weights)
        parts = self.graph.by_state(weights, Reals(2, [signal == JOINT, signal == GIVEN]))
        return dict(zip(self.diagram.variables, parts, strict=True))
