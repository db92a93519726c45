"""The common cause groups of two models. A subset is known by the failures that it brings, and not by its name."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from dfm.analyses.revision.terms import Key
from dfm.model.core import Core

Struck = frozenset[tuple[str, str]]
"""Some nodes, each with a state."""
Groups = dict[str, dict[Struck, str]]
"""The name of each subset of each group, in the order in which the groups strike."""


def groups_of(model: Core, name_of: Callable[[Key], str] = lambda key: key.name) -> Groups:
    """``name_of`` gives the new model's name of a member."""
    found = Groups()
    for name, node in model.nodes.items():
        listed = ", ".join(own for own, _ in node.strikes)
        if listed and name == f"{node.instance}[{listed}]":  # Open-PSA also makes changed copies.
            struck = frozenset((name_of(Key("node", own)), state) for own, state in node.strikes)
            found.setdefault(node.instance, {}).setdefault(struck, name)
    return found


def matched(old: Groups, new: Groups) -> Iterator[tuple[Key, str]]:
    """The groups and subsets that only have another name. A group was renamed only if it has the same subsets."""
    added = {frozenset(own): name for name, own in new.items() if name not in old}
    for group, subsets in old.items():
        other = group if group in new else added.get(frozenset(subsets), "")
        if other and other != group:
            yield Key("ccf", group), other
        for struck, name in subsets.items():
            if (after := new.get(other, {}).get(struck, name)) != name:
                yield Key("node", name), after


def members(groups: Groups, group: str) -> set[tuple[str, str]]:
    """Those of one group, each with the state of its failure."""
    return {own for struck in groups.get(group, ()) for own in struck}


def striking(groups: Groups, node: str) -> list[str]:
    """The groups that have a node. If two strike it in one step, the first decides."""
    return [name for name in groups if any(own == node for own, _ in members(groups, name))]
