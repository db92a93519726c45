"""The rows that a revision changed in a decision table or in a study, in the model's own words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from dfm.analyses.revision import studies
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.rows import Region, TableChange, merged
from dfm.analyses.revision.statements import Statements, place_text, squeezed
from dfm.analyses.revision.terms import Key
from dfm.model.core import Node
from dfm.model.errors import Place
from dfm.model.expr import Param, Ref
from dfm.results.diff import RowChange


def stand_ins(revision: Revision, key: Key) -> dict[Key, str]:
    """The new nodes that a table lists in place of nodes that are gone, if they have the same states.

    As independent inputs, they would make nearly every row differ.
    """
    gone, new = (
        {
            own.expr.node: own.states.keys()
            for own in (table.columns if table else ())
            if isinstance(own.expr, Ref) and Key("node", own.expr.node) in lone
        }
        for table, lone in (
            (revision.old.model.nodes[revision.kept[key].name].table, revision.removed),
            (revision.new.model.nodes[key.name].table, revision.added),
        )
    )
    if list(gone.values()) != list(new.values()):
        return {}
    return {Key("node", one): other for one, other in zip(gone, new, strict=True)}


def table_rows(revision: Revision, sides: Sequence[Statements], key: Key) -> list[RowChange]:
    """Those of a node that has a table in both models. It raises TooBigError and OutOfWorkError."""
    nodes = [sides[0].model.nodes[revision.kept[key].name], sides[1].model.nodes[key.name]]
    headings = [sides[n].headings(nodes[n]) for n in (0, 1)]
    change = TableChange(revision, key, headings, stand_ins(revision, key))
    groups: dict[tuple[str | None, ...], list[Region]] = {}
    for region in change.regions:
        rows = (region.before, region.after)
        texts = [
            None if own is None else sides[n].result(nodes[n], own) for n, own in enumerate(rows)
        ]
        if texts[0] and texts[1] and squeezed(texts[0]) == squeezed(texts[1]):
            repairs = [_repair(sides[n], nodes[n], own or 0) for n, own in enumerate(rows)]
            if repairs[0] != repairs[1]:
                texts = [f"{text}, with {own}" for text, own in zip(texts, repairs, strict=True)]
        groups.setdefault(tuple(texts), []).append(region)
    order = {region: n for n, region in enumerate(change.regions)}
    found = {
        min(map(order.__getitem__, members)): RowChange(
            when=change.text(box),
            before=before,
            after=after,
            before_places=_row_places(nodes[0], (own.before for own in members)),
            after_places=_row_places(nodes[1], (own.after for own in members)),
        )
        for (before, after), regions in groups.items()
        for box, members in merged(regions).items()
    }
    return [found[n] for n in sorted(found)]


def _repair(statements: Statements, node: Node, position: int) -> str:
    source = statements.sources(node).get(position + 1)
    return (
        f"{source.states[source.repair]} as a repair" if source and source.repair else "no repair"
    )


def _row_places(node: Node, rows: Iterable[int | None]) -> tuple[str, ...]:
    assert node.table is not None
    return _places(node.table.row(n).place for n in sorted({n for n in rows if n is not None}))


def _places(places: Iterable[Place | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(place_text(own) for own in places if own))


def study_rows(revision: Revision, key: Key) -> list[RowChange]:
    """The entries of a study that differ. An edge that came or went is listed without its delay, and one that changed alike
    in every setting is listed once.
    """
    old, new = (
        studies.entries(next(own for own in parts.model.blocks if own.name == key.name))
        for parts in (revision.old, revision.new)
    )
    differing, rows = set(revision.changed.get(key, ())), dict[RowChange, list[str]]()
    entries = {**new, **old}
    for name, entry in entries.items():
        if name in differing and (
            not name.startswith("delay of ") or (name in old and name in new)
        ):
            row = RowChange(
                when=entry.subject or name,
                before=_entry_text(old.get(name)),
                after=_entry_text(new.get(name)),
                before_places=_places([old[name].place] if name in old else []),
                after_places=_places([new[name].place] if name in new else []),
            )
            rows.setdefault(row, []).append(name)
    sizes = Counter(own.subject for own in entries.values())
    return [
        row._replace(when=name)
        for row, names in rows.items()
        for name in ([row.when] if len(names) == sizes[row.when] else names)
    ]


def _entry_text(entry: studies.Entry | None) -> str | None:
    if entry is None or entry.chance is None:
        return entry and str(entry.value)
    if isinstance(entry.chance, Param):
        return entry.chance.name
    if entry.chance.const is None:
        return entry.place.text.strip() if entry.place and entry.place.text else "a formula"
    return f"{entry.chance.const:.14g}"
