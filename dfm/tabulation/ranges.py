"""Which cells may be written with ranges.

A range ``a..d`` means the states between its ends in the order that the model declares, which need not be the order
that ``tabulate`` was given. Numbered states that rise are taken to rise in the model too. Any other cell gets ranges
only if it has a witness.

Method: a witness of a cell is a line of combinations, along the cell's column, through a row that has the cell as
ranges. Every other row on the line names the line's states outright, so it holds them in any order. If the ranges took
a further state, the witness's row would overlap one of those. So in a table that loads no cell has gained a state, and
then none has lost one either, as that would leave a gap.

Invariant: whatever the order of the named states in the model, the table means the same, or is refused.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dfm.tabulation.merging import Cell, Merged, Numbers

_SHORTEST = 3
"""The fewest states of a range."""
_TRIES = 8
"""The rows that are tried as a cell's witness. More would find few more, and cost time. It is a judgement."""


def runs(cell: Cell) -> list[Cell]:
    """A cell's parts, each of which is one state or a range."""
    parts: list[Cell] = []
    for _, group in itertools.groupby(enumerate(cell), lambda pair: pair[1] - pair[0]):
        run = tuple(state for _, state in group)
        parts += [run] if len(run) >= _SHORTEST else [(state,) for state in run]
    return parts


def safe_ranges(
    table: Merged, shape: Sequence[int], rising: Sequence[bool]
) -> list[NDArray[np.bool_]]:
    """For each column, the rows whose cell may have ranges. ``rising`` columns are of rising numbers."""
    hidden = {
        (column, number): inner
        for column, cells in enumerate(table.cells)
        for number, cell in enumerate(cells)
        if not rising[column] and _SHORTEST <= len(cell) < shape[column]
        if (inner := {state for run in runs(cell) for state in run[1:-1]})
    }
    allowed = [np.full(len(table.results), own) for own in rising]
    if not hidden:
        return allowed
    owners = _owners(table, shape)
    users: dict[tuple[int, int], list[int]] = {}
    for column in {column for column, _ in hidden}:
        for row, number in enumerate(table.columns[column].tolist()):
            if (column, number) in hidden:
                users.setdefault((column, number), []).append(row)
    as_ranges: set[tuple[int, int]] = set()
    in_full: set[tuple[int, int]] = set()
    for key in sorted(users, key=lambda key: (-len(hidden[key]) * len(users[key]), key)):
        column = key[0]
        free = (row for row in users[key] if (column, row) not in in_full)
        for row in itertools.islice(free, _TRIES):
            needed = _needed_in_full(table, owners, hidden, column, row)
            if needed.isdisjoint(as_ranges):
                in_full |= needed
                as_ranges.add((column, row))
                allowed[column][users[key]] = True
                break
    for column, row in in_full:
        allowed[column][row] = False
    return allowed


def _owners(table: Merged, shape: Sequence[int]) -> Numbers:
    """The row of each combination, with an axis for each input that has several states."""
    rows = np.arange(len(table.results))
    places = np.zeros_like(rows)
    for size, cells, numbers in zip(shape, table.cells, table.columns, strict=True):
        lengths = np.array([len(cell) for cell in cells])
        states = np.fromiter(itertools.chain.from_iterable(cells), dtype=np.int64)
        counts = lengths[numbers[rows]]
        offsets = (lengths.cumsum() - lengths)[numbers[rows]] - (counts.cumsum() - counts)
        taken = states[np.repeat(offsets, counts) + np.arange(counts.sum())]
        rows, places = np.repeat(rows, counts), np.repeat(places, counts) * size + taken
    owners = np.empty(math.prod(shape), dtype=np.int64)
    owners[places] = rows
    return owners.reshape([size for size in shape if size > 1])


def _needed_in_full(
    table: Merged, owners: Numbers, hidden: dict[tuple[int, int], set[int]], along: int, row: int
) -> set[tuple[int, int]]:
    """The columns and rows of the cells that must have no range, if ``row`` is to be a witness."""
    point = {
        column: cells[table.columns[column][row]][0]
        for column, cells in enumerate(table.cells)
        if len(cells) > 1
    }
    line = owners[tuple(slice(None) if own == along else state for own, state in point.items())]
    return {
        (column, other)
        for other in set(line.tolist()) - {row}
        for column, state in point.items()
        if (inner := hidden.get((column, int(table.columns[column][other]))))
        and (column == along or state in inner)
    }
