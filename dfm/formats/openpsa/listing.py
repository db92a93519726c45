"""The listing of an Open-PSA model: its definitions as they were written, with the values that they come to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from dfm.formats.openpsa import index as indexes
from dfm.formats.openpsa.index import SETTINGS, Index, body, label_of, only
from dfm.formats.openpsa.phrases import outline, phrase
from dfm.model.core import Core, Node, Total
from dfm.model.event_trees import EventTree
from dfm.model.expr import TRUE, Draw
from dfm.model.figures import chance_text
from dfm.model.listing import (
    Clause,
    Code,
    Definition,
    Kind,
    Line,
    Piece,
    WrittenModel,
    joined,
    plain,
    text_of,
)

_EVENTS: dict[str, Kind] = {
    "gate": "gate",
    "basic-event": "basic-event",
    "house-event": "house-event",
}
_OUTLINED: dict[str, Kind] = {
    "initiating-event": "event-tree",
    "initiating-event-group": "event-tree",
    "event-tree": "event-tree",
    "rule": "event-tree",
    "alignment": "case",
    "mission": "case",
}
_MOST_PATHS = 20
"""The most paths that are spelled out in a sequence's definition. The tree shows all. It is a judgement."""


def written_model(
    index: Index, model: Core, settings: Mapping[str, str], cases: Sequence[str]
) -> WrittenModel:
    """All that the model's files say. The ``model`` is as it was read, without forced states."""
    lister = _Lister(index, model, settings)
    events = [lister.event(own) for own in index.defined["event"].values()]
    trees = [own for tree in model.event_trees for own in _sequences(tree)]
    tops = {own.name: text_of(own.clauses[0].code) for own in trees}
    gates = [own for own in events if own.name in model.tops and own.name not in tops]
    tops |= {own.name: text_of(own.clauses[0].code) for own in gates}
    if index.others["define-substitution"]:
        tops = {name: f"{text}, under the model's substitutions" for name, text in tops.items()}
    definitions = [
        *lister.parameters(),
        *events,
        *lister.copies(),
        *map(lister.group, index.others["define-CCF-group"]),
        *map(lister.substitution, index.others["define-substitution"]),
        *lister.outlines(cases),
        *trees,
        *map(_total, model.totals.values()),
        *(own._replace(kind="top", keys=(f"top:{own.name}",), form="gate") for own in gates),
    ]
    named = {piece.key for own in definitions for piece in _pieces(own)}
    if "param:mission_time" not in named and "mission_time" not in index.defined["parameter"]:
        del definitions[0]
    return WrittenModel(definitions, dict.fromkeys(index.files, ""), tops, index.heading)


def _pieces(own: Definition) -> Iterator[Piece]:
    for clause in own.clauses:
        yield from clause.code
        yield from (piece for line in clause.lines for piece in line.code)


def _probability(node: Node) -> str:
    drawn = node.definition(True)
    weights = drawn.source.weights if isinstance(drawn, Draw) else None
    return chance_text(weights[1].const or 0, 6) if weights else ""


