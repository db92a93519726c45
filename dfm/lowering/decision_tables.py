"""A decision table as an expression.

A small table is a case for each row. A big one is a case for each distinct result, whose guard is a trie of its
rows' cells. The trie is built from the last input back: equal subtries are shared, and cells that lead to the
same one are joined. So it is never larger than the rows, and is far smaller wherever they have a pattern.
The rows whose results no other row has, as with draws, share one case, in which a decision tree tells them apart.

Invariant: the guards of the cases exclude one another, and one of them always holds.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Collection, Sequence
from functools import reduce
from typing import NamedTuple

from dfm.model.expr import (
    TRUE,
    BigTable,
    Const,
    DecisionTable,
    Expr,
    Member,
    TableRows,
    all_of,
    any_of,
    negation,
)
from dfm.model.table import Box, Column, positions

SMALL = 500
"""The most rows for which each has a guard of its own. Only then does ``check`` ask whether each can be
reached. More makes loading and checking slower. It is a judgement.
"""


class Cases(NamedTuple):
    """A table's ``value``, the ``guards`` of its rows if it is small, and when it has no result."""

    value: Expr
    guards: list[Expr]
    without_result: Expr | None


class _Tests:
    """Whether an input is in a cell, made once for each."""

    def __init__(self, column: Column) -> None:
        self.column, self.codes = column, list(column.states.values())
        self.made = {column.everything: TRUE}

    def __call__(self, cell: int) -> Expr:
        if cell not in self.made:
            self.made[cell] = Member(self.column.expr, [self.codes[n] for n in positions(cell)])
        return self.made[cell]


def lowered(
    columns: Sequence[Column],
    boxes: Sequence[Box | None],
    results: Sequence[Expr | None],
    filler: Expr,
) -> Cases:
    """The table. The box of `else` is None, and a row without a result gives the ``filler``."""
    if len(boxes) > SMALL:
        return _by_result(columns, boxes, results, filler)
    tests = list(map(_Tests, columns))
    guards = [
        all_of(test(cell) for test, cell in zip(tests, box, strict=True)) if box else TRUE
        for box in boxes
    ]
    if None in boxes:
        others = (guard for guard, box in zip(guards, boxes, strict=True) if box)
        guards[boxes.index(None)] = negation(any_of(others))
    args = [
        part for pair in zip(guards, results, strict=True) for part in (pair[0], pair[1] or filler)
    ]
    return Cases(DecisionTable([*args, filler], _rows(tests, boxes, results, filler)), guards, None)


def _by_result(
    columns: Sequence[Column],
    boxes: Sequence[Box | None],
    results: Sequence[Expr | None],
    filler: Expr,
) -> Cases:
    *others, last = every = list(map(_Tests, columns))
    counts, written = Counter(results), results
    lone = [
        (box, own)
        for box, own in zip(boxes, results, strict=True)
        if box and own and counts[own] == 1
    ]
    if lone:
        tree, keys = _tree(every, lone), {own for _, own in lone}
        results = [tree if own in keys else own for own in results]
    cells: dict[tuple[object, ...], int] = {}
    for result, box in zip(results, boxes, strict=True):
        if box:
            start = (result, *box[:-1])
            cells[start] = cells.get(start, 0) | box[-1]
    leaves = {cell: last(cell) for cell in dict.fromkeys(cells.values())}
    level = dict(zip(cells, map(leaves.__getitem__, cells.values()), strict=True))
    for tests in reversed(others):
        level = _joined(level, tests)
    guards: dict[object, Expr] = {result: guard for (result,), guard in level.items()}
    if None in boxes:
        result, rest = results[boxes.index(None)], negation(any_of(guards.values()))
        guards[result] = any_of([guards[result], rest]) if result in guards else rest
    args = [
        part for result in dict.fromkeys(results) for part in (guards[result], result or filler)
    ]
    table = BigTable([*args, filler], _rows(every, boxes, written, filler))
    return Cases(table, [], guards.get(None))


def _rows(
    tests: Sequence[_Tests],
    boxes: Sequence[Box | None],
    results: Sequence[Expr | None],
    filler: Expr,
) -> TableRows:
    """An input that no guard tests is not read, so its first state stands for it."""
    inputs = [own.column.expr if len(own.made) > 1 else Const(own.codes[0]) for own in tests]
    codes = [own.codes for own in tests]
    return TableRows(inputs, codes, boxes, [result or filler for result in results])


def _joined(level: dict[tuple[object, ...], Expr], tests: _Tests) -> dict[tuple[object, ...], Expr]:
    """From the subtrie under each path, that under each path without its last cell."""
    branches: dict[tuple[object, ...], dict[Expr, int]] = {}
    for path, below in level.items():
        cell: int = path[-1]  # type: ignore[assignment]
        if (cells := branches.get(start := path[:-1])) is None:
            branches[start] = {below: cell}
        else:
            cells[below] = cells.get(below, 0) | cell
    terms: dict[tuple[Expr, int], Expr] = {}
    shared: dict[object, Expr] = {}
    joined = {}
    for start, cells in branches.items():
        key = tuple(cells.items())
        if (trie := shared.get(key)) is None:
            for pair in key:
                if pair not in terms:
                    terms[pair] = all_of([tests(pair[1]), pair[0]])
            trie = shared[key] = any_of([terms[pair] for pair in key])
        joined[start] = trie
    return joined


def _tree(tests: Sequence[_Tests], rows: list[tuple[Box, Expr]]) -> Expr:
    """The result of that one of some rows which applies. It is right only where one does."""
    groups, splits = [(rows, 0)], list[tuple[list[Expr], int]]()
    for own, start in groups:  # Each group's parts come after it.
        guards: list[Expr] = []
        for column in (*range(start, len(tests)), *range(start)) if own[1:] else ():
            regions = _regions({box[column]: None for box, _ in own})
            if len(parts := {region: list[tuple[Box, Expr]]() for region in regions.values()}) > 1:
                for row in own:
                    parts[regions[row[0][column]]].append(row)
                *firsts, _ = parts
                rest = tests[column].column.everything - sum(firsts)
                guards = list(map(tests[column], [*firsts, rest]))
                splits.append((guards, len(groups)))
                groups += [(part, column + 1) for part in parts.values()]
                break
        if not guards:
            splits.append((guards, 0))
    values: dict[int, Expr] = {}
    for number in reversed(range(len(groups))):
        own, (guards, first) = groups[number][0], splits[number]
        if len(own) == 1:
            values[number] = own[0][1]
            continue
        results = [values[first + n] for n in range(len(guards))] or [result for _, result in own]
        if not guards:  # No input separates these rows.
            guards = [all_of(map(_Tests.__call__, tests, box)) for box, _ in own[:-1]]
            guards.append(negation(any_of(guards)))
        args = [part for pair in zip(guards, results, strict=True) for part in pair]
        values[number] = DecisionTable([*args, results[0]])
    return values[0]


def _regions(cells: Collection[int]) -> dict[int, int]:
    """For each cell, the union of all that are linked to it by shared states."""
    if sum(cells) == reduce(operator.or_, cells):
        return {cell: cell for cell in cells}
    regions: list[int] = []
    for cell in cells:
        linked = sum(region for region in regions if region & cell) | cell
        regions = [*(region for region in regions if not region & cell), linked]
    return {cell: next(region for region in regions if region & cell) for cell in cells}
