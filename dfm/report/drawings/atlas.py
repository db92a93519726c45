"""All the diagrams of a model."""

from __future__ import annotations

from dfm.model.core import Core
from dfm.model.listing import WrittenModel
from dfm.report.drawings import fault_trees, gates, module_sheets
from dfm.report.drawings.sheets import Allowance, Atlas

_MOST_CHARACTERS = 3e6
"""A page with more is slow to open."""


def atlases(core: Core, written: WrittenModel | None = None) -> list[Atlas]:
    """Its event trees and fault trees, or else its flowgraph and its studies.

    Only the model as it was ``written`` tells of which module each instance is.
    """
    allowance = Allowance(_MOST_CHARACTERS)
    if (roots := gates.roots_of(core)) is None:
        return module_sheets.flowgraph_atlases(core, written, allowance)
    return [fault_trees.fault_tree(roots, allowance)] if roots else []
