"""A Bayesian network as a model of one step.

A variable is a node, and its table is a decision table with a draw in each row. A state of probability 0 is no
outcome of its row, so a row that is certain has no draw. The likeliest outcome of a row is its nominal one.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from dfm.formats.bif.blocks import Block, Statement, Text, words
from dfm.formats.bif.distributions import Distribution, Distributions, split
from dfm.lowering import decision_tables
from dfm.model.core import BOOLEAN, Core, Node, Time, state_code
from dfm.model.errors import Diagnostic, ModelError, Place, in_order, model_error, suggest
from dfm.model.expr import FALSE, Const, Draw, Expr, Ref, Source
from dfm.model.files import read_text
from dfm.model.sizes import MAX_NODES, MAX_STATES
from dfm.model.structure import CycleError, sort_graph
from dfm.model.table import Box, Column, Row, WrittenTable
from dfm.model.wording import argument

_TYPE = re.compile(r"\s*discrete\s*\[\s*([0-9]{1,9})\s*\]\s*\{(.*)\}", re.DOTALL)
_LABEL = re.compile(r'\s*"?label\s*=?\s*"?(.*?)"?\s*', re.DOTALL)
_MOST_ERRORS = 50


def load(
    paths: Sequence[str], content: str | None, settings: Mapping[str, str], cases: Sequence[str]
) -> Core:
    """The network in a file, which may come as its ``content``. It has no top event."""
    if len(paths) > 1:
        raise model_error(f"{argument('with_files')} is for Open-PSA files")
    for kind, flag, names in (("parameter", "set", settings), ("case", "case", cases)):
        if names:
            hint = f"a BIF file has no {kind}s; import it, and add them to the .dfm text"
            raise model_error(f"unknown {kind} '{next(iter(names))}'", Place(argument(flag)), hint)
    text = Text(paths[0], read_text(paths[0]) if content is None else content)
    return _Reader(text).model(paths[0])


class _Reader:
    def __init__(self, text: Text) -> None:
        self._text, self._rows = text, Distributions(text)
        self._nodes: dict[str, Node] = {}
        self._parents: dict[str, list[str]] = {}
        self._places: dict[str, Place] = {}
        self._symbols: dict[str, int] = {}
        self._errors: list[Diagnostic] = []

    def model(self, path: str) -> Core:
        blocks = list(self._text.blocks())
        titles = [block for block in blocks if block.keyword == "network"]
        if titles[1:]:
            raise self._text.error("a file holds one network, and this is a second", titles[1].at)
        for keyword, read in (("variable", self._declare), ("probability", self._define)):
            for block in blocks:
                try:
                    if block.keyword == keyword and len(self._errors) < _MOST_ERRORS:
                        read(block)
                except ModelError as error:
                    self._errors += error.errors
            if self._errors:
                raise ModelError(in_order(self._errors), self._rows.warnings)
        self._require_whole(path)
        title = titles[0].head.strip('"') if titles else ""
        return Core(
            "" if title == "unknown" else title,
            Time(),
            self._nodes,
            warnings=in_order(self._rows.warnings),
            notes=tuple(self._rows.notes()),
            files=(path,),
        )

    def _require_whole(self, path: str) -> None:
        if not 0 < len(self._nodes) <= MAX_NODES:
            message = f"a network has from 1 to {MAX_NODES:,} variables, and this has {len(self._nodes):,}"
            raise model_error(message, Place(path))
        if lacking := [node for name, node in self._nodes.items() if name not in self._parents]:
            raise ModelError(
                Diagnostic(f"'{node.name}' has no probability block", node.place)
                for node in lacking[:_MOST_ERRORS]
            )
        try:
            sort_graph(self._parents)
        except CycleError as found:
            circle = " -> ".join(reversed([*found.cycle, found.cycle[0]]))
            raise model_error(f"a cycle: {circle}", self._places[found.cycle[0]]) from None

    def _of_kinds(self, block: Block, *keywords: str) -> list[Statement]:
        """Its statements, without the properties."""
        for own in block.statements:
            if own.keyword not in (*keywords, "property"):
                raise self._text.error(f"this does not belong in a {block.keyword} block", own.at)
        return [own for own in block.statements if own.keyword != "property"]

    def _declare(self, block: Block) -> None:
        name, error = block.head.strip('"'), self._text.error
        if name in self._nodes:
            hint = f"the first is at {self._nodes[name].place}"
            raise error(f"'{name}' is declared twice", block.at, hint)
        types = self._of_kinds(block, "type")
        if len(types) != 1 or not (found := _TYPE.fullmatch(types[0].text)):
            hint = "write it as in `type discrete [ 2 ] { yes, no };`"
            raise error(
                f"'{name}' needs one discrete type", types[-1].at if types else block.at, hint
            )
        names, at = words(found[2], int(found[1])), types[0].at
        if len(names) != int(found[1]):
            raise error(f"'{name}' is said to have {found[1]} states, but lists {len(names)}", at)
        if not 0 < len(names) <= MAX_STATES:
            raise error(f"a variable has from 1 to {MAX_STATES:,} states", at)
        for word, where in ((name, block.at), *((state, at) for state in names)):
            if not word or "`" in word or not word.isprintable():
                raise error("a name is not empty, and has no backtick or control character", where)
        states = {state: state_code(state, self._symbols) for state in names}
        if len(states) < len(names):
            twice = next(state for state in names if names.count(state) > 1)
            raise error(f"the state '{twice}' is listed twice", at)
        for truth, code in BOOLEAN.items():
            if {truth, str(code)} <= states.keys():
                raise error(
                    f"'{truth}' and '{code}' are one state to dfm", at, "rename one of them"
                )
        labels = [_LABEL.fullmatch(own.text) for own in block.statements if own not in types]
        self._nodes[name] = Node(
            name,
            BOOLEAN if names == list(BOOLEAN) else states,
            FALSE,
            place=self._text.place(block.at),
            label=next((" ".join(own[1].split()) for own in labels if own), ""),
        )

    def _family(self, block: Block) -> tuple[Node, list[Column]]:
        """The node of a probability block, and its parents."""
        error, inside = self._text.error, block.head[1:-1].strip()
        names = [inside] if inside in self._nodes else words(inside)
        if not (names and block.head[0] + block.head[-1] == "()"):
            raise error("expected the variables in brackets, as in ( X | A, B )", block.at)
        if not self._nodes.keys() >= set(names):  # Its names may have spaces.
            spaced = [part.strip() for part in re.split("[,|]", inside)]
            names = spaced if self._nodes.keys() >= set(spaced) else names
        for name in names:
            if name not in self._nodes:
                raise error(f"unknown variable '{name}'", block.at, suggest(name, self._nodes))
            if names.count(name) > 1:
                raise error(f"'{name}' is listed twice", block.at)
        name, *parents = names
        if name in self._parents:
            hint = f"the first is at {self._places[name]}"
            raise error(f"'{name}' has two probability blocks", block.at, hint)
        self._parents[name], self._places[name] = parents, self._text.place(block.at)
        columns = [Column(own, Ref(own), self._nodes[own].states or {}) for own in parents]
        return self._nodes[name], columns

    def _define(self, block: Block) -> None:
        node, columns = self._family(block)
        names, codes = zip(*(node.states or {}).items(), strict=True)
        rows = self._listed(block, node.name, columns, len(names))
        places = [self._text.place(at) for _, at in rows.values()]
        constants, results = [Const(code) for code in codes], list[Expr]()
        draws: dict[int, Source] = {}
        for number, ((own, _), place) in enumerate(zip(rows.values(), places, strict=True), 1):
            if len(own.states) == 1:
                results.append(constants[own.states[0]])
                continue
            if source := draws.get(id(own)):
                source = source.in_row(number, place)
            else:
                source = draws[id(own)] = Source(
                    node=node.name,
                    states=tuple(map(names.__getitem__, own.states)),
                    values=tuple(map(codes.__getitem__, own.states)),
                    weights=own.weights,
                    place=place,
                    row=number if columns else None,
                )
            results.append(Draw(source))
        if not columns:
            self._nodes[node.name] = node._replace(value=results[0])
            return
        boxes = list(rows)

        def row(position: int) -> Row:
            box, result = boxes[position], [names[n] for n in rows[boxes[position]][0].states]
            cells = ("else",) if box is None else _cells(box, columns)
            text = f"{{{', '.join(result)}}}" if result[1:] else result[0]
            return Row(position + 1, cells, text, places[position])

        cases = decision_tables.lowered(columns, boxes, results, constants[0])
        heading = f"transfer from {', '.join(column.name for column in columns)}"
        table = WrittenTable(heading, columns, boxes, row, dict(enumerate(cases.guards)), ())
        self._nodes[node.name] = node._replace(value=cases.value, table=table)

    def _listed(
        self, block: Block, name: str, columns: Sequence[Column], size: int
    ) -> dict[Box | None, tuple[Distribution, int]]:
        """Each row's distribution and offset, by its box. The default comes last, if it is needed."""
        masks = [{state: 1 << n for n, state in enumerate(own.states)} for own in columns]
        rows: dict[Box | None, tuple[Distribution, int]] = {}
        for box, numbers, at in self._entries(block, columns, masks, size):
            if box in rows:
                what = (
                    f"the row ({', '.join(_cells(box, columns))})" if box else "its probabilities"
                )
                hint = f"the first is on line {self._text.place(rows[box][1]).line}"
                what = "its default" if box is None else what
                raise self._text.error(f"'{name}' has {what} twice", at, hint)
            rows[box] = self._rows.read(numbers, size, name, at), at
        default = rows.pop(None, None)
        if len(rows) < math.prod(map(len, masks)):
            if default is None:
                gap = next(b for b in product(*(own.values() for own in masks)) if b not in rows)
                what = f"row for ({', '.join(_cells(gap, columns))})" if gap else "probabilities"
                raise self._text.error(f"'{name}' has no {what}", block.at)
            rows[None] = default
        return rows

    def _entries(
        self, block: Block, columns: Sequence[Column], masks: Sequence[Mapping[str, int]], size: int
    ) -> Iterator[tuple[Box | None, str, int]]:
        """In a `table`, the variable's own state changes slowest, and its last parent's fastest."""
        for keyword, cells, numbers, at in self._of_kinds(block, "", "table", "default"):
            if not keyword:
                states = words(cells, len(masks))
                box = tuple(map(dict.get, masks, states))  # type: ignore[arg-type]
                if None in box or len(states) != len(masks):
                    raise self._wrong_cells(states, columns, at)
                yield box, numbers, at  # type: ignore[misc]
            elif keyword == "default" or not columns:
                yield None if keyword == "default" else (), numbers, at
            else:
                listed, count = split(numbers), math.prod(map(len, masks))
                if len(listed) != count * size:
                    message = (
                        f"this table has {len(listed):,} number(s), but needs {count * size:,}"
                    )
                    raise self._text.error(message, at)
                for n, own in enumerate(product(*(own.values() for own in masks))):
                    yield own, " ".join(listed[n::count]), at

    def _wrong_cells(self, states: Sequence[str], columns: Sequence[Column], at: int) -> ModelError:
        if len(states) != len(columns):
            message = f"this row has {len(states)} state(s), but there are {len(columns)} parent(s)"
            return self._text.error(message, at)
        state, own = next(p for p in zip(states, columns, strict=True) if p[0] not in p[1].states)
        hint = suggest(state, own.states, "its states are")
        return self._text.error(f"'{own.name}' has no state '{state}'", at, hint)


def _cells(box: Box, columns: Sequence[Column]) -> tuple[str, ...]:
    pairs = zip(box, columns, strict=True)
    return tuple(list(column.states)[cell.bit_length() - 1] for cell, column in pairs)
