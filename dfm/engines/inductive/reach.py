"""What can happen at all, whatever its probability."""

from __future__ import annotations

from collections.abc import Sequence

from dfm.engines.compile.chain import Chain
from dfm.engines.compile.plan import OBSERVED, Plan
from dfm.engines.compile.routes import chain_or_diagram
from dfm.model.core import Query
from dfm.model.expr import Expr, all_of


def first_steps(query: Query, tests: Sequence[Expr]) -> list[int | None]:
    """For each test, the first step at which it can hold with the rules kept so far."""
    steps = query.model.time.steps
    plan = Plan(query, [all_of([query.given, test]) for test in tests])
    wanted = [(step, OBSERVED + n) for step in steps for n in range(len(tests))]
    found = chain_or_diagram(plan, wanted)
    first: dict[int, int] = {}
    if isinstance(found, Chain):
        tried = set()
        for time, kind, active in zip(steps, found.kinds, found.reachable(), strict=True):
            if (kind, active) not in tried:
                tried.add((kind, active))
                step = found.steps[kind]
                reached = step.by_signal(step.graph.reach(active))
                for flag, seen in zip(reached, step.signals, strict=True):
                    for signal in range(len(seen) if flag else 0):
                        if seen[signal]:
                            first.setdefault(signal, time)
    else:
        for (time, signal), root in zip(wanted, found.roots, strict=True):
            if root:
                first.setdefault(signal, time)
    return [first.get(OBSERVED + n) for n in range(len(tests))]
