"""Which parts of two models differ in meaning.

Method: each pair is compared by its terms, and if those differ, as functions (see ``functions``). That is done
with the parameters as symbols, so a parameter's new value is no change of what reads it. Whether an answer can
differ is asked again with each model's own values, and for fault sets without any probabilities.

Invariant: parts are called the same only if that is proved.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property

from dfm.analyses.revision import groups, renaming
from dfm.analyses.revision.functions import Functions, Variables, note_inputs, note_values
from dfm.analyses.revision.parts import TIME, Parts
from dfm.analyses.revision.terms import Key, Reading, Terms
from dfm.diagrams.manager import OutOfWorkError
from dfm.model.core import Core
from dfm.model.expr import FALSE, STEP, Expr
from dfm.runtime.work import TooBigError

Readings = tuple[Reading, Reading]

_MOST_STEPS = 1000
"""The longest mission whose steps are tried one by one. It is a judgement."""


class Revision:
    """The ``old`` and the ``new`` parts. A key is the new model's, unless it is said to be old.

    ``kept`` has the old key of each part that both have, and ``changed`` the facts and roots in which one differs.
    Some renames may be ``known`` from the same models with other values.
    """

    def __init__(self, old: Core, new: Core, known: Mapping[Key, str] | None = None) -> None:
        self.old, self.new, self.terms = Parts(old), Parts(new), Terms()
        self.renamed = renaming.renamed(self.old, self.new, known or {})
        """By old keys. It also has the common cause groups and their subsets."""
        self._instances = renaming.instances(self.old, self.new, self.renamed)
        self.groups = groups.groups_of(old, self.new_name), groups.groups_of(new)
        self.renamed |= groups.matched(*self.groups)
        pairs = (self.renamed | self._instances).items()
        self._old_keys = {Key(key.kind, name): key for key, name in pairs}
        olds = {Key(key.kind, self.new_name(key)): key for key in self.old.of}
        self.kept = {key: olds[key] for key in self.new.of if key in olds}
        self.added = dict.fromkeys(key for key in self.new.of if key not in olds)
        self.removed = dict.fromkeys(own for key, own in olds.items() if key not in self.new.of)
        self.undecided: set[Key] = set()
        """Those that were too big to compare as functions."""
        self.symbolic = self._readings(None)
        self.changed = {key: own for key in self.kept if (own := self._aspects(key, self.symbolic))}

    def new_name(self, old: Key) -> str:
        """What the new model calls an old part."""
        return self.renamed.get(old) or self._instances.get(old, old.name)

    def old_key(self, key: Key) -> Key:
        """What the old model calls a part, an instance or a group; or else the same key."""
        return self._old_keys.get(key, key)

    def is_subset(self, old: Key) -> bool:
        """Whether an old part is a subset of a common cause group, whose name only follows from other names."""
        return old.kind == "node" and bool(self.old.model.nodes[old.name].strikes)

    def _readings(self, values: dict[str, float] | None, chances: bool = True) -> Readings:
        return (
            Reading(self.old.model, self.terms, self.new_name, values, chances),
            Reading(self.new.model, self.terms, lambda key: key.name, values, chances),
        )

    @cached_property
    def at_new_values(self) -> Readings:
        """Both models with the new one's values of the parameters."""
        parameters = self.new.model.parameters
        return self._readings({name: own.expr.const or 0.0 for name, own in parameters.items()})

    @cached_property
    def _at_own_values(self) -> Readings:
        return self._readings({})

    def is_only_rewritten(self, key: Key) -> bool:
        """Whether a changed part is the same at the present values of the parameters."""
        readings = self._at_own_values if key.kind == "parameter" else self.at_new_values
        return not self._aspects(key, readings)

    @cached_property
    def revalued(self) -> list[Key]:
        """The parameters whose values or distributions differ, for whatever reason."""
        parameters = (key for key in self.kept if key.kind == "parameter")
        return [key for key in parameters if self._aspects(key, self._at_own_values)]

    @cached_property
    def other_figures(self) -> set[Key]:
        """The parts whose probabilities may differ."""
        return self._affected(self._at_own_values)

    @cached_property
    def other_logic(self) -> set[Key]:
        """The parts whose fault sets may differ."""
        return self._affected(self._readings({}, chances=False))

    def _affected(self, readings: Readings) -> set[Key]:
        suspects = {*self.changed, *(own for key in self.revalued for own in self.new.readers[key])}
        pairs = (key for key in self.kept if key in suspects and key.kind != "parameter")
        added = [key for key in self.added if key.kind != "parameter"]
        return self.new.fed_by([*added, *(key for key in pairs if self._aspects(key, readings))])

    def _aspects(self, key: Key, readings: Readings) -> list[str]:
        before, after = self.old.of[self.kept[key]], self.new.of[key]
        readings[0].owner = readings[1].owner = key
        facts = {**after.facts, **before.facts}
        found = [name for name in facts if before.facts.get(name) != after.facts.get(name)]
        if {Key(own.kind, self.new_name(own)) for own in before.links} != set(after.links):
            found.append("links")
        if key.kind == "node" and self._has_other_combinations(key):
            found.append("inputs")
        for role in {**after.roots, **before.roots}:
            absent = FALSE if role in ("impossible", "claims") else None
            one, other = before.roots.get(role, absent), after.roots.get(role, absent)
            if one is None or other is None or not self.are_equal(key, (one, other), readings):
                found.append(role)
        return found

    def _has_other_combinations(self, key: Key) -> bool:
        """Whether an input of a node's table has other states. A `*` or an `else` would take a new one unseen."""
        tables = (
            self.old.model.nodes[self.kept[key].name].table,
            self.new.model.nodes[key.name].table,
        )
        before = {
            self.new_name(Key("node", own.name)): own.states.keys()
            for own in (tables[0].columns if tables[0] else ())
            if own.expr is not STEP
        }
        columns = tables[1].columns if tables[1] else ()
        return any(
            own.expr.const is None and before.get(own.name, own.states.keys()) != own.states.keys()
            for own in columns
        )

    def are_equal(self, key: Key, roots: Sequence[Expr], readings: Readings) -> bool:
        """Whether an old expression and a new one of some part are proved to be the same function."""
        if readings[0].term(roots[0]) == readings[1].term(roots[1]):
            return True
        variables = Variables()
        for reading, root in zip(readings, roots, strict=True):
            note_inputs(variables, reading, [root])
        inputs: dict[Expr, Hashable] = {}
        if steps := self._steps_to_try(key, readings):
            note_values(variables, inputs.setdefault(STEP, TIME), steps)
        functions = Functions(variables)
        try:
            one, other = (functions.partition(readings[n], roots[n], inputs) for n in (0, 1))
        except (TooBigError, OutOfWorkError):
            self.undecided.add(key)
            return False
        return one == other

    def _steps_to_try(self, key: Key, readings: Readings) -> Iterable[int]:
        """With the parameters as symbols, the mission may have any length, unless a table lists its steps."""
        times = [own.model.time for own in readings]
        steps = range(min(own.start for own in times), max(own.end for own in times) + 1)
        if key.kind not in ("node", "rule") or len(steps) > _MOST_STEPS:
            return ()
        table = self.new.model.nodes[key.name].table if key.kind == "node" else None
        lists_steps = table and any(column.expr is STEP for column in table.columns)
        return steps if lists_steps or readings[0].values is not None else ()
