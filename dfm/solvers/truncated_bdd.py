"""The truncated BDD route: proved bounds on a circuit whose diagrams are too big.

Each gate gets two diagrams: one that implies it, and one that implies its negation. Whenever one grows
past a size, its least likely parts are dropped, which keeps the implication true. This is known
as BDD subsetting, or truncation. The candidate variable orders are tried at a small size, and the better
half of them go on to twice that size, which is known as successive halving.

That ranks the parts of a gate's diagram without regard to what the gate means to the top event. So for a
model of one step it takes turns with ``pruned_bdd``, which does the opposite, and the tighter bounds count.

Invariant: the implications are logical, so the same diagrams bound the gate under any probabilities.
A variable of several states takes a level for each off-nominal state, and a path normally asks about them
in turn until one holds. Dropping parts may break that pattern. So here each level is weighed as a two-way
variable of its own, with the chance of its state if no earlier one held (see ``chance.questions``).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from dfm.circuits.circuit import counted
from dfm.circuits.orders import Candidate, candidates
from dfm.circuits.plan import GIVEN, JOINT, OBSERVED
from dfm.circuits.unrolled import Unrolled
from dfm.diagrams.bdd import Bdd
from dfm.diagrams.buffers import Reals
from dfm.diagrams.gates import Gates
from dfm.diagrams.manager import OutOfWorkError
from dfm.diagrams.mtbdd import Mtbdd, Weights, flatten
from dfm.diagrams.subsetting import Subsetter
from dfm.model.chance import Chances, Probabilities, questions
from dfm.model.core import Variable
from dfm.model.interval import Number, ends, probability_between
from dfm.runtime.work import EFFORT, Metered, TooBigError, Work
from dfm.solvers import pruned_bdd
from dfm.solvers.conditions import SMALLEST
from dfm.solvers.diagram import Diagram, laid_out
from dfm.solvers.measure import TRUTH
from dfm.solvers.problem import SIMPLIFYING, UNROLLING, Need, Problem
from dfm.solvers.solution import BoundsByState, ByState, Column, Solution, Tables, bounds_by_state

FIRST_SIZE = 64
"""The most vertices of a BDD at first. A larger size tells good orders from bad more surely, and
every order pays for it. It was set by judgement. To a gap of 1 % on six Aralia trees, 16 and 256
took 0.95 and 0.89 times the work in the geometric mean.
"""
_ROUNDING = 1e-12
"""The relative error that is allowed for rounding outside the diagrams, by judgement. More would cost
proved digits.
"""
_LEVEL_ROUNDING = 2.0**-50
"""The same for each level of a diagram: its weights, a product and a sum, in both terms of a ratio."""
_TURN = 200_000
"""The work between two reports to the scheduler. Short turns share work more finely, and cost more
Python. It is a judgement.
"""
_GATE_WORK = 100
"""An estimate of a gate's Python, in steps of work. It only affects how work is shared."""
_LEAD = 3
"""Of subsetting and pruning, the one with the tighter bounds gets this many times the other's work. More
speeds the leader, and delays a slow starter that would overtake it. It is a judgement.
"""


def run(problem: Problem) -> Metered[Solution]:
    """A solution that knows nothing yet."""
    plan = problem.plan
    setup: float = UNROLLING * plan.size * problem.timed
    if plan.has_free or setup > EFFORT.get() / 2:
        raise TooBigError
    yield setup
    circuit = problem.circuit
    if (price := SIMPLIFYING * circuit.wires) < EFFORT.get() / 2:
        yield setup + price * ("simplified" not in vars(problem))
        circuit = problem.simplified
    return TruncatedBddSolution(problem, circuit)


class _Bounds(NamedTuple):
    """For each wanted signal: an entry that implies it, and then one that it implies."""

    graph: Mtbdd
    levels: Bdd
    variables: list[Variable]


