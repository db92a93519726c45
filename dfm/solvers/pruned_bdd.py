"""Bounds on a circuit from the exact BDDs of ever larger parts of it.

Most wires deep in a big fault tree hardly move its probability, and yet they are what makes its BDD big.
Each round cuts those that matter less than a tolerance (see ``circuits.pruning``), builds the BDDs of
what is left as the BDD route would, and lowers the tolerance. This is known as abstraction refinement.

Invariant: of each pair of roots, the first implies the circuit's own root, and that implies the second.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping

from dfm.circuits import rewrite
from dfm.circuits.pruning import Odds, Pruner, enclosing
from dfm.circuits.unrolled import Unrolled
from dfm.runtime.work import TooBigError
from dfm.solvers.construction import diagrams_of
from dfm.solvers.diagram import Diagram
from dfm.solvers.problem import SIMPLIFYING

_TOLERANCES = [4.0**-n for n in range(2, 50)]
"""Smaller steps end closer to the largest part that can be solved, and take more rounds. They go far below
rounding because shared gates can make a wire matter much more than was estimated. Both are judgements.
"""


def rounds(whole: Unrolled, odds: Mapping[int, Odds]) -> Generator[float | Diagram, None, None]:
    """The cost of each piece of work, and after each round its diagrams. It ends when nothing is cut."""
    pruner, paid, last = Pruner(whole, odds), 0, None
    for tolerance in _TOLERANCES:
        kept = pruner.kept(tolerance)
        yield pruner.work - paid
        paid = pruner.work
        if kept == last:
            continue
        last, circuit = kept, enclosing(whole, kept)
        yield SIMPLIFYING * circuit.wires
        building, spent = diagrams_of(rewrite.simplified(circuit)), 0.0
        try:
            while True:
                before, spent = spent, next(building)
                yield spent - before
        except StopIteration as done:
            yield done.value
        except TooBigError:
            return
        if all(map(all, kept.values())):
            return
