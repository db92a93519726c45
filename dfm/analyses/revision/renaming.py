"""Which parts of a model were only given another name.

Method: colour refinement. A part that only one model has is described by its definition and its readers, with the
names left out that are not matched yet. Parts with one description are matched, which sharpens the descriptions
of the others. What is left in an instance that was renamed follows it. A part with another label is never matched, and
the subsets of common cause groups are left to ``groups``.

Invariant: any one-to-one matching is sound, since the matched parts are then compared like any others. But fault sets
are compared under it, so whoever shows them must also show the matching.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping

from dfm.analyses.revision.parts import Parts
from dfm.analyses.revision.terms import Key, Reading, Terms

_UNKNOWN = "`?"
_MOST_ROUNDS = 20
"""After so many rounds, parts that are still alike are matched in their order. It is a judgement."""


class _Side:
    """One model's parts that are not matched, and the names of those that are."""

    def __init__(self, own: Parts, other: Parts) -> None:
        self.parts, self.names = own, dict[Key, str]()
        nodes = own.model.nodes
        lone = [key for key in own.of if key not in other.of]
        self._subsets = {key for key in lone if key.kind == "node" and nodes[key.name].strikes}
        self.left = {
            key: None
            for key in lone
            if key.kind != "study" and key.name not in own.studies and key not in self._subsets
        }

    def name_of(self, key: Key) -> str:
        is_unknown = key in self.left or key in self._subsets
        return _UNKNOWN if is_unknown else self.names.get(key, key.name)

    def label(self, key: Key) -> str:
        return self.parts.of[key].words.get("label", "")

    def readers(self, key: Key) -> frozenset[Key]:
        return frozenset(Key(own.kind, self.name_of(own)) for own in self.parts.readers[key])

    def definitions(self, terms: Terms) -> dict[Key, Hashable]:
        reading, found = Reading(self.parts.model, terms, self.name_of), dict[Key, Hashable]()
        for key in self.left:
            part, reading.owner = self.parts.of[key], key
            roots = tuple((role, reading.term(root)) for role, root in part.roots.items())
            links = frozenset(map(self.name_of, part.links))
            found[key] = (key.kind, tuple(part.facts.items()), roots, links, self.label(key))
        return found


def renamed(old: Parts, new: Parts, known: Mapping[Key, str]) -> dict[Key, str]:
    """The new name of each old part that has one. Some are ``known`` already."""
    sides, terms = (_Side(old, new), _Side(new, old)), Terms()

    def match(before: Key, after: Key) -> None:
        sides[0].names[before] = after.name
        del sides[0].left[before], sides[1].left[after]

    for key, name in known.items():
        if key in sides[0].left and Key(key.kind, name) in sides[1].left:
            match(key, Key(key.kind, name))
    rounds = 0
    while sides[0].left and sides[1].left and (pairs := _round(sides, terms, rounds)):
        rounds += 1
        for before, after in pairs:
            match(before, after)
    return sides[0].names


def _round(sides: tuple[_Side, _Side], terms: Terms, rounds: int) -> list[tuple[Key, Key]]:
    """The pairs that the strongest evidence gives."""
    definitions = {side: side.definitions(terms) for side in sides}

    def groups(describe: Callable[[_Side, Key], Hashable]) -> Iterable[list[list[Key]]]:
        found: dict[Hashable, list[list[Key]]] = {}
        for n, side in enumerate(sides):
            for key in side.left:
                description = (definitions[side][key], describe(side, key))
                found.setdefault(description, [[], []])[n].append(key)
        return [own for own in found.values() if all(own)]

    def sole(found: Iterable[list[list[Key]]]) -> list[tuple[Key, Key]]:
        return [(one[0], other[0]) for one, other in found if len(one) == len(other) == 1]

    def by_name(side: _Side, key: Key) -> Hashable:
        return side.readers(key), key.name.rpartition(".")[2]

    alike = list(groups(_Side.readers))
    if rounds < _MOST_ROUNDS:
        if pairs := sole(alike) or sole(groups(by_name)):
            return pairs
    if pairs := list(_with_their_instances(*sides)):
        return pairs
    if tied := [
        pair for own in alike if len(own[0]) == len(own[1]) for pair in zip(*own, strict=True)
    ]:
        return tied[:1] if rounds < _MOST_ROUNDS else tied
    return [  # Their readers changed too, but they have one in common.
        (before, after)
        for before, after in sole(groups(lambda side, key: None))
        if any(own.name != _UNKNOWN for own in sides[0].readers(before) & sides[1].readers(after))
    ]


def _with_their_instances(old: _Side, new: _Side) -> Iterator[tuple[Key, Key]]:
    moved, taken = {}, set[Key]()
    for key, name in old.names.items():
        (instance, _, own), (other, _, same) = key.name.rpartition("."), name.rpartition(".")
        if instance and other and own == same and not own.endswith("]"):
            moved[instance] = other
    for key in old.left:
        instance, _, own = key.name.rpartition(".")
        after = Key(key.kind, f"{moved.get(instance)}.{own}")
        if instance in moved and after in new.left and after not in taken:
            if old.label(key) == new.label(after):
                taken.add(after)
                yield key, after


def instances(old: Parts, new: Parts, names: Mapping[Key, str]) -> dict[Key, str]:
    """The instances that only one model has, and whose renamed parts all went to one that only the other has."""
    found: dict[str, set[str]] = {}
    for key, name in names.items():
        before, after = key.name.split("."), name.split(".")
        while before[1:] and after[1:] and before.pop() == after.pop():
            found.setdefault(".".join(before), set()).add(".".join(after))
    if not found:
        return {}
    olds, news = (
        {key.name[:n] for key in parts.of for n, letter in enumerate(key.name) if letter == "."}
        for parts in (old, new)
    )
    return {
        Key("instance", name): other
        for name, (other, *more) in found.items()
        if not more and name not in news and other not in olds
    }
