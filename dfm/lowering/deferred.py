"""Lowering the big blocks that a query reaches, in place of their placeholders."""

from __future__ import annotations

from collections.abc import Iterable

from dfm.lowering.propagation import Lowered, is_deferred
from dfm.lowering.slicing import fixed_inputs
from dfm.lowering.survivability import lower_study
from dfm.model.blocks import Survivability
from dfm.model.core import Core
from dfm.model.expr import Expr
from dfm.model.structure import Cone


def placeholders(model: Core) -> set[str]:
    """The nodes that stand in for a block until ``expanded`` replaces them."""
    names: set[str] = set()
    for block in model.blocks:
        if isinstance(block, Survivability):
            names.add(block.node("Death"))
        elif is_deferred(block):
            names.update(map(block.node, block.environments))
    return names


def expanded(model: Core, roots: Iterable[Expr], given: Expr) -> Core:
    """The model with each block that ``roots`` reach, for the slices that ``given`` leaves open."""
    waiting = placeholders(model)
    reached = waiting and waiting.intersection(
        Cone(model.nodes, [*roots, given, *model.rules]).nodes
    )
    if not reached:
        return model
    nodes = dict(model.nodes)
    for block in model.blocks:
        if isinstance(block, Survivability):
            if block.node("Death") in reached:
                lower_study(block, nodes, fixed_inputs(model, given))
        elif not reached.isdisjoint(map(block.node, block.environments)):
            lowered = Lowered(block, {name: node.states for name, node in nodes.items()}).nodes
            nodes |= {
                name: node for name, node in lowered.items() if name in waiting or name not in nodes
            }
    return model._replace(nodes=nodes)
