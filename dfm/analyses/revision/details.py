"""What differs in a definition, where its text does not show it."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from dfm.analyses.revision import groups
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.parts import Parts
from dfm.analyses.revision.terms import Key
from dfm.model.expr import Ref, contents, is_static

_ASPECTS = {
    "value": "what it comes to",
    "initial": "its initial value",
    "event": "its event",
    "given": "its condition",
    "impossible": "what it calls impossible",
    "claims": "what it must not reach",
    "inputs": "the states of its inputs",
    "links": "what it follows or adds up",
    "once": "how often it is drawn",
}


def _came_and_went(
    verbs: tuple[str, str], before: Collection[str], after: Collection[str]
) -> Iterator[str]:
    for verb, names, others in ((verbs[0], after, set(before)), (verbs[1], before, set(after))):
        if lone := [name for name in names if name not in others]:
            yield f"it {verb} {', '.join(lone)}"


def reading(revision: Revision, key: Key) -> list[str]:
    """What a part has begun or ceased to read. A node that it reads in both models is named with its lags."""
    old = revision.kept[key]
    before = [revision.new_name(own) for own in revision.old.reads[old]]
    after = [own.name for own in revision.new.reads[key]]
    both = set(before) & set(after)
    for names, parts, own in ((before, revision.old, old), (after, revision.new, key)):
        for node, lag in _references(parts, own):
            node = revision.new_name(Key("node", node)) if parts is revision.old else node
            names.extend([f"{node}[{-lag}]"] * (node in both))
    return list(_came_and_went(("now reads", "no longer reads"), before, after))


def _references(parts: Parts, key: Key) -> list[tuple[str, int]]:
    found = contents(parts.of[key].roots.values(), is_static)
    return sorted({(own.node, own.lag) for own in found if isinstance(own, Ref)})


def aspects(revision: Revision, key: Key) -> str:
    """For a part whose words are the same, and of which no more can be said."""
    names = ", ".join(_ASPECTS.get(own, f"its {own}") for own in revision.changed[key])
    return f"a name, a unit or a step in it means something else, which changes {names}"


def membership(revision: Revision, group: Key) -> list[str]:
    """The members that a common cause group gained and lost."""
    before, after = (
        sorted(
            node if state == "true" else f"{node} == {state}"
            for node, state in groups.members(own, key.name)
        )
        for own, key in zip(revision.groups, (revision.old_key(group), group), strict=True)
    )
    return list(_came_and_went(("now has", "no longer has"), before, after))


def precedence(revision: Revision, key: Key) -> list[str]:
    """The order of the groups that strike a node, if that is another."""
    nodes = (
        revision.new.model.nodes[own.name] for own in revision.new.reads[key] if own.kind == "node"
    )
    if key.kind != "node" or len({own.instance for own in nodes if own.strikes}) < 2:
        return []
    old, new = (groups.striking(own, key.name) for own in revision.groups)
    old = [revision.new_name(Key("ccf", name)) for name in old]
    before, after = [own for own in old if own in new], [own for own in new if own in old]
    if before == after:
        return []
    return [
        f"its common cause groups are declared in the order {', '.join(after)}, and no longer "
        f"{', '.join(before)}; if two strike in one step, the first decides"
    ]
