"""Basic variables in the analyst's words."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

from dfm.lowering.ccf import ALONE
from dfm.model.core import Assignment, Core, Node
from dfm.model.expr import Draw, Expr, Source, is_static, walk
from dfm.model.failure_modes import mode_of
from dfm.results import implicants as records


def literal(model: Core, source: Source, time: int | None, state: int) -> records.Literal:
    """One variable in one state. Without a ``time``, it stands for any step."""
    time = None if source.once else time
    node, name = model.nodes.get(source.node), source.states[state]
    rules_out = "" if state or not node or _is_initial(source, node) else _other_outcomes(source)
    return records.Literal(
        node=source.node,
        time=time,
        state=name,
        row=source.row,
        when=" and ".join(filter(None, [ALONE * (name in source.shared), source.when])),
        label=node.label if node else "",
        state_label=node.state_labels.get(name, "") if node else "",
        elapsed="" if time is None else model.time.elapsed(time),
        nominal=not state,
        rules_out=rules_out,
        only_draw=bool(node and rules_out and _is_only_draw(source, node, rules_out)),
    )


def _is_initial(source: Source, node: Node) -> bool:
    """Whether it draws the state in which the node begins, which is better named than called no fault."""
    return not node.once and isinstance(node.initial, Draw) and node.initial.source is source


def _other_outcomes(source: Source) -> str:
    """What all the off-nominal outcomes are, if they are all faults or just a repair."""
    if source.weights is None or source.neutral:
        return ""
    if not source.repair:
        return "fault"
    return "repair" if len(source.states) == 2 else ""


def _is_only_draw(source: Source, node: Node, kind: str) -> bool:
    """Whether no other draw of the node, after its initial state, has an outcome of that kind."""
    return not source.when and _draws_with(node.definition(node.once))[kind] == 1


@lru_cache(maxsize=1024)
def _draws_with(definition: Expr) -> Counter[str]:
    """How many of a definition's draws have a fault, and how many a repair."""
    sources = {expr.source for expr in walk([definition], is_static) if isinstance(expr, Draw)}
    return Counter(
        fault=sum(any(mode_of(own, n) for n in range(len(own.states))) for own in sources),
        repair=sum(own.repair > 0 for own in sources),
    )


def literals(model: Core, assignment: Assignment) -> tuple[records.Literal, ...]:
    """Several of them, by time and then by name."""
    found = [literal(model, source, time, state) for (source, time), state in assignment.items()]
    found.sort(key=lambda x: (x.time is not None, x.time or 0, x.node, x.row or 0, x.when))
    return tuple(found)
