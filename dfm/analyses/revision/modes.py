"""The failure modes of two models, as far as their names tell which is which."""

from __future__ import annotations

from collections.abc import Callable

from dfm.analyses.revision import groups
from dfm.analyses.revision.fault_sets import Modes
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.parts import Parts
from dfm.analyses.revision.terms import Key
from dfm.model.expr import Draw, contents, is_static
from dfm.model.failure_modes import mode_of


def _modes(parts: Parts, name_of: Callable[[Key], str]) -> Modes:
    roots = (root for own in parts.of.values() for root in own.roots.values())
    sources = (own.source for own in contents(roots, is_static) if isinstance(own, Draw))
    modes = (mode_of(own, n) for own in sources for n in range(len(own.states)))
    return frozenset((name_of(Key("node", own.node)), own.state) for own in modes if own)


def lone_modes(revision: Revision) -> tuple[Modes, Modes]:
    """Those of the old model, and those of the new, for which the other may have another name.

    They are the modes that it lacks, and the common causes of a group whose members changed.
    """
    old, new = _modes(revision.old, revision.new_name), _modes(revision.new, lambda key: key.name)
    before, after = revision.groups
    regrouped = {
        (subset, "true")
        for name in after
        if name in before and groups.members(before, name) != groups.members(after, name)
        for subset in after[name].values()
    }
    return (old - new) | regrouped, (new - old) | regrouped


def under_other_names(revision: Revision) -> set[Key]:
    """The renamed initiators, and the renamed nodes that can fail. Fault sets are the same only under those names."""
    failing = (
        {node for node, _ in _modes(revision.new, lambda key: key.name)}
        if revision.renamed
        else set()
    )
    found = set()
    for key, name in revision.renamed.items():
        if key.kind == "ccf":
            found |= {Key("node", own) for own in revision.groups[1][name].values()}
        elif key.kind == "initiator" or (
            key.kind == "node" and name in failing and not revision.is_subset(key)
        ):
            found.add(Key(key.kind, name))
    return found