class _Lister:
    def __init__(self, index: Index, model: Core, settings: Mapping[str, str]) -> None:
        self.index, self.model, self.settings = index, model, settings
        self._groups = {
            member: group.name
            for group in index.others["define-CCF-group"]
            for part in group.element.children
            for member in part.children
            if part.tag == "members"
        }
        self._made: dict[str, list[Node]] = defaultdict(list)
        """The nodes that no file defines, by their common cause group if they have one."""
        for name, node in model.nodes.items():
            if name not in index.defined["event"]:
                self._made[node.instance].append(node)

    def _code(self, own: indexes.Definition) -> Code:
        element = self.index.undecided.get(own.element, own.element)
        return phrase(only(element), own.path, self.index) if body(element) else ()

    def _definition(
        self, kind: Kind, own: indexes.Definition, key: str, *clauses: Clause
    ) -> Definition:
        form = "as the case sets it" * (own.element.tag in SETTINGS)
        label = label_of(own.element)
        return Definition(kind, own.name, (key,), own.element.place, label, form, clauses)

    def event(self, own: indexes.Definition) -> Definition:
        """A gate, a basic event or a house event."""
        code = self._code(own)
        if own.element in self._groups:
            group = self._groups[own.element]
            code = (Piece("in the common cause group "), Piece(group, "", f"ccf:{group}"))
        absent = "false" if own.kind == "house-event" else "free: it has no probability"
        clause = Clause("=", code or plain(absent), _probability(self.model.nodes[own.name]))
        return self._definition(_EVENTS[own.kind], own, own.name, clause)

    def parameters(self) -> Iterator[Definition]:
        """Those that are defined, the mission time, and any random deviate that was given a value."""
        defined = self.index.defined["parameter"]
        for name in dict.fromkeys(["mission_time", *defined, *self.settings]):
            value, key = f"{self.model.parameters[name].expr.const:.12g}", f"param:{name}"
            changes = [Clause("set for this run", plain(self.settings.get(name, "")))]
            changes *= name in self.settings
            if own := defined.get(name):
                value = f"{value} {own.element.attributes.get('unit', '')}".strip()
                written = Clause("=", self._code(own), value)
                yield self._definition("param", own, key, written, *changes)
            else:
                is_time = name == "mission_time"
                usual = plain("8760, unless it is set" if is_time else "a random deviate")
                if is_time and self.model.notes:
                    changes.append(Clause("but", plain("; ".join(self.model.notes))))
                clauses = (Clause("=", usual, value + " hours" * is_time), *changes)
                yield Definition(
                    "param", name, (key,), self.model.parameters[name].place, clauses=clauses
                )

    def copies(self) -> Iterator[Definition]:
        """The events as the instructions of event trees change them."""
        for node in self._made[""]:
            if (original := self._original(node)) is not None:
                code = (
                    Piece(original.name, "", original.name),
                    Piece(" with the settings in its name"),
                )
                clauses = (Clause("=", code, _probability(node)),)
                kind = _EVENTS[original.kind]
                yield Definition(kind, node.name, (node.name,), node.place, node.label, "", clauses)

    def _original(self, node: Node) -> indexes.Definition | None:
        ends = (n for n in range(len(node.name), 0, -1) if node.name.startswith(" [", n))
        known = self.index.defined["event"]
        return next((known[node.name[:n]] for n in ends if node.name[:n] in known), None)

    def group(self, own: indexes.Definition) -> Definition:
        """A common cause group, with the probability of each of its events."""
        parts = {part.tag: part for part in body(own.element)}
        members = [phrase(member, own.path, self.index) for member in body(parts["members"])]
        factors = body(parts["factors"]) if "factors" in parts else []
        factors += [parts["factor"]] if "factor" in parts else []
        levels = [
            Line(
                plain(f"level {one.attributes['level']}" if "level" in one.attributes else "next"),
                phrase(only(one), own.path, self.index),
            )
            for one in factors
        ]
        events = self._made[own.name]
        sizes = {node.name.count(", "): node for node in reversed(events) if node.name[-1] == "]"}
        examples = [
            Line(plain(node.name), (), _probability(node)) for node in [*sizes.values()][::-1]
        ]
        clauses = (
            Clause("over", joined(", ", members)),
            Clause("model", plain(own.element.required("model"))),
            Clause("total", phrase(only(parts["distribution"]), own.path, self.index)),
            Clause("factors", lines=tuple(levels)),
            Clause("one event of each size", lines=tuple(examples)),
        )
        keys = (f"ccf:{own.name}", *(node.name for node in events))
        return self._definition("ccf", own, "", *clauses)._replace(keys=keys)

    def substitution(self, own: indexes.Definition) -> Definition:
        """Its hypothesis, source and target."""
        clauses = [
            Clause(part.tag, joined(", ", [phrase(e, own.path, self.index) for e in body(part)]))
            for part in body(own.element)
        ]
        return self._definition("substitution", own, "", *clauses)._replace(keys=())

    def outlines(self, cases: Sequence[str]) -> Iterator[Definition]:
        """The event trees, what starts them, their rules, and the alignments."""
        forks = [node.name for node in self._made[""] if self._original(node) is None]
        for tag, kind in _OUTLINED.items():
            for own in self.index.others[f"define-{tag}"]:
                tree = plain(own.element.attributes.get("event-tree", ""))
                chosen = [case for case in cases if case.startswith(f"{own.name}.")]
                clauses = [Clause("starts", tree), Clause("", outline(own.element, self.index))]
                clauses += self._frequency(own)
                clauses += [Clause("in force", plain(", ".join(chosen) or "none"))] * (
                    kind == "case"
                )
                found = self._definition(kind, own, "", *(one for one in clauses if one.code))
                keys = [name for name in forks if _is_fork_of(name, own.name)] * (kind != "case")
                yield found._replace(keys=tuple(keys), form=tag.replace("-", " "))

    def _frequency(self, own: indexes.Definition) -> list[Clause]:
        """What an initiating event's comes to, and the basic event that gives it, which is listed nowhere else."""
        found = (
            self.model.initiators.get(own.name) if own.kind == "define-initiating-event" else None
        )
        if not found or not found.rate or found.event is not TRUE:
            return []
        rates = (
            self.index.rates.get(item.attributes.get("name", ""))
            for item in body(own.element)
            if "event" in item.tag
        )
        written = [Clause(rate.name, self._code(rate)) for rate in rates if rate]
        return [*written, Clause("frequency", plain(f"{found.rate.const:.12g} per year"))]


def _total(own: Total) -> Definition:
    code = joined(", ", [(Piece(top, "", f"top:{top}"),) for top in own.members])
    keys = (f"top:{own.name}",)
    return Definition("top", own.name, keys, own.place, own.label, "total", (Clause("=", code),))


def _is_fork_of(node: str, initiator: str) -> bool:
    """The node that draws among a fork's numbers is named after the path to it."""
    return f"{node.rstrip(chr(39))} ".startswith(f"{initiator} ")


def _sequences(tree: EventTree) -> Iterator[Definition]:
    """A sequence is its paths through the functional events, and a consequence is its sequences."""
    ends = defaultdict(list)
    for position, branch in enumerate(tree.branches):
        ends[branch.sequence].append(position)
    for sequence, name in tree.tops.items():
        paths = [
            ", ".join(
                [tree.initiator, *(f"{b.event.name} = {b.state}" for b in tree.path(n) if b.event)]
            )
            for n in ends[sequence][:_MOST_PATHS]
        ]
        if (more := len(ends[sequence]) - len(paths)) > 0:
            paths.append(f"{more:,} more, which the event tree shows")
        code = plain("\nor ".join(paths) or "false: no path ends in it")
        label = tree.labels.get(sequence, "")
        yield Definition(
            "top", name, (f"top:{name}",), tree.place, label, "sequence", (Clause("=", code),)
        )
    for name, sequences in tree.consequences.items():
        tops = [tree.tops.get(own, own) for own in sequences]
        code = joined(" or ", [(Piece(top, "", f"top:{top}"),) for top in tops])
        yield Definition(
            "top", name, (f"top:{name}",), None, "", "consequence", (Clause("=", code),)
        )
