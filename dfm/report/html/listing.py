"""The section that lists the model, for a reviewer who has not seen its files.

Invariant: every visible node, instance and top event has an anchor, which is the id of one element.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import htpy as h

from dfm.lowering.ccf import ALONE
from dfm.model.core import Core
from dfm.model.expr import Draw
from dfm.model.listing import Code, Definition, Piece, WrittenModel, joined
from dfm.model.structure import leaves
from dfm.report.html import listing_tables
from dfm.report.html.listing_parts import Parts, locate, remarks
from dfm.report.html.parts import Section
from dfm.report.html.tables import table
from dfm.report.tables import Cell
from dfm.report.text import counted

_IN_MODULES = ("phases", "node", "instance", "block", "ccf", "rule", "top", "unused")
"""What is listed with its module, if it stands in one."""
_EVENTS = {
    "gate": ("Gates", "Formula"),
    "basic-event": ("Basic events", "Expression"),
    "house-event": ("House events", "Value"),
}
_IN_DIAGRAM = ("node", "phases", "top")
_UNDRAWN = ("consequence", "initiator", "total")


def section(
    written: WrittenModel, core: Core, forced: Mapping[str, Sequence[str]]
) -> tuple[Section, dict[str, str]]:
    """The section, and the id of each definition by its key."""
    anchors = _anchors(written, core)
    writer = _Writer(written, core, Parts(anchors, written.files, forced))
    found = [own for own in writer.subsections() if own.content]
    wrapped = [own._replace(content=h.div(".listing")[own.content]) for own in found]
    return Section("model", "The model", h.div(".listing")[writer.opening()], wrapped), anchors


def _anchors(written: WrittenModel, core: Core) -> dict[str, str]:
    """A node that the language made belongs to the study or the common cause group that it is named after."""
    anchors: dict[str, str] = {}
    for n, own in enumerate(written.definitions):
        anchors |= dict.fromkeys(own.keys, f"d{n}")
    studies = {block.name: f"study-{n}" for n, block in enumerate(core.blocks)}
    anchors |= studies
    for name, node in core.nodes.items():
        if name not in anchors and not node.hidden:
            study = next((studies[own] for own in studies if name.startswith(f"{own}.")), "model")
            anchors[name] = anchors.get(f"ccf:{node.instance}", study)
        if node.instance and not node.hidden:
            anchors.setdefault(node.instance, anchors[name])
    return anchors


def _signature(own: Definition) -> Code:
    """That of a module or a function."""
    formals = [
        line.name + ((Piece(" = "), *line.code) if line.code else ())
        for line in own.clauses[0].lines
    ]
    return (Piece(f"{own.name}("), *joined(", ", formals), Piece(")"))


class _Writer:
    def __init__(self, written: WrittenModel, core: Core, parts: Parts) -> None:
        self.written, self.core, self.parts = written, core, parts
        self._kinds: dict[str, list[Definition]] = defaultdict(list)
        self._modules: dict[str, list[Definition]] = defaultdict(list)
        self._instances: dict[str, list[Definition]] = defaultdict(list)
        for own in written.definitions:
            self._kinds[own.kind].append(own)
            self._instances[own.of].append(own)
            self._modules[own.module if own.kind in _IN_MODULES else ""].append(own)

    def opening(self) -> h.Node:
        """The files, and how to read what follows."""
        files = [
            h.li[h.code[name], remarks(self.written.files[path])]
            for path, name in self.parts.files.items()
        ]
        return [files and h.ul(".files")[files], h.p(".more")[" ".join(self._guide())]]

    def _guide(self) -> Iterator[str]:
        if self._kinds["gate"] or self._kinds["basic-event"]:
            yield "A name in a formula leads to its definition, and the name in the first column to the diagram."
        if not self._kinds["node"]:
            return
        yield "A name leads to its definition. “=” gives a node's value, and “~” the chances with which it is"
        yield "drawn: at each step, unless that is “once”. “→” gives what an expression comes to with the"
        yield "parameters in force, and for a rate that is a probability. A name in italics is an index or"
        yield "an argument. “rest” is the chance that is left, and a “neutral” draw is no failure."
        if len(self.core.time.steps) > 1:
            yield "X[-1] is the value of X one step earlier. “initial” holds at the first step, in place of the"
            yield "definition."
        if tables := [one for own in self._kinds["node"] for one in own.tables]:
            yield "In a table, “*” is any state, “else” takes what no other row does, and “same” keeps the"
            yield "state. An outcome that lists several states with “|” is a free choice among them."
            if any(own.keyword == "transition" for own in tables):
                yield "The outcomes of a transition read an input as its column does, and any other node at"
                yield "the previous step."

    def _outside(self, *kinds: str) -> h.Node:
        """The definitions of some kinds that stand in no module."""
        return self._definitions([own for own in self._modules[""] if own.kind in kinds])

    def subsections(self) -> Iterator[Section]:
        """Those that have no content are left out afterward."""
        parts, kinds = self.parts, self._kinds
        yield Section("model-time", "Time", self._time())
        yield Section("model-parameters", "Parameters", self._parameters())
        yield Section("model-cases", "Cases", self._outside("case"))
        yield Section("model-tops", "Top events", self._outside("top"))
        yield Section("model-trees", "Event trees", self._outside("event-tree"))
        yield Section("model-nodes", "Nodes", self._outside("node", "instance", "block"))
        for n, module in enumerate(kinds["module"]):
            yield Section(f"model-module-{n}", f"Module {module.name}", self._module(module))
        for kind, (title, heading) in _EVENTS.items():
            yield Section(
                f"model-{kind}s", title, listing_tables.events(parts, kinds[kind], heading)
            )
        yield Section("model-functions", "Functions", self._outside("function"))
        note = "A member's own chance is its total, of which the group's model gives a part to common causes."
        if kinds["ccf"]:
            groups = [
                bool(kinds["node"]) and h.p(".more")[note],
                self._outside("ccf"),
                self._split(),
            ]
            yield Section("model-groups", "Common cause groups", groups)
        note = "Only the histories that keep every rule, at every step, are counted."
        rules = self._outside("rule")
        yield Section("model-rules", "Rules", rules and [h.p(".more")[note], rules])
        yield Section("model-substitutions", "Substitutions", self._outside("substitution"))
        yield Section("model-unused", "Not used", self._outside("unused"))

    def _split(self) -> h.Node:
        """What the groups' models come to."""
        rows: list[list[Cell]] = []
        for name, node in self.core.nodes.items():
            is_shared = f"ccf:{node.instance}" in self.parts.anchors
            for own in leaves([node.definition(node.once)]):
                if isinstance(own, Draw) and (weights := own.source.weights):
                    source = own.source
                    states = ["true"] if is_shared or source.when == ALONE else source.shared
                    for state in states:
                        chance = weights[source.states.index(state)].const
                        when = "once" if source.once else "at each step"
                        cause = name if is_shared else f"{name}={state} alone"
                        rows.append([cause, "varies" if chance is None else chance, when])
        return table("The causes that this gives", ["Cause", "Probability", "Drawn"], rows)

    def _time(self) -> h.Node:
        time, listed = self.core.time, self._outside("time", "phases")
        if len(time.steps) == 1:
            return listed
        said = f"The mission runs from step {time.start} to step {time.end}"
        if time.unit.name:
            said += f": {time.elapsed(time.end)}, in steps of {time.elapsed(time.start + 1)}"
        return [h.p[said + "."], listed]

    def _parameters(self) -> h.Node:
        found = self._kinds["param"]
        includes = [
            own
            for own in self._kinds["include"]
            if own.clauses[0].lines or own.comment or own.aside
        ]
        note = "“~” marks an uncertain parameter. Its own value is the median if that is named, and else the mean."
        is_uncertain = any(own.clauses[0].term == "~" for own in found)
        content = [
            listing_tables.parameters(self.parts, found),
            is_uncertain and h.p(".more")[note],
            self._definitions([own._replace(form="included file") for own in includes]),
        ]
        return content if found or includes else None

    def _module(self, module: Definition) -> h.Node:
        parts, uses = self.parts, self._instances[module.name]
        count = counted(sum(len(own.keys) for own in uses), "instance")
        return [
            h.p(".signature", id=parts.anchors[module.keys[0]], tabindex=-1)[
                parts.code(_signature(module)),
                " ",
                h.span(".term")[f"{count}; {parts.place(module.place)}"],
            ],
            remarks(module.comment),
            listing_tables.instances(parts, uses),
            self._definitions(self._modules[module.name]),
            remarks(module.aside),
        ]

    def _definitions(self, found: Sequence[Definition]) -> h.Node:
        return [self._definition(own) for own in found]

    def _definition(self, own: Definition) -> h.Node:
        parts, first = self.parts, "".join(own.keys[:1])
        anchor = parts.anchors.get(first) if own.kind not in ("instance", "block") else None
        timed = len(self.core.time.steps) > 1
        tables = [listing_tables.decision_table(parts, one, own, timed) for one in own.tables]
        is_wide = any(map(listing_tables.is_wide, own.tables))
        is_drawn = own.kind in _IN_DIAGRAM and bool(first) and own.form not in _UNDRAWN
        return h.div(".definition")[
            remarks(own.comment),
            h.div(".entry", id=anchor, tabindex=anchor and -1)[
                h.div(".name")[h.code[own.name], own.label and [" ", h.span(".label")[own.label]]],
                h.div(".said")[
                    h.div(".source")[parts.place(own.place), " ", is_drawn and locate(first)],
                    parts.loops(own.loops),
                    own.form and [h.span(".term")[own.form], " "],
                    [[clause, " "] for clause in self._clauses(own)],
                    remarks(own.aside),
                    (forcing := parts.forcing(own)) and h.p(".caution")[forcing],
                    not is_wide and tables,
                ],
                is_wide and h.div(".wide")[tables],
            ],
        ]

    def _clauses(self, own: Definition) -> Iterator[h.Node]:
        parts = self.parts
        if own.kind == "instance":
            call = (Piece(own.of, "", f"module:{own.of}"), *own.clauses[1].code)
            yield [h.span(".term")["instance of"], " ", parts.code(call)]
        elif own.kind == "block":
            links = [[" ", h.a(href=f"#{parts.anchors[key]}")[key]] for key in own.keys]
            yield ["Its data is listed with the study", links]
        for clause in own.clauses if own.kind != "instance" else ():
            if clause.term == "states":
                yield parts.states(clause.lines)
            elif clause.term == "arguments":
                yield parts.code(_signature(own))
            elif clause.term in ("phases", "with"):
                yield clause.lines and parts.clause(clause._replace(term=""))
            elif clause.code or clause.lines or own.kind == "node":
                is_apart = clause.term == "=" and any(one.term == "initial" for one in own.clauses)
                yield parts.clause(clause, is_apart)
