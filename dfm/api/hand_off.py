"""The export of a top event as a fault tree of its fault sets."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from dfm.analyses import hand_off
from dfm.api.limits import bounded
from dfm.api.questions import Questions
from dfm.formats.openpsa import fault_tree as writer
from dfm.model.core import Core, Top
from dfm.model.errors import LimitError
from dfm.model.wording import argument, operation
from dfm.report import hand_off as wording


class NotedText(str):
    """A file's text, with the ``notes`` that whoever asked for it should read."""

    notes: tuple[str, ...] = ()


def export(
    model: Questions,
    top: str | None,
    limit: int | None,
    filters: Mapping[str, Any],
    with_remainder: bool,
) -> NotedText:
    """The tree in Open-PSA. ``filters`` has the arguments of ``implicants`` that were given."""
    sets = model.implicants(top, kind="faults", limit=limit, **filters)
    with bounded(f"a smaller {argument('limit')}"):
        core, event = model._asked(top)
        tree = hand_off.fault_tree(core, event, sets)
        of_sets, target = hand_off.tree_probability(tree), hand_off.target(core, event, sets)
        whole = of_sets
        if with_remainder:
            if target.bounds is None:
                raise LimitError(
                    f"{argument('remainder', True)} needs an upper bound on the top event's probability, "
                    f"and none was found; {operation('probability')} says why"
                )
            tree = tree._replace(remainder=hand_off.remainder(of_sets, target.bounds))
            low, high = (end + (tree.remainder or 0) * (1 - end) for end in of_sets)
            whole = (low, high)
        account = wording.Account(
            tree, sets, bool(filters), of_sets, whole, target.bounds, target.free
        )
        notes = [
            *wording.notes(account, hand_off.features(core, event, tree.modes)),
            *["the tree needs no remainder"] * (with_remainder and tree.remainder is None),
            *dict.fromkeys([*target.notes, *wording.of_list(sets)]),
        ]
        facts = {**_origin(model, core, event), **wording.figures(account)}
        text, gate = writer.export(tree, facts, notes)
    noted = NotedText(text)
    noted.notes = (*notes, f"the gate to link to is {gate}")
    return noted


def _origin(model: Questions, core: Core, top: Top) -> dict[str, str]:
    """What a reviewer needs in order to make the tree again."""
    recipe, time = model._recipe, core.time
    mission = f"steps {time.start} to {time.end}" * (len(time.steps) > 1)
    if mission and time.unit.name:
        mission += f", which is {time.elapsed(time.end)}"
    return {
        "model": core.title,
        "files": ", ".join(map(os.path.basename, recipe.paths)) * (recipe.text is None),
        "case": ", ".join(recipe.cases),
        "set": ", ".join(f"{name}={value}" for name, value in recipe.settings.items()),
        "force": ", ".join(recipe.force),
        "top": top.name,
        "given": top.condition,
        "mission": mission,
    }
