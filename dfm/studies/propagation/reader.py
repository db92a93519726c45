"""Reading a ``propagation`` block: its names first, and its expressions when all names are known."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from dfm.formats.spreadsheets.columns import has_header
from dfm.language.block_syntax import PropagationBody, SheetLine
from dfm.language.resolver import Resolver
from dfm.language.sheets import sheet_of, warning_of
from dfm.language.symbols import Entry, reported
from dfm.language.syntax import BlockStatement, Categorical, Life, Rate, name_of
from dfm.language.typed import of_states
from dfm.lowering.finish import Draft
from dfm.model.blocks import VALUE_SETS, Edge, Likelihood, LossTable, PropagationBlock, Setting
from dfm.model.core import BOOLEAN
from dfm.model.errors import Diagnostic, ModelError, model_error
from dfm.model.expr import Const, Expr, Ref, walk
from dfm.model.operators import Op
from dfm.model.structure import Cone, leaves
from dfm.studies.propagation.edge_lines import EdgeLines
from dfm.studies.propagation.edge_tables import EdgeTable, read_edges, recogniser
from dfm.studies.propagation.environments import SELECTORS, Environments
from dfm.studies.propagation.initiators import rate_problems, read_likelihoods
from dfm.studies.propagation.loss_tables import COLUMNS, read_losses
from dfm.studies.propagation.lowering import NEVER, Lowered, history_reads, is_deferred
from dfm.studies.propagation.narrowing import summary


class PropagationReader:
    """Declares a block's names when it is made. ``lower`` reads its expressions."""

    def __init__(self, entry: Entry, resolver: Resolver, files: list[str]) -> None:
        body = entry.statement(BlockStatement).body
        assert isinstance(body, PropagationBody)
        self.entry, self.scope, self.body = entry, entry.scope, body
        self.names, self.files = resolver.names, files
        self.environments = Environments(entry, body.environments)
        self.tables: list[tuple[EdgeTable, SheetLine]] = []
        self.phases = self._phases()
        for line in body.edge_tables:
            with self.names.collecting():
                self.tables.append((self._edge_table(line), line))
            self.phases = self._phases()
        self.sound = len(self.tables) == len(body.edge_tables)
        edges = [edge for table, _ in self.tables for edge in table.edges]
        triples = any(len(cell) > 1 for edge in edges for cell in edge.cells.values())
        self.values = VALUE_SETS if triples or body.values else ()
        states = dict.fromkeys(self.environments.roles, BOOLEAN)
        choices = self.environments.having("initiators"), self.phases, self.values
        for name, own in zip(SELECTORS, choices, strict=True):
            if own:
                states[name] = {state: self.names.state(state) for state in own}
        for name in states:
            full = f"{entry.name}.{name}"
            typed = of_states(Ref(full), states[name])
            self.names.declare(Entry("part", full, entry.syntax, self.scope, typed))
        self.lines = EdgeLines(entry, resolver, self.environments, states)

    def lower(self, draft: Draft) -> None:
        """Add the block and its nodes."""
        with self.names.collecting():
            block = self._block()
            errors, warnings = rate_problems(block)
            self.names.warnings += warnings
            if errors:
                raise ModelError(errors)
            _require_steady(block, draft)
            states = {name: e.typed.states for name, e in self.names.entries.items() if e.typed}
            draft.nodes.update(Lowered(block, states, is_deferred(block)).nodes)
            draft.blocks.append(block)
            draft.lowered[block.name] = summary(block)

    def _edge_table(self, line: SheetLine) -> EdgeTable:
        labels = self.environments.labels
        sheet = sheet_of(line, self.scope, recogniser(labels), self.files)
        with warning_of([sheet], self.names):
            return read_edges(sheet, labels, self.phases, self.environments.having("detectors"))

    def _phases(self) -> tuple[str, ...]:
        """Those that the block lists, or else those of the tables read so far."""
        phases = [name_of(line.name) for line in self.body.phases]
        if len(set(phases)) < len(phases):
            raise model_error("a phase is listed twice", self.scope.place(self.body.phases[0]))
        for table, line in self.tables:
            phases = phases or table.phases
            if table.phases and set(table.phases) != set(phases):
                message = f"this table has the phases {', '.join(table.phases)}, but the block has {', '.join(phases)}"
                raise model_error(message, self.scope.place(line))
        return tuple(phases)

    def _block(self) -> PropagationBlock:
        """The block. Each of its lines is read, so that all their errors are reported at once."""
        names, known, having = self.names, len(self.names.errors), self.environments.having
        edges = self._edges()
        exclusions = self._exclusions()
        likelihoods, latencies = self._attributes()
        losses = self._losses()
        ends: tuple[float, ...] = ()
        with names.collecting():
            ends = self._phase_ends()
        if len(names.errors) > known or not self.sound:
            raise reported()
        if edges and set(having("initiators")).isdisjoint(edge.source for edge in edges):
            hint = "an edge leads from its source to its target, and in a matrix from a row to a column"
            names.warnings.append(
                Diagnostic("no edge leaves any initiator", self.entry.place, hint)
            )
        ticks, edges, detectors = self._in_ticks(edges, latencies)
        _require_vias(edges)
        return PropagationBlock(
            self.entry.name,
            tuple(sorted(self.environments.roles)),
            having("initiators"),
            having("explosions"),
            detectors,
            _named(edges),
            exclusions,
            self.phases,
            ends,
            self.values,
            likelihoods,
            losses,
            ticks,
            self.entry.place,
            self.environments.shown,
        )

    def _edges(self) -> list[Edge]:
        settings = [
            (phase, values) for phase in self.phases or (None,) for values in self.values or (None,)
        ]
        edges: list[Edge] = []
        with self.names.collecting():
            edges += self._sheet_edges(settings)
        for line in self.body.edges:
            with self.names.collecting():
                edges.append(self.lines.edge(line, settings))
        return edges

    def _sheet_edges(self, settings: list[Setting]) -> Iterator[Edge]:
        for table, line in self.tables:
            usual = self.lines.delay(line.delay) if line.delay else None
            if usual is None and self.body.exclusions and any(e.delay is None for e in table.edges):
                message = "this table gives no delays, so they are 0, and what arrives at once is never barred"
                self.names.warnings.append(
                    Diagnostic(message, self.scope.place(line), "add `after 0.1 s`")
                )
            for edge in table.edges:
                chances: dict[Setting, Expr] = {}
                for phase, values in settings:
                    if cell := edge.cells.get(phase) or edge.cells.get(None):
                        chances[phase, values] = Const(
                            cell[VALUE_SETS.index(values or "base") % len(cell)]
                        )
                if chances:
                    delay = edge.delay or usual or (0, 0)
                    yield Edge(
                        edge.source, edge.target, chances, delay, edge.place, remarks=edge.remarks
                    )

    def _exclusions(self) -> tuple[tuple[str, str], ...]:
        pairs: set[tuple[str, str]] = set()
        for line in self.body.exclusions:
            with self.names.collecting():
                first, *others = map(self.environments.known, (line.source, *line.barred))
                if first in others:
                    raise model_error(f"'{first}' cannot exclude itself", self.scope.place(line))
                pairs.update((first, other) for other in others)
        return tuple(sorted(pairs))

    def _attributes(self) -> tuple[dict[str, dict[str | None, Likelihood]], dict[str, float]]:
        """The likelihoods of the initiators that have any, and the latencies of the detectors."""
        likelihoods, latencies = {}, dict.fromkeys(self.environments.having("detectors"), 0.0)
        for line in self.body.environments:
            if line.attribute is None:
                continue
            (what, syntax), name = line.attribute, name_of(line.name)
            place = self.scope.place(syntax)
            with self.names.collecting():
                if line.role != ("initiators" if what == "likelihood" else "detectors"):
                    message = (
                        "only an initiator has a `~` probability, and only a detector a `latency`"
                    )
                    raise model_error(message, place)
                if what == "likelihood":
                    likelihoods[name] = read_likelihoods(
                        syntax, self.lines.resolver, self.scope, self.phases
                    )
                    continue
                assert not isinstance(syntax, Categorical | Rate | Life)
                latencies[name] = self.lines.number(syntax, 1, "a latency")
                if latencies[name] < 0:
                    raise model_error("this latency is out of range", place)
        return likelihoods, latencies

    def _losses(self) -> tuple[LossTable, ...]:
        losses: list[LossTable] = []
        explosions = self.environments.having("explosions")
        for line in self.body.loss_tables:
            with self.names.collecting():
                sheet = sheet_of(line, self.scope, has_header(*COLUMNS), self.files)
                with warning_of([sheet], self.names):
                    losses += read_losses(sheet, self.environments.labels, explosions)
                if len({table[:2] for table in losses}) < len(losses):
                    raise model_error(
                        "this repeats an effect of an earlier table", self.scope.place(line)
                    )
        return tuple(sorted(losses, key=lambda table: table[:2]))

    def _phase_ends(self) -> tuple[float, ...]:
        ends = [
            self.lines.number(line.until, 1, "the end of a phase")
            for line in self.body.phases
            if line.until is not None
        ]
        if ends and (len(ends) < len(self.phases) or ends != sorted(set(ends))):
            raise model_error(
                "each phase needs an `until`, later than the one before",
                self.scope.place(self.body.phases[0]),
            )
        return tuple(ends)

    def _in_ticks(
        self, edges: list[Edge], latencies: dict[str, float]
    ) -> tuple[int, list[Edge], dict[str, int]]:
        """Delays add as exact decimals, so they are counted in a tick that divides them all."""
        exact = {
            d: Fraction(f"{d:.12g}")
            for d in [*latencies.values(), *(d for e in edges for d in e.delay)]
        }
        ticks = math.lcm(*(delay.denominator for delay in exact.values()))
        if max(exact.values(), default=0) * ticks * (len(self.environments.roles) + 1) >= NEVER / 4:
            raise model_error(
                "the delays have too many digits to be added exactly",
                self.entry.place,
                "round them",
            )
        whole = {delay: int(fraction * ticks) for delay, fraction in exact.items()}
        edges = [
            edge._replace(delay=(whole[edge.delay[0]], whole[edge.delay[1]])) for edge in edges
        ]
        return ticks, edges, {name: whole[wait] for name, wait in sorted(latencies.items())}


