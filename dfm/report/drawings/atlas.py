"""All the diagrams of a model."""

from __future__ import annotations

from collections.abc import Mapping

from dfm.model.core import Core
from dfm.model.listing import WrittenModel
from dfm.report.drawings import event_trees, fault_trees, gates, module_sheets
from dfm.report.drawings.sheets import Allowance, Atlas

_MOST_CHARACTERS = 3e6
"""A page with more is slow to open."""


def atlases(
    core: Core, written: WrittenModel | None = None, values: Mapping[str, str] | None = None
) -> list[Atlas]:
    """Its event trees and fault trees, or else its flowgraph and its studies.

    Only the model as it was ``written`` tells of which module each instance is. ``values`` are the
    probabilities of the sequences' top events, as text.
    """
    found = event_trees.event_trees(core, values)
    allowance = Allowance(_MOST_CHARACTERS)
    # The trees under an event tree keep at least a third.
    spent = sum(len(sheet.svg) for atlas in found for sheet in atlas.sheets)
    allowance.left -= min(spent, allowance.left * 2 / 3)
    if (roots := gates.roots_of(core)) is None:
        found += module_sheets.flowgraph_atlases(core, written, allowance)
    elif roots:
        found.append(fault_trees.fault_tree(roots, allowance))
    return noting_rules(core, found)


def noting_rules(core: Core, found: list[Atlas]) -> list[Atlas]:
    """The last diagram says so, if the model has rules or totals."""
    notes = ["The model's rules, which exclude some histories, are not drawn."] * bool(core.rules)
    notes += ["The model's totals of frequencies are not drawn."] * bool(core.totals)
    return [
        *found[:-1],
        *(own._replace(notes=[*own.notes, *notes]) for own in found[-1:]),
    ]
