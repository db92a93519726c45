"""What makes a query far dearer as Boolean circuits than as tables, told without making any circuit.

There are two such things. Each outcome of each row of a table is a Boolean variable. And each *reading*, which
is a test of one fixed step, makes that step a circuit of its own, with a bit for every other reading.
"""

from __future__ import annotations

from collections.abc import Collection

from dfm.model.core import Node, Query
from dfm.model.expr import DecisionTable, Draw, Ref
from dfm.model.operators import Op
from dfm.model.structure import Cone

_MANY_ROWS, _MANY_OUTCOMES = 4, 100
"""The rows with draws from which a timed model's table counts, and the outcomes of tables from which they matter. They
are judgements, from Bayesian networks of 5 to 1,000 nodes."""
_LONG_TABLE = 500
"""The rows from which a table matters even without draws, in a model of one step."""
_IN_A_DIAGRAM, _IN_A_CHAIN = 20_000, 600
"""The steps of work for each outcome and each row, in a model of one step and in a timed one. The latter is only that of its
gates, since the Markov chain never holds more than one step's outcomes."""
_MANY_READINGS, _PAIR_WORK = 40, 300
"""The readings from which they matter, and the steps of work for each pair of them."""


def circuit_cost(query: Query) -> float:
    """The least work that the circuits are expected to take for those; 0 if there are few of them."""
    timed = len(query.model.time.steps) > 1
    if not _cost(query.model.nodes.values(), timed):
        return 0
    roots = [query.top, query.given, *(test for group in query.observed for test in group)]
    return _cost(Cone(query.model.nodes, roots).nodes.values(), timed)


def _cost(nodes: Collection[Node], timed: bool) -> float:
    tables = [own.rows for n in nodes if isinstance(own := n.value, DecisionTable) and own.rows]
    draws = [[e.source for e in rows.results if isinstance(e, Draw)] for rows in tables]
    big = [own for own in draws if not timed or len(own) >= _MANY_ROWS]
    outcomes = sum(len(source.states) for own in big for source in own)
    readings = len(set(map(reading, nodes)) - {None})
    work = _PAIR_WORK * readings**2 if readings >= _MANY_READINGS else 0
    rows = [len(own.boxes) for own in tables]
    if outcomes < _MANY_OUTCOMES and (timed or max(rows, default=0) < _LONG_TABLE):
        return work
    return work + (_IN_A_CHAIN if timed else _IN_A_DIAGRAM) * (outcomes + sum(rows))


def reading(node: Node) -> int | None:
    """The step, if a node is hidden, is false until that step, and then keeps what its first definition was at it."""
    test, value = node.initial if node.hidden else None, node.value
    if test is None or test.op is not Op.AND or value.op is not Op.OR or value.args[1:] != (test,):
        return None
    kept, when = value.args[0], test.args[0]
    if not (isinstance(kept, Ref) and kept.key == (node.name, 1) and when.op is Op.EQ):
        return None
    clock, step = when.args
    return int(step.const) if clock.op is Op.STEP and step.const is not None else None