def _require_vias(edges: list[Edge]) -> None:
    """``via(X)`` asks which edge arrived, so an edge with a delay must lead from X."""
    delayed = {(edge.source, edge.target) for edge in edges if edge.delay[1]}
    for edge in edges:
        for op, name in history_reads(edge):
            if op == "via" and (name, edge.source) not in delayed:
                raise model_error(
                    f"no edge with a delay leads from '{name}' to '{edge.source}'", edge.place
                )


def _require_steady(block: PropagationBlock, draft: Draft) -> None:
    """An edge is drawn once, so a real node that it reads must keep its value."""
    for edge in block.edges if len(draft.time.steps) > 1 else ():
        for leaf in leaves(edge.chances.values()):
            if (
                isinstance(leaf, Ref)
                and (node := draft.nodes.get(leaf.node))
                and node.states is None
            ):
                cone = Cone(draft.nodes, [Ref(node.name)])
                changing = [n.value for n in cone.nodes.values() if not n.once]
                if any(
                    e.op in (Op.STEP, Op.DRAW, Op.VARIATE) or (isinstance(e, Ref) and e.lag)
                    for e in walk(changing)
                ):
                    message = (
                        f"an edge is drawn once, but the real node '{node.name}' changes with time"
                    )
                    raise model_error(message, edge.place, "draw a random property `once`")


def _named(edges: list[Edge]) -> tuple[Edge, ...]:
    """Sorted, and named. Parallel edges are numbered."""

    def key(edge: Edge) -> tuple[str, str, tuple[float, float], list[float]]:
        return (
            edge.source,
            edge.target,
            edge.delay,
            [chance.const or 0 for chance in edge.chances.values()],
        )

    seen: Counter[str] = Counter()
    named = []
    for edge in sorted(edges, key=key):
        seen[name := f"{edge.source}->{edge.target}"] += 1
        named.append(edge._replace(name=name if seen[name] == 1 else f"{name} #{seen[name]}"))
    return tuple(named)
