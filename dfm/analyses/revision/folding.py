"""A revision's entries with their copies folded into one, and its changes of names and of wording."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.statements import place_text
from dfm.results.diff import Change

_KINDS = (
    "model time parameter case function module instance node ccf rule initiator top total study"
)


def folded(changes: Iterable[Change], limit: int | None) -> tuple[Change, ...]:
    """Entries that differ only in whom they are about become one. Each then lists ``limit`` rows."""
    groups: dict[Change, list[Change]] = {}
    for own in changes:
        groups.setdefault(own._replace(names=(), old_names=(), reaches=(), tops=()), []).append(own)
    found = [
        shared._replace(
            rows=shared.rows[:limit],
            **{
                field: tuple(dict.fromkeys(name for own in members for name in vars(own)[field]))
                for field in ("names", "old_names", "reaches", "tops")
            },
        )
        for shared, members in groups.items()
    ]
    return tuple(sorted(found, key=lambda own: (own.case, _KINDS.split().index(own.kind))))


def renamings(revision: Revision) -> Iterator[Change]:
    """``before`` and ``after`` are the parts of the names that differ, so that an instance's nodes fold."""
    for key, name in revision.renamed.items():
        old, new = (re.split(r"\.(?![^\[]*\])", own) for own in (key.name, name))
        while old[1:] and new[1:] and old[-1] == new[-1]:
            del old[-1], new[-1]
        while old[1:] and new[1:] and old[0] == new[0]:
            del old[0], new[0]
        if not (name.startswith("`") or revision.is_subset(key)):
            yield Change(
                kind=key.kind,
                names=(name,),
                old_names=(key.name,),
                change="renamed",
                before=".".join(old),
                after=".".join(new),
            )


def wording(revision: Revision) -> Iterator[Change]:
    """The title, and the words of the parts that both models have."""
    titles = revision.old.model.title, revision.new.model.title
    if titles[0] != titles[1]:
        yield Change(
            kind="model",
            names=(),
            change="changed",
            detail="title",
            before=titles[0],
            after=titles[1],
        )
    for key, old in revision.kept.items():
        before, after = revision.old.of[old], revision.new.of[key]
        for what in {**after.words, **before.words} if key.name not in revision.new.studies else ():
            if (one := before.words.get(what, "")) != (other := after.words.get(what, "")):
                yield Change(
                    kind=key.kind,
                    names=(key.name,),
                    change="changed" if one and other else "removed" if one else "added",
                    detail=what,
                    before=one,
                    after=other,
                    before_place=place_text(before.place),
                    after_place=place_text(after.place),
                )