class TruncatedBddSolution(Solution):
    """The tightest pair of diagrams so far."""

    method = "proved bounds: decision diagrams without their least likely parts"
    exact = False

    def __init__(self, problem: Problem, circuit: Unrolled) -> None:
        self.query, self._circuit = problem.query, circuit
        self.chances = Chances(self.query.model, problem.plan.sources)
        wanted = problem.wanted
        self._smoothing = Need.MARGINALS in problem.needs
        self._places = {signal: 2 * position for position, signal in enumerate(wanted)}
        orders = candidates(circuit, Gates(circuit.gates))
        self._waiting = [order for order in orders if order.cost < EFFORT.get() / 20] or [
            Candidate(0, lambda: sorted(circuit.inputs))
        ]
        self._tried: list[tuple[float, list[int]]] = []
        self._size = FIRST_SIZE
        nothing = Bdd([])
        self._bounds = _Bounds(flatten(nothing, [0, 1] * len(wanted)), nothing, [])
        self._width, self.rounding = math.inf, _ROUNDING
        self._pruning = None if problem.timed else self._pruned_rounds()
        self._pruning_work = self._subsetting_work = 0.0
        self._pruning_leads = True

    def _pruned_rounds(self) -> Iterator[float | Diagram]:
        inputs = self._circuit.inputs.items()
        odds = {gate: self._answers([variable], None)[bit] for gate, (variable, bit) in inputs}
        return pruned_bdd.rounds(self._circuit, odds)

    def _weights(self, bounds: _Bounds, tables: Tables) -> Weights:
        return Weights(bounds.levels, self._answers(bounds.variables, tables))

    def _answers(self, variables: Sequence[Variable], tables: Tables) -> list[tuple[float, float]]:
        """For each level, the chances of no and of yes."""
        own, kind_at = tables or self.chances.tables, self.chances.kind_at
        return [
            pair for source, time in variables for pair in questions(own[kind_at(time)][source])
        ]

    def _values(self, bounds: _Bounds, tables: Tables = None) -> list[float]:
        values: list[float] = bounds.graph.backward(self._weights(bounds, tables), TRUTH).tolist()
        return values

    def _conditional(self, values: Sequence[float], part: int, whole: int) -> Number | None:
        if values[whole + 1] < SMALLEST:
            return None
        low = values[part] / values[whole + 1]
        high = values[part + 1] / values[whole] if values[whole] else float(values[part + 1] > 0)
        return min(1.0, low) if low == high else probability_between(low, high, self.rounding)

    def _at(self, values: Sequence[float], step: int) -> Number | None:
        return self._conditional(values, self._places[step, JOINT], self._places[step, GIVEN])

    def evaluate(self, tables: Tables = None) -> Number | None:
        """Bounds on P(top | condition) with these probabilities; None if the condition has none."""
        return self._at(self._values(self._bounds, tables), self.query.model.time.end)

    def curve(self, tables: Tables = None) -> list[Number | None]:
        """Bounds at each step from the query's ``defined_from``."""
        values, end = self._values(self._bounds, tables), self.query.model.time.end
        return [self._at(values, step) for step in range(self.query.defined_from, end + 1)]

    def marginals(self) -> list[Column]:
        """Bounds on each observed test at each step, given the whole mission's condition."""
        self.value()
        values, time = self._values(self._bounds), self.query.model.time
        given = self._places[time.end, GIVEN]
        return [
            Column(
                [
                    self._conditional(values, self._places[t, OBSERVED + n], given)
                    for t in time.steps
                ]
            )
            for n in range(sum(map(len, self.query.observed)))
        ]

    def by_state(self, signal: int) -> BoundsByState:
        """Bounds on a last-step signal if each variable had each state."""
        place = self._places[self.query.model.time.end, signal]
        return bounds_by_state(self._by_state(place), self._by_state(place + 1), self.rounding)

    def _by_state(self, entry: int) -> ByState:
        """One pass serves the variables of one question. Any other is evaluated in each of its states."""
        graph, variables = self._bounds.graph, self._bounds.variables
        answers = self._answers(variables, None)
        weights = Weights(self._bounds.levels, answers)
        masses = Reals(entry + 1)
        masses.put(entry, 1)
        by_level, level, found = graph.by_state(weights, masses, TRUTH)[1], 0, ByState()
        for variable in variables:
            levels = range(level, level := level + len(variable[0].states) - 1)
            if len(levels) == 1:
                found[variable] = by_level[levels[0]]
                continue
            found[variable] = 0.0, []
            for state in range(len(levels) + 1):
                for n, own in enumerate(levels, 1):
                    weights.assign(own, (float(n != state), float(n == state)))
                found[variable][1].append(graph.backward(weights, TRUTH).get(entry))
            for own in levels:
                weights.assign(own, answers[own])
        return found

    def with_tables(self, tables: list[Probabilities]) -> Self:
        """The same diagrams under other probabilities. They are not built again."""
        return super().with_tables(tables)._replace(_waiting=[], _tried=[], _pruning=None)

    def tighten(self, ratio: float, allowance: float) -> Work[bool]:
        """Give a turn to pruning or to subsetting. Only subsetting is sure to close in the end."""
        share = _LEAD if self._pruning_leads else 1 / _LEAD
        if self._pruning and self._pruning_work < share * self._subsetting_work + _TURN:
            yield from self._prune(self._pruning, allowance)
            return True
        turn = self._subset(allowance)
        try:
            while True:
                self._subsetting_work += (cost := next(turn))
                yield cost
        except StopIteration as done:
            return bool(done.value)

    def _prune(self, rounds: Iterator[float | Diagram], allowance: float) -> Work[None]:
        """Go on to the end of a round, or until the work so far has grown by a quarter."""
        limit = self._pruning_work + min(allowance, _TURN + self._pruning_work / 4)
        for piece in rounds:
            if isinstance(piece, Diagram):
                bounds = self._finished(piece.bdd, piece.roots, piece.variables)
                if not self._offer(bounds, pruned=True)[1]:
                    self._pruning = None
                return
            self._pruning_work += piece
            yield piece
            if self._pruning_work >= limit:
                return
        self._pruning = None

    def _subset(self, allowance: float) -> Work[bool]:
        """Build the diagrams under the next order, at the present size."""
        if not self._waiting:
            better = sorted(self._tried)[: (len(self._tried) + 1) // 2]
            self._waiting = [Candidate(0, order.copy) for _, order in better]
            self._tried, self._size = [], 2 * self._size
        if not self._waiting:
            return False
        candidate = self._waiting.pop(0)
        yield candidate.cost
        order = candidate.find()
        bounds = yield from self._build(order, allowance - candidate.cost)
        if bounds is None:
            return False
        width, is_open = self._offer(bounds, pruned=False)
        self._tried.append((width, order))
        return is_open

    def _offer(self, bounds: _Bounds, pruned: bool) -> tuple[float, bool]:
        """Keep the bounds if they are the best. Gives their width, and whether it is more than rounding."""
        self.rounding = max(self.rounding, _ROUNDING + _LEVEL_ROUNDING * bounds.levels.levels)
        values = self._values(bounds)
        pairs = zip(values[::2], values[1::2], strict=True)
        width = sum(high - low for low, high in pairs)
        if (
            not self._smoothing
            and (value := self._at(values, self.query.model.time.end)) is not None
        ):
            width = ends(value)[1] - ends(value)[0] + width * (len(values) > 4)
        is_open = width > 4 * self.rounding * min(values[1::2])
        if width <= self._width or not is_open:
            self._pruning_leads = pruned
            self._bounds, self._width, self.evaluation_work = bounds, width, len(bounds.graph) / 20
        return width, is_open

    def _finished(self, bdd: Bdd, roots: Sequence[int], variables: list[Variable]) -> _Bounds:
        """The bounds from a lower and an upper root for each wanted signal.

        Variables that were pruned go last. The signals still depend on them, so ``by_state`` must list them.
        """
        variables = list(dict.fromkeys(variables + [v for v, _ in self._circuit.inputs.values()]))
        if self._smoothing:
            roots = [bdd.conjoin(roots[2 * GIVEN + n % 2], root) for n, root in enumerate(roots)]
        levels = Bdd([2] * sum(len(source.states) - 1 for source, _ in variables))
        return _Bounds(flatten(bdd, roots, levels), levels, variables)

    def _build(self, order: list[int], allowance: float) -> Work[_Bounds | None]:
        circuit, size = self._circuit, self._size
        _, variables, levels = laid_out(circuit, order)
        answers = self._answers(variables, None)
        bdd = Bdd([2] * len(answers))
        subsetter = Subsetter(bdd, [yes for _, yes in answers], [no for no, _ in answers])
        bdd.budget = int(max(0, min(allowance, 2**61)))
        last_use = {arg >> 1: gate for gate, (_, args) in enumerate(circuit.gates) for arg in args}
        last_use |= {root >> 1: len(circuit.gates) for root in circuit.roots}
        implying = {0: 0, 1: 1}  # For each edge of the circuit, a diagram that implies it.
        threshold, paid = 1 << 20, 0

        def conjoin(f: int, g: int) -> int:
            return int(subsetter.below(bdd.conjoin(f, g), size))

        def disjoin(f: int, g: int) -> int:
            return int(subsetter.below(bdd.conjoin(f ^ 1, g ^ 1) ^ 1, size))

        try:
            for gate, (need, args) in enumerate(circuit.gates):
                if gate in levels:
                    implying[2 * gate] = bdd.question(levels[gate])
                    implying[2 * gate + 1] = implying[2 * gate] ^ 1
                for flip, least in ((0, need), (1, len(args) - need + 1)) if args else ():
                    implying[2 * gate + flip] = counted(
                        least, [implying[a ^ flip] for a in args], conjoin, disjoin
                    )
                if bdd.size > threshold:
                    live = [e for e in implying if e < 2 or last_use.get(e >> 1, 0) > gate]
                    kept = bdd.collect_garbage([implying[edge] for edge in live])
                    implying = dict(zip(live, kept, strict=True))
                    threshold = max(threshold, 3 * bdd.size)
                if (spent := bdd.work + _GATE_WORK * gate) > paid + _TURN:
                    yield spent - paid
                    paid = spent
            pairs = [(implying[root], implying[root ^ 1] ^ 1) for root in circuit.roots]
            bounds = self._finished(bdd, [edge for pair in pairs for edge in pair], variables)
        except OutOfWorkError:
            return None
        yield bdd.work + _GATE_WORK * len(circuit.gates) - paid
        return bounds
