"""Proved bounds on a probability that is too big to find exactly.

Each gate gets two diagrams: one that implies it, and one that implies its negation. Whenever one grows
past a size, its least likely parts are dropped, which keeps the implication true. The size doubles for
as long as the work allows. A timed model is also bounded by its likeliest states (see ``beam``).
"""

from __future__ import annotations

from collections.abc import Iterable

from dfm.diagrams.gates import Gates
from dfm.diagrams.shrinking import Shrinker
from dfm.diagrams.store import BudgetError
from dfm.engines.compile.circuit import counted
from dfm.engines.compile.orders import candidates
from dfm.engines.compile.plan import GIVEN, JOINT, Plan
from dfm.engines.compile.rewrite import simplified
from dfm.engines.compile.unrolled import Unrolled, unroll
from dfm.engines.compile.wide import SIMPLIFYING, laid_out
from dfm.engines.quantify.beam import beam_bounds
from dfm.engines.quantify.conditions import improbable
from dfm.model.chance import Chances, questions
from dfm.model.core import Query
from dfm.model.errors import fault

Interval = tuple[float, float]
_ROUNDING = 1e-12
_UNROLLING = 20
"""What a gate of the whole mission costs to make, in steps of work."""
_SIZES = tuple(250 << doubling for doubling in range(20))


def bounds(query: Query, work: float) -> Interval:
    """The tightest bounds on P(top | condition) that this much work finds."""
    plan = Plan(query)
    if plan.has_free:
        raise fault(
            "--bounds: the top event reads free variables", query.place, "fix them with --force"
        )
    low, high = 0.0, 1.0
    if len(query.model.time.steps) > 1:
        low, high = beam_bounds(plan, (work := work / 2) / 2)
        low, high = low * (1 - _ROUNDING), min(1.0, high * (1 + _ROUNDING))
    if high - low > 4 * _ROUNDING * high:
        own = diagram_bounds(plan, work)
        low, high = max(low, own[0]), min(high, own[1])
    return low, high


def diagram_bounds(plan: Plan, work: float, sizes: Iterable[int] = _SIZES) -> Interval:
    """The same by the method above alone, at those sizes."""
    query, end = plan.query, plan.model.time.end
    if _UNROLLING * plan.size > work:
        return 0.0, 1.0
    circuit, chances = unroll(plan, [(end, JOINT), (end, GIVEN)]), Chances(plan.model, plan.sources)
    if SIMPLIFYING * circuit.wires < work / 2:
        circuit = simplified(circuit)
    rivals = candidates(circuit, Gates(circuit.gates))
    orders = [rival.find() for rival in rivals if rival.cost < work / 20] or [
        sorted(circuit.inputs)
    ]
    low, high = 0.0, 1.0
    for size in sizes:
        if high - low <= 4 * _ROUNDING * high:
            break
        gaps = []
        for order in orders:
            found, spent = _attempt(circuit, chances, order, size, work)
            if found is None:
                return low, high
            (joint_low, joint_high), (given_low, given_high) = found
            if not given_high:
                raise improbable(query)
            own = (joint_low / given_high, joint_high / given_low if given_low else 1.0)
            low, high = max(low, own[0] * (1 - _ROUNDING)), min(high, own[1] * (1 + _ROUNDING))
            gaps.append(own[1] - own[0])
            work -= spent
        ranked = sorted(range(len(orders)), key=gaps.__getitem__)
        orders = [orders[n] for n in ranked[: max(1, len(orders) // 2)]]
    return low, high


def _attempt(
    circuit: Unrolled, chances: Chances, order: list[int], size: int, work: float
) -> tuple[list[Interval] | None, int]:
    logic, variables, levels = laid_out(circuit, order)
    tables = [chances.tables[chances.kind_at(time)][source] for source, time in variables]
    odds = [pair for weights in tables for pair in questions(weights)]
    shrinker = Shrinker(logic, [yes for _, yes in odds], [no for no, _ in odds])
    logic.budget = int(max(0, min(work, 2**61)))
    last_use = {arg >> 1: gate for gate, (_, args) in enumerate(circuit.gates) for arg in args}
    last_use |= {root >> 1: len(circuit.gates) for root in circuit.roots}
    implying = {0: 0, 1: 1}  # For each edge of the circuit, a diagram that implies it.
    threshold = 1 << 20

    def both(f: int, g: int) -> int:
        return int(shrinker.below(logic.both(f, g), size))

    def either(f: int, g: int) -> int:
        return int(shrinker.below(logic.both(f ^ 1, g ^ 1) ^ 1, size))

    try:
        for gate, (need, args) in enumerate(circuit.gates):
            if gate in levels:
                implying[2 * gate] = logic.question(levels[gate])
                implying[2 * gate + 1] = implying[2 * gate] ^ 1
            for flip, least in ((0, need), (1, len(args) - need + 1)) if args else ():
                implying[2 * gate + flip] = counted(
                    least, [implying[a ^ flip] for a in args], both, either
                )
            if logic.size > threshold:
                live = [edge for edge in implying if edge < 2 or last_use.get(edge >> 1, 0) > gate]
                implying = dict(
                    zip(live, logic.collect([implying[edge] for edge in live]), strict=True)
                )
                threshold = max(threshold, 3 * logic.size)
        pairs = [(implying[root], implying[root ^ 1] ^ 1) for root in circuit.roots]
        return [
            (shrinker.probability(low), shrinker.probability(high)) for low, high in pairs
        ], logic.work
    except BudgetError:
        return None, logic.work
