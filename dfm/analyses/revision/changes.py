"""A revision's differences as the entries that a reviewer reads: one for each statement that was edited.

Invariant: every part that differs has an entry, or is among what an entry reaches, or was made by a statement that
has one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from dfm.analyses.revision import details, rules, shapings, tables
from dfm.analyses.revision.causes import Causes
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.parts import RULES, TIME, Parts
from dfm.analyses.revision.statements import Statements, pieces, place_text
from dfm.analyses.revision.terms import Key
from dfm.diagrams.manager import OutOfWorkError
from dfm.results.diff import Change, RowChange
from dfm.runtime.work import TooBigError

_LONG = 100
"""A definition with more letters than this is hard to compare by eye, so what it reads is compared too."""
_UNDECIDED = "it is too big to tell whether the two are the same function"


class Entries:
    """Those of a revision, before they are folded."""

    def __init__(self, revision: Revision, old: Statements, new: Statements) -> None:
        self.revision, self.old, self.new = revision, old, new
        self._causes = Causes(revision, old, new)
        self._found: dict[Key, Change] = {}
        self._covers: dict[Key, list[Key]] = {}
        """The parts that each entry stands for."""
        self._reaches: dict[Key, list[Key]] = {}

    def changes(self) -> list[Change]:
        """All but those of the wording, and of the names."""
        revision = self.revision
        for key in revision.added:
            self._only_in(self.new, self.old, revision.new, key, "added")
        for key in revision.removed:
            self._only_in(self.old, self.new, revision.old, key, "removed")
        for key in revision.changed:
            if key != RULES:
                self._changed(key)
        for cause in self._reaches:
            if cause not in self._found:
                self._found[cause] = self._entry(cause, "changed")
        self._reshaped()
        found = [self._with_reach(key, own) for key, own in self._found.items()]
        if RULES in revision.changed:
            found += rules.changes(revision, (self.old, self.new))
        return found + list(self._unused_functions())

    def _reshaped(self) -> None:
        """Add what is the same only at the present values of the parameters that shape the model."""
        revision = self.revision
        said = {*revision.changed, *(own for reached in self._reaches.values() for own in reached)}
        for key, is_loop, detail in shapings.reshaped(revision):
            old = revision.old_key(key)
            if key in self._found or (key in said and not is_loop):
                continue
            if key in revision.kept or (self.old.of(old) and self.new.of(key)):
                entry = self._entry(key, "rewritten", detail=detail)
                if is_loop:
                    entry = entry._replace(
                        before=self.old.with_loops(old), after=self.new.with_loops(key)
                    )
                self._found[key] = entry._replace(names=()) if key == RULES else entry
                self._covers.setdefault(key, []).extend(self._made_of(key))
        if self._found or revision.changed:
            return
        olds = {revision.new_name(Key("parameter", own)) for own in self.old.model.structural}
        for name in sorted(olds ^ self.new.model.structural):  # Open-PSA has no shapings.
            if (key := Key("parameter", name)) in revision.kept:
                detail = f"it {'no longer' if name in olds else 'now'} decides a part of the model's structure"
                self._found[key] = self._entry(key, "rewritten", detail=detail)

    def _made_of(self, key: Key) -> list[Key]:
        """The parts that an instance or a group makes."""
        if key.kind == "ccf":
            return [Key("node", own) for own in self.revision.groups[1].get(key.name, {}).values()]
        parts = self.revision.new.of if key.kind == "instance" else ()
        return [own for own in parts if own.name.startswith(f"{key.name}.")]

    def _unused_functions(self) -> Iterator[Change]:
        """A top event that is typed as an argument may call them."""
        old, new = self.old.model.functions, self.new.model.functions
        keys = [Key("function", name) for name in {**new, **old}]
        if keys := [key for key in keys if self._causes.is_reworded(key)]:
            statements = (*self.old.definitions, *self.new.definitions)
            used = {piece.key for own in statements for piece in pieces(own)}
            for key in keys:
                if f"function:{key.name}" not in used:
                    change = (
                        "added"
                        if key.name not in old
                        else "changed"
                        if key.name in new
                        else "removed"
                    )
                    yield self._entry(
                        key, change, detail="nothing calls it, so only its text is compared"
                    )

    def _entry(self, key: Key, change: str, **more: Any) -> Change:
        """With the text and the place of the statement in each model that has it."""
        fields: dict[str, Any] = {}
        sides = [
            ("before", self.old, self.revision.old, self.revision.old_key(key), "added"),
            ("after", self.new, self.revision.new, key, "removed"),
        ]
        for when, statements, parts, own, lacking in sides:
            if change != lacking:
                part = parts.of.get(own)
                place = statements.place(own) or (part.place if part else None)
                fields |= {when: statements.text(own), f"{when}_place": place_text(place)}
        name = key.name.removeprefix("`held ").lstrip("`")
        return Change(kind=key.kind, names=(name,), change=change, **fields | more)

    def _holder(self, statements: Statements, parts: Parts, key: Key) -> Key:
        """The statement that made a node which has none of its own."""
        if key.kind != "node":
            return key
        if key.name.startswith("`origin` of "):
            return Key("initiator", key.name.removeprefix("`origin` of "))
        return parts.studies.get(key.name) or statements.group(key) or key

    def _only_in(
        self, own: Statements, other: Statements, parts: Parts, key: Key, change: str
    ) -> None:
        holder = self._holder(own, parts, key)
        for instance in own.instances(holder.name):
            if not other.of(Key("instance", instance)) and self._is_whole(parts, instance):
                holder = Key("instance", instance)
        if holder != key and (other.of(holder) or holder in self.revision.kept):
            self._made_by(holder, key)
            return
        self._covers.setdefault(holder, []).append(key)
        if holder not in self._found:
            self._found[holder] = self._entry(holder, change)

    def _is_whole(self, parts: Parts, instance: str) -> bool:
        """Whether nothing in an instance was renamed from, or to, something outside it."""
        revision = self.revision
        names = (
            revision.renamed.values()
            if parts is revision.new
            else (k.name for k in revision.renamed)
        )
        return not any(name.startswith(f"{instance}.") for name in names)

    def _made_by(self, holder: Key, key: Key) -> None:
        """Note a difference in a node of a group, a study or an initiator that both models have."""
        self._covers.setdefault(holder, []).append(key)
        if holder in self._found or holder in self.revision.changed:
            return
        detail = "the nodes that it makes differ, although its own text does not"
        if holder.kind == "ccf":
            detail = (
                "; ".join(details.membership(self.revision, holder))
                or "the chances of its members differ"
            )
            detail *= not self._causes.is_reworded(holder)
        self._found[holder] = self._entry(holder, "changed", detail=detail)

    def _changed(self, key: Key) -> None:
        revision = self.revision
        causes = [own for own in self._causes.of(key) if own != key]
        for cause in causes:
            self._reaches.setdefault(cause, []).append(self.new.group(key) or key)
        holder = self._holder(self.new, revision.new, key)
        if holder != key:
            if not causes or self._causes.is_reworded(holder):
                self._made_by(holder, key)
            return
        rows, remarks = self._rows(key)
        order = details.precedence(revision, key)
        alike = {row for row in rows if not self._causes.differ(row.before or "", row.after or "")}
        is_reworded = self._causes.is_reworded(key)
        if causes and not (is_reworded or len(alike) < len(rows) or remarks or order):
            return
        entry = self._entry(key, "rewritten" if revision.is_only_rewritten(key) else "changed")
        remarks += order + [_UNDECIDED] * (key in revision.undecided)
        if causes or order:
            rows = [row for row in rows if row not in alike]
        elif alike:
            rows = [
                row._replace(after=f"{row.after}, in another sense") if row in alike else row
                for row in rows
            ]
            remarks += details.reading(revision, key) or [details.aspects(revision, key)]
        if not rows and (not is_reworded or len(entry.after) > _LONG):
            remarks += details.reading(revision, key)
            remarks += [details.aspects(revision, key)] * (not is_reworded and not remarks)
        if not is_reworded:
            entry = entry._replace(before="", after="")
        self._covers.setdefault(key, []).append(key)
        self._found[key] = entry._replace(
            rows=tuple(rows), row_count=len(rows), detail="; ".join(remarks)
        )

    def _rows(self, key: Key) -> tuple[list[RowChange], list[str]]:
        if key.kind == "study":
            return tables.study_rows(self.revision, key), []
        before = self.revision.old_key(key)
        if key.kind != "node" or not self.old.model.nodes[before.name].table:
            return [], []
        if not self.new.model.nodes[key.name].table:
            return [], []
        try:
            rows = tables.table_rows(self.revision, (self.old, self.new), key)
        except (TooBigError, OutOfWorkError):
            return [], ["its table is too big to list the combinations that differ"]
        pairs = tables.stand_ins(self.revision, key).items()
        if swaps := ", ".join(f"{name} in place of {own.name}" for own, name in pairs):
            return rows, [
                f"with {swaps}, {'these results differ' if rows else 'no result differs'}"
            ]
        return rows, []

    def _with_reach(self, key: Key, entry: Change) -> Change:
        revision, reached = self.revision, list(self._reaches.get(key, ()))
        if key.kind == "parameter" and key in revision.changed:
            parameters = [key]
            for own in parameters:
                readers = revision.new.readers[own]
                parameters += [k for k in readers if k.kind == "parameter" and k not in parameters]
                reached += [self._holder(self.new, revision.new, k) for k in readers]
        starts = [key, *self._covers.get(key, ()), *reached]
        if groups := {own for own in reached if own.kind == "ccf"}:
            starts += [own for own in revision.new.of if self.new.group(own) in groups]
        names = ("the time steps" if own == TIME else own.name for own in reached)
        parts = revision.old if entry.change == "removed" else revision.new
        return entry._replace(reaches=tuple(dict.fromkeys(names)), tops=parts.tops_fed_by(starts))
