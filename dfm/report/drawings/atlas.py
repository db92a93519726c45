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
        return found + module_sheets.flowgraph_atlases(core, written, allowance)
    return [*found, fault_trees.fault_tree(roots, allowance)] if roots else found
