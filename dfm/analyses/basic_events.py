"""Failure modes as the basic events of a fault tree, with their mission probabilities.

An event is that its mode strikes at some step: 1 - (1 - p1)(1 - p2)..., over the steps at which it is
drawn. For a constant rate that is the usual 1 - exp(-rate * time). Where a table's row or another node's
state selects one of several draws, only one acts in a step, and the likeliest counts.

Invariant: an event depends on no top event, so all the trees of one model agree about it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache

from dfm.engines.deductive.faults.modes import modes_of
from dfm.lowering.ccf import is_alone
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Core
from dfm.model.expr import Ref, Source
from dfm.model.failure_modes import Mode
from dfm.model.fault_tree import BasicEvent, as_written
from dfm.model.structure import Cone


def all_modes(model: Core) -> dict[Mode, bool]:
    """Each failure mode, and whether it is the part by which a member of a group fails alone."""
    modes = modes_of(Cone(model.nodes, map(Ref, model.nodes)).sources)
    return {mode: all(is_alone(*own) for own in outcomes) for mode, outcomes in modes.items()}


def basic_events(model: Core, wanted: Collection[Mode]) -> dict[Mode, BasicEvent]:
    """Those of some failure modes."""
    drawn = drawn_steps(model, Cone(model.nodes, map(Ref, model.nodes)))
    modes = {mode: own for mode, own in modes_of(drawn).items() if mode in wanted}
    chances = Chances(model, {source: None for own in modes.values() for source, _ in own})

    @cache
    def tables(steps: range) -> Counter[int]:
        return Counter(map(chances.kind_at, steps))

    def struck(outcomes: Sequence[tuple[Source, int]]) -> tuple[float, int, bool]:
        spared, exposed, varies = 0.0, 0, False
        for steps in dict.fromkeys(drawn[source] for source, _ in outcomes):
            for table, count in tables(steps).items():
                row = chances.tables[table]
                each = {row[source][n] for source, n in outcomes if drawn[source] == steps}
                chance, varies = max(each), varies or len(each) > 1
                spared += count * math.log1p(-chance) if chance < 1 else -math.inf
                exposed += count * (chance > 0)
        return as_written(abs(math.expm1(spared))), exposed, varies

    events = {}
    for mode, outcomes in modes.items():
        node = model.nodes.get(mode.node)
        events[mode] = BasicEvent(
            *struck(outcomes),
            label=node.label if node else "",
            state_label=node.state_labels.get(mode.state, "") if node else "",
            is_common_cause=bool(node and node.instance)
            and mode.node.startswith(f"{model.nodes[mode.node].instance}[")
            and mode.node.endswith("]"),
        )
    return events
