"""Why a definition means something else, where that is not in its own text.

Method: the names in a statement are followed to functions and parameters, and its arguments out through the instances
that hold it. A cause is one of those whose text differs.

Invariant: this only decides under which entry a change is listed. One with no cause gets an entry of its own.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.parts import TIME
from dfm.analyses.revision.statements import Statements, pieces, squeezed
from dfm.analyses.revision.terms import Key
from dfm.model.listing import Piece, text_of


class Causes:
    """Those in a ``revision``, whose models have the ``old`` and the ``new`` statements."""

    def __init__(self, revision: Revision, old: Statements, new: Statements) -> None:
        self.revision, self.old, self.new = revision, old, new
        named = (own for own in revision.renamed.items() if not revision.is_subset(own[0]))
        pairs = ((key.name.split("."), name.split(".")) for key, name in named)
        self._words = {
            before.partition("[")[0]: after.partition("[")[0]
            for old_path, new_path in pairs
            for before, after in zip(old_path, new_path, strict=False)
            if before != after
        }
        structural = revision.old.model.structural | revision.new.model.structural
        self._shaping: dict[Key, list[Key]] = {}
        """For each parameter that shapes the model, the changed parameters that it follows."""
        for key in revision.revalued:
            for own in revision.new.fed_by([key]) if key in revision.changed else ():
                if own.kind == "parameter" and own.name in structural:
                    self._shaping.setdefault(own, []).append(key)

    def is_reworded(self, key: Key) -> bool:
        """Whether the two statements of something differ."""
        return self.differ(self.old.text(self.revision.old_key(key)), self.new.text(key))

    def differ(self, before: str, after: str) -> bool:
        """Whether two texts differ in more than their layout, and the names of what was renamed."""
        renamed = re.sub(r"\w+", lambda word: self._words.get(word[0], word[0]), before)
        return squeezed(after) not in (squeezed(before), squeezed(renamed))

    def of(self, key: Key) -> list[Key]:
        """The causes of a change in a part that both models have."""
        revision, group = self.revision, self.new.group(key)
        found = self._named_by(self.new, group or key)
        before = revision.old.reads[revision.old_key(key)]
        for own in revision.new.reads[key]:
            if (shared := self.new.group(own)) and self.new.is_member(key, own):
                found += [shared] * (own in revision.added or self.is_reworded(shared))
                found += self._named_by(self.new, shared)
            if own not in revision.kept:
                found += self.of_existence(self.new, own)
        for own in before:
            if (shared := self.old.group(own)) and self.old.is_member(revision.old_key(key), own):
                shared = Key(shared.kind, revision.new_name(shared))
                found += [shared] * (own in revision.removed or self.is_reworded(shared))
            if own not in revision.renamed and own not in revision.new.of:
                found += self.of_existence(self.old, own)
        if group and not self.is_reworded(group):  # It follows its members' chances.
            for own in revision.new.readers[key]:
                if own in revision.changed and self.new.is_member(own, key):
                    found += [own] if self.is_reworded(own) else self._named_by(self.new, own)
        if not found and key != TIME and not self.is_reworded(group or key):
            for own in revision.new.reads[key]:
                if "states" in revision.changed.get(own, ()) and own != key:
                    found += [own] if self.is_reworded(own) else self._named_by(self.new, own)
            if not found and TIME in revision.changed:
                found = [TIME] if self.is_reworded(TIME) else self._named_by(self.new, TIME)
        return list(dict.fromkeys(found))

    def of_existence(self, statements: Statements, key: Key) -> list[Key]:
        """The changed parameters that set the loops around a part, or around its instances."""
        holders = [key, *(Key("instance", name) for name in statements.instances(key.name))]
        loops = (loop for own in map(statements.of, holders) if own for loop in own.loops)
        return self._followed(statements, (piece for loop in loops for piece in loop), [], [])

    def _named_by(self, statements: Statements, key: Key) -> list[Key]:
        if (own := statements.of(key)) is None:
            return []
        instances = statements.instances(key.name)
        olds = self.old.instances(self.revision.old_key(key).name)
        return self._followed(statements, pieces(own), instances, olds)

    def _followed(
        self, statements: Statements, words: Iterable[Piece], instances: list[str], olds: list[str]
    ) -> list[Key]:
        found: list[Key] = []
        pending, seen = [(piece, 0) for piece in words], set[tuple[Piece, int]]()
        for piece, depth in pending:
            if (piece, depth) in seen:
                continue
            seen.add((piece, depth))
            kind, _, name = piece.key.partition(":")
            if kind == "param":
                found += self._shaping.get(Key("parameter", name), ())
            elif kind in ("function", "top") and (own := statements.of(key := Key(kind, name))):
                is_cause = kind == "function" or key in self.revision.changed
                found += [key] * (is_cause and bool(self.old.of(key)) and self.is_reworded(key))
                pending += [(word, len(instances)) for word in pieces(own)]
            elif piece.style == "argument" and depth < min(len(instances), len(olds)):
                after = statements.arguments(instances[depth]).get(piece.text)
                before = self.old.arguments(olds[depth]).get(piece.text)
                if after and before and self.differ(text_of(before[1]), text_of(after[1])):
                    is_given = "instance" in (before[0].kind, after[0].kind)
                    found.append(Key("instance", instances[depth]) if is_given else after[0])
                pending += [(word, depth + 1) for word in (after[1] if after else ())]
        return found
