"""The combinations of a decision table's inputs whose result a revision changed.

Method: both tables are evaluated over the inputs of either (see ``functions``). A descent through the inputs
follows the BDD of their difference, and keeps the rows of each table that can still apply. Boxes with the same results
are then merged, as long as two differ in one input only.

Invariant: the boxes are disjoint, and hold every combination whose result differs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dfm.analyses.revision.functions import Functions, Variables, note_inputs, note_values
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.terms import Key, Reading
from dfm.model.expr import FALSE, Expr, Ref
from dfm.model.table import Box, WrittenTable, positions
from dfm.runtime.work import Allowance

_STEPS = 20_000_000
"""The most cells that the descent may look at. It is a judgement."""

Rows = tuple[int, ...] | None
"""The positions of some rows, without that of `else`. It is None for a state that the table's input lacks."""


class Region(NamedTuple):
    """A ``box`` over the inputs of both tables, and the position of the row that takes it in each, if one does."""

    box: Box
    before: int | None
    after: int | None


class _Table:
    """A table, with a variable for each of its inputs that is no constant."""

    def __init__(self, reading: Reading, table: WrittenTable, headings: Sequence[str]) -> None:
        self.reading, self.table, self.headings = reading, table, headings
        self.inputs: dict[Expr, Hashable] = {}
        self.columns: dict[Hashable, list[int]] = {}
        self.otherwise = table.boxes.index(None) if None in table.boxes else None
        self.rows = tuple(n for n, box in enumerate(table.boxes) if box is not None)
        for n, column in enumerate(table.columns):
            expr = column.expr
            if expr.const is not None:
                self.rows = self._taking(self.rows, n, reading.code(expr.const)) or ()
                continue
            key = reading.term(expr) if isinstance(expr, Ref) else (column.name, column.lag)
            self.columns.setdefault(self.inputs.setdefault(expr, key), []).append(n)

    def _taking(self, rows: Rows, column: int, value: float) -> Rows:
        codes = list(map(self.reading.code, self.table.columns[column].states.values()))
        if rows is None or value not in codes:
            return None
        bit, boxes = 1 << codes.index(value), self.table.boxes
        return tuple(n for n in rows if (boxes[n] or ())[column] & bit)

    def taking(self, rows: Rows, key: Hashable, value: float) -> Rows:
        """Those of some rows that can apply if a variable has a value."""
        for column in self.columns.get(key, ()):
            rows = self._taking(rows, column, value)
        return rows

    def row(self, rows: Rows) -> int | None:
        """The one that applies, once every input has its value."""
        return None if rows is None else rows[0] if rows else self.otherwise


class TableChange:
    """The ``regions`` in which a node's two tables differ. It raises TooBigError and OutOfWorkError.

    ``headings`` name each table's inputs. The old table is read with the ``stand_ins`` in place of some nodes.
    """

    def __init__(
        self,
        revision: Revision,
        key: Key,
        headings: Sequence[Sequence[str]],
        stand_ins: Mapping[Key, str],
    ) -> None:
        names, parts = (revision.kept[key], key), (revision.old, revision.new)
        self._tables, variables = list[_Table](), Variables()
        self._headings: dict[Hashable, str] = {}
        self._states: dict[tuple[Hashable, float], str] = {}
        readings, exact = list(revision.symbolic), dict[Hashable, str]()
        if stand_ins:
            readings[0] = Reading(
                revision.old.model,
                revision.terms,
                lambda own: stand_ins.get(own) or revision.new_name(own),
            )
        for n, reading in enumerate(readings):
            written = parts[n].model.nodes[names[n].name].table
            assert written is not None
            self._tables.append(_Table(reading, written, headings[n]))
        for table in reversed(self._tables):
            for variable, (number, *_) in table.columns.items():
                states = table.table.columns[number].states
                note_values(variables, variable, map(table.reading.code, states.values()))
                self._headings.setdefault(variable, table.headings[number])
                age = "old" if table is self._tables[0] else "new"
                expr, heading = table.table.columns[number].expr, table.headings[number]
                exact.setdefault(
                    variable,
                    f"{expr.node}[{-expr.lag}]"
                    if isinstance(expr, Ref)
                    else f"the {age} {heading}",
                )
                self._states |= {(variable, table.reading.code(c)): s for s, c in states.items()}
        uses = Counter(self._headings.values())  # One heading may stand for two inputs.
        self._headings |= {
            own: exact[own] for own, text in self._headings.items() if uses[text] > 1
        }
        self._inputs = list(variables.items())
        roots = [parts[n].of[names[n]].roots for n in (0, 1)]
        for table, own in zip(self._tables, roots, strict=True):
            note_inputs(variables, table.reading, own.values())
        self._inputs = [(variable, variables[variable]) for variable, _ in self._inputs]
        self._functions, differs = Functions(variables), 0
        for role in ("value", "impossible"):
            one, other = (
                self._functions.partition(table.reading, own.get(role, FALSE), table.inputs)
                for table, own in zip(self._tables, roots, strict=True)
            )
            differs = self._functions.either(differs, self._functions.difference(one, other))
        for variable, values in self._inputs:
            for n, value in enumerate(values):
                if any(table.taking((), variable, value) is None for table in self._tables):
                    differs = self._functions.either(differs, self._functions.is_at(variable, n))
        self.regions = list(self._descend(differs))

    def _descend(self, differs: int) -> Iterator[Region]:
        old, new = self._tables
        allowance = Allowance(_STEPS)
        pending: list[tuple[Box, int, Rows, Rows]] = [((), differs, old.rows, new.rows)]
        while pending:
            box, edge, before, after = pending.pop()
            if not edge or (before is None and after is None):
                continue
            if len(box) == len(self._inputs):
                yield Region(box, old.row(before), new.row(after))
                continue
            (key, values), cells = self._inputs[len(box)], dict[tuple[int, Rows, Rows], int]()
            allowance.spend(len(values) * (len(before or ()) + len(after or ()) + 20))
            for n, value in enumerate(values):
                below = self._functions.given(edge, len(box), n)
                rest = (below, old.taking(before, key, value), new.taking(after, key, value))
                cells[rest] = cells.get(rest, 0) | 1 << n
            pending += [((*box, cell), *rest) for rest, cell in reversed(cells.items())]

    def text(self, box: Box) -> str:
        """A box in words, without the inputs that may have any state."""
        cells = [
            f"{self._headings[key]} = "
            + " | ".join(self._states[key, values[n]] for n in positions(cell))
            for (key, values), cell in zip(self._inputs, box, strict=True)
            if cell != (1 << len(values)) - 1
        ]
        return ", ".join(cells) or "always"


def merged(regions: Sequence[Region]) -> dict[Box, list[Region]]:
    """Fewer boxes for the same combinations, each with the regions that it joins."""
    boxes = {own.box: [own] for own in regions}
    while True:
        count = len(boxes)
        for n in reversed(range(len(regions[0].box))):
            groups: dict[tuple[Box, Box], tuple[int, list[Region]]] = {}
            for box, members in boxes.items():
                cell, joined = groups.get(rest := (box[:n], box[n + 1 :]), (0, []))
                joined += members
                groups[rest] = (cell | box[n], joined)
            boxes = {(*a, cell, *b): members for (a, b), (cell, members) in groups.items()}
        if len(boxes) == count:
            return boxes
